"""Finding the rings that a drawing's strokes enclose. Lengths are in mm.

Strokes may come in any order and direction. They may overlap, overshoot a corner, or stop a little
short of it. Shapely's `polygonize` finds the faces between them, once the small gaps are bridged.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from rcrisk.inputs.dxf.reading import Stroke

# A gap between strokes is closed if it is at most this long, and at most this share of their size.
LARGEST_GAP = 3.0
_GAP_SHARE = 0.01
_GRID = 1e-6  # points are rounded to this, so that those which nearly coincide do so exactly
_ROUNDING = 1e-3  # a gap or a kink that is smaller than this is not worth a mention
# An open chain of strokes was meant to be closed if its gap is less than this share of its length.
_ALL_BUT_CLOSED = 0.15


class Enclosures(NamedTuple):
    """The rings that some strokes enclose, and what became of those strokes."""

    rings: list[np.ndarray]  # each as rows of x and y, from the largest bounding box down
    used: set[Stroke]  # those that lie along a ring
    partly_used: set[Stroke]  # those of `used` that also run on beyond it
    curves: int  # the number of used strokes that are curved
    gaps: list[float]  # the length of each gap that was closed
    open_end: np.ndarray | None  # an end of a chain of unused strokes that is all but closed


def gap_allowed(strokes: Sequence[Stroke]) -> float:
    """Return the longest gap in mm that is closed between `strokes`."""
    left, bottom, right, top = shapely.total_bounds([stroke.line for stroke in strokes])
    return min(LARGEST_GAP, _GAP_SHARE * max(right - left, top - bottom))


def enclosed_by(strokes: Sequence[Stroke]) -> Enclosures:
    """Return the rings that `strokes` enclose.

    A closed stroke is a ring by itself, unless it repeats an earlier one. The others form rings
    together. Those that meet another at both ends are tried first, so that an axis or a dimension
    line that touches the outline does not add to it.
    """
    if not strokes:
        return Enclosures([], used=set(), partly_used=set(), curves=0, gaps=[], open_end=None)
    gap = gap_allowed(strokes)
    rings, used = _closed_rings(strokes)

    loose = [stroke for stroke in strokes if not stroke.is_closed]
    joined = _rings_of(_without_free_ends(loose, gap), gap)
    left_over = [stroke for stroke in loose if _share_along(stroke, _band(joined, gap)) < 0.5]
    joined += _rings_of(left_over, gap)
    # Loose lines that were drawn over a closed stroke add no ring.
    along_closed = _band([shapely.LineString([*ring, ring[0]]) for ring in rings if loose], gap)
    joined = [ring for ring in joined if not along_closed.covers(ring)]

    band = _band(joined, gap)
    shares = {stroke: _share_along(stroke, band) for stroke in loose}
    along_rings = [stroke for stroke, share in shares.items() if share >= 0.5]
    used |= set(along_rings)
    rings += [np.array(ring.coords)[:-1] for ring in joined]
    unused = [stroke for stroke in loose if stroke not in used]
    return Enclosures(
        rings=sorted(rings, key=lambda ring: np.ptp(ring, axis=0).prod(), reverse=True),
        used=used,
        partly_used={stroke for stroke in along_rings if shares[stroke] < 1 - 1e-6},
        curves=sum(stroke.is_curved for stroke in used),
        gaps=_closed_gaps(along_rings, gap),
        open_end=_end_of_open_ring(unused, gap),
    )


def chains_of(strokes: Sequence[Stroke], gap: float) -> list[list[Stroke]]:
    """Return `strokes` in groups that run end to end, with gaps of at most `gap` mm.

    A chain stops where more than two ends meet, and a closed stroke is a chain by itself.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    loose = [stroke for stroke in strokes if not stroke.is_closed]
    chains = defaultdict(list)
    if loose:
        ends = shapely.points(_ends(loose))
        end, near_end = shapely.STRtree(ends).query(ends, "dwithin", distance=gap)
        is_plain_joint = np.bincount(end)[end] == 2  # the end itself, and one other
        pairs = (end[is_plain_joint] // 2, near_end[is_plain_joint] // 2)
        links = coo_array((np.ones(len(pairs[0])), pairs), shape=(len(loose), len(loose)))
        _, chain_numbers = connected_components(links, directed=False)
        for stroke, number in zip(loose, chain_numbers, strict=True):
            chains[number].append(stroke)
    return [[stroke] for stroke in strokes if stroke.is_closed] + list(chains.values())


def _ends(strokes: Sequence[Stroke]) -> np.ndarray:
    """Return the x and y of the start and then the end of each of `strokes`, as rows."""
    return np.concatenate([stroke.points[[0, -1]] for stroke in strokes])


def _closed_rings(strokes: Sequence[Stroke]) -> tuple[list[np.ndarray], set[Stroke]]:
    """Return the ring of each closed stroke that repeats no other, and those strokes."""
    rings = {}
    used = set()
    for stroke in strokes:
        if stroke.is_closed and len(stroke.points) > 3:
            ring = stroke.points[:-1]
            area = shapely.Polygon(ring).area
            place_and_size = (*np.round(stroke.line.bounds, 2), float(f"{area:.4g}"))
            if place_and_size not in rings:
                rings[place_and_size] = ring
                used.add(stroke)
    return list(rings.values()), used


def _bridges(strokes: Sequence[Stroke], gap: float) -> list[list[shapely.LineString]]:
    """Return, for each end of `strokes`, the shortest lines to all strokes within `gap` mm of it.

    The ends are in the order of `_ends`. A stroke may also come back to itself. A bridge has no
    length where the end lies on a stroke.
    """
    lines = [stroke.line for stroke in strokes]
    ends = shapely.points(_ends(strokes))
    bridges: list[list[shapely.LineString]] = [[] for _ in ends]
    for end, near in shapely.STRtree(lines).query(ends, "dwithin", distance=gap).T:
        line = lines[near]
        if near == end // 2:  # only the far half of its own stroke counts
            if line.length < 4 * gap or len(strokes[near].points) == 2:
                continue
            far_half = (0.0, 0.5) if end % 2 else (0.5, 1.0)
            line = substring(line, *far_half, normalized=True)
        bridge = shapely.shortest_line(ends[end], line)
        if bridge.length <= gap:
            bridges[end].append(bridge)
    return bridges


def _without_free_ends(strokes: Sequence[Stroke], gap: float) -> list[Stroke]:
    """Return those of `strokes` that come within `gap` mm of another at both of their ends."""
    if not strokes:
        return []
    bridges = _bridges(strokes, gap)
    return [
        stroke
        for stroke, at_start, at_end in zip(strokes, bridges[::2], bridges[1::2], strict=True)
        if at_start and at_end
    ]


def _closed_gaps(strokes: Sequence[Stroke], gap: float) -> list[float]:
    """Return the length in mm of each gap that is left between `strokes`, of up to `gap` mm."""
    if not strokes:
        return []
    gaps: list[shapely.LineString] = []
    for stroke_end, bridges in enumerate(_bridges(strokes, gap)):
        shortest = min(bridges, key=lambda bridge: bridge.length, default=None)
        if shortest is None or shortest.length < _ROUNDING:
            continue
        # An end that has crossed the other stroke has left no gap.
        crosses = shortest.distance(_crossings(strokes, stroke_end // 2)) <= gap
        if not crosses and not any(shortest.distance(counted) < gap for counted in gaps):
            gaps.append(shortest)
    return [bridge.length for bridge in gaps]


def _crossings(strokes: Sequence[Stroke], index: int) -> shapely.Geometry:
    """Return the points at which the stroke at `index` meets the other `strokes`."""
    others = [stroke.line for stroke in strokes if stroke is not strokes[index]]
    return strokes[index].line.intersection(shapely.MultiLineString(others))


def _rings_of(strokes: Sequence[Stroke], gap: float) -> list[shapely.LinearRing]:
    """Return the rings that loose `strokes` form, once gaps of up to `gap` mm are bridged.

    The outer edge of all that they enclose is taken first, and then that of what the lines inside
    it enclose by themselves. So a line across the concrete neither splits it nor hides a hole.
    """
    if not strokes:
        return []
    lines = [stroke.line for stroke in strokes]
    for bridges in _bridges(strokes, gap):
        lines += [bridge for bridge in bridges if bridge.length]
    linework = shapely.union_all(lines, grid_size=_GRID)

    rings: list[shapely.LinearRing] = []
    while True:
        faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(linework)))
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(faces)))
        # A face that is no wider than a gap is a sliver between lines that overlap.
        regions = [part for part in shapely.get_parts(filled) if part.area > gap * part.length / 2]
        if not regions:
            return rings
        outer = [_without_needless_vertices(region.exterior) for region in regions]
        rings += outer
        linework = linework.difference(_band(outer, gap))


