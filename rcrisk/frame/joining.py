"""Turning the pieces of a member table into spans, which run from one joint to the next.

First each piece is cut into segments at the joints that it passes through. Then segments that
continue one another, with no support between them, are joined.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from rcrisk.base.language import say
from rcrisk.frame.assembly import Part, without_stubs
from rcrisk.frame.pieces import SIDES, End, Piece
from rcrisk.frame.spans import IN_LINE_COSINE, Span, SpanEnd, cosine

# A piece of a column is smaller than another if it has under this share of the other's area.
_SMALLER = 0.9


def ends_by_node(spans: Sequence[Span]) -> dict[str, list[SpanEnd]]:
    """Return a mapping from each node's key to the ends of the `spans` that meet there."""
    ends = defaultdict(list)
    for span in spans:
        for side, node in enumerate(span.nodes or ()):
            ends[node].append(SpanEnd(span, side))
    return dict(ends)


def _heading(piece: Piece) -> float | None:
    """Return a piece's direction in plan, in degrees from x, or None if it is not known.

    A beam's or a wall's direction is computed from its coordinates, if it has any. Otherwise, and
    for a column, it is the `direction` in the table.
    """
    if piece.kind != "column" and piece.places:
        start, end = piece.axis
        return round(math.degrees(math.atan2(end.y - start.y, end.x - start.x)), 2)
    return piece.direction


def whole_piece(piece: Piece, nodes: tuple[str, str] | None) -> Span:
    """Return `piece` as one span between two `nodes`, with the length that the table gives it."""
    ends = End(piece, 0), End(piece, 1)
    places = piece.axis if piece.places else None
    if piece.kind == "column" and piece.runs_downwards and places:
        ends, places, nodes = ends[::-1], places[::-1], nodes[::-1] if nodes else None
    return Span(
        pieces=[piece],
        ends=ends,
        nodes=nodes,
        heading=_heading(piece),
        length=piece.length,
        storey=piece.storey,
        places=places,
    )


def named_segments(piece: Piece, keys: Sequence[str]) -> list[Span]:
    """Cut `piece` at the nodes that it names, whose `keys` are in order from its start.

    Every segment gets the piece's `length`, which is the clear length of the shortest one. A wall
    is never cut.
    """
    if not keys:
        return [whole_piece(piece, None)]
    if piece.kind == "wall" or len(keys) == 2:
        return [whole_piece(piece, (keys[0], keys[-1]))]
    segments = [whole_piece(piece, nodes) for nodes in pairwise(keys)]
    if piece.kind == "column" and piece.runs_downwards:
        segments.reverse()
    for segment in segments:
        segment.places = None
        segment.has_own_length = False
        segment.is_piece_end = segment is segments[0], segment is segments[-1]
    return segments


def solid_segments(piece: Piece, parts: Sequence[Part]) -> list[Span]:
    """Return a segment for each of the clear `parts` of a piece that has coordinates.

    The piece's `length`, if it has one, is that of its shortest part.
    """
    segments = []
    shortest = min((part.clear.length for part in without_stubs(parts)), default=0.0)
    for part in parts:
        start, end = part.ends
        segment = whole_piece(piece, None)
        segment.nodes = start.node.key, end.node.key
        segment.places = start.place, end.place
        segment.is_held_at = start.is_held, end.is_held
        segment.is_piece_end = part is parts[0], part is parts[-1]
        segment.measured_length = part.clear.length
        if not piece.length or abs(part.clear.length - shortest) > 1:
            segment.length = round(part.clear.length)
        segments.append(segment)
    return segments


def _is_stub(segment: Span, side: int, beyond: Span) -> bool:
    """Return whether `segment` is only a bit of another storey's column, at this `side` of a span.

    Such a bit is too short to bend, so the hinge forms in the segment `beyond` it, unless that has
    the larger section.
    """
    size, other = segment.first_piece.size, beyond.first_piece.size
    if not (segment.kind == "column" and segment.is_held_at[side] and size and other):
        return False
    is_of_another = segment.storey != beyond.storey or not segment.is_piece_end[side]
    is_short = (segment.measured_length or size.least_side) < size.least_side
    return is_of_another and is_short and size.area >= other.area


def _changes_of_section(chain: Sequence[Span]) -> Iterator[str]:
    """Yield a sentence if a column's hinge may form in a smaller piece than that at its end."""
    sizes = [segment.first_piece.size for segment in chain]
    areas = [size.area for size in sizes if size]
    if chain[0].kind == "column" and areas and min(areas) < _SMALLER * max(areas[0], areas[-1]):
        yield say(
            "The column's section changes between its joints, so its hinge may not be at its end. "
            "Give it one section."
        )


