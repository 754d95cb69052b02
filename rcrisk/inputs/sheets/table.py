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
    """One row of a table. A `name` in its methods is a known column's, such as `width`."""

    file: str  # with the sheet, as a message names it
    number: int
    headings: Mapping[str, Heading]  # those of the known columns, by name
    cells: Sequence[Any]  # as they are in the file
    # The cells of the known columns that are not blank, in the project's units.
    values: dict[str, Any] = field(default_factory=dict)
    # The cells that are copied into the results, by their headings' text.
    carried: dict[str, Any] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)  # a message for each bad cell
    has_total_formula: bool = False  # one of its numbers is a formula that sums up its column
    end: str | None = None  # of the member, where the row stands for only one

    @property
    def at(self) -> str:
        """The file and the row, as a message names them."""
        return f"{self.file}, row {self.number}"

    @property
    def name(self) -> str:
        """The cell under `name`, or else `row 7`."""
        return self.values.get("name") or f"row {self.number}"

    def has_any(self, *names: str) -> bool:
        """Return whether the row has a value in at least one of these columns."""
        return any(name in self.values for name in names)

    def has_all(self, *names: str) -> bool:
        """Return whether the row has a value in each of these columns."""
        return all(name in self.values for name in names)

    def place(self, name: str) -> str:
        """Return the file, the row and the column of a cell, as a message names them."""
        if name in self.headings:
            return f"{self.at}, {self.headings[name].place}"
        return f"{self.at}, column {name}"

    def typed(self, name: str) -> Any:
        """Return a cell as it is in the file, or None if the table has no such column."""
        return self.headings[name].cell(self.cells) if name in self.headings else None

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """Turn a ValueError within the block into an InputError that names this cell."""
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.place(name)}: {error}") from None

    def has_unit(self, name: str) -> bool:
        """Return whether its heading, its format or its own text gives a cell's number a unit."""
        if self.headings[name].unit.strip("-"):
            return True
        return not _BARE_NUMBER.fullmatch(str(self.typed(name)))


class InputTable(NamedTuple):
    """A table that has been read into rows."""

    at: str  # the file and the header's row, as a message names them
    headings: list[Heading]
    vocabulary: Vocabulary
    rows: list[Row]
    warnings: list[str]
    verdict_warnings: list[str]  # those of the warnings that the report's verdict repeats

    @property
    def names(self) -> set[str]:
        """The known columns that the table has."""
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
        """Add a warning. `in_verdict` is for one that puts the results themselves in question."""
        self.warnings.append(warning)
        if in_verdict:
            self.verdict_warnings.append(warning)

    def require(self, *names: str, why: str) -> None:
        """Raise InputError unless the table has at least one of these columns."""
        if not self.names & set(names):
            raise InputError(f"{self.at}: there is no column {' or '.join(names)}. Add it: {why}.")

    def findings(self) -> TableRead:
        """Return how the table was read, for a result's summary."""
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
    """Raise one InputError that lists the problems and then the advice, if there is any problem."""
    if not problems:
        return
    lines = list(problems[:_MOST_PROBLEMS_LISTED])
    if len(problems) > len(lines):
        lines.append(f"... and {len(problems) - len(lines)} more.")
    lines.append(advice)
    raise InputError("\n".join(lines).strip())


def refuse_bad(reasons: Sequence[str], some_good: bool, skip_bad: bool, table: InputTable) -> None:
    """Raise InputError for the reasons of any bad rows, unless they may be skipped and some remain.

    If no row is good, the table's main warnings follow, since they often show the common cause.
    """
    if not some_good:
        refuse(reasons, "\n".join(table.verdict_warnings))
    if not skip_bad:
        refuse(reasons, "Correct these rows, or leave them out with --skip-bad.")


def with_carried(record: Mapping[str, Any]) -> dict[str, Any]:
    """Return a result's record as one line of a file, followed by the cells it `carried` along.

    A carried cell that would overwrite a different result gets ` (input)` after its heading.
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
