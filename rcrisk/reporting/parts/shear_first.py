"""The parts of a report on the chance that shear comes before a hinge's rotations.

The results of earlier releases have no such chance, and get none of these parts.
"""

from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.codes import biskinis
from rcrisk.reporting.page import Table, chance, fixed, number, rough_chance
from rcrisk.reporting.parts.hinges import limit_name
from rcrisk.reporting.summaries.hinges import Hinge
from rcrisk.reporting.summaries.simulation import HingeStatistics, Record

# From this probability on, a failure in shear leads the verdict.
MATTERS = 0.1
# A verdict gives a smaller probability only as below this, since no tests bear out the far tail.
_LEAST_STATED = 0.001


def not_worked_out(obstacle: str) -> str:
    """Return the sentence that says why a hinge has no chance of failing in shear, and what to do.

    `obstacle` is the `shear_obstacle` of the hinge's results.
    """
    reasons = {
        "wall": say("it is a wall. Run `rcrisk reliability` with `limit_state: wall_shear`"),
        "shape": say("its section is not a rectangle, a tee or a circle. Check its shear by hand"),
        "angle": say("it is bent at an angle. Run it along each side too"),
        "bars": say("it lacks top or bottom bars. Give both"),
    }
    return say(
        "The hinge's rotations hold only if the member does not fail in shear first. That chance "
        "was not worked out, since {}.",
        reasons[obstacle],
    )


def stated_chance(probability: float) -> str:
    """Return a chance of failing in shear as a verdict's text, from "< 0.10 %" to "> 99.90 %"."""
    if probability < _LEAST_STATED:
        return f"< {chance(_LEAST_STATED)}"
    if probability > 1 - _LEAST_STATED:
        return f"> {chance(1 - _LEAST_STATED)}"
    return rough_chance(probability)


def chances_of(hinge: Hinge, sampled: HingeStatistics | None) -> dict[str, float]:
    """Return the chance of shear first at each rotation: as `sampled`, or else for the nominal."""
    if sampled:
        return sampled["shear_first"]
    return {name: point["probability"] for name, point in hinge["shear_first"].items()}


def governing_chance(row: Record) -> float | None:
    """Return the chance of shear first in a `row` of a schedule or a sweep, or None without one.

    It is that before the row's given rotation, or if there is none, before the collapse limit.
    """
    return row.get("shear_first", row.get("shear_first_collapse"))


class ShearVerdict(NamedTuple):
    """A verdict's sentences on shear, in two groups of which either may be empty."""

    leading: list[str]  # they open the whole verdict
    following: list[str]  # they come after the hinge's rotations


def verdict(hinge: Hinge | None, sampled: HingeStatistics | None = None) -> ShearVerdict:
    """Return the sentences on the chance that a member fails in shear before its hinge's rotations.

    The chances are those of a simulation's `sampled` hinges, or else of the nominal `hinge`. The
    first sentence leads if its chance is 10 % or more. It is on the config's rotation, or if there
    is none, on the collapse limit.
    """
    if hinge and "shear_obstacle" in hinge:
        return ShearVerdict(leading=[], following=[not_worked_out(hinge["shear_obstacle"])])
    if not hinge or "shear_first" not in hinge:
        return ShearVerdict(leading=[], following=[])
    chances = chances_of(hinge, sampled)

    sentences = []
    if "demand" in chances:
        sentences.append(
            say(
                "The chance that the member fails in shear before its hinge reaches the given "
                "rotation is {}.",
                stated_chance(chances["demand"]),
            )
        )
    sentences.append(
        say(
            "The chance that the member fails in shear before its hinge reaches the collapse "
            "prevention limit is {}.",
            stated_chance(chances["collapse"]),
        )
    )
    if chances.get("demand", chances["collapse"]) < MATTERS:
        return ShearVerdict(leading=[], following=sentences)
    advice = say(
        "The codes' rotations and damage limits are for bending, so do not rely on them until its "
        "shear strength is raised."
    )
    return ShearVerdict(leading=[f"{sentences[0]} {advice}"], following=sentences[1:])


def tables(hinge: Hinge | None, sampled: HingeStatistics | None = None) -> list[Table]:
    """Return, in a list, the table of the shear, the strength and the chance at each rotation.

    With a simulation's `sampled` hinges it has a column for their chances too. The list is empty if
    the chance was not worked out.
    """
    if not hinge or "shear_first" not in hinge:
        return []
    header = [say("Up to"), "θ (rad)", "θ/θ_y", "V (kN)", "V_R (kN)", say("Shear first")]
    if sampled:
        header.append(say("As built"))
    rows = []
    for name, point in hinge["shear_first"].items():
        row = [
            say("the given rotation") if name == "demand" else limit_name(name),
            fixed(point["rotation"], 4),
            fixed(point["ductility"], 2),
            number(point["V"]),
            number(point["V_R"]),
            chance(point["probability"]),
        ]
        if sampled:
            row.append(chance(sampled["shear_first"][name]))
        rows.append(row)
    note = say(
        "At 1.3 f_ck and 1.2 f_yk. θ is the chord rotation, and V = min(M_y θ/θ_y, M_p) / L_s, "
        "with M_p = {} kNm. V_R is Biskinis's strength at that ductility, {}. The member fails if "
        "V is above V_R times a lognormal model factor, whose mean of {:g} and CoV of {:g} were "
        "measured on columns. Near yield the chance is on the safe side, since tested columns "
        "rotated further before they lost their strength. L_s must allow for any gravity shear.",
        number(hinge["M_p"]),
        biskinis.CLAUSE,
        hinge["shear_model_factor"]["mean"],
        hinge["shear_model_factor"]["cov"],
    )
    if sampled:
        note += " " + say("The last column takes each sample's strengths, sizes and limits.")
    return [Table(say("Shear before the hinge's rotations"), header, rows, note, brief=True)]
