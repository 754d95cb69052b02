"""The `section` block: shape, bars and hoops."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, WrapSerializer, model_validator

from rcrisk.config import quantities as q
from rcrisk.config.fields import Block, Choice, Cover, Measured, Problem, Side, Spacing, Span, whole
from rcrisk.config.material_schema import BarSteel
from rcrisk.config.notation import parse_bars, parse_spaced
from rcrisk.config.text import fold

# The keys that each shape needs, and those that it may have as well.
SHAPE_KEYS = {
    "rectangle": (("width", "height", "cover"), ("bars", "hoops")),
    "circle": (("diameter", "cover"), ("bars", "hoops")),
    "tee": (("width", "height", "cover", "slab"), ("bars", "hoops")),
    "wall": (("length", "thickness", "cover", "boundary"), ("web",)),
}
AMOUNTS = ("count", "area", "ratio", "share", "spacing", "offsets")
Legs = Annotated[float, Measured(q.Quantity("ratio", 2, 100))]


class Group(Block):
    """Bars of one diameter and one steel."""

    diameter: Annotated[float, Measured(q.BAR)]
    count: Annotated[int, whole(0, 500)] | None = None
    area: Annotated[float, Measured(q.AREA)] | None = None
    ratio: Annotated[float, Measured(q.STEEL_RATIO)] | None = None
    share: Annotated[float, Measured(q.Quantity("ratio", 0, 5))] | None = None
    spacing: Spacing | None = None
    offsets: list[Annotated[float, Measured(q.DEPTH)]] | None = None
    steel: BarSteel | None = None

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        self.at_most_one(*AMOUNTS)
        if not self.given(*AMOUNTS):
            raise ValueError("says nothing of how much steel. Add count, area, ratio or share.")
        if self.steel is not None and self.steel.f_yk is None:
            raise Problem("steel", "needs a grade or f_yk. Add one.")
        return self

    @property
    def bar_area(self) -> float:
        return math.pi / 4 * self.diameter**2

    @property
    def amount(self) -> str:
        return self.given(*AMOUNTS)[0]


def _groups(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return [group for item in value for group in _groups(item)]
    if not isinstance(value, dict):
        return parse_bars(value)
    shared = {key: item for key, item in value.items() if fold(key) != "bars"}
    nested = [item for key, item in value.items() if fold(key) == "bars"]
    return [group | shared for group in _groups(nested)] if nested else [value]


def _as_drawn(groups: list[Group], dump: Any) -> Any:
    """The shortest form that reads back as the same groups."""
    if groups and all(group.count is not None and group.steel is None for group in groups):
        return "+".join(f"{group.count}x{group.diameter:.15g}" for group in groups)
    return dump(groups)[0] if len(groups) == 1 else dump(groups)


Groups = Annotated[
    list[Group],
    BeforeValidator(_groups, json_schema_input_type=str | Group | list[str | Group] | dict),
    WrapSerializer(_as_drawn),
]


def _only(block: Block, names: tuple[str, ...], amounts: tuple[str, ...]) -> None:
    for name in block.given(*names):
        for group in getattr(block, name):
            if group.amount not in amounts:
                raise Problem(
                    name, f"cannot be given by {group.amount}. Use {' or '.join(amounts)}."
                )


class Layer(Block):
    """Bars at a depth below the top face."""

    depth: Annotated[float, Measured(q.DEPTH)]
    bars: Groups
    steel: BarSteel | None = None

    @model_validator(mode="after")
    def _amounts(self) -> Self:
        _only(self, ("bars",), ("count", "area", "ratio"))
        if self.steel is not None and self.steel.f_yk is None:
            raise Problem("steel", "needs a grade or f_yk. Add one.")
        return self


class Bars(Block):
    """Longitudinal bars. `side` counts those on each side face."""

    top: Groups | None = None
    bottom: Groups | None = None
    side: Groups | None = None
    ring: Groups | None = None
    layers: list[Layer] | None = None

    @model_validator(mode="after")
    def _amounts(self) -> Self:
        _only(self, ("top", "bottom"), ("count", "area", "ratio", "share"))
        _only(self, ("side", "ring"), ("count", "area", "ratio"))
        if all(any(g.share is not None for g in face or []) for face in (self.top, self.bottom)):
            raise Problem("bottom", "top and bottom are shares of each other. Give one an amount.")
        return self


class Hoops(Block):
    """Confining hoops. Vertical legs run parallel to the height."""

    diameter: Annotated[float, Measured(q.HOOP)]
    spacing: Spacing | None = None
    volumetric_ratio: Annotated[float, Measured(q.Quantity("ratio", 1e-4, 0.12))] | None = None
    legs_vertical: Legs | None = None
    legs_horizontal: Legs | None = None
    kind: Annotated[str, Choice("spiral", "hoop")] | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return parse_spaced(value)

    @model_validator(mode="after")
    def _spaced(self) -> Self:
        self.at_most_one("spacing", "volumetric_ratio")
        if self.spacing is not None and self.spacing < 2 * self.diameter:
            raise Problem(
                "spacing",
                f"{self.spacing:g} mm leaves no room for concrete between {self.diameter:g} mm "
                f"hoops. If it is in cm, write {10 * self.spacing:g}.",
            )
        return self


class Slab(Block):
    """The flange of a tee. Its bars are those beside the web, on both sides together."""

    width: Side
    thickness: Annotated[float, Measured(q.SLAB_THICKNESS)]
    cover: Cover = 15.0
    top: Groups | None = None
    bottom: Groups | None = None
    span: Span | None = None
    transverse_span: Span | None = None

    @model_validator(mode="after")
    def _amounts(self) -> Self:
        _only(self, ("top", "bottom"), ("count", "area", "spacing", "offsets"))
        if self.given("span", "transverse_span"):
            self.require("span", "transverse_span", why="the effective width needs both spans")
        return self


class Boundary(Block):
    """The zone at each end of a wall. Its bars stand in two curtains."""

    length: Side
    bars: Groups
    hoops: Hoops | None = None

    @model_validator(mode="after")
    def _amounts(self) -> Self:
        _only(self, ("bars",), ("count", "area", "ratio"))
        return self


class Web(Block):
    """A wall between its boundary zones. A spacing is that of each of two curtains."""

    bars: Groups | None = None

    @model_validator(mode="after")
    def _amounts(self) -> Self:
        _only(self, ("bars",), ("count", "area", "ratio", "spacing"))
        return self


class Section(Block):
    """The cross-section as drawn. `cover` is clear, to the outside of the hoop."""

    shape: Annotated[str, Choice(*SHAPE_KEYS)] = "rectangle"
    width: Side | None = None
    height: Side | None = None
    diameter: Side | None = None
    length: Side | None = None
    thickness: Side | None = None
    cover: Cover | None = None
    bars: Bars | None = None
    hoops: Hoops | None = None
    slab: Slab | None = None
    boundary: Boundary | None = None
    web: Web | None = None

    @property
    def ties(self) -> Hoops | None:
        """The hoops, wherever this shape keeps them."""
        return self.boundary.hoops if self.boundary else self.hoops

    @model_validator(mode="after")
    def _fits_shape(self) -> Self:
        needed, allowed = SHAPE_KEYS[self.shape]
        why = f"a {self.shape} is given by {', '.join(needed)}"
        others = [
            name for name in type(self).model_fields if name not in ("shape", *needed, *allowed)
        ]
        self.refuse(*others, why=why)
        if self.cover and self.cover < 1:
            raise Problem(
                "cover", f"{self.cover:g} mm is no cover. If in m, write {self.cover * 1e3:g}."
            )
        circle = self.shape == "circle"
        wrong = ("top", "bottom", "side") if circle else ("ring",)
        for name in self.bars.given(*wrong) if self.bars else ():
            right = "ring" if circle else "top, bottom, side"
            raise Problem(f"bars.{name}", f"a {self.shape} has none. Use {right} or layers.")
        self._default_hoops(circle)
        return self

    def _default_hoops(self, circle: bool) -> None:
        hoops, at = self.ties, "boundary.hoops" if self.boundary else "hoops"
        if hoops is None:
            return
        if circle:
            for name in hoops.given("legs_vertical", "legs_horizontal"):
                raise Problem(f"{at}.{name}", "a circle's hoops have no legs. Remove it.")
            hoops.kind = hoops.kind or "spiral"
        elif hoops.kind == "spiral":
            raise Problem(f"{at}.kind", "only a circle can have a spiral. Remove it.")
        else:
            hoops.legs_vertical = hoops.legs_vertical or 2.0
            hoops.legs_horizontal = hoops.legs_horizontal or 2.0
