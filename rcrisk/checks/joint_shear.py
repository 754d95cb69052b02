"""The horizontal shear in a beam-column joint whose beams have hinged."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from rcrisk.base.arrays import Real
from rcrisk.checks.code_check import CodeCheckInShear
from rcrisk.codes.capacity_rules import UNFACTORED, JointShearRules
from rcrisk.codes.quantities import JointPanel, ShearCheck


class BeamTension(NamedTuple):
    """The force in the stretched bars of one beam at a joint, when it reaches M_p."""

    force: Real
    cosine: Real = 1.0  # of its angle in plan to the sway: the share of the force that counts


def column_shear(beams_moment: Real, storey_height: Real) -> Real:
    """Return the shear in the column above a joint, which balances the beams' moments.

    The columns' points of contraflexure are taken to be one storey height apart.
    """
    return 1e3 * beams_moment / storey_height


def demand(*, beams: Iterable[BeamTension], V_column: Real) -> Real:
    """Return the joint's shear: V = T_hogging + T_sagging - V_column."""
    return sum(beam.cosine * beam.force for beam in beams) - V_column


def strength(rules: type[JointShearRules], panel: JointPanel) -> Real:
    """Return the real strength of a joint as it is built: the code's, with no safety factor."""
    return rules(UNFACTORED).strength(panel)


@dataclass(frozen=True, kw_only=True)
class JointCheck(CodeCheckInShear):
    """The code's check of a joint in shear."""

    V_column: float  # which has been taken off V_e

    def sources(self) -> dict[str, float]:
        """The one that is not in the table is the column's shear."""
        return {"V_column": self.V_column}


def code_check(
    rules: JointShearRules, panel: JointPanel, *, yield_force: float, V_column: float
) -> JointCheck:
    """Return the code's check. `yield_force` is (A_s1 + A_s2) f_yk of the beams' stretched bars."""
    V_r = rules.strength(panel)
    V_e = rules.bar_stress_factor() * yield_force - V_column
    return JointCheck(shear=ShearCheck(V_e=V_e, V_r=V_r, V_max=V_r), V_column=V_column)
