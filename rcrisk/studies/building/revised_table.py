"""Writing the member table again with the proposals applied, in the layout that `import` writes."""

from pathlib import Path
from typing import Any

from rcrisk.base.errors import InputError
from rcrisk.base.language import say
from rcrisk.building.sections import NO_CHANGE, Change, Sections
from rcrisk.frame.pieces import SIDES, End, Piece
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.inputs.importing.entry import RENAMED_COLUMNS, Entry
from rcrisk.inputs.importing.table import with_common_columns
from rcrisk.inputs.sheets.columns import BUILDING, ENDS, LOADS, holds_bars_or_hoops, holds_callouts
from rcrisk.inputs.sheets.header_search import MEMBERS_SHEET
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import is_in_span
from rcrisk.inputs.tables.drawn_sections import section_cells_of
from rcrisk.inputs.tables.joint_hoops import JointHoopCell, joint_hoops_text
from rcrisk.inputs.tables.pieces import MemberTable
from rcrisk.inputs.tables.rows import ends_of
from rcrisk.members.revisions import FACES_AND_RING, bars_by_face, with_bars_of_at_least
from rcrisk.reporting.workbook import CHANGED_COLOUR, Sheet

Cells = dict[str, Any]  # by the name of their column


def _cells_of_change(base: Config, end: End, change: Change) -> Cells:
    """Return the member table's cells that express a proposed `change` to one `end` of a member.

    A value of None means that the cell is to be emptied. `base` is the config that supplies the
    values of blank cells.
    """
    cells: Cells = {}
    if change.least_bar_diameter:
        assert end.section
        shape = with_bars_of_at_least(end.section.member.given.section, change.least_bar_diameter)
        cells["total_bars"] = None
        # `total_bars` overrides the config's bars on every face. With that cell empty, a blank
        # face would take the config's bars, so "-" marks it as having none.
        for face in FACES_AND_RING:
            if setting_at(base.settings, f"section.bars.{face}"):
                cells[f"{face}_bars"] = "-"
        for face, groups in bars_by_face(shape).items():
            texts = [f"{group.count}x{group.diameter:g}" for group in groups]
            cells[f"{face}_bars"] = "+".join(texts)
    if change.hoops:
        cells["hoop_diameter"] = change.hoops.diameter
        cells["hoop_spacing"] = change.hoops.spacing
        if not change.hoops.is_circular:
            cells["legs_vertical"] = change.hoops.legs_vertical
            cells["legs_horizontal"] = change.hoops.legs_horizontal
    if change.wall_bars:
        cells["horizontal_bars"] = f"Ø{change.wall_bars.diameter:g}/{change.wall_bars.spacing:g}"
    return cells


def _cells_as_typed(row: Row) -> Cells:
    """Return the cells of a row whose section is invalid, for copying into the revised table.

    A cell is copied as typed, after a "?", if it could not be parsed or if its meaning depends on
    its original heading, as with bars in cm.
    """
    cells: Cells = {}
    for name, heading in row.headings.items():
        typed = row.typed(name)
        if typed is None:
            continue
        rests_on_heading = holds_bars_or_hoops(name) and (heading.unit or "side" in name)
        if name in row.values and not rests_on_heading:
            cells[name] = row.values[name]
        else:
            cells[name] = f"? {typed}"
    return cells


def _section_cells(base: Config, row: Row, changes: list[Cells]) -> Cells:
    """Return the cells that describe a row's section and reinforcement, with the proposals applied.

    `changes` has the changed cells for the member's two ends, in order. A row for a beam's mid-span
    is not changed. Raises InputError if the row's section cannot be read.
    """
    entry = Entry()
    for part in ends_of(row):
        cells = section_cells_of(base, part)
        # A row may have columns for each end, be for one end, or be for the whole member.
        has_columns_for_ends = part.end in ENDS and not row.end
        for end in [part.end] if has_columns_for_ends else ENDS:
            side = ENDS.index(row.end if row.end in ENDS else end)
            entry.put(cells if is_in_span(row) else cells | changes[side], end)
    return entry.flat()


