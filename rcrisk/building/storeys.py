"""The probability of a soft-storey mechanism in each storey of a building.

In that mechanism, all the storey's columns hinge at both ends before their beams do.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median_high
from typing import NamedTuple

import numpy as np

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import CHECKS
from rcrisk.building.checking import Checker
from rcrisk.building.checks.strong_column import StrongColumn
from rcrisk.building.sections import Overloaded
from rcrisk.building.sway import EVEN_SHARE, SENSES, Sway, column_sections
from rcrisk.frame.spans import FOOT, HEAD, Span, SpanEnd, cosine

# A column is a stub, and is left out of the mechanism, if no column stands on it and its height is
# at most this fraction of the median in its storey.
_STUB_HEIGHT_RATIO = 0.75


class Mechanism(NamedTuple):
    """The probabilities that a storey's columns form a mechanism, in one direction and sense."""

    all_hinge: float  # the probability that every column end hinges before its beams do
    # The probability that the sum of those ends' M_p is at most the sum of the beams' moments on
    # them.
    weaker_in_sum: float
    direction: float  # of the sway, in degrees from x in plan
    # TBDY's alpha: the fraction of the storey's shear on columns that pass the strong-column check
    # or are lightly loaded. None if the code has no such rule.
    passing_share: float | None


class StoreyFinding(NamedTuple):
    """The soft-storey probabilities of one storey, or the reason why they could not be found."""

    name: str  # of the storey
    columns: int  # the number of column spans in the storey
    walls: int  # the number of walls in the storey
    mechanisms: list[Mechanism]  # one for each direction and sense of sway that bends beams
    reason: str | None  # a sentence on why `mechanisms` is empty, or None if it is not


class _FullColumn(NamedTuple):
    """The two ends of a floor-to-floor column, which landings may split into several spans."""

    foot: SpanEnd
    head: SpanEnd


def _clear_height(building: Building, column: _FullColumn) -> float:
    """Return a column's clear height in mm from floor to floor, with the depth of any landing."""
    *under_landings, top = column.foot.span.up_to_floor(HEAD)
    height = top.length
    for part in under_landings:
        landing = part.joints[HEAD]
        landing_depth = building.deepest_beam(landing) if landing else 0.0
        height += part.length + landing_depth
    return height


def _full_columns(columns: Sequence[Span]) -> list[_FullColumn]:
    """Join the column spans of one storey into floor-to-floor columns, and leave out the stubs.

    A stub, such as a post under a stair landing, has no column on top and is at most 0.75 times the
    median height of the storey's columns. That median is the upper of the middle two, since each
    column may have a stub beside it.
    """
    lowest_parts = [column for column in columns if len(column.up_to_floor(FOOT)) == 1]
    stacks = [column.up_to_floor(HEAD) for column in lowest_parts]
    heights = [sum(part.length for part in stack) for stack in stacks]
    usual_height = median_high(heights) if heights else 0.0
    full = []
    for stack, height in zip(stacks, heights, strict=True):
        top_joint = stack[-1].joints[HEAD]
        if height > _STUB_HEIGHT_RATIO * usual_height or (top_joint and top_joint.above):
            full.append(_FullColumn(foot=SpanEnd(stack[0], FOOT), head=SpanEnd(stack[-1], HEAD)))
    return full


def _sway_at(building: Building, end: SpanEnd, direction: float, sense: int) -> Sway | None:
    """Return the moments at the joint at a column's `end`, for a storey's sway in `direction`.

    `direction` is in degrees from x, and `sense` is 1 along it or -1 against it. The joint is
    swayed along whichever axis of its lower column is nearer to `direction`. The result is None if
    the end has no joint, or the joint has no column below or no beams along that axis.
    """
    joint = end.span.joints[end.side]
    if joint is None or joint.below is None:
        return None
    axis = max(joint.below.axes, key=lambda axis: abs(cosine(axis, direction)))
    if not joint.beams_along(axis):
        return None
    return Sway(building, joint, axis, sense if cosine(axis, direction) > 0 else -sense)


def _passing_share(
    building: Building,
    columns: Sequence[_FullColumn],
    sways: Mapping[SpanEnd, Sway],
    direction: float,
) -> float | None:
    """Return TBDY's alpha (7.3.6): the fraction of a storey's shear that its sound columns carry.

    A column is sound if the joints at its ends pass the code's strong-column check, or if it is
    lightly loaded. The shear is divided among `columns` in proportion to their gross EI / L³, with
    the EI of each column's head, and its clear height L from floor to floor.

    `sways` has the joint at each column end that meets beams, for sway in `direction`, in degrees
    from x. The result is None if the design code has no such rule.
    """
    exemption = building.rules(building.edition.strong_column).storey_exemption
    if exemption is None:
        return None
    passing, stiffnesses = [], []
    for column in columns:
        foot, head = (column_sections(building, end.end, direction)[0] for end in column)
        axial_ratio = max(end.largest.member.settings.axial_ratio for end in (foot, head))
        is_strong = all(sways[end].strong_column_check().passes for end in column if end in sways)
        is_light = axial_ratio <= exemption.light_axial_ratio
        passing.append(is_strong or is_light)
        stiffnesses.append(head.least.member.gross_stiffness / _clear_height(building, column) ** 3)
    return float(np.average(passing, weights=stiffnesses))


class _Hinging(NamedTuple):
    """How some column ends of a storey compare with their beams in one sway, in each sample."""

    all_hinge: np.ndarray  # whether all of them hinge before their beams do
    total_margin: np.ndarray  # kNm, the sum of their M_p less the moments that the beams apply


