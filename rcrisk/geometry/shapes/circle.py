"""A circle, with a ring of bars inside a spiral or round hoops. Lengths are in mm."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from rcrisk.base.keys.blocks import UNSET, Cover, Side
from rcrisk.base.language import label
from rcrisk.geometry.layout import LAYERS, BarLine, BarRow, Layout, Part, smear_groups
from rcrisk.geometry.regions import Disc, Regions
from rcrisk.geometry.reinforcement import BarSettings, Group, Hoops
from rcrisk.geometry.shape import Drawing, Shape, Sizes

RING = Part("bars.ring", label("ring"), turns=True)
# A ring that is given by an area or a ratio is spread over at least this many places.
_FEWEST_UNCOUNTED = 6
# A whole circle is drawn with this many chords.
_CHORDS = 120


class _RoundLayout(Layout):
    """A layout in which the room for bars narrows away from the centre."""

    def reach(self, depth: float, diameter: float) -> float:
        """Return the x at which the circle of bars that touch the hoops crosses this depth."""
        radius = super().reach(depth, diameter)
        return math.sqrt(max(radius**2 - (depth - self.height / 2) ** 2, 0))

    def room(self, row: BarRow) -> float:
        """Return the longest chord of the concrete that passes through a row's bars."""
        off_centre = max(abs(row.depth - self.height / 2) - row.diameter / 2, 0)
        return 2 * math.sqrt(max((self.height / 2) ** 2 - off_centre**2, 0))


def _arc(centre_depth: float, radius: float, turns: float) -> list[tuple[float, float]]:
    """Return points of x and depth along a circle, clockwise from its top.

    `turns` is the length of the arc, as a share of the whole circle.
    """
    angles = np.linspace(0, 2 * math.pi * turns, round(_CHORDS * turns) + 1)
    return [(radius * math.sin(angle), centre_depth - radius * math.cos(angle)) for angle in angles]


class Circle(Shape):
    """A circular section, with its bars in a `ring` or in `layers`. Sizes are in mm.

    `cover` is clear, to the outside of the hoops. Those are a spiral unless their `kind` is hoop.
    """

    name = "circle"
    label = label("circle")
    needs = ("diameter", "cover")
    parts = (RING, LAYERS)
    size_keys = {"diameter": "diameter"}
    circular = True
    member = "column"
    implied_by_column = "diameter"

    diameter: Side = UNSET
    cover: Cover = UNSET
    bars: BarSettings = UNSET
    hoops: Hoops | None = None

    @property
    def bar_settings(self) -> BarSettings | None:
        return self.bars

    @property
    def hoop_settings(self) -> Hoops | None:
        return self.hoops

    def groups_by_part(self) -> Mapping[Part, list[Group] | None]:
        return {RING: self.bars.ring}

    def sides(self, sizes: Sizes) -> tuple[float, float]:
        return sizes["diameter"], sizes["diameter"]

    def outline(self, sizes: Sizes, flange_width: float = math.inf) -> Regions:
        return (Disc(top=0.0, bottom=sizes["diameter"]),)

    def empty_layout(self) -> Layout:
        inset = self.cover + self.hoop_diameter
        return _RoundLayout(width=self.diameter, height=self.diameter, inset=inset)

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        yield from self._ring_rows(layout, hogging)
        yield from layout.layers(self.bars.layers)

    def _ring_rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        """Yield the ring's rows, starting with one bar at the extreme tension fibre.

        Each later row is a bar and its mirror image, but for a last bar on the centre line.
        """
        groups = self.bars.ring or []
        counted = all(group.count is not None for group in groups)
        fewest = 1 if counted else _FEWEST_UNCOUNTED
        count, areas = smear_groups(groups, self.gross_area, at_least=fewest)
        if not count:
            return
        towards_tension = -1 if hogging else 1
        for index in range(count // 2 + 1):
            angle = 2 * math.pi * index / count
            is_pair = 0 < 2 * index < count
            for group, area in zip(groups, areas, strict=True):
                radius = self.diameter / 2 - layout.edge(group.diameter)
                depth = self.diameter / 2 + radius * math.cos(angle) * towards_tension
                x = radius * math.sin(angle)
                xs = (-x, x) if is_pair else (0.0,)
                yield replace(layout.row(RING, group, depth, len(xs) * area / count), xs=xs)

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        """Yield the layers, and the ring, whose length is that of the chords between its bars."""
        yield from layout.levels(layout.of(LAYERS))
        ring = layout.of(RING)
        if ring:
            count = max(sum(row.count for row in ring), 2)
            ring_diameter = self.diameter - 2 * layout.edge(ring[0].diameter)
            chord = ring_diameter * math.sin(math.pi / count)
            yield BarLine(ring, length=count * chord, more_gaps=0)

    @classmethod
    def drawn_outline(cls, drawing: Drawing) -> list[tuple[float, float]]:
        radius = drawing["width"] / 2
        return _arc(centre_depth=radius, radius=radius, turns=0.5)

    @classmethod
    def drawn_hoops(cls, drawing: Drawing) -> Iterator[list[tuple[float, float]]]:
        for top, bottom in drawing["hoops"]:
            yield _arc(centre_depth=(top + bottom) / 2, radius=drawing["hoop_width"] / 2, turns=1)
