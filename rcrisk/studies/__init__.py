"""One folder for each command. Its `run` makes a Result, and its `page` lays a stored one out."""
