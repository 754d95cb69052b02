"""A simulation's stored samples (its draws), prepared for a cyclic or a hinge analysis."""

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
    """A subset of a simulation's stored samples (its draws), with their places among all the draws.

    `of` leaves out the draws whose steel was rejected under TS 708, and `only` narrows the subset.
    """

    indices: np.ndarray  # of these samples among the draws
    values: dict[str, np.ndarray]  # of every variable, whether it is random or not
    status: np.ndarray  # of each sample's monotonic curve
    draw_count: int  # the number of all the draws, including those that are left out
    independent: bool  # whether they were drawn at random, and not spread evenly by a sampler

    @staticmethod
    def of(member: Member, draws: StoredDraws) -> "KeptSamples":
        """Return a simulation's `draws` without any whose steel was rejected under TS 708."""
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
        """Return the subset of these samples for which the boolean array `chosen` is true."""
        return self._replace(
            indices=self.indices[chosen],
            values=rows(self.values, chosen),
            status=self.status[chosen],
        )

    def listed(self, column: np.ndarray) -> ListedSamples:
        """Return the samples' values of one result as `ListedSamples`, which gives statistics.

        `column` has a value for each sample in order. If it is shorter, it covers the first ones.
        """
        return ListedSamples(column, self.indices[: len(column)])

    def spread(self, column: np.ndarray) -> Spread | None:
        """Return the mean, scatter and quantiles of one result, or None if `column` is empty.

        `column` has a value for each sample in order. If it is shorter, it covers the first ones.
        """
        return spread(self.listed(column), self.independent)

    def among_all_draws(self, column: np.ndarray) -> np.ndarray:
        """Return `column`, a result of this subset, expanded to all draws with NaN for the rest."""
        full_column = np.full(self.draw_count, np.nan)
        full_column[self.indices] = column
        return full_column
