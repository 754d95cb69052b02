"""Follows the moment-curvature path to its first limit, finding first yield and the peak.

The top strain is stepped up. A step is kept only if nothing happened within it; if it passed
first yield, a limit, or a crest of the moment or of the curvature, a point inside it is tried.
Curvature never goes back: where the path snaps back, the walk holds the curvature and steps on
without equilibrium, until the load is carried again or a limit ends it.

Nothing here is differentiated. Samples share the loop but each takes its own steps.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.arrays import Real, choose, clamp, fold_rows, stored
from rcrisk.sections.equilibrium import Point, Trial, solve
from rcrisk.sections.fibres import Marks, Section
from rcrisk.sections.marks import FIRST_LIMIT, FREE, YIELD, kinks, spalling_row

Pair = tuple[Array, Array]

CONCRETE_YIELD = 0.002
# Each step multiplies the top strain by this.
_GROWTH = 1.42
# And by this while the curvature is not growing, so as not to step over its recovery.
_CAREFUL_GROWTH = 1.12
# And while a cover stronger than this is breaking up, MPa: its peaks are sharp and close together.
_BRITTLE = 65.0
_MAX_TRIALS = 250
# A step is split if it departs from a simple curve by more than this share of its height.
_WAVE = 5e-4
# A snap-back is followed down to this share of the largest curvature, to locate its crest.
_SNAP_BACK = 0.98


class Found(NamedTuple):
    """A point of the path, and the row of `mark_table` that fixes it."""

    top_strain: Array
    curvature: Array
    moment: Array
    mark: Array


class Outcome(NamedTuple):
    """A zero curvature means that the point does not exist."""

    first_yield: Found
    peak: Found
    ultimate: Found
    last_mark: Array  # the limit that ended the walk
    converged: Array
    unfinished: Array  # left behind as a straggler


class _Stop(NamedTuple):
    point: Point
    mark: Array


class _Walk(NamedTuple):
    here: _Stop
    ahead: _Stop  # a refused step, if its top strain is beyond `here`
    first_yield: Found
    peak: Found
    ultimate: Found
    yielded: Array
    stumbled: Array  # the last trial missed its root
    active: Array
    trials: Array


def _tolerance(like: Array) -> float:
    """How much of a crest's height may be left unfound."""
    return 1e-6 if like.dtype == jnp.float64 else 3e-5


def _flattest(like: Array) -> float:
    """The least curvature times height. Below it, rounding would swamp the concrete's moment."""
    return 1e-7 if like.dtype == jnp.float64 else 3e-5


def _hair(like: Array) -> float:
    """A kink is visited on both sides, this relative strain away from it."""
    return _tolerance(like) / 10


def _numbered(marks: Marks, first: int) -> tuple[Marks, Array]:
    return marks, first + jnp.arange(len(marks.depth), dtype=jnp.int32)


def _first_event(section: Section, walk: _Walk, stop: _Stop) -> tuple[Array, ...]:
    """The first of yield and the limits that lies before `stop`: (position, depth, strain, row).

    The position runs from 0 at `here` to 1 at `stop`, and is 2 if nothing was passed.
    """
    here, there = walk.here.point.plane, stop.point.plane

    def earlier(best: tuple[Array, ...], row: tuple[Marks, Array]) -> tuple[Array, ...]:
        (depth, strain), index = row
        before, after = here.strain(depth) - strain, there.strain(depth) - strain
        passed = after * strain > _hair(strain) * strain * strain
        passed &= (index != YIELD) | ~walk.yielded
        position = jnp.where(passed, clamp(before / (before - after), 0.0, 1.0), 2.0)
        return choose(position < best[0], (position, depth, strain, index), best)

    zero = jnp.zeros_like(there.curvature)
    events = _numbered(Marks.join(section.first_yield, section.limits), YIELD)
    return fold_rows(earlier, (zero + 2, zero, zero, jnp.full_like(stop.mark, FREE)), events)


