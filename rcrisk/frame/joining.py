"""Turning the pieces of a member table into spans, which run from one joint to the next.

First each piece is cut into segments at the nodes that it passes through. Then segments that
continue one another in a straight line, with no support between them, are joined.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from rcrisk.frame.pieces import SIDES, End, Piece
from rcrisk.frame.space import Point
from rcrisk.frame.spans import IN_LINE_COSINE, Span, SpanEnd, cosine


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
        start, end = piece.places
        return round(math.degrees(math.atan2(end.y - start.y, end.x - start.x)), 2)
    return piece.direction


def segments_of(piece: Piece, places: Mapping[str, Point]) -> list[Span]:
    """Cut `piece` at the nodes that it passes through, and return a `Span` for each part.

    Every part gets the piece's `length`, which is the clear length of the shortest one. A wall is
    never cut. `places` has the known coordinates of nodes, by key. The parts of a column that was
    drawn from the top down are reversed, so that each starts at its foot.
    """

    def span(nodes: tuple[str, str] | None, ends_at: tuple[Point, Point] | None) -> Span:
        """Return the part of the piece between two node keys, whose coordinates are `ends_at`."""
        return Span(
            pieces=[piece],
            ends=(End(piece, 0), End(piece, 1)),
            nodes=nodes,
            heading=_heading(piece),
            length=piece.length,
            storey=piece.storey,
            places=ends_at,
        )

    keys = [node.key for node in piece.nodes]
    if not keys:
        spans = [span(None, piece.places)]
    elif piece.kind == "wall" or not piece.passes_through_joints:
        spans = [span((keys[0], keys[-1]), piece.places)]
    else:
        points = [places.get(key) for key in keys]
        points[0], points[-1] = piece.places or (None, None)
        spans = []
        for nodes, (start, end) in zip(pairwise(keys), pairwise(points), strict=True):
            spans.append(span(nodes, (start, end) if start and end else None))

    if piece.kind == "column" and piece.runs_downwards:
        return [segment.reversed() for segment in spans]
    return spans


def _joined(chain: Sequence[Span]) -> Span:
    """Return one span made from a `chain` of segments, each starting where the last one ends."""
    first, last = chain[0], chain[-1]
    assert first.nodes and last.nodes
    pieces = []
    for segment in chain:
        pieces += segment.pieces
    return Span(
        pieces=list(dict.fromkeys(pieces)),
        ends=(first.ends[0], last.ends[1]),
        nodes=(first.nodes[0], last.nodes[1]),
        heading=first.heading,
        length=sum(segment.length for segment in chain),
        storey=last.storey,
        places=(first.places[0], last.places[1]) if first.places and last.places else None,
    )


def _column_continuation(here: SpanEnd, others: Sequence[SpanEnd]) -> SpanEnd | None:
    """Return the end of the segment that continues a column beyond its end `here`, or None.

    `others` are the ends of the other segments at that node. The column continues only if there is
    exactly one: a column of the same storey and direction, which meets it head to foot.
    """
    if len(others) != 1:
        return None
    column, other = here.span, others[0].span
    is_alike = (other.kind, other.storey, other.heading) == (
        "column",
        column.storey,
        column.heading,
    )
    return others[0] if is_alike and others[0].side != here.side else None


def _beam_continuation(here: SpanEnd, others: Sequence[SpanEnd]) -> SpanEnd | None:
    """Return the end of the segment that continues a beam beyond its end `here`, or None.

    `others` are the ends of the other segments at that node. Exactly one of them must go straight
    on, within 20 degrees, and it must not be pinned there.
    """
    onwards = here.span.outwards(here.side) + 180
    ahead = []
    for other in others:
        if other.span.heading is None:
            continue
        alignment = cosine(other.span.outwards(other.side), onwards)
        if not other.span.places:  # without coordinates, only the beam's line is known
            alignment = abs(alignment)
        if alignment > IN_LINE_COSINE:
            ahead.append(other)
    if len(ahead) != 1 or ahead[0].span.is_pinned(ahead[0].side):
        return None
    return ahead[0]


def joined_spans(
    segments: Sequence[Span], may_be_supported: Callable[[SpanEnd], bool]
) -> Iterator[Span]:
    """Join the `segments` that continue one another, and yield the resulting spans.

    They come in the order of their first segments, and a segment that joins nothing is yielded as
    it is. `may_be_supported(end)` says whether a column or a wall may meet a beam's end. A beam is
    never joined across such an end.
    """
    at_node = ends_by_node(segments)

    def next_segment(here: SpanEnd) -> SpanEnd | None:
        """Return the end of the segment that continues a member beyond its end `here`, or None."""
        span = here.span
        if not span.nodes or span.heading is None:
            return None
        others = [end for end in at_node[span.nodes[here.side]] if end.span is not span]
        if span.kind == "column":
            return _column_continuation(here, others)
        if span.kind != "beam" or span.is_pinned(here.side) or may_be_supported(here):
            return None
        return _beam_continuation(here, others)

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
        yield _joined(chain) if len(chain) > 1 else segment
