"""A rectangle, with bars along its faces inside one cage."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from rcrisk.geometry.layout import BOTTOM, LAYERS, SIDE, TOP, BarLine, BarRow, Layout, Part, smeared
from rcrisk.geometry.reinforcement import BarSettings, Group, Hoops
from rcrisk.geometry.shape import Gaps, Shape, bars_in
from rcrisk.keys.blocks import UNSET, Cover, Side
from rcrisk.language import label

# Layers this nearly even count as even.
_EVEN = 0.98


class Rectangle(Shape):
    name = "rectangle"
    label = label("rectangle")
    needs: ClassVar[tuple[str, ...]] = ("width", "height", "cover")
    parts: ClassVar[tuple[Part, ...]] = (TOP, BOTTOM, SIDE, LAYERS)

    width: Side = UNSET
    height: Side = UNSET
    cover: Cover = UNSET
    bars: BarSettings = UNSET
    hoops: Hoops | None = None

    def _face(self, layout: Layout, face: Part, other: Part) -> list[BarRow]:
        def areas(part: Part, other_face: float) -> Iterator[tuple[Group, float]]:
            for group in self.at(part.key) or []:
                effective = layout.width * (layout.height - layout.edge(group.diameter))
                yield group, group.area_of(effective, other_face)

        level = []
        for group, area in areas(face, sum(area for _, area in areas(other, 0))):
            edge = layout.edge(group.diameter)
            level.append(layout.row(face, group, edge if face == TOP else self.height - edge, area))
        return layout.spread(level)

    def _side(self, layout: Layout, groups: list[Group]) -> Iterator[BarRow]:
        largest = max(group.diameter for group in groups)
        first, last = (
            layout.edge(max((group.diameter for group in face or []), default=largest))
            for face in (self.bars.top, self.bars.bottom)
        )
        count, areas = smeared(groups, layout.width * (layout.height - last))
        for depth in np.linspace(first, layout.height - last, count + 2)[1:-1].tolist():
            x = layout.reach(depth, largest)
            for group, area in zip(groups, areas, strict=True):
                yield replace(layout.row(SIDE, group, depth, 2 * area / count), xs=(-x, x))

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        yield from self._face(layout, TOP, BOTTOM) + self._face(layout, BOTTOM, TOP)
        yield from self._side(layout, self.bars.side) if self.bars.side else ()
        yield from layout.layers(self.bars.layers)

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        yield from super().lines(layout)
        corners = layout.corner_bar(TOP) + layout.corner_bar(BOTTOM)
        yield BarLine(layout.of(SIDE), layout.height - 2 * layout.inset - corners, 1 / 2, 1)

    def gaps(self, layout: Layout) -> Gaps:
        web, faces = [row for row in layout.web if row.area], []
        for face, outermost in ((TOP, min), (BOTTOM, max)):
            level = outermost(row.depth for row in web)
            is_near = (level < layout.height / 2) == (face == TOP)
            layers = [row for row in web if row.part == LAYERS and row.depth == level and is_near]
            faces.append([row for row in web if row.part == face] or layers)
        inner = [row for row in web if row not in faces[0] + faces[1]]
        side = len({row.depth for row in inner}) + 1.0 if bars_in(inner) < math.inf else math.inf
        if side < math.inf and any(row.part == LAYERS for row in inner):
            # Arching goes by the squares of the gaps, so uneven ones count as fewer even ones.
            gaps = np.diff(np.unique([row.depth for row in web]))
            even = gaps.sum() ** 2 / (gaps @ gaps) if len(gaps) else side
            side = even if even < _EVEN * side and all(faces) else side
        return bars_in(faces[0]) - 1, bars_in(faces[1]) - 1, side
