"""Finding a table's header, and reading its cells as names and numbers."""

import difflib
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from rcrisk.config.quantities import decimal_mark, parse_quantity, unit_factor
from rcrisk.config.text import fold
from rcrisk.errors import InputError, suggest
from rcrisk.language import say
from rcrisk.tables.columns import Column
from rcrisk.tables.sheets import MAX_COLUMNS, Grid, read_grids

MAX_ROWS = 10_000
_HEADER_WITHIN = 40
_BLANKS = ("-", "\N{EN DASH}", "\N{EM DASH}")
_MOST_LISTED = 200


class Heading(NamedTuple):
    position: int
    text: str
    name: str | None  # None: a column that is only carried along
    unit: str


@dataclass
class Row:
    """`values` has the cells that are not blank, in the project's units."""

    file: str
    number: int
    places: Mapping[str, str]
    values: dict[str, Any] = field(default_factory=dict)
    carried: dict[str, Any] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    @property
    def at(self) -> str:
        return f"{self.file}, row {self.number}"

    def place(self, name: str) -> str:
        return f"{self.at}, {self.places.get(name, f'column {name}')}"


class Table(NamedTuple):
    at: str  # the header's place
    names: set[str]
    rows: list[Row]
    warnings: list[str]

    def require(self, *names: str, why: str) -> None:
        """At least one of these columns."""
        if not self.names & set(names):
            raise InputError(f"{self.at}: there is no column {' or '.join(names)}. Add it: {why}.")


def refuse(problems: Sequence[str], advice: str = "") -> None:
    if problems:
        more = [f"... and {len(problems) - _MOST_LISTED} more."] * (len(problems) > _MOST_LISTED)
        raise InputError("\n".join([*problems[:_MOST_LISTED], *more, advice]).strip())


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def _heading(index: int, cell: Any, spellings: Mapping[str, str]) -> Heading:
    text = str(cell)
    bracketed = re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\W*", text[:200])
    suffixed = re.fullmatch(
        r"(.*?)[\s_,/]*(?:(?<=[\s_,/])(mm|cm|m|kn|mn|knm|mpa|ton|tf)|(%))", text[:200], re.I
    )
    forms = [(match[1], match[match.lastindex or 0]) for match in (bracketed, suffixed) if match]
    for words, unit in (*forms, (text, "")):
        if fold(words) in spellings:
            return Heading(index, text, spellings[fold(words)], unit.strip())
    return Heading(index, text, None, "")


def _header(grid: Grid, spellings: Mapping[str, str]) -> tuple[int, int, list[Heading], list]:
    """(known columns, row number, headings, the rows read past it) of the likeliest header."""
    first = list(itertools.islice(grid.rows, _HEADER_WITHIN))
    best: tuple[int, int, list[Heading], list] = (0, 0, [], [])
    for position, (number, cells) in enumerate(first):
        headings = [
            _heading(i, cell, spellings)
            for i, cell in enumerate(cells[:MAX_COLUMNS])
            if cell is not None
        ]
        if (known := sum(heading.name is not None for heading in headings)) > best[0]:
            best = known, number, headings, first[position + 1 :]
    return best


def _locate(
    path: Path, spellings: Mapping[str, str], sheet: str | None
) -> tuple[Grid, int, list[Heading], Iterator]:
    grids = read_grids(path)
    if sheet is not None:
        names = [grid.sheet for grid in grids if grid.sheet]
        grids = [grid for grid in grids if grid.sheet and fold(grid.sheet) == fold(sheet)]
        if not grids:
            raise InputError(
                f"{path}: there is no sheet '{sheet}'. "
                f"{suggest(sheet, names) if names else 'A CSV file has none.'}"
            )
    found, broken = [], []
    for grid in grids:
        try:
            found.append((grid, *_header(grid, spellings)))
        except InputError as error:  # under the wrong delimiter, quotes can look broken
            broken.append(error)
    found.sort(key=lambda item: -item[1])
    if not found or not found[0][1]:
        examples = ", ".join(list(dict.fromkeys(spellings.values()))[:7])
        raise (
            broken[0]
            if broken
            else InputError(
                f"{path}: no header in its first {_HEADER_WITHIN} rows. Add one, with names "
                f"such as {examples}."
            )
        )
    grid, known, number, headings, ahead = found[0]
    rivals = [other.sheet or "" for other, count, *_ in found if other.sheet and 2 * count > known]
    if len(rivals) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(rivals)} each hold a table. Choose one with --sheet."
        )
    return grid, number, headings, itertools.chain(ahead, grid.rows)


