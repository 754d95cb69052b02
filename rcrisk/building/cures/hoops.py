"""The search for the lightest hoops with which a beam or a column passes its shear check.

To pass is to meet both the target probability and the design code. "Stirrups" here means the area
of the hoops' legs per unit length, A_sw / s, in mm²/mm. A situation is one end of the member, in
one sway and under one axial load.

More hoops confine the concrete and so raise M_p, which raises the shear. The hinges must therefore
be solved again for each choice. The choices are tried from the lightest up, and three steps save
work for the solver:

- The search finds the stirrups that would be enough if M_p did not change, and skips the choices
  that have clearly less. Each choice that fails raises that bound.
- A choice is first screened on a tenth of the samples, in the situation that has been worst so
  far. It is dropped if it misses the target there by more than sampling error can explain.
- Only then is the choice checked on all the samples, in each situation until one fails.

Hoops do not raise the shear at which a web crushes, so more of them can make a member worse. A
choice whose M_p is too much for any stirrups rules out those of its diameter that confine more
still. Thicker hoops are tried even so, since they move the bars inwards and may lower M_p.

The hoops that are proposed have always passed that last check in every situation.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.building.building import Building
from rcrisk.building.cures.hoop_choices import hoop_choices
from rcrisk.building.hinge_zones import EndShear, HingeZoneCheck
from rcrisk.building.sections import Change, Overloaded
from rcrisk.frame.pieces import SIDES, End
from rcrisk.frame.spans import Span
from rcrisk.members.member import Member
from rcrisk.members.revisions import HoopSet

# A choice is tried if it has at least this fraction of the stirrups that an earlier choice needed.
# It is below 1 because other hoops may give a lower M_p, by confining less or moving the bars in.
_NEARLY_ENOUGH = 0.97
# The bisection for the required stirrups stops when its two bounds are within this factor.
_BRACKET_RATIO = 1.005
# Screening uses this fraction of the samples, but at least _FEWEST_SCREENED if the run has as many.
_SCREENED_SHARE = 0.1
_FEWEST_SCREENED = 1000
# Screening drops a choice whose probability is this number of standard errors above the target.
_STANDARD_ERRORS = 4


def _is_enough(shear: EndShear, stirrups_times: float = 1.0) -> bool:
    """Return whether the member end in `shear` meets both the code and the target probability.

    Its stirrups A_sw / s are multiplied by `stirrups_times`, with no change to M_p.
    """
    if not shear.code_check(stirrups_times).passes:
        return False
    return shear.probability(stirrups_times) <= shear.building.target


def _may_be_enough(shear: EndShear, stirrups_times: float = 1.0) -> bool:
    """Return whether the member end in `shear` passes the quick screening of a choice of hoops.

    `shear` has only a part of the samples, and its stirrups A_sw / s are multiplied by
    `stirrups_times`. The end passes if it meets the code, and its probability of failure is at most
    four standard errors above the target.
    """
    if not shear.code_check(stirrups_times).passes:
        return False
    building = shear.building
    ratio = shear.demand_ratio(stirrups_times)
    return building.hinge_factor.lower_bound(ratio, _STANDARD_ERRORS) <= building.target


def _first_failing(shears: Sequence[EndShear]) -> EndShear | None:
    """Return the first of `shears` that fails the code or misses the target, or None if all pass.

    The hinges of the later ones are not solved, so put the likeliest to fail first.
    """
    for shear in shears:
        if not _is_enough(shear):
            return shear
    return None


def _situation(shear: EndShear) -> tuple:
    """Return a key that identifies `shear` among a span's shear checks, whatever the hoops are.

    The key has the span's end, the direction and sense of sway, the angle of bending and the axial
    load.
    """
    return shear.side, shear.direction, shear.sense, shear.section.angle, shear.section.load


def _urgency(shear: EndShear) -> tuple[bool, float]:
    """Return a sort key, higher for a worse `shear`: (fails the code, failure probability)."""
    return not shear.code_check().passes, shear.probability()


class _Stirrups(NamedTuple):
    """A stirrup area A_sw / s in mm²/mm, for shear along a section's height and along its width."""

    along_height: float
    along_width: float

    def are_nearly_provided_by(self, hoops: HoopSet) -> bool:
        """Return whether `hoops` provide at least 97 % of this A_sw / s, in both directions."""
        if hoops.stirrups(along_width=False) < _NEARLY_ENOUGH * self.along_height:
            return False
        return hoops.stirrups(along_width=True) >= _NEARLY_ENOUGH * self.along_width


class _LeastStirrups:
    """The lower bounds on A_sw / s below which the search skips a choice of hoops without solving.

    Each choice that fails gives a bound. It holds only for choices with at least as many legs each
    way, since fewer legs confine less, and so give a lower M_p and less shear. If the hoop spacing
    is a random variable, its bias and scatter matter more at some spacings than at others, so the
    bound then also holds only for choices with the same spacing.
    """

    def __init__(self, member: Member) -> None:
        """Start with no bounds. `member` is the section whose hoops are to be replaced."""
        self._is_spacing_random = "hoop_spacing" in member.variables.marginals
        # By the hoops that failed. None means that no stirrups would do with their M_p.
        self._too_few: dict[HoopSet, _Stirrups | None] = {}

    def _holds_for(self, failed: HoopSet, hoops: HoopSet) -> bool:
        """Return whether the bound that was found with the hoops `failed` holds for `hoops` too."""
        if self._is_spacing_random and hoops.spacing != failed.spacing:
            return False
        has_vertical_legs = hoops.legs_vertical >= failed.legs_vertical
        return has_vertical_legs and hoops.legs_horizontal >= failed.legs_horizontal

    def learn(self, hoops: HoopSet, too_few: _Stirrups | None) -> None:
        """Add a bound on A_sw / s, given that `too_few` failed with the M_p of `hoops`.

        None means that any stirrups would fail with that M_p.
        """
        self._too_few[hoops] = too_few

    def are_met_by(self, hoops: HoopSet) -> bool:
        """Return whether `hoops` nearly reach every bound on A_sw / s, and so are worth solving."""
        for failed, too_few in self._too_few.items():
            if not self._holds_for(failed, hoops):
                continue
            if too_few is None:
                if hoops.spacing <= failed.spacing and hoops.diameter == failed.diameter:
                    return False
            elif not too_few.are_nearly_provided_by(hoops):
                return False
        return True


