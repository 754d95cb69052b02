"""Crude Monte Carlo and importance sampling, each run until its estimate is precise enough.

Importance sampling draws from a density that makes the rare event common, here a `Mixture` of
normal densities. Each sample is weighted by the standard normal density over the sampling density.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, softmax

from rcrisk.probability.annealing import fails, survives
from rcrisk.probability.design_points import DesignPoint
from rcrisk.probability.intervals import Z_95, proportion
from rcrisk.probability.mixture import Mixture
from rcrisk.probability.surface import Estimate, Surface, Weighted

# Samples are drawn in blocks, and the stopping rule is checked after each. These are the blocks'
# sizes. Past the rule's minimum, no block is more than _BLOCK_GROWTH times all those before it.
_FIRST_BLOCK = 2048
_SMALLEST_BLOCK = 512
_LARGEST_BLOCK = 2**16
_BLOCK_GROWTH = 4
# A block aims at this multiple of the samples that seem to be needed, so as not to fall just short.
_TO_SPARE = 1.03
# With fewer samples than this in the rare event, the estimate of the CoV cannot itself be trusted.
_FEWEST_HITS = 50
# Failed samples are kept, block by block, until there are this many.
_KEPT_FAILURES = 10_000
# The shares of the samples that go to the design points by FORM's probabilities, and evenly.
_SHARE_BY_FORM = 0.9
_EVEN_SHARE = 0.1


class StoppingRule(NamedTuple):
    """When to stop sampling: at a target CoV of the estimate, or at a limit on evaluations of g."""

    cov: float = 0.02  # the target, for the probability of the rarer of failure and survival
    most_evaluations: int = 10_000_000  # even if the target is not reached
    fewest_evaluations: int = 0  # even if the target is reached sooner

    def next_block(self, done: int, cov: float) -> int:
        """Return how many samples to draw next, or 0 to stop.

        `done` is the number of samples so far, and `cov` the CoV of the estimate from them.
        """
        least = min(self.fewest_evaluations, self.most_evaluations)
        if done < least:
            return min(least - done, _LARGEST_BLOCK)
        if cov <= self.cov:
            return 0
        block: float = _FIRST_BLOCK
        if done:
            # The CoV falls as the square root of the number of samples.
            missing = done * ((cov / self.cov) ** 2 * _TO_SPARE - 1)
            block = min(max(missing, _SMALLEST_BLOCK), _BLOCK_GROWTH * done)
        return int(min(block, _LARGEST_BLOCK, max(self.most_evaluations - done, 0)))


class _Failures:
    """A store of a limited number of a run's first failed samples, with their weights."""

    def __init__(self) -> None:
        self._u: list[np.ndarray] = []
        self._weights: list[np.ndarray] = []

    def add(self, u: np.ndarray, weights: np.ndarray, g: np.ndarray) -> None:
        """Store the rows of `u` whose margin `g` fails, unless the store is already full."""
        if sum(len(block) for block in self._u) < _KEPT_FAILURES:
            self._u.append(u[fails(g)])
            self._weights.append(weights[fails(g)])

    def joined(self) -> Weighted:
        """Return all the stored samples and their weights, as single arrays."""
        return Weighted(np.concatenate(self._u), np.concatenate(self._weights))


class _WeightSum:
    """The running count, sum and sum of squares of importance weights, for a mean and its CoV."""

    def __init__(self) -> None:
        self.count = 0
        self.total = 0.0
        self.squares = 0.0

    def add(self, weights: np.ndarray) -> None:
        """Add the `weights` of a block of samples to the running totals."""
        self.count += len(weights)
        self.total += weights.sum()
        self.squares += weights @ weights


