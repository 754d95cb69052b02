"""The samples that a run has kept, for results that need each of them to be solved once more."""

from typing import NamedTuple

import numpy as np

from rcrisk.mechanics.build import completed
from rcrisk.members.member import Member
from rcrisk.probability.listed import ListedSamples
from rcrisk.reporting.summaries.simulation import Spread
from rcrisk.solving.batches import repeated, rows
from rcrisk.solving.monte_carlo import StoredDraws
from rcrisk.solving.tally import OUT_OF_SPEC
from rcrisk.studies.shared.sampling import spread


class KeptSamples(NamedTuple):
    """A run's draws, without those whose steel TS 708 has rejected."""

    indices: np.ndarray  # of these samples among the draws
    values: dict[str, np.ndarray]  # of every variable, whether it is random or not
    status: np.ndarray  # of each sample's monotonic curve
    draw_count: int
    independent: bool  # they were drawn at random

    @staticmethod
    def of(member: Member, draws: StoredDraws) -> "KeptSamples":
        """Return the draws that belong to the member's population."""
        status = np.asarray(draws.capacity.status)
        indices = np.flatnonzero(status != OUT_OF_SPEC)
        all_values = completed(repeated(member.model, len(status)), draws.values)
        return KeptSamples(
            indices=indices,
            values=rows(all_values, indices),
            status=status[indices],
            draw_count=len(status),
            independent=member.settings.simulation.sampler == "random",
        )

    def only(self, chosen: np.ndarray) -> "KeptSamples":
        """Return the samples for which `chosen` is true."""
        return self._replace(
            indices=self.indices[chosen],
            values=rows(self.values, chosen),
            status=self.status[chosen],
        )

    def listed(self, column: np.ndarray) -> ListedSamples:
        """Return a result of these samples, or of the first of them, ready for its statistics."""
        return ListedSamples(column, self.indices[: len(column)])

    def spread(self, column: np.ndarray) -> Spread | None:
        """Return the spread of a result of these samples, or of the first of them."""
        return spread(self.listed(column), self.independent)

    def among_all_draws(self, column: np.ndarray) -> np.ndarray:
        """Return a result of these samples with a row for each draw, and NaN for the others."""
        full_column = np.full(self.draw_count, np.nan)
        full_column[self.indices] = column
        return full_column
