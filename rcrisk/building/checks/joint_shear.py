"""The check of a building's beam-column joints for shear failure before their beams hinge.

Units are mm, kN and kNm. A direction of sway, or axis, is in degrees from x in plan.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple, TypeGuard

import numpy as np

from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck
from rcrisk.building.findings import Finding, Situation, Trial
from rcrisk.building.probabilities import demand_ratio
from rcrisk.building.sections import LoadedSection
from rcrisk.building.sway import Sway, column_sections, sways_of
from rcrisk.checks import joint_shear
from rcrisk.checks.joint_shear import BeamTension, JointCheck
from rcrisk.codes.design_code import DesignCode
from rcrisk.codes.quantities import JointPanel
from rcrisk.frame.spans import FOOT, Arm, BentArm, Joint, Span, cosine
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.web import confines, panel_of, yield_force

# A beam frames into a face of the joint if the cosine between the beam and that face's normal is
# above this. The angle is just over 45 degrees, so a diagonal beam counts for both faces.
_FACING_COSINE = math.cos(math.radians(45.5))
# The least distance in mm from a beam's axis to the side of its column that a check assumes.
_LEAST_EDGE = 10.0
# The factors on a joint's strength that `strength_multiplier` searches: 1, 1.05, ... 100.
_MULTIPLIERS = (np.arange(20, 2001) / 20).tolist()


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


class _PanelShear(NamedTuple):
    """The code's shear check of a joint in one sway, with its demand ratio in each sample."""

    situation: Situation
    code: JointCheck
    demand_ratio: np.ndarray  # the real shear divided by the real strength, with no model factor
    has_beam_outside: bool  # whether the axis of a beam that the sway bends misses the column


def _panel_shear(building: Building, sway: Sway) -> _PanelShear:
    """Return the code's shear check of a joint in `sway`, and its demand over strength per sample.

        V = ΣT - V_column,  V_column = ΣM_beams / storey height

    T is the force in a beam's tension bars, in kN. In a sample, T and M_beams are those at the
    beams' M_p. In the code's check, T is A_s f_yk times the code's factor, and M_beams are the
    probable moments. A code that takes V_column from the analysis gets that value if it is less.
    V_column is 0 if there is no column above.
    """
    joint = sway.joint
    rules = building.rules(building.edition.joint_shear)
    column = column_sections(building, joint.columns[0].end, sway.axis)[0].largest
    panel = _panel(building, joint, sway.axis, column)

    design_V_column = real_V_column = 0.0
    if joint.above:
        height = _storey_height(building, joint, sway.axis)
        design_V_column = joint_shear.column_shear(sway.beams_probable, height)
        real_V_column = joint_shear.column_shear(sway.beams_M_p, height)
    analysed = analysed_column_shear(joint, sway.axis)
    if analysed is not None and rules.takes_analysed_shear:
        # A table's one shear may be for the other direction of sway, so it may only lower this.
        design_V_column = min(design_V_column, analysed)
    bars = sum(beam.cosine * yield_force(beam.section.member) for beam in sway.beams)
    code = joint_shear.code_check(rules, panel, yield_force=bars, V_column=design_V_column)

    tensions = [
        BeamTension(force=building.samples.solved(beam.section).tension, cosine=beam.cosine)
        for beam in sway.beams
    ]
    demand = joint_shear.demand(beams=tensions, V_column=real_V_column)
    as_built = AsBuilt.of(column.member).panel(panel, building.samples.values(column))
    return _PanelShear(
        situation=Situation(direction=sway.axis, sense=sway.sense, axial=panel.axial),
        code=code,
        demand_ratio=demand_ratio(demand, joint_shear.strength(type(rules), as_built)),
        has_beam_outside=panel.eccentricity >= panel.b_c / 2 - _LEAST_EDGE,
    )


class JointShear(BuildingCheck[Joint]):
    """The check of a beam-column joint for the horizontal shear from its beams' bars at M_p."""

    name = "joint_shear"

    def applies_to(self, owner: Span | Joint) -> TypeGuard[Joint]:
        """Return whether `owner` is a joint, since every joint is checked in shear."""
        return isinstance(owner, Joint)

    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """Return the clauses of `edition` on joint shear by quantity, or None if it has no rule."""
        return edition.joint_shear.clauses if edition.joint_shear else None

    def find(self, building: Building, owner: Joint) -> Finding:
        """Check the joint `owner` in shear, in each direction and sense in which it has beams.

        In each sample, all the sways have the same value of the strength's model factor. A joint
        with a beam's axis outside its column may fail, but is never reported as safe.
        """
        factor_normals = building.samples.model_factor_normals("joint", owner.seed)
        trials, is_outside = [], False
        for sway in _sways_under_each_load(building, owner):
            shear = _panel_shear(building, sway)
            is_outside |= shear.has_beam_outside
            failures = building.joint_factor.failures(shear.demand_ratio, factor_normals)
            trials.append(Trial(situation=shear.situation, code=shear.code, failures=failures))
        finding = Finding.of(self.name, owner, trials, owner.missing)
        if is_outside and not finding.needs_change(building.target):
            finding.reasons.append(
                say("A beam's axis lies outside the column, which the code's rule does not cover.")
            )
        return finding

    def strength_multiplier(self, building: Building, owner: Joint) -> float | None:
        """Return the least factor on the shear strength with which the joint `owner` would pass.

        The joint must meet both the target probability and the code's check, in every sway. The
        factor is a multiple of 0.05 from 1 to 100. The result is None if even 100 is too little.
        """
        shears = [_panel_shear(building, sway) for sway in _sways_under_each_load(building, owner)]

        def is_enough(multiplier: float) -> bool:
            """Return whether the joint passes in all sways at `multiplier` times its strength."""
            for shear in shears:
                probability = building.joint_factor.probability(shear.demand_ratio / multiplier)
                code_ratio = shear.code.shear.V_e / shear.code.shear.V_r
                if probability > building.target or code_ratio > multiplier:
                    return False
            return True

        least = bisect_left(_MULTIPLIERS, True, key=is_enough)
        return _MULTIPLIERS[least] if least < len(_MULTIPLIERS) else None
