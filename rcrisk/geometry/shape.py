"""What every shape gives. Each is a `section` block that builds the section's plain data."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, ClassVar, NamedTuple, NotRequired, Self, TypedDict

import numpy as np
from pydantic import model_validator

from rcrisk.base.keys.blocks import KeyProblem, Variant
from rcrisk.base.registry import Registry
from rcrisk.geometry.layout import BOTTOM, LAYERS, TOP, BarLine, BarRow, Layout, Part
from rcrisk.geometry.plan import Plan, Sizes, symmetric_plan
from rcrisk.geometry.regions import Disc, Regions, Strip
from rcrisk.geometry.reinforcement import BarSettings, Group, Hoops

Gaps = tuple[float, float, float]  # between bars: on the top, on the bottom, and on each side


class DrawnCage(NamedTuple):
    """One set of hoops. `width` and `height` run between their centre lines."""

    hoops: Hoops
    width: float
    height: float
    gaps: Gaps  # between the bars that the legs could hold
    top_bar: float  # the diameters of its corner bars
    bottom_bar: float
    steel_area: float
    sides: tuple[float, float]  # of the concrete that it stands in
    circular: bool = False

    @property
    def between_legs(self) -> Gaps:
        if self.circular:
            return 0.0, 0.0, 0.0
        vertical, horizontal = self.hoops.legs_vertical, self.hoops.legs_horizontal
        return vertical - 1, vertical - 1, horizontal - 1

    @property
    def held_gaps(self) -> Gaps:
        """Concrete arches across these. A leg holds a bar only if there is one, or at a corner."""
        pairs = zip(self.between_legs, self.gaps, strict=True)
        top, bottom, side = (float(min(legs, max(bars, 1))) for legs, bars in pairs)
        return top, bottom, side


class PlanDrawing(TypedDict):
    """In the section's own x and y."""

    rings: list[list[tuple[float, float]]]  # the outline, and then the holes
    hoops: list[tuple[float, ...]]  # left, bottom, right, top, and the vertical and level legs
    bars: list[tuple[float, float, float]]  # x, y and diameter
    centroid: tuple[float, float]


class Drawing(TypedDict):
    """A section as results store it. Depths run from the top face, and x from the centre line."""

    shape: str
    width: float
    height: float
    outline: NotRequired[list[tuple[float, float, float]]]  # each region's top, bottom and width
    slab: dict[str, float] | None
    hoops: list[tuple[float, float]]  # the top and the bottom of each
    hoop_width: float
    hoop_diameter: float
    hoop_spacing: float | None
    legs: tuple[float, float]
    bars: list[tuple[float, float, float]]  # x, depth and diameter
    plan: NotRequired[PlanDrawing]  # drawn in place of the rest
    angle: NotRequired[float]


