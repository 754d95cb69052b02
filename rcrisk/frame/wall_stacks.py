"""Grouping the storeys of a building's walls into whole walls.

Each storey of a wall is a `Span`, whose `places` are the two ends of its top edge.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, product

from rcrisk.frame.solids import Stretch, hull
from rcrisk.frame.space import POINT_TOLERANCE, Point, Space
from rcrisk.frame.spans import IN_LINE_COSINE, Span

# Two storeys of one wall may have their centre lines this far apart, in mm.
_LARGEST_STEP = 300.0
# They must also share this much of the shorter one's length in plan.
_LEAST_OVERLAP = 0.5


# The two ends in plan of a straight wall's centre line, as x + iy.
_Line = tuple[complex, complex]


def _centre_lines(wall: Span) -> list[_Line]:
    """Return the centre line of a straight wall, or those of a flanged wall's webs."""
    piece = wall.first_piece
    parts = piece.straight_parts
    if len(parts) > 1:
        parts = [part for part, leg in zip(parts, piece.legs, strict=True) if leg.is_web]
    return [(part.axis[0].in_plan, part.axis[1].in_plan) for part in parts]


def _mismatch(first: _Line, second: _Line) -> float | None:
    """Return by how many mm two centre lines differ in plan, or None if they do not line up.

    The mismatch is the step between the lines, and the length that only one of them has.
    """
    start, end = first
    if start == end:
        return None
    direction = (end - start) / abs(end - start)
    ends = [(point - start) / direction for point in second]
    step = abs(ends[0].imag + ends[1].imag) / 2
    own, other = Stretch(0.0, abs(end - start)), Stretch(*sorted(at.real for at in ends))
    if other.length < IN_LINE_COSINE * abs(ends[1] - ends[0]):
        return None
    shared = own.overlap(other)
    if step >= _LARGEST_STEP or shared < _LEAST_OVERLAP * min(own.length, other.length):
        return None
    return step + hull([own, other]).length - shared


def _pairs_by_place(walls: Sequence[Span]) -> list[tuple[Span, Span]]:
    """Return the pairs of placed `walls` that line up in plan, the best matches first.

    A flanged wall lines up with another wall if any of its webs does.
    """
    in_plan = Space[Span]()
    lines_of = {wall: _centre_lines(wall) for wall in walls}
    ranked = []
    for wall in sorted(walls, key=lambda wall: (wall.wall_top, sorted(wall.places or ()))):
        corners = [Point(end.real, end.imag, 0.0) for line in lines_of[wall] for end in line]
        for lower in in_plan.near(*corners):
            mismatches = [_mismatch(*pair) for pair in product(lines_of[lower], lines_of[wall])]
            in_line = [mismatch for mismatch in mismatches if mismatch is not None]
            if in_line:
                rank = round(min(in_line) / POINT_TOLERANCE), wall.wall_top - lower.wall_top
                ranked.append((rank, lower, wall))
        in_plan.add(wall, corners, _LARGEST_STEP)
    ranked.sort(key=lambda found: found[0])
    return [(lower, upper) for _, lower, upper in ranked]


def _pairs_by_name(walls: Sequence[Span]) -> Iterator[tuple[Span, Span]]:
    """Yield the pairs of `walls` that have one name, and of which one lacks coordinates."""
    by_name = defaultdict(list)
    for wall in walls:
        by_name[wall.first_piece.name_key].append(wall)
    for alike in by_name.values():
        for first, second in combinations(alike, 2):
            if not (first.places and second.places):
                yield first, second


def _are_side_by_side(first: Span, second: Span) -> bool:
    """Return whether two storeys of walls are at one level, and so cannot be of one wall."""
    if not (first.places and second.places):
        return first.storey == second.storey
    levels = [Stretch(wall.wall_top - wall.length, wall.wall_top) for wall in (first, second)]
    return levels[0].overlap(levels[1]) > min(first.length, second.length) / 2


def wall_stacks(spans: Sequence[Span]) -> list[list[Span]]:
    """Return the storeys of each whole wall among `spans`.

    Storeys with coordinates belong together if they line up in plan, and the best match wins.
    Names decide only for those without coordinates.
    """
    walls = [span for span in spans if span.kind == "wall"]
    stack_of = {wall: [wall] for wall in walls}
    placed = [wall for wall in walls if wall.places]
    for first, second in [*_pairs_by_place(placed), *_pairs_by_name(walls)]:
        lower, upper = stack_of[first], stack_of[second]
        if lower is upper or any(_are_side_by_side(a, b) for a in lower for b in upper):
            continue
        lower += upper
        stack_of.update(dict.fromkeys(upper, lower))
    return list({id(stack): stack for stack in stack_of.values()}.values())
