"""Finding the places at which a frame's members should form a joint, but do not."""

from collections.abc import Iterator
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.frame.frame import Frame
from rcrisk.frame.spans import FOOT, HEAD


class UnformedJoint(NamedTuple):
    """A place where a joint is expected but the members form none, so no joint is checked there."""

    name: str  # of the node, or of the member if that has no nodes
    storey: str
    reason: str  # a sentence for the report


def unformed_joints(frame: Frame) -> Iterator[UnformedJoint]:
    """Yield each place in `frame` where a joint is expected but was not formed, with the reason.

    These are a beam or a column with no nodes, a beam's end that meets no column or wall, a
    column's head that no beam restrains, and a column's foot with nothing under it.
    """
    names = frame.node_names
    for span in frame.spans:
        if span.kind in ("beam", "column") and not (span.nodes or span.places):
            reason = say("The member's start or end is blank, so it belongs to no joint.")
            yield UnformedJoint(name=span.name, storey=span.storey, reason=reason)
    for beam in frame.spans:
        if beam.kind == "beam" and beam.nodes and not beam.problem:
            for side in beam.unexplained_sides:
                reason = say("No column or wall meets {} at this node.", beam.name)
                yield UnformedJoint(name=names[beam.nodes[side]], storey=beam.storey, reason=reason)
    for column in frame.spans:
        if column.kind == "column" and column.nodes and not column.joints[HEAD]:
            reason = say("No beam restrains {} at this node.", column.name)
            yield UnformedJoint(name=names[column.nodes[HEAD]], storey=column.storey, reason=reason)
    for column in frame.unsupported_columns:
        if column.nodes and not column.joints[FOOT]:
            reason = say("Nothing stands under {}.", column.name)
            yield UnformedJoint(name=names[column.nodes[FOOT]], storey=column.storey, reason=reason)
