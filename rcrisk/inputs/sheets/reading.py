"""Reading a table's cells into text, and into numbers in mm, MPa, kN and kNm."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys.notation.sizes import is_size
from rcrisk.base.keys.quantities import decimal_mark, parse_quantity, unit_factor
from rcrisk.base.language import say
from rcrisk.inputs.sheets.columns import (
    ADDED_BAR_COLUMNS,
    SECOND_LAYERS,
    Column,
    holds_bars_or_hoops,
    whole_member_column,
)
from rcrisk.inputs.sheets.data_frames import TableSource
from rcrisk.inputs.sheets.formats import Formatted
from rcrisk.inputs.sheets.grids import Line, Place
from rcrisk.inputs.sheets.header import heading_problems
from rcrisk.inputs.sheets.headings import Heading, Vocabulary
from rcrisk.inputs.sheets.locating import Located, locate, locate_all
from rcrisk.inputs.sheets.recognising import DASHES, bar_size, is_count_word, is_unit, kind_of_unit
from rcrisk.inputs.sheets.table import InputTable, Row, refuse

MAX_ROWS = 10_000


def _shown_unit(cell: Formatted) -> str:
    """Return the unit that a cell's number format displays, such as `cm` in `25 cm`, or else "".

    A symbol before the number, as in `Ø8`, is not a unit. Nor is a word for pieces, as in `4 pcs`.
    """
    if kind_of_unit(cell.before):
        return cell.before
    is_word = any(letter.isalpha() or letter in "%‰" for letter in cell.after)
    return cell.after if is_word and not is_count_word(cell.after) else ""


def _quantity(cell: object, kind: str, heading_unit: str, decimal: str) -> float:
    """Return a cell's number in the project's unit for its `kind`: `25 cm` gives 250.0 (mm).

    A unit that is typed or displayed in the cell overrules `heading_unit`. `decimal` is the file's
    decimal mark, or "" if that is not known. Raises ValueError if the cell cannot be read.
    """
    if is_count_word(heading_unit):
        heading_unit = ""
    if not isinstance(cell, Formatted):
        return parse_quantity(cell, kind, heading_unit, decimal)
    try:
        return parse_quantity(cell.number, kind, _shown_unit(cell) or heading_unit)
    except ValueError as error:
        raise ValueError(f"Excel shows it as {cell}, and {error}") from None


def _cell_value(
    cell: object, heading: Heading, vocabulary: Vocabulary, decimal: str
) -> str | float:
    """Return a filled cell as text or as a number in the project's units, as its column requires.

    A dash in a column of text becomes `-`, and `Ø8` under `hoop_diameter` becomes 8.0. `decimal` is
    the file's decimal mark, or "". Raises ValueError for a bad cell, such as a date.
    """
    if not isinstance(cell, str | int | float | Formatted) and not vocabulary.is_label(heading):
        problem = f"holds {cell}."
        if hasattr(cell, "isoformat"):
            problem += " Excel has made a date of it: format the column as text and type it again."
        raise ValueError(problem)
    kind = vocabulary.kind(heading)
    if not kind:
        if cell in DASHES:
            return "-"
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    if whole_member_column(heading.name or "") == "hoop_diameter":
        diameter = bar_size(cell)
        if diameter:
            return diameter
    return _quantity(cell, kind, heading.unit, decimal)


def _read_values(row: Row, vocabulary: Vocabulary, decimal: str) -> None:
    """Fill `row.values` from the row's cells, and list each bad cell in `row.problems`.

    `decimal` is the file's decimal mark, or "" if that is not known.
    """
    for name, heading in row.headings.items():
        cell = heading.cell(row.cells)
        # A dash is a blank, except that for bars and hoops it says that there are none.
        may_be_none = holds_bars_or_hoops(name) or name == "joint_hoops"
        if cell is None or (cell in DASHES and not may_be_none):
            continue
        if name == "width" and is_size(cell):  # `25/50` is read later, as a `size` is
            continue
        try:
            row.values[name] = _cell_value(cell, heading, vocabulary, decimal)
        except ValueError as error:
            row.problems.append(f"{row.place(name)}: {error}")


def _carried_headings(headings: Iterable[Heading], vocabulary: Vocabulary) -> dict[str, Heading]:
    """Return the headings of the columns to copy into the results: unknown columns and labels.

    Each is keyed by its text, or by a title such as `column F (Notes)` if the text is empty or
    repeated.
    """
    carried: dict[str, Heading] = {}
    for heading in headings:
        if heading.name is None or vocabulary.is_label(heading):
            is_unique = heading.text and heading.text not in carried
            carried[heading.text if is_unique else heading.place] = heading
    return carried


def _carried_cells(cells: Sequence[Any], carried: Mapping[str, Heading]) -> dict[str, Any]:
    """Return a row's cells to copy into the results, by the titles of the `carried` columns.

    A value that JSON cannot hold, such as a date, is converted to text.
    """
    copies = {}
    for title, heading in carried.items():
        cell = heading.cell(cells)
        copies[title] = cell if isinstance(cell, str | int | float | None) else str(cell)
    return copies


def _columns_add_up(first: str, second: str) -> bool:
    """Return whether two columns of bars are summed, as `top_bars` and `top_added_bars` are.

    That is taken to be so if they differ and either is a column of added bars or a second layer.
    """
    if not (holds_bars_or_hoops(first) and holds_bars_or_hoops(second)):
        return False
    first, second = whole_member_column(first), whole_member_column(second)
    adding = {*ADDED_BAR_COLUMNS, *SECOND_LAYERS.values()}
    return first != second and (first in adding or second in adding)


def _bars_counted_twice(row: Row, merged_sideways: set[Place]) -> list[str]:
    """Return an error message for each cell of bars that a merge would make count twice.

    An example is `2Ø16` merged across `top_bars` and `top_added_bars`. `merged_sideways` has the
    cells that were filled from a merged cell to their left.
    """
    if not merged_sideways:
        return []
    names = {heading.position: name for name, heading in row.headings.items()}
    problems = []
    for position, name in names.items():
        if (row.number, position) not in merged_sideways or row.values.get(name, "-") == "-":
            continue
        if _columns_add_up(names.get(position - 1, ""), name):
            problems.append(
                f"{row.place(name)}: is merged with the cell before it, so its bars would count "
                "twice. Unmerge it."
            )
    return problems


def _decimal_mark(lines: Sequence[Line], numeric: Sequence[Heading], delimiter: str | None) -> str:
    """Return the decimal mark that a file's numbers use: `.`, `,`, or "" if that is unclear.

    Only text under the `numeric` headings is evidence: `1,5` shows a comma, but `1,500` shows
    nothing. With no evidence, a file whose `delimiter` is the comma is taken to use the point.
    """
    marks = set()
    for line in lines:
        for heading in numeric:
            cell = heading.cell(line.cells)
            mark = decimal_mark(cell) if isinstance(cell, str) else None
            if mark:
                marks.add(mark)
    if len(marks) == 1:
        return marks.pop()
    if not marks and delimiter == ",":
        return "."
    return ""


def _read_rows(table: InputTable, located: Located) -> None:
    """Read each line of data in `located` into a `Row`, and append it to `table.rows`."""
    grid, vocabulary = located.header.grid, table.vocabulary
    known = {heading.name: heading for heading in table.headings if heading.name}
    carried = _carried_headings(table.headings, vocabulary)
    decimal = _decimal_mark(located.lines, table.numeric_headings, grid.delimiter)
    numeric_positions = {heading.position for heading in table.numeric_headings}
    totals = {number for number, position in grid.marks.totals if position in numeric_positions}
    header_length = table.headings[-1].position + 1
    for number, cells in located.lines:
        row = Row(
            file=located.file,
            number=number,
            headings=known,
            cells=cells,
            carried=_carried_cells(cells, carried),
            has_total_formula=number in totals,
        )
        _read_values(row, vocabulary, decimal)
        row.problems += _bars_counted_twice(row, grid.marks.sideways)
        if grid.delimiter and any(cells[header_length:]):
            # The row's cells are under the wrong headings, which causes any other problem in it.
            row.problems = [
                f"{row.at}: has more cells than the header. Quote any cell that holds a "
                f"'{grid.delimiter}', such as a decimal comma, and give every column a heading."
            ]
        table.rows.append(row)


def _warn_of_short_rows(table: InputTable) -> None:
    """Warn of the rows of a CSV file that end before its last column of inputs."""
    last_input = 0
    for heading in table.headings:
        if heading.name and not table.vocabulary.is_label(heading):
            last_input = heading.position
    numbers = [row.number for row in table.rows if len(row.cells) <= last_input]
    if numbers:
        table.warn(
            say(
                "Rows {} have fewer cells than the header; the missing ones count as blank.",
                listed(numbers),
            )
        )


def _warn_of_shown_units(table: InputTable) -> None:
    """Warn if Excel displays a column's cells in a different unit from that of its heading.

    For example, a cell that is displayed as `25 cm` under `Width (mm)` is read as 250 mm.
    """
    for heading in table.headings:
        kind = table.vocabulary.kind(heading)
        if not kind or not is_unit(heading.unit, kind):
            continue
        cells = [heading.cell(row.cells) for row in table.rows]
        shown_units = {_shown_unit(cell) for cell in cells if isinstance(cell, Formatted)}
        for unit in sorted(shown_units):
            if is_unit(unit, kind) and unit_factor(unit, kind) != unit_factor(heading.unit, kind):
                table.warn(
                    say(
                        "Excel shows cells under {} in {}, so they are read in that unit.",
                        heading.text,
                        unit,
                    )
                )


def _read_located(located: Located, vocabulary: Vocabulary) -> InputTable:
    """Check the header of a table that has been found in a file, and read the table's rows.

    Raises InputError if a heading is misspelt, repeated or has a wrong unit, or if none is known.
    """
    header = located.header
    at = f"{located.file}, row {header.number}"
    refuse(heading_problems(at, header.headings, vocabulary))
    if not header.names:
        raise InputError(f"{at}: no column is known. Use names such as {vocabulary.examples}.")
    table = InputTable(
        at=at,
        headings=header.headings,
        vocabulary=vocabulary,
        rows=[],
        warnings=list(located.warnings),
        verdict_warnings=[],
    )
    _read_rows(table, located)
    if header.grid.delimiter:
        _warn_of_short_rows(table)
    _warn_of_shown_units(table)
    for warning in located.verdict_warnings:
        table.warn(warning, in_verdict=True)
    return table


def read_table(
    path: TableSource,
    columns: Mapping[str, Column],
    sheet: str | None = None,
    most_rows: int = MAX_ROWS,
) -> InputTable:
    """Read the table in a CSV, Excel or OpenDocument file, with numbers in mm, MPa, kN and kNm.

    `columns` defines the known columns; any others are only copied into the results. `sheet` names
    the sheet to read, and by default the one with the most known columns is taken.

    A fault in the file or its header raises InputError. A fault in a cell is recorded in its row's
    `problems`, so that all bad cells can be listed at once.
    """
    vocabulary = Vocabulary(columns)
    return _read_located(locate(path, vocabulary, sheet, most_rows), vocabulary)


def read_tables(
    path: TableSource, columns: Mapping[str, Column], needs: str, most_rows: int
) -> tuple[list[InputTable], list[str]]:
    """Read the table on every sheet of a file that has the known column `needs`.

    Returns those tables, and the names of the sheets that have a header without that column. Each
    table is read as by `read_table`, with the known `columns` and the limit `most_rows`.
    """
    vocabulary = Vocabulary(columns)
    tables, other_sheets = locate_all(path, vocabulary, needs, most_rows)
    return [_read_located(located, vocabulary) for located in tables], other_sheets
