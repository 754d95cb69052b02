"""Whole walls: where each one hinges, and how tall it is.

Each storey of a wall is a `Span`. Its `places` are the two ends of its top edge, and its `length`
is its height in that storey, not its length in plan.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from rcrisk.frame.spans import Span
from rcrisk.frame.wall_stacks import wall_stacks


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


def whole_walls(spans: Sequence[Span]) -> dict[Span, WholeWall]:
    """Return a mapping from each storey of a wall among `spans` to its whole wall."""
    wholes: dict[Span, WholeWall] = {}
    for stack in wall_stacks(spans):
        wholes |= dict.fromkeys(stack, _whole_wall(stack))
    return wholes
