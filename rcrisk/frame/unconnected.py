"""Finding the members that may belong to a joint, though they name another node or none.

A mistyped node name can leave a beam or the upper column out of a joint, which would then look
safer than it is. So a joint with such a member nearby is reported as not checked.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.frame.pieces import SIDES
from rcrisk.frame.space import Point, Space
from rcrisk.frame.spans import HEAD, IN_LINE_COSINE, Joint, Span, SpanEnd, cosine

# The largest distance in mm of a member's end from its node. A beam may end at the face of a large
# column, and so far from the column's centre.
_LARGEST_NODE_OFFSET = 1500.0
# Levels that differ by less than this many mm are one floor.
_SAME_LEVEL = 200.0
# The side in mm that is assumed for a column whose section could not be read.
_ASSUMED_SIDE = 200.0


def misplaced_node(span: Span, places: Mapping[str, Point]) -> str | None:
    """Return a message if another member puts one of this span's nodes elsewhere, or else None.

    `places` has the frame's coordinates of each node, by key. The two positions must be more than
    1,500 mm apart.
    """
    for piece in span.pieces:
        if not (piece.nodes and piece.places):
            continue
        for side in SIDES:
            node = piece.node_at(side)
            apart = math.dist(piece.places[side], places[node.key])
            if apart > _LARGEST_NODE_OFFSET:
                return say(
                    "Another member places the same node, {}, {:.0f} mm away. Correct the node's "
                    "name or its coordinates.",
                    node.name,
                    apart,
                )
    return None


class _PlacedEnd(NamedTuple):
    """The node and the coordinates of one end of a span."""

    node: str | None  # its key, or None if the span names no nodes
    place: Point


def _placed_ends(span: Span) -> list[_PlacedEnd]:
    """Return the node and the coordinates of each end of `span`, or [] if it has no coordinates."""
    if span.places is None:
        return []
    nodes = span.nodes or (None, None)
    return [_PlacedEnd(node=nodes[side], place=span.places[side]) for side in SIDES]


class _ColumnEnd(NamedTuple):
    """The end of a column, with a circle in plan that lies inside the column's section."""

    node: str | None  # its key, or None if the column names no nodes
    place: Point
    radius: float  # mm, half the smaller side of the section

    def contains(self, point: Point) -> bool:
        """Return whether `point` lies inside the column in plan, and at the level of this end."""
        is_inside = abs(point.in_plan - self.place.in_plan) < self.radius
        return is_inside and abs(point.z - self.place.z) < _SAME_LEVEL


def _smaller_side(column: Span) -> float:
    """Return the smaller side of a column's section, or its diameter, in mm.

    A column whose section could not be read gets `_ASSUMED_SIDE`.
    """
    for section in column.first_piece.sections:
        if section:
            return min(section.member.layout.width, section.member.layout.height)
    return _ASSUMED_SIDE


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


class UnconnectedEnds:
    """A finder of the members that may belong to a joint, though they name another node or none.

    With coordinates, such a member is one that ends inside the joint's column. Without them, it is
    any member with an unconnected end that would fit the joint's storey and its other members.
    """

    def __init__(self, segments: Sequence[Span], at_node: Mapping[str, Sequence[SpanEnd]]) -> None:
        """Find the members that end inside a column whose node they do not name.

        `segments` are the frame's spans before any are joined. `at_node` has the ends of those
        segments, by the key of their node.
        """
        columns = [span for span in segments if span.kind == "column"]
        column_ends = Space[_ColumnEnd]()
        for column in columns:
            radius = _smaller_side(column) / 2
            for node, place in _placed_ends(column):
                column_ends.add(_ColumnEnd(node=node, place=place, radius=radius), [place], radius)

        # By a column's node: the members that end inside the column but do not name that node.
        self._inside_column: dict[str | None, list[Span]] = defaultdict(list)
        self._misnamed_nodes: set[str | None] = set()  # the nodes that those ends name instead
        for span in segments:
            if span.kind == "wall":
                continue
            for end in _placed_ends(span):
                for column_end in column_ends.near(end.place):
                    if column_end.contains(end.place) and column_end.node not in (span.nodes or ()):
                        self._inside_column[column_end.node].append(span)
                        self._misnamed_nodes.add(end.node)

        # The storeys that have a column with no coordinates, whose head meets no other member.
        self._storeys_with_unconnected_head = set()
        for column in columns:
            meets_something = column.nodes and len(at_node[column.nodes[HEAD]]) > 1
            if not (column.places or meets_something):
                self._storeys_with_unconnected_head.add(column.storey)

    def may_have_a_column(self, node: str, storey: str) -> bool:
        """Return whether a column may support the beams at `node`, though no column names it.

        That is so if the node lies inside a column. It is also so if `storey` has a column without
        coordinates whose head meets nothing, since that column could be anywhere.
        """
        return node in self._misnamed_nodes or storey in self._storeys_with_unconnected_head

    def near(
        self, joint: Joint, node: str, is_placed: bool, open_ended: Sequence[Span]
    ) -> list[Span]:
        """Return the spans that may belong to `joint`, but are not connected to it.

        `node` is the key of the joint's node, and `is_placed` says whether that has coordinates.
        `open_ended` are the frame's spans that have no nodes, or an end that meets nothing. A span
        that is marked as a cantilever is never returned.
        """
        candidates = list(self._inside_column.get(node, ()))
        for span in open_ended:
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
