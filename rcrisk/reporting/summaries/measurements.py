"""How predictions agree with laboratory tests, as both `validate` and `calibrate` store it."""

from typing import NotRequired, TypedDict


class Agreement(TypedDict):
    """The statistics of measured / predicted, over some tests."""

    # These three leave out measurements that are only lower bounds.
    count: NotRequired[int]
    mean: float
    cov: float | None  # None for a single test
    lower_bounds: NotRequired[int]  # how many of those there are
    short_of_bound: NotRequired[int]  # how many of them lie above their prediction
    # The "median", "mean" and "cov" of a lognormal ratio that is fitted to both kinds of value.
    with_bounds: NotRequired[dict[str, float]]


class DriftLimits(TypedDict):
    """The codes' limits on rotation, beside the drifts that tests reached."""

    count: int  # of the tests that lost their strength
    tbdy_above: int  # in how many of those TBDY's collapse limit is above the measured drift
    lower_bounds: int  # the number of tests that ended before they lost their strength
    tbdy_above_bound: int  # in how many of those the limit is above the last drift
    without_limits: int  # the number of tests whose limits could not be worked out
    tbdy_collapse: Agreement | None  # of the drifts with TBDY's theta_y + theta_p
    theta_um: Agreement | None  # of the drifts with EN 1998-3's ultimate rotation


class Splits(TypedDict):
    """Measured / predicted on unseen programmes, for each way of dealing them into folds."""

    count: int  # of splits
    means: list[float]
    covs: list[float]
    beats_bias_factor: bool  # whether the fit has a clearly lower CoV in every split


class StageAgreement(TypedDict):
    """The agreement of one kind of measurement, at each stage of a calibration."""

    count: int  # of measurements
    before: Agreement  # with the published coefficients
    after: Agreement | None  # with the fitted ones
    cross_validated: Agreement | None  # on programmes that a fit has not seen, in the first split
    splits: NotRequired[Splits | None]
