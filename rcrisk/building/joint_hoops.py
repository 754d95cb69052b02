"""The hoops inside a building's beam-column joints: as drawn, as assumed, or as proposed."""

from typing import NamedTuple

from rcrisk.building.building import Building
from rcrisk.building.check import NotCheckable
from rcrisk.frame.pieces import Piece
from rcrisk.frame.spans import Joint
from rcrisk.members.revisions import HoopSet


class JointHoops(NamedTuple):
    """The hoops in a joint: some, none, or, if assumed, the least that TBDY 7.5.2.3 allows."""

    hoops: HoopSet | None  # None if there are none, or if they are assumed
    is_assumed: bool = False

    def __str__(self) -> str:
        """Return the hoops as in `Ø10/100 [3×2]`, or else `assumed`, or `-` for none."""
        if self.hoops:
            return str(self.hoops)
        return "assumed" if self.is_assumed else "-"


def column_under(joint: Joint) -> Piece:
    """Return the piece of the column under `joint`, whose row gives the joint's hoops."""
    return joint.columns[0].end.piece


def drawn_joint_hoops(joint: Joint) -> JointHoops:
    """Return the table's hoops for `joint`. Raises NotCheckable if they could not be read."""
    piece = column_under(joint)
    if piece.joint_hoops_problem:
        raise NotCheckable(piece.joint_hoops_problem)
    hoops = piece.joint_hoops
    if hoops and piece.size and piece.size.width is None:  # round hoops have no legs to count
        hoops = hoops._replace(legs_vertical=0.0, legs_horizontal=0.0)
    return JointHoops(hoops=hoops, is_assumed=not (hoops or piece.has_no_joint_hoops))


def joint_hoops(building: Building, joint: Joint) -> JointHoops:
    """Return the hoops in `joint`: as proposed, or else as the table gives them."""
    proposed = building.sections.joint_hoops.get(column_under(joint))
    return JointHoops(proposed) if proposed else drawn_joint_hoops(joint)
