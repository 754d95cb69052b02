"""The keys of the `reliability` block that every limit state has."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import Block, Choice, Measured, Probability, Variant, whole
from rcrisk.members.random_inputs import RandomNumber
from rcrisk.members.scatter import Pair

METHODS = ("auto", "form", "sorm", "importance", "subset", "monte_carlo")
Weight = Annotated[float, Measured(q.NUMBER.from_zero())]


class TargetReliability(Block):
    """The reliability to be met: a `probability` of failure, or a reliability index `beta`."""

    probability: Probability | None = None
    beta: Annotated[float, Measured(q.Quantity("ratio", -3, 7))] | None = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        """Check that exactly one of `probability` and `beta` is given."""
        self.at_most_one("probability", "beta")
        if self.beta is None:
            self.require("probability", why="a target is a probability or a beta")
        return self

    @property
    def failure_probability(self) -> float:
        """The target as a probability of failure: `probability` if it is given, else Phi(-beta)."""
        if self.probability:
            return self.probability
        return math.erfc((self.beta or 0) / math.sqrt(2)) / 2


class ReliabilityOptions(Variant):
    """Which limit state to check, and how to find its probability.

    `cov` is the coefficient of variation that a sampled estimate aims for, within a budget of
    `max_evaluations`. With a `target`, the factor that meets it is found too.
    """

    limit_state: str
    method: Annotated[str, Choice(*METHODS)] = "auto"
    cov: Annotated[float, Measured(q.Quantity("ratio", 1e-4, 0.5))] = 0.02
    max_evaluations: Annotated[int, whole(1000, 10**9)] = 10_000_000
    starts: Annotated[int, whole(1, 200)] = 9  # starting points of the search for design points
    sobol_samples: Annotated[int, whole(0, 2**20)] = 4096  # for the Sobol indices; 0 skips them
    derivatives: bool = True  # whether to find the derivatives of beta
    target: TargetReliability | None = None
    # The weights of a sweep's points: one for each point, or one for each value of a swept key.
    weights: list[Weight] | dict[str, list[Weight]] | None = None
    variables: dict[str, RandomNumber] | None = None  # inputs of a limit state written in Python
    correlation: list[Pair] | None = None
