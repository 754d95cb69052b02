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

from rcrisk.frame.space import POINT_TOLERANCE, Space
from rcrisk.inputs.importing.nodes import IN_LINE_SINE, Nodes, azimuth, direction_of
from rcrisk.inputs.models.model import LineMember, Node

# A member gets a note if its two end offsets together stop short of its supports' faces by more
# than this fraction of its length.
_SHORT_OFFSET = 0.1
# A beam runs parallel to a face if the sine of the angle between them is no more than this.
_PARALLEL_SINE = 1e-4


class SectionSize(NamedTuple):
    """The outer size of a beam's or a column's section, in mm."""

    depth: float  # or a circle's diameter
    width: float | None  # a circle has none


class SizedMember(NamedTuple):
    """A beam, a column or a brace of the model, with the outer size of its section."""

    member: LineMember
    size: SectionSize | None  # not known for a member that is left out


class Stretch(NamedTuple):
    """An interval along a member's axis, as two distances in mm from the member's start."""

    start: float
    end: float

    def touches(self, distance: float) -> bool:
        """Return whether a `distance` in mm along the member is within 5 mm of this interval."""
        return self.start - POINT_TOLERANCE < distance < self.end + POINT_TOLERANCE


class Crossing(NamedTuple):
    """The part of a member's length that lies inside another member, such as a beam in a column."""

    stretch: Stretch
    node: Node | None  # of the joint, if the column has one there
    is_size_known: bool  # False if the other member is left out of the import
    is_support: bool = True  # False for a beam's crossing with a column that only stands on it


class ClearLength(NamedTuple):
    """A member's length between the faces of its supports, with the joints that bound it."""

    length: float  # mm: the shortest span, if it passes through joints; 0 if none of it is clear
    start: Node  # the member's node, or that of the column inside which a beam starts
    end: Node
    via: list[Node]  # the joints that it passes through
    span_count: int  # the number of clear spans
    # Whether each end of a beam rests on a column or a wall, or each end of a column meets a beam.
    is_start_supported: bool
    is_end_supported: bool
    are_sizes_known: bool  # False if it meets a member that is left out
    has_short_offsets: bool  # the model's end offsets stop well inside what it runs into


def _components(x: float, y: float, direction: float) -> tuple[float, float]:
    """Return the components of the plan vector (`x`, `y`) along a `direction` and across it.

    The direction is in degrees from the x axis. Across is positive to the left of the direction.
    """
    cos, sin = math.cos(math.radians(direction)), math.sin(math.radians(direction))
    return x * cos + y * sin, y * cos - x * sin


class VerticalMember(NamedTuple):
    """A column or a wall as a solid prism, sized in mm, for finding where beams run into it."""

    foot: Node  # the centre of its lower end
    head: Node  # the centre of its upper end
    direction: float  # in degrees from x in plan
    along: float  # its side in that direction, or a circle's diameter
    across: float | None  # its other side. A circle has none.
    column: LineMember | None = None  # None for a wall
    is_size_known: bool = True

    @classmethod
    def of_column(cls, column: LineMember, size: SectionSize | None) -> "VerticalMember":
        """Return the prism of a column that starts at its foot: a thin line if `size` is None."""
        return cls(
            foot=column.start,
            head=column.end,
            direction=direction_of(column),
            along=size.depth if size else POINT_TOLERANCE,
            across=size.width if size else None,
            column=column,
            is_size_known=size is not None,
        )

    @classmethod
    def of_wall(cls, start: Node, end: Node, bottom: float, thickness: float) -> "VerticalMember":
        """Return the prism of a wall whose upper corners are `start` and `end`.

        `bottom` is the level of the wall's lower edge, in mm.
        """
        head = Node(name="", x=(start.x + end.x) / 2, y=(start.y + end.y) / 2, z=start.z)
        return cls(
            foot=head._replace(z=bottom),
            head=head,
            direction=azimuth(start, end),
            along=math.dist(start.plan, end.plan),
            across=thickness,
        )

    def centre(self, z: float) -> Node:
        """Return the point at the level `z`, in mm, on the axis of this column or wall."""
        foot, head = self.foot, self.head
        share = (z - foot.z) / ((head.z - foot.z) or 1)
        x = foot.x + share * (head.x - foot.x)
        y = foot.y + share * (head.y - foot.y)
        return Node(name="", x=x, y=y, z=z)

    def level_of(self, beam: LineMember) -> float:
        """Return the level, in mm, at which `beam` passes nearest in plan to this column or wall.

        Only a sloping beam has different levels along its length. The distance is taken to the
        head.
        """
        start, end = beam.start, beam.end
        ahead, _ = _components(self.head.x - start.x, self.head.y - start.y, azimuth(start, end))
        share = min(max(ahead / math.dist(start.plan, end.plan), 0), 1)
        return start.z + share * (end.z - start.z)

    def stretch_inside(self, beam: LineMember, beam_width: float, z: float) -> Stretch | None:
        """Return the interval of a beam's axis that lies inside this column or wall, or None.

        The prism is cut at `z`, the beam's level there in mm. The interval runs from face to face,
        and so may reach beyond the beam's ends. A beam that is parallel to a column's face meets
        the column if `beam_width` overlaps it, even if the beam's axis passes outside.
        """
        if not self.foot.z - POINT_TOLERANCE < z < self.head.z + POINT_TOLERANCE:
            return None
        heading = azimuth(beam.start, beam.end)
        reach = beam_width / 2 if self.column else 0.0

        # The beam's start, and its advance for each mm of its length in plan, are taken in the
        # axes of the section. A circle's axes are laid along the beam.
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
            elif abs(offset) > side / 2 + max(reach - POINT_TOLERANCE, POINT_TOLERANCE):
                return None  # it runs beside these faces, and outside them

        plan_length = math.dist(beam.start.plan, beam.end.plan)
        if enters > leaves or enters >= plan_length + POINT_TOLERANCE or leaves <= -POINT_TOLERANCE:
            return None
        per_plan_length = beam.length / plan_length
        return Stretch(start=enters * per_plan_length, end=leaves * per_plan_length)


