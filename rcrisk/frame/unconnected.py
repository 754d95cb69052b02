"""Members that may belong to a joint, though they name another node or none.

A joint that has lost a beam, or its upper column, would look safer than it is. So a joint that may
have lost one is not checked.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.frame.pieces import SIDES
from rcrisk.frame.space import Point, Space
from rcrisk.frame.spans import HEAD, STRAIGHT, Joint, Span, SpanEnd, cosine

# How far a beam's end may be from its node, in mm, as it is at the face of a large column.
_OFF_ITS_NODE = 1500.0
# Levels that differ by less than this many mm are one floor.
_SAME_LEVEL = 200.0
# The side, in mm, of a column whose section could not be read.
_ASSUMED_SIDE = 200.0


def misplaced_node(span: Span, places: Mapping[str, Point]) -> str | None:
    """Return the reason, if another member has one of this span's nodes somewhere else."""
    for piece in span.pieces:
        if not (piece.nodes and piece.places):
            continue
        for side in SIDES:
            node = piece.node_at(side)
            apart = math.dist(piece.places[side], places[node.key])
            if apart > _OFF_ITS_NODE:
                return say(
                    "Another member has its node {} in a place {:.0f} mm away. Correct the name or "
                    "the coordinates.",
                    node.name,
                    apart,
                )
    return None


class _PlacedEnd(NamedTuple):
    """The end of a span that has coordinates."""

    node: str | None
    place: Point


def _placed_ends(span: Span) -> list[_PlacedEnd]:
    """Return both ends of a span, or none if it has no coordinates."""
    if span.places is None:
        return []
    nodes = span.nodes or (None, None)
    return [_PlacedEnd(node=nodes[side], place=span.places[side]) for side in SIDES]


class _ColumnEnd(NamedTuple):
    """The end of a column, with the radius within which anything else is inside that column."""

    node: str | None
    place: Point
    radius: float

    def holds(self, point: Point) -> bool:
        """Return whether a point lies inside the column, at the level of this end."""
        is_inside = abs(point.in_plan - self.place.in_plan) < self.radius
        return is_inside and abs(point.z - self.place.z) < _SAME_LEVEL


def _smaller_side(column: Span) -> float:
    """Return the smaller side of a column's section, or its diameter."""
    for section in column.pieces[0].sections:
        if section:
            return min(section.member.layout.width, section.member.layout.height)
    return _ASSUMED_SIDE


def _has_room_for(joint: Joint, span: Span) -> bool:
    """Return whether a span with a loose end could be one that a joint has lost."""
    if span.kind == "column":  # it would stand on the joint, and so be of another storey
        return joint.above is None and not (span.storey and span.storey == joint.storey)
    if span.storey not in ("", joint.storey):
        return False
    if span.heading is None:
        return True
    in_line = [arm for arm in joint.arms if abs(cosine(arm.heading, span.heading)) > STRAIGHT]
    return len(in_line) < 2


class UnconnectedEnds:
    """Coordinates decide, where there are any. Otherwise any loose end of the storey may be one."""

    def __init__(self, segments: Sequence[Span], at_node: Mapping[str, Sequence[SpanEnd]]) -> None:
        """`segments` are the spans before they are joined, and `at_node` has their ends."""
        columns = [span for span in segments if span.kind == "column"]
        column_ends = Space[_ColumnEnd]()
        for column in columns:
            radius = _smaller_side(column) / 2
            for node, place in _placed_ends(column):
                column_ends.add(_ColumnEnd(node=node, place=place, radius=radius), [place], radius)

        # The members that end inside a column under another name, by the column's node.
        self._inside_column: dict[str | None, list[Span]] = defaultdict(list)
        self._misnamed_nodes: set[str | None] = set()
        for span in segments:
            if span.kind == "wall":
                continue
            for end in _placed_ends(span):
                for column_end in column_ends.near(end.place):
                    if column_end.holds(end.place) and column_end.node not in (span.nodes or ()):
                        self._inside_column[column_end.node].append(span)
                        self._misnamed_nodes.add(end.node)

        # The storeys with a column whose head has no coordinates, and meets nothing by name.
        self._storeys_with_a_lost_head = set()
        for column in columns:
            meets_something = column.nodes and len(at_node[column.nodes[HEAD]]) > 1
            if not (column.places or meets_something):
                self._storeys_with_a_lost_head.add(column.storey)

    def may_have_a_column(self, node: str, storey: str) -> bool:
        """Return whether a column may stand at a node of beams, though none names that node."""
        return node in self._misnamed_nodes or storey in self._storeys_with_a_lost_head

    def near(self, joint: Joint, node: str, is_placed: bool, loose: Sequence[Span]) -> list[Span]:
        """Return the spans that a joint may have lost.

        `loose` are all those with no nodes, or with an end that nothing is known to meet.
        `is_placed` says whether the joint has coordinates.
        """
        candidates = list(self._inside_column.get(node, ()))
        for span in loose:
            coordinates_decide = span.places and is_placed
            if not coordinates_decide and _has_room_for(joint, span):
                candidates.append(span)
        connected = set()
        for span in joint.spans:
            connected.update(span.pieces)
        return [
            span
            for span in candidates
            if connected.isdisjoint(span.pieces) and not span.is_cantilever
        ]
