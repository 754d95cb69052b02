"""The lightest larger bars with which a joint's columns outlast its beams."""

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


def _described(member: Member) -> str:
    """Return a column's bars as their counts and sizes, the thickest first: 4Ø20+4Ø16."""
    counts: dict[float, float] = defaultdict(float)
    for row in member.layout.web:
        counts[row.diameter] += row.count
    sizes = sorted(counts, reverse=True)
    return "+".join(f"{counts[size]:.3g}Ø{size:.3g}" for size in sizes)


def bar_steel(building: Building, column: Span) -> Steel:
    """Return a column's longitudinal bars from node to node, without laps."""
    members = [building.sections.member(end) for end in column.ends]
    length = math.dist(*column.places) if column.places else column.length
    return Steel(
        description=" | ".join(dict.fromkeys(map(_described, members))),
        kg=KG_PER_MM3 * length * sum(map(_steel_area, members)) / 2,
    )


class _Choice(NamedTuple):
    """One set of bars for a column."""

    changes: list[Change]  # for each of its drawn ends
    kg: float


def _changes_of(building: Building, column: Span) -> list[Change]:
    """Return what is now proposed for each of a column's drawn ends."""
    return [building.sections.change_of(end) for end in column.drawn_ends]


def _apply(building: Building, column: Span, changes: Sequence[Change]) -> None:
    """Propose these changes for a column's drawn ends."""
    for end, change in zip(column.drawn_ends, changes, strict=True):
        building.sections.set_change(end, change)


def _can_be_built(building: Building, member: Member) -> bool:
    """Return whether a column's bars have room between them, and are within the code's ratio."""
    shape = member.settings.section
    most_steel = building.edition.detailing.practice.most_column_steel * shape.gross_area
    return not crowded(shape, member.layout) and _steel_area(member) <= most_steel


def _choices(building: Building, column: Span) -> Iterator[_Choice]:
    """Yield a column's bars as they stand, and then with each larger size that can be built."""
    present = _changes_of(building, column)
    members = [building.sections.member(end) for end in column.drawn_ends]
    yield _Choice(changes=present, kg=bar_steel(building, column).kg)
    if not all(can_enlarge_bars(member.settings.section) for member in members):
        return
    thinnest = min(min(row.diameter for row in member.layout.web) for member in members)
    for size in thicker_bars(building, thinnest):
        larger = [change._replace(least_bar=max(size, change.least_bar or 0)) for change in present]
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
    """Return the finding of whether a joint's columns hinge first, as they now stand."""
    return checker.find(CHECKS[StrongColumn.name], joint)


def _is_cured(checker: Checker, joint: Joint) -> bool:
    """Return whether a joint meets its code and the target. The code's check needs no samples."""
    building = checker.building
    if not all(sway.strong_column_check().passes for sway in sways_of(building, joint)):
        return False
    return not _strong_column(checker, joint).needs_change(building.target)


def cure_with_bars(checker: Checker, joint: Joint) -> None:
    """Give the column below a joint, the one above, or both, the lightest bars that will do."""
    building = checker.building
    # One piece may be both of the joint's columns, and then changes once.
    columns = list({end.span.pieces[0]: end.span for end in joint.columns}.values())
    choices = [list(_choices(building, column)) for column in columns]
    present, *heavier = sorted(
        product(*choices), key=lambda together: round(sum(choice.kg for choice in together), 6)
    )

    def take(together: Sequence[_Choice]) -> None:
        for column, choice in zip(columns, together, strict=True):
            _apply(building, column, choice.changes)

    if not heavier:
        return
    # If the heaviest will not do, the others need not be solved.
    take(heavier[-1])
    if _is_cured(checker, joint):
        for together in heavier:
            take(together)
            if _is_cured(checker, joint):
                return
    take(present)


def trim_bars(checker: Checker, column: Span, spans: Sequence[Span]) -> None:
    """Take back as much of a column's larger bars as its joints can now do without.

    A later joint's cure may have made some of them needless. `spans` are all those that the
    column's piece has, since they change together.
    """
    building = checker.building
    joints_met = []
    for span in spans:
        for joint in span.joints:
            if joint and _strong_column(checker, joint).status(building.target) == "ok":
                joints_met.append(joint)

    kept = _changes_of(building, column)
    present_kg = bar_steel(building, column).kg
    _apply(building, column, [change._replace(least_bar=None) for change in kept])
    lighter = [choice for choice in _choices(building, column) if choice.kg < present_kg - 1e-6]
    for choice in reversed(lighter):
        _apply(building, column, choice.changes)
        if not all(_is_cured(checker, joint) for joint in joints_met):
            break
        kept = choice.changes
    _apply(building, column, kept)
