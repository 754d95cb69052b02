"""Finding the table in a file: its sheet, its header, and which of its rows hold data.

The header is the row, or the pair of rows, near the top that names the most known columns. The
same score chooses between a workbook's sheets, and between the delimiters of a CSV file.
"""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rcrisk.base.errors import InputError, listed, suggest
from rcrisk.base.keys.quantities import unit_factor
from rcrisk.base.keys.words import fold
from rcrisk.base.language import say
from rcrisk.inputs.sheets.columns import is_imported
from rcrisk.inputs.sheets.grids import MAX_COLUMNS, Grid, Line, Place, letters
from rcrisk.inputs.sheets.header import (
    Score,
    score,
    settle_loose_headings,
    two_row_headings,
    units_in,
)
from rcrisk.inputs.sheets.headings import Heading, Vocabulary
from rcrisk.inputs.sheets.recognising import is_blank, is_callout, is_number_like, is_unit
from rcrisk.inputs.sheets.sheets import read_grids
from rcrisk.inputs.sheets.titles import rows_with_unread_inputs, units_over

# The sheets of the workbook that `rcrisk import` writes.
MEMBERS_SHEET, SECTIONS_SHEET = "members", "sections"
_HEADER_WITHIN = 40  # rows that are not empty
_CASES_PER_MEMBER = 10  # a table of load cases may have this many times the usual limit of rows


class Header(NamedTuple):
    """The header that was found in a grid."""

    grid: Grid
    number: int  # of its row, or of the lower of its two
    headings: list[Heading]
    above: list[Line]
    read_ahead: list[Line]  # the rows below it that were taken from the grid in the search
    length: int  # its count of cells, with the empty ones

    @property
    def score(self) -> Score:
        """How many columns it names."""
        return score(self.headings)

    @property
    def names(self) -> set[str]:
        """The known columns that it names."""
        return {heading.name for heading in self.headings if heading.name}


class Located(NamedTuple):
    """A table's header and its rows of data, whose cells are not yet read."""

    file: str  # with the sheet, as a message names it
    header: Header
    lines: list[Line]
    warnings: list[str]
    verdict_warnings: list[str]  # further ones, which the report's verdict repeats


def _unmerged_cells(grid: Grid, line: Line) -> list[Any]:
    """Return a line's cells, with one that is merged across columns only in the first of them."""
    if not grid.marks.sideways:
        return line.cells
    cells = list(line.cells)
    for position in range(len(cells)):
        if (line.number, position) in grid.marks.sideways:
            cells[position] = None
    return cells


def _has_only_words(cells: Sequence[Any]) -> bool:
    """Return whether no cell is a number or bars, as none of a header's is."""
    filled = [cell for cell in cells if cell is not None]
    return not any(map(is_number_like, filled)) and not any(map(is_callout, filled))


def _find_header(grid: Grid, vocabulary: Vocabulary) -> Header | None:
    """Return the grid's header, or None if none of its first rows names a known column."""
    lines = list(itertools.islice(grid.rows, _HEADER_WITHIN))

    def header_in(first: int, last: int, headings: list[Heading]) -> Header:
        """Return the header that takes up the lines from index `first` to `last`."""
        return Header(
            grid=grid,
            number=lines[last].number,
            headings=headings,
            above=lines[:first],
            read_ahead=lines[last + 1 :],
            length=max(len(lines[first].cells), len(lines[last].cells)),
        )

    best, best_index = None, 0
    for index, line in enumerate(lines):
        if best and any(is_callout(cell) for cell in line.cells if cell):
            continue  # a row with bars is data
        headings = vocabulary.headings(_unmerged_cells(grid, line))
        score_to_beat = best.score if best else Score(sure=0, loose=0)
        if score(headings) > score_to_beat:
            best, best_index = header_in(index, index, headings), index
    if best is None:
        return None

    # The row above or below is part of the header if the two name more columns together.
    for first in (best_index - 1, best_index):
        if first < 0 or first + 1 >= len(lines):
            continue
        upper = _unmerged_cells(grid, lines[first])
        lower = _unmerged_cells(grid, lines[first + 1])
        if _has_only_words(upper + lower):
            headings = two_row_headings(upper, lower, vocabulary)
            if score(headings).total > best.score.total:
                best = header_in(first, first + 1, headings)
    return best


