"""A rectangle, with bars along its faces inside one cage."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from rcrisk.base.keys.blocks import UNSET, Cover, KeyProblem, Side
from rcrisk.base.language import label
from rcrisk.geometry.layout import (
    BOTTOM,
    BOTTOM_SECOND,
    LAYERS,
    SIDE,
    TOP,
    TOP_SECOND,
    BarLine,
    BarRow,
    Layout,
    Part,
    smeared,
)
from rcrisk.geometry.plan import Sizes
from rcrisk.geometry.regions import Regions, Strip
from rcrisk.geometry.reinforcement import BarSettings, Group, Hoops, Layer
from rcrisk.geometry.shape import Gaps, Shape, bars_in

# Layers this nearly even count as even.
_EVEN = 0.98
# The clear distance between two layers, unless the bars are thicker.
_LAYER_GAP = 25.0
_FACES = ("cover_top", "cover_bottom", "cover_left", "cover_right")


class Rectangle(Shape):
    name = "rectangle"
    label = label("rectangle")
    needs: ClassVar[tuple[str, ...]] = ("width", "height", "cover")
    parts: ClassVar[tuple[Part, ...]] = (TOP, BOTTOM, SIDE, TOP_SECOND, BOTTOM_SECOND, LAYERS)

    width: Side = UNSET
    height: Side = UNSET
    cover: Cover = UNSET
    cover_top: Cover = UNSET
    cover_bottom: Cover = UNSET
    cover_left: Cover = UNSET
    cover_right: Cover = UNSET
    bars: BarSettings = UNSET
    hoops: Hoops | None = None

    @classmethod
    def prepared(cls, values: dict[str, object]) -> dict[str, Any]:
        if isinstance(values.get("cover"), Mapping):
            advice = f"is one number. For faces that differ from it, add {', '.join(_FACES)}."
            raise KeyProblem("cover", advice)
        return values

    @property
    def covers(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in self.given("cover", *_FACES)}

    @property
    def _deeper(self) -> list[float]:
        """How much more than `cover` the top, bottom, left and right have."""
        return [self.covers.get(key, self.cover) - self.cover for key in _FACES]

    def cores(self, sizes: Sizes) -> Regions:
        (core,), (top, bottom, left, right) = super().cores(sizes), self._deeper
        return (Strip(core.top + top, core.bottom - bottom, core.width - left - right),)

    def clearances(self, sizes: Sizes) -> tuple[float, ...]:
        """No face's cover is negative."""
        return (sizes["cover"] + min(self._deeper) + 1e-9,)

    def empty_layout(self) -> Layout:
        (top, bottom, left, right), layout = self._deeper, super().empty_layout()
        side = (left + right) / 2
        deeper, shift = (top - side, bottom - side), (left - right) / 2
        return replace(layout, inset=layout.inset + side, deeper=deeper, shift=shift)

    def _second(self, layout: Layout, face: Part, part: Part) -> Iterator[BarRow]:
        """Behind the first layer. It then counts as any other of `layers` does."""
        first, second = self.at(face.key), self.at(part.key)
        if not first:
            raise KeyProblem(part.key, f"a second layer needs a first. Give {face.key}.")
        outer, inner = (max(group.diameter for group in groups) for groups in (first, second))
        gap = self.bars.layer_gap or max(_LAYER_GAP, outer, inner)
        inward = layout.edge(0, face) + outer + gap + inner / 2
        depth = inward if face == TOP else self.height - inward
        layer = Layer.model_construct(depth=depth, bars=second, steel=None)
        return layout.layers([layer], part.key)

    def _face(self, layout: Layout, face: Part, other: Part) -> list[BarRow]:
        def areas(part: Part, other_face: float) -> Iterator[tuple[Group, float]]:
            for group in self.at(part.key) or []:
                effective = layout.width * (layout.height - layout.edge(group.diameter, part))
                yield group, group.area_of(effective, other_face)

        level = []
        for group, area in areas(face, sum(area for _, area in areas(other, 0))):
            edge = layout.edge(group.diameter, face)
            level.append(layout.row(face, group, edge if face == TOP else self.height - edge, area))
        return layout.spread(level)

    def _side(self, layout: Layout, groups: list[Group]) -> Iterator[BarRow]:
        largest = max(group.diameter for group in groups)
        first, last = (
            layout.edge(max((g.diameter for g in self.at(face.key) or []), default=largest), face)
            for face in (TOP, BOTTOM)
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
        for face, part in ((TOP, TOP_SECOND), (BOTTOM, BOTTOM_SECOND)):
            yield from self._second(layout, face, part) if self.at(part.key) else ()

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        yield from super().lines(layout)
        corners = layout.corner_bar(TOP) + layout.corner_bar(BOTTOM)
        yield BarLine(layout.of(SIDE), layout.inner_height - corners, 1 / 2, 1)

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
