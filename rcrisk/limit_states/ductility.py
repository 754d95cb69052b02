"""Too little curvature ductility: g = factor x usable ductility - demand."""

from rcrisk.base.arrays import Real
from rcrisk.base.keys.blocks import UNSET
from rcrisk.base.language import label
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
from rcrisk.members.random_inputs import RandomNumber


def g(x: Values, responses: Values, parameters: Values, factor: Real) -> Real:
    """Return the margin of the usable ductility over the demand."""
    return factor * responses["usable_ductility"] - x["demand"]


class Ductility(LimitState):
    """The section's usable curvature ductility falls below a `demand`, which may be random."""

    name = "ductility"
    labels = Labels(
        label("the usable ductility falls below the demand"), CAPACITY_MULTIPLIER, CAPACITY_FACTS
    )
    needs = ("demand",)

    demand: RandomNumber = UNSET

    def formulate(self, members: Members) -> Formulation:
        """Return the margin of the config's own member."""
        return of_one_member(
            members.main, g, outputs=["usable_ductility"], inputs={"demand": self.demand}
        )
