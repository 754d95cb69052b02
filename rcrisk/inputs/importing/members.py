"""Making an `Entry` for each beam, column and wall of a model, with its section and position."""

import itertools
import math
from collections.abc import Mapping, Sequence

from rcrisk.base.errors import listed
from rcrisk.base.keys.words import natural_order
from rcrisk.base.language import say
from rcrisk.frame.floors import Floors
from rcrisk.frame.frame import Frame
from rcrisk.frame.pieces import Piece
from rcrisk.inputs.importing.arms import anchors_of, is_arm, nodes_along
from rcrisk.inputs.importing.entry import BARS, Entry
from rcrisk.inputs.importing.held_columns import LeftOut, add_slabs_on_column, head_slab
from rcrisk.inputs.importing.nodes import Nodes, leans
from rcrisk.inputs.importing.placing import (
    PlacedMember,
    add_place,
    place_cells,
    placed_member,
    placed_wall,
)
from rcrisk.inputs.importing.sections import NotImportedError, SectionEntries
from rcrisk.inputs.importing.slabs import add_flanges, concrete_floors
from rcrisk.inputs.importing.walls import Wall, walls_of
from rcrisk.inputs.models.model import LineMember, Link, Model, Node, Panel
from rcrisk.inputs.sheets.columns import LEGS

# The order of members within a storey.
_KINDS = ("column", "wall", "beam")
# A wall that is lower than this fraction of its storey's height may be a lintel or a sill.
_FULL_HEIGHT = 0.8
# A section is turned if the sine of half its angle is over this, which it is from about 1°.
_TURNED_SINE = 0.01
_MOST_PANELS_NAMED = 12


def member_entries(model: Model, sections: SectionEntries) -> list[Entry]:
    """Return an entry for each beam, column and wall of a model, with its section and position.

    The entries are sorted by storey from the base up, and then by kind and name. Members that
    cannot be imported are added to the model's `left_out`.
    """
    nodes = Nodes()
    members = [
        member._replace(start=nodes.merged(member.start), end=nodes.merged(member.end))
        for member in model.line_members
    ]
    walls = walls_of(model, _panels_with_sections(model, sections), nodes)
    wall_entries = _wall_entries(walls, model, sections)
    members, anchors = _without_arms(members, walls, nodes, model)

    entries = {}
    for wall, entry in zip(walls, wall_entries, strict=True):
        piece = placed_wall(wall, entry)
        entry.put(place_cells(piece))
        entries[piece] = entry
    placed_members = []
    for member in members:
        line_entry = _entry_or_left_out(member, model, sections)
        # A member that is left out still holds the members that it meets.
        if member.kind == "beam" and not leans(member):
            member = member._replace(kind="column")
        if member.start != member.end and member.kind != "brace":
            placed = placed_member(member, model.sections.get(member.section), line_entry, anchors)
            placed_members.append(placed)
            if line_entry:
                entries[placed.piece] = line_entry

    wall_pieces = [piece for piece in entries if piece.kind == "wall"]
    _place_in_frame(entries, wall_pieces, placed_members, model)

    storey_numbers = {name: number for number, name in enumerate(model.storeys)}

    def table_order(entry: Entry) -> tuple:
        return storey_numbers[entry.storey], _KINDS.index(entry.kind), natural_order(entry.name)

    return sorted(entries.values(), key=table_order)


def _place_in_frame(
    entries: Mapping[Piece, Entry],
    walls: Sequence[Piece],
    members: Sequence[PlacedMember],
    model: Model,
) -> None:
    """Build the model's frame, and fill in the positions, lengths and slabs of its `entries`."""
    pieces = [*walls, *(member.piece for member in members)]
    frame = Frame(pieces)
    slabs = concrete_floors(model)
    floors = Floors(frame.spans, slabs)
    columns = [piece for piece in frame.assembly.parts if piece.kind == "column"]
    for column in columns:
        column.head_slab = head_slab(column, frame, floors)
    if any(column.head_slab for column in columns):  # those slabs make joints of their own
        frame = Frame(pieces)
        floors = Floors(frame.spans, slabs)

    for member in members:
        if member.piece in entries:
            add_place(entries[member.piece], member, frame)
    if slabs:
        add_flanges(entries, frame, floors)
    left_out = LeftOut(model)
    for column in columns:
        if column in entries:
            add_slabs_on_column(entries[column], column, frame, floors)
            left_out.mark(entries[column], column, frame)


def _without_arms(
    members: Sequence[LineMember], walls: Sequence[Wall], nodes: Nodes, model: Model
) -> tuple[list[LineMember], dict[Node, Node]]:
    """Return the `members` that are no rigid arms, and the node to which arms tie a beam's node.

    The arms and links that hold a beam are named in a warning, and the others are left out.
    """
    links = [
        link._replace(start=nodes.merged(link.start), end=nodes.merged(link.end))
        for link in model.links
    ]
    real, dummies = [], {}
    for member in members:
        if is_arm(member, model):
            dummies[Link(member.label, member.start, member.end)] = member
        else:
            real.append(member)
    links += dummies

    held = {corner for wall in walls for corner in (wall.start, wall.end)}
    held |= {end for line in real if line.kind == "column" for end in (line.start, line.end)}
    tied = anchors_of(links, held)
    on_beams: set[Node] = set()
    for line in real:
        if line.kind == "beam":
            on_beams.update([line.start, line.end], nodes_along(line, tied))
    anchors = {node: to for node, to in tied.items() if node in on_beams}
    used: set[str] = set()
    for link in links:
        if link.start in anchors or link.end in anchors:
            used.add(link.label)
        elif link in dummies:
            reason = say("The member is a dummy or a link, and ties no beam to a column or a wall.")
            model.leave_out(link.label, dummies[link].storey, reason)
        else:
            model.not_members["links"] += 1
    if used:
        labels = sorted(used, key=natural_order)
        model.warnings.append(
            say(
                "These links or dummy members are taken as rigid arms, which join beams to "
                "columns or walls: {}.",
                listed(labels, _MOST_PANELS_NAMED),
            )
        )
    return real, anchors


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


def _entry_or_left_out(member: LineMember, model: Model, sections: SectionEntries) -> Entry | None:
    """Return a beam's or a column's entry, or else add it to the model's `left_out`."""
    try:
        return _line_entry(member, model, sections)
    except NotImportedError as error:
        model.leave_out(member.label, member.storey, error.reason)
        return None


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
    """Return an entry for each of `walls`, in the same order, with its name and sizes.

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

        if len(labels) > 1:
            panels = listed(labels, _MOST_PANELS_NAMED)
            entry.note(say("The wall is made of the panels {}, which stand in one line.", panels))
        if pier and not wall.is_whole_pier:
            note = say(
                "The wall is only part of the pier {}, whose forces are not shared out. To check "
                "the pier, replace its legs by one row with a flanged shape or a section_file, "
                "and the pier's forces.",
                pier,
            )
            entry.mark_assumed(["height"], note)
        if round(wall.height) < _FULL_HEIGHT * storey_heights.get(storey, 0):
            note = say("The wall is lower than its storey, and may be a lintel or a sill.")
            entry.mark_assumed(["length"], note)
        entries.append(entry)
    return entries
