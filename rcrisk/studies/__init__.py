"""The studies: each takes a config and returns a Result."""
