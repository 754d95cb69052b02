"""The shear strength and the code check of a plastic hinge zone, for both beams and columns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcrisk.base.arrays import Real, maximum
from rcrisk.base.working import step
from rcrisk.checks.code_check import CodeCheckInShear
from rcrisk.codes import biskinis
from rcrisk.codes.capacity_rules import NO_SAFETY_FACTORS, HingeShearRules
from rcrisk.codes.quantities import AnalysedShears, ShearCheck, Web


def sway_shear(end_moments: Iterable[Real], clear_length: Real) -> Real:
    """Return the shear in kN that balances a member's end moments: V = (M_i + M_j) / l_n.

    `end_moments` are in kNm, and `clear_length` is l_n, in mm.
    """
    return 1e3 * sum(end_moments) / clear_length


class HingeState(NamedTuple):
    """The inputs of a hinge zone's real shear strength, other than its cross-section.

    Biskinis's formula takes the first three fields, and the code's formula takes the last.
    """

    shear_span: Real  # mm, the ratio M / V
    neutral_axis: Real  # mm, its depth at first yield, or 0 if that is not known
    ductility: Real  # the hinge's rotation divided by its rotation at yield
    concrete_counts: Real  # 1 if the code counts the concrete's strength V_c, and otherwise 0


class HingeStrength(NamedTuple):
    """The chosen formula for a hinge zone's real shear strength. Call it to get the strength."""

    model: str  # "biskinis" for Biskinis's formula, or "code" for the design code's
    rules: type[HingeShearRules]  # the design code's rules, which the "code" model uses

    def __call__(self, web: Web, state: HingeState) -> Real:
        """Return the shear strength of a hinge zone in kN, with no partial factor or model factor.

        `web` has the section's sizes, stirrups, material strengths and axial load, as built.
        """
        if self.model == "biskinis":
            return biskinis.V_R(web, state.shear_span, state.neutral_axis, state.ductility)
        rules = self.rules(NO_SAFETY_FACTORS)
        return rules.V_r(web, state.concrete_counts * rules.V_c(web))

    def by_stirrups(self, web: Web, state: HingeState) -> Callable[[float], Real]:
        """Return a function that gives the shear strength in kN for a multiple of the stirrups.

        Its argument multiplies the A_sw / s of `web`. It serves the search for the stirrups that a
        member needs. Biskinis's terms are computed only once. The strength of a squat member stops
        rising when its web crushes.
        """
        if self.model != "biskinis":
            return lambda times: self(web._replace(stirrups=times * web.stirrups), state)
        axial, concrete, stirrups = biskinis.V_R_terms(
            web, state.shear_span, state.neutral_axis, state.ductility
        )
        without_stirrups = axial + concrete
        squatness = biskinis.squatness(web, state.shear_span)
        if not np.any(squatness):  # most members, for which this is several times as fast
            return lambda times: without_stirrups + times * stirrups
        V_crushing = biskinis.V_crushing(web, state.shear_span, state.ductility)
        return lambda times: biskinis.combined(
            without_stirrups + times * stirrups, V_crushing, squatness, biskinis.SQUAT_BIAS
        )


@dataclass(frozen=True, kw_only=True)
class HingeCheck(CodeCheckInShear):
    """The result of the design code's shear check of one end of a beam or a column."""

    V_hinges: float  # kN, the shear from the code's end moments, before gravity and any cap

    def demand_terms(self) -> dict[str, float]:
        """Return `V_hinges`, the shear in kN from the code's end moments, by its stored name."""
        return {"V_hinges": self.V_hinges}


def code_check(
    rules: HingeShearRules,
    web: Web,
    V_hinges: float,
    analysis: AnalysedShears,
    gravity_relieves: bool = False,
) -> HingeCheck:
    """Return the design code's shear check of one end of a beam or a column.

    `V_hinges` is the shear in kN that balances the end moments which the code assumes. `analysis`
    has the shears from the designer's analysis, which add gravity and may limit the design shear
    V_e. Set `gravity_relieves` for the sagging end of a beam, where the shear of gravity acts
    against that of sway.
    """
    V_e = rules.design_shear(V_hinges, analysis)
    if gravity_relieves:
        # V_e has gravity added. Subtracting twice that shear changes its sign in the sum.
        V_e = abs(V_e - 2 * analysis.gravity)
    V_e = step("V_e", V_e)
    V_c = step("V_c", rules.V_c(web) if rules.concrete_counts(web, V_hinges, analysis) else 0.0)
    shear = ShearCheck(
        V_e=V_e,
        V_r=step("V_r", rules.V_r(web, V_c)),
        V_max=step("V_max", rules.V_max(web, V_c)),
        V_c=V_c,
        stirrups_needed=maximum(rules.stirrups_for(web, V_c, V_e), rules.minimum_stirrups(web)),
        stirrups_provided=web.stirrups,
    )
    return HingeCheck(shear=shear, V_hinges=V_hinges)
