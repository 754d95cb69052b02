"""Running `rcrisk building`: read the table, check the frame, revise it, and gather the results."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.building.assumptions import assumptions
from rcrisk.building.building import Building
from rcrisk.building.checking import Checker, Subject
from rcrisk.building.findings import Finding
from rcrisk.building.proposals import proposals_of
from rcrisk.building.revising import revise
from rcrisk.building.sampling import Samples
from rcrisk.frame.frame import Frame
from rcrisk.frame.spans import Span
from rcrisk.inputs.config.loading import Config, Source, located, read_config
from rcrisk.inputs.sheets.table import refuse
from rcrisk.inputs.tables.pieces import MemberTable, read_member_table, unused_column_warnings
from rcrisk.inputs.tables.row_warnings import merge_row_warnings, warnings_of_row
from rcrisk.inputs.tables.schedule import Schedule
from rcrisk.members.readings import notes_with_members
from rcrisk.reporting.summaries.common import Json
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.effort import solving_seconds
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.building import records
from rcrisk.studies.building.files import files_of
from rcrisk.studies.building.revised_table import revised_sheet
from rcrisk.studies.building.summary import BuildingDetails, BuildingSummary, Outcome, Proposal
from rcrisk.studies.result import Result, make_result, repeat_on_table
from rcrisk.studies.shared.as_read import as_read_sheets, members_as_read
from rcrisk.studies.shared.batch import refuse_shared_means
from rcrisk.studies.shared.engines import how_it_ran, on_either_engine

DEFAULT_SAMPLES = 10_000
MOST_DEFAULT_SAMPLES = 100_000
FEWEST_SAMPLES, MOST_SAMPLES = 100, 1_000_000
MOST_DRAWS = 100_000_000  # members times samples, each of which keeps about 20 bytes
# A count of weak columns can tell a probability from the target with this many failures at it.
_LEAST_FAILURES = 10
_MOST_NOTES = 20
# A card solves one section at a time, and has room for about this many samples at once.
_FILL_A_CARD = 2**15
_SECTIONS_PER_HINGE = 4  # for its directions and its loads


def _samples_for(failures: int, target: float) -> int:
    """Return how many samples a run needs to expect `failures` of them to fail.

    `target` is the probability with which each sample fails.
    """
    return math.ceil(round(failures / target, 6))


def _settled(config: Config) -> Config:
    """Return the config with a `building` block, its one sampler, and enough samples."""
    if not config.settings.building:
        config = config.changed({"building": {}})
    config = config.changed({"simulation.sampler": "random"})
    settings = config.settings
    if settings.random.ts708:
        advice = "works with `simulate` only. Truncate f_y with `upper` here."
        raise config.error("random.ts708", advice)
    if "samples" not in settings.simulation.model_fields_set:
        enough = _samples_for(2 * _LEAST_FAILURES, settings.building.target.failure_probability)
        return config.sampled(min(max(DEFAULT_SAMPLES, enough), MOST_DEFAULT_SAMPLES), None)
    if not FEWEST_SAMPLES <= settings.simulation.samples <= MOST_SAMPLES:
        advice = (
            f"a building takes {FEWEST_SAMPLES} to {MOST_SAMPLES:,}. Give a number in that range."
        )
        raise config.error("simulation.samples", advice)
    return config


def _work_for_a_card(config: Config, schedule: Schedule) -> float:
    """Return roughly the core-seconds of solving, or 0 if a section would not fill a card."""
    samples = config.settings.simulation.samples
    if samples < _FILL_A_CARD:
        return 0.0
    models = [hinge.config.member.model for hinge in schedule.hinges]
    return sum(solving_seconds(model, _SECTIONS_PER_HINGE * samples) for model in models)


def _building(config: Config, table: MemberTable, machine: Machine) -> Building:
    """Return the building that a table and a config describe. Raises InputError."""
    options = config.settings.building
    simulation = config.settings.simulation
    members = len(table.pieces)
    if members * simulation.samples > MOST_DRAWS:
        advice = f"{members:,} members take at most {MOST_DRAWS // members:,}."
        raise config.error("simulation.samples", f"{advice} Give no more, or split the building.")
    frame = Frame(table.pieces, options.unheld_ends)
    samples = Samples(machine, simulation.samples, simulation.seed, options.correlation)
    with located(config.document, "building"):
        return Building(frame=frame, options=options, code=config.settings.code, samples=samples)


def _reading_warnings(config: Config, schedule: Schedule, sampler: str | None) -> Iterator[str]:
    """Yield the warnings about how the table was read, and about settings that were not used."""
    settings = config.settings
    yield from schedule.table.warnings
    yield from unused_column_warnings(schedule)
    about_rows = []
    for hinge in schedule.hinges:
        for row in hinge.rows:
            about_rows += warnings_of_row(config, row, [hinge.config.member])
    yield from merge_row_warnings(about_rows)
    yield from notes_with_members(schedule.notes(all_warnings=True), _MOST_NOTES)
    yield from settings.building.model_warnings()
    unused = settings.given("reliability", "sweep", "cyclic", "hinge")
    if sampler not in (None, "random"):
        unused.append("simulation.sampler")
    if unused:
        yield say("These settings are no part of a building's check: {}.", listed(unused))


def _sample_warnings(building: Building) -> Iterator[str]:
    """Yield a warning if the samples are too few for the checks that count their failures."""
    count = building.samples.count
    if count * building.target < _LEAST_FAILURES * (1 - 1e-9):
        yield say(
            "{} samples are too few to tell whether a joint's columns meet the target. Take at "
            "least {}.",
            count,
            _samples_for(_LEAST_FAILURES, building.target),
        )


def _require_some_check(findings: Sequence[Finding], table: Path) -> None:
    """Raise InputError, with each different reason, if nothing at all could be worked out."""
    if any(finding.results or finding.overloaded for finding in findings):
        return
    spans = [finding for finding in findings if isinstance(finding.owner, Span)]
    labels = {finding.reasons[0]: finding.owner.label for finding in spans}
    lines = []
    for reason, label in labels.items():
        names_its_cell = str(table) in reason
        lines.append(reason if names_its_cell else f"{table}: {label}: {reason}")
    advice = "Nothing in the table can be checked. `rcrisk schedule --check` shows how it is read."
    refuse(lines[:20], advice)


class _Steps:
    """Counts the checks that are made, for a progress bar whose end is only estimated."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self._progress = progress
        self._total = total
        self._done = 0

    def __call__(self) -> None:
        self._done += 1
        if self._progress:
            self._progress(min(self._done, self._total - 1), self._total)


