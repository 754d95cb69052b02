"""A config's keys varied on a grid."""

import json

from rcrisk.inputs.config.grid import grid_axes, grid_points
from rcrisk.inputs.config.loading import Source, read_config
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.stored import plain
from rcrisk.reporting.summaries.simulation import SweepDetails, SweepSummary
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared.batch import analyse_members, gathered_warnings
from rcrisk.studies.shared.engines import how_it_ran, on_either_engine
from rcrisk.studies.shared.sampling import simulation_seconds


def cell(value: object) -> object:
    return json.dumps(plain(value)) if isinstance(value, dict | list | tuple) else value


@on_either_engine
def sweep(
    config: Source,
    *,
    simulated: bool | None = None,
    samples: int | None = None,
    seed: int | None = None,
    device: str = "auto",
    engine: str = "auto",
    precision: str = "auto",
    progress: Progress | None = None,
) -> Result:
    """Analyse every point of the config's `sweep` grid.

    Unless `simulated` says otherwise, the points are simulated if the config has a `simulation`
    or a `random` block, or `samples` is given.
    """
    config = read_config(config).sampled(samples, seed)
    axes, points = grid_axes(config), grid_points(config)
    if simulated is None:
        asked = [config.written(key) is not None for key in ("simulation", "random")]
        simulated = any(asked) or any(key.startswith("random") for key in points[0].values)
    members = [point.config.member for point in points]
    effort = simulation_seconds(members, precision) if simulated else 0.0
    machine = choose_machine(device, precision, engine, effort)
    table, warnings, audits = [], [], []
    with Stopwatch() as watch:
        analysed = analyse_members(machine, members, simulated, progress)
        for point, (row, warned, audit) in zip(points, analysed, strict=True):
            table.append({key: cell(value) for key, value in point.values.items()} | row)
            warnings.append(warned)
            audits.append(audit)
    findings: SweepSummary = {
        "simulated": simulated,
        "keys": list(points[0].values),
        "points": table,
        **how_it_ran(machine, watch, audits),
    }
    resolved = config.resolved()
    if not simulated:
        resolved = {
            key: block
            for key, block in resolved.items()
            if key not in ("simulation", "random", "correlation")
        }
    details: SweepDetails = {
        "source": config.document.name,
        "axes": [{"keys": list(axis[0]), "size": len(axis)} for axis in axes],
    }
    lines = [
        row | {"warnings": " ".join(warned)} for row, warned in zip(table, warnings, strict=True)
    ]
    files = {"sweep.csv": records_csv(lines)}
    return make_result("sweep", resolved, gathered_warnings(warnings), findings, details, files)
