"""Putting the members' solids together: where they meet, and which part of each is clear.

     column            column              column
    |  o--|-----------|--o--|-------------|--o  |     a beam through three joints
          <-  clear  ->     <-   clear   ->           has two clear parts

Only the solids and the nodes decide. The order of the members, their names, the end from which each
is drawn and the pieces into which it is cut do not. Lengths are in mm.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from rcrisk.frame.column_lines import (
    ColumnLine,
    Contact,
    JointZone,
    column_lines,
    foot_of,
    head_of,
)
from rcrisk.frame.nodes import LARGEST_NODE_OFFSET, PlacedNodes
from rcrisk.frame.pieces import SIDES, End, Node, Piece
from rcrisk.frame.solids import BeamSolid, Stretch, Upright, remaining
from rcrisk.frame.space import POINT_TOLERANCE, Point, Space

# A beam that enters a wall belongs to the joint of a column in that wall, if the column's face is
# no further in than this, in mm.
_DEEPEST_COLUMN = 300.0


class PartEnd(NamedTuple):
    """One end of the clear part of a member."""

    node: Node  # of the joint there, or else of the member's own end
    place: Point  # on the member's axis: at the joint's centre, or at the member's own end
    is_held: bool  # whether a column or a wall holds a beam there, or a beam or a slab a column


class Part(NamedTuple):
    """The length of a piece between two faces of joints, or between a face and the piece's end.

    A beam's parts run from its start, and a column's from its foot.
    """

    ends: tuple[PartEnd, PartEnd]
    clear: Stretch  # measured along the piece
    levels: Stretch | None = None  # of a column's lower and upper face
    # Whether it is a bit of a column beyond a joint that is too short to bend, as when the beams
    # lie a little below the column's head.
    is_stub: bool = False


class _Support(NamedTuple):
    """The stretch of a beam that lies inside a column or a wall, measured in plan."""

    inside: Stretch
    joint: Node | None  # None for a wall
    centre: Point | None  # of the column; None for a wall


class Assembly:
    """The clear parts of the members that have coordinates, and the nodes at which they meet.

    `parts` has those of each beam and column. A piece that lies wholly inside a joint or a wall has
    none. `foundation` has the nodes at which beams meet the feet of the lowest columns.
    """

    def __init__(self, pieces: Sequence[Piece], named_supports: Collection[str] = ()) -> None:
        """Assemble `pieces`, which must all have coordinates.

        `named_supports` are the keys of the nodes at which columns with no coordinates end.
        """
        self.nodes = PlacedNodes(pieces)
        self.parts: dict[Piece, list[Part]] = {}
        self.foundation: set[Node] = set()
        self.stepped: set[Node] = set()  # the joints whose beams leave a gap between their levels
        self.within_walls: set[Piece] = set()
        self.beside_unknown_sizes: set[Piece] = set()  # these meet a member of unknown size
        self.beam_levels: dict[Piece, list[Stretch]] = {}  # of the beams on each column's line
        # The longest arm in mm along a beam's axis, from its end to a column, by the joint's node.
        self.arms_in_line: dict[Node, float] = defaultdict(float)
        self._named_supports = named_supports
        self._joint_of: dict[Node, Node] = {}  # for each column's node that lies in a joint
        self._supports: dict[BeamSolid, list[_Support]] = defaultdict(list)

        columns = [Upright(piece) for piece in pieces if piece.kind == "column"]
        self._wall_of: dict[Piece, Piece] = {}  # a flanged wall is a solid for each of its legs
        for piece in pieces:
            if piece.kind == "wall":
                self._wall_of |= dict.fromkeys(piece.straight_parts, piece)
        walls = [Upright(part) for part in self._wall_of]
        beams = [BeamSolid(piece) for piece in pieces if piece.kind == "beam"]
        self.base_level = min((upright.foot.z for upright in columns + walls), default=0.0)
        self._walls = _indexed(walls)

        lines = column_lines(columns, self.nodes)
        self._find_contacts(beams, lines)
        for line in lines:
            self._cut_columns(line)
        for beam in beams:
            self._find_walls(beam)
            self.parts[beam.piece] = self._parts_of_beam(beam)

    def node_at(self, end: End) -> Node:
        """Return the node at a piece's `end`, or that of the joint into which it was merged."""
        node = self.nodes.at[end]
        return self._joint_of.get(node, node)

    def walls_at(self, point: Point, below_foot: float = POINT_TOLERANCE) -> list[Piece]:
        """Return the storeys of walls that hold `point`, or that start `below_foot` mm above it."""
        walls = []
        for wall in self._walls.near(point, point._replace(z=point.z + below_foot)):
            is_level = wall.foot.z - below_foot < point.z < wall.head.z + POINT_TOLERANCE
            if is_level and wall.covers(point):
                walls.append(self._wall_of[wall.piece])
        return walls

    def walls_beside(self, column: Upright) -> list[Upright]:
        """Return the storeys of walls that touch a side of `column`, or that run into it."""
        walls = []
        for wall in self._walls.near(*column.box):
            start, end = (point.in_plan for point in wall.piece.axis)
            z = min(wall.head.z, column.head.z)
            is_level = wall.levels.overlap(column.levels) > POINT_TOLERANCE
            if is_level and column.meets(start, end, wall.piece.wall_thickness / 2, z):
                walls.append(wall)
        return walls

    def _find_contacts(self, beams: Sequence[BeamSolid], lines: Sequence[ColumnLine]) -> None:
        """Record in each line of columns the beams that run into it, or name one of its nodes."""
        line_of = {column: line for line in lines for column in line.columns}
        columns = _indexed(list(line_of))
        at_node: dict[Node, list[Upright]] = defaultdict(list)
        for column in line_of:
            for end in (foot_of(column), head_of(column)):
                at_node[self.nodes.at[end]].append(column)

        for beam in beams:
            named = []
            for side in SIDES:
                named += at_node[self.nodes.at[End(beam.piece, side)]]
            far = []
            for typed in beam.piece.via:
                node, place = self.nodes.named(typed) or (typed, None)
                if place and node in at_node:
                    nearest = beam.start.towards(beam.end, beam.share_nearest(place))
                    if math.dist(place, nearest) <= LARGEST_NODE_OFFSET:
                        named += at_node[node]
                    else:
                        far.append((node, math.dist(place, nearest)))

            by_line: dict[ColumnLine, list[Upright]] = defaultdict(list)
            for column in dict.fromkeys([*named, *columns.near(*_box_of(beam))]):
                by_line[line_of[column]].append(column)
            met = set()
            for line, near in by_line.items():
                for column, contact in _contacts(beam, near, named):
                    met.add(line)
                    line.contacts.append(contact)
                    if not column.piece.has_known_solid:
                        self.beside_unknown_sizes.add(beam.piece)
                    if not beam.piece.has_known_solid:
                        self.beside_unknown_sizes.add(column.piece)
            for node, apart in far:
                if met.isdisjoint(line_of[column] for column in at_node[node]):
                    self.nodes.misplace(beam.piece, node.name, apart)

    def _node_of(self, zone: JointZone, line: ColumnLine) -> Node:
        """Return the node after which a joint is named, and merge its columns' nodes into it.

        That is the columns' node nearest to the beams. If the joint holds none, it is the end of a
        beam inside it that names no other node of the columns, and failing that a new node.
        """
        of_columns, elsewhere = [], set()
        for column in line.columns:
            for end, point in ((foot_of(column), column.foot), (head_of(column), column.head)):
                if zone.levels.touches(point.z):
                    of_columns.append((abs(point.z - zone.node_level), self.nodes.at[end]))
                else:
                    elsewhere.add(self.nodes.at[end])
        if of_columns:
            _, joint = min(of_columns)
            self._joint_of.update({node: joint for _, node in of_columns})
            return joint
        of_beams = []
        for contact in zone.contacts:
            for side in SIDES:
                if contact.beam and contact.along_beam.touches(contact.beam.whole[side]):
                    of_beams.append(self.nodes.at[End(contact.beam.piece, side)])
        centre = line.column_under(zone.node_level).centre(zone.node_level)
        if not of_beams:
            return self.nodes.unnamed(centre)
        return min(set(of_beams) - elsewhere, default=None) or self.nodes.new(min(of_beams).name)

    def _is_planted(self, zone: JointZone, line: ColumnLine) -> bool:
        """Return whether a line of columns only stands on the beams of `zone`, and holds none."""
        lowest = line.columns[0]
        return (
            zone.levels.touches(lowest.foot.z)
            and lowest.foot.z > self.base_level + POINT_TOLERANCE
            and self.nodes.at[foot_of(lowest)].key not in self._named_supports
            and not self.walls_at(lowest.foot)
        )

    def _cut_columns(self, line: ColumnLine) -> None:
        """Find the clear parts of a line's columns, and record its joints as supports of beams."""
        joints: dict[JointZone, Node] = {}
        for zone in line.zones():
            if self._is_planted(zone, line):
                joints[zone] = self.nodes.new(self.nodes.at[foot_of(line.columns[0])].name)
                continue
            joint = joints[zone] = self._node_of(zone, line)
            if zone.levels.touches(self.base_level):
                self.foundation.add(joint)
            if zone.has_gap:
                self.stepped.add(joint)
            centre = line.column_under(zone.levels.start).centre(zone.node_level)
            for contact in zone.contacts:
                if contact.beam:
                    support = _Support(inside=contact.along_beam, joint=joint, centre=centre)
                    self._supports[contact.beam].append(support)

        # Pieces that meet outside a joint share the lower one's node, whatever the upper one names.
        foot_node = self.nodes.at[foot_of(line.columns[0])]
        for column in line.columns:
            head_node = self.nodes.at[head_of(column)]
            self.parts[column.piece] = _parts_of_column(column, (foot_node, head_node), joints)
            self.beam_levels[column.piece] = [own.levels for own in line.contacts if own.beam]
            foot_node = head_node

    def _find_walls(self, beam: BeamSolid) -> None:
        """Record the walls that hold `beam`. One that only stands on it does so at the base."""
        for wall in self._walls.near(*_box_of(beam)):
            levels = beam.levels_near(wall.head)
            level = min(levels.end, beam.node_level_near(wall.head))
            is_under = level > wall.foot.z + POINT_TOLERANCE
            is_on_base = wall.foot.z < self.base_level + POINT_TOLERANCE
            if levels.overlap(wall.levels) >= -POINT_TOLERANCE and (is_under or is_on_base):
                inside = beam.stretch_inside(wall, level)
                if inside:
                    self._supports[beam].append(_Support(inside=inside, joint=None, centre=None))

    def _parts_of_beam(self, beam: BeamSolid) -> list[Part]:
        """Return the parts of `beam` that lie outside all its supports."""
        supports = self._supports[beam]
        clear_parts = remaining(beam.whole, [support.inside for support in supports])
        if not clear_parts and any(support.joint is None for support in supports):
            self.within_walls.add(beam.piece)
        scale = beam.length_per_plan_length
        return [
            Part(
                ends=(self._end_of_beam(beam, clear, 0), self._end_of_beam(beam, clear, 1)),
                clear=Stretch(scale * clear.start, scale * clear.end),
            )
            for clear in clear_parts
        ]

    def _end_of_beam(self, beam: BeamSolid, clear: Stretch, side: int) -> PartEnd:
        """Return what lies at the start (`side` 0) or the end (1) of a `clear` part of `beam`."""
        face = clear[side]
        outwards = 1 if side else -1
        own_node = self.nodes.at[End(beam.piece, side)]
        is_at_own_end = abs(face - beam.whole[side]) <= POINT_TOLERANCE

        columns, walls = [], []
        for support in self._supports[beam]:
            beyond_face = outwards * (support.inside[1 - side] - face)
            if support.joint is None:
                if support.inside.touches(face):
                    walls.append(support)
            elif support.inside.touches(face) or beyond_face > 0:
                columns.append((beyond_face, support.joint, support.centre))
        if columns:
            beyond_face, joint, centre = min(columns)
            # A column that lies beyond the beam's own end holds it through a rigid arm.
            if is_at_own_end or beyond_face < _DEEPEST_COLUMN:
                assert centre
                if not walls:
                    self.arms_in_line[joint] = max(self.arms_in_line[joint], beyond_face)
                return PartEnd(node=joint, place=beam.at(beam.distance_to(centre)), is_held=True)
        place = beam.at(face)
        if walls and not any(wall.inside.touches(beam.whole[side]) for wall in walls):
            return PartEnd(node=self.nodes.unnamed(place), place=place, is_held=True)
        if walls and own_node in self._joint_of:  # a column far inside the wall is not its joint
            own_node = self.nodes.new(own_node.name)
        return PartEnd(node=own_node, place=place, is_held=bool(walls))


