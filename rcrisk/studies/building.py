"""The capacity design of every member and joint of a building, and what would cure it."""

import itertools
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from rcrisk.building import doubts, records
from rcrisk.building.checking import Checker
from rcrisk.building.findings import Finding, ModelFactor
from rcrisk.building.frame import Frame
from rcrisk.building.pieces import read_pieces, unused_columns
from rcrisk.building.plans import plans_of
from rcrisk.building.proposals import proposals_of, revise
from rcrisk.building.revised import revised_sheet
from rcrisk.building.sampling import Samples
from rcrisk.building.sections import Sections
from rcrisk.building.setting import Building
from rcrisk.building.spans import Span
from rcrisk.codes.capacity import RULES
from rcrisk.config.loading import Config, Source, located, read_config
from rcrisk.errors import listed
from rcrisk.io.storage import Content, records_csv
from rcrisk.io.tables.reading import refuse
from rcrisk.io.tables.workbook import Sheet, workbook_file
from rcrisk.language import say
from rcrisk.limit_states.shear import marginal_of, refuse_unused
from rcrisk.members.readings import with_owners
from rcrisk.results.building import BuildingDetails, BuildingSummary, Proposal
from rcrisk.results.common import Json
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.effort import solving_seconds
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.as_read import as_read_sheets, members_as_read
from rcrisk.studies.batch import check_owners
from rcrisk.studies.engines import how_it_ran, on_either_engine
from rcrisk.studies.result import Result, make_result, repeat_on_table
from rcrisk.tables.doubts import gathered_doubts, row_doubts
from rcrisk.tables.schedule import Schedule

DEFAULT_SAMPLES, MOST_SAMPLES = 10_000, 1_000_000
MOST_DRAWS = 100_000_000  # members times samples, each of which keeps about 20 bytes
# A count of weak columns can tell a probability from the target with so many failures at it.
_LEAST_FAILURES = 10
_MOST_NOTES = 20
# A card solves one section at a time, and has room for about so many samples at once.
_FILL_A_CARD = 2**15
_SECTIONS_A_HINGE = 4  # for its directions and its loads


