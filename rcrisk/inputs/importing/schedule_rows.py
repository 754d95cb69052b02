"""Reading a bar schedule's rows as the cells that they give to a model's members."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rcrisk.base.errors import InputError
from rcrisk.inputs.importing.entry import (
    HOOPS,
    MM_PER_UNIT,
    RENAMED_COLUMNS,
    SAME_SIZE,
    SIZES,
    Cells,
    Entry,
)
from rcrisk.inputs.importing.extra_bars import ExtraCells, split_extra
from rcrisk.inputs.importing.names import RowMatch, Specificity
from rcrisk.inputs.sheets.columns import (
    BUILDING,
    FOR_A_BUILDING,
    PLACE,
    SCHEDULE,
    Column,
    holds_bars_or_hoops,
    whole_member_column,
)
from rcrisk.inputs.sheets.data_frames import TableSource
from rcrisk.inputs.sheets.table import InputTable, Row
from rcrisk.inputs.tables.cells import BELIEVABLE_HOOP_SPACING, normalised_row
from rcrisk.inputs.tables.joint_hoops import joint_hoops_text
from rcrisk.inputs.tables.rows import ends_of, read_member_rows

FACE_COVERS = ("cover_top", "cover_bottom", "cover_left", "cover_right")
# A bar schedule has a member table's columns, and `count`, which bars-to-fill.xlsx has.
_COLUMNS = {
    **SCHEDULE,
    **dict.fromkeys(FACE_COVERS, Column("length")),
    **{column: BUILDING[column] for column in FOR_A_BUILDING},
    "count": PLACE["notes"],
}
# The columns that say which members a row is for, or where they are. They are not copied.
_NOT_COPIED = {"name", "member", "section", "size", "count", "bending"}
_NOT_COPIED |= PLACE.keys() - FOR_A_BUILDING
# The least plausible value in each column, in mm. A smaller one was meant in another unit.
_LEAST_LENGTHS = {"cover": 6, "cover_to_centre": 15, "hoop_spacing": min(BELIEVABLE_HOOP_SPACING)}


class ScheduleRow(NamedTuple):
    """The values that one row of a bar schedule gives for one end of its members, or for both."""

    row: Row  # its `end` is `left`, `right`, or None for both
    specificity: Specificity
    cells: Cells  # by the member table's columns, such as {"top_bars": "3x16", "cover": 25}
    extra_bars: ExtraCells  # added bars, bent bars and second layers
    notes: list[str]  # sentences for the user on how the row was read

    @property
    def cells_to_copy(self) -> Cells:
        """The row's cells without the shape and the sizes, which always come from the model."""
        kept_from_model = (*SIZES, "shape")
        return {name: value for name, value in self.cells.items() if name not in kept_from_model}

    @property
    def is_blank(self) -> bool:
        """Whether the row has no value for its members, other than a shape or sizes."""
        return not self.cells_to_copy and not self.extra_bars


def read_schedule(path: TableSource, sheet: str | None) -> InputTable:
    """Return the table in a bar schedule's file. `sheet` chooses a workbook's sheet, if not None.

    Raises InputError if no column names the members, or none gives bars, hoops or values for
    `building`.
    """
    table = read_member_rows(path, _COLUMNS, sheet)
    has_bars = any(holds_bars_or_hoops(column) for column in table.names)
    has_other_values = any(
        whole_member_column(column) in (*HOOPS, *FOR_A_BUILDING) for column in table.names
    )
    if not has_bars and not has_other_values:
        raise InputError(
            f"{table.at}: there is no column of bars or hoops. Add top_bars, bottom_bars and "
            "hoops, or a column's total_bars."
        )
    table.require("name", "section", "member", why="it says which members a row is for")
    return table


def _unit_of_sizes(row: Row, entry: Entry) -> str | None:
    """Return `cm`, `m` or `in` if a schedule row's sizes match the member's in that unit, or None.

    A row with 30 by 60, for a member of 300 by 600 mm, gives `cm`.
    """
    sizes = [column for column in SIZES if column in row.values and column in entry.cells]
    if not sizes:
        return None
    for unit, mm_per_unit in MM_PER_UNIT.items():
        errors = [abs(mm_per_unit * row.values[column] - entry.cells[column]) for column in sizes]
        if max(errors) < SAME_SIZE:
            return unit
    return None


def _in_unit(row: Row, unit: str) -> Row:
    """Return a schedule's row with its sizes converted to mm from `unit`, such as `cm`.

    If the heading of its hoops has no unit, their spacing will be read in `unit` too, so that
    `8/10` is 8 mm at 10 cm.
    """
    values, headings = dict(row.values), dict(row.headings)
    for column in SIZES:
        if column in values:
            values[column] *= MM_PER_UNIT[unit]
    for column, heading in row.headings.items():
        if whole_member_column(column) in ("hoops", "joint_hoops") and not heading.unit:
            headings[column] = heading._replace(unit=f"mm/{unit}")  # diameter/spacing
    return replace(row, values=values, headings=headings)


def _refuse_small_lengths(row: Row) -> None:
    """Raise InputError if a schedule row's cover or hoop spacing is too small to be in mm."""
    for column, least in _LEAST_LENGTHS.items():
        if column in row.values and 0 < row.values[column] < least:
            raise InputError(
                f"{row.place(column)}: {row.values[column]:g} mm is too small. Put its unit in "
                "the heading."
            )


def read_row(row: Row, match: RowMatch, side_bars: str | None, folder: Path) -> list[ScheduleRow]:
    """Return a bar schedule's row as member table cells: one item for both ends, or one for each.

    `match` has the row's members, of which there must be at least one. The first one's sizes show
    whether the row is in another unit than mm. `side_bars` is the setting `table.side_bars`, and a
    `section_file` is relative to `folder`. Raises InputError for a cell that cannot be read.
    """
    unit = _unit_of_sizes(row, match.entries[0])
    if unit:
        row = _in_unit(row, unit)

    schedule_rows = []
    for end_row in ends_of(row):
        normalised, notes = normalised_row(end_row, side_bars)
        _refuse_small_lengths(normalised)
        cells = {}
        for column, value in normalised.values.items():
            if column not in _NOT_COPIED:
                cells[RENAMED_COLUMNS.get(column, column)] = value
        if "joint_hoops" in cells:
            cells["joint_hoops"] = joint_hoops_text(end_row)
        if "section_file" in cells:
            cells["section_file"] = str((folder / cells["section_file"]).resolve())
        cells, extra_bars = split_extra(end_row, cells)
        schedule_row = ScheduleRow(
            row=end_row,
            specificity=match.specificity,
            cells=cells,
            extra_bars=extra_bars,
            notes=notes,
        )
        schedule_rows.append(schedule_row)
    return schedule_rows
