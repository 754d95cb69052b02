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

_GAP = 0.06  # between the section and a dimension line, as a share of the longer side


class _AxesPen(Pen):
    """A pen that draws on matplotlib's axes. The width of lines is in points."""

    def __init__(self, axes: Axes, line_width: float) -> None:
        self._axes = axes
        self._line_width = line_width

    def polygon(self, points: np.ndarray, fill: str, edge: str) -> None:
        x, y = points.T
        self._axes.fill(x, y, facecolor=fill, edgecolor=edge, linewidth=0.9)

    def lines(self, lines: Sequence[np.ndarray], colour: str) -> None:
        for line in lines:
            x, y = line.T
            self._axes.plot(x, y, color=colour, linewidth=self._line_width)

    def discs(self, centres: np.ndarray, diameters: np.ndarray, colour: str) -> None:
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
    """Return the figure of a section, with a note that lists its bars, hoops and cover."""
    note = say("To scale, in mm: {}.", "; ".join(_reinforcement(config["section"], drawing)))
    if "plan" in drawing:
        note += " " + say(
            "The arrow starts at the centroid, and points to the compressed side. Thin bars are "
            "drawn larger."
        )
    return Figure("section", say("Section"), lambda axes: _draw(axes, drawing), note)


def _reinforcement(section: Json, drawing: Drawing) -> list[str]:
    """Return a phrase for each group of a config's bars, for its hoops and for its covers."""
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
    """Draw the section with its width below it, its height beside it, and a slab's width above."""
    sketch = sketch_of(drawing)
    left, top = sketch.outline.min(axis=0)
    right, bottom = sketch.outline.max(axis=0)
    gap = _GAP * max(right - left, bottom - top)

    if "plan" in drawing:
        # A plan may be of a wall that is metres long, whose bars would not show at their true size.
        paint(sketch, _AxesPen(axes, line_width=0.7), least_bar=gap / 7)
        _draw_bending_arrow(axes, drawing["plan"]["centroid"], drawing["angle"], length=2.5 * gap)
    else:
        paint(sketch, _AxesPen(axes, line_width=1.0), least_bar=0)

    has_slab = drawing["slab"] and "plan" not in drawing
    web_left, web_right = left, right
    if has_slab:
        web_left, web_right = -drawing["width"] / 2, drawing["width"] / 2
    _draw_dimension(axes, (web_left, bottom + gap), (web_right, bottom + gap))
    _draw_dimension(axes, (right + gap, top), (right + gap, bottom))
    if has_slab:
        _draw_dimension(axes, (left, top - gap), (right, top - gap))

    axes.set(
        aspect="equal", xlim=(left - gap, right + 2 * gap), ylim=(bottom + 2 * gap, top - 1.8 * gap)
    )
    axes.set_axis_off()


def _draw_dimension(axes: Axes, start: tuple[float, float], end: tuple[float, float]) -> None:
    """Draw a level or vertical dimension line, with its length written at its middle."""
    (x_start, y_start), (x_end, y_end) = start, end
    if x_start == x_end:
        tick, rotation = "_", 90
    else:
        tick, rotation = "|", 0
    axes.plot([x_start, x_end], [y_start, y_end], color=INK, linewidth=0.6, marker=tick)
    length = np.hypot(x_end - x_start, y_end - y_start)
    axes.text(
        (x_start + x_end) / 2,
        (y_start + y_end) / 2,
        f"{length:g}",
        ha="center",
        va="center",
        rotation=rotation,
        backgroundcolor="white",
    )


def _draw_bending_arrow(
    axes: Axes, centroid: tuple[float, float], angle: float, length: float
) -> None:
    """Draw an arrow from the centroid towards the compressed side. The angle is in degrees."""
    start = y_downwards(centroid)
    tip = start + length * y_downwards(direction(angle))
    arrow = {"arrowstyle": "-|>", "color": BLUE, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", xy=tuple(tip), xytext=tuple(start), arrowprops=arrow, annotation_clip=False)
    axes.plot(start[0], start[1], ".", color=BLUE)
