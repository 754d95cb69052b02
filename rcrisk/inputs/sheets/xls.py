"""Reading Excel's old .xls workbooks into grids of cells.

Only a formula's stored result is read, so totals are not recognised from their formulas.
"""

import io
from typing import Any

import xlrd

from rcrisk.inputs.sheets.formats import apply_number_format
from rcrisk.inputs.sheets.grids import (
    Grid,
    Marks,
    MergedRange,
    cleaned,
    fill_merged_and_yield_lines,
)


def _value(book: xlrd.Book, cell: xlrd.sheet.Cell) -> Any:
    """Return a cell's date, error, truth value, text or number, or None if it is empty.

    A number comes back as a `Formatted` if the cell's format scales it or adds text, as in `10.5%`.
    An error comes back as its text, such as `#N/A`.
    """
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, book.datemode)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_NUMBER:
        return cleaned(cell.value)
    number = int(cell.value) if cell.value.is_integer() else cell.value
    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    if number_format is None:
        return number
    return apply_number_format(number, number_format.format_str)


def _is_struck(book: xlrd.Book, cell: xlrd.sheet.Cell) -> bool:
    """Return whether a cell's font is struck through."""
    style = book.xf_list[cell.xf_index]
    return bool(book.font_list[style.font_index].struck_out)


def _grid(book: xlrd.Book, sheet: xlrd.sheet.Sheet) -> Grid:
    """Return the grid of one sheet of an .xls workbook.

    xlrd counts rows from 0 and ends a range one past its last cell. The grid counts rows from 1,
    and its ranges include their last cell. Both count columns from 0.

    The grid's `rows` are a generator. Merged cells are filled in, and recorded in its `marks`, only
    when that is first iterated.
    """
    marks = Marks(
        hidden=bool(sheet.visibility),
        hidden_rows={index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
        hidden_columns={index for index, column in sheet.colinfo_map.items() if column.hidden},
    )
    cells = {}
    for number in range(1, sheet.nrows + 1):
        for position, cell in enumerate(sheet.row(number - 1)):
            value = _value(book, cell)
            if value is None:
                continue
            cells[number, position] = value
            if _is_struck(book, cell):
                marks.struck.add((number, position))
    merged_ranges = [
        MergedRange(top=top + 1, bottom=bottom, left=left, right=right - 1)
        for top, bottom, left, right in sheet.merged_cells
    ]
    rows = fill_merged_and_yield_lines(cells, merged_ranges, marks)
    return Grid(sheet=sheet.name, delimiter=None, rows=rows, marks=marks)


def read_xls(data: bytes) -> list[Grid]:
    """Return a grid of cells for each sheet, given the bytes of an .xls file."""
    # Without a log file of its own, xlrd prints its remarks.
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [_grid(book, sheet) for sheet in book.sheets()]
