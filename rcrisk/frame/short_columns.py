"""Columns that a wall holds over only a part of their height.

    +--+------------------+--+
    |  |                  |  |   the free length, over which the column
    |  +------------------+  |   is sheared by sway in the wall's plane
    |  |       wall       |  |
    +--+------------------+--+

Levels and lengths are in mm.
"""

from collections.abc import Sequence

from rcrisk.frame.assembly import Assembly
from rcrisk.frame.solids import Stretch, Upright, hull, remaining
from rcrisk.frame.spans import FOOT, HEAD, SIGNIFICANT_COSINE, Span, cosine

# The shortest free length. A smaller gap is that of a wall which was drawn up to a slab's soffit.
SHORTEST_FREE_LENGTH = 200.0
# The allowance for the depth of a floor. A wall's `length` may be its clear height, so its top less
# that length can lie up to this far above the floor that it stands on.
FLOOR_DEPTH = 1000.0


def clear_levels(column: Span, assembly: Assembly) -> Stretch:
    """Return the levels of the two ends of a column's clear length. Its pieces must be solids."""
    assert column.places
    between_nodes = Stretch(column.places[FOOT].z, column.places[HEAD].z)
    levels = [part.levels for piece in column.pieces for part in assembly.parts[piece]]
    within = [own for own in levels if own and own.overlap(between_nodes) > 0]
    return hull(within or [between_nodes])


def free_gaps(clear: Stretch, held: Sequence[Stretch]) -> list[int]:
    """Return the lengths within a column's `clear` levels that lie between the `held` ones."""
    gaps = remaining(clear, held)
    return [round(gap.length) for gap in gaps if gap.length >= SHORTEST_FREE_LENGTH]


def free_lengths_beside_walls(column: Span, assembly: Assembly) -> dict[float, float]:
    """Return the shortest length of `column` that walls leave free, by direction of sway.

    Of the column's `axes`, only those are given in which walls hold some of it, but not all.
    """
    if not column.places or not all(piece in assembly.parts for piece in column.pieces):
        return {}
    walls = [wall for piece in column.pieces for wall in assembly.walls_beside(Upright(piece))]
    if not walls:
        return {}
    clear = clear_levels(column, assembly)
    lengths: dict[float, float] = {}
    for axis in column.axes:
        held = []
        for wall in walls:
            if abs(cosine(wall.heading, axis)) >= SIGNIFICANT_COSINE:
                fills_storey = wall.head.z >= clear.end and wall.foot.z < clear.start + FLOOR_DEPTH
                held.append(clear if fills_storey else wall.levels)
        gaps = free_gaps(clear, held)
        if gaps and min(gaps) <= clear.length - SHORTEST_FREE_LENGTH:
            lengths[axis] = min(gaps)
    return lengths
