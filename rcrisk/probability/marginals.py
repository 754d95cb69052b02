"""The marginal distribution of one variable, as a map from a standard normal z to its value."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

DISTRIBUTIONS = (
    "normal",
    "lognormal",
    "shifted_lognormal",
    "uniform",
    "beta",
    "gamma",
    "gumbel",
    "gev",
    "weibull",
)
# The distributions of variables that are always positive.
POSITIVE_DISTRIBUTIONS = ("lognormal", "gamma", "weibull")
# Truncation must leave at least this probability between its bounds.
_LEAST_MASS = 1e-6
# For a distribution with no closed form, |z| is limited to this. The tail beyond it is 6e-16.
_FURTHEST_Z = 8.0
# SciPy's moments of a GEV lose their digits where its shape is below this, so it is then a Gumbel.
_LEAST_GEV_SHAPE = 1e-5
# `with_fractile` moves a mean by at most this many steps of a quarter of a standard deviation.
_MAX_STEPS = 400


@lru_cache
def hermite_rule(points: int = 48) -> tuple[np.ndarray, np.ndarray]:
    """Return the Gauss-Hermite nodes and weights for expectations over a standard normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(points)
    return nodes, weights / weights.sum()


class _Normal(NamedTuple):
    """A substitute for `scipy.stats.norm`, with the four of its methods that truncation needs.

    A preset's concrete cover is a truncated normal, and `scipy.stats` takes a third of a second to
    import.
    """

    mean: float
    std: float

    def cdf(self, value: float) -> float:
        """Return the probability of being below `value`."""
        return special.ndtr((value - self.mean) / self.std)

    def sf(self, value: float) -> float:
        """Return the probability of being above `value` (the survival function)."""
        return special.ndtr((self.mean - value) / self.std)

    def ppf(self, chance: np.ndarray) -> np.ndarray:
        """Return the value that has the probability `chance` below it."""
        return special.ndtri(chance) * self.std + self.mean

    def isf(self, chance: np.ndarray) -> np.ndarray:
        """Return the value that has the probability `chance` above it."""
        return -special.ndtri(chance) * self.std + self.mean


