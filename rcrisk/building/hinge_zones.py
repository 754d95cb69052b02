"""The part of the shear check that a building's beams and columns have in common.

A hinge zone is the closely hooped length at a member's end, where a plastic hinge forms. A real
shear or strength is that in one sample, with no safety factor. Forces are in kN.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck
from rcrisk.building.findings import Finding, Situation, Trial
from rcrisk.building.probabilities import demand_ratio
from rcrisk.building.sections import LoadedSection, Overloaded
from rcrisk.building.sway import Sway, column_sections
from rcrisk.checks import hinge_shear
from rcrisk.checks.hinge_shear import HingeCheck, HingeStrength
from rcrisk.codes.capacity_rules import HingeShearRules
from rcrisk.codes.quantities import AnalysedShears, Web
from rcrisk.frame.pieces import Piece
from rcrisk.frame.seeds import seed_of
from rcrisk.frame.spans import Joint, Span
from rcrisk.members.member import Member


class RealShear(NamedTuple):
    """The shear demand on one end of a beam or a column in each sample, once the hinges form."""

    demand: np.ndarray  # kN
    # False in the samples in which either end cannot carry its axial load, or was not solved.
    carries_its_load: np.ndarray


@dataclass(frozen=True, kw_only=True)
class EndShear:
    """The shear check of one end of a beam or a column, in one sway and under one axial load.

    The methods take `stirrups_times`, a factor on the end's stirrups A_sw / s. It changes the shear
    strength but not the hinges' M_p, so a search can try more stirrups without running the solver
    again. No hinge is solved until `demand_ratio` or `probability` is called.
    """

    building: Building
    rules: HingeShearRules
    side: int  # 0 for the span's start, and 1 for its end
    section: LoadedSection
    direction: float  # of the sway, in degrees from x in plan
    sense: int  # 1 along that direction, and -1 against it
    V_hinges: float  # kN, the sum of the code's end moments divided by the clear length
    analysis: AnalysedShears  # the shears at this end from the designer's analysis
    gravity_relieves: bool  # whether gravity's shear opposes sway's, as at a beam's sagging end
    shear_span: float  # mm, the ratio M / V
    find_real_shear: Callable[[], RealShear]  # solves the hinges, and returns the sampled demand

    @property
    def web(self) -> Web:
        """The nominal sizes, stirrups, strengths and axial load of the section at this end."""
        return self.section.web

    @cached_property
    def _real_shear(self) -> RealShear:
        """The shear demand in kN on this end in each sample, for which the hinges are solved."""
        return self.find_real_shear()

    @cached_property
    def _strength(self) -> Callable[[float], np.ndarray]:
        """A function that gives this end's shear strength in kN in each sample.

        Its argument is a factor on the stirrups A_sw / s. The model factor is not included.
        """
        concrete_counts = self.rules.concrete_counts(self.web, self.V_hinges, self.analysis)
        options = self.building.options
        return self.building.samples.shear_strength(
            self.section,
            formula=HingeStrength(options.shear_model, type(self.rules)),
            shear_span=self.shear_span,
            ductility=options.ductility_demand,
            concrete_counts=float(concrete_counts),
        )

    def code_check(self, stirrups_times: float = 1.0) -> HingeCheck:
        """Return the code's shear check of this end, with `stirrups_times` times its stirrups."""
        web = self.web._replace(stirrups=stirrups_times * self.web.stirrups)
        return hinge_shear.code_check(
            self.rules, web, self.V_hinges, self.analysis, self.gravity_relieves
        )

    def demand_ratio(self, stirrups_times: float = 1.0) -> np.ndarray:
        """Return this end's shear demand over its strength in each sample, with no model factor.

        The stirrups A_sw / s are multiplied by `stirrups_times`. The ratio is infinite where the
        member cannot carry its axial load, and NaN where the solver found no answer.
        """
        real = self._real_shear
        return demand_ratio(real.demand, self._strength(stirrups_times), real.carries_its_load)

    def probability(self, stirrups_times: float = 1.0) -> float:
        """Return the probability that this end fails in shear, given that the hinges form.

        The stirrups A_sw / s are multiplied by `stirrups_times`. The model factor is included.
        """
        return self.building.hinge_factor.probability(self.demand_ratio(stirrups_times))


