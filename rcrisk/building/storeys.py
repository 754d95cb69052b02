"""A storey's sway mechanism: all its columns hinge, at both ends, before their beams do."""

from collections import Counter
from collections.abc import Mapping, Sequence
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

# A column that is under this share of its storey's usual height, and carries no other, is a stub.
_STUB = 0.75


class Mechanism(NamedTuple):
    """A storey's chances of swaying on its columns, in one direction and sense."""

    all_hinge: float  # that every end of its columns hinges before its beams do
    weaker_in_sum: float  # that those ends are together weaker than their share of the beams
    direction: float  # of the sway, in degrees from x in plan
    # The share of the storey's shear on the columns that pass, where the code has such a rule.
    passing_share: float | None


class StoreyFinding(NamedTuple):
    """The mechanisms of one storey, or the reason why they are not known."""

    name: str
    columns: int
    walls: int
    mechanisms: list[Mechanism]
    reason: str | None


class _FullColumn(NamedTuple):
    """A column from one floor to the next, which may be several spans with landings between."""

    foot: SpanEnd
    head: SpanEnd


def _full_columns(columns: Sequence[Span]) -> list[_FullColumn]:
    """Return a storey's columns from floor to floor, without stubs that carry only a landing."""
    lowest_parts = [column for column in columns if len(column.up_to_floor(FOOT)) == 1]
    stacks = [column.up_to_floor(HEAD) for column in lowest_parts]
    heights = [sum(part.length for part in stack) for stack in stacks]
    usual_height = np.median(heights) if heights else 0.0
    full = []
    for stack, height in zip(stacks, heights, strict=True):
        top_joint = stack[-1].joints[HEAD]
        if height > _STUB * usual_height or (top_joint and top_joint.above):
            full.append(_FullColumn(foot=SpanEnd(stack[0], FOOT), head=SpanEnd(stack[-1], HEAD)))
    return full


def _sway_at(building: Building, end: SpanEnd, direction: float, sense: int) -> Sway | None:
    """Return the joint at a column's end, swayed along the side that is nearest to a direction.

    It is None if no beams resist there.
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
    """Return the share of a storey's shear on the columns that pass, as TBDY's alpha of 7.3.6.

    The shear is shared out by the columns' gross EI / L³. It is None if the code has no such rule.
    """
    exemption = building.rules(building.edition.strong_column).storey_exemption
    if exemption is None:
        return None
    passing, stiffnesses = [], []
    for column in columns:
        loads = column_sections(building, column.head, direction)[0]
        is_strong = all(sways[end].strong_column_check().passes for end in column if end in sways)
        is_light = loads.largest.member.settings.axial_ratio <= exemption.light_axial_ratio
        passing.append(is_strong or is_light)
        stiffnesses.append(loads.least.member.gross_stiffness / column.head.span.length**3)
    return float(np.average(passing, weights=stiffnesses))


def _mechanism(
    building: Building, columns: Sequence[_FullColumn], direction: float, sense: int
) -> Mechanism | None:
    """Return a storey's chances in one sway, or None if no beams meet its columns' heads in it.

    An end at a wall counts as hinged. So does one with no beams, as on a foundation.
    """
    sways = {}
    for column in columns:
        for end in column:
            sway = _sway_at(building, end, direction, sense)
            if sway:
                sways[end] = sway
    if not any(end.side == HEAD for end in sways):
        return None

    all_hinge = np.ones(building.samples.count, bool)
    total_margin = np.zeros(building.samples.count)
    for end, sway in sways.items():
        if not sway.joint.is_fixed_by_wall(sway.axis):
            margin = sway.weakest_M_p(end) - sway.moment_on(end.span, EVEN_SHARE)
            # A sample that was not solved has a margin of NaN, and so counts as hinged.
            all_hinge &= ~(margin > 0)
            total_margin += margin
    return Mechanism(
        all_hinge=float(all_hinge.mean()),
        weaker_in_sum=float(np.mean(~(total_margin > 0))),
        direction=direction,
        passing_share=_passing_share(building, columns, sways, direction),
    )


def _mechanisms(building: Building, columns: Sequence[Span]) -> list[Mechanism]:
    """Return a storey's chances in both senses of the two directions that most columns face."""
    headings = Counter(round(column.heading or 0.0, 1) % 90 for column in columns)
    ((main_direction, _),) = headings.most_common(1)
    full_columns = _full_columns(columns)
    mechanisms = []
    for direction in (main_direction, main_direction + 90):
        for sense in SENSES:
            mechanism = _mechanism(building, full_columns, direction, sense)
            if mechanism:
                mechanisms.append(mechanism)
    return mechanisms


def _why_unknown(checker: Checker, name: str, spans: Sequence[Span]) -> str | None:
    """Return the reason, if a storey's mechanism cannot be worked out from what is given."""
    columns = [span for span in spans if span.kind == "column"]
    joints = []
    for column in columns:
        joints += [joint for joint in column.joints if joint and joint.below]
    if not name and any(joint.above for joint in joints):
        return say("The storey of its columns is blank. Fill that in.")

    labels = []
    for span in spans:
        if not span.kind or (span.kind == "column" and not span.nodes):
            labels.append(span.label)
    labels += [column.label for column in columns if column.problem or column.missing]
    if labels:
        return say("It rests on {}, which lacks data.", listed(dict.fromkeys(labels), 5))
    strong_column = CHECKS[StrongColumn.name]
    unchecked = [joint.label for joint in joints if checker.find(strong_column, joint).reasons]
    if unchecked:
        names = listed(dict.fromkeys(unchecked), 5)
        return say("It rests on joints whose columns could not be checked: {}.", names)
    return None


def _storey_finding(checker: Checker, name: str, spans: Sequence[Span]) -> StoreyFinding:
    """Return the mechanisms of the storey that has these spans."""
    columns = [span for span in spans if span.kind == "column"]
    mechanisms = []
    reason = _why_unknown(checker, name, spans)
    if not reason:
        try:
            mechanisms = _mechanisms(checker.building, columns)
        except Overloaded as error:
            reason = error.reason
    if not (mechanisms or reason):
        reason = say("No beams meet its columns.")
    return StoreyFinding(
        name=name,
        columns=len(columns),
        walls=sum(span.kind == "wall" for span in spans),
        mechanisms=mechanisms,
        reason=reason,
    )


def storey_findings(checker: Checker) -> list[StoreyFinding]:
    """Return the mechanisms of each storey that has columns."""
    frame = checker.building.frame
    spans_of: dict[str, list[Span]] = {name: [] for name in frame.storeys()}
    for span in frame.spans:
        spans_of[span.storey].append(span)
    return [
        _storey_finding(checker, name, spans)
        for name, spans in spans_of.items()
        if any(span.kind == "column" for span in spans)
    ]
