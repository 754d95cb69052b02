"""Building a frame from the pieces of a member table: its spans, their supports and its joints."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

from rcrisk.base.language import say
from rcrisk.frame.assembly import Assembly
from rcrisk.frame.joining import (
    ends_by_node,
    joined_spans,
    named_segments,
    solid_segments,
    whole_piece,
)
from rcrisk.frame.joints import attach, free_axes, joint_problem, refuse_if_upside_down
from rcrisk.frame.pieces import SIDES, End, Piece
from rcrisk.frame.seeds import position_seed, seed_pieces
from rcrisk.frame.senses import orient_beams
from rcrisk.frame.short_columns import FLOOR_DEPTH, short_lengths
from rcrisk.frame.space import POINT_TOLERANCE, Point
from rcrisk.frame.spans import FOOT, HEAD, Arm, Joint, Span, SpanEnd
from rcrisk.frame.unconnected import LooseSpans, may_meet_unplaced, storeys_with_loose
from rcrisk.frame.walls import WholeWall, whole_walls

# A length in the table stands unless it exceeds that between the solids by this share, and 5 mm.
_ROUNDING = 0.01


def _is_solid(piece: Piece, loose_nodes: set[str]) -> bool:
    """Return whether `piece` can take its place among the solids.

    It must have sound coordinates, and pass through none of `loose_nodes`, at which members with
    no coordinates end. Only its names show where it meets those.
    """
    if not (piece.places and piece.kind) or any(n.key in loose_nodes for n in piece.nodes[1:-1]):
        return False
    start, end = piece.axis
    extent = abs(end.z - start.z) if piece.kind == "column" else abs(end.in_plan - start.in_plan)
    return extent > 0


class Frame:
    """The spans and the beam-column joints of a building, from its member table or its model.

    Members with coordinates are put together as solids, and the others by the names of their nodes.
    Nothing is dropped. A span or a joint that cannot be checked is still listed, with the reason in
    its `problem`, and `within_joints` has the pieces that are only parts of joints.
    """

    def __init__(self, pieces: Sequence[Piece], unheld_ends: str | None = None) -> None:
        """Connect `pieces`, the members of a building, into `spans` and `joints`.

        `unheld_ends` is the config's assumption about a beam's end that meets no column or wall:
        "hinge", "pinned" or "free". It is None if the config makes none.
        """
        self.pieces = pieces
        self.node_names: dict[str, str] = {}  # each node's name as typed, by the node's key
        self.shortened: list[Span] = []  # whose solids leave less than the table's length

        # Cut each piece at the joints that it passes through.
        loose = [piece for piece in pieces if not piece.places and piece.nodes]
        loose_nodes = {piece.node_at(side).key for piece in loose for side in SIDES}
        loose_heads = {piece.node_at(HEAD).key for piece in loose if piece.kind != "beam"}
        solids = [piece for piece in pieces if _is_solid(piece, loose_nodes)]
        self.assembly = Assembly(solids, named_supports=loose_heads)
        self._beside_unplaced = may_meet_unplaced(pieces, solids)
        segments = self._segments(solids)
        self._at_node = ends_by_node(segments)
        self._with_loose_columns = storeys_with_loose("column", segments, self._at_node)
        self._with_loose_beams = storeys_with_loose("beam", segments, self._at_node)

        # Join the segments that continue one another, and find how each span is supported.
        self.spans = self._without_overruns(list(joined_spans(segments, self._may_be_held)))
        self.spans_of: dict[Piece, list[Span]] = {}  # several if a piece passes through joints
        for span in self.spans:
            for piece in span.pieces:
                self.spans_of.setdefault(piece, []).append(span)
        self.within_joints = [piece for piece in pieces if piece not in self.spans_of]
        self._at_node = ends_by_node(self.spans)
        self.places = self._places_of_nodes()  # each node's coordinates, if known, by its key
        orient_beams(self.spans)
        seed_pieces(self.spans_of)
        for span in self.spans:
            self._keep_within_solids(span)
            self._classify_ends(span, unheld_ends)
            span.problem = span.problem or self._problem_of(span)

        # Form the joints, each with any unconnected spans that may belong to it.
        self.unsupported_columns = self._columns_standing_on_nothing()
        open_ended = [span for span in self.spans if self._may_be_unconnected(span, unheld_ends)]
        loose_spans = LooseSpans(open_ended + self.unsupported_columns, self.spans)
        self._wall_spans = {span.first_piece: span for span in self.spans if span.kind == "wall"}
        self._foundation = {node.key for node in self.assembly.foundation}
        self._arms_in_line = {node.key: arm for node, arm in self.assembly.arms_in_line.items()}
        self.joints: list[Joint] = []
        for node in self._at_node:
            joint = self._joint_at(node, loose_spans)
            if joint:
                attach(joint)
                self.joints.append(joint)
        for joint in self.joints:
            refuse_if_upside_down(joint)
        headings = {round(arm.heading % 180) for joint in self.joints for arm in joint.arms}
        for span in self.spans:
            if span.kind == "column":
                span.free_axes = free_axes(span, headings)
                span.short_lengths = short_lengths(span, self.assembly)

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

    def _segments(self, solids: Sequence[Piece]) -> list[Span]:
        """Return the spans made by cutting the table's members at joints; fill in `node_names`.

        `solids` are the pieces that the `assembly` holds.
        """
        assembly = self.assembly
        # A name among the solids may stand for a node that was merged into a joint.
        merged: dict[str, str] = {}
        for piece in solids:
            for side in SIDES:
                node = assembly.node_at(End(piece, side))
                self.node_names[node.key] = node.name
                if piece.nodes:
                    merged.setdefault(piece.node_at(side).key, node.key)
        for parts in assembly.parts.values():
            self.node_names |= {end.node.key: end.node.name for part in parts for end in part.ends}

        segments = []
        for piece in self.pieces:
            if End(piece, 0) not in assembly.nodes.at:
                keys = [merged.get(node.key, node.key) for node in piece.nodes]
                for key, node in zip(keys, piece.nodes, strict=True):
                    self.node_names.setdefault(key, node.name)
                segments += named_segments(piece, keys)
            elif piece.kind == "wall":
                start, end = (assembly.node_at(End(piece, side)).key for side in SIDES)
                segments.append(whole_piece(piece, (start, end)))
            elif piece in assembly.within_walls:
                segments.append(whole_piece(piece, None))
            else:
                segments += solid_segments(piece, assembly.parts[piece])
        return segments

    def _without_overruns(self, spans: Sequence[Span]) -> list[Span]:
        """Return `spans` without the tips of beams that run on past a support, and meet nothing.

        Such a tip is shorter than the beam is deep. It is a part of the joint, and no cantilever.
        """
        at_node = ends_by_node(spans)
        kept = []
        for span in spans:
            size = span.first_piece.size
            is_tip = False
            if span.kind == "beam" and span.nodes and size and any(span.is_held_at):
                is_short = (span.measured_length or size.depth) < size.depth
                is_tip = is_short and any(
                    not is_held and len(at_node[node]) == 1
                    for node, is_held in zip(span.nodes, span.is_held_at, strict=True)
                )
            if not is_tip:
                kept.append(span)
        return kept

    def _places_of_nodes(self) -> dict[str, Point]:
        """Return the coordinates of each node that has any. A column's head takes precedence."""
        places = {}
        for node, ends in self._at_node.items():
            ranked = [
                (span.kind != "column", span.kind == "column" and side == FOOT, span.places[side])
                for span, side in ends
                if span.places
            ]
            if ranked:
                *_, places[node] = min(ranked)
        return places

    def _keep_within_solids(self, span: Span) -> None:
        """Shorten `span` to the length between the faces of its joints, if the table's is more."""
        measured = span.measured_length
        if measured and span.length > (1 + _ROUNDING) * measured + POINT_TOLERANCE:
            span.length = round(measured)
            self.shortened.append(span)

    def _is_supported(self, end: SpanEnd) -> bool:
        """Return whether a column or a wall meets `end`, the end of a beam.

        A member of unknown kind may be a column, and so counts as a support. The result is also
        True if the span is not a beam, or has no nodes.
        """
        beam = end.span
        if beam.kind != "beam" or not beam.nodes or beam.is_held_at[end.side]:
            return True
        return any(other.span.kind != "beam" for other in self._at_node[beam.nodes[end.side]])

    def _may_be_held(self, end: SpanEnd) -> bool:
        """Return whether a member's `end` is held, or might be if names were corrected.

        A beam is held by a column or a wall, and a column by a beam, a slab or a wall.
        """
        span = end.span
        if span.kind != "column":
            return self._is_supported(end) or span.storey in self._with_loose_columns
        may_miss_a_beam = not self._with_loose_beams.isdisjoint((span.storey, ""))
        if end.side == HEAD and (end.end.piece.head_slab or may_miss_a_beam):
            return True
        is_in_wall = bool(span.places and self.assembly.walls_at(span.places[end.side]))
        if is_in_wall and span.nodes and span.storey:
            # A wall that stops within the storey does not end the column, but makes it short.
            met = self._at_node[span.nodes[end.side]]
            is_in_wall = any(other.span.storey != span.storey for other in met)
        return bool(span.is_held_at[end.side] or is_in_wall)

    def _classify_ends(self, span: Span, unheld_ends: str | None) -> None:
        """Set a span's `is_supported_at`, `is_back_span`, `released_sides` and `unexplained_sides`.

        `unheld_ends` is the config's assumption about a beam's end that meets no column or wall:
        "hinge", "pinned", "free", or None if it makes none.
        """
        span.is_supported_at = (
            self._is_supported(SpanEnd(span, 0)),
            self._is_supported(SpanEnd(span, 1)),
        )
        span.is_back_span = all(span.is_supported_at) and bool(span.nodes)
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
            if piece in self.assembly.nodes.misplaced:
                return self.assembly.nodes.misplaced[piece]
            if piece in self.assembly.within_walls:
                return say("The beam lies within a wall, so no hinge forms in it.")
            if not piece.length and piece in self.assembly.beside_unknown_sizes:
                return say("The member meets another of unknown size. Give its clear length.")
            if not piece.length and piece in self._beside_unplaced:
                return say("The member meets another without coordinates. Give its clear length.")
        for end, is_piece_end in zip(span.ends, span.is_piece_end, strict=True):
            if not is_piece_end and end.piece.sections[0] is not end.piece.sections[1]:
                return say(
                    "The member passes through a joint, and its two ends differ, so its bars at "
                    "that joint are not known. Give each span a row."
                )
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
        return None

    def _may_be_unconnected(self, span: Span, unheld_ends: str | None) -> bool:
        """Return whether `span` may belong to a joint that its node names do not connect it to.

        That is so for any span without nodes, except a wall. It is also so for a beam with an end
        that meets nothing and is not pinned, unless the config's `unheld_ends` explains such ends.
        """
        if not span.nodes:
            return span.kind != "wall" and span.first_piece not in self.assembly.within_walls
        if unheld_ends:
            return False
        for side in SIDES:
            meets_nothing = len(self._at_node[span.nodes[side]]) == 1
            if meets_nothing and not span.is_supported_at[side] and not span.is_pinned(side):
                return True
        return False

    def _stands_on_a_member(self, column: Span) -> bool:
        """Return whether a column's foot meets a wall, a column or a member of unknown kind."""
        if column.places and self.assembly.walls_at(column.places[FOOT]):
            return True
        assert column.nodes
        met = self._at_node[column.nodes[FOOT]]
        return any(other.span is not column and other.span.kind != "beam" for other in met)

    def _columns_standing_on_nothing(self) -> list[Span]:
        """Return the columns above the ground storey that have no column or wall under them.

        The ground storey is that of the lowest columns. Without coordinates, it is taken to be the
        one that has more such columns than any other.
        """
        columns = [span for span in self.spans if span.kind == "column" and span.nodes]
        unsupported = [column for column in columns if not self._stands_on_a_member(column)]
        if all(column.places for column in unsupported):
            lowest = self.assembly.base_level + FLOOR_DEPTH
            ground = {
                span.storey for span in unsupported if span.places and span.places[FOOT].z < lowest
            }
        else:
            (storey, most), *others = Counter(span.storey for span in unsupported).most_common()
            ground = {storey} if all(count < most for _, count in others) else set()
        return [column for column in unsupported if column.storey not in ground]

    def _joint_at(self, node: str, loose_spans: LooseSpans) -> Joint | None:
        """Return the joint at the node whose key is `node`, or None if there is none.

        There is a joint wherever a column meets a fixed beam or a member of unknown kind, except at
        the foundation. The joint lists those of the frame's `loose_spans` that may belong to it.
        """
        ends = self._at_node[node]
        arms = [
            Arm(span=span, side=side, heading=span.outwards(side))
            for span, side in ends
            if span.kind == "beam" and not span.is_pinned(side)
        ]
        below = [span for span, side in ends if span.kind == "column" and side == HEAD]
        above = [span for span, side in ends if span.kind == "column" and side == FOOT]
        of_unknown_kind = [end.span for end in ends if not end.span.kind]
        if not (above or below) or not (arms or of_unknown_kind):
            return None
        if not below and node in self._foundation:
            return None

        place = self.places.get(node)
        walls = [end.span for end in ends if end.span.kind == "wall"]
        if place:
            pieces = self.assembly.walls_at(place, below_foot=FLOOR_DEPTH)
            walls += [self._wall_spans[piece] for piece in pieces]
        # Beams at several levels may be of several storeys. The column's counts, or the highest's.
        storeys = [arm.span.storey for arm in sorted(arms, key=_height_of)] or [ends[0].span.storey]
        joint = Joint(
            name=self.node_names[node],
            storey=below[0].storey if below and below[0].storey in storeys else storeys[-1],
            below=below[0] if below else None,
            above=above[0] if above else None,
            arms=arms,
            walls=walls,
            longest_arm=self._arms_in_line.get(node, 0.0),
            seed=position_seed([place]) if place else (node,),
        )
        joint.unconnected = loose_spans.may_belong_to(joint, place)
        has_duplicate_columns = len(above) > 1 or len(below) > 1
        joint.problem = joint_problem(joint, of_unknown_kind, has_duplicate_columns)
        return joint


def _height_of(arm: Arm) -> tuple[float, str]:
    """Return a key that sorts a joint's beams by the level of their tops, and then by storey."""
    return arm.span.places[arm.side].z if arm.span.places else 0.0, arm.span.storey
