"""Candidate distributions for a sample of material results, by maximum likelihood."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import stats

from rcrisk.probability.marginals import Marginal

# Normal and lognormal are the custom. Another is chosen only if its AIC is lower by this much.
_CLEARLY_BETTER = 2.0
# Iglewicz and Hoaglin's limit on a value's distance from the median, in robust deviations.
_OUTLYING = 3.5
_FAMILIES = {
    "normal": (stats.norm, {}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "gamma": (stats.gamma, {"floc": 0}),
    "gumbel": (stats.gumbel_r, {}),
    "weibull": (stats.weibull_min, {"floc": 0}),
}


class Candidate(NamedTuple):
    marginal: Marginal
    aic: float
    anderson_darling: float


def candidates(values: np.ndarray) -> list[Candidate]:
    """The chosen one first, then the others by AIC. Each spread has Bessel's correction."""
    count, scale = len(values), values.mean()
    ordered, found = np.sort(values) / scale, []
    for name, (family, fixed) in _FAMILIES.items():
        with warnings.catch_warnings(action="ignore"):
            fitted = family(*family.fit(ordered, **fixed))
            aic = 4 - 2 * (fitted.logpdf(ordered).sum() - count * np.log(scale))
            tails = fitted.logcdf(ordered) + fitted.logsf(ordered[::-1])
        if np.isfinite(aic + fitted.std()):
            marginal = Marginal(
                name,
                float(fitted.mean() * scale),
                float(fitted.std() * scale * np.sqrt(count / (count - 1))),
            )
            found.append(
                Candidate(
                    marginal, float(aic), float(-count - np.arange(1, 2 * count, 2) @ tails / count)
                )
            )
    chosen = min(
        found,
        key=lambda c: c.aic + _CLEARLY_BETTER * (c.marginal.dist not in ("normal", "lognormal")),
    )
    return sorted(found, key=lambda candidate: (candidate is not chosen, candidate.aic))


def outliers(values: np.ndarray) -> np.ndarray:
    """A mask. In a large sample the limit grows, since some distant values are then expected."""
    distance = np.abs(values - np.median(values))
    spread = np.median(distance) / 0.6745 or distance.mean() * 1.2533
    return distance > max(_OUTLYING, stats.norm.isf(0.025 / len(values))) * spread
