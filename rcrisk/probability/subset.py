"""Subset simulation (Au and Beck 2001), with conditional sampling (Papaioannou et al. 2015).

It needs neither gradients nor a design point. Independent runs go side by side, and their scatter
gives the error: the usual formula ignores the correlation between levels and understates it.
"""

import math

import numpy as np
from scipy.special import stdtrit

from rcrisk.probability.importance import StoppingRule
from rcrisk.probability.intervals import TAIL
from rcrisk.probability.surface import Estimate, Surface, Weighted

_RUNS, _CHAINS, _LENGTH = 12, 200, 10
_MAX_LEVELS = 16
_ACCEPTANCE = 0.44


def _values(surface: Surface, u: np.ndarray, blank: float) -> np.ndarray:
    """`blank` stands in where g is unknown."""
    g = surface.values(u.reshape(-1, surface.size)).reshape(u.shape[:2])
    return np.where(np.isnan(g), blank, g)


def _chains(
    surface: Surface,
    u: np.ndarray,
    g: np.ndarray,
    level: np.ndarray,
    spread: float,
    blank: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, float]:
    """Grow the (run, chain) seeds into samples below each run's level, and retune the spread."""
    points, values = [u], [g]
    for _ in range(_LENGTH - 1):
        proposal = math.sqrt(1 - spread**2) * u + spread * rng.standard_normal(u.shape)
        value = _values(surface, proposal, blank)
        accepted = value <= level[:, None]
        u, g = np.where(accepted[..., None], proposal, u), np.where(accepted, value, g)
        points.append(u)
        values.append(g)
        spread = min(spread * math.exp(accepted.mean() - _ACCEPTANCE), 1.0)
    return np.concatenate(points, 1), np.concatenate(values, 1), spread


def _runs(
    surface: Surface, chains: int, last: int, blank: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each run's probability, or NaN if it had not reached failure by evaluation `last`; and the
    samples that failed."""
    u = rng.standard_normal((_RUNS, chains * _LENGTH, surface.size))
    g, failed = _values(surface, u, blank), []
    going, product, result, spread = np.arange(_RUNS), np.ones(_RUNS), np.full(_RUNS, np.nan), 0.6
    for _ in range(_MAX_LEVELS):
        # Strictly below the next sample, the product of the shares is unbiased.
        bound = np.sort(g, axis=1)[:, chains]
        level = np.maximum(np.where(bound > g.min(1), np.nextafter(bound, -np.inf), bound), 0.0)
        below = g <= level[:, None]
        product[going] *= below.mean(1)
        result[going[level == 0]] = product[going[level == 0]]
        failed.append(u[below & (level == 0)[:, None]])
        on = (level > 0) & ~below.all(1)
        if not on.any() or surface.evaluations + on.sum() * chains * (_LENGTH - 1) > last:
            break
        going, u, g, level, below = going[on], u[on], g[on], level[on], below[on]
        seeds = np.array([np.resize(rng.permutation(np.flatnonzero(row)), chains) for row in below])
        run = np.arange(len(going))[:, None]
        u, g, spread = _chains(surface, u[run, seeds], g[run, seeds], level, spread, blank, rng)
    return result, np.concatenate(failed)


def _estimate(
    surface: Surface, rule: StoppingRule, blank: float, rng: np.random.Generator
) -> Estimate:
    start, results = surface.evaluations, np.zeros(0)
    # A small budget gets fewer chains, so that it still reaches about 1e-7.
    chains = min(max(rule.most // (_RUNS * _LENGTH * 8), 20), _CHAINS)
    while True:
        batch, failed = _runs(surface, chains, start + rule.most, blank, rng)
        if np.isnan(batch).any():
            break
        results, failures = np.append(results, batch), Weighted(failed, np.ones(len(failed)))
        mean, error = results.mean(), results.std(ddof=1) / math.sqrt(len(results))
        next_cost = (surface.evaluations - start) * (1 + 1.2 * _RUNS / len(results))
        if error <= rule.cov * min(mean, 1 - mean) or next_cost > rule.most:
            break
    if not len(results):
        return Estimate("subset", None, False)
    widening = math.exp(stdtrit(len(results) - 1, 1 - TAIL) * error / mean)
    low = mean / widening if mean < 1 else TAIL ** (1 / (len(results) * chains * _LENGTH))
    converged = bool(mean < 1 and error <= rule.cov * min(mean, 1 - mean))
    high = min(mean * widening, 1.0)
    return Estimate("subset", mean, converged, error / mean, low, high, failures=failures)


def subset(surface: Surface, rule: StoppingRule, rng: np.random.Generator) -> Estimate:
    """Where g is unknown it counts as safe; and then, for the upper bound, as failed."""
    before = surface.counts["unknown"]
    found = _estimate(surface, rule, np.inf, rng)
    if not (unknown := surface.counts["unknown"] - before):
        return found
    worst = _estimate(surface, rule, -np.inf, rng)
    doubt = max((worst.probability or 1.0) - (found.probability or 0.0), 0.0)
    high = found.high and max(found.high, worst.high or 1.0)
    return found._replace(high=high, unknown=unknown, doubt=doubt)
