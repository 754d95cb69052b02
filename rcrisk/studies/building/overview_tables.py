"""The tables that sum up a building: by kind of check, by rule of detailing, and by storey."""

from collections import Counter

from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import Table, fixed
from rcrisk.studies.building.names import check_name, names_of
from rcrisk.studies.building.summary import BuildingSummary, Outcome
from rcrisk.studies.building.wording import failures_text, sampled_chance

_MOST_NAMES_OF_A_RULE = 16


def counts_table(summary: BuildingSummary) -> Table:
    """Return the table that counts each kind of check by its status.

    Beams that sway does not bend are stored as not checked, but have a column of their own here.
    """
    not_bent = Counter(record["check"] for record in summary["not_checked"] if record["secondary"])
    rows = []
    for check, counts in summary["building"]["counts"].items():
        numbers = [counts[status] for status in ("misses", "fails_code", "ok", "waived")]
        numbers.append(counts["not_checked"] - not_bent[check])
        if not_bent:
            numbers.append(not_bent[check])
        rows.append((check_name(check), *map(str, numbers)))
    header = [
        say("Check"),
        say("Miss the target"),
        say("Fail only the code"),
        say("Meet both"),
        say("Waived"),
        say("Not checked"),
    ]
    if not_bent:
        header.append(say("Not bent by sway"))
    note = say(
        "Where the code lets a column hinge, the check is waived, and the hinge does not count as "
        "a brittle failure."
    )
    return Table(say("All the checks"), header, rows, note, brief=True)


def failures_table(summary: BuildingSummary) -> Table:
    """Return the table of the failures to expect of each kind, and of the chance of any at all."""
    outcome, revised = summary["building"], summary["revised"]
    rows = []
    for check, any_fails in outcome["by_check"].items():
        rows.append(
            (
                check_name(check),
                failures_text(outcome["expected_by_check"][check]),
                failures_text(revised["expected_by_check"].get(check) if revised else None),
                sampled_chance(any_fails),
                sampled_chance(revised["by_check"].get(check) if revised else None),
            )
        )
    header = (
        say("Check"),
        say("Expected failures"),
        say("After change"),
        say("Any fails"),
        say("After change"),
    )
    note = say("The expected number of failures is the sum of the checks' probabilities.")
    return Table(say("Failures, given that the hinges form"), header, rows, note, brief=True)


def _rules_table(title: str, outcome: Outcome | None, note: str) -> Table:
    """Return a table of the rules of detailing that are broken in `outcome`, with their members."""
    rows = []
    for rule in outcome.get("broken_rules", []) if outcome else []:
        members = rule["members"]
        names = names_of(members, _MOST_NAMES_OF_A_RULE)
        rows.append((translate_stored(rule["rule"]), str(len(members)), names))
    header = say("Rule"), say("Count"), say("Members")
    return Table(title, header, rows, note, users_text=True)


def broken_rules_tables(summary: BuildingSummary) -> list[Table]:
    """Return the tables of the rules of detailing that are broken as drawn, and once revised."""
    as_drawn = say(
        "Each end of each member is held to the rules, under its largest axial load. A range "
        "covers all the members of its row, and building.xlsx has the figures of each. Every "
        "storey of a wall is held to the rules for its base."
    )
    once_revised = say(
        "A proposal cures a check, and mends a rule only if it changes those hoops or bars anyway. "
        "Mend these in the table, and check it again."
    )
    return [
        _rules_table(say("Broken rules of detailing"), summary["building"], as_drawn),
        _rules_table(
            say("Rules that are broken after the changes"), summary["revised"], once_revised
        ),
    ]


def storeys_table(summary: BuildingSummary) -> Table:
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
