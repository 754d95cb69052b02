"""Spans, and the joints between them. Directions are in plan, in degrees from the x axis."""

import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.frame.pieces import SIDES, End, Piece
from rcrisk.frame.space import Point

# The two sides of a column. A span's side 0 is its start, and a column starts at its foot.
FOOT, HEAD = SIDES
# Two members go straight on if the cosine between them is above this.
STRAIGHT = math.cos(math.radians(20))
# What is turned by less than this many degrees counts as square.
SQUARE = 5.0
# Sway does not bend a beam whose cosine to it is under this.
_ACROSS = 0.02
# Sway meets no beams at a joint unless one of them has at least this cosine to it: 75 degrees.
_ALONG = 0.26
# A side of a column bears in full any sway at up to this many degrees to it.
_BORNE = 67.5


def cosine(first: float, second: float) -> float:
    """Return the cosine between two directions, rounded so that a right angle gives exactly 0."""
    return round(math.cos(math.radians(first - second)), 9)


def _within_right_angle(turn: float) -> float:
    """Return the angle between two lines, from -90 up to 90 degrees."""
    return (turn + 90) % 180 - 90


@dataclass(eq=False)
class Span:
    """A beam or a column from one joint to the next, or one storey of a wall.

    Its fields that are pairs are for its two sides. `Frame` fills in those from `held` on.
    """

    pieces: list[Piece]  # from its start to its end
    ends: tuple[End, End]
    nodes: tuple[str, str] | None  # their keys
    heading: float | None  # of a beam, from its start; of a column, that of its section's height
    length: float  # clear
    storey: str
    places: tuple[Point, Point] | None
    held: tuple[bool, bool] = (True, True)  # whether a column or a wall meets it there
    released: tuple[int, ...] = ()  # the sides that the config takes to have no moment
    unheld: tuple[int, ...] = ()  # the sides of which nothing is known, which are taken to hinge
    joints: list["Joint | None"] = field(default_factory=lambda: [None, None])
    problem: str | None = None  # why it cannot be checked

    @property
    def kind(self) -> str:
        """`beam`, `column` or `wall`; or empty, if the table does not say."""
        return self.pieces[0].kind

    @property
    def name(self) -> str:
        """The names of its pieces, joined by plus signs."""
        return "+".join(piece.name for piece in self.pieces)

    @property
    def label(self) -> str:
        """Its name and its storey, for messages."""
        return f"{self.name} ({self.storey})" if self.storey else self.name

    @property
    def missing(self) -> list[str]:
        """The data that its pieces lack, as sentences. While there are any, no check counts."""
        sentences = []
        for piece in self.pieces:
            sentences += piece.missing
        return list(dict.fromkeys(sentences))

    @property
    def drawn_ends(self) -> list[End]:
        """The ends of all its pieces for which the table gives a section."""
        ends = []
        for piece in self.pieces:
            ends += piece.drawn_ends
        return ends

    @property
    def axes(self) -> tuple[float, float]:
        """The directions of the height and of the width of a column's section, below 180."""
        heading = self.heading or 0.0
        return heading % 180, (heading + 90) % 180

    @property
    def has_own_length(self) -> bool:
        """Whether `length` is its own. A piece with several spans gives only its shortest's."""
        return not any(piece.passes_through_joints for piece in self.pieces)

    @property
    def loaded_length(self) -> float:
        """The length over which a beam carries its gravity load, as far as that is known."""
        if self.places and not self.has_own_length:
            return math.dist(*self.places)
        return self.length

    @property
    def is_cantilever(self) -> bool:
        """Whether the table marks any of its pieces as a cantilever."""
        return any(piece.is_cantilever for piece in self.pieces)

    @property
    def is_secondary(self) -> bool:
        """Whether it is a beam that sway does not bend, since neither end is fixed to a column."""
        is_restrained = any(self.held[side] and not self.is_pinned(side) for side in SIDES)
        return self.kind == "beam" and not is_restrained

    @property
    def is_round_column(self) -> bool:
        """Whether it is a circular column, which has no sides of its own."""
        sections = [section for section in self.pieces[0].sections if section]
        is_round = any(section.member.settings.section.circular for section in sections)
        return self.kind == "column" and is_round

    def is_pinned(self, side: int) -> bool:
        """Return whether one end carries no moment of sway."""
        if side in self.released or self.is_cantilever:
            return True
        end = self.ends[side]
        if end.side not in end.piece.pinned:
            return False
        # A piece that passes through joints is pinned only at its own end, and not at those.
        return not self.nodes or self.nodes[side] == end.piece.node_at(end.side).key

    def outwards(self, side: int) -> float:
        """Return the direction in which a beam runs away from one of its ends."""
        return (self.heading or 0.0) + 180 * side

    def up_to_floor(self, side: int, axis: float | None = None) -> list["Span"]:
        """Return this column and those that go on from one end within its storey, past landings.

        With an `axis`, they also go on past a floor that has no beams in that direction.
        """
        columns = [self]
        while True:
            joint = columns[-1].joints[side]
            if joint is None:
                return columns
            beyond = joint.above if side == HEAD else joint.below
            if beyond is None or beyond in columns:
                return columns
            is_landing = bool(self.storey) and beyond.storey == self.storey
            has_no_beams = axis is not None and not joint.beams_along(axis)
            if not (is_landing or has_no_beams):
                return columns
            columns.append(beyond)

    def reversed(self) -> "Span":
        """Return the same span, drawn from its other end."""
        heading = self.heading
        if heading is not None and self.kind == "beam":
            heading += 180
        return Span(
            pieces=self.pieces[::-1],
            ends=self.ends[::-1],
            nodes=self.nodes[::-1] if self.nodes else None,
            heading=heading,
            length=self.length,
            storey=self.storey,
            places=self.places[::-1] if self.places else None,
        )


