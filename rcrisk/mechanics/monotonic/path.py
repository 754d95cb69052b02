"""The moment-curvature path to its first limit, by continuation in the top strain.

Each pass of the loop makes one trial:

1. Plan (`steps`). With nothing pending, take a predictor step: raise the top strain, and guess the
   curvature from the tangent. If that would pass first yield or a limit, aim at that instead.
2. Correct (`equilibrium`). Hold one fibre's strain, and find the curvature that carries the axial
   load by bracketed Newton. This also gives the moment, and the slopes of the path.
3. Judge. Accept the step if nothing happened within it. Reject it if it passed first yield or a
   limit, or if a cubic through its ends suggests a local peak of the moment or of the curvature, or
   a bar's limit passed in between (`peaks`), or the loss of strength (`strength_loss`).
4. After a rejection, take a refinement step: to the threshold, to the cubic's peak or to the kink
   nearest to that, or else half way. The rejected end is tried again once the inside is accepted.

Accepted steps update the key points: first yield, the peak, the ultimate point and the loss.
Curvature never goes back. Where the path snaps back, the curvature is held and the top strain
steps on without equilibrium, until the load is carried again or a limit ends the path.

In this package a "record" is the largest moment, or curvature, so far. A "kink" is a point at which
the path's slope can jump, as when a bar yields. A "miss" is a trial that found no equilibrium.

Nothing here is differentiated: `implicit` does that at the key points.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from rcrisk.base.arrays import choose
from rcrisk.mechanics.equilibrium import PathPoint, Trial, solve
from rcrisk.mechanics.events import FIRST_LIMIT, NO_EVENT, YIELD
from rcrisk.mechanics.monotonic.peaks import hidden_peak
from rcrisk.mechanics.monotonic.state import (
    CONCRETE_YIELD,
    KeyPoint,
    PathState,
    RejectedPeak,
    Step,
    strain_tolerance,
)
from rcrisk.mechanics.monotonic.steps import PathConstants, plan
from rcrisk.mechanics.monotonic.strength_loss import StrengthLoss, strength_loss
from rcrisk.mechanics.section import Section

_MAX_TRIALS = 250  # the limit on a path's trial steps, before the allowance for its bars
# That allowance. Near a peak the path may have to visit the kinks of every layer of bars.
_TRIALS_PER_LAYER = 4
_ABSENT_STRAIN = -10.0  # a top strain below any on a path, which marks a rejected point as absent


class KeyPoints(NamedTuple):
    """The points of a moment-curvature path from which its results are read, in N and mm.

    A point with zero curvature does not exist.
    """

    first_yield: KeyPoint
    peak: KeyPoint  # the largest moment
    ultimate: KeyPoint  # the largest curvature
    usable: KeyPoint  # where the strength was lost, or else the ultimate point
    peak_before: KeyPoint  # the peak that the loss is measured from
    last_event: Array  # the row of `event_table` of the limit that ended the path
    converged: Array  # false if the path ran out of trials


class _Verdict(NamedTuple):
    """The flags that say whether a trial's step is accepted, and which key points it gives.

    A trial that is neither accepted nor rejected failed to find equilibrium.
    """

    accepted: Array
    rejected: Array
    rejects_peak: Array  # it is rejected, but its moment would be a record
    yields: Array  # it is first yield
    highest: Array  # its moment is the largest so far
    furthest: Array  # its curvature is the largest so far
    ends: Array  # it is at a limit
    loses: Array  # the strength is lost in this step


def _judge(
    constants: PathConstants,
    state: PathState,
    trial: Trial,
    step: Step,
    failed: Array,
    loss: StrengthLoss,
) -> _Verdict:
    """Decide whether to accept `step`, the solution of `trial`, and which key points it gives.

    `failed` says that the search for equilibrium failed. `loss` is what the step shows of the loss
    of strength.
    """
    point, event = step

    # Did the trial reach its target? A step of the top strain needs no equilibrium, since the path
    # can snap back.
    aimed = (event == YIELD) | (event == FIRST_LIMIT)
    below_top = trial.depth > 0
    # An event inside a step that lost equilibrium counts as reached even if it has none itself.
    between_roots = state.here.point.balanced & state.rejected.point.balanced
    needs_root = jnp.where(aimed, ~state.pending | (below_top & between_roots), below_top)
    # A last correction can carry the bar's yield past the concrete's, which then comes first.
    past_concrete = point.top_strain > CONCRETE_YIELD * (1 + strain_tolerance(point.curvature))
    too_late = (event == YIELD) & ~state.pending & point.balanced & past_concrete
    landed = ~failed & (point.balanced | ~needs_root) & ~too_late

    # Did anything happen within the step?
    limit = constants.thresholds.nearest_limit(point.plane)
    threshold = constants.thresholds.or_yield(limit, point.plane, state.yielded)
    passed = threshold.passed & (point.balanced | ~aimed)
    hides_peak, _ = hidden_peak(constants.thresholds, state, point)
    eventful = passed | hides_peak | loss.unclear
    accepted = landed & ~eventful

    # Is it one of the key points?
    ends = accepted & limit.reached
    on_path = accepted & state.on_path(point)
    concrete_yields = point.top_strain >= CONCRETE_YIELD * (1 - strain_tolerance(point.curvature))
    peak_is_ahead = state.rejected_peak.top_strain > state.here.point.top_strain
    record = jnp.where(peak_is_ahead, state.rejected_peak.moment, state.peak.moment)
    return _Verdict(
        accepted=accepted,
        rejected=landed & eventful,
        rejects_peak=landed & eventful & ~passed & state.on_path(point) & (point.moment > record),
        yields=accepted & ~state.yielded & ((event == YIELD) | concrete_yields),
        highest=on_path & (point.moment > state.peak.moment),
        furthest=on_path & ((point.curvature > state.ultimate.curvature) | ends),
        ends=ends,
        loses=accepted & loss.lost,
    )


def _advance(constants: PathConstants, state: PathState) -> PathState:
    """Return the path's state after one more trial has been planned, solved and judged."""
    trial, event = plan(constants, state)
    point, failed = solve(constants.section, trial)
    step = Step(point, event)
    loss = strength_loss(constants.section.retained, state, point)
    verdict = _judge(constants, state, trial, step, failed, loss)
    reached = KeyPoint.at(point, event)
    # A record at the end of the path is fixed by the limit there, whatever the trial aimed at.
    as_record = reached._replace(event=jnp.where(verdict.ends, FIRST_LIMIT, event))
    # A rejected step that led to a miss may itself be a wrong root, and is forgotten.
    rejected_strain = jnp.where(
        verdict.accepted & state.last_failed, _ABSENT_STRAIN, state.rejected.point.top_strain
    )
    rejected = state.rejected._replace(
        point=state.rejected.point._replace(top_strain=rejected_strain)
    )
    return PathState(
        here=choose(verdict.accepted, step, state.here),
        rejected=choose(verdict.rejected, step, rejected),
        rejected_peak=choose(
            verdict.rejects_peak, RejectedPeak(point.top_strain, point.moment), state.rejected_peak
        ),
        first_yield=choose(verdict.yields & point.balanced, reached, state.first_yield),
        peak=choose(verdict.highest, as_record, state.peak),
        ultimate=choose(verdict.furthest, as_record, state.ultimate),
        usable=choose(verdict.loses, loss.point, state.usable),
        peak_before=choose(verdict.loses, state.peak, state.peak_before),
        yielded=state.yielded | verdict.yields,
        last_failed=~(verdict.accepted | verdict.rejected),
        active=~verdict.ends,
        trials=state.trials + 1,
    )


