"""The hoops inside a building's beam-column joints, and the code's check of them.

Sizes are in mm. "Stirrups" means the area of the hoops' legs per unit height, A_sh / s, in mm²/mm.
"""

import math
from typing import NamedTuple

from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import NotCheckable
from rcrisk.codes.detailing import LIMIT_TOLERANCE, JointHoopLimits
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


class HoopRule(NamedTuple):
    """What the code asks of a joint's hoops in one sway, with the sizes to measure them by."""

    limits: JointHoopLimits
    # The sizes of the core to the outside of the hoops, which are those of the column's hoops.
    core_width: float
    core_height: float
    is_along_width: bool  # whether the sway is along the column's width
    least_area: float  # mm², of the legs along the sway within `h_jw`; 0 under most codes
    h_jw: float  # between the beams' top and bottom bars

    def ratio(self, hoops: HoopSet) -> float:
        """Return the ratio of confinement of `hoops`, with b_k between the hoops' centre lines.

        ties:    the lesser A_sh / (s b_k) of the two directions
        circles: rho_s = 4 A / (s b_k)
        """
        width, height = self.core_width - hoops.diameter, self.core_height - hoops.diameter
        if hoops.is_circular:
            return 4 * hoops.area_per_length / width
        return min(
            hoops.stirrups(along_width=False) / width, hoops.stirrups(along_width=True) / height
        )

    def area(self, hoops: HoopSet) -> float:
        """Return the area in mm² of the legs of `hoops` along the sway, within the height h_jw."""
        return hoops.stirrups(self.is_along_width) * self.h_jw

    def is_met_by(self, hoops: HoopSet) -> bool:
        """Return whether `hoops` are as thick, as close and as many as the code asks."""
        limits = self.limits
        return (
            hoops.diameter * LIMIT_TOLERANCE >= limits.least_diameter
            and hoops.spacing <= limits.widest_spacing * LIMIT_TOLERANCE
            and self.ratio(hoops) * LIMIT_TOLERANCE >= limits.least_ratio
            and self.area(hoops) * LIMIT_TOLERANCE >= self.least_area
        )

    def problem(self, hoops: HoopSet | None) -> str | None:
        """Return a sentence on why `hoops` fail the code, or None if they pass."""
        limits = self.limits
        if hoops is None:
            return say("The joint has no hoops, and {} asks for some.", limits.clause)
        if self.is_met_by(hoops):
            return None
        if hoops.diameter * LIMIT_TOLERANCE < limits.least_diameter:
            return say(
                "The joint's hoops are {:.3g} mm thick, and {} asks for {:.3g} mm.",
                hoops.diameter,
                limits.clause,
                limits.least_diameter,
            )
        if hoops.spacing > limits.widest_spacing * LIMIT_TOLERANCE:
            return say(
                "The joint's hoops are {:.0f} mm apart, and {} allows {:.0f} mm.",
                hoops.spacing,
                limits.clause,
                math.floor(limits.widest_spacing),
            )
        if self.ratio(hoops) * LIMIT_TOLERANCE < limits.least_ratio:
            return say(
                "The joint's hoops have a ratio of {:.5f}, and {} asks for {:.5f}.",
                self.ratio(hoops),
                limits.clause,
                limits.least_ratio,
            )
        return say(
            "The joint's hoops have {:.0f} mm² of legs along the beams, and the code asks for "
            "{:.0f} mm² to carry its shear.",
            self.area(hoops),
            self.least_area,
        )
