"""Axial equilibrium of a plane that turns about one fibre whose strain is held.

Every point of interest is such a root: a step of the top strain, first yield, a kink, a limit.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import Real, clamp
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.section import Section, resultants

_MAX_STEPS = 80
# From this step on, every other one bisects, so that Newton cannot cycle between two kinks.
_PURE_NEWTON_STEPS = 8
# The last Newton step, relative to the curvature. Two more corrections follow it.
_STEP_TOLERANCE = 2e-3
# And relative to the top strain, or to this least one: a far bar levers the top strongly.
_TOP_TOLERANCE, _LEAST_TOP = 8e-3, 2e-4
# A last step that crosses a kink can fall short. So a careful search's is this many times shorter.
_CARE = 20.0
# A bracket this narrow, relative to the curvature, holds no root worth finding.
_COLLAPSED = 1e-5


class Trial(NamedTuple):
    """A root to find: the fibre to hold, and where to look for the curvature."""

    depth: Array
    strain: Array
    low: Array
    high: Array
    guess: Array  # within those bounds
    rising: Array  # whether the axial force rises as the plane turns
    not_monotonic: Array  # whether to look beyond a force that is too small but still rising
    careful: Array  # whether to close in further, as after a miss


class PathPoint(NamedTuple):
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


def _settled(trial: Trial, curvature: Array, excess: Array, span: Array) -> Array:
    """Whether Newton's step, which is `excess / span` of the curvature, is small enough."""
    top = jnp.abs(_turned(trial, curvature).top_strain) + _LEAST_TOP
    moves_top = jnp.abs(excess) * curvature * trial.depth >= _TOP_TOLERANCE * span * top
    return (jnp.abs(excess) < _STEP_TOLERANCE * span) & ~moves_top


class _Search(NamedTuple):
    steps: Array
    curvature: Array
    low: Array  # the nearest curvatures tried on either side of the root
    high: Array
    enclosed: Array  # whether any curvature so far has carried more than the load
    searching: Array
    settled: Array  # whether it ended with a short step, and not for want of room


def _find_curvature(section: Section, trial: Trial) -> _Search:
    """Bracketed Newton in the radius of curvature, in which concrete's force is near linear.

    Near axial failure the force rises and falls with the curvature, and the path is on its fall.
    """

    def excess(curvature: Array) -> Array:
        force = resultants(section, _turned(trial, curvature), first_order=True)[0] - section.axial
        return jnp.where(trial.rising, -force, force)

    def step(state: _Search) -> _Search:
        steps, curvature, low, high, enclosed, *_ = state
        value, slope = jax.jvp(excess, (curvature,), (jnp.ones_like(curvature),))
        onward = (value > 0) | (trial.not_monotonic & ~enclosed & (slope > 0))
        low, high = jnp.where(onward, curvature, low), jnp.where(onward, high, curvature)
        # The force that is lost as the radius shrinks to nothing, were it linear.
        span = jnp.maximum(-slope * curvature, 1e-20)
        ratio = span / jnp.maximum(span - value, span / 4)
        newton = clamp(curvature * ratio, trial.low, trial.high)
        trusted = (steps < _PURE_NEWTON_STEPS) | (steps & 1 == 0)
        close = _settled(trial, curvature, jnp.where(trial.careful, _CARE * value, value), span)
        usable = close | (trusted & (slope < 0) & (newton > low) & (newton < high))
        least, most = jnp.maximum(low, trial.low), jnp.minimum(high, trial.high)
        halved = (least + jnp.minimum(most, 2 * curvature)) / 2
        searching = ~close & (most - least >= _COLLAPSED * curvature)
        following = jnp.where(usable, newton, halved)
        return _Search(steps + 1, following, low, high, enclosed | (value > 0), searching, close)

    zero = jnp.zeros_like(trial.guess)
    no, yes = jnp.bool(False), jnp.bool(True)
    state = _Search(jnp.int32(0), trial.guess, zero, zero + jnp.inf, no, yes, no)
    return lax.while_loop(lambda s: s.searching & (s.steps < _MAX_STEPS), step, state)


class Tangent(NamedTuple):
    """The axial force and the moment under a plane, and their slopes.

    A slope that ends in `_e` is by the top strain, and one that ends in `_k` is by the curvature.
    """

    force: Array
    moment: Array
    force_e: Array
    force_k: Array
    moment_e: Array
    moment_k: Array


def tangent_at(section: Section, plane: Plane) -> Tangent:
    """The section's resultants and tangent stiffness under a plane, in N and mm."""

    def along(change: Real) -> tuple:
        return jax.jvp(partial(resultants, section, first_order=True), (plane,), (Plane(*change),))

    both_ways = jax.vmap(along, out_axes=(None, 0))(np.eye(2, dtype=plane.curvature.dtype))
    (force, moment), ((force_e, force_k), (_, moment_k)) = both_ways
    # The section's tangent stiffness is symmetric, which gives the fourth derivative.
    moment_e = force_k + section.centroid * force_e
    return Tangent(force, moment, force_e, force_k, moment_e, moment_k)


def solve(section: Section, trial: Trial) -> tuple[PathPoint, Array]:
    """The trial's root, and whether the search failed."""
    search = _find_curvature(section, trial)
    curvature, plane = search.curvature, _turned(trial, search.curvature)
    force, moment, force_e, force_k, moment_e, moment_k = tangent_at(section, plane)
    excess, turning = force - section.axial, force_k + trial.depth * force_e
    # Every root is checked: the last correction must be small. And a root at which more curvature
    # would carry more load lies on the path's way back.
    balanced = _settled(trial, curvature, excess, jnp.abs(turning) * curvature) & (force_k <= 0)
    # With no root, a careful search closes in on a kink that falls just short of the load.
    balanced &= search.settled | search.enclosed | ~trial.careful
    correction = jnp.where(balanced, -excess / turning, 0.0)
    curvature_slope = jnp.where(balanced & (force_k < 0), -force_e / force_k, 0.0)
    point = PathPoint(
        *_turned(trial, jnp.where(balanced, curvature + correction, trial.low)),
        moment=moment + correction * (moment_k + trial.depth * moment_e),
        curvature_slope=curvature_slope,
        moment_slope=moment_e + moment_k * curvature_slope,
        balanced=balanced,
    )
    return point, ~balanced & (search.enclosed | search.searching)