def _start(section: Section, active: Array) -> PathState:
    """Return the path's state before its first trial, with no strain and no key points."""
    zero = jnp.zeros_like(section.height)
    no = jnp.zeros_like(active)
    free = jnp.full(zero.shape, NO_EVENT, jnp.int32)
    origin = PathPoint(
        top_strain=zero,
        curvature=zero,
        moment=zero,
        curvature_slope=zero,
        moment_slope=zero,
        balanced=no,
    )
    behind = zero + _ABSENT_STRAIN
    missing = KeyPoint.at(origin, free)
    return PathState(
        here=Step(origin, free),
        rejected=Step(origin._replace(top_strain=behind), free),
        rejected_peak=RejectedPeak(top_strain=behind, moment=zero),
        first_yield=missing,
        peak=missing._replace(moment=zero - jnp.inf),
        ultimate=missing,
        usable=missing,
        peak_before=missing,
        yielded=no,
        last_failed=no,
        active=active,
        trials=jnp.int32(0),
    )


def follow(section: Section, active: Array) -> KeyPoints:
    """Follow a section's moment-curvature path to its first limit, and return its key points.

    If `active` is false, no trial is made and none of the points exists.
    """
    constants = PathConstants.of(section)
    most_trials = _MAX_TRIALS + _TRIALS_PER_LAYER * len(section.bars.area)

    def unfinished(state: PathState) -> Array:
        return state.active & (state.trials < most_trials)

    state = lax.while_loop(
        unfinished, lambda state: _advance(constants, state), _start(section, active)
    )
    limit = constants.thresholds.nearest_limit(state.here.point.plane).event

    def with_real_limit(point: KeyPoint) -> KeyPoint:
        """Put the row of the limit that ended the path in the place of FIRST_LIMIT."""
        return point._replace(event=jnp.where(point.event == FIRST_LIMIT, limit, point.event))

    lost = (state.usable.curvature > 0) & (state.usable.curvature < state.ultimate.curvature)
    usable = choose(lost, state.usable, state.ultimate)
    return KeyPoints(
        first_yield=with_real_limit(state.first_yield),
        peak=with_real_limit(state.peak),
        ultimate=with_real_limit(state.ultimate),
        usable=with_real_limit(usable),
        peak_before=with_real_limit(state.peak_before),
        last_event=limit,
        converged=~state.active,
    )
