"""The analysis of a member at every point of a grid, over which some of its config's keys vary."""

import json

from rcrisk.inputs.config.grid import grid_axes, grid_points
from rcrisk.inputs.config.loading import Config, Source, read_config
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.stored import to_json_types
from rcrisk.reporting.summaries.simulation import SweepDetails, SweepSummary, SweptAxis
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared.batch import analyse_members, gathered_warnings
from rcrisk.studies.shared.engines import how_it_ran, on_either_engine
from rcrisk.studies.shared.sampled_means import sampled_means
from rcrisk.studies.shared.sampling import simulation_seconds

# A nominal sweep's stored config leaves these blocks out, so that running it again is nominal too.
_SIMULATION_BLOCKS = ("simulation", "random", "correlation")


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
    """Analyse a member at every combination of the values in the config's `sweep` block.

    `simulated` chooses between a Monte Carlo run at each point and the nominal section alone. By
    default the points are simulated if the config has a `simulation` or a `random` block, if it
    sweeps a key of `random`, or if `samples` is given. `progress(done, total)` counts points. The
    other arguments are those of `simulate`.
    """
    config = read_config(config).with_samples_and_seed(samples, seed)
    axes = grid_axes(config)
    points = grid_points(config)
    swept_keys = list(points[0].values)
    if simulated is None:
        simulated = _asks_for_simulation(config, swept_keys)
    members = [point.config.member for point in points]
    seconds_on_one_core = simulation_seconds(members, precision) if simulated else 0.0
    machine = choose_machine(device, precision, engine, seconds_on_one_core)
    with Stopwatch() as watch:
        results = list(analyse_members(machine, members, simulated, progress))

    rows = []
    for point, result in zip(points, results, strict=True):
        row = {key: as_table_cell(value) for key, value in point.values.items()} | result.row
        rows.append(row | {"warnings": " ".join(result.warnings)})
    findings: SweepSummary = {
        "simulated": simulated,
        "keys": swept_keys,
        "points": rows,
        **how_it_ran(machine, watch, [result.audit for result in results]),
    }
    if simulated:
        findings["sampled_means"] = sampled_means(members)
    details = SweepDetails(
        source=config.document.name,
        axes=[SweptAxis(keys=list(axis[0]), size=len(axis)) for axis in axes],
    )
    resolved = config.resolved_as_base()
    if not simulated:
        resolved = {key: block for key, block in resolved.items() if key not in _SIMULATION_BLOCKS}
    warnings = gathered_warnings([result.warnings for result in results])
    files = {"sweep.csv": records_csv(rows)}
    return make_result("sweep", resolved, warnings, findings, details, files)


def _asks_for_simulation(config: Config, swept_keys: list[str]) -> bool:
    """Return whether a config has a `simulation` or a `random` block, or sweeps a random input."""
    if config.written("simulation") is not None or config.written("random") is not None:
        return True
    return any(key.startswith("random") for key in swept_keys)


def as_table_cell(value: object) -> object:
    """Return a swept value as it goes into one cell of a table: a block or a list becomes JSON."""
    if isinstance(value, dict | list | tuple):
        return json.dumps(to_json_types(value))
    return value