def _indexed(uprights: Sequence[Upright]) -> Space[Upright]:
    """Return a spatial index of columns or walls."""
    space = Space[Upright]()
    for upright in uprights:
        space.add(upright, (upright.foot, upright.head), upright.radius)
    return space


def _box_of(beam: BeamSolid) -> list[Point]:
    """Return points whose bounding box holds the whole of `beam`."""
    half = beam.width / 2
    corners = []
    for end in (beam.start, beam.end):
        corners += [end.moved(Point(half, half, 0)), end.moved(Point(-half, -half, -beam.depth))]
    return corners


def _contacts(
    beam: BeamSolid, columns: Sequence[Upright], named: Collection[Upright]
) -> list[tuple[Upright, Contact]]:
    """Return where `beam` meets some `columns` of one line, with the column that it meets.

    It meets those that lie within its depth. If none does, it meets one that it only touches, as an
    upstand touches the column under it. Failing that, a rigid arm joins it to a column among
    `named`, which are those with whom it shares a node.
    """
    found = []
    for column in columns:
        levels = beam.levels_near(column.head)
        overlap = levels.overlap(column.levels)
        if overlap < -POINT_TOLERANCE and column not in named:
            continue
        z = min(max(levels.end, column.foot.z), column.head.z)
        inside = beam.stretch_inside(column, z)
        rank = (inside is not None and overlap >= -POINT_TOLERANCE, overlap > POINT_TOLERANCE)
        if inside is None and column in named:
            inside = column.shadow(beam.start.in_plan, beam.direction, z)
        if inside:
            if overlap < 0:
                levels = Stretch(min(levels.start, z), max(levels.end, z))
            node_level = beam.node_level_near(column.head)
            found.append((rank, column, Contact(levels, node_level, beam, along_beam=inside)))
    best = max((rank for rank, _, _ in found), default=None)
    return [(column, contact) for rank, column, contact in found if rank == best]


