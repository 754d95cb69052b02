"""Running `rcrisk schedule`: simulating M_p / M_r for each member of a table, and ranking them.

A case is one end of a member, under one load case, bent in one direction. Identical cases share one
config object and are solved once, so results are looked up by the `id` of a case's config.
"""

import math
from typing import NamedTuple

from rcrisk.base.storage import Content
from rcrisk.inputs.config.loading import Source, read_config
from rcrisk.inputs.sheets.data_frames import TableArgument, table_source
from rcrisk.inputs.sheets.table import with_carried
from rcrisk.inputs.tables.row_warnings import RowWarning, merge_row_warnings, warnings_of_row
from rcrisk.inputs.tables.schedule import Case, Schedule
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD
from rcrisk.members.member import Member
from rcrisk.members.readings import notes_with_members
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.summaries.common import Skipped, Summary
from rcrisk.reporting.summaries.schedule import ScheduleDetails, ScheduleSummary
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.reporting.workbook import Sheet, workbook_file
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.batches import padded_alike, solve_models
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.result import Result, make_result, repeat_on_table
from rcrisk.studies.shared.as_read import as_read_sheets, members_as_read
from rcrisk.studies.shared.batch import MemberRow, analyse_members, gathered_warnings
from rcrisk.studies.shared.engines import how_it_ran, on_either_engine
from rcrisk.studies.shared.nominal import overload_message
from rcrisk.studies.shared.sampled_means import heading_warnings, sampled_means
from rcrisk.studies.shared.sampling import simulation_seconds

DEFAULT_SAMPLES = 10_000
_MOST_NOTES = 30  # the most notes on how members were read that become warnings
# The names of bending at each right angle, by the side that is compressed.
_BENDINGS = {0.0: "sagging", 90.0: "right", 180.0: "hogging", 270.0: "left"}

# The warnings about the cells of each row of the table, by the row's `id`.
_RowWarnings = dict[int, list[RowWarning]]


class _Outcome(NamedTuple):
    """The results of simulating a schedule's members, which have no cases under `--check`."""

    skipped: list[Skipped]
    row_warnings: _RowWarnings
    ranked_cases: list[Record]  # the rows of schedule.csv, the most urgent first
    case_warnings: list[list[str]]  # from solving each case, in the table's order
    how_it_ran: Summary  # the summary's keys on the run itself, such as its timing


@on_either_engine
def schedule(
    table: TableArgument,
    config: Source | None = None,
    *,
    sheet: str | None = None,
    skip_bad: bool = False,
    check: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    device: str = "auto",
    engine: str = "auto",
    precision: str = "auto",
    progress: Progress | None = None,
) -> Result:
    """Simulate the overstrength M_p / M_r of every member of a table, and rank the members.

    `table` is a file or a DataFrame, and `sheet` names a workbook's sheet. Blank cells take their
    values from `config`. Invalid rows raise one InputError that lists them all, unless `skip_bad`
    is set to leave them out. With `check`, the members are only read, and nothing is solved.
    """
    base = read_config(config or {}).with_samples_and_seed(samples, seed)
    if "samples" not in base.settings.simulation.model_fields_set:
        base = base.with_samples_and_seed(DEFAULT_SAMPLES, None)
    source = table_source(table)
    member_table = Schedule(source, base, sheet)
    if check:
        outcome = _read_only(member_table, skip_bad)
    else:
        cases = member_table.cases()
        seconds_on_one_core = simulation_seconds(_distinct_members(cases).values(), precision)
        machine = choose_machine(device, precision, engine, seconds_on_one_core)
        outcome = _simulate(machine, member_table, cases, skip_bad, progress)

    table_read = member_table.table.findings()
    means = sampled_means(hinge.config.member for hinge in member_table.hinges)
    warnings = [
        *heading_warnings(table_read["columns"], means),
        *_warnings(member_table, outcome, check),
    ]
    as_read, drawings = members_as_read(base, member_table.hinges)
    findings: ScheduleSummary = {
        "count": len(member_table.members) - len(outcome.skipped),
        "members": outcome.ranked_cases,
        "as_read": as_read,
        "skipped": outcome.skipped,
        "table": table_read,
        "sampled_means": means,
        **outcome.how_it_ran,
    }
    command_line = ["schedule", str(source), "--config", "config.yaml"]
    if check:
        command_line.append("--check")
    details = ScheduleDetails(
        source=str(source), repeat=repeat_on_table(command_line, sheet, skip_bad), drawings=drawings
    )
    lines = [with_carried(case) for case in outcome.ranked_cases]
    files: dict[str, Content] = {}
    if lines:
        files["schedule.csv"] = records_csv(lines)
    sheets = [Sheet("schedule", lines, rounded=True), *as_read_sheets(as_read, drawings)]
    files["schedule.xlsx"] = workbook_file(sheets)
    command = "check" if check else "schedule"
    return make_result(command, base.resolved_as_base(), warnings, findings, details, files)


def _read_only(member_table: Schedule, skip_bad: bool) -> _Outcome:
    """Return the outcome of reading the members, without solving any."""
    return _Outcome(
        skipped=member_table.skipped(skip_bad),
        row_warnings=_row_warnings(member_table, in_every_direction=False),
        ranked_cases=[],
        case_warnings=[],
        how_it_ran={},
    )