def sway_at(building: Building, joint: Joint | None, axis: float, sense: int) -> Sway | None:
    """Return the moments at the `joint` at a member's end, if they can limit that end's moment.

    `axis` is the direction of sway in degrees from x, and `sense` is 1 along it or -1 against it.

    The result is None if there is no joint, if its data are incomplete, if the sway bends none of
    its beams, if a wall fixes it, or if one of its members cannot carry its axial load. The caller
    then assumes that the member hinges at that end, which gives the largest shear.
    """
    if joint is None or joint.problem or joint.missing:
        return None
    if not joint.beams_along(axis) or joint.is_fixed_by_wall(axis):
        return None
    sway = Sway(building, joint, axis, sense)
    try:
        sway.seen_from_beam()  # called only to find out whether all the members have an M_r
    except Overloaded:
        return None
    return sway


def hinge_zone_length(building: Building, span: Span, member: Member) -> float:
    """Return the length in mm of the hinge zone at an end of `span` whose section is `member`.

    It follows from a beam's depth, or from a column's larger side, whichever way that is bent.
    """
    depth = member.layout.height
    if span.kind == "column":
        depth = max(depth, member.layout.width)
    return building.edition.detailing.hinge_zone_length(span.kind, depth, span.length)


def _pieces_with_fewer_hoops(building: Building, span: Span, shear: EndShear) -> Iterator[Piece]:
    """Yield the pieces of `span` that start in an end's hinge zone, with fewer hoops than that end.

    `shear` is the check of that end. The check uses only the end's section, so it would overrate a
    span whose next piece has a smaller A_sw / s. A piece may be yielded twice.
    """
    pieces = span.pieces[::-1] if shear.side else span.pieces
    zone = hinge_zone_length(building, span, shear.section.member)
    distance = pieces[0].length
    for piece in pieces[1:]:
        if distance >= zone:
            return
        for end in piece.drawn_ends:
            angle = shear.section.angle
            if span.kind == "column":  # its pieces may be turned differently
                angle = column_sections(building, end, shear.direction)[0].least.angle
            section = building.sections.loaded(end, angle).strongest
            if section.web.stirrups < 0.999 * shear.web.stirrups:
                yield piece
        distance += piece.length


class HingeZoneCheck(BuildingCheck[Span]):
    """The base class of the shear checks of beams and columns, given that their hinges form."""

    end_names: ClassVar[tuple[str, str]]  # the names of a span's start and end, in results

    @abstractmethod
    def shears(self, building: Building, span: Span) -> list[EndShear]:
        """Return the shear checks of the ends of `span`, for each sway and governing load."""

    def missing_data(
        self, building: Building, span: Span, shears: Sequence[EndShear]
    ) -> Iterator[str]:
        """Yield a sentence for each reason why the shear check of `span` is only provisional.

        `shears` are the checks of its ends. The one reason that beams and columns share is that a
        further piece within a hinge zone has fewer hoops than the end that was checked.
        """
        for shear in shears:
            for piece in _pieces_with_fewer_hoops(building, span, shear):
                yield say(
                    "{} begins within the hinge zone, but has fewer hoops than the member's end.",
                    piece.name,
                )

    def find(self, building: Building, owner: Span) -> Finding:
        """Check the beam or column `owner` in shear, at each end, in each sway and under each load.

        In each sample, both ends have the same value of the strength's model factor.
        """
        shears = self.shears(building, owner)
        factor_normals = building.samples.model_factor_normals("hinge", seed_of(owner))
        trials = []
        for shear in shears:
            situation = Situation(
                direction=shear.direction,
                sense=shear.sense,
                member_end=self.end_names[shear.side],
                case=shear.section.load.case,
                axial=shear.section.load.axial,
            )
            failures = building.hinge_factor.failures(shear.demand_ratio(), factor_normals)
            trials.append(Trial(situation=situation, code=shear.code_check(), failures=failures))
        reasons = [*owner.missing, *self.missing_data(building, owner, shears)]
        return Finding.of(self.name, owner, trials, reasons)
