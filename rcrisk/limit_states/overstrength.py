"""The limit state of a hinge that is stronger than the code assumes: g = factor - M_p / M_r."""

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
    """Return one sample's margin, factor - M_p / M_r. The design moment M_r is not random."""
    return factor - responses["M_p"] / parameters["M_r"]


class Overstrength(LimitState):
    """The limit state in which a section's M_p exceeds the code's factor times its M_r."""

    name = "overstrength"
    labels = Labels(
        label("M_p exceeds the code factor times M_r"),
        facts=CAPACITY_FACTS,
        event_at_factor=label("M_p exceeds {:.3g} M_r"),
    )

    def formulate(self, members: Members) -> Formulation:
        """Return the overstrength margin of the main member, at its code's factor on M_r."""
        design = {"M_r": design_moment_of(members.main)}
        formulation = of_one_member(members.main, g, outputs=["M_p"], inputs={})
        return formulation._replace(
            factor=members.main.factor or 0, facts=design, parameters=design
        )
