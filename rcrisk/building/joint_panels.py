"""A building's beam-column joint in one sway: its panel, the forces on it, and the code's check.

Units are mm, kN and kNm. A direction of sway, or axis, is in degrees from x in plan.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from rcrisk.building.building import Building
from rcrisk.building.findings import Situation
from rcrisk.building.joint_hoops import JointHoops, joint_hoops
from rcrisk.building.probabilities import demand_ratio
from rcrisk.building.sections import LoadedSection
from rcrisk.building.sway import Sway, column_sections, sways_of
from rcrisk.checks import joint_shear
from rcrisk.checks.joint_hoops import HoopRule, hoop_rule, overcounted
from rcrisk.checks.joint_shear import BeamTension, JointCheck, JointStrength
from rcrisk.codes.joint_strength import RealJoint
from rcrisk.codes.quantities import JointHoopDemand, JointPanel
from rcrisk.frame.spans import FOOT, Arm, BentArm, Joint, cosine
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.web import (
    confines,
    is_confined_all_round,
    joint_of,
    least_joint_stirrups,
    panel_of,
    yield_force,
)

# A beam frames into a face of the joint if the cosine between the beam and that face's normal is
# above this. The angle is just over 45 degrees, so a diagonal beam counts for both faces.
_FACING_COSINE = math.cos(math.radians(45.5))
# The least distance in mm from a beam's axis to the side of its column that a check assumes.
_LEAST_EDGE = 10.0


def analysed_column_shear(joint: Joint, axis: float) -> float | None:
    """Return the lesser shear in kN of the columns of `joint`, from the designer's analysis.

    A column's shear is its V_d in the direction `axis`, in degrees. If the table has none by
    direction, it is its V_d, or else its V_E plus its gravity shear. A column that has none of
    these is ignored, and the result is None if that leaves no column.
    """
    shears = []
    for column in joint.columns:
        piece = column.end.piece
        forces = piece.forces
        if forces.V_d_height is not None and forces.V_d_width is not None:
            along_height = cosine(axis, piece.direction or 0.0) ** 2
            shears.append(along_height * forces.V_d_height + (1 - along_height) * forces.V_d_width)
        elif forces.V_d:
            shears.append(forces.V_d)
        elif forces.V_E:
            shears.append(forces.V_E + (forces.gravity_shear or 0.0))
    return min(shears, default=None)


def _beam_width(building: Building, arm: Arm) -> float:
    """Return the web width in mm of the beam `arm`, at its end at the joint."""
    return building.sections.member(arm.end).layout.width


def _storey_height(building: Building, joint: Joint, axis: float) -> float:
    """Return the mean height in mm of the storeys below and above `joint`, from node to node.

    Each storey is measured along the column to the next floor, past any stair landing and any joint
    with no beams along `axis`, the direction of sway in degrees. A column without coordinates
    counts as its clear length plus the depth of the deepest beam at `joint`. The joint must have a
    column both below and above.
    """
    deepest_beam = building.deepest_beam(joint)
    total = 0.0
    for column, side in joint.columns:
        for part in column.up_to_floor(1 - side, axis):
            total += math.dist(*part.places) if part.places else part.length + deepest_beam
    return total / 2


def _facing(beams: list[BentArm]) -> list[BentArm]:
    """Return those of a joint's `beams` that lie within about 45 degrees of the line of sway.

    These frame into the two faces of the joint that are perpendicular to the sway.
    """
    return [beam for beam in beams if abs(beam.cosine) > _FACING_COSINE]


def _are_on_both_faces(beams: list[BentArm]) -> bool:
    """Return whether `beams` are known to meet their joint from both sides, and at one level."""
    ahead = [beam.arm for beam in beams if beam.cosine > 0]
    behind = [beam.arm for beam in beams if beam.cosine < 0]
    return any(
        first.span.sense_group == second.span.sense_group and first.is_level_with(second)
        for first, second in product(ahead, behind)
    )


def _panel(building: Building, joint: Joint, axis: float, column: LoadedSection) -> JointPanel:
    """Return the nominal sizes, concrete, confinement and axial load of `joint`, for its strength.

    `axis` is the direction of sway in degrees, and `column` is the section of the column below,
    bent that way. The panel takes the least width and the largest eccentricity among the beams
    along `axis`. Its axial load is the largest in the column above, or 0 if there is no such
    column. A beam whose axis is outside the column is taken to be just inside its face.

    Raises KeyProblem if the column's shape has no check in shear.
    """
    beams = joint.beams_along(axis)
    beams = _facing(beams) or beams
    panel = panel_of(
        column.member,
        b_w=min(_beam_width(building, beam.arm) for beam in beams),
        eccentricity=0.0,  # set below, since it depends on the panel's width
        interior=_are_on_both_faces(beams),
        continuous=joint.above is not None,
        confined_across=False,  # set below, since it depends on the panel's depth
    )
    eccentricity = max(joint.eccentricity(beam.arm) for beam in beams)
    panel = panel._replace(eccentricity=min(eccentricity, panel.b_c / 2 - _LEAST_EDGE))
    across = _facing(joint.beams_along(axis + 90))
    level = [beam for beam in across if all(beam.arm.is_level_with(own.arm) for own in beams)]
    wide = [beam for beam in level if confines(_beam_width(building, beam.arm), panel.h_c)]
    # The joint's axial load is the largest at the foot of the column above.
    axial = 0.0
    if joint.above:
        axial = max(load.axial for load in joint.above.ends[FOOT].loads)
    return panel._replace(confined_across=float(_are_on_both_faces(wide)), axial=axial)


def _sways_under_each_load(building: Building, joint: Joint) -> Iterator[Sway]:
    """Yield each direction and sense of sway of `joint`, under the beams' governing axial loads.

    Each sway comes with the beams under the loads of largest M_r, and again under their least loads
    if those differ. The least can govern: compression raises a beam's moment, and so the column
    shear that relieves the joint, without raising the force in the beam's bars.
    """
    for sway in sways_of(building, joint):
        yield sway
        lightest = replace(sway, beams_under_least_load=True)
        loads = [beam.section.load for beam in sway.beams]
        if [beam.section.load for beam in lightest.beams] != loads:
            yield lightest


class JointLoad(NamedTuple):
    """What the beams put on a joint in one sway. It depends on neither its size nor its hoops."""

    sway: Sway
    column: LoadedSection  # the head of the column below, bent by the sway under its largest load
    h_b: float  # mm, the depth of the deepest beam that faces the sway
    h_jw: float  # mm, between that beam's top and bottom bars
    yield_force: float  # kN, ΣA_s f_yk of the beams' stretched bars, in the plane of the sway
    storey_height: float | None  # mm, between the columns' points of contraflexure; None at a roof
    V_column: float  # kN, the column's shear in the code's check
    demand: np.ndarray  # kN, the real shear in the joint in each sample


def _load(building: Building, sway: Sway) -> JointLoad:
    """Return the forces on a joint in `sway`, for the code's check and in each sample.

        V = ΣT - V_column,  V_column = ΣM_beams / storey height

    T is the force in a beam's tension bars, in kN. In a sample, T and M_beams are those at the
    beams' M_p. In the code's check, T is A_s f_yk times the code's factor, and M_beams are the
    probable moments. A code that takes V_column from the analysis gets that value if it is less.
    V_column is 0 if there is no column above.
    """
    joint = sway.joint
    height = None
    design_V_column = real_V_column = 0.0
    if joint.above:
        height = _storey_height(building, joint, sway.axis)
        design_V_column = joint_shear.column_shear(sway.beams_probable, height)
        real_V_column = joint_shear.column_shear(sway.beams_M_p, height)
    analysed = analysed_column_shear(joint, sway.axis)
    if analysed is not None and building.rules(building.edition.joint_shear).takes_analysed_shear:
        # A table's one shear may be for the other direction of sway, so it may only lower this.
        design_V_column = min(design_V_column, analysed)

    tensions = [
        BeamTension(force=building.samples.solved(beam.section).tension, cosine=beam.cosine)
        for beam in sway.beams
    ]
    facing = [beam for beam in sway.beams if beam.cosine > _FACING_COSINE] or sway.beams
    deepest = max((beam.section.web for beam in facing), key=lambda web: (web.h, web.z))
    return JointLoad(
        sway=sway,
        column=column_sections(building, joint.columns[0].end, sway.axis)[0].largest,
        h_b=deepest.h,
        h_jw=deepest.z,
        yield_force=sum(beam.cosine * yield_force(beam.section.member) for beam in sway.beams),
        storey_height=height,
        V_column=design_V_column,
        demand=np.asarray(joint_shear.demand(beams=tensions, V_column=real_V_column)),
    )


def joint_loads(building: Building, joint: Joint) -> list[JointLoad]:
    """Return the forces on `joint` in each direction and sense of sway in which it is checked."""
    return [_load(building, sway) for sway in _sways_under_each_load(building, joint)]


@dataclass(frozen=True, kw_only=True)
class HoopedJointCheck(JointCheck):
    """The result of the design code's checks of a joint in one sway: its shear, and its hoops."""

    hoops: JointHoops
    hoop_rule: HoopRule | None  # None if rcrisk does not have the code's
    untested: tuple[str, ...]  # warnings on how the joint differs from those that were tested

    @property
    def are_hoops_checked(self) -> bool:
        """Whether the hoops are checked, which needs the code's rule and hoops that are known."""
        return self.hoop_rule is not None and not self.hoops.is_assumed

    @property
    def hoop_problem(self) -> str | None:
        """A sentence on why the hoops fail the code, or None if they pass or are not checked."""
        if self.hoop_rule is None or self.hoops.is_assumed:
            return None
        return self.hoop_rule.problem(self.hoops.hoops)

    @property
    def passes(self) -> bool:
        """Whether the joint is strong enough in shear, and has the hoops that the code asks for."""
        return self.shear.passes and not self.hoop_problem

    def facts(self) -> dict[str, Any]:
        """Return the shear check's numbers, and the hoops with their check, for storing."""
        return super().facts() | {
            "passes": self.passes,
            "joint_hoops": None if self.hoops.is_assumed else str(self.hoops),
            "joint_hoops_assumed": self.hoops.is_assumed,
            "hoops_pass": not self.hoop_problem if self.are_hoops_checked else None,
            "code_problem": self.hoop_problem,
        }


