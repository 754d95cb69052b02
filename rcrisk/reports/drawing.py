"""The cross-section, drawn to scale."""

from functools import reduce
from typing import Any

import numpy as np

from rcrisk.geometry.shape import SHAPES, Drawing
from rcrisk.language import say
from rcrisk.reports.page import Axes, Figure
from rcrisk.reports.style import CONCRETE, INK, RED
from rcrisk.results.common import Json


def _draw(axes: Axes, drawing: Drawing) -> None:
    from matplotlib.collections import EllipseCollection

    shape = SHAPES[drawing["shape"]]
    # A shape that is drawn lying has its top at the left.
    order, half = slice(None, None, -1 if shape.drawn_lying else 1), shape.drawn_outline(drawing)
    outline = np.array([*half, *((-x, y) for x, y in reversed(half)), half[0]])[:, order]
    axes.fill(*outline.T, facecolor=CONCRETE, edgecolor=INK, linewidth=0.9)
    for top, bottom, width in drawing.get("outline", ()):
        if width < 0:
            corners = np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)], float)
            turn = np.linspace(0, 2 * np.pi, 90)
            unit = np.c_[np.cos(turn), np.sin(turn)] if shape.circular else corners
            hole = (unit * (width, bottom - top) + (0, top + bottom)) / 2
            axes.fill(*hole[:, order].T, facecolor="white", edgecolor=INK, linewidth=0.9)
    for line in shape.drawn_hoops(drawing):
        axes.plot(*np.array(line)[:, order].T, color=RED, linewidth=1.0)
    bars = np.array(drawing["bars"])
    axes.add_collection(
        EllipseCollection(
            bars[:, 2],
            bars[:, 2],
            0,
            units="xy",
            offsets=bars[:, :2][:, order],
            offset_transform=axes.transData,
            facecolor=INK,
            linewidth=0,
            zorder=3,
        )
    )
    (left, top), (right, bottom) = outline.min(0), outline.max(0)
    gap = 0.06 * max(right - left, bottom - top)

    def dimension(start: tuple[float, float], end: tuple[float, float]) -> None:
        upright = start[0] == end[0]
        axes.plot(
            *zip(start, end, strict=True), color=INK, linewidth=0.6, marker="_" if upright else "|"
        )
        length, middle = np.hypot(*np.subtract(end, start)), np.add(start, end) / 2
        axes.text(
            middle[0],
            middle[1],
            f"{length:g}",
            ha="center",
            va="center",
            rotation=90 * upright,
            backgroundcolor="white",
        )

    web = (-drawing["width"] / 2, drawing["width"] / 2) if drawing["slab"] else (left, right)
    dimension((web[0], bottom + gap), (web[1], bottom + gap))
    dimension((right + gap, top), (right + gap, bottom))
    if drawing["slab"]:
        dimension((left, top - gap), (right, top - gap))
    axes.set(
        aspect="equal", xlim=(left - gap, right + 2 * gap), ylim=(bottom + 2 * gap, top - 1.8 * gap)
    )
    axes.set_axis_off()


def _bars_text(value: Any) -> str:
    if isinstance(value, list):
        return " + ".join(map(_bars_text, value))
    if isinstance(value, str):
        return value.replace("x", "Φ")
    if "depth" in value:
        return f"{_bars_text(value['bars'])} @ {value['depth']:g}"
    steel = value.get("steel", {})
    grade = f" {steel.get('grade') or format(steel['f_yk'], 'g') + ' MPa'}" if steel else ""
    if "count" in value:
        return f"{value['count']}Φ{value['diameter']:g}{grade}"
    if "spacing" in value:
        return f"Φ{value['diameter']:g}/{value['spacing']:g}{grade}"
    key = next(key for key in ("area", "ratio", "share", "offsets") if key in value)
    amount = f"{value[key]:.0f} mm²" if key == "area" else f"{key} {value[key]}"
    return f"Φ{value['diameter']:g} ({amount}){grade}"


def section_figure(config: Json, drawing: Drawing) -> Figure:
    section = config["section"]
    typed = {
        part: reduce(lambda block, key: block.get(key, {}), part.key.split("."), section)
        for part in SHAPES[drawing["shape"]].parts
    }
    parts = [f"{say(part.label)} {_bars_text(bars)}" for part, bars in typed.items() if bars]
    if drawing["hoop_spacing"]:
        parts.append(say("hoops Φ{:g}/{:.0f}", drawing["hoop_diameter"], drawing["hoop_spacing"]))
    parts.append(say("clear cover {:g}", section["cover"]))
    note = say("To scale, in mm: {}.", "; ".join(parts))
    return Figure("section", say("Section"), lambda axes: _draw(axes, drawing), note)
