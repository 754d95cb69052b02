"""Stored results as pages for a terminal, a browser or a printer."""
