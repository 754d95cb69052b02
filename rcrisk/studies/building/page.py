"""The report of `rcrisk building`: a verdict, the members that matter most, plans and tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import BLANK, Figure, Page, Sheets, Table, count, fixed
from rcrisk.reporting.parts import assumptions, capacity, reading
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.plan_figures import plan_figures
from rcrisk.studies.building.sheets.page import sheets
from rcrisk.studies.building.summary import BuildingDetails, BuildingSummary, Effect, Proposal
from rcrisk.studies.building.verdict import (
    check_name,
    grouped,
    name_of,
    names_of,
    sampled_chance,
    verdict,
)

_LEADING_ROWS = 8  # the most rows in the first table, which follows the verdict
_MOST_ROWS = 400  # the most rows in the other long tables; the workbook has them all
_STATUS_COLUMNS = ("misses", "fails_code", "ok", "waived", "not_checked")

# A member's name, its storey, and the kind of check.
_CheckKey = tuple[str, str, str]


def _change_text(proposal: Proposal) -> str:
    """Return what a proposal changes, in words."""
    if proposal["after"]:
        steel_words = {"hoops": say("hoops"), "bars": say("bars")}
        steel = steel_words.get(proposal["change"], say("horizontal bars"))
        return f"{steel} {proposal['before']} → {proposal['after']}"
    if "needs" in proposal:
        return say("a larger column, with {:.2f} times the joint's strength", proposal["needs"])
    if proposal["member"] == "joint":
        return say("larger columns")
    return say("a larger section")


def _changes_by_check(proposals: Sequence[Proposal]) -> dict[_CheckKey, list[str]]:
    """Return the text of each proposed change, by the (name, storey, check) that it is to cure."""
    changes: dict[_CheckKey, list[str]] = {}
    for proposal in proposals:
        text = _change_text(proposal)
        if proposal["change"] == "bars":  # name the column, since the check is a joint's
            text = f"{names_of([proposal])}: {text}"
        for cure in proposal["cures"]:
            changes.setdefault((cure["name"], cure["storey"], cure["check"]), []).append(text)
    return changes


def _code_text(check: Json) -> str:
    """Return a check's utilisation by the code, and its outcome, as in "0.73 passes"."""
    outcome = say("passes") if check["passes"] else say("fails")
    return f"{fixed(check['utilisation'], 2)} {outcome}"


def _sway_text(check: Json) -> str:
    """Return the line of sway in which a check is likeliest to fail: "x", "y" or its angle."""
    degrees = round(check["direction"]) % 180
    return {0: "x", 90: "y"}.get(degrees, f"{degrees}°")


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


def _worst_members_table(summary: BuildingSummary) -> Table:
    """Return the table of the worst checks that miss the target or fail the code, with cures."""
    changes = _changes_by_check(summary["proposals"])

    def cure_text(check: Json) -> str:
        """Return the changes proposed for a check as text, or a blank if there are none."""
        key = (check["name"], check["storey"], check["check"])
        return "; ".join(changes.get(key, ())) or BLANK

    def likeness(check: Json) -> tuple[str, str, float, str]:
        """Return the key by which checks share a row: their kind, sway, utilisation and cure."""
        return check["check"], _sway_text(check), round(check["utilisation"], 2), cure_text(check)

    failing = [check for check in summary["checks"] if check["status"] in ("misses", "fails_code")]
    rows = []
    for group in _leading_groups(grouped(failing, likeness)):
        worst = group[0]
        rows.append(
            (
                names_of(group, most=3),
                sampled_chance(worst["probability"]),
                f"{check_name(worst['check'])}, {_sway_text(worst)}",
                cure_text(worst),
                sampled_chance(_probability_once_cured(worst)),
                _code_text(worst),
            )
        )
    header = (
        say("Member"),
        say("Probability"),
        say("Check"),
        say("Change"),
        say("After change"),
        say("Code"),
    )
    note = say(
        "Similar members share a row. Each check is followed by its governing direction of sway. "
        "Code: the demand divided by the capacity in the code's own check. Legs are [along the "
        "height × along the width]."
    )
    title = say("The members that matter most")
    return Table(title, header, rows, note, brief=True, users_text=True, leads=True)


