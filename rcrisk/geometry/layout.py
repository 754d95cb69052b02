"""Where the bars of a section lie as drawn, in rows by their depth below the top face.

Lengths are in mm and areas in mm². x is measured to the right from the centre line.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rcrisk.base.language import label
from rcrisk.geometry.reinforcement import Group, Layer
from rcrisk.materials.steel.settings import BarSteel

# An area of steel may stand for a great many bars. A row gets no more places than this.
_MAX_PLACES = 200


@dataclass(frozen=True)
class Part:
    """A place for bars, such as the top face, that has its own key in the section block."""

    key: str
    label: str
    tied: bool = True  # its bars are inside the hoops
    in_slab: bool = False
    copies: int = 1  # how many times the bars that are typed stand in the section
    turns: bool = False  # its bars turn with the direction of bending, as a ring's do
    thin: float = 10.0  # many bars of this diameter or less would suggest a typing error here


TOP = Part("bars.top", label("top"))
BOTTOM = Part("bars.bottom", label("bottom"))
SIDE = Part("bars.side", label("each side"), copies=2)
TOP_SECOND = Part("bars.top_second", label("top, second layer"))
BOTTOM_SECOND = Part("bars.bottom_second", label("bottom, second layer"))
LAYERS = Part("bars.layers", label("layers"))


class Bar(NamedTuple):
    """One bar, for a drawing."""

    x: float
    y: float  # up from the bottom face
    diameter: float
    part: Part


@dataclass(frozen=True)
class BarRow:
    """Bars of one diameter and one steel at one depth."""

    part: Part
    key: str  # where they were typed, for messages
    depth: float
    xs: tuple[float, ...]  # the places that share the area
    diameter: float
    area: float  # of the whole row
    steel: BarSteel | None  # None: the steel of the `steel` block
    counted: bool  # they were given by their number, and not by an area, a ratio or a spacing
    position: float  # when the height is sampled, 0 moves with the top face and 1 with the bottom

    @property
    def count(self) -> float:
        """The number of bars that make up the area, which need not be whole."""
        return self.area / (math.pi / 4 * self.diameter**2)


class BarLine(NamedTuple):
    """Bars that stand side by side in one line, and must fit in its length."""

    rows: list[BarRow]
    length: float
    share: float = 1.0  # of the rows' bars that are in this line: a half, for one of two side faces
    # The line has this many more gaps than bars: -1 with a bar at each end, 0 round a ring, and 1
    # between two corner bars. With None, nothing is said of bars that stand too close.
    more_gaps: int | None = None

    @property
    def counted(self) -> bool:
        """Whether all its bars were given by their number."""
        return all(row.counted for row in self.rows)

    @property
    def length_of_bars(self) -> float:
        """The length that its bars take when they touch each other."""
        return self.share * sum(row.count * row.diameter for row in self.rows)


@dataclass(frozen=True)
class Layout:
    """The rows of bars of a section, and the outline and the hoops that place them.

    A shape first makes a layout with no rows, and uses its methods to place them. The height of a
    wall is its length, and a circle has its diameter as both width and height.
    """

    width: float
    height: float
    inset: float  # from a side face to the inside of the hoops; the mean, if the two sides differ
    rows: tuple[BarRow, ...] = ()
    deeper: tuple[float, float] = (0.0, 0.0)  # the top's and the bottom's inset, less `inset`
    shift: float = (
        0.0  # unequal side covers move the cage this far right; no row's `xs` includes it
    )

    @property
    def bars(self) -> list[Bar]:
        """The single bars of all the rows that have any steel."""
        bars = []
        for row in with_steel(self.rows):
            for x in row.xs:
                bars.append(Bar(x, y=self.height - row.depth, diameter=row.diameter, part=row.part))
        return bars

    @property
    def web(self) -> list[BarRow]:
        """All the rows but those in a slab."""
        return [row for row in self.rows if not row.part.in_slab]

    @property
    def inner_height(self) -> float:
        """The clear height inside the hoops."""
        return self.height - 2 * self.inset - sum(self.deeper)

    def of(self, part: Part) -> list[BarRow]:
        """Return the rows of one part."""
        return [row for row in self.rows if row.part == part]

    def edge(self, diameter: float, face: Part | None = None) -> float:
        """Return the distance from a face to the centre of a bar that touches the hoops.

        `face` is TOP or BOTTOM, or None for a side.
        """
        if face is None:
            return self.inset + diameter / 2
        at_top, at_bottom = self.deeper
        deeper = at_bottom if face == BOTTOM else at_top
        return self.inset + deeper + diameter / 2

    def corner_bar(self, face: Part) -> float:
        """Return the diameter of the bars that the hoops bend round at the TOP or the BOTTOM.

        They are the largest of that face, or if it has none, of the rows nearest to it.
        """
        depths = [row.depth for row in self.web]
        outermost = min(depths) if face == TOP else max(depths)
        rows = self.of(face) or [row for row in self.web if row.depth == outermost]
        return max(row.diameter for row in rows)

    def reach(self, depth: float, diameter: float) -> float:
        """Return the x of a bar at this depth that touches the hoops on the right."""
        return self.width / 2 - self.edge(diameter)

    def room(self, row: BarRow) -> float:
        """Return the width in which the bars at a row's depth must fit."""
        return self.width - 2 * self.inset

    def row(self, part: Part, group: Group, depth: float, area: float) -> BarRow:
        """Return a row of a group's bars, with two places: against the hoops on either side."""
        x = self.reach(depth, group.diameter)
        top_edge = self.edge(group.diameter, TOP)
        between_faces = self.height - (top_edge + self.edge(group.diameter, BOTTOM))
        position = (depth - top_edge) / max(between_faces, 1e-9)
        return BarRow(
            part=part,
            key=part.key,
            depth=depth,
            xs=(-x, x),
            diameter=group.diameter,
            area=area,
            steel=group.steel,
            counted=group.count is not None,
            position=min(max(position, 0.0), 1.0),
        )

    def spread(self, rows: list[BarRow]) -> list[BarRow]:
        """Space the bars of rows that share a level evenly across it, the largest outermost."""
        if not rows:
            return []
        rows = sorted(rows, key=lambda row: -row.diameter)
        counts = [_count_places(row) for row in rows]
        if sum(counts) > 1:
            reach = self.reach(rows[0].depth, rows[0].diameter)
            places = np.linspace(-reach, reach, sum(counts)).tolist()
        else:
            places = [0.0]
        # The rounding makes a place tie with its mirror image, so that the left one comes first.
        vacant = sorted(places, key=lambda x: -round(abs(x), 6))
        spread_rows = []
        for row, count in zip(rows, counts, strict=True):
            spread_rows.append(replace(row, xs=tuple(vacant[:count])))
            vacant = vacant[count:]
        return spread_rows

    def levels(self, rows: list[BarRow], more_gaps: int | None = -1) -> Iterator[BarLine]:
        """Yield a line for each of `rows`, of those whose centres lie within its bars' depth."""
        rows = with_steel(rows)
        for row in rows:
            level = [near for near in rows if abs(near.depth - row.depth) < row.diameter / 2]
            yield BarLine(level, length=self.room(row), more_gaps=more_gaps)

    def layers(self, layers: list[Layer] | None, key: str = "") -> Iterator[BarRow]:
        """Yield the rows of layers that are given by their depths.

        `key` is where they were typed, if that is not `bars.layers`. A ratio refers to b d, with d
        measured from the face that is further from the layer.
        """
        for index, layer in enumerate(layers or []):
            effective_area = self.width * max(layer.depth, self.height - layer.depth)
            layer_key = key or f"{LAYERS.key}.{index}"
            rows = []
            for group in layer.bars:
                row = self.row(LAYERS, group, layer.depth, group.area_of(effective_area))
                rows.append(replace(row, key=layer_key, steel=group.steel or layer.steel))
            yield from self.spread(rows)


