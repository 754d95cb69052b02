"""Statistics of a stream of samples in fixed memory, kept apart for each replicate.

Values are given over a reference value, and counted in bins that are even in x / (|x| + 1). A
quantile is then within one bin of the samples' own: (1 + x)^2 / (x BINS / 2) of its value, which
is 0.025 % near the reference and under 0.04 % within a factor of 4 of it.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Entry, Real
from rcrisk.probability.samplers import REPLICATES

BINS = 2**15


class Stream(NamedTuple):
    """The last axis is the replicate. Sums are always float64."""

    counts: Real  # (bin, replicate)
    total: Real  # of x - 1
    squares: Real
    least: Real
    most: Real


def empty_stream() -> Stream:
    zero = np.zeros(REPLICATES)
    return Stream(np.zeros((BINS, REPLICATES), np.int32), zero, zero, zero + np.inf, zero - np.inf)


def entries(x: Array, counted: Array) -> Stream:
    """What one sample puts into each table of a stream."""
    x = x.astype(jnp.float64)
    place = jnp.clip(((x / (jnp.abs(x) + 1) + 1) * (BINS // 2)).astype(jnp.int32), 0, BINS - 1)
    offset = jnp.where(counted, x - 1, 0.0)
    return Stream(
        counts=Entry(counted.astype(jnp.int32), row=place),
        total=Entry(offset),
        squares=Entry(offset * offset),
        least=Entry(jnp.where(counted, x, jnp.inf), how="min"),
        most=Entry(jnp.where(counted, x, -jnp.inf), how="max"),
    )


class Sampled:
    """The distribution that a stream has seen, times `scale`. Leaves may have a device axis."""

    def __init__(self, stream: Stream, scale: float) -> None:
        def by_replicate(leaf: np.ndarray) -> np.ndarray:
            return np.reshape(leaf, (-1, REPLICATES)).sum(0)

        self.scale = scale
        self._total, self._squares = by_replicate(stream.total), by_replicate(stream.squares)
        least, most = float(np.min(stream.least)), float(np.max(stream.most))
        first, last = (
            int((x / (abs(x) + 1) + 1) * (BINS // 2)) if np.isfinite(x) else 0
            for x in (least, most)
        )
        first, last = max(first - 1, 0), min(last + 2, BINS)
        counts = np.reshape(stream.counts, (-1, BINS, REPLICATES))[:, first:last]
        self._below = np.pad(counts.sum(0, dtype=np.int64).cumsum(0), ((1, 0), (0, 0)))
        t = np.clip(np.arange(first, last + 1) / (BINS // 2) - 1, -1 + 1e-12, 1 - 1e-12)
        self._edges = np.clip(t / (1 - np.abs(t)), least, most) * scale
        self._pooled = self._below.sum(1)
        self.sizes: np.ndarray = self._below[-1]
        self.count = int(self.sizes.sum())

    @property
    def mean(self) -> float:
        return float(self.scale * (1 + self._total.sum() / self.count))

    @property
    def std(self) -> float:
        if self._edges[0] == self._edges[-1]:
            return 0.0
        scatter = self._squares.sum() - self._total.sum() ** 2 / self.count
        return float(self.scale * np.sqrt(max(scatter, 0) / max(self.count - 1, 1)))

    @property
    def sums(self) -> np.ndarray:
        return self.scale * (self.sizes + self._total)

    def quantile(self, level: float) -> float:
        rank = min(max(level * self.count, 1e-9), self.count)
        index = int(np.searchsorted(self._pooled, rank))
        around = slice(index - 1, index + 1)
        return float(np.interp(rank, self._pooled[around], self._edges[around]))

    def above(self, value: float) -> np.ndarray:
        """How many samples of each replicate exceed `value`."""
        return self.sizes - [np.interp(value, self._edges, column) for column in self._below.T]

    def cumulative(self, values: np.ndarray) -> np.ndarray:
        return np.interp(values, self._edges, self._pooled) / self.count
