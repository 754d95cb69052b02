"""A hinge that is stronger than the code assumes: g = factor - M_p / M_r."""

from rcrisk.base.arrays import Real
from rcrisk.base.language import label
from rcrisk.limit_states.limit_state import (
    CAPACITY_FACTS,
    Formulation,
    Labels,
    LimitState,
    Members,
    design_moment_of,
    of_one_member,
)
from rcrisk.mechanics.model import Values


def g(x: Values, responses: Values, parameters: Values, factor: Real) -> Real:
    """Return the margin of the factor over the sample's M_p / M_r."""
    return factor - responses["M_p"] / parameters["M_r"]


class Overstrength(LimitState):
    """The section's M_p exceeds the code's factor times its design moment M_r."""

    name = "overstrength"
    labels = Labels(
        label("M_p exceeds the code factor times M_r"),
        facts=CAPACITY_FACTS,
        event_at_factor=label("M_p exceeds {:.3g} M_r"),
    )

    def formulate(self, members: Members) -> Formulation:
        """Return the margin of the config's own member, at its code's factor."""
        design = {"M_r": design_moment_of(members.main)}
        formulation = of_one_member(members.main, g, outputs=["M_p"], inputs={})
        return formulation._replace(
            factor=members.main.factor or 0, facts=design, parameters=design
        )
