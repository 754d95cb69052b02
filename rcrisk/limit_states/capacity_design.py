"""Helpers shared by the limit states of capacity design: the shear checks and `strong_column`."""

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

# The report's label for each quantity of a code's shear check.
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
    """Return the design code's rules for one check, set up with the code's safety factors.

    `check` is the check's name, such as "beam_shear". `rules` is the class that implements it in
    the member's code, or None if that code has no such check. In that case, raises KeyProblem with
    a list of the codes that have it.
    """
    code = member.settings.code
    if rules is None:
        usable = [name for name, edition in EDITIONS.items() if check in edition.capacity_rules]
        advice = f"has no rule for {check} in rcrisk, and none is borrowed from another code."
        raise KeyProblem("code.name", f"{code.name} {advice} Use {' or '.join(usable)}.")
    return rules(code.design_factors)


class Sources(tuple[tuple[str, str], ...]):
    """Pairs of a variable's name in one member and in the whole problem, as ("f_c", "below.f_c").

    This is a tuple and not a dict so that it can be hashed, as part of the key of a compiled
    margin.
    """

    def of(self, x: Values) -> Values:
        """Return one member's values, under the member's names, from the problem's values `x`."""
        return {name: x[source] for name, source in self}


def neutral_axis_response(
    options: ShearModel, member: Member, sources: Mapping[str, str]
) -> dict[str, MemberResponse]:
    """Return a request for the neutral axis depth at first yield, if the shear strength needs it.

    Only the axial term of Biskinis's formula uses the depth. The result is therefore empty with
    another shear model, or if the axial load is neither compressive nor random. `sources` is what
    `Assembly.add_member` returned for the member.
    """
    is_loaded = member.model.nominal["axial"] > 0 or "axial" in sources
    if options.shear_model == "biskinis" and is_loaded:
        return {"neutral_axis": MemberResponse(member.model, sources, "neutral_axis_yield")}
    return {}


def code_check_warnings(check: ShearCheck) -> Iterator[str]:
    """Yield a warning if the code's shear `check` fails, by crushing or for too few stirrups."""
    if check.crushes:
        yield say(
            "V_e is above the code's limit of {:.0f} kN for this section, which no stirrups can "
            "raise. Enlarge the section, whatever the probability is.",
            check.V_max,
        )
    elif not check.passes:
        yield say("The member has fewer stirrups than the code requires.")
