"""Finds the curvature that gives axial equilibrium while one fibre's strain is fixed.

Every point of the moment-curvature path is such a root: a step of the top strain, first yield, a
kink or a limit. The strain plane pivots about the fixed fibre. Units are N and mm.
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
# The search ends with a Newton step below this share of the curvature. Two corrections follow it.
_STEP_TOLERANCE = 2e-3
# That step must also change the top strain by less than this fraction, since pivoting about a deep
# bar moves the top strongly. _LEAST_TOP_STRAIN is added to the top strain, which can be 0.
_TOP_TOLERANCE = 8e-3
_LEAST_TOP_STRAIN = 2e-4
# A last step that crosses a kink can fall short. So a `careful` search divides its tolerances by
# this.
_CAREFUL_DIVISOR = 20.0
# A bracket this narrow, relative to the curvature, holds no root worth finding.
_NARROWEST_BRACKET = 1e-5


class Trial(NamedTuple):
    """One equilibrium problem: find the curvature at which the fibre at `depth` has `strain`.

    The curvature, in 1/mm, must make the section's axial force equal to its load.
    """

    depth: Array  # of the fixed fibre, in mm below the compression face
    strain: Array
    low: Array  # the bounds on the curvature
    high: Array
    guess: Array  # within those bounds
    rising: Array  # whether the axial force rises with the curvature at the root
    not_monotonic: Array  # whether to try larger curvatures if the force is too small but rising
    careful: Array  # whether to use tighter tolerances, as after a failed trial


class PathPoint(NamedTuple):
    """A point of the moment-curvature path, with the path's slopes there. Units are N and mm."""

    top_strain: Array
    curvature: Array
    moment: Array
    curvature_slope: Array  # d(curvature) / d(top strain), along the path
    moment_slope: Array  # d(moment) / d(top strain), along the path
    balanced: Array  # whether the point is in axial equilibrium

    @property
    def plane(self) -> Plane:
        """The strain profile at this point."""
        return Plane(self.top_strain, self.curvature)


def _turned(trial: Trial, curvature: Array) -> Plane:
    """Return the strain plane with `curvature` that passes through the trial's fixed fibre."""
    return Plane(trial.strain + curvature * trial.depth, curvature)


def _settled(trial: Trial, curvature: Array, excess: Array, span: Array) -> Array:
    """Return whether the next Newton step is small enough to end the search for a curvature.

    `excess` is the unbalanced force, and `span` is |d(force) / d(curvature)| times the curvature,
    both in N. So the step is `excess / span` of the curvature.
    """
    top = jnp.abs(_turned(trial, curvature).top_strain) + _LEAST_TOP_STRAIN
    moves_top = jnp.abs(excess) * curvature * trial.depth >= _TOP_TOLERANCE * span * top
    return (jnp.abs(excess) < _STEP_TOLERANCE * span) & ~moves_top


class _Search(NamedTuple):
    """The state of the search for a trial's curvature."""

    steps: Array
    curvature: Array
    low: Array  # the nearest curvatures tried on either side of the root
    high: Array
    enclosed: Array  # whether any curvature so far has carried more than the load
    searching: Array
    settled: Array  # whether it ended with a small step, and not with a collapsed bracket


