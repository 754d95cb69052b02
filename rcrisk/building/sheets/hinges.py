"""The sheets of beams and columns in shear. The suffix i is a span's start, and j its end."""

from collections.abc import Iterator, Sequence

from rcrisk.base.arrays import minimum
from rcrisk.base.language import say
from rcrisk.base.working import Working, step
from rcrisk.building.end_shears import EndMoment, EndShear
from rcrisk.building.findings import Situation
from rcrisk.building.sheets import joint_moments
from rcrisk.building.sheets.inputs import Inputs
from rcrisk.building.sheets.records import Calculation, CodeWorking, FromTable, RealWorking
from rcrisk.building.sheets.sampled import Means, strength_note
from rcrisk.checks import beam_shear, column_shear, hinge_shear
from rcrisk.checks.column_shear import ColumnEnd
from rcrisk.checks.hinge_shear import HingeState, sway_shear
from rcrisk.codes import biskinis
from rcrisk.codes.capacity_rules import BeamShearRules, ColumnShearRules, HingeShearRules
from rcrisk.frame.spans import Span
from rcrisk.members.as_built import AsBuilt

_SUFFIXES = "ij"
# The symbols of the fields of a `Web`, in the formula for the real strength.
_REAL_WEB = {
    "b_w": "b_w",
    "h": "h",
    "d": "d",
    "z": "z",
    "A_c": "A_c",
    "A_web": "A_web",
    "A_s": "A_s,tot",
    "stirrups": "a_sw",
    "f_c": "f_c",
    "f_yw": "f_yw",
    "axial": "N",
}


def _length(inputs: Inputs, span: Span, shear: EndShear) -> float:
    """Return the length in mm over which the end moments shear `span`."""
    if shear.length == span.length:
        return inputs.clear_length(span)
    origin = FromTable(span.ends[0], "free_length", say("left free by a wall"))
    return inputs.given("l_free", shear.length, origin)


def _design_moment(inputs: Inputs, rules: HingeShearRules, span: Span, end: EndMoment) -> float:
    """Return the moment in kNm that the code assumes at one `end` of `span`."""
    suffix = _SUFFIXES[end.side]
    moment = 0.0 if end.is_free else inputs.probable(end.section)
    if isinstance(rules, BeamShearRules):
        seen = joint_moments.seen_from_beam(inputs, end.sway, suffix) if end.sway else None
        moment = rules.end_moment(moment, seen)
    elif isinstance(rules, ColumnShearRules) and end.sway and not end.is_free:
        joint = joint_moments.seen_from_column(inputs, end.sway, span, suffix)
        moment = rules.end_moment(inputs.M_r(end.section), moment, joint)
    return step(f"M_{suffix}", moment)


def _notes(span: Span, shear: EndShear, ends: Sequence[EndMoment]) -> Iterator[str]:
    """Yield a sentence on each way in which the frame decides the member's end moments."""
    if span.kind == "beam":
        if len(ends) == 1:
            yield say("One end of the beam is pinned or has no support, and takes no moment.")
        if shear.gravity_relieves:
            yield say("At this end gravity's shear acts against that of sway.")
        return
    for end in ends:
        where = say("head") if end.side else say("foot")
        if end.is_free:
            yield say("Nothing restrains the column's head in this direction.")
        elif not end.sway:
            yield say("No beams limit the moment at the column's {}, so it hinges there.", where)
    if any(end.sway for end in ends):
        yield say(
            "In the symbols, i is the foot and j the head, o the column across a joint, and − the "
            "other sense of sway."
        )
    if shear.length != span.length:
        yield say("The column is short, so it hinges at both ends of its free length.")