def _too_few_stirrups(
    shears: Sequence[EndShear], most: float, is_enough: Callable[[EndShear, float], bool]
) -> _Stirrups | None:
    """Return the A_sw / s in mm²/mm that is just too little for `shears`, if M_p does not change.

    It is found by bisection to within 0.5 %, separately along the section's height and its width.
    `is_enough` tests one shear with a factor on its stirrups. The result is 0 in a direction in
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
        while passes > _BRACKET_RATIO * fails:
            middle = math.sqrt(fails * passes)
            if is_enough(shear, middle):
                passes = middle
            else:
                fails = middle
        too_few[along_width] = fails * present
    return _Stirrups(along_height=too_few[False], along_width=too_few[True])


class _EndGroup(NamedTuple):
    """The ends of a span that have the same hoops, and that get the same new hoops."""

    sides: list[int]  # the span's ends in the group: 0 for its start, and 1 for its end
    ends: list[End]  # every drawn end of the span's pieces that has these hoops


def _end_groups(building: Building, span: Span) -> Iterator[_EndGroup]:
    """Yield the ends of `span` grouped by their current hoops, so that equal ends change together.

    There are two groups if the span's two ends have different hoops, and otherwise one.
    """
    hoops_at = {end: HoopSet.of(building.sections.member(end)) for end in span.drawn_ends}
    for hoops in dict.fromkeys(hoops_at[end] for end in span.ends if end in hoops_at):
        yield _EndGroup(
            sides=[side for side in SIDES if hoops_at.get(span.ends[side]) == hoops],
            ends=[end for end in hoops_at if hoops_at[end] == hoops],
        )


def _cure_ends(building: Building, check: HingeZoneCheck, span: Span, group: _EndGroup) -> None:
    """Propose the lightest hoops with which a `group` of ends of `span` passes `check` in shear.

    To pass is to meet both the code and the target probability. The hoops stay as they are if they
    already pass, or if no choice does. The module's docstring describes the search.
    """
    sections = building.sections

    def shears_in(sampled: Building) -> list[EndShear]:
        """Return the shear checks of the group's ends with their current hoops, on `sampled`.

        `sampled` is the building with all its samples, or its copy for screening.
        """
        return [shear for shear in check.shears(sampled, span) if shear.side in group.sides]

    present = sorted(shears_in(building), key=_urgency, reverse=True)
    if _first_failing(present) is None:
        return
    # The situations are tried by rank, with the likeliest to fail first. One that arises only with
    # a new choice comes last.
    ranks = {_situation(shear): place for place, shear in enumerate(present)}

    def rank_of(shear: EndShear) -> int:
        """Return the place of `shear` in the order of checking, in which the lowest is first."""
        return ranks.get(_situation(shear), len(present))

    members = [sections.member(end) for end in group.ends]
    choices = hoop_choices(building, span, members)
    if not choices:
        return
    most = 0.0
    for hoops in choices:
        most = max(most, hoops.stirrups(along_width=False), hoops.stirrups(along_width=True))
    least = _LeastStirrups(members[0])
    least.learn(HoopSet.of(members[0]), _too_few_stirrups(present, most, _is_enough))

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
                sections.member(end)  # raises if these hoops cannot be used at this end
            worst = min(shears_in(screening), key=rank_of)
        except (KeyProblem, Overloaded):  # the bars do not fit, or the load is not carried
            continue
        if _may_be_enough(worst):
            failing = _first_failing(sorted(shears_in(building), key=rank_of))
            if failing is None:
                return
            # The situation that failed is tried first with the next choice.
            ranks[_situation(failing)] = min(ranks.values()) - 1
            too_few = _too_few_stirrups([failing], most, _is_enough)
        else:
            too_few = _too_few_stirrups([worst], most, _may_be_enough)
        least.learn(hoops, too_few)
    # No choice passed, so restore the earlier hoops.
    for end, change in before.items():
        sections.set_change(end, change)


def cure_with_hoops(building: Building, check: HingeZoneCheck, span: Span) -> None:
    """Propose the lightest hoops with which each end of the beam or column `span` passes `check`.

    To pass is to meet both the code and the target probability in shear. The change is recorded in
    `building.sections`. Ends that have the same hoops change together, and are left as they are if
    they already pass or if no choice does.

    New hoops at one end raise its M_p, and so the shear at the other end, which may then miss
    again. The ends are therefore taken in turn until neither changes. Hoops only ever get heavier,
    so that must happen.
    """
    groups = list(_end_groups(building, span))

    def proposed() -> list[Change]:
        """Return the change that is now proposed at each drawn end of the span."""
        return [building.sections.change_of(end) for end in span.drawn_ends]

    waiting = list(groups)
    while waiting:
        group = waiting.pop(0)
        before = proposed()
        _cure_ends(building, check, span, group)
        if proposed() != before:
            waiting = [other for other in groups if other is not group]
