"""The design code's check of the hoops inside a beam-column joint. Sizes are in mm."""

import math
from typing import NamedTuple

from rcrisk.base.arrays import minimum
from rcrisk.base.language import say
from rcrisk.codes.capacity_rules import JointShearRules
from rcrisk.codes.detailing import LIMIT_TOLERANCE, JointHoopLimits
from rcrisk.codes.quantities import JointHoopDemand, JointPanel
from rcrisk.members.detailing import shear_hoop_warnings
from rcrisk.members.member import Member
from rcrisk.members.revisions import HoopSet
from rcrisk.members.web import is_confined_all_round, zone_and_cage_under_joint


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
        return minimum(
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


def overcounted(column: Member, hoops: HoopSet | None) -> list[str]:
    """Return the warnings that a joint's `hoops`, over `column`, may count for too much."""
    if hoops is None:
        return []
    legs = hoops.legs_vertical, hoops.legs_horizontal
    return list(shear_hoop_warnings(column.settings, column.layout, hoops.spacing, legs))


def hoop_rule(
    rules: JointShearRules, column: Member, panel: JointPanel, demand: JointHoopDemand
) -> HoopRule | None:
    """Return what the code of `column` asks of the hoops in the joint `panel` on top of it.

    The column is bent in the plane of the sway, under its largest load. The result is None if
    rcrisk does not have that code's limits.
    """
    zone, cage = zone_and_cage_under_joint(column)
    detailing = column.settings.code.edition.detailing
    limits = detailing.joint_hoops(zone, cage, is_confined_all_round(panel))
    if limits is None:
        return None
    return HoopRule(
        limits=limits,
        core_width=cage.core_width + cage.diameter,
        core_height=cage.core_height + cage.diameter,
        is_along_width=column.settings.load.inclined,
        least_area=rules.least_hoop_area(panel, demand),
        h_jw=demand.h_jw,
    )
