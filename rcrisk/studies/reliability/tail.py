"""The probability of failure as a function of the factor, and the factor that meets a target.

Each sample has a critical factor, at or below which it fails. The probability of failure at a
factor is therefore the upper tail of the distribution of the critical factors, and one weighted
sample gives it for every factor. `inverse.py` draws that sample.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rcrisk.base.arrays import Real
from rcrisk.base.language import say
from rcrisk.limit_states.limit_state import Labels, Regime
from rcrisk.probability.intervals import Z_95
from rcrisk.studies.reliability.methods import NEGLIGIBLE_UNKNOWN
from rcrisk.studies.reliability.summary import RequiredFactor

# The numbers of points to which the curves are thinned.
_KEPT_POINTS = 2000  # for one problem
_POOLED_POINTS = 4 * _KEPT_POINTS  # for a family
_PLOTTED_POINTS = 150  # for the report's plot, which may have up to twice as many
# The finite value that replaces an infinite critical factor: positive for a sample that fails at
# every factor, and negative for a sample that never fails.
_UNBOUNDED_FACTOR = 1e6


class Tail(NamedTuple):
    """The curve of the probability of failure against the factor, with its sampling variance.

    The three arrays have one entry for each point of the curve, in order of increasing factor.
    """

    factors: np.ndarray
    probability: np.ndarray
    variance: np.ndarray
    unknown: float  # the probability of samples that were not solved
    max_probability: float  # the largest probability of failure at any finite factor
    evaluations: int = 0  # of the margin
    converged: bool = True  # whether sampling reached the CoV that was asked for
    # A range of lower factors that meet the target too, below a jump in the code's rules.
    also_met: tuple[float, float] | None = None

    def probability_at(self, factors: Real) -> np.ndarray:
        """Return the probability of failure at `factors`, by linear interpolation."""
        return np.interp(factors, self.factors, self.probability)

    def variance_at(self, factors: Real) -> np.ndarray:
        """Return the sampling variance of the probability at `factors`, by linear interpolation."""
        return np.interp(factors, self.factors, self.variance)


def tail_of_samples(critical_factors: np.ndarray, weights: np.ndarray) -> Tail:
    """Return the probability of failure against the factor, from an importance sample.

    Each of the n samples has the factor at or below which it fails, or NaN if that is unknown, and
    an importance weight w. At a factor f, with sums over the samples whose critical factor is at
    least f:

        P = sum(w / n)        variance = sum((w / n)²) - P² / n
    """
    count = len(weights)
    is_known = ~np.isnan(critical_factors)
    largest_first = np.argsort(-critical_factors[is_known])
    factors = critical_factors[is_known][largest_first].clip(-_UNBOUNDED_FACTOR, _UNBOUNDED_FACTOR)
    shares = weights[is_known][largest_first] / count  # of the probability
    probability = np.cumsum(shares)
    variance = np.maximum(np.cumsum(shares**2) - probability**2 / count, 0)

    # Thin the curve. Half of its points are evenly spread, and half crowd towards the rare end.
    even_ranks = np.linspace(1, len(factors), _KEPT_POINTS // 2)
    rare_ranks = np.geomspace(1, len(factors), _KEPT_POINTS // 2)
    ranks = np.unique(np.round([even_ranks, rare_ranks]).astype(int))
    kept = ranks[::-1] - 1
    return Tail(
        factors=factors[kept],
        probability=np.minimum(probability[kept], 1),
        variance=variance[kept],
        unknown=weights[~is_known].sum() / count,
        max_probability=shares[factors > -_UNBOUNDED_FACTOR].sum(),
    )


def stitched(tails: Sequence[Tail], regimes: Sequence[Regime]) -> Tail:
    """Join the `tails` of several `regimes` into one, using each within its range of the factor.

    The probability may jump up where the code's rules change. Each factor is given the largest
    probability at that factor or any higher one, so that if it meets a target, all larger factors
    do too.
    """
    factors, probabilities, variances = [], [], []
    for tail, regime in zip(tails, regimes, strict=True):
        ends = [end for end in (regime.low, regime.high) if np.isfinite(end)]
        within = np.unique(np.concatenate([tail.factors.clip(regime.low, regime.high), ends]))
        factors.append(within)
        probabilities.append(tail.probability_at(within))
        variances.append(tail.variance_at(within))
    largest_factor_first = np.concatenate(probabilities)[::-1]
    return Tail(
        factors=np.concatenate(factors),
        probability=np.maximum.accumulate(largest_factor_first)[::-1],
        variance=np.concatenate(variances),
        unknown=max(tail.unknown for tail in tails),
        max_probability=max(tail.max_probability for tail in tails),
        converged=all(tail.converged for tail in tails),
    )


def pooled(tails: Sequence[Tail], weights: np.ndarray) -> Tail:
    """Return a family's probability of failure against the factor: the weighted mean of `tails`.

    There is one tail and one weight for each member, and the `weights` add up to 1.
    """
    all_factors = np.sort(np.concatenate([tail.factors for tail in tails]))
    factors = all_factors[np.linspace(0, len(all_factors) - 1, _POOLED_POINTS).astype(int)]
    probability = np.zeros(len(factors))
    variance = np.zeros(len(factors))
    for tail, weight in zip(tails, weights, strict=True):
        probability += weight * tail.probability_at(factors)
        variance += weight**2 * tail.variance_at(factors)
    return Tail(
        factors=factors,
        probability=probability,
        variance=variance,
        unknown=float(weights @ [tail.unknown for tail in tails]),
        max_probability=float(weights @ [tail.max_probability for tail in tails]),
        evaluations=sum(tail.evaluations for tail in tails),
        converged=all(tail.converged for tail in tails),
    )


def factor_for(tail: Tail, probability: float) -> float | None:
    """Return the factor at which `tail` has the given probability of failure.

    The interpolation is linear in the logarithm of the probability. Returns None if no finite
    factor has that probability.
    """
    if not tail.probability[-1] < probability < tail.probability[0]:
        return None
    next_point = np.searchsorted(-tail.probability, -probability)
    if np.abs(tail.factors[next_point - 1 : next_point + 1]).max() >= _UNBOUNDED_FACTOR:
        return None
    return float(np.interp(-np.log(probability), -np.log(tail.probability), tail.factors))


def required_factor(tail: Tail, target: float) -> RequiredFactor:
    """Return the factor at which the probability of failure is `target`, with a 95 % interval.

    The interval treats the sampling error of the probability as lognormal. Its upper end also
    allows for the failure of all the samples whose margin is unknown.
    """
    factor = factor_for(tail, target)
    error_ratio = np.inf
    if factor is not None:
        error_ratio = np.exp(Z_95 * np.sqrt(tail.variance_at(factor)) / target)
    required = RequiredFactor(
        value=factor,
        low=factor_for(tail, target * error_ratio),
        high=factor_for(tail, target / error_ratio - tail.unknown),
        probability=target,
        beta=-float(ndtri(target)),
        converged=tail.converged,
    )
    if factor is None and tail.max_probability + tail.unknown <= target:
        required["always_met"] = True
    if tail.also_met:
        required["also_met"] = tail.also_met
    return required


def points_to_plot(tail: Tail, target: float) -> dict[str, np.ndarray]:
    """Return the points of `tail` for the report's plot, as arrays "factor" and "probability".

    They run from a probability of 90 % down to 1/30 of `target`.
    """
    is_in_range = (tail.probability > target / 30) & (tail.probability < 0.9)
    shown = np.flatnonzero(is_in_range & (abs(tail.factors) < _UNBOUNDED_FACTOR))
    shown = shown[:: max(len(shown) // _PLOTTED_POINTS, 1)]
    return {"factor": tail.factors[shown], "probability": tail.probability[shown]}


def target_warnings(
    tail: Tail, required: RequiredFactor, labels: Labels, regimes: Sequence[Regime] = ()
) -> Iterator[str]:
    """Yield the warnings about a required factor, or the reason why no such factor exists.

    `labels` has the limit state's wording. `regimes` shows whether the code's minimum reinforcement
    governs at the required factor.
    """
    if tail.unknown > NEGLIGIBLE_UNKNOWN * required["probability"]:
        yield say(
            "Samples with a probability of {:.2g} were not solved; the intervals allow for them.",
            tail.unknown,
        )
    if required.get("always_met"):
        yield say("The target is met whatever the factor is.")
        return
    factor = required["value"]
    if factor is None:
        yield say("No factor meets the target.")
        return
    if not required["converged"]:
        yield say("The required factor did not reach the target CoV within max_evaluations.")
    if "also_met" in required:
        lowest, highest = required["also_met"]
        yield say(labels.lower_factors_too, lowest, highest)
    if any(
        regime.low <= factor <= min(regime.high, regime.minimum_governs_below) for regime in regimes
    ):
        yield say(labels.minimum_governs)
