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

# The most points that a row is spread over, since an area of steel may amount to very many bars.
_MAX_PLACES = 200


@dataclass(frozen=True)
class Part:
    """A location for bars, such as the top face, with its key in the `section` block."""

    key: str  # such as `bars.top`
    label: str  # its name in reports
    tied: bool = True  # its bars are inside the hoops
    in_slab: bool = False
    copies: int = 1  # how often the bars that are given occur: 2 for those of each side face
    turns: bool = False  # its bars rotate with the direction of bending, as a ring's do
    thin: float = 10.0  # mm; bars this thin or thinner may have their count and diameter swapped


TOP = Part("bars.top", label("top"))
BOTTOM = Part("bars.bottom", label("bottom"))
SIDE = Part("bars.side", label("each side"), copies=2)
TOP_SECOND = Part("bars.top_second", label("top, second layer"))
BOTTOM_SECOND = Part("bars.bottom_second", label("bottom, second layer"))
LAYERS = Part("bars.layers", label("layers"))


class Bar(NamedTuple):
    """The position and the diameter of one bar in mm, for drawing the section."""

    x: float  # to the right of the centre line
    y: float  # up from the bottom face
    diameter: float
    part: Part


@dataclass(frozen=True)
class BarRow:
    """A row of bars with the same diameter, steel and depth, in mm and mm²."""

    part: Part
    key: str  # where the config gives the bars, for messages
    depth: float  # from the top face to their centres
    xs: tuple[float, ...]  # the points that share the area equally, right of the centre line
    diameter: float
    area: float  # of the whole row
    steel: BarSteel | None  # None: the steel of the `steel` block
    counted: bool  # they were given by their number, and not by an area, a ratio or a spacing
    # How the row follows a sampled height: at 0 it keeps its distance from the top face, at 1 from
    # the bottom face, and in between it moves in proportion.
    position: float

    @property
    def count(self) -> float:
        """The row's area divided by that of one bar: a number of bars, which need not be whole."""
        return self.area / (math.pi / 4 * self.diameter**2)


class BarLine(NamedTuple):
    """Bars that lie side by side along a line, with the length that they must fit into."""

    rows: list[BarRow]
    length: float
    share: float = 1.0  # of the rows' bars that are in this line: a half, for one of two side faces
    # The line has this many more gaps than bars: -1 with a bar at each end, 0 round a ring, and 1
    # between two corner bars. With None, the gaps between the bars are not checked.
    more_gaps: int | None = None

    @property
    def counted(self) -> bool:
        """Whether all the line's bars were given by number, not by an area, ratio or spacing."""
        return all(row.counted for row in self.rows)

    @property
    def length_of_bars(self) -> float:
        """The sum of the diameters of the line's bars in mm: the length they need with no gaps."""
        return self.share * sum(row.count * row.diameter for row in self.rows)


