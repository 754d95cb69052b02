"""The commands that start from a table or a model, and not from a config."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import rcrisk
from rcrisk.cli import options as o
from rcrisk.cli.cluster import Cluster
from rcrisk.cli.running import Output, configured

app = Typer()
TableConfig = Annotated[
    Path | None, Option(metavar="FILE", help="A config that fills blank cells.")
]


@app.command()
def fit(
    table: o.TablePath,
    sheet: o.Sheet = None,
    skip_bad: o.SkipBad = False,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """Distributions from mill or cylinder results."""
    Output(table, out, as_json, lang, figures).run(
        lambda _: rcrisk.fit(table, sheet=sheet, skip_bad=skip_bad)
    )


@app.command()
def schedule(
    table: o.TablePath,
    config: TableConfig = None,
    sheet: o.Sheet = None,
    skip_bad: o.SkipBad = False,
    check: Annotated[
        bool, Option("--check", help="Only show how each member is read, and solve nothing.")
    ] = False,
    samples: o.Samples = None,
    seed: o.Seed = None,
    device: o.Device = "auto",
    engine: o.Engine = "auto",
    precision: o.Precision = "auto",
    coordinator: o.Coordinator = None,
    processes: o.Processes = None,
    process_id: o.ProcessId = None,
    sets: o.Sets = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """Simulate and rank every member of a building."""
    Cluster(coordinator, processes, process_id).enter()
    Output(table, out, as_json, lang, figures).run(
        lambda progress: rcrisk.schedule(
            table,
            configured(config, sets),
            sheet=sheet,
            skip_bad=skip_bad,
            check=check,
            samples=samples,
            seed=seed,
            device=device,
            engine=engine,
            precision=precision,
            progress=progress,
        )
    )


def _cases(options: list[str] | None) -> list[str]:
    return [case.strip() for own in options or () for case in own.split(",") if case.strip()]


@app.command("import")
def import_model(
    model: Annotated[Path, Argument(metavar="MODEL", help="An .e2k, .$et, .s2k or .$2k file.")],
    bars: Annotated[
        list[Path] | None,
        Option(metavar="TABLE", help="A bar schedule, by member or by section. Repeatable."),
    ] = None,
    forces: Annotated[
        list[Path] | None, Option(metavar="TABLE", help="The program's force table. Repeatable.")
    ] = None,
    sheet: Annotated[
        list[str] | None, Option(metavar="NAME", help="The bar schedule's sheet. Repeatable.")
    ] = None,
    cases: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="The cases for axial loads. Default: all that hold gravity."),
    ] = None,
    gravity: Annotated[
        list[str] | None,
        Option(metavar="G,Q", help="The cases that add up to unfactored gravity, for shears."),
    ] = None,
    earthquake: Annotated[
        list[str] | None,
        Option(metavar="EX,EY", help="The cases of earthquakes alone, for shears."),
    ] = None,
    swap_patterns: Annotated[
        bool, Option("--swap-patterns", help="Read columns' bar patterns the other way round.")
    ] = False,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The model's code page, such as cp1251 or big5.")
    ] = None,
    sets: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help="project, author, checker, date, title or table.side_bars.",
        ),
    ] = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
) -> None:
    """An ETABS or SAP2000 model as a member table."""
    from rcrisk.base.document import parse_assignments

    Output(model, out, as_json, lang, None).run_plainly(
        lambda: rcrisk.import_model(
            model,
            bars,
            forces,
            sheet=sheet,
            cases=_cases(cases),
            gravity=_cases(gravity),
            earthquake=_cases(earthquake),
            swap_patterns=swap_patterns,
            encoding=encoding,
            changes=parse_assignments(sets or []),
        )
    )


@app.command()
def building(
    table: o.TablePath,
    config: TableConfig = None,
    sheet: o.Sheet = None,
    proposals: Annotated[
        bool, Option(help="Find the least change that cures each miss, and revise the table.")
    ] = True,
    samples: o.Samples = None,
    seed: o.Seed = None,
    device: o.Device = "auto",
    engine: o.Engine = "auto",
    sets: o.Sets = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """The capacity design of a whole building, and what to change."""
    Output(table, out, as_json, lang, figures).run(
        lambda progress: rcrisk.check_building(
            table,
            configured(config, sets),
            sheet=sheet,
            proposals=proposals,
            samples=samples,
            seed=seed,
            device=device,
            engine=engine,
            progress=progress,
        )
    )
