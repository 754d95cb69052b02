"""Errors and 95 % intervals that hold for independent, Sobol and Latin hypercube samples.

Arrays hold one entry for each replicate. `independent` says that the samples within a replicate
are independent too.
"""

import bisect
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from rcrisk.probability.listed import Listed
from rcrisk.probability.streaming import Sampled

TAIL = 0.025
Z_95 = 1.959963984540054
Z_90 = 1.6448536269514722  # from the 5 % fractile to the 95 % one
# With fewer hits or misses than this, the replicates say little about the variance. Stratifying
# gains nothing for so rare an event either, so the samples count as independent.
_FEWEST = 80


class Interval(NamedTuple):
    value: float
    low: float | None
    high: float | None


def replicate_variance(sums: np.ndarray, sizes: np.ndarray) -> float:
    """The variance of the pooled mean, from the scatter between replicates."""
    misses = sums - sizes * sums.sum() / sizes.sum()
    return float(misses @ misses * len(sums) / (len(sums) - 1) / float(sizes.sum()) ** 2)


def mean_error(sampled: Sampled | Listed, independent: bool) -> float | None:
    if sampled.count < 2:
        return None
    if independent or sampled.sizes.min() < 2 or sampled.std == 0:
        return sampled.std / math.sqrt(sampled.count)
    return math.sqrt(replicate_variance(sampled.sums, sampled.sizes))


def effective_size(hits: np.ndarray, sizes: np.ndarray, independent: bool) -> float:
    """As many independent samples as would give the same interval (Korn and Graubard 1998)."""
    count, total = float(sizes.sum()), float(hits.sum())
    if independent or min(total, count - total) < _FEWEST:
        return count
    # Replicates can tie by chance, but none resolves less than one sample.
    variance = max(replicate_variance(hits, sizes), len(sizes) / 4 / count**2)
    widening = special.stdtrit(len(sizes) - 1, 1 - TAIL) / Z_95
    return total / count * (1 - total / count) / variance / widening**2


def binomial_bounds(share: float, size: float) -> tuple[float, float]:
    """Clopper and Pearson's interval."""
    hits, misses = share * size, (1 - share) * size
    low = special.betaincinv(hits, misses + 1, TAIL) if hits > 0 else 0.0
    high = special.betaincinv(hits + 1, misses, 1 - TAIL) if misses > 0 else 1.0
    return float(low), float(high)


def binomial_quantile(level: float, trials: int, chance: float) -> int:
    """The least count of hits that is not exceeded with a probability of at least `level`.

    It is `scipy.stats.binom.ppf`, whose module would add a tenth to a whole command's time.
    """

    def at_most(hits: int) -> float:
        return special.betaincc(hits + 1, trials - hits, chance)

    return bisect.bisect_left(range(trials), level, key=at_most)


def proportion(
    hits: np.ndarray, sizes: np.ndarray, independent: bool, unknown: int = 0
) -> Interval:
    """The share of hits. The interval allows the `unknown` samples to be all hits or all misses."""
    share = float(hits.sum() / sizes.sum())
    low, high = binomial_bounds(share, effective_size(hits, sizes, independent))
    known = float(sizes.sum() / (sizes.sum() + unknown))
    return Interval(share, low * known, min(high * known + (1 - known), 1.0))


def quantile(
    sampled: Sampled | Listed, level: float, independent: bool, unknown: int = 0
) -> Interval:
    """Bounds from order statistics. A bound is None where there are too few samples for one."""
    value = sampled.quantile(level)
    size = max(round(effective_size(sampled.above(value), sampled.sizes, independent)), 1)
    known = sampled.count / (sampled.count + unknown)
    low = (binomial_quantile(TAIL, size, level) / size - (1 - known)) / known
    high = (binomial_quantile(1 - TAIL, size, level) + 1) / size / known
    return Interval(
        value,
        sampled.quantile(low) if low > 0 else None,
        sampled.quantile(high) if high <= 1 else None,
    )
