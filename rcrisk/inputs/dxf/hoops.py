"""Finding the hoops among a drawing's strokes. Lengths are in mm.

A hoop is a rectangle along x and y, or a circle. It may have hooks and rounded corners, and may be
drawn as one line, as a wide line, or as the two edges of its bar. A single thin line is taken as
the hoop's outside.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from rcrisk.base.keys import quantities
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.outlines import shown_point
from rcrisk.inputs.dxf.linework import chains_of, enclosed_by, gap_allowed
from rcrisk.inputs.dxf.reading import Stroke

# A closed line that fills this share of its bounding box is a rectangle with rounded corners.
_LEAST_SHARE_OF_BOX = 0.95
# A hoop's leg may lie this far from the side of its box, as where two ends are drawn apart.
_OFF_SIDE = 12.0
# Within this distance of a corner, or this share of the shorter side, it may bend or be open.
_CORNER = 60.0
_CORNER_SHARE = 0.3
_LEG_SLOPE = 0.02  # a leg runs along x or y if its slope is less than this
_SHORTEST_LEG = 10.0
# A round hoop lies within this share of its diameter from a circle, over this share of the way.
_OFF_CIRCLE = 0.005
_LEAST_SHARE_OF_CIRCLE = 0.9
_OUTWARDS = np.array([[-1.0], [1.0]])  # moves the two corners of a box apart
_DECIMALS = 3  # to which a hoop's sides are true, in mm


class Hoop(NamedTuple):
    """A closed hoop found in a DXF drawing, known by the box around it, in mm."""

    box: np.ndarray  # the lower left and upper right corners of its outside
    is_round: bool
    strokes: set[Stroke]  # that draw it

    @property
    def area(self) -> float:
        """The area of the hoop's box, in mm²."""
        return float(np.ptp(self.box, axis=0).prod())

    def is_edge_of(self, outer: "Hoop") -> bool:
        """Return whether this is the inside edge of the hoop `outer`, or the same line again.

        That is so if it lies within `outer`, and on no side further in than the thickest hoop.
        """
        gaps = np.concatenate([self.box[0] - outer.box[0], outer.box[1] - self.box[1]])
        is_close = gaps.min() > -0.01 and gaps.max() <= quantities.HOOP.high
        return bool(is_close) and self.is_round == outer.is_round


def hoops_among(strokes: Sequence[Stroke], layer: str) -> list[Hoop]:
    """Return the hoops that `strokes` draw, from the largest down, and then from left to right.

    Each chain of strokes is tried by itself, so that hoops may overlap. Those that make no hoop are
    then tried together. Cross-ties, and other ties within a hoop, belong to no hoop. Raises
    KeyProblem, naming the `layer`, if there is no hoop, or one of another shape outside the rest.
    """
    found = []
    rest: list[Stroke] = []
    for chain in chains_of(strokes, gap_allowed(strokes)) if strokes else []:
        hoop = _hoop_of([stroke.points for stroke in chain], set(chain))
        if hoop:
            found.append(hoop)
        else:
            rest += chain

    other_rings = []
    enclosures = enclosed_by(rest)
    for ring in enclosures.rings:
        edge = shapely.LinearRing(ring).buffer(_OFF_SIDE)
        along = {stroke for stroke in enclosures.used if edge.intersects(stroke.line)}
        hoop = _hoop_of([np.vstack([ring, ring[:1]])], along)
        if hoop:
            found.append(hoop)
        else:
            other_rings.append(ring)

    hoops: list[Hoop] = []
    for hoop in sorted(found, key=lambda hoop: (-round(hoop.area), *hoop.box[0])):
        outer = next((outer for outer in hoops if hoop.is_edge_of(outer)), None)
        if outer:
            outer.strokes.update(hoop.strokes)
        else:
            hoops.append(hoop)
    _refuse_other_shapes(other_rings, hoops, layer)
    if not hoops:
        advice = "Draw each as a rectangle along x and y, or as a circle, with all of its sides."
        raise KeyProblem("cages", f"layer {layer} has no hoop. {advice}")
    return hoops


