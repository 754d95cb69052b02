"""What rcrisk takes from an analysis model, whichever program wrote it.

Lengths are in mm and stresses in MPa. A value that the model does not give is None.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rcrisk.frame.space import NO_OFFSET, Point
from rcrisk.inputs.models.drawings import Drawing
from rcrisk.inputs.models.records import Unread

# The types of load and of analysis that hold no dead load.
_WITHOUT_DEAD_LOAD = re.compile(
    "seismic|quake|wind|spectrum|modal|history|buckling|live|snow|temp|notional"
)
# An angle in degrees. CSI's programs class a member within this angle of horizontal as a beam, and
# one within this angle of vertical as a column.
_MOST_TILT = 20
# CSI's numbers for the middle of a section's top, and for its centroid.
TOP_CENTRE = 8
CENTROID = 10
# The kinds of material of which real members are made, besides concrete.
METALS = ("steel", "aluminum", "coldformed")


class Material(NamedTuple):
    """A material of an analysis model, with specified strengths in MPa and a steel's strains."""

    name: str
    kind: str  # in lower case, as the program names it: concrete, rebar, steel, tendon, ...
    f_c: float | None = None  # a concrete's compressive strength
    f_y: float | None = None  # the yield strength. In ETABS 9 a concrete has that of its bars.
    f_u: float | None = None  # a steel's tensile strength
    f_yw: float | None = None  # the ties' yield strength, which old models give with the concrete
    eps_sh: float | None = None  # the strain at which hardening starts
    eps_su: float | None = None  # the ultimate strain
    lightweight: bool = False


class ColumnBars(NamedTuple):
    """The bars and ties that an analysis model gives for a column's section. Lengths are in mm.

    The counts of bars on the faces include the corner bars.
    """

    is_checked: bool  # or else it is to be designed, and its sizes are placeholders
    cover: float | None
    cover_is_clear: bool  # or else it is to the bars' centre
    diameter: float | None  # of the longitudinal bars
    along_width: int = 0  # the number of bars on each face whose length is the width
    along_depth: int = 0  # the number on each face whose length is the depth
    in_ring: int = 0  # the number in a circular pattern
    corner_diameter: float | None = None  # if the model gives the corner bars a separate size
    tie_diameter: float | None = None
    tie_spacing: float | None = None
    # The numbers of tie legs that run parallel to the depth, and to the width.
    legs_along_depth: float | None = None
    legs_along_width: float | None = None


class BeamSteel(NamedTuple):
    """The steel of a beam's section, which a model gives as areas and not as bars."""

    top_cover: float | None  # mm, to the centroid of the steel
    bottom_cover: float | None
    top_areas: tuple[float, float]  # mm², at the start and at the end
    bottom_areas: tuple[float, float]


class SpacedBars(NamedTuple):
    """A line of bars that is given by their diameter and their maximum spacing, both in mm."""

    diameter: float
    spacing: float


class DesignerCage(NamedTuple):
    """A rectangle of bars in CSI's Section Designer, measured in mm to the outside of the bars.

    Its edges are numbered from the left one anticlockwise, and its corners from the top left:

        corner 1   edge 4   corner 4
        edge 1              edge 3
        corner 2   edge 2   corner 3
    """

    x: float  # of its centre, from that of the concrete
    y: float
    width: float
    depth: float
    edges: dict[int, SpacedBars]  # the bars between the corners, by the edge's number
    corners: dict[int, float]  # the bar's diameter, by the corner's number
    tie_diameter: float | None = None


class DesignerBars(NamedTuple):
    """The bars of a section that is drawn in CSI's Section Designer."""

    cages: list[DesignerCage]
    lines: list[SpacedBars]  # straight lines of bars, such as those of a wall's web
    is_checked: bool  # or else it is to be designed
    is_complete: bool  # False if it also has bars of a kind that is not read


class Section(NamedTuple):
    """A model's cross-section of a beam, a column or a pier, or a shell's thickness, in mm."""

    name: str
    material: str
    shape: str  # rectangle, circle, tee, L, pier or wall; or the program's word for any other
    depth: float = 0.0  # in bending about local axis 3 (M3); a circle's diameter; a pier's length
    width: float = 0.0  # a tee's flange; a pier's or a wall's thickness
    flange_thickness: float = 0.0
    web_width: float = 0.0
    steel: str = ""  # the name of the bars' material
    tie_steel: str = ""  # the name of the ties' material
    bars: ColumnBars | BeamSteel | DesignerBars | None = None
    may_be_turned: bool = False  # True if the depth and the width may be the other way round
    # The corners of a column that is no rectangle or circle, measured from its centroid: along the
    # member's local axis 2, which is that of the depth, and along its axis 3.
    outline: tuple[tuple[float, float], ...] = ()
    drawing: Drawing | None = None  # that outline again, with any holes and drawn bars


class Node(NamedTuple):
    """A named point of an analysis model, with coordinates in mm. The z axis points up."""

    name: str
    x: float
    y: float
    z: float

    @property
    def plan(self) -> tuple[float, float]:
        """The node's position in plan, as x and y in mm."""
        return self.x, self.y

    @property
    def position(self) -> Point:
        """The node's position in space, as x, y and z in mm."""
        return Point(x=self.x, y=self.y, z=self.z)


