"""Points in a building, and a spatial index that finds nearby objects without scanning them all."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

# The tolerance in mm within which two points count as the same point.
POINT_TOLERANCE = 5.0
# The side in mm of the cubic cells of the index's grid.
_CELL_SIDE = 3000.0
# An object that would touch more cells than this is not indexed, and every search returns it.
_MOST_CELLS = 2000
Thing = TypeVar("Thing")


class Point(NamedTuple):
    """A point in the building, in mm, with z upwards."""

    x: float
    y: float
    z: float

    @property
    def in_plan(self) -> complex:
        """The point's position in plan as the complex number x + iy, for vector arithmetic."""
        return complex(self.x, self.y)

    def moved(self, by: "Point") -> "Point":
        """Return the point that lies at the vector `by` from this one."""
        return Point(self.x + by.x, self.y + by.y, self.z + by.z)

    def towards(self, other: "Point", share: float) -> "Point":
        """Return the point that lies a `share` of the way from this one to `other`."""
        return Point(
            x=self.x + share * (other.x - self.x),
            y=self.y + share * (other.y - self.y),
            z=self.z + share * (other.z - self.z),
        )


NO_OFFSET = Point(0.0, 0.0, 0.0)


def _cells_of_box(corners: Sequence[Point], margin: float) -> list[tuple[int, ...]]:
    """Return the (i, j, k) of each grid cell that the bounding box of `corners` touches.

    The box is first enlarged by `margin` mm on every side. The list is empty if there would be more
    than `_MOST_CELLS` cells.
    """
    ranges = []
    for coordinates in zip(*corners, strict=True):
        first = int((min(coordinates) - margin) // _CELL_SIDE)
        last = int((max(coordinates) + margin) // _CELL_SIDE)
        ranges.append(range(first, last + 1))
    if math.prod(cells.stop - cells.start for cells in ranges) > _MOST_CELLS:
        return []
    return list(itertools.product(*ranges))


class Space(Generic[Thing]):
    """A spatial index, which lists each object under the cells of a cubic grid that it touches."""

    def __init__(self) -> None:
        self._by_cell: dict[tuple[int, ...], list[Thing]] = defaultdict(list)
        self._too_large: list[Thing] = []
        self._all: list[Thing] = []

    def add(self, thing: Thing, corners: Sequence[Point], margin: float = 0.0) -> None:
        """Index `thing`, which occupies the bounding box of `corners` and `margin` mm around it."""
        self._all.append(thing)
        cells = _cells_of_box(corners, margin)
        for cell in cells:
            self._by_cell[cell].append(thing)
        if not cells:
            self._too_large.append(thing)

    def near(self, *corners: Point) -> list[Thing]:
        """Return every indexed object that may touch the bounding box of `corners`, once each.

        The list may include objects that do not touch it, so the caller must test each one.
        """
        cells = _cells_of_box(corners, POINT_TOLERANCE)
        things = self._all
        if cells:
            things = list(self._too_large)
            for cell in cells:
                things += self._by_cell.get(cell, [])
        return list({id(thing): thing for thing in things}.values())
