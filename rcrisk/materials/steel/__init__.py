"""Reinforcing steel's stress-strain laws, one to a file. `law.py` has what they share."""
