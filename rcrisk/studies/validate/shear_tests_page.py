"""The part of a validation's report that shows Biskinis's shear strength beside tests."""

from collections.abc import Iterator
from functools import partial

from rcrisk.base.language import say
from rcrisk.codes import biskinis
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Table, between, fixed, number, percent, rough_chance
from rcrisk.reporting.summaries.measurements import Agreement
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.studies.validate.summary import ShearAgreement


def _mode_in_words(mode: str) -> str:
    """Return the report's words for a test's mode of failure, "shear" or "flexure"."""
    return say("failed in shear") if mode == "shear" else say("failed in flexure")


def on_unseen_programmes(unseen: Agreement) -> str:
    """Return the sentence on how well a strength fits programmes that its bias did not use."""
    return say(
        "With the bias taken from the other programmes alone, the mean is {:.3f} and the CoV {}.",
        unseen["mean"],
        fixed(unseen["cov"]),
    )


def verdict(shear: ShearAgreement) -> Iterator[str]:
    """Yield the verdict's sentences on how well shear strength and failure mode are predicted."""
    ratio, unseen = shear["ratio"], shear["unseen"]
    if ratio:
        yield say(
            "Over {} failures in shear, measured / Biskinis's strength has a mean of {:.3f} and a "
            "CoV of {}.",
            ratio["count"],
            ratio["mean"],
            fixed(ratio["cov"]),
        )
    if unseen:
        yield on_unseen_programmes(unseen)
    in_shear, in_flexure = shear["modes"]["shear"], shear["modes"]["flexure"]
    yield say(
        "The failure mode is predicted correctly for {} of {} in shear, and {} of {} in flexure.",
        in_shear["right"],
        in_shear["count"],
        in_flexure["right"],
        in_flexure["count"],
    )
    squat = shear.get("squat")
    if squat and squat["count"]:
        yield say(
            "Of the {} with a shear span under twice their depth, {:.1f} are expected to fail in "
            "shear, and {} did.",
            squat["count"],
            squat["expected"],
            squat["shear"],
        )


def _draw_strengths(tests: list[Record], axes: Axes) -> None:
    """Plot measured against predicted strengths, with the line of equality."""
    predicted = [test["predicted"] for test in tests]
    measured = [test["measured"] for test in tests]
    ends = 0.8 * min(predicted + measured), 1.25 * max(predicted + measured)
    axes.plot(ends, ends, color=style.GREY, linewidth=1)
    axes.plot(predicted, measured, "o", color=style.BLUE, markersize=3.5)
    axes.set(xlabel=say("Biskinis's strength (kN)"), ylabel=say("Measured shear (kN)"))
    style.log_axis(axes, "x")
    style.log_axis(axes, "y")


def _draw_ratios(tests: list[Record], axes: Axes) -> None:
    """Plot measured / predicted against the share of the strength that the stirrups give."""
    shares = [test["stirrups_share"] for test in tests]
    ratios = [test["ratio"] for test in tests]
    axes.axhline(1, color=style.GREY, linewidth=1)
    axes.plot(shares, ratios, "o", color=style.BLUE, markersize=3.5)
    axes.set(
        xlabel=say("The stirrups' share of the strength"), ylabel=say("Measured / predicted shear")
    )


def _bands_table(shear: ShearAgreement) -> Table:
    """Return the table that counts tests, and their shear failures, by predicted probability."""
    rows = []
    for band in shear["bands"]:
        low = percent(f"{100 * band['low']:g}")
        high = percent(f"{100 * band['high']:g}")
        rows.append((between(low, high), str(band["count"]), str(band["shear"])))
    header = (say("Probability"), say("Tests"), _mode_in_words("shear"))
    note = say(
        "At a ductility of {:g}, with rcrisk's own model factor, against the shear at M_p. A "
        "probability of 50 % or more counts as a predicted shear failure.",
        biskinis.DUCTILITY,
    )
    title = say("The predicted probability of a failure in shear")
    return Table(title, header, rows, note, brief=True)


def _tests_table(tests: list[Record]) -> Table:
    """Return the table of each test's failure mode, shear strengths and chance of shear failure."""
    rows = [
        (
            test["name"],
            _mode_in_words(test["failed_in"]),
            number(test["measured"]),
            number(test["predicted"]),
            rough_chance(test["probability"]),
        )
        for test in tests
    ]
    header = (
        say("Test"),
        "",
        say("Measured shear (kN)"),
        say("Biskinis's strength (kN)"),
        say("Probability"),
    )
    return Table(say("Each test in shear"), header, rows, users_text=True, sortable=True)


def blocks(shear: ShearAgreement) -> Iterator[Table | Figure]:
    """Yield the report's blocks on shear: plots of the shear failures, and tables of all tests."""
    failed = [test for test in shear["tests"] if test["ratio"]]
    if failed:
        draw = partial(_draw_strengths, failed)
        yield Figure("shear", say("Failures in shear"), draw, note=biskinis.CLAUSE)
        draw = partial(_draw_ratios, failed)
        yield Figure("shear-residuals", say("Measured / predicted, by the stirrups' share"), draw)
    yield _bands_table(shear)
    yield _tests_table(shear["tests"])
