"""The members and load cases of a SAP2000 model.

SAP2000 has no storeys, so they are taken to be the levels of its beams.
"""

import bisect
import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations

from rcrisk.base.language import say
from rcrisk.frame.space import Point
from rcrisk.inputs.models.load_directions import read_sap2000_directions
from rcrisk.inputs.models.model import (
    CENTROID,
    FloorArea,
    LineMember,
    Link,
    Model,
    Node,
    Panel,
    kind_by_slope,
)
from rcrisk.inputs.models.records import Record
from rcrisk.inputs.models.sap2000_sections import read_sections
from rcrisk.inputs.models.sap2000_tables import FORCES_TABLE, Tables

# Levels closer than this, in mm, are one.
_SAME_LEVEL = 10.0
# A shell is upright if its area in plan is under this share of its height times its longest side.
_MOST_PLAN_SHARE = 0.2
_AXES_AND_ENDS_TABLES = (
    "FRAME LOCAL AXES ASSIGNMENTS 1 - TYPICAL",
    "FRAME RELEASE ASSIGNMENTS 1 - GENERAL",
    "FRAME OFFSET ALONG LENGTH ASSIGNMENTS",
    "FRAME END OFFSET ASSIGNMENTS",
)
# A larger body than this is a floor or a raft, and no arm.
_MOST_JOINTS_IN_AN_ARM = 12


def _read_nodes(tables: Tables) -> dict[str, Node]:
    """Return a SAP2000 file's joints by name, in mm, leaving out any with no global coordinates."""
    nodes = {}
    for name, row in tables.rows_by("JOINT", "JOINT COORDINATES").items():
        is_global = row.word("COORDSYS") in ("", "global")
        is_cartesian = row.word("COORDTYPE") in ("", "cartesian")
        if "GLOBALX" in row:
            x, y, z = row.length("GLOBALX"), row.length("GLOBALY"), row.length("GLOBALZ")
        elif is_global and is_cartesian:
            x, y, z = row.length("XORR", "X"), row.length("Y"), row.length("Z")
        else:
            continue
        nodes[name] = Node(name=name, x=x, y=y, z=z)
    return nodes


def _leave_out_unplaced(model: Model, label: str) -> None:
    """Record that a SAP2000 member is not imported, because its joints cannot be located."""
    reason = say("A joint of the member is not in the file, or not in global coordinates.")
    model.leave_out(label, "", reason)


def _read_line_members(tables: Tables, nodes: Mapping[str, Node], model: Model) -> None:
    """Add a SAP2000 file's frame objects to `model`, as beams, columns or braces by their slope.

    `nodes` are the joints by name. The members' storeys stay empty until `_assign_storeys` sets
    them.
    """
    assignments = tables.rows_by("FRAME", "FRAME SECTION ASSIGNMENTS")
    axes_and_ends = tables.rows_by("FRAME", *_AXES_AND_ENDS_TABLES)
    advanced_axes = tables.rows_by("FRAME", "FRAME LOCAL AXES ASSIGNMENTS 2 - ADVANCED")
    insertions = tables.rows_by("FRAME", "FRAME INSERTION POINT ASSIGNMENTS")
    for label, row in tables.rows_by("FRAME", "CONNECTIVITY - FRAME").items():
        # Where a table has no row for the member, its connectivity row is read instead. That row
        # lacks the fields, so each takes its default.
        assignment = assignments.get(label, row)
        details = axes_and_ends.get(label, row)
        if label in assignments and not assignment.name("ANALSECT"):
            model.not_members["null lines"] += 1
            continue
        start, end = nodes.get(row.get("JOINTI", "")), nodes.get(row.get("JOINTJ", ""))
        if start is None or end is None:
            _leave_out_unplaced(model, label)
            continue
        has_advanced_axes = details.word("ADVANCEAXES") == "yes" or label in advanced_axes
        member = LineMember(
            label=label,
            storey="",
            kind=kind_by_slope(start, end),
            section=assignment.name("ANALSECT"),
            start=start,
            end=end,
            offsets=(details.length("LENGTHI", "OFFSET1"), details.length("LENGTHJ", "OFFSET2")),
            angle=details.number("ANGLE"),
            pinned=(details.word("M3I") == "yes", details.word("M3J") == "yes"),
            material=assignment.name("MATPROP"),
            has_unread_geometry=row.word("ISCURVED") == "yes" or has_advanced_axes,
        )
        if label in insertions:
            member = _with_insertion(member, insertions[label])
        model.line_members.append(member)


