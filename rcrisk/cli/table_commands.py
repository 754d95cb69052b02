"""The commands whose main input is a table or an analysis model, and not a config.

They are written in the same way as those in `commands.py`.
"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import rcrisk
from rcrisk.cli import options
from rcrisk.cli.cluster import Cluster
from rcrisk.cli.running import Output, load_config

app = Typer()
TableConfig = Annotated[
    Path | None, Option(metavar="FILE", help="A config that fills blank cells.")
]


@app.command()
def fit(
    table: options.TablePath,
    sheet: options.Sheet = None,
    skip_bad: options.SkipBad = False,
    out: options.Out = None,
    as_json: options.AsJson = False,
    lang: options.Lang = "en",
    figures: options.Figures = None,
) -> None:
    """Distributions from mill or cylinder results."""
    Output(table, out, as_json, lang, figures).run(
        lambda _: rcrisk.fit(table, sheet=sheet, skip_bad=skip_bad)
    )


@app.command()
def schedule(
    table: options.TablePath,
    config: TableConfig = None,
    sheet: options.Sheet = None,
    skip_bad: options.SkipBad = False,
    check: Annotated[
        bool, Option("--check", help="Only show how each member is read, and solve nothing.")
    ] = False,
    samples: options.Samples = None,
    seed: options.Seed = None,
    device: options.Device = "auto",
    engine: options.Engine = "auto",
    precision: options.Precision = "auto",
    coordinator: options.Coordinator = None,
    processes: options.Processes = None,
    process_id: options.ProcessId = None,
    sets: options.Sets = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    lang: options.Lang = "en",
    figures: options.Figures = None,
) -> None:
    """Simulate and rank every member of a building."""
    Cluster(coordinator, processes, process_id).enter()
    Output(table, out, as_json, lang, figures).run(
        lambda progress: rcrisk.schedule(
            table,
            load_config(config, sets),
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


@app.command("import")
def import_model(
    model: Annotated[Path, Argument(metavar="MODEL", help="An .e2k, .$et, .s2k or .$2k file.")],
    bars: Annotated[
        list[Path] | None,
        Option(metavar="TABLE", help="A bar schedule, or a table of required steel. Repeatable."),
    ] = None,
    forces: Annotated[
        list[Path] | None,
        Option(metavar="TABLE", help="The force table from ETABS or SAP2000. Repeatable."),
    ] = None,
    sheet: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A sheet of a workbook of --bars. Repeatable."),
    ] = None,
    cases: Annotated[
        list[str] | None,
        Option(
            metavar="A,B", help="The load cases for axial loads. Default: all that include gravity."
        ),
    ] = None,
    gravity: Annotated[
        list[str] | None,
        Option(metavar="G,Q", help="The load cases that add up to unfactored gravity, for shears."),
    ] = None,
    earthquake: Annotated[
        list[str] | None,
        Option(metavar="EX,EY", help="The load cases with earthquake only, for shears."),
    ] = None,
    swap_patterns: Annotated[
        bool,
        Option("--swap-patterns", help="Swap the two faces when reading columns' bar patterns."),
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
    out: options.Out = None,
    as_json: options.AsJson = False,
    lang: options.Lang = "en",
) -> None:
    """An ETABS or SAP2000 model as a member table."""
    from rcrisk.base.document import parse_assignments

    Output(model, out, as_json, lang, figures=None).run_without_devices(
        lambda: rcrisk.import_model(
            model,
            bars,
            forces,
            sheet=sheet,
            cases=cases or (),
            gravity=gravity or (),
            earthquake=earthquake or (),
            swap_patterns=swap_patterns,
            encoding=encoding,
            changes=parse_assignments(sets or []),
        )
    )


@app.command()
def building(
    table: options.TablePath,
    config: TableConfig = None,
    sheet: options.Sheet = None,
    proposals: Annotated[
        bool,
        Option(help="Find the smallest change that cures each failed check, and revise the table."),
    ] = True,
    samples: options.Samples = None,
    seed: options.Seed = None,
    device: options.Device = "auto",
    engine: options.Engine = "auto",
    sets: options.Sets = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    lang: options.Lang = "en",
    figures: options.Figures = None,
) -> None:
    """The capacity design of a whole building, and what to change."""
    Output(table, out, as_json, lang, figures).run(
        lambda progress: rcrisk.check_building(
            table,
            load_config(config, sets),
            sheet=sheet,
            proposals=proposals,
            samples=samples,
            seed=seed,
            device=device,
            engine=engine,
            progress=progress,
        )
    )