def _hinging(building: Building, sways: Mapping[SpanEnd, Sway]) -> _Hinging:
    """Compare each column end in `sways` with the beams of its joint. One at a wall is hinged."""
    all_hinge = np.ones(building.samples.count, bool)
    total_margin = np.zeros(building.samples.count)
    for end, sway in sways.items():
        if not sway.joint.is_fixed_by_wall(sway.axis):
            margin = sway.weakest_M_p(end) - sway.moment_on(end.span, EVEN_SHARE)
            # A sample that was not solved has a margin of NaN, and so counts as hinged.
            all_hinge &= ~(margin > 0)
            total_margin += margin
    return _Hinging(all_hinge=all_hinge, total_margin=total_margin)


def _mechanism(
    building: Building, columns: Sequence[_FullColumn], direction: float, sense: int
) -> Mechanism | None:
    """Return the probabilities that a storey's `columns` form a mechanism, in one sway.

    `direction` is in degrees from x, and `sense` is 1 along it or -1 against it. A column's end
    hinges in a sample if

        M_p <= max(ΣM_p,beams / 2, ΣM_p,beams - M_p,other column)

    An end at a wall always counts as hinged, and so does an end with no beams, as on a foundation.
    Such ends are left out of the sums for `weaker_in_sum`. The result is None if this sway bends no
    beams at the head of any column.
    """
    sways = {}
    for column in columns:
        for end in column:
            sway = _sway_at(building, end, direction, sense)
            if sway:
                sways[end] = sway
    if not any(end.side == HEAD for end in sways):
        return None

    # Without coordinates, separate frames may run either way, so each takes its worse sense.
    groups: dict[int, dict[SpanEnd, Sway]] = defaultdict(dict)
    for end, sway in sways.items():
        groups[min(sway.joint.sense_groups(sway.axis))][end] = sway
    all_hinge = np.ones(building.samples.count, bool)
    total_margin = np.zeros(building.samples.count)
    for group in groups.values():
        readings = [_hinging(building, group)]
        if len(groups) > 1:
            opposite = {end: replace(sway, sense=-sway.sense) for end, sway in group.items()}
            readings.append(_hinging(building, opposite))
        all_hinge &= max((reading.all_hinge for reading in readings), key=np.sum)
        total_margin += min((reading.total_margin for reading in readings), key=np.nansum)
    return Mechanism(
        all_hinge=float(all_hinge.mean()),
        weaker_in_sum=float(np.mean(~(total_margin > 0))),
        direction=direction,
        passing_share=_passing_share(building, columns, sways, direction),
    )


def _mechanisms(building: Building, columns: Sequence[Span]) -> list[Mechanism]:
    """Return the soft-storey probabilities of one storey's `columns`, for each sway.

    The sways are in both senses along the commonest axes of the columns' sections, which are
    usually two. A sway that bends no beams at the columns' heads is left out.
    """
    counts = Counter(round(axis, 1) % 180 for column in columns for axis in column.axes)
    directions = sorted(axis for axis, count in counts.items() if count == max(counts.values()))
    full_columns = _full_columns(columns)
    mechanisms = []
    for direction in directions:
        for sense in SENSES:
            mechanism = _mechanism(building, full_columns, direction, sense)
            if mechanism:
                mechanisms.append(mechanism)
    return mechanisms


def _why_unknown(checker: Checker, name: str, spans: Sequence[Span]) -> str | None:
    """Return a sentence on why a storey's mechanism cannot be assessed, or None if it can be.

    `name` is the storey's name, and `spans` are its members. The name may be blank in a building of
    several storeys, a member may have missing data, or a joint's strong-column check may be
    incomplete.
    """
    columns = [span for span in spans if span.kind == "column"]
    joints = []
    for column in columns:
        joints += [joint for joint in column.joints if joint and joint.below]
    if not name and any(joint.above for joint in joints):
        return say("The storey of some columns is blank. Fill in storey.")

    labels = []
    for span in spans:
        if not span.kind or (span.kind == "column" and not span.nodes):
            labels.append(span.label)
    labels += [column.label for column in columns if column.problem or column.missing]
    if labels:
        return say(
            "This check depends on {}, whose data are incomplete.", listed(dict.fromkeys(labels), 5)
        )
    strong_column = CHECKS[StrongColumn.name]
    unchecked = [joint.label for joint in joints if checker.find(strong_column, joint).reasons]
    if unchecked:
        names = listed(dict.fromkeys(unchecked), 5)
        return say("This check depends on joints whose columns could not be checked: {}.", names)
    return None


def _storey_finding(checker: Checker, name: str, spans: Sequence[Span]) -> StoreyFinding:
    """Return the soft-storey probabilities of the storey `name`, whose members are `spans`.

    If they cannot be found, the finding has a `reason` and no mechanisms.
    """
    columns = [span for span in spans if span.kind == "column"]
    mechanisms = []
    reason = _why_unknown(checker, name, spans)
    if not reason:
        try:
            mechanisms = _mechanisms(checker.building, columns)
        except Overloaded as error:
            reason = error.reason
    if not (mechanisms or reason):
        reason = say("No beams meet the storey's columns.")
    return StoreyFinding(
        name=name,
        columns=len(columns),
        walls=sum(span.kind == "wall" for span in spans),
        mechanisms=mechanisms,
        reason=reason,
    )


def storey_findings(checker: Checker) -> list[StoreyFinding]:
    """Return the soft-storey probabilities of each storey of the building that has columns."""
    frame = checker.building.frame
    spans_of: dict[str, list[Span]] = {name: [] for name in frame.storeys()}
    for span in frame.spans:
        spans_of[span.storey].append(span)
    return [
        _storey_finding(checker, name, spans)
        for name, spans in spans_of.items()
        if any(span.kind == "column" for span in spans)
    ]
