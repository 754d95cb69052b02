"""Joining a bar schedule to a model's members, by their names or by their sections' names.

`names.py` finds the members that a row is for, `schedule_rows.py` reads what it gives them, and
`overruling.py` settles what each member gets from all of its rows. `provisional_bars.py` then
fills what is still blank from any table of required steel.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys.words import fold
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import Entry
from rcrisk.inputs.importing.names import MemberIndex
from rcrisk.inputs.importing.overruling import apply_rows
from rcrisk.inputs.importing.provisional_bars import add_provisional_bars
from rcrisk.inputs.importing.required_tables import RequiredTable, has_other_bars, read_required
from rcrisk.inputs.importing.schedule_rows import ScheduleRow, read_row, read_schedule
from rcrisk.inputs.sheets.data_frames import TableSource
from rcrisk.inputs.sheets.sheets import read_grids
from rcrisk.inputs.sheets.table import Row, refuse
from rcrisk.inputs.tables.cells import is_in_span
from rcrisk.reporting.summaries.common import Skipped
from rcrisk.reporting.summaries.schedule import Joined


class BarSources(NamedTuple):
    """The tables of `--bars`, sorted into bar schedules and tables of required steel."""

    files: list[TableSource]
    schedules: list[tuple[TableSource, str | None]]  # each with its sheet, if one is named
    required: list[RequiredTable]


def _with_sheets(
    paths: Sequence[TableSource], sheets: Sequence[str]
) -> list[tuple[TableSource, str | None]]:
    """Return a (file, sheet) pair for each table of `--bars`, with None where no sheet is named.

    With a sheet for each workbook, they go together in order. Otherwise a sheet goes with the
    workbook that has it. Raises InputError if several have it.
    """
    if not sheets:
        return [(path, None) for path in paths]
    titles = [{fold(grid.sheet) for grid in read_grids(path) if grid.sheet} for path in paths]
    workbooks = [index for index in range(len(paths)) if titles[index]] or [0]
    sheets_of: dict[int, list[str]] = defaultdict(list)
    for number, sheet in enumerate(sheets):
        owners = [index for index in workbooks if fold(sheet) in titles[index]]
        in_order = workbooks[min(number, len(workbooks) - 1)]
        if not owners or (len(sheets) == len(workbooks) and in_order in owners):
            owners = [in_order]
        if len(owners) > 1:
            raise InputError(
                f"--sheet: several workbooks have a sheet '{sheet}'. Name one sheet for each "
                "workbook, in their order."
            )
        sheets_of[owners[0]].append(sheet)

    pairs: list[tuple[TableSource, str | None]] = []
    for index, path in enumerate(paths):
        pairs += [(path, sheet) for sheet in sheets_of[index]] or [(path, None)]
    return pairs


def bar_sources(
    paths: Sequence[TableSource], sheets: Sequence[str], length_unit: str
) -> BarSources:
    """Sort the files of `--bars`, and the `sheets` of `--sheet`, by what they hold.

    `length_unit` is the model's, for a table of required steel that gives no units.
    """
    sources = BarSources(files=list(paths), schedules=[], required=[])
    for path, sheet in _with_sheets(paths, sheets):
        required = read_required(path, sheet, length_unit)
        sources.required.extend(required)
        if not required or has_other_bars(path, sheet):
            sources.schedules.append((path, sheet))
    return sources


@dataclass
class _Join:
    """The state of matching a bar schedule's rows to a model's members, with the rows not used."""

    index: MemberIndex
    side_bars: str | None  # the setting `table.side_bars`
    rows_of: dict[Entry, list[ScheduleRow]] = field(default_factory=lambda: defaultdict(list))
    unjoined: list[Skipped] = field(default_factory=list)  # rows that name what the model lacks
    blank_rows: list[Row] = field(default_factory=list)
    mid_span_rows: list[Row] = field(default_factory=list)
    rows_of_other_size: list[Row] = field(default_factory=list)  # whose sizes are not the model's
    errors: list[str] = field(default_factory=list)  # gathered, to be shown all at once

    def add_row(self, row: Row, folder: Path) -> None:
        """Record a bar schedule's row under each member that it names, or else why it is not used.

        `folder` is the folder of the schedule's file, to which a `section_file` is relative.
        """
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
        """Write the values of the recorded schedule rows into the members' `entries`.

        Raises one InputError with all the errors that were found in reading and applying the rows.
        """
        for entry in entries:
            if entry not in self.rows_of:
                continue
            try:
                self.rows_of_other_size += apply_rows(entry, self.rows_of[entry], self.side_bars)
            except InputError as error:
                self.errors.append(str(error))
        refuse(list(dict.fromkeys(self.errors)))


def _row_numbers(rows: Sequence[Row], with_files: bool) -> str:
    """Return the numbers of `rows` as text for a warning, without repeats.

    If `with_files` is true, each number is followed by its file, as in `7 (bars.csv)`.
    """
    names = []
    for row in rows:
        names.append(f"{row.number} ({row.file})" if with_files else str(row.number))
    return listed(dict.fromkeys(names))


def join_bars(
    entries: Sequence[Entry],
    sources: BarSources,
    side_bars: str | None,
) -> tuple[Joined, list[str]]:
    """Write the bars, hoops and other values of bar schedules into the members' `entries`.

    The rows of the schedules in `sources` count as one table, and required steel fills what they
    leave blank. A row for a named member overrules one for its section, and a row for one
    storey overrules one for all storeys. `side_bars` is the setting `table.side_bars`: `each_face`,
    `total` or None.

    Returns a summary of what was matched, and the warnings. Raises InputError if rows cannot be
    read or conflict.
    """
    tables = [read_schedule(path, sheet) for path, sheet in sources.schedules]
    join = _Join(index=MemberIndex(entries), side_bars=side_bars)
    warnings: list[str] = []
    verdict_warnings: list[str] = []
    for table, (path, _) in zip(tables, sources.schedules, strict=True):
        warnings += table.warnings
        verdict_warnings += table.verdict_warnings
        for row in table.rows:
            join.add_row(row, path.parent)
    join.apply_to(entries)

    with_files = len(sources.schedules) > 1
    if join.blank_rows:
        numbers = _row_numbers(join.blank_rows, with_files)
        warnings.append(say("Rows {} of the bar schedule are not filled in.", numbers))
    if join.mid_span_rows:
        numbers = _row_numbers(join.mid_span_rows, with_files)
        warnings.append(
            say(
                "Hinges form at the ends, so rows {}, which are for mid-span, are not used.",
                numbers,
            )
        )
    if join.rows_of_other_size:
        numbers = _row_numbers(join.rows_of_other_size, with_files)
        warning = say(
            "Rows {} of the bar schedule give sizes that differ from the model's. The model's "
            "sizes are kept.",
            numbers,
        )
        warnings.append(warning)
        verdict_warnings.append(warning)

    provisional = add_provisional_bars(entries, sources.required)
    warnings += provisional.warnings
    verdict_warnings += provisional.warnings

    row_count = sum(len(table.rows) for table in tables)
    row_count += sum(len(required.rows) for required in sources.required)
    joined = Joined(
        file=", ".join(dict.fromkeys(str(path) for path in sources.files)),
        rows=row_count,
        members=len({*join.rows_of, *provisional.members}),
        unjoined=join.unjoined + provisional.unjoined,
        doubts=verdict_warnings,
    )
    return joined, warnings
