"""Checks that rings of vertices bound a piece of concrete, and that bars and cages lie in it.

A ring is the closed list of vertices of an outline or a hole. Points are x and y as drawn, in mm.
The checks raise KeyProblem, with a key inside the `section` block. Shapely is imported only where
it is used, since most sections never need it.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import KeyProblem

MAX_VERTICES = 256
MAX_HOLES = 16
# A bar or a cage that overlaps another, or a face, by less than this many mm only touches it.
OVERLAP_TOLERANCE = 0.05
# The faces nearest to a bar are those within this multiple of its least distance to any face.
_NEARLY_AS_NEAR = 1.25
# Faces whose normals are nearly parallel count as one: this is the cut-off for singular values.
_PARALLEL_CUT_OFF = 0.4

Point = tuple[float, float]
ShapelyPolygon: TypeAlias = Any


def shown_point(point: Sequence[float] | np.ndarray) -> str:
    """Return a point as text for a message, to two decimals, as in `[250, 1800.5]`."""
    x, y = np.round(point, 2) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return f"[{x:.10g}, {y:.10g}]"


def checked_rings(outline: Sequence[Point], holes: Sequence[Sequence[Point]]) -> list[np.ndarray]:
    """Return arrays of the vertices of `outline`, anticlockwise, and then of each hole, clockwise.

    Raises KeyProblem if a ring crosses itself, a hole meets another or leaves the outline, there
    are too many vertices or holes, or the overall size cannot be in mm.
    """
    import shapely

    vertices = len(outline) + sum(len(hole) for hole in holes)
    if vertices > MAX_VERTICES:
        raise KeyProblem(
            "outline", f"more than {MAX_VERTICES} vertices, with its holes. Use fewer."
        )
    if len(holes) > MAX_HOLES:
        raise KeyProblem("holes", f"more than {MAX_HOLES}. Join some, or leave small ones out.")
    outer_ring = _anticlockwise_ring("outline", outline)
    _check_overall_size(outer_ring)

    solid = shapely.Polygon(outer_ring)
    rings = [outer_ring]
    earlier_holes: list[ShapelyPolygon] = []
    for index, hole_vertices in enumerate(holes):
        key = f"holes.{index}"
        ring = _anticlockwise_ring(key, hole_vertices)
        hole = shapely.Polygon(ring)
        if not solid.contains_properly(hole):
            raise _hole_outside(key, hole_vertices, solid)
        for number, earlier in enumerate(earlier_holes):
            if hole.intersects(earlier):
                raise KeyProblem(key, f"meets holes.{number}. Give the two as one hole.")
        earlier_holes.append(hole)
        rings.append(ring[::-1])
    return rings


def _anticlockwise_ring(key: str, vertices: Sequence[Point]) -> np.ndarray:
    """Return the vertices of an outline or a hole anticlockwise, with none twice in a row.

    Raises KeyProblem at `key` if there are fewer than three, or if the ring crosses itself.
    """
    distinct = [index for index, point in enumerate(vertices) if point != vertices[index - 1]]
    ring = np.array([vertices[index] for index in distinct], float)
    if len(ring) < 3:
        raise KeyProblem(key, "needs three different vertices or more, as [x, y] in mm.")
    _check_no_crossing(ring, vertex_keys=[f"{key}.{index}" for index in distinct])
    return ring if _signed_area(ring) > 0 else ring[::-1]


def _check_no_crossing(ring: np.ndarray, vertex_keys: list[str]) -> None:
    """Refuse a ring in which two edges meet anywhere but at a vertex between them."""
    import shapely

    edges = shapely.linestrings(np.stack([ring, np.roll(ring, -1, 0)], 1))
    meeting_pairs = shapely.STRtree(edges).query(edges, "intersects").T.tolist()
    for first, second in sorted(meeting_pairs):
        if second <= first:
            continue
        are_neighbours = second - first in (1, len(ring) - 1)
        if are_neighbours and edges[first].touches(edges[second]):
            continue
        crossing = shapely.get_coordinates(edges[first].intersection(edges[second]))[0]
        raise KeyProblem(
            vertex_keys[first],
            f"the shape crosses or touches itself at {shown_point(crossing)}: the edge from "
            f"vertex {shown_point(ring[first])} meets the edge from vertex "
            f"{shown_point(ring[second])}. List the vertices in order round the shape.",
        )


def _signed_area(ring: np.ndarray) -> float:
    """Return a ring's area by the shoelace formula. It is positive if the ring is anticlockwise."""
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _check_overall_size(ring: np.ndarray) -> None:
    """Refuse an outline whose size suggests that it is not in mm."""
    width, height = np.ptp(ring, axis=0)
    if not (q.SIDE.low <= min(width, height) <= max(width, height) <= q.SIDE.high):
        raise KeyProblem(
            "outline",
            f"is {width:g} by {height:g} mm, and each side must be {q.SIDE.low:g} to "
            f"{q.SIDE.high:g} mm. Give the vertices in mm, not in m or cm.",
        )


