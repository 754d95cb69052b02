"""The report of `rcrisk validate` on a table of joints, walls or deep beams tested in shear."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from rcrisk.base.language import say
from rcrisk.codes import biskinis, joint_strength, wall_strength
from rcrisk.reporting import style
from rcrisk.reporting.page import BLANK, Axes, Figure, Page, Table, fixed, number
from rcrisk.reporting.parts import capacity, reading
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.studies.validate.shear_tests_page import on_unseen_programmes
from rcrisk.studies.validate.summary import GroupAgreement, StrengthAgreement, ValidateSummary

_CLAUSES = {"joint": joint_strength.CLAUSE, "wall": wall_strength.CLAUSE, "beam": biskinis.CLAUSE}


def _title(member: str) -> str:
    """Return the report's title for tests of a "joint", a "wall" or a "beam"."""
    return {
        "joint": say("The shear strength of exterior joints against tests"),
        "wall": say("The shear strength of walls against tests"),
        "beam": say("The shear strength of beams against tests"),
    }[member]


def _group_name(group: str) -> str:
    """Return the report's name for a group of tests."""
    return {
        "with hoops": say("with hoops"),
        "without hoops": say("without hoops"),
        "rectangular": say("rectangular"),
        "flanged": say("flanged"),
        "squat": say("shear span under 2h"),
        "slender": say("shear span of 2h or more"),
    }[group]


def _mode_name(mode: str) -> str:
    """Return the report's words for a test's mode of failure."""
    return {
        "shear": say("failed in shear"),
        "flexure-shear": say("failed in shear after yield"),
        "flexure": say("failed in flexure"),
    }[mode]


def _about_method(member: str) -> str:
    """Return the sentence on how the tests of a kind of member are predicted."""
    if member == "joint":
        return say(
            "Each joint is taken to be exterior, with a column above, a concentric beam and no "
            "transverse beams. These tests say nothing of other joints."
        )
    if member == "wall":
        return say(
            "Each wall is predicted at the ductility at which its falling shear strength meets its "
            "estimated strength in bending. The model factor allows for whether it yielded, and so "
            "scatters more than these predictions do."
        )
    return say(
        "The beams are taken to be loaded once, and are predicted at a ductility of 1. They say "
        "nothing of the loss of strength under cycles."
    )


def _verdict(shear: StrengthAgreement) -> Iterator[str]:
    """Yield the opening sentences: the agreement, the model factor, and their limits."""
    ratio, unseen, factor = shear["ratio"], shear["unseen"], shear["factor"]
    assert ratio
    yield say(
        "Over {} failures in shear, measured / predicted has a mean of {:.3f} and a CoV of {}.",
        ratio["count"],
        ratio["mean"],
        fixed(ratio["cov"]),
    )
    if unseen:
        yield on_unseen_programmes(unseen)
    if shear["lower_bounds"]:
        yield say(
            "Tests that failed in another way, and give only a lower bound: {}.",
            shear["lower_bounds"],
        )
    if factor:
        yield say(
            "Fitted to all the tests, the model factor has a mean of {:.2f}, and a CoV of {:.2f} "
            "on unseen programmes.",
            factor["mean"],
            factor["cov"],
        )
    if shear["correlation"] is not None:
        yield say(
            "The errors of two tests of one programme have a correlation of {:.2f}.",
            shear["correlation"],
        )
    yield _about_method(shear["member"])


def _statistics_row(name: str, agreement: GroupAgreement) -> tuple[str, ...]:
    """Return the row of the table of statistics for one group of tests."""
    ratio, unseen, factor = agreement["ratio"], agreement["unseen"], agreement["factor"]
    return (
        name,
        str(ratio["count"] if ratio else 0),
        str(agreement["lower_bounds"]),
        fixed(ratio["mean"], 2) if ratio else BLANK,
        fixed(unseen["cov"]) if unseen else BLANK,
        fixed(factor["mean"], 2) if factor else BLANK,
        fixed(factor["cov"], 2) if factor else BLANK,
    )


