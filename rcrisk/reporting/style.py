"""The colours, matplotlib settings and small helpers that give every figure the same look.

The colours are chosen so that colour-blind readers can tell them apart.
"""

import textwrap
from typing import Any

from rcrisk.reporting.page import Axes

INK = "#1d2733"
GREY = "#7a8591"
CONCRETE = "#e8e6e1"
BLUE = "#1f5f9e"
PALE_BLUE = "#b9d2ea"
RED = "#c2401d"
PALE_RED = "#f0bda9"
GREEN = "#12795b"
AMBER = "#c98a00"
_PURPLE = "#8a5aa8"
_CYAN = "#3fa7c9"
SERIES = (BLUE, RED, GREEN, _PURPLE, AMBER, INK, _CYAN, GREY)  # for several lines, in turn
WIDTH = 4.6  # of every figure, in inches

# Matplotlib's settings. Labels hold users' names, so no text is ever read as TeX.
PARAMETERS: dict[Any, Any] = {
    "font.size": 9.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e6e9ec",
    "legend.fontsize": 8.5,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.6,
}


def _log_tick_label(value: float, position: float) -> str:
    """Return the label of the tick at `value` on a logarithmic axis, such as "0.01" or "1e-5".

    `position` is unused, but matplotlib passes it to every formatter.
    """
    if 1e-3 <= value < 1e5:
        return f"{value:g}"
    return f"{value:.0e}".replace("e+0", "e").replace("e-0", "e-")


def log_axis(axes: Axes, which: str) -> None:
    """Make one axis of `axes` logarithmic, with labels that need no TeX. `which` is "x" or "y"."""
    from matplotlib.ticker import NullFormatter

    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(_log_tick_label)
    low, high = sorted(axis.get_view_interval())
    if high < 8 * low:  # within one decade there may be no major tick at all
        axis.set_minor_formatter(axis.get_major_formatter())
    else:
        axis.set_minor_formatter(NullFormatter())


def legend_above(axes: Axes, columns: int = 2, **options: object) -> None:
    """Put the legend above `axes`, where it hides no data. `options` are passed to matplotlib."""
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.0),
        ncols=columns,
        borderaxespad=0.2,
        columnspacing=1.2,
        **options,
    )


def horizontal_bars(
    axes: Axes, labels: list[str], values: list[float], texts: list[str], **options: Any
) -> None:
    """Draw a horizontal bar chart of `values` on `axes`, with the first bar at the top.

    `labels` name the bars along the axis, and `texts` are written at their ends. `options` go to
    matplotlib's `barh`.
    """
    options.setdefault("color", BLUE)
    bars = axes.barh(range(len(labels)), values, height=0.62, **options)
    axes.set_yticks(range(len(labels)), labels)
    axes.bar_label(bars, texts, padding=3, fontsize=8.5)
    axes.invert_yaxis()
    axes.margins(x=0.22)
    axes.grid(False, axis="y")


def wrapped(label: str, width: int = 20) -> str:
    """Return `label` wrapped to at most two lines of `width` characters, with "…" if it is cut."""
    return textwrap.fill(label, width, max_lines=2, placeholder="…")
