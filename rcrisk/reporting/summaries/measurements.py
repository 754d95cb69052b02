"""The results of `validate`, `calibrate` and `fit`, which rest on measurements."""

from typing import Literal, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Details, Json, Series, Summary
from rcrisk.reporting.summaries.simulation import Record

FitStage = Literal["before", "after", "cross_validated"]


class Agreement(TypedDict):
    """Of measured / predicted."""

    count: NotRequired[int]
    mean: float
    cov: float | None
    # Those leave out lower bounds. These are how many there are, how many of them lie above their
    # prediction, and the median, mean and CoV of a lognormal ratio that is fitted to all.
    lower_bounds: NotRequired[int]
    short_of_bound: NotRequired[int]
    with_bounds: NotRequired[dict[str, float]]


class DriftLimits(TypedDict):
    """How often TBDY's collapse limit is above a measured drift, and above a lower bound."""

    count: int
    tbdy_above: int
    lower_bounds: int
    tbdy_above_bound: int
    without_limits: int
    tbdy_collapse: Agreement | None
    theta_um: Agreement | None


class ShearAgreement(TypedDict):
    """Of Biskinis's strength. The ratios are those of the tests that failed in shear."""

    ratio: Agreement | None
    programmes: int
    unseen: Agreement | None  # each over the mean ratio of the other programmes
    correlation: float | None  # of the logarithms of two ratios of one programme
    mostly_stirrups: Agreement | None  # where they give over half the strength
    # By how a test failed: how many there are, and how many were predicted to fail so.
    modes: dict[str, dict[str, int]]
    # By the predicted probability of a failure in shear: how many tests, and how many so failed.
    bands: list[dict[str, float]]
    tests: list[Record]


class ValidateDetails(Details, total=False):
    loops: list[dict[str, CurvePoints]]  # measured and predicted, for the first histories


class ValidateSummary(Summary):
    count: int
    compared: NotRequired[str]
    ratio: Agreement
    quantities: NotRequired[dict[str, Agreement]]
    tests: list[Record]
    other_tests: NotRequired[list[Record]]
    drift_limits: NotRequired[DriftLimits]
    shear: NotRequired[ShearAgreement]
    histories: NotRequired[list[Record]]
    cycling: NotRequired[dict[str, Agreement]]  # of the histories that were followed to their end


class Splits(TypedDict):
    """Measured / predicted on unseen programmes, for each way of dealing them into folds."""

    count: int
    means: list[float]
    covs: list[float]
    beats_bias_factor: bool


class StageAgreement(TypedDict):
    count: int
    before: Agreement
    after: Agreement | None
    cross_validated: Agreement | None  # of the first split
    splits: NotRequired[Splits | None]


class FittedCoefficient(TypedDict):
    value: float
    se: float
    low: float
    high: float
    published: float
    prior_log_std: float
    identified: bool
    at_bound: bool


class Diagnostics(TypedDict):
    r_hat: float
    ess: float
    divergences: int
    parameters: dict[str, dict[str, float]]


class PredictiveCheck(TypedDict):
    coverage_90: float
    scatter_observed: float
    scatter_replicated: Series


class CalibrateSummary(Summary, StageAgreement):
    method: str
    converged: bool
    programmes: int
    coefficients: dict[str, FittedCoefficient]
    model_factor: dict[str, float]
    compared: str
    quantities: NotRequired[dict[str, StageAgreement]]
    drift_limits: NotRequired[DriftLimits]
    diagnostics: NotRequired[Diagnostics]
    predictive_check: NotRequired[PredictiveCheck]
    tests: list[Record]


class CandidateFit(TypedDict):
    dist: str
    mean: float
    std: float
    aic: float
    anderson_darling: float
    fractile_05: float


class FittedVariable(TypedDict):
    count: int
    dist: str
    mean: float
    std: float
    cov: float
    outliers: list[dict[str, float]]
    candidates: list[CandidateFit]


class FitSummary(Summary):
    count: int
    variables: dict[str, FittedVariable]
    random: Json
    correlation: list[tuple[str, str, float]]


class QuantilePlot(TypedDict):
    z: Series
    measured: Series
    fitted: dict[str, Series]


class FitDetails(Details):
    plots: dict[str, QuantilePlot]
