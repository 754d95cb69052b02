"""The places at which a frame ought to have a joint, and has none."""

from collections.abc import Iterator
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.frame.frame import Frame
from rcrisk.frame.spans import FOOT, HEAD


class UnformedJoint(NamedTuple):
    """A place at which nothing could be checked, because the members there make no joint."""

    name: str  # of its node, or of a member that has none
    storey: str
    reason: str


def unformed_joints(frame: Frame) -> Iterator[UnformedJoint]:
    """Yield each member with no nodes, and each end of a member that meets less than it should."""
    names = frame.node_names
    for span in frame.spans:
        if span.kind in ("beam", "column") and not span.nodes:
            reason = say("Its start or its end is blank, so it is in no joint.")
            yield UnformedJoint(name=span.name, storey=span.storey, reason=reason)
    for beam in frame.spans:
        if beam.kind == "beam" and beam.nodes and not beam.problem:
            for side in beam.unheld:
                reason = say("No column or wall meets {} there.", beam.name)
                yield UnformedJoint(name=names[beam.nodes[side]], storey=beam.storey, reason=reason)
    for column in frame.spans:
        if column.kind == "column" and column.nodes and not column.joints[HEAD]:
            reason = say("No beam restrains {} there.", column.name)
            yield UnformedJoint(name=names[column.nodes[HEAD]], storey=column.storey, reason=reason)
    for column in frame.loose_feet:
        if column.nodes and not column.joints[FOOT]:
            reason = say("Nothing stands under {}.", column.name)
            yield UnformedJoint(name=names[column.nodes[FOOT]], storey=column.storey, reason=reason)
