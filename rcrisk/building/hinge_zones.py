"""What the checks of a building's beams and columns in shear share. Forces are in kN."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck
from rcrisk.building.findings import Finding, Situation, Trial
from rcrisk.building.probabilities import demand_ratio
from rcrisk.building.sampling import identity
from rcrisk.building.sections import LoadedSection, Overloaded
from rcrisk.building.sway import Sway
from rcrisk.checks import hinge_shear
from rcrisk.checks.hinge_shear import HingeCheck, HingeStrength
from rcrisk.codes.capacity_rules import HingeShearRules
from rcrisk.codes.quantities import AnalysedShears, Web
from rcrisk.frame.pieces import Piece
from rcrisk.frame.spans import Joint, Span


class RealShear(NamedTuple):
    """What really acts on the end of a beam or a column, in each sample."""

    demand: np.ndarray
    carries_its_load: np.ndarray  # false where the axial load crushes either end


@dataclass(frozen=True, kw_only=True)
class EndShear:
    """The shear on one end of a beam or a column, in one sense of sway and under one load.

    Its methods take a multiple of the end's stirrups, so that a search can try more of them without
    solving the hinges again. No hinge is solved until `demand_ratio` is asked for.
    """

    building: Building
    rules: HingeShearRules
    side: int  # of its span
    section: LoadedSection
    direction: float  # of the sway, in degrees from x in plan
    sense: int
    V_hinges: float  # the code's end moments, divided by the clear length
    analysis: AnalysedShears
    gravity_relieves: bool  # as it does at the end of a beam that sags
    shear_span: float
    find_real_shear: Callable[[], RealShear]
    _probabilities: dict[float, float] = field(default_factory=dict)  # a cache for `probability`

    @property
    def web(self) -> Web:
        """The end's web, as it is drawn."""
        return self.section.web

    @cached_property
    def _real_shear(self) -> RealShear:
        """The real shear, for which both of the span's hinges are solved."""
        return self.find_real_shear()

    @cached_property
    def _strength(self) -> Callable[[float], np.ndarray]:
        """The real strength in each sample, as a function of the multiple of the stirrups."""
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
        """Return the code's check of this end."""
        web = self.web._replace(stirrups=stirrups_times * self.web.stirrups)
        return hinge_shear.code_check(
            self.rules, web, self.V_hinges, self.analysis, self.gravity_relieves
        )

    def demand_ratio(self, stirrups_times: float = 1.0) -> np.ndarray:
        """Return each sample's ratio of real shear to real strength, with no model factor."""
        real = self._real_shear
        return demand_ratio(real.demand, self._strength(stirrups_times), real.carries_its_load)

    def probability(self, stirrups_times: float = 1.0) -> float:
        """Return the probability that this end fails in shear, with a multiple of its stirrups."""
        if stirrups_times not in self._probabilities:
            ratio = self.demand_ratio(stirrups_times)
            self._probabilities[stirrups_times] = self.building.hinge_factor.probability(ratio)
        return self._probabilities[stirrups_times]


def sway_at(building: Building, joint: Joint | None, axis: float, sense: int) -> Sway | None:
    """Return the sway of the joint at a member's end, or None if it cannot limit that end's moment.

    That is so where no beams meet, where a wall does, and where it is not known what does. The
    member is then taken to hinge there, which gives it most shear.
    """
    if joint is None or joint.problem or joint.missing:
        return None
    if not joint.beams_along(axis) or joint.is_fixed_by_wall(axis):
        return None
    sway = Sway(building, joint, axis, sense)
    try:
        sway.seen_from_beam()  # which needs the M_r of all its members
    except Overloaded:
        return None
    return sway


def _pieces_with_fewer_hoops(building: Building, span: Span, shear: EndShear) -> Iterator[Piece]:
    """Yield the further pieces that begin in the hinge zone of an end, and have fewer hoops."""
    pieces = span.pieces[::-1] if shear.side else span.pieces
    zone = building.edition.detailing.hinge_zone_length(span.kind, shear.web.h, span.length)
    distance = pieces[0].length
    for piece in pieces[1:]:
        if distance >= zone:
            return
        for end in piece.drawn_ends:
            section = building.sections.loaded(end, shear.section.angle).strongest
            if section.web.stirrups < 0.999 * shear.web.stirrups:
                yield piece
        distance += piece.length


class HingeZoneCheck(BuildingCheck[Span]):
    """The shear in the hinge zones of a beam or a column, given that its hinges form."""

    end_names: ClassVar[tuple[str, str]]  # of its two sides, in results

    @abstractmethod
    def shears(self, building: Building, span: Span) -> list[EndShear]:
        """Return the shear on each end, in each direction and sense, under each governing load."""

    def missing_data(
        self, building: Building, span: Span, shears: Sequence[EndShear]
    ) -> Iterator[str]:
        """Yield each reason for which the check of a span is only provisional."""
        for shear in shears:
            for piece in _pieces_with_fewer_hoops(building, span, shear):
                yield say("Within its hinge zone, {} has fewer hoops than its end.", piece.name)

    def find(self, building: Building, owner: Span) -> Finding:
        """Both ends of a span share one draw of the model factor."""
        shears = self.shears(building, owner)
        stream = (*identity(owner.pieces[0]), *(owner.nodes or ()))
        factor_normals = building.samples.model_factor_normals("hinge", stream)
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
