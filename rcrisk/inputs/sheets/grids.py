"""The common form into which every file format is read: rows of cells, and their formatting.

Throughout, a row's `number` counts from 1, as a spreadsheet shows it, and a column's `position`
counts from 0. An empty cell is None.
"""

import io
import itertools
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from rcrisk.base.errors import InputError
from rcrisk.base.keys.words import tidy

# These limits keep a huge or damaged file from using up the memory.
MAX_UNPACKED_BYTES = 40_000_000
MAX_COLUMNS = 500
MAX_CELLS = 3_000_000
# A statistic of a range within one column of the same sheet. The group is the column's letters.
_TOTAL = re.compile(
    r"=[^!]*?\b(?:AVERAGE|MEDIAN|MIN|MAX|SUM|SUBTOTAL|STDEV|VAR|COUNT|PERCENTILE)[\w.]*"
    r"\((?:\d+[,;])?([A-Z]+)\d+:\1\d+",
    re.I,
)
_LONGEST_FORMULA = 200  # the characters that are searched
Place = tuple[int, int]  # a row's number, and a column's position


class Line(NamedTuple):
    """One row of a sheet: its row number, from 1, and its raw cells, with None for a blank."""

    number: int
    cells: list[Any]


class MergedRange(NamedTuple):
    """A rectangle of merged cells, given by its first and last row and column.

    `top` and `bottom` are row numbers, from 1. `left` and `right` are column positions, from 0.
    """

    top: int
    bottom: int
    left: int
    right: int


class Uncalculated:
    """The placeholder for a formula cell whose result is not stored in the workbook.

    Its `repr` is worded to go into the error message for that cell.
    """

    def __repr__(self) -> str:
        return "a formula with no stored value (open the file in Excel and save it)"


@dataclass
class Marks:
    """The parts of a sheet that are hidden, struck through, merged or computed as totals."""

    hidden: bool = False  # whether the whole sheet is hidden
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[Place] = field(default_factory=set)  # cells whose text is struck through
    # The cells of merged ranges that were filled with a copy of the range's top left cell.
    filled: set[Place] = field(default_factory=set)
    # The `filled` cells that lie to the right of their range's first column.
    sideways: set[Place] = field(default_factory=set)
    # Cells whose formula is a sum, a mean or another statistic of the column that they are in.
    totals: set[Place] = field(default_factory=set)


class Grid(NamedTuple):
    """The raw cells of one sheet of a workbook, or of a CSV file split at one delimiter."""

    sheet: str | None  # the sheet's name; None for a CSV file
    delimiter: str | None  # None for a workbook
    rows: Iterator[Line]  # the rows that are not empty; they can be iterated only once
    marks: Marks


def letters(position: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, Z for 25 and AA for 26."""
    last = chr(ord("A") + position % 26)
    if position < 26:
        return last
    return letters(position // 26 - 1) + last


def cleaned(value: object) -> Any:
    """Return a cell's text trimmed and with single spaces, or None if the text is blank.

    A value that is not text is returned unchanged.
    """
    if not isinstance(value, str):
        return value
    return " ".join(tidy(value).split()) or None


def is_total(formula: str, position: int) -> bool:
    """Return whether a formula is a statistic of the column that it is in, as `=SUM(B2:B9)` in B.

    `position` is the formula's column, from 0. Means, extremes, counts and deviations qualify too.
    """
    total = _TOTAL.match(formula.replace("$", "")[:_LONGEST_FORMULA])
    return total is not None and total[1].upper() == letters(position)


def _fill_merged(cells: dict[Place, Any], merged: MergedRange, marks: Marks) -> None:
    """Copy the top left value of a merged range into the range's other `cells`, in place.

    The cells that are filled are recorded in `marks`. Filling stops at the limit of `MAX_CELLS`.
    """
    value = cells.get((merged.top, merged.left))
    if value is None:
        return
    numbers = range(merged.top, merged.bottom + 1)
    positions = range(merged.left, min(merged.right + 1, MAX_COLUMNS))
    room = max(MAX_CELLS - len(cells), 1)
    for number, position in itertools.islice(itertools.product(numbers, positions), 1, room):
        cells[number, position] = value
        marks.filled.add((number, position))
        if position > merged.left:
            marks.sideways.add((number, position))


def fill_merged_and_yield_lines(
    cells: dict[Place, Any], merged_ranges: Iterable[MergedRange], marks: Marks
) -> Iterator[Line]:
    """Yield a sheet's non-empty rows in order, given its `cells` by row number and column position.

    Every cell of a merged range takes the value of the range's top left cell, and the cells that
    are filled in this way are recorded in `marks`. So `cells` and `marks` are both changed, but
    only once the first row is asked for. Rows count from 1, and columns from 0.
    """
    for merged in merged_ranges:
        _fill_merged(cells, merged, marks)
    rows: dict[int, dict[int, Any]] = {}
    for (number, position), value in cells.items():
        if value is not None and position < MAX_COLUMNS:
            rows.setdefault(number, {})[position] = value
    for number, row in sorted(rows.items()):
        yield Line(number, [row.get(position) for position in range(max(row) + 1)])


def opened_zip(data: bytes, path: Path) -> zipfile.ZipFile:
    """Open the bytes of an .xlsx or .ods file as a zip archive.

    Raises InputError, naming `path`, if the archive would unpack to over `MAX_UNPACKED_BYTES`.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path}: unpacks to more than {MAX_UNPACKED_BYTES / 1e6:g} MB. Keep only the table "
            "in it."
        )
    return archive
