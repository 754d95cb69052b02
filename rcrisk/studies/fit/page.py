"""The report of `rcrisk fit`."""

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Page, Table, fixed, number, percent
from rcrisk.reporting.parts import reading
from rcrisk.reporting.summaries.measurements import (
    FitDetails,
    FitSummary,
    FittedVariable,
    QuantilePlot,
)
from rcrisk.reporting.terms import with_unit


def _plot(name: str, found: FittedVariable, plot: QuantilePlot) -> Figure:
    def draw(axes: Axes) -> None:
        for (dist, values), colour in zip(plot["fitted"].items(), style.SERIES, strict=False):
            axes.plot(
                plot["z"],
                values,
                color=colour,
                linewidth=1.8 if dist == found["dist"] else 0.7,
                label=dist,
            )
        axes.plot(
            plot["z"], plot["measured"], "o", color=style.INK, markersize=2.4, label=say("measured")
        )
        axes.set(xlabel=say("Standard normal quantile"), ylabel=with_unit(name))
        style.legend_above(axes, 3)

    return Figure(
        f"qq-{name}",
        say("Q-Q plot of {}", name),
        draw,
        say("A good fit's line follows the dots. The thick line was chosen."),
    )


def page(summary: FitSummary, details: FitDetails) -> Page:
    variables = summary["variables"]
    verdict = [
        say(
            "{}: {} fits best, with a mean of {} and a CoV of {:.3f} ({} results).",
            with_unit(name),
            found["dist"],
            number(found["mean"]),
            found["cov"],
            found["count"],
        )
        for name, found in variables.items()
    ]
    rows = [
        (
            name,
            fit["dist"],
            number(fit["mean"]),
            number(fit["std"], 3),
            number(fit["fractile_05"]),
            fixed(fit["aic"] - found["candidates"][0]["aic"], 1),
            fixed(fit["anderson_darling"], 2),
        )
        for name, found in variables.items()
        for fit in found["candidates"]
    ]
    header = (
        say("Variable"),
        say("Distribution"),
        say("Mean"),
        say("Std"),
        percent("5"),
        "ΔAIC",
        "A²",
    )
    note = say(
        "Maximum likelihood; lower AIC and Anderson-Darling A² are better. Normal or "
        "lognormal is kept unless another is better by 2 in AIC."
    )
    pairs = [
        (f"{first}, {second}", fixed(value)) for first, second, value in summary["correlation"]
    ]
    blocks: list[Table | Figure] = [
        *(_plot(name, found, details["plots"][name]) for name, found in variables.items()),
        Table(say("Candidates"), header, rows, note, brief=True),
        Table(say("Correlations"), (), pairs, brief=True),
        *reading.tables(summary),
    ]
    return Page(
        say("Distributions fitted to material results"),
        [
            *verdict,
            *reading.verdict(summary),
            say("random.yaml holds the blocks to put in a config."),
        ],
        blocks,
    )
