"""The base class of the shapes, each of which is a kind of `section` block.

A shape holds the keys that the config gives, and works out the section's geometry from them: its
regions of concrete, its rows of bars, its cages and its plan in x and y. Lengths are in mm.
"""

import math
from collections.abc import Iterator, Mapping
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

# The keys of `bars` that name a location for bars, such as `top` or `ring`.
_BAR_PLACES = [name for name in BarSettings.model_fields if name not in ("layer_gap", "total")]


class Gaps(NamedTuple):
    """The number of gaps between bars, or between hoop legs, along each face of a cage.

    Four bars on a face leave three gaps. The number is infinite where the bars were not given by a
    count, so that only the legs then limit the confinement.
    """

    top: float
    bottom: float
    side: float  # on each of the two side faces


class DrawnCage(NamedTuple):
    """One set of hoops and the longitudinal bars inside it, at their drawn sizes in mm."""

    hoops: Hoops
    width: float  # between the centre lines of the hoops
    height: float  # likewise
    gaps: Gaps  # the number of gaps between the longitudinal bars along each face
    top_bar: float  # the diameter of the top corner bars
    bottom_bar: float  # the diameter of the bottom corner bars
    steel_area: float  # of the longitudinal bars in it, in mm²
    sides: tuple[float, float]  # the width and the height of the concrete round it, with cover
    circular: bool = False

    @property
    def between_legs(self) -> Gaps:
        """The number of gaps between the hoops' legs along each face, or 0 for round hoops."""
        if self.circular:
            return Gaps(top=0.0, bottom=0.0, side=0.0)
        across = self.hoops.legs_vertical - 1
        return Gaps(top=across, bottom=across, side=self.hoops.legs_horizontal - 1)

    @property
    def held_gaps(self) -> Gaps:
        """The number of gaps between restrained bars on each face, across which concrete arches.

        A leg restrains a bar only if there is a bar for it, so this is the lesser of the gaps
        between legs and those between bars. The corners always count as restrained.
        """
        faces = zip(self.between_legs, self.gaps, strict=True)
        return Gaps._make(float(min(of_legs, max(of_bars, 1))) for of_legs, of_bars in faces)


class PlanDrawing(TypedDict):
    """The stored data from which a report draws a section in x and y, in mm with y up."""

    rings: list[list[tuple[float, float]]]  # the outline, and then the holes
    hoops: list[tuple[float, ...]]  # left, bottom, right, top, and the vertical and level legs
    round_hoops: NotRequired[bool]  # each hoop is the circle that fills its box
    bars: list[tuple[float, float, float]]  # x, y and diameter
    centroid: tuple[float, float]


class Drawing(TypedDict):
    """The stored data from which a report draws a section, in mm.

    Depths run from the top face, and x from the centre line.
    """

    shape: str
    width: float
    height: float
    outline: NotRequired[list[tuple[float, float, float]]]  # each region's top, bottom and width
    slab: dict[str, float] | None
    hoops: list[tuple[float, float]]  # the top and the bottom of each
    hoop_width: float
    hoop_diameter: float
    hoop_spacing: float | None
    legs: tuple[float, float]  # vertical and horizontal
    bars: list[tuple[float, float, float]]  # x, depth and diameter
    plan: NotRequired[PlanDrawing]  # if present, it is drawn in place of the rest
    angle: NotRequired[float]  # of bending, in degrees


