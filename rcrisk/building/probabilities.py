"""The probability that one check fails, from its samples."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rcrisk.base.keys import quantities as q
from rcrisk.members.scatter import Distribution
from rcrisk.probability.intervals import Z_95, binomial_bounds
from rcrisk.probability.marginals import Marginal

# The standard normals at which a model factor is tabulated, if it has no inverse in closed form.
_NORMALS = np.linspace(-8, 8, 1601)


class Chance(NamedTuple):
    """A probability, with the 95 % interval of its sampling."""

    probability: float
    low: float
    high: float


class Failures(NamedTuple):
    """How a check fared in the samples."""

    chance: Chance
    failed: np.ndarray  # true in each sample that fails
    unsolved: int  # the samples for which the solver found no answer, which count as failures


def chance_of(failed: np.ndarray) -> Chance:
    """Return the share of the samples that failed, with its interval."""
    share = float(failed.mean())
    low, high = binomial_bounds(share, len(failed))
    return Chance(probability=share, low=low, high=high)


def counted_failures(margin: np.ndarray) -> Failures:
    """Count the samples whose margin is not above 0, and so those whose margin is NaN too."""
    failed = ~(margin > 0)
    return Failures(chance=chance_of(failed), failed=failed, unsolved=int(np.isnan(margin).sum()))


def demand_ratio(
    demand: np.ndarray, strength: np.ndarray, carries_its_load: np.ndarray | bool = True
) -> np.ndarray:
    """Return the demand divided by the strength in each sample.

    It is infinite where the member cannot carry its axial load, and NaN where it was not solved.
    """
    ratio = np.asarray(demand, float) / np.maximum(strength, 1e-9)
    return np.where(carries_its_load | np.isnan(ratio), ratio, np.inf)


@dataclass(frozen=True)
class ModelFactor:
    """The model factor: a member's real shear strength, divided by the formula's prediction.

    A sample fails if this factor is no more than its demand ratio. The chance of that is known
    exactly for each sample, and the mean of those chances needs far fewer samples than a count.
    """

    marginal: Marginal

    @staticmethod
    def of(distribution: Distribution) -> "ModelFactor":
        """Return the factor that a config gives. Raises ValueError if it is not believable."""
        if distribution.dist == "fixed":
            return ModelFactor(Marginal("normal", 1.0, 0.0))
        marginal = distribution.marginal(1.0)
        mean, _ = marginal.moments()
        q.FACTOR.read(mean)
        return ModelFactor(marginal)

    @cached_property
    def _tabulated(self) -> np.ndarray:
        """The factor at each of `_NORMALS`."""
        return self.marginal.at(_NORMALS)

    def _normal_at(self, ratio: np.ndarray) -> np.ndarray:
        """Return the standard normal at which the factor equals each demand ratio."""
        ratio = np.where(np.isnan(ratio), np.inf, ratio)
        if not self.marginal.std:
            return np.where(ratio >= self.marginal.mean, np.inf, -np.inf)
        if self.marginal.closed_form and self.marginal.dist == "lognormal":
            log_mean, log_std = self.marginal.log_parameters
            return (np.log(np.maximum(ratio, 1e-30)) - log_mean) / log_std
        return np.interp(ratio, self._tabulated, _NORMALS, -np.inf, np.inf)

    def probability(self, ratio: np.ndarray) -> float:
        """Return the probability of failure, from the demand ratio of each sample."""
        return float(ndtr(self._normal_at(ratio)).mean())

    def lower_bound(self, ratio: np.ndarray, standard_errors: float) -> float:
        """Return the probability of failure, less a number of its standard errors of sampling."""
        chances = ndtr(self._normal_at(ratio))
        return float(chances.mean() - standard_errors * chances.std() / len(chances) ** 0.5)

    def failures(self, ratio: np.ndarray, normals: np.ndarray) -> Failures:
        """Return the probability of failure, and the samples that fail with the factor as drawn.

        `normals` are the standard normals behind the drawn factor. The samples that fail serve only
        to tell which checks fail together.
        """
        limit = self._normal_at(ratio)
        if self.marginal.std:
            chances = ndtr(limit)
            mean = float(chances.mean())
            error = Z_95 * float(chances.std()) / len(chances) ** 0.5
            chance = Chance(probability=mean, low=max(mean - error, 0), high=min(mean + error, 1))
        else:
            chance = chance_of(limit > 0)
        return Failures(chance=chance, failed=normals <= limit, unsolved=int(np.isnan(ratio).sum()))
