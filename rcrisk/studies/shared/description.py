"""The data with which a report describes a member: its drawing, M_r's forces and its variables."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rcrisk.geometry.shape import Drawing, PlanDrawing
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.config.neighbours import SourcedMember
from rcrisk.materials.steel.grades import ASSUMED_F_SU, GRADES
from rcrisk.members.member import Member
from rcrisk.members.view import View, is_turned
from rcrisk.probability.intervals import Z_90
from rcrisk.probability.nataf import Variables
from rcrisk.reporting.summaries.section import HandCheck, MemberDetails, RandomVariable

# Values are rounded to this many decimals, so that those which differ by rounding count as one.
_BAR_PLACE_DECIMALS = 6
_LAYER_DECIMALS = 9


def describe(config: Config | SourcedMember) -> MemberDetails:
    """Return the data that any study's report needs to describe a member and its assumptions.

    They are the section's drawing, the forces behind M_r, the sources of the material laws, and the
    distributions of the random variables.
    """
    member = config.member
    variables = describe_variables(member.variables, member.model.nominal)
    for variable in variables:
        variable["own"] = variable["name"] in member.given.random.distributions
    details = MemberDetails(
        source=config.document.name,
        drawing=drawing_of(member),
        hand_check=_hand_check(member),
        law_source=member.model.law.source,
        confined=member.model.confined,
        f_su_assumed=_is_f_su_assumed(member),
        variables=variables,
    )
    steel_sources = {law.name: law.source for law in member.model.steel_laws if law.stress}
    if steel_sources:
        details["steel_sources"] = steel_sources
    return details


def _is_f_su_assumed(member: Member) -> bool:
    """Return whether the steel's tensile strength f_su is an assumption that a report must state.

    It is if the config gives neither a grade nor a stress-strain table, or if it gives a grade for
    which rcrisk assumes f_su, and leaves that value unchanged.
    """
    steel = member.given.steel
    if steel.grade is None:
        return steel.table is None
    return steel.grade in ASSUMED_F_SU and steel.f_su == GRADES[steel.grade].f_su


def describe_variables(variables: Variables, nominal: Mapping[str, float]) -> list[RandomVariable]:
    """Return each random variable's distribution, mean, standard deviation and fractiles.

    The fractiles `low` and `high` are at 5 and 95 %. `nominal` has the nominal values, by name.
    """
    descriptions = []
    for name, marginal in variables.marginals.items():
        mean, std = marginal.moments()
        low, high = marginal.at(np.array([-Z_90, Z_90]))
        descriptions.append(
            RandomVariable(
                name=name,
                dist=marginal.dist,
                mean=mean,
                std=std,
                low=low,
                high=high,
                lower=marginal.lower,
                upper=marginal.upper,
                form=marginal.form,
                nominal=nominal.get(name),
            )
        )
    return descriptions


def drawing_of(member: Member) -> Drawing:
    """Return the outline, hoops and bars of a member's section in mm, for a report to draw.

    A section that is free-form, bent at an angle, or has its cage off centre also gets a `plan` in
    x and y, and its `angle` of bending. A circle never does.
    """
    layout, shape = member.layout, member.settings.section
    # A free form has no strips, and is drawn from its plan alone.
    outline = () if shape.free_form else shape.outline(shape.sizes)
    cores = () if shape.free_form else shape.cores(shape.sizes)
    hoops = []
    legs = (0.0, 0.0)
    if shape.ties:
        hoops = [(core.top, core.bottom) for core in cores if core.width > 0]
        legs = (shape.ties.legs_vertical or 0.0, shape.ties.legs_horizontal or 0.0)
    drawing = Drawing(
        shape=shape.name,
        width=layout.width,
        height=layout.height,
        outline=[(part.top, part.bottom, part.width) for part in outline],
        slab=shape.flange,
        hoops=hoops,
        hoop_width=cores[0].width if cores else 0.0,
        hoop_diameter=shape.hoop_diameter,
        hoop_spacing=member.model.nominal.get("hoop_spacing"),
        legs=legs,
        bars=[(bar.x, layout.height - bar.y, bar.diameter) for bar in layout.bars],
    )
    if is_turned(member.settings, layout) and not shape.circular:
        drawing["plan"] = _plan_drawing(member)
        drawing["angle"] = member.settings.load.direction
    return drawing


def _plan_drawing(member: Member) -> PlanDrawing:
    """Return a section's outline, hoops and bars in mm, in its x and y before it is turned.

    Along its last axis, each array of a `Plan` holds a length as drawn, and then its derivatives by
    the section's sizes. Only the first, at index 0, is drawn.
    """
    view = View.of(member.settings, member.layout)
    plan = view.plan
    cages = member.settings.section.cages(member.layout)
    hoops: list[tuple[float, ...]] = []
    for corners, cage in zip(plan.cores, cages, strict=True):
        left, bottom, right, top = corners[..., 0].ravel().tolist()
        legs = (cage.hoops.legs_vertical or 0.0, cage.hoops.legs_horizontal or 0.0)
        hoops.append((left, bottom, right, top, *legs))
    bars = []
    for bar in plan.bars:
        x, y = np.round(bar.place[:, 0], _BAR_PLACE_DECIMALS).tolist()
        bars.append((x, y, bar.row.diameter))
    return PlanDrawing(
        rings=[ring[..., 0].tolist() for ring in plan.rings],
        hoops=hoops,
        round_hoops=plan.round_cores,
        bars=list(dict.fromkeys(bars)),
        centroid=tuple(view.axes.centre.tolist()),
    )


class _LayerState(NamedTuple):
    """The depth, design strength, strain and stress of a layer of bars when M_r is reached.

    Bars for which all four are equal share one line in a report's hand check of M_r.
    """

    depth: float  # mm, below the compression face
    f_yd: float  # MPa
    strain: float
    stress: float  # MPa


def _hand_check(member: Member) -> HandCheck | None:
    """Return the stress block and the bars' stresses at M_r, so that M_r can be checked by hand.

    Lengths are in mm, stresses in MPa and the concrete's force in kN. Return None if the section
    cannot carry its axial load at design strengths.
    """
    design = member.design
    state = design.ultimate_state(1e3 * member.settings.load.axial)
    if state is None:
        return None
    areas: dict[_LayerState, float] = {}
    for index, area in enumerate(design.areas):
        layer = _LayerState(
            depth=round(float(design.depths[index]), _LAYER_DECIMALS),
            f_yd=round(float(design.f_yd[index]), _LAYER_DECIMALS),
            strain=round(float(state.strains[index]), _LAYER_DECIMALS),
            stress=round(float(state.stresses[index]), _LAYER_DECIMALS),
        )
        areas[layer] = areas.get(layer, 0) + area
    return HandCheck(
        block=design.block._asdict(),
        centroid=design.centroid,
        neutral_axis=state.neutral_axis,
        block_depth=state.block_depth,
        concrete_force=state.concrete_force / 1e3,
        concrete_depth=state.concrete_depth,
        layers=[layer._asdict() | {"area": areas[layer]} for layer in sorted(areas)],
    )
