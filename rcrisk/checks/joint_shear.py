"""The horizontal shear in a beam-column joint whose beams have hinged."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from rcrisk.base.arrays import Real
from rcrisk.checks.code_check import CodeCheckInShear
from rcrisk.codes.capacity_rules import NO_SAFETY_FACTORS, JointShearRules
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
    """Return a joint's real shear strength in kN: the code's formula with no safety factors.

    `panel` has the joint's sizes, concrete strength and axial load, as built.
    """
    return rules(NO_SAFETY_FACTORS).strength(panel)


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
    V_r = rules.strength(panel)
    V_e = rules.bar_stress_factor() * yield_force - V_column
    return JointCheck(shear=ShearCheck(V_e=V_e, V_r=V_r, V_max=V_r), V_column=V_column)
