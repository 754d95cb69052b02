"""Whole walls: where each one hinges, and how tall it is.

Each storey of a wall is a `Span`. Its `places` are the two ends of its top edge, and its `length`
is its height in that storey, not its length in plan.
"""

from collections.abc import Sequence
from typing import NamedTuple

from rcrisk.frame.spans import Span
from rcrisk.frame.wall_stacks import wall_stacks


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


def whole_walls(spans: Sequence[Span]) -> dict[Span, WholeWall]:
    """Return a mapping from each storey of a wall among `spans` to its whole wall."""
    wholes: dict[Span, WholeWall] = {}
    for stack in wall_stacks(spans):
        wholes |= dict.fromkeys(stack, _whole_wall(stack))
    return wholes
