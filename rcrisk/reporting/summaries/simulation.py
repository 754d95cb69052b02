"""The types of the stored results of `rcrisk simulate` and `rcrisk sweep`.

Overstrength is M_p / M_r. Moments are in kNm, rotations in radians and angles in degrees.
Probabilities are fractions from 0 to 1.
"""

from typing import NamedTuple, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Details, Json, Series, Summary
from rcrisk.reporting.summaries.section import MemberDetails, Nominal

# The least and the greatest f_su / f_y that TBDY 2018 allows, by the key of their `SteelCase`.
HARDENING_RATIOS = {"least_hardening": 1.15, "most_hardening": 1.35}


class Spread(TypedDict):
    """The statistics of one result, such as M_p, over the samples, in that result's unit."""

    mean: float
    mean_se: float | None  # the standard error of the mean
    std: float  # the standard deviation
    cov: float | None  # the coefficient of variation, std / |mean|, or None if the mean is 0
    quantiles: dict[str, float]  # by their level as text, such as "0.05"


class Bounded(TypedDict):
    """The 95 % confidence interval of an estimate. An end is None if it cannot be found."""

    low: float | None
    high: float | None


class Exceedance(TypedDict):
    """The estimated probability that a limit is exceeded, with its 95 % confidence interval."""

    probability: float  # a fraction from 0 to 1
    low: float  # the interval's lower bound
    high: float  # the interval's upper bound


class SafeFactor(Bounded):
    """The required factor, which M_p / M_r exceeds with a target probability, with its interval."""

    value: float  # the factor on M_r
    exceedance: float  # the target probability


class SampleStatistics(TypedDict):
    """The statistics of one member's Monte Carlo samples. A field is None if no sample gives it."""

    samples: int  # the number that were drawn, whether solved or not
    status: dict[str, int]  # the number of samples with each outcome, such as "ok"
    overstrength: Spread | None  # M_p / M_r
    M_p: Spread | None  # kNm
    ductility: Spread | None  # the ultimate curvature divided by that at first yield
    usable_ductility: NotRequired[Spread | None]  # the same, but ending at any loss of strength
    code_factor: float | None  # the factor by which the code multiplies M_r to estimate M_p
    exceedance: Exceedance | None  # the probability that M_p / M_r exceeds `code_factor`
    required_factor: SafeFactor | None  # the factor that would meet the config's target
    limits: dict[str, int]  # the number of curves that end at each limit, such as "concrete"
    # The number of solved samples that needed each kind of special handling: "law_continued",
    # "hardening_cut" and "no_first_yield".
    adjusted: dict[str, int]


class Sensitivity(TypedDict):
    """The measures of how strongly a simulated result depends on one random variable."""

    gradient: float | None  # the mean slope of the result, per unit of the variable
    elasticity: float  # gradient × the variable's mean / the result's mean
    share: float  # the variable's fraction of the result's variance, as a Shapley value


class SteelCase(TypedDict):
    """The statistics of M_p / M_r under a different assumption about the steel than the run's.

    The assumption is that all steel conforms to TS 708, or that f_su / f_y is at one end of TBDY
    2018's range.
    """

    samples: int  # the number of samples that the case is estimated from
    mean: float  # of M_p / M_r
    exceedance: float | None  # the probability that M_p / M_r exceeds the code's factor
    # The factor that M_p / M_r exceeds with the target probability, or None with too few samples.
    required_factor: float | None
    share: NotRequired[float]  # the fraction of the samples whose steel conforms to TS 708


class AngleTried(TypedDict):
    """The results of a brief simulation at one angle of bending, for --worst-angle."""

    angle: float  # degrees, pointing to the compressed side: 0 is the top, and 90 the right
    M_r: float | None  # kNm, the design moment at this angle
    code_factor: float | None  # the factor by which the code multiplies M_r to estimate M_p
    overstrength: float | None  # the nominal M_p / M_r
    overstrength_mean: float | None  # the mean M_p / M_r of the samples
    required_factor: float | None  # that M_p / M_r exceeds with the target probability


class CyclicStatistics(TypedDict):
    """The statistics of a simulation's samples under a cyclic history of curvature.

    Each `Spread` covers the samples that carry their axial load to the end of the history. A key
    that ends in `_reverse` is for the sense of bending opposite to that of the config's load.
    """

    samples: int  # the number that were analysed in cycles
    status: dict[str, int]  # the number of those with each outcome, such as "ok"
    overstrength: Spread | None  # M_p / M_r
    overstrength_reverse: Spread | None
    M_p: Spread | None  # kNm, the largest moment of the history
    M_p_reverse: Spread | None  # kNm
    energy: Spread | None  # kN, the integral of M dφ over the history
    strength_loss: Spread | None  # as a fraction of the peak moment; see `Cyclic`
    M_reversals: list[Spread | None]  # kNm, the moment at each reversal
    reversal_samples: int  # the number of samples whose moments at reversals were recorded
    exceedance: Exceedance | None  # the probability that M_p / M_r exceeds the code's factor
    exceedance_reverse: Exceedance | None
    required_factor: SafeFactor | None  # the factor that would meet the config's target
    required_factor_reverse: SafeFactor | None
    limits: dict[str, int]  # the number of samples that pass each strain limit before any other
    past_f_su: int  # the number of samples in which a bar's stress exceeds f_su
    # By result, such as "energy", and then by random variable.
    sensitivity: NotRequired[dict[str, dict[str, Sensitivity]]]
    # For each result, the fraction of its variance that a linear function of the variables
    # explains.
    linearity: NotRequired[dict[str, float | None]]


