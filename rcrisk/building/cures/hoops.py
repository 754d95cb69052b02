"""The lightest hoops with which a beam or a column meets the target, and its code, in shear.

More hoops confine the concrete and so raise M_p, which raises the shear. Each choice therefore has
to be solved again. To try few, the search first finds how many stirrups would do with M_p as it is,
and passes over the choices that have fewer. It then tries each choice first in the situation that
has been worst so far, so that most of those that fail cost one solved section.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.building.building import Building
from rcrisk.building.cures.choices import (
    KG_PER_MM3,
    SPACING_STEP,
    Steel,
    hoop_sizes_from,
    spacings_between,
)
from rcrisk.building.hinge_zones import EndShear, HingeZoneCheck
from rcrisk.building.sections import Overloaded
from rcrisk.frame.pieces import SIDES, End
from rcrisk.frame.spans import Span
from rcrisk.geometry.shape import DrawnCage
from rcrisk.members.code_detailing import hoop_cage
from rcrisk.members.member import Member
from rcrisk.members.revisions import HoopSet

_MOST_LEGS = 8
# Other hoops may give a lower M_p, since they confine less or move the bars inwards. So a choice is
# tried if it has this share of the stirrups that the M_p of an earlier choice needed.
_NEARLY_ENOUGH = 0.97
# The stirrups that are needed are found to within this factor.
_PRECISION = 1.005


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


def _choices(building: Building, span: Span, members: Sequence[Member]) -> list[HoopSet]:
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


def _is_enough(building: Building, shear: EndShear, stirrups_times: float = 1.0) -> bool:
    """Return whether an end meets its code and the target, with a multiple of its stirrups."""
    if not shear.code_check(stirrups_times).passes:
        return False
    return building.hinge_factor.probability(shear.demand_ratio(stirrups_times)) <= building.target


def _first_failing(building: Building, shears: Sequence[EndShear]) -> EndShear | None:
    """Return the first shear that its end's own hoops are too few for, and solve none after it."""
    for shear in shears:
        if not _is_enough(building, shear):
            return shear
    return None


def _situation(shear: EndShear) -> tuple:
    """Return what tells one of a span's shears from the others, whatever hoops it has."""
    return shear.side, shear.direction, shear.sense, shear.section.angle, shear.section.load


def _urgency(building: Building, shear: EndShear) -> tuple[bool, float]:
    """Return whether an end fails its code's check, and its probability of failing."""
    probability = building.hinge_factor.probability(shear.demand_ratio())
    return not shear.code_check().passes, probability


class _Stirrups(NamedTuple):
    """An A_sw / s in mm²/mm, against shear along a section's height and along its width."""

    along_height: float
    along_width: float

    def raised_by(self, too_few: "_Stirrups") -> "_Stirrups":
        """Return these least stirrups, raised to nearly those that have proved too few."""
        return _Stirrups(
            along_height=max(self.along_height, _NEARLY_ENOUGH * too_few.along_height),
            along_width=max(self.along_width, _NEARLY_ENOUGH * too_few.along_width),
        )

    def are_within(self, hoops: HoopSet) -> bool:
        """Return whether some hoops have at least these stirrups in both directions."""
        has_along_height = hoops.stirrups(along_width=False) >= self.along_height
        return has_along_height and hoops.stirrups(along_width=True) >= self.along_width


class _LeastStirrups:
    """The stirrups without which a choice of hoops is not worth solving.

    If the spacing is random, its bias and its scatter weigh differently at each spacing. What one
    choice has shown then holds only for the others that have its spacing.
    """

    def __init__(self, member: Member) -> None:
        self._is_spacing_random = "hoop_spacing" in member.variables.marginals
        self._least: dict[float | None, _Stirrups] = defaultdict(
            lambda: _Stirrups(along_height=0.0, along_width=0.0)
        )

    def _key(self, hoops: HoopSet) -> float | None:
        """Return what the choices that can learn from one another have in common."""
        return hoops.spacing if self._is_spacing_random else None

    def learn(self, hoops: HoopSet, too_few: _Stirrups) -> None:
        """Take note of the stirrups that proved too few, when these hoops were solved."""
        key = self._key(hoops)
        self._least[key] = self._least[key].raised_by(too_few)

    def are_met_by(self, hoops: HoopSet) -> bool:
        """Return whether a choice may be enough, for all that is known so far."""
        return self._least[self._key(hoops)].are_within(hoops)


