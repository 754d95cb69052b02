"""Making an `Entry` for each beam, column and wall of a model, with its section and position."""

import itertools
import math
from collections.abc import Sequence

from rcrisk.base.errors import listed
from rcrisk.base.keys.words import natural_order
from rcrisk.base.language import say
from rcrisk.frame.space import POINT_TOLERANCE
from rcrisk.inputs.importing.entry import BARS, Cells, Entry
from rcrisk.inputs.importing.joints import (
    ClearLength,
    Joints,
    SectionSize,
    SizedMember,
    VerticalMember,
)
from rcrisk.inputs.importing.nodes import Nodes, azimuth, direction_of, leans
from rcrisk.inputs.importing.sections import NotImportedError, SectionEntries
from rcrisk.inputs.importing.walls import Wall, walls_of
from rcrisk.inputs.models.model import LineMember, Model, Node, Panel
from rcrisk.inputs.sheets.columns import LEGS

# The order of members within a storey.
_KINDS = ("column", "wall", "beam")
# A wall that is lower than this fraction of its storey's height may be a lintel or a sill.
_FULL_HEIGHT = 0.8
# A section is turned if the sine of half its angle is over this, which it is from about 1°.
_TURNED_SINE = 0.01
_MOST_PANELS_NAMED = 12
# The column `pinned`, by whether the start and the end are released.
_PINNED_WORDS = {(True, False): "start", (False, True): "end", (True, True): "both"}


def member_entries(model: Model, sections: SectionEntries) -> list[Entry]:
    """Return an entry for each beam, column and wall of a model, with its section and position.

    The entries are sorted by storey from the base up, and then by kind and name. Members that
    cannot be imported are added to the model's `left_out`.
    """
    nodes = Nodes()
    members = []
    for member in model.line_members:
        merged = member._replace(start=nodes.merged(member.start), end=nodes.merged(member.end))
        members.append(_from_its_foot(merged))

    walls = walls_of(model, _panels_with_sections(model, sections), nodes)
    wall_entries = _wall_entries(walls, model, sections)
    wall_prisms = []
    for wall, entry in zip(walls, wall_entries, strict=True):
        thickness = entry.cells["width"]
        wall_prisms.append(VerticalMember.of_wall(wall.start, wall.end, wall.bottom, thickness))
    line_entries = _line_entries(members, wall_prisms, nodes, model, sections)

    storey_numbers = {name: number for number, name in enumerate(model.storeys)}

    def table_order(entry: Entry) -> tuple:
        return storey_numbers[entry.storey], _KINDS.index(entry.kind), natural_order(entry.name)

    return sorted(line_entries + wall_entries, key=table_order)


def _place_cells(start: Node, end: Node, direction: float) -> Cells:
    """Return the member table's cells for a member's end nodes, coordinates and direction.

    Coordinates are in whole mm. `direction` is in plan, in degrees from x, and is reduced to below
    180.
    """
    return {
        "direction": round(direction, 2) % 180,
        "start": start.name,
        "start_x": round(start.x),
        "start_y": round(start.y),
        "start_z": round(start.z),
        "end": end.name,
        "end_x": round(end.x),
        "end_y": round(end.y),
        "end_z": round(end.z),
    }


def _from_its_foot(member: LineMember) -> LineMember:
    """Return `member` with its ends swapped if it is a column drawn downwards, else unchanged."""
    if member.kind != "column" or member.start.z <= member.end.z:
        return member
    return member._replace(
        start=member.end,
        end=member.start,
        angle=-member.angle,
        offsets=member.offsets[::-1],
        pinned=member.pinned[::-1],
    )


def _turn_section(entry: Entry, angle: float) -> None:
    """Adjust the entry of a beam whose section is rotated by `angle` degrees about the beam's axis.

    A rectangle's width and height are swapped if the nearest quarter turn lays it on its side. At
    any angle, the model's bars and hoop legs are cleared, and the sizes are marked for the user to
    confirm.
    """
    cells = entry.cells
    is_on_its_side = round(angle / 90) % 2 == 1
    if is_on_its_side and cells["shape"] == "rectangle":
        cells["width"], cells["height"] = cells["height"], cells["width"]
    entry.clear((*BARS, *LEGS, "bottom_cover_to_centre"))
    note = say("The section is rotated by {:g}°, so any bars in the model are left blank.", angle)
    entry.mark_assumed(["width", "height"], note)