class PanelShear(NamedTuple):
    """A joint of some size and with some hoops in one sway: all that its two checks rest on."""

    load: JointLoad
    column: LoadedSection  # that of `load`, or the same column at a larger size
    panel: JointPanel  # as the code's check has it
    drawn: RealJoint  # its nominal sizes, strengths and stirrups, for its real strength
    code: HoopedJointCheck

    @property
    def situation(self) -> Situation:
        """The direction and sense of the sway, and the axial load on the joint."""
        sway = self.load.sway
        return Situation(direction=sway.axis, sense=sway.sense, axial=self.drawn.panel.axial)

    @property
    def is_along_width(self) -> bool:
        """Whether the sway is along the width of the column's section, and not its height."""
        return self.column.angle % 180 == 90

    @property
    def has_beam_outside(self) -> bool:
        """Whether the axis of a beam that the sway bends misses the column."""
        return self.drawn.panel.eccentricity >= self.drawn.panel.b_c / 2 - _LEAST_EDGE

    def as_built(self, sampled: LoadedSection | None = None) -> RealJoint:
        """Return the joint with each sample's sizes and strengths.

        They deviate from the nominal ones as those of its column do, or else of `sampled`.
        """
        sampled = sampled or self.column
        values = self.load.sway.building.samples.values(sampled)
        return AsBuilt.of(sampled.member).joint(self.drawn, values)

    def demand_ratio(self, as_built: RealJoint) -> np.ndarray:
        """Return the real shear over the strength of the joint `as_built`, with no model factor."""
        return demand_ratio(self.load.demand, np.asarray(self.formula(as_built)))

    @property
    def formula(self) -> JointStrength:
        """The formula for the real shear strength that the config chooses."""
        building = self.load.sway.building
        assert building.edition.joint_shear
        return JointStrength(building.options.joint_shear_model, building.edition.joint_shear)


