"""Compares the short cut's results with the full solver's, on samples that both have solved."""

from typing import NamedTuple

import numpy as np

from rcrisk.mechanics.capacity import OK, SampleResult

# A larger relative error than these turns the short cut off.
MOMENT_TOLERANCE = 0.002
DUCTILITY_TOLERANCE = 0.01  # the accuracy of the full solver itself in a curvature


def errors(quick: SampleResult, full: SampleResult, name: str) -> np.ndarray:
    """Return the short cut's relative error, quick / full - 1, in the field `name` of each sample.

    The error is 1 where the full solver has no positive result, or the short cut's is not finite.
    """
    exact = np.asarray(getattr(full, name))
    exists = (full.status == OK) & (exact > 0)
    ratio = getattr(quick, name) / np.where(exists, exact, 1.0)
    return np.where(exists & np.isfinite(ratio), ratio - 1, 1.0)


class Audit(NamedTuple):
    """The short cut's largest relative errors, among the samples that the full solver checked."""

    samples: int = 0  # the number that were checked
    worst_error: float = 0.0  # in M_p
    worst_ductility_error: float = 0.0

    @staticmethod
    def of(quick: SampleResult, full: SampleResult) -> "Audit":
        """Return the audit of the short cut's results, `quick`, against the full solver's."""

        def worst(name: str) -> float:
            return float(np.abs(errors(quick, full, name)).max(initial=0))

        in_ductility = max(worst("ductility"), worst("usable_ductility"))
        return Audit(len(quick.M_p), worst("M_p"), in_ductility)

    @staticmethod
    def total(audits: "list[Audit] | np.ndarray") -> "Audit":
        """Combine `audits`, a list or an array's rows, into one count and the worst errors."""
        samples, in_moment, in_ductility = np.transpose(audits)
        return Audit(int(samples.sum()), float(in_moment.max()), float(in_ductility.max()))

    @property
    def failed(self) -> bool:
        """Whether an error in M_p or in ductility is too large for the short cut to be used."""
        in_moment = self.worst_error > MOMENT_TOLERANCE
        return in_moment or self.worst_ductility_error > DUCTILITY_TOLERANCE
