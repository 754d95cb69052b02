"""The bar schedule that an import leaves to be filled in, and to be given back with `--bars`."""

from collections import defaultdict
from collections.abc import Sequence

from rcrisk.inputs.importing.entry import BARS, HOOPS, SIZES, SLAB_BARS, WALL_BARS, Cells, Entry
from rcrisk.inputs.sheets.columns import LEGS, holds_callouts, whole_member_column
from rcrisk.reporting.workbook import TO_FILL, Sheet

# This heading settles whether side bars are those of each face or of both.
_SIDE_BARS = "side_bars (each face)"
# The bar schedule's name for a column of the member table, where the two differ.
_SCHEDULE_COLUMN = {
    "side_bars": _SIDE_BARS,
    "hoop_diameter": "hoops",
    "hoop_spacing": "hoops",
    "f_yk": "steel",
}
# The columns that the user may be asked to fill in, in their order.
_BLANK_COLUMNS = (
    "top_bars",
    "bottom_bars",
    _SIDE_BARS,
    "ring_bars",
    "total_bars",
    *SLAB_BARS,
    *WALL_BARS,
    "horizontal_bars",
    "hoops",
    *LEGS,
    "joint_hoops",
    "cover",
    "steel",
)
# The blank columns that the sheet has even if no section needs them.
_ALWAYS_OFFERED = ("top_bars", "bottom_bars", "hoops", *LEGS, "cover")
# The columns whose heading has a unit.
_LENGTHS = (*SIZES, "boundary_length", "cover")


def _missing_columns(entry: Entry) -> set[str]:
    """Return the member table's columns that a member still needs, without `_left` or `_right`."""
    return {whole_member_column(column) for column in entry.to_fill()}


def _section_record(members: Sequence[Entry]) -> Cells:
    """Return the prefilled cells of the row for `members` of one section, kind and size.

    These are the section, the kind, the number of members, the sizes, and the first member's notes
    about bars and hoops.
    """
    first = members[0]
    record: Cells = {"section": first.section, "member": first.kind, "count": len(members)}
    for column in SIZES:
        sizes = {entry.cells.get(column) for entry in members}
        record[column] = sizes.pop() if len(sizes) == 1 else None
    if first.kind == "wall":
        record["height"] = round(first.cells["height"])
    notes = [note for note, about in first.notes.items() if about in BARS + HOOPS]
    record["notes"] = " ".join(notes)
    return record


def _columns_to_fill(members: Sequence[Entry]) -> set[str]:
    """Return the bar schedule's columns in which any of `members` still needs a value.

    A slab's bars are among them while they are only assumed.
    """
    columns = set()
    for entry in members:
        for column in _missing_columns(entry):
            columns.add(_SCHEDULE_COLUMN.get(column, column))
        columns.update(entry.assumed.intersection(SLAB_BARS))
    return columns


def _headings(records: Sequence[Cells], to_fill: Sequence[set[str]]) -> dict[str, str]:
    """Return the bars-to-fill sheet's columns in order, with headings such as `cover (mm)`.

    `records` are the sheet's prefilled rows, and `to_fill` has the columns that each row needs.
    """
    offered = set(_ALWAYS_OFFERED).union(*to_fill)
    if "web_bars" in offered:
        offered.add("horizontal_bars")
    if any(record["member"] == "column" for record in records):
        offered.add("joint_hoops")

    columns = ["section", "member", "count"]
    for column in SIZES:
        if any(record[column] for record in records):
            columns.append(column)
    columns += [column for column in _BLANK_COLUMNS if column in offered]
    columns.append("notes")

    headings = {}
    for column in columns:
        headings[column] = f"{column} (mm)" if column in _LENGTHS else column
    return headings


def bars_to_fill(entries: Sequence[Entry]) -> Sheet:
    """Return a sheet with a row for each section that lacks bars, hoops or a cover.

    Each row serves all the members of its section and kind, except that walls have a row for each
    of their lengths. Its needed cells are coloured.
    """
    groups: dict[tuple[str, str, int], list[Entry]] = defaultdict(list)
    for entry in entries:
        if _missing_columns(entry).intersection((*BARS, *HOOPS, "cover")):
            length = round(entry.cells["height"]) if entry.kind == "wall" else 0
            groups[entry.section, entry.kind, length].append(entry)
    # Beams and columns stay in the order of the member table, and the walls follow by size.
    keys = sorted(groups, key=lambda key: key if key[1] == "wall" else ())
    records = [_section_record(groups[key]) for key in keys]
    to_fill = [_columns_to_fill(groups[key]) for key in keys]
    headings = _headings(records, to_fill)

    rows, fills = [], []
    for record, needed in zip(records, to_fill, strict=True):
        rows.append({heading: record.get(column) for column, heading in headings.items()})
        fills.append({headings[column]: TO_FILL for column in needed if column in headings})
    text_columns = [column for column in _BLANK_COLUMNS if holds_callouts(column)]
    text_columns.append(_SIDE_BARS)
    return Sheet("bars", rows, fills, text_columns=text_columns)
