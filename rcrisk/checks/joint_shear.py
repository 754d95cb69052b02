"""The horizontal shear in a beam-column joint whose beams have hinged."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rcrisk.base.arrays import Real
from rcrisk.base.language import say
from rcrisk.base.working import step
from rcrisk.checks.code_check import CodeCheckInShear
from rcrisk.codes import joint_strength
from rcrisk.codes.capacity_rules import NO_SAFETY_FACTORS, JointShearRules
from rcrisk.codes.joint_strength import RealJoint
from rcrisk.codes.quantities import JointPanel, ShearCheck


class BeamTension(NamedTuple):
    """The force in the tension bars of one beam at a joint, when the beam reaches M_p."""

    force: Real  # kN
    cosine: Real = 1.0  # of the angle in plan between the beam and the sway


def column_shear(beams_moment: Real, storey_height: Real) -> Real:
    """Return the shear in kN in the column above a joint: V_column = ΣM_beams / H.

    `beams_moment` is the sum of the beams' moments at the joint, in kNm. `storey_height` is H, in
    mm. The points of contraflexure of the columns above and below are taken to be that far apart.
    """
    return 1e3 * beams_moment / storey_height


def demand(*, beams: Iterable[BeamTension], V_column: Real) -> Real:
    """Return the horizontal shear in a joint, in kN: V = T_hogging + T_sagging - V_column.

    Each T is the force in one beam's tension bars, resolved in the direction of sway. `V_column` is
    the shear in the column above the joint, in kN.
    """
    return sum(beam.cosine * beam.force for beam in beams) - V_column


def strength(rules: type[JointShearRules], panel: JointPanel) -> Real:
    """Return a joint's shear strength in kN by the code's formula, with no safety factors.

    `panel` has the joint's sizes, concrete strength and axial load, as built.
    """
    return rules(NO_SAFETY_FACTORS).strength(panel)


class JointStrength(NamedTuple):
    """The chosen formula for a joint's real shear strength. Call it to get the strength."""

    model: str  # "tests" for the formula that rests on tests, or "code" for the design code's
    rules: type[JointShearRules]  # the design code's rules, which only the "code" model uses

    def __call__(self, joint: RealJoint) -> Real:
        """Return the shear strength in kN of `joint` as built, before the model factor."""
        if self.model == "tests":
            return joint_strength.terms(joint).V_R
        return strength(self.rules, joint.panel)


def untested_warnings(joint: RealJoint, *, is_circular: bool) -> Iterator[str]:
    """Yield a warning for each way in which the drawn `joint` is unlike those that were tested.

    They apply to the "tests" model. `is_circular` says that the column is round. The sentences hold
    no figures of the joint's own, so that a building can list its joints under each.
    """
    panel = joint.panel
    if panel.interior or not panel.continuous or panel.confined_across:
        yield say(
            "The joints' model factor was measured on exterior joints with a column above and no "
            "transverse beams. There were no tests of interior, roof or confined joints, whose "
            "strength is scaled from those by published factors."
        )
    if panel.eccentricity > 0 or panel.b_w > panel.b_c or is_circular:
        yield say(
            "No tested joint had an eccentric beam, a beam wider than its column, or a round "
            "column, so the strength of such a joint is less certain than its model factor says."
        )
    if joint.h_b > 2 * panel.h_c or joint.h_b < 0.5 * panel.h_c:
        yield say(
            "The tested joints had beams 1 to 2 times as deep as the column. The strength of a "
            "joint far outside that range is extrapolated."
        )
    if panel.axial < 0:
        yield say("No tested joint was in axial tension, which may make a joint weaker.")


@dataclass(frozen=True, kw_only=True)
class JointCheck(CodeCheckInShear):
    """The result of the design code's check of a beam-column joint in shear."""

    V_column: float  # kN, the column's shear, which has been subtracted from V_e

    def demand_terms(self) -> dict[str, float]:
        """Return `V_column`, the column's shear in kN that reduces V_e, by its stored name."""
        return {"V_column": self.V_column}


def code_check(
    rules: JointShearRules, panel: JointPanel, *, yield_force: float, V_column: float
) -> JointCheck:
    """Return the design code's shear check of a beam-column joint.

        V_e = factor × yield_force - V_column

    `yield_force` is (A_s1 + A_s2) f_yk of the beams' tension bars, and `V_column` is the column's
    shear, both in kN. The factor on the bars' stress comes from `rules`, such as TBDY's 1.25.
    """
    V_e = step("V_e", rules.bar_stress_factor() * yield_force - V_column)
    V_r = step("V_r", rules.strength(panel))
    return JointCheck(shear=ShearCheck(V_e=V_e, V_r=V_r, V_max=V_r), V_column=V_column)
