"""`rcrisk export`: a section or a hinge, for another program."""
