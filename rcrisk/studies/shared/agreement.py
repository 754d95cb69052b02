"""How measurements agree with predictions, as statistics of measured / predicted.

Some measurements are only lower bounds, such as the drift of a test that was stopped before it
failed. Those tests have `at_least` set. They are counted apart, and are not in the mean or the CoV.
"""

from collections.abc import Sequence

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting.summaries.measurements import Agreement, Splits, StageAgreement
from rcrisk.reporting.summaries.simulation import Record

# A fit is warned of if the logarithm of the mean ratio ends this much further from 0.
_NOTABLY_WORSE = 0.05
# A fit beats a bias factor if it lowers the CoV by this share of it, in every split.
_NOTABLY_BETTER = 0.02
_FEWEST_EXACT_FOR_FIT = 3  # ratios, to fit a distribution to them and the lower bounds


def ratio_statistics(ratios: Sequence[float] | np.ndarray) -> Agreement:
    """Return the mean and the CoV of some ratios. A single ratio has no CoV."""
    mean = float(np.mean(ratios))
    cov = None
    if len(ratios) > 1:
        cov = float(np.std(ratios, ddof=1)) / mean
    return Agreement(mean=mean, cov=cov)


def agreement(tests: Sequence[Record], predicted: Sequence[float | None]) -> Agreement | None:
    """Return how the tests agree with a prediction for each, which is None where there is none.

    Return None if no test has both a prediction and a measurement that is more than a bound.
    """
    measured = np.array([test["measured"] for test in tests])
    ratios = measured / np.array(predicted, float)
    is_predicted = np.isfinite(ratios)
    is_bound = np.array([test.get("at_least", False) for test in tests])
    exact = ratios[is_predicted & ~is_bound]
    bounds = ratios[is_predicted & is_bound]
    if not len(exact):
        return None
    statistics = ratio_statistics(exact)
    if len(bounds):
        statistics["count"] = len(exact)
        statistics["lower_bounds"] = len(bounds)
        statistics["short_of_bound"] = int((bounds > 1).sum())
        if len(exact) >= _FEWEST_EXACT_FOR_FIT and np.ptp(exact) > 0:
            statistics["with_bounds"] = _censored_lognormal(exact, bounds)
    return statistics


def _censored_lognormal(exact: np.ndarray, bounds: np.ndarray) -> dict[str, float]:
    """Return the lognormal ratio that makes the exact ratios and the lower bounds most likely."""
    from scipy.stats import CensoredData, norm

    log_mean, log_std = norm.fit(CensoredData(np.log(exact), right=np.log(bounds)))
    return {
        "median": np.exp(log_mean),
        "mean": np.exp(log_mean + log_std**2 / 2),
        "cov": np.sqrt(np.expm1(log_std**2)),
    }


def agreement_by_stage(tests: list[Record], unseen: np.ndarray) -> StageAgreement | None:
    """Return the agreement before a calibration, after it, and in its cross-validation.

    `unseen` has a row for each split into folds, with each test's prediction by the fit that did
    not see it.
    """
    before = agreement(tests, [test["before"] for test in tests])
    after = agreement(tests, [test["after"] for test in tests])
    if before is None:
        return None
    by_split = [agreement(tests, predictions) for predictions in unseen.tolist()]
    return StageAgreement(
        count=len(tests),
        before=before,
        after=after,
        cross_validated=by_split[0] if by_split else None,
        splits=_splits(by_split, before),
    )


def _splits(by_split: list[Agreement | None], before: Agreement) -> Splits | None:
    """Return the splits' means and CoVs, and whether they all scatter less than before the fit.

    A plain factor on the predictions would correct their mean, but leave their CoV as it was.
    """
    means, covs = [], []
    for split in by_split:
        if split and split["cov"]:
            means.append(split["mean"])
            covs.append(split["cov"])
    if not (covs and before["cov"]):
        return None
    beats_bias_factor = max(covs) < (1 - _NOTABLY_BETTER) * before["cov"]
    return Splits(count=len(covs), means=means, covs=covs, beats_bias_factor=beats_bias_factor)


def worsened_fit_warnings(quantities: dict[str, StageAgreement]) -> list[str]:
    """Return a warning for each quantity whose mean ratio the fit moves away from 1."""
    warnings = []
    for quantity, by_stage in quantities.items():
        if not by_stage["after"]:
            continue
        before = by_stage["before"]["mean"]
        after = by_stage["after"]["mean"]
        if abs(np.log(after)) > abs(np.log(before)) + _NOTABLY_WORSE:
            warnings.append(
                say(
                    "The fit moves measured / predicted for {} from {:.2f} to {:.2f}, away from 1. "
                    "Do not rely on these coefficients for it.",
                    quantity,
                    before,
                    after,
                )
            )
    return warnings
