"""Plain Monte Carlo, and importance sampling."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, softmax

from rcrisk.probability.design_points import DesignPoint
from rcrisk.probability.intervals import Z_95, proportion
from rcrisk.probability.mixture import Mixture
from rcrisk.probability.surface import Estimate, Surface, Weighted

_FIRST_BLOCK, _LARGEST_BLOCK = 2048, 2**16
# With fewer hits than this, the estimate of the CoV cannot itself be trusted.
_FEWEST_HITS = 50
_KEPT = 10_000


class StoppingRule(NamedTuple):
    """Sample until the rarer of failure and survival has this CoV, within `most` evaluations."""

    cov: float = 0.02
    most: int = 10_000_000
    least: int = 0

    def next_block(self, done: int, cov: float) -> int:
        """0 once the target or the limit is reached."""
        if done < (least := min(self.least, self.most)):
            return min(least - done, _LARGEST_BLOCK)
        if cov <= self.cov:
            return 0
        missing = done * ((cov / self.cov) ** 2 * 1.03 - 1) if done else 0
        block = max(missing, _FIRST_BLOCK / 4 if done else _FIRST_BLOCK)
        return int(min(block, 4 * done or math.inf, _LARGEST_BLOCK, max(self.most - done, 0)))


class _Failures(list[Weighted]):
    """The failed samples of the first blocks."""

    def keep(self, u: np.ndarray, weights: np.ndarray, g: np.ndarray) -> None:
        if sum(len(part.u) for part in self) < _KEPT:
            self.append(Weighted(u[g <= 0], weights[g <= 0]))

    def whole(self) -> Weighted:
        return Weighted(*map(np.concatenate, zip(*self, strict=True)))


def monte_carlo(surface: Surface, rule: StoppingRule, rng: np.random.Generator) -> Estimate:
    done = hits = unknown = 0
    cov, failures = math.inf, _Failures()
    while block := rule.next_block(done, cov):
        g = surface.values(u := rng.standard_normal((block, surface.size)))
        done, hits = done + block, hits + int((g <= 0).sum())
        unknown += int(np.isnan(g).sum())
        failures.keep(u, np.ones(block), g)
        rarer = min(hits, done - unknown - hits)
        cov = math.sqrt(1 / rarer - 1 / (done - unknown)) if rarer else math.inf
    if unknown == done:
        return Estimate("monte_carlo", None, False, unknown=unknown, doubt=1.0)
    share, low, high = proportion(np.array([hits]), np.array([done - unknown]), True, unknown)
    own_cov = math.sqrt((1 - share) / hits) if hits else None
    found = Estimate("monte_carlo", share, cov <= rule.cov, own_cov, low, high, unknown)
    return found._replace(doubt=unknown / done, failures=failures.whole())


def complement(survival: Estimate) -> Estimate:
    """The estimate of failure that follows from one of survival."""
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
    """`survival` says that it is survival that is rare, and that the mixture covers."""
    done = hits = unknown = 0
    total = squares = doubt = doubt_squares = 0.0
    cov, failures = math.inf, _Failures()
    while block := rule.next_block(done, cov):
        u, weights = mixture.sample(block, rng)
        g = surface.values(u)
        counted, unsure = weights[g > 0 if survival else g <= 0], weights[np.isnan(g)]
        done, hits, unknown = done + block, hits + len(counted), unknown + len(unsure)
        total, squares = total + counted.sum(), squares + counted @ counted
        doubt, doubt_squares = doubt + unsure.sum(), doubt_squares + unsure @ unsure
        failures.keep(u, weights, g)
        if hits >= _FEWEST_HITS and total**2:
            cov = math.sqrt(max(squares / total**2 - 1 / done, 0))
    if math.isinf(cov):
        return Estimate("importance", None, False, unknown=unknown, doubt=doubt / max(done, 1))
    rare, spread = min(total / done, 1.0), math.exp(Z_95 * cov)
    high = min(rare * spread + (doubt + Z_95 * math.sqrt(doubt_squares)) / done, 1.0)
    found = Estimate("importance", rare, cov <= rule.cov, cov, rare / spread, high, unknown)
    found = found._replace(doubt=doubt / done, failures=failures.whole())
    return complement(found) if survival else found


def importance(
    surface: Surface, points: list[DesignPoint], rule: StoppingRule, rng: np.random.Generator
) -> Estimate:
    """About the design points. Where the origin fails, it is survival that is sampled."""
    if not points:
        return Estimate("importance", None, converged=False)
    survival = points[0].beta < 0
    points = [point for point in points if (point.beta < 0) == survival]
    shares = 0.9 * softmax([log_ndtr(-abs(point.beta)) for point in points]) + 0.1 / len(points)
    mixture = Mixture.about(np.array([point.u for point in points]), shares)
    return sample_from(surface, mixture, survival, rule, rng)
