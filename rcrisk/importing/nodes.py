"""A model's nodes, directions in plan, and finding things by their place. Lengths are in mm."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

from rcrisk.io.models.model import LineMember, Node

# Places that are closer than this are one.
TOUCHING = 5.0
# The side of the cubes into which a `Space` is divided, which is about one storey.
_CUBE_SIDE = 3000.0
# A box that reaches into more cubes than this is not listed in them, lest memory run out.
_MOST_CUBES = 2000
# A member leans if its ends are further apart in plan than this share of its rise.
_LEAST_LEAN = 1e-3
# Two directions are in line if the sine of the angle between them is less than this.
IN_LINE_SINE = 0.02

Item = TypeVar("Item")


def _cubes(corners: Sequence[Node], margin: float) -> list[tuple[int, ...]]:
    """Returns the indices of the cubes within `margin` of the box round these corners.

    Returns none if there would be too many.
    """
    positions = [corner.position for corner in corners]
    index_ranges = []
    count = 1
    for coordinates in zip(*positions, strict=True):
        first = int((min(coordinates) - margin) // _CUBE_SIDE)
        last = int((max(coordinates) + margin) // _CUBE_SIDE)
        index_ranges.append(range(first, last + 1))
        count *= last + 1 - first
    if count > _MOST_CUBES:
        return []
    return list(itertools.product(*index_ranges))


class Space(Generic[Item]):
    """Things by the cubes that they reach into, so that a search is as quick in a large model."""

    def __init__(self) -> None:
        self._in_cube: dict[tuple[int, ...], list[Item]] = defaultdict(list)
        self._large: list[Item] = []  # those that reach into too many cubes
        self._all: list[Item] = []

    def add(self, item: Item, corners: Sequence[Node], margin: float = 0.0) -> None:
        """Adds a thing that lies within `margin` of the box round these corners."""
        self._all.append(item)
        cubes = _cubes(corners, margin)
        if not cubes:
            self._large.append(item)
        for cube in cubes:
            self._in_cube[cube].append(item)

    def near(self, *corners: Node) -> Iterator[Item]:
        """Returns each thing that may touch the box round these corners, and perhaps others."""
        cubes = _cubes(corners, TOUCHING)
        candidates = list(self._large) if cubes else self._all
        for cube in cubes:
            candidates += self._in_cube.get(cube, ())
        distinct = {id(item): item for item in candidates}
        return iter(distinct.values())


class Nodes:
    """Points of the model that lie in one place are one node, under the first one's name."""

    def __init__(self) -> None:
        self._by_name: dict[str, Node] = {}
        self._space = Space[Node]()

    def at(self, place: Node) -> Node | None:
        """Returns the node that touches a place, if there is one."""
        for node in self._space.near(place):
            if math.dist(node.position, place.position) < TOUCHING:
                return node
        return None

    def merged(self, point: Node) -> Node:
        """Returns the node for a point, which becomes a new one if none is there yet."""
        if point.name not in self._by_name:
            node = self.at(point)
            if node is None:
                node = point
                self._space.add(node, [node])
            self._by_name[point.name] = node
        return self._by_name[point.name]


def azimuth(start: Node, end: Node) -> float:
    """Returns the direction in plan from one node to another, in degrees from the x axis."""
    return math.degrees(math.atan2(end.y - start.y, end.x - start.x))


def leans(member: LineMember) -> bool:
    """Returns whether a member is other than vertical, as every beam is."""
    run = math.dist(member.start.plan, member.end.plan)
    return run > _LEAST_LEAN * abs(member.end.z - member.start.z)


def direction_of(member: LineMember) -> float:
    """Returns the direction in plan of a beam, or of the height of a column's section.

    It is in degrees from the x axis. A column's angle counts from x if the column is vertical,
    and otherwise from the plane of its lean.
    """
    direction = azimuth(member.start, member.end) if leans(member) else 0.0
    if member.kind == "column":
        direction += member.angle
    return direction
