"""Exponentials, logarithms and powers in plain arithmetic, so that they work on all lanes at once.

LLVM would call the C library once for each lane, and has no such library on a GPU. The first two
are within two units in the last place.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from jax import Array, lax

# ln 2 in two parts. The first is short, so its product with an exponent is exact.
_LN2_HIGH, _LN2_LOW = 0.693145751953125, 1.4286068203094173e-06
# Terms of each series, by the bytes of the float.
_EXP_TERMS, _LOG_TERMS = {4: 8, 8: 14}, {4: 4, 8: 10}


def _series(terms: Sequence[float], x: Array) -> Array:
    total = x * terms[-1] + terms[-2]
    for term in reversed(terms[:-2]):
        total = total * x + term
    return total


def _where(condition: Array, number: float, otherwise: Array) -> Array:
    return lax.select(condition, lax.full_like(otherwise, number), otherwise)


def exp(x: Array) -> Array:
    """2^k exp(r), with |r| at most ln 2 / 2."""
    info, integer = np.finfo(x.dtype), np.dtype(f"i{x.dtype.itemsize}")
    reach = (info.maxexp + info.nmant + 2) * math.log(2)
    x = _where(x > reach, reach, _where(x < -reach, -reach, x))
    k = lax.round(x * math.log2(math.e), lax.RoundingMethod.TO_NEAREST_EVEN)
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    result = _series([1 / math.factorial(n) for n in range(_EXP_TERMS[x.dtype.itemsize])], r)
    # In two halves, since 2^k itself can be out of range.
    half = lax.floor(k * 0.5)
    for part in (half, k - half):
        # Adding 2^nmant puts the biased exponent in the lowest bits.
        biased = part + float(2**info.nmant + info.maxexp - 1)
        bits = lax.bitcast_convert_type(biased, integer) << info.nmant
        result *= lax.bitcast_convert_type(bits, x.dtype)
    return result


def log(x: Array) -> Array:
    """k ln 2 + 2 artanh((m - 1) / (m + 1)), where x = 2^k m and m is within a factor 2^0.5 of 1."""
    info, integer = np.finfo(x.dtype), np.dtype(f"i{x.dtype.itemsize}")
    subnormal = x < float(info.smallest_normal)
    bits = lax.bitcast_convert_type(lax.select(subnormal, x * 2.0**info.nmant, x), integer)
    exponent = (bits - np.array(0.5**0.5, x.dtype).view(integer)) >> info.nmant
    excess = lax.bitcast_convert_type(bits - (exponent << info.nmant), x.dtype) - 1
    k = exponent.astype(np.int32).astype(x.dtype)
    k = lax.select(subnormal, k - info.nmant, k)
    s = excess / (excess + 2)
    tail = s * s * _series([2 / (2 * n + 3) for n in range(_LOG_TERMS[x.dtype.itemsize])], s * s)
    # 2 s = excess - s excess, which keeps the largest term exact.
    result = k * _LN2_HIGH + (excess - (s * (excess - tail) - k * _LN2_LOW))
    result = lax.select((x > 0) & (x < np.inf), result, x)
    return _where(x == 0, -np.inf, _where(x < 0, np.nan, result))


def power(x: Array, y: Array) -> Array:
    """exp(y ln |x|), which loses a further unit in the last place for each unit of y ln |x|."""
    y = y.astype(x.dtype)
    size = _where((y == 0) | (lax.abs(x) == 1), 1.0, exp(y * log(lax.abs(x))))
    whole, bits = lax.floor(y) == y, np.dtype(f"i{x.dtype.itemsize}")
    flips = (lax.bitcast_convert_type(x, bits) < 0) & whole & (lax.floor(y * 0.5) != y * 0.5)
    undefined = (x < 0) & ~whole & ((x > -np.inf) | (y != y))
    return _where(undefined, np.nan, lax.select(flips, -size, size))


FUNCTIONS: dict[str, Callable[..., Array]] = {"exp": exp, "log": log, "pow": power}
