"""The hoops that can be built in a beam or a column, and the mass of steel in each choice."""

import math
from collections.abc import Sequence
from itertools import product

from rcrisk.building.building import Building
from rcrisk.building.cures.choices import (
    KG_PER_MM3,
    SPACING_STEP,
    Steel,
    hoop_sizes_from,
    spacings_between,
)
from rcrisk.building.hinge_zones import hinge_zone_length
from rcrisk.frame.spans import Span
from rcrisk.geometry.shape import DrawnCage
from rcrisk.members.code_detailing import hoop_cage
from rcrisk.members.member import Member
from rcrisk.members.revisions import HoopSet

_MOST_LEGS = 8  # the largest number of hoop legs that is proposed in either direction


def cage_in(member: Member) -> DrawnCage:
    """Return the hoops of the beam or column `member`, with their sizes and the bars they enclose.

    The section must have exactly one set of hoops.
    """
    (cage,) = member.settings.section.cages(member.layout)
    return cage


def kg_per_mm(hoops: HoopSet, cage: DrawnCage) -> float:
    """Return the mass of `hoops` in kg per mm of the member's length, without hooks.

    The hoops replace those of `cage`, and have the same outer dimensions.
    """
    width = cage.width + cage.hoops.diameter - hoops.diameter
    height = cage.height + cage.hoops.diameter - hoops.diameter
    if hoops.is_circular:
        length = math.pi * width
    else:
        length = hoops.legs_vertical * height + hoops.legs_horizontal * width
    return KG_PER_MM3 * hoops.area_per_length * length


def hoop_steel(building: Building, span: Span) -> Steel:
    """Return the description and the mass in kg of the current hoops in a span's hinge zones.

    Each zone has the code's length, but at most half the span. Hooks are not counted. If the two
    ends differ, the description gives both, as in `Ø10/100 [3×2] | Ø8/100 [2×2]`.
    """
    members = [building.sections.member(end) for end in span.ends if end.section]
    kg = 0.0
    for member in members:
        zone = hinge_zone_length(building, span, member)
        kg += min(zone, span.length / 2) * kg_per_mm(HoopSet.of(member), cage_in(member))
    descriptions = dict.fromkeys(str(HoopSet.of(member)) for member in members)
    return Steel(description=" | ".join(descriptions), kg=kg)


def _widest_spacing(building: Building, member: Member) -> float:
    """Return the code's largest hoop spacing in mm for `member`, rounded down to a step of 10 mm.

    The result is never below the closest spacing that can be built. It is infinite if the code sets
    no limit.
    """
    detailing = building.edition.detailing
    widest = detailing.widest_spacing(hoop_cage(member.settings, member.layout, cage_in(member)))
    if not widest:
        return math.inf
    in_steps = SPACING_STEP * math.floor(widest / SPACING_STEP + 1e-6)
    return max(in_steps, detailing.practice.closest_hoops)


def leg_counts(present: float, gaps: float) -> list[float]:
    """Return the numbers of hoop legs to try in one direction, from the `present` number upwards.

    `gaps` is the number of gaps between the longitudinal bars on the faces that the legs run to.
    Each leg must hold a bar, so legs are added only up to `gaps` + 1, and up to 8. Round hoops have
    0 legs, and get no more.
    """
    if not present:  # round hoops have no legs
        return [present]
    most = int(min(gaps + 1, _MOST_LEGS))
    return [present, *map(float, range(math.floor(present) + 1, most + 1))]


def hoop_choices(building: Building, span: Span, members: Sequence[Member]) -> list[HoopSet]:
    """Return the hoops that could replace the present hoops of `members`, the lightest first.

    `members` are the sections at those ends of `span` that have the same hoops. No choice has
    thinner bars, fewer legs or a wider spacing than the present hoops, which are themselves left
    out. The spacing is within the code's limit, and so is the distance between the legs if any
    arrangement achieves that.
    """
    detailing = building.edition.detailing
    present = HoopSet.of(members[0])
    cage = cage_in(members[0])

    gaps_across = gaps_up = math.inf
    for member in members:
        top, bottom, side = cage_in(member).gaps
        gaps_across = min(gaps_across, top, bottom)
        gaps_up = min(gaps_up, side)
    if span.kind == "beam":  # a beam's horizontal legs carry no shear, so no more are tried
        gaps_up = 0

    drawn = hoop_cage(members[0].settings, members[0].layout, cage)
    all_layouts, allowed_layouts = [], []
    for diameter, vertical, horizontal in product(
        hoop_sizes_from(building, present.diameter),
        leg_counts(present.legs_vertical, gaps_across),
        leg_counts(present.legs_horizontal, gaps_up),
    ):
        layout = drawn._replace(
            diameter=diameter, legs_vertical=vertical, legs_horizontal=horizontal
        )
        all_layouts.append(layout)
        if detailing.has_legs_enough(layout):
            allowed_layouts.append(layout)

    widest = min(present.spacing, *(_widest_spacing(building, member) for member in members))
    spacings = spacings_between(detailing.practice.closest_hoops, widest)
    choices = set()
    # Use only layouts whose legs are as close as the code requires, unless there are none.
    for layout, spacing in product(allowed_layouts or all_layouts, spacings):
        choices.add(
            HoopSet(
                diameter=layout.diameter,
                spacing=spacing,
                legs_vertical=layout.legs_vertical,
                legs_horizontal=layout.legs_horizontal,
            )
        )
    choices.discard(present)
    # Among choices of equal mass, the wider spacing comes first, since it is easier to build.
    return sorted(
        choices, key=lambda hoops: (round(kg_per_mm(hoops, cage), 9), -hoops.spacing, hoops)
    )