def _carried_cells(row: Row) -> Cells:
    """Return the cells of a row's extra columns, which rcrisk ignores, for the revised table.

    A heading that would be taken for one of a building's columns gets " (input)" added.
    """
    read = {heading.text for heading in row.headings.values()}
    cells = {}
    for heading, value in row.carried.items():
        if heading not in read:
            cells[f"{heading} (input)" if heading in BUILDING else heading] = value
    return cells


def _record(base: Config, piece: Piece, row: Row, changes: list[Cells]) -> Cells:
    """Return the revised table's version of one `row` of the member `piece`, by column name.

    `changes` has the changed cells for the member's two ends, in order.
    """
    cells = {
        name: value
        for name, value in row.values.items()
        if name in LOADS or (name in BUILDING and BUILDING[name].label)
    }
    try:
        cells |= _section_cells(base, row, changes)
    except InputError:
        cells = _cells_as_typed(row)
    if "joint_hoops" in row.values:
        try:
            cells["joint_hoops"] = joint_hoops_text(row)
        except InputError:
            cells["joint_hoops"] = f"? {row.values['joint_hoops']}"
    # A hoop callout may also give the spacing between the hinge zones. The revised table has no
    # column for that, so the callout is copied into the notes.
    callouts = [text for name, text in row.values.items() if name.startswith("hoops")]
    if callouts:
        note = f"Hoops as drawn: {' | '.join(callouts)}."
        cells["notes"] = f"{cells.get('notes', '')} {note}".strip()
    cells["name"] = piece.name
    cells["member"] = piece.kind or cells.get("member")
    renamed = {RENAMED_COLUMNS.get(name, name): value for name, value in cells.items()}
    return {"to_fill": None} | _carried_cells(row) | renamed


def _joint_cells(sections: Sections, piece: Piece, record: Cells) -> Cells:
    """Return the cells of a column's `record` that change with the proposals for the joint over it.

    A larger size only goes into the notes. The table's forces and the beams' clear lengths would be
    wrong for it, until the model is analysed again.
    """
    cells: Cells = {}
    if piece in sections.joint_hoops:
        cells["joint_hoops"] = str(JointHoopCell(*sections.joint_hoops[piece]))
    if piece in sections.advised_sizes:
        note = say(
            "The joint over this column needs a size of {} mm. Change the model, and analyse it "
            "again.",
            " | ".join(dict.fromkeys(sections.advised_sizes[piece])),
        )
        cells["notes"] = f"{record.get('notes', '')} {note}".strip()
    return cells


def revised_sheet(base: Config, table: MemberTable, sections: Sections, folder: Path) -> Sheet:
    """Return the member table as a sheet, with the proposals applied and changed cells coloured.

    `sections` holds the proposed change of each member end, and `base` is the config that supplies
    the values of blank cells. `folder` is the original table's folder, from which the paths of
    section files are made absolute. Members that were not checked are included unchanged.
    """
    rows = []
    for piece, rows_of_piece in table.rows_of.items():
        rows += [(row.number, piece, row) for row in rows_of_piece]
    rows.sort(key=lambda numbered: numbered[0])

    records, fills = [], []
    for _, piece, row in rows:
        ends = [End(piece, side) for side in SIDES]
        changes = [_cells_of_change(base, end, sections.change_of(end)) for end in ends]
        record = before = _record(base, piece, row, changes)
        if any(sections.change_of(end) != NO_CHANGE for end in ends):
            before = _record(base, piece, row, [{}, {}])
        record = record | _joint_cells(sections, piece, record)
        fills.append({name: CHANGED_COLOUR for name in record if record[name] != before.get(name)})
        if "section_file" in record:
            record["section_file"] = str((folder / row.values["section_file"]).resolve())
        records.append(record)
    records = with_common_columns(records, {"to_fill"})
    texts = [name for name in records[0] if holds_callouts(name)]
    return Sheet(MEMBERS_SHEET, records, fills, text_columns=texts)
