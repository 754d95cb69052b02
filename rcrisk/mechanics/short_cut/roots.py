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
_LONGEST_STEP = 0.3


def point_near(
    section: Section,
    depth: Array,
    strain: Array,
    guess: Array,
    last_step: Real = LAST_STEP,
    record: Real = 0.0,
) -> PathPoint:
    """The plane in equilibrium that has `strain` at `depth`, with a curvature near `guess`.

    The point is `balanced` only if the steps settled, where the path's curvature is still growing.
    The further its moment falls short of a `record`, the more roughly it is found.
    """

    def step(state: tuple[Array, PathPoint]) -> tuple[Array, PathPoint]:
        steps, curvature = state[0], state[1].curvature
        own = tangent_at(section, Plane(strain + curvature * depth, curvature))
        force_per_turn = own.force_k + depth * own.force_e
        share = (section.axial - own.force) / (force_per_turn * curvature)
        share = clamp(share, -_LONGEST_STEP, _LONGEST_STEP)
        # About a compressed fibre, the concrete's force is nearly linear in the radius instead.
        turn = curvature * jnp.where(strain > 0, share * (1 + share * (1 + share)), share)
        curvature_slope = -own.force_e / own.force_k
        moment = own.moment + curvature * share * (own.moment_k + depth * own.moment_e)
        short_by = (record - moment) / jnp.abs(moment)
        is_last = jnp.abs(share) < clamp(short_by / 2, last_step, _ROUGHEST_LAST_STEP)
        return steps + 1, PathPoint(
            top_strain=strain + (curvature + turn) * depth,
            curvature=curvature + turn,
            moment=moment,
            curvature_slope=curvature_slope,
            moment_slope=own.moment_e + own.moment_k * curvature_slope,
            balanced=is_last & (own.force_k < 0),
        )

    def unsettled(state: tuple[Array, PathPoint]) -> Array:
        return ~state[1].balanced & (state[0] < _MOST_STEPS)

    zero = jnp.zeros_like(guess)
    start = PathPoint(zero, guess, zero, zero, zero, jnp.bool(False))
    point = lax.while_loop(unsettled, step, (jnp.int32(0), start))[1]
    return point._replace(balanced=point.balanced & (point.curvature_slope > 0))
