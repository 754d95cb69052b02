"""The shapes, one to a file, each with its keys, concrete, bars and drawing."""
