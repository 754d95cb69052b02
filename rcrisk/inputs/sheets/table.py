"""A table once it has been read: its rows, their values, and the messages for bad rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rcrisk.base.errors import InputError
from rcrisk.inputs.sheets.grids import letters
from rcrisk.inputs.sheets.headings import Heading, Vocabulary
from rcrisk.reporting.summaries.common import ColumnRead, TableRead

_MOST_PROBLEMS_LISTED = 200
_BARE_NUMBER = re.compile(r"[\d\s.,'eE+-]+")


@dataclass
class Row:
    """One row of data in a table: its raw cells, the values read from them, and any errors.

    In the methods, `name` is the standard name of a known column, such as `width`.
    """

    file: str  # the file and any sheet, as a message names them
    number: int  # the row's number in the file, from 1
    headings: Mapping[str, Heading]  # the headings of the known columns, by standard name
    cells: Sequence[Any]  # as they are in the file
    # The filled cells of the known columns, by standard name. Numbers are in mm, MPa, kN and kNm.
    values: dict[str, Any] = field(default_factory=dict)
    # The cells that are copied into the results, by their headings' text.
    carried: dict[str, Any] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)  # a message for each bad cell
    has_total_formula: bool = False  # whether a numeric cell is a formula such as `=SUM(B2:B9)`
    end: str | None = None  # left, right or middle, if the row is for one place along the member

    @property
    def at(self) -> str:
        """The file and the row as a message names them: `beams.csv, row 7`."""
        return f"{self.file}, row {self.number}"

    @property
    def name(self) -> str:
        """The member's name from the `name` column, or a text such as `row 7` if it has none."""
        return self.values.get("name") or f"row {self.number}"

    def has_any(self, *names: str) -> bool:
        """Return whether the row has a value in at least one of the columns `names`."""
        return any(name in self.values for name in names)

    def has_all(self, *names: str) -> bool:
        """Return whether the row has a value in every one of the columns `names`."""
        return all(name in self.values for name in names)

    def place(self, name: str) -> str:
        """Return where the cell `name` is, for a message: `beams.csv, row 7, column B (Width)`."""
        if name in self.headings:
            return f"{self.at}, {self.headings[name].place}"
        return f"{self.at}, column {name}"

    def typed(self, name: str) -> Any:
        """Return the raw cell of the column `name`, or None if it is empty or the column absent."""
        return self.headings[name].cell(self.cells) if name in self.headings else None

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """Turn a ValueError in the `with` block into an InputError that names the cell `name`."""
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.place(name)}: {error}") from None

    def has_unit(self, name: str) -> bool:
        """Return whether a unit was given for the number in the column `name`.

        The unit may be in the heading, in the cell's text, or in the cell's number format.
        """
        if self.headings[name].unit.strip("-"):
            return True
        return not _BARE_NUMBER.fullmatch(str(self.typed(name)))


class InputTable(NamedTuple):
    """A table that has been read from a file: its headings, its rows of data, and its warnings."""

    at: str  # the file and the header's row, as a message names them
    headings: list[Heading]
    vocabulary: Vocabulary
    rows: list[Row]
    warnings: list[str]
    verdict_warnings: list[str]  # the subset of `warnings` that the report's verdict repeats

    @property
    def names(self) -> set[str]:
        """The standard names, such as `width`, of the known columns that the table has."""
        return {heading.name for heading in self.headings if heading.name}

    @property
    def numeric_headings(self) -> list[Heading]:
        """The headings of the known columns that hold numbers."""
        return [heading for heading in self.headings if self.vocabulary.kind(heading)]

    @property
    def numeric_names(self) -> list[str]:
        """The names of the known columns that hold numbers."""
        return [heading.name for heading in self.numeric_headings if heading.name]

    def warn(self, warning: str, in_verdict: bool = False) -> None:
        """Add a warning to the table.

        With `in_verdict`, the report's verdict repeats it. That is for a warning that the results
        themselves may be wrong.
        """
        self.warnings.append(warning)
        if in_verdict:
            self.verdict_warnings.append(warning)

    def require(self, *names: str, why: str) -> None:
        """Raise InputError unless the table has at least one of the columns `names`.

        `why` ends the message, and tells the user why the column is needed.
        """
        if not self.names & set(names):
            raise InputError(f"{self.at}: there is no column {' or '.join(names)}. Add it: {why}.")

    def findings(self) -> TableRead:
        """Return the record of how the table was read, which is stored in a result's summary.

        It has each column's heading, meaning, unit and count of blanks, and the verdict's warnings.
        """
        columns = []
        for heading in self.headings:
            column = ColumnRead(
                column=letters(heading.position),
                heading=heading.text,
                read_as=heading.name,
                unit=heading.unit,
                blank=sum(heading.cell(row.cells) is None for row in self.rows),
            )
            columns.append(column)
        return TableRead(columns=columns, doubts=self.verdict_warnings)


def refuse(problems: Sequence[str], advice: str = "") -> None:
    """Raise one InputError that lists all `problems` and then `advice`, if there are any."""
    if not problems:
        return
    lines = list(problems[:_MOST_PROBLEMS_LISTED])
    if len(problems) > len(lines):
        lines.append(f"... and {len(problems) - len(lines)} more.")
    lines.append(advice)
    raise InputError("\n".join(lines).strip())


def refuse_bad(reasons: Sequence[str], some_good: bool, skip_bad: bool, table: InputTable) -> None:
    """Raise InputError for a table's bad rows, unless they may be skipped and good rows remain.

    `reasons` has the bad rows' messages, and nothing is raised if it is empty. `some_good` is
    whether any row is usable, and `skip_bad` is the `--skip-bad` option. If no row is usable, the
    table's most serious warnings are appended, since they often show the common cause.
    """
    if not some_good:
        refuse(reasons, "\n".join(table.verdict_warnings))
    if not skip_bad:
        refuse(reasons, "Correct these rows, or leave them out with --skip-bad.")


def with_carried(record: Mapping[str, Any]) -> dict[str, Any]:
    """Flatten a result's `record` into one row of an output table, followed by the input's cells.

    `record["carried"]` has the cells that were copied from the input table, by heading. One whose
    heading is also the name of a different result is headed `<heading> (input)`. Any list of
    `warnings` is joined into one text.
    """
    line = {key: value for key, value in record.items() if key != "carried"}
    if "warnings" in line:
        line["warnings"] = " ".join(line["warnings"])
    for key, cell in record["carried"].items():
        if key in record and record[key] != cell and record[key] != str(cell):
            line[f"{key} (input)"] = cell
        else:
            line[key] = cell
    return line
