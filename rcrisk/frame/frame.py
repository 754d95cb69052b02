"""Making a building's frame from its pieces: the spans, what holds them, and the joints."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.frame.joining import ends_by_node, joined_spans, segments_of
from rcrisk.frame.pieces import SIDES, Piece
from rcrisk.frame.space import TOUCHING, Point
from rcrisk.frame.spans import FOOT, HEAD, STRAIGHT, Arm, Joint, Span, SpanEnd, cosine
from rcrisk.frame.unconnected import UnconnectedEnds, misplaced_node
from rcrisk.frame.walls import FLOOR_DEPTH, WallFinder, WholeWall, whole_walls


class Frame:
    """The spans and the joints of a building.

    Nothing is left out: a span or a joint that cannot be formed is there, and has a `problem`.
    """

    def __init__(self, pieces: Sequence[Piece], unheld_ends: str | None = None) -> None:
        """`unheld_ends` is what a beam's end is if it meets no column or wall.

        That is a `hinge`, `pinned` or `free`; or None, if nobody has said.
        """
        self.pieces = pieces
        self.node_names: dict[str, str] = {}  # as they were typed, by their keys
        self.places: dict[str, Point] = {}  # of the nodes that have coordinates, by their keys
        self._collect_nodes()

        segments = []
        for piece in pieces:
            segments += segments_of(piece, self.places)
        self._walls = WallFinder(segments)
        self._at_node = ends_by_node(segments)
        self._unconnected = UnconnectedEnds(segments, self._at_node)

        self.spans = list(joined_spans(segments, self._may_be_supported))
        self._at_node = ends_by_node(self.spans)
        for span in self.spans:
            self._settle_ends(span, unheld_ends)
            span.problem = self._problem_of(span)

        self.loose_feet = self._columns_standing_on_nothing()
        loose = [span for span in self.spans if self._is_loose(span, unheld_ends)] + self.loose_feet
        self.joints: list[Joint] = []
        for node in self._at_node:
            joint = self._joint_at(node, loose)
            if joint:
                _attach(joint)
                self.joints.append(joint)
        for joint in self.joints:
            _refuse_if_upside_down(joint)

    @cached_property
    def whole_walls(self) -> dict[Span, WholeWall]:
        """The whole wall that each storey of a wall is part of."""
        return whole_walls(self.spans)

    def storeys(self) -> list[str]:
        """Return the storeys' names: from the bottom up if all have coordinates, else as listed."""
        levels: dict[str, list[float]] = defaultdict(list)
        for span in self.spans:
            levels[span.storey] += [place.z for place in span.places or ()]
        if all(levels.values()):
            return sorted(levels, key=lambda storey: max(levels[storey]))
        return list(levels)

    def _collect_nodes(self) -> None:
        """Record each node's name and place. Columns go first, since beams may end at a face."""
        for piece in sorted(self.pieces, key=lambda piece: piece.kind != "column"):
            for node in piece.nodes:
                self.node_names.setdefault(node.key, node.name)
            if piece.nodes and piece.places:
                for side in SIDES:
                    self.places.setdefault(piece.node_at(side).key, piece.places[side])

    def _is_held(self, end: SpanEnd) -> bool:
        """Return whether a column or a wall meets a beam's end. Any other member's end is held.

        A member of no known kind may be a column, and so holds it too.
        """
        beam = end.span
        if beam.kind != "beam" or not beam.nodes:
            return True
        if any(other.span.kind != "beam" for other in self._at_node[beam.nodes[end.side]]):
            return True
        return bool(beam.places and self._walls.at(beam.places[end.side]))

    def _may_be_supported(self, end: SpanEnd) -> bool:
        """Return whether a beam's end is held, or may be by a column that names another node."""
        assert end.span.nodes
        node = end.span.nodes[end.side]
        return self._is_held(end) or self._unconnected.may_have_a_column(node, end.span.storey)

    def _settle_ends(self, span: Span, unheld_ends: str | None) -> None:
        """Record which ends of a span are held, and what the others are taken to be."""
        span.held = self._is_held(SpanEnd(span, 0)), self._is_held(SpanEnd(span, 1))
        unheld = tuple(side for side in SIDES if not (span.held[side] or span.is_pinned(side)))
        if unheld_ends == "pinned":
            span.released = unheld
        elif unheld_ends == "free" and unheld:  # it is a cantilever, which sway does not bend
            span.released = SIDES
        elif unheld_ends is None and not span.is_secondary:
            span.unheld = unheld

    def _problem_of(self, span: Span) -> str | None:
        """Return the first reason for which a span cannot be checked, if there is one."""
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
                    return say("It joins the same two nodes as {}. Keep one of them.", other.label)
        for side in SIDES:
            if not span.ends[side].section and span.held[side] and not span.is_pinned(side):
                return say("Only one of its ends has bars. Give the other's.")
        if span.kind == "beam" and span.places:
            start, end = span.places
            if self._walls.at(start) & self._walls.at(end):
                return say("It lies within a wall, so no hinge forms in it.")
        return None

    def _is_loose(self, span: Span, unheld_ends: str | None) -> bool:
        """Return whether a span has no nodes, or an end that nothing meets and nobody explains."""
        if not span.nodes:
            return span.kind != "wall"
        if unheld_ends:
            return False
        for side in SIDES:
            meets_nothing = len(self._at_node[span.nodes[side]]) == 1
            if meets_nothing and not span.held[side] and not span.is_pinned(side):
                return True
        return False

    def _stands_on_a_member(self, column: Span) -> bool:
        """Return whether a column's foot is on a wall or on another column."""
        if column.places and self._walls.at(column.places[FOOT]):
            return True
        assert column.nodes
        met = self._at_node[column.nodes[FOOT]]
        return any(other.span is not column and other.span.kind != "beam" for other in met)

    def _columns_standing_on_nothing(self) -> list[Span]:
        """Return such columns, but for those of the storey with most, which is the ground's."""
        columns = [span for span in self.spans if span.kind == "column" and span.nodes]
        unsupported = [column for column in columns if not self._stands_on_a_member(column)]
        if not unsupported:
            return []
        ((ground_storey, _),) = Counter(column.storey for column in unsupported).most_common(1)
        return [column for column in unsupported if column.storey != ground_storey]

    def _arms_at(self, node: str) -> list[Arm]:
        """Return the beams that are fixed at a node."""
        arms: list[Arm] = []
        for span, side in self._at_node[node]:
            if span.kind != "beam" or span.is_pinned(side):
                continue
            heading = span.outwards(side)
            # A direction alone does not say which way a beam runs, but two cannot overlap.
            overlaps = any(cosine(arm.heading, heading) > STRAIGHT for arm in arms)
            if overlaps and not span.places:
                heading += 180
            arms.append(Arm(span=span, side=side, heading=heading))
        return arms

    @cached_property
    def _lowest_level(self) -> float:
        """The z of the lowest node."""
        return min(place.z for place in self.places.values())

    def _joint_at(self, node: str, loose: Sequence[Span]) -> Joint | None:
        """Return the joint at a node. There is one wherever beams meet a column above ground."""
        ends = self._at_node[node]
        arms = self._arms_at(node)
        below = [span for span, side in ends if span.kind == "column" and side == HEAD]
        above = [span for span, side in ends if span.kind == "column" and side == FOOT]
        of_unknown_kind = [end.span for end in ends if not end.span.kind]
        if not (above or below) or not (arms or of_unknown_kind):
            return None
        place = self.places.get(node)
        if not below and place and place.z < self._lowest_level + TOUCHING:
            return None  # its beams are a foundation's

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
        joint.unconnected = self._unconnected.near(joint, node, place is not None, loose)
        has_rival_columns = len(above) > 1 or len(below) > 1
        joint.problem = _why_unformed(joint, of_unknown_kind, has_rival_columns)
        return joint


