"""The report of `rcrisk calibrate`."""

import numpy as np

from rcrisk.base.language import say
from rcrisk.calibration.predictions import MOMENTS
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Page, Table, between, chance, fixed, number
from rcrisk.reporting.parts import assumptions, comparison, drifts, reading
from rcrisk.reporting.summaries.common import Details
from rcrisk.reporting.summaries.measurements import (
    CalibrateSummary,
    FitStage,
    FittedCoefficient,
    StageAgreement,
)


def _quantities(summary: CalibrateSummary) -> dict[str, StageAgreement]:
    return summary.get("quantities") or {summary["compared"]: summary}


def _range(values: list[float]) -> str:
    return between(fixed(min(values)), fixed(max(values))) if len(values) > 1 else fixed(values[0])


def _against_a_factor(kind: str, found: StageAgreement) -> list[str]:
    if not (splits := found.get("splits")):
        return []
    name, figures = (
        comparison.quantity_name(kind),
        (_range(splits["covs"]), fixed(found["before"]["cov"])),
    )
    return [
        say(
            "For {}, the fit beats a bias factor alone: its CoV on unseen programmes is {}, "
            "against {}.",
            name,
            *figures,
        )
        if splits["beats_bias_factor"]
        else say(
            "For {}, the fit does not beat a bias factor alone: its CoV on unseen programmes is "
            "{}, against {}.",
            name,
            *figures,
        )
    ]


def _verdict(summary: CalibrateSummary) -> list[str]:
    before, unseen, factor = summary["before"], summary["cross_validated"], summary["model_factor"]
    after = unseen or summary["after"] or before
    name = comparison.quantity_name(summary["compared"])
    figures = (name, after["mean"], fixed(after["cov"]), before["mean"], fixed(before["cov"]))
    lines = [
        say(
            "On programmes that the fit has not seen, measured / predicted {} has a mean of "
            "{:.3f} and a CoV of {}; the published law gives {:.3f} and {}.",
            *figures,
        )
        if unseen
        else say(
            "On the tests that were fitted, measured / predicted {} has a mean of {:.3f} and a "
            "CoV of {}; the published law gives {:.3f} and {}.",
            *figures,
        )
    ]
    lines += [
        say(
            "For {}, the fit moves that mean from {:.3f} to {:.3f}.",
            comparison.quantity_name(kind),
            found["before"]["mean"],
            (found["cross_validated"] or found["after"])["mean"],
        )
        for kind, found in _quantities(summary).items()
        if kind != summary["compared"] and found["after"]
    ]
    lines += [line for pair in _quantities(summary).items() for line in _against_a_factor(*pair)]
    lines += drifts.limits_verdict(summary.get("drift_limits"))
    if factor["cov"]:
        lines.append(
            say(
                "The model factor on moments is {:.3f}, with a CoV of {:.3f}.",
                factor["mean"],
                factor["cov"],
            )
        )
    unknown = [name for name, entry in summary["coefficients"].items() if not entry["identified"]]
    if unknown:
        lines.append(say("These tests say little about {}.", ", ".join(unknown)))
    return lines


def _coefficients(found: dict[str, FittedCoefficient]) -> list[Table | Figure]:
    def draw(axes: Axes) -> None:
        value, low, high = (
            np.array([entry[key] / entry["published"] for entry in found.values()])
            for key in ("value", "low", "high")
        )
        prior, places = (
            np.exp(1.96 * np.array([entry["prior_log_std"] for entry in found.values()])),
            np.arange(len(found)),
        )
        axes.hlines(
            places,
            1 / prior,
            prior,
            color=style.PALE_BLUE,
            linewidth=10,
            label=say("before the data"),
        )
        axes.errorbar(
            value,
            places,
            xerr=np.abs([value - low, high - value]),
            fmt="o",
            color=style.BLUE,
            capsize=3,
            label=say("fitted"),
        )
        axes.axvline(1, color=style.INK, linewidth=0.8)
        style.log_axis(axes, "x")
        axes.set_xticks([0.2, 0.5, 1, 2, 5] if prior.max() < 5 else [0.05, 0.2, 1, 5, 20])
        axes.set_yticks(places, list(found))
        axes.set(xlabel=say("Fitted / published"), ylim=(len(found) - 0.5, -0.5))
        style.legend_above(axes)

    rows = [
        (
            name,
            *(number(entry[key], 3) for key in ("published", "value", "se")),
            between(number(entry["low"], 3), number(entry["high"], 3)),
            say("yes") if entry["identified"] else say("no"),
        )
        for name, entry in found.items()
    ]
    header = (
        "",
        say("Published"),
        say("Fitted"),
        say("Std. error"),
        say("95 % interval"),
        say("Identified"),
    )
    note, title = (
        say(
            "A coefficient is identified if the data narrow its prior by 30 % or more. "
            "Intervals are at 95 %."
        ),
        say("Coefficients"),
    )
    return [Figure("coefficients", title, draw, note), Table(title, header, rows, note, brief=True)]


