"""Building a frame from the pieces of a member table: its spans, their supports and its joints."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.frame.joining import ends_by_node, joined_spans, segments_of
from rcrisk.frame.pieces import SIDES, Piece
from rcrisk.frame.space import POINT_TOLERANCE, Point
from rcrisk.frame.spans import FOOT, HEAD, IN_LINE_COSINE, Arm, Joint, Span, SpanEnd, cosine
from rcrisk.frame.unconnected import UnconnectedEnds, misplaced_node
from rcrisk.frame.walls import FLOOR_DEPTH, WallFinder, WholeWall, whole_walls


class Frame:
    """The spans and the beam-column joints of a building, worked out from its member table.

    Nothing is dropped. A span or a joint that cannot be checked is still listed, with the reason in
    its `problem`.
    """

    def __init__(self, pieces: Sequence[Piece], unheld_ends: str | None = None) -> None:
        """Connect `pieces`, the members of a building's table, into `spans` and `joints`.

        `unheld_ends` is the config's assumption about a beam's end that meets no column or wall:
        "hinge", "pinned" or "free". It is None if the config makes none.
        """
        self.pieces = pieces
        self.node_names: dict[str, str] = {}  # each node's name as typed, by the node's key
        self.places: dict[str, Point] = {}  # each node's coordinates, if known, by its key
        self._collect_nodes()

        # Cut each piece at the joints that it passes through.
        segments = []
        for piece in pieces:
            segments += segments_of(piece, self.places)
        self._walls = WallFinder(segments)
        self._at_node = ends_by_node(segments)
        self._unconnected = UnconnectedEnds(segments, self._at_node)

        # Join the segments that continue one another, and find how each span is supported.
        self.spans = list(joined_spans(segments, self._may_be_supported))
        self._at_node = ends_by_node(self.spans)
        for span in self.spans:
            self._classify_ends(span, unheld_ends)
            span.problem = self._problem_of(span)

        # Form the joints, each with any unconnected spans that may belong to it.
        self.unsupported_columns = self._columns_standing_on_nothing()
        open_ended = [span for span in self.spans if self._may_be_unconnected(span, unheld_ends)]
        open_ended += self.unsupported_columns
        self.joints: list[Joint] = []
        for node in self._at_node:
            joint = self._joint_at(node, open_ended)
            if joint:
                _attach(joint)
                self.joints.append(joint)
        for joint in self.joints:
            _refuse_if_upside_down(joint)

    @cached_property
    def whole_walls(self) -> dict[Span, WholeWall]:
        """A mapping from each storey of a wall to the whole wall that it is part of."""
        return whole_walls(self.spans)

    def storeys(self) -> list[str]:
        """Return the names of the building's storeys.

        They run from the bottom up if every storey has a member with coordinates. Otherwise they
        are in the order in which the table first gives them.
        """
        levels: dict[str, list[float]] = defaultdict(list)
        for span in self.spans:
            levels[span.storey] += [place.z for place in span.places or ()]
        if all(levels.values()):
            return sorted(levels, key=lambda storey: max(levels[storey]))
        return list(levels)

    def _collect_nodes(self) -> None:
        """Fill in `node_names` and `places`, the name and the coordinates of each node.

        A column's coordinates take precedence, since a beam may end at the column's face.
        """
        for piece in sorted(self.pieces, key=lambda piece: piece.kind != "column"):
            for node in piece.nodes:
                self.node_names.setdefault(node.key, node.name)
            if piece.nodes and piece.places:
                for side in SIDES:
                    self.places.setdefault(piece.node_at(side).key, piece.places[side])

    def _is_supported(self, end: SpanEnd) -> bool:
        """Return whether a column or a wall meets `end`, the end of a beam.

        A member of unknown kind may be a column, and so counts as a support. The result is also
        True if the span is not a beam, or has no nodes.
        """
        beam = end.span
        if beam.kind != "beam" or not beam.nodes:
            return True
        if any(other.span.kind != "beam" for other in self._at_node[beam.nodes[end.side]]):
            return True
        return bool(beam.places and self._walls.at(beam.places[end.side]))

    def _may_be_supported(self, end: SpanEnd) -> bool:
        """Return whether a beam's `end` meets a column or a wall, or might if names were corrected.

        The second case is a column that may stand there, but names another node or none.
        """
        assert end.span.nodes
        node = end.span.nodes[end.side]
        return self._is_supported(end) or self._unconnected.may_have_a_column(node, end.span.storey)

    def _classify_ends(self, span: Span, unheld_ends: str | None) -> None:
        """Set a span's `is_supported_at`, `released_sides` and `unexplained_sides`.

        `unheld_ends` is the config's assumption about a beam's end that meets no column or wall:
        "hinge", "pinned", "free", or None if it makes none.
        """
        span.is_supported_at = (
            self._is_supported(SpanEnd(span, 0)),
            self._is_supported(SpanEnd(span, 1)),
        )
        unsupported_sides = tuple(
            side for side in SIDES if not (span.is_supported_at[side] or span.is_pinned(side))
        )
        if unheld_ends == "pinned":
            span.released_sides = unsupported_sides
        elif unheld_ends == "free" and unsupported_sides:
            # The beam is a cantilever, which sway does not bend.
            span.released_sides = SIDES
        elif unheld_ends is None and not span.is_secondary:
            span.unexplained_sides = unsupported_sides

    def _problem_of(self, span: Span) -> str | None:
        """Return a sentence on the first reason why `span` cannot be checked, or else None."""
        for piece in span.pieces:
            if piece.problem:
                return piece.problem
        misplaced = misplaced_node(span, self.places)
        if misplaced:
            return misplaced
        if span.nodes:
            for other, _ in self._at_node[span.nodes[0]]:
                has_same_nodes = other.nodes in (span.nodes, span.nodes[::-1])
                if other is not span and other.kind == span.kind and has_same_nodes:
                    return say(
                        "The member joins the same two nodes as {}. Keep one of them.", other.label
                    )
        for side in SIDES:
            if (
                not span.ends[side].section
                and span.is_supported_at[side]
                and not span.is_pinned(side)
            ):
                return say("Only one end of the member has bars. Give the bars of the other end.")
        if span.kind == "beam" and span.places:
            start, end = span.places
            if self._walls.at(start) & self._walls.at(end):
                return say("The beam lies within a wall, so no hinge forms in it.")
        return None

    def _may_be_unconnected(self, span: Span, unheld_ends: str | None) -> bool:
        """Return whether `span` may belong to a joint that its node names do not connect it to.

        That is so for any span without nodes, except a wall. It is also so for a beam with an end
        that meets nothing and is not pinned, unless the config's `unheld_ends` explains such ends.
        """
        if not span.nodes:
            return span.kind != "wall"
        if unheld_ends:
            return False
        for side in SIDES:
            meets_nothing = len(self._at_node[span.nodes[side]]) == 1
            if meets_nothing and not span.is_supported_at[side] and not span.is_pinned(side):
                return True
        return False

    def _stands_on_a_member(self, column: Span) -> bool:
        """Return whether a column's foot meets a wall, a column or a member of unknown kind."""
        if column.places and self._walls.at(column.places[FOOT]):
            return True
        assert column.nodes
        met = self._at_node[column.nodes[FOOT]]
        return any(other.span is not column and other.span.kind != "beam" for other in met)

    def _columns_standing_on_nothing(self) -> list[Span]:
        """Return the columns above the ground storey that have no column or wall under them.

        The ground storey is taken to be the one with most such columns.
        """
        columns = [span for span in self.spans if span.kind == "column" and span.nodes]
        unsupported = [column for column in columns if not self._stands_on_a_member(column)]
        if not unsupported:
            return []
        ((ground_storey, _),) = Counter(column.storey for column in unsupported).most_common(1)
        return [column for column in unsupported if column.storey != ground_storey]

    def _arms_at(self, node: str) -> list[Arm]:
        """Return the beams that are fixed, and not pinned, at the node whose key is `node`."""
        arms: list[Arm] = []
        for span, side in self._at_node[node]:
            if span.kind != "beam" or span.is_pinned(side):
                continue
            heading = span.outwards(side)
            # Without coordinates, a direction gives only a beam's line. Two beams cannot overlap,
            # so a second one on the same line must leave the joint the opposite way.
            overlaps = any(cosine(arm.heading, heading) > IN_LINE_COSINE for arm in arms)
            if overlaps and not span.places:
                heading += 180
            arms.append(Arm(span=span, side=side, heading=heading))
        return arms

    @cached_property
    def _lowest_level(self) -> float:
        """The z coordinate of the building's lowest node, in mm."""
        return min(place.z for place in self.places.values())

    def _joint_at(self, node: str, open_ended: Sequence[Span]) -> Joint | None:
        """Return the joint at the node whose key is `node`, or None if there is none.

        There is a joint wherever a column meets a fixed beam or a member of unknown kind, except at
        the foundation. `open_ended` are the frame's spans that have no nodes, or an end that meets
        nothing. The joint lists those that may belong to it.
        """
        ends = self._at_node[node]
        arms = self._arms_at(node)
        below = [span for span, side in ends if span.kind == "column" and side == HEAD]
        above = [span for span, side in ends if span.kind == "column" and side == FOOT]
        of_unknown_kind = [end.span for end in ends if not end.span.kind]
        if not (above or below) or not (arms or of_unknown_kind):
            return None
        place = self.places.get(node)
        if not below and place and place.z < self._lowest_level + POINT_TOLERANCE:
            return None  # these beams are part of the foundation

        walls = [end.span for end in ends if end.span.kind == "wall"]
        if place:
            walls += self._walls.at(place, below_foot=FLOOR_DEPTH)
        joint = Joint(
            name=self.node_names[node],
            storey=arms[0].span.storey if arms else ends[0].span.storey,
            below=below[0] if below else None,
            above=above[0] if above else None,
            arms=arms,
            walls=walls,
        )
        joint.unconnected = self._unconnected.near(joint, node, place is not None, open_ended)
        has_duplicate_columns = len(above) > 1 or len(below) > 1
        joint.problem = _joint_problem(joint, of_unknown_kind, has_duplicate_columns)
        return joint


