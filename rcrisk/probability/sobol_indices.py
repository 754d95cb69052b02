"""Sobol's first-order and total indices of a margin g. Correlated inputs count as one group."""

import numpy as np
from jax import Array

from rcrisk.probability.intervals import student_95
from rcrisk.probability.samplers import REPLICATES, Sampler, make_sampler, standard_normals
from rcrisk.probability.surface import Surface

# The `value` of an index, and the `low` and `high` ends of its 95 % interval.
Index = dict[str, float]


def _normals(sampler: Sampler, index: Array) -> Array:
    """Return the standard normals of the sample number `index`, in float64."""
    return standard_normals(sampler, index, np.float64)


def _index(parts: np.ndarray, variances: np.ndarray) -> Index:
    """Return a Sobol index and its 95 % interval, as the ratio of a partial to the total variance.

    `parts` and `variances` hold each replicate's estimate of the partial and of the total variance.
    """
    value = parts.mean() / variances.mean()
    error = (parts - value * variances).std(ddof=1) / variances.mean() / np.sqrt(REPLICATES)
    margin = student_95(REPLICATES) * error
    return {"value": float(value), "low": float(value - margin), "high": float(value + margin)}


def sobol_indices(
    surface: Surface, samples: int, seed: int
) -> tuple[dict[str, dict[str, Index]], int]:
    """Return the Sobol indices of the margin g, and the number of samples that were left out.

    The indices are a dictionary with the `first` (first-order) and the `total` index of each group
    of correlated variables. The groups have names such as `f_y + f_su`, and the largest total comes
    first. A sample is left out if g is NaN at any of its points. The dictionary is empty if that
    leaves a replicate with no samples, or if g is constant.

    There are two sets of `samples` points, A and B, and for each group a third, which is A with the
    group's inputs taken from B. The estimators are those of Saltelli (2010) and of Jansen.
    """
    rows = max(samples // REPLICATES, 2)
    sampler = make_sampler("sobol", seed, 2 * surface.size, rows * REPLICATES)
    u = surface.mapper(_normals, (sampler,), (np.arange(rows * REPLICATES),))
    u_a, u_b = u[:, ::2], u[:, 1::2]
    groups = surface.variables.groups()
    sets = [u_a, u_b]
    for group in groups:
        in_group = np.isin(np.arange(surface.size), group)
        sets.append(np.where(in_group, u_b, u_a))
    g = surface.values(np.concatenate(sets)).reshape(len(sets), rows, REPLICATES)

    known = np.isfinite(g).all(0)
    left_out = int((~known).sum())
    if not known.any(0).all() or np.ptp(g[:, known]) == 0:
        return {}, left_out
    mean = g[:2, known].mean()  # of A and B
    g_a, g_b, *g_mixed = np.where(known, g - mean, 0.0)

    def replicate_means(values: np.ndarray) -> np.ndarray:
        return values.sum(0) / known.sum(0)

    variances = replicate_means(g_a**2 + g_b**2) / 2
    indices = {}
    for group, g_ab in zip(groups, g_mixed, strict=True):
        name = " + ".join(surface.variables.names[index] for index in group)
        indices[name] = {
            "first": _index(replicate_means(g_b * (g_ab - g_a)), variances),
            "total": _index(replicate_means((g_ab - g_a) ** 2) / 2, variances),
        }
    by_total = sorted(indices, key=lambda name: -indices[name]["total"]["value"])
    return {name: indices[name] for name in by_total}, left_out
