"""The table of the changes that are proposed for a building."""

from rcrisk.base.language import say
from rcrisk.reporting.page import BLANK, Table, fixed
from rcrisk.studies.building.names import Names, check_name, names_of
from rcrisk.studies.building.summary import BuildingSummary, Proposal
from rcrisk.studies.building.wording import (
    MOST_ROWS,
    adds_steel,
    change_text,
    grouped,
    sampled_chance,
    with_rows_left_out,
)


def _worst_neighbour(proposal: Proposal) -> str:
    """Return a table cell that names the worst side effect of `proposal`, or a blank if none.

    Of the neighbouring checks whose probability rises, the cell gives the one that ends highest,
    with its probability before and after.
    """
    worse = [effect for effect in proposal["neighbours"] if effect["after"] > effect["before"]]
    if not worse:
        return BLANK
    worst = max(worse, key=lambda effect: effect["after"])
    change = f"{sampled_chance(worst['before'])} → {sampled_chance(worst['after'])}"
    return Names.joined(names_of([worst]), f", {check_name(worst['check'])}: {change}")


def _worst_before(proposal: Proposal) -> float:
    """Return the highest probability, before any change, of the checks that `proposal` cures."""
    return max(cure["before"] for cure in proposal["cures"])


def _cells(proposal: Proposal) -> tuple[str, ...]:
    """Return the cells of a proposal's row, but for the member's name and the count."""
    worst_after = None
    if proposal["after"]:  # otherwise no size is known for the larger section
        worst_after = max(cure["after"] for cure in proposal["cures"])
    added_steel = proposal["added_steel"] if adds_steel(proposal) else None
    return (
        change_text(proposal),
        sampled_chance(_worst_before(proposal)),
        sampled_chance(worst_after),
        fixed(added_steel, 0),
        _worst_neighbour(proposal),
    )


def proposals_table(summary: BuildingSummary) -> Table:
    """Return the table of proposed changes, starting with the cure for the likeliest failure.

    Members share a row only if every other cell of it would be the same for each.
    """
    proposals = sorted(summary["proposals"], key=_worst_before, reverse=True)
    groups = grouped(proposals, lambda proposal: (proposal["member"], *_cells(proposal)))
    rows = []
    for group in groups[:MOST_ROWS]:
        rows.append((names_of(group, most=12), str(len(group)), *_cells(group[0])))
    header = (
        say("Member"),
        say("Count"),
        say("Change"),
        say("Now"),
        say("After change"),
        say("kg each"),
        say("Neighbour made worse"),
    )
    note = say(
        "Each change is the lightest that meets both the target and the code. The building was "
        "solved again with all the changes. Hoops are those of the hinge zones, and the steel's "
        "weight excludes hooks and laps. revised.xlsx has the whole table."
    )
    if any(proposal["after"] and not adds_steel(proposal) for proposal in proposals):
        note += " " + say(
            "A column's size is its width × its height in mm. It is tried in that joint alone, "
            "with the present forces, so change the model and analyse it again."
        )
    note = with_rows_left_out(note, len(groups))
    return Table(say("Proposals"), header, rows, note, users_text=True)
