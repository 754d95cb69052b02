"""One member of a building, as its table gives it. Units are mm, kN and kNm.

A piece has two sides: side 0 is its start, and side 1 is its end. A column starts at its foot.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rcrisk.frame.space import Point
from rcrisk.geometry.reinforcement import Group
from rcrisk.members.covers import BarCentres
from rcrisk.members.member import Member

SIDES = (0, 1)


class Node(NamedTuple):
    """A named point at which members meet."""

    name: str  # as it was typed
    key: str  # the same for every spelling of the name


class AxialLoad(NamedTuple):
    """The axial force in one load case, positive in compression."""

    case: str | None
    axial: float


class Forces(NamedTuple):
    """Forces from the designer's analysis, as absolute values. None is one that was not given."""

    gravity_shear: float | None = None
    V_E: float | None = None  # the shear of the earthquake alone
    V_d: float | None = None  # the shear of gravity and the earthquake together
    M_d: float | None = None  # a wall's moment that goes with V_d


@dataclass(frozen=True, eq=False)
class DrawnSection:
    """The section at a member's end. All the ends that are drawn alike share one of these."""

    member: Member  # in sagging, under any one of its loads
    # Where the table gives the bars' centres, the clear cover follows from the bars and the hoops.
    bar_centres: BarCentres | None = None
    stated_covers: Mapping[str, float] | None = None  # that were given beside the centres


@dataclass(eq=False)
class Piece:
    """A beam, a column or one storey of a wall; or a part of a beam or a column.

    A piece that cannot be read has a `problem`, and only those of its fields that could be.
    """

    name: str
    name_key: str  # the same for every spelling of the name
    storey: str
    kind: str = ""  # beam, column or wall; empty if it is not known
    # From its start, through any joints that it passes, to its end. Empty unless both are named.
    nodes: tuple[Node, ...] = ()
    places: tuple[Point, Point] | None = None  # of its start and its end; for a wall, of its top
    # The clear length; that of its shortest span if it passes through joints; a wall's height.
    length: float = 0.0
    # In degrees from x in plan: of a beam or a wall, or of the `height` of a column's section.
    direction: float | None = None
    pinned: tuple[int, ...] = ()  # the sides that carry no moment
    is_cantilever: bool = False
    eccentricity: float | None = None  # of a beam's axis from that of its columns

    sections: list[DrawnSection | None] = field(default_factory=lambda: [None, None])  # by side
    loads: list[list[AxialLoad]] = field(default_factory=lambda: [[], []])  # by side
    forces: Forces = field(default_factory=Forces)  # the largest of each, over all load cases
    # By the name of the load case; or, where that is blank, by a number that no other case has.
    forces_by_case: dict[str | int, Forces] = field(default_factory=dict)

    wall_thickness: float = 0.0
    wall_length: float = 0.0  # in plan
    wall_height: float | None = None  # of the whole wall, if it is given
    horizontal_bars: Group | None = None  # of a wall, in each of two curtains
    horizontal_bars_problem: str | None = None  # why they could not be read

    problem: str | None = None  # why nothing can be worked out for it
    # The inputs that are missing or assumed. While there are any, its results are provisional.
    missing: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        """Its name and its storey, for messages."""
        return f"{self.name} ({self.storey})" if self.storey else self.name

    @property
    def passes_through_joints(self) -> bool:
        """Whether it has nodes between its ends, and so is several spans."""
        return len(self.nodes) > 2

    @property
    def drawn_ends(self) -> list["End"]:
        """Those of its ends for which the table gives a section."""
        return [End(self, side) for side in SIDES if self.sections[side]]

    def node_at(self, side: int) -> Node:
        """Return the node at its start or at its end."""
        return self.nodes[-1] if side else self.nodes[0]


class End(NamedTuple):
    """The start or the end of a piece."""

    piece: Piece
    side: int

    @property
    def section(self) -> DrawnSection | None:
        """Its section, if the table gives one."""
        return self.piece.sections[self.side]

    @property
    def loads(self) -> list[AxialLoad]:
        """Its axial load in each case."""
        return self.piece.loads[self.side]
