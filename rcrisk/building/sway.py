"""The moments of the beams and the columns that meet at a joint when the building sways.

Moments are in kNm. M_r is a design moment, and M_p is the peak moment in one sample. A probable
moment is the code's estimate of M_p: M_r times the code's overstrength factor.
"""

from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rcrisk.building.building import Building
from rcrisk.building.sections import HOGGING, SAGGING, GoverningLoads, LoadedSection
from rcrisk.checks import column_shear, strong_column
from rcrisk.checks.strong_column import BeamMoment, StrongColumnCheck
from rcrisk.codes.quantities import BeamEndJoint, ColumnEndJoint
from rcrisk.frame.pieces import End
from rcrisk.frame.spans import Joint, Span, SpanEnd

# The two senses of sway: 1 along its direction, and -1 against it.
SENSES = (1, -1)
# The fraction of the beams' moments that each of a joint's two columns takes, if they share evenly.
# They roughly do, since two adjacent storeys carry much the same shear.
EVEN_SHARE = 0.5


def column_sections(building: Building, column: End, axis: float) -> list[GoverningLoads]:
    """Return the section at a column's end under its governing loads, as bent by sway along `axis`.

    `axis` is in degrees from x in plan. The list has one entry for a symmetric section. An
    asymmetric section has two, bent in opposite senses, since the table does not say which way it
    faces. Raises Overloaded if the section cannot carry an axial load.
    """
    turn = axis - (column.piece.direction or 0.0)
    angles = building.sections.column_angles(column, turn)
    return [building.sections.loaded(column, angle) for angle in angles]


class HingingBeam(NamedTuple):
    """The section of a beam at a joint, in sagging or hogging as a sway bends it."""

    section: LoadedSection
    # The absolute cosine of the angle in plan between the beam and the sway. It is the fraction of
    # the beam's moment that acts in the plane of the sway.
    cosine: float
    direction: float  # of that sway, in degrees from x, which a skew beam may turn off the axis


