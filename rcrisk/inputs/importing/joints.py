"""Where members meet, and the clear length of each between the faces of the others.

Each beam is tried against the columns and walls near it. Where they meet, each gets a `Crossing`:
the stretch of its own length that lies inside the other. What is left between those is clear.

     column            column              column
    |  o--|-----------|--o--|-------------|--o  |     a beam through three joints
          <-  clear  ->     <-   clear   ->

Lengths are in mm, and directions are in plan, in degrees from the x axis.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rcrisk.frame.space import TOUCHING, Space
from rcrisk.inputs.importing.nodes import IN_LINE_SINE, Nodes, azimuth, direction_of
from rcrisk.inputs.models.model import LineMember, Node

# A share of a member's length, by which its end offsets may fall short of the faces unremarked.
_SHORT_OFFSET = 0.1
# A beam runs parallel to a face if the sine of the angle between them is no more than this.
_PARALLEL_SINE = 1e-4


class SectionSize(NamedTuple):
    """The outer size of a line member's section."""

    depth: float  # or a circle's diameter
    width: float | None  # a circle has none


class SizedMember(NamedTuple):
    """A line member with the size of its section."""

    member: LineMember
    size: SectionSize | None  # not known for a member that is left out


class Stretch(NamedTuple):
    """A part of a member's length, as two distances from its start."""

    start: float
    end: float

    def touches(self, distance: float) -> bool:
        """Return whether a point of the member lies in it, or next to it."""
        return self.start - TOUCHING < distance < self.end + TOUCHING


class Crossing(NamedTuple):
    """Where a member lies inside another."""

    stretch: Stretch
    node: Node | None  # of the joint, if the column has one there
    is_size_known: bool  # that of the other member
    holds: bool = True  # a column that only stands on a beam does not hold that beam


class ClearLength(NamedTuple):
    """A member's length between the faces of those that it meets, and how it meets them."""

    length: float  # the shortest, if it passes through joints; 0 if none of it is clear
    start: Node  # its own, or that of the column inside which a beam starts
    end: Node
    via: list[Node]  # the joints that it passes through
    span_count: int
    is_start_held: bool
    is_end_held: bool
    are_sizes_known: bool  # False if it meets a member that is left out
    has_short_offsets: bool  # the model's end offsets stop well inside what it runs into


def _components(x: float, y: float, direction: float) -> tuple[float, float]:
    """Return a vector's components along a direction, and across it."""
    cos, sin = math.cos(math.radians(direction)), math.sin(math.radians(direction))
    return x * cos + y * sin, y * cos - x * sin