@dataclass(frozen=True)
class Layout:
    """The rows of bars of a section as drawn, with the sizes and covers that place them, in mm.

    A shape first makes a layout with no rows, and uses its methods to place them. The height of a
    wall is its length, and a circle has its diameter as both width and height.
    """

    width: float
    height: float
    inset: float  # from a side face to the inside of the hoops; the mean, if the two sides differ
    rows: tuple[BarRow, ...] = ()
    # How much further than `inset` the hoops lie from the top face, and from the bottom face.
    extra_insets: tuple[float, float] = (0.0, 0.0)
    # How far unequal side covers move the cage to the right. No row's `xs` includes it.
    shift: float = 0.0

    @property
    def bars(self) -> list[Bar]:
        """Every single bar of the section, for drawing. Rows with no area are left out."""
        bars = []
        for row in with_steel(self.rows):
            for x in row.xs:
                bars.append(Bar(x, y=self.height - row.depth, diameter=row.diameter, part=row.part))
        return bars

    @property
    def web(self) -> list[BarRow]:
        """The rows of bars that are not in a slab. Only a tee has any others."""
        return [row for row in self.rows if not row.part.in_slab]

    @property
    def inner_height(self) -> float:
        """The clear height inside the hoops, in mm."""
        return self.height - 2 * self.inset - sum(self.extra_insets)

    def of(self, part: Part) -> list[BarRow]:
        """Return the rows of bars at one location, such as TOP or SIDE."""
        return [row for row in self.rows if row.part == part]

    def edge(self, diameter: float, face: Part | None = None) -> float:
        """Return the distance in mm from a face to the centre of a bar that touches the hoops.

        That is the cover, plus the hoop's diameter, plus half the bar's `diameter`. `face` is TOP
        or BOTTOM, or None for a side.
        """
        if face is None:
            return self.inset + diameter / 2
        at_top, at_bottom = self.extra_insets
        deeper = at_bottom if face == BOTTOM else at_top
        return self.inset + deeper + diameter / 2

    def corner_bar(self, face: Part) -> float:
        """Return the diameter in mm of the corner bars of the `face` TOP or BOTTOM.

        They are taken as the largest bars of that face, or if it has none, of the nearest rows.
        """
        depths = [row.depth for row in self.web]
        outermost = min(depths) if face == TOP else max(depths)
        rows = self.of(face) or [row for row in self.web if row.depth == outermost]
        return max(row.diameter for row in rows)

    def reach(self, depth: float, diameter: float) -> float:
        """Return the distance in mm from the centre line to a bar that touches the side hoops.

        `diameter` is the bar's. Its `depth` matters only in a circle.
        """
        return self.width / 2 - self.edge(diameter)

    def room(self, row: BarRow) -> float:
        """Return the width in mm that is available to the bars at the depth of `row`."""
        return self.width - 2 * self.inset

    def row(self, part: Part, group: Group, depth: float, area: float) -> BarRow:
        """Return a row of the bars of `group` at `depth`, with a total `area` in mm².

        The area is shared by two points, one against the hoops on each side. `spread` then gives
        each bar a point, where that is wanted.
        """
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
        """Return `rows` of one layer with their bars spaced evenly across the width.

        The largest bars go outermost, and the rows come back in order of falling diameter.
        """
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
        """Yield, for each of `rows`, the line of bars that must fit across the width at its depth.

        The line has every row whose depth is within half a bar diameter of that row's. `more_gaps`
        is passed on to `BarLine`.
        """
        rows = with_steel(rows)
        for row in rows:
            level = [near for near in rows if abs(near.depth - row.depth) < row.diameter / 2]
            yield BarLine(level, length=self.room(row), more_gaps=more_gaps)

    def layers(self, layers: list[Layer] | None, key: str = "") -> Iterator[BarRow]:
        """Yield the rows of bars of `layers`, which are given by their depth below the top face.

        `key` is their key in the config, if that is not `bars.layers`. A ratio of steel refers to b
        d, with d measured from the face that is further from the layer.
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
    """Return those of `rows` that have any area, leaving out bars given as a count or area of 0."""
    return [row for row in rows if row.area]


def _count_places(row: BarRow) -> int:
    """Return the number of points over which a row's area is spread: its count of bars, rounded.

    It is from 1 to _MAX_PLACES, or 0 for a row with no area.
    """
    if not row.area:
        return 0
    return min(max(round(row.count), 1), _MAX_PLACES)


def smear_groups(
    groups: list[Group], concrete_area: float, at_least: int = 1
) -> tuple[int, list[float]]:
    """Return the number of bar positions that `groups` need together, and each group's area.

    The caller gives every position an equal share of every group, so that the order in which mixed
    sizes are listed cannot matter. For example, `2x20+2x16` gives 4 positions.

    Areas are in mm², and a ratio of steel refers to `concrete_area`. There are `at_least` so many
    positions, unless there is no steel at all.
    """
    areas = [group.area_of(concrete_area) for group in groups]
    bars = sum(area / group.bar_area for area, group in zip(areas, groups, strict=True))
    if not bars:
        return 0, areas
    return max(round(bars), at_least), areas


def pairs_along(group: Group, length: float, concrete_area: float) -> tuple[list[float], float]:
    """Spread a group's bars evenly along a length, in pairs, as in the two curtains of a wall.

    Return the distance in mm of each pair from the start, and the area of all the bars in mm². Bars
    given by a spacing s have exactly the area of 2 `length` / s bars, even if that is not a whole
    number. A ratio of steel refers to `concrete_area`.
    """
    if group.spacing:
        area = 2 * length / group.spacing * group.bar_area
    else:
        area = group.area_of(concrete_area)
    pairs = math.ceil(area / group.bar_area / 2 - 1e-9)
    return [(index + 0.5) * length / pairs for index in range(pairs)], area


def equivalent_even_gaps(gaps: np.ndarray) -> float:
    """Return the number of equal gaps between bars that confine a face as the uneven `gaps` do.

        n = (sum of the gaps)² / (sum of their squares)

    The concrete that arching leaves unconfined is proportional to the sum of the squares. n equal
    gaps over the same length have the same sum. n need not be whole.
    """
    return gaps.sum() ** 2 / (gaps @ gaps)