def _find_curvature(section: Section, trial: Trial) -> _Search:
    """Search for the curvature that solves `trial` by bracketed Newton, and return the last state.

    The steps are taken in the radius of curvature, in which the concrete's force is nearly linear.
    Near axial failure the force first rises and then falls with the curvature. The root on the path
    is then the one where it falls.
    """

    def excess_at(curvature: Array) -> Array:
        """Return the force less the load, with the sign that makes it fall through the root."""
        force, _ = resultants(section, _turned(trial, curvature), first_order=True)
        excess = force - section.axial
        return jnp.where(trial.rising, -excess, excess)

    def step(search: _Search) -> _Search:
        """Evaluate one curvature, narrow the bracket, and choose the next curvature."""
        curvature = search.curvature
        excess, slope = jax.jvp(excess_at, (curvature,), (jnp.ones_like(curvature),))
        root_is_beyond = (excess > 0) | (trial.not_monotonic & ~search.enclosed & (slope > 0))
        low = jnp.where(root_is_beyond, curvature, search.low)
        high = jnp.where(root_is_beyond, search.high, curvature)

        # `span` is the force that is lost as the radius shrinks to nothing, were it linear. A step
        # multiplies the curvature by at most 4.
        span = jnp.maximum(-slope * curvature, 1e-20)
        ratio = span / jnp.maximum(span - excess, span / 4)
        newton = clamp(curvature * ratio, trial.low, trial.high)
        trusted = (search.steps < _PURE_NEWTON_STEPS) | (search.steps & 1 == 0)
        judged_excess = jnp.where(trial.careful, _CAREFUL_DIVISOR * excess, excess)
        settled = _settled(trial, curvature, judged_excess, span)
        takes_newton = settled | (trusted & (slope < 0) & (newton > low) & (newton < high))

        lowest = jnp.maximum(low, trial.low)
        highest = jnp.minimum(high, trial.high)
        bisected = (lowest + jnp.minimum(highest, 2 * curvature)) / 2
        searching = ~settled & (highest - lowest >= _NARROWEST_BRACKET * curvature)
        following = jnp.where(takes_newton, newton, bisected)
        return _Search(
            steps=search.steps + 1,
            curvature=following,
            low=low,
            high=high,
            enclosed=search.enclosed | (excess > 0),
            searching=searching,
            settled=settled,
        )

    def unfinished(search: _Search) -> Array:
        return search.searching & (search.steps < _MAX_STEPS)

    zero = jnp.zeros_like(trial.guess)
    no, yes = jnp.bool(False), jnp.bool(True)
    start = _Search(
        steps=jnp.int32(0),
        curvature=trial.guess,
        low=zero,
        high=zero + jnp.inf,
        enclosed=no,
        searching=yes,
        settled=no,
    )
    return lax.while_loop(unfinished, step, start)


class Tangent(NamedTuple):
    """The axial force (N) and moment (N mm) under a strain plane, and their partial derivatives.

    A name ending in `_e` is a derivative with respect to the top strain, and one ending in `_k` is
    with respect to the curvature.
    """

    force: Array
    moment: Array
    force_e: Array
    force_k: Array
    moment_e: Array
    moment_k: Array


def tangent_at(section: Section, plane: Plane) -> Tangent:
    """Return the section's resultants and tangent stiffness under a plane."""

    def along(change: Real) -> tuple:
        """Return the resultants, and their slopes along a change of top strain and curvature."""
        return jax.jvp(partial(resultants, section, first_order=True), (plane,), (Plane(*change),))

    both_ways = jax.vmap(along, out_axes=(None, 0))(np.eye(2, dtype=plane.curvature.dtype))
    (force, moment), ((force_e, force_k), (_, moment_k)) = both_ways
    # The section's tangent stiffness is symmetric, which gives the fourth derivative.
    moment_e = force_k + section.centroid * force_e
    return Tangent(force, moment, force_e, force_k, moment_e, moment_k)


def solve(section: Section, trial: Trial) -> tuple[PathPoint, Array]:
    """Return the point in axial equilibrium that `trial` asks for, and whether the search failed.

    If no root is found, the point is not `balanced`, and has the trial's lowest curvature. That is
    not a failure if the search showed that no root exists.
    """
    search = _find_curvature(section, trial)
    curvature = search.curvature
    force, moment, force_e, force_k, moment_e, moment_k = tangent_at(
        section, _turned(trial, curvature)
    )
    excess = force - section.axial
    force_slope = force_k + trial.depth * force_e  # with the trial's fibre fixed

    # Every root is checked: the last correction must be small. A root at which more curvature would
    # carry more load is rejected too, since it lies on the path's returning branch.
    span = jnp.abs(force_slope) * curvature
    balanced = _settled(trial, curvature, excess, span) & (force_k <= 0)
    # With no root, a careful search closes in on a kink that falls just short of the load.
    balanced &= search.settled | search.enclosed | ~trial.careful

    correction = jnp.where(balanced, -excess / force_slope, 0.0)
    curvature_slope = jnp.where(balanced & (force_k < 0), -force_e / force_k, 0.0)
    plane = _turned(trial, jnp.where(balanced, curvature + correction, trial.low))
    point = PathPoint(
        top_strain=plane.top_strain,
        curvature=plane.curvature,
        moment=moment + correction * (moment_k + trial.depth * moment_e),
        curvature_slope=curvature_slope,
        moment_slope=moment_e + moment_k * curvature_slope,
        balanced=balanced,
    )
    return point, ~balanced & (search.enclosed | search.searching)