def _line_entry(member: LineMember, model: Model, sections: SectionEntries) -> Entry:
    """Return a beam's or a column's entry, with its name and section but no position or length yet.

    Raises NotImportedError for a brace, a member with no length, an upright beam, or a section that
    cannot be imported.
    """
    if member.start == member.end:
        raise NotImportedError(say("Both ends of the member are at the same point."))
    if member.kind == "beam" and not leans(member):
        raise NotImportedError(
            say("The member is drawn as a beam, but stands upright like a column.")
        )
    entry = sections.entry(model.sections.get(member.section), member.kind, member.material)
    if member.kind == "brace":
        raise NotImportedError(say("The member is a brace, or slopes like one."))
    entry.put({"name": member.label, "storey": member.storey, "member": member.kind})
    if member.kind == "beam" and abs(math.sin(math.radians(member.angle) / 2)) > _TURNED_SINE:
        _turn_section(entry, member.angle)
    return entry


def _line_entries(
    members: Sequence[LineMember],
    walls: Sequence[VerticalMember],
    nodes: Nodes,
    model: Model,
    sections: SectionEntries,
) -> list[Entry]:
    """Return the entries of a model's beams and columns, with their positions and clear lengths.

    `members` must have their ends merged in `nodes`, and columns must start at their foot. `walls`
    are needed because they shorten the beams that run into them. Members that cannot be imported
    are added to the model's `left_out`.
    """
    imported: dict[Entry, LineMember] = {}
    # A member that is left out still supports the members that it meets.
    sized_members = []
    for member in members:
        size = None
        try:
            entry = _line_entry(member, model, sections)
        except NotImportedError as error:
            model.leave_out(member.label, member.storey, error.reason)
        else:
            imported[entry] = member
            depth = entry.cells.get("height") or entry.cells["diameter"]
            size = SectionSize(depth=depth, width=entry.cells.get("width"))
        if member.kind == "beam" and not leans(member):  # it supports others as a column would
            member = _from_its_foot(member._replace(kind="column"))
        if member.start != member.end:
            sized_members.append(SizedMember(member=member, size=size))

    joints = Joints(sized_members, walls, nodes, model.beam_share_below_nodes)
    for entry, member in imported.items():
        clear = joints.clear_length(member)
        entry.put(_place_cells(member.start, member.end, direction_of(member)))
        entry.put({"start": clear.start.name, "end": clear.end.name})
        entry.put({"length": round(clear.length or member.length)})
        entry.put({"pinned": _PINNED_WORDS.get(member.pinned)})
        if clear.via:
            entry.put({"via": ", ".join(node.name for node in clear.via)})
        for note in _length_notes(member, clear, joints, model):
            entry.note(note, about="length")
        _mark_assumed_geometry(entry, member, clear)
    return list(imported)


def _length_notes(
    member: LineMember, clear: ClearLength, joints: Joints, model: Model
) -> list[str]:
    """Return notes for the user on anything unusual in how a member's `clear` length was found.

    Examples are a member that passes through joints, and a beam with no support at either end.
    """
    notes = []
    is_supported = (
        clear.is_start_supported or clear.is_end_supported or clear.via or any(member.offsets)
    )
    if clear.span_count > 1:
        notes.append(
            say("The member passes through joints, so its length is taken as its shortest span.")
        )
    elif joints.continues(member, clear, model.supports):
        notes.append(
            say("The member continues as another member. The length is that of this piece alone.")
        )
    elif member.kind == "beam" and not is_supported:
        notes.append(say("No column or wall supports either end of the beam."))

    if clear.has_short_offsets:
        notes.append(
            say(
                "The length is measured between the model's end offsets, which stop inside the "
                "supports."
            )
        )
    if member.kind == "column" and not clear.via:
        above_foot, below_head = member.start.z + POINT_TOLERANCE, member.end.z - POINT_TOLERANCE
        if any(above_foot < z < below_head for z in model.storeys.values()):
            notes.append(
                say(
                    "The column passes a storey where no beam meets it. A slab there would "
                    "shorten its clear length."
                )
            )
    if clear.start != member.start or clear.end != member.end:
        notes.append(
            say(
                "The member ends inside a column, though not at the column's node, and is joined "
                "to that column."
            )
        )
    return notes


