"""The nominal section: its curves, moments and interaction diagram."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.base.language import label, say
from rcrisk.base.storage import Content
from rcrisk.inputs.config.loading import Config, Source, load, located
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.mechanics.capacity import OK
from rcrisk.mechanics.model import in_any_sense
from rcrisk.members.member import Member
from rcrisk.reporting.csv_files import csv_text
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.summaries.section import Nominal, SectionDetails, SectionSummary
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import solve_samples
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.section.contour import contour, nominal_capacity
from rcrisk.studies.shared import curves
from rcrisk.studies.shared.brittleness import sudden_losses
from rcrisk.studies.shared.cycles import drawn_cycles, nominal_cycles
from rcrisk.studies.shared.description import describe
from rcrisk.studies.shared.engines import on_either_engine
from rcrisk.studies.shared.hinges import nominal_hinge
from rcrisk.studies.shared.nominal import (
    axial_capacities,
    nominal_warnings,
    solve_members,
    solve_nominal,
)
from rcrisk.studies.shared.stops import read_curvatures, states_at

_INTERACTION_POINTS = 61


def _interaction(machine: Machine, member: Member) -> dict[str, CurvePoints]:
    shares = (1 - np.cos(np.linspace(0.01, np.pi - 0.01, _INTERACTION_POINTS))) / 2
    states = [
        member.design.balance(n) for n in np.interp(shares, [0, 1], member.design.axial_range())
    ]
    model = in_any_sense(member.model)
    loads = np.interp(shares, [0, 1], axial_capacities(machine, model))
    got = solve_samples(machine, model, {"axial": loads})[0]
    return {
        "design": {
            "axial": [state.axial / 1e3 for state in states if state],
            "moment": [state.moment / 1e6 for state in states if state],
        },
        "nominal": {"axial": loads, "moment": np.where(got.status == OK, got.M_p, np.nan)},
    }


def _with_blanks(columns: CurvePoints) -> list[list[float | None]]:
    lines = zip(*columns.values(), strict=True)
    return [[cell if np.isfinite(cell) else None for cell in line] for line in lines]


def _contour_warnings(member: Member, around: CurvePoints) -> Iterator[str]:
    missing = int(np.isnan(around["M_p"][1:]).sum())
    if missing and member.model.method.has_curve:
        yield say("{} points of the nominal contour were not solved, and are blank.", missing)


def _compare(
    machine: Machine, config: Config
) -> tuple[dict[str, Nominal | None], dict[str, CurvePoints]]:
    """Every concrete model's findings and curve. The others keep their published coefficients."""
    findings: dict[str, Nominal | None] = {}
    traced: dict[str, CurvePoints] = {}
    for law in dict.fromkeys((*CONCRETE_LAWS, config.settings.concrete.model)):
        changes: dict[str, object] = {"method": "fiber", "random": {}, "correlation": []}
        if law != config.settings.concrete.model:
            changes |= {
                "concrete.model": law,
                "concrete.eps_spall": None,
                "concrete.table": None,
                "concrete.model_factor": None,
            }
        try:
            member = config.changed(changes).member
        except InputError:
            findings[law] = None
            continue
        ((findings[law], got),) = solve_members(machine, [member])
        if got.status == OK:
            traced[law] = curves.nominal_curve(machine, member.model, got)
    return findings, traced


@on_either_engine
def analyse_section(
    config: Source,
    *,
    compare: bool = False,
    curvatures: Sequence[float] | str | None = None,
    device: str = "auto",
    engine: str = "auto",
) -> Result:
    """Analyse the nominal section. `compare` repeats the analysis with every concrete model.

    `curvatures`, in 1/m, are those at which its state is wanted.
    """
    config = load(config).as_one_member()
    wanted = None if curvatures is None else read_curvatures(curvatures)
    if wanted and not config.member.model.method.has_curve:
        raise config.error("method", "has no curve for --curvatures. Use `method: fiber`.")
    member, machine = config.member, choose_machine(device, engine=engine)
    nominal, got = solve_nominal(machine, config)
    warnings = nominal_warnings(member, got) + sudden_losses(machine, [member], [got])[0]
    interaction = _interaction(machine, member)
    if missing := int(np.isnan(interaction["nominal"]["moment"]).sum()):
        warnings.append(
            say("{} points of the interaction diagram were not solved, and are blank.", missing)
        )
    materials = curves.material_curves(machine, member.model, got)
    details: SectionDetails = {
        **describe(config),
        "materials": materials,
        "interaction": interaction,
    }
    lines = [
        (name, axial, moment if np.isfinite(moment) else None)
        for name, diagram in interaction.items()
        for axial, moment in zip(diagram["axial"], diagram["moment"], strict=True)
    ]
    files: dict[str, Content] = {"interaction.csv": csv_text(("diagram", "axial", "moment"), lines)}
    findings: SectionSummary = {**nominal, "code_factor": member.factor, "bilinear": None}
    findings["engine"] = machine.engine
    if member.model.method.has_curve:
        curve = details["curve"] = curves.nominal_curve(machine, member.model, got)
        findings["bilinear"] = curves.bilinear(curve, got, member.gross_stiffness)
        files["curve.csv"] = csv_text(list(curve), zip(*curve.values(), strict=True))
    if member.settings.section.turnable:
        around = details["contour"] = contour(machine, member)
        files["contour.csv"] = csv_text(list(around), _with_blanks(around))
        warnings += _contour_warnings(member, around)
        if demand := member.settings.load.demand:
            most = findings["demand"]["nominal_capacity"] = nominal_capacity(
                machine, member, around, demand
            )
            findings["demand"]["nominal_ratio"] = most and math.hypot(*demand) / most
    else:
        warnings.append(say("This shape bends in sagging and hogging only, so it has no contour."))
    if wanted:
        findings["states"] = list(states_at(machine, member, got, wanted))
        if beyond := sum(state["moment"] is None for state in findings["states"]):
            text = label(
                "{} of the curvatures lie past the end of the curve, {:.4g} 1/m, and have no state."
            )
            warnings.append(say(text, beyond, got.curvature_ultimate))
    with located(config.expanded):
        if member.settings.cyclic:
            cycles, findings["cyclic"], doubts = nominal_cycles(machine, member, got)
            details["cyclic"], files["cycles.csv"] = drawn_cycles(machine, cycles, materials=True)
            warnings += doubts
        if member.settings.hinge:
            _, findings["hinge"], doubts = nominal_hinge(machine, member)
            warnings += doubts
    if compare:
        findings["models"], details["models"] = _compare(machine, config)
    return make_result("section", config.resolved(), warnings, findings, details, files)
