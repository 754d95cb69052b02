"""A member as a report shows it: its drawing, the forces behind M_r, and its variables."""

from collections.abc import Mapping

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


def _plan_drawing(member: Member) -> PlanDrawing:
    _, plan, frame = View.of(member.settings, member.layout)
    hoops = [cage.hoops for cage in member.settings.section.cages(member.layout)]
    places = np.array([bar.place[:, 0] for bar in plan.bars]).round(6).tolist()
    bars = ((x, y, bar.row.diameter) for (x, y), bar in zip(places, plan.bars, strict=True))
    return PlanDrawing(
        rings=[ring[..., 0].tolist() for ring in plan.rings],
        hoops=[
            (*box[..., 0].ravel().tolist(), own.legs_vertical, own.legs_horizontal)
            for box, own in zip(plan.cores, hoops, strict=True)
        ],
        bars=list(dict.fromkeys(bars)),
        centroid=tuple(frame.centre.tolist()),
    )


def drawing_of(member: Member) -> Drawing:
    layout, shape, load = member.layout, member.settings.section, member.settings.load
    outline = () if shape.free_form else shape.outline(shape.sizes)
    cores, hoops = () if shape.free_form else shape.cores(shape.sizes), shape.ties
    drawing = Drawing(
        shape=shape.name,
        width=layout.width,
        height=layout.height,
        outline=[(part.top, part.bottom, part.width) for part in outline],
        slab=shape.flange,
        hoops=[(core.top, core.bottom) for core in cores if hoops and core.width > 0],
        hoop_width=cores[0].width if cores else 0.0,
        hoop_diameter=shape.hoop_diameter,
        hoop_spacing=member.model.nominal.get("hoop_spacing"),
        legs=(hoops.legs_vertical or 0.0, hoops.legs_horizontal or 0.0) if hoops else (0.0, 0.0),
        bars=[(bar.x, layout.height - bar.y, bar.diameter) for bar in layout.bars],
    )
    if is_turned(member.settings, layout) and not shape.circular:
        drawing["plan"], drawing["angle"] = _plan_drawing(member), load.direction
    return drawing


def _hand_check(member: Member) -> HandCheck | None:
    design = member.design
    state = design.balance(1e3 * member.settings.load.axial)
    if state is None:
        return None
    layers: dict[tuple[float, ...], float] = {}
    for *layer, area in zip(
        design.depths, design.f_yd, state.strains, state.stresses, design.areas, strict=True
    ):
        key = tuple(round(float(number), 9) for number in layer)
        layers[key] = layers.get(key, 0) + area
    names = ("depth", "f_yd", "strain", "stress", "area")
    return {
        "block": design.block._asdict(),
        "centroid": design.centroid,
        "neutral_axis": state.neutral_axis,
        "block_depth": state.block_depth,
        "concrete_force": state.concrete_force / 1e3,
        "concrete_depth": state.concrete_depth,
        "layers": [
            dict(zip(names, (*key, area), strict=True)) for key, area in sorted(layers.items())
        ],
    }


def describe_variables(variables: Variables, nominal: Mapping[str, float]) -> list[RandomVariable]:
    rows = []
    for name, marginal in variables.marginals.items():
        (mean, std), (low, high) = marginal.moments(), marginal.at(np.array([-Z_90, Z_90]))
        rows.append(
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
    return rows


def describe(config: Config | SourcedMember) -> MemberDetails:
    member, steel = config.member, config.member.given.steel
    details = MemberDetails(
        source=config.document.name,
        drawing=drawing_of(member),
        hand_check=_hand_check(member),
        law_source=member.model.law.source,
        confined=member.model.confined,
        f_su_assumed=(steel.grade is None and steel.table is None)
        or (steel.grade in ASSUMED_F_SU and steel.f_su == GRADES[steel.grade].f_su),
        variables=describe_variables(member.variables, member.model.nominal),
    )
    for row in details["variables"]:
        row["own"] = row["name"] in member.given.random.distributions
    if own := {law.name: law.source for law in member.model.steel_laws if law.stress}:
        details["steel_sources"] = own
    return details
