"""The short cut's results against the full solver's, on the same samples."""

from typing import NamedTuple

import numpy as np

from rcrisk.mechanics.capacity import OK, SampleResult

# A larger error than these, as a share of the full solver's value, turns the short cut off. The
# second is the full solver's own accuracy in a curvature.
MOMENT_TOLERANCE, DUCTILITY_TOLERANCE = 0.002, 0.01


def errors(quick: SampleResult, full: SampleResult, name: str) -> np.ndarray:
    """Return each sample's signed error in the result `name`, as a share of the full solver's.

    It is 1 where the full solver has no such result.
    """
    exact = np.asarray(getattr(full, name))
    exists = (full.status == OK) & (exact > 0)
    ratio = getattr(quick, name) / np.where(exists, exact, 1.0)
    return np.where(exists & np.isfinite(ratio), ratio - 1, 1.0)


class Audit(NamedTuple):
    """How many samples both have solved, and the largest errors among them."""

    samples: int = 0
    worst_error: float = 0.0  # in M_p
    worst_ductility_error: float = 0.0

    @staticmethod
    def of(quick: SampleResult, full: SampleResult) -> "Audit":
        """Return the audit of samples that the short cut and the full solver have both solved."""

        def worst(name: str) -> float:
            return float(np.abs(errors(quick, full, name)).max(initial=0))

        in_ductility = max(worst("ductility"), worst("usable_ductility"))
        return Audit(len(quick.M_p), worst("M_p"), in_ductility)

    @staticmethod
    def total(audits: "list[Audit] | np.ndarray") -> "Audit":
        """Return several audits as one. They may be the rows of an array."""
        samples, in_moment, in_ductility = np.transpose(audits)
        return Audit(int(samples.sum()), float(in_moment.max()), float(in_ductility.max()))

    @property
    def failed(self) -> bool:
        """Whether any error is beyond its tolerance."""
        in_moment = self.worst_error > MOMENT_TOLERANCE
        return in_moment or self.worst_ductility_error > DUCTILITY_TOLERANCE
