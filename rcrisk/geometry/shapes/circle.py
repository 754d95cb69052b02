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
    """The layout of bars in a circle, whose available width narrows away from the centre."""

    def reach(self, depth: float, diameter: float) -> float:
        """Return the distance in mm from the centre line to a bar at `depth` against the hoops.

        `diameter` is the bar's. The result is 0 above or below the circle of such bars.
        """
        radius = super().reach(depth, diameter)
        return math.sqrt(max(radius**2 - (depth - self.height / 2) ** 2, 0))

    def room(self, row: BarRow) -> float:
        """Return the width in mm available to `row`: the longest chord through its bars."""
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
        """The circle's `bars` block."""
        return self.bars

    @property
    def hoop_settings(self) -> Hoops | None:
        """The circle's `hoops` block, or None if it is unconfined."""
        return self.hoops

    def groups_by_part(self) -> Mapping[Part, list[Group] | None]:
        """Return the groups of bars that the config gives for the ring, under the key RING."""
        return {RING: self.bars.ring}

    def sides(self, sizes: Sizes) -> tuple[float, float]:
        """Return the circle's diameter in `sizes` as both its width and its height."""
        return sizes["diameter"], sizes["diameter"]

    def outline(self, sizes: Sizes, flange_width: float = math.inf) -> Regions:
        """Return the gross section as one disc, with the diameter in `sizes`."""
        return (Disc(top=0.0, bottom=sizes["diameter"]),)

    def empty_layout(self) -> Layout:
        """Return a round layout with the circle's diameter and cover, and no bars yet."""
        inset = self.cover + self.hoop_diameter
        return _RoundLayout(width=self.diameter, height=self.diameter, inset=inset)

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        """Yield the rows of the ring of bars, and then those of any `layers`."""
        yield from self._ring_rows(layout, hogging)
        yield from layout.layers(self.bars.layers)

    def _ring_rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        """Yield the rows of the evenly spaced ring of bars, from the extreme tension fibre on.

        The first row is one bar, at the bottom in sagging and at the top in `hogging`. Each later
        row is a bar and its mirror image, except for a last bar on the centre line.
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
        """Yield the lines of bars that must fit: each layer, and then the ring.

        The ring's length is the sum of the chords between its bars' centres.
        """
        yield from layout.levels(layout.of(LAYERS))
        ring = layout.of(RING)
        if ring:
            count = max(sum(row.count for row in ring), 2)
            ring_diameter = self.diameter - 2 * layout.edge(ring[0].diameter)
            chord = ring_diameter * math.sin(math.pi / count)
            yield BarLine(ring, length=count * chord, more_gaps=0)

    @classmethod
    def drawn_outline(cls, drawing: Drawing) -> list[tuple[float, float]]:
        """Return the right half of the circle, from the top down, as points of x and depth."""
        radius = drawing["width"] / 2
        return _arc(centre_depth=radius, radius=radius, turns=0.5)

    @classmethod
    def drawn_hoops(cls, drawing: Drawing) -> Iterator[list[tuple[float, float]]]:
        """Yield the circle of the hoops, as a list of points of x and depth."""
        for top, bottom in drawing["hoops"]:
            yield _arc(centre_depth=(top + bottom) / 2, radius=drawing["hoop_width"] / 2, turns=1)
