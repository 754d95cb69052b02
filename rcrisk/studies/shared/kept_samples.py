"""The samples that a run has kept, for results that take a further solve of each."""

from typing import NamedTuple

import numpy as np

from rcrisk.mechanics.build import completed
from rcrisk.members.member import Member
from rcrisk.probability.listed import ListedSamples
from rcrisk.reporting.summaries.simulation import Spread
from rcrisk.solving.batches import repeated, rows
from rcrisk.solving.monte_carlo import Draws
from rcrisk.solving.tally import OUT_OF_SPEC
from rcrisk.studies.shared.sampling import spread


class KeptSamples(NamedTuple):
    """Less those whose steel is outside the population."""

    indices: np.ndarray  # among the draws
    values: dict[str, np.ndarray]  # of every variable
    status: np.ndarray  # of the monotonic curve
    draws: int
    independent: bool

    @staticmethod
    def of(member: Member, draws: Draws) -> "KeptSamples":
        status = np.asarray(draws.capacity.status)
        indices = np.flatnonzero(status != OUT_OF_SPEC)
        values = rows(completed(repeated(member.model, len(status)), draws.values), indices)
        independent = member.settings.simulation.sampler == "random"
        return KeptSamples(indices, values, status[indices], len(status), independent)

    def listed(self, column: np.ndarray, ok: np.ndarray) -> ListedSamples:
        """`column` may be that of the first samples alone."""
        return ListedSamples(column[ok], self.indices[: len(ok)][ok])

    def spread(self, listed: ListedSamples | None) -> Spread | None:
        return spread(listed, self.independent)

    def among_all(self, column: np.ndarray, ok: np.ndarray) -> np.ndarray:
        """With a row for each draw, and NaN in those that have no value."""
        whole = np.full(self.draws, np.nan)
        whole[self.indices[ok]] = column[ok]
        return whole
