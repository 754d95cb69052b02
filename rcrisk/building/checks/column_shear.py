"""The check of a building's columns for shear failure before they, or their beams, hinge."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import TypeGuard

import numpy as np

from rcrisk.building.building import Building
from rcrisk.building.end_shears import EndMoment, EndShear, RealShear
from rcrisk.building.hinge_zones import HingeZoneCheck, sway_at
from rcrisk.building.sections import LoadedSection, load_cases
from rcrisk.building.sway import SENSES, column_sections
from rcrisk.checks import column_shear
from rcrisk.checks.column_shear import ColumnEnd
from rcrisk.checks.hinge_shear import sway_shear
from rcrisk.codes.capacity_rules import ColumnShearRules
from rcrisk.codes.design_code import DesignCode
from rcrisk.frame.spans import FOOT, HEAD, Joint, Span, SpanEnd


class _JointLimit:
    """The limit that a joint's beams put on the moment at one end of a column, in one sway.

    There is no limit, and the column hinges at that end, if the config has `column_moments: own`,
    if the column has a free length (TBDY 2018, 7.3.8), or if `sway_at` finds no joint that can
    limit the moment. A head that nothing restrains in this sway `is_free`, and takes no moment.
    """

    def __init__(self, building: Building, end: SpanEnd, axis: float, sense: int) -> None:
        """Find the limit at a column's `end`, for sway along `axis` degrees in `sense` ±1."""
        self._column, self._side = end
        self._sway = None  # stays None if the joint does not limit the column's moment
        self.is_free = False
        if building.options.column_moments == "joint" and not end.span.free_length(axis):
            self.is_free = end.side == HEAD and axis in end.span.free_axes
            self._sway = sway_at(building, end.span.joints[end.side], axis, sense)
        self._design = self._sway.seen_from_column(end.span) if self._sway else None

    def with_section(self, section: LoadedSection) -> EndMoment:
        """Return what decides the moment at this end, where the column has this `section`."""
        return EndMoment(side=self._side, section=section, sway=self._sway, is_free=self.is_free)

    def design_moment(self, rules: ColumnShearRules, section: LoadedSection) -> float:
        """Return the moment in kNm that the code assumes at the column's end, for its design shear.

        `section` is the column's section there. If the joint sets no limit, the result is that
        section's probable moment: M_r times the code's overstrength factor.
        """
        if self.is_free:
            return 0.0
        if self._design is None:
            return section.probable
        return rules.end_moment(section.M_r, section.probable, self._design)

    @cached_property
    def real_moment(self) -> np.ndarray | float | None:
        """The largest moment in kNm that the joint's beams can put on the column, in each sample.

        It is None if the joint sets no limit.
        """
        if self.is_free:
            return 0.0
        if self._sway is None or self._design is None:
            return None
        return self._sway.moment_on(self._column, self._design.share)


def _cases(building: Building, column: Span, axis: float) -> list[tuple[LoadedSection, ...]]:
    """Return the (foot, head) pairs of sections under which `column` is checked in shear.

    `axis` is the direction of sway, in degrees from x. There is a pair for each governing axial
    load. The column is in double curvature, so its ends bend in opposite senses. A column with an
    asymmetric section gets its pairs both ways round.
    """
    feet = column_sections(building, column.ends[FOOT], axis)
    heads = column_sections(building, column.ends[HEAD], axis)
    cases = load_cases([feet[0], heads[-1]])
    if len(feet) > 1 or len(heads) > 1:
        cases += load_cases([feet[-1], heads[0]])
    return cases


