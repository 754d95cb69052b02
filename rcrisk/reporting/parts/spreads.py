"""Rows of a table that sets a nominal value beside the distribution of its samples."""

from rcrisk.base.language import say
from rcrisk.reporting.page import fixed, number, percent
from rcrisk.reporting.summaries.simulation import Spread


def spread_header(first: str | None = None) -> tuple[str, ...]:
    """Return the header of such a table. `first` heads the single value, in place of "Nominal"."""
    single = first or say("Nominal")
    return "", single, say("Mean"), say("CoV"), percent("5"), percent("50"), percent("95")


def spread_row(label: str, value: float | None, spread: Spread | None) -> list[tuple[str, ...]]:
    """Return the row of one output, or no row if no sample gave it."""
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
