"""Whether a joint's columns are stronger than its beams, so that the beams hinge first."""

from collections.abc import Iterable
from typing import NamedTuple

from rcrisk.base.arrays import Real
from rcrisk.codes.capacity_rules import StrongColumnRules


class BeamMoment(NamedTuple):
    """The M_p of one beam at a joint."""

    M_p: Real
    cosine: Real = 1.0  # of its angle in plan to the sway: the share of M_p that turns the joint


def demand(beams: Iterable[BeamMoment]) -> Real:
    """Return the moment that the hinged beams put on a joint, which its columns must resist."""
    return sum(beam.cosine * beam.M_p for beam in beams)


class StrongColumnCheck(NamedTuple):
    """The code's check that the columns' M_r is a required multiple of the beams'."""

    M_r_columns: float
    M_r_beams: float
    required_ratio: float
    is_waived: bool

    @property
    def strength_ratio(self) -> float:
        """The sum of the columns' M_r at the joint, divided by the sum of the beams' M_r."""
        return self.M_r_columns / self.M_r_beams

    @property
    def utilisation(self) -> float:
        """The columns' M_r that the code requires, divided by their M_r. Above 1, it fails."""
        return self.required_ratio * self.M_r_beams / self.M_r_columns

    @property
    def passes(self) -> bool:
        """Whether the columns are strong enough, or need not be."""
        return self.is_waived or self.M_r_columns >= self.required_ratio * self.M_r_beams

    def moments(self) -> dict[str, float]:
        """Return the two moments and the two ratios, under the names that results store."""
        return {
            "M_r_columns": self.M_r_columns,
            "M_r_beams": self.M_r_beams,
            "strength_ratio": self.strength_ratio,
            "required_ratio": self.required_ratio,
        }

    def facts(self) -> dict[str, float]:
        """Return its numbers, as a building's results store them."""
        return self.moments() | {"utilisation": self.utilisation, "passes": self.passes}


def code_check(
    rules: StrongColumnRules,
    *,
    M_r_columns: float,
    M_r_beams: float,
    axial_ratio_below: float,
    axial_ratio_above: float | None,
) -> StrongColumnCheck:
    """Return the code's check of a joint. The axial ratio above is None where the column stops."""
    return StrongColumnCheck(
        M_r_columns=M_r_columns,
        M_r_beams=M_r_beams,
        required_ratio=rules.required_ratio,
        is_waived=rules.is_waived(axial_ratio_below, axial_ratio_above),
    )
