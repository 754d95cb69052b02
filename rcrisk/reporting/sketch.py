"""Sketches of a cross-section, and the small SVG and PNG pictures of it in schedules.

`paint` decides what is drawn, in which order and in which colours. A `Pen` puts that on a surface.
This module has pens for SVG and PNG, and `drawing.py` has one for matplotlib. The small pictures
avoid matplotlib because a schedule may have thousands, and it takes tens of times longer over each.
"""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from rcrisk.geometry.shape import SHAPES, Drawing, PlanDrawing
from rcrisk.reporting.style import CONCRETE, INK, RED

_LEAST_BAR = 0.035  # the least diameter of a drawn bar, as a fraction of the picture's height
_MARGIN = 0.03  # as a fraction of the picture's height
# The greatest width of a small picture divided by its height.
_SVG_ASPECT = 1.6  # in a report
_PNG_ASPECT = 1.4  # in a workbook
_OVERSAMPLING = 3  # a PNG is drawn this much larger and then reduced, which smooths it
_POINTS_ON_CIRCLE = 90


class Sketch(NamedTuple):
    """The concrete, hoops and bars of a cross-section, as arrays of points that are ready to draw.

    Each point is a row (x, y), with x to the right and y downwards. Lengths are in mm, or in pixels
    once the sketch is scaled for a small picture.
    """

    outline: np.ndarray  # the corners of the concrete's outer edge
    holes: list[np.ndarray]  # the corners of each hole
    hoops: list[np.ndarray]  # each is a polyline
    bar_centres: np.ndarray
    bar_diameters: np.ndarray


class Pen(Protocol):
    """The drawing operations that `paint` needs from a surface. Points are rows of (x, y)."""

    def polygon(self, points: np.ndarray, fill: str, edge: str) -> None:
        """Draw the polygon through `points`, with the colours `fill` and `edge`."""

    def lines(self, lines: Sequence[np.ndarray], colour: str) -> None:
        """Draw each of `lines`, an array of points, as a polyline."""

    def discs(self, centres: np.ndarray, diameters: np.ndarray, colour: str) -> None:
        """Draw a filled circle at each of `centres`, with the matching one of `diameters`."""


def paint(sketch: Sketch, pen: Pen, least_bar_diameter: float) -> None:
    """Draw a section's `sketch` with `pen`: the concrete, then its holes, the hoops and the bars.

    `least_bar_diameter` is the smallest diameter at which a bar is drawn, in the sketch's units, so
    that thin bars stay visible.
    """
    pen.polygon(sketch.outline, fill=CONCRETE, edge=INK)
    for hole in sketch.holes:
        pen.polygon(hole, fill="white", edge=INK)
    pen.lines(sketch.hoops, RED)
    pen.discs(sketch.bar_centres, np.maximum(sketch.bar_diameters, least_bar_diameter), INK)


def y_downwards(points: Any) -> np.ndarray:
    """Return a section's (x, y) `points` with y negated, since a sketch's y runs downwards."""
    return np.array(points) * (1, -1)


def sketch_of(drawing: Drawing) -> Sketch:
    """Return the sketch of a cross-section in mm, from the `drawing` that results store."""
    if "plan" in drawing:
        return _sketch_of_plan(drawing["plan"])
    return _sketch_of_symmetric_shape(drawing)


def _sketch_of_plan(plan: PlanDrawing) -> Sketch:
    """Return the sketch of a section that is stored as a `plan`: polygons, cages and bars in x, y.

    The legs of each cage of hoops are drawn evenly spaced across it.
    """
    legs = []
    for left, bottom, right, top, vertical_legs, level_legs in plan["hoops"]:
        if plan.get("round_hoops"):
            angles = np.linspace(0, 2 * np.pi, _POINTS_ON_CIRCLE)
            circle = (right - left) / 2 * np.column_stack([np.cos(angles), np.sin(angles)])
            centre = np.array([left + right, bottom + top]) / 2
            legs.append(y_downwards(centre + circle))
            continue
        for x in np.linspace(left, right, max(round(vertical_legs), 2)):
            legs.append(y_downwards([(x, bottom), (x, top)]))
        for y in np.linspace(bottom, top, max(round(level_legs), 2)):
            legs.append(y_downwards([(left, y), (right, y)]))
    outline, *holes = plan["rings"]
    bars = np.array(plan["bars"])
    return Sketch(
        outline=y_downwards(outline),
        holes=[y_downwards(hole) for hole in holes],
        hoops=legs,
        bar_centres=y_downwards(bars[:, :2]),
        bar_diameters=bars[:, 2],
    )


