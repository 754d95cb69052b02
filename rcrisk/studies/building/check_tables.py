"""The tables that list a building's checks one by one: those that were made, and the others."""

from collections.abc import Mapping, Sequence

from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import BLANK, Table, fixed
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.names import check_name, names_of
from rcrisk.studies.building.summary import BuildingSummary
from rcrisk.studies.building.wording import (
    MOST_ROWS,
    grouped,
    outcome_text,
    sampled_chance,
    sway_text,
    utilisation_text,
    with_rows_left_out,
)

_MOST_CHECKS = 5000  # the most rows in a table that has one for each check
_MOST_NAMES_NOT_BENT = 200


def _governing_clauses(check: Json, clauses: Mapping[str, str]) -> str:
    """Return the clauses of a shear check's V_e, and of the limit that decides its outcome.

    That limit is the least hoops if only they are lacking, and otherwise the lesser of V_r and
    V_max. `clauses` are those of this kind of check, by quantity.
    """
    if not check["passes"] and check["utilisation"] <= 1:
        limit = "stirrups_needed"
    elif check["V_max"] < check["V_r"]:
        limit = "V_max"
    else:
        limit = "V_r"
    cited = [clauses.get("V_e"), clauses.get(limit) or clauses.get("V_r")]
    return "; ".join(dict.fromkeys(filter(None, cited))) or BLANK


def _each_check_table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], note: str
) -> Table:
    """Return a table with one of `rows` for each check, which a reader can sort and filter."""
    note = with_rows_left_out(note, len(rows), _MOST_CHECKS)
    return Table(title, header, rows[:_MOST_CHECKS], note, users_text=True, sortable=True)


def shear_checks_table(summary: BuildingSummary) -> Table:
    """Return the table of every check in shear that was made, the worst first."""
    rows = []
    for check in summary["checks"]:
        if "V_e" in check:
            rows.append(
                (
                    names_of([check]),
                    f"{check_name(check['check'])}, {sway_text(check)}",
                    sampled_chance(check["probability"]),
                    fixed(check["V_e"], 0),
                    fixed(check["V_r"], 0),
                    fixed(check["V_max"], 0),
                    utilisation_text(check),
                    outcome_text(check),
                    _governing_clauses(check, summary["clauses"].get(check["check"], {})),
                )
            )
    header = (
        *(say("Member"), say("Check"), say("Probability")),
        *("V_e (kN)", "V_r (kN)", "V_max (kN)"),
        *(say("Ratio"), say("Code"), say("Clauses")),
    )
    note = say(
        "The worst come first. The ratio is V_e divided by the lesser of V_r and V_max, in the "
        "sway that is worst by the code. The direction is that in which failure is likeliest. The "
        "clauses are those of V_e and of the limit that governs."
    )
    return _each_check_table(say("Each check in shear"), header, rows, note)


def strong_column_table(summary: BuildingSummary) -> Table:
    """Return the table of every check that a joint's columns are the stronger, worst first."""
    rows = []
    for check in summary["checks"]:
        if "M_r_columns" in check:
            clauses = summary["clauses"][check["check"]]
            rule = "waived" if check["status"] == "waived" else "required_ratio"
            rows.append(
                (
                    names_of([check]),
                    sampled_chance(check["probability"]),
                    fixed(check["M_r_columns"], 0),
                    fixed(check["M_r_beams"], 0),
                    fixed(check["strength_ratio"], 2),
                    fixed(check["required_ratio"], 2),
                    outcome_text(check),
                    clauses.get(rule, clauses["required_ratio"]),
                )
            )
    header = (
        *(say("Joint"), say("Probability")),
        *(say("Columns' M_r (kNm)"), say("Beams' M_r (kNm)"), say("Ratio"), say("Least ratio")),
        *(say("Code"), say("Clauses")),
    )
    note = say(
        "The worst come first. The moments are sums over the joint's members, in the sway that is "
        "worst by the code."
    )
    return _each_check_table(say("Each check of strong columns"), header, rows, note)


def not_checked_table(summary: BuildingSummary) -> Table:
    """Return the table of checks that could not be made, the commonest reason first.

    Members share a row only if their check, their provisional probability and their reason are the
    same. Within one reason, the highest provisional probability comes first.
    """

    def cells(record: Json) -> tuple[str, ...]:
        """Return the cells of a record's row, but for the member's name and the count."""
        reasons = " ".join(map(translate_stored, record["reasons"]))
        return check_name(record["check"]), sampled_chance(record["provisional"]), reasons

    records = [record for record in summary["not_checked"] if not record["secondary"]]
    by_reason = grouped(records, lambda record: (record["check"], *record["reasons"]))
    rows = []
    for alike in sorted(by_reason, key=len, reverse=True):
        alike.sort(key=lambda record: record["provisional"] or 0.0, reverse=True)
        for group in grouped(alike, cells):
            rows.append((names_of(group), str(len(group)), *cells(group[0])))
    header = say("Member"), say("Count"), say("Check"), say("Provisional"), say("Reason")
    note = say(
        "A provisional probability takes a blank load as 0. building.xlsx lists every check."
    )
    note = with_rows_left_out(note, len(rows))
    title = say("Not checked")
    return Table(
        title, header, rows[:MOST_ROWS], note, brief=True, users_text=True, most_in_terminal=6
    )


def not_bent_table(summary: BuildingSummary) -> Table:
    """Return the joists and cantilevers, which need no check, as a table of one cell."""
    beams = [record for record in summary["not_checked"] if record["secondary"]]
    rows = [(names_of(beams, _MOST_NAMES_NOT_BENT),)] if beams else []
    note = say(
        "No column or wall restrains either end of these beams, so sway forms no hinge in them. If "
        "one should frame into a column, correct its nodes, its coordinates or `pinned`."
    )
    return Table(say("Beams that sway does not bend"), (), rows, note, users_text=True)
