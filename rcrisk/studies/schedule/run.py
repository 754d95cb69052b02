"""Every member of a building's schedule, simulated and ranked."""

import itertools
import math
import os
from collections.abc import Sequence
from pathlib import Path

from rcrisk.base.storage import Content
from rcrisk.inputs.config.loading import Source, read_config
from rcrisk.inputs.sheets.reading import with_carried
from rcrisk.inputs.tables.row_warnings import RowWarning, merge_row_warnings, warnings_of_row
from rcrisk.inputs.tables.schedule import Case, Schedule
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD
from rcrisk.members.member import Member
from rcrisk.members.readings import with_owners
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.summaries.common import Summary
from rcrisk.reporting.summaries.schedule import ScheduleDetails, ScheduleSummary
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.reporting.workbook import Sheet, workbook_file
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.batches import like_models, solve_models
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.result import Result, make_result, repeat_on_table
from rcrisk.studies.shared.as_read import as_read_sheets, members_as_read
from rcrisk.studies.shared.batch import Analysed, analyse_members, gathered_warnings
from rcrisk.studies.shared.engines import how_it_ran, on_either_engine
from rcrisk.studies.shared.nominal import overload_message
from rcrisk.studies.shared.sampling import simulation_seconds

DEFAULT_SAMPLES, _MOST_NOTES = 10_000, 30
# At a right angle, by the side that is compressed.
_BENDINGS = {0.0: "sagging", 90.0: "right", 180.0: "hogging", 270.0: "left"}


def _distinct(cases: list[Case]) -> dict[int, Member]:
    """Like cases are solved once."""
    return {id(case.config): case.config.member for case in cases}


def _carrying(machine: Machine, found: Schedule, cases: list[Case]) -> list[Case]:
    """The cases of the members that can carry each of their axial loads."""
    if not cases:
        return []
    members = _distinct(cases)
    models = dict(zip(members, like_models([m.model for m in members.values()]), strict=True))
    statuses = dict(zip(models, solve_models(machine, [*models.values()]).status, strict=True))
    for case in cases:
        if statuses[id(case.config)] == AXIAL_OVERLOAD and case.member not in found.problems:
            reason = overload_message(machine, models[id(case.config)])
            found.problems[case.member] = f"{case.row.place('axial')}: {reason}"
    return [case for case in cases if case.member not in found.problems]


def _urgency(record: Record) -> float:
    """Not the chance of exceeding, which is near 1 for most. A member with no answer is first."""
    needed, given = record.get("required_factor"), record["code_factor"]
    return needed / given if needed and given else math.inf


def _records(
    cases: list[Case], results: dict[int, Analysed], doubts: dict[int, list[RowWarning]]
) -> list[Record]:
    """Ranked. `results` are by the identity of a case's config."""
    records = []
    for case in cases:
        settings, (found, warnings, _) = case.config.member.settings, results[id(case.config)]
        own = {
            "name": case.row.name,
            "row": case.row.number,
            "member": settings.member,
            "bending": _BENDINGS.get(settings.load.direction, "inclined"),
            "angle": settings.load.direction,
            "governs": False,
            "axial": settings.load.axial,
        }
        own |= {
            key: case.row.values.get(key) for key in ("storey", "case") if key in case.row.headings
        }
        own |= {"member_end": case.row.end} if case.row.end else {}
        said = [*map(str, doubts[id(case.row)]), *warnings]
        records.append((case.member, own | found | {"warnings": said, "carried": case.row.carried}))
    records.sort(key=lambda pair: _urgency(pair[1]), reverse=True)
    for record in dict(reversed(records)).values():
        record["governs"] = True
    return [
        {"rank": rank} | record | {"first_row": member}
        for rank, (member, record) in enumerate(records, 1)
    ]


def _doubts(found: Schedule, solved: bool) -> dict[int, list[RowWarning]]:
    """By a row's identity. Before solving, one direction and load stands for a hinge's others."""
    return {
        id(row): warnings_of_row(
            found.base,
            row,
            [own.member for own in (found.directions(row) if solved else [hinge.config])],
        )
        for hinge in found.hinges
        for row in hinge.rows
    }


@on_either_engine
def schedule(
    table: str | os.PathLike,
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
    """Simulate every member of a table. Blank cells take the config's values.

    Bad rows are an error that lists them all, unless `skip_bad` leaves them out. With `check`
    the members are only read, and nothing is solved.
    """
    base = read_config(config or {}).sampled(samples, seed)
    if "samples" not in base.settings.simulation.model_fields_set:
        base = base.sampled(DEFAULT_SAMPLES, None)
    found = Schedule(Path(table), base, sheet)
    records: list[Record] = []
    each: list[Sequence[str]] = []
    ran: Summary = {}
    if check:
        skipped, doubts = found.skipped(skip_bad), _doubts(found, False)
    else:
        effort = simulation_seconds(_distinct(every_case := found.cases()).values(), precision)
        machine = choose_machine(device, precision, engine, effort)
        with Stopwatch() as watch:
            cases = _carrying(machine.cpu, found, every_case)
            skipped, doubts = found.skipped(skip_bad), _doubts(found, True)
            members = _distinct(cases)
            analysed = analyse_members(machine, [*members.values()], True, progress)
            results = dict(zip(members, analysed, strict=True))
        records = _records(cases, results, doubts)
        each = [results[id(case.config)].warnings for case in cases]
        ran = how_it_ran(machine, watch, [result.audit for result in results.values()])
    notes = found.notes(all_warnings=check)
    common = gathered_warnings([[line for line in own if line not in notes] for own in each])
    warnings = [*found.warnings(), *merge_row_warnings(itertools.chain(*doubts.values()))]
    warnings += [*with_owners(notes, _MOST_NOTES), *common]
    as_read, drawings = members_as_read(base, found.hinges)
    findings: ScheduleSummary = {
        "count": len(found.members) - len(skipped),
        "members": records,
        "as_read": as_read,
        "skipped": skipped,
        "table": found.table.findings(),
        **ran,
    }
    words = ["schedule", str(table), "--config", "config.yaml", *["--check"] * check]
    details: ScheduleDetails = {
        "source": str(table),
        "repeat": repeat_on_table(words, sheet, skip_bad),
        "drawings": drawings,
    }
    lines = list(map(with_carried, records))
    files: dict[str, Content] = {"schedule.csv": records_csv(lines)} if lines else {}
    sheets = [Sheet("schedule", lines, rounded=True), *as_read_sheets(as_read, drawings)]
    files["schedule.xlsx"] = workbook_file(sheets)
    command = "check" if check else "schedule"
    return make_result(command, base.resolved(), warnings, findings, details, files)
