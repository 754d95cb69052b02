"""Finding the bars among a drawing's strokes. Lengths are in mm.

A bar is anything that goes round a small circle: a circle, arcs, a donut, a round ellipse, spline
or polyline, or the edge of a hatch.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.base.keys import quantities
from rcrisk.inputs.dxf.reading import Stroke

# Points lie on one circle if their distances from its centre differ by less than this share.
_OUT_OF_ROUND = 0.02
_FEWEST_SIDES = 12  # of a polygon that stands for a circle
# Arcs make a bar if they leave no gap wider than this, in radians. The bend of a hook leaves more.
_WIDEST_GAP = math.radians(45)
_DECIMALS = 3  # to which a fitted diameter is true, in mm


class Circle(NamedTuple):
    """A circle of a drawing, in mm."""

    centre: np.ndarray  # x and y
    diameter: float

    def covers(self, other: "Circle") -> bool:
        """Return whether the circle `other` lies within this one, or is the same."""
        reach = math.dist(self.centre, other.centre) + other.diameter / 2
        return reach <= (1 + _OUT_OF_ROUND) * self.diameter / 2


class DrawnBars(NamedTuple):
    """The reinforcing bars found among the lines and circles of a DXF drawing."""

    circles: list[Circle]
    used: set[Stroke]


class _Arcs(NamedTuple):
    """Strokes that all lie on one circle."""

    circle: Circle
    strokes: list[Stroke]


def bars_among(strokes: Sequence[Stroke], among_other_things: bool) -> DrawnBars:
    """Return the bars that `strokes` draw.

    A hatch that fills a bar is part of that bar. A circle that is too large for a bar is left out
    if the bars are drawn `among_other_things`. Otherwise it is returned, to be refused later.
    """
    circles = []
    used = set()
    for stroke in strokes:
        if stroke.entity == "circle":
            circle = _circle_of_entity(stroke)
            if circle.diameter <= quantities.BAR.high or not among_other_things:
                circles.append(circle)
                used.add(stroke)

    lines = [stroke for stroke in strokes if stroke.entity not in ("circle", "hatch")]
    hatches = [stroke for stroke in strokes if stroke.entity == "hatch"]
    for arcs in _whole_circles(lines) + _whole_circles(hatches):
        is_new = not any(circle.covers(arcs.circle) for circle in circles)
        if is_new:
            circles.append(arcs.circle)
        if is_new or arcs.strokes[0].entity == "hatch":
            used.update(arcs.strokes)
    return DrawnBars(circles, used)


def _circle_of_entity(stroke: Stroke) -> Circle:
    """Return the circle that the stroke of a DXF circle goes round."""
    nodes = stroke.mm_per_unit * np.array([(curve.end.x, curve.end.y) for curve in stroke.path])
    centre = nodes.mean(axis=0)  # since its curves are equally long
    return Circle(centre, diameter=2 * math.dist(centre, nodes[0]))


def _fitted_circle(points: np.ndarray) -> Circle | None:
    """Return the circle through rows of x and y, or None if they do not lie on one.

    Least squares fit x² + y² = 2 a x + 2 b y + c, whose centre is (a, b). The diameter is that at
    the nearest point, since the Bézier curves that follow an arc lie on it or just outside it.
    """
    origin = points.mean(axis=0)
    relative = points - origin
    terms = np.column_stack([2 * relative, np.ones(len(points))])
    solution, *_ = np.linalg.lstsq(terms, (relative**2).sum(axis=1), rcond=None)
    centre = solution[:2]
    radii = np.linalg.norm(relative - centre, axis=1)
    if np.ptp(radii) > _OUT_OF_ROUND * radii.max():
        return None
    return Circle(origin + centre, diameter=2 * radii.min())


def _whole_circles(strokes: Sequence[Stroke]) -> list[_Arcs]:
    """Return the circles of a bar's size that `strokes` go round, singly or together.

    The diameter of each is to the outside of the pen, as a donut needs.
    """
    groups: list[_Arcs] = []
    for stroke in strokes:
        if not stroke.is_curved and len(stroke.path) < _FEWEST_SIDES:
            continue
        circle = _fitted_circle(stroke.points)
        if circle is None or circle.diameter + stroke.width > quantities.BAR.high:
            continue
        for group in groups:
            if group.circle.covers(circle) and circle.covers(group.circle):
                group.strokes.append(stroke)
                break
        else:
            groups.append(_Arcs(circle, [stroke]))

    whole = []
    for group in groups:
        points = np.concatenate([stroke.points for stroke in group.strokes])
        centre, diameter = _fitted_circle(points) or group.circle
        x, y = (points - centre).T
        angles = np.sort(np.arctan2(y, x))
        if np.diff(angles, append=angles[0] + 2 * math.pi).max() <= _WIDEST_GAP:
            diameter += max(stroke.width for stroke in group.strokes)
            circle = Circle(centre.round(_DECIMALS), round(diameter, _DECIMALS))
            whole.append(_Arcs(circle, group.strokes))
    return _outer_first(whole)


def _outer_first(found: list[_Arcs]) -> list[_Arcs]:
    """Return `found` in its order, but with any circle that lies within another put last."""

    def lies_in_another(inner: _Arcs) -> bool:
        return any(outer is not inner and outer.circle.covers(inner.circle) for outer in found)

    return sorted(found, key=lies_in_another)
