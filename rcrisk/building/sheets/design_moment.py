"""The sheet of a design moment M_r, by the code's stress block. Compression is positive."""

import math
from collections import defaultdict
from dataclasses import replace

from rcrisk.base.arrays import maximum, minimum
from rcrisk.base.language import say
from rcrisk.base.working import Working, step
from rcrisk.building.building import Building
from rcrisk.building.sheets.inputs import Inputs
from rcrisk.building.sheets.records import Calculation, FromMoment, FromTable
from rcrisk.codes.resistance import DesignSection, State


def _layers(section: DesignSection) -> list[tuple[float, float, float]]:
    """Return each layer of bars as its depth, design yield stress and area, from the top down."""
    areas: dict[tuple[float, float], float] = defaultdict(float)
    for depth, f_yd, area in zip(section.depths, section.f_yd, section.areas, strict=True):
        areas[round(float(depth), 3), float(f_yd)] += float(area)
    return [(depth, f_yd, area) for (depth, f_yd), area in sorted(areas.items()) if area]


def _block(inputs: Inputs, moment: FromMoment, state: State, a: float) -> tuple[float, float]:
    """Return the area in mm² and the centroid's depth in mm of a stress block `a` mm deep."""
    area = state.concrete_force / moment.section.member.design.block.stress
    if math.isclose(state.concrete_depth, state.block_depth / 2, rel_tol=1e-9):  # a rectangle
        width = inputs.given("b", area / state.block_depth, say("from the outline"))
        return step("A_cc", width * a), step("y_c", a / 2)
    within = say("from the outline, down to the depth a")
    return inputs.given("A_cc", area, within), inputs.given("y_c", state.concrete_depth, within)


def design_moment_sheet(building: Building, moment: FromMoment) -> Calculation:
    """Return the calculation of a section's design moment, whose last line is that moment in kNm.

    The depth c of the neutral axis is an input, and the line before the last shows that it balances
    the axial load.
    """
    loaded, member = moment.section, moment.section.member
    section = replace(member.design, f_yd=moment.stress_multiple * member.design.f_yd)
    state = section.ultimate_state(1e3 * member.settings.load.axial)
    assert state
    block, f_ck = section.block, member.settings.concrete.f_ck
    gamma_c, gamma_s = member.settings.code.gamma_c, member.settings.code.gamma_s

    with Working() as working:
        inputs = Inputs(building, working)
        given, edition = inputs.given, building.edition
        N = inputs.axial(loaded)
        h = given("h", section.height, say("from the outline"))
        y_g = given("y_g", section.centroid, say("from the outline"))
        f_cd = given("f_ck", f_ck, FromTable(loaded.end, "f_c"))
        f_cd = step("f_cd", f_cd / inputs.of_code("γ_c", gamma_c, edition.gamma_c))
        k_3 = given("k_3", block.stress * gamma_c / f_ck, block.source)
        k_1 = given("k_1", block.depth, block.source)
        eps_cu = given("ε_cu", block.strain, block.source)
        E_s = given("E_s", section.modulus, FromTable(loaded.end, "E_s", say("default")))
        c = given("c", state.neutral_axis, say("by trial, so that ΣF = N"))

        area, y_c = _block(inputs, moment, state, step("a", minimum(k_1 * c, h)))
        forces = [step("F_c", k_3 * f_cd * area / 1e3)]
        levers = [y_g - y_c]
        for number, (depth, stress, area) in enumerate(_layers(section), 1):
            f_yk = round(stress / moment.stress_multiple * gamma_s, 6)
            f_yk = given("f_yk", f_yk, FromTable(loaded.end, "f_y"))
            f_yd = moment.stress_multiple * f_yk / inputs.of_code("γ_s", gamma_s, edition.gamma_s)
            f_yd = step("f_yd", f_yd)
            A_s = given(f"A_s{number}", area, say("from the bars"))
            d = given(f"d_{number}", depth, say("from the cover and bars"))
            elastic = E_s * eps_cu * (c - d) / c
            sigma = step(f"σ_s{number}", minimum(maximum(elastic, -f_yd), f_yd))
            forces.append(step(f"F_s{number}", A_s * sigma / 1e3))
            levers.append(y_g - d)
        total = step("ΣF", sum(forces))
        moments = [force * lever for force, lever in zip(forces, levers, strict=True)]
        result = step("M_r" if moment.stress_multiple == 1 else "M_pr", sum(moments) / 1e3)
    return Calculation.of(working, N, total, result)