def _joint_offset(insertion: Record, end: str) -> Point:
    """Return the offset of a frame's end `I` or `J` in mm, under any of its versions' names."""
    components = []
    for axis, number in zip("XYZ", "123", strict=True):
        names = (
            f"JtOffset{axis}{end}",
            f"JtOffset{number}{end}",
            f"Offset{axis}{end}",
            f"Offset{number}{end}",
            f"JtOff{end}{number}",
            f"{axis}{end}",
        )
        components.append(insertion.length(*(name.upper() for name in names)))
    return Point(*components)


def _with_insertion(member: LineMember, insertion: Record) -> LineMember:
    """Return `member` with its row of the table of insertion points, such as `8 (top center)`."""
    number, *_ = insertion.word("CARDINALPT").replace("(", " ").split() or [str(CENTROID)]
    return member._replace(
        cardinal_point=int(insertion.parse_number(number, "CardinalPt")),
        mirrored=(insertion.word("MIRROR2") == "yes", insertion.word("MIRROR3") == "yes"),
        joint_offsets=(_joint_offset(insertion, "I"), _joint_offset(insertion, "J")),
        has_local_offsets=insertion.word("COORDSYS") == "local",
    )


def _read_links(tables: Tables, nodes: Mapping[str, Node], model: Model) -> None:
    """Add a SAP2000 file's links between two joints, and its body constraints, to `model`."""
    for label, row in tables.rows_by("LINK", "CONNECTIVITY - LINK").items():
        start, end = nodes.get(row.get("JOINTI", "")), nodes.get(row.get("JOINTJ", ""))
        if start and end:
            model.links.append(Link(label, start, end))
        else:
            model.not_members["links"] += 1

    rigid = tables.rows_by("NAME", "CONSTRAINT DEFINITIONS - BODY")
    bodies: dict[str, list[Node]] = defaultdict(list)
    for row in tables.rows("JOINT CONSTRAINT ASSIGNMENTS"):
        name, joint = row.name("CONSTRAINT"), row.name("JOINT")
        if joint in nodes and (row.word("TYPE") == "body" or name in rigid):
            bodies[name].append(nodes[joint])
    for name, joints in bodies.items():
        if len(joints) <= _MOST_JOINTS_IN_AN_ARM:
            model.links += [Link(name, start, end) for start, end in combinations(joints, 2)]


def _is_upright(corners: list[Node]) -> bool:
    """Return whether a shell with these `corners` is near enough to vertical to be a wall panel.

    Its area in plan must be under a fifth of its height times its longest side in plan.
    """
    sides = list(zip(corners, corners[1:] + corners[:1], strict=True))
    plan_area = abs(sum(a.x * b.y - b.x * a.y for a, b in sides)) / 2
    longest_side = max(math.dist(a.plan, b.plan) for a, b in sides)
    levels = [corner.z for corner in corners]
    return plan_area < _MOST_PLAN_SHARE * longest_side * (max(levels) - min(levels))


def _read_panels(tables: Tables, nodes: Mapping[str, Node], model: Model) -> None:
    """Add a SAP2000 file's upright shells to `model` as panels, and the others as floors."""
    assignments = tables.rows_by("AREA", "AREA SECTION ASSIGNMENTS")
    for label, row in tables.rows_by("AREA", "CONNECTIVITY - AREA").items():
        assignment = assignments.get(label, row)
        joints = [name for key, name in row.items() if key.startswith("JOINT")]
        if len(joints) < 3 or any(name not in nodes for name in joints):
            _leave_out_unplaced(model, label)
            continue
        corners = [nodes[name] for name in joints]
        if not assignment.name("SECTION") or not _is_upright(corners):
            section, material = assignment.name("SECTION"), assignment.name("MATPROP")
            model.floors.append(FloorArea(section=section, corners=corners, material=material))
            continue
        panel = Panel(
            label=label,
            storey="",
            section=assignment["SECTION"],
            corners=corners,
            material=assignment.name("MATPROP"),
        )
        model.panels.append(panel)


