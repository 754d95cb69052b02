"""The moments that meet at a joint when the building sways, in kNm."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rcrisk.building.building import Building
from rcrisk.building.sections import HOGGING, SAGGING, GoverningLoads, LoadedSection
from rcrisk.checks import column_shear, strong_column
from rcrisk.checks.strong_column import BeamMoment, StrongColumnCheck
from rcrisk.codes.quantities import BeamEndJoint, ColumnEndJoint
from rcrisk.frame.spans import Joint, Span, SpanEnd
from rcrisk.members.web import beam_M_r_at_joint

# Sway is along an axis, or against it.
SENSES = (1, -1)
# Two storeys have much the same shear, so their columns share a floor's moments about evenly.
EVEN_SHARE = 0.5


def column_sections(building: Building, column: SpanEnd, axis: float) -> list[GoverningLoads]:
    """Return a column's end in sway along an axis, at each angle at which that may bend it."""
    turn = axis - (column.span.heading or 0.0)
    angles = building.sections.column_angles(column.end, turn)
    return [building.sections.loaded(column.end, angle) for angle in angles]


class HingingBeam(NamedTuple):
    """A beam at a joint, as the sway bends it."""

    section: LoadedSection
    cosine: float  # of its angle to the sway, which is the share of its moment that turns the joint


@dataclass(frozen=True)
class Sway:
    """One joint, in one direction and sense of sway.

    It remembers what it has worked out, so make a new one after any change to the sections. Its
    methods raise Overloaded.
    """

    building: Building
    joint: Joint
    axis: float  # the direction of one side of its column
    sense: int
    beams_under_least_load: bool = False  # and not under that which makes them strongest

    def _beams_in(self, direction: float) -> list[HingingBeam]:
        """Return the beams that sway in a direction bends. One ahead of the joint sags."""
        beams = []
        for arm, cosine in self.joint.beams_along(direction):
            angle = SAGGING if cosine * self.sense > 0 else HOGGING
            loads = self.building.sections.loaded(arm.end, angle)
            section = loads.least if self.beams_under_least_load else loads.strongest
            beams.append(HingingBeam(section=section, cosine=abs(cosine)))
        return beams

    @cached_property
    def beams(self) -> list[HingingBeam]:
        """The joint's beams, in the worst of the directions of sway that this side must bear."""

        def total_M_r(beams: list[HingingBeam]) -> float:
            return sum(beam.cosine * beam.section.M_r for beam in beams)

        directions = self.joint.sway_directions(self.axis)
        return max(map(self._beams_in, directions), key=total_M_r)

    @cached_property
    def beams_M_r(self) -> float:
        """The sum of the beams' design moments, as the code takes them at a joint."""
        return sum(beam.cosine * beam_M_r_at_joint(beam.section.member) for beam in self.beams)

    @cached_property
    def beams_probable(self) -> float:
        """The sum of what the code takes for the beams' M_p."""
        return sum(beam.cosine * beam.section.probable for beam in self.beams)

    @cached_property
    def beams_M_p(self) -> np.ndarray:
        """The sum of the beams' real M_p, in each sample."""
        solved = self.building.samples.solved
        return strong_column.demand(
            BeamMoment(M_p=solved(beam.section).M_p, cosine=beam.cosine) for beam in self.beams
        )

    def _sections(self, column: SpanEnd) -> list[GoverningLoads]:
        """Return one of the joint's columns, at each angle at which this sway may bend it."""
        return column_sections(self.building, column, self.axis)

    def _all_M_r(self, column: SpanEnd) -> list[float]:
        """Return a column's M_r at each of its angles, under each of its governing loads."""
        moments = []
        for loads in self._sections(column):
            moments += [section.M_r for section in loads]
        return moments

    def _other_columns(self, column: Span) -> list[SpanEnd]:
        """Return the column beyond the joint from this one, if there is one."""
        return [other for other in self.joint.columns if other.span is not column]

    def weakest(self, column: SpanEnd) -> LoadedSection:
        """Return a column under the load, and at the angle, at which its mean M_p is least.

        Real concrete's balance point lies above the design's. So the largest load is tried only if
        it is beyond the design's, which is if another load gives more M_r.
        """
        candidates = []
        for loads in self._sections(column):
            candidates.append(loads.least)
            if loads.largest.M_r < loads.strongest.M_r:
                candidates.append(loads.largest)
        return min(candidates, key=lambda section: self.building.samples.solved(section).mean_M_p)

    def weakest_M_p(self, column: SpanEnd) -> np.ndarray:
        """Return the real M_p of the `weakest` of a column's sections, in each sample."""
        return self.building.samples.solved(self.weakest(column)).M_p

    @cached_property
    def columns_M_r(self) -> float:
        """The sum of the columns' design moments, each under the load that makes it least."""
        return sum(min(self._all_M_r(column)) for column in self.joint.columns)

    def strong_column_check(self) -> StrongColumnCheck:
        """Return the code's check that the columns are stronger than the beams."""
        axial_ratios = [
            self._sections(column)[0].largest.member.settings.axial_ratio
            for column in self.joint.columns
        ]
        return strong_column.code_check(
            self.building.rules(self.building.edition.strong_column),
            M_r_columns=self.columns_M_r,
            M_r_beams=self.beams_M_r,
            axial_ratio_below=axial_ratios[0],
            axial_ratio_above=axial_ratios[1] if self.joint.above else None,
        )

    def share_of(self, column: Span) -> float:
        """Return a column's share of the beams' moments, by its gross EI / L.

        The moments of the analysis, which the codes go by, are not known. The share is at least
        even, since a storey of slender columns must still carry its shear.
        """
        stiffnesses = {}
        for end in self.joint.columns:
            member = self._sections(end)[0].least.member
            stiffnesses[end.span] = member.gross_stiffness / end.span.length
        return max(stiffnesses[column] / sum(stiffnesses.values()), EVEN_SHARE)

    def moment_on(self, column: Span, share: float) -> np.ndarray:
        """Return the most moment that the joint can put on one of its columns, in each sample."""
        beyond = sum(self.weakest_M_p(other) for other in self._other_columns(column))
        return column_shear.moment_from_joint(
            beams_M_p=self.beams_M_p, share=share, other_column_M_p=beyond
        )

    def seen_from_beam(self) -> BeamEndJoint:
        """Return the joint's design moments, as the code's rule for a beam's end takes them."""
        strongest_columns = sum(max(self._all_M_r(column)) for column in self.joint.columns)
        return BeamEndJoint(M_r_beams=self.beams_M_r, M_r_columns=strongest_columns)

    def seen_from_column(self, column: Span) -> ColumnEndJoint:
        """Return the joint's design moments, as the code's rule for a column's end takes them."""
        opposite = replace(self, sense=-self.sense)
        return ColumnEndJoint(
            M_r_beams=self.beams_M_r,
            M_r_other_column=sum(min(self._all_M_r(end)) for end in self._other_columns(column)),
            probable_beams=self.beams_probable,
            probable_beams_either_way=max(self.beams_probable, opposite.beams_probable),
            share=self.share_of(column),
            least_strength_ratio=self.columns_M_r / max(self.beams_M_r, opposite.beams_M_r),
        )


def sways_of(building: Building, joint: Joint) -> list[Sway]:
    """Return a joint in both senses of each direction in which sway meets beams."""
    sways = []
    for axis in joint.axes:
        sways += [Sway(building, joint, axis, sense) for sense in SENSES]
    return sways
