"""Whether rings of vertices bound a piece of concrete, and what lies in it.

The functions raise KeyProblem, with a key inside the section block. Vertices count from 0, as the
keys of a list do.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import KeyProblem

MAX_VERTICES, MAX_HOLES = 256, 16
# Points this close, in mm, are one.
TOUCHING = 0.05
Point = tuple[float, float]


def shown_point(point: Sequence[float] | np.ndarray) -> str:
    return "[{:.10g}, {:.10g}]".format(*np.round(point, 2) + 0.0)


def _signed_area(ring: np.ndarray) -> float:
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _ring(key: str, typed: Sequence[Point]) -> np.ndarray:
    """Anticlockwise, and with no vertex twice in a row."""
    import shapely

    numbers = [i for i, point in enumerate(typed) if point != typed[i - 1]]
    ring = np.array([typed[i] for i in numbers], float)
    if len(ring) < 3:
        raise KeyProblem(key, "needs three different vertices or more, as [x, y] in mm.")
    edges = shapely.linestrings(np.stack([ring, np.roll(ring, -1, 0)], 1))
    for first, second in sorted(shapely.STRtree(edges).query(edges, "intersects").T.tolist()):
        neighbours = second - first in (1, len(ring) - 1)
        if second > first and not (neighbours and edges[first].touches(edges[second])):
            where = shapely.get_coordinates(edges[first].intersection(edges[second]))[0]
            raise KeyProblem(
                f"{key}.{numbers[first]}",
                f"it crosses or touches itself at {shown_point(where)}: the edge from vertex "
                f"{shown_point(ring[first])} meets that from vertex {shown_point(ring[second])}. "
                "List the vertices in their order round it.",
            )
    return ring if _signed_area(ring) > 0 else ring[::-1]


def checked_rings(outline: Sequence[Point], holes: Sequence[Sequence[Point]]) -> list[np.ndarray]:
    """The outline anticlockwise, and then the holes clockwise."""
    import shapely

    if len(outline) + sum(map(len, holes)) > MAX_VERTICES:
        raise KeyProblem(
            "outline", f"more than {MAX_VERTICES} vertices, with its holes. Use fewer."
        )
    if len(holes) > MAX_HOLES:
        raise KeyProblem("holes", f"more than {MAX_HOLES}. Join some, or leave small ones out.")
    rings = [_ring("outline", outline)]
    width, height = np.ptp(rings[0], axis=0)
    if not (q.SIDE.low <= min(width, height) <= max(width, height) <= q.SIDE.high):
        raise KeyProblem(
            "outline",
            f"is {width:g} by {height:g} mm, and each side must be {q.SIDE.low:g} to "
            f"{q.SIDE.high:g} mm. Give the vertices in mm, not in m or cm.",
        )
    whole = shapely.Polygon(rings[0])
    earlier: list[Any] = []
    for index, typed in enumerate(holes):
        ring = _ring(f"holes.{index}", typed)
        hole = shapely.Polygon(ring)
        if not whole.contains_properly(hole):
            outside = [i for i, point in enumerate(typed) if not shapely.contains_xy(whole, *point)]
            what = f"its vertex {shown_point(typed[outside[0]])}" if outside else "an edge of it"
            raise KeyProblem(
                ".".join(map(str, ("holes", index, *outside[:1]))),
                f"{what} is not inside the outline. Move the hole, or make it part of the outline.",
            )
        for number in (number for number, other in enumerate(earlier) if hole.intersects(other)):
            raise KeyProblem(f"holes.{index}", f"meets holes.{number}. Give the two as one hole.")
        earlier.append(hole)
        rings.append(ring[::-1])
    return rings


def as_shape(rings: Sequence[np.ndarray]) -> Any:
    import shapely

    return shapely.Polygon(rings[0], rings[1:])


def cover_of_box(concrete: Any, key: str, box: np.ndarray) -> float:
    """The clear cover of a rectangle, given by two corners, that must lie in the concrete."""
    import shapely

    inner = shapely.box(*(box[0] + TOUCHING), *(box[1] - TOUCHING))
    if not concrete.covers(inner):
        where = inner.difference(concrete).representative_point().coords[0]
        raise KeyProblem(
            key,
            f"reaches outside the concrete, or into a hole, at {shown_point(where)}. Its x and y "
            "run to the outside of the hoops, in the outline's coordinates.",
        )
    return concrete.boundary.distance(shapely.box(*box.ravel()))


def covers_of_bars(
    concrete: Any, keys: Sequence[str], places: np.ndarray, diameters: np.ndarray
) -> np.ndarray:
    import shapely

    covers = shapely.distance(concrete.boundary, shapely.points(places)) - diameters / 2
    inside = shapely.contains_xy(concrete, *places.T) & (covers > -TOUCHING)
    for index in np.flatnonzero(~inside)[:1]:
        raise KeyProblem(
            keys[index],
            f"the {diameters[index]:g} mm bar at {shown_point(places[index])} is not wholly inside "
            "the concrete. Give its centre in mm, in the outline's coordinates.",
        )
    return covers.clip(0)


def away_from_faces(rings: Sequence[np.ndarray], place: np.ndarray) -> np.ndarray:
    """How far a bar moves when the cover of the faces nearest to it grows by 1."""
    starts = np.concatenate(rings)
    runs = np.concatenate([np.roll(ring, -1, 0) for ring in rings]) - starts
    along = (((place - starts) * runs).sum(1) / (runs**2).sum(1)).clip(0, 1)
    offsets = place - starts - along[:, None] * runs
    distances = np.hypot(*offsets.T)
    near = distances < 1.25 * distances.min()
    normals = np.unique((offsets[near] / distances[near, None]).round(9), axis=0)
    return np.linalg.lstsq(normals, np.ones(len(normals)), rcond=0.4)[0].round(9)