class GoverningSense(NamedTuple):
    """The cyclic results in whichever sense of bending needs the larger factor on M_r."""

    required_factor: SafeFactor | None  # the factor on M_r that would meet the config's target
    exceedance: Exceedance | None  # the probability that M_p / M_r exceeds the code's factor
    is_reverse: bool  # whether this sense is opposite to that of the config's load


def governing_sense(statistics: CyclicStatistics) -> GoverningSense:
    """Return the cyclic results in the sense of bending that needs the larger factor on M_r.

    In a tie, that is the sense of the config's load.
    """
    forward, reverse = statistics["required_factor"], statistics["required_factor_reverse"]
    if reverse and (forward is None or reverse["value"] > forward["value"]):
        return GoverningSense(
            required_factor=reverse, exceedance=statistics["exceedance_reverse"], is_reverse=True
        )
    return GoverningSense(
        required_factor=forward, exceedance=statistics["exceedance"], is_reverse=False
    )


class Fragility(TypedDict):
    """A lognormal fit to the samples of one limit of a hinge, as a chord rotation."""

    median: float  # rad
    dispersion: float  # the standard deviation of the limit's natural logarithm


class HingeStatistics(TypedDict):
    """The statistics of a plastic hinge's rotations and stiffness over a simulation's samples.

    Each sample has its sampled strengths, and not TBDY's expected ones.
    """

    samples: int  # the number that were analysed
    unsolved: int  # the number of those that have no hinge, as when they fail before yield
    theta_y: Spread | None  # rad, TBDY's yield rotation
    EI_effective: Spread | None  # kNm², TBDY's effective stiffness
    theta_p: dict[str, Spread | None]  # rad, TBDY's limit on plastic rotation, by damage level
    theta_y_en1998: Spread | None  # rad, EN 1998-3's yield rotation
    theta_u: Spread | None  # rad, EN 1998-3's ultimate rotation θ_um, which includes yield
    fragility: dict[str, Fragility]  # for each damage level, and for "theta_u"
    # For each of those limits, the probability that the config's rotation exceeds it.
    exceedance: NotRequired[dict[str, Exceedance]]
    # The probability of a failure in shear before each of those limits, and under "demand" before
    # the config's rotation.
    shear_first: NotRequired[dict[str, float]]


class SimulateSummary(Summary, SampleStatistics):
    """The stored summary of `rcrisk simulate`, the Monte Carlo simulation of one member."""

    nominal: Nominal  # the results of the section as drawn, with no scatter
    sensitivity: dict[str, Sensitivity]  # of M_p / M_r by variable, the largest share first
    # The fraction of the variance of M_p / M_r that a linear function of the variables explains.
    linearity: float | None
    # How much each cause, such as "hardening", adds to M_p / M_r. They add up to its mean, less 1.
    causes: NotRequired[dict[str, float] | None]
    # The results with other steel: "conforming", "least_hardening" and "most_hardening".
    steel_cases: NotRequired[dict[str, SteelCase]]
    stored_draws: NotRequired[int]  # the number of samples in samples.nc
    # With --worst-angle, the one of `angles` that was then simulated in full, in degrees.
    worst_angle: NotRequired[float]
    angles: NotRequired[list[AngleTried]]  # every angle that was tried in that search
    cyclic: NotRequired[CyclicStatistics]  # if the config has a `cyclic` block
    hinge: NotRequired[HingeStatistics | None]  # if the config has a `hinge` block


class Histogram(TypedDict):
    """The histogram and the exceedance curve of one result over the samples, for a report."""

    edges: Series  # of the bins, so there is one more than there are bins
    density: Series  # the probability density in each bin
    tail: CurvePoints  # each value ("factor"), and the "probability" that the result exceeds it


class SimulateDetails(MemberDetails, total=False):
    """The stored details of `rcrisk simulate`, which are the data of its report's figures."""

    distribution: Histogram  # of M_p / M_r
    cyclic_distributions: dict[str, Histogram]  # by cyclic result, such as "energy"
    # The column "rotation" in rad, and under each limit's name the probability of exceeding it.
    # Any column "shear_first" has the probability of a failure in shear by that rotation.
    fragility: CurvePoints
    # The estimated probability of exceeding the code's factor, each time the number of samples
    # doubled. Each item is (samples, probability, lower bound, upper bound).
    convergence: list[tuple[int, float, float | None, float | None]] | None


# One row of results, by column, as it goes into a CSV file. The columns vary, and may include the
# user's, so they have no fixed type.
Record = Json


class SweepSummary(Summary):
    """The stored summary of `rcrisk sweep`, which analyses a grid of config values."""

    simulated: bool  # whether each point was sampled, besides being solved at nominal values
    keys: list[str]  # the config keys that vary over the grid
    points: list[Record]  # a row of inputs and results for each point of the grid


class SweptAxis(TypedDict):
    """One dimension of a sweep's grid."""

    keys: list[str]  # the config keys that vary together along this dimension
    size: int  # the number of values that they take


class SweepDetails(Details):
    """The stored details of `rcrisk sweep`, which its report needs to draw the grid's charts."""

    axes: list[SweptAxis]  # the dimensions of the grid
