"""The keys of the `reliability` block that every limit state has."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from rcrisk.keys import quantities as q
from rcrisk.keys.blocks import Block, Choice, Measured, Probability, Variant, whole
from rcrisk.keys.words import fold
from rcrisk.members.scatter import Distribution, Pair, in_units

METHODS = ("auto", "form", "sorm", "importance", "subset", "monte_carlo")


def number_or_distribution(kind: str) -> BeforeValidator:
    def read(value: object) -> Any:
        if isinstance(value, Mapping) or fold(value) == "fixed":
            return in_units(value, kind)
        return {"mean": q.parse_quantity(value, kind), "std": 0}

    return BeforeValidator(read, json_schema_input_type=Distribution | float | str)


RandomMoment = Annotated[Distribution, number_or_distribution("moment")]
RandomForce = Annotated[Distribution, number_or_distribution("force")]
RandomNumber = Annotated[Distribution, number_or_distribution("ratio")]


class TargetReliability(Block):
    """The reliability for which the factor is wanted."""

    probability: Probability | None = None
    beta: Annotated[float, Measured(q.Quantity("ratio", -3, 7))] | None = None

    @model_validator(mode="after")
    def _one(self) -> Self:
        self.at_most_one("probability", "beta")
        if self.beta is None:
            self.require("probability", why="a target is a probability or a beta")
        return self

    @property
    def chance(self) -> float:
        return self.probability or math.erfc((self.beta or 0) / math.sqrt(2)) / 2


class ReliabilityOptions(Variant):
    """How to find a probability."""

    limit_state: str
    method: Annotated[str, Choice(*METHODS)] = "auto"
    cov: Annotated[float, Measured(q.Quantity("ratio", 1e-4, 0.5))] = 0.02
    max_evaluations: Annotated[int, whole(1000, 10**9)] = 10_000_000
    starts: Annotated[int, whole(1, 200)] = 9
    sobol_samples: Annotated[int, whole(0, 2**20)] = 4096
    derivatives: bool = True
    target: TargetReliability | None = None
    weights: (
        list[Annotated[float, Measured(q.NUMBER.from_zero())]]
        | dict[str, list[Annotated[float, Measured(q.NUMBER.from_zero())]]]
        | None
    ) = None
    variables: dict[str, RandomNumber] | None = None
    correlation: list[Pair] | None = None