@dataclass(frozen=True)
class Sway:
    """The beams' and columns' moments at one joint, in one direction and sense of sway.

    Moments are in kNm. Results are cached, so make a new instance after any change to the sections.
    The methods raise Overloaded if a member cannot carry its axial load.
    """

    building: Building
    joint: Joint
    axis: float  # the direction of sway, in degrees from x in plan; normally an axis of the column
    sense: int  # 1 along `axis`, and -1 against it
    # Whether the beams are under their least axial load, instead of the load of largest M_r.
    beams_under_least_load: bool = False

    def _beams_in(self, direction: float, turned: Container[int]) -> list[HingingBeam]:
        """Return the joint's beams that are bent by sway in `direction`, in degrees from x.

        A beam that leaves the joint in the sense of the sway sags there, and a beam that leaves it
        in the opposite sense hogs. The beams whose `sense_group` is in `turned` are taken to run
        the other way.
        """
        beams = []
        for arm, cosine in self.joint.beams_along(direction):
            sense = -self.sense if arm.span.sense_group in turned else self.sense
            angle = SAGGING if cosine * sense > 0 else HOGGING
            loads = self.building.sections.loaded(arm.end, angle)
            section = loads.least if self.beams_under_least_load else loads.strongest
            beams.append(HingingBeam(section=section, cosine=abs(cosine), direction=direction))
        return beams

    @cached_property
    def beams(self) -> list[HingingBeam]:
        """The joint's beams, as bent by the direction of sway that gives the largest sum of M_r.

        The directions tried are `axis` and, if there are skew beams, the others that
        `Joint.sway_directions` lists. The columns resist that sum in full along `axis`. Where a
        table without coordinates leaves open which way a skew beam runs, both are tried.
        """

        def total_M_r(beams: list[HingingBeam]) -> float:
            """Return the sum of the M_r of `beams` in kNm, resolved in the plane of the sway."""
            return sum(beam.cosine * beam.section.M_r for beam in beams)

        readings = []
        for direction in self.joint.sway_directions(self.axis):
            others = sorted(self.joint.sense_groups(direction))[1:]
            for count in range(len(others) + 1):
                turns = combinations(others, count)
                readings += [self._beams_in(direction, turned) for turned in turns]
        return max(readings, key=total_M_r)

    @cached_property
    def beams_M_r(self) -> float:
        """The sum of the beams' design moments at the joint in kNm, resolved in the sway's plane.

        A slab's bars count as the design code requires at a joint.
        """
        return sum(beam.cosine * beam.section.M_r for beam in self.beams)

    @cached_property
    def beams_probable(self) -> float:
        """The sum of the beams' probable moments at the joint in kNm, resolved in the sway's plane.

        A probable moment is M_r times the code's overstrength factor.
        """
        return sum(beam.cosine * beam.section.probable for beam in self.beams)

    @cached_property
    def beams_M_p(self) -> np.ndarray:
        """The sum of the joint's beams' M_p in kNm in each sample, in the plane of the sway."""
        solved = self.building.samples.solved
        return strong_column.demand(
            BeamMoment(M_p=solved(beam.section).M_p, cosine=beam.cosine) for beam in self.beams
        )

    def _sections(self, column: SpanEnd) -> list[GoverningLoads]:
        """Return the section of `column` at the joint, for each angle of bending in this sway.

        Each entry has the section under its three governing axial loads.
        """
        return column_sections(self.building, column.end, self.axis)

    def design_sections(self, column: SpanEnd) -> list[LoadedSection]:
        """Return the section of `column` at each angle and governing load, by rising M_r."""
        sections = [section for loads in self._sections(column) for section in loads]
        return sorted(sections, key=lambda section: section.M_r)

    def _other_columns(self, column: Span) -> list[SpanEnd]:
        """Return a list of the column end across the joint from `column`, if there is one."""
        return [other for other in self.joint.columns if other.span is not column]

    def weakest(self, column: SpanEnd) -> LoadedSection:
        """Return the section of `column` at the axial load and angle of least mean M_p.

        The candidates are the least axial load and the largest. The largest can govern only above
        the balance point, where more compression lowers the moment. That point is higher at real
        strengths than at design strengths, so the largest load is solved only if it is past the
        design balance point, which shows in another load giving a larger M_r.
        """
        candidates = []
        for loads in self._sections(column):
            candidates.append(loads.least)
            if loads.largest.M_r < loads.strongest.M_r:
                candidates.append(loads.largest)
        return min(candidates, key=lambda section: self.building.samples.solved(section).mean_M_p)

    def weakest_M_p(self, column: SpanEnd) -> np.ndarray:
        """Return the M_p in kNm of `column` at the joint, in each sample, under its worst load.

        The worst axial load and angle of bending are those that give the least mean M_p.
        """
        return self.building.samples.solved(self.weakest(column)).M_p

    @cached_property
    def columns_M_r(self) -> float:
        """The sum of the columns' M_r at the joint in kNm, each at its weakest load and angle."""
        return sum(self.design_sections(column)[0].M_r for column in self.joint.columns)

    def strong_column_check(self) -> StrongColumnCheck:
        """Return the code's check that the joint's columns are stronger than its beams.

        Each column has its least M_r. The columns' largest axial loads decide any waiver.
        """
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
        """Return the fraction, from 0.5 to 1, of the joint's beam moments that `column` takes.

            share = max((EI / L) / Σ(EI / L), 0.5)

        EI is that of the gross section, L is the clear length, and the sum is over the joint's
        columns. The codes divide by the moments from the analysis, but those are not known here.
        The share is at least a half because a storey of slender columns must still carry its shear.
        """
        stiffnesses = {}
        for end in self.joint.columns:
            member = self.design_sections(end)[0].member
            stiffnesses[end.span] = member.gross_stiffness / end.span.length
        return max(stiffnesses[column] / sum(stiffnesses.values()), EVEN_SHARE)

    def moment_on(self, column: Span, share: float) -> np.ndarray:
        """Return the largest moment in kNm that the hinged beams can put on `column`, per sample.

            M = max(share × ΣM_p,beams, ΣM_p,beams - M_p,other column)

        `share` is the fraction of the beams' moments that `column` takes while neither column has
        hinged. The other column's M_p is under its worst load, and is 0 if there is no such column.
        """
        beyond = sum(self.weakest_M_p(other) for other in self._other_columns(column))
        return column_shear.moment_from_joint(
            beams_M_p=self.beams_M_p, share=share, other_column_M_p=beyond
        )

    def seen_from_beam(self) -> BeamEndJoint:
        """Return the sums of M_r at the joint in kNm, for the code's rule on a beam's end moment.

        Each column is under the axial load and at the angle that give it the largest M_r.
        """
        strongest_columns = sum(
            self.design_sections(column)[-1].M_r for column in self.joint.columns
        )
        return BeamEndJoint(M_r_beams=self.beams_M_r, M_r_columns=strongest_columns)

    def seen_from_column(self, column: Span) -> ColumnEndJoint:
        """Return the joint's design moments in kNm, for the code's end moment of `column`.

        The columns' M_r are each the least over their axial loads and angles. The fields
        `probable_beams_either_way` and `least_strength_ratio` take the worse of the two senses of
        sway.
        """
        opposite = replace(self, sense=-self.sense)
        return ColumnEndJoint(
            M_r_beams=self.beams_M_r,
            M_r_other_column=sum(
                self.design_sections(end)[0].M_r for end in self._other_columns(column)
            ),
            probable_beams=self.beams_probable,
            probable_beams_either_way=max(self.beams_probable, opposite.beams_probable),
            share=self.share_of(column),
            least_strength_ratio=self.columns_M_r / max(self.beams_M_r, opposite.beams_M_r),
        )


def sways_of(building: Building, joint: Joint) -> list[Sway]:
    """Return a `Sway` of `joint` for both senses of each column axis along which it has beams."""
    sways = []
    for axis in joint.axes:
        sways += [Sway(building, joint, axis, sense) for sense in SENSES]
    return sways
