"""The stored results of `rcrisk calibrate`."""

from typing import Literal, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import Series, Summary
from rcrisk.reporting.summaries.measurements import DriftLimits, StageAgreement
from rcrisk.reporting.summaries.simulation import Record

# Predictions are made with the published coefficients, with the fitted ones, and with those of a
# fit that has not seen the test's programme.
FitStage = Literal["before", "after", "cross_validated"]


class FittedCoefficient(TypedDict):
    """One coefficient of the concrete law or of the hinge, after the fit."""

    value: float
    se: float  # its standard error
    low: float  # the bounds of its 95 % interval
    high: float
    published: float  # the centre of its prior
    prior_log_std: float  # the standard deviation of its logarithm, before the data
    identified: bool  # whether the data clearly narrowed that
    at_bound: bool  # whether it ended at a bound of its prior


class Diagnostics(TypedDict):
    """How well the chains of the NUTS sampler have mixed."""

    r_hat: float  # the largest of any parameter
    ess: float  # the smallest effective sample size
    divergences: int
    parameters: dict[str, dict[str, float]]  # each one's "r_hat" and "ess"


class PredictiveCheck(TypedDict):
    """The measurements, beside data sets that the fitted model would produce."""

    coverage_90: float  # the share of them that lie within their 90 % predictive interval
    scatter_observed: float  # the standard deviation of ln(measured / predicted)
    scatter_replicated: Series  # its 5, 50 and 95 % fractiles in those data sets


class CalibrateSummary(Summary, StageAgreement):
    """A fit. It has the agreement of the `compared` kind as its own, but `count` is of tests."""

    method: str
    converged: bool
    programmes: int  # that the tests come from
    coefficients: dict[str, FittedCoefficient]
    # Its "mean" and "cov", and the scatter of its logarithm "between" programmes and "within" one.
    model_factor: dict[str, float]
    compared: str  # the first kind that was measured, such as M_p
    quantities: NotRequired[dict[str, StageAgreement]]  # by kind
    drift_limits: NotRequired[DriftLimits]
    diagnostics: NotRequired[Diagnostics]  # with the method `nuts`
    predictive_check: NotRequired[PredictiveCheck]  # likewise
    tests: list[Record]  # the rows of tests.csv, one for each measurement
