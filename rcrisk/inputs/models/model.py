"""What rcrisk takes from an analysis model, whichever program wrote it.

Lengths are in mm and stresses in MPa. A value that the model does not give is None.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rcrisk.frame.space import Point

# The types of load and of analysis that hold no dead load.
_WITHOUT_DEAD_LOAD = re.compile(
    "seismic|quake|wind|spectrum|modal|history|buckling|live|snow|temp|notional"
)
# CSI's programs take a member within this many degrees of level for a beam, and one within as
# many of upright for a column.
_MOST_TILT = 20


class Material(NamedTuple):
    """A material with its specified strengths, and the strains of a bar's curve."""

    name: str
    kind: str  # in lower case, as the program names it: concrete, rebar, steel, tendon, ...
    f_c: float | None = None
    f_y: float | None = None  # in ETABS 9 a concrete has its bars' too
    f_u: float | None = None
    f_yw: float | None = None
    eps_sh: float | None = None
    eps_su: float | None = None
    lightweight: bool = False


class ColumnBars(NamedTuple):
    """The bars and ties of a column's section. The counts of bars include the corners."""

    is_checked: bool  # or else it is to be designed, and its sizes are placeholders
    cover: float | None
    cover_is_clear: bool  # or else it is to the bars' centre
    diameter: float | None
    along_width: int = 0  # the number of bars on each face whose length is the width
    along_depth: int = 0
    in_ring: int = 0
    corner_diameter: float | None = None  # if it is given apart
    tie_diameter: float | None = None
    tie_spacing: float | None = None
    legs_along_depth: float | None = None
    legs_along_width: float | None = None


class BeamSteel(NamedTuple):
    """The steel of a beam's section, which a model gives as areas and not as bars."""

    top_cover: float | None  # to the centroid of the steel
    bottom_cover: float | None
    top_areas: tuple[float, float]  # mm², at the start and at the end
    bottom_areas: tuple[float, float]


class SpacedBars(NamedTuple):
    """Bars of one diameter in a line, at no more than a spacing."""

    diameter: float
    spacing: float


class DesignerCage(NamedTuple):
    """Bars round a rectangle of Section Designer, whose sides reach to the bars' outside.

    Its edges are numbered from the left one anticlockwise, and its corners from the top left:

        corner 1   edge 4   corner 4
        edge 1              edge 3
        corner 2   edge 2   corner 3
    """

    x: float  # of its centre, from that of the concrete
    y: float
    width: float
    depth: float
    edges: dict[int, SpacedBars]
    corners: dict[int, float]  # the diameter of the bar at each
    tie_diameter: float | None = None


class DesignerBars(NamedTuple):
    """The bars of a section that is drawn in CSI's Section Designer."""

    cages: list[DesignerCage]
    lines: list[SpacedBars]
    is_checked: bool  # or else it is to be designed
    is_complete: bool  # False if it also has bars of a kind that is not read


class Section(NamedTuple):
    """The section of a line member or of a pier, or the thickness of a shell."""

    name: str
    material: str
    shape: str  # rectangle, circle, tee, L, pier or wall; or the program's word for any other
    depth: float = 0.0  # for M3; a circle's diameter; a pier's length
    width: float = 0.0  # a tee's flange; a pier's or a wall's thickness
    flange_thickness: float = 0.0
    web_width: float = 0.0
    steel: str = ""  # the name of the bars' material
    tie_steel: str = ""
    bars: ColumnBars | BeamSteel | DesignerBars | None = None
    may_be_turned: bool = False  # it is not known whether its depth is the one for M3


class Node(NamedTuple):
    """A named point of the model. The z axis points up."""

    name: str
    x: float
    y: float
    z: float

    @property
    def plan(self) -> tuple[float, float]:
        """Its x and y."""
        return self.x, self.y

    @property
    def position(self) -> Point:
        """Its x, y and z."""
        return Point(x=self.x, y=self.y, z=self.z)


class LineMember(NamedTuple):
    """A beam, a column or a brace: what CSI's programs call a frame object."""

    label: str
    storey: str
    kind: str  # beam, column or brace
    section: str
    start: Node
    end: Node
    angle: float = 0.0  # of its local axes about its own, in degrees
    offsets: tuple[float, float] = (0.0, 0.0)  # the lengths of its rigid ends, where given
    pinned: tuple[bool, bool] = (False, False)  # whether its start and end are released for M3
    material: str = ""  # in place of its section's
    has_unread_geometry: bool = False  # it is curved, or has advanced local axes

    @property
    def length(self) -> float:
        """The distance between its nodes."""
        return math.dist(self.start.position, self.end.position)


class Panel(NamedTuple):
    """An upright shell, which is a wall or a part of one."""

    label: str
    storey: str
    section: str
    corners: list[Node]
    pier: str = ""
    material: str = ""  # in place of its section's


class LeftOut(NamedTuple):
    """A member of the model that is not imported, with a sentence that says why."""

    label: str
    storey: str
    reason: str


@dataclass
class Model:
    """An analysis model's storeys, sections, members and load cases."""

    program: str
    force_unit: str  # of the file. The values here are already converted.
    length_unit: str
    beam_share_below_nodes: float  # of a beam's depth: 1 if it hangs from its nodes
    code: str = ""  # for the design of concrete, as the program names it
    wall_steel: str = ""  # the name of the material of walls' bars
    storeys: dict[str, float] = field(default_factory=dict)  # their elevations, from the base up
    materials: dict[str, Material] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)  # of line members
    wall_sections: dict[str, Section] = field(default_factory=dict)
    pier_sections: dict[str, Section] = field(default_factory=dict)
    line_members: list[LineMember] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    supports: set[str] = field(default_factory=set)  # the names of nodes that are held up
    # The names of its load patterns, load cases and combinations.
    cases: set[str] = field(default_factory=set)
    cases_without_dead_load: set[str] = field(default_factory=set)
    single_load_cases: set[str] = field(default_factory=set)  # those that combine nothing
    has_forces: bool = False  # its own file holds results too
    # The name and the storey of each pier that has line members in it, besides its panels.
    piers_with_line_members: set[tuple[str, str]] = field(default_factory=set)
    left_out: list[LeftOut] = field(default_factory=list)
    not_members: Counter[str] = field(default_factory=Counter)  # floors, links and the like
    warnings: list[str] = field(default_factory=list)

    def set_load_cases(self, types: Mapping[str, str], parts: Mapping[str, list[str]]) -> None:
        """Record the load cases, and which of them hold no dead load or combine nothing.

        `types` has the program's words for each pattern and case, in lower case. `parts` has the
        names of the loads that each case or combination is made of.
        """
        self.cases = {*types, *parts}
        self.cases_without_dead_load = _cases_without_dead_load(types, parts)
        self.single_load_cases = {name for name in types if len(set(parts.get(name, ()))) <= 1}

    def leave_out(self, label: str, storey: str, reason: str) -> None:
        """Record that a member is not imported."""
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
    """Return the loads whose type is no dead load, and whatever is made of those alone.

    A load case often has the name of its one pattern, and is then listed as its own part.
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
            in_doubt = set(its_parts) - without_dead_load
            if name in by_type:
                in_doubt.discard(name)
            if its_parts and not in_doubt:
                without_dead_load.add(name)
        if len(without_dead_load) == count_before:
            return without_dead_load
