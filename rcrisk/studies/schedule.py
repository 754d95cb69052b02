"""Every member of a building's schedule, simulated and ranked."""

import os
import shlex
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from rcrisk.config.loading import Config, Source, read_config
from rcrisk.errors import InputError
from rcrisk.language import say
from rcrisk.results import Result, make_result
from rcrisk.runtime.devices import choose_machine, on_either_engine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.monte_carlo import Progress
from rcrisk.runtime.solver import like_models, solve_models
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.sections.capacity import AXIAL_OVERLOAD
from rcrisk.storage import records_csv
from rcrisk.studies.batch import analyse_members, gathered_warnings
from rcrisk.studies.nominal import overload_message
from rcrisk.tables import columns
from rcrisk.tables.members import row_config
from rcrisk.tables.reading import Row, read_table, refuse
from rcrisk.tables.sheets import workbook_file

DEFAULT_SAMPLES = 10_000


class Case(NamedTuple):
    row: Row
    config: Config


def _name(row: Row) -> str:
    return row.values.get("name") or f"row {row.number}"


def _cases(base: Config, row: Row) -> list[Case]:
    """A beam bends both ways, and so does any member that is not the same both ways."""
    refuse(row.problems)
    config = row_config(base, row)
    section, load = config.member.layout.section, config.settings.load
    uneven = section.slab or (
        section.bars and (section.bars.top != section.bars.bottom or section.bars.layers)
    )
    if "bending" in row.values or not (config.member.settings.member == "beam" or uneven):
        return [Case(row, config)]
    other = config.changed({"load.bending": "sagging" if load.hogging else "hogging"})
    _ = other.member
    return [Case(row, config), Case(row, other)]


def _sorted_out(
    machine: Machine, base: Config, rows: list[Row]
) -> tuple[list[Case], dict[str, str]]:
    """The cases of the good rows, and what is wrong with each of the others, by its place."""
    cases, problems = [], {}
    for row in rows:
        try:
            cases += _cases(base, row)
        except InputError as error:
            problems[row.at] = str(error)
    models = like_models([case.config.member.model for case in cases])
    for case, model, status in zip(
        cases, models, solve_models(machine, models).status if cases else (), strict=True
    ):
        if status == AXIAL_OVERLOAD:
            problems[case.row.at] = f"{case.row.place('axial')}: {overload_message(machine, model)}"
    return [case for case in cases if case.row.at not in problems], problems


@on_either_engine
def schedule(
    table: str | os.PathLike,
    config: Source | None = None,
    *,
    sheet: str | None = None,
    skip_bad: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    device: str = "auto",
    engine: str = "auto",
    precision: str = "float64",
    progress: Progress | None = None,
) -> Result:
    """Simulate every row of a CSV or Excel table. Blank cells take the config's values.

    Bad rows are an error that lists them all, unless `skip_bad` leaves them out.
    """
    base = read_config(config or {}).sampled(samples, seed)
    if "samples" not in base.settings.simulation.model_fields_set:
        base = base.sampled(DEFAULT_SAMPLES, None)
    found, machine = (
        read_table(Path(table), columns.MEMBER, sheet),
        choose_machine(device, precision, engine),
    )
    with Stopwatch() as watch:
        cases, problems = _sorted_out(machine, base, found.rows)
        skipped = [
            {"name": _name(row), "reason": problems[row.at]}
            for row in found.rows
            if row.at in problems
        ]
        if not (skip_bad and cases):
            refuse(
                [entry["reason"] for entry in skipped],
                "Correct these rows, or leave them out with --skip-bad." * bool(cases),
            )
        records: list[dict[str, Any]] = []
        for case, (row, warnings) in zip(
            cases,
            analyse_members(machine, [c.config.member for c in cases], True, progress),
            strict=True,
        ):
            settings = case.config.member.settings
            own = {
                "name": _name(case.row),
                "row": case.row.number,
                "member": settings.member,
                "bending": settings.load.bending,
                "axial": settings.load.axial,
            }
            records.append(own | row | {"warnings": warnings, "carried": case.row.carried})
    records.sort(
        key=lambda record: [-(record.get(key) or 0) for key in ("exceedance", "required_factor")]
    )
    records = [{"rank": rank} | record for rank, record in enumerate(records, 1)]

    warnings = found.warnings + [
        say("{} bad rows were left out; each has its reason listed.", len(skipped))
    ] * bool(skipped)
    repeats = [name for name, count in Counter(map(_name, found.rows)).items() if count > 1]
    warnings += [say("Several rows are named {}.", ", ".join(repeats[:10]))] * bool(repeats)
    warnings += [
        say("There is no axial column, so every member has {:g} kN.", base.settings.load.axial)
    ] * ("axial" not in found.names)
    warnings += [
        say("These columns are carried along, and not used: {}.", ", ".join(found.rows[0].carried))
    ] * bool(found.rows[0].carried)
    warnings += gathered_warnings([record["warnings"] for record in records])
    lines = [
        {
            key: " ".join(value) if key == "warnings" else value
            for key, value in record.items()
            if key != "carried"
        }
        | {
            f"{key} (input)" if key in record else key: value
            for key, value in record["carried"].items()
        }
        for record in records
    ]
    findings = {
        "count": len(found.rows) - len(skipped),
        "members": records,
        "skipped": skipped,
        "device": machine.describe(),
        "engine": machine.engine,
        "precision": machine.precision,
        "timing": watch.timing(),
    }
    flags = [*(["--sheet", sheet] if sheet else []), *["--skip-bad"] * skip_bad]
    details = {
        "source": str(table),
        "repeat": shlex.join(["rcrisk", "schedule", str(table), "--config", "config.yaml", *flags]),
    }
    files = {"schedule.csv": records_csv(lines), "schedule.xlsx": workbook_file("schedule", lines)}
    return make_result("schedule", base.resolved(), warnings, findings, details, files)
