"""A config's keys varied on a grid."""

import json
from typing import Any

from rcrisk.config.grid import grid_axes, grid_points
from rcrisk.config.loading import Source, read_config
from rcrisk.io.storage import records_csv
from rcrisk.results import Result, make_result, plain
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.batch import analyse_members, gathered_warnings
from rcrisk.studies.engines import on_either_engine


def cell(value: Any) -> Any:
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
    precision: str = "float64",
    progress: Progress | None = None,
) -> Result:
    """Analyse every point of the config's `sweep` grid.

    Unless `simulated` says otherwise, the points are simulated if the config has a `simulation`
    or a `random` block, or `samples` is given.
    """
    config = read_config(config).sampled(samples, seed)
    axes, points, machine = (
        grid_axes(config),
        grid_points(config),
        choose_machine(device, precision, engine),
    )
    if simulated is None:
        asked = [config.written(key) is not None for key in ("simulation", "random")]
        simulated = any(asked) or any(key.startswith("random") for key in points[0].values)
    table, warnings = [], []
    with Stopwatch() as watch:
        analysed = analyse_members(
            machine, [point.config.member for point in points], simulated, progress
        )
        for point, (row, warned) in zip(points, analysed, strict=True):
            table.append({key: cell(value) for key, value in point.values.items()} | row)
            warnings.append(warned)
    findings = {
        "simulated": simulated,
        "keys": list(points[0].values),
        "points": table,
        "device": machine.describe(),
        "engine": machine.engine,
        "precision": machine.precision,
        "timing": watch.timing(),
    }
    resolved = config.resolved()
    if not simulated:
        resolved = {
            key: block
            for key, block in resolved.items()
            if key not in ("simulation", "random", "correlation")
        }
    details = {
        "source": config.document.name,
        "axes": [{"keys": list(axis[0]), "size": len(axis)} for axis in axes],
    }
    lines = [
        row | {"warnings": " ".join(warned)} for row, warned in zip(table, warnings, strict=True)
    ]
    return make_result(
        "sweep",
        resolved,
        gathered_warnings(warnings),
        findings,
        details,
        {"sweep.csv": records_csv(lines)},
    )
