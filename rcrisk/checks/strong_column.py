"""The check that a joint's columns are stronger than its beams, so that the beams hinge first."""

from collections.abc import Iterable
from typing import NamedTuple

from rcrisk.base.arrays import Real
from rcrisk.codes.capacity_rules import StrongColumnRules


class BeamMoment(NamedTuple):
    """The peak moment of one beam at a joint, with the beam's direction relative to the sway."""

    M_p: Real  # kNm
    cosine: Real = 1.0  # of the angle in plan between the beam and the sway


def demand(beams: Iterable[BeamMoment]) -> Real:
    """Return the moment in kNm that hinged beams put on a joint, which its columns must resist.

    It is the sum of the beams' M_p, each resolved in the direction of sway.
    """
    return sum(beam.cosine * beam.M_p for beam in beams)


class StrongColumnCheck(NamedTuple):
    """The result of a code's check at a joint that ΣM_r,columns ≥ required_ratio × ΣM_r,beams."""

    M_r_columns: float  # kNm, the sum of the columns' design moments
    M_r_beams: float  # kNm, the sum of the beams' design moments
    required_ratio: float  # the least M_r_columns / M_r_beams that the code allows, such as 1.2
    is_waived: bool  # whether the code exempts this joint, as it may where the column stops

    @property
    def strength_ratio(self) -> float:
        """The sum of the columns' M_r at the joint, divided by the sum of the beams' M_r."""
        return self.M_r_columns / self.M_r_beams

    @property
    def utilisation(self) -> float:
        """The sum of the columns' M_r that the code requires, divided by the sum that they have.

        Above 1 the joint fails the check, unless the check is waived.
        """
        return self.required_ratio * self.M_r_beams / self.M_r_columns

    @property
    def passes(self) -> bool:
        """Whether the joint's columns are as strong as the code requires, or it is exempt."""
        return self.is_waived or self.M_r_columns >= self.required_ratio * self.M_r_beams

    def moments(self) -> dict[str, float]:
        """Return both sums of M_r in kNm, and their actual and required ratios, by stored name."""
        return {
            "M_r_columns": self.M_r_columns,
            "M_r_beams": self.M_r_beams,
            "strength_ratio": self.strength_ratio,
            "required_ratio": self.required_ratio,
        }

    def facts(self) -> dict[str, float]:
        """Return the check's moments, ratios, `utilisation` and `passes`, by their stored names."""
        return self.moments() | {"utilisation": self.utilisation, "passes": self.passes}


def code_check(
    rules: StrongColumnRules,
    *,
    M_r_columns: float,
    M_r_beams: float,
    axial_ratio_below: float,
    axial_ratio_above: float | None,
) -> StrongColumnCheck:
    """Return the design code's check that a joint's columns are stronger than its beams.

    `M_r_columns` and `M_r_beams` are the sums of the design moments at the joint, in kNm. The axial
    load ratios of the columns below and above decide whether the code waives the check.
    `axial_ratio_above` is None if there is no column above.
    """
    return StrongColumnCheck(
        M_r_columns=M_r_columns,
        M_r_beams=M_r_beams,
        required_ratio=rules.required_ratio,
        is_waived=rules.is_waived(axial_ratio_below, axial_ratio_above),
    )