def monte_carlo(surface: Surface, rule: StoppingRule, rng: np.random.Generator) -> Estimate:
    """Return the probability of failure by crude Monte Carlo, sampling until `rule` is met.

    The estimate is the fraction that fail, among the samples whose g is known (not NaN). Its
    interval allows for all the others failing, or all surviving.
    """
    done = failed = unknown = 0
    cov_of_rarer = math.inf
    failures = _Failures()
    while True:
        block = rule.next_block(done, cov_of_rarer)
        if not block:
            break
        u = rng.standard_normal((block, surface.size))
        g = surface.values(u)
        done += block
        failed += int(fails(g).sum())
        unknown += int(np.isnan(g).sum())
        failures.add(u, np.ones(block), g)
        known = done - unknown
        rarer = min(failed, known - failed)
        cov_of_rarer = math.sqrt(1 / rarer - 1 / known) if rarer else math.inf

    if unknown == done:
        return Estimate(
            "monte_carlo", None, converged=False, unknown=unknown, unknown_probability=1.0
        )
    share = proportion(
        np.array([failed]), np.array([done - unknown]), independent=True, unknown=unknown
    )
    return Estimate(
        "monte_carlo",
        probability=share.value,
        converged=cov_of_rarer <= rule.cov,
        cov=math.sqrt((1 - share.value) / failed) if failed else None,
        low=share.low,
        high=share.high,
        unknown=unknown,
        unknown_probability=unknown / done,
        failures=failures.joined(),
    )


def complement(survival: Estimate) -> Estimate:
    """Return the estimate of the failure probability, 1 - p, from an estimate p of `survival`.

    The CoV and the interval are converted too. An estimate with no value or no interval is returned
    unchanged.
    """
    if survival.probability is None or survival.low is None or survival.high is None:
        return survival
    failure = 1 - survival.probability
    cov = (survival.cov or 0) * survival.probability / failure if failure else None
    return survival._replace(
        probability=failure, cov=cov, low=1 - survival.high, high=1 - survival.low
    )


def sample_from(
    surface: Surface, mixture: Mixture, survival: bool, rule: StoppingRule, rng: np.random.Generator
) -> Estimate:
    """Return the probability of failure, by importance sampling with `mixture` as the density.

    `survival` is true if the rare event, which the mixture covers, is survival and not failure. The
    95 % interval is lognormal, and allows for every sample with an unknown g being in the rare
    event. The probability is None if too few samples were in that event.
    """
    rare_event = survives if survival else fails
    done = 0
    cov = math.inf
    hits, unknown = _WeightSum(), _WeightSum()
    failures = _Failures()
    while True:
        block = rule.next_block(done, cov)
        if not block:
            break
        u, weights = mixture.sample(block, rng)
        g = surface.values(u)
        done += block
        hits.add(weights[rare_event(g)])
        unknown.add(weights[np.isnan(g)])
        failures.add(u, weights, g)
        if hits.count >= _FEWEST_HITS and hits.total**2 != 0:  # the square can underflow
            cov = math.sqrt(max(hits.squares / hits.total**2 - 1 / done, 0))

    unknown_probability = unknown.total / max(done, 1)
    if math.isinf(cov):
        return Estimate(
            "importance",
            None,
            converged=False,
            unknown=unknown.count,
            unknown_probability=unknown_probability,
        )
    probability = min(hits.total / done, 1.0)
    interval_factor = math.exp(Z_95 * cov)
    most_unknown = (unknown.total + Z_95 * math.sqrt(unknown.squares)) / done
    estimate = Estimate(
        "importance",
        probability=probability,
        converged=cov <= rule.cov,
        cov=cov,
        low=probability / interval_factor,
        high=min(probability * interval_factor + most_unknown, 1.0),
        unknown=unknown.count,
        unknown_probability=unknown_probability,
        failures=failures.joined(),
    )
    return complement(estimate) if survival else estimate


def importance(
    surface: Surface, points: list[DesignPoint], rule: StoppingRule, rng: np.random.Generator
) -> Estimate:
    """Return the probability of failure, by importance sampling about the design `points`.

    The sampling density has a unit normal about each point. Where the origin fails, survival is
    sampled instead. The probability is None if there are no points.
    """
    if not points:
        return Estimate("importance", probability=None, converged=False)
    survival = points[0].beta < 0
    points = [point for point in points if (point.beta < 0) == survival]
    # Nine tenths of the samples go by FORM's probabilities, and the rest evenly, in case FORM errs.
    by_form = softmax([log_ndtr(-abs(point.beta)) for point in points])
    shares = _SHARE_BY_FORM * by_form + _EVEN_SHARE / len(points)
    mixture = Mixture.about(np.array([point.u for point in points]), shares)
    return sample_from(surface, mixture, survival, rule, rng)
