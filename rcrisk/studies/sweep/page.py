"""The report of `rcrisk sweep`.

An axis of the grid is a config key, or several that vary together, and a point is one combination
of the axes' values.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rcrisk.base.language import label, say
from rcrisk.reporting.page import Figure, Page, Table, chance, count, fixed, number
from rcrisk.reporting.parts import assumptions, sampled_means, shear_first
from rcrisk.reporting.parts.member_rows import cycles_and_hinge_tables
from rcrisk.reporting.summaries.simulation import Record, SweepDetails, SweepSummary
from rcrisk.reporting.terms import term
from rcrisk.studies.sweep.figures import MOST_CHARTS, charts
from rcrisk.studies.sweep.labels import key_heading, value_text

_MOST_ROWS = 500
_MOST_TERMINAL_ROWS = 40


def page(summary: SweepSummary, details: SweepDetails) -> Page:
    """Return the report of `rcrisk sweep`, from its stored results."""
    grid = _grid_table(summary)
    key_count = len(summary["keys"])
    names_of_points = [row[:key_count] for row in (grid.header, *grid.rows)]
    blocks: list[Table | Figure] = [
        *charts(summary, details),
        grid,
        *cycles_and_hinge_tables(summary["points"][:_MOST_ROWS], names_of_points),
        sampled_means.table(summary.get("sampled_means", [])),
        assumptions.settings_table(summary["config"]),
    ]
    return Page(say("Sweep over a grid"), _verdict(summary), blocks)


def _verdict(summary: SweepSummary) -> list[str]:
    """Return the opening sentences of a sweep's report, on the range of results over the grid.

    The result is the required factor if the points were simulated, and else the nominal M_p / M_r.
    Points that have no such result are counted, with the reasons.
    """
    column = "required_factor" if summary["simulated"] else "overstrength"
    answered = [point for point in summary["points"] if point.get(column) is not None]
    unanswered = [point for point in summary["points"] if point.get(column) is None]
    shear = _shear_verdict(summary["points"])
    lines = shear.leading
    if answered:
        factors = [point[column] for point in answered]
        above_code = sum(point[column] > (point["code_factor"] or np.inf) for point in answered)
        if summary["simulated"]:
            template = label(
                "As built, the required factor runs from {:.2f} to {:.2f}; the code's is too "
                "low at {} of the {} points."
            )
        else:
            template = label(
                "The nominal M_p/M_r runs from {:.2f} to {:.2f}, and is above the code factor "
                "at {} of the {} points."
            )
        lines.append(say(template, min(factors), max(factors), above_code, count(len(answered))))
    if unanswered:
        reasons = {_why_unanswered(point) for point in unanswered}
        lines.append(
            say(
                "{} points of the grid have no M_p/M_r, and are not counted ({}).",
                len(unanswered),
                ", ".join(sorted(reasons)),
            )
        )
    lines += shear.following
    lines += sampled_means.verdict(summary.get("sampled_means", []))
    return lines


def _shear_verdict(points: list[Record]) -> shear_first.ShearVerdict:
    """Return the sentences on the chance of shear before the hinge's rotations, over a grid.

    The range of the chances leads if any of them is 10 % or more.
    """
    with_hinge = [point for point in points if "theta_y" in point]
    chances = [shear_first.governing_chance(point) for point in with_hinge]
    known = [probability for probability in chances if probability is not None]
    leading, following = [], []
    if known:
        at_risk = sum(probability >= shear_first.MATTERS for probability in known)
        sentence = say(
            "The chance of a failure in shear before the hinge reaches the given rotation, or the "
            "collapse limit if none is given, runs from {} to {}. It is {:g} % or more at {} of "
            "the {} points.",
            shear_first.stated_chance(min(known)),
            shear_first.stated_chance(max(known)),
            100 * shear_first.MATTERS,
            at_risk,
            len(known),
        )
        if at_risk:
            leading.append(sentence)
        else:
            following.append(sentence)
    if len(known) < len(chances):
        following.append(
            say(
                "The chance that shear comes first was not worked out at {} of the points.",
                len(chances) - len(known),
            )
        )
    return shear_first.ShearVerdict(leading=leading, following=following)


def _why_unanswered(point: Record) -> str:
    """Return the report's words for why a point of a sweep's grid has no M_p / M_r."""
    return say("no M_r") if point["status"] == "ok" else term(point["status"])


class _Column(NamedTuple):
    """A column of results in a sweep's table, which has a row for each point of the grid."""

    key: str  # of the result in a point's record
    heading: str
    as_text: Callable[[float | None], str]  # formats a value for its cell


def _result_columns(summary: SweepSummary) -> list[_Column]:
    """Return the result columns of a sweep's table, which depend on whether it was simulated."""
    first_point = summary["points"][0]
    columns = [
        _Column("M_r", "M_r (kNm)", number),
        _Column("M_p", "M_p (kNm)", number),
        _Column("overstrength", say("Nominal M_p/M_r"), fixed),
    ]
    if summary["simulated"]:
        columns.append(_Column("overstrength_mean", say("Mean"), fixed))
        columns.append(_Column("exceedance", say("Exceeds"), chance))
        columns.append(_Column("required_factor", say("Required factor"), fixed))
    elif "M_confined_design" in first_point:
        columns.append(_Column("M_confined_design", say("Confined design moment (kNm)"), number))
    else:
        columns.append(_Column("ductility", say("Ductility"), number))
        if "usable_ductility" in first_point:
            columns.append(_Column("usable_ductility", say("Usable ductility"), number))
    return columns


def _grid_table(summary: SweepSummary) -> Table:
    """Return a sweep's table, with a row for each grid point: its swept values and its results."""
    columns = _result_columns(summary)
    header = [key_heading(key) for key in summary["keys"]]
    header += [column.heading for column in columns]
    rows = []
    for point in summary["points"][:_MOST_ROWS]:
        swept_values = [value_text(point[key]) for key in summary["keys"]]
        results = [column.as_text(point.get(column.key)) for column in columns]
        rows.append(swept_values + results)
    note = say(
        "sweep.csv has every point and column. The page shows at most {} charts and {} rows.",
        MOST_CHARTS,
        _MOST_ROWS,
    )
    fits_terminal = len(rows) <= _MOST_TERMINAL_ROWS
    return Table(say("The grid"), header, rows, note, brief=fits_terminal, users_text=True)
