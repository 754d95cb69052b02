"""The standard normal quantile, as quickly as the working precision allows."""

from functools import cache, reduce

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import special

# Ranges of r, below, with a polynomial for each. They reach down to a probability of 1e-20, which
# is less than any sampler gives.
_CENTRE, _TAIL = (0.0, 2.2), (2.2, 6.8)
_DEGREE = 12


@cache
def _terms(low: float, high: float) -> list[float]:
    """Of g, for an argument that runs from -1 at `low` to 1 at `high`."""

    def g(position: np.ndarray) -> np.ndarray:
        square = ((low + high) / 2 + position * (high - low) / 2) ** 2
        from_half = np.sqrt(-np.expm1(-square))  # 1 - 2 p
        return -special.ndtri(np.exp(-square) / (2 + 2 * from_half)) / from_half

    fit = np.polynomial.Chebyshev.interpolate(g, _DEGREE)
    return np.polynomial.chebyshev.cheb2poly(fit.coef).tolist()


def _polynomial(terms: list[float], x: Array) -> Array:
    return reduce(lambda total, term: total * x + term, terms[-2::-1], jnp.full_like(x, terms[-1]))


def lower_quantile(probability: Array) -> Array:
    """The z that has so much of the distribution below it, for a probability of up to a half.

    In float32 it is (2 p - 1) g(r), with r² = -ln(4 p (1 - p)), after Giles (2010), "Approximating
    the erfinv function". That needs no division, and is within 2e-6 of z.
    """
    if probability.dtype == jnp.float64:
        from jax.scipy.special import ndtri

        return ndtri(probability)
    r = jnp.sqrt(jnp.maximum(-jnp.log(4 * probability * (1 - probability)), 0.0))
    centre, tail = (
        _polynomial(_terms(low, high), (r - (low + high) / 2) * (2 / (high - low)))
        for low, high in (_CENTRE, _TAIL)
    )
    return (2 * probability - 1) * jnp.where(r < _TAIL[0], centre, tail)
