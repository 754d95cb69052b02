"""The header and rows of tables that set a nominal value beside the statistics of its samples."""

from rcrisk.base.language import say
from rcrisk.reporting.page import fixed, number, percent
from rcrisk.reporting.summaries.simulation import Spread


def spread_header(first: str | None = None) -> tuple[str, ...]:
    """Return the header of a table of `spread_row`s: nominal, mean, CoV, and 5, 50 and 95 %.

    `first` replaces the heading "Nominal".
    """
    single = first or say("Nominal")
    return "", single, say("Mean"), say("CoV"), percent("5"), percent("50"), percent("95")


def spread_row(label: str, value: float | None, spread: Spread | None) -> list[tuple[str, ...]]:
    """Return, in a list, a table's row with a result's nominal `value` and its sample statistics.

    The cells are `label`, `value`, and the mean, CoV and 5, 50 and 95 % quantiles of `spread`. The
    list is empty if `spread` is None, as when no sample gave this result.
    """
    if not spread:
        return []
    quantiles = spread["quantiles"]
    row = (
        label,
        number(value),
        number(spread["mean"]),
        fixed(spread["cov"]),
        number(quantiles["0.05"]),
        number(quantiles["0.5"]),
        number(quantiles["0.95"]),
    )
    return [row]
