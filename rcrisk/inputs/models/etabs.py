"""The storeys, members and load cases of an ETABS model.

ETABS draws each line and area once, in plan. It becomes a member on each storey to which it is
assigned, so one label recurs up the building.
"""

from rcrisk.base.errors import InputError
from rcrisk.base.language import say
from rcrisk.frame.space import Point
from rcrisk.inputs.models.etabs_records import Positional, Records
from rcrisk.inputs.models.etabs_sections import read_sections
from rcrisk.inputs.models.load_directions import read_etabs_directions
from rcrisk.inputs.models.model import (
    CENTROID,
    TOP_CENTRE,
    FloorArea,
    LineMember,
    Link,
    Model,
    Node,
    Panel,
    kind_by_slope,
)
from rcrisk.inputs.models.records import Record

# The keys under which a load case or a combination names one of its parts.
_PART_KEYS = ("LOADPAT", "LOADCASE", "LOADCOMBO", "LOAD", "COMBO", "SPEC", "SPECTRUM")


class _Grid:
    """An ETABS model's storey elevations and points in plan, which together locate every node."""

    def __init__(self, records: Records) -> None:
        self.elevations: dict[str, float] = {}  # mm, by storey from the base up
        self._storey_below: dict[str, str] = {}
        # Each point's x, y and distance below its storey, in mm.
        self._points: dict[str, tuple[float, float, float]] = {}
        self._read_storeys(records)
        self._read_points(records)

    def _read_storeys(self, records: Records) -> None:
        """Work out each storey's elevation, in mm, by adding the storeys' heights from the base up.

        The file lists the storeys from the top down. Raises InputError if the last has no
        elevation.
        """
        storeys = records.named("STORY")
        from_base = list(reversed(storeys))
        if not from_base or "ELEV" not in storeys[from_base[0]]:
            raise InputError(f"{records.file}: has no storeys down to a base. Export it again.")
        below = ""
        for name in from_base:
            record = storeys[name]
            if "HEIGHT" in record and below:
                self.elevations[name] = self.elevations[below] + record.length("HEIGHT")
                self._storey_below[name] = below
            else:
                self.elevations[name] = record.length("ELEV")
            below = name

    def _read_points(self, records: Records) -> None:
        """Store each point's position in plan, in mm, from lines such as `POINT "1" 0 6.5`.

        A third number is how far the point lies below its storey.
        """
        for name, point in records.positional("POINT", least_values=2):
            texts = point.values[:3]
            numbers = [point.record.parse_number(text, "a coordinate") for text in texts]
            x, y, *rest = [number * records.units.to_mm for number in numbers]
            drop = rest[0] if rest else 0.0
            self._points[name] = x, y, drop

    def node(self, point: str, storey: str, storeys_down: str, record: Record) -> Node:
        """Return the node at a named `point`, on the storey that is `storeys_down` below `storey`.

        Point `3` on `Story2` gives the node `3@Story2`. `storeys_down` is a count as the file
        writes it, and `record` is the line that has it, for errors. Raises KeyError if the model
        has no such point or storey.
        """
        for _ in range(int(record.parse_number(storeys_down, "a number of storeys"))):
            storey = self._storey_below[storey]
        x, y, drop = self._points[point]
        return Node(name=f"{point}@{storey}", x=x, y=y, z=self.elevations[storey] - drop)


def _overriding_material(assignment: Record, model: Model) -> str:
    """Return the name of the material that overrides that of a member's section, or `""`.

    `assignment` is the member's LINEASSIGN or AREAASSIGN record.
    """
    for key, value in assignment.items():
        is_material_key = key.startswith("MAT") or "MATERIAL" in key
        if is_material_key and value in model.materials:
            return assignment[key]
    return ""


def _leave_out_unplaced(model: Model, label: str, storey: str) -> None:
    """Record that an ETABS member is not imported, because its nodes cannot be found."""
    reason = say("The file lacks the member's line, or a point or a storey that the member needs.")
    model.leave_out(label, storey, reason)


