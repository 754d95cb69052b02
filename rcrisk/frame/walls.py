"""A building's walls: finding those at a place, and stacking their storeys into whole walls."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rcrisk.frame.space import TOUCHING, Point, Space
from rcrisk.frame.spans import STRAIGHT, Span, cosine

# A wall's `length` may be its clear height, which stops up to this many mm short of its foot.
FLOOR_DEPTH = 1000.0
# Storeys whose middles are within this many mm in plan stand in one place.
_SAME_PLACE = 300.0


class WallFinder:
    """Finds the walls that a point lies in, among those that have coordinates."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._space = Space[Span]()
        for wall in spans:
            if wall.kind == "wall" and wall.places:
                start, end = wall.places
                foot = start._replace(z=start.z - wall.length)
                self._space.add(wall, [start, end, foot], FLOOR_DEPTH)

    def at(self, point: Point, below_foot: float = TOUCHING) -> set[Span]:
        """Return the walls that hold a point, which may be up to `below_foot` mm under them."""
        walls = set()
        for wall in self._space.near(point):
            assert wall.places
            start, end = wall.places
            along = end.in_plan - start.in_plan
            to_point = point.in_plan - start.in_plan
            # The nearest place on the wall's centre line, as a share of its length.
            share = min(max((to_point / (along or 1)).real, 0), 1)
            off_centre = abs(to_point - share * along)
            is_inside = off_centre < wall.pieces[0].wall_thickness / 2 + TOUCHING
            is_level = start.z - wall.length - below_foot < point.z < start.z + TOUCHING
            if is_inside and is_level:
                walls.add(wall)
        return walls


class WholeWall(NamedTuple):
    """A wall, from the storey in which it hinges up to its top. Heights are in mm."""

    base: Span  # the storey in which M_d is largest
    height: float  # from the foot of the base
    storeys: int
    height_below: float  # of any storeys under the base, such as a basement's


def _M_d(wall: Span) -> float | None:
    """Return the largest moment of one storey from the analysis, if it is given."""
    return wall.pieces[0].forces.M_d


def _whole_wall(storeys: Sequence[Span]) -> WholeWall:
    """Find the base and the height of the wall that these storeys make."""
    base = max(storeys, key=lambda storey: _M_d(storey) or 0.0)
    tops = {storey: storey.places[0].z for storey in storeys if storey.places}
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
    given_height = base.pieces[0].wall_height
    return WholeWall(
        base=base,
        height=height if given_height is None else given_height,
        storeys=len({storey.storey for storey in storeys}),
        height_below=height_below,
    )


class _Placed(NamedTuple):
    """One storey of a wall that has coordinates, and the stack that it has been put in."""

    wall: Span
    middle: Point
    stack: list[Span]


def _middle_in_plan(wall: Span) -> Point | None:
    """Return the middle of a wall, moved to the level z = 0, if it has coordinates."""
    if wall.places is None:
        return None
    start, end = wall.places
    return Point(x=(start.x + end.x) / 2, y=(start.y + end.y) / 2, z=0.0)


def _stands_in_place_of(wall: Span, middle: Point, other: _Placed) -> bool:
    """Return whether two storeys have much the same middle in plan, and lie along one line."""
    is_near = abs(other.middle.in_plan - middle.in_plan) < _SAME_PLACE
    return is_near and abs(cosine(other.wall.heading or 0.0, wall.heading or 0.0)) > STRAIGHT


def whole_walls(spans: Sequence[Span]) -> dict[Span, WholeWall]:
    """Return the whole wall that each storey of a wall is part of.

    Storeys are of one wall if they stand in one place, or else if they have one name. Two walls of
    the same storey never are.
    """
    stacks: list[list[Span]] = []
    by_name: dict[str, list[Span]] = {}
    by_place = Space[_Placed]()
    for wall in spans:
        if wall.kind != "wall":
            continue
        name = wall.pieces[0].name_key
        middle = _middle_in_plan(wall)
        candidates = []
        if middle:
            near = by_place.near(middle)
            candidates = [other.stack for other in near if _stands_in_place_of(wall, middle, other)]
        if name in by_name:
            candidates.append(by_name[name])

        for stack in candidates:
            if all(other.storey != wall.storey for other in stack):
                break
        else:
            stack = []
            stacks.append(stack)
        stack.append(wall)
        by_name[name] = stack
        if middle:
            by_place.add(_Placed(wall=wall, middle=middle, stack=stack), [middle], _SAME_PLACE)

    wholes: dict[Span, WholeWall] = {}
    for stack in stacks:
        wholes |= dict.fromkeys(stack, _whole_wall(stack))
    return wholes
