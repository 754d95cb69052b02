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


def g(x: Values, responses: Values, given: Values, factor: Real) -> Real:
    return factor - responses["M_p"] / given["M_r"]


class Overstrength(LimitState):
    name = "overstrength"
    labels = Labels(
        label("M_p exceeds the code factor times M_r"),
        facts=CAPACITY_FACTS,
        event_at_factor=label("M_p exceeds {:.3g} M_r"),
    )

    def formulate(self, members: Members) -> Formulation:
        given = {"M_r": design_moment_of(members.main)}
        return of_one_member(members.main, g, outputs=["M_p"], inputs={})._replace(
            factor=members.main.factor or 0, facts=given, parameters=given
        )
