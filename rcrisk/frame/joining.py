"""Making spans from pieces: cutting a piece at the joints that it passes through, and joining
pieces that go straight on between two joints."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from rcrisk.frame.pieces import SIDES, End, Piece
from rcrisk.frame.space import Point
from rcrisk.frame.spans import STRAIGHT, Span, SpanEnd, cosine


def ends_by_node(spans: Sequence[Span]) -> dict[str, list[SpanEnd]]:
    """Return the ends of the spans that meet at each node, by its key."""
    ends = defaultdict(list)
    for span in spans:
        for side, node in enumerate(span.nodes or ()):
            ends[node].append(SpanEnd(span, side))
    return dict(ends)


def _heading(piece: Piece) -> float | None:
    """Return a piece's direction. A beam's or a wall's coordinates overrule the one it is given."""
    if piece.kind != "column" and piece.places:
        start, end = piece.places
        return round(math.degrees(math.atan2(end.y - start.y, end.x - start.x)), 2)
    return piece.direction


def segments_of(piece: Piece, places: Mapping[str, Point]) -> list[Span]:
    """Return a span between each two nodes of a piece, all with its shortest clear length.

    `places` has the nodes whose coordinates are known. A column that was drawn from the top down
    is turned, so that it starts at its foot.
    """

    def span(nodes: tuple[str, str] | None, ends_at: tuple[Point, Point] | None) -> Span:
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

    if piece.kind == "column" and piece.places and piece.places[0].z > piece.places[1].z:
        return [segment.reversed() for segment in spans]
    return spans


def _joined(chain: Sequence[Span]) -> Span:
    """Return the one span that these segments make, each starting where the one before ends."""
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


def _column_goes_on(here: SpanEnd, others: Sequence[SpanEnd]) -> SpanEnd | None:
    """Return the next part of a column, if that is all that it meets at this end."""
    if len(others) != 1:
        return None
    column, other = here.span, others[0].span
    is_alike = (other.kind, other.storey, other.heading) == (
        "column",
        column.storey,
        column.heading,
    )
    return others[0] if is_alike and others[0].side != here.side else None


def _beam_goes_on(here: SpanEnd, others: Sequence[SpanEnd]) -> SpanEnd | None:
    """Return the next part of a beam: the only one that goes straight on, unless it is pinned."""
    onwards = here.span.outwards(here.side) + 180
    ahead = []
    for other in others:
        if other.span.heading is None:
            continue
        alignment = cosine(other.span.outwards(other.side), onwards)
        if not other.span.places:  # a direction alone does not say which way a beam runs
            alignment = abs(alignment)
        if alignment > STRAIGHT:
            ahead.append(other)
    if len(ahead) != 1 or ahead[0].span.is_pinned(ahead[0].side):
        return None
    return ahead[0]


def joined_spans(
    segments: Sequence[Span], may_be_supported: Callable[[SpanEnd], bool]
) -> Iterator[Span]:
    """Yield the spans that the segments make, in the order of their first segments.

    A beam is never joined across an end at which it `may_be_supported` by a column or a wall.
    """
    at_node = ends_by_node(segments)

    def next_segment(here: SpanEnd) -> SpanEnd | None:
        """Return the end of the segment that goes straight on from this one, if any does."""
        span = here.span
        if not span.nodes or span.heading is None:
            return None
        others = [end for end in at_node[span.nodes[here.side]] if end.span is not span]
        if span.kind == "column":
            return _column_goes_on(here, others)
        if span.kind != "beam" or span.is_pinned(here.side) or may_be_supported(here):
            return None
        return _beam_goes_on(here, others)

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
                if beyond is None or beyond.span in taken or next_segment(beyond) != here:
                    break
                taken.add(beyond.span)
                link = beyond.span.reversed() if beyond.side == side else beyond.span
                chain.insert(len(chain) if side else 0, link)
                here = SpanEnd(beyond.span, 1 - beyond.side)
        yield _joined(chain) if len(chain) > 1 else segment
