"""Running `rcrisk building`: read the table, check the frame, revise it, and gather the results."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.building.broken_rules import Breach, breaches
from rcrisk.building.building import Building
from rcrisk.building.checking import Checker, Subject
from rcrisk.building.findings import Finding
from rcrisk.building.proposals import proposals_of
from rcrisk.building.revising import revise
from rcrisk.building.sampling import Samples
from rcrisk.frame.frame import Frame
from rcrisk.frame.spans import Span
from rcrisk.inputs.config.loading import Config, Source, located, read_config
from rcrisk.inputs.sheets.data_frames import TableArgument, TableSource, table_source
from rcrisk.inputs.sheets.table import refuse
from rcrisk.inputs.tables.cells import is_in_span
from rcrisk.inputs.tables.pieces import MemberTable, read_member_table
from rcrisk.inputs.tables.schedule import Schedule
from rcrisk.reporting.summaries.common import Json
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.effort import solving_seconds
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.building import records
from rcrisk.studies.building.expected import expected_by_check
from rcrisk.studies.building.files import files_of
from rcrisk.studies.building.revised_table import revised_sheet
from rcrisk.studies.building.sheets.gathering import sheets_of
from rcrisk.studies.building.summary import BuildingDetails, BuildingSummary, Outcome, Proposal
from rcrisk.studies.building.warnings import building_warnings, hinges_by_piece
from rcrisk.studies.result import Result, make_result, repeat_on_table
from rcrisk.studies.shared.as_read import as_read_sheets, members_as_read
from rcrisk.studies.shared.batch import refuse_shared_means
from rcrisk.studies.shared.engines import how_it_ran, on_either_engine
from rcrisk.studies.shared.sampled_means import heading_warnings, sampled_means

DEFAULT_SAMPLES = 10_000
MOST_DEFAULT_SAMPLES = 100_000
# The range of the number of samples that a building accepts.
FEWEST_SAMPLES = 100
MOST_SAMPLES = 1_000_000
MOST_DRAWS = 100_000_000  # the limit on members x samples; each takes about 20 bytes of memory
# The strong-column check counts failing samples. To compare its probability with the target, the
# samples must be enough to expect at least this number of failures at the target probability.
_LEAST_FAILURES = 10
# The number of samples that keeps a GPU busy, given that it solves one section at a time.
_SAMPLES_TO_FILL_GPU = 2**15
_SECTIONS_PER_HINGE = 4  # an estimate, for a member end's directions of bending and axial loads


def _samples_for(failures: int, target: float) -> int:
    """Return how many samples a run needs to expect `failures` of them to fail.

    `target` is the probability with which each sample fails.
    """
    return math.ceil(round(failures / target, 6))


def _with_building_defaults(config: Config) -> Config:
    """Return the config with the defaults that a building's run needs.

    It gets a `building` block and the pseudo-random sampler. Unless it gives a number of samples,
    it gets enough for the target probability, from DEFAULT_SAMPLES to MOST_DEFAULT_SAMPLES. Raises
    InputError for `random.ts708`, or for a number of samples that is out of range.
    """
    if not config.settings.building:
        config = config.changed({"building": {}})
    config = config.changed({"simulation.sampler": "random"})
    settings = config.settings
    if settings.random.ts708:
        advice = "works with `simulate` only. Truncate f_y with `upper` here."
        raise config.error("random.ts708", advice)
    if "samples" not in settings.simulation.model_fields_set:
        enough = _samples_for(2 * _LEAST_FAILURES, settings.building.target.failure_probability)
        return config.with_samples_and_seed(
            min(max(DEFAULT_SAMPLES, enough), MOST_DEFAULT_SAMPLES), None
        )
    if not FEWEST_SAMPLES <= settings.simulation.samples <= MOST_SAMPLES:
        advice = (
            f"a building takes {FEWEST_SAMPLES} to {MOST_SAMPLES:,} samples. Give a number in "
            "that range."
        )
        raise config.error("simulation.samples", advice)
    return config


def _gpu_work_seconds(config: Config, schedule: Schedule) -> float:
    """Return an estimate of the solving that a GPU could take over, in seconds on one CPU core.

    This decides which device is chosen. It is 0 if there are too few samples to keep a GPU busy.
    """
    samples = config.settings.simulation.samples
    if samples < _SAMPLES_TO_FILL_GPU:
        return 0.0
    models = [hinge.config.member.model for hinge in schedule.hinges]
    return sum(solving_seconds(model, _SECTIONS_PER_HINGE * samples) for model in models)


def _building(config: Config, table: MemberTable, machine: Machine) -> Building:
    """Return the `Building` that a member table and a config describe, ready to be checked.

    Raises InputError if members x samples exceeds MOST_DRAWS, or if the `building` block is
    invalid.
    """
    options = config.settings.building
    simulation = config.settings.simulation
    members = len(table.pieces)
    if members * simulation.samples > MOST_DRAWS:
        advice = f"{members:,} members allow at most {MOST_DRAWS // members:,} samples."
        raise config.error(
            "simulation.samples", f"{advice} Use fewer samples, or split the building."
        )
    frame = Frame(table.pieces, options.unheld_ends)
    samples = Samples(machine, simulation.samples, simulation.seed, options.correlation)
    with located(config.document, "building"):
        return Building(frame=frame, options=options, code=config.settings.code, samples=samples)


def _sample_warnings(building: Building) -> Iterator[str]:
    """Yield a warning if the samples are too few to compare a counted probability with the target.

    This concerns the strong-column check, whose probability is a count of failing samples.
    """
    count = building.samples.count
    if building.frame.joints and count * building.target < _LEAST_FAILURES * (1 - 1e-9):
        yield say(
            "{} samples are too few to tell whether a joint's columns meet the target. Take at "
            "least {}.",
            count,
            _samples_for(_LEAST_FAILURES, building.target),
        )


def _require_some_check(findings: Sequence[Finding], source: TableSource) -> None:
    """Raise InputError if none of a building's checks gave any result, listing the reasons.

    `source` is the member table's, for the message. A member that cannot carry its axial
    load counts as a result.
    """
    if any(finding.results or finding.overloaded for finding in findings):
        return
    spans = [finding for finding in findings if isinstance(finding.owner, Span)]
    labels = {finding.reasons[0]: finding.owner.label for finding in spans}
    lines = []
    for reason, label in labels.items():
        names_its_cell = str(source) in reason
        lines.append(reason if names_its_cell else f"{source}: {label}: {reason}")
    advice = "Nothing in the table can be checked. `rcrisk schedule --check` shows how it is read."
    refuse(lines[:20], advice)


class _Steps:
    """A counter that advances the progress bar each time it is called, once for each check made.

    `total` is only an estimate, so the bar is never allowed to reach its end.
    """

    def __init__(self, progress: Progress | None, total: int) -> None:
        self._progress = progress
        self._total = total
        self._done = 0

    def __call__(self) -> None:
        self._done += 1
        if self._progress:
            self._progress(min(self._done, self._total - 1), self._total)


class _Revision(NamedTuple):
    """The proposed changes to a building, and its overall results with all of them applied."""

    proposals: list[Proposal]
    outcome: Outcome | None  # None if nothing needed a change


def _breaches(building: Building, table: MemberTable) -> list[Breach]:
    """Return every breach of a rule of detailing by the building's current sections."""
    unframed = {}
    for piece, hinges in hinges_by_piece(table).items():
        if not piece.drawn_ends:
            at_ends = [hinge for hinge in hinges if not is_in_span(hinge.rows[0])]
            unframed[piece] = [hinge.config.member for hinge in at_ends]
    return breaches(building, unframed)


