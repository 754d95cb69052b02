"""A file as grids of cells: one for each sheet of a workbook, or each way to split a CSV file."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rcrisk.errors import InputError
from rcrisk.io.storage import Content
from rcrisk.io.tables.formats import as_shown
from rcrisk.io.text import decode, read_bytes
from rcrisk.keys.words import tidy

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

MAX_BYTES, MAX_UNPACKED_BYTES = 20_000_000, 40_000_000
MAX_COLUMNS = 500
# In the order that breaks a tie: a one-column file may hold decimal commas.
_DELIMITERS = (";", "\t", ",", "|")
_TOTAL = re.compile(
    r"=[^!]*?\b(?:AVERAGE|MEDIAN|MIN|MAX|SUM|SUBTOTAL|STDEV|VAR|COUNT|PERCENTILE)[\w.]*"
    r"\((?:\d+,)?([A-Z]+)\d+:\1\d+",
    re.I,
)


class Uncalculated:
    """A formula whose value the workbook does not hold."""

    def __repr__(self) -> str:
        return "a formula with no stored value (open the file in Excel and save it)"


Place = tuple[int, int]  # a row's number, and a column's position from 0


@dataclass
class Marks:
    """What a sheet says of its cells, besides their values."""

    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[Place] = field(default_factory=set)
    filled: set[Place] = field(default_factory=set)  # from a merged cell
    sideways: set[Place] = field(default_factory=set)  # those of them to its right
    totals: set[Place] = field(default_factory=set)  # formulas that sum up their own column


class Grid(NamedTuple):
    sheet: str | None
    delimiter: str | None
    rows: Iterator[tuple[int, list[Any]]]  # with their numbers; no row is empty
    marks: Marks


def letters(position: int) -> str:
    return (letters(position // 26 - 1) if position >= 26 else "") + chr(65 + position % 26)


def _cleaned(value: object) -> Any:
    return (" ".join(tidy(value).split()) or None) if isinstance(value, str) else value


def _csv_rows(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[Any]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            if any("\n" in cell and cell.count(delimiter) > 2 for cell in row):
                raise csv.Error("a quotation mark is not closed")
            # A spreadsheet's ="..." and a leading apostrophe both only say that a cell is text.
            cells = [_cleaned(re.sub(r'^="(.*)"$|^\'(?=[-+=@\d])', r"\1", cell)) for cell in row]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        raise InputError(
            f"{path}, near row {number or 1}: not valid CSV ({error}). Check its quotation marks."
        ) from None


def _hidden(sheet: "Worksheet") -> Marks:
    return Marks(
        sheet.sheet_state != "visible",
        {number for number, row in sheet.row_dimensions.items() if row.hidden or row.height == 0},
        {
            position
            for columns in sheet.column_dimensions.values()
            if columns.hidden and columns.min
            for position in range(columns.min - 1, min(columns.max or columns.min, MAX_COLUMNS))
        },
    )


def _sheet_rows(
    sheet: "Worksheet", formulas: "Worksheet", marks: Marks
) -> Iterator[tuple[int, list[Any]]]:
    """The marks of single cells are complete once the first row has been taken."""
    # Only the cells that exist: one stray cell can make a sheet's rectangle enormous.
    cells = {}
    for (row, column), cell in sheet._cells.items():
        if cell.value is not None:
            cells[row, column] = as_shown(_cleaned(cell.value), cell.number_format)
            if cell.font.strike:
                marks.struck.add((row, column - 1))
    for (row, column), cell in formulas._cells.items():
        if cell.data_type != "f":
            continue
        if cells.get((row, column)) is None and sheet.cell(row, column).data_type == "n":
            cells[row, column] = Uncalculated()
        total = _TOTAL.match(str(getattr(cell.value, "text", cell.value)).replace("$", "")[:200])
        if total and total[1].upper() == letters(column - 1):
            marks.totals.add((row, column - 1))
    for merged in sheet.merged_cells.ranges:
        if (value := cells.get((merged.min_row, merged.min_col))) is None:
            continue
        for row, column in itertools.islice(merged.cells, 1, None):
            cells[row, column] = value
            marks.filled.add((row, column - 1))
            if column > merged.min_col:
                marks.sideways.add((row, column - 1))
    rows: dict[int, dict[int, Any]] = {}
    for (row, column), value in cells.items():
        if value is not None and column <= MAX_COLUMNS:
            rows.setdefault(row, {})[column] = value
    for number, row_cells in sorted(rows.items()):
        yield number, [row_cells.get(column) for column in range(1, max(row_cells) + 1)]


def _workbook(data: bytes, path: Path) -> list[Grid]:
    from openpyxl import load_workbook

    try:
        if (
            sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > MAX_UNPACKED_BYTES
        ):
            raise InputError(
                f"{path}: unpacks to more than {MAX_UNPACKED_BYTES / 1e6:g} MB. Keep only the "
                "table in it."
            )
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                load_workbook(io.BytesIO(data), data_only=only) for only in (True, False)
            )
    except InputError:
        raise
    except Exception:  # a damaged workbook raises errors of every kind
        raise InputError(
            f"{path}: not a workbook that can be read. Save it again as .xlsx or CSV."
        ) from None
    return [
        Grid(sheet.title, None, _sheet_rows(sheet, formulas[sheet.title], marks), marks)
        for sheet, marks in zip(values.worksheets, map(_hidden, values.worksheets), strict=True)
    ]


def read_grids(path: Path) -> list[Grid]:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path}: an old or password-protected Excel file. Save it as plain .xlsx or CSV."
        )
    text = decode(data, path)
    return [
        Grid(None, delimiter, _csv_rows(text, delimiter, path), Marks())
        for delimiter in _DELIMITERS
    ]


def workbook_file(title: str, records: Sequence[Mapping[str, object]]) -> Content:
    """A one-sheet workbook in which text is always text, never a formula."""

    def write(path: Path) -> None:
        from openpyxl import Workbook
        from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
        from openpyxl.styles import Font

        book, header = Workbook(), list(dict.fromkeys(key for record in records for key in record))
        sheet: Any = book.active
        sheet.title, sheet.freeze_panes = title, "C2"
        lines: list[Sequence[Any]] = [[record.get(key) for key in header] for record in records]
        for row, values in enumerate([header, *lines], 1):
            for column, value in enumerate(values, 1):
                cell = sheet.cell(row, column)
                if isinstance(value, str):
                    cell.value, cell.data_type = ILLEGAL_CHARACTERS_RE.sub(" ", value), "s"
                    cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
                else:
                    cell.value = value
                if isinstance(value, float):
                    cell.number_format = "0.0" if abs(value) >= 100 else "0.0000"
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = min(
                max(len(cell.value) + 3, 11), 30
            )
        sheet.auto_filter.ref = sheet.dimensions
        book.save(path)

    return write
