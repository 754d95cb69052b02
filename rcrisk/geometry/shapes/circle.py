"""A circle, with a ring of bars inside a spiral or round hoops."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rcrisk.base.keys.blocks import UNSET, Cover, Side
from rcrisk.base.language import label
from rcrisk.geometry.layout import LAYERS, BarLine, BarRow, Layout, Part, smeared
from rcrisk.geometry.regions import Disc, Regions
from rcrisk.geometry.reinforcement import BarSettings, Hoops
from rcrisk.geometry.shape import Drawing, Shape, Sizes

RING = Part("bars.ring", label("ring"), turns=True)


class _RoundLayout(Layout):
    def reach(self, depth: float, diameter: float) -> float:
        radius = super().reach(depth, diameter)
        return math.sqrt(max(radius**2 - (depth - self.height / 2) ** 2, 0))

    def room(self, row: BarRow) -> float:
        off_centre = max(abs(row.depth - self.height / 2) - row.diameter / 2, 0)
        return 2 * math.sqrt(max((self.height / 2) ** 2 - off_centre**2, 0))


def _arc(depth: float, radius: float, turns: float) -> list[tuple[float, float]]:
    angles = np.linspace(0, 2 * math.pi * turns, round(120 * turns) + 1)
    return [(radius * math.sin(angle), depth - radius * math.cos(angle)) for angle in angles]


class Circle(Shape):
    name = "circle"
    label = label("circle")
    needs = ("diameter", "cover")
    parts = (RING, LAYERS)
    size_keys = {"diameter": "diameter"}
    circular = True
    member = "column"
    sign_column = "diameter"

    diameter: Side = UNSET
    cover: Cover = UNSET
    bars: BarSettings = UNSET
    hoops: Hoops | None = None

    def sides(self, sizes: Sizes) -> tuple[float, float]:
        return sizes["diameter"], sizes["diameter"]

    def outline(self, sizes: Sizes, flange_width: float = math.inf) -> Regions:
        return (Disc(0.0, sizes["diameter"]),)

    def empty_layout(self) -> Layout:
        return _RoundLayout(self.diameter, self.diameter, self.cover + self.hoop_diameter)

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        """The ring starts with a bar at the extreme tension fibre."""
        groups = self.bars.ring or []
        counted = all(group.count is not None for group in groups)
        count, areas = smeared(groups, self.gross_area, 1 if counted else 6)
        for index in range(count // 2 + 1 if count else 0):
            angle, paired = 2 * math.pi * index / count, 0 < 2 * index < count
            for group, area in zip(groups, areas, strict=True):
                radius = self.diameter / 2 - layout.edge(group.diameter)
                depth = self.diameter / 2 + radius * math.cos(angle) * (-1 if hogging else 1)
                x = radius * math.sin(angle)
                row = layout.row(RING, group, depth, (1 + paired) * area / count)
                yield replace(row, xs=(-x, x) if paired else (0.0,))
        yield from layout.layers(self.bars.layers)

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        yield from layout.levels(layout.of(LAYERS))
        if ring := layout.of(RING):
            count = max(sum(row.count for row in ring), 2)
            chord = (self.diameter - 2 * layout.edge(ring[0].diameter)) * math.sin(math.pi / count)
            yield BarLine(ring, count * chord, more_gaps=0)

    @classmethod
    def drawn_outline(cls, drawing: Drawing) -> list[tuple[float, float]]:
        return _arc(drawing["width"] / 2, drawing["width"] / 2, 0.5)

    @classmethod
    def drawn_hoops(cls, drawing: Drawing) -> Iterator[list[tuple[float, float]]]:
        for top, bottom in drawing["hoops"]:
            yield _arc((top + bottom) / 2, drawing["hoop_width"] / 2, 1)
