"""Whether a joint fails in shear before its beams hinge. Units are mm and kN."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeGuard

import numpy as np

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
from rcrisk.frame.spans import FOOT, HEAD, Arm, BentArm, Joint, Span
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.web import confines, panel_of, yield_force

# A beam whose cosine to a direction is above this meets the face of the joint that looks that way.
_FACING = math.cos(math.radians(45.5))
# The multipliers on a joint's strength among which one is sought that would do: 1, 1.05, ... 100.
_MULTIPLIERS = (np.arange(20, 2001) / 20).tolist()


def analysed_column_shear(joint: Joint) -> float | None:
    """Return the lesser of the shears in a joint's columns, of those that the analysis gives."""
    shears = []
    for column in joint.columns:
        forces = column.end.piece.forces
        if forces.V_d:
            shears.append(forces.V_d)
        elif forces.V_E:
            shears.append(forces.V_E + (forces.gravity_shear or 0.0))
    return min(shears, default=None)


def _beam_width(building: Building, arm: Arm) -> float:
    """Return the width of a beam's web at the joint."""
    return building.sections.member(arm.end).layout.width


def _eccentricity(joint: Joint, arm: Arm) -> float:
    """Return how far a beam's axis passes from the column's: as given, or from the coordinates."""
    if arm.end.piece.eccentricity is not None:
        return abs(arm.end.piece.eccentricity)
    if not (arm.span.places and joint.below and joint.below.places):
        return 0.0
    offset = arm.span.places[arm.side].in_plan - joint.below.places[HEAD].in_plan
    heading = math.radians(arm.heading)
    return abs(offset.imag * math.cos(heading) - offset.real * math.sin(heading))


def _storey_height(building: Building, joint: Joint, axis: float) -> float:
    """Return the mean height of the storeys below and above a joint, from node to node.

    Each goes on past any joint that is no floor for sway along this axis. A column that has no
    coordinates is as high as its clear length and the joint's deepest beam.
    """
    deepest_beam = max(building.sections.member(arm.end).layout.height for arm in joint.arms)
    total = 0.0
    for column, side in joint.columns:
        for part in column.up_to_floor(1 - side, axis):
            total += math.dist(*part.places) if part.places else part.length + deepest_beam
    return total / 2


def _facing(beams: list[BentArm]) -> list[BentArm]:
    """Return the beams that meet the two faces of the joint that look along their sway."""
    return [beam for beam in beams if abs(beam.cosine) > _FACING]


def _are_on_both_faces(beams: list[BentArm]) -> bool:
    """Return whether one of these beams lies ahead of the joint, and another behind it."""
    return any(beam.cosine > 0 for beam in beams) and any(beam.cosine < 0 for beam in beams)


def _panel(building: Building, joint: Joint, axis: float, column: LoadedSection) -> JointPanel:
    """Return the joint as it is drawn, for sway along an axis. Raises KeyProblem."""
    beams = joint.beams_along(axis)
    beams = _facing(beams) or beams
    panel = panel_of(
        column.member,
        b_w=min(_beam_width(building, beam.arm) for beam in beams),
        eccentricity=max(_eccentricity(joint, beam.arm) for beam in beams),
        interior=_are_on_both_faces(beams),
        continuous=joint.above is not None,
        confined_across=False,  # which needs the panel's depth, and is found next
    )
    across = _facing(joint.beams_along(axis + 90))
    wide = [beam for beam in across if confines(_beam_width(building, beam.arm), panel.h_c)]
    # The load on the joint is that of the column above it, at its largest.
    axial = 0.0
    if joint.above:
        axial = max(load.axial for load in joint.above.ends[FOOT].loads)
    return panel._replace(confined_across=float(_are_on_both_faces(wide)), axial=axial)


def _sways_under_each_load(building: Building, joint: Joint) -> Iterator[Sway]:
    """Yield each sway of a joint, and again with its beams' least loads if those differ.

    Compression in a beam raises its moment, which relieves the joint, but not its bars' force.
    """
    for sway in sways_of(building, joint):
        yield sway
        lightest = replace(sway, beams_under_least_load=True)
        loads = [beam.section.load for beam in sway.beams]
        if [beam.section.load for beam in lightest.beams] != loads:
            yield lightest


class _PanelShear(NamedTuple):
    """The shear on a joint in one sway."""

    situation: Situation
    code: JointCheck
    demand_ratio: np.ndarray  # the real shear divided by the real strength, with no model factor


def _panel_shear(building: Building, sway: Sway) -> _PanelShear:
    """Return the code's check of a joint in one sway, and its real shear in each sample."""
    joint = sway.joint
    rules = building.rules(building.edition.joint_shear)
    column = column_sections(building, joint.columns[0], sway.axis)[0].largest
    panel = _panel(building, joint, sway.axis, column)

    design_V_column = real_V_column = 0.0
    if joint.above:
        height = _storey_height(building, joint, sway.axis)
        design_V_column = joint_shear.column_shear(sway.beams_probable, height)
        real_V_column = joint_shear.column_shear(sway.beams_M_p, height)
    analysed = analysed_column_shear(joint)
    if analysed and rules.takes_analysed_shear:
        # The table's shear may be that of the other direction, so it is never taken if it is more.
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
    )


class JointShear(BuildingCheck[Joint]):
    """The shear that the beams' bars put on a joint at M_p, against the joint's strength."""

    name = "joint_shear"

    def applies_to(self, owner: Span | Joint) -> TypeGuard[Joint]:
        """It applies to every joint."""
        return isinstance(owner, Joint)

    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """They are those of the edition's rules for joints."""
        return edition.joint_shear.clauses if edition.joint_shear else None

    def find(self, building: Building, owner: Joint) -> Finding:
        """A joint has one draw of the model factor, in all its sways."""
        factor_normals = building.samples.model_factor_normals("joint", (owner.name,))
        trials = []
        for sway in _sways_under_each_load(building, owner):
            shear = _panel_shear(building, sway)
            failures = building.joint_factor.failures(shear.demand_ratio, factor_normals)
            trials.append(Trial(situation=shear.situation, code=shear.code, failures=failures))
        return Finding.of(self.name, owner, trials, owner.missing)

    def strength_multiplier(self, building: Building, owner: Joint) -> float | None:
        """It is the least that meets both the target and the code in every sway, if any does."""
        shears = [_panel_shear(building, sway) for sway in _sways_under_each_load(building, owner)]

        def is_enough(multiplier: float) -> bool:
            for shear in shears:
                probability = building.joint_factor.probability(shear.demand_ratio / multiplier)
                code_ratio = shear.code.shear.V_e / shear.code.shear.V_r
                if probability > building.target or code_ratio > multiplier:
                    return False
            return True

        least = bisect_left(_MULTIPLIERS, True, key=is_enough)
        return _MULTIPLIERS[least] if least < len(_MULTIPLIERS) else None
