"""The names of a building's spans and joints, as its warnings give them."""

from collections.abc import Iterable

from rcrisk.base.language import say
from rcrisk.base.names import member_names
from rcrisk.frame.spans import Joint, Span


def owner_names(owners: Iterable[Span | Joint]) -> str:
    """Return the names of the spans or joints in `owners`, with their storeys, as one text.

    A joint is named after the column under it if there is one, as in "over C1 (1, 2), C2 (1)".
    """
    columns_under, others = [], []
    for owner in owners:
        if isinstance(owner, Joint) and owner.below:
            columns_under.append(owner.below)
        else:
            others.append(owner)
    if not columns_under:
        return member_names(others)
    joints = say("over {}", member_names(columns_under))
    return say("{}; {}", member_names(others), joints) if others else joints
