"""Merging a model's coincident points into nodes, and finding members' directions in plan.

Lengths are in mm.
"""

import math

from rcrisk.frame.space import POINT_TOLERANCE, Space
from rcrisk.inputs.models.model import LineMember, Node

# A member leans if its ends are further apart in plan than this share of its rise.
_LEAST_LEAN = 1e-3
# Two directions are in line if the sine of the angle between them is less than this.
IN_LINE_SINE = 0.02


class Nodes:
    """An index of a model's nodes, in which points less than 5 mm apart are merged into one.

    A merged node has the name and the position of the first of its points to be added.
    """

    def __init__(self) -> None:
        self._by_name: dict[str, Node] = {}
        self._space = Space[Node]()

    def at(self, place: Node) -> Node | None:
        """Return the known node that is within 5 mm of `place`, or None if there is none."""
        for node in self._space.near(place.position):
            if math.dist(node.position, place.position) < POINT_TOLERANCE:
                return node
        return None

    def merged(self, point: Node) -> Node:
        """Return the known node that coincides with `point`, or else add `point` and return it."""
        if point.name not in self._by_name:
            node = self.at(point)
            if node is None:
                node = point
                self._space.add(node, [node.position])
            self._by_name[point.name] = node
        return self._by_name[point.name]


def azimuth(start: Node, end: Node) -> float:
    """Return the direction in plan from one node to another, in degrees from the x axis."""
    return math.degrees(math.atan2(end.y - start.y, end.x - start.x))


def leans(member: LineMember) -> bool:
    """Return whether a member is other than vertical, as every beam is."""
    run = math.dist(member.start.plan, member.end.plan)
    return run > _LEAST_LEAN * abs(member.end.z - member.start.z)


def direction_of(member: LineMember) -> float:
    """Return the direction in plan of a beam, or of the height of a column's section.

    It is in degrees from the x axis. A column's angle counts from x if the column is vertical,
    and otherwise from the plane of its lean.
    """
    direction = azimuth(member.start, member.end) if leans(member) else 0.0
    if member.kind == "column":
        direction += member.angle if member.start.z <= member.end.z else -member.angle
    return direction
