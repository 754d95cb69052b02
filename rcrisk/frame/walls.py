"""Finding the walls at a point of a building, and stacking their storeys into whole walls.

Each storey of a wall is a `Span`. Its `places` are the two ends of its top edge, and its `length`
is its height in that storey, not its length in plan.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rcrisk.frame.space import POINT_TOLERANCE, Point, Space
from rcrisk.frame.spans import IN_LINE_COSINE, Span, cosine

# The allowance in mm for the depth of a floor. A wall's `length` may be its clear height, so its
# top less that length can lie up to this far above the floor that it stands on.
FLOOR_DEPTH = 1000.0
# Two storeys of walls can coincide in plan only if their midpoints are within this many mm.
_SAME_PLACE = 300.0


class WallFinder:
    """A spatial index of a building's walls, which finds the walls that contain a point.

    Walls without coordinates are left out.
    """

    def __init__(self, spans: Iterable[Span]) -> None:
        self._space = Space[Span]()
        for wall in spans:
            if wall.kind == "wall" and wall.places:
                start, end = wall.places
                foot = start._replace(z=wall.wall_top - wall.length)
                self._space.add(wall, [start, end, foot], FLOOR_DEPTH)

    def at(self, point: Point, below_foot: float = POINT_TOLERANCE) -> set[Span]:
        """Return the storeys of walls that contain `point`, within a tolerance of 5 mm.

        A point up to `below_foot` mm under the foot of a storey also counts as inside it.
        """
        walls = set()
        for wall in self._space.near(point):
            assert wall.places
            start, end = wall.places
            along = end.in_plan - start.in_plan
            to_point = point.in_plan - start.in_plan
            # The nearest point on the wall's centre line, as a fraction of the way along it. The
            # real part of a complex quotient is the projection of one vector on the other.
            share = min(max((to_point / (along or 1)).real, 0), 1)
            off_centre = abs(to_point - share * along)
            is_inside = off_centre < wall.first_piece.wall_thickness / 2 + POINT_TOLERANCE
            is_level = (
                wall.wall_top - wall.length - below_foot < point.z < wall.wall_top + POINT_TOLERANCE
            )
            if is_inside and is_level:
                walls.add(wall)
        return walls


class WholeWall(NamedTuple):
    """All the storeys of a wall, from the one in which it hinges up to its top."""

    base: Span  # the storey that hinges, which is normally the one with the largest M_d
    height: float  # mm, from the foot of the base to the top of the wall
    storeys: int  # the number of storeys within `height`
    height_below: float  # mm, of any storeys under the base, such as a basement's


def _M_d(wall: Span) -> float | None:
    """Return the largest analysis moment in one storey of a wall, in kNm, or None if not given.

    The piece's `forces` already hold the maximum of each force over its rows in the table.
    """
    return wall.first_piece.forces.M_d


def _whole_wall(storeys: Sequence[Span]) -> WholeWall:
    """Return the base, height and number of storeys of the wall that `storeys` make up.

    The base is the storey with the largest M_d. If all the storeys have coordinates, those under
    the base count only in `height_below`, and a lowest storey with no M_d becomes the base. A
    `wall_height` that the table gives for the base overrides the computed height.
    """
    base = max(storeys, key=lambda storey: _M_d(storey) or 0.0)
    tops = {storey: storey.wall_top for storey in storeys if storey.places}
    if len(tops) == len(storeys):
        lowest = min(storeys, key=tops.__getitem__)
        if _M_d(lowest) is None:  # the hinge may well be there, so the wall cannot be checked
            base = lowest
        height_below = sum(storey.length for storey in storeys if tops[storey] < tops[base])
        storeys = [storey for storey in storeys if tops[storey] >= tops[base]]
        height = max(tops.values()) - tops[base] + base.length
    else:
        height_below = 0.0
        height = sum(storey.length for storey in storeys)
    given_height = base.first_piece.wall_height
    return WholeWall(
        base=base,
        height=height if given_height is None else given_height,
        storeys=len({storey.storey for storey in storeys}),
        height_below=height_below,
    )


class _PlacedStorey(NamedTuple):
    """One storey of a wall that has coordinates, with the whole wall that it was assigned to."""

    wall: Span
    middle: Point  # its midpoint in plan, at z = 0
    stack: list[Span]  # all the storeys that have been assigned to the same wall


def _middle_in_plan(wall: Span) -> Point | None:
    """Return the midpoint of a wall in plan, at z = 0, or None if the wall has no coordinates."""
    if wall.places is None:
        return None
    start, end = wall.places
    return Point(x=(start.x + end.x) / 2, y=(start.y + end.y) / 2, z=0.0)


def _lines_up_in_plan(wall: Span, middle: Point, other: _PlacedStorey) -> bool:
    """Return whether the wall storeys `wall` and `other` coincide in plan.

    `middle` is the midpoint of `wall`. The two midpoints must be within 300 mm, and the two
    directions within 20 degrees.
    """
    is_near = abs(other.middle.in_plan - middle.in_plan) < _SAME_PLACE
    return is_near and abs(cosine(other.wall.heading or 0.0, wall.heading or 0.0)) > IN_LINE_COSINE


def whole_walls(spans: Sequence[Span]) -> dict[Span, WholeWall]:
    """Group the wall storeys among `spans`, and return a mapping from each to its whole wall.

    Storeys belong to one wall if they coincide in plan, or failing that if they have the same name.
    Two spans in the same storey never belong to one wall.
    """
    stacks: list[list[Span]] = []  # each has the storeys of one wall
    by_name: dict[str, list[Span]] = {}
    by_place = Space[_PlacedStorey]()
    for wall in spans:
        if wall.kind != "wall":
            continue
        name = wall.first_piece.name_key
        middle = _middle_in_plan(wall)
        candidates = []
        if middle:
            near = by_place.near(middle)
            candidates = [other.stack for other in near if _lines_up_in_plan(wall, middle, other)]
        if name in by_name:
            candidates.append(by_name[name])

        # Take the first candidate that has no wall in this storey yet, or else start a new stack.
        for stack in candidates:
            if all(other.storey != wall.storey for other in stack):
                break
        else:
            stack = []
            stacks.append(stack)
        stack.append(wall)
        by_name[name] = stack
        if middle:
            by_place.add(
                _PlacedStorey(wall=wall, middle=middle, stack=stack), [middle], _SAME_PLACE
            )

    wholes: dict[Span, WholeWall] = {}
    for stack in stacks:
        wholes |= dict.fromkeys(stack, _whole_wall(stack))
    return wholes
