"""Polynomials, as their terms with the lowest power first."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from math import perm

import numpy as np
from jax.tree_util import register_dataclass

from rcrisk.base.arrays import Flag, Real

# A user's law is fitted by polynomials, which must then meet it within this share of its strength.
MISFIT = 0.005


def derived(terms: Sequence[Real], order: int) -> list[Real]:
    """The terms of a polynomial's derivative."""
    factors = (perm(power, order) for power in range(order, len(terms)))
    return [term if by == 1 else term * by for term, by in zip(terms[order:], factors, strict=True)]


def horner(terms: Sequence[Real], t: Real, derivative: int = 0) -> Real:
    scaled = derived(terms, derivative)
    total = scaled[-1] if scaled else 0.0
    for term in reversed(scaled[:-1]):
        total = total * t + term
    return total


@cache
def lobatto(degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes on [0, 1], and the matrix from values there to a polynomial's terms."""
    inner = np.polynomial.Legendre.basis(degree).deriv().roots().real
    nodes = np.concatenate([[0], (inner + 1) / 2, [1]])
    return nodes, np.linalg.inv(np.vander(nodes, increasing=True))


@register_dataclass
@dataclass(frozen=True)
class Rule:
    """What a user's law must be like for polynomials to follow it, and whether it is."""

    holds: Flag
    law: str = field(metadata={"static": True})
    words: str = field(metadata={"static": True})
