"""The nominal section's results, which every study of a member starts from."""

from collections.abc import Sequence

import numpy as np
from jax import Array

from rcrisk.base.arrays import Flag
from rcrisk.base.errors import RunError
from rcrisk.base.language import say
from rcrisk.geometry.turning import about_axes
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.config.neighbours import SourcedMember
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, INVALID_INPUT, LIMITS, OK, STATUSES, Capacity
from rcrisk.mechanics.closed_form import CLOSED_FORM, at_design_strengths
from rcrisk.mechanics.model import SectionModel, in_any_sense
from rcrisk.members.design_strength import cracking_moment
from rcrisk.members.member import Member
from rcrisk.reporting.summaries.section import DemandCheck, Nominal
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import rows, solve_models, solve_samples
from rcrisk.studies.shared.published_formulas import published_formulas
from rcrisk.studies.shared.user_laws import broken_rule, law_doubts

# A loss of strength before this share of the ultimate curvature is warned of.
_EARLY_LOSS = 0.99


def _findings(member: Member, got: Capacity) -> Nominal:
    ok, yields = got.status == OK, got.ductility > 0

    def number(value: Array, exists: Flag = ok) -> float | None:
        return float(value) if exists else None

    found = Nominal(
        M_r=member.M_r,
        M_p=number(got.M_p),
        overstrength=float(got.M_p) / member.M_r if ok and member.M_r else None,
        M_yield=number(got.M_yield, yields),
        curvature_yield=number(got.curvature_yield, yields),
        curvature_peak=number(got.curvature_peak),
        M_ultimate=number(got.M_ultimate),
        curvature_ultimate=number(got.curvature_ultimate),
        ductility=number(got.ductility, yields),
        curvature_usable=number(got.curvature_usable, yields),
        usable_ductility=number(got.usable_ductility, yields),
        limit=LIMITS[got.limit] if ok else None,
        core={"f_cc": float(got.f_cc), "eps_cc": float(got.eps_cc), "eps_cu": float(got.eps_cu)},
    )
    load = member.settings.load
    M_x, M_y = about_axes(load.direction, got.M_ultimate, got.M_across_ultimate)
    found["M_x_ultimate"], found["M_y_ultimate"] = number(M_x), number(M_y)
    found["M_cracking"] = cracking_moment(member.settings, member.layout)
    if member.demand and load.demand:
        (ratio, capacity, angle), (M_x, M_y) = member.demand, load.demand
        found["demand"] = DemandCheck(M_x=M_x, M_y=M_y, ratio=ratio, capacity=capacity, angle=angle)
    if member.M_r_flanged:
        found["M_r_flanged"] = member.M_r_flanged
        found["overstrength_flanged"] = float(got.M_p) / member.M_r_flanged if ok else None
    return found


def solve_members(machine: Machine, members: Sequence[Member]) -> list[tuple[Nominal, Capacity]]:
    """Each member's nominal findings and capacity. The caller looks at the status."""
    closed = [member for member in members if member.model.method == CLOSED_FORM]
    models = [member.model for member in members] + [
        at_design_strengths(m.model, m.settings.code.gamma_c, m.settings.code.gamma_s)
        for m in closed
    ]
    solved, results = solve_models(machine, models), []
    second_runs = iter(range(len(members), len(models)))
    for index, member in enumerate(members):
        got = rows(solved, index)
        findings = _findings(member, got)
        if member.model.method == CLOSED_FORM:
            second = rows(solved, next(second_runs))
            findings["M_confined_design"] = float(second.M_p) if second.status == OK else None
        results.append((findings, got))
    return results


def axial_capacities(machine: Machine, model: SectionModel) -> tuple[float, float]:
    """The least and greatest axial loads that the nominal section can bend under, kN."""
    steel = model.layers.area @ model.layers.f_su / 1e3
    area = sum(region.area for region in model.outline)
    bounds = []
    for high in (-1.01 * steel, steel + 8 * area * model.nominal["f_c"] / 1e3):
        low = 0.0
        for _ in range(3):
            loads = np.linspace(low, high, 32)
            carried = solve_samples(machine, model, {"axial": loads})[0].status == OK
            index = max(int(carried.argmin()), 1)
            low, high = loads[index - 1], loads[index]
        bounds.append(float(low))
    return bounds[0], bounds[1]


def overload_message(machine: Machine, model: SectionModel) -> str:
    (least, most), axial = axial_capacities(machine, model), model.nominal["axial"]
    if (other := solve_samples(machine, in_any_sense(model), {})[0]).status[0] == OK:
        return (
            f"the section cannot carry {axial:g} kN while it bends in this sense: its bars lie so "
            f"unevenly that the load needs at least {-other.M_p[0]:.3g} kNm of the other sense. In "
            f"this sense it takes {least:.0f} to {most:.0f} kN. Check load.bending and the load's "
            "sign (compression is positive), or add bars on the weaker side."
        )
    return (
        f"the section cannot carry {axial:g} kN; it takes {least:.0f} to "
        f"{most:.0f} kN. Give the load in kN, with compression positive, or enlarge the section."
    )


def nominal_warnings(member: Member, got: Capacity) -> list[str]:
    warnings = list(member.warnings)
    if got.status == OK and member.user_laws:
        warnings += law_doubts(member, got)
    if got.law_continued:
        warnings.append(
            say(
                "{} breaks down for this concrete and these hoops, and was continued past "
                "its range.",
                member.model.law.name,
            )
        )
    if got.status == OK and got.ductility == 0 and member.model.method.has_curve:
        warnings.append(say("The curve has no first yield in bending, so it has no ductility."))
    if got.ductility > 0 and got.M_yield <= 0:
        warnings.append(
            say(
                "The axial load yields the bars before any moment of this sense is carried, so "
                "first yield and the ductility mean little."
            )
        )
    if got.usable_ductility < _EARLY_LOSS * got.ductility:
        warnings.append(
            say(
                "The section has lost {:g} % of its strength at a ductility of {:.3g}, before its "
                "curve ends at {:.3g}. Rely on the usable ductility only.",
                100 * member.model.limits.strength_loss,
                got.usable_ductility,
                got.ductility,
            )
        )
    return warnings


def solve_nominal(machine: Machine, config: Config | SourcedMember) -> tuple[Nominal, Capacity]:
    """As `solve_members` for one config, but refusing a section that has no result."""
    ((findings, got),) = solve_members(machine, [config.member])
    if got.status == AXIAL_OVERLOAD:
        raise config.document.error("load.axial", overload_message(machine, config.member.model))
    if got.status == INVALID_INPUT and (problem := broken_rule(machine, config.member)):
        raise config.document.error("", problem)
    if got.status != OK:
        raise RunError(
            f"{config.document.name}: the nominal section was not solved ({STATUSES[got.status]}). "
            "Please report this config."
        )
    return {**findings, **published_formulas(config.member)}, got
