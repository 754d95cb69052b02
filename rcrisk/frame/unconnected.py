"""Finding the members that may belong to a joint, though they neither name it nor touch it.

A mistyped node name or coordinate can leave a beam or the upper column out of a joint, which would
then look safer than it is. So a joint that may have lost a member is reported as not checked.
"""

from collections.abc import Iterator, Mapping, Sequence

from rcrisk.frame.pieces import SIDES, Piece
from rcrisk.frame.short_columns import FLOOR_DEPTH
from rcrisk.frame.solids import Upright
from rcrisk.frame.space import Point, Space
from rcrisk.frame.spans import HEAD, IN_LINE_COSINE, Joint, Span, SpanEnd, cosine

# A beam that comes within this many mm of a column's face may be meant to reach it.
_NEAR_MISS = 150.0
# A column is at a beam's end if its face is within this many mm of that end.
_AT_THE_END = 1000.0


def _has_room_for(joint: Joint, span: Span) -> bool:
    """Return whether `span`, which has an unconnected end, could be a missing member of `joint`.

    This is the test for when coordinates cannot decide. A column fits if the joint has none above
    it, and the column is not of the joint's storey. Any other member fits if its storey is the
    joint's or is blank, and the joint has fewer than two beams on its line.
    """
    if span.kind == "column":  # it would stand on the joint, and so be of another storey
        return joint.above is None and not (span.storey and span.storey == joint.storey)
    if span.storey not in ("", joint.storey):
        return False
    if span.heading is None:
        return True
    in_line = [arm for arm in joint.arms if abs(cosine(arm.heading, span.heading)) > IN_LINE_COSINE]
    return len(in_line) < 2


def storeys_with_loose(
    kind: str, segments: Sequence[Span], at_node: Mapping[str, Sequence[SpanEnd]]
) -> set[str]:
    """Return the storeys that have a loose member of one `kind`, `beam` or `column`.

    A loose member has no coordinates, and has an end that meets nothing: a column's head, or either
    end of a beam that is not pinned there. It could be anywhere, so the other kind of member is not
    joined across any node of its storey.
    """
    storeys = set()
    for span in segments:
        if span.kind == kind and not span.places:
            sides = [HEAD] if kind == "column" else [s for s in SIDES if not span.is_pinned(s)]
            if any(not span.nodes or len(at_node[span.nodes[side]]) == 1 for side in sides):
                storeys.add(span.storey)
    return storeys


def _just_misses(beam: Span, column: Upright, place: Point) -> bool:
    """Return whether `beam` ends or passes close by a `column`, at the level of the joint `place`.

    It does not count where the beam is pinned, or has another support there, as beside an expansion
    joint. Nor does a joist that only passes.
    """
    assert beam.places
    start, end = beam.places
    along = end.in_plan - start.in_plan
    beyond = _NEAR_MISS * along / (abs(along) or 1)
    size = beam.first_piece.size
    half_width = _NEAR_MISS + ((size.width or size.depth) / 2 if size else 0.0)
    if not column.meets(start.in_plan - beyond, end.in_plan + beyond, half_width, place.z):
        return False
    side = min(SIDES, key=lambda side: abs((start, end)[side].in_plan - place.in_plan))
    if abs(beam.places[side].z - place.z) > FLOOR_DEPTH:
        return False
    if column.gap_to(beam.places[side]) < _AT_THE_END:
        return not (beam.is_supported_at[side] or beam.is_pinned(side))
    return not (beam.is_secondary or beam.turn)


class LooseSpans:
    """The spans of a frame that may belong to a joint which they are not connected to."""

    def __init__(self, open_ended: Sequence[Span], spans: Sequence[Span]) -> None:
        """Index a frame's `spans`, of which the `open_ended` lack nodes or have a loose end."""
        self._all = [span for span in open_ended if not span.is_cantilever]
        self._unplaced = [span for span in self._all if not span.places]
        self._beams = Space[Span]()
        for span in spans:
            if span.kind == "beam" and span.places and span.nodes:
                self._beams.add(span, span.places, FLOOR_DEPTH)

    def _just_missing(self, joint: Joint, place: Point) -> Iterator[Span]:
        """Yield the beams that just miss a column of `joint`, which lies at `place`."""
        for column in joint.columns:
            if column.end.piece.places:
                solid = Upright(column.end.piece)
                near = self._beams.near(*(corner._replace(z=place.z) for corner in solid.box))
                yield from (beam for beam in near if _just_misses(beam, solid, place))

    def may_belong_to(self, joint: Joint, place: Point | None) -> list[Span]:
        """Return those that may belong to `joint`, whose coordinates are `place` if it has any."""
        anywhere = self._unplaced if place else self._all
        found = [span for span in anywhere if _has_room_for(joint, span)]
        if place:
            found += self._just_missing(joint, place)
        connected = {piece for span in joint.spans for piece in span.pieces}
        return [span for span in dict.fromkeys(found) if connected.isdisjoint(span.pieces)]


def may_meet_unplaced(pieces: Sequence[Piece], solids: Sequence[Piece]) -> set[Piece]:
    """Return the `pieces` whose clear length their coordinates alone cannot give.

    These are the ones that are not among `solids`, and any that such a piece of another kind may
    meet: at a node that both name, or anywhere in its storey.
    """
    unplaced = set(pieces).difference(solids)
    at_nodes = {(piece.kind == "beam", node.key) for piece in unplaced for node in piece.nodes}
    in_storeys = {(piece.kind == "beam", piece.storey) for piece in unplaced}
    found = set(unplaced)
    for piece in solids:
        is_other_a_beam = piece.kind != "beam"
        is_at_node = any((is_other_a_beam, node.key) in at_nodes for node in piece.nodes)
        if is_at_node or any((is_other_a_beam, own) in in_storeys for own in (piece.storey, "")):
            found.add(piece)
    return found
