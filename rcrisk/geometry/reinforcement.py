"""The keys of a config that give bars and hoops, whatever the shape of the section."""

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

# The keys that say how much steel a group has. A group has exactly one of them.
AMOUNTS = ("count", "area", "ratio", "share", "spacing", "offsets")
Legs = Annotated[float, Measured(q.Quantity("ratio", 2, 100))]


def check_bar_steel(steel: BarSteel | None) -> None:
    """Raise KeyProblem if some bars are given a separate `steel` with neither grade nor f_yk."""
    if steel is not None and steel.f_yk is None:
        raise KeyProblem("steel", "needs a grade or f_yk. Add one.")


class Group(Block):
    """Bars of one diameter and one steel, such as 4x20.

    One key says how many there are: their `count`, their whole `area` in mm², their `ratio` to the
    concrete's area, their `share` of the opposite face's steel, their `spacing`, or in a slab their
    `offsets` from the face of the web.
    """

    diameter: Annotated[float, Measured(q.BAR)]
    count: Annotated[int, whole(0, 500)] | None = None
    area: Annotated[float, Measured(q.AREA)] | None = None
    ratio: Annotated[float, Measured(q.STEEL_RATIO)] | None = None
    share: Annotated[float, Measured(q.Quantity("ratio", 0, 5))] | None = None
    spacing: Spacing | None = None
    offsets: list[Annotated[float, Measured(q.DEPTH)]] | None = None
    steel: BarSteel | None = None

    @model_validator(mode="after")
    def _check_amount_and_steel(self) -> Self:
        """Require exactly one key for the amount of steel, and a strength for any `steel`."""
        self.at_most_one(*AMOUNTS)
        if not self.given(*AMOUNTS):
            raise ValueError("does not give the amount of steel. Add count, area, ratio or share.")
        check_bar_steel(self.steel)
        return self

    @property
    def bar_area(self) -> float:
        """The area of one bar, in mm²."""
        return math.pi / 4 * self.diameter**2

    @property
    def amount(self) -> str:
        """The name of the key that gives this group's amount of steel, such as `count`."""
        return self.given(*AMOUNTS)[0]

    def area_of(self, concrete_area: float, other_face: float = 0.0) -> float:
        """Return the area of all the group's bars, in mm².

        A `ratio` is multiplied by `concrete_area`, and a `share` by `other_face`, the area of the
        steel on the opposite face. A spacing or offsets give 0, since their area depends on the
        shape.
        """
        if self.count is not None:
            return self.count * self.bar_area
        if self.area:
            return self.area
        if self.ratio:
            return self.ratio * concrete_area
        return (self.share or 0) * other_face


def _read_groups(value: object) -> list[Any]:
    """Return the keys of each group of bars in a config's `value`, as a list of mappings.

    `value` is a text such as `2x20+1x16`, the keys of one group, or a list of these. In a mapping
    such as `{bars: 2x20+1x16, steel: B500C}`, the other keys apply to every group under `bars`.
    """
    if isinstance(value, list | tuple):
        groups = []
        for item in value:
            groups += _read_groups(item)
        return groups
    if not isinstance(value, dict):
        return parse_bars(value)
    nested = [item for key, item in value.items() if fold(key) == "bars"]
    if not nested:
        return [value]
    shared = {key: item for key, item in value.items() if fold(key) != "bars"}
    return [group | shared for group in _read_groups(nested)]


def _write_groups(groups: list[Group], dump: Any) -> Any:
    """Return groups of bars in the shortest form that a config accepts, such as `2x20+1x16`.

    `dump` is pydantic's default serialiser, for groups that have no such short form.
    """
    if groups and all(group.count is not None and group.steel is None for group in groups):
        return "+".join(f"{group.count}x{group.diameter:.15g}" for group in groups)
    if len(groups) == 1:
        return dump(groups)[0]
    return dump(groups)


Groups = Annotated[
    list[Group],
    BeforeValidator(_read_groups, json_schema_input_type=str | Group | list[str | Group] | dict),
    WrapSerializer(_write_groups),
]


def require_amounts(block: Block, names: tuple[str, ...], amounts: tuple[str, ...]) -> None:
    """Raise KeyProblem if any bars of `block` give their amount in a way that is not allowed.

    `names` are the fields to check, such as `("top", "bottom")`, and `amounts` are the ways that
    are allowed, such as `("count", "area")`.
    """
    for name in block.given(*names):
        for group in getattr(block, name):
            if group.amount not in amounts:
                raise KeyProblem(
                    name, f"cannot be given by {group.amount}. Use {' or '.join(amounts)}."
                )


class Layer(Block):
    """Bars whose centres are at a `depth` in mm below the top face."""

    depth: Annotated[float, Measured(q.DEPTH)]
    bars: Groups
    steel: BarSteel | None = None

    @model_validator(mode="after")
    def _check_amounts_and_steel(self) -> Self:
        """Require a count, an area or a ratio for the bars, and a strength for any `steel`."""
        require_amounts(self, ("bars",), ("count", "area", "ratio"))
        check_bar_steel(self.steel)
        return self


def _has_share(groups: list[Group] | None) -> bool:
    """Return whether any of a face's bars are given as a share of the opposite face's."""
    return any(group.share is not None for group in groups or [])


class BarSettings(Block):
    """The longitudinal bars.

    `side` counts those on each side face, between the corner bars. `layer_gap` is the clear
    distance in mm from a first layer to a second. `total` is all the bars of a column, which are
    then spread round its perimeter.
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
    def _check_amounts(self) -> Self:
        """Refuse bars that are given twice, or by an amount that has no meaning in their place."""
        for name in ("top", "bottom", "side", "ring"):
            self.at_most_one(name, "total")
        require_amounts(self, ("top", "bottom"), ("count", "area", "ratio", "share"))
        require_amounts(
            self, ("side", "ring", "top_second", "bottom_second"), ("count", "area", "ratio")
        )
        if _has_share(self.top) and _has_share(self.bottom):
            raise KeyProblem(
                "bottom",
                "top and bottom are each given as a share of the other. Give one of them a count, "
                "an area or a ratio.",
            )
        return self


class Hoops(Block):
    """The confining hoops, such as 10/100 for 10 mm hoops every 100 mm.

    A `volumetric_ratio` can take the place of the `spacing`. Vertical legs run parallel to the
    section's height, and horizontal legs parallel to its width.
    """

    diameter: Annotated[float, Measured(q.HOOP)]
    spacing: Spacing | None = None
    volumetric_ratio: Annotated[float, Measured(q.Quantity("ratio", 1e-4, 0.12))] | None = None
    legs_vertical: Legs = UNSET
    legs_horizontal: Legs = UNSET
    kind: Annotated[str, Choice("spiral", "hoop")] | None = None

    @classmethod
    def expand(cls, value: object) -> object:
        """Return the keys of hoops that are written as on a drawing, such as `10/100`."""
        return parse_hoops(value)

    @model_validator(mode="after")
    def _check_spacing(self) -> Self:
        """Refuse a spacing beside a volumetric ratio, or one so small that it looks like cm."""
        self.at_most_one("spacing", "volumetric_ratio")
        if self.spacing is not None and self.spacing < 2 * self.diameter:
            raise KeyProblem(
                "spacing",
                f"{self.spacing:g} mm leaves no room for concrete between {self.diameter:g} mm "
                f"hoops. If it is in cm, write {10 * self.spacing:g}.",
            )
        return self
