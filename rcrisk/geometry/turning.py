"""A plan as the solver sees it: turned until the compression is on top.

At an angle θ, compression grows along (sin θ, cos θ). Coordinates carry their rates, as in `plan`.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.geometry.plan import Plan, corners
from rcrisk.geometry.regions import Polygon

# Edges and cores are counted up to one of these, so that like sections share a compiled program.
_EDGE_COUNTS = (4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 512, 1024, 4096)
_CORE_COUNTS = (1, 2, 4, 6, 8, 12, 16, 24, 32)
_LONG_SIDE = 0.05  # of the perimeter
_ROUNDING = 1e-7  # mm


def direction(angle: float) -> tuple[float, float]:
    """The sine and the cosine of an angle in degrees, exact at right angles."""
    return round(math.sin(math.radians(angle)), 15), round(math.cos(math.radians(angle)), 15)


def about_axes(angle: float, moment: Real, across: Real) -> tuple[Real, Real]:
    """M_x and M_y, from the moment in the direction of bending and that across it."""
    sine, cosine = direction(angle)
    return moment * cosine - across * sine + 0.0, moment * sine + across * cosine + 0.0


def centroid_of(plan: Plan) -> np.ndarray:
    """x and y, as drawn."""
    if not plan.rings:
        return np.zeros(2)
    near = plan.rings[0][0, :, 0]
    edges = drawn(Frame(0.0, near, 0.0).edges(plan.rings))
    return near + np.array([edges.centre_across, -edges.centre])


def drawn(polygon: Polygon) -> Polygon:
    """Without its rates."""
    return Polygon(*(column[..., 0] for column in polygon))


def _padded(polygon: Polygon, count: int) -> Polygon:
    extra = next(own for own in _EDGE_COUNTS if own >= count) - len(polygon.depth)
    more = (*(column[:1] for column in polygon[:2]), *(0 * column[:1] for column in polygon[2:]))
    return Polygon(*(np.r_[a, b.repeat(extra, 0)] for a, b in zip(polygon, more, strict=True)))


def _less(box: np.ndarray, other: np.ndarray) -> Iterator[np.ndarray]:
    """The rectangles that are left of `box` outside `other`."""
    low = np.where((other[0, :, :1] > box[0, :, :1] + _ROUNDING), other[0], box[0])
    high = np.where((other[1, :, :1] < box[1, :, :1] - _ROUNDING), other[1], box[1])
    if (high[:, 0] - low[:, 0] <= _ROUNDING).any():
        yield box
        return
    for index, (left, right) in enumerate(pairwise([box[0, 0], low[0], high[0], box[1, 0]])):
        spans = [(box[0, 1], low[1]), (high[1], box[1, 1])] if index == 1 else [box[:, 1]]
        for bottom, top in spans:
            if min(right[0] - left[0], top[0] - bottom[0]) > _ROUNDING:
                yield np.array([(left, bottom), (right, top)])


def without_overlaps(boxes: Sequence[np.ndarray]) -> list[list[np.ndarray]]:
    """Each box as the rectangles that no earlier one covers."""
    found = []
    for index, box in enumerate(boxes):
        parts = [box]
        for earlier in boxes[:index]:
            parts = [part for whole in parts for part in _less(whole, earlier)]
        found.append(parts)
    return found


class Frame(NamedTuple):
    """`across` is measured from `centre`, and depth from `reach` beyond it."""

    angle: float
    centre: np.ndarray
    reach: Real  # a number, or a circle's radius with its rates

    @staticmethod
    def of(plan: Plan, angle: float, centre: np.ndarray) -> "Frame":
        if plan.radius is not None:
            return Frame(angle, centre, plan.radius)
        return Frame(angle, centre, -Frame(angle, centre, 0.0).turned(plan.rings[0])[0][:, 0].min())

    def turned(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The depth and the `across` of points, whose last two axes are x and y, and rates."""
        (sine, cosine), one = direction(self.angle), np.eye(points.shape[-1])[0]
        x, y = (points[..., axis, :] - self.centre[axis] * one for axis in (0, 1))
        reach = self.reach if np.ndim(self.reach) else self.reach * one
        return reach - (x * sine + y * cosine), x * cosine - y * sine

    def edges(self, rings: Sequence[np.ndarray]) -> Polygon:
        """Of rings that run anticlockwise round concrete."""
        starts = np.concatenate([ring[::-1] for ring in rings])
        ends = np.concatenate([np.roll(ring[::-1], -1, 0) for ring in rings])
        (depth, across), (end_depth, end_across) = self.turned(starts), self.turned(ends)
        return Polygon(depth, across, end_depth - depth, end_across - across)

    def outline(self, plan: Plan) -> Polygon:
        edges = self.edges(plan.rings)
        return _padded(edges, len(edges.depth))

    def cores(self, boxes: Sequence[np.ndarray]) -> tuple[Polygon, list[int]]:
        """A row for each core from the top down, and the index of the box that each row is.

        Rows that only fill up the count are points at the foot of the first.
        """
        parts = without_overlaps(boxes)
        found = {i: self.edges(list(map(corners, own))) for i, own in enumerate(parts) if own}
        order = sorted(found, key=lambda i: round(found[i].depth[:, 0].min(), 6))
        rows, first = [found[index] for index in order], found[order[0]]
        foot = [first.depth[:, 0].argmax()]
        point = Polygon(first.depth[foot], first.across[foot], *[0 * first.depth[foot]] * 2)
        extra = next(count for count in _CORE_COUNTS if count >= len(rows)) - len(rows)
        most = max(len(row.depth) for row in rows)
        table = [_padded(row, most) for row in (*rows, *[point] * extra)]
        return Polygon(*map(np.stack, zip(*table, strict=True))), order + order[:1] * extra

    def bars(self, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
        places = np.array([bar.place for bar in plan.bars])
        turns = np.array([[bar.row.part.turns] for bar in plan.bars])
        fixed, ring = self.turned(places), self._replace(angle=0.0).turned(places)
        return np.where(turns, ring[0], fixed[0]), np.where(turns, ring[1], fixed[1])


def level_angles(plan: Plan) -> list[float]:
    """Those at which a long side of its convex hull is the compression face.

    The capacity can change quickly there.
    """
    import shapely

    if not plan.rings:
        return []
    hull = shapely.MultiPoint(plan.rings[0][..., 0]).convex_hull.normalize().exterior
    x, y = np.diff(hull.coords, axis=0).T  # clockwise
    angles = np.degrees(np.arctan2(-y, x))[np.hypot(x, y) > _LONG_SIDE * hull.length]
    return sorted(set((angles.round(2) % 360).round(2).tolist()))
