"""Whether a column fails in shear before it, or the beams at its ends, hinge."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeGuard

import numpy as np

from rcrisk.building.building import Building
from rcrisk.building.hinge_zones import EndShear, HingeZoneCheck, sway_at
from rcrisk.building.sections import LoadedSection, load_cases
from rcrisk.building.sway import SENSES, column_sections
from rcrisk.checks import column_shear
from rcrisk.checks.column_shear import ColumnEnd
from rcrisk.checks.hinge_shear import sway_shear
from rcrisk.codes.capacity_rules import ColumnShearRules
from rcrisk.codes.design_code import DesignCode
from rcrisk.codes.quantities import ColumnEndJoint
from rcrisk.frame.spans import FOOT, HEAD, Joint, Span, SpanEnd


class _JointLimit(NamedTuple):
    """What a joint can put on the end of a column. Both are None where it limits nothing."""

    design: ColumnEndJoint | None = None
    real: np.ndarray | None = None  # the moment, in each sample

    def design_moment(self, rules: ColumnShearRules, section: LoadedSection) -> float:
        """Return the code's moment at the column's end."""
        if self.design is None:
            return section.probable
        return rules.end_moment(section.M_r, section.probable, self.design)


def _joint_limit(building: Building, end: SpanEnd, axis: float, sense: int) -> _JointLimit:
    """Return what the joint at one end of a column can put on it."""
    column = end.span
    if building.options.column_moments == "own":
        return _JointLimit()
    sway = sway_at(building, column.joints[end.side], axis, sense)
    if sway is None:
        return _JointLimit()
    design = sway.seen_from_column(column)
    return _JointLimit(design=design, real=sway.moment_on(column, design.share))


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
    at_foot = _joint_limit(building, SpanEnd(column, FOOT), axis, sense)
    at_head = _joint_limit(building, SpanEnd(column, HEAD), axis, sense)
    cases = _cases(building, column, axis)

    # The code takes the end moments under the load that makes them largest, and V_c under each.
    V_hinges = 0.0
    for foot, head in cases:
        moments = [at_foot.design_moment(rules, foot), at_head.design_moment(rules, head)]
        V_hinges = max(V_hinges, sway_shear(moments, column.length))

    for foot, head in cases:
        foot_M_p = building.samples.solved(foot).M_p
        head_M_p = building.samples.solved(head).M_p
        demand = column_shear.demand(
            foot=ColumnEnd(M_p=foot_M_p, from_joint=at_foot.real),
            head=ColumnEnd(M_p=head_M_p, from_joint=at_head.real),
            clear_height=column.length,
        )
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
                demand=demand,
                carries_its_load=(foot_M_p > 0) & (head_M_p > 0),
                shear_span=column.length / 2,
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