def _sketch_of_symmetric_shape(drawing: Drawing) -> Sketch:
    """Return the sketch of a shape that is symmetric about its vertical centre line."""
    shape = SHAPES[drawing["shape"]]

    def oriented(points: Any) -> np.ndarray:
        """Return (x, depth) `points` as a sketch's (x, y).

        A shape that is drawn lying on its side has the two exchanged, so its top is at the left.
        """
        return np.fliplr(points) if shape.drawn_lying else np.array(points)

    right_half = shape.drawn_outline(drawing)
    left_half = [(-x, depth) for x, depth in reversed(right_half)]
    holes = []
    for top, bottom, width in drawing.get("outline", ()):
        if width < 0:  # a hole is stored as a region of negative width
            holes.append(oriented(_hole(top, bottom, width, shape.circular)))
    bars = np.array(drawing["bars"])
    return Sketch(
        outline=oriented(right_half + left_half),
        holes=holes,
        hoops=[oriented(line) for line in shape.drawn_hoops(drawing)],
        bar_centres=oriented(bars[:, :2]),
        bar_diameters=bars[:, 2],
    )


def _hole(top: float, bottom: float, width: float, circular: bool) -> np.ndarray:
    """Return the (x, depth) points around a circular or rectangular hole on the centre line.

    `top` and `bottom` are the depths of its edges, and `width` is its width, all in mm. The sign of
    `width` only mirrors the points.
    """
    if circular:
        angles = np.linspace(0, 2 * np.pi, _POINTS_ON_CIRCLE)
        unit_shape = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        unit_shape = np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)], float)
    half_sides = (width / 2, (bottom - top) / 2)
    centre = (0, (top + bottom) / 2)
    return unit_shape * half_sides + centre


class _Thumbnail(NamedTuple):
    """A section's sketch that is scaled for a small picture, with every length in pixels."""

    sketch: Sketch
    width: float
    height: float
    least_bar_diameter: float  # the smallest diameter at which a bar is drawn


def _thumbnail(drawing: Drawing, max_width: float, max_height: float) -> _Thumbnail:
    """Return a small picture of a section, scaled to fit a box with a margin all round.

    `max_width` and `max_height` are the sides of the box, in pixels.
    """
    sketch = sketch_of(drawing)
    top_left = sketch.outline.min(axis=0)
    sides = np.ptp(sketch.outline, axis=0)
    margin = _MARGIN * max_height
    scale = min((np.array([max_width, max_height]) - 2 * margin) / sides)

    def in_pixels(points: np.ndarray) -> np.ndarray:
        """Return `points` of the sketch, which are in mm, as pixels of the picture."""
        return (points - top_left) * scale + margin

    scaled = Sketch(
        outline=in_pixels(sketch.outline),
        holes=[in_pixels(hole) for hole in sketch.holes],
        hoops=[in_pixels(line) for line in sketch.hoops],
        bar_centres=in_pixels(sketch.bar_centres),
        bar_diameters=sketch.bar_diameters * scale,
    )
    width, height = sides * scale + 2 * margin
    # In a thin wall a bar is enlarged to no more than a fifth of the thickness.
    least_bar_diameter = min(_LEAST_BAR * max_height, scale * min(sides) / 5)
    return _Thumbnail(
        sketch=scaled, width=width, height=height, least_bar_diameter=least_bar_diameter
    )


class _SvgPen(Pen):
    """A `Pen` that draws by appending SVG elements, as text, to its list `elements`."""

    def __init__(self) -> None:
        self.elements: list[str] = []

    def polygon(self, points: np.ndarray, fill: str, edge: str) -> None:
        """Append an SVG path for a polygon, with the colours `fill` and `edge`."""
        self.elements.append(f'<path d="{_svg_path(points)}Z" fill="{fill}" stroke="{edge}"/>')

    def lines(self, lines: Sequence[np.ndarray], colour: str) -> None:
        """Append one SVG path that has all the polylines `lines`."""
        paths = "".join(_svg_path(line) for line in lines)
        self.elements.append(f'<path d="{paths}" fill="none" stroke="{colour}"/>')

    def discs(self, centres: np.ndarray, diameters: np.ndarray, colour: str) -> None:
        """Append an SVG group of filled circles."""
        self.elements.append(f'<g fill="{colour}">')
        for (x, y), diameter in zip(centres, diameters, strict=True):
            self.elements.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{diameter / 2:.1f}"/>')
        self.elements.append("</g>")