class _Revision(NamedTuple):
    """The building with all its proposals in it."""

    proposals: list[Proposal]
    outcome: Outcome | None  # None if nothing needed a change


def _revision(
    checker: Checker, before: dict[Subject, Finding], checks: dict[Subject, Json], step: _Steps
) -> _Revision:
    """Revise the building, and add to each record in `checks` what has become of it."""
    target = checker.building.target
    if not any(finding.needs_change(target) for finding in before.values()):
        return _Revision(proposals=[], outcome=None)
    revise(checker, step)
    after = {subject: checker.find(subject.check, subject.owner) for subject in checker.subjects}
    for subject, finding in after.items():
        checks[subject]["revised_probability"] = None if finding.reasons else finding.probability
        checks[subject]["revised_status"] = finding.status(target)
    proposals = proposals_of(checker, before, after)
    return _Revision(
        proposals=[records.proposal_record(proposal, target) for proposal in proposals],
        outcome=records.outcome_of(checker, list(after.values())),
    )


@on_either_engine
def check_building(
    table: str | os.PathLike,
    config: Source | None = None,
    *,
    sheet: str | None = None,
    proposals: bool = True,
    samples: int | None = None,
    seed: int | None = None,
    device: str = "auto",
    engine: str = "auto",
    progress: Progress | None = None,
) -> Result:
    """Check the capacity design of every member and joint of a member table.

    With `proposals`, it finds the least change that cures each, and revises the table. What cannot
    be read or joined is listed as not checked.
    """
    path = Path(table)
    as_given = read_config(config or {}).sampled(samples, seed)
    base = _settled(as_given)
    members = read_member_table(path, base, sheet)
    schedule = members.schedule
    refuse_shared_means([hinge.config.member for hinge in schedule.hinges])
    machine = choose_machine(device, engine=engine, core_seconds=_work_for_a_card(base, schedule))
    building = _building(base, members, machine)
    checker = Checker(building)
    target = building.target
    # The proposals go through the checks about twice more.
    step = _Steps(progress, total=len(checker.subjects) * (3 if proposals else 1))

    with Stopwatch() as watch:
        before = {}
        for subject in checker.subjects:
            before[subject] = checker.find(subject.check, subject.owner)
            step()
        subjects = records.by_urgency(before, target)
        findings = [before[subject] for subject in subjects]
        _require_some_check(findings, path)
        outcome = records.outcome_of(checker, findings)
        assumed = list(assumptions(building, findings))
        checks = {subject: records.check_record(before[subject], target) for subject in subjects}
        revision = _Revision(proposals=[], outcome=None)
        if proposals:
            revision = _revision(checker, before, checks, step)

    reading = schedule.table.findings()
    about_samples = list(_sample_warnings(building))
    summary: BuildingSummary = {
        "count": len(members.pieces),
        "secondary": sum(span.is_secondary for span in building.frame.spans),
        "samples": building.samples.count,
        "target": target,
        "building": outcome,
        "revised": revision.outcome,
        "added_steel": sum(proposal["added_steel"] for proposal in revision.proposals),
        "checks": list(checks.values()),
        "proposals": revision.proposals,
        "not_checked": records.not_checked_records(building.frame, list(checks.values())),
        "clauses": records.clauses_of(building, outcome),
        "table": {**reading, "doubts": reading["doubts"] + about_samples},
        **how_it_ran(machine, watch),
    }
    command = ["building", str(table), "--config", "config.yaml"]
    if not proposals:
        command.append("--no-proposals")
    details: BuildingDetails = {
        "source": str(table),
        "repeat": repeat_on_table(command, sheet, False),
        "plans": records.plans_of(building.frame, findings),
    }
    files = files_of(
        summary,
        sways=records.sway_records(findings),
        as_read=as_read_sheets(*members_as_read(base, schedule.hinges)),
        revised=revised_sheet(base, members, building.sections, path.parent) if proposals else None,
    )
    sampler = as_given.written("simulation.sampler")
    warnings = [*about_samples, *assumed, *_reading_warnings(base, schedule, sampler)]
    return make_result("building", base.resolved_as_base(), warnings, summary, details, files)
