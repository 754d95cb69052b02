"""Standard errors and 95 % confidence intervals for random, Sobol and Latin hypercube samples.

The samples of a run fall into independent sets called *replicates*. Within a replicate, Sobol and
Latin hypercube samples are not independent, so their error is found from the scatter between
replicates.

Arrays have one entry for each replicate. `sizes` are the replicates' numbers of samples, and `hits`
their numbers of samples in an event. `independent` is true if the samples within a replicate are
independent too. `unknown` is the number of further samples that gave no result.
"""

import bisect
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from rcrisk.probability.listed import ListedSamples
from rcrisk.probability.streaming import StreamedSamples

TAIL = 0.025  # the probability outside each end of an interval
# The central 95 % and 90 % of a normal distribution lie within this many standard deviations.
Z_95 = 1.959963984540054
Z_90 = 1.6448536269514722
# With fewer hits or misses than this, the replicates say little about the variance. Stratifying
# gains nothing for so rare an event either, so the samples count as independent.
_FEWEST_HITS = 80


class Interval(NamedTuple):
    """An estimate and its 95 % interval. A bound is None where the samples cannot give one."""

    value: float
    low: float | None
    high: float | None


def student_95(runs: int) -> float:
    """Return Student's t for a two-sided 95 % interval on the mean of `runs` independent values."""
    return special.stdtrit(runs - 1, 1 - TAIL)


def replicate_variance(sums: np.ndarray, sizes: np.ndarray) -> float:
    """Return the variance of the mean of all samples, from the scatter between their replicates.

    `sums` has the sum of each replicate's samples, and `sizes` their number.
    """
    replicates = len(sums)
    deviations = sums - sizes * sums.sum() / sizes.sum()
    return float(deviations @ deviations * replicates / (replicates - 1) / float(sizes.sum()) ** 2)


def mean_error(sampled: StreamedSamples | ListedSamples, independent: bool) -> float | None:
    """Return the standard error of the samples' mean, or None if there are fewer than two samples.

    For `independent` samples it is std / sqrt(count). For Sobol and Latin hypercube samples it
    comes from the scatter between replicates, provided that each has at least two samples.
    """
    if sampled.count < 2:
        return None
    if independent or sampled.sizes.min() < 2 or sampled.std == 0:
        return sampled.std / math.sqrt(sampled.count)
    return math.sqrt(replicate_variance(sampled.sums, sampled.sizes))


def effective_size(hits: np.ndarray, sizes: np.ndarray, independent: bool) -> float:
    """Return how many independent samples would estimate a proportion as precisely as these do.

    This is the effective sample size of Korn and Graubard (1998). `hits` and `sizes` count each
    replicate's samples in the event and in all. The result is the true number of samples if they
    are `independent`, or if very few are inside the event or outside it.
    """
    count = float(sizes.sum())
    all_hits = float(hits.sum())
    if independent or min(all_hits, count - all_hits) < _FEWEST_HITS:
        return count
    # Replicates can tie by chance, but none resolves less than one sample.
    least_variance = len(sizes) / 4 / count**2
    variance = max(replicate_variance(hits, sizes), least_variance)
    student_factor = student_95(len(sizes)) / Z_95
    share = all_hits / count
    return share * (1 - share) / variance / student_factor**2


def binomial_bounds(share: float, size: float) -> tuple[float, float]:
    """Return the low and high ends of Clopper and Pearson's 95 % interval for a proportion.

    `share` is the proportion that was observed among `size` independent samples.
    """
    hits, misses = share * size, (1 - share) * size
    low = special.betaincinv(hits, misses + 1, TAIL) if hits > 0 else 0.0
    high = special.betaincinv(hits + 1, misses, 1 - TAIL) if misses > 0 else 1.0
    return float(low), float(high)


def binomial_quantile(level: float, trials: int, chance: float) -> int:
    """Return the least k with P(X <= k) >= `level`, for X binomial with `trials` and `chance`.

    This equals `scipy.stats.binom.ppf`, whose import would add a tenth to a whole command's time.
    """

    def chance_of_at_most(hits: int) -> float:
        return special.betaincc(hits + 1, trials - hits, chance)

    return bisect.bisect_left(range(trials), level, key=chance_of_at_most)


def proportion(
    hits: np.ndarray, sizes: np.ndarray, independent: bool, unknown: int = 0
) -> Interval:
    """Return the proportion of samples that are in an event, with its 95 % interval.

    `hits` and `sizes` count each replicate's samples in the event and in all. `independent` is
    false for Sobol and Latin hypercube samples. `unknown` further samples gave no result: the
    interval allows for all of those being in the event, or none.
    """
    share = float(hits.sum() / sizes.sum())
    low, high = binomial_bounds(share, effective_size(hits, sizes, independent))
    known_share = float(sizes.sum() / (sizes.sum() + unknown))
    return Interval(
        value=share, low=low * known_share, high=min(high * known_share + (1 - known_share), 1.0)
    )


def quantile(
    sampled: StreamedSamples | ListedSamples, level: float, independent: bool, unknown: int = 0
) -> Interval:
    """Return the quantile at the probability `level`, with a 95 % interval from order statistics.

    `independent` is false for Sobol and Latin hypercube samples. `unknown` further samples gave no
    result: they count as the smallest for the lower bound, and as the largest for the upper. A
    bound is None where there are too few samples to give it.
    """
    value = sampled.quantile(level)
    size = max(round(effective_size(sampled.above(value), sampled.sizes, independent)), 1)
    known_share = sampled.count / (sampled.count + unknown)
    # The levels of the two bounds, among the samples that are known.
    low_level = (binomial_quantile(TAIL, size, level) / size - (1 - known_share)) / known_share
    high_level = (binomial_quantile(1 - TAIL, size, level) + 1) / size / known_share
    low = sampled.quantile(low_level) if low_level > 0 else None
    high = sampled.quantile(high_level) if high_level <= 1 else None
    return Interval(value, low, high)
