"""Stress-strain laws as pure JAX functions, and the blocks of a config that choose them.

Stresses are in MPa. Strains are ratios (0.002, not 0.2 %), and compression is positive. For each
sample a law is turned into a few polynomials, so that the solver treats every law in the same way.
"""