class VerticalMember(NamedTuple):
    """A column or a wall, as the prism that beams run into."""

    foot: Node
    head: Node
    direction: float  # in degrees from x in plan
    along: float  # its side in that direction, or a circle's diameter
    across: float | None  # its other side. A circle has none.
    column: LineMember | None = None  # None for a wall
    is_size_known: bool = True

    @classmethod
    def of_column(cls, column: LineMember, size: SectionSize | None) -> "VerticalMember":
        """Return a column's prism. One whose size is not known counts as a line."""
        return cls(
            foot=column.start,
            head=column.end,
            direction=direction_of(column),
            along=size.depth if size else TOUCHING,
            across=size.width if size else None,
            column=column,
            is_size_known=size is not None,
        )

    @classmethod
    def of_wall(cls, start: Node, end: Node, bottom: float, thickness: float) -> "VerticalMember":
        """Return the prism of a wall, whose upper corners are `start` and `end`."""
        head = Node(name="", x=(start.x + end.x) / 2, y=(start.y + end.y) / 2, z=start.z)
        return cls(
            foot=head._replace(z=bottom),
            head=head,
            direction=azimuth(start, end),
            along=math.dist(start.plan, end.plan),
            across=thickness,
        )

    def centre(self, z: float) -> Node:
        """Return the point of its axis at a level."""
        foot, head = self.foot, self.head
        share = (z - foot.z) / ((head.z - foot.z) or 1)
        x = foot.x + share * (head.x - foot.x)
        y = foot.y + share * (head.y - foot.y)
        return Node(name="", x=x, y=y, z=z)

    def level_of(self, beam: LineMember) -> float:
        """Return the level of a beam, which may slope, where it is nearest to the head."""
        start, end = beam.start, beam.end
        ahead, _ = _components(self.head.x - start.x, self.head.y - start.y, azimuth(start, end))
        share = min(max(ahead / math.dist(start.plan, end.plan), 0), 1)
        return start.z + share * (end.z - start.z)

    def stretch_inside(self, beam: LineMember, beam_width: float, z: float) -> Stretch | None:
        """Return the stretch of a beam at the level `z` that lies inside it, if any does.

        A beam meets a column that its width overlaps, even if its axis passes outside.
        """
        if not self.foot.z - TOUCHING < z < self.head.z + TOUCHING:
            return None
        heading = azimuth(beam.start, beam.end)
        reach = beam_width / 2 if self.column else 0.0

        # The beam's start, and its advance for each mm of its length in plan, are taken in the
        # axes of the section. A circle's are laid along the beam.
        axes = heading if self.across is None else self.direction
        centre = self.centre(z)
        along, across = _components(beam.start.x - centre.x, beam.start.y - centre.y, axes)
        angle = math.radians(heading - axes)
        advances = math.cos(angle), math.sin(angle)
        if self.across:
            sides = self.along, self.across
        else:
            # A circle is as long as the longest of its chords that the beam's width covers.
            off_centre = max(abs(across) - reach, 0)
            chord = math.sqrt(max(self.along**2 - 4 * off_centre**2, 0))
            sides = chord, self.along

        # The beam is inside the section where it is between both pairs of opposite faces.
        enters, leaves = -math.inf, math.inf
        for offset, advance, side in zip((along, across), advances, sides, strict=True):
            if abs(advance) > _PARALLEL_SINE:
                to_faces = (-side / 2 - offset) / advance, (side / 2 - offset) / advance
                enters, leaves = max(enters, min(to_faces)), min(leaves, max(to_faces))
            elif abs(offset) > side / 2 + max(reach - TOUCHING, TOUCHING):
                return None  # it runs beside these faces, and outside them

        plan_length = math.dist(beam.start.plan, beam.end.plan)
        if enters > leaves or enters >= plan_length + TOUCHING or leaves <= -TOUCHING:
            return None
        per_plan_length = beam.length / plan_length
        return Stretch(start=enters * per_plan_length, end=leaves * per_plan_length)


