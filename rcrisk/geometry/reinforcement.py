"""The keys that give bars and hoops, in whatever shape."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, WrapSerializer, model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import (
    UNSET,
    Block,
    Choice,
    KeyProblem,
    Measured,
    Spacing,
    whole,
)
from rcrisk.base.keys.notation.bars import parse_bars
from rcrisk.base.keys.notation.hoops import parse_hoops
from rcrisk.base.keys.words import fold
from rcrisk.materials.steel.settings import BarSteel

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
            raise KeyProblem("steel", "needs a grade or f_yk. Add one.")
        return self

    @property
    def bar_area(self) -> float:
        return math.pi / 4 * self.diameter**2

    @property
    def amount(self) -> str:
        return self.given(*AMOUNTS)[0]

    def area_of(self, whole: float, other_face: float = 0.0) -> float:
        """`whole` is the area that a ratio refers to, and `other_face` that of a share."""
        if self.count is not None:
            return self.count * self.bar_area
        return self.area or (self.ratio or 0) * whole or (self.share or 0) * other_face


def _groups(value: object) -> list[Any]:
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


def given_only_by(block: Block, names: tuple[str, ...], amounts: tuple[str, ...]) -> None:
    for name in block.given(*names):
        for group in getattr(block, name):
            if group.amount not in amounts:
                raise KeyProblem(
                    name, f"cannot be given by {group.amount}. Use {' or '.join(amounts)}."
                )


class Layer(Block):
    """Bars at a depth below the top face."""

    depth: Annotated[float, Measured(q.DEPTH)]
    bars: Groups
    steel: BarSteel | None = None

    @model_validator(mode="after")
    def _amounts(self) -> Self:
        given_only_by(self, ("bars",), ("count", "area", "ratio"))
        if self.steel is not None and self.steel.f_yk is None:
            raise KeyProblem("steel", "needs a grade or f_yk. Add one.")
        return self


class BarSettings(Block):
    """Longitudinal bars. `side` counts those on each side face. `layer_gap` is clear.

    `total` is all the bars of a column, to be spread round its perimeter.
    """

    top: Groups | None = None
    bottom: Groups | None = None
    side: Groups | None = None
    top_second: Groups | None = None
    bottom_second: Groups | None = None
    layer_gap: Annotated[float, Measured(q.Quantity("length", 10, 500))] | None = None
    ring: Groups | None = None
    layers: list[Layer] | None = None
    total: Groups | None = None

    @model_validator(mode="after")
    def _amounts(self) -> Self:
        for name in ("top", "bottom", "side", "ring"):
            self.at_most_one(name, "total")
        given_only_by(self, ("top", "bottom"), ("count", "area", "ratio", "share"))
        given_only_by(
            self, ("side", "ring", "top_second", "bottom_second"), ("count", "area", "ratio")
        )
        if all(any(g.share is not None for g in face or []) for face in (self.top, self.bottom)):
            raise KeyProblem(
                "bottom", "top and bottom are shares of each other. Give one an amount."
            )
        return self


class Hoops(Block):
    """Confining hoops. Vertical legs run parallel to the height."""

    diameter: Annotated[float, Measured(q.HOOP)]
    spacing: Spacing | None = None
    volumetric_ratio: Annotated[float, Measured(q.Quantity("ratio", 1e-4, 0.12))] | None = None
    legs_vertical: Legs = UNSET
    legs_horizontal: Legs = UNSET
    kind: Annotated[str, Choice("spiral", "hoop")] | None = None

    @classmethod
    def expand(cls, value: object) -> object:
        return parse_hoops(value)

    @model_validator(mode="after")
    def _spaced(self) -> Self:
        self.at_most_one("spacing", "volumetric_ratio")
        if self.spacing is not None and self.spacing < 2 * self.diameter:
            raise KeyProblem(
                "spacing",
                f"{self.spacing:g} mm leaves no room for concrete between {self.diameter:g} mm "
                f"hoops. If it is in cm, write {10 * self.spacing:g}.",
            )
        return self
