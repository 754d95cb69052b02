"""The spans of a frame, which are its members from joint to joint, and the joints between them.

Directions are in plan, in degrees from the x axis. Sway is the frame's sideways movement in an
earthquake. A side is an end of a span: 0 for its start and 1 for its end.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.frame.pieces import SIDES, End, Piece
from rcrisk.frame.solids import Stretch, unit_vector
from rcrisk.frame.space import Point

# The lower and the upper end of a column, as sides of its span. A column starts at its foot.
FOOT, HEAD = SIDES
# Two members count as in line if the cosine of the angle between them is above this.
IN_LINE_COSINE = math.cos(math.radians(20))
# The tolerance in degrees within which lines count as parallel or as perpendicular.
ANGLE_TOLERANCE = 5.0
# Two directions of sway whose cosine is above this, about half a degree apart, are one.
_SAME_AXIS_COSINE = 0.99996
# Sway does not bend a beam if the cosine between them is at most this (an angle of about 89
# degrees or more).
_NEGLIGIBLE_COSINE = 0.02
# A joint has beams or a wall in a direction of sway only if the cosine between that direction and
# one of them is at least this (an angle of about 75 degrees or less).
SIGNIFICANT_COSINE = 0.26
# Sway at up to this many degrees to an axis of a column is checked in full against that axis.
_LARGEST_SKEW = 67.5
# The moment that a beam's shear adds over a rigid arm of up to this many mm is neglected.
_LONGEST_ARM_IN_LINE = 150.0


def cosine(first: float, second: float) -> float:
    """Return the cosine of the angle between two directions, which are in degrees.

    It is rounded to 9 decimals, so that a right angle gives exactly 0.
    """
    return round(math.cos(math.radians(first - second)), 9)


def _within_right_angle(angle: float) -> float:
    """Return `angle`, between two lines, shifted by a multiple of 180 degrees into [-90, 90)."""
    return (angle + 90) % 180 - 90


@dataclass(eq=False)
class Span:
    """A beam or a column from one joint to the next, or one storey of a wall.

    A field that is a pair has the value at the span's start (side 0) and then at its end (side 1).
    A column starts at its foot. `Frame` fills in `is_supported_at` and the fields after it.
    """

    pieces: list[Piece]  # the members of the table that make it up, from its start to its end
    ends: tuple[End, End]  # the ends of those pieces that lie at the span's start and end
    nodes: tuple[str, str] | None  # the keys of its two nodes, or None if they are not named
    # The direction in plan, in degrees from x. For a beam or a wall, it runs from the start to the
    # end. For a column, it is that of the section's `height`. None if it is not known.
    heading: float | None
    length: float  # mm, the clear length, or a wall's height in this storey
    storey: str
    # The points of its solid's line at the centres of its two joints, or at its own ends, if they
    # are known. A wall's are the two ends of its top edge.
    places: tuple[Point, Point] | None
    turn: float = 0.0  # degrees, by which a beam of several pieces turns from its start to its end
    measured_length: float | None = None  # mm, between the faces of the solids, if they are known
    # False if it was cut from a piece with no coordinates, whose `length` is its shortest span's.
    has_own_length: bool = True
    # A sentence on each thing in its geometry that makes its checks only provisional.
    doubts: list[str] = field(default_factory=list)
    is_piece_end: tuple[bool, bool] = (True, True)  # False where a piece goes on through a joint
    is_held_at: tuple[bool, bool] = (False, False)  # whether another solid holds each end
    # Whether a column or a wall supports each end of a beam.
    is_supported_at: tuple[bool, bool] = (True, True)
    # The sides that the config's `unheld_ends` frees of moment.
    released_sides: tuple[int, ...] = ()
    # The sides of a beam that have no support, and that neither the table nor the config explains.
    # They are assumed to hinge.
    unexplained_sides: tuple[int, ...] = ()
    # Whether it lies between two supports, and so is no cantilever, whatever its row says.
    is_back_span: bool = False
    sense_group: int = 0  # 0 if it is known which way a beam runs: see `senses`
    # The directions of sway, among a column's `axes`, in which nothing restrains its head.
    free_axes: tuple[float, ...] = ()
    # The length in mm that walls or landings leave free, for each of those `axes` in which they
    # shorten it.
    short_lengths: dict[float, float] = field(default_factory=dict)
    # The joint at each end, or None where there is none.
    joints: list["Joint | None"] = field(default_factory=lambda: [None, None])
    problem: str | None = None  # why the span cannot be checked

    @property
    def first_piece(self) -> Piece:
        """The piece at the span's start. For a wall it is the only piece."""
        return self.pieces[0]

    @property
    def kind(self) -> str:
        """The kind of member: "beam", "column" or "wall", or "" if the table does not say."""
        return self.first_piece.kind

    @property
    def name(self) -> str:
        """The names of the span's pieces, joined by plus signs, such as "K101+K102"."""
        return "+".join(piece.name for piece in self.pieces)

    @property
    def label(self) -> str:
        """The span's name and any storey, such as "K101 (1)", for messages."""
        return f"{self.name} ({self.storey})" if self.storey else self.name

    @property
    def missing(self) -> list[str]:
        """A sentence on each input of the span's pieces that is missing or assumed.

        While there are any, the results of the span's checks are only provisional.
        """
        sentences = list(self.doubts)
        for piece in self.pieces:
            sentences += piece.missing
        return list(dict.fromkeys(sentences))

    @property
    def drawn_ends(self) -> list[End]:
        """The ends of all the span's pieces for which the table gives a cross-section."""
        ends = []
        for piece in self.pieces:
            ends += piece.drawn_ends
        return ends

    @property
    def axes(self) -> list[float]:
        """The directions of sway in which a column is checked, in degrees from 0 up to 180.

        They are those of the height and the width of its section, at each end. A circular column
        has none, and takes those of the beams at its joints. An unknown direction counts as 0.
        """
        headings = [end.piece.direction or 0.0 for end in self.ends]
        if self.is_round_column:
            arms = [arm for joint in self.joints if joint for arm in joint.arms]
            headings = [arm.heading for arm in arms] or headings
        axes: list[float] = []
        for heading in sorted(heading % 90 for heading in headings):
            if all(abs(cosine(heading, axis)) < _SAME_AXIS_COSINE for axis in axes):
                axes += [heading, heading + 90]
        return axes

    def free_length(self, axis: float | None = None) -> float | None:
        """Return the height in mm over which an infill or a wall leaves a column free, or None.

        It is that for sway along `axis`, in degrees, or else the least in any direction.
        """
        lengths = [piece.free_length for piece in self.pieces if piece.free_length]
        lengths += [free for own, free in self.short_lengths.items() if axis in (own, None)]
        return min(lengths, default=None)

    @property
    def wall_top(self) -> float:
        """The level z of the top of a wall's storey, in mm. The span must have `places`."""
        assert self.places
        start, _ = self.places  # the two ends of the wall's top edge
        return start.z

    @property
    def is_cantilever(self) -> bool:
        """Whether the table marks a piece of the span as a cantilever, and it is no back span."""
        return any(piece.is_cantilever for piece in self.pieces) and not self.is_back_span

    @property
    def is_secondary(self) -> bool:
        """Whether the span is a beam that sway does not bend, having no end fixed to a support.

        A support is a column or a wall.
        """
        is_restrained = any(
            self.is_supported_at[side] and not self.is_pinned(side) for side in SIDES
        )
        return self.kind == "beam" and not is_restrained

    @property
    def is_round_column(self) -> bool:
        """Whether the span is a circular column, whose section has no direction in plan."""
        sizes = [end.piece.size for end in self.ends]
        return self.kind == "column" and all(size and size.width is None for size in sizes)

    def is_pinned(self, side: int) -> bool:
        """Return whether the span's start (`side` 0) or end (`side` 1) takes no moment from sway.

        That is so if the table pins that end, if the config's `unheld_ends` releases it, or if the
        span is a cantilever.
        """
        if side in self.released_sides or self.is_cantilever:
            return True
        end = self.ends[side]
        # A piece that passes through joints is pinned only at its outer end, not at those joints.
        return end.side in end.piece.pinned and self.is_piece_end[side]

    def outwards(self, side: int) -> float:
        """Return the direction in degrees in which a beam runs away from its end `side`, 0 or 1."""
        return (self.heading or 0.0) + (self.turn + 180) * side

    def up_to_floor(self, side: int, axis: float | None = None) -> list["Span"]:
        """Return this column, and then the columns that continue it as far as the next floor.

        `side` is HEAD to go upwards, or FOOT to go downwards. A joint between two columns of the
        same storey, such as a stair landing, is not a floor. If a direction of sway `axis` is
        given, in degrees, neither is a joint that has no beams in that direction.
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
        """Return a copy of the span with its start and its end exchanged.

        The fields that `Frame` fills in, from `is_supported_at` on, are not copied.
        """
        heading = self.heading
        if heading is not None and self.kind == "beam":
            heading += self.turn + 180
        return Span(
            pieces=self.pieces[::-1],
            ends=self.ends[::-1],
            nodes=self.nodes[::-1] if self.nodes else None,
            heading=heading,
            length=self.length,
            storey=self.storey,
            places=self.places[::-1] if self.places else None,
            turn=-self.turn,
            doubts=self.doubts,
            measured_length=self.measured_length,
            has_own_length=self.has_own_length,
            is_piece_end=self.is_piece_end[::-1],
            is_held_at=self.is_held_at[::-1],
        )


class SpanEnd(NamedTuple):
    """One end of a span."""

    span: Span
    side: int  # 0 for the span's start, and 1 for its end

    @property
    def end(self) -> End:
        """The end of the `Piece` at this end of the span, which has the section and the loads."""
        return self.span.ends[self.side]


class Arm(NamedTuple):
    """A beam that is fixed at a joint, with the direction in which it leaves the joint."""

    span: Span
    side: int  # the beam's end at the joint: 0 for its start, and 1 for its end
    heading: float  # degrees from x in plan, pointing away from the joint

    @property
    def end(self) -> End:
        """The end of the beam's `Piece` at the joint, which has the section and the loads."""
        return self.span.ends[self.side]

    def is_level_with(self, other: "Arm") -> bool:
        """Return whether two beams share at least three quarters of the shallower one's depth.

        Only then do they confine a joint between them. Beams without coordinates count as level.
        """
        levels = []
        for arm in (self, other):
            size = arm.end.piece.size
            if not (arm.span.places and size):
                return True
            top = arm.span.places[arm.side].z
            levels.append(Stretch(top - size.depth, top))
        return levels[0].overlap(levels[1]) >= 0.75 * min(level.length for level in levels)


