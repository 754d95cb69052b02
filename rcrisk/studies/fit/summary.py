"""The stored results of `rcrisk fit`. Each value is in its variable's unit, such as MPa."""

from typing import TypedDict

from rcrisk.reporting.summaries.common import Details, Json, Series, Summary


class CandidateFit(TypedDict):
    """One distribution, fitted to a variable by maximum likelihood."""

    dist: str
    mean: float
    std: float
    aic: float  # Akaike's information criterion; lower is better
    anderson_darling: float  # A²; lower is better
    fractile_05: float  # the value with a 5 % probability of not being reached


class FittedVariable(TypedDict):
    """The statistics of one measured property, such as f_y, and the distributions fitted to it."""

    count: int  # of results
    dist: str  # the name of the chosen distribution
    mean: float  # of the results themselves, as are the std and the cov
    std: float
    cov: float
    outliers: list[dict[str, float]]  # each one's "row" in the table, and its "value"
    candidates: list[CandidateFit]  # the chosen one first


class FitSummary(Summary):
    """The distributions and correlations of a table of material results."""

    count: int  # of rows
    variables: dict[str, FittedVariable]
    random: Json  # the `random` block for a config
    # The `correlation` block for a config. Each entry is two variables and their correlation.
    correlation: list[tuple[str, str, float]]


class QuantilePlot(TypedDict):
    """The points of a Q-Q plot of a variable's test results against each fitted distribution."""

    z: Series  # standard normal quantiles
    measured: Series  # the sorted result whose plotting position is at each z
    fitted: dict[str, Series]  # each fitted distribution's quantile at each z, by its name


class FitDetails(Details):
    """The data behind the figures in the report of `rcrisk fit`, stored in details.json."""

    plots: dict[str, QuantilePlot]  # by variable
