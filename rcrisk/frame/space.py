"""Finding things by where they are, in a time that does not grow with the size of the building."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

# Two places that are closer than this, in mm, are one place.
TOUCHING = 5.0
# Space is divided into cubes with this side, in mm.
_CELL = 3000.0
# A thing that would fill more cubes than this is looked at in every search instead.
_MOST_CELLS = 2000
Thing = TypeVar("Thing")


class Point(NamedTuple):
    """A place in the building, in mm. z is upwards."""

    x: float
    y: float
    z: float

    @property
    def in_plan(self) -> complex:
        """Its x and y as one number, so that places in plan can be subtracted and turned."""
        return complex(self.x, self.y)


def _cells_of_box(corners: Sequence[Point], margin: float) -> list[tuple[int, ...]]:
    """Return the cubes that the box round some corners touches, or none if they are too many."""
    ranges = []
    for coordinates in zip(*corners, strict=True):
        first = int((min(coordinates) - margin) // _CELL)
        last = int((max(coordinates) + margin) // _CELL)
        ranges.append(range(first, last + 1))
    if math.prod(cells.stop - cells.start for cells in ranges) > _MOST_CELLS:
        return []
    return list(itertools.product(*ranges))


class Space(Generic[Thing]):
    """Things, filed under the cubes of space that they touch."""

    def __init__(self) -> None:
        self._by_cell: dict[tuple[int, ...], list[Thing]] = defaultdict(list)
        self._too_large: list[Thing] = []
        self._all: list[Thing] = []

    def add(self, thing: Thing, corners: Sequence[Point], margin: float = 0.0) -> None:
        """File a thing that fills the box round these corners, and `margin` beyond it."""
        self._all.append(thing)
        cells = _cells_of_box(corners, margin)
        for cell in cells:
            self._by_cell[cell].append(thing)
        if not cells:
            self._too_large.append(thing)

    def near(self, *corners: Point) -> list[Thing]:
        """Return, once each, all the things that may touch the box round these corners."""
        cells = _cells_of_box(corners, TOUCHING)
        things = self._all
        if cells:
            things = list(self._too_large)
            for cell in cells:
                things += self._by_cell.get(cell, [])
        return list({id(thing): thing for thing in things}.values())
