"""The `reliability` block."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from rcrisk.config import quantities as q
from rcrisk.config.fields import Block, Choice, Measured, Probability, Span, whole
from rcrisk.config.random_schema import Distribution, Pair, in_units
from rcrisk.config.text import fold

# The keys that each limit state needs, and those that it may have as well.
LIMIT_STATE_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "overstrength": ((), ()),
    "flexure": (("moments",), ()),
    "ductility": (("demand",), ()),
    "beam_shear": (("span",), ("gravity_shear", "stirrups", "shear_model_factor", "batches")),
    "strong_column": (("column",), ("column_above", "beams", "columns", "batches")),
}
METHODS = ("auto", "form", "sorm", "importance", "subset", "monte_carlo")
Batch = Annotated[str, Choice("shared", "grouped", "separate")]


def _number_or_distribution(kind: str) -> BeforeValidator:
    def read(value: Any) -> Any:
        if isinstance(value, Mapping) or fold(value) == "fixed":
            return in_units(value, kind)
        return {"mean": q.parse_quantity(value, kind), "std": 0}

    return BeforeValidator(read, json_schema_input_type=Distribution | float | str)


RandomMoment = Annotated[Distribution, _number_or_distribution("moment")]
RandomForce = Annotated[Distribution, _number_or_distribution("force")]
RandomNumber = Annotated[Distribution, _number_or_distribution("ratio")]


class Moments(Block):
    """Load effects in kNm, positive in the direction of `load.bending`."""

    dead: RandomMoment | None = None
    live: RandomMoment | None = None
    seismic: RandomMoment | None = None

    @model_validator(mode="after")
    def _some(self) -> Self:
        if not self.given("dead", "live", "seismic"):
            raise ValueError("is empty. Give at least one of dead, live and seismic.")
        return self


class Column(Block):
    """What differs from the beam. A column below the joint needs at least its `section`."""

    section: dict[str, Any] | None = None
    concrete: dict[str, Any] | str | None = None
    steel: dict[str, Any] | str | None = None
    load: dict[str, Any] | None = None
    random: dict[str, Any] | str | None = None


class Batches(Block):
    """Whether all members are built from one batch, the beams from one and the columns from
    another (`grouped`), or each from its own."""

    steel: Batch | None = None
    concrete: Batch | None = None


class Target(Block):
    """The reliability for which the factor is wanted."""

    probability: Probability | None = None
    beta: Annotated[float, Measured(q.Quantity("ratio", -3, 7))] | None = None

    @model_validator(mode="after")
    def _one(self) -> Self:
        self.at_most_one("probability", "beta")
        if self.beta is None:
            self.require("probability", why="a target is a probability or a beta")
        return self


class Reliability(Block):
    """A limit state, and how to find its probability."""

    limit_state: Annotated[str, Choice(*LIMIT_STATE_KEYS)] = "overstrength"
    method: Annotated[str, Choice(*METHODS)] = "auto"
    cov: Annotated[float, Measured(q.Quantity("ratio", 1e-4, 0.5))] = 0.02
    max_evaluations: Annotated[int, whole(1000, 10**9)] = 10_000_000
    starts: Annotated[int, whole(1, 200)] = 9
    sobol_samples: Annotated[int, whole(0, 2**20)] = 4096
    derivatives: bool = True
    target: Target | None = None
    weights: (
        list[Annotated[float, Measured(q.NUMBER.from_zero())]]
        | dict[str, list[Annotated[float, Measured(q.NUMBER.from_zero())]]]
        | None
    ) = None
    variables: dict[str, RandomNumber] | None = None
    correlation: list[Pair] | None = None
    moments: Moments | None = None
    demand: RandomNumber | None = None
    span: Span | None = None
    gravity_shear: RandomForce | None = None
    stirrups: Annotated[str, Choice("hoops", "code")] | None = None
    shear_model_factor: RandomNumber | None = None
    column: Column | None = None
    column_above: Column | None = None
    beams: Annotated[int, whole(1, 2)] | None = None
    columns: Annotated[int, whole(1, 2)] | None = None
    batches: Batches | None = None

    @model_validator(mode="after")
    def _fits_limit_state(self) -> Self:
        needed, allowed = LIMIT_STATE_KEYS[self.limit_state]
        self.require(*needed, why=f"{self.limit_state} needs it")
        for name, keys in LIMIT_STATE_KEYS.items():
            others = [key for key in (*keys[0], *keys[1]) if key not in (*needed, *allowed)]
            self.refuse(*others, why=f"it belongs to {name}, and limit_state is {self.limit_state}")
        if "batches" in allowed:
            default = "shared" if self.limit_state == "beam_shear" else "separate"
            given = self.batches or Batches()
            self.batches = Batches(steel=given.steel or default, concrete=given.concrete or default)
        if self.limit_state == "beam_shear":
            self.stirrups = self.stirrups or "hoops"
            self.require("gravity_shear", why="the gravity shear at the support in kN, or 0")
            # JCSS Probabilistic Model Code, part 3.
            self.shear_model_factor = self.shear_model_factor or Distribution(
                dist="lognormal", mean=1.4, cov=0.25
            )
        if self.limit_state == "strong_column":
            self.beams, self.columns = self.beams or 2, self.columns or 2
            if self.columns == 1:
                self.refuse("column_above", why="the joint has one column")
        return self