def _storeys_table(summary: BuildingSummary) -> Table:
    """Return the table of each storey's probability of a sway mechanism, the top storey first."""
    revised = summary["revised"]
    rows = []
    for index, storey in enumerate(summary["building"]["storeys"]):
        once_revised = revised["storeys"][index]["probability"] if revised else None
        rows.append(
            (
                storey["storey"],
                sampled_chance(storey["probability"]),
                sampled_chance(storey["in_sum"]),
                sampled_chance(once_revised),
                fixed(storey["alpha"], 2),
                f"{storey['columns']} + {storey['walls']}",
                translate_stored(storey["reason"] or ""),
            )
        )
    header = (
        say("Storey"),
        say("All columns hinge"),
        say("Weaker in sum"),
        say("All, once revised"),
        "α",
        say("Columns + walls"),
        "",
    )
    note = say(
        "All columns hinge: each column hinges at both ends before its beams, in one direction of "
        "sway. Weaker in sum: the column ends together are weaker than the moments that the beams "
        "put on them. Walls are not counted. α is that of TBDY 7.3.6, with shears shared by "
        "stiffness: at 0.70 or more the code allows some weak columns."
    )
    return Table(say("Storey mechanisms"), header, rows[::-1], note, users_text=True)


def _counts_table(summary: BuildingSummary) -> Table:
    """Return the table that counts each kind of check by status, with the chance that any fails."""
    outcome, revised = summary["building"], summary["revised"]
    rows = []
    for check, counts in outcome["counts"].items():
        once_revised = revised["by_check"].get(check) if revised else None
        row = [check_name(check)]
        row += [str(counts[status]) for status in _STATUS_COLUMNS]
        row += [sampled_chance(outcome["by_check"].get(check)), sampled_chance(once_revised)]
        rows.append(row)
    header = (
        say("Check"),
        say("Miss the target"),
        say("Fail only the code"),
        say("Meet both"),
        say("Waived"),
        say("Not checked"),
        say("Any fails"),
        say("After change"),
    )
    note = say(
        "Where the code lets a column hinge, the check is waived, and the hinge does not count as "
        "a brittle failure."
    )
    return Table(say("All the checks"), header, rows, note, brief=True)


def _worst_neighbour(proposals: Sequence[Proposal]) -> str:
    """Return a table cell that names the worst side effect of `proposals`, or a blank if none.

    Of the neighbouring checks whose probability rises, the cell gives the one that ends highest,
    with its probability before and after.
    """
    worse: list[Effect] = []
    for proposal in proposals:
        worse += [effect for effect in proposal["neighbours"] if effect["after"] > effect["before"]]
    if not worse:
        return BLANK
    worst = max(worse, key=lambda effect: effect["after"])
    change = f"{sampled_chance(worst['before'])} → {sampled_chance(worst['after'])}"
    return f"{name_of(worst)}, {check_name(worst['check'])}: {change}"


def _cures_of(proposals: Sequence[Proposal]) -> list[Effect]:
    """Return the effects of `proposals` on the checks that they are meant to cure, as one list."""
    cures = []
    for proposal in proposals:
        cures += proposal["cures"]
    return cures


def _worst_before(proposals: Sequence[Proposal]) -> float:
    """Return the highest probability, before any change, of the checks that `proposals` cure."""
    return max(cure["before"] for cure in _cures_of(proposals))


def _proposal_row(group: Sequence[Proposal]) -> tuple[str, ...]:
    """Return one row of the table of proposals, for a `group` that all make the same change."""
    worst_after = added_steel = None
    if group[0]["after"]:  # a larger section is not solved
        worst_after = max(cure["after"] for cure in _cures_of(group))
        added_steel = sum(proposal["added_steel"] for proposal in group)
    return (
        names_of(group, most=12),
        _change_text(group[0]),
        sampled_chance(_worst_before(group)),
        sampled_chance(worst_after),
        str(len(group)),
        fixed(added_steel, 0),
        _worst_neighbour(group),
    )


