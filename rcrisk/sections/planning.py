"""Chooses the walk's next trial: a step onward, an event, or a point inside a refused step."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.arrays import choose, clamp, fold_rows, when
from rcrisk.sections.crests import hidden_crest
from rcrisk.sections.equilibrium import Trial
from rcrisk.sections.fibres import Marks, Section
from rcrisk.sections.marks import FREE, far_face_row, kinks, spalling_row
from rcrisk.sections.regions import Plane
from rcrisk.sections.strength_loss import fall
from rcrisk.sections.walk import CONCRETE_YIELD, Events, Walk, hair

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
# A snap-back is followed down to this share of the largest curvature, to locate its crest.
_SNAP_BACK = 0.98
# Few walks need more trials than this.
_PATIENCE = 30


class Course(NamedTuple):
    """What stays the same for a whole walk."""

    section: Section
    events: Events
    kinks: Marks
    per_height: Array
    per_axis: Array  # over a rough depth of the neutral axis, for the first guesses

    @staticmethod
    def of(section: Section) -> "Course":
        outline = section.zones[0].regions[0]
        grip = 0.67 * section.cover.peak_stress * getattr(outline, "width", 0.7 * section.height)
        axis = 0.15 * section.height + jnp.maximum(section.axial, 0) / grip
        return Course(section, Events.of(section), kinks(section), 1 / section.height, 1 / axis)


class _Aim(NamedTuple):
    """The fibre that a trial holds."""

    depth: Array
    strain: Array
    mark: Array


def _at_top(strain: Array, mark: Array | int = FREE) -> _Aim:
    return _Aim(jnp.zeros_like(strain), strain, jnp.full(strain.shape, mark, jnp.int32))


def _growing(walk: Walk) -> Array:
    return walk.on_path(walk.here.point) & (walk.here.point.curvature_slope > 0)


def _share(walk: Walk) -> Array:
    """Half. After a miss it is less, and differs each time, so that no trial is repeated."""
    shorter = 0.5 - 0.07 * (walk.trials % 5).astype(walk.peak.moment.dtype)
    return jnp.where(walk.stumbled, shorter, 0.5)


def _bare(section: Section, walk: Walk) -> Array:
    """Whether the cover is gone all over.

    It returns at the far face as the plane turns, which can fold the path back on itself. So the
    walk keeps to bare planes until it has landed on that fold.
    """
    gone = section.cover.last_strain
    return walk.here.point.plane.strain(section.height) > gone * (1 + 2 * hair(gone))


def _station(course: Course, walk: Walk) -> tuple[Plane, Array]:
    """The next step, as the tangent foresees it. Steps land on 0.002 and where the cover goes."""
    section, here = course.section, walk.here.point
    strain, gone, gap = here.top_strain, section.cover.last_strain, hair(here.top_strain)
    brittle = (section.cover.peak_stress > _BRITTLE) & (strain < gone)
    turned_at = walk.ultimate.top_strain
    since = strain / jnp.where(turned_at > 0, turned_at, 1.0) - 1
    stride = jnp.where(
        _growing(walk) | (turned_at <= 0), _CAREFUL_GROWTH - 1, clamp(since / 4, *_STRIDES)
    )
    careful = 1 + 2 * _share(walk) * stride
    growth = jnp.where(_growing(walk) & ~walk.stumbled & ~brittle, _GROWTH, careful)
    early = strain < CONCRETE_YIELD * (1 - gap)
    aim = _at_top(jnp.where(early, CONCRETE_YIELD, strain * growth))
    seen = walk.glimpse.top_strain
    aim = choose(
        (seen > strain + 3 * gap * jnp.abs(strain)) & (seen < aim.strain), _at_top(seen), aim
    )
    deep = strain > _DEEP_AXIS * section.height * here.curvature
    for side, wanted in ((1, deep & section.cover.drops), (-1, True)):
        spalling = gone * (1 + side * gap)
        lands = wanted & (strain < spalling * (1 - gap / 2)) & (aim.strain > spalling)
        aim = choose(lands, _at_top(spalling, spalling_row(section)), aim)

    tangent = here.curvature + here.curvature_slope * (aim.strain - strain)
    onward = jnp.where(walk.on_path(here), jnp.minimum(tangent, 3 * here.curvature), 0.0)
    # Until the bars yield, the neutral axis is not shallow.
    shallowest = jnp.where(walk.trials == 0, course.per_height / _DEEP_AXIS, jnp.inf)
    rough = aim.strain * jnp.minimum(course.per_axis, shallowest)
    rough = jnp.where(walk.stumbled, rough / 2, rough)
    curvature = jnp.where(early | (walk.ultimate.curvature == 0), rough, onward)
    return Plane(aim.strain, curvature), aim.mark


def _inside(course: Course, walk: Walk, position: Array, at_kink: Array) -> _Aim:
    """A position in the refused step or, as for a crest, the kink nearest to it if there is one."""
    here, there = walk.here.point.plane, walk.ahead.point.plane
    # Staying off the ends makes the step shrink even when the estimate is poor, as beside a jump.
    slow = (walk.trials > _PATIENCE) & (walk.trials & 1 == 0)
    margin = jnp.where(slow, 0.3, 0.003).astype(position.dtype)
    position = clamp(position, margin, 1 - margin)
    crest = Plane(*(a + position * (b - a) for a, b in zip(here, there, strict=True)))

    def nearer(best: tuple, row: tuple[Marks, Array]) -> tuple:
        """The distance from the crest is kept as a fraction, which spares a division."""
        (depth, strain), mark = row
        before, after = here.strain(depth) - strain, there.strain(depth) - strain
        gap = hair(strain) * jnp.abs(strain)
        near_side_seen, far_side_seen = jnp.abs(before) < 2 * gap, jnp.abs(after) < 2 * gap
        crossed = at_kink & (before * after < 0) & ~(near_side_seen & far_side_seen)
        unseen_side = strain + jnp.where(jnp.where(near_side_seen, after, before) > 0, gap, -gap)
        miss, sweep = jnp.abs(crest.strain(depth) - strain), jnp.abs(after - before)
        own = miss, sweep, _Aim(depth, unseen_side, mark)
        return choose(crossed & (miss * best[1] < best[0] * sweep), own, best)

    one = jnp.ones_like(position)
    marks = spalling_row(course.section) + jnp.arange(len(course.kinks.depth), dtype=jnp.int32)
    smooth = 2 * one, one, _at_top(crest.top_strain)
    return fold_rows(nearer, smooth, (course.kinks, marks))[2]


def _detour(course: Course, walk: Walk) -> tuple[Array, _Aim]:
    """Whether a trial comes before the step's own events and its end, and that trial."""
    section, here, ahead = course.section, walk.here.point, walk.ahead.point
    gone, gap = section.cover.last_strain, hair(here.top_strain)

    hidden, position = hidden_crest(course.events, walk, ahead)
    # A step that lost equilibrium says nothing about events until its crest is found.
    event = course.events.nearest(ahead.plane, walk.yielded).passed & ahead.balanced
    fallen = fall(section.retained, walk, ahead)
    split = walk.pending & (hidden | fallen.unclear) & ~event
    place = jnp.where(hidden, position, fallen.position), hidden | fallen.in_trough
    halve = walk.stumbled | ~(here.balanced & ahead.balanced)
    halfway = _at_top(here.top_strain + _share(walk) * (ahead.top_strain - here.top_strain))
    aim = when(split & ~halve, lambda: _inside(course, walk, *place), halfway)
    if section.cover.drops:
        spalling = (walk.here.mark == spalling_row(section)) & (here.top_strain < gone)
        beyond = _at_top(gone * (1 + gap), spalling_row(section))
        aim = choose(spalling & ~walk.stumbled, beyond, aim)
    to_fold = _bare(section, walk) & walk.stumbled & (walk.trials & 1 == 0)
    fold = _Aim(section.height, gone * (1 + gap), jnp.full_like(aim.mark, far_face_row(section)))
    return to_fold | split | (walk.pending & walk.stumbled), choose(to_fold, fold, aim)


