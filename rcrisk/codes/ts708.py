"""What TS 708:2010 asks of reinforcing steel. It was not checked against the official text."""

import math
from typing import NamedTuple

from rcrisk.base.arrays import Real

# A steel that is given at a bound must not fail by rounding.
_BOUND_TOLERANCE = 1e-6


class Bounds(NamedTuple):
    """The bounds that TS 708 puts on a grade of steel. An infinite bound does not apply.

    f_y is the yield stress and f_su the tensile strength, in MPa. The strain at that strength,
    eps_su, is taken as the standard's elongation at maximum force, A_gt.
    """

    least_f_su: Real = -math.inf
    least_hardening: Real = -math.inf  # f_su / f_y
    most_hardening: Real = math.inf
    most_f_y: Real = math.inf
    least_eps_su: Real = -math.inf

    def met_by(self, f_y: Real, f_su: Real, eps_su: Real) -> Real:
        """Return whether a steel, or each sample of one, keeps within all the bounds."""
        return (
            (f_su >= self.least_f_su * (1 - _BOUND_TOLERANCE))
            & (f_su / f_y >= self.least_hardening * (1 - _BOUND_TOLERANCE))
            & (f_su / f_y <= self.most_hardening * (1 + _BOUND_TOLERANCE))
            & (f_y <= self.most_f_y * (1 + _BOUND_TOLERANCE))
            & (eps_su >= self.least_eps_su * (1 - _BOUND_TOLERANCE))
        )

    def __str__(self) -> str:
        """Return the bounds that apply, as in `f_su >= 340, f_su / f_y >= 1.2`."""
        rules = {
            "f_su >=": self.least_f_su,
            "f_su / f_y >=": self.least_hardening,
            "f_su / f_y <=": self.most_hardening,
            "f_y <=": self.most_f_y,
            "eps_su >=": self.least_eps_su,
        }
        return ", ".join(
            f"{rule} {bound:g}" for rule, bound in rules.items() if math.isfinite(bound)
        )


def bounds_of(grade: str | None, f_yk: float) -> Bounds:
    """Return TS 708's bounds for a `grade`, such as "S420", whose yield stress is `f_yk` MPa.

    With no `grade`, the bounds are those that the grades for seismic design have in common.
    """
    if grade in ("S220", "S220a"):
        return Bounds(least_f_su=340.0, least_hardening=1.2)
    if grade == "B500B":
        return Bounds(least_hardening=1.08, least_eps_su=0.05)
    # For S420 the upper bound on f_su / f_y is from TBDY 2018, 7.2.5.3(b).
    common = Bounds(least_hardening=1.15, most_hardening=1.35, most_f_y=1.3 * f_yk)
    if grade in ("S420", "S420a"):
        return common._replace(least_f_su=500.0)
    if grade:
        return common._replace(least_eps_su=0.075)
    return common
