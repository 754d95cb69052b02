"""Chooses the path's next trial: a step onward, an event, or a point inside a rejected step.

Start at `plan`. The constants here set how many trials a path takes, and which peaks it can detect.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import choose, clamp, fold_rows, when
from rcrisk.mechanics.equilibrium import Trial
from rcrisk.mechanics.events import NO_EVENT, far_face_row, kinks, spalling_row
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.monotonic.peaks import hidden_peak
from rcrisk.mechanics.monotonic.state import CONCRETE_YIELD, PathState, Thresholds, strain_tolerance
from rcrisk.mechanics.monotonic.strength_loss import strength_loss
from rcrisk.mechanics.section import Section, StrainEvents

# Each step multiplies the top strain by this.
_STRAIN_GROWTH = 1.42
# The factor after a failed trial, and until a brittle cover has spalled, since its peaks are sharp
# and close together.
_CAREFUL_GROWTH = 1.12
_BRITTLE_STRENGTH = 65.0  # MPa; a cover that is stronger than this counts as brittle
# Once the curvature has turned back it can recover briefly, most often soon. So the steps lengthen
# from the first of these shares of the top strain to the second.
_STRIDES = (0.02, 0.05)
# With its neutral axis deeper than this share of the height, a section often peaks at spalling.
_DEEP_AXIS = 0.25
# A snap-back is followed down to this share of the largest curvature, to locate its peak.
_SNAP_BACK = 0.98
# Few paths need more trials than this. Beyond it, rejected steps are split nearer their middle.
_USUAL_TRIALS = 30
# With more kinks than this, a step crosses so few of them that it pays to skip the rest.
_MANY_KINKS = 60


class PathConstants(NamedTuple):
    """The data of one sample that stay fixed along its moment-curvature path."""

    section: Section
    thresholds: Thresholds
    kinks: StrainEvents
    per_height: Array  # 1 over the section's height
    per_axis: Array  # 1 over a rough depth of the neutral axis, for the first guesses

    @staticmethod
    def of(section: Section) -> "PathConstants":
        """Return a section's thresholds and kinks, and a rough depth of its neutral axis."""
        # The rough neutral axis is that of a beam, and lower by the depth that carries the load.
        force_per_depth = 0.67 * section.cover.peak_stress * section.mean_width
        axis = 0.15 * section.height + jnp.maximum(section.axial, 0) / force_per_depth
        return PathConstants(
            section=section,
            thresholds=Thresholds.of(section),
            kinks=kinks(section),
            per_height=1 / section.height,
            per_axis=1 / axis,
        )


class Target(NamedTuple):
    """The aim of a trial: the fibre at `depth` (mm) is to have `strain`, which is at `event`.

    `event` is a row of `event_table`, or NO_EVENT.
    """

    depth: Array
    strain: Array
    event: Array


def _at_top(strain: Array, event: Array | int = NO_EVENT) -> Target:
    """Return the target that fixes the compression face at `strain`."""
    return Target(jnp.zeros_like(strain), strain, jnp.full(strain.shape, event, jnp.int32))


def _growing(state: PathState) -> Array:
    """Return whether the path's curvature is the largest so far, and is still growing."""
    return state.on_path(state.here.point) & (state.here.point.curvature_slope > 0)


def _share_of_step(state: PathState) -> Array:
    """Return the fraction of a step at which to place the next trial, which is normally 0.5.

    After a failed trial it cycles through values from 0.5 to 0.22, so that no trial is repeated.
    """
    shorter = 0.5 - 0.07 * (state.trials % 5).astype(state.peak.moment.dtype)
    return jnp.where(state.last_failed, shorter, 0.5)


def _fully_spalled(section: Section, state: PathState) -> Array:
    """Return whether the cover has spalled over the section's whole height at the current point.

    The laws have no memory, so as the curvature grows the cover regains its stress at the far face.
    That can fold the path back on itself. So trials stay fully spalled until one has landed on the
    fold.
    """
    spalling_strain = section.cover.last_strain
    far_face = state.here.point.plane.strain(section.height)
    return far_face > spalling_strain * (1 + 2 * strain_tolerance(spalling_strain))