def _bracketed(course: Course, walk: Walk, aim: _Aim, goal: Plane) -> tuple[Array, ...]:
    """The fields of a Trial from `low` on."""
    section, here, (depth, strain, mark) = course.section, walk.here.point, aim
    deep, gone = depth > 0, section.cover.last_strain
    per_depth = 1 / jnp.where(deep, depth, 1.0)
    # Below this curvature times the height, rounding would swamp the concrete's moment.
    flattest = 1e-7 if depth.dtype == jnp.float64 else 3e-5
    record = walk.ultimate.curvature
    low = jnp.where(walk.on_path(here), _SNAP_BACK * record, record)
    low = jnp.maximum(low, flattest * course.per_height)
    # Holding a fibre below the top, the step's two top strains bracket the curvature.
    started = deep & (here.curvature > 0)
    low = jnp.maximum(low, jnp.where(started, (here.top_strain - strain) * per_depth, 0.0))
    steepest = jnp.where(_bare(section, walk), strain - gone * (1 + hair(gone)), 1e3)
    high = jnp.where(deep, (goal.top_strain - strain) * per_depth, steepest * course.per_height)
    high = jnp.maximum(high, low)

    before, after = here.plane.strain(depth) - strain, goal.strain(depth) - strain
    position = clamp(before / jnp.where(before == after, 1.0, before - after), 0.0, 1.0)
    # A refused step without equilibrium says nothing about where the path lies.
    humped = _growing(walk) & ~deep
    blind = humped & walk.pending & ~walk.ahead.point.balanced
    tangent = jnp.minimum(-before * here.curvature_slope, 2 * here.curvature)
    gain = jnp.where(blind, tangent, position * (goal.curvature - here.curvature))
    rising = deep & ((after < 0) | (mark == far_face_row(section)))
    return low, high, clamp(here.curvature + gain, low, high), rising, humped


def plan(course: Course, walk: Walk) -> tuple[Trial, Array]:
    """The next root to find, and its mark. An event that the tangent foresees is aimed at."""
    pending = walk.pending
    refused = walk.ahead.point.plane, walk.ahead.mark
    goal, goal_mark = when(~pending, lambda: _station(course, walk), refused)
    event = course.events.nearest(goal, walk.yielded)
    expected = (pending | _growing(walk) | (walk.trials == 0)) & ~walk.stumbled
    direct = choose(event.passed & expected, _Aim(*event[1:]), _at_top(goal[0], goal_mark))
    aim = when(pending | walk.stumbled, lambda: choose(*_detour(course, walk), direct), direct)
    return Trial(aim.depth, aim.strain, *_bracketed(course, walk, aim, goal)), aim.mark