def _too_few_stirrups(
    building: Building, shears: Sequence[EndShear], most: float
) -> _Stirrups | None:
    """Return the stirrups that are just too few for these shears, with M_p as it now is.

    They are 0 in a direction in which the present ones will do. It is None if even `most` will not.
    """
    too_few = {False: 0.0, True: 0.0}  # by whether the shear is along the width
    for shear in shears:
        along_width = shear.section.angle % 180 == 90
        present = shear.web.stirrups
        # The search halves the range between these two multiples of the present stirrups.
        fails = max(too_few[along_width] / present, 1.0)
        passes = most / present
        if _is_enough(building, shear, fails):
            continue
        if not _is_enough(building, shear, passes):
            return None
        while passes > _PRECISION * fails:
            middle = math.sqrt(fails * passes)
            if _is_enough(building, shear, middle):
                passes = middle
            else:
                fails = middle
        too_few[along_width] = fails * present
    return _Stirrups(along_height=too_few[False], along_width=too_few[True])


class _LikeEnds(NamedTuple):
    """The ends of a span that have the same hoops, and that get the same new ones."""

    sides: list[int]  # of the span
    ends: list[End]  # of all its pieces


def _like_ends(building: Building, span: Span) -> Iterator[_LikeEnds]:
    """Yield one group for a span whose two ends have the same hoops, and otherwise two."""
    hoops_at = {end: HoopSet.of(building.sections.member(end)) for end in span.drawn_ends}
    for hoops in dict.fromkeys(hoops_at[end] for end in span.ends if end in hoops_at):
        yield _LikeEnds(
            sides=[side for side in SIDES if hoops_at.get(span.ends[side]) == hoops],
            ends=[end for end in hoops_at if hoops_at[end] == hoops],
        )


def _cure_ends(building: Building, check: HingeZoneCheck, span: Span, group: _LikeEnds) -> None:
    """Give some like ends of a span the lightest hoops that will do, if they need any."""
    sections = building.sections

    def shears() -> list[EndShear]:
        return [shear for shear in check.shears(building, span) if shear.side in group.sides]

    present = sorted(shears(), key=partial(_urgency, building), reverse=True)
    if _first_failing(building, present) is None:
        return
    # Those that come first are likeliest to fail. One that only a new choice brings comes last.
    rank = defaultdict(
        lambda: len(present), {_situation(shear): place for place, shear in enumerate(present)}
    )
    members = [sections.member(end) for end in group.ends]
    choices = _choices(building, span, members)
    most = 0.0
    for hoops in choices:
        most = max(most, hoops.stirrups(along_width=False), hoops.stirrups(along_width=True))
    too_few = _too_few_stirrups(building, present, most)
    if too_few is None:
        return
    least = _LeastStirrups(members[0])
    least.learn(HoopSet.of(members[0]), too_few)

    before = {end: sections.change_of(end) for end in group.ends}
    for hoops in choices:
        if not least.are_met_by(hoops):
            continue
        for end, change in before.items():
            sections.set_change(end, change._replace(hoops=hoops))
        try:
            for end in group.ends:
                sections.member(end)
            in_turn = sorted(shears(), key=lambda shear: rank[_situation(shear)])
        except (KeyProblem, Overloaded):  # its bars no longer fit, or no longer carry its load
            continue
        failing = _first_failing(building, in_turn)
        if failing is None:
            return
        rank[_situation(failing)] = min(rank.values()) - 1
        too_few = _too_few_stirrups(building, [failing], most)
        if too_few:
            least.learn(hoops, too_few)
    for end, change in before.items():
        sections.set_change(end, change)


def cure_with_hoops(building: Building, check: HingeZoneCheck, span: Span) -> None:
    """Give each end of a beam or a column the lightest hoops with which it passes its check."""
    for group in list(_like_ends(building, span)):
        _cure_ends(building, check, span, group)