@dataclass(frozen=True)
class Marginal:
    """The probability distribution of one random variable, apart from any correlation.

    The variable is the largest of `maximum_of` independent draws, by default one, from the family
    `dist`. `mean` and `std` are those of one draw, before any truncation. `lower` and `upper`
    truncate each draw, and are the support of `uniform` and `beta`. Impossible parameters raise
    ValueError.
    """

    dist: str  # one of DISTRIBUTIONS
    mean: float
    std: float
    lower: float = -math.inf
    upper: float = math.inf
    shift: float = 0.0  # where a shifted lognormal starts
    shape: float = 0.0  # a GEV's xi, which is positive for a heavy upper tail
    maximum_of: float = 1.0

    def __post_init__(self) -> None:
        """Raise ValueError for an unknown family, or parameters that the family cannot have."""
        if self.dist not in DISTRIBUTIONS:
            raise ValueError(f"'{self.dist}' is not known. Use one of: {', '.join(DISTRIBUTIONS)}.")
        if self.std < 0 or self.lower >= self.upper:
            raise ValueError(
                "the spread must be 0 or more, and `lower` must be below `upper`. Correct them."
            )
        if self.dist in POSITIVE_DISTRIBUTIONS and self.mean <= 0:
            raise ValueError(
                f"a {self.dist} variable is positive. Use normal or gumbel for this one."
            )
        if self.dist == "shifted_lognormal" and self.mean <= self.shift:
            raise ValueError(
                "a shifted_lognormal lies above its shift. Set the shift below the mean."
            )
        if self.dist == "beta":
            largest_variance = (self.mean - self.lower) * (self.upper - self.mean)
            if not self.std**2 < largest_variance < math.inf:
                raise ValueError(
                    "a beta needs lower < mean < upper, and std² below "
                    "(mean - lower)(upper - mean). Widen the bounds or lower the spread."
                )
        if self.truncated and 1 - sum(self._cut_tails()) < _LEAST_MASS:
            raise ValueError(
                "`lower` and `upper` cut off almost all of the distribution. Widen them."
            )

    @property
    def truncated(self) -> bool:
        """Whether `lower` or `upper` cuts off a tail."""
        bounded = math.isfinite(self.lower) or math.isfinite(self.upper)
        return bounded and self.dist not in ("uniform", "beta")

    @property
    def closed_form(self) -> bool:
        """Whether the value is a simple formula in a standard normal z.

        That is so for a constant, and for a single draw from an untruncated normal or lognormal.
        """
        unmodified = not self.truncated and self.maximum_of == 1
        return self.std == 0 or (self.dist in ("normal", "lognormal") and unmodified)

    @property
    def form(self) -> dict[str, float]:
        """The parameters among `shift`, `shape` and `maximum_of` that have an effect, by name."""
        parameters = {}
        if self.dist == "shifted_lognormal":
            parameters["shift"] = self.shift
        if self.dist == "gev":
            parameters["shape"] = self.shape
        if self.maximum_of > 1:
            parameters["maximum_of"] = self.maximum_of
        return parameters

    @property
    def log_parameters(self) -> tuple[float, float]:
        """The mean and the standard deviation of ln(x - shift), for a lognormal variable x."""
        variance = math.log1p((self.std / (self.mean - self.shift)) ** 2)
        return math.log(self.mean - self.shift) - variance / 2, math.sqrt(variance)

    def parent(self) -> Any:
        """Return the SciPy distribution of one draw, before truncation."""
        return _parent(self)

    def _quick_parent(self) -> Any:
        """Return the distribution of one untruncated draw, avoiding `scipy.stats` for a normal."""
        return _Normal(self.mean, self.std) if self.dist == "normal" else self.parent()

    def _cut_tails(self) -> tuple[float, float]:
        """Return the probabilities that an untruncated draw is below `lower`, and above `upper`."""
        if self.std == 0:
            return float(self.mean < self.lower), float(self.mean > self.upper)
        parent = self._quick_parent()
        return float(parent.cdf(self.lower)), float(parent.sf(self.upper))

    def at(self, z: np.ndarray) -> np.ndarray:
        """Return the value with the same cumulative probability as the standard normal `z`."""
        if self.closed_form and (self.dist == "normal" or self.std == 0):
            return self.mean + self.std * z
        if self.closed_form:
            log_mean, log_std = self.log_parameters
            return np.exp(log_mean + log_std * z)

        # The chances that one draw is below and above the value. The largest of n has F(x)^n.
        z = np.clip(z, -_FURTHEST_Z, _FURTHEST_Z)
        if self.maximum_of > 1:
            log_below = special.log_ndtr(z) / self.maximum_of
            below, above = np.exp(log_below), -np.expm1(log_below)
        else:
            below, above = special.ndtr(z), special.ndtr(-z)

        cut_below, cut_above = self._cut_tails()
        remaining_mass = 1 - cut_below - cut_above
        parent = self._quick_parent()
        # Each value is worked out from its nearer tail, where the probability has all its digits.
        from_lower_tail = parent.ppf(cut_below + remaining_mass * below)
        from_upper_tail = parent.isf(cut_above + remaining_mass * above)
        values = np.where(below < above, from_lower_tail, from_upper_tail)
        return np.clip(values, self.lower, self.upper)

    def moments(self) -> tuple[float, float]:
        """Return the variable's mean and standard deviation, after truncation and `maximum_of`."""
        if self.truncated or self.maximum_of > 1:
            return _integrated_moments(self)
        return self.mean, self.std


