"""What drives the overstrength: its scatter by input, and its mean by cause."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.geometry.regions import centroid
from rcrisk.mechanics.capacity import OK
from rcrisk.mechanics.model import SectionModel
from rcrisk.members.design_strength import counted_bars, design_moment, design_section
from rcrisk.members.member import Member
from rcrisk.members.section_model import to_model
from rcrisk.probability.shares import shapley_shares
from rcrisk.reporting.summaries.simulation import Sensitivity
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import capacity_derivatives, rows, solve_models
from rcrisk.solving.monte_carlo import Draws

GRADIENT_SAMPLES = 2048
_SAMPLES_A_SLOPE = 10
# Below this, straight lines describe a response too poorly for `share` to be trusted.
LINEAR_ENOUGH = 0.8


def sensitivities(
    machine: Machine, member: Member, draws: Draws
) -> tuple[dict[str, Sensitivity], float | None]:
    """By name, largest share first; and the part of the variance that mean gradients explain."""
    names = member.variables.names
    first = rows(draws, slice(GRADIENT_SAMPLES))
    solved = rows(first, first.capacity.status == OK)
    if not (names and len(solved.capacity.status)):
        return {}, None
    values = {name: solved.values[name] for name in names}
    gradient = capacity_derivatives(machine, member.model, values).mean(0)
    table = np.array([solved.values[name] for name in names], float)
    return _ranked(member, table, gradient, solved.capacity.M_p, member.M_r)


def fitted_sensitivities(
    member: Member, values: Mapping[str, np.ndarray], output: np.ndarray
) -> tuple[dict[str, Sensitivity], float | None]:
    """As `sensitivities`, from the plane that fits the samples best.

    Its slopes count a response's jumps and kinks too, which mean gradients would miss.
    """
    table = np.array([values[name] for name in member.variables.names], float)
    if not len(table) or len(output) < _SAMPLES_A_SLOPE * (len(table) + 1) or not _varies(output):
        return {}, None
    std = np.where(np.ptp(table, axis=1) > 0, table.std(1), np.inf)
    slopes = np.linalg.lstsq((table.T - table.mean(1)) / std, output - output.mean(), rcond=1e-6)[0]
    return _ranked(member, table, slopes / std, output, 1.0)


def _varies(output: np.ndarray) -> bool:
    return len(output) > 100 and np.ptp(output) > 1e-6 * abs(output.mean())


def _ranked(
    member: Member, table: np.ndarray, gradient: np.ndarray, output: Real, unit: float | None
) -> tuple[dict[str, Sensitivity], float | None]:
    """`table` has a row for each variable. Gradients are reported over `unit`."""
    variables, names = member.variables, member.variables.names
    mean, std = np.array([variables.marginals[name].moments() for name in names]).T
    matrix, groups = variables.matrix(), variables.groups()
    if member.settings.random.ts708 and table.shape[1] > len(names):
        # Rejecting steel changes the moments of the variables that go with it.
        steel = sorted(
            i
            for g in groups
            if {"f_y", "f_su", "eps_su"} & {names[j] for j in g}
            for i in g
            if std[i]
        )
        groups = [group for group in groups if not set(group) & set(steel)] + [steel]
        mean[steel], std[steel] = table[steel].mean(1), table[steel].std(1)
        matrix[np.ix_(steel, steel)] = np.corrcoef(table[steel])
    shares = shapley_shares(gradient * std, matrix, groups)
    found: dict[str, Sensitivity] = {
        names[i]: {
            "gradient": gradient[i] / unit if unit else None,
            "elasticity": gradient[i] * mean[i] / output.mean(dtype=float),
            "share": shares[i],
        }
        for i in np.argsort(-shares, kind="stable")
    }
    if not _varies(output):
        return found, None
    return found, float(1 - np.var(output - gradient @ table) / np.var(output))


def _without_hardening(model: SectionModel) -> SectionModel:
    return replace(model, layers=model.layers._replace(hardens=0 * model.layers.hardens))


def _as_counted(member: Member, tee: SectionModel) -> tuple[SectionModel, float]:
    """A tee with only the slab that M_r counts; and what its moment lacks, in kNm, of that about
    the whole tee's centroid."""
    width = member.settings.code.flange_width or 0.0
    layout = replace(member.layout, rows=tuple(counted_bars(member.layout, width)))
    counted = to_model(member.settings, layout, width)
    part = replace(tee, layers=counted.layers, geometry=counted.geometry)
    return part, tee.nominal["axial"] * (member.design.centroid - centroid(part.outline)) / 1e3


def causes(machine: Machine, member: Member, mean: float) -> dict[str, float] | None:
    """The steps from 1 to the mean overstrength, each added to those before it."""
    settings, model = member.settings, member.model
    code = settings.code.model_copy(update={"gamma_c": 1.0, "gamma_s": 1.0})
    unfactored = design_section(settings.model_copy(update={"code": code}), member.layout)
    characteristic = design_moment(unfactored, settings.load.axial)
    if not (member.M_r and characteristic):
        return None
    plain = replace(model, nominal=model.nominal | {"model_factor": 1.0})
    steps, shift = {"confinement": _without_hardening(plain), "hardening": plain}, 0.0
    if member.M_r_flanged or (settings.section.flange and not code.flange_width):
        counted, shift = _as_counted(member, plain)
        steps = {
            "confinement": _without_hardening(counted),
            "slab": _without_hardening(plain),
            "hardening": plain,
        }
    if model.nominal["model_factor"] != 1:
        steps["model_factor"] = model
    got = solve_models(machine, list(steps.values()))
    if (got.status != OK).any():
        return None
    moments = np.r_[characteristic, got.M_p[0] + shift, got.M_p[1:]]
    levels = np.r_[1, moments / member.M_r, mean]
    return dict(zip(("partial_factors", *steps, "real_strengths"), np.diff(levels), strict=True))
