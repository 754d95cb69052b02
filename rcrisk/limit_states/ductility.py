"""The limit state of too little curvature ductility: g = factor x usable ductility - demand."""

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
    """Return one sample's margin: factor x usable curvature ductility - ductility demand."""
    return factor * responses["usable_ductility"] - x["demand"]


class Ductility(LimitState):
    """The limit state in which a section's usable curvature ductility is below a `demand`.

    The demand may be a number or a distribution.
    """

    name = "ductility"
    labels = Labels(
        label("the usable ductility falls below the demand"), CAPACITY_MULTIPLIER, CAPACITY_FACTS
    )
    needs = ("demand",)

    demand: RandomNumber = UNSET

    def formulate(self, members: Members) -> Formulation:
        """Return the ductility margin of the main member, with `demand` as a further variable."""
        return of_one_member(
            members.main, g, outputs=["usable_ductility"], inputs={"demand": self.demand}
        )