def _grids_named(path: Path, grids: list[Grid], sheet: str) -> list[Grid]:
    """Return the sheets with this name, in any letter case. It is an error if there is none."""
    named = [grid for grid in grids if grid.sheet and fold(grid.sheet) == fold(sheet)]
    if not named:
        names = [grid.sheet for grid in grids if grid.sheet]
        advice = suggest(sheet, names) if names else "A CSV file has none."
        raise InputError(f"{path}: there is no sheet '{sheet}'. {advice}")
    return named


def _find_headers(path: Path, vocabulary: Vocabulary, sheet: str | None) -> list[Header]:
    """Return the header of each sheet or delimiter that gives one, with the likeliest first.

    Hidden sheets come last, unless `sheet` names them.
    """
    grids = read_grids(path)
    if sheet is not None:
        grids = _grids_named(path, grids, sheet)
    headers, errors = [], []
    for grid in grids:
        try:
            header = _find_header(grid, vocabulary)
        except InputError as error:  # under the wrong delimiter, quotes can look broken
            errors.append(error)
            continue
        if header:
            headers.append(header)
    if errors and not headers:
        raise errors[0]
    if not headers:
        raise InputError(
            f"{path}: no header in its first {_HEADER_WITHIN} rows. Add one, with names "
            f"such as {vocabulary.examples}."
        )

    headers.sort(key=lambda header: header.score, reverse=True)
    if sheet is not None:
        return headers
    visible = [header for header in headers if not header.grid.marks.hidden]
    hidden = [header for header in headers if header.grid.marks.hidden]
    if not visible:
        raise InputError(
            f"{path}: only the hidden sheet {hidden[0].grid.sheet} holds a table. Name it with "
            "--sheet."
        )
    return visible + hidden


def _choose_header(path: Path, headers: list[Header]) -> Header:
    """Return the likeliest header. Another sheet that names over half as many is an error."""
    visible = [header for header in headers if not header.grid.marks.hidden]
    candidates = visible or headers
    # The workbook that `import` writes has its table on this sheet, and lists on the others.
    on_members_sheet = [header for header in candidates if header.grid.sheet == MEMBERS_SHEET]
    candidates = on_members_sheet or candidates
    best = candidates[0]
    sheets = []
    for header in candidates:
        if header.grid.sheet and 2 * header.score.sure > best.score.sure:
            sheets.append(header.grid.sheet)
    if len(sheets) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(sheets)} each hold a table. Choose one with --sheet."
        )
    return best


def _unread_sheets(headers: list[Header], chosen: Header) -> list[str]:
    """Return the other sheets that seem to hold such a table, but for an import's own list."""
    is_import = chosen.grid.sheet == MEMBERS_SHEET and is_imported(chosen.names)
    sheets = []
    for header in headers:
        sheet = header.grid.sheet
        if sheet and header is not chosen and not (is_import and sheet == SECTIONS_SHEET):
            sheets.append(sheet)
    return sheets


def _units_conflict(first: str, second: str, kind: str) -> bool:
    """Return whether both texts are units of this kind, and are not the same unit."""
    if not is_unit(first, kind) or not is_unit(second, kind):
        return False
    return unit_factor(first, kind) != unit_factor(second, kind)


def _with_units(
    at: str, headings: list[Heading], units: dict[int, str], vocabulary: Vocabulary
) -> list[Heading]:
    """Return the headings with the units, by position, of the row that `at` names."""
    changed = []
    for heading in headings:
        unit = units.get(heading.position, heading.unit)
        kind = vocabulary.kind(heading) or "length"
        if heading.name and _units_conflict(heading.unit, unit, kind):
            raise InputError(
                f"{at}, {heading.place}: says {unit}, and its heading {heading.unit}. Keep one."
            )
        changed.append(heading._replace(unit=unit))
    return changed