def _check_headings(
    at: str, headings: list[Heading], columns: Mapping[str, Column], spellings: Mapping[str, str]
) -> list[str]:
    problems = []
    seen: dict[str, str] = {}
    absent = {
        spelling: name
        for spelling, name in spellings.items()
        if name not in {h.name for h in headings}
    }
    for heading in headings:
        place = f"{at}, column {_letters(heading.position)} ({heading.text})"
        if heading.name is None:
            # A misspelt column would otherwise be carried along, and its default used in silence.
            near = difflib.get_close_matches(
                fold(re.sub(r"[(\[].*", "", heading.text)), absent, 1, 0.8
            )
            if near and (len(near[0]) > 4 or "?" in heading.text):
                problems.append(
                    f"{place}: not a known column. Did you mean '{absent[near[0]]}'? If not, "
                    "give it a less similar name."
                )
        elif heading.name in seen:
            problems.append(
                f"{place}: means {heading.name}, as '{seen[heading.name]}' does. Remove or "
                "rename one."
            )
        else:
            seen[heading.name] = heading.text
            try:
                if (
                    (kind := columns[heading.name].kind)
                    and heading.unit
                    and fold(heading.unit) != "adet"
                ):
                    unit_factor(heading.unit, kind)
            except ValueError as error:
                problems.append(f"{place}: {error}")
    return problems


def _with_units_row(
    headings: list[Heading], cells: list[Any], columns: Mapping[str, Column]
) -> list[Heading] | None:
    """The headings with the units that a row under them gives, if it is such a row."""
    units = {}
    for heading in headings:
        kind = heading.name and columns[heading.name].kind
        if (
            kind
            and heading.position < len(cells)
            and cells[heading.position] not in (None, *_BLANKS)
        ):
            units[heading] = str(cells[heading.position]).strip("()[]")
            try:
                unit_factor(units[heading], kind)
            except ValueError:
                return None
    return (
        [heading._replace(unit=units.get(heading, heading.unit)) for heading in headings]
        if units
        else None
    )


def _filled(
    row: Row, cells: list[Any], headings: list[Heading], columns: Mapping[str, Column], decimal: str
) -> Row:
    for position, text, name, unit in headings:
        cell = cells[position] if position < len(cells) else None
        kind = name and columns[name].kind
        if name is None:
            row.carried[text] = cell if isinstance(cell, str | int | float | None) else str(cell)
        elif cell is None or (cell in _BLANKS and not name.endswith(("bars", "hoops"))):
            continue
        elif not isinstance(cell, str | int | float):
            hint = (
                " Excel has made a date of it: format the column as text and type it again."
                * hasattr(cell, "isoformat")
            )
            row.problems.append(f"{row.place(name)}: holds {cell}.{hint}")
        elif not kind:
            row.values[name] = (
                "-" if cell in _BLANKS else f"{cell:.15g}" if isinstance(cell, float) else str(cell)
            )
        else:
            try:
                row.values[name] = parse_quantity(
                    cell, kind, unit * (fold(unit) != "adet"), decimal
                )
            except ValueError as error:
                row.problems.append(f"{row.place(name)}: {error}")
    return row


def read_table(
    path: Path, columns: Mapping[str, Column], sheet: str | None = None, most_rows: int = MAX_ROWS
) -> Table:
    """Faults of the file or its header raise InputError. Those of a cell stay with its row."""
    spellings = {
        fold(word): name
        for name, column in columns.items()
        for word in (name, *column.aliases.split(","))
        if word
    }
    grid, number, headings, rest = _locate(path, spellings, sheet)
    file = f"{path}, sheet {grid.sheet}" if grid.sheet else str(path)
    refuse(_check_headings(f"{file}, row {number}", headings, columns, spellings))
    texts = [heading.text for heading in headings]
    lines = [
        (index, cells)
        for index, cells in itertools.islice(rest, most_rows + _HEADER_WITHIN)
        if any(cell not in (None, *_BLANKS) for cell in cells)
        and list(filter(None, cells)) != texts
        and not re.match("# ", str(cells[0]))
    ]
    if lines and (with_units := _with_units_row(headings, lines[0][1], columns)):
        headings, lines = with_units, lines[1:]
    if not lines or len(lines) > most_rows or next(rest, None):
        raise InputError(
            f"{file}: "
            + (
                f"more than the limit of {most_rows:,} rows. Split it."
                if lines
                else "no rows under the header. Add some."
            )
        )

    numeric = [h.position for h in headings if h.name and columns[h.name].kind]
    marks = {
        decimal_mark(cells[i])
        for _, cells in lines
        for i in numeric
        if i < len(cells) and isinstance(cells[i], str)
    } - {None}
    decimal = (
        (marks.pop() or "")
        if len(marks) == 1
        else "."
        if not marks and grid.delimiter == ","
        else ""
    )
    places = {h.name: f"column {_letters(h.position)} ({h.text})" for h in headings if h.name}
    rows, width, short = [], headings[-1].position + 1, []
    for index, cells in lines:
        rows.append(_filled(Row(file, index, places), cells, headings, columns, decimal))
        if grid.delimiter and any(cells[width:]):
            rows[-1].problems[:] = [
                f"{rows[-1].at}: has more cells than the header. Quote any cell that holds a "
                f"'{grid.delimiter}', such as a decimal comma."
            ]
        short += [str(index)] * bool(
            grid.delimiter and len(cells) <= max(h.position for h in headings if h.name)
        )
    warnings = [
        say(
            "Rows {} have fewer cells than the header; the missing ones count as blank.",
            ", ".join(short[:20]),
        )
    ] * bool(short)
    return Table(f"{file}, row {number}", set(places), rows, warnings)
