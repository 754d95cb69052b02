"""The search for the lightest column bars with which a joint passes the strong-column check.

To pass is to meet both the target probability and the design code. The number of bars stays the
same, and the thinner bars are enlarged.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.building.building import Building
from rcrisk.building.check import CHECKS
from rcrisk.building.checking import Checker
from rcrisk.building.checks.strong_column import StrongColumn
from rcrisk.building.cures.choices import KG_PER_MM3, Steel, thicker_bars
from rcrisk.building.findings import Finding
from rcrisk.building.sections import Change, Overloaded
from rcrisk.building.sway import sways_of
from rcrisk.frame.spans import Joint, Span
from rcrisk.geometry.fit import crowded
from rcrisk.members.member import Member
from rcrisk.members.revisions import can_enlarge_bars


def _steel_area(member: Member) -> float:
    """Return the area of a column's longitudinal bars, in mm²."""
    return sum(row.area for row in member.layout.web)


def _bar_description(member: Member) -> str:
    """Return a column's longitudinal bars as text, the thickest first, such as `4Ø20+4Ø16`."""
    counts: dict[float, float] = defaultdict(float)
    for row in member.layout.web:
        counts[row.diameter] += row.count
    sizes = sorted(counts, reverse=True)
    return "+".join(f"{counts[size]:.3g}Ø{size:.3g}" for size in sizes)


def bar_steel(building: Building, column: Span) -> Steel:
    """Return the description and the mass in kg of the current longitudinal bars of `column`.

    The mass is for the mean steel area of the two ends, without laps. The length is from node to
    node, or the clear length if the column has no coordinates. If the two ends differ, the
    description gives both, as in `8Ø20 | 8Ø16`.
    """
    members = [building.sections.member(end) for end in column.ends]
    length = math.dist(*column.places) if column.places else column.length
    return Steel(
        description=" | ".join(dict.fromkeys(map(_bar_description, members))),
        kg=KG_PER_MM3 * length * sum(map(_steel_area, members)) / 2,
    )


class _Choice(NamedTuple):
    """One candidate for a column's longitudinal bars, with the mass of those bars."""

    changes: list[Change]  # one for each of the column's `drawn_ends`, in that order
    kg: float


def _changes_of(building: Building, column: Span) -> list[Change]:
    """Return the currently proposed change at each of `column.drawn_ends`, in that order."""
    return [building.sections.change_of(end) for end in column.drawn_ends]


def _apply(building: Building, column: Span, changes: Sequence[Change]) -> None:
    """Record `changes` in the building's sections, one for each of `column.drawn_ends` in order."""
    for end, change in zip(column.drawn_ends, changes, strict=True):
        building.sections.set_change(end, change)


def _can_be_built(building: Building, member: Member) -> bool:
    """Return whether the bars of the column section `member` are not crowded and not too heavy.

    The clear gaps between bars must be wide enough, and the ratio of steel to gross area must be
    within the edition's `most_column_steel`.
    """
    shape = member.settings.section
    most_steel = building.edition.detailing.practice.most_column_steel * shape.gross_area
    return not crowded(shape, member.layout) and _steel_area(member) <= most_steel


def _choices(building: Building, column: Span) -> Iterator[_Choice]:
    """Yield the candidates for the longitudinal bars of `column`: its current bars, then heavier.

    Each further candidate enlarges all thinner bars to the next diameter. The sequence stops at the
    first diameter that cannot be built. Only the current bars are yielded if they cannot be
    enlarged, as when they are not given by a count. The building's sections are left unchanged.
    """
    present = _changes_of(building, column)
    members = [building.sections.member(end) for end in column.drawn_ends]
    yield _Choice(changes=present, kg=bar_steel(building, column).kg)
    if not all(can_enlarge_bars(member.settings.section) for member in members):
        return
    thinnest = min(min(row.diameter for row in member.layout.web) for member in members)
    for size in thicker_bars(building, thinnest):
        larger = [
            change._replace(least_bar_diameter=max(size, change.least_bar_diameter or 0))
            for change in present
        ]
        try:
            _apply(building, column, larger)
            members = [building.sections.member(end) for end in column.drawn_ends]
            kg = bar_steel(building, column).kg
        except (KeyProblem, Overloaded):
            return
        finally:
            _apply(building, column, present)
        if not all(_can_be_built(building, member) for member in members):
            return
        yield _Choice(changes=larger, kg=kg)


def _strong_column(checker: Checker, joint: Joint) -> Finding:
    """Return the finding of the strong-column check at `joint`, with the current sections."""
    return checker.find(CHECKS[StrongColumn.name], joint)


def _is_cured(checker: Checker, joint: Joint) -> bool:
    """Return whether `joint` meets the code and the target probability in the strong-column check.

    The code's check comes first, so that no samples are solved for bars that fail it.
    """
    building = checker.building
    if not all(sway.strong_column_check().passes for sway in sways_of(building, joint)):
        return False
    return not _strong_column(checker, joint).needs_change(building.target)


def cure_with_bars(checker: Checker, joint: Joint) -> None:
    """Propose the lightest column bars with which `joint` passes the strong-column check.

    To pass is to meet both the code and the target probability. The column below, the column above,
    or both may change, and the combinations are tried in order of total mass. The bars stay as they
    are if even the heaviest combination fails.
    """
    building = checker.building
    # A piece that passes through the joint is both of its columns, and is listed only once.
    columns = list({end.span.first_piece: end.span for end in joint.columns}.values())
    choices = [list(_choices(building, column)) for column in columns]
    present, *heavier = sorted(
        product(*choices),
        key=lambda combination: round(sum(choice.kg for choice in combination), 6),
    )

    def propose(combination: Sequence[_Choice]) -> None:
        """Record `combination`, which has one choice of bars for each of the joint's columns."""
        for column, choice in zip(columns, combination, strict=True):
            _apply(building, column, choice.changes)

    if not heavier:
        return
    # If the heaviest combination fails, the lighter ones need not be solved.
    propose(heavier[-1])
    if _is_cured(checker, joint):
        for combination in heavier:
            propose(combination)
            if _is_cured(checker, joint):
                return
    propose(present)


def trim_bars(checker: Checker, column: Span, spans: Sequence[Span]) -> None:
    """Reduce the enlarged bars of `column` as far as the strong-column checks at its joints allow.

    Bars that were added for one joint may be needless after another joint's cure. The bars go down
    one size at a time, at most to those drawn, while every joint whose status is "ok" still passes.
    `spans` are all the spans of the column's piece, since those change together.
    """
    building = checker.building
    passing_joints = []
    for span in spans:
        for joint in span.joints:
            if joint and _strong_column(checker, joint).status(building.target) == "ok":
                passing_joints.append(joint)

    accepted = _changes_of(building, column)
    present_kg = bar_steel(building, column).kg
    _apply(building, column, [change._replace(least_bar_diameter=None) for change in accepted])
    lighter = [choice for choice in _choices(building, column) if choice.kg < present_kg - 1e-6]
    for choice in reversed(lighter):
        _apply(building, column, choice.changes)
        if not all(_is_cured(checker, joint) for joint in passing_joints):
            break
        accepted = choice.changes
    _apply(building, column, accepted)