def _without_needless_vertices(ring: shapely.LinearRing) -> shapely.LinearRing:
    """Return `ring` from its lowest left vertex on, with no vertex in the middle of a side."""
    polygon = shapely.Polygon(ring).normalize()
    return polygon.simplify(10 * _GRID).normalize().exterior


def _band(lines: Sequence[shapely.LineString], gap: float) -> shapely.Geometry:
    """Return the area that lies within `gap` mm of `lines`."""
    return shapely.union_all(shapely.buffer(np.array(lines, object), gap))


def _share_along(stroke: Stroke, band: shapely.Geometry) -> float:
    """Return the share of a stroke's length that lies within `band`."""
    return stroke.line.intersection(band).length / stroke.line.length


def _end_of_open_ring(strokes: Sequence[Stroke], gap: float) -> np.ndarray | None:
    """Return an end of a chain of `strokes` that all but closes on itself, or None if none does."""
    for chain in chains_of(strokes, gap):
        ends = _ends(chain)
        points = shapely.points(ends)
        end, _ = shapely.STRtree(points).query(points, "dwithin", distance=gap)
        free_ends = ends[np.bincount(end) == 1]
        if len(free_ends) == 2:
            length = sum(stroke.line.length for stroke in chain)
            if np.linalg.norm(free_ends[0] - free_ends[1]) < _ALL_BUT_CLOSED * length:
                return free_ends[0]
    return None