def _statistics_table(shear: StrengthAgreement) -> Table:
    """Return the table of the agreement and the model factor, for all tests and for each group."""
    rows = [_statistics_row(say("all the tests"), shear)]
    for group, agreement in shear["groups"].items():
        rows.append(_statistics_row(_group_name(group), agreement))
    header = (
        "",
        say("Failures"),
        say("Lower bounds"),
        say("Mean"),
        say("CoV"),
        say("The factor's mean"),
        say("The factor's CoV"),
    )
    note = say(
        "The mean and the CoV are of measured / predicted in the failures. The model factor is "
        "lognormal, and counts the lower bounds too. Each CoV is on programmes left out of the fit."
    )
    return Table(say("Bias and scatter"), header, rows, note, brief=True)


def _plot_by_outcome(axes: Axes, tests: list[Record], x: list[float], y: list[float]) -> None:
    """Plot a dot for each failure in shear, and an open triangle for each lower bound."""
    styles: dict[str, dict[str, Any]] = {
        "shear": {"marker": "o", "color": style.BLUE, "label": say("failed in shear")},
        "flexure": {
            "marker": "^",
            "color": style.RED,
            "fillstyle": "none",
            "label": say("a lower bound"),
        },
    }
    for outcome, look in styles.items():
        chosen = [index for index, test in enumerate(tests) if test["failed_in"] == outcome]
        if chosen:
            points = [x[index] for index in chosen], [y[index] for index in chosen]
            axes.plot(*points, linestyle="none", markersize=3.5, **look)
    style.legend_above(axes)


def _draw_strengths(tests: list[Record], axes: Axes) -> None:
    """Plot measured against predicted strengths, with the line of equality."""
    predicted = [test["predicted"] for test in tests]
    measured = [test["measured"] for test in tests]
    ends = 0.8 * min(predicted + measured), 1.25 * max(predicted + measured)
    axes.plot(ends, ends, color=style.GREY, linewidth=1)
    _plot_by_outcome(axes, tests, predicted, measured)
    axes.set(xlabel=say("Predicted strength (kN)"), ylabel=say("Measured shear (kN)"))
    style.log_axis(axes, "x")
    style.log_axis(axes, "y")


def _draw_ratios(shear: StrengthAgreement, axes: Axes) -> None:
    """Plot measured / predicted against a joint's hoops, or another member's shear span ratio."""
    tests = shear["tests"]
    key, words = "span_ratio", say("Shear span / depth")
    if shear["member"] == "joint":
        key, words = "rho_h_fy", say("The hoops' ratio times their yield stress (MPa)")
    ratios = [test["measured"] / test["predicted"] for test in tests]
    axes.axhline(1, color=style.GREY, linewidth=1)
    _plot_by_outcome(axes, tests, [test[key] for test in tests], ratios)
    axes.set(xlabel=words, ylabel=say("Measured / predicted shear"))


def _tests_table(tests: list[Record]) -> Table:
    """Return the table of each test's mode of failure, and its measured and predicted shears."""
    rows = []
    for test in tests:
        ratio = fixed(test["measured"] / test["predicted"], 2)
        rows.append(
            (
                test["name"],
                test["programme"],
                _mode_name(test["failure_mode"]),
                number(test["measured"]),
                number(test["predicted"]),
                ratio if test["ratio"] else f"≥ {ratio}",
            )
        )
    header = (
        say("Test"),
        say("Programme"),
        "",
        say("Measured shear (kN)"),
        say("Predicted strength (kN)"),
        say("Measured / predicted shear"),
    )
    return Table(say("Each test in shear"), header, rows, users_text=True, sortable=True)


def page(summary: ValidateSummary, shear: StrengthAgreement) -> Page:
    """Return the report on the tests `shear`, which belong to the stored `summary`."""
    formula = f"{_CLAUSES[shear['member']]}. {capacity.note_on_clause_marks()}"
    draw_strengths = partial(_draw_strengths, shear["tests"])
    blocks: list[Table | Figure] = [
        _statistics_table(shear),
        Figure("shear", say("Measured against predicted strength"), draw_strengths, note=formula),
        Figure("shear-residuals", say("Trend of the errors"), partial(_draw_ratios, shear)),
        *reading.tables(summary),
        _tests_table(shear["tests"]),
    ]
    return Page(_title(shear["member"]), [*_verdict(shear), *reading.verdict(summary)], blocks)
