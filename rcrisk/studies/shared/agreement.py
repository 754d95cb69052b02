"""The agreement of laboratory tests with predictions, as statistics of measured / predicted.

Some measurements are only lower bounds, such as the drift of a test that was stopped before it
failed. Those tests have `at_least` set. They are counted separately, and are left out of the mean
and the coefficient of variation (CoV). The other measurements are called exact.
"""

from collections.abc import Sequence

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting.summaries.measurements import Agreement, Splits, StageAgreement
from rcrisk.reporting.summaries.simulation import Record

# A calibration gets a warning if it raises |ln(mean ratio)| by more than this.
_NOTABLY_WORSE = 0.05
# A calibration beats a constant bias factor if it lowers the CoV by more than this fraction, in
# every repeat of the cross-validation.
_NOTABLY_BETTER = 0.02
# The fewest exact ratios with which a lognormal is fitted to exact ratios and lower bounds.
_FEWEST_EXACT_FOR_FIT = 3


def ratio_statistics(ratios: Sequence[float] | np.ndarray) -> Agreement:
    """Return the mean and the coefficient of variation (CoV) of measured / predicted ratios.

    The CoV uses the sample standard deviation, with n - 1, and is None for a single ratio.
    """
    mean = float(np.mean(ratios))
    cov = None
    if len(ratios) > 1:
        cov = float(np.std(ratios, ddof=1)) / mean
    return Agreement(mean=mean, cov=cov)


def agreement(tests: Sequence[Record], predicted: Sequence[float | None]) -> Agreement | None:
    """Return the mean and the CoV of measured / predicted for a set of laboratory tests.

    Each test has a `measured` value. `predicted` has a value for each test, or None to leave the
    test out. A test with `at_least` set gives only a lower bound. Such tests are counted
    separately, and enter only the lognormal fit `with_bounds`. `short_of_bound` counts those whose
    prediction is below the bound.

    Return None if no test has both a prediction and an exact measurement.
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
    """Return the median, mean and CoV of a lognormal fitted to ratios, some of them censored.

    The fit is by maximum likelihood. `exact` are ordinary ratios of measured / predicted. `bounds`
    are right-censored: each true ratio is known only to be at least that large.
    """
    from scipy.stats import CensoredData, norm

    log_mean, log_std = norm.fit(CensoredData(np.log(exact), right=np.log(bounds)))
    return {
        "median": np.exp(log_mean),
        "mean": np.exp(log_mean + log_std**2 / 2),
        "cov": np.sqrt(np.expm1(log_std**2)),
    }


def agreement_by_stage(tests: list[Record], unseen: np.ndarray) -> StageAgreement | None:
    """Return statistics of measured / predicted before a calibration, after, and cross-validated.

    Each test has its `measured` value and the predictions `before` and `after`. `unseen` has a row
    for each repeat of the cross-validation and a column for each test. It holds the test's
    prediction by the fit that left the test out. `cross_validated` is from the first repeat, and
    `splits` covers them all.

    Return None if no test has both a prediction before the calibration and an exact measurement.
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
    """Return the mean and the CoV of measured / predicted in each repeat of a cross-validation.

    `by_split` has each repeat's statistics, and `before` those of the uncalibrated model. A
    constant bias factor on the predictions would correct their mean but not their CoV. So
    `beats_bias_factor` is true only if every repeat lowers the CoV by more than 2 % of it. Return
    None if there are no CoVs to compare.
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
    """Return a warning for each quantity that a calibration leaves more biased than before.

    `quantities` has the statistics of measured / predicted, by the measured quantity's name. The
    bias is measured as |ln(mean ratio)|, and must grow by more than 0.05.
    """
    warnings = []
    for quantity, by_stage in quantities.items():
        if not by_stage["after"]:
            continue
        before = by_stage["before"]["mean"]
        after = by_stage["after"]["mean"]
        if abs(np.log(after)) > abs(np.log(before)) + _NOTABLY_WORSE:
            warnings.append(
                say(
                    "The fit moves measured / predicted for {} from {:.2f} to {:.2f}, away from "
                    "1. Do not rely on these coefficients for that quantity.",
                    quantity,
                    before,
                    after,
                )
            )
    return warnings
