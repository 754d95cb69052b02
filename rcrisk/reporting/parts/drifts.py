"""Measured drifts and histories, for the reports of `validate` and `calibrate`."""

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import BLANK, Axes, Figure, Table, fixed, number
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.summaries.measurements import (
    Agreement,
    DriftLimits,
    ValidateDetails,
    ValidateSummary,
)
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.reporting.terms import term


def limits_verdict(found: DriftLimits | None) -> list[str]:
    if not (found and found["count"]):
        return []
    line = say(
        "TBDY's collapse limit is above the measured drift in {} of the {} tests that lost their "
        "strength.",
        found["tbdy_above"],
        found["count"],
    )
    if found["lower_bounds"]:
        line += " " + say(
            "Of the {} that did not, {} stopped short of that limit.",
            found["lower_bounds"],
            found["tbdy_above_bound"],
        )
    return [line]


def _against(name: str, title: str, tests: list[Record], key: str) -> Figure:
    measured, predicted = (
        100 * np.array([own[k] for own in tests], float) for k in ("measured", key)
    )
    bound = np.array([test["at_least"] for test in tests])

    def draw(axes: Axes) -> None:
        for chosen, marker, colour, label in (
            (~bound, "o", style.BLUE, say("strength lost")),
            (bound, "^", style.SERIES[4], say("lower bound")),
        ):
            options = {"color": colour, "alpha": 0.7, "markeredgewidth": 0, "label": label}
            axes.plot(predicted[chosen], measured[chosen], marker, markersize=3.8, **options)  # type: ignore[arg-type]
        end = 1.05 * np.nanmax([measured, predicted])
        axes.plot([0, end], [0, end], color=style.INK, linewidth=0.8)
        axes.set(xlabel=say("Predicted drift (%)"), ylabel=say("Measured drift (%)"))
        axes.set(xlim=(0, None), ylim=(0, 1.1 * measured.max()))
        style.legend_above(axes)

    return Figure(name, title, draw, say("Dots below the line lost their strength sooner."))


def drift_blocks(
    tests: list[Record], key: str, models: dict[str, Agreement | None], limits: DriftLimits
) -> list[Table | Figure]:
    """`key` names the prediction in each test, and `models` are the rows of the table."""
    models = models | {
        "EN 1998-3 θ_um †": limits["theta_um"],
        say("TBDY's collapse limit, θ_y + θ_p"): limits["tbdy_collapse"],
    }
    rows = [
        (
            name,
            fixed(own["mean"]),
            fixed(own["cov"]),
            *(fixed(own.get("with_bounds", {}).get(k)) for k in ("median", "mean", "cov")),
        )
        for name, own in models.items()
        if own
    ]
    header = "", say("Mean"), say("CoV"), say("All: median"), say("All: mean"), say("All: CoV")
    note = say(
        "The first two columns are of the tests that lost their strength. Those are the less "
        "ductile ones, so their mean is low. The others are of a lognormal fit that counts the "
        "lower bounds too. The codes' values are at the measured strengths; TBDY's is meant to be "
        "safe."
    )
    if limits["without_limits"]:
        note += " " + say("{} tests have no such values.", limits["without_limits"])
    return [
        _against("drifts", say("Drift at the loss of strength"), tests, key),
        _against("tbdy-drifts", say("TBDY's collapse limit"), tests, "tbdy_collapse"),
        Table(say("Drifts, measured / predicted"), header, rows, note, brief=True),
    ]


def cycling_verdict(summary: ValidateSummary) -> list[str]:
    if not (found := summary.get("cycling")):
        return []
    return [
        say(
            "Over {} histories, the measured peak moment is on average {:.3f} times the monotonic "
            "prediction and {:.3f} times the cyclic one; the energy is {:.2f} times the predicted.",
            found["cyclic"]["count"],
            *(found[key]["mean"] for key in ("monotonic", "cyclic", "energy")),
        )
    ]


def _loops(index: int, record: Record, loops: dict[str, CurvePoints]) -> Figure:
    def draw(axes: Axes) -> None:
        for name, colour, label in (
            ("measured", style.GREY, say("Measured")),
            ("predicted", style.BLUE, say("Predicted")),
        ):
            drift, moment = (np.array(loops[name][key], float) for key in ("drift", "moment"))
            axes.plot(100 * drift, moment, color=colour, linewidth=0.8, label=label)
        axes.set(xlabel=say("Drift (%)"), ylabel=say("Moment (kNm)"))
        style.legend_above(axes)

    note = (
        ""
        if record["status"] == "ok"
        else say("Not followed to its end: {}.", term(record["status"]))
    )
    return Figure(f"history-{index}", record["name"], draw, note)


def history_blocks(summary: ValidateSummary, details: ValidateDetails) -> list[Table | Figure]:
    records = summary.get("histories", [])
    rows = [
        (
            own["name"],
            *(
                number(own[key])
                for key in ("M_measured", "M_monotonic", "M_cyclic", "energy_measured")
            ),
            number(own["energy_predicted"]) if own["status"] == "ok" else BLANK,
        )
        for own in records
    ]
    header = (
        say("Test"),
        *(f"M_p, {words}" for words in (say("measured"), say("monotonic"), say("in cycles"))),
        say("Energy, measured"),
        say("Energy, predicted"),
    )
    note = say(
        "In kNm. The prediction has no buckling, fracture or pinching from shear and slip. Turns "
        "of under 2 % of the largest drift are taken for noise. The first {} histories are drawn.",
        len(details.get("loops", ())),
    )
    pairs = enumerate(zip(records, details.get("loops", ()), strict=False), 1)
    return [
        *(_loops(index, *pair) for index, pair in pairs),
        Table(say("The histories"), header, rows, note, brief=len(rows) <= 15, users_text=True),
    ]
