"""Concrete, one law to a file. `law` says what a law is given and what it returns."""
