"""A section in its own plane, with x to the right and y up, so that it can be bent at any angle.

The sizes of a section are random variables, and every length in a plan is linear in them. So each
length is held *with its rates*, as a vector along the last axis: first its value as drawn, in mm,
and then how much it grows when each of the sizes grows by 1. With the sizes cover, width and
height, the x of a bar 40 mm inside the right face of a 300 mm beam is [110, -1, 0.5, 0].

Sums and multiples of such vectors carry the right rates. The shapes of the arrays are:

    a length   (1 + sizes,)
    a point    (2, 1 + sizes)             x and y
    a box      (2, 2, 1 + sizes)          its lower left and its upper right corner
    a ring     (vertices, 2, 1 + sizes)
"""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcrisk.geometry.layout import BarRow, Layout, with_steel
from rcrisk.geometry.regions import Disc, Regions, Strip

# The cover and the overall sizes of a section in mm, by the names of their random variables.
Sizes = Mapping[str, float]
# In place of the index of a core, for a bar that lies outside all hoops.
NO_CORE = -1
_DISC_SIDES = 48  # of the polygon that stands for a round core


class PlanBar(NamedTuple):
    """One bar of a section in x and y, or the share of a row's area that lies at one point."""

    place: np.ndarray  # x and y of its centre, with their rates
    area: float  # mm²
    row: BarRow  # for its diameter, steel and part
    core: int  # the index of the core that it lies in, or NO_CORE


class Plan(NamedTuple):
    """A section's concrete, cores and bars in x and y, from which it can be bent at any angle.

    The last axis of each array has a length as drawn in mm, and then its rates: how much it grows
    when each of `sizes`, such as the cover, grows by 1 mm.
    """

    sizes: tuple[str, ...]  # the names of the sizes, in the order of the rates
    rings: list[np.ndarray]  # the outline anticlockwise, and then the holes clockwise
    cores: list[np.ndarray]  # a box for each, out to the centre lines of its hoops
    bars: list[PlanBar]
    clearances: np.ndarray  # lengths that are positive in any section that can exist
    # For a circle, or any plan with no rings: the distance from the origin to the compression face.
    radius: np.ndarray | None = None
    round_cores: bool = False  # each core is the disc that fills its box


def as_drawn(lengths: np.ndarray) -> np.ndarray:
    """Return the drawn values in mm of a plan's lengths or points, dropping the axis of rates."""
    return lengths[..., 0]


def fixed_unit(like: np.ndarray) -> np.ndarray:
    """Return [1, 0, 0, ...]: a length of 1 mm whose rates are zero, so that no size changes it.

    It is as long as the last axis of `like`. Multiplying a number by it makes a length of a plan.
    """
    return np.eye(like.shape[-1])[0]


def corners(box: np.ndarray) -> np.ndarray:
    """Return the four corners of `box`, anticlockwise from the lower left.

    `box` holds a rectangle's lower left and upper right corners.
    """
    (left, bottom), (right, top) = box
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])


def disc_vertices(box: np.ndarray) -> np.ndarray:
    """Return, anticlockwise, the vertices of a polygon that stands for the disc that fills `box`.

    It has 48 sides, and reaches 0.14 % beyond the disc at its vertices so as to have the same area.
    """
    angles = np.linspace(0, 2 * np.pi, _DISC_SIDES, endpoint=False)
    step = angles[1]
    radii = np.sqrt(step / np.sin(step)) * (box[1] - box[0]) / 2
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    return box.mean(0) + directions[..., None] * radii


def with_rates(function: Callable[[Sizes], object], sizes: Sizes) -> np.ndarray:
    """Return a section's lengths in mm, each with its derivatives by the section's `sizes`.

    A new last axis has the length, and then its change when each size grows by 1 mm. `function`
    must be linear in the sizes.
    """
    drawn = np.array(function(sizes), float)
    rates = []
    for name in sizes:
        grown = np.array(function({**sizes, name: sizes[name] + 1}), float)
        rates.append((grown - drawn).round(9))
    return np.stack([drawn, *rates], -1)


def symmetric_plan(
    layout: Layout,
    sizes: Sizes,
    sides: Callable[[Sizes], tuple[float, float]],
    outline: Callable[[Sizes], Regions],
    cores: Callable[[Sizes], Regions],
    clearances: Callable[[Sizes], tuple[float, ...]],
) -> Plan:
    """Return the plan in x and y of a shape that is made of centred strips, or of one disc.

    `sizes` are the cover and the overall sizes as drawn. The four functions of them are the shape's
    `sides`, `outline`, `cores` and `room`. The origin is at the middle of the top face, so that y
    is minus the depth; or at the centre of a disc.
    """
    width, height = with_rates(sides, sizes)
    cover = with_rates(lambda sizes: sizes["cover"], sizes)
    boxes = [_box(core) for core in _strips_with_rates(cores, sizes)]
    for box in boxes:
        as_drawn(box)[:, 0] += layout.shift
    bars = _plan_bars(layout, width, height, cover, boxes)
    clear_lengths = with_rates(clearances, sizes)

    if isinstance(outline(sizes)[0], Disc):
        centre = np.array([0 * height, -height / 2])
        return Plan(
            sizes=tuple(sizes),
            rings=[],
            cores=[],
            bars=[bar._replace(place=bar.place - centre) for bar in bars],
            clearances=clear_lengths,
            radius=height / 2,
        )
    rings = _rings(_strips_with_rates(outline, sizes))
    return Plan(sizes=tuple(sizes), rings=rings, cores=boxes, bars=bars, clearances=clear_lengths)


