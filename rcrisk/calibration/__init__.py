"""Fitting a concrete law's coefficients to tests, and distributions to material results."""
