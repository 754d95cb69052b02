"""The members of a building, as its table gives them. Units are mm, kN and kNm.

The two ends of a piece are called sides: side 0 is its start, and side 1 is its end. A column
starts at its foot.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from rcrisk.base.keys.words import join_name
from rcrisk.frame.legs import Leg, main_web
from rcrisk.frame.space import NO_OFFSET, Point

if TYPE_CHECKING:  # an import builds a frame with no sections, and must not wait for JAX to load
    from rcrisk.geometry.reinforcement import Group
    from rcrisk.members.covers import BarCentres
    from rcrisk.members.member import Member
    from rcrisk.members.revisions import HoopSet

SIDES = (0, 1)


class Node(NamedTuple):
    """A named point at which members meet."""

    name: str  # as the user typed it
    key: str  # the name in a standard form, which is the same for all its spellings

    @classmethod
    def named(cls, name: str) -> "Node":
        """Return the node with this `name`."""
        return cls(name=name, key=join_name(name))


class SectionSize(NamedTuple):
    """The outer size of a beam's or a column's section, in mm."""

    depth: float  # the section's `height`, or a circle's diameter
    width: float | None  # of the web; a circle has none
    # The corners of any other shape, from its centroid: along the depth, plus i times to its left.
    outline: tuple[complex, ...] = ()

    @property
    def least_side(self) -> float:
        """The smaller of the depth and the width, or a circle's diameter."""
        return min(self.depth, self.width or self.depth)

    @property
    def area(self) -> float:
        """The area in mm² of a circle, or else of the rectangle round the section."""
        return self.depth * (self.width or math.pi / 4 * self.depth)

    @property
    def corners(self) -> tuple[complex, ...]:
        """The section's corners in the axes of `outline`. A circle has none."""
        if self.outline or self.width is None:
            return self.outline
        corner = complex(self.depth, self.width) / 2
        return corner, -corner.conjugate(), -corner, corner.conjugate()


class AxialLoad(NamedTuple):
    """The axial force on a member in one load case."""

    case: str | None  # the name of the load case, if it has one
    axial: float  # kN, positive in compression


class Forces(NamedTuple):
    """A member's forces from the designer's analysis, as absolute values, or None if not given.

    In `Piece.forces_by_case` they are those of one load case, so M_d goes with V_d. In
    `Piece.forces` each is the maximum over all the piece's rows, and they need not act together.
    """

    gravity_shear: float | None = None  # kN
    V_E: float | None = None  # kN, the shear from the earthquake alone
    V_d: float | None = None  # kN, the shear from gravity and the earthquake together
    M_d: float | None = None  # kNm, a wall's bending moment
    # kN, a column's or a flanged wall's V_d along the height of its section, and along its width.
    V_d_height: float | None = None
    V_d_width: float | None = None
    # The M_d in kNm and the V_E in kN that go with a flanged wall's `V_d_width`.
    M_d_width: float | None = None
    V_E_width: float | None = None


@dataclass(frozen=True, eq=False)
class DrawnSection:
    """The cross-section at a member's end. Ends with identical sections share one instance."""

    member: "Member"  # the section and materials, in sagging and under any one of the axial loads
    # The distances of the bars' centres from the faces, if the table gives them. The clear cover
    # then follows from these, the bars and the hoops.
    bar_centres: "BarCentres | None" = None
    # Any clear covers in mm that were given as well as `bar_centres`, by their config key.
    stated_covers: Mapping[str, float] | None = None