def _with_units_above(
    file: str, header: Header, vocabulary: Vocabulary
) -> tuple[Header, set[Place]]:
    """Return the header with the units of the row over it, and the cells that gave them."""
    filled_lines = [line for line in header.above if any(line.cells)]
    if not filled_lines:
        return header, set()
    number, cells = filled_lines[-1]
    units = units_over(cells, header.headings, vocabulary)
    headings = _with_units(f"{file}, row {number}", header.headings, units, vocabulary)
    texts = [cells[position] for position in units]
    places = {(number, position) for position, cell in enumerate(cells) if cell in texts}
    return header._replace(headings=headings), places


def _layout(headings: list[Heading]) -> list[tuple[int, str, str]]:
    """Return the position, name and unit of each known column, to compare two headers by."""
    known = [heading for heading in headings if heading.name]
    return [(heading.position, heading.name or "", fold(heading.unit)) for heading in known]


def _repeats_header(file: str, header: Header, line: Line, vocabulary: Vocabulary) -> bool:
    """Return whether a line is the header again. Raise InputError if it is a different header.

    A second table is refused as a whole. Were its header only a bad row, skipping that would put
    its cells under the first table's headings.
    """
    if not _has_only_words(line.cells):
        return False
    headings = vocabulary.headings(_unmerged_cells(header.grid, line))
    if _layout(headings) == _layout(header.headings):
        return True
    count = score(headings).sure
    if 2 * count > header.score.sure or count > 2:
        raise InputError(
            f"{file}, row {line.number}: a second header, unlike that in row {header.number}. "
            "Give each table its own file or sheet, or put all rows under one header."
        )
    return False


def _separate_data(
    file: str, header: Header, lines: list[Line], vocabulary: Vocabulary
) -> tuple[list[Heading], list[Line]]:
    """Return the headings with the units of any row under them, and the lines of data.

    A long table may repeat its header and its row of units, as it does on each printed page.
    """
    headings = header.headings
    numeric = [heading for heading in headings if vocabulary.kind(heading)]
    first_units: dict[int, str] = {}
    data: list[Line] = []
    for line in lines:
        if any(isinstance(heading.cell(line.cells), int | float) for heading in numeric):
            data.append(line)
            continue
        units = units_in(line.cells, header.headings, vocabulary)
        if not units:
            if not _repeats_header(file, header, line, vocabulary):
                data.append(line)
        elif not data and not first_units:
            first_units = units
            headings = _with_units(f"{file}, row {line.number}", headings, units, vocabulary)
        elif units != first_units:
            raise InputError(
                f"{file}, row {line.number}: gives other units in the middle of the table. Keep "
                "one row of units, under the header."
            )
    return headings, data


def _is_comment(grid: Grid, line: Line) -> bool:
    """Return whether a line starts with `# `, or is one text merged over three columns or more."""
    if str(line.cells[0]).startswith("# "):
        return True
    if not grid.marks.sideways:
        return False
    filled = [cell for cell in _unmerged_cells(grid, line) if cell is not None]
    positions = range(len(line.cells))
    further_columns = sum((line.number, position) in grid.marks.sideways for position in positions)
    return len(filled) == 1 and further_columns > 1 and not is_number_like(filled[0])


def _blank_headings(header: Header, lines: Sequence[Line]) -> list[Heading]:
    """Return an empty heading for each column that has cells and no heading."""
    # In a CSV file, cells past the last heading are more likely split by a stray delimiter,
    # unless every line has them.
    reach = MAX_COLUMNS
    if header.grid.delimiter and any(len(line.cells) != header.length for line in lines):
        reach = header.headings[-1].position
    positions = set()
    for line in lines:
        for position, cell in enumerate(_unmerged_cells(header.grid, line)[:reach]):
            if cell is not None:
                positions.add(position)
    positions -= {heading.position for heading in header.headings}
    return [Heading(position, text="", name=None, unit="") for position in sorted(positions)]


