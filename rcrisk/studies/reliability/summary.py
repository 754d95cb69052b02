"""The results of `reliability`, for one problem or for a family."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Details, Json, Series, Summary
from rcrisk.reporting.summaries.section import MemberDetails, Nominal, RandomVariable
from rcrisk.reporting.summaries.simulation import Bounded, Record

ByVariable = dict[str, float]
SobolIndices = dict[str, dict[str, dict[str, float]]]  # by group, first or total, value or bound


class MethodResult(TypedDict):
    """Only sampling gives the keys that are not required, but for SORM's curvatures."""

    method: str
    probability: float | None
    beta: float | None
    converged: bool
    cov: NotRequired[float | None]
    low: NotRequired[float | None]
    high: NotRequired[float | None]
    unknown: NotRequired[dict[str, float]]
    curvatures: NotRequired[Series]


class RequiredFactor(Bounded):
    value: float | None
    probability: float
    beta: float
    converged: bool
    always_met: NotRequired[bool]
    also_met: NotRequired[tuple[float, float]]


class ModeShare(TypedDict):
    mode: str
    share: float | None
    probability: float | None
    form_beta: float | None


class FoundPoint(TypedDict):
    beta: float
    design_point: ByVariable
    alpha: ByVariable
    mode: NotRequired[str]


class BetaDerivatives(TypedDict):
    variables: dict[str, dict[str, float | None]]
    design: dict[str, float | None]


class GradeFormula(TypedDict):
    constant: float
    per_share: float
    per_log_ratio: float
    rho: Series  # the range that it was fitted on
    share: Series


class FactorFormula(TypedDict):
    grades: dict[str, GradeFormula]
    points: int
    rms_error: float
    most_unsafe: float


class ReliabilitySummary(Summary, MethodResult, total=False):
    limit_state: str
    evaluations: int
    required_factor: RequiredFactor
    # For one problem.
    cross_checks: list[MethodResult]
    check: Mapping[str, float | None]
    clauses: Mapping[str, str]  # by the key of `check` that rests on each
    factor: float
    status: dict[str, int]
    modes: list[ModeShare]
    design_point: ByVariable | None
    alpha: ByVariable | None
    design_points: list[FoundPoint]
    beta_derivatives: BetaDerivatives
    sobol: SobolIndices
    # For a family.
    formula: FactorFormula | None
    keys: list[str]
    points: list[Record]


class MemberPart(MemberDetails):
    nominal: Nominal | None
    config: Json


class ReliabilityDetails(Details, total=False):
    tail: CurvePoints
    members: dict[str, MemberPart]
    variables: list[RandomVariable]
    correlation: list[tuple[str, str, float]]
    labels: Json  # of a limit state that was registered from outside
