"""Too little curvature ductility: g = factor x usable ductility - demand."""

from rcrisk.arrays import Real
from rcrisk.keys.blocks import UNSET
from rcrisk.language import label
from rcrisk.limit_states.limit_state import (
    CAPACITY_FACTS,
    CAPACITY_MULTIPLIER,
    Formulation,
    Labels,
    LimitState,
    Subject,
    of_one_member,
)
from rcrisk.limit_states.settings import RandomNumber
from rcrisk.mechanics.model import Values


def g(x: Values, responses: Values, given: Values, factor: Real) -> Real:
    return factor * responses["usable_ductility"] - x["demand"]


class Ductility(LimitState):
    name = "ductility"
    labels = Labels(
        label("the usable ductility falls below the demand"), CAPACITY_MULTIPLIER, CAPACITY_FACTS
    )
    needs = ("demand",)

    demand: RandomNumber = UNSET

    def formulate(self, subject: Subject) -> Formulation:
        return of_one_member(subject, g, ["usable_ductility"], {"demand": self.demand})
