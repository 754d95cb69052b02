"""The part of a reliability report that describes a family of members."""

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import (
    Axes,
    Figure,
    Table,
    between,
    chance,
    fixed,
)
from rcrisk.reporting.style import GREY
from rcrisk.studies.reliability.summary import ReliabilitySummary

_MOST_ROWS = 500


def family_blocks(summary: ReliabilitySummary) -> list[Table | Figure]:
    points, formula = summary["points"], summary["formula"]
    rows = [
        (
            *(str(point[key]) for key in summary["keys"]),
            fixed(point["weight"], 4),
            chance(point["probability"]),
            fixed(point["required_factor"]),
        )
        for point in points[:_MOST_ROWS]
    ]
    header = (
        *(key.removeprefix("section.") for key in summary["keys"]),
        say("Weight"),
        say("Probability"),
        say("Required factor"),
    )
    family = Table(
        say("The family"), header, rows, say("family.csv has every point."), users_text=True
    )
    if formula is None:
        return [family]

    def draw(axes: Axes) -> None:
        for index, (grade, fit) in enumerate(formula["grades"].items()):
            rho, top, factor = np.array(
                [
                    (p["rho"], p["rho_compression"], p["required_factor"])
                    for p in points
                    if p["grade"] == grade
                ],
                float,
            ).T
            fitted = (
                fit["constant"]
                + fit["per_share"] * top / rho
                + fit["per_log_ratio"] * np.log(100 * rho)
            )
            axes.plot(
                fitted,
                factor,
                "o",
                markersize=3.5,
                color=style.SERIES[index % len(style.SERIES)],
                label=grade,
            )
        axes.axline((float(np.nanmean(factor)),) * 2, slope=1, color=GREY, linewidth=1)
        axes.set(xlabel=say("By the formula"), ylabel=say("Required factor"))
        style.legend_above(axes, 4)

    fits = [
        (
            grade,
            *(fixed(fit[key]) for key in ("constant", "per_share", "per_log_ratio")),
            between(*(fixed(v, 4) for v in fit["rho"])),
            between(*(fixed(v, 2) for v in fit["share"])),
        )
        for grade, fit in formula["grades"].items()
    ]
    note = say(
        "factor = a + b rho'/rho + c ln(100 rho), within these ranges. Over {} sections its "
        "RMS error is {:.3f}, and it falls short by at most {:.3f}.",
        formula["points"],
        formula["rms_error"],
        formula["most_unsafe"],
    )
    title = say("A formula for the factor")
    return [
        Figure("formula", title, draw),
        Table(title, (say("Steel"), "a", "b", "c", "rho", "rho'/rho"), fits, note, brief=True),
        family,
    ]
