"""Where the bars of a section lie, as drawn: depth from the top, x from the centre line."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rcrisk.config.fields import Problem
from rcrisk.config.material_schema import BarSteel
from rcrisk.config.section_schema import Group, Section


@dataclass(frozen=True)
class Row:
    """Like bars at one depth."""

    key: str  # in the section block
    depth: float
    diameter: float
    area: float
    steel: BarSteel | None  # None: the section's own
    counted: bool
    position: float  # 0 if it moves with the top face, 1 with the bottom face
    xs: tuple[float, ...] = ()  # for the drawing, and for a slab bar's lag

    @property
    def in_slab(self) -> bool:
        return self.key.startswith("slab")

    @property
    def count(self) -> float:
        return self.area / (math.pi / 4 * self.diameter**2)


@dataclass(frozen=True)
class Layout:
    """A wall's length is its height here, and a circle has its diameter in both sides."""

    section: Any
    width: float
    height: float
    inset: float  # from a face to the inside of the hoops
    rows: tuple[Row, ...] = ()

    @property
    def gross_area(self) -> float:
        slab = self.section.slab
        web = self.width * self.height * (math.pi / 4 if self.section.shape == "circle" else 1)
        return web + ((slab.width - self.width) * slab.thickness if slab else 0)

    def edge(self, diameter: float) -> float:
        """From a face to the centre of a bar that lies against the hoops."""
        return self.inset + diameter / 2

    def corner_bar(self, face: str) -> float:
        """The diameter of the bars that the hoops bend round at the `top` or the `bottom`."""
        named = [row for row in self.rows if row.key == f"bars.{face}"]
        web = [row for row in self.rows if not row.in_slab]
        outermost = (min if face == "top" else max)(row.depth for row in web)
        return max(row.diameter for row in named or [r for r in web if r.depth == outermost])


def _area(group: Group, whole: float, other_face: float = 0.0) -> float:
    """`whole` is the area that a ratio refers to."""
    if group.count is not None:
        return group.count * group.bar_area
    return group.area or (group.ratio or 0) * whole or (group.share or 0) * other_face


def _row(layout: Layout, key: str, group: Group, depth: float, area: float) -> Row:
    edge = layout.edge(group.diameter)
    position = min(max((depth - edge) / max(layout.height - 2 * edge, 1e-9), 0.0), 1.0)
    return Row(key, depth, group.diameter, area, group.steel, group.count is not None, position)


def _spread(layout: Layout, rows: list[Row]) -> list[Row]:
    """Rows that share a level, drawn evenly across the width with the largest bars outside."""
    rows = sorted(rows, key=lambda row: -row.diameter)
    counts = [min(max(round(row.count), 1), 200) if row.area else 0 for row in rows]
    half = layout.width / 2 - layout.edge(rows[0].diameter) if rows else 0
    if rows and layout.section.shape == "circle":
        half = math.sqrt(max(half**2 - (rows[0].depth - layout.height / 2) ** 2, 0))
    places = np.linspace(-half, half, sum(counts)) if sum(counts) > 1 else np.zeros(1)
    free = iter(sorted(places.tolist(), key=lambda x: -round(abs(x), 6)))
    return [
        replace(row, xs=tuple(next(free) for _ in range(count)))
        for row, count in zip(rows, counts, strict=True)
    ]


def _slots(groups: list[Group], whole: float, least: int = 1) -> tuple[int, list[float]]:
    """How many bars the groups make, and each group's area.

    Mixed groups are smeared over all the places, so that their order cannot matter.
    """
    areas = [_area(group, whole) for group in groups]
    bars = sum(area / group.bar_area for area, group in zip(areas, groups, strict=True))
    return (max(round(bars), least) if bars else 0), areas


def _faces(layout: Layout) -> list[Row]:
    bars, rows = layout.section.bars, []

    def areas(groups: list[Group] | None, other_face: float) -> Iterator[tuple[Group, float]]:
        for group in groups or []:
            effective = layout.width * (layout.height - layout.edge(group.diameter))
            yield group, _area(group, effective, other_face)

    for face, other in (("top", bars.bottom), ("bottom", bars.top)):
        level = []
        for group, area in areas(getattr(bars, face), sum(a for _, a in areas(other, 0))):
            edge = layout.edge(group.diameter)
            depth = edge if face == "top" else layout.height - edge
            level.append(_row(layout, f"bars.{face}", group, depth, area))
        rows += _spread(layout, level)
    return rows


def _sides(layout: Layout) -> Iterator[Row]:
    bars = layout.section.bars
    largest = max(group.diameter for group in bars.side)
    first, last = (
        layout.edge(max((group.diameter for group in face or []), default=largest))
        for face in (bars.top, bars.bottom)
    )
    count, areas = _slots(bars.side, layout.width * (layout.height - last))
    x = layout.width / 2 - layout.edge(largest)
    for depth in np.linspace(first, layout.height - last, count + 2)[1:-1].tolist():
        for group, area in zip(bars.side, areas, strict=True):
            yield replace(_row(layout, "bars.side", group, depth, 2 * area / count), xs=(-x, x))


