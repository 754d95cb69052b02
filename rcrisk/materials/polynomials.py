"""Evaluating and fitting polynomials, whose "terms" are their coefficients, lowest power first."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from math import perm

import numpy as np
from jax.tree_util import register_dataclass

from rcrisk.base.arrays import Flag, Real

# The largest error allowed in the polynomial fit to a user's law, as a fraction of its strength.
MISFIT_TOLERANCE = 0.005


def derivative_terms(terms: Sequence[Real], order: int) -> list[Real]:
    """Return the coefficients of a polynomial's `order`-th derivative, lowest power first."""
    derivative = []
    for power in range(order, len(terms)):
        factor = perm(power, order)  # power (power - 1) ..., with `order` factors
        # A product with 1 would still be an operation in a kernel.
        derivative.append(terms[power] if factor == 1 else terms[power] * factor)
    return derivative


def horner(terms: Sequence[Real], t: Real, derivative: int = 0) -> Real:
    """Return the value at `t` of a polynomial, or of one of its derivatives, by Horner's rule."""
    terms = derivative_terms(terms, derivative)
    if not terms:
        return 0.0
    total = terms[-1]
    for term in reversed(terms[:-1]):
        total = total * t + term
    return total


@cache
def _lobatto(degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the `degree` + 1 Gauss-Lobatto nodes on [0, 1], and their interpolation matrix.

    The matrix turns a polynomial's values at the nodes into its coefficients, lowest power first.
    """
    inner = np.polynomial.Legendre.basis(degree).deriv().roots().real
    nodes = np.concatenate([[0], (inner + 1) / 2, [1]])
    return nodes, np.linalg.inv(np.vander(nodes, increasing=True))


def fitting_nodes(degree: int) -> np.ndarray:
    """Return the points in (0, 1] at which to sample a function to fit a polynomial of `degree`.

    With 0, they are the Gauss-Lobatto nodes, and the last is 1. So the fit has the exact area under
    any polynomial of degree up to 2 `degree` - 1.
    """
    nodes, _ = _lobatto(degree)
    return nodes[1:]


def fitted_term(power: int, values: Sequence[Real]) -> Real:
    """Return the coefficient of t^`power` in the polynomial through the origin and `values`.

    `values` are a function's values at `fitting_nodes`, and their number is the polynomial's
    degree.
    """
    _, to_terms = _lobatto(len(values))
    weights = to_terms[power, 1:].tolist()
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


@register_dataclass
@dataclass(frozen=True)
class Rule:
    """A condition that a user's material law must meet for its polynomial fit to be valid."""

    holds: Flag  # whether this sample meets it
    law: str = field(metadata={"static": True})  # the name of the law
    words: str = field(metadata={"static": True})  # the condition, as an error message states it
