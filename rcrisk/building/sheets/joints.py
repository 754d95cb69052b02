"""The sheet of a beam-column joint in shear, with the check of its hoops."""

from collections.abc import Iterator

from rcrisk.base.arrays import minimum
from rcrisk.base.language import say
from rcrisk.base.working import Working, step
from rcrisk.building.joint_panels import PanelShear, analysed_column_shear, hoop_demand
from rcrisk.building.sections import LoadedSection
from rcrisk.building.sheets.inputs import Inputs
from rcrisk.building.sheets.joint_moments import resolved_sum
from rcrisk.building.sheets.records import (
    Calculation,
    CodeWorking,
    FromTable,
    Origin,
    RealWorking,
)
from rcrisk.building.sheets.sampled import Means, strength_note
from rcrisk.checks import joint_shear
from rcrisk.checks.joint_shear import BeamTension
from rcrisk.codes import joint_strength
from rcrisk.codes.capacity_rules import JointShearRules
from rcrisk.codes.detailing import HingeZone, HoopCage
from rcrisk.codes.quantities import JointPanel
from rcrisk.frame.spans import FOOT
from rcrisk.members.web import is_confined_all_round, yield_force, zone_and_cage_under_joint

# The symbols of the fields of a `JointPanel`, and of a `RealJoint`, for the real strength.
_REAL_PANEL = {
    "b_c": "b_c",
    "h_c": "h_c",
    "h_jc": "h_jc",
    "b_w": "b_b",
    "eccentricity": "e",
    "f_c": "f_c",
    "axial": "N",
}
_REAL_JOINT = {"h_b": "h_b", "f_yw": "f_yw"}


def _storey_height(inputs: Inputs, height: float) -> float:
    """Return the mean `height` in mm of the storeys below and above a joint."""
    return inputs.given("H", height, say("the mean of the two storeys"))


def _design_V_column(inputs: Inputs, rules: JointShearRules, shear: PanelShear) -> float:
    """Return the column's shear in kN that relieves a joint in the code's check."""
    sway, height = shear.load.sway, shear.load.storey_height
    if height is None:
        return 0.0
    moments = step("ΣM_prb", resolved_sum(inputs, sway.beams, inputs.probable))
    V_column = joint_shear.column_shear(moments, _storey_height(inputs, height))
    analysed = analysed_column_shear(sway.joint, sway.axis)
    if analysed is not None and rules.takes_analysed_shear:
        origin = say("the lesser of the two columns' in the table")
        V_column = minimum(V_column, inputs.given("V_d", analysed, origin))
    return step("V_col", V_column)


def _panel(inputs: Inputs, shear: PanelShear) -> JointPanel:
    """Return the sizes, concrete and load of a joint."""
    panel, column, above = shear.panel, shear.column, shear.load.sway.joint.above
    sides: tuple[Origin, Origin] = inputs.sides(column)
    if column.member.settings.section.circular:
        sides = (say("a square of the circle's area"),) * 2
    axial: Origin = say("no column above")
    if above:
        foot = above.ends[FOOT]
        axial = FromTable(
            foot, "axial", say("blank, so 0"), max(foot.loads, key=lambda load: load.axial)
        )
    return panel._replace(
        b_c=inputs.given("b_c", panel.b_c, sides[0]),
        h_c=inputs.given("h_c", panel.h_c, sides[1]),
        h_jc=inputs.given("h_jc", panel.h_jc, say("from the cover and bars")),
        b_w=inputs.given("b_b", panel.b_w, say("the narrowest beam along the sway")),
        eccentricity=inputs.given("e", panel.eccentricity, say("from the positions, or the table")),
        f_c=inputs.given("f_ck", panel.f_c, FromTable(column.end, "f_c")),
        axial=inputs.given("N", panel.axial, axial),
    )


def _hoop_results(
    inputs: Inputs, shear: PanelShear, under: tuple[HingeZone, HoopCage]
) -> Iterator[float]:
    """Yield the results of the check of a joint's hoops. `under` describes the column below."""
    rule, hoops, column = shear.code.hoop_rule, shear.code.hoops.hoops, shear.column
    assert rule and hoops
    zone, cage = under
    typed, given = FromTable(column.end, "joint_hoops"), inputs.given
    hoops = hoops._replace(
        diameter=given("Ø_w", hoops.diameter, typed), spacing=given("s", hoops.spacing, typed)
    )
    if not hoops.is_circular:
        hoops = hoops._replace(
            legs_vertical=given("n_legs,h", hoops.legs_vertical, typed),
            legs_horizontal=given("n_legs,b", hoops.legs_horizontal, typed),
        )
    yield from (hoops.diameter, hoops.spacing)
    yield given("Ø_min", rule.limits.least_diameter, rule.limits.clause)
    yield given("s_max", rule.limits.widest_spacing, rule.limits.clause)
    if rule.limits.least_ratio:
        f_ck, f_ywk = inputs.materials(column, zone.f_ck, zone.f_ywk)
        A_c = given("A_c", zone.gross_area, say("from the outline"))
        ratio = step("n", 1e3 * inputs.axial(column, "N_1") / (A_c * f_ck))
        zone = zone._replace(f_ck=f_ck, f_ywk=f_ywk, gross_area=A_c, axial_ratio=ratio)
        is_confined = is_confined_all_round(shear.panel)
        limits = inputs.building.edition.detailing.joint_hoops(zone, cage, is_confined)
        assert limits
        yield step("ρ_req", limits.least_ratio)
        rule = rule._replace(
            core_width=given("b_k,b", rule.core_width, say("from the cover and bars")),
            core_height=given("b_k,h", rule.core_height, say("from the cover and bars")),
        )
        yield step("ρ_sh", rule.ratio(hoops))
    if rule.least_area:
        rule = rule._replace(h_jw=given("h_jw", rule.h_jw, say("from the cover and bars")))
        yield step("A_sh", rule.area(hoops))