def _stages(kind: str) -> dict[FitStage, str]:
    return {
        "before": say("Published law"),
        "after": say("Fitted, with the model factor") if kind in MOMENTS else say("Fitted"),
        "cross_validated": say("Fitted, on unseen programmes"),
    }


def _drifts(summary: CalibrateSummary, key: str) -> list[Table | Figure]:
    if not (limits := summary.get("drift_limits")):
        return []
    found, labels = summary["quantities"].get("drift"), _stages("drift")
    models = {label: found[stage] for stage, label in labels.items()} if found else {}
    tests = [test for test in summary["tests"] if test["kind"] == "drift"]
    return drifts.drift_blocks(tests, key, models, limits)


def _agreement(summary: CalibrateSummary) -> Table:
    rows = []
    for kind, found in _quantities(summary).items():
        name = comparison.quantity_name(kind)
        rows += [
            (name, label, fixed(own["mean"]), fixed(own["cov"]))
            for key, label in _stages(kind).items()
            if (own := found[key])
        ]
        if (splits := found.get("splits")) and splits["count"] > 1:
            label = say("The same, over {} splits", splits["count"])
            rows.append((name, label, _range(splits["means"]), _range(splits["covs"])))
    note = say("{} tests from {} programmes.", summary["count"], summary["programmes"])
    if summary.get("splits"):
        note += " " + say(
            "A bias factor alone leaves the published law's CoV. To beat it, the fit must lower "
            "that by a fiftieth in every split."
        )
    if "between" in (factor := summary["model_factor"]):
        note += " " + say(
            "The scatter is {:.3f} between programmes and {:.3f} within one.",
            factor["between"],
            factor["within"],
        )
    return Table(
        say("Measured / predicted"), ("", "", say("Mean"), say("CoV")), rows, note, brief=True
    )


def _sampler(summary: CalibrateSummary) -> list[Table]:
    diagnostics, check = summary["diagnostics"], summary["predictive_check"]
    rows = [
        (name, fixed(entry["r_hat"]), fixed(entry["ess"], 0))
        for name, entry in diagnostics["parameters"].items()
    ]
    low, _, high = check["scatter_replicated"]
    checks = [
        (say("Tests within their 90 % predictive interval"), chance(check["coverage_90"])),
        (say("Scatter of the log residuals, observed"), fixed(check["scatter_observed"])),
        (say("The same in replicated data, 5 to 95 %"), between(fixed(low), fixed(high))),
    ]
    note = say(
        "{} divergences. R-hat should be under 1.01 and ESS over 400.", diagnostics["divergences"]
    )
    return [
        Table(say("The sampler"), ("", "R-hat", "ESS"), rows, note, brief=True, users_text=True),
        Table(say("Predictive checks"), (), checks, brief=True),
    ]


def page(summary: CalibrateSummary, details: Details) -> Page:
    key = "cross_validated" if summary["cross_validated"] else "after"
    tests = [test for test in summary["tests"] if test["kind"] == summary["compared"]]
    blocks: list[Table | Figure] = [
        *_coefficients(summary["coefficients"]),
        *comparison.comparison_figures(tests, key),
        _agreement(summary),
        *_drifts(summary, key),
        *(_sampler(summary) if "diagnostics" in summary else ()),
        *reading.tables(summary),
        assumptions.settings_table(summary["config"], sampled=False),
        comparison.tests_table(tests, key),
    ]
    return Page(say("Calibration on tests"), _verdict(summary) + reading.verdict(summary), blocks)
