"""The commands: each passes its options to one function of the Python API."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

import rcrisk
from rcrisk.cli import options as o
from rcrisk.cli import table_commands
from rcrisk.cli.cluster import Cluster
from rcrisk.cli.running import Output, configured
from rcrisk.cli.templates import TEMPLATES, write_template

app = Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(table_commands.app)


def _version(asked: bool) -> None:
    if asked:
        print(f"rcrisk {rcrisk.__version__}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How strong can a concrete hinge get, and what fails first? Start with `import` or `init`."""


@app.command()
def simulate(
    config: o.ConfigPath,
    samples: o.Samples = None,
    seed: o.Seed = None,
    device: o.Device = "auto",
    engine: o.Engine = "auto",
    precision: o.Precision = "auto",
    coordinator: o.Coordinator = None,
    processes: o.Processes = None,
    process_id: o.ProcessId = None,
    resume: Annotated[
        bool, Option("--resume", help="Go on from an interrupted run's checkpoint.")
    ] = False,
    worst_angle: Annotated[
        bool, Option("--worst-angle", help="Bend it the way that needs the largest factor.")
    ] = False,
    sets: o.Sets = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """The distribution of M_p/M_r as built, by Monte Carlo."""
    Cluster(coordinator, processes, process_id).enter()
    output = Output(config, out, as_json, lang, figures)
    output.run(
        lambda progress: rcrisk.simulate(
            configured(config, sets),
            samples=samples,
            seed=seed,
            device=device,
            engine=engine,
            precision=precision,
            progress=progress,
            checkpoint=output.folder,
            resume=resume,
            worst_angle=worst_angle,
        )
    )


@app.command()
def section(
    config: o.ConfigPath,
    compare: Annotated[
        bool, Option("--compare", help="Also analyse it with every other concrete model.")
    ] = False,
    curvatures: Annotated[
        str | None, Option(metavar="0.01,0.05", help="Give the state at these curvatures, in 1/m.")
    ] = None,
    device: o.Device = "auto",
    engine: o.Engine = "auto",
    sets: o.Sets = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """The nominal section: curves, M_r, M_p, and the N-M and Mx-My diagrams."""
    Output(config, out, as_json, lang, figures).run(
        lambda _: rcrisk.analyse_section(
            configured(config, sets),
            compare=compare,
            curvatures=curvatures,
            device=device,
            engine=engine,
        )
    )


@app.command()
def sweep(
    config: o.ConfigPath,
    simulated: Annotated[
        bool | None,
        Option(
            "--simulated/--nominal",
            help="Default: simulated if the config has a simulation or random block.",
        ),
    ] = None,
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
    """Tables and design charts over a grid of config keys."""
    Cluster(coordinator, processes, process_id).enter()
    Output(config, out, as_json, lang, figures).run(
        lambda progress: rcrisk.sweep(
            configured(config, sets),
            simulated=simulated,
            samples=samples,
            seed=seed,
            device=device,
            engine=engine,
            precision=precision,
            progress=progress,
        )
    )


@app.command()
def design(
    config: o.ConfigPath,
    moment: Annotated[str, Option(metavar="M", help="The design moment, in kNm.")],
    singly_up_to: Annotated[
        str,
        Option(
            metavar="deflection|maximum", help="The ratio beyond which compression steel is added."
        ),
    ] = "deflection",
    keep_compression: Annotated[
        bool, Option("--keep-compression", help="Count the config's compression bars as present.")
    ] = False,
    sets: o.Sets = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """The TS 500 steel of a beam for a design moment."""
    Output(config, out, as_json, lang, figures).run(
        lambda _: rcrisk.design(
            configured(config, sets),
            moment,
            singly_up_to=singly_up_to,
            keep_compression=keep_compression,
        )
    )


@app.command()
def reliability(
    config: o.ConfigPath,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="auto, form, sorm, importance, subset or monte_carlo."),
    ] = None,
    seed: o.Seed = None,
    device: o.Device = "auto",
    engine: o.Engine = "auto",
    sets: o.Sets = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """The chance of a failure, and the factor that meets a target."""
    Output(config, out, as_json, lang, figures).run(
        lambda progress: rcrisk.estimate_reliability(
            configured(config, sets),
            method=method,
            seed=seed,
            device=device,
            engine=engine,
            progress=progress,
        )
    )


@app.command()
def validate(
    config: o.ConfigPath,
    skip_bad: o.SkipBad = False,
    device: o.Device = "auto",
    engine: o.Engine = "auto",
    sets: o.Sets = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """Predictions against a table of laboratory tests."""
    Output(config, out, as_json, lang, figures).run(
        lambda _: rcrisk.validate(
            configured(config, sets), skip_bad=skip_bad, device=device, engine=engine
        )
    )


@app.command()
def calibrate(
    config: o.ConfigPath,
    method: Annotated[
        str | None, Option(metavar="map|nuts", help="The best fit, or the whole posterior.")
    ] = None,
    skip_bad: o.SkipBad = False,
    seed: o.Seed = None,
    device: o.Device = "auto",
    engine: o.Engine = "auto",
    sets: o.Sets = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """Fit a concrete law's coefficients to tests."""
    Output(config, out, as_json, lang, figures).run(
        lambda progress: rcrisk.calibrate(
            configured(config, sets),
            skip_bad=skip_bad,
            method=method,
            seed=seed,
            device=device,
            engine=engine,
            progress=progress,
        )
    )


@app.command()
def export(
    config: o.ConfigPath,
    to: Annotated[
        str,
        Option(metavar="opensees|hinge", help="A Python script, or a table for ETABS or SAP2000."),
    ],
    engine: o.Engine = "auto",
    sets: o.Sets = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """An OpenSeesPy fibre section, or a hinge for ETABS or SAP2000."""
    Output(config, out or Path("results", f"{config.stem}-{to}"), as_json, lang, figures).run(
        lambda _: rcrisk.export(configured(config, sets), to, engine=engine)
    )


@app.command()
def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder of results.")],
    sets: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="title, project, author, checker or date."),
    ] = None,
    as_json: o.AsJson = False,
    lang: o.Lang = "en",
    figures: o.Figures = None,
) -> None:
    """Rebuild report.html from stored results."""
    from rcrisk.base.document import parse_assignments
    from rcrisk.studies.result import rebuild_report

    rebuilt = rebuild_report(folder, lang, figures, parse_assignments(sets or []))
    Output(folder, folder, as_json, lang, figures).show(*rebuilt)


@app.command()
def init(
    path: Annotated[Path | None, Argument(metavar="FILE", help="Default: <template>.yaml.")] = None,
    template: Annotated[
        str, Option("--template", "-t", metavar="NAME", help=f"One of {', '.join(TEMPLATES)}.")
    ] = "beam",
    as_json: o.AsJson = False,
) -> None:
    """Write a commented config to start from."""
    written, command = write_template(template, path)
    print(
        json.dumps({"config": str(written), "run": command})
        if as_json
        else f"Wrote {written}. Edit it, then run: {command}"
    )


@app.command()
def schema() -> None:
    """Print the config's JSON Schema, for editors."""
    from rcrisk.inputs.config.schema import json_schema

    print(json.dumps(json_schema(), indent=1))


@app.command()
def doctor(as_json: o.AsJson = False) -> None:
    """Show versions and devices, and why a GPU is not in use."""
    from rcrisk.runtime.doctor import examine

    found = examine()
    print(
        json.dumps(found, indent=2)
        if as_json
        else "\n".join(f"{key:9} {value}" for key, value in found.items())
    )
