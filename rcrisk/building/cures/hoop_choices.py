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
from rcrisk.frame.spans import Span
from rcrisk.geometry.shape import DrawnCage
from rcrisk.members.code_detailing import hoop_cage
from rcrisk.members.member import Member
from rcrisk.members.revisions import HoopSet

_MOST_LEGS = 8


def _cage(member: Member) -> DrawnCage:
    """Return the one set of hoops of a beam or a column."""
    (cage,) = member.settings.section.cages(member.layout)
    return cage


def _kg_per_mm(hoops: HoopSet, cage: DrawnCage) -> float:
    """Return the mass of some hoops in place of a cage's, per mm of the member, without hooks."""
    width = cage.width + cage.hoops.diameter - hoops.diameter
    height = cage.height + cage.hoops.diameter - hoops.diameter
    if hoops.is_circular:
        length = math.pi * width
    else:
        length = hoops.legs_vertical * height + hoops.legs_horizontal * width
    return KG_PER_MM3 * hoops.area_per_length * length


def hoop_steel(building: Building, span: Span) -> Steel:
    """Return the hoops of a span's two hinge zones."""
    members = [building.sections.member(end) for end in span.ends if end.section]
    kg = 0.0
    for member in members:
        depth = member.layout.height
        if span.kind == "column":
            depth = max(depth, member.layout.width)
        zone = building.edition.detailing.hinge_zone_length(span.kind, depth, span.length)
        kg += min(zone, span.length / 2) * _kg_per_mm(HoopSet.of(member), _cage(member))
    descriptions = dict.fromkeys(str(HoopSet.of(member)) for member in members)
    return Steel(description=" | ".join(descriptions), kg=kg)


def _widest_spacing(building: Building, member: Member) -> float:
    """Return the widest spacing that the code allows a member, in whole steps."""
    detailing = building.edition.detailing
    widest = detailing.widest_spacing(hoop_cage(member.settings, member.layout, _cage(member)))
    if not widest:
        return math.inf
    in_steps = SPACING_STEP * math.floor(widest / SPACING_STEP + 1e-6)
    return max(in_steps, detailing.practice.closest_hoops)


def _leg_counts(present: float, gaps: float) -> list[float]:
    """Return the present count of legs, and the larger ones that have a bar for each leg to hold.

    `gaps` is the number of gaps between the bars of the faces that the legs run to.
    """
    if not present:  # round hoops have none
        return [present]
    most = int(min(gaps + 1, _MOST_LEGS))
    return [present, *map(float, range(math.floor(present) + 1, most + 1))]


def hoop_choices(building: Building, span: Span, members: Sequence[Member]) -> list[HoopSet]:
    """Return the hoops that could replace those which these members share, the lightest first."""
    detailing = building.edition.detailing
    present = HoopSet.of(members[0])
    cage = _cage(members[0])

    gaps_across = gaps_up = math.inf
    for member in members:
        top, bottom, side = _cage(member).gaps
        gaps_across = min(gaps_across, top, bottom)
        gaps_up = min(gaps_up, side)
    if span.kind == "beam":  # its horizontal legs carry none of its shear
        gaps_up = 0

    drawn = hoop_cage(members[0].settings, members[0].layout, cage)
    all_layouts, allowed_layouts = [], []
    for diameter, vertical, horizontal in product(
        hoop_sizes_from(building, present.diameter),
        _leg_counts(present.legs_vertical, gaps_across),
        _leg_counts(present.legs_horizontal, gaps_up),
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
    # The legs are as close as the code asks, if there are bars enough for that.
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
    # Of two that weigh the same, the wider spaced is easier to build.
    return sorted(
        choices, key=lambda hoops: (round(_kg_per_mm(hoops, cage), 9), -hoops.spacing, hoops)
    )
