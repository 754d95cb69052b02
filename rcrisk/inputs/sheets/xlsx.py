"""Reading Excel's .xlsx workbooks into grids of cells.

openpyxl counts columns from 1, so a grid's column position is openpyxl's column minus 1.
"""

import io
import warnings
from collections.abc import Iterator

from openpyxl import load_workbook
from openpyxl.worksheet.worksheet import Worksheet

from rcrisk.inputs.sheets.formats import apply_number_format
from rcrisk.inputs.sheets.grids import (
    MAX_COLUMNS,
    Grid,
    Line,
    Marks,
    MergedRange,
    Uncalculated,
    cleaned,
    fill_merged_and_yield_lines,
    is_total,
)


def _hidden_parts(sheet: Worksheet) -> Marks:
    """Return marks that say whether the sheet is hidden, and which of its rows and columns are."""
    marks = Marks(hidden=sheet.sheet_state != "visible")
    for number, row in sheet.row_dimensions.items():
        if row.hidden or row.height == 0:
            marks.hidden_rows.add(number)
    for columns in sheet.column_dimensions.values():  # each is a run of columns
        if columns.hidden and columns.min:
            last = min(columns.max or columns.min, MAX_COLUMNS)
            marks.hidden_columns.update(range(columns.min - 1, last))
    return marks


def _lines(sheet: Worksheet, formulas: Worksheet, marks: Marks) -> Iterator[Line]:
    """Yield the non-empty rows of an .xlsx sheet.

    `sheet` has the cells' values, and `formulas` is the same sheet loaded with its formulas.
    Struck, merged and total cells are recorded in `marks` only when the first row is requested.
    """
    # `_cells` has only the cells that exist. One far-off cell can make a sheet's range enormous.
    cells = {}
    for (number, column), cell in sheet._cells.items():
        if cell.value is None:
            continue
        place = number, column - 1
        cells[place] = apply_number_format(cleaned(cell.value), cell.number_format)
        if cell.font.strike:
            marks.struck.add(place)

    for (number, column), cell in formulas._cells.items():
        if cell.data_type != "f":
            continue
        place = number, column - 1
        # A formula that gave an empty text is stored as text, and is only a blank.
        if cells.get(place) is None and sheet.cell(number, column).data_type == "n":
            cells[place] = Uncalculated()
        formula = getattr(cell.value, "text", cell.value)  # an array formula is an object
        if is_total(str(formula), column - 1):
            marks.totals.add(place)

    merged_ranges = [
        MergedRange(
            top=area.min_row, bottom=area.max_row, left=area.min_col - 1, right=area.max_col - 1
        )
        for area in sheet.merged_cells.ranges
    ]
    yield from fill_merged_and_yield_lines(cells, merged_ranges, marks)


def read_xlsx(data: bytes) -> list[Grid]:
    """Return a grid of cells for each sheet, given the bytes of an .xlsx file."""
    # openpyxl gives either the formulas or their values, and warns of features that it skips.
    with warnings.catch_warnings(action="ignore"):
        values = load_workbook(io.BytesIO(data), data_only=True)
        formulas = load_workbook(io.BytesIO(data), data_only=False)
    grids = []
    for sheet in values.worksheets:
        marks = _hidden_parts(sheet)
        rows = _lines(sheet, formulas[sheet.title], marks)
        grids.append(Grid(sheet=sheet.title, delimiter=None, rows=rows, marks=marks))
    return grids
