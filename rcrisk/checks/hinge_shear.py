"""What the checks of beams and of columns in shear share: a hinge zone's strength."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from rcrisk.base.arrays import Real
from rcrisk.checks.code_check import CodeCheckInShear
from rcrisk.codes import biskinis
from rcrisk.codes.capacity_rules import UNFACTORED, HingeShearRules
from rcrisk.codes.quantities import AnalysedShears, ShearCheck, Web


def sway_shear(end_moments: Iterable[Real], clear_length: Real) -> Real:
    """Return the shear that balances the moments at a member's ends: (M_i + M_j) / l_n."""
    return 1e3 * sum(end_moments) / clear_length


class HingeState(NamedTuple):
    """What a hinge's real strength in shear rests on, besides its web."""

    shear_span: Real  # M / V
    neutral_axis: Real  # its depth at first yield, or 0 if that is not known
    ductility: Real  # the rotation divided by that at yield
    concrete_counts: Real  # 1 if the code lets the concrete's share count, and otherwise 0


class HingeStrength(NamedTuple):
    """A formula for the real shear strength of a hinge zone."""

    model: str  # `biskinis`, or `code`
    rules: type[HingeShearRules]

    def __call__(self, web: Web, state: HingeState) -> Real:
        """Return the strength of a web as it is built, with no partial factor or model factor."""
        if self.model == "biskinis":
            return biskinis.V_R(web, state.shear_span, state.neutral_axis, state.ductility)
        rules = self.rules(UNFACTORED)
        return rules.V_r(web, state.concrete_counts * rules.V_c(web))

    def by_stirrups(self, web: Web, state: HingeState) -> Callable[[float], Real]:
        """Return the strength as a function of a multiple of the web's stirrups, for a search.

        Biskinis's formula is linear in the stirrups, so its terms are worked out only once.
        """
        if self.model != "biskinis":
            return lambda times: self(web._replace(stirrups=times * web.stirrups), state)
        axial, concrete, stirrups = biskinis.V_R_terms(
            web, state.shear_span, state.neutral_axis, state.ductility
        )
        without_stirrups = axial + concrete
        return lambda times: without_stirrups + times * stirrups


@dataclass(frozen=True, kw_only=True)
class HingeCheck(CodeCheckInShear):
    """The code's check of a beam or a column in shear."""

    V_hinges: float  # the shear of the code's end moments, before gravity and any cap

    def sources(self) -> dict[str, float]:
        """The one that is not in the table is the shear of the hinges."""
        return {"V_hinges": self.V_hinges}


def code_check(
    rules: HingeShearRules,
    web: Web,
    V_hinges: float,
    analysis: AnalysedShears,
    gravity_relieves: bool = False,
) -> HingeCheck:
    """Return the code's check of one end of a beam or a column.

    At the end of a beam that sags, gravity's shear acts against that of sway, and so relieves it.
    """
    V_e = rules.design_shear(V_hinges, analysis)
    if gravity_relieves:
        # The code's V_e has gravity added, so it is taken off twice.
        V_e = abs(V_e - 2 * analysis.gravity)
    V_c = 0.0
    if rules.concrete_counts(web, V_hinges, analysis):
        V_c = rules.V_c(web)
    shear = ShearCheck(
        V_e=V_e,
        V_r=rules.V_r(web, V_c),
        V_max=rules.V_max(web, V_c),
        V_c=V_c,
        stirrups_needed=max(rules.stirrups_for(web, V_c, V_e), rules.minimum_stirrups(web)),
        stirrups_provided=web.stirrups,
    )
    return HingeCheck(shear=shear, V_hinges=V_hinges)
