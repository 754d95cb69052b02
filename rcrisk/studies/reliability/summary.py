"""The stored results of `rcrisk reliability`, for one problem or for a family."""

from collections.abc import Mapping
from typing import NamedTuple, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Details, Json, Series, Summary
from rcrisk.reporting.summaries.section import MemberDetails, Nominal, RandomVariable
from rcrisk.reporting.summaries.simulation import Bounded, Record

ByVariable = dict[str, float]
# By the group of variables, such as "f_y + f_su"; then "first" or "total"; and then "value", or
# "low" or "high" for its 95 % interval.
SobolIndices = dict[str, dict[str, dict[str, float]]]


class MethodResult(TypedDict):
    """The probability of failure that one method found."""

    method: str
    probability: float | None  # None if it found none
    beta: float | None  # the reliability index
    converged: bool
    # Only sampling gives these.
    cov: NotRequired[float | None]  # of the probability
    low: NotRequired[float | None]  # the bounds of its 95 % interval
    high: NotRequired[float | None]
    unknown: NotRequired[dict[str, float]]  # the "samples" with no margin, and their "probability"
    # Only SORM gives these, at the nearest design point.
    curvatures: NotRequired[Series]


class RequiredFactor(Bounded):
    """The factor that meets a target, with the bounds of its 95 % interval."""

    value: float | None  # None if no factor has the target's probability
    probability: float  # the target
    beta: float  # the same target, as a reliability index
    converged: bool
    always_met: NotRequired[bool]  # whatever the factor is
    also_met: NotRequired[tuple[float, float]]  # a range of lower factors, under other rules


class ModeShare(TypedDict):
    """The part that one way to fail has in the failures of a user's function."""

    mode: str
    share: float | None  # of the failures, in which this mode fails
    probability: float | None  # that it fails
    form_beta: float | None  # of this mode alone


class StoredDesignPoint(TypedDict):
    """A point at which the limit is just reached, and which is likelier than those round it."""

    beta: float  # its distance from the origin of standard normal space
    design_point: ByVariable  # in each variable's own unit
    alpha: ByVariable  # a unit vector, positive where a higher value brings failure nearer
    mode: NotRequired[str]


class BetaDerivatives(TypedDict):
    """How FORM's beta changes. A derivative that could not be found is None."""

    variables: dict[str, dict[str, float | None]]  # by each one's "mean" and "std"
    design: dict[str, float | None]  # for each mm or mm² of a key of the section


class GradeFormula(TypedDict):
    """For one steel grade, factor = constant + per_share rho'/rho + per_log_ratio ln(100 rho)."""

    constant: float
    per_share: float
    per_log_ratio: float
    rho: Series  # the least and the greatest that it was fitted on
    share: Series  # likewise, of rho'/rho


class FactorFormula(TypedDict):
    """Formulas for the required factor, and how well they fit a family's members."""

    grades: dict[str, GradeFormula]
    points: int  # the number of members that they were fitted on
    rms_error: float
    most_unsafe: float  # the most by which a formula falls short of a member's required factor


class ReliabilitySummary(Summary, MethodResult, total=False):
    """The probability of a limit state, with whatever else the config asked for."""

    limit_state: str  # its name, or "python" for the user's function
    evaluations: int  # of the margin
    required_factor: RequiredFactor
    # For one problem.
    cross_checks: list[MethodResult]
    check: Mapping[str, float | None]  # the designer's side, such as M_r
    clauses: Mapping[str, str]  # by the key of `check` that rests on each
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
    keys: list[str]  # those that are swept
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
    labels: Json  # of a limit state that was registered from outside


class Findings(NamedTuple):
    """The parts of a result, before they are put together to be stored."""

    summary: ReliabilitySummary
    details: ReliabilityDetails
    warnings: list[str]