class SpanEnd(NamedTuple):
    """One end of a span."""

    span: Span
    side: int

    @property
    def end(self) -> End:
        """The end of the piece that lies there."""
        return self.span.ends[self.side]


class Arm(NamedTuple):
    """A beam, as seen from a joint to which it is fixed."""

    span: Span
    side: int  # of the beam, at the joint
    heading: float  # away from the joint

    @property
    def end(self) -> End:
        """The end of the piece that lies at the joint."""
        return self.span.ends[self.side]


class BentArm(NamedTuple):
    """A beam that sway in some direction bends."""

    arm: Arm
    cosine: float  # between the sway and the beam; positive if the beam lies ahead of the joint


@dataclass(eq=False)
class Joint:
    """A place where beams are fixed to a column."""

    name: str
    storey: str
    below: Span | None  # the column under it
    above: Span | None
    arms: list[Arm]
    walls: list[Span]  # that meet it
    unconnected: list[Span] = field(default_factory=list)  # that may belong to it, and name no node
    problem: str | None = None  # why it cannot be checked

    @property
    def label(self) -> str:
        """Its name, for messages."""
        return self.name

    @property
    def columns(self) -> list[SpanEnd]:
        """The head of the column below and the foot of the one above, where there are such."""
        ends = []
        if self.below:
            ends.append(SpanEnd(self.below, HEAD))
        if self.above:
            ends.append(SpanEnd(self.above, FOOT))
        return ends

    @property
    def spans(self) -> list[Span]:
        """Its columns, and then its beams."""
        return [column.span for column in self.columns] + [arm.span for arm in self.arms]

    @property
    def missing(self) -> list[str]:
        """The data that it lacks, as sentences. What a beam lacks is nothing to its joints."""
        sentences = []
        incomplete = [column.span.label for column in self.columns if column.span.missing]
        if incomplete:
            sentences.append(say("It rests on {}, which lacks data.", listed(incomplete, 5)))
        if self.unconnected:
            names = dict.fromkeys(span.label for span in self.unconnected)
            sentences.append(
                say(
                    "{} may belong to it, but names another node or none. Correct that, or mark a "
                    "cantilever in `pinned`.",
                    listed(names, 5),
                )
            )
        return sentences

    @property
    def axes(self) -> list[float]:
        """Those directions of its column's sides in which sway meets beams."""
        axes = sorted(self.below.axes) if self.below else (0.0, 90.0)
        return [axis for axis in axes if self.beams_along(axis)]

    def is_fixed_by_wall(self, axis: float) -> bool:
        """Return whether a wall holds it against turning in sway along an axis.

        A wall whose direction is not known is taken to do so.
        """
        return any(
            wall.heading is None or abs(cosine(wall.heading, axis)) >= _ALONG for wall in self.walls
        )

    def sway_directions(self, axis: float) -> list[float]:
        """Return the directions of sway that one side of its column must bear.

        They are the side's own `axis`; that of each skew beam; and that halfway between any two
        beams that are not square to each other.
        """
        beam_turns = [_within_right_angle(arm.heading - axis) for arm in self.arms]
        turns = list(beam_turns)
        for first, second in combinations(beam_turns, 2):
            apart = abs(first - second)
            if abs(apart - 90) > SQUARE:
                # Of the two angles between the beams' lines, the sharp one is halved.
                turns.append((first + second + (180 if apart > 90 else 0)) / 2)
        directions = [axis]
        for turn in map(_within_right_angle, turns):
            if SQUARE < abs(turn) <= _BORNE:
                directions.append(axis + turn)
        return directions

    def beams_along(self, direction: float) -> list[BentArm]:
        """Return the beams that sway in a direction bends, or none if all lie nearly across it."""
        beams = [BentArm(arm, cosine(arm.heading, direction)) for arm in self.arms]
        if all(abs(beam.cosine) < _ALONG for beam in beams):
            return []
        return [beam for beam in beams if abs(beam.cosine) > _ACROSS]