class LineMember(NamedTuple):
    """A beam, a column or a brace: what CSI's programs call a frame object."""

    label: str
    storey: str
    kind: str  # beam, column or brace
    section: str
    start: Node
    end: Node
    angle: float = 0.0  # the rotation of its section about its length, in degrees
    offsets: tuple[float, float] = (0.0, 0.0)  # mm: its rigid start and end, or 0 if not given
    pinned: tuple[bool, bool] = (False, False)  # whether its start and end are released for M3
    material: str = ""  # the name of a material that overrides its section's
    has_unread_geometry: bool = False  # it is curved, or has advanced local axes
    cardinal_point: int = CENTROID  # CSI's number for the point of the section on its line
    mirrored: tuple[bool, bool] = (False, False)  # its section is, about local axes 2 and 3
    # mm: the vectors from its start and its end node to that point.
    joint_offsets: tuple[Point, Point] = (NO_OFFSET, NO_OFFSET)
    has_local_offsets: bool = False  # those are along local axes 1, 2 and 3, and not x, y and z

    @property
    def length(self) -> float:
        """The distance between the member's two nodes, in mm."""
        return math.dist(self.start.position, self.end.position)


class Panel(NamedTuple):
    """An upright shell element of an analysis model, which is a wall or a part of a wall."""

    label: str
    storey: str
    section: str
    corners: list[Node]
    pier: str = ""  # the label by which ETABS groups panels into one wall and sums their forces
    material: str = ""  # the name of a material that overrides its section's


class FloorArea(NamedTuple):
    """A shell of an analysis model that is not upright: a floor, a ramp, or an opening in one."""

    section: str
    corners: list[Node]
    is_opening: bool = False
    material: str = ""  # the name of a material that overrides its section's


class Link(NamedTuple):
    """A link or a constraint that ties two nodes of an analysis model together as one body."""

    label: str
    start: Node
    end: Node


class LeftOut(NamedTuple):
    """A member of the model that is not imported, with a sentence that says why."""

    label: str
    storey: str
    reason: str


@dataclass
class Model:
    """An analysis model's storeys, sections, members and load cases."""

    program: str  # with its version, such as `ETABS 19.1.0`
    force_unit: str  # of the file. The values here are already converted.
    length_unit: str
    code: str = ""  # for the design of concrete, as the program names it
    wall_steel: str = ""  # the name of the material of walls' bars
    storeys: dict[str, float] = field(default_factory=dict)  # their elevations, from the base up
    materials: dict[str, Material] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)  # of line members
    wall_sections: dict[str, Section] = field(default_factory=dict)
    pier_sections: dict[str, Section] = field(default_factory=dict)
    line_members: list[LineMember] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    # Spandrels and openings in walls, which are not imported, but may shorten columns.
    other_panels: list[Panel] = field(default_factory=list)
    floors: list[FloorArea] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    # The names of its load patterns, load cases and combinations.
    cases: set[str] = field(default_factory=set)
    cases_without_dead_load: set[str] = field(default_factory=set)
    single_load_cases: set[str] = field(default_factory=set)  # made of one load at most
    case_parts: Mapping[str, list[str]] = field(default_factory=dict)  # the loads in each case
    envelopes: set[str] = field(default_factory=set)  # combinations whose parts are not added
    # The axes of each earthquake load: {"X"}, {"XY"} for both at once, or {"X", "Y"} in turn.
    load_directions: dict[str, set[str]] = field(default_factory=dict)
    unread: list[Unread] = field(default_factory=list)  # the records that no reader has used
    has_forces: bool = False  # the model's file also has a table of member forces
    # The name and the storey of each pier that has line members in it, besides its panels.
    piers_with_line_members: set[tuple[str, str]] = field(default_factory=set)
    left_out: list[LeftOut] = field(default_factory=list)
    # How many objects of each other kind the model has, such as `floors` and `links`.
    not_members: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)

    def set_load_cases(self, types: Mapping[str, str], parts: Mapping[str, list[str]]) -> None:
        """Record the model's load cases, and which have no dead load or are made of a single load.

        `types` has the program's words for each pattern and case, in lower case, as in
        `{"EX": "seismic"}`. `parts` has the loads that make up each case or combination, as in
        `{"G+Q": ["G", "Q"]}`.
        """
        self.cases = {*types, *parts}
        self.case_parts = parts
        self.cases_without_dead_load = _cases_without_dead_load(types, parts)
        self.single_load_cases = {name for name in types if len(set(parts.get(name, ()))) <= 1}

    def leave_out(self, label: str, storey: str, reason: str) -> None:
        """Record that the member `label` on a `storey` is not imported, and the `reason` why."""
        self.left_out.append(LeftOut(label=label, storey=storey, reason=reason))


def kind_by_slope(start: Node, end: Node) -> str:
    """Return `beam`, `column` or `brace`, as CSI's programs class a line between two nodes."""
    rise, run = abs(end.z - start.z), math.dist(start.plan, end.plan)
    slope = math.degrees(math.atan2(rise, run))
    if slope >= 90 - _MOST_TILT:
        return "column"
    if slope <= _MOST_TILT:
        return "beam"
    return "brace"


def _cases_without_dead_load(types: Mapping[str, str], parts: Mapping[str, list[str]]) -> set[str]:
    """Return the names of the load patterns, cases and combinations that contain no dead load.

    These are the loads of a type such as seismic, wind or live, and whatever is made of those
    alone. `types` has each load's type in lower case, and `parts` has the loads that make up each
    case or combination. A case often has the name of its one pattern, and is then listed as a part
    of itself.
    """
    by_type = {name for name, words in types.items() if _WITHOUT_DEAD_LOAD.search(words)}
    without_dead_load = set()
    for name in by_type:
        if all(part == name for part in parts.get(name, ())):
            without_dead_load.add(name)

    # Combinations may hold combinations, so this is repeated until it finds no more.
    while True:
        count_before = len(without_dead_load)
        for name, its_parts in parts.items():
            maybe_dead_load = set(its_parts) - without_dead_load
            if name in by_type:
                maybe_dead_load.discard(name)
            if its_parts and not maybe_dead_load:
                without_dead_load.add(name)
        if len(without_dead_load) == count_before:
            return without_dead_load
