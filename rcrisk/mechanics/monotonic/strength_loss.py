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
    """What one step shows of the loss of strength."""

    unclear: Array  # the step must be split to tell
    position: Array  # where to split it, from 0 to 1
    in_trough: Array  # the position is that of a trough, which is often at a kink
    lost: Array
    point: KeyPoint  # at which it is lost


def _along_tangent(point: PathPoint, level: Array) -> tuple[Array, KeyPoint]:
    """Return whether the moment falls to `level` within reach of a point, and where."""
    falls = point.moment_slope < 0
    top_change = (level - point.moment) / jnp.where(falls, point.moment_slope, -1.0)
    turn = top_change * point.curvature_slope
    near = jnp.abs(turn) < _REACH * point.curvature
    near &= jnp.abs(top_change) < _REACH * jnp.abs(point.top_strain)
    event = jnp.full(level.shape, LOSS, jnp.int32)
    return falls & near, KeyPoint(
        point.top_strain + top_change, point.curvature + turn, level, event
    )


def _crossing(cubic: StepCubic) -> Array:
    """Return where a rising cubic reaches its `record`, from 0 to 1, by two steps of Newton."""
    # Scaled to rise from 0 to 1, the cubic is out t + square t² + cube t³.
    chord = jnp.maximum(cubic.end - cubic.start, 1e-20)
    goal = (cubic.record - cubic.start) / chord
    out, into = cubic.out / chord, cubic.into / chord
    square = 3 - 2 * out - into
    cube = out + into - 2
    position = goal
    for _ in range(2):
        value = position * (out + position * (square + position * cube))
        slope = out + position * (2 * square + 3 * position * cube)
        position = clamp(position + (goal - value) / jnp.maximum(slope, 0.1), 0.0, 1.0)
    return position


def strength_loss(retained: Array, state: PathState, there: PathPoint) -> StrengthLoss:
    """Return what the step from `state.here` shows of the loss. The step must hide no peak.

    The strength is lost where the moment falls to the share `retained` of the largest so far.
    """
    here = state.here.point
    level = retained * state.peak.moment
    furthest = state.ultimate.curvature
    watched = (state.usable.curvature == 0) & (level > 0) & state.on_path(there)
    below = there.moment <= level
    length = there.top_strain - here.top_strain
    # With its sign turned, a trough of the moment is a peak, and the level is a record.
    negated = StepCubic(
        start=-here.moment,
        end=-there.moment,
        out=-here.moment_slope * length,
        into=-there.moment_slope * length,
        record=-level,
    )
    near, on_tangent = _along_tangent(there, level)
    too_short = (there.curvature - furthest < _REACH * furthest / 10) | ~splittable(here, there)
    past = below & ~near
    trough = ~past & (negated.hides_record(state.yielded, tolerance(level)) | negated.overshoots())

    # After a snap-back the path resumes within the step, at the curvature where it turned. The end
    # speaks for that point if it is over twice as far from the level as the moment has moved since.
    # Both sides of that test are multiplied by the curvature's slope, to spare a division.
    resumes = ~state.on_path(here)
    moved_since = jnp.abs(there.moment_slope) * (there.curvature - furthest)
    sure = jnp.abs(there.moment - level) * there.curvature_slope > 2 * moved_since
    unclear = watched & ~too_short & jnp.where(resumes, ~sure, trough | past)
    reached = choose(near, on_tangent, KeyPoint.at(there, on_tangent.event))

    position = jnp.where(past, _crossing(negated), negated.peak_position())
    return StrengthLoss(
        unclear=unclear,
        position=jnp.where(resumes, 0.5, position),
        in_trough=trough & ~resumes,
        lost=watched & ~unclear & (below | (near & ~resumes)),
        point=choose(resumes, state.ultimate, reached),
    )
