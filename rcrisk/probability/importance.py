"""Plain Monte Carlo, and importance sampling about design points."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from rcrisk.probability.form import DesignPoint
from rcrisk.probability.intervals import Z_95, proportion
from rcrisk.probability.surface import Estimate, Surface

_FIRST_BLOCK, _LARGEST_BLOCK = 2048, 2**17
# With fewer hits than this, the estimate of the CoV cannot itself be trusted.
_FEWEST_HITS = 50


class Effort(NamedTuple):
    """Sample until the rarer of failure and survival has this CoV, within `most` evaluations."""

    cov: float = 0.02
    most: int = 2_000_000

    def next_block(self, done: int, cov: float) -> int:
        """0 once the target or the limit is reached."""
        if cov <= self.cov:
            return 0
        missing = done * ((cov / self.cov) ** 2 * 1.03 - 1) if done else 0
        return int(
            min(
                max(missing, _FIRST_BLOCK / 4 if done else _FIRST_BLOCK),
                4 * done or math.inf,
                _LARGEST_BLOCK,
                self.most - done,
            )
        )


def monte_carlo(surface: Surface, effort: Effort, rng: np.random.Generator) -> Estimate:
    done = hits = unknown = 0
    cov = math.inf
    while block := effort.next_block(done, cov):
        g = surface.values(rng.standard_normal((block, surface.size)))
        done, hits, unknown = (
            done + block,
            hits + int((g <= 0).sum()),
            unknown + int(np.isnan(g).sum()),
        )
        rarer = min(hits, done - unknown - hits)
        cov = math.sqrt(1 / rarer - 1 / (done - unknown)) if rarer else math.inf
    if unknown == done:
        return Estimate("monte_carlo", None, False, unknown=unknown)
    share, low, high = proportion(np.array([hits]), np.array([done - unknown]), True, unknown)
    own_cov = math.sqrt((1 - share) / hits) if hits else None
    return Estimate("monte_carlo", share, cov <= effort.cov, own_cov, low, high, unknown)


def mixture_sample(
    centres: np.ndarray, shares: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Points from unit normals about the centres, and their weights as standard normal ones."""
    u = centres[rng.choice(len(centres), count, p=shares)] + rng.standard_normal(
        (count, centres.shape[1])
    )
    return u, np.exp(-logsumexp(u @ centres.T - (centres**2).sum(1) / 2, axis=1, b=shares))


def importance(
    surface: Surface, points: list[DesignPoint], effort: Effort, rng: np.random.Generator
) -> Estimate:
    """Where the origin fails it is survival that is rare, and survival that is sampled."""
    if not points:
        return Estimate("importance", None, converged=False)
    centres, survival = np.array([point.u for point in points]), points[0].beta < 0
    shares = 0.9 * softmax([log_ndtr(-abs(point.beta)) for point in points]) + 0.1 / len(points)
    done = hits = unknown = 0
    total = squares = doubt = 0.0
    cov = math.inf
    while block := effort.next_block(done, cov):
        u, weights = mixture_sample(centres, shares, block, rng)
        g = surface.values(u)
        counted = weights[g > 0 if survival else g <= 0]
        done, hits, unknown = done + block, hits + len(counted), unknown + int(np.isnan(g).sum())
        total, squares = total + counted.sum(), squares + counted @ counted
        doubt += weights[np.isnan(g)].sum()
        cov = (
            math.sqrt(max(squares / total**2 - 1 / done, 0))
            if hits >= _FEWEST_HITS and total**2
            else math.inf
        )
    if math.isinf(cov):
        return Estimate("importance", None, False, unknown=unknown)
    rare = min(total / done, 1.0)
    low, high = rare * math.exp(-Z_95 * cov), min(rare * math.exp(Z_95 * cov) + doubt / done, 1.0)
    if survival:
        own_cov = cov * rare / (1 - rare) if rare < 1 else None
        return Estimate(
            "importance", 1 - rare, cov <= effort.cov, own_cov, 1 - high, 1 - low, unknown
        )
    return Estimate("importance", rare, cov <= effort.cov, cov, low, high, unknown)
