"""The cages and the free bars of a section of any outline: their keys, and where the bars lie.

A free bar is one that is given by its coordinates, and not as part of a cage. Points are x and y as
drawn, in mm. A box is a 2 x 2 array of a rectangle's lower left and upper right corners.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from rcrisk.base.errors import shown
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import Block, KeyProblem, Measured
from rcrisk.base.language import label
from rcrisk.geometry.fit import check_fit
from rcrisk.geometry.layout import BarRow, Part, equivalent_even_gaps, with_steel
from rcrisk.geometry.outlines import OVERLAP_TOLERANCE, Point, shown_point
from rcrisk.geometry.reinforcement import (
    BarSettings,
    Group,
    Groups,
    Hoops,
    check_bar_steel,
    require_amounts,
)
from rcrisk.geometry.shape import DrawnCage, Gaps
from rcrisk.geometry.shapes.rectangle import Rectangle
from rcrisk.materials.steel.settings import BarSteel

MAX_BARS = 1000
MAX_CAGES = 32
FREE_BARS = Part("bars", label("free bars"), tied=False)
# Two cages have the same bar if they put its centre within this distance, in mm.
_SAME_PLACE = 1.0


def _read_pair(value: object) -> Point:
    """Read two coordinates, such as `[250, 1800]`, in mm."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"{shown(value)} is not two numbers. Write them like [250, 1800].")
    return q.COORDINATE.read(value[0]), q.COORDINATE.read(value[1])


Pair = Annotated[Point, BeforeValidator(_read_pair, json_schema_input_type=list[float | str])]


class PlacedBar(NamedTuple):
    """One bar of a free-form section at its x and y, or a share of a row's area at one point."""

    place: np.ndarray  # x and y of its centre, in mm
    area: float  # mm²
    row: BarRow  # for its key, diameter and steel
    is_real: bool  # False if it only represents an area of steel, or a share of mixed sizes
    cage: int | None = None  # the index of the cage whose `bars` gave it; None for a free bar


class FreeBars(Block):
    """One bar `at` a centre, or a line of them `from` one centre `to` another, as [x, y] in mm.

    One bar has a `diameter`, and an `area` makes it stand for so much steel. A line has `bars`, as
    a count (7x12) or a largest spacing (12/200).
    """

    at_: Pair | None = Field(None, alias="at")
    diameter: Annotated[float, Measured(q.BAR)] | None = None
    area: Annotated[float, Measured(q.AREA)] | None = None
    from_: Pair | None = Field(None, alias="from")
    to: Pair | None = None
    bars: Groups | None = None
    steel: BarSteel | None = None

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        """Refuse keys that give neither a single bar nor a line of two or more bars of one size."""
        bar_keys = self.given("at_", "diameter", "area")
        line_keys = self.given("from_", "to", "bars")
        is_one_bar = "at_" in bar_keys and "diameter" in bar_keys and not line_keys
        is_line = len(line_keys) == 3 and not bar_keys
        if not (is_one_bar or is_line):
            raise ValueError(
                "should be one bar, as {at: [900, 40], diameter: 12}, or a line of them, as "
                "{from: [40, 650], to: [40, 1550], bars: 5x12}."
            )
        require_amounts(self, ("bars",), ("count", "spacing"))
        if is_line and len(self.bars or ()) != 1:
            raise KeyProblem(
                "bars", "the bars of a line must have one size. Give each size its own line."
            )
        if self.bars and self.bars[0].count in (0, 1):
            raise KeyProblem("bars", "a line needs a bar at each end. For one bar, use `at`.")
        check_bar_steel(self.steel)
        return self

    def _places_in_line(self, group: Group) -> np.ndarray:
        """Return the x and y of each bar in the line, evenly spaced with a bar at each end.

        `group` gives their count, or their largest spacing.
        """
        start, end = np.array([self.from_, self.to])
        if group.spacing:
            # The cap keeps the array small, and still leaves too many bars to be accepted.
            gaps = min(math.dist(start, end) / group.spacing, MAX_BARS)
            return np.linspace(start, end, math.ceil(gaps - 1e-9) + 1)
        assert group.count is not None
        return np.linspace(start, end, group.count)

    def placed(self, key: str) -> list[PlacedBar]:
        """Return the single bar, or each bar of the line, with its position and its area.

        `key` is this block's place in the config, such as `bars.0`, for messages. An `area` of 0
        gives an empty list.
        """
        if self.bars:
            (group,) = self.bars
            places = self._places_in_line(group)
            diameter = group.diameter
            steel = group.steel or self.steel
        else:
            places = np.array([self.at_])
            diameter = self.diameter or 0.0
            steel = self.steel
        area = math.pi / 4 * diameter**2 if self.area is None else self.area
        if not area:
            return []
        # Each bar gets its depth and its x when the whole section is laid out.
        row = BarRow(
            part=FREE_BARS,
            key=key,
            depth=0.0,
            xs=(),
            diameter=diameter,
            area=area,
            steel=steel,
            counted=self.area is None,
            position=0.0,
        )
        return [PlacedBar(place, area, row, is_real=row.counted) for place in places]


