"""Statistics of samples that are all stored, unlike those of `streaming`."""

import numpy as np

from rcrisk.probability.samplers import REPLICATES


class ListedSamples:
    """The mean, scatter and quantiles of stored samples, with the methods of `StreamedSamples`."""

    def __init__(self, values: np.ndarray, indices: np.ndarray) -> None:
        """Sort the samples' `values`. `indices` are their numbers in the run, giving replicates."""
        order = np.argsort(values, kind="stable")
        self._values = values[order].astype(float)
        self._replicates = indices[order] % REPLICATES
        self.count = len(values)
        # The number of samples in each replicate.
        self.sizes: np.ndarray = np.bincount(self._replicates, minlength=REPLICATES)

    @property
    def mean(self) -> float:
        """The mean of all the samples."""
        return float(self._values.mean())

    @property
    def std(self) -> float:
        """The standard deviation, with Bessel's correction. Equal samples give exactly 0."""
        return float(self._values.std(ddof=1)) if np.ptp(self._values) else 0.0

    @property
    def sums(self) -> np.ndarray:
        """The sum of the samples of each replicate."""
        return np.bincount(self._replicates, self._values, REPLICATES)

    def quantile(self, level: float) -> float:
        """Return the quantile at the probability `level`, interpolated linearly between samples.

        The i-th smallest sample, counting from 1, has the probability (i - 0.5) / count.
        """
        rank = min(max(level * self.count - 0.5, 0), self.count - 1)
        below = self._values[int(rank)]
        above = self._values[min(int(rank) + 1, self.count - 1)]
        return float(below + rank % 1 * (above - below))

    def above(self, value: float) -> np.ndarray:
        """Return how many samples of each replicate exceed `value`."""
        first = np.searchsorted(self._values, value, side="right")
        return np.bincount(self._replicates[first:], minlength=REPLICATES)

    def cumulative(self, values: np.ndarray) -> np.ndarray:
        """Return the share of the samples that are at or below each of `values`."""
        return np.searchsorted(self._values, values, side="right") / self.count
