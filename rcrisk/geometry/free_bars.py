"""The cages and the free bars of a section of any outline: their keys, and where the bars lie."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from rcrisk.base.errors import shown
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import Block, KeyProblem, Measured
from rcrisk.base.language import label
from rcrisk.geometry.fit import check_fit
from rcrisk.geometry.layout import BarRow, Part
from rcrisk.geometry.outlines import TOUCHING, Point, shown_point
from rcrisk.geometry.reinforcement import BarSettings, Groups, Hoops, given_only_by
from rcrisk.geometry.shape import DrawnCage
from rcrisk.geometry.shapes.rectangle import Rectangle
from rcrisk.materials.steel.settings import BarSteel

MAX_BARS, MAX_CAGES = 1000, 32
FREE = Part("bars", label("free bars"), tied=False)


def _pair(value: object) -> Point:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"{shown(value)} is not two numbers. Write them like [250, 1800].")
    return q.COORDINATE.read(value[0]), q.COORDINATE.read(value[1])


Pair = Annotated[Point, BeforeValidator(_pair, json_schema_input_type=list[float | str])]


class PlacedBar(NamedTuple):
    """As drawn. It is not `solid` if it only stands for an area, or for a smeared size."""

    place: np.ndarray
    area: float
    row: BarRow
    solid: bool = True


class FreeBars(Block):
    """One bar `at` a centre, or a line of them `from` one centre `to` another."""

    at_: Pair | None = Field(None, alias="at")
    diameter: Annotated[float, Measured(q.BAR)] | None = None
    area: Annotated[float, Measured(q.AREA)] | None = None
    from_: Pair | None = Field(None, alias="from")
    to: Pair | None = None
    bars: Groups | None = None
    steel: BarSteel | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        single, line = self.given("at_", "diameter", "area"), self.given("from_", "to", "bars")
        if not (
            (single[:2] == ["at_", "diameter"] and not line) or (len(line) == 3 and not single)
        ):
            raise ValueError(
                "should be one bar, as {at: [900, 40], diameter: 12}, or a line of them, as "
                "{from: [40, 650], to: [40, 1550], bars: 5x12}."
            )
        given_only_by(self, ("bars",), ("count", "spacing"))
        if line and len(self.bars or ()) != 1:
            raise KeyProblem("bars", "a line has bars of one size. Give each size its own line.")
        if self.bars and self.bars[0].count in (0, 1):
            raise KeyProblem("bars", "a line has a bar at each end. For one bar, use `at`.")
        if self.steel is not None and self.steel.f_yk is None:
            raise KeyProblem("steel", "needs a grade or f_yk. Add one.")
        return self

    def placed(self, key: str) -> Iterator[PlacedBar]:
        places, diameter, steel = np.array([self.at_]), self.diameter or 0.0, self.steel
        if self.bars:
            (group,), ends = self.bars, np.array([self.from_, self.to])
            gaps = math.dist(*ends) / (group.spacing or math.inf)
            count = group.count or math.ceil(min(gaps, MAX_BARS) - 1e-9) + 1
            places = np.linspace(ends[0], ends[1], count)
            diameter, steel = group.diameter, group.steel or steel
        area = math.pi / 4 * diameter**2 if self.area is None else self.area
        row = BarRow(FREE, key, 0.0, (), diameter, area, steel, self.area is None, 0.0)
        return (PlacedBar(place, area, row, row.counted) for place in places if area)


class CageSettings(Block):
    """`x` and `y` reach to the outside of the hoops. Without `bars`, it holds free bars."""

    x: Pair
    y: Pair
    bars: BarSettings | None = None
    hoops: Hoops | None = None

    @model_validator(mode="after")
    def _sized(self) -> Self:
        for key, (low, high) in (("x", sorted(self.x)), ("y", sorted(self.y))):
            if not q.SIDE.low <= high - low <= q.SIDE.high:
                advice = f"Give its two sides in mm, at least {q.SIDE.low:g} apart."
                raise KeyProblem(key, f"makes the cage {high - low:g} mm across. {advice}")
        return self

    @property
    def box(self) -> np.ndarray:
        """Its lower left and upper right corners."""
        return np.sort(np.array([self.x, self.y]).T, axis=0)


class Caged(NamedTuple):
    bars: list[PlacedBar]
    cage: DrawnCage | None
    warnings: list[str]


def caged(key: str, box: np.ndarray, bars: BarSettings, hoops: Hoops | None) -> Caged:
    """A cage is a rectangular section of its own size, with no cover."""
    width, height = (box[1] - box[0]).tolist()
    shape = Rectangle.model_construct(
        None, width=width, height=height, cover=0.0, bars=bars, hoops=hoops
    )
    try:
        bars.refuse("ring", why="a cage is a rectangle")
        layout = shape.lay_out(hogging=False)
        warnings = check_fit(shape, layout, f"{key}.")
    except KeyProblem as problem:
        if problem.key == "cover":
            raise KeyProblem(key, "has no room for bars inside its hoops. Enlarge it.") from None
        raise KeyProblem(f"{key}.{problem.key}", str(problem)) from None
    placed, middle = [], box[:, 0].mean()
    for row in (row for row in layout.rows if row.area):
        # Mixed sizes have no places of their own, so half of each stands at its mirror image.
        mirrored = np.allclose(sorted(row.xs), sorted(-x for x in row.xs))
        xs = row.xs if mirrored else (*row.xs, *(-x for x in row.xs))
        solid = row.counted and math.isclose(row.count, len(xs))
        own = replace(row, key=f"{key}.{row.key}")
        places = (np.array([middle + x, box[1, 1] - row.depth]) for x in xs)
        placed += [PlacedBar(place, row.area / len(xs), own, solid) for place in places]
    return Caged(placed, next(iter(shape.cages(layout)), None), warnings)


def round_free_bars(
    key: str, box: np.ndarray, hoops: Hoops, bars: Sequence[PlacedBar]
) -> DrawnCage:
    """A cage that holds those of `bars`, all within it, that lie against its hoops."""
    if not bars:
        raise KeyProblem(key, "has no bars in it. Give it `bars`, or put free bars inside it.")
    places, sizes = np.array([b.place for b in bars]), np.array([b.row.diameter for b in bars])
    # A bar is against a leg unless another of its size would fit between them.
    reach = hoops.diameter + 1.5 * sizes

    def side(axis: int, end: int) -> tuple[float, float]:
        """How many even gaps would arch as this side's do, and the diameter of its bars."""
        held = np.abs(places[:, axis] - box[end, axis]) <= reach
        gaps = np.diff(np.unique(places[held, 1 - axis].round(3)))
        even = round(gaps.sum() ** 2 / (gaps @ gaps), 3) if len(gaps) else 1.0
        return even, float(sizes[held].max() if held.any() else sizes.max())

    (top, top_bar), (bottom, bottom_bar) = side(1, 1), side(1, 0)
    sides = 2 / (1 / side(0, 0)[0] + 1 / side(0, 1)[0])
    width, height = (box[1] - box[0]).tolist()
    core, steel = (width - hoops.diameter, height - hoops.diameter), sum(b.area for b in bars)
    return DrawnCage(
        hoops, *core, (top, bottom, sides), top_bar, bottom_bar, steel, (width, height)
    )


