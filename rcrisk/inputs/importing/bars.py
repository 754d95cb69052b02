"""Joining a bar schedule to a model's members, by their names or by their sections' names.

`names.py` finds the members that a row is for, `schedule_rows.py` reads what it gives them, and
`overruling.py` settles what each member gets from all of its rows.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rcrisk.base.errors import InputError, listed
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import Entry
from rcrisk.inputs.importing.names import MemberIndex
from rcrisk.inputs.importing.overruling import apply_rows
from rcrisk.inputs.importing.schedule_rows import ScheduleRow, read_row, read_schedule
from rcrisk.inputs.sheets.table import Row, refuse
from rcrisk.inputs.tables.cells import is_in_span
from rcrisk.reporting.summaries.common import Skipped
from rcrisk.reporting.summaries.schedule import Joined


@dataclass
class _Join:
    """A bar schedule's rows as they are shared out among the members, and those that are not."""

    index: MemberIndex
    side_bars: str | None
    rows_of: dict[Entry, list[ScheduleRow]] = field(default_factory=lambda: defaultdict(list))
    unjoined: list[Skipped] = field(default_factory=list)
    blank_rows: list[Row] = field(default_factory=list)
    mid_span_rows: list[Row] = field(default_factory=list)
    rows_of_other_size: list[Row] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)  # gathered, to be shown all at once

    def add_row(self, row: Row, folder: Path) -> None:
        """List a row under each of its members. `folder` is that of its file."""
        if is_in_span(row):
            self.mid_span_rows.append(row)
            return
        match = self.index.match(row)
        if match.problem:
            names = [row.values[key] for key in ("name", "section", "storey") if key in row.values]
            self.unjoined.append(Skipped(name=", ".join(names), reason=match.problem))
        if not match.entries:
            return
        try:
            schedule_rows = read_row(row, match, self.side_bars, folder)
        except InputError as error:
            self.errors.append(str(error))
            return
        if schedule_rows and all(scheduled.is_blank for scheduled in schedule_rows):
            self.blank_rows.append(row)
            return
        for entry in match.entries:
            self.rows_of[entry] += schedule_rows

    def apply_to(self, entries: Sequence[Entry]) -> None:
        """Give each member the values of its rows. Raises InputError with every error so far."""
        for entry in entries:
            if entry not in self.rows_of:
                continue
            try:
                self.rows_of_other_size += apply_rows(entry, self.rows_of[entry], self.side_bars)
            except InputError as error:
                self.errors.append(str(error))
        refuse(list(dict.fromkeys(self.errors)))


def _row_numbers(rows: Sequence[Row], with_files: bool) -> str:
    """Return a list of rows for a warning, with each of them once."""
    names = []
    for row in rows:
        names.append(f"{row.number} ({row.file})" if with_files else str(row.number))
    return listed(dict.fromkeys(names))


def join_bars(
    entries: Sequence[Entry], sources: Sequence[tuple[Path, str | None]], side_bars: str | None
) -> tuple[Joined, list[str]]:
    """Give the entries the values of bar schedules, and return a summary and the warnings.

    `sources` are files, each with its sheet, whose rows count as those of one table. A member's
    own row overrules its section's, and a storey's row overrules one for all storeys. `side_bars`
    is the setting `table.side_bars`.
    """
    tables = [read_schedule(path, sheet) for path, sheet in sources]
    join = _Join(index=MemberIndex(entries), side_bars=side_bars)
    warnings: list[str] = []
    verdict_warnings: list[str] = []
    for table, (path, _) in zip(tables, sources, strict=True):
        warnings += table.warnings
        verdict_warnings += table.verdict_warnings
        for row in table.rows:
            join.add_row(row, path.parent)
    join.apply_to(entries)

    with_files = len(sources) > 1
    if join.blank_rows:
        numbers = _row_numbers(join.blank_rows, with_files)
        warnings.append(say("Rows {} of the bar schedule are not filled in.", numbers))
    if join.mid_span_rows:
        numbers = _row_numbers(join.mid_span_rows, with_files)
        warnings.append(
            say("Hinges form at the ends, so rows {}, for the middle, are not used.", numbers)
        )
    if join.rows_of_other_size:
        numbers = _row_numbers(join.rows_of_other_size, with_files)
        warning = say(
            "Rows {} of the bar schedule give other sizes than the model. The model's sizes are "
            "kept.",
            numbers,
        )
        warnings.append(warning)
        verdict_warnings.append(warning)

    files = dict.fromkeys(str(path) for path, _ in sources)
    joined = Joined(
        file=", ".join(files),
        rows=sum(len(table.rows) for table in tables),
        members=len(join.rows_of),
        unjoined=join.unjoined,
        doubts=verdict_warnings,
    )
    return joined, warnings
