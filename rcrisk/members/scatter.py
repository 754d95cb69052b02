"""The `random` and `correlation` blocks as they are written."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from rcrisk.base.errors import shown
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import Block, Choice, Factor, KeyProblem, Measured, Number, Probability
from rcrisk.base.keys.notation.materials import class_strength
from rcrisk.base.keys.words import fold
from rcrisk.geometry.shape import SHAPES
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.materials.concrete.settings import STRENGTH_FACTORS
from rcrisk.materials.steel.grades import known_grade
from rcrisk.probability.marginals import DISTRIBUTIONS, Marginal, with_fractile

PRESETS = ("standard", "tbdy_expected", "none")
# In the order in which they are sampled: the first dimensions of a Sobol sequence are its best.
_VARIABLES: dict[str, q.Quantity] = {
    "f_y": q.STEEL_STRESS,
    "f_su": q.STEEL_STRESS,
    "f_c": q.CONCRETE_STRESS,
    "eps_su": q.STEEL_STRAIN,
    "bar_area": q.FACTOR,
    "height": q.SIDE,
    "diameter": q.SIDE,
    "cover": q.COVER,
    "width": q.SIDE,
    "f_yw": q.STEEL_STRESS,
    "eps_sh": q.STEEL_STRAIN,
    "hoop_spacing": q.SPACING,
    "axial": q.FORCE,
    "model_factor": q.FACTOR,
    **STRENGTH_FACTORS,
}
_COEFFICIENT = q.Quantity("ratio", 0, 1e5)
_ALIASES = {"fck": "f_c", "fyk": "f_y"}
# Keys of `random` that no variable can have as its name.
RESERVED_NAMES = (*_ALIASES, "preset", "ts708")


def known_variables() -> dict[str, q.Quantity]:
    """With those that the shapes and the concrete laws bring."""
    sizes = {name: q.SIDE for shape in SHAPES.values() for name in shape.size_keys}
    laws = {name: _COEFFICIENT for law in CONCRETE_LAWS.values() for name in law.coefficients}
    return _VARIABLES | sizes | laws


def unaliased(name: object) -> object:
    return _ALIASES.get(fold(name), name)


def in_units(value: object, kind: str) -> Any:
    """A distribution's mapping, with values that were typed with units turned into numbers."""
    if not isinstance(value, Mapping):
        return value
    plain = dict(value)
    for key, item in value.items():
        if fold(key) in ("mean", "std", "lower", "upper", "shift") and item is not None:
            try:
                plain[key] = q.parse_quantity(item, kind)
            except ValueError as error:
                raise KeyProblem(key, str(error)) from None
    return plain


class Distribution(Block):
    """Located by `mean`, `bias` or `fractile`, or else at the nominal value."""

    dist: Annotated[str, Choice(*DISTRIBUTIONS, "fixed")] = "normal"
    mean: Number | None = None
    bias: Factor | None = None
    fractile: Probability | None = None
    std: Number | None = None
    cov: Annotated[float, Measured(q.Quantity("ratio", 0, 4))] | None = None
    lower: Number | None = None
    upper: Number | None = None
    shift: Number | None = None
    shape: Annotated[float, Measured(q.Quantity("ratio", -1, 0.45))] | None = None
    maximum_of: Annotated[float, Measured(q.Quantity("ratio", 1, 1e9))] | None = None

    @classmethod
    def expand(cls, value: object) -> object:
        if fold(value) != "fixed":
            raise ValueError(
                f"{shown(value)} is not a distribution. Write `fixed`, or a mapping like "
                "{dist: normal, mean: 490, cov: 0.06}."
            )
        return {"dist": "fixed"}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        parameters = ("mean", "bias", "fractile", "std", "cov")
        self.at_most_one(*parameters[:3])
        self.at_most_one(*parameters[3:])
        for name, dist in (("shift", "shifted_lognormal"), ("shape", "gev")):
            (self.require if self.dist == dist else self.refuse)(name, why=f"a {dist} has it")
        if self.dist == "fixed":
            others = ("lower", "upper", "maximum_of")
            self.refuse(*parameters, *others, why="a fixed variable is its nominal value")
            return self
        if self.dist == "beta" or (self.dist == "uniform" and self.given("lower", "upper")):
            self.require("lower", "upper", why=f"they are the support of a {self.dist}")
        if self.dist == "uniform" and self.lower is not None:
            self.refuse(*parameters, why="lower and upper already fix a uniform distribution")
        elif not self.given("std", "cov"):
            raise ValueError("has no spread. Add std or cov.")
        return self

    def marginal(self, nominal: float | None) -> Marginal:
        """Raises ValueError for parameters that no distribution has."""
        return replace(self._one_draw(nominal), maximum_of=self.maximum_of or 1.0)

    def _one_draw(self, nominal: float | None) -> Marginal:
        form = {"shift": self.shift or 0.0, "shape": self.shape or 0.0}
        lower = -math.inf if self.lower is None else self.lower
        upper = math.inf if self.upper is None else self.upper
        if self.dist == "uniform" and self.lower is not None:
            return Marginal("uniform", (lower + upper) / 2, (upper - lower) / 12**0.5, lower, upper)
        if self.mean is None and nominal is None:
            raise ValueError("has no nominal value to be placed by. Add a mean.")
        mean = (nominal or 0) * (self.bias or 1) if self.mean is None else self.mean
        if mean == 0 and (self.cov or self.bias):
            raise ValueError("a mean of 0 gives cov and bias nothing to scale. Give mean and std.")
        std = (self.cov or 0) * abs(mean) if self.std is None else self.std
        if self.fractile is not None:
            support = (lower, upper) if self.dist == "beta" else ()
            start = Marginal(self.dist, mean, std, *support, **form)
            start = with_fractile(start, mean, self.fractile, keep_cov=self.std is None)
            return replace(start, lower=lower, upper=upper)
        return Marginal(self.dist, mean, std, lower, upper, **form)

    @classmethod
    def of(cls, marginal: Marginal) -> Self:
        own = {k: v for k in ("lower", "upper") if math.isfinite(v := getattr(marginal, k))}
        if not (marginal.dist == "uniform" and own):
            own |= {"mean": marginal.mean, "std": marginal.std}
        given: dict[str, Any] = own | marginal.form
        return cls.model_construct(dist=marginal.dist, **given)


