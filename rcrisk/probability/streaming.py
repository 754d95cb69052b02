"""Statistics of any number of samples in fixed memory, from a histogram and running sums.

The samples themselves are not stored. The totals, or *tallies*, are separate for each replicate,
which is one of the independent sets into which a run's samples fall.

Each value x has been divided by a reference value, and is counted in bins of equal width in x /
(|x| + 1). A quantile is then within one bin of the exact quantile of the samples. That is (1 + x)^2
/ (x BINS / 2) of its value: 0.025 % near the reference, and under 0.04 % within a factor of 4 of
it.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Real, TableEntry
from rcrisk.probability.samplers import REPLICATES

BINS = 2**15


class Stream(NamedTuple):
    """The histogram, sums and extremes of one quantity x, which is relative to a reference value.

    The last axis of each array is the replicate. The sums are always float64.
    """

    counts: Real  # the histogram, with the axes (bin, replicate)
    total: Real  # the sum of x - 1, which loses fewer digits than that of x
    squares: Real  # the sum of (x - 1)²
    least: Real  # the smallest x
    most: Real  # the largest x


def empty_stream() -> Stream:
    """Return the histogram, sums and extremes as they are before any sample has been added."""
    zero = np.zeros(REPLICATES)
    return Stream(
        counts=np.zeros((BINS, REPLICATES), np.int32),
        total=zero,
        squares=zero,
        least=zero + np.inf,
        most=zero - np.inf,
    )


def _bin_position(x: Real) -> Real:
    """Return the position of `x` in the histogram, from 0 to BINS; its floor is the bin's index."""
    return (x / (abs(x) + 1) + 1) * (BINS // 2)


def _bin_starts(bins: np.ndarray) -> np.ndarray:
    """Return the lower edge of each histogram bin in `bins`, as a multiple of the reference.

    `bins` are indices. An infinite edge is given as about ±1e12.
    """
    squashed = np.clip(bins / (BINS // 2) - 1, -1 + 1e-12, 1 - 1e-12)  # x / (|x| + 1)
    return squashed / (1 - np.abs(squashed))


def entries(x: Array, counted: Array) -> Stream:
    """Return a Stream of TableEntry, which says what one sample's `x` adds to each running total.

    `x` has been divided by the reference value. Where `counted` is false, the entries change
    nothing.
    """
    x = x.astype(jnp.float64)
    bin_index = jnp.clip(_bin_position(x).astype(jnp.int32), 0, BINS - 1)
    offset = jnp.where(counted, x - 1, 0.0)
    return Stream(
        counts=TableEntry(counted.astype(jnp.int32), row=bin_index),
        total=TableEntry(offset),
        squares=TableEntry(offset * offset),
        least=TableEntry(jnp.where(counted, x, jnp.inf), how="min"),
        most=TableEntry(jnp.where(counted, x, -jnp.inf), how="max"),
    )


def _bins_in_use(least: float, most: float) -> tuple[int, int]:
    """Return the start and stop of the histogram bins from `least` to `most`, plus one a side."""
    first = int(_bin_position(least)) if np.isfinite(least) else 0
    last = int(_bin_position(most)) if np.isfinite(most) else 0
    return max(first - 1, 0), min(last + 2, BINS)


class StreamedSamples:
    """The mean, scatter and quantiles of a quantity, from its histogram and sums in a `Stream`.

    Results are in the quantity's units. Within a bin, samples count as evenly spread.
    """

    def __init__(self, stream: Stream, scale: float) -> None:
        """Summarise `stream`, whose values were divided by the reference value `scale`.

        The stream's arrays may have a first axis of devices, whose totals are combined.
        """
        self.scale = scale
        self._total = np.reshape(stream.total, (-1, REPLICATES)).sum(0)
        self._squares = np.reshape(stream.squares, (-1, REPLICATES)).sum(0)

        least, most = float(np.min(stream.least)), float(np.max(stream.most))
        start, stop = _bins_in_use(least, most)
        self._edges = np.clip(_bin_starts(np.arange(start, stop + 1)), least, most) * scale
        by_device = np.reshape(stream.counts, (-1, BINS, REPLICATES))[:, start:stop]
        counts = by_device.sum(0, dtype=np.int64)
        # The number of samples below each edge: in each replicate, and in all of them.
        self._below = np.pad(counts.cumsum(0), ((1, 0), (0, 0)))
        self._all_below = self._below.sum(1)

        self.sizes: np.ndarray = self._below[-1]  # the number of samples in each replicate
        self.count = int(self.sizes.sum())

    @property
    def mean(self) -> float:
        """The mean of all the samples."""
        return float(self.scale * (1 + self._total.sum() / self.count))

    @property
    def std(self) -> float:
        """The standard deviation, with Bessel's correction. Equal samples give exactly 0."""
        if self._edges[0] == self._edges[-1]:
            return 0.0
        squares_about_mean = self._squares.sum() - self._total.sum() ** 2 / self.count
        return float(self.scale * np.sqrt(max(squares_about_mean, 0) / max(self.count - 1, 1)))

    @property
    def sums(self) -> np.ndarray:
        """The sum of the samples of each replicate."""
        return self.scale * (self.sizes + self._total)

    def quantile(self, level: float) -> float:
        """Return the value that has the fraction `level` of the samples below it."""
        rank = min(max(level * self.count, 1e-9), self.count)
        upper_edge = int(np.searchsorted(self._all_below, rank))
        around = slice(upper_edge - 1, upper_edge + 1)
        return float(np.interp(rank, self._all_below[around], self._edges[around]))

    def above(self, value: float) -> np.ndarray:
        """Return how many samples of each replicate exceed `value`."""
        return self.sizes - [np.interp(value, self._edges, below) for below in self._below.T]

    def cumulative(self, values: np.ndarray) -> np.ndarray:
        """Return the share of the samples that are below each of `values`."""
        return np.interp(values, self._edges, self._all_below) / self.count