@dataclass(eq=False)
class Piece:
    """One member of a building's table: a beam, a column or one storey of a wall.

    It may also be only a part of a beam or a column, which `Frame` joins to the other parts. A
    piece that could not be read has a `problem`, and any fields that were not read keep their
    defaults.
    """

    name: str
    name_key: str  # the name in a standard form, which is the same for all its spellings
    storey: str
    kind: str = ""  # "beam", "column" or "wall", or "" if it is not known
    # The nodes in order: the start, any joints passed through, and the end. Empty unless both the
    # start and the end are named.
    nodes: tuple[Node, ...] = ()
    via: tuple[Node, ...] = ()  # the joints that it names between its ends, even if those have none
    # The coordinates of the start and the end. A wall's are the two ends of its top edge, and a
    # flanged wall's are those of its main web.
    places: tuple[Point, Point] | None = None
    # The vectors from those two points to the solid: to the centre of a column's section, or to the
    # middle of a beam's top face. With none, a beam hangs under its nodes.
    offsets: tuple[Point, Point] = (NO_OFFSET, NO_OFFSET)
    size: SectionSize | None = None  # of a beam or a column, if it is known
    # The clear length in mm, or 0 to take it from the coordinates. For a piece that passes through
    # joints, it is that of the shortest span. For a wall, it is the height of this storey.
    length: float = 0.0
    free_length: float | None = None  # mm, of a column that an infill shortens
    head_slab: float | None = None  # mm, the thickness of a flat slab at a column's head
    # The direction in plan, in degrees from x. For a column, it is that of the section's `height`.
    direction: float | None = None
    pinned: tuple[int, ...] = ()  # the sides (0 for the start, 1 for the end) that carry no moment
    is_cantilever: bool = False
    eccentricity: float | None = None  # mm, of a beam's axis from its columns' axis

    # The cross-section at the start and at the end, or None where the table gives none.
    sections: list[DrawnSection | None] = field(default_factory=lambda: [None, None])
    # The axial load in each load case, at the start and at the end.
    loads: list[list[AxialLoad]] = field(default_factory=lambda: [[], []])
    forces: Forces = field(default_factory=Forces)  # the largest of each, over all load cases
    # The forces in each load case, by the case's name. If that is blank, the key is the row's
    # number.
    forces_by_case: dict[str | int, Forces] = field(default_factory=dict)

    # The hoops in the joint over a column. None if the table leaves them open or says that there
    # are none, which `has_no_joint_hoops` tells apart.
    joint_hoops: "HoopSet | None" = None
    has_no_joint_hoops: bool = False
    joint_hoops_problem: str | None = None  # why those hoops could not be read

    wall_thickness: float = 0.0  # mm; of a flanged wall, that of its main web
    wall_length: float = 0.0  # mm, in plan; likewise
    legs: tuple[Leg, ...] = ()  # of a flanged wall or a core; a straight wall has none
    wall_height: float | None = None  # mm, of the whole wall, if the table gives it
    horizontal_bars: "Group | None" = None  # a wall's bars, in each of its two curtains
    horizontal_bars_problem: str | None = None  # why those bars could not be read

    problem: str | None = None  # why the piece cannot be checked at all
    # A sentence on each input that is missing or assumed. Any of these makes the results
    # provisional.
    missing: list[str] = field(default_factory=list)

    # What seeds the piece's random numbers, and those that it shares with its storey. `Frame` takes
    # both from its position where it can, so that no name changes a result.
    seed: tuple = ()
    storey_seed: object = None

    @property
    def label(self) -> str:
        """The piece's name and any storey, such as "K101 (1)", for messages."""
        return f"{self.name} ({self.storey})" if self.storey else self.name

    @property
    def axis(self) -> tuple[Point, Point]:
        """The two ends of the solid's line, which are the `places` moved by the `offsets`."""
        assert self.places
        return self.places[0].moved(self.offsets[0]), self.places[1].moved(self.offsets[1])

    @property
    def straight_parts(self) -> list["Piece"]:
        """The straight walls that fill a flanged wall's solid, one for each of its legs.

        They serve only to find what the wall meets. The section's y runs from the wall's start to
        its end, with the middle of its main web half way between them. A straight wall, and a wall
        with no coordinates, is its own only part.
        """
        web = main_web(self.legs)
        if not (web and self.places):
            return [self]
        start, end = self.axis
        middle = start.towards(end, 0.5)
        along_y = (end.in_plan - start.in_plan) / abs(end.in_plan - start.in_plan)
        origin = sum(web.centre_line) / 2

        def placed(point: complex) -> Point:
            """Return the place in the building, at the wall's top, of a section's point x + iy."""
            shift = (point - origin) * along_y / 1j
            return middle.moved(Point(shift.real, shift.imag, 0.0))

        parts = []
        for leg in self.legs:
            first, last = leg.centre_line
            parts.append(
                replace(
                    self,
                    places=(placed(first), placed(last)),
                    offsets=(NO_OFFSET, NO_OFFSET),
                    wall_thickness=leg.thickness,
                    wall_length=leg.length,
                    legs=(),
                )
            )
        return parts

    @property
    def has_known_solid(self) -> bool:
        """Whether the section's size is known and, for a column with sides, its direction too."""
        if self.size is None:
            return False
        return self.kind != "column" or self.size.width is None or self.direction is not None

    @property
    def runs_downwards(self) -> bool:
        """Whether the piece's start is higher than its end. False if it has no coordinates."""
        if not self.places:
            return False
        start, end = self.places
        return start.z > end.z

    @property
    def drawn_ends(self) -> list["End"]:
        """The ends of the piece for which the table gives a cross-section."""
        return [End(self, side) for side in SIDES if self.sections[side]]

    def node_at(self, side: int) -> Node:
        """Return the node at the piece's start (`side` 0) or at its end (`side` 1)."""
        return self.nodes[-1] if side else self.nodes[0]


class End(NamedTuple):
    """One end of a `Piece`, which gives access to the section and the axial loads there."""

    piece: Piece
    side: int  # 0 for the piece's start, and 1 for its end

    @property
    def section(self) -> DrawnSection | None:
        """The cross-section at this end of the piece, or None if the table gives none."""
        return self.piece.sections[self.side]

    @property
    def has_slab(self) -> bool:
        """Whether the cross-section at this end of the piece has a slab."""
        return self.section is not None and self.section.member.settings.section.has_flange()

    @property
    def loads(self) -> list[AxialLoad]:
        """The axial load at this end of the piece, in each load case."""
        return self.piece.loads[self.side]