def _simulate(
    machine: Machine,
    member_table: Schedule,
    cases: list[Case],
    skip_bad: bool,
    progress: Progress | None,
) -> _Outcome:
    """Simulate and rank the `cases`: each member end under each load and direction of bending.

    A member that cannot carry one of its axial loads is treated as an invalid row. It raises
    InputError, or with `skip_bad` is left out.
    """
    with Stopwatch() as watch:
        _record_overloads(machine.cpu, member_table, cases)
        cases = [case for case in cases if case.member not in member_table.problems]
        skipped = member_table.skipped(skip_bad)
        row_warnings = _row_warnings(member_table, in_every_direction=True)
        members = _distinct_members(cases)
        rows = analyse_members(machine, list(members.values()), simulated=True, progress=progress)
        results = dict(zip(members, rows, strict=True))
    return _Outcome(
        skipped=skipped,
        row_warnings=row_warnings,
        ranked_cases=_ranked(cases, results, row_warnings),
        case_warnings=[results[id(case.config)].warnings for case in cases],
        how_it_ran=how_it_ran(machine, watch, [result.audit for result in results.values()]),
    )


def _distinct_members(cases: list[Case]) -> dict[int, Member]:
    """Return the distinct members to be solved for `cases`, by the `id` of their configs."""
    return {id(case.config): case.config.member for case in cases}


def _record_overloads(machine: Machine, member_table: Schedule, cases: list[Case]) -> None:
    """Record in `member_table.problems` each member that cannot carry one of its axial loads.

    The sections of `cases` are solved at their nominal values to find out.
    """
    if not cases:
        return
    members = _distinct_members(cases)
    models = padded_alike([member.model for member in members.values()])
    statuses = solve_models(machine, models).status
    overloaded_models = {}
    for config_id, model, status in zip(members, models, statuses, strict=True):
        if status == AXIAL_OVERLOAD:
            overloaded_models[config_id] = model
    for case in cases:
        if id(case.config) in overloaded_models and case.member not in member_table.problems:
            reason = overload_message(machine, overloaded_models[id(case.config)])
            member_table.problems[case.member] = f"{case.row.place('axial')}: {reason}"


def _row_warnings(member_table: Schedule, in_every_direction: bool) -> _RowWarnings:
    """Return the warnings about the cells of each row of the table, by the row's `id`.

    With `in_every_direction`, each row is examined in every direction of bending that is simulated.
    Otherwise each member end is examined only in one direction, under its largest axial load.
    """
    warnings = {}
    for hinge in member_table.hinges:
        for row in hinge.rows:
            configs = member_table.directions(row) if in_every_direction else [hinge.config]
            members = [config.member for config in configs]
            warnings[id(row)] = warnings_of_row(member_table.base, row, members)
    return warnings


def _urgency(result: MemberRow) -> float:
    """Return the overstrength factor that a member needs, divided by the one that its code uses.

    Members are ranked by this ratio, which is infinite if either factor is missing. The chance of
    exceeding the code's factor would rank them poorly, since it is near 1 for most.
    """
    required_factor = result.row.get("required_factor")
    code_factor = result.row["code_factor"]
    if required_factor and code_factor:
        return required_factor / code_factor
    return math.inf


def _ranked(
    cases: list[Case], results: dict[int, MemberRow], row_warnings: _RowWarnings
) -> list[Record]:
    """Return the rows of schedule.csv, one for each case, by falling required factor / code factor.

    `results` is keyed by the `id` of each case's config. Each member's first row is its worst case,
    and is marked as the row that `governs`.
    """

    def urgency(case: Case) -> float:
        return _urgency(results[id(case.config)])

    records = []
    members_seen = set()
    for rank, case in enumerate(sorted(cases, key=urgency, reverse=True), start=1):
        result = results[id(case.config)]
        cell_warnings = [str(warning) for warning in row_warnings[id(case.row)]]
        records.append(
            {
                "rank": rank,
                **_case_cells(case, governs=case.member not in members_seen),
                **result.row,
                "warnings": cell_warnings + result.warnings,
                "carried": case.row.carried,
                "first_row": case.member,
            }
        )
        members_seen.add(case.member)
    return records


def _case_cells(case: Case, governs: bool) -> Record:
    """Return the cells of schedule.csv that identify a case: its member, end, bending and load.

    `governs` says whether this is the member's worst case.
    """
    row, settings = case.row, case.config.member.settings
    cells: Record = {
        "name": row.name,
        "row": row.number,
        "member": settings.member,
        "bending": _BENDINGS.get(settings.load.direction, "inclined"),
        "angle": settings.load.direction,
        "governs": governs,
        "axial": settings.load.axial,
    }
    for column in ("storey", "case"):
        if column in row.headings:
            cells[column] = row.values.get(column)
    if row.end:
        cells["member_end"] = row.end
    return cells


def _warnings(member_table: Schedule, outcome: _Outcome, check: bool) -> list[str]:
    """Return all of a schedule's warnings: on the table, its rows, its members and their results.

    `check` says whether the run is `--check`, in which nothing is solved.
    """
    notes = member_table.notes(all_warnings=check)
    row_warnings = []
    for warnings in outcome.row_warnings.values():
        row_warnings += warnings
    not_yet_noted = []
    for case_warnings in outcome.case_warnings:
        not_yet_noted.append([warning for warning in case_warnings if warning not in notes])
    return [
        *member_table.warnings(),
        *merge_row_warnings(row_warnings),
        *notes_with_members(notes, _MOST_NOTES),
        *gathered_warnings(not_yet_noted),
    ]
