"""Fits candidate distributions to a sample of material results, by maximum likelihood."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import stats

from rcrisk.probability.marginals import Marginal

# SciPy's family for each distribution, and the parameters that are held fixed. Two are left free.
_FAMILIES = {
    "normal": (stats.norm, {}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "gamma": (stats.gamma, {"floc": 0}),
    "gumbel": (stats.gumbel_r, {}),
    "weibull": (stats.weibull_min, {"floc": 0}),
}
_FREE_PARAMETERS = 2
# The customary families. Another is chosen only if its AIC is lower by _CLEARLY_BETTER.
_CUSTOMARY_FAMILIES = ("normal", "lognormal")
_CLEARLY_BETTER = 2.0
# Iglewicz and Hoaglin's limit on a value's distance from the median, in robust deviations.
_OUTLIER_DISTANCE = 3.5
# For a normal distribution: the median distance from the centre divided by the standard deviation,
# and the standard deviation divided by the mean distance.
_MEDIAN_DISTANCE_PER_STD = 0.6745
_STD_PER_MEAN_DISTANCE = 1.2533


class Candidate(NamedTuple):
    """A fitted distribution, and two measures of its misfit. Lower is better in both."""

    marginal: Marginal
    aic: float  # Akaike's information criterion
    anderson_darling: float


def candidates(values: np.ndarray) -> list[Candidate]:
    """Fit each family of distributions to `values`, and return the fits with the chosen one first.

    The choice is by AIC, with a preference for the normal and the lognormal. The rest follow in
    order of AIC. A family whose fit is not finite is left out.
    """
    fits = []
    for name in _FAMILIES:
        candidate = _fit(name, values)
        if candidate is not None:
            fits.append(candidate)
    chosen = min(fits, key=_penalised_aic)
    rest = [candidate for candidate in fits if candidate is not chosen]
    return [chosen, *sorted(rest, key=lambda candidate: candidate.aic)]


def _fit(name: str, values: np.ndarray) -> Candidate | None:
    """Fit the family `name` to `values` by maximum likelihood, or return None if that fails.

    The standard deviation gets Bessel's correction, sqrt(n / (n - 1)).
    """
    family, fixed = _FAMILIES[name]
    count = len(values)
    # The fit is made on values near 1, so that their unit does not matter to SciPy's optimiser.
    scale = values.mean()
    ordered = np.sort(values) / scale
    with warnings.catch_warnings(action="ignore"):
        fitted = family(*family.fit(ordered, **fixed))
        log_likelihood = fitted.logpdf(ordered).sum() - count * np.log(scale)
        aic = 2 * _FREE_PARAMETERS - 2 * log_likelihood
        log_tails = fitted.logcdf(ordered) + fitted.logsf(ordered[::-1])
    if not np.isfinite(aic + fitted.std()):
        return None
    marginal = Marginal(
        name,
        mean=float(fitted.mean() * scale),
        std=float(fitted.std() * scale * np.sqrt(count / (count - 1))),
    )
    # A² = -n - sum((2 i - 1) (ln F(x_i) + ln(1 - F(x_(n + 1 - i))))) / n
    anderson_darling = -count - np.arange(1, 2 * count, 2) @ log_tails / count
    return Candidate(marginal, aic=float(aic), anderson_darling=float(anderson_darling))


def _penalised_aic(candidate: Candidate) -> float:
    """Return a fitted distribution's AIC, plus a penalty unless it is normal or lognormal."""
    if candidate.marginal.dist in _CUSTOMARY_FAMILIES:
        return candidate.aic
    return candidate.aic + _CLEARLY_BETTER


def outliers(values: np.ndarray) -> np.ndarray:
    """Return a mask of the `values` that are outliers, by their robust distance from the median.

    The limit is 3.5 robust standard deviations. In a large sample some distant values are expected,
    so it is raised to the distance that a whole normal sample of this size stays within 95 % of the
    time.
    """
    distances = np.abs(values - np.median(values))
    robust_std = np.median(distances) / _MEDIAN_DISTANCE_PER_STD
    if not robust_std:  # more than half of the values are equal
        robust_std = distances.mean() * _STD_PER_MEAN_DISTANCE
    limit = max(_OUTLIER_DISTANCE, stats.norm.isf(0.025 / len(values)))
    return distances > limit * robust_std
