"""Measures a model factor, the real strength over a formula's, on programmes of laboratory tests.

The tests of one programme share a laboratory, materials and details, and so err alike. A scatter is
therefore measured with each programme left out of the fit in turn. `programme` is an array with the
index of each test's programme, from 0 and with no gaps.
"""

import numpy as np

from rcrisk.reporting.summaries.measurements import Agreement
from rcrisk.studies.shared.agreement import ratio_statistics

# The fewest different ratios, known exactly, to which a lognormal distribution is fitted.
_FEWEST_EXACT = 3


def counted_statistics(ratios: np.ndarray) -> Agreement | None:
    """Return the count, mean and CoV of measured / predicted `ratios`, or None if it is empty."""
    if not len(ratios):
        return None
    return {"count": len(ratios), **ratio_statistics(ratios)}


def unseen_statistics(ratios: np.ndarray, programme: np.ndarray) -> Agreement | None:
    """Return the statistics of `ratios`, each divided by the mean ratio of the other programmes.

    The result is None if there are fewer than two programmes.
    """
    if not programme.any():
        return None
    means_of_others = [ratios[programme != index].mean() for index in programme]
    return counted_statistics(ratios / means_of_others)


def correlation_within_programmes(log_ratios: np.ndarray, programme: np.ndarray) -> float | None:
    """Return the correlation between the log ratios of two tests from the same programme.

    This is the intraclass correlation of a one-way analysis of variance: the share of the variance
    that lies between programmes. `log_ratios` has each test's ln(measured / predicted), and
    `programme` the index of its programme. Returns None if there is only one programme, if none has
    two tests, or if the ratios are all equal.
    """
    sizes = np.bincount(programme)
    programmes, tests = len(sizes), len(log_ratios)
    if not 1 < programmes < tests or not np.ptp(log_ratios):
        return None
    means = np.bincount(programme, log_ratios) / sizes
    variance_within = ((log_ratios - means[programme]) ** 2).sum() / (tests - programmes)
    mean_square_between = sizes @ (means - log_ratios.mean()) ** 2 / (programmes - 1)
    excess = max(mean_square_between - variance_within, 0)
    variance_between = excess * (programmes - 1) / (tests - sizes @ sizes / tests)
    return float(variance_between / (variance_between + variance_within))


def _fit_logarithms(low: np.ndarray, high: np.ndarray) -> tuple[float, float] | None:
    """Return the most likely mean and standard deviation of a normal sample that is censored.

    Each value is known only to lie from `low` to `high`, which may be equal or infinite. The result
    is None if too few values are known exactly.
    """
    from scipy.stats import CensoredData, norm

    exact = low[low == high]
    if len(np.unique(exact.round(9))) < _FEWEST_EXACT:
        return None
    mean, std = norm.fit(CensoredData.interval_censored(low, high), loc=low.mean(), scale=low.std())
    return float(mean), float(std)


def censored_factor(
    low: np.ndarray, high: np.ndarray, programme: np.ndarray
) -> dict[str, float] | None:
    """Return the "median", "mean" and "cov" of a lognormal model factor, on unseen programmes.

    Each test shows that its factor lies from `low` to `high`. The two are equal if its strength was
    measured, and `high` is infinite if it failed in another way first. The median is the most
    likely for all the tests. The scatter is the most likely about the median of the programmes
    other than a test's own. It is None if leaving one out leaves too few measured strengths.
    """
    log_low, log_high = np.log(low), np.log(high)
    of_others = np.zeros(len(low))
    for index in np.unique(programme):
        is_left_out = programme == index
        without_it = _fit_logarithms(log_low[~is_left_out], log_high[~is_left_out])
        if without_it is None:
            return None
        of_others[is_left_out], _ = without_it
    of_all = _fit_logarithms(log_low, log_high)
    unseen = _fit_logarithms(log_low - of_others, log_high - of_others)
    if of_all is None or unseen is None:
        return None
    log_median, _ = of_all
    _, log_std = unseen
    return {
        "median": float(np.exp(log_median)),
        "mean": float(np.exp(log_median + log_std**2 / 2)),
        "cov": float(np.sqrt(np.expm1(log_std**2))),
    }
