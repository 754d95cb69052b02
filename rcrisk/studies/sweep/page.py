"""The report of `rcrisk sweep`.

The last key runs along each chart, and the one before it makes its lines.
"""

from typing import Any

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Page, Table, chance, count, fixed, number
from rcrisk.reporting.parts import assumptions
from rcrisk.reporting.parts.member_rows import further_tables
from rcrisk.reporting.summaries.simulation import Record, SweepDetails, SweepSummary, SweptAxis
from rcrisk.reporting.terms import term

MOST_CHARTS, MOST_ROWS, _TERMINAL_ROWS = 24, 500, 40
_SYMBOLS = {"share": "ρ'/ρ", "ratio": "ρ"}


def _label(key: str) -> str:
    last = key.rpartition(".")[2]
    return _SYMBOLS.get(last, key.removeprefix("section.")) if key.startswith("section.") else key


def _text(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _named(point: Record, axis: SweptAxis) -> str:
    return ", ".join(f"{_label(key)} = {_text(point[key])}" for key in axis["keys"])


def _chart(
    index: int, title: str, lines: list[list[Record]], axes_of: list[SweptAxis], simulated: bool
) -> Figure:
    across, series = axes_of[-1], axes_of[-2] if len(axes_of) > 1 else None

    def draw(axes: Axes) -> None:
        values = [point[across["keys"][0]] for point in lines[0]]
        numeric = all(isinstance(value, int | float) for value in values)
        x = np.array(values if numeric else range(len(values)))
        order = np.argsort(x)
        for place, points in enumerate(lines):

            def column(key: str, points: list[Record] = points) -> np.ndarray:
                return np.array([point.get(key) for point in points], float)[order]

            colour = style.SERIES[place % len(style.SERIES)]
            label = style.wrapped(_named(points[0], series), 26) if series else None
            if simulated:
                axes.fill_between(
                    x[order],
                    column("overstrength_q05"),
                    column("overstrength_q95"),
                    color=colour,
                    alpha=0.15,
                    linewidth=0,
                )
            axes.plot(
                x[order],
                column("overstrength_mean" if simulated else "overstrength"),
                "o-",
                color=colour,
                markersize=3 * (len(x) < 30),
                label=label,
            )
        factors = {point["code_factor"] for points in lines for point in points} - {None}
        if len(factors) == 1:
            axes.axhline(
                *factors, color=style.INK, linestyle="--", linewidth=1, label=say("code factor")
            )
        if not numeric:
            axes.set_xticks(x, [style.wrapped(_text(value), 10) for value in values], fontsize=8)
        axes.set(xlabel=_label(across["keys"][0]), ylabel="Mp / Mr")
        if 0 < len(axes.get_legend_handles_labels()[1]) <= len(style.SERIES) + 1:
            style.legend_above(axes)

    note = say("Lines: the mean as built. Bands: 5 to 95 %.") if simulated else ""
    return Figure(f"chart-{index + 1}", title or "M_p/M_r", draw, note)


def _charts(summary: SweepSummary, details: SweepDetails) -> list[Figure]:
    axes, points = (
        [axis for axis in details["axes"] if axis["size"] > 1] or details["axes"][-1:],
        summary["points"],
    )
    lines = [
        points[start : start + axes[-1]["size"]]
        for start in range(0, len(points), axes[-1]["size"])
    ]
    each = axes[-2]["size"] if len(axes) > 1 else 1
    panels = [lines[start : start + each] for start in range(0, len(lines), each)][:MOST_CHARTS]
    return [
        _chart(
            index,
            "; ".join(_named(panel[0][0], axis) for axis in axes[:-2]),
            panel,
            axes,
            summary["simulated"],
        )
        for index, panel in enumerate(panels)
    ]


def _table(summary: SweepSummary) -> Table:
    points = summary["points"]
    columns: dict[str, tuple[str, Any]] = {
        "M_r": ("M_r (kNm)", number),
        "M_p": ("M_p (kNm)", number),
        "overstrength": (say("Nominal M_p/M_r"), fixed),
    }
    if summary["simulated"]:
        columns |= {
            "overstrength_mean": (say("Mean"), fixed),
            "exceedance": (say("Exceeds"), chance),
            "required_factor": (say("Required factor"), fixed),
        }
    elif "M_confined_design" in points[0]:
        columns["M_confined_design"] = (say("Confined design moment (kNm)"), number)
    else:
        columns["ductility"] = (say("Ductility"), number)
        if "usable_ductility" in points[0]:
            columns["usable_ductility"] = (say("Usable ductility"), number)
    rows = [
        [
            *(_text(point[key]) for key in summary["keys"]),
            *(show(point.get(key)) for key, (_, show) in columns.items()),
        ]
        for point in points[:MOST_ROWS]
    ]
    note = say(
        "sweep.csv has every point and column. The page shows at most {} charts and {} rows.",
        MOST_CHARTS,
        MOST_ROWS,
    )
    header = [*map(_label, summary["keys"]), *(label for label, _ in columns.values())]
    return Table(
        say("The grid"), header, rows, note, brief=len(rows) <= _TERMINAL_ROWS, users_text=True
    )


def _verdict(summary: SweepSummary) -> list[str]:
    key = "required_factor" if summary["simulated"] else "overstrength"
    points = [point for point in summary["points"] if point.get(key) is not None]
    total, lines = len(summary["points"]), []
    if points:
        low, high = (pick(point[key] for point in points) for pick in (min, max))
        above = sum(point[key] > (point["code_factor"] or np.inf) for point in points)
        lines.append(
            say(
                "As built, the required factor runs from {:.2f} to {:.2f}; the code's is too "
                "low at {} of the {} points.",
                low,
                high,
                above,
                count(len(points)),
            )
            if summary["simulated"]
            else say(
                "The nominal M_p/M_r runs from {:.2f} to {:.2f}, and is above the code factor "
                "at {} of the {} points.",
                low,
                high,
                above,
                count(len(points)),
            )
        )
    if len(points) < total:
        reasons = {
            say("no M_r") if point["status"] == "ok" else term(point["status"])
            for point in summary["points"]
            if point.get(key) is None
        }
        lines.append(
            say(
                "{} points of the grid have no M_p/M_r, and are not counted ({}).",
                total - len(points),
                ", ".join(sorted(reasons)),
            )
        )
    return lines


def page(summary: SweepSummary, details: SweepDetails) -> Page:
    grid, keys = _table(summary), len(summary["keys"])
    names = [row[:keys] for row in (grid.header, *grid.rows)]
    blocks: list[Table | Figure] = [
        *_charts(summary, details),
        grid,
        *further_tables(summary["points"][:MOST_ROWS], names),
        assumptions.settings_table(summary["config"]),
    ]
    return Page(say("Sweep over a grid"), _verdict(summary), blocks)
