"""The sheet of a joint's strong-column check."""

import numpy as np

from rcrisk.base.language import say
from rcrisk.base.working import Working, step
from rcrisk.building.findings import Situation
from rcrisk.building.sheets.inputs import Inputs
from rcrisk.building.sheets.joint_moments import resolved_sum
from rcrisk.building.sheets.records import Calculation, CodeWorking, FromTable, RealWorking
from rcrisk.building.sheets.sampled import Means, probability_of
from rcrisk.building.sway import Sway, column_sections
from rcrisk.checks import strong_column
from rcrisk.frame.spans import SpanEnd


def _axial_ratio(inputs: Inputs, sway: Sway, column: SpanEnd, suffix: str) -> float:
    """Return the largest N / (A_c f_ck) of one of a joint's columns."""
    section = column_sections(sway.building, column.end, sway.axis)[0].largest
    settings = section.member.settings
    N = inputs.axial(section, f"N_{suffix}")
    A_c = inputs.given(f"A_c,{suffix}", settings.section.gross_area, say("from the outline"))
    f_ck = inputs.given(f"f_ck,{suffix}", settings.concrete.f_ck, FromTable(section.end, "f_c"))
    return step(f"n_{suffix}", 1e3 * N / (A_c * f_ck))


def code_working(sway: Sway, situation: Situation) -> CodeWorking:
    """Return the calculation of the code's strong-column check of a joint, in one `sway`."""
    building, columns = sway.building, sway.joint.columns
    with Working() as working:
        inputs = Inputs(building, working)
        weakest = [inputs.M_r(sway.design_sections(column)[0]) for column in columns]
        M_r_columns = step("ΣM_rc", sum(weakest))
        M_r_beams = step("ΣM_rb", resolved_sum(inputs, sway.beams, inputs.M_r))
        below, *above = (
            _axial_ratio(inputs, sway, column, suffix)
            for column, suffix in zip(columns, "12", strict=False)
        )
        check = strong_column.code_check(
            building.rules(building.edition.strong_column),
            M_r_columns=M_r_columns,
            M_r_beams=M_r_beams,
            axial_ratio_below=below,
            axial_ratio_above=above[0] if above else None,
        )
        required = inputs.given("k_req", check.required_ratio, building.edition.title)
        ratio = step("k_joint", check.strength_ratio)
        utilisation = step("u", required / ratio)
    notes = [say("Each column is under the axial load that gives it the least M_r.")]
    if not above:
        notes.append(say("No column stands on the joint."))
    if check.is_waived:
        notes.append(say("The code exempts this joint from the check."))
    return CodeWorking(
        situation=situation,
        notes=notes,
        calculation=Calculation.of(working, utilisation),
        utilisation=float(utilisation),
    )


def real_working(sway: Sway) -> RealWorking:
    """Return the samples' means of the moments at a joint, and the margin at those means."""
    weakest = [sway.weakest(column) for column in sway.joint.columns]
    columns_M_p = sum(sway.weakest_M_p(column) for column in sway.joint.columns)
    deviation = float(np.nanstd(columns_M_p - sway.beams_M_p))
    with Working() as working:
        means = Means(sway.building, working)
        means.note_materials(weakest[0])
        columns = step("ΣM_pc", sum(map(means.M_p, weakest)))
        beams = step("ΣM_pb", resolved_sum(means, sway.beams, means.M_p))
        means.note("ΣM_pc", columns_M_p)
        means.note("ΣM_pb", sway.beams_M_p)
        result = step("ΔM", columns - beams)
        if deviation:
            spread = means.given("σ_ΔM", deviation, say("from the samples"))
            result = probability_of(step("β", result / spread))
    return RealWorking(
        notes=[], spreads=means.spreads, at_the_means=Calculation.of(working, result)
    )