class Joints:
    """The crossings of all the beams, columns and walls of a model."""

    def __init__(
        self,
        members: Sequence[SizedMember],
        walls: Sequence[VerticalMember],
        nodes: Nodes,
        beam_share_below_nodes: float,
    ) -> None:
        """Columns must start at their foot, and the members' nodes must be merged in `nodes`."""
        self._nodes = nodes
        self._beam_share_below_nodes = beam_share_below_nodes
        self._crossings: dict[int, list[Crossing]] = defaultdict(list)  # by the member's id
        # By the node's name and the members' kind.
        self._ending_at: dict[tuple[str, str], list[LineMember]] = defaultdict(list)

        verticals = []
        for member, size in members:
            for node in (member.start, member.end):
                self._ending_at[node.name, member.kind].append(member)
            if member.kind == "column":
                verticals.append(VerticalMember.of_column(member, size))
        verticals += walls
        self._base_level = min((vertical.foot.z for vertical in verticals), default=0.0)

        space = Space[VerticalMember]()
        for vertical in verticals:
            longer_side = max(vertical.along, vertical.across or 0)
            space.add(
                vertical, (vertical.foot.position, vertical.head.position), margin=longer_side
            )
        for member, size in members:
            if member.kind == "beam":
                for vertical in space.near(member.start.position, member.end.position):
                    self._add_crossings(member, size, vertical)

    def _add_crossings(
        self, beam: LineMember, size: SectionSize | None, vertical: VerticalMember
    ) -> None:
        """Record where a beam and a column or a wall lie inside each other, if they do."""
        width = size.width if size and size.width else 0
        z = vertical.level_of(beam)
        stretch = vertical.stretch_inside(beam, width, z)
        if stretch is None:
            return
        # What only stands on a beam does not hold it, unless that is a foundation beam.
        holds = z > vertical.foot.z + TOUCHING or z < self._base_level + TOUCHING
        if vertical.column is None:
            if holds:
                crossing = Crossing(stretch=stretch, node=None, is_size_known=True)
                self._crossings[id(beam)].append(crossing)
            return

        end_inside = _end_inside(beam, stretch)
        node = self._nodes.at(vertical.centre(z)) or end_inside
        if holds or end_inside:
            crossing = Crossing(
                stretch=stretch, node=node, is_size_known=vertical.is_size_known, holds=holds
            )
            self._crossings[id(beam)].append(crossing)
        depth = size.depth if size else 0.0
        column_stretch = self._stretch_in_beam(vertical.column, z, depth)
        crossing = Crossing(stretch=column_stretch, node=node, is_size_known=size is not None)
        self._crossings[id(vertical.column)].append(crossing)

    def _stretch_in_beam(self, column: LineMember, z: float, beam_depth: float) -> Stretch:
        """Return the stretch of a column that lies within the depth of a beam at the level `z`."""
        top = z - column.start.z + beam_depth * (1 - self._beam_share_below_nodes)
        rise = column.end.z - column.start.z
        per_rise = column.length / rise if rise else 1.0
        return Stretch(start=(top - beam_depth) * per_rise, end=top * per_rise)

    def clear_length(self, member: LineMember) -> ClearLength:
        """Return a member's clear length.

        An end offset that the model gives counts in place of the face that the sizes give.
        """
        length, crossings = member.length, self._crossings[id(member)]
        at_start = [crossing for crossing in crossings if crossing.stretch.touches(0)]
        at_end = [crossing for crossing in crossings if crossing.stretch.touches(length)]
        between = [crossing for crossing in crossings if crossing not in at_start + at_end]
        between.sort(key=lambda crossing: crossing.stretch)

        start_to_face = max((crossing.stretch.end for crossing in at_start), default=0)
        end_to_face = max((length - crossing.stretch.start for crossing in at_end), default=0)
        start_offset, end_offset = member.offsets
        rigid_start, rigid_end = start_offset or start_to_face, end_offset or end_to_face
        shortfall = (start_to_face + end_to_face) - (rigid_start + rigid_end)
        spans = _clear_spans(
            Stretch(start=rigid_start, end=length - rigid_end),
            taken=[crossing.stretch for crossing in between],
        )

        start, end = member.start, member.end
        if member.kind == "beam":
            start_joint, end_joint = _first_node(at_start) or start, _first_node(at_end) or end
            if start_joint != end_joint:  # or else it lies wholly inside one column
                start, end = start_joint, end_joint
        joints_between = [crossing.node for crossing in between if crossing.node]
        return ClearLength(
            length=min(spans, default=0),
            start=start,
            end=end,
            via=list(dict.fromkeys(joints_between)),
            span_count=len(spans),
            is_start_held=any(crossing.holds for crossing in at_start),
            is_end_held=any(crossing.holds for crossing in at_end),
            are_sizes_known=all(crossing.is_size_known for crossing in crossings),
            has_short_offsets=shortfall > _SHORT_OFFSET * length,
        )

    def continues(self, member: LineMember, clear: ClearLength, supports: set[str]) -> bool:
        """Return whether a member goes straight on as another, at a node that nothing holds."""
        for node, is_held in ((member.start, clear.is_start_held), (member.end, clear.is_end_held)):
            if is_held or node.name in supports:
                continue
            for neighbour in self._ending_at[node.name, member.kind]:
                if neighbour is member:
                    continue
                kink = math.radians(direction_of(neighbour) - direction_of(member))
                if member.kind == "column" or abs(math.sin(kink)) < IN_LINE_SINE:
                    return True
        return False


def _end_inside(member: LineMember, stretch: Stretch) -> Node | None:
    """Return the member's start or else its end, if that lies in a stretch of it."""
    if stretch.start <= 0 <= stretch.end:
        return member.start
    if stretch.start <= member.length <= stretch.end:
        return member.end
    return None


def _first_node(crossings: Sequence[Crossing]) -> Node | None:
    """Return the node of the first crossing that has one."""
    for crossing in crossings:
        if crossing.node:
            return crossing.node
    return None


def _clear_spans(whole: Stretch, taken: Sequence[Stretch]) -> list[float]:
    """Return the lengths of `whole` that are free between stretches, which are in order."""
    spans = []
    free_from = whole.start
    for stretch in taken:
        spans.append(min(stretch.start, whole.end) - free_from)
        free_from = max(free_from, stretch.end)
    spans.append(whole.end - free_from)
    return [span for span in spans if span > TOUCHING]
