"""The types of the stored statistics that compare predictions with laboratory tests.

Both `validate` and `calibrate` store them. A programme is one series of tests.
"""

from typing import NotRequired, TypedDict


class Agreement(TypedDict):
    """The statistics of the ratio measured / predicted over a set of laboratory tests.

    Some measurements are only lower bounds, such as the drift of a test that was stopped before it
    failed. `count`, `mean` and `cov` leave those out. The keys that are not required are present
    only if there are any.
    """

    count: NotRequired[int]  # the number of measurements that are not lower bounds
    mean: float  # of measured / predicted
    cov: float | None  # its coefficient of variation, or None for a single test
    lower_bounds: NotRequired[int]  # the number of measurements that are lower bounds
    short_of_bound: NotRequired[int]  # the number of those bounds that are above their prediction
    # The "median", "mean" and "cov" of a lognormal distribution that is fitted to all the ratios,
    # with the lower bounds as censored data.
    with_bounds: NotRequired[dict[str, float]]


class DriftLimits(TypedDict):
    """A comparison of the codes' rotation limits with the drifts that laboratory tests reached."""

    count: int  # the number of tests that were taken to the loss of their strength
    tbdy_above: int  # the number of those whose drift is below TBDY's collapse limit
    lower_bounds: int  # the number of tests that ended before they lost their strength
    tbdy_above_bound: int  # the number of those whose last drift is below that limit
    without_limits: int  # the number of tests whose limits could not be worked out
    tbdy_collapse: Agreement | None  # of the measured drift divided by TBDY's θ_y + θ_p
    theta_um: Agreement | None  # of the measured drift divided by EN 1998-3's θ_um


class Splits(TypedDict):
    """The statistics of measured / predicted in each repeat of a calibration's cross-validation.

    Each repeat, or split, divides the test programmes into folds in a different way. Every test is
    then predicted by a fit that left its programme out.
    """

    count: int  # the number of splits
    means: list[float]  # the mean of measured / predicted in each split
    covs: list[float]  # its coefficient of variation (CoV) in each split
    # Whether every split has a CoV more than 2 % lower than the uncalibrated model's. A constant
    # bias factor could correct the mean, but not the CoV.
    beats_bias_factor: bool


class StageAgreement(TypedDict):
    """The statistics of measured / predicted for one quantity, before and after a calibration."""

    count: int  # the number of measurements
    before: Agreement  # with the published coefficients
    after: Agreement | None  # with the fitted coefficients
    # With each test predicted by a fit that left its programme out, in the first split.
    cross_validated: Agreement | None
    splits: NotRequired[Splits | None]  # the cross-validated statistics of every split
