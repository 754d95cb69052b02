"""The moment at a given curvature, for comparison with a measured curve."""

import math

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.section import Section, resultants

# Top strains are tried from the first of these, each a fixed multiple of the one before.
_LEAST_STRAIN, _GROWTH, _TRIES, _HALVINGS = 1e-4, 1.15, 60, 40


def moment_at_curvature(section: Section, curvature: Array) -> Array:
    """N mm at a curvature in 1/mm, whatever the strain limits; NaN if the load is not carried.

    The state is the one with the least top strain, as on the solver's own path.
    """

    def excess(section: Section, top_strain: Array) -> Array:
        return resultants(section, Plane(top_strain, curvature))[0] - section.axial

    fixed = lax.stop_gradient(section)

    def narrow(step: Array, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = bracket
        trial = jnp.where(
            jnp.isfinite(high),
            (low + high) / 2,
            _LEAST_STRAIN
            * jnp.exp(math.log(_GROWTH) * jnp.minimum(step, _TRIES).astype(low.dtype)),
        )
        carried = excess(fixed, trial) >= 0
        return jnp.where(carried, low, trial), jnp.where(carried, trial, high)

    one = jnp.ones_like(curvature)
    _, high = lax.fori_loop(0, _TRIES + _HALVINGS, narrow, (-0.1 * one, jnp.inf * one))
    root = jnp.where(jnp.isfinite(high), high, 0.002)
    # One Newton step from the root leaves its value, and gives it its derivative.
    slope = jax.jvp(lambda strain: excess(fixed, strain), (root,), (one,))[1]
    residual = excess(section, root)
    root -= (residual - lax.stop_gradient(residual)) / jnp.where(slope > 0, slope, jnp.inf)
    return jnp.where(jnp.isfinite(high), resultants(section, Plane(root, curvature))[1], jnp.nan)
