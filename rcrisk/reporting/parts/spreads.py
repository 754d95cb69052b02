"""Rows of a table that sets a nominal value beside the distribution of its samples."""

from rcrisk.base.language import say
from rcrisk.reporting.page import fixed, number, percent
from rcrisk.reporting.summaries.simulation import Spread


def spread_header(first: str | None = None) -> tuple[str, ...]:
    return "", first or say("Nominal"), say("Mean"), say("CoV"), *map(percent, ("5", "50", "95"))


def spread_row(label: str, value: float | None, spread: Spread | None) -> list[tuple[str, ...]]:
    """One row, or none if nothing was sampled."""
    if not spread:
        return []
    quantiles = (number(spread["quantiles"][level]) for level in ("0.05", "0.5", "0.95"))
    return [(label, number(value), number(spread["mean"]), fixed(spread["cov"]), *quantiles)]
