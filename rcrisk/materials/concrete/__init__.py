"""Concrete stress-strain laws, one to a file. `law.py` defines their inputs and outputs."""
