"""The limit state of failure in bending: g = factor x M_p - dead - live - seismic, in kNm."""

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

# The total moment gets a warning that it may reverse if its mean, divided by its standard
# deviation, is below this ratio.
_LEAST_MEAN_OVER_STD = 1.0


class Moments(Block):
    """Load effects in kNm, positive in the direction of bending."""

    dead: RandomMoment | None = None
    live: RandomMoment | None = None
    seismic: RandomMoment | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        """Check that at least one moment is given."""
        if not self.given("dead", "live", "seismic"):
            raise ValueError("is empty. Give at least one of dead, live and seismic.")
        return self


def g(x: Values, responses: Values, parameters: Values, factor: Real) -> Real:
    """Return one sample's margin in kNm: factor x M_p - (dead + live + seismic).

    A moment that the config does not give counts as 0.
    """
    return factor * responses["M_p"] - sum(x.get(name, 0.0) for name in Moments.model_fields)


class Flexure(LimitState):
    """The limit state in which the dead, live and seismic `moments` together exceed M_p."""

    name = "flexure"
    labels = Labels(label("the moments exceed M_p"), CAPACITY_MULTIPLIER, CAPACITY_FACTS)
    needs = ("moments",)

    moments: Moments = UNSET

    def formulate(self, members: Members) -> Formulation:
        """Return the bending margin of the main member, with a warning if the moment may reverse.

        Only one sense of bending is checked, so a negative total moment would count as safe.
        """
        moments = {name: distribution for name, distribution in self.moments if distribution}
        formulation = of_one_member(
            members.main, g, outputs=["M_p"], inputs=moments, inputs_under="moments."
        )
        mean = formulation.facts["mean_demand"] or 0
        stds = []
        for name in moments:
            if name in formulation.assembly.marginals:
                _, std = formulation.assembly.marginals[name].moments()
                stds.append(std)
        std_of_sum = math.hypot(*stds)
        if mean >= _LEAST_MEAN_OVER_STD * std_of_sum:
            return formulation

        load = members.main.settings.load
        warning = say(
            "The moments add up to {:.4g} ± {:.3g} kNm, so their sum can be negative. A negative "
            "sum counts as safe: only {} is checked, and its moments are positive. Check their "
            "signs, and run the other sense of bending too.",
            mean,
            std_of_sum,
            load.bending or f"{load.angle:g}°",
        )
        return formulation._replace(warnings=[warning])
