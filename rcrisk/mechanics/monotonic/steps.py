"""Chooses the path's next trial: a step onward, an event, or a point inside a rejected step."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import choose, clamp, fold_rows, when
from rcrisk.mechanics.equilibrium import Trial
from rcrisk.mechanics.events import FREE, far_face_row, kinks, spalling_row
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.monotonic.peaks import hidden_peak
from rcrisk.mechanics.monotonic.state import CONCRETE_YIELD, PathState, Thresholds, strain_tolerance
from rcrisk.mechanics.monotonic.strength_loss import strength_loss
from rcrisk.mechanics.section import Section, StrainEvents

# Each step multiplies the top strain by this.
_GROWTH = 1.42
# And by this after a miss, and while a cover stronger than _BRITTLE (MPa) is breaking up: its peaks
# are sharp and close together.
_CAREFUL_GROWTH, _BRITTLE = 1.12, 65.0
# Once the curvature has turned back it can recover briefly, most often soon. So the steps lengthen
# from the first of these shares of the top strain to the second.
_STRIDES = (0.02, 0.05)
# With its neutral axis deeper than this share of the height, a section often peaks at spalling.
_DEEP_AXIS = 0.25
# A snap-back is followed down to this share of the largest curvature, to locate its peak.
_SNAP_BACK = 0.98
# Few paths need more trials than this.
_USUAL_TRIALS = 30
# With more kinks than this, a step crosses so few of them that it pays to skip the rest.
_MANY_KINKS = 60


class PathConstants(NamedTuple):
    """What stays the same for a whole path."""

    section: Section
    thresholds: Thresholds
    kinks: StrainEvents
    per_height: Array
    per_axis: Array  # over a rough depth of the neutral axis, for the first guesses

    @staticmethod
    def of(section: Section) -> "PathConstants":
        force_per_depth = 0.67 * section.cover.peak_stress * section.mean_width
        axis = 0.15 * section.height + jnp.maximum(section.axial, 0) / force_per_depth
        return PathConstants(
            section, Thresholds.of(section), kinks(section), 1 / section.height, 1 / axis
        )


class Target(NamedTuple):
    """The fibre that a trial holds."""

    depth: Array
    strain: Array
    event: Array


def _at_top(strain: Array, event: Array | int = FREE) -> Target:
    return Target(jnp.zeros_like(strain), strain, jnp.full(strain.shape, event, jnp.int32))


def _growing(state: PathState) -> Array:
    return state.on_path(state.here.point) & (state.here.point.curvature_slope > 0)


def _share(state: PathState) -> Array:
    """Half. After a miss it is less, and differs each time, so that no trial is repeated."""
    shorter = 0.5 - 0.07 * (state.trials % 5).astype(state.peak.moment.dtype)
    return jnp.where(state.last_failed, shorter, 0.5)


def _fully_spalled(section: Section, state: PathState) -> Array:
    """Whether the cover is gone all over.

    It returns at the far face as the plane turns, which can fold the path back on itself. So the
    path keeps to fully spalled planes until it has landed on that fold.
    """
    gone = section.cover.last_strain
    return state.here.point.plane.strain(section.height) > gone * (1 + 2 * strain_tolerance(gone))


def _predictor_step(constants: PathConstants, state: PathState) -> tuple[Plane, Array]:
    """The next step, as the tangent foresees it. Steps land on 0.002 and where the cover goes."""
    section, here = constants.section, state.here.point
    strain, gone, gap = (
        here.top_strain,
        section.cover.last_strain,
        strain_tolerance(here.top_strain),
    )
    brittle = (section.cover.peak_stress > _BRITTLE) & (strain < gone)
    turned_at = state.ultimate.top_strain
    since = strain / jnp.where(turned_at > 0, turned_at, 1.0) - 1
    stride = jnp.where(
        _growing(state) | (turned_at <= 0), _CAREFUL_GROWTH - 1, clamp(since / 4, *_STRIDES)
    )
    careful = 1 + 2 * _share(state) * stride
    growth = jnp.where(_growing(state) & ~state.last_failed & ~brittle, _GROWTH, careful)
    early = strain < CONCRETE_YIELD * (1 - gap)
    target = _at_top(jnp.where(early, CONCRETE_YIELD, strain * growth))
    seen = state.rejected_peak.top_strain
    target = choose(
        (seen > strain + 3 * gap * jnp.abs(strain)) & (seen < target.strain), _at_top(seen), target
    )
    deep = strain > _DEEP_AXIS * section.height * here.curvature
    for side, wanted in ((1, deep & section.cover.drops), (-1, True)):
        spalling = gone * (1 + side * gap)
        lands = wanted & (strain < spalling * (1 - gap / 2)) & (target.strain > spalling)
        target = choose(lands, _at_top(spalling, spalling_row(section)), target)

    tangent = here.curvature + here.curvature_slope * (target.strain - strain)
    onward = jnp.where(state.on_path(here), jnp.minimum(tangent, 3 * here.curvature), 0.0)
    # Until the bars yield, the neutral axis is not shallow.
    shallowest = jnp.where(state.trials == 0, constants.per_height / _DEEP_AXIS, jnp.inf)
    rough = target.strain * jnp.minimum(constants.per_axis, shallowest)
    rough = jnp.where(state.last_failed, rough / 2, rough)
    curvature = jnp.where(early | (state.ultimate.curvature == 0), rough, onward)
    return Plane(target.strain, curvature), target.event


def kink_near(
    constants: PathConstants, here: Plane, there: Plane, position: Array, at_kink: Array
) -> Target:
    """The kink between two planes that is nearest to a position from 0 to 1, on a side that
    neither plane has visited. If there is none, or `at_kink` is false, it is the position itself.
    """
    peak_position = Plane(*(a + position * (b - a) for a, b in zip(here, there, strict=True)))

    def nearer(best: tuple, row: tuple[StrainEvents, Array]) -> tuple:
        """The distance from the peak is kept as a fraction, which spares a division."""
        (depth, strain), event = row
        before, after = here.strain(depth) - strain, there.strain(depth) - strain
        gap = strain_tolerance(strain) * jnp.abs(strain)
        near_side_seen, far_side_seen = jnp.abs(before) < 2 * gap, jnp.abs(after) < 2 * gap
        crossed = at_kink & (before * after < 0) & ~(near_side_seen & far_side_seen)
        unseen_side = strain + jnp.where(jnp.where(near_side_seen, after, before) > 0, gap, -gap)
        miss, sweep = jnp.abs(peak_position.strain(depth) - strain), jnp.abs(after - before)
        own = miss, sweep, Target(depth, unseen_side, event)
        return choose(crossed & (miss * best[1] < best[0] * sweep), own, best)

    def if_crossed(best: tuple, row: tuple[StrainEvents, Array]) -> tuple:
        (depth, strain), _ = row
        crossed = (here.strain(depth) < strain) != (there.strain(depth) < strain)
        return when(crossed, lambda: nearer(best, row), best)

    one = jnp.ones_like(position)
    events = spalling_row(constants.section) + jnp.arange(
        len(constants.kinks.depth), dtype=jnp.int32
    )
    smooth = 2 * one, one, _at_top(peak_position.top_strain)
    return fold_rows(
        if_crossed if len(events) > _MANY_KINKS else nearer, smooth, (constants.kinks, events)
    )[2]


def _inside(constants: PathConstants, state: PathState, position: Array, at_kink: Array) -> Target:
    """A position in the rejected step or, as for a peak, the kink nearest to it if there is one."""
    # Staying off the ends makes the step shrink even when the estimate is poor, as beside a jump.
    slow = (state.trials > _USUAL_TRIALS) & (state.trials & 1 == 0)
    margin = jnp.where(slow, 0.3, 0.003).astype(position.dtype)
    here, there = state.here.point.plane, state.rejected.point.plane
    return kink_near(constants, here, there, clamp(position, margin, 1 - margin), at_kink)


def _refinement_step(constants: PathConstants, state: PathState) -> tuple[Array, Target]:
    """Whether a trial comes before the step's own events and its end, and that trial."""
    section, here, rejected = constants.section, state.here.point, state.rejected.point
    gone, gap = section.cover.last_strain, strain_tolerance(here.top_strain)

    hidden, position = hidden_peak(constants.thresholds, state, rejected)
    # A step that lost equilibrium says nothing about events until its peak is found.
    threshold = (
        constants.thresholds.nearest(rejected.plane, state.yielded).passed & rejected.balanced
    )
    loss = strength_loss(section.retained, state, rejected)
    split = state.pending & (hidden | loss.unclear) & ~threshold
    place = jnp.where(hidden, position, loss.position), hidden | loss.in_trough
    halve = state.last_failed | ~(here.balanced & rejected.balanced)
    halfway = _at_top(here.top_strain + _share(state) * (rejected.top_strain - here.top_strain))
    target = when(split & ~halve, lambda: _inside(constants, state, *place), halfway)
    if section.cover.drops:
        spalling = (state.here.event == spalling_row(section)) & (here.top_strain < gone)
        beyond = _at_top(gone * (1 + gap), spalling_row(section))
        target = choose(spalling & ~state.last_failed, beyond, target)
    to_fold = _fully_spalled(section, state) & state.last_failed & (state.trials & 1 == 0)
    fold = Target(
        section.height, gone * (1 + gap), jnp.full_like(target.event, far_face_row(section))
    )
    return to_fold | split | (state.pending & state.last_failed), choose(to_fold, fold, target)