def _outcome(
    checker: Checker,
    table: MemberTable,
    findings: Sequence[Finding],
    broken: Sequence[Breach],
    expected: dict[str, float],
) -> Outcome:
    """Return the overall results of the checker's building in its current state.

    `findings` are in the order of the summary's `checks`. `broken` are the breaches of rules of
    detailing, and `expected` has the expected number of failures of each kind.
    """
    first_rows = {piece: rows[0].number for piece, rows in table.rows_of.items()}
    rules = records.broken_rule_records(broken, findings, first_rows)
    return records.outcome_of(checker, findings, expected=expected, broken_rules=rules)


def _revision(
    checker: Checker,
    table: MemberTable,
    before: dict[Subject, Finding],
    checks: dict[Subject, Json],
    step: _Steps,
) -> _Revision:
    """Find changes for the checks that miss the target or fail the code, and check the result.

    `before` has each check's finding for the building as drawn. `checks` has the stored record of
    each check, to which `revised_probability` and `revised_status` are added. `step` advances the
    progress bar. The changes stay applied to `checker.building`. If no check needs a change, the
    revision is empty and `checks` is not altered.
    """
    target = checker.building.target
    if not any(finding.needs_change(target) for finding in before.values()):
        return _Revision(proposals=[], outcome=None)
    revise(checker, step)
    after = {subject: checker.find(subject.check, subject.owner) for subject in checker.subjects}
    for subject, finding in after.items():
        checks[subject]["revised_probability"] = None if finding.reasons else finding.probability
        checks[subject]["revised_status"] = finding.status(target)

    indices = {(check.name, owner): index for index, (check, owner) in enumerate(checks)}
    proposals = []
    for proposal in proposals_of(checker, before, after):
        proposals.append(records.proposal_record(proposal, target, indices))
    outcome = _outcome(
        checker,
        table,
        findings=[after[subject] for subject in checks],
        broken=_breaches(checker.building, table),
        expected=expected_by_check(checks.values(), revised=True),
    )
    return _Revision(proposals=proposals, outcome=outcome)


