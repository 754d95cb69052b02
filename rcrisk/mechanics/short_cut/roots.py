"""Solves one point of the moment-curvature path from a close guess, by unbracketed Newton."""

import jax.numpy as jnp
from jax import Array, lax

from rcrisk.base.arrays import Real, clamp
from rcrisk.mechanics.equilibrium import PathPoint, tangent_at
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.section import Section

_MOST_STEPS = 7
# The default tolerance on a Newton step, as a fraction of the curvature. The error that remains is
# about the square of the last step.
LAST_STEP = 1e-3
_ROUGHEST_LAST_STEP = 0.02  # the loosest such tolerance
_LONGEST_STEP = 0.3  # as a share of the curvature


def unsolved_point(plane: Plane, zero: Array) -> PathPoint:
    """Return an unbalanced point at `plane`, with zero moment and slopes, to start a search."""
    return PathPoint(
        top_strain=plane.top_strain,
        curvature=plane.curvature,
        moment=zero,
        curvature_slope=zero,
        moment_slope=zero,
        balanced=jnp.bool(False),
    )


def point_near(
    section: Section,
    depth: Array,
    strain: Array,
    guess: Array,
    last_step: Real = LAST_STEP,
    record: Real = 0.0,
) -> PathPoint:
    """Return the point in axial equilibrium that has `strain` at `depth`, in N and mm.

    Newton's method starts at the curvature `guess`, and ends on a step below the fraction
    `last_step` of the curvature. That tolerance is loosened the further the moment is below
    `record`, the largest found so far. The point is `balanced` only if it converged where the
    path's curvature is growing.
    """

    def step(state: tuple[Array, PathPoint]) -> tuple[Array, PathPoint]:
        """Take one Newton step in the curvature, and return the step count and the new point."""
        steps, point = state
        curvature = point.curvature
        tangent = tangent_at(section, Plane(strain + curvature * depth, curvature))
        force_slope = tangent.force_k + depth * tangent.force_e
        share = (section.axial - tangent.force) / (force_slope * curvature)
        share = clamp(share, -_LONGEST_STEP, _LONGEST_STEP)
        # About a compressed fibre, the concrete's force is nearly linear in the radius instead.
        # The step is then share / (1 - share), of which these are the first three terms.
        curvature_change = curvature * jnp.where(
            strain > 0, share * (1 + share * (1 + share)), share
        )
        curvature_slope = -tangent.force_e / tangent.force_k
        moment = tangent.moment + curvature * share * (tangent.moment_k + depth * tangent.moment_e)
        short_of_record = (record - moment) / jnp.abs(moment)
        is_last = jnp.abs(share) < clamp(short_of_record / 2, last_step, _ROUGHEST_LAST_STEP)
        return steps + 1, PathPoint(
            top_strain=strain + (curvature + curvature_change) * depth,
            curvature=curvature + curvature_change,
            moment=moment,
            curvature_slope=curvature_slope,
            moment_slope=tangent.moment_e + tangent.moment_k * curvature_slope,
            balanced=is_last & (tangent.force_k < 0),
        )

    def unsettled(state: tuple[Array, PathPoint]) -> Array:
        steps, point = state
        return ~point.balanced & (steps < _MOST_STEPS)

    zero = jnp.zeros_like(guess)
    start = unsolved_point(Plane(zero, guess), zero)
    _, point = lax.while_loop(unsettled, step, (jnp.int32(0), start))
    return point._replace(balanced=point.balanced & (point.curvature_slope > 0))
