"""Rotates a section's plan until its compression face is on top, as the solver needs it.

At an angle θ in degrees, compression grows along (sin θ, cos θ). So 0 is sagging, 90 compresses the
right side, and 180 is hogging. The rotated coordinates are `depth`, down from the compression face,
and `across`, to the right along the neutral axis.

Lengths are in mm, and carry their rates of change with the sampled sizes, as `plan.py` describes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.geometry.plan import Plan, as_drawn, corners, disc_vertices, fixed_unit
from rcrisk.geometry.regions import Polygon

# Edges and cores are padded up to one of these counts, so that similar sections share a compiled
# program.
_EDGE_COUNTS = (4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 512, 1024, 4096)
_CORE_COUNTS = (1, 2, 4, 6, 8, 12, 16, 24, 32)
# A side of the convex hull is long if it is more than this share of the hull's perimeter.
_LONG_SIDE = 0.05
_ROUNDING = 1e-7  # mm


def direction(angle: float) -> tuple[float, float]:
    """Return the sine and the cosine of an angle in degrees, exact at right angles."""
    radians = math.radians(angle)
    return round(math.sin(radians), 15), round(math.cos(radians), 15)


def about_axes(angle: float, moment: Real, across: Real) -> tuple[Real, Real]:
    """Return (M_x, M_y), the components of a moment in the section's axes, in the same unit.

        M_x = moment cos θ - across sin θ
        M_y = moment sin θ + across cos θ

    θ is the `angle` of bending in degrees. `moment` is the component in that direction, and
    `across` the one at right angles to it. Positive M_x compresses the top, and positive M_y the
    right side.
    """
    sine, cosine = direction(angle)
    # Adding 0.0 turns -0.0 into 0.0.
    M_x = moment * cosine - across * sine + 0.0
    M_y = moment * sine + across * cosine + 0.0
    return M_x, M_y


def polygon_as_drawn(polygon: Polygon) -> Polygon:
    """Return `polygon` at its drawn sizes, dropping its rates of change with the sampled sizes."""
    return Polygon._make(as_drawn(field) for field in polygon)


class BendingAxes(NamedTuple):
    """The rotated axes in which a section is bent at one angle.

    Depth runs down from the compression face. `across` runs along the neutral axis, to the right
    when that face is on top.
    """

    angle: float  # in degrees: 0 is sagging, 90 compresses the right side, and 180 is hogging
    centre: np.ndarray  # x and y of the point from which `across` is measured, without rates
    reach: Real  # from `centre` to the compression face: a number, or a radius with its rates

    @staticmethod
    def of(plan: Plan, angle: float, centre: np.ndarray) -> "BendingAxes":
        """Return the axes for bending `plan` at `angle` degrees, with `across` = 0 at `centre`.

        Depth 0 is at the plan's most compressed point, as drawn.
        """
        if plan.radius is not None:
            return BendingAxes(angle, centre, reach=plan.radius)
        depths_from_centre, _ = BendingAxes(angle, centre, reach=0.0).turned(plan.rings[0])
        return BendingAxes(angle, centre, reach=-as_drawn(depths_from_centre).min())

    def turned(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the depth and the `across` of `points`, which are given in a plan's x and y.

        With x and y measured from `centre`, and θ the angle of bending:

            depth = reach - (x sin θ + y cos θ)
            across = x cos θ - y sin θ

        The points and both results have a last axis of rates, as `plan.py` describes.
        """
        sine, cosine = direction(self.angle)
        unit = fixed_unit(points)
        x = points[..., 0, :] - self.centre[0] * unit
        y = points[..., 1, :] - self.centre[1] * unit
        reach = self.reach if np.ndim(self.reach) else self.reach * unit
        return reach - (x * sine + y * cosine), x * cosine - y * sine

    def edges(self, rings: Sequence[np.ndarray]) -> Polygon:
        """Return the polygon that `rings` of vertices in x and y bound, in these rotated axes.

        The rings run anticlockwise round concrete, and clockwise round holes. Rates are carried
        over.
        """
        clockwise = [ring[::-1] for ring in rings]
        starts = np.concatenate(clockwise)
        ends = np.concatenate([np.roll(ring, -1, 0) for ring in clockwise])
        depth, across = self.turned(starts)
        end_depth, end_across = self.turned(ends)
        return Polygon(depth, across, fall=end_depth - depth, run=end_across - across)

    def outline(self, plan: Plan) -> Polygon:
        """Return the plan's concrete as one polygon in these rotated axes.

        Empty edges pad it to one of _EDGE_COUNTS, so that similar sections share compiled code.
        """
        polygon = self.edges(plan.rings)
        return _padded(polygon, len(polygon.depth))

    def cores(
        self, boxes: Sequence[np.ndarray], are_round: bool = False
    ) -> tuple[Polygon, list[int]]:
        """Return the confined cores in these rotated axes, and the index in `boxes` of each.

        `boxes` are the cores' rectangles in x and y. The fields of the polygon have a row for each
        core, from the compression face down. Where boxes overlap, the concrete belongs to the first
        listed, and a box that is left with none has no row. Empty rows pad the table to one of
        _CORE_COUNTS. If the cores `are_round`, each is the disc in its box, and none may overlap.
        """
        polygons = {}
        for index, rectangles in enumerate(without_overlaps(boxes)):
            if are_round:
                polygons[index] = self.edges([disc_vertices(boxes[index])])
            elif rectangles:
                polygons[index] = self.edges([corners(box) for box in rectangles])
        order = sorted(polygons, key=lambda index: round(polygon_as_drawn(polygons[index]).top, 6))
        rows = [polygons[index] for index in order]

        # A padding row is a point at the foot of the first core. It has no area, and it cannot
        # reach its limit of strain before the top of that core does.
        padding = _next_count(_CORE_COUNTS, len(rows)) - len(rows)
        rows += [_lowest_vertex(rows[0])] * padding
        order += [order[0]] * padding

        most_edges = max(len(row.depth) for row in rows)
        rows = [_padded(row, most_edges) for row in rows]
        table = Polygon._make(np.stack(fields) for fields in zip(*rows, strict=True))
        return table, order

    def bars(self, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
        """Return each bar's depth and sideways place, with derivatives by the section's sizes.

        A ring of bars turns with the angle, and so always lies as it does in sagging.
        """
        places = np.array([bar.place for bar in plan.bars])
        in_ring = np.array([[bar.row.part.turns] for bar in plan.bars])
        depth, across = self.turned(places)
        ring_depth, ring_across = self._replace(angle=0.0).turned(places)
        return np.where(in_ring, ring_depth, depth), np.where(in_ring, ring_across, across)


def _next_count(counts: tuple[int, ...], needed: int) -> int:
    """Return the least of the allowed array sizes `counts` that is at least `needed`."""
    return min(count for count in counts if count >= needed)


def _padded(polygon: Polygon, edges: int) -> Polygon:
    """Return `polygon` padded to a standard count of at least `edges`, to share a kernel.

    The added edges come last, have no length, and lie at its first vertex.
    """
    padding = _next_count(_EDGE_COUNTS, edges) - len(polygon.depth)

    def extended(field: np.ndarray, filler: np.ndarray) -> np.ndarray:
        return np.concatenate([field, filler.repeat(padding, 0)])

    return Polygon(
        depth=extended(polygon.depth, polygon.depth[:1]),
        across=extended(polygon.across, polygon.across[:1]),
        fall=extended(polygon.fall, 0 * polygon.fall[:1]),
        run=extended(polygon.run, 0 * polygon.run[:1]),
    )


def _lowest_vertex(polygon: Polygon) -> Polygon:
    """Return the deepest vertex of a polygon, as a polygon with one edge of no length."""
    lowest = [as_drawn(polygon.depth).argmax()]
    zero = 0 * polygon.depth[lowest]
    return Polygon(polygon.depth[lowest], polygon.across[lowest], fall=zero, run=zero)


def without_overlaps(boxes: Sequence[np.ndarray]) -> list[list[np.ndarray]]:
    """Return, for each of `boxes`, the rectangles that make up its part outside all earlier boxes.

    A box or a rectangle is a lower left and an upper right corner, with rates. A box that is wholly
    covered gets an empty list.
    """
    uncovered = []
    for index, box in enumerate(boxes):
        rectangles = [box]
        for earlier in boxes[:index]:
            remaining = []
            for rectangle in rectangles:
                remaining += _subtract_box(rectangle, earlier)
            rectangles = remaining
        uncovered.append(rectangles)
    return uncovered


def _subtract_box(box: np.ndarray, cut: np.ndarray) -> list[np.ndarray]:
    """Return the rectangles that are left of `box` outside `cut`. There are at most four."""
    box_low, box_high = box[0], box[1]
    cut_low, cut_high = cut[0], cut[1]
    # The corners of the overlap. Each coordinate keeps the rates of the box that it comes from.
    cut_starts_inside = as_drawn(cut_low) > as_drawn(box_low) + _ROUNDING
    cut_ends_inside = as_drawn(cut_high) < as_drawn(box_high) - _ROUNDING
    overlap_low = np.where(cut_starts_inside[:, None], cut_low, box_low)
    overlap_high = np.where(cut_ends_inside[:, None], cut_high, box_high)
    if not _has_area(overlap_low, overlap_high):
        return [box]

    (left, bottom), (right, top) = box
    overlap_left, overlap_bottom = overlap_low
    overlap_right, overlap_top = overlap_high
    around_overlap = np.array(
        [
            [(left, bottom), (overlap_left, top)],  # to its left
            [(overlap_left, bottom), (overlap_right, overlap_bottom)],  # below it
            [(overlap_left, overlap_top), (overlap_right, top)],  # above it
            [(overlap_right, bottom), (right, top)],  # to its right
        ]
    )
    return [np.array([low, high]) for low, high in around_overlap if _has_area(low, high)]


def _has_area(low: np.ndarray, high: np.ndarray) -> bool:
    """Return whether the point `high` is both above and to the right of `low`, as drawn."""
    return bool((as_drawn(high) - as_drawn(low) > _ROUNDING).all())


def centroid_of(plan: Plan) -> np.ndarray:
    """Return the x and y in mm of the gross section's centroid, as drawn. A circle's is (0, 0)."""
    if not plan.rings:
        return np.zeros(2)
    # Measuring from a vertex loses no digits when the drawing is far from its origin.
    vertex = as_drawn(plan.rings[0][0])
    polygon = polygon_as_drawn(BendingAxes(angle=0.0, centre=vertex, reach=0.0).edges(plan.rings))
    return vertex + np.array([polygon.centre_across, -polygon.centre])


def face_angles(plan: Plan) -> list[float]:
    """Return the angles of bending, in degrees, at which a long side is the compression face.

    The sides are those of the plan's convex hull. The capacity can change quickly with the angle
    there. A circle has none.
    """
    import shapely

    if not plan.rings:
        return []
    vertices = shapely.MultiPoint(as_drawn(plan.rings[0]))
    hull = vertices.convex_hull.normalize().exterior  # clockwise
    dx, dy = np.diff(hull.coords, axis=0).T
    is_long = np.hypot(dx, dy) > _LONG_SIDE * hull.length
    angles = np.degrees(np.arctan2(-dy, dx))[is_long]
    # The first rounding keeps -0.001 from becoming 360, and the second tidies the remainder.
    return sorted(set((angles.round(2) % 360).round(2).tolist()))
