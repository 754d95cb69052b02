"""Finding the walls at a point of a building, and stacking their storeys into whole walls.

Each storey of a wall is a `Span`. Its `places` are the two ends of its top edge, and its `length`
is its height in that storey, not its length in plan.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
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


class Levels(NamedTuple):
    """Where one storey of a wall lies, in mm above the wall's base.

    If its place is not certain, these are the lowest that its foot and the highest that its top can
    be.
    """

    foot: float
    top: float


class WholeWall(NamedTuple):
    """All the storeys of one wall, in their order from the bottom up."""

    # The storeys at each level, from the lowest. Those whose order cannot be told share a level.
    levels: tuple[tuple[Span, ...], ...]
    has_coordinates: bool  # if not, the order was inferred from the forces

    @property
    def storeys(self) -> list[Span]:
        """All the wall's storeys, from the lowest to the highest."""
        return [storey for level in self.levels for storey in level]

    def storeys_below(self, base: Span) -> list[Span]:
        """Return the storeys that are known to lie under the storey `base`, such as a basement."""
        below: list[Span] = []
        for level in self.levels:
            if base in level:
                break
            below += level
        return below

    def storeys_from(self, base: Span) -> list[Span]:
        """Return the storey `base`, and all those that lie above it or may do so."""
        return self.storeys[len(self.storeys_below(base)) :]

    def _drawn_height(self, base: Span) -> float:
        """Return the height in mm from the foot of `base` to the top of the table's last storey."""
        if self.has_coordinates:
            return self.storeys[-1].wall_top - base.wall_top + base.length
        return sum(storey.length for storey in self.storeys_from(base))

    def height_from(self, base: Span) -> float:
        """Return the wall's height H_w in mm, if it hinges at the foot of the storey `base`.

        It is the `wall_height` that the table gives for that storey, or else that of its storeys.
        """
        return base.first_piece.wall_height or self._drawn_height(base)

    def levels_from(self, base: Span) -> dict[Span, Levels]:
        """Return how high above the foot of `base` that storey and each one above it lie.

        Without coordinates the storeys are stacked in their order. If they then fall short of the
        wall's given height, those that the table leaves out could be anywhere above the base.
        """
        levels = {base: Levels(foot=0.0, top=base.length)}
        above = [storey for storey in self.storeys_from(base) if storey is not base]
        if self.has_coordinates:
            for storey in above:
                top = storey.wall_top - base.wall_top + base.length
                levels[storey] = Levels(foot=top - storey.length, top=top)
            return levels
        left_out = max(self.height_from(base) - self._drawn_height(base), 0.0)
        foot = base.length
        for level in self.levels:
            stacked = [storey for storey in level if storey in above]
            top = foot + sum(storey.length for storey in stacked)
            levels |= dict.fromkeys(stacked, Levels(foot=foot, top=top + left_out))
            foot = top
        return levels


def _largest_axial(wall: Span) -> float:
    """Return the largest compression on one storey of a wall in kN, or 0 if it has no load."""
    return max((load.axial for end in wall.drawn_ends for load in end.loads), default=0.0)


def _whole_wall(storeys: Sequence[Span]) -> WholeWall:
    """Return the wall that `storeys` make up, whatever their order and their names are.

    If they all have coordinates, those give their order. If not, the lower of two storeys is the
    one with the larger axial load, failing that the larger M_d, and failing that the larger V_d.
    The axial loads are ignored if a storey could not be read, since it then has none.
    """
    has_coordinates = all(storey.places for storey in storeys)
    has_loads = not any(storey.first_piece.problem for storey in storeys)

    def upwards(storey: Span) -> tuple[float, ...]:
        """Return a key that is larger for a higher storey."""
        if has_coordinates:
            return (storey.wall_top,)
        forces = storey.first_piece.forces
        axial = _largest_axial(storey) if has_loads else 0.0
        return -axial, -(forces.M_d or 0.0), -(forces.V_d or 0.0)

    in_order = sorted(storeys, key=upwards)
    levels = tuple(tuple(level) for _, level in groupby(in_order, key=upwards))
    return WholeWall(levels=levels, has_coordinates=has_coordinates)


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
