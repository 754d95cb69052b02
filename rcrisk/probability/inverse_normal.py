"""The standard normal quantile Φ⁻¹(p), for turning uniform random numbers into normal ones.

In float64 it is JAX's `ndtri`. In float32 it is the faster z = (2 p - 1) g(r), with r² = -ln(4 p (1
- p)), after Giles (2010), "Approximating the erfinv function". Here g is not a margin, but a
polynomial on each of two ranges of r. That needs no division, and is within 2e-6 of z.
"""

from functools import cache

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import special

# One polynomial serves from r = 0 to the start of the tail, and the other from there to its end.
# That is a probability of 1e-20, which is less than any sampler gives.
_TAIL_START = 2.2
_TAIL_END = 6.8
_DEGREE = 12


@cache
def _terms(low: float, high: float) -> list[float]:
    """Return the coefficients of a polynomial fitted to g(r) = Φ⁻¹(p) / (2 p - 1), lowest first.

    The polynomial's variable runs from -1 at r = `low` to 1 at r = `high`.
    """

    def exact_g(position: np.ndarray) -> np.ndarray:
        r_squared = ((low + high) / 2 + position * (high - low) / 2) ** 2
        one_less_2p = np.sqrt(-np.expm1(-r_squared))
        p = np.exp(-r_squared) / (2 + 2 * one_less_2p)  # in this form a small p keeps its digits
        return -special.ndtri(p) / one_less_2p

    fit = np.polynomial.Chebyshev.interpolate(exact_g, _DEGREE)
    return np.polynomial.chebyshev.cheb2poly(fit.coef).tolist()


def _fitted_g(r: Array, low: float, high: float) -> Array:
    """Return g(r) = Φ⁻¹(p) / (2 p - 1), from the polynomial fitted for r from `low` to `high`."""
    position = (r - (low + high) / 2) * (2 / (high - low))
    *lower_terms, highest = _terms(low, high)
    total = jnp.full_like(position, highest)
    for term in reversed(lower_terms):
        total = total * position + term
    return total


def lower_quantile(probability: Array) -> Array:
    """Return the standard normal quantile Φ⁻¹(`probability`), for a probability of up to 0.5."""
    if probability.dtype == jnp.float64:
        from jax.scipy.special import ndtri

        return ndtri(probability)
    r = jnp.sqrt(jnp.maximum(-jnp.log(4 * probability * (1 - probability)), 0.0))
    in_centre = _fitted_g(r, 0.0, _TAIL_START)
    in_tail = _fitted_g(r, _TAIL_START, _TAIL_END)
    return (2 * probability - 1) * jnp.where(r < _TAIL_START, in_centre, in_tail)
