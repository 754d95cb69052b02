"""The results of `simulate`, and of `sweep` and `schedule`, which have a row for each member.

Overstrength is M_p / M_r. Moments are in kNm, rotations in radians and angles in degrees.
"""

from typing import NamedTuple, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Details, Json, Series, Summary
from rcrisk.reporting.summaries.section import MemberDetails, Nominal

# The two ends of the range of f_su / f_y that TBDY 2018 allows, by the name of their SteelCase.
HARDENING_RATIOS = {"least_hardening": 1.15, "most_hardening": 1.35}


class Spread(TypedDict):
    """The distribution of one output over the samples."""

    mean: float
    mean_se: float | None  # the standard error of that
    std: float
    cov: float | None
    quantiles: dict[str, float]  # by their level as text, such as "0.05"


class Bounded(TypedDict):
    """A 95 % interval. An end is None where the samples do not give one."""

    low: float | None
    high: float | None


class Exceedance(TypedDict):
    """The probability that a limit is exceeded, with the bounds of its 95 % interval."""

    probability: float
    low: float
    high: float


class SafeFactor(Bounded):
    """The factor on M_r that M_p exceeds with a chosen probability, with its interval."""

    value: float
    exceedance: float  # that probability


class SampleStatistics(TypedDict):
    """The statistics of one member's samples. Each is None where no sample gives it."""

    samples: int
    status: dict[str, int]  # the number of samples that have each
    overstrength: Spread | None
    M_p: Spread | None
    ductility: Spread | None
    usable_ductility: NotRequired[Spread | None]
    code_factor: float | None  # by which the code multiplies M_r, to estimate M_p
    exceedance: Exceedance | None  # of that factor
    required_factor: SafeFactor | None
    limits: dict[str, int]  # the number of samples whose curve ends at each
    adjusted: dict[str, int]  # the number of samples that needed each kind of adjustment


class Sensitivity(TypedDict):
    """How an output depends on one random variable."""

    gradient: float | None  # the mean change of the output, for each unit of the variable
    elasticity: float  # the same, with both changes as shares of their means
    share: float  # of the output's variance, as a Shapley value


class SteelCase(TypedDict):
    """The overstrength with another assumption about the steel."""

    samples: int
    mean: float
    exceedance: float | None  # the probability of exceeding the code's factor
    required_factor: float | None  # None if the samples are too few to give it
    share: NotRequired[float]  # of the samples, whose steel conforms to TS 708


class AngleTried(TypedDict):
    """The results of a brief simulation at one angle of bending."""

    angle: float
    M_r: float | None
    code_factor: float | None
    overstrength: float | None  # nominal
    overstrength_mean: float | None
    required_factor: float | None


class CyclicStatistics(TypedDict):
    """The statistics of the samples that carry their load to the end of a history.

    The outputs are those of `hinges.Cyclic`, and `_reverse` is again for the opposite sense.
    """

    samples: int  # all those that were cycled
    status: dict[str, int]  # the number of them that have each
    overstrength: Spread | None
    overstrength_reverse: Spread | None
    M_p: Spread | None
    M_p_reverse: Spread | None
    energy: Spread | None  # kN
    strength_loss: Spread | None
    M_reversals: list[Spread | None]  # the moment at each reversal
    reversal_samples: int  # the number of samples that those are from
    exceedance: Exceedance | None  # of the code's factor
    exceedance_reverse: Exceedance | None
    required_factor: SafeFactor | None
    required_factor_reverse: SafeFactor | None
    limits: dict[str, int]  # the number of samples that pass each strain limit first
    past_f_su: int  # the number in which a bar's stress passes f_su
    sensitivity: NotRequired[dict[str, dict[str, Sensitivity]]]  # by output, and then by variable
    linearity: NotRequired[dict[str, float | None]]  # by output, as in `SimulateSummary`


class GoverningSense(NamedTuple):
    """The results of the sense of bending that needs the larger factor in a history."""

    required_factor: SafeFactor | None
    exceedance: Exceedance | None
    is_reverse: bool


def governing_sense(statistics: CyclicStatistics) -> GoverningSense:
    """Return the results of the sense that needs the larger factor."""
    forward, reverse = statistics["required_factor"], statistics["required_factor_reverse"]
    if reverse and (forward is None or reverse["value"] > forward["value"]):
        return GoverningSense(
            required_factor=reverse, exceedance=statistics["exceedance_reverse"], is_reverse=True
        )
    return GoverningSense(
        required_factor=forward, exceedance=statistics["exceedance"], is_reverse=False
    )


class Fragility(TypedDict):
    """The lognormal distribution of a hinge's limit, as a rotation of the chord."""

    median: float
    dispersion: float  # the standard deviation of its logarithm


class HingeStatistics(TypedDict):
    """The outputs of `hinges.Hinge` over the samples, each of which is at its own strengths."""

    samples: int
    unsolved: int  # how many of them have no hinge
    theta_y: Spread | None
    EI_effective: Spread | None  # kNm²
    theta_p: dict[str, Spread | None]  # by the level of damage
    theta_y_en1998: Spread | None
    theta_u: Spread | None
    fragility: dict[str, Fragility]  # by limit
    exceedance: NotRequired[dict[str, Exceedance]]  # of each limit, by the config's rotation


class SimulateSummary(Summary, SampleStatistics):
    """The results of `rcrisk simulate`."""

    nominal: Nominal
    sensitivity: dict[str, Sensitivity]  # of the overstrength, with the largest share first
    linearity: float | None  # the share of its variance that those gradients explain
    causes: NotRequired[dict[str, float] | None]  # the steps from 1 to the mean overstrength
    steel_cases: NotRequired[dict[str, SteelCase]]
    stored_draws: NotRequired[int]  # the number of samples in samples.nc
    worst_angle: NotRequired[float]  # of those in `angles`, which was then simulated in full
    angles: NotRequired[list[AngleTried]]
    cyclic: NotRequired[CyclicStatistics]
    hinge: NotRequired[HingeStatistics | None]


class Histogram(TypedDict):
    """A distribution, as a report draws it."""

    edges: Series  # of the bins
    density: Series  # in each bin
    tail: CurvePoints  # the "probability" of exceeding each "factor"


class SimulateDetails(MemberDetails, total=False):
    """What a simulation's report needs besides its summary."""

    distribution: Histogram  # of the overstrength
    cyclic_distributions: dict[str, Histogram]  # by output
    fragility: CurvePoints  # for each limit, the probability that each "rotation" exceeds it
    # The exceedance as (samples, probability, low, high), each time that the samples had doubled.
    convergence: list[tuple[int, float, float | None, float | None]] | None


# A row of a CSV file. Its columns may include the user's own keys, so they have no fixed type.
Record = Json


class SweepSummary(Summary):
    """The results of `rcrisk sweep`."""

    simulated: bool  # whether each point was sampled, besides being solved at nominal values
    keys: list[str]  # of the config, that are swept
    points: list[Record]


class SweptAxis(TypedDict):
    """One dimension of a sweep's grid."""

    keys: list[str]  # that vary together along it
    size: int  # its number of values


class SweepDetails(Details):
    """What a sweep's report needs besides its summary."""

    axes: list[SweptAxis]