def _refuse_other_shapes(rings: Sequence[np.ndarray], hoops: Sequence[Hoop], layer: str) -> None:
    """Raise KeyProblem if one of `rings` could confine concrete outside all of the `hoops`."""
    boxes = [shapely.box(*hoop.box.ravel()) for hoop in hoops]
    confined = shapely.union_all(boxes).buffer(quantities.HOOP.high)
    for ring in rings:
        is_a_tie = np.ptp(ring, axis=0).min() < quantities.SIDE.low
        if not is_a_tie and not confined.covers(shapely.LinearRing(ring)):
            raise KeyProblem(
                "cages",
                f"the hoop through {shown_point(ring[0])} on layer {layer} is rotated, or is not "
                "a rectangle or a circle. Draw each cage as a circle, or as a rectangle along x "
                "and y, outside its hoops.",
            )


def _hoop_of(lines: Sequence[np.ndarray], strokes: set[Stroke]) -> Hoop | None:
    """Return the hoop that `lines` go round, or None. Each has rows of x and y of the `strokes`."""
    linework = shapely.MultiLineString(list(lines))
    if np.ptp(np.concatenate(lines), axis=0).min() < quantities.SIDE.low / 2:
        return None
    round_box = _box_of_circle(linework)
    box = round_box if round_box is not None else _box_of_rectangle(lines, linework)
    if box is None:
        return None
    half_pen = max((stroke.width for stroke in strokes), default=0) / 2
    outside = box + half_pen * _OUTWARDS
    if np.ptp(outside, axis=0).min() < quantities.SIDE.low:
        return None
    return Hoop(outside.round(_DECIMALS), is_round=round_box is not None, strokes=strokes)


def _box_of_circle(linework: shapely.MultiLineString) -> np.ndarray | None:
    """Return the box of the circle that `linework` goes round, with any hooks inside it."""
    radius = shapely.minimum_bounding_radius(linework)
    centre = shapely.minimum_bounding_circle(linework).centroid
    circle = centre.buffer(radius, quad_segs=32).exterior
    followed = circle.intersection(linework.buffer(_OFF_CIRCLE * 2 * radius))
    if followed.length < _LEAST_SHARE_OF_CIRCLE * circle.length:
        return None
    return np.array(centre.coords[0]) + radius * _OUTWARDS


def _box_of_rectangle(
    lines: Sequence[np.ndarray], linework: shapely.MultiLineString
) -> np.ndarray | None:
    """Return the box of the rectangle along x and y that `lines` go round, or None.

    `linework` is the same lines, for Shapely. The box is that of the outermost legs, so that a hook
    which sticks out does not enlarge it. Failing that, it is the box round all of the lines.
    """
    whole = np.reshape(linework.bounds, (2, 2))
    is_one_ring = len(lines) == 1 and len(lines[0]) > 4 and linework.is_closed
    least_area = _LEAST_SHARE_OF_BOX * np.ptp(whole, axis=0).prod()
    if is_one_ring and shapely.Polygon(lines[0]).area >= least_area:
        return whole
    for box in (_box_of_legs(lines), whole):
        if box is not None and _has_all_sides(linework, box):
            return box
    return None


def _box_of_legs(lines: Sequence[np.ndarray]) -> np.ndarray | None:
    """Return the box between the outermost straight parts of `lines` that run along x and y."""
    starts = np.concatenate([line[:-1] for line in lines])
    ends = np.concatenate([line[1:] for line in lines])
    dx, dy = np.abs(ends - starts).T
    x, y = ((starts + ends) / 2).T
    upright = x[(dy >= _SHORTEST_LEG) & (dx <= _LEG_SLOPE * dy)]
    level = y[(dx >= _SHORTEST_LEG) & (dy <= _LEG_SLOPE * dx)]
    if not (len(upright) and len(level)):
        return None
    return np.array([[upright.min(), level.min()], [upright.max(), level.max()]])


def _has_all_sides(linework: shapely.MultiLineString, box: np.ndarray) -> bool:
    """Return whether `linework` runs along all four sides of `box`, apart from its corners."""
    shorter_side = np.ptp(box, axis=0).min()
    if shorter_side < quantities.SIDE.low / 2:
        return False
    sides = shapely.box(*box.ravel()).exterior
    corners = shapely.MultiPoint(sides.coords).buffer(min(_CORNER, _CORNER_SHARE * shorter_side))
    return bool(linework.buffer(_OFF_SIDE).covers(sides.difference(corners)))
