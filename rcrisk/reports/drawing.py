"""The cross-section, drawn to scale."""

from functools import reduce
from itertools import chain, repeat
from typing import Any

import numpy as np

from rcrisk.geometry.shape import SHAPES, Drawing, PlanDrawing
from rcrisk.geometry.turning import direction
from rcrisk.language import say
from rcrisk.reports.page import Axes, Figure
from rcrisk.reports.style import BLUE, CONCRETE, INK, RED
from rcrisk.results.common import Json


def _bars(axes: Axes, places: np.ndarray, diameters: np.ndarray) -> None:
    from matplotlib.collections import EllipseCollection

    style: dict[str, Any] = {"facecolor": INK, "linewidth": 0, "zorder": 3}
    axes.add_collection(
        EllipseCollection(
            diameters,
            diameters,
            0,
            units="xy",
            offsets=places,
            offset_transform=axes.transData,
            **style,
        )
    )


def _dimension(axes: Axes, start: tuple[float, float], end: tuple[float, float]) -> None:
    upright = start[0] == end[0]
    axes.plot(
        *zip(start, end, strict=True), color=INK, linewidth=0.6, marker="_" if upright else "|"
    )
    length, (x, y) = np.hypot(*np.subtract(end, start)), np.add(start, end) / 2
    axes.text(
        x,
        y,
        f"{length:g}",
        ha="center",
        va="center",
        rotation=90 * upright,
        backgroundcolor="white",
    )


def _draw_plan(axes: Axes, plan: PlanDrawing, angle: float) -> None:
    rings = [np.array(ring) - plan["centroid"] for ring in plan["rings"]]
    for ring, colour in zip(rings, chain([CONCRETE], repeat("white")), strict=False):
        axes.fill(*ring.T, facecolor=colour, edgecolor=INK, linewidth=0.9)
    for *box, vertical, level in plan["hoops"]:
        (left, bottom), (right, top) = np.reshape(box, (2, 2)) - plan["centroid"]
        axes.vlines(np.linspace(left, right, max(round(vertical), 2)), bottom, top, RED, lw=0.7)
        axes.hlines(np.linspace(bottom, top, max(round(level), 2)), left, right, RED, lw=0.7)
    (left, bottom), (right, top) = rings[0].min(0), rings[0].max(0)
    gap, bars = 0.06 * max(right - left, top - bottom), np.array(plan["bars"])
    _bars(axes, bars[:, :2] - plan["centroid"], np.maximum(bars[:, 2], gap / 7))
    arrow = {"arrowstyle": "-|>", "color": BLUE, "shrinkA": 0, "shrinkB": 0}
    tip = 2.5 * gap * np.array(direction(angle))
    axes.annotate("", tuple(tip), (0, 0), arrowprops=arrow, annotation_clip=False)
    axes.plot(*np.c_[(0, 0), tip], ".", color=BLUE, markevery=[0])
    _dimension(axes, (left, bottom - gap), (right, bottom - gap))
    _dimension(axes, (right + gap, bottom), (right + gap, top))
    axes.set(aspect="equal")
    axes.set_axis_off()


def _draw(axes: Axes, drawing: Drawing) -> None:
    if "plan" in drawing:
        _draw_plan(axes, drawing["plan"], drawing["angle"])
        return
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
    _bars(axes, bars[:, :2][:, order], bars[:, 2])
    (left, top), (right, bottom) = outline.min(0), outline.max(0)
    gap = 0.06 * max(right - left, bottom - top)

    web = (-drawing["width"] / 2, drawing["width"] / 2) if drawing["slab"] else (left, right)
    _dimension(axes, (web[0], bottom + gap), (web[1], bottom + gap))
    _dimension(axes, (right + gap, top), (right + gap, bottom))
    if drawing["slab"]:
        _dimension(axes, (left, top - gap), (right, top - gap))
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
    if "cages" in section or "outline" in section or isinstance(section.get("bars"), list):
        counts = len(drawing["plan"]["bars"]), len(drawing["plan"]["hoops"])
        parts.append(say("{} bars in all, and {} cages", *counts))
    elif drawing["hoop_spacing"]:
        parts.append(say("hoops Φ{:g}/{:.0f}", drawing["hoop_diameter"], drawing["hoop_spacing"]))
    if "cover" in section:
        faces = [f"{key} {value:g}" for key, value in section.items() if key.startswith("cover_")]
        parts += [say("clear cover {:g}", section["cover"]), *faces]
    note = say("To scale, in mm: {}.", "; ".join(parts))
    if "plan" in drawing:
        note += " " + say(
            "The arrow starts at the centroid, and points to the compressed side. Thin bars are "
            "drawn larger."
        )
    return Figure("section", say("Section"), lambda axes: _draw(axes, drawing), note)
