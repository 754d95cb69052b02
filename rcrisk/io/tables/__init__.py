"""CSV and Excel files as rows of names and numbers."""