def _svg_path(points: np.ndarray) -> str:
    """Return the `d` attribute of an SVG path through `points`, such as "M0.0,0.0 5.0,0.0"."""
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def as_svg(drawing: Drawing, height: float) -> str:
    """Return a small picture of a section as an SVG element, at most `height` pixels high."""
    thumbnail = _thumbnail(drawing, _SVG_ASPECT * height, height)
    pen = _SvgPen()
    paint(thumbnail.sketch, pen, thumbnail.least_bar_diameter)
    return (
        f'<svg class="sketch" width="{thumbnail.width:.0f}" '
        f'viewBox="0 0 {thumbnail.width:.1f} {thumbnail.height:.1f}" stroke-width=".7">'
        f"{''.join(pen.elements)}</svg>"
    )


class _PixelPen(Pen):
    """A `Pen` that draws on its `image`, a Pillow bitmap that starts white."""

    def __init__(self, width: int, height: int, line_width: int) -> None:
        """Make a white image of `width` by `height` pixels. `line_width` is in pixels too."""
        from PIL import Image, ImageDraw

        self.image = Image.new("RGB", (width, height), "white")
        self._draw = ImageDraw.Draw(self.image)
        self._line_width = line_width

    def polygon(self, points: np.ndarray, fill: str, edge: str) -> None:
        """Draw a polygon on the image, filled with the colour `fill` and outlined in `edge`."""
        self._draw.polygon(points.ravel().tolist(), fill)
        self.lines([np.vstack([points, points[0]])], edge)

    def lines(self, lines: Sequence[np.ndarray], colour: str) -> None:
        """Draw each of `lines`, an array of (x, y) rows, as a polyline on the image."""
        for line in lines:
            self._draw.line(line.ravel().tolist(), colour, self._line_width)

    def discs(self, centres: np.ndarray, diameters: np.ndarray, colour: str) -> None:
        """Draw a filled circle on the image at each of `centres`."""
        for (x, y), radius in zip(centres, diameters / 2, strict=True):
            self._draw.ellipse([x - radius, y - radius, x + radius, y + radius], colour)


def as_png(drawing: Drawing, height: int) -> bytes:
    """Return a small picture of a section as a PNG file, at most `height` pixels high."""
    thumbnail = _thumbnail(drawing, _OVERSAMPLING * _PNG_ASPECT * height, _OVERSAMPLING * height)
    pen = _PixelPen(round(thumbnail.width), round(thumbnail.height), line_width=_OVERSAMPLING)
    paint(thumbnail.sketch, pen, thumbnail.least_bar_diameter)
    buffer = io.BytesIO()
    pen.image.reduce(_OVERSAMPLING).save(buffer, "PNG", compress_level=1)
    return buffer.getvalue()


def bars_text(bars: Any) -> str:
    """Return bars from a stored config in a drawing's notation, such as `3Φ16 + 2Φ12`.

    `bars` is text such as "3x16", a group such as {"count": 3, "diameter": 16}, a layer with its
    depth, or a list of these. Bars at a spacing give `Φ10/200`, and a layer gives `2Φ12 @ 250`.
    """
    if isinstance(bars, list):
        return " + ".join(bars_text(group) for group in bars)
    if isinstance(bars, str):
        return bars.replace("x", "Φ")
    if "depth" in bars:
        return f"{bars_text(bars['bars'])} @ {bars['depth']:g}"
    text = _group_text(bars)
    steel = bars.get("steel")
    if not steel:
        return text
    if steel.get("grade"):
        return f"{text} {steel['grade']}"
    return f"{text} {steel['f_yk']:g} MPa"


def _group_text(group: dict[str, Any]) -> str:
    """Return one group of bars as text, such as `3Φ16`, `Φ10/200` or `Φ16 (600 mm²)`.

    `group` has a diameter in mm, and a count, spacing, area, ratio, share or offsets.
    """
    size = f"Φ{group['diameter']:g}"
    if "count" in group:
        return f"{group['count']}{size}"
    if "spacing" in group:
        return f"{size}/{group['spacing']:g}"
    if "area" in group:
        return f"{size} ({group['area']:.0f} mm²)"
    for key in ("ratio", "share"):
        if key in group:
            return f"{size} ({key} {group[key]})"
    return f"{size} (offsets {group['offsets']})"
