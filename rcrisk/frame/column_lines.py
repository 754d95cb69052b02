"""Columns that stand on one another, and the joints that beams make along them.

    |      |   a column above
    +------+--------------   a joint's levels run from the lowest soffit to the highest top
    |      |   beam          of the beams that meet there
    +------+--------------
    |      |   a column below, whose clear length ends at that soffit

Levels are z coordinates in mm.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rcrisk.frame.nodes import PlacedNodes
from rcrisk.frame.pieces import End, Node
from rcrisk.frame.solids import BeamSolid, Stretch, Upright, hull, remaining
from rcrisk.frame.space import POINT_TOLERANCE, Space

# A column that rises above its last beams by no more than this, in mm, and carries nothing, is a
# projection of the joint. Sway does not bend it.
_LONGEST_PROJECTION = 1000.0


class Contact(NamedTuple):
    """The place where a beam, or a slab with no beam, runs into a line of columns."""

    levels: Stretch  # from its soffit to its top
    node_level: float  # of the line between the beam's nodes
    beam: BeamSolid | None  # None for a slab
    along_beam: Stretch  # the part of the beam that is inside the column


@dataclass(eq=False)
class JointZone:
    """The part of a line of columns that one or more beams hold. No hinge forms inside it."""

    levels: Stretch
    contacts: list[Contact] = field(default_factory=list)

    @property
    def node_level(self) -> float:
        """The level of the highest beam's nodes, from which the heights of storeys are measured."""
        return max(contact.node_level for contact in self.contacts)

    @property
    def has_gap(self) -> bool:
        """Whether a bare length of column lies between two of the joint's beams."""
        levels = [contact.levels for contact in self.contacts]
        return bool(remaining(hull(levels), levels))


def foot_of(column: Upright) -> End:
    """Return the lower end of a column's piece, whichever way it was drawn."""
    return End(column.piece, int(column.piece.runs_downwards))


def head_of(column: Upright) -> End:
    """Return the upper end of a column's piece, whichever way it was drawn."""
    return End(column.piece, int(not column.piece.runs_downwards))


class ColumnLine:
    """Columns that stand on one another, from the lowest up, with the beams that meet them."""

    def __init__(self, columns: list[Upright]) -> None:
        self.columns = columns
        self.levels = hull([column.levels for column in columns])
        self.contacts: list[Contact] = []
        for column in columns:
            if column.piece.head_slab:
                top = column.head.z
                slab = Stretch(top - column.piece.head_slab, top)
                self.contacts.append(Contact(slab, top, beam=None, along_beam=Stretch(0.0, 0.0)))

    def column_under(self, z: float) -> Upright:
        """Return the column that lies just under the level `z`, or else the nearest one."""
        reaching = [column for column in self.columns if column.head.z >= z - POINT_TOLERANCE]
        return reaching[0] if reaching else self.columns[-1]

    def _is_too_short_to_bend(self, bottom: float, top: float) -> bool:
        """Return whether the column between two levels is shorter than its own smaller side.

        Such a length has no room for a hinge, and acts as a part of the joint beside it.
        """
        return top - bottom < self.column_under(top).size.least_side

    def zones(self) -> list[JointZone]:
        """Return the joints along the line, from the lowest up.

        Beams make one joint if their depths overlap, or if the column between them is too short to
        bend. A joint also takes in such a length at the line's foot, and a projection at its top.
        """
        zones: list[JointZone] = []
        for contact in sorted(self.contacts, key=lambda contact: contact.levels):
            if not zones or not self._is_too_short_to_bend(
                zones[-1].levels.end, contact.levels.start
            ):
                zones.append(JointZone(contact.levels))
            zones[-1].levels = hull([zones[-1].levels, contact.levels])
            zones[-1].contacts.append(contact)
        if not zones:
            return []
        lowest, highest = zones[0], zones[-1]
        foot, top = self.levels
        if self._is_too_short_to_bend(foot, lowest.levels.start):
            lowest.levels = hull([lowest.levels, Stretch(foot, foot)])
        has_column_below = highest.levels.start > foot + POINT_TOLERANCE
        if has_column_below and top - highest.levels.end <= _LONGEST_PROJECTION:
            highest.levels = hull([highest.levels, Stretch(top, top)])
        return zones


def column_lines(columns: Sequence[Upright], nodes: PlacedNodes) -> list[ColumnLine]:
    """Group `columns` into lines, in which each column stands on the one before.

    A column stands on another if its foot is at that one's head node, or if the two solids meet
    end to end. Where several could pair up, the nearest do.
    """
    heads = Space[Upright]()
    by_head_node: dict[Node, list[Upright]] = defaultdict(list)
    for column in columns:
        heads.add(column, [column.head], column.radius)
        by_head_node[nodes.at[head_of(column)]].append(column)

    pairs = []
    for upper in columns:
        named = by_head_node[nodes.at[foot_of(upper)]]
        for lower in [*named, *heads.near(upper.foot)]:
            if lower.foot.z < upper.foot.z and (lower in named or upper.stands_on(lower)):
                pairs.append((lower, upper))
    pairs.sort(key=lambda pair: abs(pair[0].head.in_plan - pair[1].foot.in_plan))

    above: dict[Upright, Upright] = {}
    carried = set()
    for lower, upper in pairs:
        if lower not in above and upper not in carried:
            above[lower] = upper
            carried.add(upper)

    lines = []
    for lowest in columns:
        if lowest not in carried:
            line = [lowest]
            while line[-1] in above:
                line.append(above[line[-1]])
            lines.append(ColumnLine(line))
    return lines