def _crest(heights: Pair, rises: Pair, record: Array, softening: Array) -> Pair:
    """Whether a step may hide a new record, and where a cubic through its ends has its crest.

    `rises` are the slopes at the two ends times the step's length.
    """
    (start, end), (out, into) = heights, rises
    top = jnp.maximum(start, end)
    inward = jnp.where(start >= end, out, -into)
    hidden = (inward > _tolerance(top) * jnp.abs(top)) & (top + 2 * inward > record)
    # An S-shaped step can hide a crest even though it slopes away from its higher end.
    chord = end - start
    wave = jnp.maximum(jnp.minimum(out, into) - chord, chord - jnp.maximum(out, into))
    room = wave + inward / 2
    hidden |= (
        softening & jnp.isfinite(chord) & (room > _WAVE * jnp.abs(top)) & (top + 2 * room > record)
    )
    bulge = out + into - 3 * chord
    spread = jnp.sqrt(jnp.maximum(bulge * bulge - out * into, 0.0))
    position = 1 - (spread + bulge - into) / (out - into + 2 * spread)
    trusted = (position > 0) & (position < 1) & (inward > 0)
    return hidden, jnp.where(trusted, position, 0.5)


def _hidden_crest(walk: _Walk, stop: _Stop) -> Pair:
    """`_crest` for the moment or else the curvature, between `here` and `stop`."""
    a, b = walk.here.point, stop.point
    length = b.top_strain - a.top_strain

    def look(values: Pair, slopes: Pair, record: Array) -> Pair:
        low = -jnp.inf
        heights = jnp.where(a.balanced, values[0], low), jnp.where(b.balanced, values[1], low)
        # In units of the larger end, so that the squares stay within float32.
        unit = 1 / (jnp.abs(values[0]) + jnp.abs(values[1]))
        return _crest(
            (heights[0] * unit, heights[1] * unit),
            (slopes[0] * length * unit, slopes[1] * length * unit),
            record * unit,
            softening=b.top_strain > CONCRETE_YIELD * 1.001,
        )

    moment = look((a.moment, b.moment), (a.moment_slope, b.moment_slope), walk.peak.moment)
    curvature = look(
        (a.curvature, b.curvature), (a.curvature_slope, b.curvature_slope), walk.ultimate.curvature
    )
    hidden = (moment[0] | curvature[0]) & (length > 3 * _hair(length) * jnp.abs(b.top_strain))
    return hidden, jnp.where(moment[0], moment[1], curvature[1])


def _aim_at_crest(section: Section, walk: _Walk, position: Array) -> tuple[Real, ...]:
    """The kink nearest to a crest's estimated position, or that position if there is no kink."""
    here, there, table = walk.here.point.plane, walk.ahead.point.plane, kinks(section)
    # Staying off the very ends makes the step shrink even when the estimate is poor.
    position = clamp(position, 0.003, 0.997)

    def crossing(depth: Array, strain: Array) -> tuple[Array, Array, Array]:
        """Whether the step crosses the kink, where, and the strain on the side not yet seen."""
        before, after = here.strain(depth) - strain, there.strain(depth) - strain
        hair = _hair(strain) * jnp.abs(strain)
        near_side_seen, far_side_seen = jnp.abs(before) < 2 * hair, jnp.abs(after) < 2 * hair
        crossed = (before * after < 0) & ~(near_side_seen & far_side_seen)
        beside = strain + hair * jnp.sign(jnp.where(near_side_seen, after, before))
        return crossed, before / (before - after), beside

    crossed, at, _ = crossing(*table)
    row = jnp.where(crossed, jnp.abs(at - position), 2.0).argmin(0).astype(jnp.int32)
    depth, strain = (jnp.take_along_axis(column, row[None], 0, mode="clip")[0] for column in table)
    crossed, at, beside = crossing(depth, strain)
    smooth = here.top_strain + position * (there.top_strain - here.top_strain)
    return choose(
        crossed, (at, depth, beside, spalling_row(section) + row), (position, 0.0, smooth, FREE)
    )


def _next_station(section: Section, strain: Array, growth: Array) -> Pair:
    """The next top strain, and its mark. Steps land on 0.002 and on the cover's last strain."""
    hair, gone = _hair(strain), section.cover.last_strain
    target = jnp.where(strain < CONCRETE_YIELD * (1 - hair), CONCRETE_YIELD, strain * growth)
    mark = jnp.full(strain.shape, FREE, jnp.int32)
    for side in (1, -1) if section.cover.drops else (-1,):
        spalling = gone * (1 + side * hair)
        lands = (strain < spalling * (1 - hair / 2)) & (target > spalling)
        target = jnp.where(lands, spalling, target)
        mark = jnp.where(lands, spalling_row(section), mark)
    return target, mark


