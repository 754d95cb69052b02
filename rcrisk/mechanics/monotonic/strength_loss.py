"""Finds the loss of strength, where the moment first falls to a fraction of its peak so far.

That point ends the usable part of the moment-curvature curve.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import choose, clamp
from rcrisk.mechanics.equilibrium import PathPoint
from rcrisk.mechanics.events import STRENGTH_LOSS
from rcrisk.mechanics.monotonic.peaks import StepCubic, splittable
from rcrisk.mechanics.monotonic.state import KeyPoint, PathState, tolerance

# The loss is extrapolated along the tangent if it is within this fraction of a point's curvature
# and top strain.
_EXTRAPOLATION_SHARE = 1e-3


class StrengthLoss(NamedTuple):
    """The finding on whether the strength is lost within one step of the path."""

    unclear: Array  # the step must be split to tell
    position: Array  # where to split it, from 0 to 1
    in_trough: Array  # the position is that of a trough, which is often at a kink
    lost: Array  # whether the strength is lost in this step
    point: KeyPoint  # at which it is lost


def _along_tangent(point: PathPoint, level: Array) -> tuple[Array, KeyPoint]:
    """Return whether the moment falls to `level` (N mm) close to `point`, and the point there.

    That point is extrapolated along the tangent. Close means within _EXTRAPOLATION_SHARE.
    """
    falls = point.moment_slope < 0
    top_change = (level - point.moment) / jnp.where(falls, point.moment_slope, -1.0)
    curvature_change = top_change * point.curvature_slope
    near = jnp.abs(curvature_change) < _EXTRAPOLATION_SHARE * point.curvature
    near &= jnp.abs(top_change) < _EXTRAPOLATION_SHARE * jnp.abs(point.top_strain)
    event = jnp.full(level.shape, STRENGTH_LOSS, jnp.int32)
    return falls & near, KeyPoint(
        point.top_strain + top_change, point.curvature + curvature_change, level, event
    )


def _crossing(cubic: StepCubic) -> Array:
    """Return where a rising cubic reaches its `record`, from 0 to 1, by two Newton steps."""
    # Scaled to rise from 0 to 1, the cubic is start_slope t + square t² + cube t³.
    chord = jnp.maximum(cubic.end - cubic.start, 1e-20)
    goal = (cubic.record - cubic.start) / chord
    start_slope, end_slope = cubic.start_slope / chord, cubic.end_slope / chord
    square = 3 - 2 * start_slope - end_slope
    cube = start_slope + end_slope - 2
    position = goal
    for _ in range(2):
        value = position * (start_slope + position * (square + position * cube))
        slope = start_slope + position * (2 * square + 3 * position * cube)
        position = clamp(position + (goal - value) / jnp.maximum(slope, 0.1), 0.0, 1.0)
    return position


def strength_loss(retained: Array, state: PathState, there: PathPoint) -> StrengthLoss:
    """Return whether and where the strength is lost in the step from `state.here` to `there`.

    It is lost where the moment first falls to the fraction `retained` of the largest so far. The
    result may instead ask for the step to be split. The step must hide no peak of the moment.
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
        start_slope=-here.moment_slope * length,
        end_slope=-there.moment_slope * length,
        record=-level,
    )
    near, on_tangent = _along_tangent(there, level)
    too_short = (there.curvature - furthest < _EXTRAPOLATION_SHARE * furthest / 10) | ~splittable(
        here, there
    )
    past = below & ~near
    trough = ~past & (negated.hides_record(state.yielded, tolerance(level)) | negated.overshoots())

    # After a snap-back the path resumes within the step, at the curvature where it turned. The
    # step's end decides for that point if its distance from the level is over twice the moment's
    # change since then. Both sides of that test are multiplied by the curvature's slope, to save a
    # division.
    resumes = ~state.on_path(here)
    moved_since = jnp.abs(there.moment_slope) * (there.curvature - furthest)
    end_decides = jnp.abs(there.moment - level) * there.curvature_slope > 2 * moved_since
    unclear = watched & ~too_short & jnp.where(resumes, ~end_decides, trough | past)
    reached = choose(near, on_tangent, KeyPoint.at(there, on_tangent.event))

    position = jnp.where(past, _crossing(negated), negated.peak_position())
    return StrengthLoss(
        unclear=unclear,
        position=jnp.where(resumes, 0.5, position),
        in_trough=trough & ~resumes,
        lost=watched & ~unclear & (below | (near & ~resumes)),
        point=choose(resumes, state.ultimate, reached),
    )