def _proposals_table(summary: BuildingSummary) -> Table:
    """Return the table of proposed changes, starting with the cure for the likeliest failure."""
    groups = grouped(
        summary["proposals"], lambda proposal: (proposal["member"], _change_text(proposal))
    )
    groups.sort(key=_worst_before, reverse=True)
    rows = [_proposal_row(group) for group in groups[:_MOST_ROWS]]
    header = (
        say("Member"),
        say("Change"),
        say("Now"),
        say("After change"),
        say("Count"),
        "kg",
        say("Neighbour made worse"),
    )
    note = say(
        "Each change is the lightest that meets both the target and the code. The building was "
        "solved again with all the changes. Hoops are those of the hinge zones, and the steel's "
        "weight excludes hooks and laps. revised.xlsx has the whole table."
    )
    return Table(say("Proposals"), header, rows, note, users_text=True)


def _not_checked_table(summary: BuildingSummary) -> Table:
    """Return the table of checks that could not be made, grouped by reason, the commonest first."""
    groups = grouped(summary["not_checked"], lambda check: (check["check"], *check["reasons"]))
    groups.sort(key=len, reverse=True)
    rows = []
    for group in groups[:_MOST_ROWS]:
        provisional = [check["provisional"] for check in group if check["provisional"] is not None]
        rows.append(
            (
                names_of(group),
                check_name(group[0]["check"]),
                str(len(group)),
                sampled_chance(max(provisional, default=None)),
                " ".join(map(translate_stored, group[0]["reasons"])),
            )
        )
    header = say("Member"), say("Check"), say("Count"), say("Provisional"), say("Reason")
    note = say(
        "A provisional probability takes a blank load as 0, and is the worst among the checks in "
        "its row. building.xlsx lists every check."
    )
    title = say("Not checked")
    return Table(title, header, rows, note, brief=True, users_text=True, most_in_terminal=6)


def _assumptions_table(summary: BuildingSummary) -> Table:
    """Return the table of settings, led by the assumptions that only a building has."""
    options = summary["config"]["building"]
    correlation = options["correlation"]
    model_factors = say(
        "Their strengths are the code's, times assumed model factors: for joints {}; for walls {}.",
        capacity.factor_text(options["joint_model_factor"]),
        capacity.factor_text(options["wall_model_factor"]),
    )
    correlations = say(
        "Steel: {:g} for one bar size within a storey, otherwise {:g}. Concrete: {:g} "
        "within a storey, otherwise {:g}. Model factors of shear: {:g}.",
        correlation["steel_within"],
        correlation["steel_otherwise"],
        correlation["concrete_within"],
        correlation["concrete_otherwise"],
        correlation["shear_model_factor"],
    )
    left_out = say(
        "Shear between the hinge zones, flexure, anchorage, the hoops inside joints, "
        "sliding, and columns that infills shorten. Sway is along each column's sides, one "
        "at a time, and along skew beams."
    )
    rows = [
        (say("Beams and columns"), " ".join(capacity.shear_strength(options))),
        (say("Joints and walls"), model_factors),
        (say("Correlations"), correlations),
        (say("Samples"), count(summary["samples"])),
        (say("Not checked"), left_out),
    ]
    settings = assumptions.settings_table(summary["config"])
    return replace(settings, rows=[*rows, *settings.rows])


def _clauses_table(summary: BuildingSummary) -> Table:
    """Return the table of the design code's clauses that each kind of check uses."""
    rows = []
    for check, clauses in summary["clauses"].items():
        rows.append((check_name(check), "; ".join(dict.fromkeys(clauses.values()))))
    return Table(say("Clauses"), (), rows, capacity.note_on_clause_marks())


def page(summary: BuildingSummary, details: BuildingDetails) -> Page:
    """Return the report of `rcrisk building`, laid out from the stored summary and details."""
    blocks: list[Table | Figure] = [
        _worst_members_table(summary),
        *plan_figures(details["plans"], summary["checks"], summary["target"]),
        _counts_table(summary),
        _storeys_table(summary),
        _proposals_table(summary),
        _not_checked_table(summary),
        _clauses_table(summary),
        _assumptions_table(summary),
        *reading.tables(summary),
    ]
    return Page(
        say("Capacity design of a building"),
        verdict(summary),
        blocks,
        Sheets(partial(sheets, summary, details["sheets"]), details["sheets"]["drawings"])
        if "sheets" in details
        else None,
    )