def with_steel(rows: Iterable[BarRow]) -> list[BarRow]:
    """Return the rows that have any area. A count or an area of 0 gives a row that has none."""
    return [row for row in rows if row.area]


def _count_places(row: BarRow) -> int:
    """Return the whole number of bars over which a row's area is spread."""
    if not row.area:
        return 0
    return min(max(round(row.count), 1), _MAX_PLACES)


def smear_groups(
    groups: list[Group], concrete_area: float, at_least: int = 1
) -> tuple[int, list[float]]:
    """Return how many places the groups' bars take together, and the area of each group.

    The caller gives every place an equal share of every group, so that the order in which mixed
    sizes are typed cannot matter. A ratio refers to `concrete_area`. If there is any steel, there
    are no fewer places than `at_least`.
    """
    areas = [group.area_of(concrete_area) for group in groups]
    bars = sum(area / group.bar_area for area, group in zip(areas, groups, strict=True))
    if not bars:
        return 0, areas
    return max(round(bars), at_least), areas


def pairs_along(group: Group, length: float, concrete_area: float) -> tuple[list[float], float]:
    """Spread a group's bars evenly along a length, in pairs, as in the two curtains of a wall.

    Return the distance of each pair from the start, and the area of all the bars. A spacing gives
    exactly its area for each unit of length, whether or not that makes a whole number of bars. A
    ratio refers to `concrete_area`.
    """
    if group.spacing:
        area = 2 * length / group.spacing * group.bar_area
    else:
        area = group.area_of(concrete_area)
    pairs = math.ceil(area / group.bar_area / 2 - 1e-9)
    return [(index + 0.5) * length / pairs for index in range(pairs)], area


def equivalent_even_gaps(gaps: np.ndarray) -> float:
    """Return the number of even gaps that have the same length, and sum of squares, as `gaps`.

    The concrete that arching leaves unconfined goes by the squares of the gaps between bars, so
    uneven gaps confine as fewer even ones do.
    """
    return gaps.sum() ** 2 / (gaps @ gaps)