def hoop_demand(load: JointLoad, V_e: float) -> JointHoopDemand:
    """Return what a code may size a joint's hoops for. `V_e` is its design shear under `load`."""
    above = load.sway.joint.above
    return JointHoopDemand(
        V_e=V_e,
        yield_force=load.yield_force,
        least_axial=min(case.axial for case in above.ends[FOOT].loads) if above else 0.0,
        h_jw=load.h_jw,
        f_yw=load.column.member.settings.steel.f_yw,
    )


def _without_shallow_beams(load: JointLoad, panel: JointPanel) -> JointPanel:
    """Return `panel` without the gain in real strength that beams too shallow to confine it give.

    As in ACI 352R, from memory, a beam confines a joint only if it has three quarters of the depth
    of the deepest. The codes' own checks have no such rule.
    """
    sway = load.sway

    def has_deep_pair(direction: float) -> bool:
        """Return whether deep beams meet both faces that lie across `direction`, in degrees."""
        beams = _facing(sway.joint.beams_along(direction))
        depths = [sway.building.sections.member(beam.arm.end).layout.height for beam in beams]
        pairs = zip(beams, depths, strict=True)
        return _are_on_both_faces([beam for beam, depth in pairs if depth >= 0.75 * load.h_b])

    return panel._replace(
        interior=panel.interior * has_deep_pair(sway.axis),
        confined_across=panel.confined_across * has_deep_pair(sway.axis + 90),
    )


