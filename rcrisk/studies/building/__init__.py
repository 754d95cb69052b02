"""`rcrisk building`: the capacity design of every member and joint, and what would cure it."""
