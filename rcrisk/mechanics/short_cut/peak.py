"""Finds the largest moment between first yield and the ultimate point, by branch and bound.

A "stretch" is the part of the path between two solved points, and its "ceiling" is an estimated
upper bound on its moment (see `stretches.py`). The stretch with the highest ceiling is split, until
no ceiling is above the largest moment found.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from rcrisk.base.arrays import choose, clamp, when
from rcrisk.mechanics.equilibrium import PathPoint
from rcrisk.mechanics.events import NO_EVENT
from rcrisk.mechanics.monotonic.steps import PathConstants, Target, kink_near
from rcrisk.mechanics.short_cut.roots import point_near
from rcrisk.mechanics.short_cut.stretches import ROUNDING, Path, Stretch, cubic_of

# The search ends once no ceiling exceeds the largest moment by this fraction.
_PEAK_TOLERANCE = 1e-4
_MOST_SPLITS = 24
# The number of stretches in the queue. If one that was dropped could hold the peak, the result is
# marked as unreliable.
_QUEUE_LENGTH = 3
# A split stays this share of a stretch away from its ends.
_MARGIN = 0.03
# A bar may pass its limit and come back if it has reached this share of it, and has stalled.
_NEAR_LIMIT = 0.85
# It has stalled if its strain grows at less than this share of the top strain's rate, each relative
# to its own size.
_STALLED_RATE_SHARE = 0.2


class Peak(NamedTuple):
    """The largest moment that has been found, in N mm, and whether it can be trusted."""

    moment: Array
    trough: Array  # the least moment that was met after a fall; infinite if none fell
    reliable: Array  # if false, the full solver must take the sample


class _Search(NamedTuple):
    """The state of the branch-and-bound search for the largest moment."""

    peak: Peak
    queue: tuple[Stretch, ...]  # the highest ceiling first
    dropped: Array  # the highest ceiling among the stretches that there was no room to keep
    splits: Array


def _split_at(path: Path, stretch: Stretch) -> Target:
    """Return the fibre and strain at which to solve a new point that splits `stretch`.

    If the stretch needs a probe, that is its next scheduled top strain. Otherwise it is the
    estimated peak of the moment, or the kink nearest to that.
    """
    start, end = stretch.start, stretch.end

    def at_peak() -> Target:
        position = clamp(cubic_of("moment", start, end).peak_position(), _MARGIN, 1 - _MARGIN)
        return kink_near(path.constants, start.plane, end.plane, position, jnp.bool(True))

    strain = path.next_probe(start, end)
    probe = Target(jnp.zeros_like(strain), strain, jnp.int32(NO_EVENT))
    return when(~stretch.needs_probe, at_peak, probe)


def _curvature_guess(stretch: Stretch, target: Target) -> Array:
    """Return a guess at the curvature at `target`, in 1/mm, from a cubic over `stretch`."""
    start, end = stretch.start, stretch.end
    before = start.plane.strain(target.depth) - target.strain
    after = end.plane.strain(target.depth) - target.strain
    t = clamp(before / (before - after), 0.0, 1.0)
    length = end.top_strain - start.top_strain
    chord = end.curvature - start.curvature
    # By how much the slope at each end exceeds the chord's.
    start_excess = start.curvature_slope * length - chord
    end_excess = end.curvature_slope * length - chord
    # Beside a kink the end slopes are a poor guide, so the departure from the chord is capped.
    bow = clamp(
        t * (1 - t) * ((1 - t) * start_excess - t * end_excess), -t * chord / 2, (1 - t) * chord / 2
    )
    return start.curvature + t * chord + jnp.where(target.depth > 0, 0.0, bow)


def _in_order(first: PathPoint, middle: PathPoint, last: PathPoint) -> Array:
    """Return whether the curvature grows through three points, so that they show no snap-back."""
    grows_first = middle.curvature > first.curvature * (1 - ROUNDING)
    grows_last = last.curvature > middle.curvature * (1 - ROUNDING)
    return grows_first & grows_last


def _stalls_near_limit(constants: PathConstants, point: PathPoint) -> Array:
    """Return whether the extreme bar is near its limit in tension, and hardly stretching."""
    depth, limit = constants.thresholds.extreme_bar
    stretching = point.curvature_slope * depth - 1
    in_proportion = -limit / jnp.maximum(point.top_strain, constants.section.cover.last_strain)
    is_near = point.plane.strain(depth) < _NEAR_LIMIT * limit
    return is_near & (stretching < _STALLED_RATE_SHARE * in_proportion)


def _trough(start: PathPoint, end: PathPoint) -> Array:
    """Return the moment at `end` if it has fallen or is falling, and otherwise infinity."""
    fell = (end.moment < start.moment * (1 - ROUNDING)) | (end.moment_slope < 0)
    return jnp.where(fell, end.moment, jnp.inf)


def _queued(queue: list[Stretch], new: Stretch) -> list[Stretch]:
    """Return `queue` with the stretch `new` inserted, in order from the highest ceiling down."""
    longer = []
    for old in queue:
        # The higher of the two takes this place, and the other is compared with the next.
        ahead, new = choose(new.ceiling > old.ceiling, (new, old), (old, new))
        longer.append(ahead)
    return [*longer, new]


def find_peak(constants: PathConstants, first_yield: PathPoint, ultimate: PathPoint) -> Peak:
    """Return the largest moment between first yield and the ultimate point, and its reliability.

    It is unreliable if a point did not converge, the curvature turned back, a strain limit may have
    been passed early, or the search ended with room for a higher peak.
    """
    path = Path.of(constants, ultimate)

    def is_open(ceiling: Array, peak: Peak) -> Array:
        """Return whether `ceiling` leaves room for a moment above `peak`. NaN counts as room."""
        return ~(ceiling < peak.moment * (1 + _PEAK_TOLERANCE))

    def split(search: _Search) -> _Search:
        """Solve a point in the stretch with the highest ceiling, and queue its two parts."""
        stretch, *waiting = search.queue
        start, end = stretch.start, stretch.end
        target = _split_at(path, stretch)
        guess = _curvature_guess(stretch, target)
        record = jnp.where(stretch.needs_probe, search.peak.moment, 0.0)
        point = point_near(constants.section, target.depth, target.strain, guess, record=record)
        past_limit = constants.thresholds.nearest_limit(point.plane).passed
        past_limit |= _stalls_near_limit(constants, point)
        peak = Peak(
            moment=jnp.maximum(search.peak.moment, point.moment),
            trough=jnp.minimum(search.peak.trough, _trough(start, point)),
            reliable=point.balanced & _in_order(start, point, end) & ~past_limit,
        )
        waiting = _queued(waiting, path.stretch(start, point, peak.moment))
        waiting = _queued(waiting, path.stretch(point, end, peak.moment))
        *queue, last = waiting
        dropped = jnp.maximum(search.dropped, last.ceiling)
        return _Search(peak=peak, queue=tuple(queue), dropped=dropped, splits=search.splits + 1)

    def unfinished(search: _Search) -> Array:
        has_time = search.splits < _MOST_SPLITS
        return search.peak.reliable & is_open(search.queue[0].ceiling, search.peak) & has_time

    ends_are_sound = first_yield.balanced & ultimate.balanced
    ends_are_sound &= ~_stalls_near_limit(constants, ultimate)
    yields_in_bending = (first_yield.moment > 0) & (first_yield.curvature < ultimate.curvature)
    peak = Peak(
        moment=jnp.maximum(first_yield.moment, ultimate.moment),
        trough=_trough(first_yield, ultimate),
        reliable=ends_are_sound & yields_in_bending & (first_yield.moment_slope > 0),
    )
    zero = jnp.zeros_like(peak.moment)
    whole = Stretch(first_yield, ultimate, ceiling=zero + jnp.inf, needs_probe=jnp.bool(True))
    empty_places = [whole._replace(ceiling=zero)] * (_QUEUE_LENGTH - 1)
    start = _Search(peak=peak, queue=(whole, *empty_places), dropped=zero, splits=jnp.int32(0))
    search = lax.while_loop(unfinished, split, start)
    left_open = is_open(jnp.maximum(search.queue[0].ceiling, search.dropped), search.peak)
    return search.peak._replace(reliable=search.peak.reliable & ~left_open)
