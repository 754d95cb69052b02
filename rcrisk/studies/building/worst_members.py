"""The first table of a building's report: the worst checks, and what cures each."""

from collections.abc import Sequence

from rcrisk.base.language import say
from rcrisk.reporting.page import BLANK, Table
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.names import Names, check_name, names_of
from rcrisk.studies.building.summary import BuildingSummary, Proposal
from rcrisk.studies.building.wording import (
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


def _probability_once_cured(check: Json) -> float | None:
    """Return a check's probability with all the proposals applied, or None if it is not then "ok".

    A proposal of a larger section is not solved, so the probability that it would give is unknown.
    """
    if check.get("revised_status") == "ok":
        return check["revised_probability"]
    return None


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

    def cells(check: Json) -> tuple[str, ...]:
        """Return the cells of a check's row, but for the member's name."""
        return (
            sampled_chance(check["probability"]),
            f"{check_name(check['check'])}, {sway_text(check)}",
            changes.get(check["index"], BLANK),
            sampled_chance(_probability_once_cured(check)),
            f"{utilisation_text(check)} {outcome_text(check)}",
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