class CageSettings(Block):
    """A rectangular cage. `x` and `y` each give two sides in mm, to the outside of the hoops.

    `bars` and `hoops` are as in a rectangular section with no cover. A cage with no `bars` holds
    the free bars that lie in it. A `round` cage is the circle that fills the square of `x` and `y`.
    """

    x: Pair
    y: Pair
    round: bool | None = None
    bars: BarSettings | None = None
    hoops: Hoops | None = None

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        """Refuse a cage whose width or height is outside the range of a section's sides."""
        for key, (first, second) in (("x", self.x), ("y", self.y)):
            size = abs(second - first)
            if not q.SIDE.low <= size <= q.SIDE.high:
                advice = f"Give its two sides in mm, at least {q.SIDE.low:g} apart."
                raise KeyProblem(key, f"makes the cage {size:g} mm across. {advice}")
        return self

    @model_validator(mode="after")
    def _check_round(self) -> Self:
        """Refuse a round cage whose box is not a square, or that has a rectangle's `bars`."""
        if self.round:
            width, height = np.ptp(self.box, axis=0)
            if abs(width - height) > OVERLAP_TOLERANCE:
                advice = f"Give x and y the same length: they have {width:g} and {height:g} mm."
                raise KeyProblem("round", f"a round cage fills a square. {advice}")
            self.refuse("bars", why="a round cage holds the free bars that lie in it")
        return self

    def holds(self, place: np.ndarray) -> bool:
        """Return whether the point `place` lies strictly inside the outside of the hoops."""
        low, high = self.box
        if self.round:
            return math.dist(place, (low + high) / 2) < (high[0] - low[0]) / 2
        return bool(((low < place) & (place < high)).all())

    @property
    def box(self) -> np.ndarray:
        """The cage's corners at the outside of the hoops, as [[left, bottom], [right, top]]."""
        return np.sort(np.array([self.x, self.y]).T, axis=0)


class LaidOutCage(NamedTuple):
    """One cage of a free-form section after its bars are placed: bars, hoops and any warnings."""

    bars: list[PlacedBar]
    drawn: DrawnCage | None  # its hoops and core; None if it has no hoops
    warnings: list[str]


def lay_out_cage(key: str, box: np.ndarray, bars: BarSettings, hoops: Hoops | None) -> LaidOutCage:
    """Place and check the bars of a cage, by treating it as a rectangular section with no cover.

    `box` has its lower left and upper right corners, at the outside of the hoops. `key` is its
    place in the config, such as `cages.0`, for messages. Raises KeyProblem if the bars do not fit.
    """
    width, height = (box[1] - box[0]).tolist()
    shape = Rectangle.model_construct(
        None, width=width, height=height, cover=0.0, bars=bars, hoops=hoops
    )
    try:
        bars.refuse("ring", why="a cage is a rectangle")
        layout = shape.lay_out(hogging=False)
        warnings = check_fit(shape, layout, under=f"{key}.")
    except KeyProblem as problem:
        if problem.key == "cover":
            raise KeyProblem(key, "has no room for bars inside its hoops. Enlarge it.") from None
        raise KeyProblem(f"{key}.{problem.key}", str(problem)) from None

    placed = []
    for row in with_steel(layout.rows):
        placed += _place_row(replace(row, key=f"{key}.{row.key}"), box)
    drawn = shape.cages(layout)[0] if hoops else None
    return LaidOutCage(placed, drawn, warnings)