@lru_cache(maxsize=4096)
def _integrated_moments(marginal: Marginal) -> tuple[float, float]:
    """Return a distribution's mean and standard deviation, by Gauss-Hermite quadrature."""
    nodes, weights = hermite_rule()
    values = marginal.at(nodes)
    mean = float(weights @ values)
    return mean, math.sqrt(weights @ (values - mean) ** 2)


@lru_cache(maxsize=4096)
def _parent(marginal: Marginal) -> Any:
    """Return the untruncated SciPy distribution that has the marginal's family, mean and std."""
    from scipy import stats

    dist, mean, std = marginal.dist, marginal.mean, marginal.std
    if dist == "normal":
        return stats.norm(mean, std)
    if dist in ("lognormal", "shifted_lognormal"):
        log_mean, log_std = marginal.log_parameters
        return stats.lognorm(log_std, loc=marginal.shift, scale=math.exp(log_mean))
    if dist == "uniform":
        return stats.uniform(loc=mean - math.sqrt(3) * std, scale=math.sqrt(12) * std)
    if dist == "beta":
        span = marginal.upper - marginal.lower
        share = (mean - marginal.lower) / span
        a_plus_b = share * (1 - share) / (std / span) ** 2 - 1
        return stats.beta(share * a_plus_b, (1 - share) * a_plus_b, loc=marginal.lower, scale=span)
    if dist == "gamma":
        return stats.gamma((mean / std) ** 2, scale=std**2 / mean)
    if dist == "gev" and abs(marginal.shape) > _LEAST_GEV_SHAPE:
        c = -marginal.shape  # SciPy's shape has the other sign
        unit_mean, unit_variance = stats.genextreme.stats(c)
        scale = std / math.sqrt(unit_variance)
        return stats.genextreme(c, loc=mean - scale * unit_mean, scale=scale)
    if dist in ("gumbel", "gev"):
        scale = std * math.sqrt(6) / math.pi
        return stats.gumbel_r(loc=mean - np.euler_gamma * scale, scale=scale)
    inverse_shape = _weibull_inverse_shape(cov=std / mean)
    return stats.weibull_min(1 / inverse_shape, scale=mean / special.gamma(1 + inverse_shape))


def _weibull_inverse_shape(cov: float) -> float:
    """Return 1 / k for the Weibull shape k, from 1 + CoV² = Γ(1 + 2 / k) / Γ(1 + 1 / k)²."""
    from scipy.optimize import brentq

    def residual(inverse_shape: float) -> float:
        log_ratio = special.gammaln(1 + 2 * inverse_shape) - 2 * special.gammaln(1 + inverse_shape)
        return log_ratio - math.log1p(cov**2)

    return brentq(residual, 0.0, 50.0, xtol=1e-15)


def with_fractile(start: Marginal, value: float, probability: float, keep_cov: bool) -> Marginal:
    """Return `start` with its mean moved until `value` is the `probability` fractile of one draw.

    The fractile is that before truncation. The CoV stays the same if `keep_cov` is true, and
    otherwise the standard deviation does. Raise ValueError if no mean gives that fractile.
    """
    from scipy.optimize import brentq

    def moved_to(mean: float) -> Marginal:
        std = start.std * abs(mean / start.mean) if keep_cov else start.std
        return replace(start, mean=mean, std=std)

    def residual(mean: float) -> float:
        return float(moved_to(mean).parent().ppf(probability)) - value

    if start.std == 0:
        return replace(start, mean=value)
    # Small steps bracket the mean, since a long one might leave the family's possible parameters.
    mean = start.mean
    step = -math.copysign(start.std / 4, residual(start.mean))
    try:
        for _ in range(_MAX_STEPS):
            if residual(mean) * residual(mean + step) <= 0:
                return moved_to(brentq(residual, mean, mean + step, xtol=1e-13 * start.std))
            mean += step
    except ValueError:
        pass  # the steps have left those parameters
    raise ValueError("no distribution with this spread has that fractile. Lower the spread.")
