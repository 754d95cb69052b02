"""Subset simulation (Au and Beck 2001), with conditional sampling (Papaioannou et al. 2015).

It needs neither gradients nor a design point. Independent runs go side by side, and their scatter
gives the error: the usual formula ignores the correlation between levels and understates it.
"""

import math

import numpy as np
from scipy.special import stdtrit

from rcrisk.probability.importance import Effort
from rcrisk.probability.intervals import TAIL
from rcrisk.probability.surface import Estimate, Surface

_RUNS, _CHAINS, _LENGTH = 12, 200, 10
_MAX_LEVELS = 16
_ACCEPTANCE = 0.44


def _chains(
    surface: Surface,
    u: np.ndarray,
    g: np.ndarray,
    level: np.ndarray,
    spread: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, float, int]:
    """Grow the (run, chain) seeds into samples below each run's level, and retune the spread."""
    points, values, unknown = [u], [g], 0
    for _ in range(_LENGTH - 1):
        proposal = math.sqrt(1 - spread**2) * u + spread * rng.standard_normal(u.shape)
        value = surface.values(proposal.reshape(-1, surface.size)).reshape(g.shape)
        accepted = value <= level[:, None]
        u, g = np.where(accepted[..., None], proposal, u), np.where(accepted, value, g)
        points.append(u)
        values.append(g)
        unknown += int(np.isnan(value).sum())
        spread = min(spread * math.exp(accepted.mean() - _ACCEPTANCE), 1.0)
    return np.concatenate(points, 1), np.concatenate(values, 1), spread, unknown


def _runs(
    surface: Surface, chains: int, last: int, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """Each run's probability, which is NaN if it had not reached failure by evaluation `last`."""
    u = rng.standard_normal((_RUNS, chains * _LENGTH, surface.size))
    g = surface.values(u.reshape(-1, surface.size)).reshape(u.shape[:2])
    unknown, g = int(np.isnan(g).sum()), np.where(np.isnan(g), np.inf, g)
    going, product, result, spread = np.arange(_RUNS), np.ones(_RUNS), np.full(_RUNS, np.nan), 0.6
    for _ in range(_MAX_LEVELS):
        # Strictly below the next sample, the product of the shares is unbiased.
        bound = np.sort(g, axis=1)[:, chains]
        level = np.maximum(np.where(bound > g.min(1), np.nextafter(bound, -np.inf), bound), 0.0)
        below = g <= level[:, None]
        product[going] *= below.mean(1)
        result[going[level == 0]] = product[going[level == 0]]
        on = (level > 0) & ~below.all(1)
        if not on.any() or surface.evaluations + on.sum() * chains * (_LENGTH - 1) > last:
            break
        going, u, g, level, below = going[on], u[on], g[on], level[on], below[on]
        seeds = np.array([np.resize(rng.permutation(np.flatnonzero(row)), chains) for row in below])
        run = np.arange(len(going))[:, None]
        u, g, spread, more = _chains(surface, u[run, seeds], g[run, seeds], level, spread, rng)
        unknown += more
    return result, unknown


def subset(surface: Surface, effort: Effort, rng: np.random.Generator) -> Estimate:
    start, results, unknown = surface.evaluations, np.zeros(0), 0
    # A small budget gets fewer chains, so that it still reaches about 1e-7.
    chains = min(max(effort.most // (_RUNS * _LENGTH * 8), 20), _CHAINS)
    while True:
        batch, more = _runs(surface, chains, start + effort.most, rng)
        unknown += more
        if np.isnan(batch).any():
            break
        results = np.append(results, batch)
        mean, error = results.mean(), results.std(ddof=1) / math.sqrt(len(results))
        next_cost = (surface.evaluations - start) * (1 + 1.2 * _RUNS / len(results))
        if error <= effort.cov * min(mean, 1 - mean) or next_cost > effort.most:
            break
    if not len(results):
        return Estimate("subset", None, False, unknown=unknown)
    widening = math.exp(stdtrit(len(results) - 1, 1 - TAIL) * error / mean)
    low = mean / widening if mean < 1 else TAIL ** (1 / (len(results) * chains * _LENGTH))
    converged = bool(mean < 1 and error <= effort.cov * min(mean, 1 - mean))
    return Estimate(
        "subset", mean, converged, error / mean, low, min(mean * widening, 1.0), unknown
    )
