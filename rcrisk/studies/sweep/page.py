"""The report of `rcrisk sweep`.

The grid's last axis runs along each chart, and the one before it makes the chart's lines. There is
a chart for each combination of the others. The points are stored in that order.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from rcrisk.base.language import label, say
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Page, Table, chance, count, fixed, number
from rcrisk.reporting.parts import assumptions
from rcrisk.reporting.parts.member_rows import cycles_and_hinge_tables
from rcrisk.reporting.summaries.simulation import Record, SweepDetails, SweepSummary, SweptAxis
from rcrisk.reporting.terms import term

_MOST_CHARTS = 24
_MOST_ROWS = 500
_MOST_TERMINAL_ROWS = 40
_TOO_MANY_MARKERS = 30  # on one line
# The symbols for the last parts of some of the section's keys.
_SYMBOLS = {"share": "ρ'/ρ", "ratio": "ρ"}

T = TypeVar("T")
Line = list[Record]  # the points of one line of a chart


def page(summary: SweepSummary, details: SweepDetails) -> Page:
    """Return the report of a sweep."""
    grid = _grid_table(summary)
    key_count = len(summary["keys"])
    names_of_points = [row[:key_count] for row in (grid.header, *grid.rows)]
    blocks: list[Table | Figure] = [
        *_charts(summary, details),
        grid,
        *cycles_and_hinge_tables(summary["points"][:_MOST_ROWS], names_of_points),
        assumptions.settings_table(summary["config"]),
    ]
    return Page(say("Sweep over a grid"), _verdict(summary), blocks)


def _verdict(summary: SweepSummary) -> list[str]:
    """Return the range of the factor over the grid, and a count of the points that have none."""
    column = "required_factor" if summary["simulated"] else "overstrength"
    answered = [point for point in summary["points"] if point.get(column) is not None]
    unanswered = [point for point in summary["points"] if point.get(column) is None]
    lines = []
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
    return lines


def _why_unanswered(point: Record) -> str:
    """Return the reason why a point has no M_p / M_r."""
    return say("no M_r") if point["status"] == "ok" else term(point["status"])


def _key_label(key: str) -> str:
    """Return a swept key as a chart or a table names it, such as `width` for `section.width`."""
    if not key.startswith("section."):
        return key
    last_part = key.split(".")[-1]
    return _SYMBOLS.get(last_part, key.removeprefix("section."))


def _value_text(value: object) -> str:
    """Return a swept value as text."""
    return f"{value:g}" if isinstance(value, float) else str(value)


def _place_on_axis(point: Record, axis: SweptAxis) -> str:
    """Return a point's values of an axis's keys, such as `width = 300, height = 600`."""
    return ", ".join(f"{_key_label(key)} = {_value_text(point[key])}" for key in axis["keys"])


def _in_groups(items: list[T], size: int) -> list[list[T]]:
    """Return a list cut into lists of one size."""
    return [items[start : start + size] for start in range(0, len(items), size)]


def _charts(summary: SweepSummary, details: SweepDetails) -> list[Figure]:
    """Return the charts of M_p / M_r. An axis that has only one value plays no part in them."""
    grid_axes = [axis for axis in details["axes"] if axis["size"] > 1]
    if not grid_axes:
        grid_axes = details["axes"][-1:]
    x_axis = grid_axes[-1]
    line_axis = grid_axes[-2] if len(grid_axes) > 1 else None
    chart_axes = grid_axes[:-2]

    all_lines = _in_groups(summary["points"], x_axis["size"])
    lines_by_chart = _in_groups(all_lines, line_axis["size"] if line_axis else 1)
    simulated = summary["simulated"]
    note = say("Lines: the mean as built. Bands: 5 to 95 %.") if simulated else ""
    figures = []
    for chart_number, lines in enumerate(lines_by_chart[:_MOST_CHARTS], start=1):
        first_point = lines[0][0]
        title = "; ".join(_place_on_axis(first_point, axis) for axis in chart_axes)
        chart = _Chart(
            lines=lines, x_key=x_axis["keys"][0], line_axis=line_axis, simulated=simulated
        )
        figures.append(Figure(f"chart-{chart_number}", title or "M_p/M_r", chart.draw, note))
    return figures


class _Chart(NamedTuple):
    """One chart of M_p / M_r against a swept key."""

    lines: list[Line]
    x_key: str
    line_axis: SweptAxis | None  # None if there is only one line
    simulated: bool

    def draw(self, axes: Axes) -> None:
        """Draw the lines, and the code's factor if it is the same at every point."""
        values = [point[self.x_key] for point in self.lines[0]]
        is_numeric = all(isinstance(value, int | float) for value in values)
        x = np.array(values) if is_numeric else np.arange(len(values))
        code_factors = set()
        for index, line in enumerate(self.lines):
            self._draw_line(axes, x, line, colour=style.SERIES[index % len(style.SERIES)])
            code_factors |= {point["code_factor"] for point in line}
        code_factors.discard(None)
        if len(code_factors) == 1:
            (factor,) = code_factors
            axes.axhline(
                factor, color=style.INK, linestyle="--", linewidth=1, label=say("code factor")
            )
        if not is_numeric:
            ticks = [style.wrapped(_value_text(value), 10) for value in values]
            axes.set_xticks(x, ticks, fontsize=8)
        axes.set(xlabel=_key_label(self.x_key), ylabel="Mp / Mr")
        # With more lines than colours, a legend could not tell them apart.
        _, labels = axes.get_legend_handles_labels()
        if 0 < len(labels) <= len(style.SERIES) + 1:
            style.legend_above(axes)

    def _draw_line(self, axes: Axes, x: np.ndarray, line: Line, colour: str) -> None:
        """Draw one line from left to right, within its band if the points were simulated."""
        order = np.argsort(x)

        def column(name: str) -> np.ndarray:
            """Return a result at the line's points in that order, with NaN where it is missing."""
            return np.array([point.get(name) for point in line], float)[order]

        if self.simulated:
            low, high = column("overstrength_q05"), column("overstrength_q95")
            axes.fill_between(x[order], low, high, color=colour, alpha=0.15, linewidth=0)
        ratios = column("overstrength_mean" if self.simulated else "overstrength")
        marker_size = 3 if len(x) < _TOO_MANY_MARKERS else 0
        name = None
        if self.line_axis:
            name = style.wrapped(_place_on_axis(line[0], self.line_axis), 26)
        axes.plot(x[order], ratios, "o-", color=colour, markersize=marker_size, label=name)


class _Column(NamedTuple):
    """A column of results in the grid's table."""

    key: str  # in a point
    heading: str
    as_text: Callable[[float | None], str]


def _result_columns(summary: SweepSummary) -> list[_Column]:
    """Return the columns of results that suit this kind of sweep."""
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
    """Return the table with a row for each point: its swept values, and then its results."""
    columns = _result_columns(summary)
    header = [_key_label(key) for key in summary["keys"]]
    header += [column.heading for column in columns]
    rows = []
    for point in summary["points"][:_MOST_ROWS]:
        swept_values = [_value_text(point[key]) for key in summary["keys"]]
        results = [column.as_text(point.get(column.key)) for column in columns]
        rows.append(swept_values + results)
    note = say(
        "sweep.csv has every point and column. The page shows at most {} charts and {} rows.",
        _MOST_CHARTS,
        _MOST_ROWS,
    )
    fits_terminal = len(rows) <= _MOST_TERMINAL_ROWS
    return Table(say("The grid"), header, rows, note, brief=fits_terminal, users_text=True)