def _parts_of_column(
    column: Upright, own_nodes: tuple[Node, Node], joints: dict[JointZone, Node]
) -> list[Part]:
    """Return the parts of `column` outside the `joints` of its line, from its foot up.

    `own_nodes` are those at its foot and its head, which serve where no joint lies.
    """

    def end_at(z: float, side: int) -> PartEnd:
        """Return the lower (`side` 0) or the upper (1) end of a part that stops at level `z`."""
        for zone, node in joints.items():
            if zone.levels.touches(z):
                return PartEnd(node=node, place=column.centre(zone.node_level), is_held=True)
        return PartEnd(node=own_nodes[side], place=column.centre(z), is_held=False)

    scale = math.dist(column.foot, column.head) / column.levels.length
    parts = []
    for bottom, top in remaining(column.levels, [zone.levels for zone in joints]):
        clear = Stretch(scale * (bottom - column.foot.z), scale * (top - column.foot.z))
        ends = end_at(bottom, 0), end_at(top, 1)
        parts.append(Part(ends=ends, clear=clear, levels=Stretch(bottom, top)))
    for index, part in enumerate(parts):
        is_short = part.clear.length < column.size.least_side
        if len(parts) > 1 and is_short and not all(end.is_held for end in part.ends):
            parts[index] = part._replace(is_stub=True)
    return parts


def without_stubs(parts: Sequence[Part]) -> Sequence[Part]:
    """Return the `parts` of a piece of which its `length` is the shortest."""
    return [part for part in parts if not part.is_stub] or parts
