"""The error function erf and its complement erfc, from basic arithmetic.

Near zero, erf is its Taylor series. Further out, erfc is exp(-x^2) / (1 + 2 x) times a factor that
hardly changes. That factor is a polynomial, which is fitted when it is first needed.
"""

import math
from functools import cache

import numpy as np
from jax import Array, lax

from rcrisk.runtime.native.exponentials import scaled_exp, split_by_ln2
from rcrisk.runtime.native.floats import bits_of, has_minus_sign, limited, negated, series

_TAIL_STARTS = 0.5
# These are keyed by the bytes of the float. Beyond the tail's end, erfc rounds to zero.
_TAIL_ENDS = {4: 10.25, 8: 27.5}
_TAIL_DEGREE = {4: 9, 8: 21}
_TAYLOR_TERMS = {4: 6, 8: 12}
# The polynomial is in (x - _CENTRE) / (x + _CENTRE), which brings the whole tail close to zero.
_CENTRE = 3.0


def _tail_factor(x: np.ndarray) -> np.ndarray:
    """Return (1 + 2 x) exp(x^2) erfc(x) for x of at least 0.5.

    exp(x^2) erfc(x) is x / pi times the integral of exp(-t^2) / (t^2 + x^2) over all t. With
    steps of 1/16 the trapezoidal rule gives that integral to more digits than a float64 has.
    """
    step = 1 / 16
    t = step * np.arange(-112, 113)
    integrands = np.exp(-t * t) / (t * t + x[:, None] ** 2)
    integrals = step * np.array([math.fsum(row) for row in integrands.tolist()])
    return (1 + 2 * x) * x / math.pi * integrals


@cache
def _tail_terms(itemsize: int) -> list[float]:
    """Return the coefficients of the polynomial for (1 + 2 x) exp(x^2) erfc(x), lowest power first.

    The polynomial is in (x - _CENTRE) / (x + _CENTRE), and its degree suits floats of `itemsize`
    bytes. It is fitted to many points, so that their rounding errors average out.
    """
    ends = np.array([_TAIL_STARTS, _TAIL_ENDS[itemsize]])
    low, high = (ends - _CENTRE) / (ends + _CENTRE)
    q = (low + high) / 2 + (high - low) / 2 * np.polynomial.chebyshev.chebpts1(400)
    factors = _tail_factor(_CENTRE * (1 + q) / (1 - q))
    # The fit rounds in proportion to what it is given, so the constant part is taken out.
    level = factors.mean()
    fit = np.polynomial.Chebyshev.fit(q, factors - level, _TAIL_DEGREE[itemsize])
    return (fit.convert(kind=np.polynomial.Polynomial) + level).coef.tolist()


def _gaussian(x: Array) -> Array:
    """Return exp(-x^2), without the error that comes from rounding x^2.

    The leading half of the bits of x has an exact square, and the remainder is added separately.
    """
    dropped = np.finfo(x.dtype).nmant // 2 + 1
    leading = lax.bitcast_convert_type(bits_of(x) >> dropped << dropped, x.dtype)
    k, r = split_by_ln2(-(leading * leading))
    return scaled_exp(k, r - (x - leading) * (x + leading))


def _tail(size: Array) -> Array:
    """Return erfc(`size`), for an argument of at least 0.5."""
    x = limited(size, _TAIL_STARTS, _TAIL_ENDS[size.dtype.itemsize])
    factor = series(_tail_terms(x.dtype.itemsize), (x - _CENTRE) / (x + _CENTRE))
    return _gaussian(x) * (factor / (1 + 2 * x))


def _near_zero(x: Array) -> Array:
    """Return erf(x) from its Taylor series, for x between -0.5 and 0.5."""
    terms = []
    for n in range(_TAYLOR_TERMS[x.dtype.itemsize]):
        terms.append(2 / math.sqrt(math.pi) * (-1) ** n / (math.factorial(n) * (2 * n + 1)))
    return x * series(terms, x * x)


def erf(x: Array) -> Array:
    """Return the error function erf(x), which is 2 Φ(x sqrt(2)) - 1."""
    size = lax.abs(x)
    far = negated(has_minus_sign(x), 1 - _tail(size))
    return lax.select(size < _TAIL_STARTS, _near_zero(x), far)


def erfc(x: Array) -> Array:
    """Return 1 - erf(x), computed so that it keeps its precision where it is tiny."""
    size = lax.abs(x)
    tail = _tail(size)
    far = lax.select(x < 0, 2 - tail, tail)
    return lax.select(size < _TAIL_STARTS, 1 - _near_zero(x), far)
