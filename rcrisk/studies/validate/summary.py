"""The stored results of `rcrisk validate`."""

from typing import NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Details, Summary
from rcrisk.reporting.summaries.measurements import Agreement, DriftLimits
from rcrisk.reporting.summaries.simulation import Record


class ShearAgreement(TypedDict):
    """How well Biskinis's formula predicts the shear strengths and the modes of failure of tests.

    The ratios cover only the tests that failed in shear.
    """

    ratio: Agreement | None  # measured / predicted
    programmes: int  # the number of test programmes that the ratios come from
    unseen: Agreement | None  # of each ratio divided by the mean ratio of the other programmes
    correlation: float | None  # of the logarithms of two ratios of one programme
    mostly_stirrups: Agreement | None  # where the stirrups give over half the strength
    # For "shear" and for "flexure": the "count" of tests that failed so, and how many of those the
    # prediction got "right".
    modes: dict[str, dict[str, int]]
    # For each range, from "low" to "high", of the predicted probability of a failure in shear: the
    # "count" of tests, and how many failed in "shear".
    bands: list[dict[str, float]]
    # Of the tests with a shear span under twice their depth: their "count", the sum of their
    # probabilities as "expected", and how many failed in "shear".
    squat: NotRequired[dict[str, float]]
    tests: list[Record]  # the rows of shear.csv


class GroupAgreement(TypedDict):
    """How well a formula predicts the shear strengths of a group of joints, walls or deep beams."""

    ratio: Agreement | None  # measured / predicted, of the tests that failed in shear
    programmes: int  # the number of test programmes that those ratios come from
    unseen: Agreement | None  # of each ratio divided by the mean ratio of the other programmes
    correlation: float | None  # of the logarithms of two ratios of one programme
    lower_bounds: int  # the number of tests that failed in another way
    # The "median", "mean" and "cov" of the model factor, fitted to failures and lower bounds alike.
    factor: dict[str, float] | None


class StrengthAgreement(GroupAgreement):
    """The agreement of all the tests in a table of joints, walls or deep beams."""

    member: str  # "joint", "wall" or "beam"
    groups: dict[str, GroupAgreement]  # by names such as "rectangular" and "flanged"
    tests: list[Record]  # the rows of shear.csv


class ValidateSummary(Summary):
    """The main results of `rcrisk validate`: the measurements and their predictions.

    A *kind* is a measured quantity, such as M_p. The first kind that was measured leads the report.
    """

    count: int  # of `tests`
    compared: NotRequired[str]  # that first kind, such as M_p
    ratio: Agreement  # of that kind
    quantities: NotRequired[dict[str, Agreement]]  # by kind
    tests: list[Record]  # the measurements of the first kind, as in tests.csv
    other_tests: NotRequired[list[Record]]  # those of the other kinds
    drift_limits: NotRequired[DriftLimits]
    shear: NotRequired[ShearAgreement | StrengthAgreement]
    histories: NotRequired[list[Record]]  # the rows of histories.csv
    # Measured / predicted for the histories that were analysed to their end: the peak moment
    # against the "monotonic" and the "cyclic" prediction, and the "energy".
    cycling: NotRequired[dict[str, Agreement]]


class ValidateDetails(Details, total=False):
    """What a validation's report needs besides its summary."""

    loops: list[dict[str, CurvePoints]]  # "measured" and "predicted", for the first histories
