"""The bars that the legs of the hoops hold. Concrete arches between them."""

import math

import numpy as np

from rcrisk.config.layout import Layout, Row

Gaps = tuple[float, float, float]  # on the top, on the bottom, and on each side
_EVEN = 0.98


def _bars_in(rows: list[Row]) -> float:
    """An area or a ratio may stand for any number of bars."""
    return round(sum(row.count for row in rows)) if all(row.counted for row in rows) else math.inf


def _between_bars(layout: Layout) -> Gaps:
    if layout.section.boundary:
        both_zones = _bars_in([row for row in layout.rows if row.key == "boundary.bars"])
        return 1, 1, both_zones if math.isinf(both_zones) else math.ceil(both_zones / 4) - 1
    web = [row for row in layout.rows if row.area and not row.in_slab]
    faces = []
    for face, outermost in (("top", min), ("bottom", max)):
        layers = [row for row in web if row.key.startswith("bars.layers")]
        level = outermost((row.depth for row in web), default=0.0)
        upper = level < layout.height / 2
        at_face = [row for row in layers if row.depth == level and upper == (face == "top")]
        faces.append([row for row in web if row.key == f"bars.{face}"] or at_face)
    inner = [row for row in web if row not in faces[0] + faces[1]]
    side = len({row.depth for row in inner}) + 1.0 if _bars_in(inner) < math.inf else math.inf
    if side < math.inf and any(row.key.startswith("bars.layers") for row in inner):
        # Arching goes by the squares of the gaps, so uneven ones count as fewer even ones.
        gaps = np.diff(np.unique([row.depth for row in web]))
        even = gaps.sum() ** 2 / (gaps @ gaps) if len(gaps) else side
        side = even if even < _EVEN * side and all(faces) else side
    return _bars_in(faces[0]) - 1, _bars_in(faces[1]) - 1, side


def between_legs(layout: Layout) -> Gaps:
    hoops = layout.section.ties
    if hoops is None or layout.section.shape == "circle":
        return 0.0, 0.0, 0.0
    return hoops.legs_vertical - 1, hoops.legs_vertical - 1, hoops.legs_horizontal - 1


def held_gaps(layout: Layout) -> Gaps:
    """A leg holds a bar only if there is one. The corners are always taken to be held."""
    top, bottom, side = (
        float(min(legs, max(bars, 1)))
        for legs, bars in zip(between_legs(layout), _between_bars(layout), strict=True)
    )
    return top, bottom, side
