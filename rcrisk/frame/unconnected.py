"""Finding the members without coordinates that may belong to a joint, though they do not name it.

A mistyped node name can leave a beam or the upper column out of a joint, which would then look
safer than it is. So a joint that has room for such a member is reported as not checked.
"""

from collections.abc import Mapping, Sequence

from rcrisk.frame.pieces import SIDES
from rcrisk.frame.spans import HEAD, IN_LINE_COSINE, Joint, Span, SpanEnd, cosine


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


def may_belong_to(joint: Joint, is_placed: bool, open_ended: Sequence[Span]) -> list[Span]:
    """Return the spans that may belong to `joint`, but are not connected to it.

    `is_placed` says whether the joint has coordinates. `open_ended` are the frame's spans that have
    no nodes, or an end that meets nothing. One that is marked as a cantilever is never returned.
    """
    connected = {piece for span in joint.spans for piece in span.pieces}
    return [
        span
        for span in open_ended
        if not (span.places and is_placed)
        and _has_room_for(joint, span)
        and connected.isdisjoint(span.pieces)
        and not span.is_cantilever
    ]