def _top(member: LineMember | Panel) -> float:
    """Return the z, in mm, of the highest node of a line member or a wall panel."""
    if isinstance(member, Panel):
        return max(corner.z for corner in member.corners)
    return max(member.start.z, member.end.z)


def _storey_levels(model: Model) -> list[float]:
    """Return the levels, in mm from the lowest up, that serve as a SAP2000 model's storeys.

    These are the levels of the beams and of the top of the model, with those within 10 mm taken as
    one. A beam that meets no column or wall, such as a stair's, makes no storey, unless the model
    has only beams.
    """
    supported_nodes: set[Node] = set()
    tops = []
    for member in model.line_members:
        tops.append(_top(member))
        if member.kind == "column":
            supported_nodes.update((member.start, member.end))
    for panel in model.panels:
        tops.append(_top(panel))
        supported_nodes.update(panel.corners)

    candidates = [max(tops, default=0)]
    for member in model.line_members:
        is_supported = member.start in supported_nodes or member.end in supported_nodes
        if member.kind == "beam" and (is_supported or not supported_nodes):
            candidates.append(_top(member))

    levels: list[float] = []
    for z in sorted(candidates):
        if not levels or z - levels[-1] > _SAME_LEVEL:
            levels.append(z)
    return levels


def _assign_storeys(model: Model) -> None:
    """Create a SAP2000 model's storeys from its beams' levels, and put each member in a storey.

    A storey is named after its level in metres, as in `Z=3`.
    """
    levels = _storey_levels(model)
    # Adding 0 turns -0.0 into 0.0.
    names = [f"Z={round(z / 1e3, 3) + 0:g}" for z in levels]
    model.storeys = dict(zip(names, levels, strict=True))

    def storey_of(member: LineMember | Panel) -> str:
        """Return the first storey that is not below a member's top."""
        index = bisect.bisect_left(levels, _top(member) - _SAME_LEVEL)
        return names[min(index, len(names) - 1)]

    model.line_members = [line._replace(storey=storey_of(line)) for line in model.line_members]
    model.panels = [panel._replace(storey=storey_of(panel)) for panel in model.panels]


def _read_load_cases(tables: Tables, model: Model) -> None:
    """Record in `model` the load patterns, load cases and combinations of a SAP2000 file."""
    patterns = tables.rows_by("LOADPAT", "LOAD PATTERN DEFINITIONS")
    cases = tables.rows_by("CASE", "LOAD CASE DEFINITIONS")
    types = {name: row.word("DESIGNTYPE") for name, row in patterns.items()}
    for name, row in cases.items():
        # A pattern and a case may share a name, which then has the types of both.
        case_type = row.word("TYPE").replace("respspec", "spectrum")
        types[name] = f"{types.get(name, '')} {case_type}"

    parts: dict[str, list[str]] = {}
    for row in tables.rows("CASE - STATIC 1 - LOAD ASSIGNMENTS", "COMBINATION DEFINITIONS"):
        name, part = row.name("COMBONAME", "CASE"), row.name("CASENAME", "LOADNAME")
        parts.setdefault(name, []).append(part)
    # A case that starts from the end of another holds that one's loads too.
    for name, row in cases.items():
        if row.name("INITIALCOND") in types:
            parts.setdefault(name, []).append(row.name("INITIALCOND"))
    model.set_load_cases(types, parts)


def read_sap2000(text: str, file: str) -> Model:
    """Return the `Model` in the `text` of a SAP2000 .s2k or .$2k file, named `file` in errors."""
    tables = Tables(text, file)
    model = Model(
        program=f"SAP2000 {tables.control.get('VERSION', '')}".strip(),
        force_unit=tables.units.force,
        length_unit=tables.units.length,
        code=tables.control.name("CONCCODE"),
        has_forces=tables.has(FORCES_TABLE),
    )
    _read_load_cases(tables, model)
    read_sap2000_directions(tables, model)
    nodes = _read_nodes(tables)
    read_sections(tables, model)
    _read_line_members(tables, nodes, model)
    _read_links(tables, nodes, model)
    _read_panels(tables, nodes, model)
    _assign_storeys(model)
    model.unread = tables.unread()  # last, once everything else is read
    return model