def panel_shear(load: JointLoad, hoops: JointHoops, column: LoadedSection) -> PanelShear:
    """Return the joint that has `hoops` and the size of `column`, with its code check under `load`.

    Assumed hoops are the least that TBDY 7.5.2.3 asks for over that column, whatever the code.
    """
    building, joint = load.sway.building, load.sway.joint
    panel = _panel(building, joint, load.sway.axis, column)
    stirrups = 0.0
    if hoops.is_assumed:
        stirrups = least_joint_stirrups(column.member, is_confined=is_confined_all_round(panel))
    elif hoops.hoops:
        stirrups = hoops.hoops.stirrups(along_width=column.angle % 180 == 90)
    is_by_tests = building.options.joint_shear_model == "tests"
    real_panel = _without_shallow_beams(load, panel) if is_by_tests else panel
    drawn = joint_of(column.member, real_panel, h_b=load.h_b, stirrups=stirrups)

    rules = building.rules(building.edition.joint_shear)
    in_shear = joint_shear.code_check(
        rules, panel, yield_force=load.yield_force, V_column=load.V_column
    )
    untested: tuple[str, ...] = ()
    if is_by_tests:
        is_circular = column.member.settings.section.circular
        untested = (
            *joint_shear.untested_warnings(drawn, is_circular=is_circular),
            *overcounted(column.member, hoops.hoops),
        )
    code = HoopedJointCheck(
        shear=in_shear.shear,
        V_column=in_shear.V_column,
        hoops=hoops,
        hoop_rule=hoop_rule(rules, column.member, panel, hoop_demand(load, in_shear.shear.V_e)),
        untested=untested,
    )
    return PanelShear(load=load, column=column, panel=panel, drawn=drawn, code=code)


def panel_shears(building: Building, joint: Joint) -> list[PanelShear]:
    """Return `joint` as it now is, in each sway. Raises NotCheckable if its hoops are garbled."""
    hoops = joint_hoops(building, joint)
    return [panel_shear(load, hoops, load.column) for load in joint_loads(building, joint)]