class Joints:
    """The places where a model's beams meet its columns and walls, for finding clear lengths."""

    def __init__(
        self,
        members: Sequence[SizedMember],
        walls: Sequence[VerticalMember],
        nodes: Nodes,
        beam_share_below_nodes: float,
    ) -> None:
        """Find where each beam among `members` runs into a column or one of the `walls`.

        Columns must start at their foot, and the members' nodes must be merged in `nodes`.
        `beam_share_below_nodes` is the fraction of a beam's depth that lies below its nodes: 1 in
        ETABS, and 0.5 in SAP2000.
        """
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
        """Record the part of `beam` inside a column or a wall, and that of a column in the beam.

        `size` is that of the beam's section, if it is known. Nothing is recorded if the two do not
        meet.
        """
        width = size.width if size and size.width else 0
        z = vertical.level_of(beam)
        stretch = vertical.stretch_inside(beam, width, z)
        if stretch is None:
            return
        # A column or a wall that only stands on a beam does not support it, except at the lowest
        # level, where the beam is a foundation beam.
        is_support = z > vertical.foot.z + POINT_TOLERANCE or z < self._base_level + POINT_TOLERANCE
        if vertical.column is None:
            if is_support:
                crossing = Crossing(stretch=stretch, node=None, is_size_known=True)
                self._crossings[id(beam)].append(crossing)
            return

        end_inside = _end_inside(beam, stretch)
        node = self._nodes.at(vertical.centre(z)) or end_inside
        if is_support or end_inside:
            crossing = Crossing(
                stretch=stretch,
                node=node,
                is_size_known=vertical.is_size_known,
                is_support=is_support,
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
        """Return a beam's or a column's length between the faces of the members that it meets.

        Where the model gives an end offset, the offset is used in place of the distance to the
        face. A member that passes through joints gets the length of its shortest span.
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
            is_start_supported=any(crossing.is_support for crossing in at_start),
            is_end_supported=any(crossing.is_support for crossing in at_end),
            are_sizes_known=all(crossing.is_size_known for crossing in crossings),
            has_short_offsets=shortfall > _SHORT_OFFSET * length,
        )

    def continues(self, member: LineMember, clear: ClearLength, supports: set[str]) -> bool:
        """Return whether `member` continues as another beam or column at an unsupported node.

        That is so if another column, or a beam in the same line, ends at such a node. `clear` is
        the member's result from `clear_length`, and `supports` are the names of the model's
        restrained nodes.
        """
        for node, is_supported in (
            (member.start, clear.is_start_supported),
            (member.end, clear.is_end_supported),
        ):
            if is_supported or node.name in supports:
                continue
            for neighbour in self._ending_at[node.name, member.kind]:
                if neighbour is member:
                    continue
                kink = math.radians(direction_of(neighbour) - direction_of(member))
                if member.kind == "column" or abs(math.sin(kink)) < IN_LINE_SINE:
                    return True
        return False


def _end_inside(member: LineMember, stretch: Stretch) -> Node | None:
    """Return the member's start node, or else its end node, if that lies in `stretch`, or None."""
    if stretch.start <= 0 <= stretch.end:
        return member.start
    if stretch.start <= member.length <= stretch.end:
        return member.end
    return None


def _first_node(crossings: Sequence[Crossing]) -> Node | None:
    """Return the joint's node of the first of `crossings` that has a node, or None."""
    for crossing in crossings:
        if crossing.node:
            return crossing.node
    return None


def _clear_spans(whole: Stretch, taken: Sequence[Stretch]) -> list[float]:
    """Return the lengths, in mm, of the parts of `whole` outside all the `taken` intervals.

    `taken` must be sorted. From 0 to 6000 with 2800 to 3200 taken, the result is `[2800, 2800]`.
    Parts of 5 mm or less are left out.
    """
    spans = []
    free_from = whole.start
    for stretch in taken:
        spans.append(min(stretch.start, whole.end) - free_from)
        free_from = max(free_from, stretch.end)
    spans.append(whole.end - free_from)
    return [span for span in spans if span > POINT_TOLERANCE]
