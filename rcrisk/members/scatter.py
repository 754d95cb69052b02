"""The `random` and `correlation` blocks of a config, as they are written.

`variables.py` turns them into the random variables of one section.
"""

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
# The valid range of any coefficient of a concrete law.
_COEFFICIENT = q.Quantity("ratio", 0, 1e5)
# The parameters of a distribution that have the unit of its variable.
_PARAMETERS_WITH_UNITS = ("mean", "std", "lower", "upper", "shift")
_ALIASES = {"fck": "f_c", "fyk": "f_y"}
# Keys of `random` that no variable can have as its name.
RESERVED_NAMES = (*_ALIASES, "preset", "ts708")


def known_variables() -> dict[str, q.Quantity]:
    """Return the kind and valid range of every variable that a section can have, by its name.

    They are in the order of sampling. Registered shapes add their sizes, and registered concrete
    laws their coefficients.
    """
    variables = dict(_VARIABLES)
    for shape in SHAPES.values():
        variables |= dict.fromkeys(shape.size_keys, q.SIDE)
    for law in CONCRETE_LAWS.values():
        variables |= dict.fromkeys(law.coefficients, _COEFFICIENT)
    return variables


def unaliased(name: object) -> object:
    """Return `f_c` for `f_ck` and `f_y` for `f_yk`, however spelt, and any other name as it is."""
    return _ALIASES.get(fold(name), name)


def in_units(value: object, kind: str) -> Any:
    """Return a distribution's keys with its mean, std and bounds converted to rcrisk's units.

    For the `kind` "length", `{mean: 4 cm, cov: 0.1}` becomes `{mean: 40, cov: 0.1}`. A `value` that
    is not a mapping is returned as it is. Raises KeyProblem for a quantity that cannot be read.
    """
    if not isinstance(value, Mapping):
        return value
    converted = dict(value)
    for key, item in value.items():
        if fold(key) in _PARAMETERS_WITH_UNITS and item is not None:
            try:
                converted[key] = q.parse_quantity(item, kind)
            except ValueError as error:
                raise KeyProblem(key, str(error)) from None
    return converted


class Distribution(Block):
    """The distribution of one variable, or the word `fixed` to hold it at its nominal value.

    One of three keys may place it: `mean`; `bias`, which is the mean divided by the nominal value;
    or `fractile`, which is the probability of a value below the nominal one. With none, the mean is
    the nominal value. `std` or `cov` gives its spread.

    `lower` and `upper` truncate it, and are the support of a uniform or a beta. `shift` is where a
    shifted lognormal starts, and `shape` is that of a GEV. With `maximum_of`, the variable is the
    largest of that many independent draws.
    """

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
        """Return `{dist: fixed}` for the word `fixed`, and raise ValueError for any other word."""
        if fold(value) != "fixed":
            raise ValueError(
                f"{shown(value)} is not a distribution. Write `fixed`, or a mapping like "
                "{dist: normal, mean: 490, cov: 0.06}."
            )
        return {"dist": "fixed"}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        """Check that the keys define one distribution, with none missing and none to spare."""
        location_keys = ("mean", "bias", "fractile")
        spread_keys = ("std", "cov")
        self.at_most_one(*location_keys)
        self.at_most_one(*spread_keys)
        for key, dist in (("shift", "shifted_lognormal"), ("shape", "gev")):
            if self.dist == dist:
                self.require(
                    key,
                    why=f"only a {dist} distribution has this parameter, and it is required there",
                )
            else:
                self.refuse(
                    key,
                    why=f"only a {dist} distribution has this parameter, and it is required there",
                )
        if self.dist == "fixed":
            keys = (*location_keys, *spread_keys, "lower", "upper", "maximum_of")
            self.refuse(*keys, why="a fixed variable always takes its nominal value")
            return self
        if self.dist == "beta" or (self.dist == "uniform" and self.given("lower", "upper")):
            self.require("lower", "upper", why=f"a {self.dist} distribution needs both bounds")
        if self.is_uniform_by_bounds:
            why = "lower and upper already fix a uniform distribution"
            self.refuse(*location_keys, *spread_keys, why=why)
        elif not self.given(*spread_keys):
            raise ValueError("has no spread. Add std or cov.")
        return self

    @property
    def is_uniform_by_bounds(self) -> bool:
        """Whether the distribution is uniform and given by `lower` and `upper`, with no mean."""
        return self.dist == "uniform" and self.lower is not None

    def marginal(self, nominal: float | None) -> Marginal:
        """Return the probability distribution that these keys give to a variable.

        `nominal` is the variable's nominal value, to which `bias` and `fractile` refer. If it is
        None, the keys must place the distribution themselves. Raises ValueError for parameters that
        no distribution has.
        """
        return replace(self._one_draw(nominal), maximum_of=self.maximum_of or 1.0)

    def _one_draw(self, nominal: float | None) -> Marginal:
        """Return the distribution of a single draw, before `maximum_of` is applied."""
        lower = -math.inf if self.lower is None else self.lower
        upper = math.inf if self.upper is None else self.upper
        if self.is_uniform_by_bounds:
            middle, std = (lower + upper) / 2, (upper - lower) / 12**0.5
            return Marginal("uniform", mean=middle, std=std, lower=lower, upper=upper)

        if self.mean is not None:
            mean = self.mean
        elif nominal is not None:
            mean = (nominal or 0) * (self.bias or 1)
        else:
            raise ValueError("has no nominal value to take its mean from. Add a mean.")
        if mean == 0 and (self.cov or self.bias):
            raise ValueError("a mean of 0 gives cov and bias nothing to scale. Give mean and std.")
        std = (self.cov or 0) * abs(mean) if self.std is None else self.std

        form = {"shift": self.shift or 0.0, "shape": self.shape or 0.0}
        if self.fractile is None:
            return Marginal(self.dist, mean, std, lower, upper, **form)
        # The fractile is that of the distribution before it is truncated. A beta's bounds are no
        # truncation, but part of it.
        if self.dist == "beta":
            centred = Marginal(self.dist, mean, std, lower, upper, **form)
        else:
            centred = Marginal(self.dist, mean, std, **form)
        placed = with_fractile(centred, mean, self.fractile, keep_cov=self.std is None)
        return replace(placed, lower=lower, upper=upper)

    @classmethod
    def of(cls, marginal: Marginal) -> Self:
        """Return the config block that describes `marginal` by explicit values."""
        keys: dict[str, Any] = {}
        if math.isfinite(marginal.lower):
            keys["lower"] = marginal.lower
        if math.isfinite(marginal.upper):
            keys["upper"] = marginal.upper
        is_defined_by_bounds = marginal.dist == "uniform" and bool(keys)
        if not is_defined_by_bounds:
            keys |= {"mean": marginal.mean, "std": marginal.std}
        keys |= marginal.form
        return cls.model_construct(dist=marginal.dist, **keys)


