"""The part of the shear check that a building's beams and columns have in common.

A hinge zone is the closely hooped length at a member's end, where a plastic hinge forms.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar

from rcrisk.base.language import say
from rcrisk.building.building import Building
from rcrisk.building.check import BuildingCheck
from rcrisk.building.end_shears import EndShear
from rcrisk.building.findings import Finding, Situation, Trial, severity
from rcrisk.building.sections import Overloaded
from rcrisk.building.sheets import hinges
from rcrisk.building.sheets.records import CheckSheet
from rcrisk.building.sway import Sway, column_sections
from rcrisk.frame.pieces import Piece
from rcrisk.frame.seeds import seed_of
from rcrisk.frame.spans import Joint, Span
from rcrisk.members.member import Member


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

    def _situation(self, shear: EndShear) -> Situation:
        """Return the sway, the end and the load for which `shear` is made."""
        return Situation(
            direction=shear.direction,
            sense=shear.sense,
            member_end=self.end_names[shear.side],
            case=shear.section.load.case,
            axial=shear.section.load.axial,
        )

    def sheet(self, building: Building, owner: Span, finding: Finding) -> CheckSheet:
        """Return the calculations of the worst code check of `owner`, and of its likeliest failure."""
        shears = self.shears(building, owner)
        worst = max(shears, key=lambda shear: severity(shear.code_check()))
        alike = [shear for shear in shears if self._situation(shear) == finding.likeliest.situation]
        return CheckSheet(
            ends=[end.section.end for end in worst.design_ends],
            code=hinges.code_working(owner, worst, self._situation(worst)),
            real=hinges.real_working(owner, max(alike, key=EndShear.probability)),
        )

    def find(self, building: Building, owner: Span) -> Finding:
        """Check the beam or column `owner` in shear, at each end, in each sway and under each load.

        In each sample, both ends have the same value of the strength's model factor.
        """
        shears = self.shears(building, owner)
        factor_normals = building.samples.model_factor_normals("hinge", seed_of(owner))
        trials = []
        for shear in shears:
            situation = self._situation(shear)
            failures = building.hinge_factor.failures(shear.demand_ratio(), factor_normals)
            trials.append(Trial(situation=situation, code=shear.code_check(), failures=failures))
        reasons = [*owner.missing, *self.missing_data(building, owner, shears)]
        return Finding.of(self.name, owner, trials, reasons)