def _place_row(row: BarRow, box: np.ndarray) -> list[PlacedBar]:
    """Return the bars of one `row` of the cage with corners `box`, in the section's x and y.

    A row of mixed sizes may not be symmetric. Half of each bar's area is then put at its mirror
    image, since the config does not say which side it is on.
    """
    xs = list(row.xs)
    mirrored_xs = [-x for x in xs]
    if not np.allclose(sorted(xs), sorted(mirrored_xs)):
        xs += mirrored_xs
    is_real = row.counted and math.isclose(row.count, len(xs))
    middle = box[:, 0].mean()
    y = box[1, 1] - row.depth
    return [PlacedBar(np.array([middle + x, y]), row.area / len(xs), row, is_real) for x in xs]


def cage_round_free_bars(
    key: str, cage: CageSettings, hoops: Hoops, bars: Sequence[PlacedBar]
) -> DrawnCage:
    """Return the cage that `hoops` form round free `bars`, for a cage that lists no bars itself.

    Only bars against the sides of the `cage` count as restrained, but all count in its steel area.
    Round hoops have no legs, and so take no account of that. Raises KeyProblem at `key` if `bars`
    is empty.
    """
    if not bars:
        raise KeyProblem(key, "has no bars in it. Give it `bars`, or put free bars inside it.")
    x, y = np.array([bar.place for bar in bars]).T
    diameters = np.array([bar.row.diameter for bar in bars])
    (left, bottom), (right, top) = cage.box.tolist()
    # A bar is against a side unless another of its size would fit between them.
    reach = hoops.diameter + 1.5 * diameters
    on_left = np.abs(x - left) <= reach
    on_right = np.abs(x - right) <= reach
    on_bottom = np.abs(y - bottom) <= reach
    on_top = np.abs(y - top) <= reach

    def largest_bar(on_side: np.ndarray) -> float:
        """Return the largest diameter in the mask `on_side`, or of all the bars if it is empty."""
        return float(diameters[on_side].max() if on_side.any() else diameters.max())

    # The harmonic mean keeps the sum of the squares of the gaps on the two sides.
    side_gaps = 2 / (1 / _even_gaps(y[on_left]) + 1 / _even_gaps(y[on_right]))
    width, height = right - left, top - bottom
    return DrawnCage(
        hoops=hoops,
        width=width - hoops.diameter,
        height=height - hoops.diameter,
        gaps=Gaps(top=_even_gaps(x[on_top]), bottom=_even_gaps(x[on_bottom]), side=side_gaps),
        top_bar=largest_bar(on_top),
        bottom_bar=largest_bar(on_bottom),
        steel_area=sum(bar.area for bar in bars),
        sides=(width, height),
        circular=bool(cage.round),
    )


def _even_gaps(places: np.ndarray) -> float:
    """Return the number of equal gaps that confine as well as the bars on one side of a cage do.

    `places` are the bars' coordinates along that side, in mm. Fewer than two bars give 1.
    """
    gaps = np.diff(np.unique(places.round(3)))
    if not len(gaps):
        return 1.0
    return round(equivalent_even_gaps(gaps), 3)


def without_shared(bars: Sequence[PlacedBar]) -> list[PlacedBar]:
    """Return `bars` with each bar that two cages share listed only once.

    Two cages share a bar if both have one of the same size and steel at the same place. Any other
    overlap of two real bars raises KeyProblem.

    A bar that only represents an area has no exact place, so it may overlap a free bar or a bar of
    the same cage. It may not overlap one of another cage, where its steel could be counted twice.
    """
    places = np.array([bar.place for bar in bars])
    diameters = np.array([bar.row.diameter for bar in bars])
    dx, dy = (places[:, None] - places).T
    distances = np.hypot(dx, dy)
    overlapping = distances < (diameters[:, None] + diameters) / 2 - OVERLAP_TOLERANCE

    repeated = set()
    for first_index, second_index in np.argwhere(np.triu(overlapping, 1)):
        first, second = bars[first_index], bars[second_index]
        both_real = first.is_real and second.is_real
        in_two_cages = None not in (first.cage, second.cage) and first.cage != second.cage
        if not (both_real or in_two_cages):
            continue
        alike = first.row.diameter == second.row.diameter and first.row.steel == second.row.steel
        same_place = distances[first_index, second_index] < _SAME_PLACE
        if not (in_two_cages and both_real and alike and same_place):
            raise KeyProblem(
                second.row.key,
                f"the {second.row.diameter:g} mm bar at {shown_point(second.place)} overlaps the "
                f"{first.row.diameter:g} mm bar at {shown_point(first.place)}, of {first.row.key}. "
                "Move or remove one of them.",
            )
        repeated.add(second_index)
    return [bar for index, bar in enumerate(bars) if index not in repeated]
