"""Axial equilibrium of a plane that turns about one fibre whose strain is held.

Every point of interest is such a root: a step of the top strain, first yield, a kink, a limit.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.arrays import clamp, stored
from rcrisk.sections.fibres import Section, resultants
from rcrisk.sections.regions import Plane

_MAX_STEPS = 80
# From this step on, every other one bisects, so that Newton cannot cycle between two kinks.
_PURE_NEWTON_STEPS = 8
# The last Newton step, relative to the curvature. Two more corrections follow it.
_STEP_TOLERANCE = 1e-4
# The force that may be out of balance before the last correction, relative to its own scale.
_BALANCE_TOLERANCE = 1e-3


class Trial(NamedTuple):
    """A root to find: the fibre to hold, and where to look for the curvature."""

    depth: Array
    strain: Array
    low: Array
    high: Array
    guess: Array
    sense: Array  # +1 where the axial force falls as the plane turns, -1 where it rises


class Point(NamedTuple):
    """A plane, with the path's slopes there with respect to the top strain."""

    top_strain: Array
    curvature: Array
    moment: Array
    curvature_slope: Array
    moment_slope: Array
    balanced: Array  # false where the trial has no root above its lower bound

    @property
    def plane(self) -> Plane:
        return Plane(self.top_strain, self.curvature)


def _turned(trial: Trial, curvature: Array) -> Plane:
    return Plane(trial.strain + curvature * trial.depth, curvature)


def _find_curvature(section: Section, trial: Trial, active: Array) -> Array:
    """Bracketed Newton in the radius of curvature, in which concrete's force is near linear."""

    def excess(curvature: Array) -> Array:
        return trial.sense * (resultants(section, _turned(trial, curvature))[0] - section.axial)

    def step(state: tuple[Array, ...]) -> tuple[Array, ...]:
        count, curvature, low, high, searching = state
        one = jnp.ones_like(curvature)
        value, slope = stored(searching, lambda: jax.jvp(excess, (curvature,), (one,)), (one, one))
        low, high = jnp.where(value > 0, curvature, low), jnp.where(value > 0, high, curvature)
        shrink = jnp.maximum(1 + value / jnp.minimum(slope * curvature, -1e-20), 0.25)
        newton = jnp.maximum(curvature / shrink, trial.low)
        trusted = (count < _PURE_NEWTON_STEPS) | (count % 2 == 0)
        close = jnp.abs(shrink - 1) < _STEP_TOLERANCE
        usable = close | (trusted & (slope < 0) & (newton > low) & (newton < high))
        halved = (jnp.maximum(low, trial.low) + jnp.minimum(high, 4 * curvature)) / 2
        following = jnp.where(searching, jnp.where(usable, newton, halved), curvature)
        collapsed = high - jnp.maximum(low, trial.low) < 0.1 * _STEP_TOLERANCE * curvature
        return count + 1, following, low, high, searching & ~close & ~collapsed

    start = clamp(trial.guess, trial.low, jnp.maximum(trial.high, trial.low))
    state = (jnp.int32(0), start, jnp.zeros_like(start), trial.high, active)
    return lax.while_loop(lambda s: s[4].any() & (s[0] < _MAX_STEPS), step, state)[1]


def solve(section: Section, trial: Trial, active: Array) -> tuple[Point, Array]:
    """The trial's root, and whether the search failed. Samples not `active` are not waited for."""
    curvature = _find_curvature(section, trial, active)
    plane = _turned(trial, curvature)
    one = jnp.ones_like(curvature)

    def linearised() -> tuple[Array, ...]:
        strain, turn = plane
        values, by_curvature = jax.jvp(lambda k: resultants(section, Plane(strain, k)), (turn,), (one,))
        force_e = jax.jvp(lambda e: resultants(section, Plane(e, turn))[0], (strain,), (one,))[1]
        return *values, *by_curvature, force_e

    force, moment, force_k, moment_k, force_e = stored(active, linearised, (one,) * 5)
    # The section's tangent stiffness is symmetric, which gives the fourth derivative.
    moment_e = force_k + section.centroid * force_e
    excess, turning = force - section.axial, force_k + trial.depth * force_e
    scale = jnp.abs(force_k * curvature) + jnp.abs(force_e * plane.top_strain)
    balanced = jnp.abs(excess) <= _BALANCE_TOLERANCE * scale
    most = 100 * _STEP_TOLERANCE * curvature
    correction = clamp(-excess / jnp.where(turning == 0, jnp.inf, turning), -most, most)
    correction = jnp.where(balanced, correction, 0.0)
    curvature_slope = jnp.where(balanced & (force_k < 0), -force_e / force_k, 0.0)
    point = Point(
        *_turned(trial, curvature + correction),
        moment + correction * (moment_k + trial.depth * moment_e),
        curvature_slope,
        moment_e + moment_k * curvature_slope,
        balanced,
    )
    rootless = (curvature <= trial.low * (1 + _STEP_TOLERANCE)) & (trial.sense * excess < 0)
    return point, ~(balanced | rootless)
