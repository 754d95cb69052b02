"""The text of the figures, outcomes and changes that several parts of a building's report show."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import BLANK, fixed, number, percent, rough_chance
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.summary import Proposal

MOST_ROWS = 400  # in a table whose rows are groups of members; the workbook has them all
# A larger utilisation says only that next to no strength is left.
_LARGEST_UTILISATION = 99
_FEWEST_FAILURES = 0.01  # the least expected number of failures that is written out
_Item = TypeVar("_Item")


def grouped(items: Iterable[_Item], key: Callable[[_Item], object]) -> list[list[_Item]]:
    """Return `items` in groups with equal `key(item)`, ordered by each key's first appearance."""
    groups: dict[object, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def with_rows_left_out(note: str, rows: int, most: int = MOST_ROWS) -> str:
    """Return a table's `note`, which also says so if it shows only the first `most` of its rows."""
    if rows <= most:
        return note
    left_out = say("Only the first {} of {} rows are shown. building.xlsx has all.", most, rows)
    return f"{left_out} {note}"


def sampled_chance(probability: float | None) -> str:
    """Return a sampled probability as text, or only a bound on it if it is very near 0 or 1.

    The bounds are "< 0.01 %" and "> 99 %", since a finite number of samples cannot show that an
    event is impossible or certain. None gives a blank.
    """
    if probability is None:
        return BLANK
    if 1e-4 <= probability <= 0.99:
        return rough_chance(probability)
    if probability < 0.5:
        return f"< {percent('0.01')}"
    return f"> {percent('99')}"


def failures_text(expected: float | None) -> str:
    """Return an expected number of failures with about two digits, or a blank for None."""
    if expected is None:
        return BLANK
    if expected < _FEWEST_FAILURES:
        return f"< {_FEWEST_FAILURES}"
    return number(expected, 2)


def utilisation_text(check: Json) -> str:
    """Return a stored check's demand divided by its capacity, by the code."""
    if check["utilisation"] > _LARGEST_UTILISATION:
        return f"> {_LARGEST_UTILISATION}"
    return fixed(check["utilisation"], 2)


def outcome_text(check: Json) -> str:
    """Return the outcome of the code's check: "passes", "waived", or "fails" with its reasons."""
    if check["status"] == "waived":
        return say("waived")
    if check["passes"]:
        return say("passes")
    if not check["code_reasons"]:  # a check that a user has added gives none
        return say("fails")
    return say("fails: {}", "; ".join(map(translate_stored, check["code_reasons"])))


def sway_text(check: Json) -> str:
    """Return the line of sway in which a check is likeliest to fail: "x", "y" or its angle."""
    degrees = round(check["direction"]) % 180
    return {0: "x", 90: "y"}.get(degrees, f"{degrees}°")


def adds_steel(proposal: Proposal) -> bool:
    """Return whether `proposal` changes reinforcement, and so is part of the revised building.

    The others advise a larger section, for which the user must analyse the model again.
    """
    return proposal["change"] != "larger_section"


def _larger_section_text(proposal: Proposal) -> str:
    """Return the advice to enlarge a section, in words."""
    if proposal["after"]:
        return say("column {} → {}", proposal["before"], proposal["after"])
    if "multiplier" in proposal:
        return say(
            "a larger column, with {:.2f} times the joint's strength", proposal["multiplier"]
        )
    if proposal["member"] != "joint":
        return say("a larger section")
    if proposal["cures"][0]["check"] == "joint_shear":
        return say("less steel in the beams, or a far larger column")
    return say("larger columns")


def change_text(proposal: Proposal) -> str:
    """Return what a proposal changes, in words."""
    if not adds_steel(proposal):
        return _larger_section_text(proposal)
    steel_words = {
        "hoops": say("hoops"),
        "bars": say("bars"),
        "horizontal_bars": say("horizontal bars"),
        "joint_hoops": say("joint hoops"),
    }
    before = proposal["before"]
    if proposal["change"] == "joint_hoops":
        before = {"assumed": say("assumed"), "-": say("none")}.get(before or "", before)
    return f"{steel_words[proposal['change']]} {before} → {proposal['after']}"