class Shape(Variant):
    """The cross-section as drawn. `cover` is clear, to the outside of the hoop."""

    name: ClassVar[str]
    label: ClassVar[str]
    needs: ClassVar[tuple[str, ...]]  # the keys without which it is not complete
    parts: ClassVar[tuple[Part, ...]]
    size_keys: ClassVar[dict[str, str]] = {"width": "width", "height": "height"}  # by variable
    bars_key: ClassVar[str] = "bars"  # of its main bars
    hoops_key: ClassVar[str] = "hoops"
    circular: ClassVar[bool] = False  # of its hoops
    member: ClassVar[str | None] = None  # None: a beam, unless its axial load makes it a column
    sign_column: ClassVar[str | None] = None  # in a table with no `shape`, it marks this one
    drawn_lying: ClassVar[bool] = False
    free_form: ClassVar[bool] = False  # it has only a plan, and no strips or discs

    shape: str
    if TYPE_CHECKING:  # each shape declares it, in its place among the keys
        cover: float

    @classmethod
    def __pydantic_init_subclass__(cls, **options: object) -> None:
        if "name" in vars(cls):
            SHAPES.add(cls.name, cls)

    @classmethod
    def why_not(cls, owner: str) -> str:
        return f"a {cls.name} is given by {', '.join(cls.needs)}"

    @classmethod
    def has_flange(cls) -> bool:
        return any(part.in_slab for part in cls.parts)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        for key, cover in self.covers.items():
            if 0 < cover < 1:
                raise KeyProblem(key, f"{cover:g} mm is no cover. If in m, write {cover * 1e3:g}.")
        if self.at("bars.layer_gap") and not self.at("bars").given("top_second", "bottom_second"):
            raise KeyProblem("bars.layer_gap", "there is no second layer. Remove it.")
        places = (name for name in BarSettings.model_fields if name not in ("layer_gap", "total"))
        keys = {name: f"bars.{name}" for name in places}
        own = [name for name in keys if any(part.key == keys[name] for part in self.parts)]
        for name in (name for name in keys if name not in own and self.at(keys[name]) is not None):
            right = f"{', '.join(own[:-1])} or {own[-1]}"
            raise KeyProblem(keys[name], f"a {self.name} has none. Use {right}.")
        if hoops := self.at(self.hoops_key):
            self._default_hoops(hoops, self.hoops_key)
        return self

    def _default_hoops(self, hoops: Hoops, at: str) -> None:
        if self.circular:
            for name in hoops.given("legs_vertical", "legs_horizontal"):
                raise KeyProblem(f"{at}.{name}", "a circle's hoops have no legs. Remove it.")
            hoops.kind = hoops.kind or "spiral"
        elif hoops.kind == "spiral":
            raise KeyProblem(f"{at}.kind", "only a circle can have a spiral. Remove it.")
        else:
            hoops.legs_vertical = hoops.legs_vertical or 2.0
            hoops.legs_horizontal = hoops.legs_horizontal or 2.0

    @property
    def ties(self) -> Hoops | None:
        """The hoops, wherever this shape keeps them."""
        return self.at(self.hoops_key)

    @property
    def covers(self) -> dict[str, float]:
        """Those that were given, by their key."""
        return {} if self.at("cover") is None else {"cover": self.cover}

    @property
    def has_bars(self) -> bool:
        return self.at(self.bars_key) is not None

    @property
    def kind(self) -> str | None:
        """The member that it is, if its shape says so."""
        return self.member

    @property
    def hoop_diameter(self) -> float:
        return self.ties.diameter if self.ties else 0.0

    @property
    def sizes(self) -> dict[str, float]:
        keys = {"cover": "cover", **self.size_keys}
        return {name: getattr(self, key) for name, key in keys.items()}

    @property
    def gross_area(self) -> float:
        return sum(region.area for region in self.outline(self.sizes))

    @property
    def flange(self) -> dict[str, float] | None:
        """The width and the thickness of a slab that M_r may leave out."""
        return None

    def groups(self) -> Iterator[tuple[str, Part, list[Group]]]:
        """The bars as they were typed, each with its key."""
        for part in self.parts:
            typed = self.at(part.key) or []
            if part == LAYERS:
                yield from ((f"{part.key}.{i}", part, layer.bars) for i, layer in enumerate(typed))
            else:
                yield part.key, part, typed

    def sides(self, sizes: Sizes) -> tuple[float, float]:
        """The width and the height of the part that holds the hoops."""
        return sizes["width"], sizes["height"]

    def outline(self, sizes: Sizes, flange_width: float = math.inf) -> Regions:
        """The gross section, with any flange cut to a width. Its first region has its whole height.

        Samples take this, `cores` and `clearances` to be linear in the sizes.
        """
        width, height = self.sides(sizes)
        return (Strip(0.0, height, width),)

    def cores(self, sizes: Sizes) -> Regions:
        """Out to the centre lines of the hoops, from the top down. They are all alike."""
        return (self.outline(sizes)[0].grown(-sizes["cover"] - self.hoop_diameter / 2),)

    def clearances(self, sizes: Sizes) -> tuple[float, ...]:
        """Lengths that are positive in any such section that can exist."""
        return ()

    def empty_layout(self) -> Layout:
        return Layout(*self.sides(self.sizes), self.cover + self.hoop_diameter)

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        """Its bars. Raises KeyProblem, with a key inside the section block."""
        raise NotImplementedError

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        """The bars that must fit side by side."""
        return layout.levels(layout.web)

    def gaps(self, layout: Layout) -> Gaps:
        """Between the bars of a core that the legs of its hoops could hold."""
        return math.inf, math.inf, math.inf

    def cages(self, layout: Layout) -> list[DrawnCage]:
        """One for each core."""
        if (hoops := self.ties) is None:
            return []
        cores, bars = self.cores(self.sizes), (layout.corner_bar(TOP), layout.corner_bar(BOTTOM))
        steel = math.fsum(row.area for row in layout.rows if row.part.tied) / len(cores)
        core = cores[0].width, cores[0].bottom - cores[0].top
        around = (layout.width, layout.height), self.circular
        return [DrawnCage(hoops, *core, self.gaps(layout), *bars, steel, *around)] * len(cores)

    def room(self, layout: Layout, sizes: Sizes) -> tuple[float, ...]:
        """Its `clearances`, and the room for bars between its hoops."""
        bar = max(map(layout.corner_bar, (TOP, BOTTOM)))
        taken = 2 * (layout.inset + sizes["cover"] - self.cover) + bar
        width, height = self.sides(sizes)
        return width - taken, height - taken - sum(layout.deeper), *self.clearances(sizes)

    @property
    def turnable(self) -> bool:
        """Whether it has a plan: it must be one disc, or strips with no hole in a core."""
        if self.free_form:
            return True
        kinds = [type(region) for region in self.outline(self.sizes)]
        hollow = self.ties and any(core.width < 0 for core in self.cores(self.sizes))
        return not hollow and (kinds == [Disc] or set(kinds) == {Strip})

    def plan(self, layout: Layout, flange_width: float = math.inf) -> Plan:
        """`layout` is that in sagging."""
        if not self.turnable:
            advice = "can only be bent in sagging or hogging. Give it as a polygon."
            raise KeyProblem("shape", advice)
        outline = partial(self.outline, flange_width=flange_width)
        cores = self.cores if self.ties else lambda _: ()
        room = partial(self.room, layout)
        return symmetric_plan(layout, self.sizes, self.sides, outline, cores, room)

    def own_warnings(self) -> list[str]:
        return []

    def lay_out(self, hogging: bool) -> Layout:
        layout = self.empty_layout()
        layout = replace(layout, rows=tuple(self.rows(layout, hogging)))
        if not any(row.area for row in layout.web):
            raise KeyProblem(self.bars_key, "there are none. Add some.")
        return layout

    @classmethod
    def drawn_outline(cls, drawing: Drawing) -> list[tuple[float, float]]:
        """The right half, from the top down, as x and depth."""
        regions = drawing.get("outline", [(0.0, drawing["height"], drawing["width"])])
        points = []
        for start, end in pairwise(sorted({depth for region in regions for depth in region[:2]})):
            half = sum(max(wide, 0) for top, bottom, wide in regions if top <= start < bottom) / 2
            points += [(half, start), (half, end)]
        return points

    @classmethod
    def drawn_hoops(cls, drawing: Drawing) -> Iterator[list[tuple[float, float]]]:
        half = drawing["hoop_width"] / 2
        vertical, horizontal = (max(round(legs), 2) for legs in drawing["legs"])
        for top, bottom in drawing["hoops"]:
            yield from ([(x, top), (x, bottom)] for x in np.linspace(-half, half, vertical))
            yield from ([(-half, y), (half, y)] for y in np.linspace(top, bottom, horizontal))


SHAPES = Registry[type[Shape]](
    f"{__package__}.shapes", ("rectangle", "circle", "tee", "wall", "polygon")
)


def bars_in(rows: list[BarRow]) -> float:
    """An area or a ratio may stand for any number of bars."""
    return round(sum(row.count for row in rows)) if all(row.counted for row in rows) else math.inf