def code_working(span: Span, shear: EndShear, situation: Situation) -> CodeWorking:
    """Return the calculation of the code's check of one end of a beam or a column."""
    with Working() as working:
        inputs = Inputs(shear.building, working)
        rules = inputs.rules(shear.rules)
        for end in shear.design_ends:  # the member's own sections get the first numbers
            inputs.number_of(end.section)
        moments = [_design_moment(inputs, rules, span, end) for end in shear.design_ends]
        V_hinges = step("V_p", sway_shear(moments, _length(inputs, span, shear)))
        analysis = inputs.analysed_shears(shear.section.end, shear.analysis)
        web = inputs.web(shear.section)
        check = hinge_shear.code_check(rules, web, V_hinges, analysis, shear.gravity_relieves).shear
        needed = step("a_sw,req", check.stirrups_needed)
        utilisation = step("u", check.V_e / minimum(check.V_r, check.V_max))
    return CodeWorking(
        situation=situation,
        notes=list(_notes(span, shear, shear.design_ends)),
        calculation=Calculation.of(working, needed, utilisation),
        utilisation=float(utilisation),
    )


def _column_end(means: Means, column: Span, end: EndMoment) -> ColumnEnd:
    """Return the two limits on the moment at one `end` of a column, at the samples' means."""
    M_p = means.M_p(end.section)
    if end.is_free:
        return ColumnEnd(M_p=0.0, from_joint=None)
    if not end.sway:
        return ColumnEnd(M_p=M_p, from_joint=None)
    suffix = _SUFFIXES[end.side]
    beams = joint_moments.resolved_sum(means, end.sway.beams, means.M_p)
    others = [other for other in end.sway.joint.columns if other.span is not column]
    from_joint = step(f"ΣM_pb,{suffix}", beams)
    if others:
        from_joint = column_shear.moment_from_joint(
            beams_M_p=from_joint,
            share=joint_moments.share_of(means, end.sway, column, suffix),
            other_column_M_p=sum(means.M_p(end.sway.weakest(other)) for other in others),
        )
    return ColumnEnd(M_p=M_p, from_joint=step(f"M_lim,{suffix}", from_joint))


def _mean_demand(means: Means, span: Span, shear: EndShear) -> float:
    """Return the shear in kN at one end of a beam or a column, at the samples' means."""
    length = _length(means, span, shear)
    if span.kind == "column":
        foot, head = (_column_end(means, span, end) for end in shear.real_ends)
        return column_shear.demand(foot=foot, head=head, clear_height=length)
    gravity = means.analysed_shears(shear.section.end, shear.analysis).gravity
    demand = beam_shear.demand(
        hinge_moments=[means.M_p(end.section) for end in shear.real_ends],
        clear_span=length,
        gravity_shear=-gravity if shear.gravity_relieves else gravity,
    )
    return abs(demand) if shear.gravity_relieves else demand


def real_working(span: Span, shear: EndShear) -> RealWorking:
    """Return the samples' means for one end of a beam or a column, and the sums at those means."""
    building, section = shear.building, shear.section
    ratio, real_demand, real_strength = shear.demand_ratio(), shear.demand, shear.strength()
    as_built = AsBuilt.of(section.member).web(section.web, building.samples.values(section))
    with Working() as working:
        means = Means(building, working)
        means.note_materials(section)
        demand = step("V", _mean_demand(means, span, shear))
        web = means.record(as_built, _REAL_WEB)
        neutral_axis = building.samples.solved(section).neutral_axis
        ductility = building.options.ductility_demand or 0.0
        state = HingeState(
            shear_span=means.given("L_V", shear.shear_span, say("from the hinge to zero moment")),
            neutral_axis=means.mean("x", neutral_axis) if len(neutral_axis) > 1 else 0.0,
            ductility=means.given("μ", ductility, say("see the assumptions")),
            concrete_counts=float(shear.concrete_counts),
        )
        strength = step("V_R", shear.formula(web, state))
        means.note("V", real_demand)
        means.note("V_R", real_strength)
        results = means.shear_estimate(demand, strength, ratio, building.hinge_factor)
    return RealWorking(
        notes=[strength_note(building.options.shear_model, biskinis.CLAUSE)],
        spreads=means.spreads,
        at_the_means=Calculation.of(working, *results),
    )
