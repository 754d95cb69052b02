"""What seeds the random numbers of a frame's members.

A member with coordinates is known by its position, so the samples of a building stay the same when
its rows are reordered, or its members renamed, redrawn from their other ends or cut into pieces.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from rcrisk.base.keys.words import join_name
from rcrisk.frame.pieces import Piece
from rcrisk.frame.space import Point
from rcrisk.frame.spans import Span


def position_seed(points: Iterable[Point]) -> tuple:
    """Return the coordinates of `points` in whole mm, in an order of their own."""
    # The shift keeps a half millimetre, which is common, from being rounded either way by noise.
    return tuple(sorted(tuple(round(value + 0.01) for value in point) for point in points))


def seed_of(span: Span) -> tuple:
    """Return a span's kind with its position, or else with its nodes, its name and its storey."""
    if span.places:
        return span.kind, "at", position_seed(span.places)
    if span.nodes and span.kind != "wall":
        return span.kind, "between", tuple(sorted(span.nodes))
    return span.kind, "named", (span.first_piece.name_key, join_name(span.storey))


def seed_pieces(spans_of: Mapping[Piece, Sequence[Span]]) -> None:
    """Set the `seed` and the `storey_seed` of every piece, given the spans that each is part of.

    The pieces of one span are one member, and share their seeds. A storey is known by the level of
    its highest column or wall, or else of its highest beam, and failing those by its name.
    """
    tops: dict[str, list[tuple[bool, float]]] = defaultdict(list)
    for span in chain.from_iterable(spans_of.values()):
        tops[span.storey] += [(span.kind != "beam", place.z) for place in span.places or ()]
    for piece, its_spans in spans_of.items():
        span = min(its_spans, key=seed_of)
        piece.seed = seed_of(span)
        levels = tops[span.storey]
        piece.storey_seed = round(max(levels)[1]) if levels else join_name(span.storey)