def _attach(joint: Joint) -> None:
    """Record `joint` in the `joints` of its beams and columns, and update the columns from it.

    A circular column takes its direction from the joint's beams. A part of a column that runs
    through several storeys takes the storey of the joint at its head.
    """
    for arm in joint.arms:
        arm.span.joints[arm.side] = joint
    for column, side in joint.columns:
        column.joints[side] = joint
        # A circular section has no direction, so the column takes that of its beams. The beams at
        # its head take precedence over those at its foot.
        if column.is_round_column and joint.arms and (side == HEAD or not column.joints[HEAD]):
            column.heading = min(arm.heading % 90 for arm in joint.arms)
        # One row may give a column of several storeys. Each part takes the storey at its head.
        if side == HEAD and column.first_piece.passes_through_joints:
            column.storey = joint.storey


def _joint_problem(
    joint: Joint, of_unknown_kind: list[Span], has_duplicate_columns: bool
) -> str | None:
    """Return the first reason why `joint` cannot be checked, as a sentence, or None if it can.

    `of_unknown_kind` are the members at its node that the table does not call a beam, a column or a
    wall. `has_duplicate_columns` says that several columns meet it from above, or from below.
    """
    unreadable = [span.label for span in joint.spans + of_unknown_kind if span.problem]
    if unreadable:
        return say("This check depends on {}, whose data are incomplete.", listed(unreadable))
    if has_duplicate_columns:
        return say(
            "Two columns meet the joint from above, or two from below. Check their nodes: a "
            "column's start must be its foot."
        )
    if not joint.below:
        return say("No column stands under the joint.")
    undirected = [
        span.label for span in joint.spans if span.heading is None and not span.is_round_column
    ]
    if undirected:
        return say("The direction of {} is blank.", listed(undirected))
    if any(column.is_pinned(side) for column, side in joint.columns):
        return say("A column is pinned at the joint.")
    return None


def _refuse_if_upside_down(lowest: Joint) -> None:
    """Set a `problem` on the joints of a line of columns that seems to be entered upside down.

    Such a line starts at the joint `lowest`, which has beams but no column below, and its last
    column ends at no joint. That is what columns look like when they are typed from the top down.
    Nothing is changed if the last column has coordinates, since those show which end is up.
    """
    if lowest.below is not None:
        return
    joints = [lowest]
    top_column = lowest.above
    while top_column:
        head = top_column.joints[HEAD]
        if head is None or head in joints:
            break
        joints.append(head)
        top_column = head.above
    if top_column and not top_column.places:
        reason = say("The joint's columns seem upside down. A column's start must be its foot.")
        for joint in joints:
            joint.problem = joint.problem or reason
