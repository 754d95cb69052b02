"""The results of `simulate`, and of `sweep` and `schedule`, which have a row for each member."""

from typing import NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Details, Json, Series, Summary
from rcrisk.reporting.summaries.section import MemberDetails, Nominal


class Spread(TypedDict):
    mean: float
    mean_se: float | None
    std: float
    cov: float | None
    quantiles: dict[str, float]


class Bounded(TypedDict):
    """A 95 % interval. An end is None where the samples do not give one."""

    low: float | None
    high: float | None


class Exceedance(TypedDict):
    probability: float
    low: float
    high: float


class SafeFactor(Bounded):
    value: float
    exceedance: float


class SampleStatistics(TypedDict):
    samples: int
    status: dict[str, int]
    overstrength: Spread | None
    M_p: Spread | None
    ductility: Spread | None
    usable_ductility: NotRequired[Spread | None]
    code_factor: float | None
    exceedance: Exceedance | None
    required_factor: SafeFactor | None
    limits: dict[str, int]
    adjusted: dict[str, int]


class Sensitivity(TypedDict):
    gradient: float | None
    elasticity: float
    share: float


class SteelCase(TypedDict):
    samples: int
    mean: float
    exceedance: float | None
    required_factor: float | None
    share: NotRequired[float]


class AngleTried(TypedDict):
    """From a brief simulation at one angle."""

    angle: float
    M_r: float | None
    code_factor: float | None
    overstrength: float | None  # nominal
    overstrength_mean: float | None
    required_factor: float | None


class CyclicStatistics(TypedDict):
    """Of the samples that carry their load to the end."""

    samples: int
    status: dict[str, int]
    overstrength: Spread | None
    overstrength_reverse: Spread | None
    M_p: Spread | None
    M_p_reverse: Spread | None
    energy: Spread | None
    strength_loss: Spread | None
    M_reversals: list[Spread | None]
    reversal_samples: int
    exceedance: Exceedance | None
    exceedance_reverse: Exceedance | None
    required_factor: SafeFactor | None
    required_factor_reverse: SafeFactor | None
    limits: dict[str, int]  # the first that a sample passes
    past_f_su: int
    sensitivity: NotRequired[dict[str, dict[str, Sensitivity]]]
    linearity: NotRequired[dict[str, float | None]]


def governing_sense(found: CyclicStatistics) -> tuple[SafeFactor | None, Exceedance | None, bool]:
    """That which needs the larger factor, and whether it is the reverse one."""
    own, other = found["required_factor"], found["required_factor_reverse"]
    if other and (own is None or other["value"] > own["value"]):
        return other, found["exceedance_reverse"], True
    return own, found["exceedance"], False


class Fragility(TypedDict):
    """Of a limit, as a rotation of the chord: its median, and the std of its logarithm."""

    median: float
    dispersion: float


class HingeStatistics(TypedDict):
    samples: int
    unsolved: int
    theta_y: Spread | None
    EI_effective: Spread | None
    theta_p: dict[str, Spread | None]
    theta_y_en1998: Spread | None
    theta_u: Spread | None
    fragility: dict[str, Fragility]
    exceedance: NotRequired[dict[str, Exceedance]]  # by the config's rotation


class SimulateSummary(Summary, SampleStatistics):
    nominal: Nominal
    sensitivity: dict[str, Sensitivity]
    linearity: float | None
    causes: NotRequired[dict[str, float] | None]
    steel_cases: NotRequired[dict[str, SteelCase]]
    stored_draws: NotRequired[int]
    worst_angle: NotRequired[float]
    angles: NotRequired[list[AngleTried]]
    cyclic: NotRequired[CyclicStatistics]
    hinge: NotRequired[HingeStatistics | None]


class Histogram(TypedDict):
    edges: Series
    density: Series
    tail: CurvePoints


class SimulateDetails(MemberDetails, total=False):
    distribution: Histogram
    cyclic_distributions: dict[str, Histogram]
    fragility: CurvePoints
    convergence: list[tuple[int, float, float | None, float | None]] | None


# A line of a CSV file. Its columns include the user's own keys, so they have no fixed type.
Record = Json


class SweepSummary(Summary):
    simulated: bool
    keys: list[str]
    points: list[Record]


class SweptAxis(TypedDict):
    keys: list[str]
    size: int


class SweepDetails(Details):
    axes: list[SweptAxis]