def _read_given_for(value: object) -> float | str:
    """Parse a distribution's `given_for`: return "any", a steel's grade, or a nominal value.

    A class of concrete such as C30 gives its f_ck. Raises ValueError for anything else.
    """
    if fold(value) == "any":
        return "any"
    grade = known_grade(value)
    if grade:
        return grade
    try:
        if str(value)[:1].isalpha():
            return class_strength(value)
        return q.NUMBER.read(value)
    except ValueError:
        raise ValueError(
            f"{shown(value)} is not a grade, a class or a number. Write S420, C30, 420 or `any`."
        ) from None


class MemberDistribution(Distribution):
    """The distribution of one of a member's variables, or `fixed` for its nominal value.

    `mean`, `bias` or `fractile` places it, and `std` or `cov` gives its spread. `given_for` is the
    grade, class or nominal value that a `mean` belongs to, or `any`. `given_as` is written by
    rcrisk: it is the bias or fractile that a resolved `mean` came from.
    """

    given_for: (
        Annotated[float | str, BeforeValidator(_read_given_for, json_schema_input_type=float | str)]
        | None
    ) = None
    given_as: Distribution | None = None

    def resolved(self, marginal: Marginal, nominal: float) -> Self:
        """Return this block with explicit parameters, for the settings that a result records.

        `marginal` is the distribution that this block gave for the value `nominal`. If the block
        was relative to that value, as a `bias` is, its original form is stored in `given_as`.
        """
        written_out = self.of(marginal)
        if not self.is_absolute:
            return written_out.model_copy(update={"given_as": self})
        # An earlier record stays only while it still gives this distribution.
        with contextlib.suppress(ValueError):
            if self.given_as and self.given_as.marginal(nominal) == marginal:
                return written_out.model_copy(update={"given_as": self.given_as})
        given_for = "any" if self.given_for == "any" else None
        return written_out.model_copy(update={"given_for": given_for})

    @property
    def is_absolute(self) -> bool:
        """Whether a `mean` or uniform bounds fix the distribution, whatever the nominal value."""
        return self.mean is not None or self.is_uniform_by_bounds


class Scatter(Block):
    """What is random: a `preset`, and a distribution for any variable, which replaces the preset's.

    `ts708` keeps only the samples whose steel would pass TS 708.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, MemberDistribution] = Field(init=False)

    preset: Annotated[str, Choice(*PRESETS)] = "none"
    ts708: bool = False

    @classmethod
    def expand(cls, value: object) -> object:
        """Return the block's keys for the bare name of a preset, as in `random: standard`."""
        return {"preset": value} if isinstance(value, str) else value

    @classmethod
    def spelling(cls, key: object) -> object:
        """Return the variable's name for an alias, such as `f_c` for `f_ck`, or else `key`."""
        return unaliased(key)

    @classmethod
    def key_names(cls) -> list[str]:
        """Return the keys that `random` accepts: `preset`, `ts708`, and every variable's name."""
        return [*super().key_names(), *known_variables()]

    @classmethod
    def prepared(cls, values: dict[str, object]) -> dict[str, Any]:
        """Return `values` with each distribution in rcrisk's units, and in sampling order."""
        for name, quantity in known_variables().items():
            try:
                if name in values:
                    values[name] = in_units(values.pop(name), quantity.kind)
            except KeyProblem as problem:
                raise KeyProblem(f"{name}.{problem.key}", str(problem)) from None
        return values

    @property
    def distributions(self) -> dict[str, MemberDistribution]:
        """The distributions that this `random` block lists, by the name of their variable."""
        return self.__pydantic_extra__

    def with_distributions(self, distributions: Mapping[str, MemberDistribution]) -> Self:
        """Return a copy of this `random` block that lists only `distributions`."""
        ordered = {name: distributions[name] for name in known_variables() if name in distributions}
        return self.model_construct(None, preset=self.preset, ts708=self.ts708, **ordered)


def _read_pair(value: object) -> tuple[str, str, float]:
    """Return the two names and the coefficient of a correlation, as in [f_y, f_su, 0.85]."""
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError(f"{shown(value)} is not two names and a value. Write [f_y, f_su, 0.85].")
    first, second, coefficient = value
    return str(first), str(second), q.Quantity("ratio", -1, 1).read(coefficient)


Pair = Annotated[tuple[str, str, float], BeforeValidator(_read_pair)]