def _on_path(walk: _Walk, point: Point) -> Array:
    slack = 1 - 10 * _tolerance(point.curvature)
    return point.balanced & (point.curvature >= slack * walk.ultimate.curvature)


def _plan(section: Section, walk: _Walk) -> tuple[Trial, Array]:
    """The next root to find, and its mark."""
    here, ahead = walk.here.point, walk.ahead.point
    pending = ahead.top_strain > here.top_strain
    zero = jnp.zeros_like(here.curvature)

    event = _first_event(section, walk, walk.ahead)
    hidden, position = _hidden_crest(walk, walk.ahead)
    # A step that lost equilibrium says nothing about events until its crest is found.
    to_event = (event[0] <= 1) & (ahead.balanced | ~hidden) & ~walk.stumbled
    to_crest = pending & hidden & ~to_event & walk.active
    halve = walk.stumbled | (to_crest & ~(here.balanced & ahead.balanced))
    to_crest &= ~halve
    # After a miss the step is shorter, and differs each time, so that no trial is repeated.
    part = jnp.where(walk.stumbled, 0.5 - 0.07 * (walk.trials % 5).astype(zero.dtype), 0.5)
    partway = here.top_strain + part * (ahead.top_strain - here.top_strain)
    retry: tuple[Real, ...] = choose(
        halve,
        (
            part,
            zero,
            partway,
            jnp.full_like(walk.here.mark, FREE),
        ),
        (zero + 1, zero, ahead.top_strain, walk.ahead.mark),
    )
    crest = stored(to_crest, lambda: _aim_at_crest(section, walk, position), retry)
    position, depth, strain, mark = choose(to_event, event, choose(to_crest, crest, retry))
    inside = here.curvature + position * (ahead.curvature - here.curvature)

    on_path = _on_path(walk, here)
    growing = on_path & (here.curvature_slope > 0)
    brittle = (section.cover.peak_stress > _BRITTLE) & (here.top_strain < section.cover.last_strain)
    careful = 1 + 2 * part * (_CAREFUL_GROWTH - 1)
    growth = jnp.where(growing & ~walk.stumbled & ~brittle, _GROWTH, careful)
    station, station_mark = _next_station(section, here.top_strain, growth)
    tangent = here.curvature + here.curvature_slope * (station - here.top_strain)
    cold = station / (0.15 * section.height + jnp.maximum(section.axial, 0) / _grip(section))
    onward = jnp.where(on_path, jnp.minimum(tangent, 3 * here.curvature), 0.0)
    onward = jnp.where(
        walk.ultimate.curvature > 0, onward, jnp.where(walk.stumbled, cold / 2, cold)
    )
    depth, strain, mark, guess = choose(
        pending, (depth, strain, mark, inside), (zero, station, station_mark, onward)
    )

    # Holding a fibre below the top, the step's two top strains bracket the curvature.
    deep = depth > 0
    per_depth = 1 / jnp.where(deep, depth, 1.0)
    started = deep & (here.curvature > 0)
    floor = jnp.where(on_path, _SNAP_BACK, 1 + zero) * walk.ultimate.curvature
    floor = jnp.maximum(floor, _flattest(zero) / section.height)
    low = jnp.maximum(floor, jnp.where(started, (here.top_strain - strain) * per_depth, 0.0))
    high = jnp.where(deep, (ahead.top_strain - strain) * per_depth, 1e3 / section.height)
    sense = jnp.where(deep & (ahead.plane.strain(depth) < strain), -1.0, 1.0).astype(zero.dtype)
    return Trial(depth, strain, low, high, guess, sense, growing & ~deep), mark


def _grip(section: Section) -> Array:
    """Roughly the concrete's force for each mm of neutral-axis depth, for a first guess."""
    outline = section.zones[0].regions[0]
    return 0.67 * section.cover.peak_stress * getattr(outline, "width", 0.7 * section.height)


def _at_limit(section: Section, point: Point) -> Array:
    """The row of the limit that a point has reached, or FREE."""

    def reached(found: Array, row: tuple[Marks, Array]) -> Array:
        (depth, strain), index = row
        short = (strain - point.plane.strain(depth)) * strain
        return jnp.where(short < 2 * _hair(strain) * strain * strain, index, found)

    none = jnp.full(point.curvature.shape, FREE, jnp.int32)
    return fold_rows(reached, none, _numbered(section.limits, FIRST_LIMIT))


