"""What the limit states of capacity design share: finding their code's rules, and their labels."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import label, say
from rcrisk.checks.options import ShearModel
from rcrisk.codes.capacity_rules import Rules
from rcrisk.codes.design_code import EDITIONS
from rcrisk.codes.quantities import ShearCheck
from rcrisk.limit_states.limit_state import MemberResponse
from rcrisk.mechanics.model import Values
from rcrisk.members.member import Member

SHEAR_FACTS = {
    "V_e": label("Design shear V_e (kN)"),
    "V_c": label("Concrete's share V_c (kN)"),
    "V_r": label("Design shear strength V_r (kN)"),
    "V_max": label("The most that the section can take (kN)"),
    "stirrups_needed": label("Stirrups that the code needs (mm²/mm)"),
    "stirrups_provided": label("Stirrups provided (mm²/mm)"),
    "passes": label("Passes the code's check"),
}
SomeRules = TypeVar("SomeRules", bound=Rules)


def design_rules(member: Member, check: str, rules: type[SomeRules] | None) -> SomeRules:
    """Return the rules of a member's code for a check, with that code's safety factors.

    `rules` is the edition's entry for the check. Raises KeyProblem if that is None.
    """
    code = member.settings.code
    if rules is None:
        usable = [name for name, edition in EDITIONS.items() if check in edition.capacity_rules]
        advice = f"has no rule for {check} in rcrisk, and none is borrowed from another code."
        raise KeyProblem("code.name", f"{code.name} {advice} Use {' or '.join(usable)}.")
    return rules(code.design_factors)


class Sources(tuple[tuple[str, str], ...]):
    """Pairs of a member's name for a variable and the problem's. Unlike a mapping, it hashes."""

    def of(self, x: Values) -> Values:
        """Return the member's variables under its own names, from those of the whole problem."""
        return {name: x[source] for name, source in self}


def neutral_axis_response(
    options: ShearModel, member: Member, sources: Mapping[str, str]
) -> dict[str, MemberResponse]:
    """Ask for the depth of the neutral axis at first yield, if the shear strength rests on it."""
    is_loaded = member.model.nominal["axial"] > 0 or "axial" in sources
    if options.shear_model == "biskinis" and is_loaded:
        return {"neutral_axis": MemberResponse(member.model, sources, "neutral_axis_yield")}
    return {}


def code_check_warnings(check: ShearCheck) -> Iterator[str]:
    """Yield a warning if a member fails its code's check in shear."""
    if check.crushes:
        yield say(
            "V_e is above the code's limit of {:.0f} kN for this section, which no stirrups can "
            "raise. Enlarge it, whatever the probability is.",
            check.V_max,
        )
    elif not check.passes:
        yield say("The stirrups are less than the code asks for this member.")
