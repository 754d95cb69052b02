"""One file for each code that a config can name. Each is found because it is in this folder."""