def without_shared(bars: Sequence[PlacedBar], owners: Sequence[int]) -> list[PlacedBar]:
    """Where two cages have the very same bar, it counts once. Any other overlap is refused.

    `owners` has the cage of each bar, or -1.
    """
    places, sizes = np.array([b.place for b in bars]), np.array([b.row.diameter for b in bars])
    solid, cages = np.array([bar.solid for bar in bars]), np.array(owners)
    apart = np.hypot(*(places[:, None] - places).T)
    same_cage = (cages[:, None] == cages) & (cages >= 0)
    touch = np.triu(apart < (sizes[:, None] + sizes) / 2 - TOUCHING, 1)
    touch &= (solid[:, None] & solid) | ((cages[:, None] >= 0) & (cages >= 0) & ~same_cage)
    shared = set()
    for first, second in np.argwhere(touch):
        one, other = bars[first], bars[second]
        alike = (one.row.diameter, one.row.steel) == (other.row.diameter, other.row.steel)
        in_two_cages = min(cages[first], cages[second]) >= 0 and not same_cage[first, second]
        if not (in_two_cages and alike and one.solid and other.solid and apart[first, second] < 1):
            raise KeyProblem(
                other.row.key,
                f"the {sizes[second]:g} mm bar at {shown_point(other.place)} overlaps the "
                f"{sizes[first]:g} mm bar at {shown_point(one.place)}, of {one.row.key}. Move or "
                "remove one of them.",
            )
        shared.add(second)
    return [bar for index, bar in enumerate(bars) if index not in shared]
