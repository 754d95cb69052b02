"""Whether a column fails in shear before it, or the beams at its ends, hinge."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import TypeGuard

import numpy as np

from rcrisk.building.building import Building
from rcrisk.building.hinge_zones import EndShear, HingeZoneCheck, RealShear, sway_at
from rcrisk.building.sections import LoadedSection, load_cases
from rcrisk.building.sway import SENSES, column_sections
from rcrisk.checks import column_shear
from rcrisk.checks.column_shear import ColumnEnd
from rcrisk.checks.hinge_shear import sway_shear
from rcrisk.codes.capacity_rules import ColumnShearRules
from rcrisk.codes.design_code import DesignCode
from rcrisk.frame.spans import FOOT, HEAD, Joint, Span, SpanEnd


class _JointLimit:
    """What the joint at one end of a column can put on it, in one sway."""

    def __init__(self, building: Building, end: SpanEnd, axis: float, sense: int) -> None:
        self._column = end.span
        self._sway = None  # which it stays, where the column takes its own moment
        if building.options.column_moments == "joint":
            self._sway = sway_at(building, end.span.joints[end.side], axis, sense)
        self._design = self._sway.seen_from_column(end.span) if self._sway else None

    def design_moment(self, rules: ColumnShearRules, section: LoadedSection) -> float:
        """Return the code's moment at the column's end."""
        if self._design is None:
            return section.probable
        return rules.end_moment(section.M_r, section.probable, self._design)

    @cached_property
    def real_moment(self) -> np.ndarray | None:
        """The most that the joint can deliver in each sample, or None if it limits nothing."""
        if self._sway is None or self._design is None:
            return None
        return self._sway.moment_on(self._column, self._design.share)


def _cases(building: Building, column: Span, axis: float) -> list[tuple[LoadedSection, ...]]:
    """Return a column's foot and head together, under each governing load.

    In double curvature the two bend opposite ways. An uneven column is tried both ways round.
    """
    feet = column_sections(building, SpanEnd(column, FOOT), axis)
    heads = column_sections(building, SpanEnd(column, HEAD), axis)
    cases = load_cases([feet[0], heads[-1]])
    if len(feet) > 1 or len(heads) > 1:
        cases += load_cases([feet[-1], heads[0]])
    return cases


def _shears_in_one_sway(
    building: Building, column: Span, axis: float, sense: int
) -> Iterator[EndShear]:
    """Yield the shear on a column's head and on its foot, under each of its governing loads."""
    rules = building.rules(building.edition.column_shear)
    at_foot = _JointLimit(building, SpanEnd(column, FOOT), axis, sense)
    at_head = _JointLimit(building, SpanEnd(column, HEAD), axis, sense)
    cases = _cases(building, column, axis)

    # The code takes the end moments under the load that makes them largest, and V_c under each.
    V_hinges = 0.0
    for foot, head in cases:
        moments = [at_foot.design_moment(rules, foot), at_head.design_moment(rules, head)]
        V_hinges = max(V_hinges, sway_shear(moments, column.length))

    def real_shear(foot: LoadedSection, head: LoadedSection) -> RealShear:
        foot_M_p = building.samples.solved(foot).M_p
        head_M_p = building.samples.solved(head).M_p
        demand = column_shear.demand(
            foot=ColumnEnd(M_p=foot_M_p, from_joint=at_foot.real_moment),
            head=ColumnEnd(M_p=head_M_p, from_joint=at_head.real_moment),
            clear_height=column.length,
        )
        return RealShear(demand=demand, carries_its_load=(foot_M_p > 0) & (head_M_p > 0))

    for foot, head in cases:
        sections = {HEAD: head, FOOT: foot}
        if foot.member is head.member and len(column.pieces) == 1:
            del sections[FOOT]  # it would give the same as the head
        for side, section in sections.items():
            yield EndShear(
                building=building,
                rules=rules,
                side=side,
                section=section,
                direction=axis,
                sense=sense,
                V_hinges=V_hinges,
                analysis=building.analysed_shears(column, side),
                gravity_relieves=False,
                shear_span=column.length / 2,
                find_real_shear=partial(real_shear, foot, head),
            )


class ColumnShear(HingeZoneCheck):
    """The shear in a column's hinge zones, from its own M_p or from what its joints deliver."""

    name = "column_shear"
    end_names = ("foot", "head")

    def applies_to(self, owner: Span | Joint) -> TypeGuard[Span]:
        """It applies to every column."""
        return isinstance(owner, Span) and owner.kind == "column"

    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """They are those of the edition's rules for columns."""
        return edition.column_shear.clauses if edition.column_shear else None

    def shears(self, building: Building, span: Span) -> list[EndShear]:
        """A column is swayed along each of its sides, one at a time."""
        shears: list[EndShear] = []
        for axis in span.axes:
            for sense in SENSES:
                shears += _shears_in_one_sway(building, span, axis, sense)
        return shears
