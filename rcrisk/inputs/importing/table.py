"""Laying out the imported members as the rows and columns of a member table."""

from collections.abc import Sequence

from rcrisk.inputs.importing.entry import Cells, Entry
from rcrisk.inputs.sheets.columns import AT_AN_END, holds_callouts, whole_member_column
from rcrisk.reporting.workbook import ASSUMED_COLOUR, TO_FILL, Sheet

# The columns in their order. Those with a * are there even if no member has them.
_HEADER = """
    name* storey* member* section*
    shape* section_file width* height* diameter
    slab_width slab_thickness slab_drop slab_top_bars slab_bottom_bars
    cover* cover_to_centre bottom_cover_to_centre
    top_bars* bottom_bars* side_bars* top_second_bars bottom_second_bars ring_bars
    boundary_length boundary_bars web_bars horizontal_bars
    hoops hoop_diameter* hoop_spacing* legs_vertical* legs_horizontal* joint_hoops
    case axial* gravity_shear V_E V_d V_d_height V_d_width M_d M_d_width V_E_width
    concrete f_ck* steel f_yk* f_su* f_yw eps_sh eps_su
    length* free_length head_slab direction* start* end* via pinned
    start_x* start_y* start_z* end_x* end_y* end_z*
    start_offset_x start_offset_y start_offset_z end_offset_x end_offset_y end_offset_z
    concrete_name steel_name to_fill* assumed* notes*
"""
COLUMNS = [name.rstrip("*") for name in _HEADER.split()]
_ALWAYS_WRITTEN_COLUMNS = {name.rstrip("*") for name in _HEADER.split() if name.endswith("*")}
_POSITIONS = {name: position for position, name in enumerate(COLUMNS)}
# Any other column, which a bar schedule may have brought, goes just before `length`.
_OTHER_POSITION = _POSITIONS["length"] - 0.5


def _columns_in(cell: str | None) -> list[str]:
    """Return the column names in a `to_fill` or `assumed` cell, such as `top_bars, cover`."""
    return cell.split(", ") if cell else []


def record_of(entry: Entry) -> Cells:
    """Return an entry as a row of the member table, with `to_fill`, `assumed` and `notes`.

    The axial loads from a force table are not included. `member_records` adds those.
    """
    record = entry.flat()
    record["to_fill"] = ", ".join(entry.to_fill()) or None
    record["assumed"] = ", ".join(column for column in COLUMNS if column in entry.assumed) or None
    record["notes"] = " ".join(entry.notes) or None
    return record


def _column_order(column: str) -> tuple[float, str]:
    """Return the sort key that puts a column in its place in the member table.

    A column for one end, such as `top_bars_left`, takes the place of `top_bars`.
    """
    return _POSITIONS.get(whole_member_column(column), _OTHER_POSITION), column


def with_common_columns(
    records: Sequence[Cells], always: set[str] = _ALWAYS_WRITTEN_COLUMNS
) -> list[Cells]:
    """Return the rows `records` with the same columns in each, in the member table's order.

    A column is included if some row has a value in it or lists it under `to_fill`, or if it is in
    `always`. A missing value becomes None.
    """
    columns = set(always)
    for record in records:
        columns.update(column for column, value in record.items() if value is not None)
        columns.update(_columns_in(record["to_fill"]))
    header = sorted(columns, key=_column_order)

    rows = []
    for record in records:
        rows.append({column: record.get(column) for column in header})
    return rows


def member_records(entries: Sequence[Entry]) -> list[Cells]:
    """Return the member table's rows: one for each axial load of each member.

    A member with no loads from a force table gets one row.
    """
    records = []
    for entry in entries:
        record = record_of(entry)
        if not entry.loads:
            records.append(record)
        for load in entry.loads:
            records.append(record | {"case": load.case, "axial": load.axial})
    return with_common_columns(records)


def marked_sheet(title: str, records: Sequence[Cells]) -> Sheet:
    """Return a sheet whose cells are coloured where they must be filled in or confirmed."""
    header = list(records[0]) if records else []
    end_columns = [column for column in header if column in AT_AN_END]
    fills = []
    for record in records:
        assumed = _columns_in(record["assumed"])
        assumed += [column for column in end_columns if whole_member_column(column) in assumed]
        colours = dict.fromkeys(assumed, ASSUMED_COLOUR)
        colours.update(dict.fromkeys(_columns_in(record["to_fill"]), TO_FILL))
        fills.append(colours)
    text_columns = [column for column in header if holds_callouts(column)]
    return Sheet(title, records, fills, text_columns=text_columns)
