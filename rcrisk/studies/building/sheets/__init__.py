"""The calculation sheets of a building's report: storing them, and laying them out."""