def _joined(chain: Sequence[Span]) -> Span:
    """Return one span made from a `chain` of segments, each starting where the last one ends."""
    first, last = chain[0], chain[-1]
    if first is last:
        return first
    assert first.nodes and last.nodes
    bent = list(chain)
    if _is_stub(first, 0, chain[1]):
        del bent[0]
    if len(bent) > 1 and _is_stub(last, 1, chain[-2]):
        del bent[-1]
    pieces = []
    for segment in bent:
        pieces += segment.pieces
    measured = [segment.measured_length or 0.0 for segment in chain]
    turn = 0.0
    if first.kind == "beam" and first.places and last.places:
        turn = (last.outwards(0) - first.outwards(0) + 180) % 360 - 180
    return Span(
        pieces=list(dict.fromkeys(pieces)),
        ends=(bent[0].ends[0], bent[-1].ends[1]),
        nodes=(first.nodes[0], last.nodes[1]),
        heading=first.heading,
        length=sum(segment.length for segment in chain),
        storey=bent[-1].storey,
        places=(first.places[0], last.places[1]) if first.places and last.places else None,
        turn=turn,
        doubts=list(_changes_of_section(bent)),
        measured_length=sum(measured) if all(measured) else None,
        has_own_length=all(segment.has_own_length for segment in chain),
        is_piece_end=(bent[0].is_piece_end[0], bent[-1].is_piece_end[1]),
        is_held_at=(first.is_held_at[0], last.is_held_at[1]),
    )


def _column_continuation(here: SpanEnd, others: Sequence[SpanEnd]) -> SpanEnd | None:
    """Return the end of the segment that continues a column beyond its end `here`, or None.

    `others` are the ends of the other segments at that node. The column continues only if there is
    exactly one, and that is a column which meets it head to foot. A wall with coordinates does not
    count, since its solid shows what it holds.
    """
    others = [end for end in others if not (end.span.kind == "wall" and end.span.places)]
    if len(others) != 1 or others[0].span.kind != "column" or others[0].side == here.side:
        return None
    return others[0]


def _beam_continuation(here: SpanEnd, others: Sequence[SpanEnd]) -> SpanEnd | None:
    """Return the end of the segment that continues a beam beyond its end `here`, or None.

    `others` are the ends of the other segments at that node. Exactly one of them must go straight
    on, within 20 degrees, and it must not be pinned there.
    """
    onwards = here.span.outwards(here.side) + 180
    ahead = []
    for other in others:
        if other.span.heading is None or other.span.kind != "beam":
            continue
        alignment = cosine(other.span.outwards(other.side), onwards)
        if not (here.span.places and other.span.places):  # only the beams' lines are known
            alignment = abs(alignment)
        if alignment > IN_LINE_COSINE:
            ahead.append(other)
    if len(ahead) != 1 or ahead[0].span.is_pinned(ahead[0].side):
        return None
    return ahead[0]


def _by_storey(chain: Sequence[Span]) -> list[list[Span]]:
    """Split a chain of a column's segments wherever the storey changes."""
    chains = [[chain[0]]]
    for segment in chain[1:]:
        if segment.storey != chains[-1][-1].storey:
            chains.append([])
        chains[-1].append(segment)
    return chains


def joined_spans(
    segments: Sequence[Span], may_be_held: Callable[[SpanEnd], bool]
) -> Iterator[Span]:
    """Join the `segments` that continue one another, and yield the resulting spans.

    `may_be_held(end)` says whether something that names no node there may hold a member's end. No
    member is joined across such an end.

    A column is joined across storeys only if beams meet its top. One that meets no beam at all is
    likely to carry flat slabs, which hold it at every floor.
    """
    at_node = ends_by_node(segments)

    def others_at(here: SpanEnd) -> list[SpanEnd]:
        """Return the ends of the other segments at the node of `here`."""
        nodes = here.span.nodes
        return [end for end in at_node[nodes[here.side]] if end != here] if nodes else []

    def next_segment(here: SpanEnd) -> SpanEnd | None:
        """Return the end of the segment that continues a member beyond its end `here`, or None."""
        span = here.span
        if not span.nodes or span.is_pinned(here.side) or may_be_held(here):
            return None
        if span.kind == "column":
            return _column_continuation(here, others_at(here))
        if span.kind == "beam" and span.heading is not None:
            return _beam_continuation(here, others_at(here))
        return None

    taken: set[Span] = set()
    for segment in segments:
        if segment in taken:
            continue
        taken.add(segment)
        chain = [segment]
        for side in SIDES:  # the chain grows backwards from its start, and then on from its end
            here = SpanEnd(segment, side)
            while True:
                beyond = next_segment(here)
                # Two segments are joined only if each is the continuation of the other.
                if beyond is None or beyond.span in taken or next_segment(beyond) != here:
                    break
                taken.add(beyond.span)
                # Every link must run the same way as the first segment.
                link = beyond.span.reversed() if beyond.side == side else beyond.span
                chain.insert(len(chain) if side else 0, link)
                here = SpanEnd(beyond.span, 1 - beyond.side)
        if segment.kind == "column" and not (here.span.is_held_at[1] or others_at(here)):
            yield from map(_joined, _by_storey(chain))
        else:
            yield _joined(chain)
