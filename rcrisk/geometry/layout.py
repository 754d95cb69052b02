"""Where the bars of a section lie, as drawn."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rcrisk.base.language import label
from rcrisk.geometry.reinforcement import Group, Layer
from rcrisk.materials.steel.settings import BarSteel


@dataclass(frozen=True)
class Part:
    """A place for bars, which has its own key in the section block."""

    key: str
    label: str
    tied: bool = True  # inside the hoops
    in_slab: bool = False
    copies: int = 1  # how often the bars that are typed stand in the section
    turns: bool = False  # with the direction of bending
    thin: float = 10.0  # many bars of this diameter or less would be odd here


TOP, BOTTOM = Part("bars.top", label("top")), Part("bars.bottom", label("bottom"))
SIDE = Part("bars.side", label("each side"), copies=2)
TOP_SECOND = Part("bars.top_second", label("top, second layer"))
BOTTOM_SECOND = Part("bars.bottom_second", label("bottom, second layer"))
LAYERS = Part("bars.layers", label("layers"))


class Bar(NamedTuple):
    """x is from the centre line, and y up from the bottom face."""

    x: float
    y: float
    diameter: float
    part: Part


@dataclass(frozen=True)
class BarRow:
    """Like bars at one depth below the top face. An area may stand for a fractional count."""

    part: Part
    key: str  # for messages
    depth: float
    xs: tuple[float, ...]
    diameter: float
    area: float
    steel: BarSteel | None  # None: the section's own
    counted: bool
    position: float  # 0 if it moves with the top face, 1 with the bottom face

    @property
    def count(self) -> float:
        return self.area / (math.pi / 4 * self.diameter**2)


class BarLine(NamedTuple):
    """Bars that stand in one line, and must fit in its length."""

    rows: list[BarRow]
    length: float
    share: float = 1.0  # of the rows' bars that are in this one line
    more_gaps: int | None = None  # than bars; None if crowding is not warned of


@dataclass(frozen=True)
class Layout:
    """A wall's length is its height here, and a circle has its diameter in both sides."""

    width: float
    height: float
    inset: float  # from a side face to the inside of the hoops; the mean, if the two differ
    rows: tuple[BarRow, ...] = ()
    deeper: tuple[float, float] = (0.0, 0.0)  # how much more that is at the top and the bottom
    shift: float = 0.0  # of the web's bars and hoops to the right, which no `xs` includes

    @property
    def bars(self) -> list[Bar]:
        drawn = [(row, x) for row in self.rows if row.area for x in row.xs]
        return [Bar(x, self.height - row.depth, row.diameter, row.part) for row, x in drawn]

    @property
    def web(self) -> list[BarRow]:
        return [row for row in self.rows if not row.part.in_slab]

    def of(self, part: Part) -> list[BarRow]:
        return [row for row in self.rows if row.part == part]

    def edge(self, diameter: float, face: Part | None = None) -> float:
        """From the TOP, the BOTTOM or a side to the centre of a bar against the hoops."""
        return self.inset + (self.deeper[face == BOTTOM] if face else 0.0) + diameter / 2

    @property
    def inner_height(self) -> float:
        return self.height - 2 * self.inset - sum(self.deeper)

    def corner_bar(self, face: Part) -> float:
        """The diameter of the bars that the hoops bend round at the TOP or the BOTTOM."""
        outermost = (min if face == TOP else max)(row.depth for row in self.web)
        rows = self.of(face) or [row for row in self.web if row.depth == outermost]
        return max(row.diameter for row in rows)

    def reach(self, depth: float, diameter: float) -> float:
        """The x of the outermost bars at a depth."""
        return self.width / 2 - self.edge(diameter)

    def row(self, part: Part, group: Group, depth: float, area: float) -> BarRow:
        """With a bar against the hoops on either side."""
        edge, x = self.edge(group.diameter, TOP), self.reach(depth, group.diameter)
        span = self.height - (edge + self.edge(group.diameter, BOTTOM))
        position = min(max((depth - edge) / max(span, 1e-9), 0.0), 1.0)
        bars = group.diameter, area, group.steel, group.count is not None
        return BarRow(part, part.key, depth, (-x, x), *bars, position)

    def spread(self, rows: list[BarRow]) -> list[BarRow]:
        """Rows that share a level, evenly across the width with the largest bars outside."""
        rows = sorted(rows, key=lambda row: -row.diameter)
        counts = [min(max(round(row.count), 1), 200) if row.area else 0 for row in rows]
        half = self.reach(rows[0].depth, rows[0].diameter) if rows else 0
        places = np.linspace(-half, half, sum(counts)) if sum(counts) > 1 else np.zeros(1)
        free = iter(sorted(places.tolist(), key=lambda x: -round(abs(x), 6)))
        return [
            replace(row, xs=tuple(next(free) for _ in range(count)))
            for row, count in zip(rows, counts, strict=True)
        ]

    def levels(self, rows: list[BarRow], more_gaps: int | None = -1) -> Iterator[BarLine]:
        """For each of `rows`, those that stand beside it between the hoops."""
        rows = [row for row in rows if row.area]
        for row in rows:
            level = [other for other in rows if abs(other.depth - row.depth) < row.diameter / 2]
            yield BarLine(level, self.room(row), more_gaps=more_gaps)

    def room(self, row: BarRow) -> float:
        return self.width - 2 * self.inset

    def layers(self, layers: list[Layer] | None, key: str = "") -> Iterator[BarRow]:
        """`key` is where they were typed, if that is not `bars.layers`."""
        for index, layer in enumerate(layers or []):
            effective = self.width * max(layer.depth, self.height - layer.depth)
            yield from self.spread(
                [
                    replace(
                        self.row(LAYERS, group, layer.depth, group.area_of(effective)),
                        key=key or f"{LAYERS.key}.{index}",
                        steel=group.steel or layer.steel,
                    )
                    for group in layer.bars
                ]
            )


def smeared(groups: list[Group], whole: float, least: int = 1) -> tuple[int, list[float]]:
    """How many bars the groups make, and each group's area. A ratio refers to `whole`.

    Mixed groups are smeared over all the places, so that their order cannot matter.
    """
    areas = [group.area_of(whole) for group in groups]
    bars = sum(area / group.bar_area for area, group in zip(areas, groups, strict=True))
    return (max(round(bars), least) if bars else 0), areas


def pairs_along(group: Group, length: float, whole: float) -> tuple[list[float], float]:
    """The places of evenly spread pairs of bars, and their total area."""
    area = 2 * length / group.spacing * group.bar_area if group.spacing else group.area_of(whole)
    pairs = math.ceil(area / group.bar_area / 2 - 1e-9)
    return [(index + 0.5) * length / pairs for index in range(pairs)], area
