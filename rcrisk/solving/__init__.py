"""Runs the section solvers of `mechanics` on many samples or members at once, on CPU or GPU."""
