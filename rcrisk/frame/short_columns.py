"""Columns that a landing cuts short, or that a wall holds over only a part of their height.

    +--+------------------+--+
    |  |                  |  |   the free length, over which the column
    |  +------------------+  |   is sheared by sway in the wall's plane
    |  |       wall       |  |
    +--+------------------+--+

Levels and lengths are in mm.
"""

from collections.abc import Iterator, Sequence

from rcrisk.frame.assembly import Assembly
from rcrisk.frame.solids import Stretch, Upright, hull, remaining
from rcrisk.frame.spans import FOOT, HEAD, IN_LINE_COSINE, SIGNIFICANT_COSINE, Span, cosine

# The shortest free length. A smaller gap is that of a wall which was drawn up to a slab's soffit.
SHORTEST_FREE_LENGTH = 200.0
# A column is short if its clear length is under this share of its storey's.
SHORT_COLUMN = 0.67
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


def free_gaps(clear: Stretch, held: Sequence[Stretch], shortest: float) -> list[int]:
    """Return the lengths, `shortest` or more, of a column's `clear` levels that are not `held`."""
    return [round(gap.length) for gap in remaining(clear, held) if gap.length >= shortest]


def _gap_beside(walls: Sequence[Upright], clear: Stretch) -> float | None:
    """Return the shortest length that `walls` leave free, if they hold a part of a column only.

    A wall that reaches the beams and is as tall as the column is clear fills the storey, since its
    `length` may be its clear height.
    """
    held = []
    for wall in walls:
        is_as_tall = wall.levels.length > clear.length - SHORTEST_FREE_LENGTH
        held.append(clear if wall.head.z >= clear.end and is_as_tall else wall.levels)
    gap = min(free_gaps(clear, held, SHORTEST_FREE_LENGTH), default=clear.length)
    return gap if gap <= clear.length - SHORTEST_FREE_LENGTH else None


def _beside_walls(column: Span, assembly: Assembly) -> Iterator[tuple[float, float]]:
    """Yield each direction of sway in which walls shorten `column`, with the length they leave."""
    if not column.places or not all(piece in assembly.parts for piece in column.pieces):
        return
    walls = [wall for piece in column.pieces for wall in assembly.walls_beside(Upright(piece))]
    for axis in column.axes if walls else ():
        # A wall that is far out of the sway's plane may hold the column or not, so both are tried.
        for least_cosine in (SIGNIFICANT_COSINE, IN_LINE_COSINE):
            in_plane = [wall for wall in walls if abs(cosine(wall.heading, axis)) >= least_cosine]
            gap = _gap_beside(in_plane, clear_levels(column, assembly))
            if gap:
                yield axis, gap


def _at_landings(column: Span) -> Iterator[tuple[float, float]]:
    """Yield each direction of sway in which a landing's beams shorten `column`, with its length."""
    below, above = column.up_to_floor(FOOT), column.up_to_floor(HEAD)
    if column.length < SHORT_COLUMN * sum(part.length for part in {*below, *above}):
        for joint, parts in zip(column.joints, (below, above), strict=True):
            if joint and len(parts) > 1:
                yield from (
                    (axis, column.length) for axis in column.axes if joint.beams_along(axis)
                )


def short_lengths(column: Span, assembly: Assembly) -> dict[float, float]:
    """Return the free length of `column`, for each of its `axes` in which it is a short column."""
    lengths: dict[float, float] = {}
    for axis, length in (*_beside_walls(column, assembly), *_at_landings(column)):
        lengths[axis] = min(length, lengths.get(axis, length))
    return lengths