def _eventful(section: Section, walk: _Walk, stop: _Stop) -> Array:
    """Whether something happened between `here` and `stop`."""
    # The root of an event counts as reached even if it has no equilibrium.
    aimed = (stop.mark >= YIELD) & (stop.mark < spalling_row(section))
    passed = (_first_event(section, walk, stop)[0] <= 1) & (stop.point.balanced | ~aimed)
    return passed | _hidden_crest(walk, stop)[0]


def _advance(section: Section, walk: _Walk) -> _Walk:
    active, zero, free = walk.active, jnp.zeros_like(section.height), walk.here.mark
    trial, mark = stored(
        active,
        lambda: _plan(section, walk),
        (Trial(zero, zero, zero, zero, zero, zero, active), free),
    )
    point, failed = stored(active, lambda: solve(section, trial, active), (walk.here.point, active))
    stop = _Stop(point, mark)
    eventful, limit = stored(
        active, lambda: (_eventful(section, walk, stop), _at_limit(section, point)), (active, free)
    )
    # A search can miss a root that a shorter step would reach.
    on_both_sides = walk.here.point.balanced & walk.ahead.point.balanced
    stumbled = failed | ((trial.depth > 0) & on_both_sides & ~point.balanced)
    kept, refused = active & ~stumbled & ~eventful, active & ~stumbled & eventful

    found = Found(
        point.top_strain, point.curvature, point.moment, jnp.where(limit < 0, mark, limit)
    )
    on_path = kept & _on_path(walk, point)
    further = on_path & ((point.curvature > walk.ultimate.curvature) | (limit > 0))
    concrete_yields = point.top_strain >= CONCRETE_YIELD * (1 - _hair(point.curvature))
    yields = kept & ~walk.yielded & ((mark == YIELD) | concrete_yields)
    # Once the refused step is reached, or nearly so, it is forgotten.
    caught_up = kept & (point.top_strain >= walk.ahead.point.top_strain)
    ahead = choose(refused | caught_up, stop, walk.ahead)
    return _Walk(
        here=choose(kept, _Stop(point, found.mark), walk.here),
        ahead=ahead,
        first_yield=choose(yields & point.balanced, found._replace(mark=mark), walk.first_yield),
        peak=choose(on_path & (point.moment > walk.peak.moment), found, walk.peak),
        ultimate=choose(further, found, walk.ultimate),
        yielded=walk.yielded | yields,
        stumbled=stumbled,
        active=walk.active & ~(kept & (limit > 0)),
        trials=walk.trials + 1,
    )


@jax.custom_batching.custom_vmap
def follow(section: Section, active: Array, stragglers: Array) -> Outcome:
    """Walk the path of every `active` sample, until no more than `stragglers` are still walking."""
    zero = jnp.zeros_like(section.height)
    no, free = jnp.zeros_like(active), jnp.full(zero.shape, FREE, jnp.int32)
    most = stragglers.max()
    origin = _Stop(Point(zero, zero, zero, zero, zero, no), free)
    nothing = Found(zero, zero, zero, free)
    lowest = nothing._replace(moment=zero - jnp.inf)
    walk = lax.while_loop(
        lambda walk: (walk.active.sum(dtype=jnp.int32) > most) & (walk.trials < _MAX_TRIALS),
        lambda walk: _advance(section, walk),
        _Walk(origin, origin, nothing, lowest, nothing, no, no, active, jnp.int32(0)),
    )
    converged = ~walk.active
    unfinished = walk.active & (walk.active.sum(dtype=jnp.int32) <= most)
    return Outcome(
        walk.first_yield, walk.peak, walk.ultimate, walk.here.mark, converged, unfinished
    )


@follow.def_vmap
def _follow_batch(size: int, batched: list, *arguments: object) -> tuple[Outcome, Outcome]:
    """Put the samples on the last axis, where the CPU's vector units can run along them."""

    def to_last(leaf: Array, has_axis: bool) -> Array:
        if has_axis:
            return jnp.moveaxis(leaf, 0, -1)
        return jnp.broadcast_to(jnp.expand_dims(leaf, -1), (*jnp.shape(leaf), size))

    outcome = follow(*jax.tree.map(to_last, arguments, tuple(batched)))
    outcome = jax.tree.map(lambda leaf: jnp.moveaxis(leaf, -1, 0), outcome)
    return outcome, jax.tree.map(lambda _: True, outcome)
