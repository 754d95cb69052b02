"""Sobol's first-order and total indices of g. Correlated inputs count as one group."""

import numpy as np
from jax import Array
from scipy.special import stdtrit

from rcrisk.probability.intervals import TAIL
from rcrisk.probability.samplers import REPLICATES, Sampler, make_sampler, standard_normals
from rcrisk.probability.surface import Surface


def _normals(sampler: Sampler, index: Array) -> Array:
    return standard_normals(sampler, index, np.float64)


def _ratio(parts: np.ndarray, variances: np.ndarray) -> dict[str, float]:
    """A ratio of means over the replicates, with its 95 % interval."""
    value = parts.mean() / variances.mean()
    error = (parts - value * variances).std(ddof=1) / variances.mean() / np.sqrt(REPLICATES)
    half = stdtrit(REPLICATES - 1, 1 - TAIL) * error
    return {"value": float(value), "low": float(value - half), "high": float(value + half)}


def sobol_indices(
    surface: Surface, samples: int, seed: int
) -> tuple[dict[str, dict[str, dict[str, float]]], int]:
    """By group, the largest first; and how many samples were left out because g was NaN.

    The estimators are Saltelli's (2010) and Jansen's, on `samples` points for each group.
    """
    rows = max(samples // REPLICATES, 2)
    sampler = make_sampler("sobol", seed, 2 * surface.size, rows * REPLICATES)
    u = surface.mapper(_normals, (sampler,), (np.arange(rows * REPLICATES),))
    first, second, groups = u[:, ::2], u[:, 1::2], surface.variables.groups()
    mixed = [np.where(np.isin(np.arange(surface.size), group), second, first) for group in groups]
    g = surface.values(np.concatenate([first, second, *mixed])).reshape(-1, rows, REPLICATES)
    known = np.isfinite(g).all(0)
    if not known.any(0).all() or np.ptp(g[:, known]) == 0:
        return {}, int((~known).sum())
    g = np.where(known, g - g[:2, known].mean(), 0.0)

    def means(values: np.ndarray) -> np.ndarray:
        return values.sum(0) / known.sum(0)

    variances = means(g[0] ** 2 + g[1] ** 2) / 2
    indices = {
        " + ".join(surface.variables.names[i] for i in group): {
            "first": _ratio(means(g[1] * (swapped - g[0])), variances),
            "total": _ratio(means((swapped - g[0]) ** 2) / 2, variances),
        }
        for group, swapped in zip(groups, g[2:], strict=True)
    }
    return dict(sorted(indices.items(), key=lambda item: -item[1]["total"]["value"])), int(
        (~known).sum()
    )
