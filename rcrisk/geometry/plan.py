"""A section in its own plane, with x to the right and y up, so that it can be bent any way.

Each coordinate is a vector along the last axis: its value as drawn, and then how far it moves when
each of the section's sizes grows by 1. Sums of coordinates so carry their own rates.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcrisk.geometry.layout import BarRow, Layout
from rcrisk.geometry.regions import Disc, Regions

Sizes = Mapping[str, float]  # by the name of their random variable, the cover among them


class PlanBar(NamedTuple):
    place: np.ndarray  # x and y
    area: float
    row: BarRow  # for its diameter, steel and part
    core: int  # the index of the core that it lies in, or -1


class Plan(NamedTuple):
    sizes: tuple[str, ...]
    rings: list[np.ndarray]  # of vertices: the outline anticlockwise, then the holes clockwise
    cores: list[np.ndarray]  # the lower left and upper right corners of the hoops' centre lines
    bars: list[PlanBar]
    clearances: np.ndarray  # lengths that are positive in any section that can exist
    radius: np.ndarray | None = None  # from the origin to the compression face, if it has no rings


def corners(box: np.ndarray) -> np.ndarray:
    """Anticlockwise."""
    (left, bottom), (right, top) = box
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])


def with_rates(function: Callable[[Sizes], object], sizes: Sizes) -> np.ndarray:
    """The numbers that a linear function of the sizes gives, each as a coordinate."""
    drawn = np.array(function(sizes), float)
    moved = (np.array(function({**sizes, name: sizes[name] + 1}), float) for name in sizes)
    return np.stack([drawn, *((other - drawn).round(9) for other in moved)], -1)


def _box(strip: np.ndarray) -> np.ndarray:
    top, bottom, width = strip
    half = width * np.sign(width[0]) / 2
    return np.array([(-half, -bottom), (half, -top)])


def _rings(strips: np.ndarray) -> list[np.ndarray]:
    """Strips side by side add their widths, about the centre line. A negative one is a hole."""
    solid = [strip for strip in strips if strip[2, 0] > 0]
    levels = {level[0]: level for strip in solid[::-1] for level in strip[:2]}
    right = []
    for top, bottom in pairwise(sorted(levels)):
        half = sum(width for first, last, width in solid if first[0] <= top < last[0]) / 2
        right += [(half, -levels[top]), (half, -levels[bottom])]
    outline = np.array([*((-x, y) for x, y in right), *right[::-1]])
    return [outline, *(corners(_box(strip))[::-1] for strip in strips if strip[2, 0] < 0)]


def _bars(layout: Layout, sides: np.ndarray, cover: np.ndarray, cores: list) -> Iterator[PlanBar]:
    """Bars keep their cover. Half of each stands at its mirror image, so order cannot matter."""
    one = np.eye(len(cover))[0]
    wider, taller, thicker = (size * (1 - one) for size in (*sides, cover))
    for row in (row for row in layout.rows if row.area):
        depth = row.depth * one + row.position * taller
        depth += 0 if row.part.in_slab else (1 - 2 * row.position) * thicker
        reach = max(layout.width / 2 - layout.edge(row.diameter), 1e-9)
        holding = (i for i, core in enumerate(cores) if -row.depth >= core[0, 1, 0])
        core = next(holding, len(cores) - 1) if row.part.tied else -1
        for x in (sign * x for x in row.xs for sign in (-1, 1)):
            if row.part.in_slab:
                across = x * one + np.sign(x) * wider / 2
            else:
                across = (x + layout.shift) * one + np.clip(x / reach, -1, 1) * (
                    wider / 2 - thicker
                )
            yield PlanBar(np.array([across, -depth]), row.area / (2 * len(row.xs)), row, core)


def symmetric_plan(
    layout: Layout,
    sizes: Sizes,
    sides: Callable[[Sizes], tuple[float, float]],
    outline: Callable[[Sizes], Regions],
    cores: Callable[[Sizes], Regions],
    clearances: Callable[[Sizes], tuple[float, ...]],
) -> Plan:
    """Of a shape that is made of strips, or of one disc. The top face is at y = 0."""
    both, cover = with_rates(sides, sizes), with_rates(lambda sizes: sizes["cover"], sizes)
    strips = with_rates(lambda sizes: [(c.top, c.bottom, c.width) for c in cores(sizes)], sizes)
    boxes = [_box(core) for core in strips]
    for box in boxes:
        box[:, 0, 0] += layout.shift
    bars, gaps = list(_bars(layout, both, cover, boxes)), with_rates(clearances, sizes)
    if not isinstance(outline(sizes)[0], Disc):
        return Plan(tuple(sizes), _rings(with_rates(outline, sizes)), boxes, bars, gaps)
    centre = np.array([0 * both[1], -both[1] / 2])
    bars = [bar._replace(place=bar.place - centre) for bar in bars]
    return Plan(tuple(sizes), [], [], bars, gaps, both[1] / 2)