@on_either_engine
def check_building(
    table: TableArgument,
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

    `table` is a file or a DataFrame, and `sheet` names a workbook's sheet. `config` gives the
    settings that all the members share. With `proposals`, the least change that cures each failing
    check is found, and a revised table is added to the returned `Result`. Members that cannot be
    read, and joints that cannot be formed, are listed as not checked.
    """
    source = table_source(table)
    as_given = read_config(config or {}).with_samples_and_seed(samples, seed)
    base = _with_building_defaults(as_given)
    members = read_member_table(source, base, sheet)
    schedule = members.schedule
    refuse_shared_means([hinge.config.member for hinge in schedule.hinges])
    machine = choose_machine(device, engine=engine, core_seconds=_gpu_work_seconds(base, schedule))
    building = _building(base, members, machine)
    checker = Checker(building)
    target = building.target
    # The proposals go through the checks about twice more.
    step = _Steps(progress, total=len(checker.subjects) * (3 if proposals else 1))
    reading = schedule.table.findings()
    doubts = [*reading["doubts"], *_sample_warnings(building)]
    means = sampled_means(hinge.config.member for hinge in schedule.hinges)

    as_read = members_as_read(base, schedule.hinges)
    with Stopwatch() as watch:
        before = {}
        for subject in checker.subjects:
            before[subject] = checker.find(subject.check, subject.owner)
            step()
        subjects = records.by_urgency(before, target)
        findings = [before[subject] for subject in subjects]
        _require_some_check(findings, source)
        checks = {}
        for index, subject in enumerate(subjects):
            checks[subject] = records.check_record(before[subject], target, index)
        broken = _breaches(building, members)
        outcome = _outcome(checker, members, findings, broken, expected_by_check(checks.values()))
        warnings = building_warnings(
            config=base,
            table=members,
            building=building,
            findings=findings,
            breaches=broken,
            doubts=[*doubts, *heading_warnings(reading["columns"], means)],
            sampler=as_given.written("simulation.sampler"),
        )
        sheets = sheets_of(building, findings, members, as_read)
        revision = _Revision(proposals=[], outcome=None)
        if proposals:
            revision = _revision(checker, members, before, checks, step)

    summary: BuildingSummary = {
        "count": len(members.pieces),
        "secondary": sum(span.is_secondary for span in building.frame.spans),
        "slabs": records.slabs_record(building.frame, members.assumed_slab_bars),
        "assumed_bars": members.beams_with_assumed_bars(),
        "samples": building.samples.count,
        "target": target,
        "building": outcome,
        "revised": revision.outcome,
        "added_steel": sum(proposal["added_steel"] for proposal in revision.proposals),
        "checks": list(checks.values()),
        "proposals": revision.proposals,
        "not_checked": records.not_checked_records(building.frame, list(checks.values())),
        "clauses": records.clauses_of(building, outcome),
        "table": {**reading, "doubts": doubts},
        "sampled_means": means,
        **how_it_ran(machine, watch),
    }
    command = ["building", str(source), "--config", "config.yaml"]
    if not proposals:
        command.append("--no-proposals")
    details: BuildingDetails = {
        "source": str(source),
        "repeat": repeat_on_table(command, sheet, False),
        "plans": records.plans_of(building.frame, findings),
        "sheets": sheets,
    }
    files = files_of(
        summary,
        sways=records.sway_records(findings),
        as_read=as_read_sheets(*as_read),
        revised=revised_sheet(base, members, building.sections, source.parent)
        if proposals
        else None,
    )
    return make_result("building", base.resolved_as_base(), warnings, summary, details, files)