def _ring(layout: Layout, hogging: bool) -> Iterator[Row]:
    groups = layout.section.bars.ring
    counted = all(group.count is not None for group in groups)
    count, areas = _slots(groups, layout.gross_area, 1 if counted else 6)
    for index in range(count // 2 + 1 if count else 0):
        angle, paired = 2 * math.pi * index / count, 0 < 2 * index < count
        for group, area in zip(groups, areas, strict=True):
            radius = layout.height / 2 - layout.edge(group.diameter)
            depth = layout.height / 2 + radius * math.cos(angle) * (-1 if hogging else 1)
            x = radius * math.sin(angle)
            row = _row(layout, "bars.ring", group, depth, (1 + paired) * area / count)
            yield replace(row, xs=(-x, x) if paired else (0.0,))


def _layers(layout: Layout) -> Iterator[Row]:
    for index, layer in enumerate(layout.section.bars.layers):
        effective = layout.width * max(layer.depth, layout.height - layer.depth)
        level = [
            replace(
                _row(layout, f"bars.layers.{index}", group, layer.depth, _area(group, effective)),
                steel=group.steel or layer.steel,
            )
            for group in layer.bars
        ]
        yield from _spread(layout, level)


def _pairs_along(group: Group, length: float, whole: float) -> tuple[list[float], float]:
    """The places of evenly spread pairs of bars, and their total area."""
    area = 2 * length / group.spacing * group.bar_area if group.spacing else _area(group, whole)
    pairs = math.ceil(area / group.bar_area / 2 - 1e-9)
    return [(index + 0.5) * length / pairs for index in range(pairs)], area


def _slab(layout: Layout) -> Iterator[Row]:
    slab = layout.section.slab
    overhang = (slab.width - layout.width) / 2
    if overhang <= 0:
        raise Problem("slab.width", "must exceed the web's. Give the whole width, web included.")
    for face in ("top", "bottom"):
        for group in getattr(slab, face) or []:
            if group.offsets is not None:
                offsets, area = group.offsets, 2 * len(group.offsets) * group.bar_area
            else:
                offsets, area = _pairs_along(group, overhang, 0)
            if max(offsets, default=0) > overhang:
                raise Problem(
                    f"slab.{face}",
                    "an offset is beyond the slab's edge. Measure from the web's face: at "
                    f"most {overhang:g} mm.",
                )
            edge = slab.cover + group.diameter / 2
            depth = edge if face == "top" else slab.thickness - edge
            for offset in offsets:
                x = layout.width / 2 + offset
                row = _row(layout, f"slab.{face}", group, depth, area / len(offsets))
                yield replace(row, position=0.0, xs=(-x, x))


def _wall(layout: Layout) -> Iterator[Row]:
    """Each zone's hoops reach from the cover at the wall's end to the zone's length."""
    zone, web = layout.section.boundary, layout.section.web
    if 2 * zone.length > layout.height:
        raise Problem("boundary.length", "is more than half the wall's length. Shorten it.")

    def curtains(key: str, group: Group, depth: float, area: float) -> Row:
        x = layout.width / 2 - layout.edge(group.diameter)
        return replace(_row(layout, key, group, depth, area), xs=(-x, x))

    count, areas = _slots(zone.bars, zone.length * layout.width, least=4)
    pairs = math.ceil(count / 2)
    for group, area in zip(zone.bars, areas, strict=True):
        edge = layout.edge(group.diameter)
        for depth in np.linspace(edge, zone.length - edge + layout.section.cover, pairs).tolist():
            row = curtains("boundary.bars", group, depth, area / pairs)
            yield replace(row, position=0.0)
            yield replace(row, depth=layout.height - depth, position=1.0)

    length = layout.height - 2 * zone.length
    for group in (web.bars if web else None) or []:
        places, area = _pairs_along(group, length, length * layout.width)
        for place in places:
            yield curtains("web.bars", group, zone.length + place, area / len(places))


def lay_out(section: Section, hogging: bool) -> Layout:
    """Raises Problem, with a key inside the section block."""
    width = section.width or section.thickness or section.diameter or 0
    height = section.height or section.length or section.diameter or 0
    inset = (section.cover or 0) + (section.ties.diameter if section.ties else 0)
    layout = Layout(section, width, height, inset)
    rows = list(_wall(layout)) if section.bars is None else _faces(layout)
    if section.bars is not None:
        rows += _sides(layout) if section.bars.side else ()
        rows += _ring(layout, hogging) if section.bars.ring else ()
        rows += _layers(layout) if section.bars.layers else ()
    if not any(row.area for row in rows):
        raise Problem("bars" if section.bars else "boundary.bars", "there are none. Add some.")
    rows += _slab(layout) if section.slab else ()
    return replace(layout, rows=tuple(rows))