def _strips_with_rates(regions: Callable[[Sizes], Regions], sizes: Sizes) -> list[Strip]:
    """Return the bounding rectangle of each region that `regions` gives for the `sizes`.

    The top, bottom and width of each are vectors: the value as drawn, and then its rate with each
    size.
    """

    def lengths(sizes: Sizes) -> list[tuple[float, float, float]]:
        return [(region.top, region.bottom, region.width) for region in regions(sizes)]

    return [Strip(top, bottom, width) for top, bottom, width in with_rates(lengths, sizes)]


def _box(strip: Strip) -> np.ndarray:
    """Return the lower left and upper right corners of a strip or a hole, with y = -depth.

    The strip's lengths, and so the corners, carry their rates with the sampled sizes.
    """
    half_width = strip.width * np.sign(as_drawn(strip.width)) / 2
    return np.array([(-half_width, -strip.bottom), (half_width, -strip.top)])


def _rings(strips: list[Strip]) -> list[np.ndarray]:
    """Return the vertices of the outline that `strips` form together, and then of each hole.

    Strips at the same depth add their widths, half on each side of the centre line. The outline
    runs anticlockwise and the holes clockwise. All lengths carry their rates.
    """
    solids = [strip for strip in strips if as_drawn(strip.width) > 0]
    holes = [strip for strip in strips if as_drawn(strip.width) < 0]
    # Each depth at which the width changes. If strips share one, it moves as the first one's does.
    levels = {}
    for strip in reversed(solids):
        for level in (strip.top, strip.bottom):
            levels[float(as_drawn(level))] = level

    right_side = []
    for top, bottom in pairwise(sorted(levels)):
        in_band = [strip for strip in solids if as_drawn(strip.top) <= top < as_drawn(strip.bottom)]
        half_width = sum(strip.width for strip in in_band) / 2
        right_side += [(half_width, -levels[top]), (half_width, -levels[bottom])]
    left_side = [(-x, y) for x, y in right_side]

    rings = [np.array(left_side + right_side[::-1])]
    for hole in holes:
        rings.append(corners(_box(hole))[::-1])
    return rings


def _plan_bars(
    layout: Layout,
    width: np.ndarray,
    height: np.ndarray,
    cover: np.ndarray,
    cores: list[np.ndarray],
) -> list[PlanBar]:
    """Return the bars of `layout` in x and y, with rates that keep their cover as the sizes vary.

    `width`, `height` and `cover` are lengths with rates, and `cores` are the boxes of the cores.
    Half of each bar's area is put at its mirror image, so that the order of mixed sizes cannot
    matter.
    """
    unit = fixed_unit(cover)
    # These are zero as drawn, and hold only the rates.
    wider = width * (1 - unit)
    taller = height * (1 - unit)
    more_cover = cover * (1 - unit)

    def depth_of(row: BarRow) -> np.ndarray:
        """Return a row of bars' depth in mm, with its derivatives by the section's sizes.

        More cover moves top bars down and bottom bars up. A slab's bars have a separate cover.
        """
        depth = row.depth * unit + row.position * taller
        if row.part.in_slab:
            return depth
        return depth + (1 - 2 * row.position) * more_cover

    def x_of(row: BarRow, x: float) -> np.ndarray:
        """Return the x in mm of a bar of `row`, with its derivatives by the section's sizes.

        Slab bars and the outermost bars move with the web's face, and others in proportion.
        """
        if row.part.in_slab:
            return x * unit + np.sign(x) * wider / 2
        reach = max(layout.width / 2 - layout.edge(row.diameter), 1e-9)
        share = np.clip(x / reach, -1, 1)
        return (x + layout.shift) * unit + share * (wider / 2 - more_cover)

    bars = []
    for row in with_steel(layout.rows):
        y = -depth_of(row)
        area = row.area / (2 * len(row.xs))
        core = _core_of(row, cores)
        for x in row.xs:
            for mirrored_x in (-x, x):
                place = np.array([x_of(row, mirrored_x), y])
                bars.append(PlanBar(place=place, area=area, row=row, core=core))
    return bars


def _core_of(row: BarRow, cores: list[np.ndarray]) -> int:
    """Return the index of the core that `row` lies in, or NO_CORE if no hoops enclose it.

    `cores` are the boxes of the cores, from the top down.
    """
    if not (row.part.tied and cores):
        return NO_CORE
    for index, core in enumerate(cores):
        (_, bottom), _ = as_drawn(core)
        if -row.depth >= bottom:
            return index
    return len(cores) - 1
