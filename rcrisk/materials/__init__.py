"""Stress-strain laws as pure JAX functions, and the blocks of a config that choose them.

Stresses are in MPa, strains are plain numbers, and compression is positive. For each sample a law
becomes a few polynomials, so that the solver works in the same way for every law.
"""
