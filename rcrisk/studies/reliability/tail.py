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

_KEPT_POINTS = 2000  # of one problem's tail
_POOLED_POINTS = 4 * _KEPT_POINTS  # of a family's
_PLOTTED_POINTS = 150  # or up to twice as many
# Samples for which the factor decides nothing get plus or minus this, in place of infinity.
_UNBOUNDED = 1e6


class Tail(NamedTuple):
    """The probability of failure, and the variance of its estimate, at increasing factors."""

    factors: np.ndarray
    probability: np.ndarray
    variance: np.ndarray
    unknown: float  # the probability of samples that were not solved
    likeliest: float  # the probability at the worst of all factors
    evaluations: int = 0
    converged: bool = True
    # A range of lower factors that meet the target too, below a jump in the code's rules.
    also_met: tuple[float, float] | None = None

    def probability_at(self, factors: Real) -> np.ndarray:
        return np.interp(factors, self.factors, self.probability)

    def variance_at(self, factors: Real) -> np.ndarray:
        return np.interp(factors, self.factors, self.variance)


def tail_of_samples(critical_factors: np.ndarray, weights: np.ndarray) -> Tail:
    """Return the tail of an importance sample. A critical factor of NaN is unknown."""
    count = len(weights)
    is_known = ~np.isnan(critical_factors)
    largest_first = np.argsort(-critical_factors[is_known])
    factors = critical_factors[is_known][largest_first].clip(-_UNBOUNDED, _UNBOUNDED)
    shares = weights[is_known][largest_first] / count  # of the probability
    probability = np.cumsum(shares)
    variance = np.maximum(np.cumsum(shares**2) - probability**2 / count, 0)

    # Half of the points that are kept are evenly spread, and half crowd towards the rare end.
    even_ranks = np.linspace(1, len(factors), _KEPT_POINTS // 2)
    rare_ranks = np.geomspace(1, len(factors), _KEPT_POINTS // 2)
    ranks = np.unique(np.round([even_ranks, rare_ranks]).astype(int))
    kept = ranks[::-1] - 1
    return Tail(
        factors=factors[kept],
        probability=np.minimum(probability[kept], 1),
        variance=variance[kept],
        unknown=weights[~is_known].sum() / count,
        likeliest=shares[factors > -_UNBOUNDED].sum(),
    )


def stitched(tails: Sequence[Tail], regimes: Sequence[Regime]) -> Tail:
    """Return one tail, which follows each of these within its own regime's range of factors.

    The probability may jump up where the code's rules change. Each factor gets the largest
    probability of any factor from it on, so that if it meets a target, all larger ones do too.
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
        likeliest=max(tail.likeliest for tail in tails),
        converged=all(tail.converged for tail in tails),
    )


def pooled(tails: Sequence[Tail], weights: np.ndarray) -> Tail:
    """Return the tail of a member picked from a family with these weights, which add up to 1."""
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
        likeliest=float(weights @ [tail.likeliest for tail in tails]),
        evaluations=sum(tail.evaluations for tail in tails),
        converged=all(tail.converged for tail in tails),
    )


def factor_for(tail: Tail, probability: float) -> float | None:
    """Return the factor that has this probability of failure, or None if no finite one has."""
    if not tail.probability[-1] < probability < tail.probability[0]:
        return None
    next_point = np.searchsorted(-tail.probability, -probability)
    if np.abs(tail.factors[next_point - 1 : next_point + 1]).max() >= _UNBOUNDED:
        return None
    return float(np.interp(-np.log(probability), -np.log(tail.probability), tail.factors))


def required_factor(tail: Tail, target: float) -> RequiredFactor:
    """Return the factor whose probability of failure is the target, with a 95 % interval.

    The interval takes the error of the probability as lognormal. Its upper end also allows for all
    the unknown samples failing.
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
    if factor is None and tail.likeliest + tail.unknown <= target:
        required["always_met"] = True
    if tail.also_met:
        required["also_met"] = tail.also_met
    return required


def points_to_plot(tail: Tail, target: float) -> dict[str, np.ndarray]:
    """Return the part of a tail that the report draws, from 90 % down to 1/30 of the target."""
    is_in_range = (tail.probability > target / 30) & (tail.probability < 0.9)
    shown = np.flatnonzero(is_in_range & (abs(tail.factors) < _UNBOUNDED))
    shown = shown[:: max(len(shown) // _PLOTTED_POINTS, 1)]
    return {"factor": tail.factors[shown], "probability": tail.probability[shown]}


def target_warnings(
    tail: Tail, required: RequiredFactor, labels: Labels, regimes: Sequence[Regime] = ()
) -> Iterator[str]:
    """Yield what a user must know of a required factor, or of why there is none."""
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
    if any(regime.low <= factor <= min(regime.high, regime.least) for regime in regimes):
        yield say(labels.minimum_governs)