def _settled(base: Config) -> Config:
    """With its `building` block, the one sampler that it has, and enough samples for its target."""
    base = base if base.settings.building else base.changed({"building": {}})
    base = base.changed({"simulation.sampler": "random"})
    settings = base.settings
    if settings.random.ts708:
        raise base.error(
            "random.ts708", "works with `simulate` only. Truncate f_y with `upper` here."
        )
    if "samples" not in settings.simulation.model_fields_set:
        enough = math.ceil(round(2 * _LEAST_FAILURES / settings.building.target.chance, 6))
        return base.sampled(min(max(DEFAULT_SAMPLES, enough), MOST_SAMPLES // 10), None)
    if not 100 <= settings.simulation.samples <= MOST_SAMPLES:
        raise base.error(
            "simulation.samples", f"a building takes 100 to {MOST_SAMPLES:,}. Give so many."
        )
    return base


def _work_for_a_card(base: Config, schedule: Schedule) -> float:
    """Roughly the core-seconds of solving, or none if a section's samples would not fill a card."""
    samples = base.settings.simulation.samples
    if samples < _FILL_A_CARD:
        return 0.0
    models = (hinge.config.member.model for hinge in schedule.hinges)
    return sum(solving_seconds(model, _SECTIONS_A_HINGE * samples) for model in models)


def _building(base: Config, frame: Frame, table: Path, machine: Machine) -> Building:
    options, code, simulation = base.settings.building, base.settings.code, base.settings.simulation
    if len(frame.pieces) * simulation.samples > MOST_DRAWS:
        advice = f"{len(frame.pieces):,} members take at most {MOST_DRAWS // len(frame.pieces):,}."
        raise base.error("simulation.samples", f"{advice} Give no more, or split the building.")
    rules, keys = RULES[code.name](code.gamma_c, code.gamma_s, True), ("shear", "joint", "wall")
    with located(base.document, "building"):
        refuse_unused(options, rules, "beam_shear", "D")
        if "wall_shear" in rules.clauses and any(span.kind == "wall" for span in frame.spans):
            options.system(rules, None)
        hinge, joint, wall = (ModelFactor(marginal_of(options, f"{k}_model_factor")) for k in keys)
    samples = Samples(machine, simulation.samples, simulation.seed, options.correlation)
    factors = {"hinge": hinge, "joint": joint, "wall": wall}
    return Building(frame, options, rules, Sections(base, table), samples, factors)


def _reading_warnings(base: Config, schedule: Schedule, sampler: str | None) -> Iterator[str]:
    settings = base.settings
    yield from (*schedule.table.warnings, *unused_columns(schedule))
    each = (
        row_doubts(base, row, [own.config.member]) for own in schedule.hinges for row in own.rows
    )
    yield from gathered_doubts(itertools.chain(*each))
    yield from with_owners(schedule.notes(all_warnings=True), _MOST_NOTES)
    yield from settings.building.model_warnings()
    unused = settings.given("reliability", "sweep", "cyclic", "hinge")
    if unused := unused + ["simulation.sampler"] * (sampler not in (None, "random")):
        yield say("These settings are no part of a building's check: {}.", listed(unused))


def _few_samples(building: Building) -> list[str]:
    count, target = building.samples.count, building.target
    line = say(
        "{} samples are too few to tell whether a joint's columns meet the target. Take at least "
        "{}.",
        count,
        math.ceil(round(_LEAST_FAILURES / target, 6)),
    )
    return [line] if count * target < _LEAST_FAILURES * (1 - 1e-9) else []


def _not_checked(building: Building, checks: Sequence[Json]) -> list[Json]:
    keys = ("name", "storey", "member", "over", "check", "provisional", "reasons")
    found = [{key: own[key] for key in keys} for own in checks if own["status"] == "not_checked"]
    return found + [
        dict(zip(keys, (name, storey, "joint", None, None, None, [reason]), strict=True))
        for name, storey, reason in dict.fromkeys(doubts.unformed_joints(building))
    ]


def _flat(record: Json) -> Json:
    return {key: "; ".join(own) if isinstance(own, list) else own for key, own in record.items()}


def _proposal_sheets(proposals: Sequence[Proposal]) -> list[Sheet]:
    lines, effects = [], []
    for own in proposals:
        lines.append({key: value for key, value in own.items() if not isinstance(value, list)})
        for key in ("before", "after"):
            lines[-1][f"probability_{key}"] = max(cure[key] for cure in own["cures"])  # type: ignore[literal-required]
        lines[-1] |= {} if own["after"] else {"probability_after": None, "added_steel": None}
        cause = {"changed": own["name"], "its storey": own["storey"], "change": own["change"]}
        effects += [cause | {"is": "its purpose", **effect} for effect in own["cures"]]
        effects += [cause | {"is": "a neighbour", **effect} for effect in own["neighbours"]]
    return [Sheet("proposals", lines, rounded=True), Sheet("effects", effects, rounded=True)]


def _files(
    summary: BuildingSummary, lines: list[Json], more: list[Sheet], revised: Sheet | None
) -> dict[str, Content]:
    checks, (proposals, effects) = (
        [*map(_flat, summary["checks"])],
        _proposal_sheets(summary["proposals"]),
    )
    storeys = [
        {"building": name, **storey}
        for name, own in (("as it is", summary["building"]), ("revised", summary["revised"]))
        for storey in (own["storeys"] if own else ())
    ]
    clauses = [
        {"check": check, "quantity": name, "clause": clause}
        for check, own in summary["clauses"].items()
        for name, clause in own.items()
    ]
    sheets = [
        *(proposals, effects, Sheet("checks", checks, rounded=True)),
        Sheet("directions and senses", lines, rounded=True),
        Sheet("storeys", storeys, rounded=True),
        Sheet("not checked", [*map(_flat, summary["not_checked"])], rounded=True),
        *(Sheet("clauses", clauses), *more),
    ]
    files = {"building.xlsx": workbook_file(sheets), "checks.csv": records_csv(checks)}
    files |= {"proposals.csv": records_csv(proposals.records)} if proposals.records else {}
    if revised:
        files |= {
            "revised.xlsx": workbook_file([revised]),
            "revised.csv": records_csv(revised.records),
        }
    return files


def _require_some(findings: Sequence[Finding], table: Path) -> None:
    if not any(own.lines or own.overloaded for own in findings):
        reasons = {own.reasons[0]: own for own in findings if isinstance(own.owner, Span)}
        lines = [
            reason if str(table) in reason else f"{table}: {own.owner.label}: {reason}"
            for reason, own in reasons.items()
        ]
        refuse(
            lines[:20],
            "Nothing in the table can be checked. `rcrisk schedule --check` shows how it is read.",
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
    given, path = read_config(config or {}).sampled(samples, seed), Path(table)
    base, sampler = _settled(given), given.written("simulation.sampler")
    schedule, pieces = read_pieces(path, base, sheet)
    check_owners([hinge.config.member for hinge in schedule.hinges])
    building = _building(
        base,
        Frame(pieces, base.settings.building.unheld_ends),
        path,
        choose_machine(device, engine=engine, core_seconds=_work_for_a_card(base, schedule)),
    )
    checker, target, done = Checker(building), building.target, itertools.count(1)

    def step() -> None:
        if progress:
            total = len(checker.subjects) * (1 + 2 * proposals)
            progress(min(next(done), total - 1), total)

    with Stopwatch() as watch:
        before = {}
        for subject in checker.subjects:
            before[subject] = checker.find(*subject)
            step()
        found = records.ranked([*before.values()], target)
        _require_some(found, path)
        outcome, warnings = (
            records.outcome_of(checker, found),
            [*doubts.assumptions(building, found)],
        )
        checks = [records.record_of(own, target) for own in found]
        proposed, revised = list[Proposal](), None
        if proposals and any(own.needs_change(target) for own in found):
            revise(checker, step)
            after = {subject: checker.find(*subject) for subject in checker.subjects}
            proposed = list(proposals_of(checker, before, after))
            revised = records.outcome_of(checker, [*after.values()])
            for record, own in zip(checks, found, strict=True):
                now = after[own.check, own.owner]
                record["revised_probability"] = None if now.reasons else now.probability
                record["revised_status"] = now.status(target)
    read, too_few = schedule.table.findings(), _few_samples(building)
    summary: BuildingSummary = {
        "count": len(pieces),
        "secondary": sum(span.is_secondary for span in building.frame.spans),
        "samples": building.samples.count,
        "target": target,
        "building": outcome,
        "revised": revised,
        "added_steel": sum(own["added_steel"] for own in proposed),
        "checks": checks,
        "proposals": proposed,
        "not_checked": _not_checked(building, checks),
        "clauses": {
            c: dict(own) for c, own in building.rules.clauses.items() if c in outcome["counts"]
        },
        "table": {**read, "doubts": read["doubts"] + too_few},
        **how_it_ran(building.samples.machine, watch),
    }
    places = defaultdict(list)
    for index, own in enumerate(found):
        places[own.owner].append(index)
    words = [
        "building",
        str(table),
        "--config",
        "config.yaml",
        *["--no-proposals"] * (not proposals),
    ]
    details: BuildingDetails = {
        "source": str(table),
        "repeat": repeat_on_table(words, sheet, False),
        "plans": plans_of(building.frame, places),
    }
    lines = [line for own in found for line in records.lines_of(own)]
    as_read = as_read_sheets(*members_as_read(base, schedule.hinges))
    files = _files(
        summary, lines, as_read, revised_sheet(base, pieces, path.parent) if proposals else None
    )
    warnings = [*too_few, *warnings, *_reading_warnings(base, schedule, sampler)]
    return make_result("building", base.resolved(), warnings, summary, details, files)
