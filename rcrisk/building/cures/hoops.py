"""The lightest hoops with which a beam or a column meets the target, and its code, in shear.

More hoops confine the concrete and so raise M_p, which raises the shear. Each choice therefore has
to be solved again. The choices are tried from the lightest up, and three things save solving:

1. The search finds how many stirrups would be enough with M_p as it is, and skips the choices that
   have fewer. Each choice that fails raises that bound.
2. A choice is first screened on a tenth of the samples, in the situation that has been worst so
   far. It is dropped if it misses the target there by more than sampling can explain.
3. Only then is it checked on all the samples, in every situation, until one fails.

The hoops that are proposed have always passed that last check.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.building.building import Building
from rcrisk.building.cures.hoop_choices import hoop_choices
from rcrisk.building.hinge_zones import EndShear, HingeZoneCheck
from rcrisk.building.sections import Overloaded
from rcrisk.frame.pieces import SIDES, End
from rcrisk.frame.spans import Span
from rcrisk.members.member import Member
from rcrisk.members.revisions import HoopSet

# Other hoops may give a lower M_p, since they confine less or move the bars inwards. So a choice is
# tried if it has this share of the stirrups that the M_p of an earlier choice needed.
_NEARLY_ENOUGH = 0.97
# The stirrups that are needed are found to within this factor.
_PRECISION = 1.005
# Screening takes this share of a run's samples, but no fewer than the count below.
_SCREENED_SHARE = 0.1
_FEWEST_SCREENED = 1000
# Screening drops a choice whose probability is this number of standard errors above the target.
_STANDARD_ERRORS = 4


def _is_enough(shear: EndShear, stirrups_times: float = 1.0) -> bool:
    """Return whether an end meets its code and the target, with a multiple of its stirrups."""
    if not shear.code_check(stirrups_times).passes:
        return False
    return shear.probability(stirrups_times) <= shear.building.target


def _may_be_enough(shear: EndShear, stirrups_times: float = 1.0) -> bool:
    """Return whether an end, with a multiple of its stirrups, passes the screening.

    `shear` has only a few samples. It passes if it meets its code, and its probability of failure
    is not clearly above the target.
    """
    if not shear.code_check(stirrups_times).passes:
        return False
    building = shear.building
    ratio = shear.demand_ratio(stirrups_times)
    return building.hinge_factor.lower_bound(ratio, _STANDARD_ERRORS) <= building.target


def _first_failing(shears: Sequence[EndShear]) -> EndShear | None:
    """Return the first of `shears` that fails with its end's hoops, and solve none after it."""
    for shear in shears:
        if not _is_enough(shear):
            return shear
    return None


def _situation(shear: EndShear) -> tuple:
    """Return the end, sway and load that identify one of a span's shears, whatever its hoops."""
    return shear.side, shear.direction, shear.sense, shear.section.angle, shear.section.load


def _urgency(shear: EndShear) -> tuple[bool, float]:
    """Return whether an end fails its code's check, and its probability of failing, to sort by."""
    return not shear.code_check().passes, shear.probability()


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
    shears: Sequence[EndShear], most: float, is_enough: Callable[[EndShear, float], bool]
) -> _Stirrups | None:
    """Return the A_sw / s that is just too little for `shears`, if M_p stays as it is.

    `is_enough` tests one shear with a multiple of its stirrups. The result is 0 in a direction in
    which the present stirrups pass. It is None if even an A_sw / s of `most`, in mm²/mm, fails.
    """
    too_few = {False: 0.0, True: 0.0}  # by whether the shear is along the width
    for shear in shears:
        along_width = shear.section.angle % 180 == 90
        present = shear.web.stirrups
        # Bisection narrows the range between these two multiples of the present stirrups.
        fails = max(too_few[along_width] / present, 1.0)
        passes = most / present
        if is_enough(shear, fails):
            continue
        if not is_enough(shear, passes):
            return None
        while passes > _PRECISION * fails:
            middle = math.sqrt(fails * passes)
            if is_enough(shear, middle):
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
    """Give a `group` of a span's ends the lightest hoops that pass `check`, if their own fail.

    The ends keep their hoops if no choice passes.
    """
    sections = building.sections

    def shears_in(sampled: Building) -> list[EndShear]:
        """Return the shears on the group's ends as they now stand, on one set of samples."""
        return [shear for shear in check.shears(sampled, span) if shear.side in group.sides]

    present = sorted(shears_in(building), key=_urgency, reverse=True)
    if _first_failing(present) is None:
        return
    # The situations are tried by rank, with the likeliest to fail first. One that arises only with
    # a new choice comes last.
    ranks = {_situation(shear): place for place, shear in enumerate(present)}

    def rank_of(shear: EndShear) -> int:
        return ranks.get(_situation(shear), len(present))

    members = [sections.member(end) for end in group.ends]
    choices = hoop_choices(building, span, members)
    most = 0.0
    for hoops in choices:
        most = max(most, hoops.stirrups(along_width=False), hoops.stirrups(along_width=True))
    too_few = _too_few_stirrups(present, most, _is_enough)
    if too_few is None:
        return
    least = _LeastStirrups(members[0])
    least.learn(HoopSet.of(members[0]), too_few)

    count = building.samples.count
    screened_count = min(max(round(_SCREENED_SHARE * count), _FEWEST_SCREENED), count)
    screening = building.with_first_samples(screened_count)
    before = {end: sections.change_of(end) for end in group.ends}
    for hoops in choices:
        if not least.are_met_by(hoops):
            continue
        for end, change in before.items():
            sections.set_change(end, change._replace(hoops=hoops))
        try:
            for end in group.ends:
                sections.member(end)
            worst = min(shears_in(screening), key=rank_of)
        except (KeyProblem, Overloaded):  # its bars no longer fit, or no longer carry its load
            continue
        if _may_be_enough(worst):
            failing = _first_failing(sorted(shears_in(building), key=rank_of))
            if failing is None:
                return
            ranks[_situation(failing)] = min(ranks.values()) - 1
            too_few = _too_few_stirrups([failing], most, _is_enough)
        else:
            too_few = _too_few_stirrups([worst], most, _may_be_enough)
        if too_few:
            least.learn(hoops, too_few)
    for end, change in before.items():
        sections.set_change(end, change)


def cure_with_hoops(building: Building, check: HingeZoneCheck, span: Span) -> None:
    """Give each end of a beam or a column the lightest hoops with which it passes its check."""
    for group in list(_like_ends(building, span)):
        _cure_ends(building, check, span, group)