class Shape(Variant):
    """The cross-section as drawn. `cover` is the clear cover in mm, to the outside of the hoops."""

    # A subclass sets these, and is registered in SHAPES if it has a `name` of its own. The methods
    # below describe a rectangle round one cage, and a subclass overrides those that differ.
    name: ClassVar[str]  # the value of the key `shape`
    label: ClassVar[str]  # its name in reports
    needs: ClassVar[tuple[str, ...]]  # the keys without which it is not complete
    parts: ClassVar[tuple[Part, ...]]  # the places where it can have bars
    # The key of each size, by the name of its random variable.
    size_keys: ClassVar[dict[str, str]] = {"width": "width", "height": "height"}
    # Where a config has the main bars and the hoops, for messages and for the columns of tables.
    bars_key: ClassVar[str] = "bars"
    hoops_key: ClassVar[str] = "hoops"
    circular: ClassVar[bool] = False  # its hoops are round
    member: ClassVar[str | None] = None  # None: a beam, unless its axial load makes it a column
    # In a table with no `shape`, this column implies it.
    implied_by_column: ClassVar[str | None] = None
    drawn_lying: ClassVar[bool] = False  # reports draw it with its height level
    free_form: ClassVar[bool] = False  # it has only a plan, and no strips or discs

    shape: str
    if TYPE_CHECKING:  # each shape declares it, in its place among the keys
        cover: float

    @classmethod
    def __pydantic_init_subclass__(cls, **options: object) -> None:
        """Register a new subclass in SHAPES if it defines a `name`, so that configs can use it."""
        if "name" in vars(cls):
            SHAPES.add(cls.name, cls)

    @classmethod
    def reason_to_refuse_key(cls, owner: str) -> str:
        """Return the reason, for an error, why this shape has no key of the other shape `owner`."""
        return f"a {cls.name} is defined by {', '.join(cls.needs)}"

    @classmethod
    def has_flange(cls) -> bool:
        """Return whether this shape has a slab."""
        return any(part.in_slab for part in cls.parts)

    # Checking the keys

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        """Refuse keys that make no sense for this shape, and fill in the defaults of its hoops."""
        for key, cover in self.covers.items():
            if 0 < cover < 1:
                raise KeyProblem(
                    key, f"{cover:g} mm is too small for a cover. If in m, write {cover * 1e3:g}."
                )
        if self.bar_settings:
            self._check_bar_places(self.bar_settings)
        if self.hoop_settings:
            self._complete_hoops(self.hoop_settings, self.hoops_key)
        return self

    def _check_bar_places(self, bars: BarSettings) -> None:
        """Refuse bars in a place that this shape does not have, such as a ring in a rectangle."""
        if bars.layer_gap and not bars.given("top_second", "bottom_second"):
            raise KeyProblem("bars.layer_gap", "there is no second layer. Remove it.")
        part_keys = [part.key for part in self.parts]
        allowed = [place for place in _BAR_PLACES if f"bars.{place}" in part_keys]
        for place in bars.given(*_BAR_PLACES):
            if place not in allowed:
                choices = f"{', '.join(allowed[:-1])} or {allowed[-1]}"
                raise KeyProblem(f"bars.{place}", f"a {self.name} has no such bars. Use {choices}.")

    def _complete_hoops(self, hoops: Hoops, key: str) -> None:
        """Check `hoops` against the shape, and fill in their defaults in place.

        By default round hoops are a spiral, and others have two legs each way. `key` is the hoops'
        config key, for errors.
        """
        if self.has_round_hoops:
            legs = hoops.given("legs_vertical", "legs_horizontal")
            if legs:
                raise KeyProblem(f"{key}.{legs[0]}", "a circle's hoops have no legs. Remove it.")
            hoops.kind = hoops.kind or "spiral"
        elif hoops.kind == "spiral":
            raise KeyProblem(f"{key}.kind", "only a circle can have a spiral. Remove it.")
        else:
            hoops.legs_vertical = hoops.legs_vertical or 2.0
            hoops.legs_horizontal = hoops.legs_horizontal or 2.0

    # What the config gives

    @property
    def bar_settings(self) -> BarSettings | None:
        """The section's `bars` block, or None for a shape whose bars are given in another way."""
        return None

    @property
    def hoop_settings(self) -> Hoops | None:
        """The hoops that the config gives at `hoops_key`, or None if it gives none there."""
        raise NotImplementedError

    def groups_by_part(self) -> Mapping[Part, list[Group] | None]:
        """Return the bars that the config gives at each location, such as TOP, apart from LAYERS.

        A location for which it gives none has None.
        """
        return {}

    def groups_at(self, part: Part) -> list[Group]:
        """Return the groups of bars that the config gives at one location, such as TOP, or []."""
        return self.groups_by_part().get(part) or []

    @property
    def ties(self) -> Hoops | None:
        """The hoops that confine the section, or None if it is unconfined."""
        return self.hoop_settings

    @property
    def has_round_hoops(self) -> bool:
        """Whether the section's hoops are round, as those of a circle or of a round cage are."""
        return self.circular

    @property
    def hoop_diameter(self) -> float:
        """The diameter of the hoops' bar in mm, or 0 if there are no hoops."""
        return self.ties.diameter if self.ties else 0.0

    @property
    def covers(self) -> dict[str, float]:
        """The clear covers that the config gives, in mm, by keys such as `cover` or `cover_top`."""
        if self.cover is None:
            return {}
        return {"cover": self.cover}

    @property
    def has_bars(self) -> bool:
        """Whether the config gives the section's main longitudinal bars."""
        return self.bar_settings is not None

    @property
    def kind(self) -> str | None:
        """The kind of member that the shape implies, "column" or "wall", or None if it is open."""
        return self.member

    @property
    def sizes(self) -> dict[str, float]:
        """The cover and the overall sizes as drawn in mm, by the names of their random variables.

        A rectangle has `cover`, `width` and `height`.
        """
        keys = {"cover": "cover", **self.size_keys}
        return {name: getattr(self, key) for name, key in keys.items()}

    @property
    def flange(self) -> dict[str, float] | None:
        """The `width`, `thickness` and `drop` of a tee's slab in mm, or None if there is none."""
        return None

    def slab_level(self, hogging: bool = False) -> float:
        """Return where a tee's slab lies: 0 if at the compression face, and 1 if at the other.

        It is 0 in both senses for a shape with no slab.
        """
        return 0.0

    def groups(self) -> Iterator[tuple[str, Part, list[Group]]]:
        """Yield the config key, the location and the groups of bars, for each location of bars.

        Each item of `bars.layers` is yielded separately, with a key such as `bars.layers.0`.
        """
        for part in self.parts:
            if part != LAYERS:
                yield part.key, part, self.groups_at(part)
            elif self.bar_settings:
                for index, layer in enumerate(self.bar_settings.layers or []):
                    yield f"{part.key}.{index}", part, layer.bars

    # The concrete. These methods take the sizes, since those are sampled. They must be linear in
    # them: a sample's geometry is worked out from the change that 1 mm in each size makes.

    def sides(self, sizes: Sizes) -> tuple[float, float]:
        """Return the section's width and height in mm for these `sizes`, without any slab."""
        return sizes["width"], sizes["height"]

    def outline(self, sizes: Sizes, flange_width: float = math.inf) -> Regions:
        """Return the regions of the gross section for these `sizes`, with the top face at depth 0.

        Any slab is cut down to `flange_width`, in mm. The first region must span the section's
        whole height.
        """
        width, height = self.sides(sizes)
        return (Strip(top=0.0, bottom=height, width=width),)

    def cores(self, sizes: Sizes) -> Regions:
        """Return the confined cores for these `sizes`, out to the centre lines of the hoops.

        They are listed from the top down, and must all have the same size.
        """
        web = self.outline(sizes)[0]
        return (web.grown(-sizes["cover"] - self.hoop_diameter / 2),)

    def clearances(self, sizes: Sizes) -> tuple[float, ...]:
        """Return any further lengths in mm that must be positive for these `sizes` to be possible.

        The depth of a tee's web clear of its slab is an example. They reveal impossible samples.
        """
        return ()

    def room(self, layout: Layout, sizes: Sizes) -> tuple[float, ...]:
        """Return all the lengths in mm that must be positive for these `sizes` to be possible.

        The first two are the clear width and height inside the hoops, each less the diameter of the
        largest corner bar. The shape's `clearances` follow.
        """
        corner_bar = max(layout.corner_bar(TOP), layout.corner_bar(BOTTOM))
        inset = layout.inset + sizes["cover"] - self.cover
        taken = 2 * inset + corner_bar
        width, height = self.sides(sizes)
        return width - taken, height - taken - sum(layout.extra_insets), *self.clearances(sizes)

    @property
    def gross_area(self) -> float:
        """The area of the concrete as drawn, with all of any slab, in mm²."""
        return sum(region.area for region in self.outline(self.sizes))

    # The bars and the cages

    def lay_out(self, hogging: bool) -> Layout:
        """Place the section's bars, and return their layout.

        Depths are from the top face even in hogging. `hogging` matters only to a ring, which has a
        bar at the extreme tension fibre. Raises KeyProblem, with a key inside the `section` block.
        """
        empty = self.empty_layout()
        layout = replace(empty, rows=tuple(self.rows(empty, hogging)))
        if not any(row.area for row in layout.web):
            raise KeyProblem(self.bars_key, "there are none. Add some.")
        return layout

    def empty_layout(self) -> Layout:
        """Return a layout with this shape's sizes and no bars yet."""
        width, height = self.sides(self.sizes)
        return Layout(width=width, height=height, inset=self.cover + self.hoop_diameter)

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        """Yield the section's rows of bars, placed with the methods of the empty `layout`.

        Every shape that uses this class's `lay_out` must define it.
        """
        raise NotImplementedError

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        """Yield each line of bars that must fit side by side, for `fit.py` to check."""
        return layout.levels(layout.web)

    def layout_warnings(self) -> list[str]:
        """Return the warnings that a free-form shape gathered while it laid out its bars."""
        return []

    def gaps(self, layout: Layout) -> Gaps:
        """Return the number of gaps between the longitudinal bars along each face of a core.

        By default it is infinite, which means that every hoop leg is taken to restrain a bar.
        """
        return Gaps(top=math.inf, bottom=math.inf, side=math.inf)

    def cages(self, layout: Layout) -> list[DrawnCage]:
        """Return the hoops and bars round each confined core, or [] if there are no hoops."""
        if self.ties is None:
            return []
        cores = self.cores(self.sizes)
        core = cores[0]
        tied_area = math.fsum(row.area for row in layout.rows if row.part.tied)
        cage = DrawnCage(
            hoops=self.ties,
            width=core.width,
            height=core.bottom - core.top,
            gaps=self.gaps(layout),
            top_bar=layout.corner_bar(TOP),
            bottom_bar=layout.corner_bar(BOTTOM),
            steel_area=tied_area / len(cores),
            sides=(layout.width, layout.height),
            circular=self.circular,
        )
        return [cage] * len(cores)

    # Bending at any angle

    @property
    def turnable(self) -> bool:
        """Whether the shape can be bent at any angle, and not only in sagging or hogging.

        It can if it is free-form, a single disc, or made of strips with no hole in a core.
        """
        if self.free_form:
            return True
        if self.ties and any(core.width < 0 for core in self.cores(self.sizes)):
            return False
        kinds = [type(region) for region in self.outline(self.sizes)]
        return kinds == [Disc] or set(kinds) == {Strip}

    def plan(self, layout: Layout, flange_width: float = math.inf) -> Plan:
        """Return the section in x and y, for bending at any angle.

        `layout` must be that for sagging. Any slab is cut down to `flange_width`, in mm. Raises
        KeyProblem if the shape is not `turnable`.
        """
        if not self.turnable:
            advice = "can only be bent in sagging or hogging. Give it as a polygon."
            raise KeyProblem("shape", advice)

        def confined_cores(sizes: Sizes) -> Regions:
            """Return the cores for these sizes, or none if there are no hoops."""
            return self.cores(sizes) if self.ties else ()

        return symmetric_plan(
            layout,
            self.sizes,
            sides=self.sides,
            outline=partial(self.outline, flange_width=flange_width),
            cores=confined_cores,
            clearances=partial(self.room, layout),
        )

    # Drawing. A report is built from stored results alone, so these methods need no instance.

    @classmethod
    def drawn_outline(cls, drawing: Drawing) -> list[tuple[float, float]]:
        """Return the right half of the outline, from the top down, as points of x and depth."""
        stored = drawing.get("outline", [(0.0, drawing["height"], drawing["width"])])
        strips = [Strip(top, bottom, width) for top, bottom, width in stored]
        depths: set[float] = set()
        for strip in strips:
            depths.update((strip.top, strip.bottom))
        points = []
        for top, bottom in pairwise(sorted(depths)):
            in_band = [strip for strip in strips if strip.top <= top < strip.bottom]
            half_width = sum(max(strip.width, 0) for strip in in_band) / 2
            points += [(half_width, top), (half_width, bottom)]
        return points

    @classmethod
    def drawn_hoops(cls, drawing: Drawing) -> Iterator[list[tuple[float, float]]]:
        """Yield a line for each leg of the hoops, as points of x and depth."""
        half_width = drawing["hoop_width"] / 2
        vertical_legs, horizontal_legs = (max(round(legs), 2) for legs in drawing["legs"])
        for top, bottom in drawing["hoops"]:
            for x in np.linspace(-half_width, half_width, vertical_legs):
                yield [(x, top), (x, bottom)]
            for depth in np.linspace(top, bottom, horizontal_legs):
                yield [(-half_width, depth), (half_width, depth)]


SHAPES = Registry[type[Shape]](
    f"{__package__}.shapes", ("rectangle", "circle", "tee", "wall", "polygon")
)


def count_bars(rows: list[BarRow]) -> float:
    """Return the number of bars in `rows`, or infinity if any were not given by a count.

    An area or a ratio of steel could be any number of bars.
    """
    if not all(row.counted for row in rows):
        return math.inf
    return round(sum(row.count for row in rows))