def _growth(section: Section, state: PathState) -> Array:
    """Return the factor by which the next step multiplies the top strain."""
    strain = state.here.point.top_strain
    brittle = (section.cover.peak_stress > _BRITTLE_STRENGTH) & (strain < section.cover.last_strain)
    turned_at = state.ultimate.top_strain
    since_turning = strain / jnp.where(turned_at > 0, turned_at, 1.0) - 1
    has_not_turned = _growing(state) | (turned_at <= 0)
    stride = jnp.where(has_not_turned, _CAREFUL_GROWTH - 1, clamp(since_turning / 4, *_STRIDES))
    careful = 1 + 2 * _share_of_step(state) * stride
    return jnp.where(_growing(state) & ~state.last_failed & ~brittle, _STRAIN_GROWTH, careful)


def _predictor_step(constants: PathConstants, state: PathState) -> tuple[Plane, Array]:
    """Return the predicted strain plane at the end of the next step, and the event there.

    The curvature is extrapolated along the tangent. The step is shortened to land on the concrete's
    yield strain, on a rejected peak, or where the cover starts to spall.
    """
    section, here = constants.section, state.here.point
    strain = here.top_strain
    gap = strain_tolerance(strain)
    growth = _growth(section, state)
    early = strain < CONCRETE_YIELD * (1 - gap)
    target = _at_top(jnp.where(early, CONCRETE_YIELD, strain * growth))

    peak_strain = state.rejected_peak.top_strain
    passes_peak = (peak_strain > strain + 3 * gap * jnp.abs(strain)) & (peak_strain < target.strain)
    target = choose(passes_peak, _at_top(peak_strain), target)

    # Every path lands just before spalling. One that may peak there also lands just after it.
    has_deep_axis = strain > _DEEP_AXIS * section.height * here.curvature
    for side, wanted in ((1, has_deep_axis & section.cover.drops), (-1, True)):
        landing = section.cover.last_strain * (1 + side * gap)
        lands = wanted & (strain < landing * (1 - gap / 2)) & (target.strain > landing)
        target = choose(lands, _at_top(landing, spalling_row(section)), target)

    tangent = here.curvature + here.curvature_slope * (target.strain - strain)
    onward = jnp.where(state.on_path(here), jnp.minimum(tangent, 3 * here.curvature), 0.0)
    # With no tangent to follow, the curvature comes from a rough neutral axis. Until the bars
    # yield, that is not shallow.
    per_shallowest = jnp.where(state.trials == 0, constants.per_height / _DEEP_AXIS, jnp.inf)
    rough = target.strain * jnp.minimum(constants.per_axis, per_shallowest)
    rough = jnp.where(state.last_failed, rough / 2, rough)
    curvature = jnp.where(early | (state.ultimate.curvature == 0), rough, onward)
    return Plane(target.strain, curvature), target.event


class _Candidate(NamedTuple):
    """A candidate for the kink nearest to a position in a step, at a distance of `miss / sweep`.

    The distance is a fraction of the step, and is stored in two parts to save a division.
    """

    miss: Array  # how far the strain at the position is from the kink's
    sweep: Array  # the change in that fibre's strain over the step
    target: Target


