"""The moment at a given curvature, for comparison with a measured curve."""

import math

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.section import Section, resultants

# To bracket the root, top strains are tried upwards from _LEAST_STRAIN, each _STRAIN_GROWTH times
# the one before, for up to _TRIES steps.
_LEAST_STRAIN = 1e-4
_STRAIN_GROWTH = 1.15
_TRIES = 60
# Once a strain carries the load, the remaining steps bisect the bracket. At least this number
# remain.
_HALVINGS = 40
_FAR_IN_TENSION = -0.1  # the top strain at the bracket's lower end, to begin with
_HARMLESS_STRAIN = 0.002  # a placeholder where there is no root, so that gradients stay finite


def moment_at_curvature(section: Section, curvature: Array) -> Array:
    """Return the moment in N mm at a curvature in 1/mm, or NaN if the load is not carried there.

    Strain limits are ignored. If several top strains give axial equilibrium, the least is taken, as
    on the solver's moment-curvature path. The result is differentiable in `section`.
    """

    def excess_force(section: Section, top_strain: Array) -> Array:
        """Return the section's axial force minus its load, in N."""
        force, _ = resultants(section, Plane(top_strain, curvature))
        return force - section.axial

    undifferentiated = lax.stop_gradient(section)

    def narrowed(step: Array, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        """Try one more top strain, and return the new bracket (low, high) on the root.

        `high` is infinite until some strain has carried the load.
        """
        low, high = bracket
        is_bracketed = jnp.isfinite(high)
        middle = (low + high) / 2
        growth = jnp.exp(math.log(_STRAIN_GROWTH) * jnp.minimum(step, _TRIES).astype(low.dtype))
        trial = jnp.where(is_bracketed, middle, _LEAST_STRAIN * growth)
        carried = excess_force(undifferentiated, trial) >= 0
        return jnp.where(carried, low, trial), jnp.where(carried, trial, high)

    one = jnp.ones_like(curvature)
    _, high = lax.fori_loop(0, _TRIES + _HALVINGS, narrowed, (_FAR_IN_TENSION * one, jnp.inf * one))
    top_strain = jnp.where(jnp.isfinite(high), high, _HARMLESS_STRAIN)

    # One Newton step from the root leaves its value, and gives it its derivative.
    _, slope = jax.jvp(lambda strain: excess_force(undifferentiated, strain), (top_strain,), (one,))
    residual = excess_force(section, top_strain)
    top_strain -= (residual - lax.stop_gradient(residual)) / jnp.where(slope > 0, slope, jnp.inf)
    has_root = jnp.isfinite(high)
    _, moment = resultants(section, Plane(top_strain, curvature))
    return jnp.where(has_root, moment, jnp.nan)