def _read_line_members(records: Records, grid: _Grid, model: Model) -> None:
    """Add an ETABS file's beams, columns and braces to `model`, one for each LINEASSIGN.

    The geometry is in a record such as `LINE "C1" COLUMN "1" "1" 1`, which has a kind, two points,
    and how many storeys lower the line starts. Lines with no section are only counted.
    """
    lines = dict(records.positional("LINE", least_values=4))
    curved = records.merged("LINECURVEDATA", 2)
    for (label, storey), assignment in records.merged("LINEASSIGN", 2).items():
        if not assignment.name("SECTION"):
            model.not_members["null lines"] += 1
            continue
        try:
            line = lines[label]
            kind, start_point, end_point, storeys_down = line.values[:4]
            start = grid.node(start_point, storey, storeys_down, line.record)
            end = grid.node(end_point, storey, "0", line.record)
        except KeyError:
            _leave_out_unplaced(model, label, storey)
            continue

        pier = assignment.name("PIER")
        if pier:
            model.piers_with_line_members.add((pier, storey))
        kind = kind.lower()
        if kind not in ("beam", "column", "brace"):
            kind = kind_by_slope(start, end)
        releases = assignment.word("RELEASE").split()
        both_pinned = "pinned" in releases
        member = LineMember(
            label=label,
            storey=storey,
            kind=kind,
            section=assignment["SECTION"],
            start=start,
            end=end,
            angle=assignment.number("ANG"),
            offsets=(assignment.length("LENGTHOFFI"), assignment.length("LENGTHOFFJ")),
            pinned=(both_pinned or "m3i" in releases, both_pinned or "m3j" in releases),
            material=_overriding_material(assignment, model),
            has_unread_geometry=(label, storey) in curved,
        )
        model.line_members.append(_with_insertion(member, assignment))


def _with_insertion(member: LineMember, assignment: Record) -> LineMember:
    """Return `member` with the cardinal point and the joint offsets of its LINEASSIGN record.

    A beam with no cardinal point hangs under its nodes, as it is built under its floor.
    """
    usual = TOP_CENTRE if member.kind == "beam" else CENTROID
    start, end = (
        Point(*(assignment.length(f"OFFSET{axis}{end}") for axis in "XYZ")) for end in "IJ"
    )
    return member._replace(
        cardinal_point=int(assignment.number("CARDINALPT")) or usual,
        mirrored=(assignment.word("MIRROR2") == "yes", assignment.word("MIRROR3") == "yes"),
        joint_offsets=(start, end),
        has_local_offsets=assignment.word("OFFSETSYS") == "local",
    )


def _read_links(records: Records, grid: _Grid, model: Model) -> None:
    """Add an ETABS file's links to `model`. One whose line cannot be found is only counted."""
    lines = dict(records.positional("LINE", least_values=4))
    for label, storey in records.merged("LINKASSIGN", 2):
        try:
            line = lines[label]
            _, start_point, end_point, storeys_down = line.values[:4]
            start = grid.node(start_point, storey, storeys_down, line.record)
            model.links.append(Link(label, start, grid.node(end_point, storey, "0", line.record)))
        except KeyError:
            model.not_members["links"] += 1


def _corners(area: Positional, storey: str, grid: _Grid) -> list[Node]:
    """Return the corners of an area on a storey. Raises KeyError if one cannot be found.

    `AREA "W1" PANEL 4 "3" "4" "4" "3" 1 1 0 0` has a kind, the number of corners, the point of
    each, and how many storeys lower each one is.
    """
    _, count_text, *rest = area.values
    count = int(area.record.parse_number(count_text, "its number of corners"))
    corners = []
    for point, storeys_down in zip(rest[:count], rest[count:], strict=False):
        corners.append(grid.node(point, storey, storeys_down, area.record))
    return corners


