"""`rcrisk schedule`: the overstrength of every member of a table."""