def _owner(value: object) -> float | str:
    if fold(value) == "any":
        return "any"
    if grade := known_grade(value):
        return grade
    try:
        return class_strength(value) if str(value)[:1].isalpha() else q.NUMBER.read(value)
    except ValueError:
        raise ValueError(
            f"{shown(value)} is no grade, class or number. Write S420, C30, 420 or `any`."
        ) from None


class MemberDistribution(Distribution):
    """`given_for` is the grade, class or nominal value that a `mean` belongs to, or `any`.

    `given_as` is written by rcrisk: the bias or fractile that a resolved `mean` came from.
    """

    given_for: (
        Annotated[float | str, BeforeValidator(_owner, json_schema_input_type=float | str)] | None
    ) = None
    given_as: Distribution | None = None

    def resolved(self, marginal: Marginal, nominal: float) -> Self:
        """By its mean and std, remembering how it follows the nominal value."""
        if self.is_absolute:
            relative = self.given_as
            with contextlib.suppress(ValueError):
                if relative and relative.marginal(nominal) == marginal:
                    return self.of(marginal).model_copy(update={"given_as": relative})
            owner = "any" if self.given_for == "any" else None
            return self.of(marginal).model_copy(update={"given_for": owner})
        return self.of(marginal).model_copy(update={"given_as": self})

    @property
    def is_absolute(self) -> bool:
        """Whether it stays where it is when the nominal value changes."""
        return self.mean is not None or (self.dist == "uniform" and self.lower is not None)


class Scatter(Block):
    """What is random. `ts708` keeps only the samples whose steel would pass TS 708."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, MemberDistribution] = Field(init=False)

    preset: Annotated[str, Choice(*PRESETS)] = "none"
    ts708: bool = False

    @classmethod
    def expand(cls, value: object) -> object:
        return {"preset": value} if isinstance(value, str) else value

    @classmethod
    def spelling(cls, key: object) -> object:
        return unaliased(key)

    @classmethod
    def key_names(cls) -> list[str]:
        return [*super().key_names(), *known_variables()]

    @classmethod
    def prepared(cls, values: dict[str, object]) -> dict[str, Any]:
        """The variables go in the order in which they are sampled."""
        for name, quantity in known_variables().items():
            try:
                if name in values:
                    values[name] = in_units(values.pop(name), quantity.kind)
            except KeyProblem as problem:
                raise KeyProblem(f"{name}.{problem.key}", str(problem)) from None
        return values

    @property
    def distributions(self) -> dict[str, MemberDistribution]:
        return self.__pydantic_extra__

    def with_distributions(self, given: Mapping[str, MemberDistribution]) -> Self:
        ordered = {name: given[name] for name in known_variables() if name in given}
        return self.model_construct(None, preset=self.preset, ts708=self.ts708, **ordered)


def _pair(value: object) -> tuple[str, str, float]:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError(f"{shown(value)} is not two names and a value. Write [f_y, f_su, 0.85].")
    number = q.Quantity("ratio", -1, 1).read(value[2])
    return str(value[0]), str(value[1]), number


Pair = Annotated[tuple[str, str, float], BeforeValidator(_pair)]