def _attach(joint: Joint) -> None:
    """Tell a joint's spans about it, and give its columns what they take from their beams."""
    for arm in joint.arms:
        arm.span.joints[arm.side] = joint
    for column, side in joint.columns:
        column.joints[side] = joint
        # A round column has no sides, so it takes the directions of its beams, the head's first.
        if column.is_round_column and joint.arms and (side == HEAD or not column.joints[HEAD]):
            column.heading = min(arm.heading % 90 for arm in joint.arms)
        # One row may give a column of several storeys. Each part is of the floor that it carries.
        if side == HEAD and column.pieces[0].passes_through_joints:
            column.storey = joint.storey


def _why_unformed(joint: Joint, of_unknown_kind: list[Span], has_rival_columns: bool) -> str | None:
    """Return the first reason for which a joint cannot be checked, if there is one."""
    unreadable = [span.label for span in joint.spans + of_unknown_kind if span.problem]
    if unreadable:
        return say("It rests on {}, which lacks data.", listed(unreadable))
    if has_rival_columns:
        return say("Two columns end on one side of it. A column's start is its foot.")
    if not joint.below:
        return say("No column stands under it.")
    undirected = [
        span.label for span in joint.spans if span.heading is None and not span.is_round_column
    ]
    if undirected:
        return say("The direction of {} is blank.", listed(undirected))
    if any(column.is_pinned(side) for column, side in joint.columns):
        return say("A column is pinned there.")
    return None


def _refuse_if_upside_down(lowest: Joint) -> None:
    """Refuse the joints of a line of columns that starts on beams and ends on none.

    With no coordinates to tell, its columns may all have been typed from the top down.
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
        reason = say("Its columns seem upside down. A column's start is its foot.")
        for joint in joints:
            joint.problem = joint.problem or reason
