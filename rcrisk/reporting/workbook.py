"""Writing Excel workbooks, in which text is always text: never a formula, a link or a number."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rcrisk.base.storage import Content
from rcrisk.reporting.csv_files import header_of

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

# The colours of cells, as RGB.
TO_FILL = "FFE699"  # the user must fill it in
ASSUMED = "DDE8F5"  # it holds an assumption
CHANGED = "CDEBD3"  # it holds a proposal
_BORDER = "BBBBBB"

PICTURE_HEIGHT = 100  # pixels
_PICTURE_ROW_HEIGHT = 0.8 * PICTURE_HEIGHT  # points; a pixel is 0.75, which leaves a margin
_NARROWEST, _WIDEST = 9, 60  # of a column, in letters
_ROWS_MEASURED = 300  # to find a column's width
# Excel takes text that starts with one of these for a formula or an error once the cell is edited.
_FORMULA_STARTS = ("=", "+", "-", "@", "#")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f]")  # all but the tab and the line end


class Sheet(NamedTuple):
    """One sheet of a workbook: a header row, and a row for each record."""

    title: str
    records: Sequence[Mapping[str, object]]  # values by heading; bytes are a PNG picture
    fills: Sequence[Mapping[str, str]] = ()  # for each record, colours by heading
    rounded: bool = False  # its numbers are results, to be shown with few digits
    text_columns: Sequence[str] = ()  # where what is typed, such as 8/10, must not become a date


class _Style(NamedTuple):
    """How a cell looks."""

    colour: str | None
    number_format: str
    quoted: bool  # Excel keeps it as text, as if it had been typed after an apostrophe


def workbook_file(sheets: Sequence[Sheet]) -> Content:
    """Return a function that writes the sheets to a path. Those with no records are left out."""

    def write(path: Path) -> None:
        from xlsxwriter import Workbook

        # The file is built in memory, so that a full disk raises the usual OSError.
        buffer = io.BytesIO()
        with Workbook(buffer, {"in_memory": True}) as book:
            for sheet in sheets:
                if sheet.records:
                    _add_sheet(book, sheet)
        path.write_bytes(buffer.getbuffer())

    return write


def _add_sheet(book: "Workbook", sheet: Sheet) -> None:
    """Add a sheet to the workbook, with its header and all its rows."""
    worksheet = book.add_worksheet(sheet.title)
    header = header_of(sheet.records)
    _lay_out(worksheet, header, sheet.records)
    for column, heading in enumerate(header):
        bold = book.add_format({"bold": True, "quote_prefix": _looks_like_formula(heading)})
        _write_cell(worksheet, 0, column, heading, bold)

    formats: dict[_Style, Format | None] = {_Style(None, "General", quoted=False): None}
    for index, record in enumerate(sheet.records):
        fills = sheet.fills[index] if sheet.fills else {}
        for column, heading in enumerate(header):
            value = record.get(heading)
            style = _Style(
                colour=fills.get(heading),
                number_format=_number_format(sheet, heading, value),
                quoted=_looks_like_formula(value),
            )
            if style not in formats:
                formats[style] = _add_format(book, style)
            _write_cell(worksheet, index + 1, column, value, formats[style])


def _lay_out(
    worksheet: "Worksheet", header: Sequence[str], records: Sequence[Mapping[str, object]]
) -> None:
    """Fit the columns to their text, and keep the header in view on the screen and in print."""
    for column, heading in enumerate(header):
        width = max(len(heading) + 4, _NARROWEST)  # with room for the filter's button
        for record in records[:_ROWS_MEASURED]:
            value = record.get(heading)
            if isinstance(value, str):
                width = max(width, len(value) + 2)
        worksheet.set_column(column, column, min(width, _WIDEST))
    worksheet.freeze_panes(1, 2)  # the header row, and the two columns that name a member
    worksheet.repeat_rows(0)
    worksheet.autofilter(0, 0, len(records), len(header) - 1)
    worksheet.set_footer("&R&P / &N")  # at the right: this page / all pages


def _looks_like_formula(value: object) -> bool:
    return isinstance(value, str) and value.startswith(_FORMULA_STARTS)


def _number_format(sheet: Sheet, heading: str, value: object) -> str:
    """Return Excel's code for how a cell shows its value. The cell keeps all its digits."""
    if sheet.rounded and isinstance(value, float):
        return "0.0" if abs(value) >= 100 else "0.0000"
    if heading in sheet.text_columns:
        return "@"
    return "General"


def _add_format(book: "Workbook", style: _Style) -> "Format":
    """Add a style to the workbook. A colour would hide the grid, so it comes with a border."""
    properties = {"num_format": style.number_format, "quote_prefix": style.quoted}
    if style.colour:
        properties |= {"bg_color": f"#{style.colour}", "border": 1, "border_color": f"#{_BORDER}"}
    return book.add_format(properties)


def _write_cell(
    worksheet: "Worksheet", row: int, column: int, value: Any, cell_format: "Format | None"
) -> None:
    """Write a value as the type that it has. A number that is not finite leaves the cell empty.

    XlsxWriter's own `write` is avoided, because it makes formulas and links of text.
    """
    if isinstance(value, bytes):
        worksheet.insert_image(row, column, "picture.png", {"image_data": io.BytesIO(value)})
        worksheet.set_row(row, _PICTURE_ROW_HEIGHT)
    elif value is None or value == "":
        worksheet.write_blank(row, column, None, cell_format)
    elif isinstance(value, str):
        worksheet.write_string(row, column, _CONTROL_CHARACTERS.sub(" ", value), cell_format)
    elif isinstance(value, bool | np.bool_):
        worksheet.write_boolean(row, column, value, cell_format)
    elif math.isfinite(value):
        worksheet.write_number(row, column, value, cell_format)
    else:
        worksheet.write_blank(row, column, None, cell_format)
