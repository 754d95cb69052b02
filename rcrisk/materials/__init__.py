"""Stress-strain laws as pure JAX functions. Stresses are in MPa; compression is positive."""
