"""The mechanics on many samples or members at once, on any machine."""
