"""A report's figure of the cross-section, to scale and with its dimensions."""

from collections.abc import Sequence

import numpy as np

from rcrisk.base.language import say
from rcrisk.geometry.shape import SHAPES, Drawing
from rcrisk.geometry.turning import direction
from rcrisk.reporting.page import Axes, Figure
from rcrisk.reporting.sketch import Pen, bars_text, paint, sketch_of, y_downwards
from rcrisk.reporting.style import BLUE, INK
from rcrisk.reporting.summaries.common import Json

# The gap between a section and a dimension line, as a fraction of the section's longer side.
_GAP = 0.06
# The distance from a dimension line to the middle of its label, in points to the right and upwards.
_LABEL_OFFSETS = {"above": (0, 8), "below": (0, -10), "right": (10, 0)}


class _AxesPen(Pen):
    """A `Pen` that draws a section's sketch on matplotlib axes."""

    def __init__(self, axes: Axes, line_width: float) -> None:
        """Make a pen for `axes`, which draws hoops `line_width` points wide."""
        self._axes = axes
        self._line_width = line_width

    def polygon(self, points: np.ndarray, fill: str, edge: str) -> None:
        """Draw a polygon on the axes, filled with the colour `fill` and outlined with `edge`."""
        x, y = points.T
        self._axes.fill(x, y, facecolor=fill, edgecolor=edge, linewidth=0.9)

    def lines(self, lines: Sequence[np.ndarray], colour: str) -> None:
        """Draw each of `lines`, an array of (x, y) rows, as a polyline on the axes."""
        for line in lines:
            x, y = line.T
            self._axes.plot(x, y, color=colour, linewidth=self._line_width)

    def discs(self, centres: np.ndarray, diameters: np.ndarray, colour: str) -> None:
        """Draw filled circles on the axes, with their `diameters` in the units of the data."""
        from matplotlib.collections import EllipseCollection

        discs = EllipseCollection(
            widths=diameters,
            heights=diameters,
            angles=0,
            units="xy",
            offsets=centres,
            offset_transform=self._axes.transData,
            facecolor=colour,
            linewidth=0,
            zorder=3,  # over the lines
        )
        self._axes.add_collection(discs)


def section_figure(config: Json, drawing: Drawing) -> Figure:
    """Return a report's figure of a cross-section, with a note on its bars, hoops and cover.

    `config` is the stored config, and `drawing` the section's stored geometry.
    """
    note = say("To scale, in mm: {}.", "; ".join(_reinforcement(config["section"], drawing)))
    if "plan" in drawing:
        note += " " + say(
            "The arrow starts at the centroid, and points to the compressed side. Thin bars are "
            "drawn larger."
        )
    return Figure("section", say("Section"), lambda axes: _draw(axes, drawing), note)


def _reinforcement(section: Json, drawing: Drawing) -> list[str]:
    """Return the phrases that list a section's bars, hoops and covers under its figure.

    `section` is the config's `section` block. An example of a phrase is "hoops Φ10/100".
    """
    phrases = []
    for part in SHAPES[drawing["shape"]].parts:
        bars = section
        for key in part.key.split("."):
            bars = bars.get(key, {})
        if bars:
            phrases.append(f"{say(part.label)} {bars_text(bars)}")

    is_free_form = (
        "cages" in section or "outline" in section or isinstance(section.get("bars"), list)
    )
    if is_free_form:
        plan = drawing["plan"]
        phrases.append(say("{} bars in all, and {} cages", len(plan["bars"]), len(plan["hoops"])))
    elif drawing["hoop_spacing"]:
        phrases.append(say("hoops Φ{:g}/{:.0f}", drawing["hoop_diameter"], drawing["hoop_spacing"]))

    if "cover" in section:
        phrases.append(say("clear cover {:g}", section["cover"]))
        for key, value in section.items():
            if key.startswith("cover_"):
                phrases.append(f"{key} {value:g}")
    return phrases


def _draw(axes: Axes, drawing: Drawing) -> None:
    """Draw a cross-section on `axes`, with dimension lines for its width, height and any slab.

    A `drawing` that has a `plan` also gets an arrow for the direction of bending.
    """
    sketch = sketch_of(drawing)
    left, top = sketch.outline.min(axis=0)
    right, bottom = sketch.outline.max(axis=0)
    gap = _GAP * max(right - left, bottom - top)

    if "plan" in drawing:
        # The section may be a wall that is metres long, whose bars would not show at true size.
        paint(sketch, _AxesPen(axes, line_width=0.7), least_bar_diameter=gap / 7)
        _draw_bending_arrow(axes, drawing["plan"]["centroid"], drawing["angle"], length=2.5 * gap)
    else:
        paint(sketch, _AxesPen(axes, line_width=1.0), least_bar_diameter=0)

    slab = None if "plan" in drawing else drawing["slab"]
    top_half_width, bottom_left, bottom_right = right, left, right
    if slab and 2 * slab.get("drop", 0) + slab["thickness"] > drawing["height"]:
        top_half_width = drawing["width"] / 2  # the slab is nearer to the bottom
    elif slab:
        bottom_left, bottom_right = -drawing["width"] / 2, drawing["width"] / 2
    _draw_dimension(axes, (bottom_left, bottom + gap), (bottom_right, bottom + gap), "below")
    _draw_dimension(axes, (right + gap, top), (right + gap, bottom), "right")
    if slab:
        _draw_dimension(axes, (-top_half_width, top - gap), (top_half_width, top - gap), "above")

    axes.set(
        aspect="equal",
        xlim=(left - gap, right + 2.5 * gap),
        ylim=(bottom + 2.5 * gap, top - 1.8 * gap),
    )
    axes.set_axis_off()


def _draw_dimension(
    axes: Axes, start: tuple[float, float], end: tuple[float, float], side: str
) -> None:
    """Draw a horizontal or vertical dimension line, labelled with its length in mm.

    The label is on the `side` of the line that is "above", "below" or "right".
    """
    (x_start, y_start), (x_end, y_end) = start, end
    tick, rotation = ("_", 90) if side == "right" else ("|", 0)
    axes.plot([x_start, x_end], [y_start, y_end], color=INK, linewidth=0.6, marker=tick)
    length = np.hypot(x_end - x_start, y_end - y_start)
    axes.annotate(
        f"{length:g} mm",
        ((x_start + x_end) / 2, (y_start + y_end) / 2),
        _LABEL_OFFSETS[side],
        textcoords="offset points",
        ha="center",
        va="center",
        rotation=rotation,
    )


def _draw_bending_arrow(
    axes: Axes, centroid: tuple[float, float], angle: float, length: float
) -> None:
    """Draw an arrow from a section's centroid towards its compressed side.

    `centroid` is (x, y) with y upwards, and `length` the arrow's length, in mm. `angle` is the
    direction of bending in degrees: 0 points to the top, and 90 to the right.
    """
    start = y_downwards(centroid)
    tip = start + length * y_downwards(direction(angle))
    arrow = {"arrowstyle": "-|>", "color": BLUE, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", xy=tuple(tip), xytext=tuple(start), arrowprops=arrow, annotation_clip=False)
    axes.plot(start[0], start[1], ".", color=BLUE)