def kink_near(
    constants: PathConstants, here: Plane, there: Plane, position: Array, at_kink: Array
) -> Target:
    """Return a target at the kink nearest to `position`, in the step from `here` to `there`.

    `position` runs from 0 to 1 along the step. The target lies just to a side of the kink that
    neither end has visited. If the step crosses no such kink, or `at_kink` is false, the target is
    the top strain at `position`.
    """
    at_position = Plane(
        top_strain=here.top_strain + position * (there.top_strain - here.top_strain),
        curvature=here.curvature + position * (there.curvature - here.curvature),
    )

    def nearer(best: _Candidate, row: tuple[StrainEvents, Array]) -> _Candidate:
        """Return the kink in `row` if the step crosses it and it beats `best`, and else `best`."""
        (depth, strain), event = row
        before = here.strain(depth) - strain
        after = there.strain(depth) - strain
        gap = strain_tolerance(strain) * jnp.abs(strain)
        near_side_seen = jnp.abs(before) < 2 * gap
        far_side_seen = jnp.abs(after) < 2 * gap
        crossed = at_kink & (before * after < 0) & ~(near_side_seen & far_side_seen)
        unseen_side = jnp.where(near_side_seen, after, before)
        beside_kink = strain + jnp.where(unseen_side > 0, gap, -gap)
        kink = _Candidate(
            miss=jnp.abs(at_position.strain(depth) - strain),
            sweep=jnp.abs(after - before),
            target=Target(depth, beside_kink, event),
        )
        return choose(crossed & (kink.miss * best.sweep < best.miss * kink.sweep), kink, best)

    def nearer_if_crossed(best: _Candidate, row: tuple[StrainEvents, Array]) -> _Candidate:
        """Do as `nearer` does, but skip the work for a kink that the step does not cross."""
        (depth, strain), _ = row
        crossed = (here.strain(depth) < strain) != (there.strain(depth) < strain)
        return when(crossed, lambda: nearer(best, row), best)

    one = jnp.ones_like(position)
    kink_count = len(constants.kinks.depth)
    events = spalling_row(constants.section) + jnp.arange(kink_count, dtype=jnp.int32)
    # The position itself counts as two steps away, so that any kink in the step is nearer.
    no_kink = _Candidate(miss=2 * one, sweep=one, target=_at_top(at_position.top_strain))
    compare = nearer_if_crossed if kink_count > _MANY_KINKS else nearer
    return fold_rows(compare, no_kink, (constants.kinks, events)).target


def _inside(constants: PathConstants, state: PathState, position: Array, at_kink: Array) -> Target:
    """Return a target inside the rejected step, at `position` from 0 to 1 along it.

    If `at_kink` is true and the step crosses a kink, the target is the nearest kink instead.
    """
    # Staying off the ends makes the step shrink even when the estimate is poor, as beside a jump.
    slow = (state.trials > _USUAL_TRIALS) & (state.trials & 1 == 0)
    margin = jnp.where(slow, 0.3, 0.003).astype(position.dtype)
    here, there = state.here.point.plane, state.rejected.point.plane
    return kink_near(constants, here, there, clamp(position, margin, 1 - margin), at_kink)


def _refinement_step(constants: PathConstants, state: PathState) -> tuple[Array, Target]:
    """Return whether the next trial must refine a rejected or failed step, and that trial's target.

    If the flag is false, `plan` aims at the step's end or at a threshold before it, and ignores the
    target.
    """
    section = constants.section
    here, rejected = state.here.point, state.rejected.point
    spalling_strain = section.cover.last_strain
    gap = strain_tolerance(here.top_strain)

    hides_peak, peak_position = hidden_peak(constants.thresholds, state, rejected)
    # A step that lost equilibrium says nothing about events until its peak is found.
    threshold = constants.thresholds.nearest(rejected.plane, state.yielded)
    passes_threshold = threshold.passed & rejected.balanced
    loss = strength_loss(section.retained, state, rejected)
    splits = state.pending & (hides_peak | loss.unclear) & ~passes_threshold
    position = jnp.where(hides_peak, peak_position, loss.position)
    at_kink = hides_peak | loss.in_trough

    # Without a root at both ends there is no cubic to go by, and the step is halved.
    halves = state.last_failed | ~(here.balanced & rejected.balanced)
    part_way = here.top_strain + _share_of_step(state) * (rejected.top_strain - here.top_strain)
    halfway = _at_top(part_way)
    target = when(splits & ~halves, lambda: _inside(constants, state, position, at_kink), halfway)

    if section.cover.drops:
        # From just before spalling, the first point to look at is just after it.
        about_to_spall = state.here.event == spalling_row(section)
        about_to_spall &= here.top_strain < spalling_strain
        just_after = _at_top(spalling_strain * (1 + gap), spalling_row(section))
        target = choose(about_to_spall & ~state.last_failed, just_after, target)

    # After a miss in a fully spalled section, every other trial aims at the far face's fold.
    to_fold = _fully_spalled(section, state) & state.last_failed & (state.trials & 1 == 0)
    fold = Target(
        depth=section.height,
        strain=spalling_strain * (1 + gap),
        event=jnp.full_like(target.event, far_face_row(section)),
    )
    comes_first = to_fold | splits | (state.pending & state.last_failed)
    return comes_first, choose(to_fold, fold, target)


