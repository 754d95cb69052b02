"""Helpers for the elementary functions: polynomials, signs, and work on the bits of a float.

Each function takes and returns single numbers, and uses only operations that `scalars` compiles.

The bits of a float are its sign, its exponent plus a fixed bias, and its mantissa. NumPy's `finfo`
gives the number of bits in the mantissa as `nmant`, and the bias as `maxexp - 1`.
"""

from collections.abc import Sequence

import numpy as np
from jax import Array, lax


def series(terms: Sequence[float], x: Array) -> Array:
    """Return the polynomial terms[0] + terms[1] x + terms[2] x² + ..., by Horner's rule."""
    total = x * terms[-1] + terms[-2]
    for term in reversed(terms[:-2]):
        total = total * x + term
    return total


def replaced(condition: Array, number: float, otherwise: Array) -> Array:
    """Return the constant `number` where the condition holds, and `otherwise` elsewhere."""
    return lax.select(condition, lax.full_like(otherwise, number), otherwise)


def limited(x: Array, low: float, high: float) -> Array:
    """Return x moved into the range from `low` to `high`. NaN stays NaN."""
    return replaced(x > high, high, replaced(x < low, low, x))


def bits_of(x: Array) -> Array:
    """Return the signed integer that has the same bits as the float x."""
    return lax.bitcast_convert_type(x, np.dtype(f"i{x.dtype.itemsize}"))


def has_minus_sign(x: Array) -> Array:
    """Return whether x is negative, where -0.0 counts as negative."""
    return bits_of(x) < 0


def negated(condition: Array, x: Array) -> Array:
    """Return -x where the condition holds, and x elsewhere."""
    return lax.select(condition, -x, x)


def nearest_whole(x: Array) -> Array:
    """Return the whole number that is nearest to x, as a float."""
    return lax.round(x, lax.RoundingMethod.TO_NEAREST_EVEN)


def power_of_two(k: Array) -> Array:
    """Return 2^k for a whole number k, which must be within the exponents of normal floats."""
    info = np.finfo(k.dtype)
    # Adding 2^nmant puts the biased exponent in the lowest bits.
    biased = k + float(2**info.nmant + info.maxexp - 1)
    return lax.bitcast_convert_type(bits_of(biased) << info.nmant, k.dtype)
