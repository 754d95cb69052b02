"""The stored results of `rcrisk fit`. Values are in each variable's own unit."""

from typing import TypedDict

from rcrisk.reporting.summaries.common import Details, Json, Series, Summary


class CandidateFit(TypedDict):
    """One distribution, fitted to a variable by maximum likelihood."""

    dist: str
    mean: float
    std: float
    aic: float  # Akaike's information criterion; lower is better
    anderson_darling: float  # A²; lower is better
    fractile_05: float


class FittedVariable(TypedDict):
    """One column of results, and the distributions that were fitted to it."""

    count: int  # of results
    dist: str  # that was chosen
    mean: float  # of the results themselves, as are the std and the cov
    std: float
    cov: float
    outliers: list[dict[str, float]]  # each one's "row" in the table, and its "value"
    candidates: list[CandidateFit]  # the chosen one first


class FitSummary(Summary):
    """The distributions and correlations of a table of material results."""

    count: int  # of rows
    variables: dict[str, FittedVariable]
    random: Json  # a config's block of that name
    correlation: list[tuple[str, str, float]]  # likewise: two variables, and their correlation


class QuantilePlot(TypedDict):
    """The points of a Q-Q plot."""

    z: Series  # standard normal quantiles
    measured: Series  # the results that stand at those
    fitted: dict[str, Series]  # each candidate's values there


class FitDetails(Details):
    """What the report of a fit needs besides its summary."""

    plots: dict[str, QuantilePlot]  # by variable
