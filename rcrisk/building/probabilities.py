"""Estimating the probability that one check fails, from its demand and strength in each sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rcrisk.base.keys import quantities as q
from rcrisk.members.scatter import Distribution
from rcrisk.probability.intervals import Z_95, binomial_bounds
from rcrisk.probability.marginals import Marginal

# The standard normal values at which a model factor is tabulated, so that its distribution can be
# inverted by interpolation. A lognormal factor in closed form needs no table.
_NORMALS = np.linspace(-8, 8, 1601)


class Chance(NamedTuple):
    """An estimated probability, with the ends of its 95 % confidence interval from sampling."""

    probability: float
    low: float
    high: float


class Failures(NamedTuple):
    """The probability that a check fails in one situation, and the samples in which it does."""

    chance: Chance
    failed: np.ndarray  # true in each sample that fails
    unsolved: int  # the number of samples that the solver could not solve, which count as failures


def chance_of(failed: np.ndarray) -> Chance:
    """Return the fraction of the samples that fail, with its Clopper-Pearson 95 % interval.

    `failed` has one boolean for each sample.
    """
    share = float(failed.mean())
    low, high = binomial_bounds(share, len(failed))
    return Chance(probability=share, low=low, high=high)


def counted_failures(margin: np.ndarray) -> Failures:
    """Return a check's failures, found by counting the samples whose `margin` is not above 0.

    `margin` is the strength less the demand in each sample, in any unit. A NaN marks a sample that
    was not solved, which counts as a failure.
    """
    failed = ~(margin > 0)
    return Failures(chance=chance_of(failed), failed=failed, unsolved=int(np.isnan(margin).sum()))


def demand_ratio(
    demand: np.ndarray, strength: np.ndarray, carries_its_load: np.ndarray | bool = True
) -> np.ndarray:
    """Return `demand` divided by `strength` in each sample. Both must be in the same unit.

    `carries_its_load` is False in the samples in which the member cannot carry its axial load, and
    the ratio is infinite there. A NaN, which marks an unsolved sample, stays NaN.
    """
    ratio = np.asarray(demand, float) / np.maximum(strength, 1e-9)
    return np.where(carries_its_load | np.isnan(ratio), ratio, np.inf)


def _mean_and_error(chances: np.ndarray, standard_errors: float) -> tuple[float, float]:
    """Return the mean of the samples' probabilities `chances`, and a margin for its sampling error.

    The margin is `standard_errors` times the standard error of that mean.
    """
    return float(chances.mean()), standard_errors * float(chances.std()) / len(chances) ** 0.5


@dataclass(frozen=True)
class ModelFactor:
    """The random model factor θ: the real shear strength, divided by the formula's prediction.

    A sample fails if θ is at most its demand ratio r, the demand over the predicted strength. With
    F as the cumulative distribution function of θ:

        P(failure) = the mean over the samples of F(r)

    This integrates θ exactly, and so needs far fewer samples than counting failures would.
    """

    marginal: Marginal  # the distribution of θ

    @staticmethod
    def of(distribution: Distribution) -> "ModelFactor":
        """Return the model factor that a config's `distribution` describes.

        A `fixed` distribution gives a factor of exactly 1. Raises ValueError if the mean of any
        other is outside the plausible range of 0.2 to 5.
        """
        if distribution.dist == "fixed":
            return ModelFactor(Marginal("normal", 1.0, 0.0))
        marginal = distribution.marginal(1.0)
        mean, _ = marginal.moments()
        q.FACTOR.read(mean)
        return ModelFactor(marginal)

    @cached_property
    def _tabulated(self) -> np.ndarray:
        """The model factor's value on a fine grid of standard normal values, for interpolation."""
        return self.marginal.at(_NORMALS)

    def _normal_at(self, ratio: np.ndarray) -> np.ndarray:
        """Return, for each sample, the standard normal u at which the model factor equals `ratio`.

        `ratio` is the sample's demand over its predicted strength, so Φ(u) is its probability of
        failure. A NaN ratio, from an unsolved sample, gives +inf. A factor with no scatter gives
        +inf where the sample fails, and -inf elsewhere.
        """
        ratio = np.where(np.isnan(ratio), np.inf, ratio)
        if not self.marginal.std:
            return np.where(ratio >= self.marginal.mean, np.inf, -np.inf)
        if self.marginal.closed_form and self.marginal.dist == "lognormal":
            log_mean, log_std = self.marginal.log_parameters
            return (np.log(np.maximum(ratio, 1e-30)) - log_mean) / log_std
        return np.interp(ratio, self._tabulated, _NORMALS, -np.inf, np.inf)

    def probability(self, ratio: np.ndarray) -> float:
        """Return the probability of failure in shear, integrated exactly over the model factor.

        `ratio` is each sample's demand over its predicted strength. A NaN counts as a failure.
        """
        return float(ndtr(self._normal_at(ratio)).mean())

    def lower_bound(self, ratio: np.ndarray, standard_errors: float) -> float:
        """Return the probability of failure, less `standard_errors` times its standard error.

        `ratio` is each sample's demand over its predicted strength. The bound may be negative. It
        lets a search reject a design on few samples, if even the bound is above the target.
        """
        mean, error = _mean_and_error(ndtr(self._normal_at(ratio)), standard_errors)
        return mean - error

    def failures(self, ratio: np.ndarray, normals: np.ndarray) -> Failures:
        """Return the probability of shear failure, its 95 % interval, and the failed samples.

        `ratio` is each sample's demand over its predicted strength, or NaN if it was not solved.
        The probability is integrated exactly over the model factor.

        `normals` are standard normal values that give the factor one value in each sample. They
        decide only which samples are marked as failed, which shows which checks fail together.
        """
        limit = self._normal_at(ratio)
        if self.marginal.std:
            mean, error = _mean_and_error(ndtr(limit), Z_95)
            chance = Chance(probability=mean, low=max(mean - error, 0), high=min(mean + error, 1))
        else:
            chance = chance_of(limit > 0)
        return Failures(chance=chance, failed=normals <= limit, unsolved=int(np.isnan(ratio).sum()))
