"""What drives the overstrength: its scatter by input, and its mean by cause."""

from dataclasses import replace
from typing import Any

import numpy as np

from rcrisk.config.member import Member
from rcrisk.config.reference import design_moment, design_section
from rcrisk.probability.shares import shapley_shares
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.monte_carlo import Draws
from rcrisk.runtime.solver import capacity_derivatives, rows, solve_models
from rcrisk.sections.capacity import OK

GRADIENT_SAMPLES = 2048


def sensitivities(
    machine: Machine, member: Member, draws: Draws
) -> tuple[dict[str, Any], float | None]:
    """By name, largest share first; and the part of the variance that mean gradients explain."""
    variables, names = member.variables, member.variables.names
    first = rows(draws, slice(GRADIENT_SAMPLES))
    solved = rows(first, first.capacity.status == OK)
    if not (names and len(solved.capacity.status)):
        return {}, None
    gradient = capacity_derivatives(
        machine, member.model, {name: solved.values[name] for name in names}, outcome=solved.outcome
    ).mean(0)
    table = np.array([solved.values[name] for name in names], float)
    mean, std = np.array([variables.marginals[name].moments() for name in names]).T
    matrix, groups = variables.matrix(), variables.groups()
    if member.settings.random.ts708 and table.shape[1] > len(names):
        # Rejecting steel changes the moments of the variables that go with it.
        steel = sorted(
            i for g in groups if {"f_y", "f_su"} & {names[j] for j in g} for i in g if std[i]
        )
        groups = [group for group in groups if not set(group) & set(steel)] + [steel]
        mean[steel], std[steel] = table[steel].mean(1), table[steel].std(1)
        matrix[np.ix_(steel, steel)] = np.corrcoef(table[steel])
    shares, moments = shapley_shares(gradient * std, matrix, groups), solved.capacity.M_p
    found = {
        names[i]: {
            "gradient": gradient[i] / member.M_r if member.M_r else None,
            "elasticity": gradient[i] * mean[i] / moments.mean(dtype=float),
            "share": shares[i],
        }
        for i in np.argsort(-shares, kind="stable")
    }
    varies = len(moments) > 100 and np.ptp(moments) > 1e-6 * abs(moments.mean())
    return found, float(
        1 - np.var(moments - gradient @ table) / np.var(moments)
    ) if varies else None


def causes(machine: Machine, member: Member, mean: float) -> dict[str, float] | None:
    """The steps from 1 to the mean overstrength, each added to those before it."""
    settings, model = member.settings, member.model
    code = settings.code.model_copy(update={"gamma_c": 1.0, "gamma_s": 1.0})
    unfactored = design_section(
        settings.model_copy(update={"code": code}), member.layout, model.detail, code.flange_width
    )
    characteristic = design_moment(unfactored, settings.load.axial)
    if not (member.M_r and characteristic):
        return None
    plain = replace(model, nominal=model.nominal | {"model_factor": 1.0})
    soft = replace(plain, layers=model.layers._replace(hardens=0 * model.layers.hardens))
    steps = {"confinement": soft, "hardening": plain}
    if model.shape == "tee" and not code.flange_width:
        in_web = (model.layers.per_cover != 0) | (model.layers.per_height != 0)
        layers = soft.layers._replace(area=model.layers.area * in_web)
        web = replace(soft, layers=layers, detail=model.detail._replace(overhang=0.0))
        steps = {"confinement": web, "slab": soft, "hardening": plain}
    if model.nominal["model_factor"] != 1:
        steps["model_factor"] = model
    got = solve_models(machine, list(steps.values()))
    if (got.status != OK).any():
        return None
    levels = np.r_[1, characteristic / member.M_r, got.M_p / member.M_r, mean]
    return dict(zip(("partial_factors", *steps, "real_strengths"), np.diff(levels), strict=True))
