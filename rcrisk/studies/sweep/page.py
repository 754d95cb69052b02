"""The report of `rcrisk sweep`.

An axis of the grid is a config key, or several that vary together, and a point is one combination
of the axes' values. The last axis is each chart's x axis, and the one before it gives the chart's
lines. There is a chart for each combination of the other axes. The points are stored with the last
axis varying fastest.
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
_TOO_MANY_MARKERS = 30  # a line with this many points or more is drawn without markers
# The symbols that stand in a label for a `section.` key that ends in `share` or `ratio`.
_SYMBOLS = {"share": "ρ'/ρ", "ratio": "ρ"}

T = TypeVar("T")
Line = list[Record]  # the points of one line of a chart


def page(summary: SweepSummary, details: SweepDetails) -> Page:
    """Return the report of `rcrisk sweep`, from its stored results."""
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
    """Return the opening sentences of a sweep's report, on the range of results over the grid.

    The result is the required factor if the points were simulated, and else the nominal M_p / M_r.
    Points that have no such result are counted, with the reasons.
    """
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
    """Return the report's words for why a point of a sweep's grid has no M_p / M_r."""
    return say("no M_r") if point["status"] == "ok" else term(point["status"])


def _key_label(key: str) -> str:
    """Return a swept key as a chart or a table names it, such as `width` for `section.width`."""
    if not key.startswith("section."):
        return key
    last_part = key.split(".")[-1]
    return _SYMBOLS.get(last_part, key.removeprefix("section."))


def _value_text(value: object) -> str:
    """Return a swept value as text for a label or a cell, such as `300` for 300.0."""
    return f"{value:g}" if isinstance(value, float) else str(value)


def _place_on_axis(point: Record, axis: SweptAxis) -> str:
    """Return a label of a grid point's values along one axis, as in `width = 300, height = 600`."""
    return ", ".join(f"{_key_label(key)} = {_value_text(point[key])}" for key in axis["keys"])


def _in_groups(items: list[T], size: int) -> list[list[T]]:
    """Return `items` cut into consecutive lists of `size` items each."""
    return [items[start : start + size] for start in range(0, len(items), size)]


def _charts(summary: SweepSummary, details: SweepDetails) -> list[Figure]:
    """Return a sweep's charts of M_p / M_r against the grid's last axis, up to 24 of them.

    The axis before the last gives each chart's lines, and each combination of the other axes gets a
    chart. An axis that has only one value is ignored.
    """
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
    """One chart of a sweep's report, of M_p / M_r against a swept config key."""

    lines: list[Line]
    x_key: str  # the config key along the x axis
    line_axis: SweptAxis | None  # the grid's axis that varies between lines, or None for one line
    simulated: bool  # whether lines show the mean and its 5 to 95 % band, or the nominal value

    def draw(self, axes: Axes) -> None:
        """Draw the chart's lines of M_p / M_r, and the code's factor if all points share one."""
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
        """Draw M_p / M_r at the grid points of `line` against `x`, with any 5 to 95 % band."""
        order = np.argsort(x)

        def column(name: str) -> np.ndarray:
            """Return the result `name` at the line's points in order of x, with NaN if missing."""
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