def _trial_at(constants: PathConstants, state: PathState, target: Target, goal: Plane) -> Trial:
    """Return the trial for a target, with bounds on its curvature and a guess at it.

    `goal` is the plane at the end of the step in which the target lies.
    """
    section, here = constants.section, state.here.point
    depth, strain, event = target
    spalling_strain = section.cover.last_strain
    below_top = depth > 0
    per_depth = 1 / jnp.where(below_top, depth, 1.0)

    # Below this curvature times the height, rounding would swamp the concrete's moment.
    flattest = 1e-7 if depth.dtype == jnp.float64 else 3e-5
    furthest = state.ultimate.curvature
    low = jnp.where(state.on_path(here), _SNAP_BACK * furthest, furthest)
    low = jnp.maximum(low, flattest * constants.per_height)
    # Holding a fibre below the top, the step's two top strains bracket the curvature.
    started = below_top & (here.curvature > 0)
    low = jnp.maximum(low, jnp.where(started, (here.top_strain - strain) * per_depth, 0.0))
    # Holding the top, the curvature has no real bound, unless the far face is to stay spalled.
    fully_spalled = _fully_spalled(section, state)
    keeping_spalled = strain - spalling_strain * (1 + strain_tolerance(spalling_strain))
    steepest = jnp.where(fully_spalled, keeping_spalled, 1e3)
    at_goal = (goal.top_strain - strain) * per_depth
    high = jnp.where(below_top, at_goal, steepest * constants.per_height)
    high = jnp.maximum(high, low)

    # The guess lies on the chord of the step, where the fixed fibre has the target's strain.
    before = here.plane.strain(depth) - strain
    after = goal.strain(depth) - strain
    position = clamp(before / jnp.where(before == after, 1.0, before - after), 0.0, 1.0)
    not_monotonic = _growing(state) & ~below_top
    # A rejected step without equilibrium says nothing about where the path lies.
    has_no_chord = not_monotonic & state.pending & ~state.rejected.point.balanced
    along_tangent = jnp.minimum(-before * here.curvature_slope, 2 * here.curvature)
    gain = jnp.where(has_no_chord, along_tangent, position * (goal.curvature - here.curvature))
    rising = below_top & ((after < 0) | (event == far_face_row(section)))
    return Trial(
        depth=depth,
        strain=strain,
        low=low,
        high=high,
        guess=clamp(here.curvature + gain, low, high),
        rising=rising,
        not_monotonic=not_monotonic,
        careful=state.last_failed,
    )


def plan(constants: PathConstants, state: PathState) -> tuple[Trial, Array]:
    """Return the path's next equilibrium problem, and the event that it aims at, or NO_EVENT."""
    # The goal is the end of the rejected step if that is still ahead, and else of a new step.
    pending = state.pending
    rejected = state.rejected.point.plane, state.rejected.event
    goal, goal_event = when(~pending, lambda: _predictor_step(constants, state), rejected)

    # First yield or a limit that lies before the goal is aimed at in its place.
    threshold = constants.thresholds.nearest(goal, state.yielded)
    goal_is_credible = (pending | _growing(state) | (state.trials == 0)) & ~state.last_failed
    at_threshold = Target(threshold.depth, threshold.strain, threshold.event)
    direct = choose(
        threshold.passed & goal_is_credible, at_threshold, _at_top(goal.top_strain, goal_event)
    )

    def refined() -> Target:
        comes_first, inside = _refinement_step(constants, state)
        return choose(comes_first, inside, direct)

    target = when(pending | state.last_failed, refined, direct)
    return _trial_at(constants, state, target, goal), target.event
