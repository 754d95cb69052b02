"""A sheet of any kind as rows of cells, with what it says of them besides their values.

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
    """One row of a sheet."""

    number: int
    cells: list[Any]


class MergedRange(NamedTuple):
    """Cells that are merged into one, by the numbers and positions of the outermost of them."""

    top: int
    bottom: int
    left: int
    right: int


class Uncalculated:
    """A formula whose value the workbook does not hold."""

    def __repr__(self) -> str:
        return "a formula with no stored value (open the file in Excel and save it)"


@dataclass
class Marks:
    """What a sheet says of its cells, besides their values."""

    hidden: bool = False  # the whole sheet
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[Place] = field(default_factory=set)  # struck through
    filled: set[Place] = field(default_factory=set)  # from the first cell of a merged range
    sideways: set[Place] = field(default_factory=set)  # those of them to that cell's right
    totals: set[Place] = field(default_factory=set)  # formulas that sum up their own column


class Grid(NamedTuple):
    """A workbook's sheet, or a CSV file as one delimiter splits it."""

    sheet: str | None  # None for a CSV file
    delimiter: str | None  # None for a workbook
    rows: Iterator[Line]  # those that are not empty; they can be taken only once
    marks: Marks


def letters(position: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, Z for 25 and AA for 26."""
    last = chr(ord("A") + position % 26)
    if position < 26:
        return last
    return letters(position // 26 - 1) + last


def cleaned(value: object) -> Any:
    """Return a text with single plain spaces, or None if it is blank. Other values are kept."""
    if not isinstance(value, str):
        return value
    return " ".join(tidy(value).split()) or None


def is_total(formula: str, position: int) -> bool:
    """Return whether a formula sums up the column in which it stands, as `=SUM(B2:B9)` in B."""
    total = _TOTAL.match(formula.replace("$", "")[:_LONGEST_FORMULA])
    return total is not None and total[1].upper() == letters(position)


def _fill_merged(cells: dict[Place, Any], merged: MergedRange, marks: Marks) -> None:
    """Copy the first cell of a merged range into its other cells, and mark those."""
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


def lines_of(
    cells: dict[Place, Any], merged_ranges: Iterable[MergedRange], marks: Marks
) -> Iterator[Line]:
    """Yield a sheet's rows in order. All the cells of a merged range take the first one's value."""
    for merged in merged_ranges:
        _fill_merged(cells, merged, marks)
    rows: dict[int, dict[int, Any]] = {}
    for (number, position), value in cells.items():
        if value is not None and position < MAX_COLUMNS:
            rows.setdefault(number, {})[position] = value
    for number, row in sorted(rows.items()):
        yield Line(number, [row.get(position) for position in range(max(row) + 1)])


def opened_zip(data: bytes, path: Path) -> zipfile.ZipFile:
    """Open a workbook's archive, and refuse one that would unpack to too much."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path}: unpacks to more than {MAX_UNPACKED_BYTES / 1e6:g} MB. Keep only the table "
            "in it."
        )
    return archive