def _warnings_of_marks(header: Header, lines: Sequence[Line]) -> Iterator[str]:
    """Yield warnings of the cells that are read though they are hidden, struck out or merged."""
    marks = header.grid.marks
    numbers = {line.number for line in lines}
    known = {heading.position: heading for heading in header.headings if heading.name}

    def read_among(places: set[Place]) -> list[str]:
        """Return the names, such as B7, of those of these cells that are read."""
        names = []
        for number, position in sorted(places):
            if number in numbers and position in known:
                names.append(f"{letters(position)}{number}")
        return names

    if marks.hidden:
        yield say("The sheet {} is hidden in Excel.", header.grid.sheet)
    hidden_rows = sorted(numbers & marks.hidden_rows)
    if hidden_rows:
        yield say(
            "{} rows are hidden or filtered out in Excel, and are read like the others: {}. "
            "Delete them to leave them out.",
            len(hidden_rows),
            listed(hidden_rows),
        )
    hidden_columns = [
        known[position].text for position in sorted(marks.hidden_columns & set(known))
    ]
    if hidden_columns:
        yield say("These columns are hidden in Excel, and are read: {}.", listed(hidden_columns))
    struck = read_among(marks.struck)
    if struck:
        yield say("These cells are struck through in Excel, and are read: {}.", listed(struck))
    merged = read_among(marks.filled)
    if merged:
        yield say("These cells are merged, and take the first cell's value: {}.", listed(merged))


def _table_under(path: Path, header: Header, vocabulary: Vocabulary, most_rows: int) -> Located:
    """Take the rows of data under a header, and settle its headings and units by them."""
    grid = header.grid
    file = f"{path}, sheet {grid.sheet}" if grid.sheet else str(path)
    if "case" in header.names:
        most_rows *= _CASES_PER_MEMBER
    remaining = itertools.chain(header.read_ahead, grid.rows)
    lines, comment_numbers = [], []
    for line in itertools.islice(remaining, most_rows + _HEADER_WITHIN):
        if _is_comment(grid, line):
            comment_numbers.append(line.number)
        elif not all(is_blank(cell) for cell in line.cells):
            lines.append(line)

    header, unit_cells = _with_units_above(file, header, vocabulary)
    headings, lines = _separate_data(file, header, lines, vocabulary)
    if len(lines) > most_rows or next(remaining, None) is not None:
        raise InputError(f"{file}: more than the limit of {most_rows:,} rows. Split it.")
    if not lines:
        raise InputError(f"{file}: no rows under the header. Add some.")
    headings = settle_loose_headings(headings, [line.cells for line in lines], vocabulary)
    headings += _blank_headings(header, lines)
    header = header._replace(headings=sorted(headings, key=lambda heading: heading.position))

    warnings = list(_warnings_of_marks(header, lines))
    if comment_numbers:
        numbers = listed(comment_numbers)
        warnings.append(say("Rows {} are comments or captions, and are not read.", numbers))
    verdict_warnings = []
    above = [Line(line.number, _unmerged_cells(grid, line)) for line in header.above]
    unread = rows_with_unread_inputs(above, header.headings, vocabulary, unit_cells)
    if unread:
        verdict_warnings.append(
            say(
                "Rows {} seem to hold data or units, but stand above the header and are not read.",
                listed(unread),
            )
        )
    return Located(
        file=file, header=header, lines=lines, warnings=warnings, verdict_warnings=verdict_warnings
    )


def locate(path: Path, vocabulary: Vocabulary, sheet: str | None, most_rows: int) -> Located:
    """Find a file's one table, on the named sheet or else on the likeliest."""
    headers = _find_headers(path, vocabulary, sheet)
    header = _choose_header(path, headers)
    located = _table_under(path, header, vocabulary, most_rows)
    unread = _unread_sheets(headers, header)
    if unread:
        located.warnings.append(
            say("Only the sheet {} is read. These are not: {}.", header.grid.sheet, listed(unread))
        )
    return located


def locate_all(
    path: Path, vocabulary: Vocabulary, needs: str, most_rows: int
) -> tuple[list[Located], list[str]]:
    """Return the table of each sheet that has the column `needs`, and the other tables' sheets."""
    headers = _find_headers(path, vocabulary, None)
    if not headers[0].grid.sheet:  # a CSV file has one table, under its likeliest delimiter
        headers = headers[:1]
    tables, other_sheets = [], []
    for header in headers:
        if needs in header.names:
            tables.append(_table_under(path, header, vocabulary, most_rows))
        elif header.grid.sheet:
            other_sheets.append(header.grid.sheet)
    return tables, other_sheets