def _shears_in_one_sway(
    building: Building, column: Span, axis: float, sense: int, sense_at_foot: int
) -> Iterator[EndShear]:
    """Yield the shear checks of the head and the foot of `column`, under each governing axial load.

    `axis` is the direction of sway in degrees from x, and `sense` is 1 along it or -1 against it.
    `sense_at_foot` is the same, unless the beams there may run the other way. The foot is left out
    if its check would equal the head's, and a head that takes no moment is left out.
    """
    rules = building.rules(building.edition.column_shear)
    at_foot = _JointLimit(building, SpanEnd(column, FOOT), axis, sense_at_foot)
    at_head = _JointLimit(building, SpanEnd(column, HEAD), axis, sense)
    cases = _cases(building, column, axis)
    height = min(column.length, column.free_length(axis) or column.length)

    def shear_of_hinges(case: tuple[LoadedSection, ...]) -> float:
        """Return the shear in kN of the code's end moments, for a `case` of (foot, head)."""
        foot, head = case
        moments = [at_foot.design_moment(rules, foot), at_head.design_moment(rules, head)]
        return sway_shear(moments, height)

    # The code's end moments are those under the axial load that gives the largest shear. That shear
    # is then checked against the strength under each load, since the concrete's V_c depends on it.
    governing = max(cases, key=shear_of_hinges)
    V_hinges = shear_of_hinges(governing)
    design_ends = [at_foot.with_section(governing[FOOT]), at_head.with_section(governing[HEAD])]

    def real_shear(foot: LoadedSection, head: LoadedSection) -> RealShear:
        """Return the column's shear in kN in each sample: V = (M_foot + M_head) / clear height.

        Each moment is the lesser of that end's M_p and any limit from its joint.
        """
        foot_M_p = building.samples.solved(foot).M_p
        head_M_p = building.samples.solved(head).M_p
        demand = column_shear.demand(
            foot=ColumnEnd(M_p=foot_M_p, from_joint=at_foot.real_moment),
            head=ColumnEnd(M_p=head_M_p, from_joint=at_head.real_moment),
            clear_height=height,
        )
        return RealShear(demand=demand, carries_its_load=(foot_M_p > 0) & (head_M_p > 0))

    for foot, head in cases:
        sections = {HEAD: head, FOOT: foot}
        if at_head.is_free:
            del sections[HEAD]
        elif foot.member is head.member and len(column.pieces) == 1:
            del sections[FOOT]  # its check would be identical to the head's
        for side, section in sections.items():
            analysis = building.analysed_shears(column, side)
            if column.free_length(axis):  # TBDY 7.3.8 puts no cap on a short column's shear
                analysis = analysis._replace(V_E=None)
            yield EndShear(
                building=building,
                rules=rules,
                side=side,
                section=section,
                direction=axis,
                sense=sense,
                V_hinges=V_hinges,
                length=height,
                design_ends=design_ends,
                real_ends=[at_foot.with_section(foot), at_head.with_section(head)],
                analysis=analysis,
                gravity_relieves=False,
                shear_span=height if at_head.is_free else height / 2,
                find_real_shear=partial(real_shear, foot, head),
            )


class ColumnShear(HingeZoneCheck):
    """The check of a column's hinge zones for the shear from its end moments in sway.

    Each end moment is the column's M_p, or the moment that the joint's beams can apply if less.
    """

    name = "column_shear"
    end_names = ("foot", "head")

    def applies_to(self, owner: Span | Joint) -> TypeGuard[Span]:
        """Return whether `owner` is a column, since every column is checked in shear."""
        return isinstance(owner, Span) and owner.kind == "column"

    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """Return the clauses of `edition` on column shear by quantity, or None if it has none."""
        return edition.column_shear.clauses if edition.column_shear else None

    def shears(self, building: Building, span: Span) -> list[EndShear]:
        """Return the shear checks of the ends of the column `span`, under each governing load.

        The column is swayed in both senses along each axis of its section, one axis at a time. If
        the table leaves open which way the beams at its foot run against those at its head, both
        ways are tried.
        """
        shears: list[EndShear] = []
        for axis in span.axes:
            groups = set().union(*(joint.sense_groups(axis) for joint in span.joints if joint))
            for sense in SENSES:
                for sense_at_foot in SENSES if len(groups) > 1 else [sense]:
                    shears += _shears_in_one_sway(building, span, axis, sense, sense_at_foot)
        return shears