def _least_hoop_area(
    inputs: Inputs,
    rules: JointShearRules,
    shear: PanelShear,
    panel: JointPanel,
    forces: tuple[float, float],
) -> float:
    """Return the area of hoops in mm² that a joint needs for `forces`: V_e and the bars' pull."""
    V_e, bars = forces
    demand = hoop_demand(shear.load, V_e)
    demand = demand._replace(
        yield_force=bars,
        least_axial=inputs.given("N_min", demand.least_axial, say("the least in the column above")),
        h_jw=inputs.given("h_jw", demand.h_jw, say("from the cover and bars")),
        f_yw=inputs.materials(shear.column, float(panel.f_c), demand.f_yw)[1],
    )
    return step("A_sh,req", rules.least_hoop_area(panel, demand))


def _notes(shear: PanelShear) -> Iterator[str]:
    """Yield sentences on the kind of joint, and on its hoops if they are not given."""
    panel = shear.panel
    yield (
        say("Beams meet the joint from both sides.")
        if panel.interior
        else say("A beam meets the joint from one side only.")
    )
    if not panel.continuous:
        yield say("No column stands on the joint.")
    if is_confined_all_round(panel):
        yield say("Wide beams meet all four of its faces, so it is confined.")
    elif panel.confined_across:
        yield say("Wide beams meet its other two faces.")
    else:
        yield say("Its other two faces are not both covered by wide beams.")
    if shear.code.hoops.is_assumed:
        yield say(
            "Its hoops are assumed to be the least that TBDY 7.5.2.3 allows, and are not checked."
        )


def code_working(shear: PanelShear) -> CodeWorking:
    """Return the calculation of the code's check of a joint in one sway."""
    sway, rule = shear.load.sway, shear.code.hoop_rule
    building = sway.building
    under = zone_and_cage_under_joint(shear.column.member)
    with Working() as working:
        inputs = Inputs(building, working)
        rules = inputs.rules(building.rules(building.edition.joint_shear))

        def bars_force(beam: LoadedSection) -> float:
            """Return A_s f_yk of a beam's stretched bars, in kN."""
            number, stress = inputs.number_of(beam), beam.member.settings.steel.f_yk
            origin = say("the stretched bars of {}", beam.end.piece.label)
            A_s = inputs.given(f"A_s{number}", 1e3 * yield_force(beam.member) / stress, origin)
            return A_s * inputs.given("f_yk", stress, FromTable(beam.end, "f_y")) / 1e3

        bars = step("F_y", resolved_sum(inputs, sway.beams, bars_force))
        V_column = _design_V_column(inputs, rules, shear)
        panel = _panel(inputs, shear)
        check = joint_shear.code_check(rules, panel, yield_force=bars, V_column=V_column).shear
        utilisation = step("u", check.V_e / check.V_r)
        results = [utilisation]
        if rule and shear.code.hoops.hoops:
            results += _hoop_results(inputs, shear, under)
            if rule.least_area:
                results.append(_least_hoop_area(inputs, rules, shear, panel, (check.V_e, bars)))
    return CodeWorking(
        situation=shear.situation,
        notes=list(_notes(shear)),
        calculation=Calculation.of(working, *results),
        utilisation=float(utilisation),
    )


def real_working(shear: PanelShear) -> RealWorking:
    """Return the samples' means for a joint in one sway, and the sums at those means."""
    sway, height = shear.load.sway, shear.load.storey_height
    building = sway.building
    as_built = shear.as_built()
    ratio, real_strength = shear.demand_ratio(as_built), shear.formula(as_built)
    with Working() as working:
        means = Means(building, working)
        means.note_materials(shear.column)

        def tension(beam: LoadedSection) -> float:
            """Return the mean force in kN in a beam's tension bars at M_p."""
            return means.of_section("T_", beam, building.samples.solved(beam).tension)

        pull = BeamTension(force=resolved_sum(means, sway.beams, tension))
        V_column = 0.0
        if height is not None:
            moments = step("ΣM_pb", resolved_sum(means, sway.beams, means.M_p))
            V_column = step(
                "V_col", joint_shear.column_shear(moments, _storey_height(means, height))
            )
        demand = step("V", joint_shear.demand(beams=[pull], V_column=V_column))
        panel = means.record(as_built.panel, _REAL_PANEL)
        hoops = (
            say("assumed")
            if shear.code.hoops.is_assumed
            else FromTable(shear.column.end, "joint_hoops")
        )
        stirrups = means.given("a_sw", shear.drawn.stirrups, hoops)
        joint = means.record(as_built, _REAL_JOINT)._replace(panel=panel, stirrups=stirrups)
        strength = step("V_R", shear.formula(joint))
        means.note("V", shear.load.demand)
        means.note("V_R", real_strength)
        results = means.shear_estimate(demand, strength, ratio, building.joint_factor)
    shallow = []
    if shear.drawn.panel != shear.panel:
        shallow.append(
            say("A beam with under three quarters of the joint's depth adds no strength.")
        )
    return RealWorking(
        notes=[
            strength_note(building.options.joint_shear_model, joint_strength.CLAUSE),
            *shallow,
            *shear.code.untested,
        ],
        spreads=means.spreads,
        at_the_means=Calculation.of(working, *results),
    )
