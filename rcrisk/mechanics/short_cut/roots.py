"""A point of the path from a close guess, by Newton's method with no safeguard."""

import jax.numpy as jnp
from jax import Array, lax

from rcrisk.base.arrays import Real, clamp
from rcrisk.mechanics.equilibrium import PathPoint, tangent_at
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.section import Section

_MOST_STEPS = 7
# A step that is less than this share of the curvature is the last. Its error is about its square.
LAST_STEP, _ROUGHEST_LAST_STEP = 1e-3, 0.02
_LONGEST_STEP = 0.3  # as a share of the curvature


def unsolved_point(plane: Plane, zero: Array) -> PathPoint:
    """Return a point to start a search from, of which only the plane is known."""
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
    """Return the plane in equilibrium that has `strain` at `depth`, with a curvature near `guess`.

    The point is `balanced` only if the steps settled, where the path's curvature is still growing.
    The further its moment falls short of a `record`, the more roughly it is found.
    """

    def step(state: tuple[Array, PathPoint]) -> tuple[Array, PathPoint]:
        """Take one step of Newton, and count it."""
        steps, point = state
        curvature = point.curvature
        tangent = tangent_at(section, Plane(strain + curvature * depth, curvature))
        force_per_turn = tangent.force_k + depth * tangent.force_e
        share = (section.axial - tangent.force) / (force_per_turn * curvature)
        share = clamp(share, -_LONGEST_STEP, _LONGEST_STEP)
        # About a compressed fibre, the concrete's force is nearly linear in the radius instead.
        # The step is then share / (1 - share), of which these are the first three terms.
        turn = curvature * jnp.where(strain > 0, share * (1 + share * (1 + share)), share)
        curvature_slope = -tangent.force_e / tangent.force_k
        moment = tangent.moment + curvature * share * (tangent.moment_k + depth * tangent.moment_e)
        short_of_record = (record - moment) / jnp.abs(moment)
        is_last = jnp.abs(share) < clamp(short_of_record / 2, last_step, _ROUGHEST_LAST_STEP)
        return steps + 1, PathPoint(
            top_strain=strain + (curvature + turn) * depth,
            curvature=curvature + turn,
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
