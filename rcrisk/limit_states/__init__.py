"""The ways in which a member can fail, one to a file."""
