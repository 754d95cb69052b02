"""Follows the moment-curvature path to its first limit, finding first yield and the peak.

The top strain is stepped up. A step is kept only if nothing happened within it; if it passed
first yield, a limit, the loss of strength, or a crest of the moment or of the curvature, a point
inside it is tried.
Curvature never goes back: where the path snaps back, the walk holds the curvature and steps on
without equilibrium, until the load is carried again or a limit ends it.

Nothing here is differentiated.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from rcrisk.arrays import choose
from rcrisk.sections.crests import hidden_crest
from rcrisk.sections.equilibrium import Point, Trial, solve
from rcrisk.sections.fibres import Section
from rcrisk.sections.marks import FIRST_LIMIT, FREE, YIELD
from rcrisk.sections.planning import Course, plan
from rcrisk.sections.strength_loss import Fall, fall
from rcrisk.sections.walk import CONCRETE_YIELD, Found, Glimpse, Stop, Walk, hair

_MAX_TRIALS = 250
_BEHIND = -10.0  # a top strain that every walk is past


class Outcome(NamedTuple):
    """A zero curvature means that the point does not exist."""

    first_yield: Found
    peak: Found
    ultimate: Found
    usable: Found  # where the strength was lost, or else the ultimate point
    peak_before: Found  # the peak that the loss is measured from
    last_mark: Array  # the limit that ended the walk
    converged: Array


class _Verdict(NamedTuple):
    """On a trial. Unless it is kept or refused, it missed its root."""

    kept: Array
    refused: Array
    glimpsed: Array
    yields: Array
    highest: Array
    furthest: Array
    ends: Array
    loses: Array


def _judge(
    course: Course, walk: Walk, trial: Trial, stop: Stop, failed: Array, fallen: Fall
) -> _Verdict:
    point, mark = stop
    aimed, deep = (mark == YIELD) | (mark == FIRST_LIMIT), trial.depth > 0
    # An event inside a step that lost equilibrium counts as reached even if it has none itself.
    between_roots = walk.here.point.balanced & walk.ahead.point.balanced
    has_root = jnp.where(aimed, ~walk.pending | (deep & between_roots), deep)
    landed = ~failed & (point.balanced | ~has_root)

    limit = course.events.nearest_limit(point.plane)
    event = course.events.or_yield(limit, point.plane, walk.yielded)
    passed = event.passed & (point.balanced | ~aimed)
    eventful = passed | hidden_crest(course.events, walk, point)[0] | fallen.unclear
    kept = landed & ~eventful
    ends = kept & limit.reached
    on_path = kept & walk.on_path(point)
    concrete_yields = point.top_strain >= CONCRETE_YIELD * (1 - hair(point.curvature))
    awaited = walk.glimpse.top_strain > walk.here.point.top_strain
    record = jnp.where(awaited, walk.glimpse.moment, walk.peak.moment)
    return _Verdict(
        kept=kept,
        refused=landed & eventful,
        glimpsed=landed & eventful & ~passed & walk.on_path(point) & (point.moment > record),
        yields=kept & ~walk.yielded & ((mark == YIELD) | concrete_yields),
        highest=on_path & (point.moment > walk.peak.moment),
        furthest=on_path & ((point.curvature > walk.ultimate.curvature) | ends),
        ends=ends,
        loses=kept & fallen.lost,
    )


def _advance(course: Course, walk: Walk) -> Walk:
    trial, mark = plan(course, walk)
    point, failed = solve(course.section, trial)
    stop = Stop(point, mark)
    fallen = fall(course.section.retained, walk, point)
    verdict = _judge(course, walk, trial, stop, failed, fallen)
    reached = Found(*point[:3], mark)
    found = reached._replace(mark=jnp.where(verdict.ends, FIRST_LIMIT, mark))
    # A refused step that led to a miss may itself be a wrong root, and is forgotten.
    ahead_strain = jnp.where(verdict.kept & walk.stumbled, _BEHIND, walk.ahead.point.top_strain)
    ahead = walk.ahead._replace(point=walk.ahead.point._replace(top_strain=ahead_strain))
    return Walk(
        here=choose(verdict.kept, stop, walk.here),
        ahead=choose(verdict.refused, stop, ahead),
        glimpse=choose(verdict.glimpsed, Glimpse(point.top_strain, point.moment), walk.glimpse),
        first_yield=choose(verdict.yields & point.balanced, reached, walk.first_yield),
        peak=choose(verdict.highest, found, walk.peak),
        ultimate=choose(verdict.furthest, found, walk.ultimate),
        usable=choose(verdict.loses, fallen.found, walk.usable),
        peak_before=choose(verdict.loses, walk.peak, walk.peak_before),
        yielded=walk.yielded | verdict.yields,
        stumbled=~(verdict.kept | verdict.refused),
        active=~verdict.ends,
        trials=walk.trials + 1,
    )


def follow(section: Section, active: Array) -> Outcome:
    """Walk the path. Unless it is `active`, the section has none and no point is found."""
    course, zero = Course.of(section), jnp.zeros_like(section.height)
    no, free = jnp.zeros_like(active), jnp.full(zero.shape, FREE, jnp.int32)
    origin = Stop(Point(zero, zero, zero, zero, zero, no), free)
    unseen = Glimpse(zero + _BEHIND, zero)
    behind = Stop(origin.point._replace(top_strain=unseen.top_strain), free)
    nothing = Found(zero, zero, zero, free)
    lowest = nothing._replace(moment=zero - jnp.inf)
    points = nothing, lowest, nothing, nothing, nothing
    walk = lax.while_loop(
        lambda walk: walk.active & (walk.trials < _MAX_TRIALS),
        lambda walk: _advance(course, walk),
        Walk(origin, behind, unseen, *points, no, no, active, jnp.int32(0)),
    )
    limit = course.events.nearest_limit(walk.here.point.plane).mark
    lost = (walk.usable.curvature > 0) & (walk.usable.curvature < walk.ultimate.curvature)
    usable = choose(lost, walk.usable, walk.ultimate)
    first_yield, peak, ultimate, usable, peak_before = (
        found._replace(mark=jnp.where(found.mark == FIRST_LIMIT, limit, found.mark))
        for found in (walk.first_yield, walk.peak, walk.ultimate, usable, walk.peak_before)
    )
    return Outcome(first_yield, peak, ultimate, usable, peak_before, limit, ~walk.active)