class BentArm(NamedTuple):
    """A beam at a joint, with the cosine of its angle to a direction of sway that bends it."""

    arm: Arm
    cosine: float  # positive if the beam leaves the joint in the direction of the sway


@dataclass(eq=False)
class Joint:
    """A beam-column joint: a node at which beams are fixed to a column."""

    name: str  # of its node, as the user typed it
    storey: str
    below: Span | None  # the column under the joint
    above: Span | None  # the column on top of the joint
    arms: list[Arm]  # the beams that are fixed here
    walls: list[Span]  # the walls that meet the joint
    seed: tuple  # what seeds the joint's random numbers: its position, or else its node's key
    # The members that may belong to the joint, but neither name its node nor touch it.
    unconnected: list[Span] = field(default_factory=list)
    longest_arm: float = 0.0  # mm, of the rigid arms that lie along its beams' axes
    problem: str | None = None  # why the joint cannot be checked

    @property
    def label(self) -> str:
        """The joint's name for messages, which is the name of its node."""
        return self.name

    @property
    def columns(self) -> list[SpanEnd]:
        """The column ends at the joint: any head from below, and then any foot from above."""
        ends = []
        if self.below:
            ends.append(SpanEnd(self.below, HEAD))
        if self.above:
            ends.append(SpanEnd(self.above, FOOT))
        return ends

    @property
    def spans(self) -> list[Span]:
        """The members that form the joint: its columns, and then its beams."""
        return [column.span for column in self.columns] + [arm.span for arm in self.arms]

    @property
    def missing(self) -> list[str]:
        """A sentence on each gap in the input that makes the joint's checks only provisional.

        The gaps are missing data of its columns, and members that may belong to it but are not
        connected. Missing data of its beams do not count.
        """
        sentences = []
        incomplete = [column.span.label for column in self.columns if column.span.missing]
        if incomplete:
            sentences.append(
                say("This check depends on {}, whose data are incomplete.", listed(incomplete, 5))
            )
        if self.longest_arm > _LONGEST_ARM_IN_LINE:
            sentences.append(
                say(
                    "A beam ends {:.0f} mm short of the column, so its rigid arm adds a moment "
                    "that is not counted. Draw the beam up to the column's face.",
                    self.longest_arm,
                )
            )
        if self.unconnected:
            names = dict.fromkeys(span.label for span in self.unconnected)
            sentences.append(
                say(
                    "{} may belong to this joint, but does not reach it. Correct its nodes or its "
                    "coordinates or, if it is a cantilever, say so in `pinned`.",
                    listed(names, 5),
                )
            )
        return sentences

    @property
    def axes(self) -> list[float]:
        """The directions of sway in which the joint is checked, in degrees, in rising order.

        They are the two axes of the section of the column below, or x and y if there is no such
        column. An axis along which sway bends no beams is left out.
        """
        axes = sorted(self.below.axes) if self.below else (0.0, 90.0)
        return [axis for axis in axes if self.beams_along(axis)]

    def eccentricity(self, arm: Arm) -> float:
        """Return the distance in plan between the axes of a beam and of the column below, in mm.

        The table's `eccentricity` counts if it is given. Otherwise the solids give it, and it is 0
        if either member has no coordinates.
        """
        if arm.end.piece.eccentricity is not None:
            return abs(arm.end.piece.eccentricity)
        if not (arm.span.places and self.below and self.below.places):
            return 0.0
        offset = arm.span.places[arm.side].in_plan - self.below.places[HEAD].in_plan
        return round(abs((offset / unit_vector(arm.heading)).imag), 1)

    def sense_groups(self, direction: float) -> set[int]:
        """Return the `sense_group` of each beam that sway in `direction` bends, in degrees."""
        return {beam.arm.span.sense_group for beam in self.beams_along(direction)}

    def is_fixed_by_wall(self, axis: float) -> bool:
        """Return whether a wall stops the joint from rotating in sway along `axis`, in degrees.

        A wall does so if it meets the joint and lies within about 75 degrees of `axis`, or if its
        direction is not known. A flanged wall does so in every direction.
        """
        return any(
            wall.heading is None
            or wall.first_piece.legs
            or abs(cosine(wall.heading, axis)) >= SIGNIFICANT_COSINE
            for wall in self.walls
        )

    def sway_directions(self, axis: float) -> list[float]:
        """Return the directions of sway, in degrees, to try when checking one axis of the column.

        The first is `axis` itself. The others are the line of each skew beam, and the bisector of
        any two beams that are not perpendicular. These count only if they are over 5 and at most
        67.5 degrees from `axis`. The caller takes the direction in which the beams are strongest.
        """
        beam_skews = [_within_right_angle(arm.heading - axis) for arm in self.arms]
        skews = list(beam_skews)
        for first, second in combinations(beam_skews, 2):
            apart = abs(first - second)
            if abs(apart - 90) > ANGLE_TOLERANCE:
                # Two lines make an acute angle and an obtuse one. This bisects the acute one.
                skews.append((first + second + (180 if apart > 90 else 0)) / 2)
        directions = [axis]
        for skew in map(_within_right_angle, skews):
            if ANGLE_TOLERANCE < abs(skew) <= _LARGEST_SKEW:
                directions.append(axis + skew)
        return directions

    def beams_along(self, direction: float) -> list[BentArm]:
        """Return the joint's beams that are bent by sway in `direction`, in degrees.

        A beam that is almost perpendicular to the sway is left out. The list is empty unless at
        least one beam lies within about 75 degrees of the line of sway.
        """
        beams = [BentArm(arm, cosine(arm.heading, direction)) for arm in self.arms]
        if all(abs(beam.cosine) < SIGNIFICANT_COSINE for beam in beams):
            return []
        return [beam for beam in beams if abs(beam.cosine) > _NEGLIGIBLE_COSINE]
