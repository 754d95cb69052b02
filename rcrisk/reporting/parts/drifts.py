"""Measured drifts beside predictions and code limits, for `validate` and `calibrate`."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Table, fixed
from rcrisk.reporting.summaries.measurements import Agreement, DriftLimits
from rcrisk.reporting.summaries.simulation import Record


def limits_verdict(limits: DriftLimits | None) -> list[str]:
    """Return how often TBDY's collapse limit is above a measured drift, if any was measured."""
    if not (limits and limits["count"]):
        return []
    text = say(
        "TBDY's collapse limit is above the measured drift in {} of the {} tests that lost their "
        "strength.",
        limits["tbdy_above"],
        limits["count"],
    )
    if limits["lower_bounds"]:
        text += " " + say(
            "Of the {} that did not, {} stopped short of that limit.",
            limits["lower_bounds"],
            limits["tbdy_above_bound"],
        )
    return [text]


def _draw_drifts(tests: list[Record], prediction_key: str, axes: Axes) -> None:
    """Plot measured against predicted drifts in %, with triangles for the lower bounds."""
    measured = 100 * np.array([test["measured"] for test in tests], float)
    predicted = 100 * np.array([test[prediction_key] for test in tests], float)
    is_bound = np.array([test["at_least"] for test in tests])
    for shown, marker, colour, label in (
        (~is_bound, "o", style.BLUE, say("strength lost")),
        (is_bound, "^", style.AMBER, say("lower bound")),
    ):
        axes.plot(
            predicted[shown],
            measured[shown],
            marker,
            markersize=3.8,
            color=colour,
            alpha=0.7,
            markeredgewidth=0,
            label=label,
        )
    end = 1.05 * np.nanmax([measured, predicted])
    axes.plot([0, end], [0, end], color=style.INK, linewidth=0.8)
    axes.set(xlabel=say("Predicted drift (%)"), ylabel=say("Measured drift (%)"))
    axes.set(xlim=(0, None), ylim=(0, 1.1 * measured.max()))
    style.legend_above(axes)


def _agreement_table(models: Mapping[str, Agreement | None], limits: DriftLimits) -> Table:
    """Return measured / predicted for each model, and then for the two codes."""
    agreements = {
        **models,
        "EN 1998-3 θ_um †": limits["theta_um"],
        say("TBDY's collapse limit, θ_y + θ_p"): limits["tbdy_collapse"],
    }
    rows = []
    for name, agreement in agreements.items():
        if not agreement:
            continue
        with_bounds = agreement.get("with_bounds", {})
        rows.append(
            (
                name,
                fixed(agreement["mean"]),
                fixed(agreement["cov"]),
                fixed(with_bounds.get("median")),
                fixed(with_bounds.get("mean")),
                fixed(with_bounds.get("cov")),
            )
        )
    header = "", say("Mean"), say("CoV"), say("All: median"), say("All: mean"), say("All: CoV")
    note = say(
        "The first two columns are of the tests that lost their strength. Those are the less "
        "ductile ones, so their mean is low. The others are of a lognormal fit that counts the "
        "lower bounds too. The codes' values are at the measured strengths; TBDY's is meant to be "
        "safe."
    )
    if limits["without_limits"]:
        note += " " + say("{} tests have no such values.", limits["without_limits"])
    return Table(say("Drifts, measured / predicted"), header, rows, note, brief=True)


def drift_blocks(
    tests: list[Record],
    prediction_key: str,
    models: Mapping[str, Agreement | None],
    limits: DriftLimits,
) -> list[Table | Figure]:
    """Return figures of the drifts against a prediction and against TBDY's limit, and a table.

    `prediction_key` names the prediction in each test. `models` are the table's first rows.
    """
    note = say("Dots below the line lost their strength sooner.")
    against_model = partial(_draw_drifts, tests, prediction_key)
    against_tbdy = partial(_draw_drifts, tests, "tbdy_collapse")
    return [
        Figure("drifts", say("Drift at the loss of strength"), against_model, note),
        Figure("tbdy-drifts", say("TBDY's collapse limit"), against_tbdy, note),
        _agreement_table(models, limits),
    ]
