"""The stored results of `rcrisk reliability`, for one problem or for a family."""

from collections.abc import Mapping
from typing import NamedTuple, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Details, Json, Series, Summary
from rcrisk.reporting.summaries.section import MemberDetails, Nominal, RandomVariable
from rcrisk.reporting.summaries.simulation import Bounded, Record

ByVariable = dict[str, float]  # a number for each random variable, by the variable's name
# By the group of variables, such as "f_y + f_su"; then "first" or "total"; and then "value", or
# "low" or "high" for its 95 % interval.
SobolIndices = dict[str, dict[str, dict[str, float]]]


class MethodResult(TypedDict):
    """The probability of failure that one method found."""

    method: str
    probability: float | None  # None if it found none
    beta: float | None  # the reliability index
    converged: bool
    # Only sampling methods give the next four keys.
    cov: NotRequired[float | None]  # the coefficient of variation of the estimate
    low: NotRequired[float | None]  # the bounds of its 95 % interval
    high: NotRequired[float | None]
    unknown: NotRequired[dict[str, float]]  # the "samples" with no margin, and their "probability"
    # The curvatures of the limit surface at the nearest design point. Only SORM gives them.
    curvatures: NotRequired[Series]


class RequiredFactor(Bounded):
    """The factor that meets a target, with the bounds of its 95 % interval."""

    value: float | None  # None if no factor has the target's probability
    probability: float  # the target
    beta: float  # the same target, as a reliability index
    converged: bool
    always_met: NotRequired[bool]  # True if every factor meets the target
    # A range of lower factors that meet the target too, below a jump in the code's rules.
    also_met: NotRequired[tuple[float, float]]


class ModeShare(TypedDict):
    """The contribution of one failure mode to the failures of a user's function."""

    mode: str
    share: float | None  # the fraction of all failures in which this mode fails
    probability: float | None  # that this mode fails
    form_beta: float | None  # of this mode alone


class StoredDesignPoint(TypedDict):
    """A design point of FORM: a point on the limit surface g = 0 that is locally the likeliest."""

    beta: float  # its distance from the origin of standard normal space
    design_point: ByVariable  # its coordinates, in the variables' physical units
    alpha: ByVariable  # a unit vector, positive where a higher value brings failure nearer
    mode: NotRequired[str]  # the failure mode that it belongs to, if there are several


class BetaDerivatives(TypedDict):
    """The derivatives of FORM's beta by the inputs, with None for any that could not be found."""

    variables: dict[str, dict[str, float | None]]  # by variable, and then by "mean" or "std"
    design: dict[str, float | None]  # by config key; per mm of hoop spacing or per mm² of bars


class GradeFormula(TypedDict):
    """For one steel grade, factor = constant + per_share rho'/rho + per_log_ratio ln(100 rho)."""

    constant: float
    per_share: float
    per_log_ratio: float
    rho: Series  # the least and the greatest tension steel ratio in the fit
    share: Series  # the least and the greatest rho'/rho, where rho' is the compression steel ratio


class FactorFormula(TypedDict):
    """Formulas for the required factor, and how well they fit a family's members."""

    grades: dict[str, GradeFormula]
    points: int  # the number of members that they were fitted on
    rms_error: float
    most_unsafe: float  # the most by which a formula falls short of a member's required factor


class ReliabilitySummary(Summary, MethodResult, total=False):
    """The main results of `rcrisk reliability`: the probability of failure, and optional extras."""

    limit_state: str  # its name, or "python" for the user's function
    evaluations: int  # of the margin
    required_factor: RequiredFactor
    # For one problem.
    cross_checks: list[MethodResult]
    check: Mapping[str, float | None]  # the quantities of the code's check, such as M_r or V_e
    clauses: Mapping[str, str]  # the code's clause for each key of `check` that has one
    factor: float  # as designed
    status: dict[str, int]  # how many solutions of a member had each of the solver's statuses
    modes: list[ModeShare]
    design_point: ByVariable | None  # of the nearest of `design_points`
    alpha: ByVariable | None  # likewise
    design_points: list[StoredDesignPoint]
    beta_derivatives: BetaDerivatives
    sobol: SobolIndices
    # For a family.
    formula: FactorFormula | None
    keys: list[str]  # the config keys that are swept
    points: list[Record]  # the rows of family.csv


class MemberPart(MemberDetails):
    """What the report shows of one of a limit state's members."""

    nominal: Nominal | None  # None with the user's function, which solves no member
    config: Json  # of this member alone


class ReliabilityDetails(Details, total=False):
    """What a reliability report needs besides its summary."""

    tail: CurvePoints  # the "probability" of failure at each "factor"
    members: dict[str, MemberPart]  # by their place, such as "below"; a lone member's is ""
    variables: list[RandomVariable]
    correlation: list[tuple[str, str, float]]  # two variables, and their correlation
    labels: Json  # the report's phrases, stored only for a limit state that a user registered


class Findings(NamedTuple):
    """The summary, details and warnings of a reliability study, before they become a `Result`."""

    summary: ReliabilitySummary
    details: ReliabilityDetails
    warnings: list[str]
