"""Monte Carlo simulation of one member."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from rcrisk.base.language import say
from rcrisk.base.storage import Content
from rcrisk.base.user_functions import fingerprints
from rcrisk.inputs.config.loading import Source, load, located
from rcrisk.mechanics.capacity import LIMITS, OK, YIELD_OUTPUTS
from rcrisk.mechanics.model import padded
from rcrisk.members.member import Member
from rcrisk.reporting.netcdf import draws_file
from rcrisk.reporting.stored import plain, to_json
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.section import Band
from rcrisk.reporting.summaries.simulation import SimulateDetails, SimulateSummary
from rcrisk.runtime.checkpoint import Checkpoint
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving import monte_carlo
from rcrisk.solving.batches import repeated, rows, solve_batch
from rcrisk.solving.monte_carlo import Draws, Progress
from rcrisk.solving.tally import OUTCOMES
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared import curves, drivers
from rcrisk.studies.shared.brittleness import sudden_losses
from rcrisk.studies.shared.description import describe
from rcrisk.studies.shared.engines import how_it_ran, on_either_engine
from rcrisk.studies.shared.further import Further
from rcrisk.studies.shared.nominal import nominal_warnings, solve_nominal
from rcrisk.studies.shared.sampling import (
    Statistics,
    audit_warnings,
    distribution,
    machine_for,
    problem_of,
    sampling_warnings,
    simulation_seconds,
)
from rcrisk.studies.simulate.steel_cases import steel_cases
from rcrisk.studies.simulate.worst_angle import find_worst_angle
from rcrisk.version import __version__

_BAND_CURVES, _BAND_STOPS = 128, 24
_CHAINS = 4


def _samples_file(
    member: Member, draws: Draws, config: Json, more: dict[str, np.ndarray]
) -> Content:
    got = draws.capacity
    ok = got.status == OK
    outputs = {
        name: np.where(ok, getattr(got, name), np.nan)
        for name in ("M_p", "M_ultimate", "curvature_ultimate")
    }
    if member.model.method.has_curve:
        yields = ok & (got.ductility > 0)
        outputs |= {name: np.where(yields, getattr(got, name), np.nan) for name in YIELD_OUTPUTS}
    if member.M_r:
        outputs = {"overstrength": outputs["M_p"] / member.M_r} | outputs
    flags: dict[str, np.ndarray] = {
        "status": np.asarray(got.status, np.int8),
        "limit": np.where(ok, got.limit, -1).astype(np.int8),
    }
    chains = 1 if len(ok) % _CHAINS or len(ok) < _CHAINS**2 else _CHAINS
    groups = {
        group: {name: column.reshape(-1, chains).T for name, column in columns.items()}
        for group, columns in (
            ("posterior", outputs | more | draws.values),
            ("sample_stats", flags),
        )
    }
    return draws_file(
        groups,
        samples_run=member.settings.simulation.samples,
        samples_stored=len(ok),
        status_codes=" ".join(OUTCOMES),
        limit_codes=" ".join(LIMITS),
        config=to_json(plain(config), indent=None),
    )


def _band(machine: Machine, member: Member, draws: Draws) -> Band | None:
    chosen = np.flatnonzero(draws.capacity.status == OK)[:_BAND_CURVES]
    if len(chosen) < 20:
        return None
    values = rows(draws.values, chosen)
    ends = solve_batch(machine, repeated(padded(member.model), len(chosen)), values)[0]
    return curves.band(curves.trace(machine, member.model, values, ends, _BAND_STOPS))


@on_either_engine
def simulate(
    config: Source,
    *,
    samples: int | None = None,
    seed: int | None = None,
    device: str = "auto",
    engine: str = "auto",
    precision: str = "auto",
    progress: Progress | None = None,
    checkpoint: str | os.PathLike | None = None,
    resume: bool = False,
    worst_angle: bool = False,
) -> Result:
    """Sample the member as it gets built, and compare its M_p with the designer's M_r.

    `progress(done, total)` is called as the run goes. With a `checkpoint` folder, a long run
    saves its state there, and `resume` goes on from it. With `worst_angle`, the member is bent
    in the direction in which it needs the largest factor. The `precision` "auto" lets a long run
    take the audited short cut, and "float64" gives every sample to the full solver.
    """
    config = load(config).sampled(samples, seed).as_one_member()
    effort = simulation_seconds([config.member], precision)
    machine = choose_machine(device, precision, engine, effort)
    config, angles, doubts = (
        find_worst_angle(machine.cpu, config) if worst_angle else (config, [], [])
    )
    member, resolved = config.member, config.resolved()
    simulation = member.settings.simulation
    identity = resolved | {"title": None, "version": __version__, "precision": machine.precision}
    identity |= fingerprints()
    saved = Checkpoint(Path(checkpoint) if checkpoint else None, identity, resume)
    saved.check()
    with Stopwatch() as watch:
        nominal, got = solve_nominal(machine.cpu, config)
        doubts += sudden_losses(machine.cpu, [member], [got])[0]
        machine, notes = machine_for(machine, member, got)
        further = Further(machine, member)
        with located(config.expanded):
            further.solve_cycles(got)
            further.solve_hinge()
        problem = problem_of(member, got)
        keep = min(max(simulation.stored_draws, drivers.GRADIENT_SAMPLES), simulation.samples)
        tally, draws, audit = monte_carlo.run(
            machine, problem, simulation.samples, keep, progress, saved
        )
        assert draws is not None
        statistics = Statistics(member, problem, tally)
        if not statistics.status["ok"]:
            counts = ", ".join(
                f"{count:,} {name}" for name, count in statistics.status.items() if count
            )
            raise config.error(
                "random", f"no sample gave a result ({counts}). Check the distributions."
            )
        sensitivity, linearity = drivers.sensitivities(machine.cpu, member, draws)
        findings: SimulateSummary = {
            "nominal": nominal,
            **statistics.findings(),
            "sensitivity": sensitivity,
            "linearity": linearity,
        }
        details: SimulateDetails = {**describe(config)}
        if angles:
            findings["worst_angle"], findings["angles"] = member.settings.load.direction, angles
        if ratio := statistics.overstrength:
            findings["causes"] = drivers.causes(machine.cpu, member, ratio.mean)
            findings["steel_cases"] = steel_cases(machine.cpu, member, draws, findings)
            details["distribution"] = distribution(ratio)
            details["convergence"] = statistics.convergence() if member.factor else None
        if member.model.method.has_curve:
            details["curve"] = curves.nominal_curve(machine.cpu, member.model, got)
            details["band"] = _band(machine.cpu, member, draws)
        further.add_to(findings, details, draws, progress)

    warnings = (
        nominal_warnings(member, got)
        + doubts
        + sampling_warnings(member, findings)
        + audit_warnings(audit)
        + further.warnings
        + saved.warnings
        + notes
    )
    if not member.variables.names:
        warnings.append(say("Nothing is random, so every sample is the nominal section."))
    if linearity is not None and linearity < drivers.LINEAR_ENOUGH:
        warnings.append(
            say(
                "M_p is far from linear in the inputs, so the shares are rough. `rcrisk "
                "reliability` gives Sobol indices."
            )
        )
    stored = min(simulation.stored_draws, simulation.samples)
    findings = {**findings, "stored_draws": stored, **how_it_ran(machine, watch, [audit])}
    kept, more = rows((draws, further.columns), slice(stored))
    files = {"samples.nc": _samples_file(member, kept, resolved, more), **further.files}
    return replace(
        make_result("simulate", resolved, warnings, findings, details, files),
        _once_saved=saved.discard,
    )
