"""Reinforcing steel, one law to a file. `law` says what they have in common."""