def _mark_assumed_geometry(entry: Entry, member: LineMember, clear: ClearLength) -> None:
    """Ask the user to confirm a member's `length` or `direction`, where either may be wrong.

    The causes are a member that lies within a joint, meets one that is left out, leans, or is
    curved.
    """
    if not clear.length:
        note = say(
            "The member lies within a joint or a wall, so its length is measured between its nodes."
        )
        entry.mark_assumed(["length"], note)
    if not clear.are_sizes_known:
        note = say(
            "The member meets another that was not imported, so its clear length is overestimated."
        )
        entry.mark_assumed(["length"], note)
    if member.kind == "column" and leans(member) and entry.has("width"):
        note = say(
            "The column leans, so the angle of its section is measured from the plane in which it "
            "leans. Check its direction."
        )
        entry.mark_assumed(["direction"], note)
    if member.has_unread_geometry:
        note = say(
            "The member is curved, or has advanced local axes, and the import ignores both. Check "
            "its direction and length."
        )
        entry.mark_assumed(["direction", "length"], note)


def _panels_with_sections(model: Model, sections: SectionEntries) -> list[Panel]:
    """Return the wall panels whose section can be imported, and add the rest to `left_out`."""
    panels = []
    for panel in model.panels:
        try:
            sections.entry(model.wall_sections.get(panel.section), "wall", panel.material)
        except NotImportedError as error:
            model.leave_out(panel.label, panel.storey, error.reason)
        else:
            panels.append(panel)
    return panels


def _wall_name(wall: Wall, labels: Sequence[str], names_in_use: set[str]) -> str:
    """Return a wall's name for the member table, given the sorted `labels` of its panels.

    A whole pier has the pier's name. Otherwise `W6+1` is the panel W6 and one more, and `P1 W6` is
    a part of the pier P1. `panel 6` is a panel whose label is among `names_in_use`, those of line
    members and piers.
    """
    pier = wall.properties.pier
    if wall.is_whole_pier:
        return pier
    name = labels[0]
    if len(labels) > 1:
        name += f"+{len(labels) - 1}"
    if pier:
        name = f"{pier} {name}"
    elif name in names_in_use:
        name = f"panel {name}"
    return name.strip()


def _wall_entries(walls: Sequence[Wall], model: Model, sections: SectionEntries) -> list[Entry]:
    """Return an entry for each of `walls`, in the same order, with its name, sizes and position.

    The entry's `width` is the wall's thickness, its `height` is the length in plan, and its
    `length` is the vertical height, all in mm.
    """
    names_in_use = {member.label for member in model.line_members}
    names_in_use |= {panel.pier for panel in model.panels}
    storey_heights = {}
    for below, storey in itertools.pairwise(model.storeys):
        storey_heights[storey] = model.storeys[storey] - model.storeys[below]

    entries = []
    for wall in walls:
        storey, pier = wall.properties.storey, wall.properties.pier
        section = model.wall_sections[wall.properties.section]
        labels = sorted(wall.labels, key=natural_order)
        entry = sections.entry(section, "wall", wall.properties.material)
        entry.panels = tuple(labels)
        entry.pier = pier
        entry.put({"name": _wall_name(wall, labels, names_in_use)})
        entry.put({"storey": storey, "member": "wall"})
        # In a member table, `height` is that of the section and `length` is along the member.
        entry.put({"height": round(wall.length, 1), "length": round(wall.height)})
        entry.put(_place_cells(wall.start, wall.end, azimuth(wall.start, wall.end)))

        if len(labels) > 1:
            panels = listed(labels, _MOST_PANELS_NAMED)
            entry.note(say("The wall is made of the panels {}, which stand in one line.", panels))
        if pier and not wall.is_whole_pier:
            note = say(
                "The wall is only part of the pier {}. For the whole pier, give a section_file.",
                pier,
            )
            entry.mark_assumed(["height"], note)
        if round(wall.height) < _FULL_HEIGHT * storey_heights.get(storey, 0):
            note = say("The wall is lower than its storey, and may be a lintel or a sill.")
            entry.mark_assumed(["length"], note)
        entries.append(entry)
    return entries