def _read_floor(
    label: str, storey: str, area: Positional, assignment: Record, grid: _Grid, model: Model
) -> None:
    """Add a floor, a ramp or an opening in one to `model`, or else say why it is left out."""
    try:
        corners = _corners(area, storey, grid)
    except KeyError:
        corners = []
    if len(corners) < 3:
        _leave_out_unplaced(model, label, storey)
        return
    floor = FloorArea(
        section=assignment.name("SECTION"),
        corners=corners,
        is_opening=assignment.word("OPENING") == "yes",
        material=_overriding_material(assignment, model),
    )
    model.floors.append(floor)


def _read_panels(records: Records, grid: _Grid, model: Model) -> None:
    """Add an ETABS file's wall panels and floors to `model`, and count its wall openings.

    Spandrels, and panels whose corners cannot be found, are added to the model's `left_out`.
    """
    areas = dict(records.positional("AREA", least_values=5))
    for (label, storey), assignment in records.merged("AREAASSIGN", 2).items():
        if label not in areas:
            _leave_out_unplaced(model, label, storey)
            continue
        area = areas[label]
        kind = area.values[0]
        if kind.upper() != "PANEL":
            _read_floor(label, storey, area, assignment, grid, model)
            continue
        try:
            corners = _corners(area, storey, grid)
        except KeyError:
            _leave_out_unplaced(model, label, storey)
            continue
        panel = Panel(
            label=label,
            storey=storey,
            section=assignment.name("SECTION"),
            corners=corners,
            pier=assignment.name("PIER"),
            material=_overriding_material(assignment, model),
        )
        if assignment.word("OPENING") == "yes" or not panel.section:
            model.not_members["wall openings"] += 1
            model.other_panels.append(panel)
        elif assignment.name("SPANDREL") and not panel.pier:
            reason = say(
                "The panel is a spandrel. If it acts as a beam, add it to the table as a beam."
            )
            model.leave_out(label, storey, reason)
            model.other_panels.append(panel)
        else:
            model.panels.append(panel)


def _read_load_cases(records: Records, model: Model) -> None:
    """Record in `model` the load patterns, load cases and combinations of an ETABS file."""
    types = dict.fromkeys(records.named("RSCASE"), "spectrum")
    parts: dict[str, list[str]] = {}
    for keyword in ("LOADPATTERN", "LOADCASE", "COMBO"):
        for (name,), record in records.unmerged(keyword, 1):
            if keyword != "COMBO":
                # A pattern and a case may share a name, which then has the types of both.
                types[name] = f"{types.get(name, '')} {record.word('TYPE')}"
            parts.setdefault(name, []).extend(record[key] for key in _PART_KEYS if key in record)
    # A case that starts from the end of another holds that one's loads too.
    for name, record in records.named("LOADCASE").items():
        if record.get("INITCOND") in types:
            parts[name].append(record["INITCOND"])
    model.set_load_cases(types, parts)


def _program(records: Records) -> str:
    """Return the program's name and version, such as `ETABS 19.1.0`."""
    for (name,), record in records.unmerged("PROGRAM", 1):
        return f"{name} {record.get('VERSION', '')}".strip()
    return "ETABS"


def read_etabs(text: str, file: str) -> Model:
    """Return the `Model` in the `text` of an ETABS .e2k or .$et file, named `file` in errors."""
    records = Records(text, file)
    grid = _Grid(records)
    model = Model(
        program=_program(records),
        force_unit=records.units.force,
        length_unit=records.units.length,
        code=records.settings("CONCRETEPREFERENCE").name("CODE"),
        wall_steel=records.settings("WALLPREFERENCE").name("REBARMATERIAL"),
        storeys=grid.elevations,
    )
    _read_load_cases(records, model)
    read_etabs_directions(records, model)
    read_sections(records, model)
    _read_line_members(records, grid, model)
    _read_links(records, grid, model)
    _read_panels(records, grid, model)
    model.unread = records.unread()  # last, once everything else is read
    return model
