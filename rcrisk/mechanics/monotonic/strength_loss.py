"""Where the moment first falls to a share of the largest so far, which ends the usable curve."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import choose, clamp
from rcrisk.mechanics.equilibrium import PathPoint
from rcrisk.mechanics.events import LOSS
from rcrisk.mechanics.monotonic.peaks import StepCubic, splittable
from rcrisk.mechanics.monotonic.state import KeyPoint, PathState, tolerance

# The point is reached along the tangent from within this share of its curvature.
_REACH = 1e-3


class StrengthLoss(NamedTuple):
    """What a step shows. One that is `unclear` is to be split at `position`, from 0 to 1."""

    unclear: Array
    position: Array
    in_trough: Array  # the position is that of a trough, which is often at a kink
    lost: Array
    found: KeyPoint


def _along_tangent(point: PathPoint, level: Array) -> tuple[Array, KeyPoint]:
    """Whether the moment falls to `level` within reach of a point, and where."""
    falls = point.moment_slope < 0
    shift = (level - point.moment) / jnp.where(falls, point.moment_slope, -1.0)
    turn = shift * point.curvature_slope
    near = (jnp.abs(turn) < _REACH * point.curvature) & (
        jnp.abs(shift) < _REACH * jnp.abs(point.top_strain)
    )
    event = jnp.full(level.shape, LOSS, jnp.int32)
    return falls & near, KeyPoint(point.top_strain + shift, point.curvature + turn, level, event)


def _crossing(depth: StepCubic) -> Array:
    """Where a cubic through the ends reaches its `record`."""
    chord = jnp.maximum(depth.end - depth.start, 1e-20)
    goal, out, into = (part / chord for part in (depth.record - depth.start, depth.out, depth.into))
    square, cube, position = 3 - 2 * out - into, out + into - 2, goal
    for _ in range(2):
        value = position * (out + position * (square + position * cube))
        slope = out + position * (2 * square + 3 * position * cube)
        position = clamp(position + (goal - value) / jnp.maximum(slope, 0.1), 0.0, 1.0)
    return position


def strength_loss(retained: Array, state: PathState, there: PathPoint) -> StrengthLoss:
    """Of the step from `state.here`, which must hide no peak."""
    here, level, record = state.here.point, retained * state.peak.moment, state.ultimate.curvature
    watched = (state.usable.curvature == 0) & (level > 0) & state.on_path(there)
    below, length = there.moment <= level, there.top_strain - here.top_strain
    depth = StepCubic(
        -here.moment,
        -there.moment,
        -here.moment_slope * length,
        -there.moment_slope * length,
        -level,
    )
    near, found = _along_tangent(there, level)
    short = (there.curvature - record < _REACH * record / 10) | ~splittable(here, there)
    past = below & ~near
    trough = ~past & (depth.hides_record(state.yielded, tolerance(level)) | depth.overshoots())

    # After a snap-back the path resumes within the step, at the curvature where it turned.
    resumes = ~state.on_path(here)
    since = jnp.abs(there.moment_slope) * (there.curvature - record)
    sure = jnp.abs(there.moment - level) * there.curvature_slope > 2 * since
    unclear = watched & ~short & jnp.where(resumes, ~sure, trough | past)
    reached = choose(near, found, KeyPoint(*there[:3], found.event))

    position = jnp.where(past, _crossing(depth), depth.peak_position())
    return StrengthLoss(
        unclear=unclear,
        position=jnp.where(resumes, 0.5, position),
        in_trough=trough & ~resumes,
        lost=watched & ~unclear & (below | (near & ~resumes)),
        found=choose(resumes, state.ultimate, reached),
    )