def _bracketed(
    constants: PathConstants, state: PathState, target: Target, goal: Plane
) -> tuple[Array, ...]:
    """The fields of a Trial from `low` to `not_monotonic`."""
    section, here, (depth, strain, event) = constants.section, state.here.point, target
    deep, gone = depth > 0, section.cover.last_strain
    per_depth = 1 / jnp.where(deep, depth, 1.0)
    # Below this curvature times the height, rounding would swamp the concrete's moment.
    flattest = 1e-7 if depth.dtype == jnp.float64 else 3e-5
    record = state.ultimate.curvature
    low = jnp.where(state.on_path(here), _SNAP_BACK * record, record)
    low = jnp.maximum(low, flattest * constants.per_height)
    # Holding a fibre below the top, the step's two top strains bracket the curvature.
    started = deep & (here.curvature > 0)
    low = jnp.maximum(low, jnp.where(started, (here.top_strain - strain) * per_depth, 0.0))
    steepest = jnp.where(
        _fully_spalled(section, state), strain - gone * (1 + strain_tolerance(gone)), 1e3
    )
    high = jnp.where(deep, (goal.top_strain - strain) * per_depth, steepest * constants.per_height)
    high = jnp.maximum(high, low)

    before, after = here.plane.strain(depth) - strain, goal.strain(depth) - strain
    position = clamp(before / jnp.where(before == after, 1.0, before - after), 0.0, 1.0)
    # A rejected step without equilibrium says nothing about where the path lies.
    not_monotonic = _growing(state) & ~deep
    blind = not_monotonic & state.pending & ~state.rejected.point.balanced
    tangent = jnp.minimum(-before * here.curvature_slope, 2 * here.curvature)
    gain = jnp.where(blind, tangent, position * (goal.curvature - here.curvature))
    rising = deep & ((after < 0) | (event == far_face_row(section)))
    return low, high, clamp(here.curvature + gain, low, high), rising, not_monotonic


def plan(constants: PathConstants, state: PathState) -> tuple[Trial, Array]:
    """The next root to find, and its event. An event that the tangent foresees is aimed at."""
    pending = state.pending
    rejected = state.rejected.point.plane, state.rejected.event
    goal, goal_event = when(~pending, lambda: _predictor_step(constants, state), rejected)
    threshold = constants.thresholds.nearest(goal, state.yielded)
    expected = (pending | _growing(state) | (state.trials == 0)) & ~state.last_failed
    direct = choose(
        threshold.passed & expected, Target(*threshold[1:]), _at_top(goal[0], goal_event)
    )
    target = when(
        pending | state.last_failed,
        lambda: choose(*_refinement_step(constants, state), direct),
        direct,
    )
    low, high, guess, rising, not_monotonic = _bracketed(constants, state, target, goal)
    trial = Trial(
        target.depth, target.strain, low, high, guess, rising, not_monotonic, state.last_failed
    )
    return trial, target.event
