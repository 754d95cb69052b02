"""The first table of a building's report: the worst checks, and what cures each."""

from collections.abc import Sequence

from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import BLANK, Table
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.names import Names, check_name, names_of
from rcrisk.studies.building.summary import BuildingSummary, Proposal
from rcrisk.studies.building.wording import (
    adds_steel,
    change_text,
    grouped,
    outcome_text,
    sampled_chance,
    sway_text,
    utilisation_text,
)

_LEADING_ROWS = 8  # the most rows in the table


def _changes_by_check(proposals: Sequence[Proposal]) -> dict[int, str]:
    """Return the text of the changes that are proposed for each check, by the check's index."""
    changes: dict[int, str] = {}
    for proposal in proposals:
        for cure in proposal["cures"]:
            text = change_text(proposal)
            if cure["member"] != proposal["member"]:  # a column is changed, to cure a joint
                text = Names.joined(names_of([proposal]), ": ", text)
            if cure["index"] in changes:
                text = Names.joined(changes[cure["index"]], "; ", text)
            changes[cure["index"]] = text
    return changes


def _probabilities_once_cured(summary: BuildingSummary) -> dict[int, float]:
    """Return the probability of each check once it is cured, by the check's index.

    That is with all the proposed steel, and for a joint with any size proposed for its column. A
    check that needs a larger section of unknown size is left out.
    """
    once_cured = {}
    for check in summary["checks"]:
        if check.get("revised_status") == "ok":
            once_cured[check["index"]] = check["revised_probability"]
    for proposal in summary["proposals"]:
        if proposal["after"] and not adds_steel(proposal):
            once_cured |= {cure["index"]: cure["after"] for cure in proposal["cures"]}
    return once_cured


def _code_text(check: Json) -> str:
    """Return a check's utilisation and outcome by the code, as in "0.73 passes"."""
    text = f"{utilisation_text(check)} {outcome_text(check)}"
    if check.get("code_problem"):  # the figures of a joint's hoops
        text += f". {translate_stored(check['code_problem'])}"
    return text


def _leading_groups(groups: list[list[Json]]) -> list[list[Json]]:
    """Return the few groups of checks that the report's first table shows.

    `groups` are the table's possible rows, the most urgent first, and that order is preserved. The
    worst group of each kind of check is included, even if another kind has many that are worse.
    """
    kinds_seen = set()
    worst_of_kind, others = [], []
    for index, group in enumerate(groups):
        kind = group[0]["check"]
        if kind in kinds_seen:
            others.append(index)
        else:
            worst_of_kind.append(index)
        kinds_seen.add(kind)
    shown = (worst_of_kind + others)[:_LEADING_ROWS]
    return [groups[index] for index in sorted(shown)]


def worst_members_table(summary: BuildingSummary) -> Table:
    """Return the table of the worst checks that miss the target or fail the code, with cures.

    Members share a row only if every other cell of it would be the same for each.
    """
    changes = _changes_by_check(summary["proposals"])
    once_cured = _probabilities_once_cured(summary)

    def cells(check: Json) -> tuple[str, ...]:
        """Return the cells of a check's row, but for the member's name."""
        return (
            sampled_chance(check["probability"]),
            f"{check_name(check['check'])}, {sway_text(check)}",
            changes.get(check["index"], BLANK),
            sampled_chance(once_cured.get(check["index"])),
            _code_text(check),
        )

    failing = [check for check in summary["checks"] if check["status"] in ("misses", "fails_code")]
    rows = []
    for group in _leading_groups(grouped(failing, cells)):
        rows.append((names_of(group, most=3), *cells(group[0])))
    header = (
        say("Member"),
        say("Probability"),
        say("Check"),
        say("Change"),
        say("After change"),
        say("Code"),
    )
    note = say(
        "Members with the same figures share a row. Each check is followed by its governing "
        "direction of sway. Code: the demand divided by the capacity in the code's own check. Legs "
        "are [along the height × along the width]."
    )
    title = say("The members that matter most")
    return Table(title, header, rows, note, brief=True, users_text=True, leads=True)
