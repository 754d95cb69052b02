"""One look for every figure. The colours stay apart for colour-blind readers."""

import textwrap
from typing import Any

from rcrisk.reporting.page import Axes

INK, GREY, CONCRETE = "#1d2733", "#7a8591", "#e8e6e1"
BLUE, PALE_BLUE, RED, PALE_RED, GREEN = "#1f5f9e", "#b9d2ea", "#c2401d", "#f0bda9", "#12795b"
SERIES = (BLUE, RED, GREEN, "#8a5aa8", "#c98a00", INK, "#3fa7c9", GREY)
WIDTH = 4.6  # inches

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


def log_axis(axes: Axes, which: str) -> None:
    """A logarithmic axis labelled in plain text."""
    from matplotlib.ticker import NullFormatter

    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter(
        lambda value, _: (
            f"{value:g}"
            if 1e-3 <= value < 1e5
            else f"{value:.0e}".replace("e+0", "e").replace("e-0", "e-")
        )
    )
    low, high = sorted(axis.get_view_interval())
    # Within one decade there may be no major tick at all.
    axis.set_minor_formatter(axis.get_major_formatter() if high < 8 * low else NullFormatter())


def legend_above(axes: Axes, columns: int = 2, **options: object) -> None:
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
    options.setdefault("color", BLUE)
    bars = axes.barh(range(len(labels)), values, height=0.62, **options)
    axes.set_yticks(range(len(labels)), labels)
    axes.bar_label(bars, texts, padding=3, fontsize=8.5)
    axes.invert_yaxis()
    axes.margins(x=0.22)
    axes.grid(False, axis="y")


def wrapped(label: str, width: int = 20) -> str:
    return textwrap.fill(label, width, max_lines=2, placeholder="…")
