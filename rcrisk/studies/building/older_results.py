"""Completing the stored results of an earlier release, so that today's report can show them.

What those releases did not store is worked out from what they did. Their broken rules of detailing
cannot be, and stay among their warnings.
"""

import copy

from rcrisk.base.language import say, using_language
from rcrisk.building.code_reasons import shear_reasons
from rcrisk.codes.quantities import ShearCheck
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.expected import expected_by_check
from rcrisk.studies.building.names import check_key
from rcrisk.studies.building.summary import BuildingSummary

# The reasons that earlier releases gave for not checking a beam that sway does not bend.
_NOT_BENT = {
    "No column or wall restrains either of its ends, so sway gives it no hinge.",
    "No column or wall restrains either end of the beam, so sway forms no hinge in it.",
}


def _code_reasons(check: Json) -> list[str]:
    """Return, in English, the reasons why a stored `check` fails the code, from its figures."""
    if check["passes"]:
        return []
    with using_language("en"):
        if check["check"] == "strong_column":
            return [say("the columns are too weak for the beams")]
        shear = ShearCheck(**{name: check[name] for name in ShearCheck._fields if name in check})
        # Only the spacing of a wall's bars could fail a check whose figures pass.
        return shear_reasons(shear, check["member"]) or [say("horizontal bars too far apart")]


def with_todays_keys(summary: BuildingSummary) -> BuildingSummary:
    """Return `summary` if it is of this release, or else a copy with the keys that it lacks."""
    if "expected_failures" in summary["building"]:
        return summary
    summary = copy.deepcopy(summary)
    index_of: dict[tuple, int] = {}
    for index, check in enumerate(summary["checks"]):
        check["index"] = index
        index_of.setdefault(check_key(check), index)
        if "passes" in check:
            check["code_reasons"] = _code_reasons(check)

    for record in summary["not_checked"]:
        record["index"] = index_of.get(check_key(record))
        record["secondary"] = not _NOT_BENT.isdisjoint(record["reasons"])
    for proposal in summary["proposals"]:
        if "needs" in proposal:
            proposal["multiplier"] = proposal["needs"]
        for effect in (*proposal["cures"], *proposal["neighbours"]):
            effect["index"] = index_of[check_key(dict(effect))]

    for outcome, is_revised in ((summary["building"], False), (summary["revised"], True)):
        if outcome:
            outcome["expected_by_check"] = expected_by_check(summary["checks"], revised=is_revised)
            outcome["expected_failures"] = sum(outcome["expected_by_check"].values())
    return summary
