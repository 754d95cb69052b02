"""Moments that the section cannot carry: g = factor M_p - dead - live - seismic, in kNm."""

import math
from typing import Self

from pydantic import model_validator

from rcrisk.base.arrays import Real
from rcrisk.base.keys.blocks import UNSET, Block
from rcrisk.base.language import label, say
from rcrisk.limit_states.limit_state import (
    CAPACITY_FACTS,
    CAPACITY_MULTIPLIER,
    Formulation,
    Labels,
    LimitState,
    Members,
    of_one_member,
)
from rcrisk.mechanics.model import Values
from rcrisk.members.random_inputs import RandomMoment

# A load whose mean is within so many standard deviations of 0 may well reverse.
_REVERSIBLE = 1.0


class Moments(Block):
    """Load effects in kNm, positive in the direction of bending."""

    dead: RandomMoment | None = None
    live: RandomMoment | None = None
    seismic: RandomMoment | None = None

    @model_validator(mode="after")
    def _some(self) -> Self:
        if not self.given("dead", "live", "seismic"):
            raise ValueError("is empty. Give at least one of dead, live and seismic.")
        return self


def g(x: Values, responses: Values, given: Values, factor: Real) -> Real:
    return factor * responses["M_p"] - sum(x.get(name, 0.0) for name in Moments.model_fields)


class Flexure(LimitState):
    name = "flexure"
    labels = Labels(label("the moments exceed M_p"), CAPACITY_MULTIPLIER, CAPACITY_FACTS)
    needs = ("moments",)

    moments: Moments = UNSET

    def formulate(self, members: Members) -> Formulation:
        given = {name: spec for name, spec in self.moments if spec}
        found = of_one_member(
            members.main, g, outputs=["M_p"], inputs=given, inputs_under="moments."
        )
        marginals, mean = found.assembly.marginals, found.facts["mean_demand"] or 0
        spread = math.hypot(*(marginals[name].moments()[1] for name in given if name in marginals))
        if mean >= _REVERSIBLE * spread:
            return found
        warning = say(
            "The moments add up to {:.4g} ± {:.3g} kNm, so they can be negative. That counts "
            "as relief: only {} is checked, and its moments are positive. Check their signs, "
            "and run the other sense too.",
            mean,
            spread,
            members.main.settings.load.bending or f"{members.main.settings.load.angle:g}°",
        )
        return found._replace(warnings=[warning])