def _hole_outside(key: str, hole: Sequence[Point], solid: ShapelyPolygon) -> KeyProblem:
    """Return the error for a `hole` that is not inside the outline `solid`.

    It names the first vertex that lies outside, if there is one. `key` is the hole's config key.
    """
    import shapely

    what = "an edge of it"
    for index, (x, y) in enumerate(hole):
        if not shapely.contains_xy(solid, x, y):
            key = f"{key}.{index}"
            what = f"its vertex {shown_point((x, y))}"
            break
    return KeyProblem(
        key, f"{what} is not inside the outline. Move the hole, or make it part of the outline."
    )


def as_shapely(rings: Sequence[np.ndarray]) -> ShapelyPolygon:
    """Return a Shapely polygon with the first of `rings` as its outline, and the rest as holes."""
    import shapely

    return shapely.Polygon(rings[0], rings[1:])


def cover_of_box(concrete: ShapelyPolygon, key: str, box: np.ndarray) -> float:
    """Return the least clear cover of a rectangular cage in `concrete`, in mm.

    `box` holds the cage's lower left and upper right corners. Raises KeyProblem at `key` if the
    cage reaches outside the concrete, or into a hole.
    """
    import shapely

    (left, bottom), (right, top) = box
    shrunk = shapely.box(
        left + OVERLAP_TOLERANCE,
        bottom + OVERLAP_TOLERANCE,
        right - OVERLAP_TOLERANCE,
        top - OVERLAP_TOLERANCE,
    )
    if not concrete.covers(shrunk):
        outside = shrunk.difference(concrete).representative_point().coords[0]
        raise KeyProblem(
            key,
            f"reaches outside the concrete, or into a hole, at {shown_point(outside)}. Its x and y "
            "run to the outside of the hoops, in the outline's coordinates.",
        )
    return concrete.boundary.distance(shapely.box(left, bottom, right, top))


def cover_of_disc(concrete: ShapelyPolygon, key: str, box: np.ndarray) -> float:
    """Return the least clear cover in `concrete`, in mm, of the round cage that fills `box`.

    Raises KeyProblem at `key` if the cage reaches outside the concrete, or into a hole.
    """
    import shapely

    centre = shapely.Point(box.mean(0))
    cover = concrete.boundary.distance(centre) - (box[1, 0] - box[0, 0]) / 2
    if not concrete.contains(centre) or cover < -OVERLAP_TOLERANCE:
        raise KeyProblem(
            key,
            "reaches outside the concrete, or has a hole in it. A round cage must be solid, and "
            "its x and y run to the outside of the hoops, in the outline's coordinates.",
        )
    return max(cover, 0.0)


def covers_of_bars(
    concrete: ShapelyPolygon, keys: Sequence[str], places: np.ndarray, diameters: np.ndarray
) -> np.ndarray:
    """Return the clear cover of each bar in mm: from its surface to the nearest face of `concrete`.

    `keys`, `places` (x and y) and `diameters` have an item for each bar. Raises KeyProblem at the
    key of the first bar that is not wholly in the concrete.
    """
    import shapely

    covers = shapely.distance(concrete.boundary, shapely.points(places)) - diameters / 2
    x, y = places.T
    inside = shapely.contains_xy(concrete, x, y) & (covers > -OVERLAP_TOLERANCE)
    if not inside.all():
        index = np.flatnonzero(~inside)[0]
        raise KeyProblem(
            keys[index],
            f"the {diameters[index]:g} mm bar at {shown_point(places[index])} is not wholly inside "
            "the concrete. Give its centre in mm, in the outline's coordinates.",
        )
    return covers.clip(0)


def away_from_faces(rings: Sequence[np.ndarray], place: np.ndarray) -> np.ndarray:
    """Return how far a bar at `place` moves in x and y, for each mm by which the cover grows.

    `rings` are the section's outline and holes. The result is the least-squares move that takes the
    bar 1 mm further from each of its nearest faces. So a bar in a corner moves along the diagonal,
    and one midway between two opposite faces stays where it is.
    """
    starts = np.concatenate(rings)
    edges = np.concatenate([np.roll(ring, -1, 0) for ring in rings]) - starts
    # The point of each edge that is nearest to the bar lies this share of the way along it.
    along = (((place - starts) * edges).sum(1) / (edges**2).sum(1)).clip(0, 1)
    offsets = place - starts - along[:, None] * edges
    distances = np.hypot(offsets[:, 0], offsets[:, 1])

    nearest = distances < _NEARLY_AS_NEAR * distances.min()
    normals = np.unique((offsets[nearest] / distances[nearest, None]).round(9), axis=0)
    move, *_ = np.linalg.lstsq(normals, np.ones(len(normals)), rcond=_PARALLEL_CUT_OFF)
    return move.round(9)
