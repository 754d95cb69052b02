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

Nothing here is differentiated: `implicit` does that at the key points.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from rcrisk.base.arrays import choose
from rcrisk.mechanics.equilibrium import PathPoint, Trial, solve
from rcrisk.mechanics.events import FIRST_LIMIT, FREE, YIELD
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

# Near a peak the path may have to visit the kinks of every layer of bars.
_MAX_TRIALS, _TRIALS_PER_LAYER = 250, 4
_BEHIND = -10.0  # a top strain that every path is past


class KeyPoints(NamedTuple):
    """A zero curvature means that the point does not exist."""

    first_yield: KeyPoint
    peak: KeyPoint
    ultimate: KeyPoint
    usable: KeyPoint  # where the strength was lost, or else the ultimate point
    peak_before: KeyPoint  # the peak that the loss is measured from
    last_event: Array  # the limit that ended the path
    converged: Array


class _Verdict(NamedTuple):
    """On a trial. Unless it is accepted or rejected, it missed its root."""

    accepted: Array
    rejected: Array
    rejects_peak: Array
    yields: Array
    highest: Array
    furthest: Array
    ends: Array
    loses: Array


def _judge(
    constants: PathConstants,
    state: PathState,
    trial: Trial,
    step: Step,
    failed: Array,
    loss: StrengthLoss,
) -> _Verdict:
    point, event = step
    aimed, deep = (event == YIELD) | (event == FIRST_LIMIT), trial.depth > 0
    # An event inside a step that lost equilibrium counts as reached even if it has none itself.
    between_roots = state.here.point.balanced & state.rejected.point.balanced
    has_root = jnp.where(aimed, ~state.pending | (deep & between_roots), deep)
    # A last correction can carry the bar's yield past the concrete's, which then comes first.
    past_concrete = point.top_strain > CONCRETE_YIELD * (1 + strain_tolerance(point.curvature))
    too_late = (event == YIELD) & ~state.pending & point.balanced & past_concrete
    landed = ~failed & (point.balanced | ~has_root) & ~too_late

    limit = constants.thresholds.nearest_limit(point.plane)
    threshold = constants.thresholds.or_yield(limit, point.plane, state.yielded)
    passed = threshold.passed & (point.balanced | ~aimed)
    eventful = passed | hidden_peak(constants.thresholds, state, point)[0] | loss.unclear
    accepted = landed & ~eventful
    ends = accepted & limit.reached
    on_path = accepted & state.on_path(point)
    concrete_yields = point.top_strain >= CONCRETE_YIELD * (1 - strain_tolerance(point.curvature))
    awaited = state.rejected_peak.top_strain > state.here.point.top_strain
    record = jnp.where(awaited, state.rejected_peak.moment, state.peak.moment)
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
    trial, event = plan(constants, state)
    point, failed = solve(constants.section, trial)
    step = Step(point, event)
    loss = strength_loss(constants.section.retained, state, point)
    verdict = _judge(constants, state, trial, step, failed, loss)
    reached = KeyPoint(*point[:3], event)
    found = reached._replace(event=jnp.where(verdict.ends, FIRST_LIMIT, event))
    # A rejected step that led to a miss may itself be a wrong root, and is forgotten.
    rejected_strain = jnp.where(
        verdict.accepted & state.last_failed, _BEHIND, state.rejected.point.top_strain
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
        peak=choose(verdict.highest, found, state.peak),
        ultimate=choose(verdict.furthest, found, state.ultimate),
        usable=choose(verdict.loses, loss.found, state.usable),
        peak_before=choose(verdict.loses, state.peak, state.peak_before),
        yielded=state.yielded | verdict.yields,
        last_failed=~(verdict.accepted | verdict.rejected),
        active=~verdict.ends,
        trials=state.trials + 1,
    )


def follow(section: Section, active: Array) -> KeyPoints:
    """Follow the path. Unless it is `active`, the section has none and no point is found."""
    constants, zero = PathConstants.of(section), jnp.zeros_like(section.height)
    no, free = jnp.zeros_like(active), jnp.full(zero.shape, FREE, jnp.int32)
    origin = Step(PathPoint(zero, zero, zero, zero, zero, no), free)
    unseen = RejectedPeak(zero + _BEHIND, zero)
    behind = Step(origin.point._replace(top_strain=unseen.top_strain), free)
    nothing = KeyPoint(zero, zero, zero, free)
    lowest = nothing._replace(moment=zero - jnp.inf)
    points = nothing, lowest, nothing, nothing, nothing
    most = _MAX_TRIALS + _TRIALS_PER_LAYER * len(section.bars.area)
    state = lax.while_loop(
        lambda state: state.active & (state.trials < most),
        lambda state: _advance(constants, state),
        PathState(origin, behind, unseen, *points, no, no, active, jnp.int32(0)),
    )
    limit = constants.thresholds.nearest_limit(state.here.point.plane).event
    lost = (state.usable.curvature > 0) & (state.usable.curvature < state.ultimate.curvature)
    usable = choose(lost, state.usable, state.ultimate)
    first_yield, peak, ultimate, usable, peak_before = (
        found._replace(event=jnp.where(found.event == FIRST_LIMIT, limit, found.event))
        for found in (state.first_yield, state.peak, state.ultimate, usable, state.peak_before)
    )
    return KeyPoints(first_yield, peak, ultimate, usable, peak_before, limit, ~state.active)
