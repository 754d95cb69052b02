"""Measured against predicted, for the reports of `validate` and `calibrate`.

A test is a row of tests.csv, and `prediction_key` names the column of the prediction to show.
"""

from functools import partial
from itertools import cycle

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Table, fixed, number
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.reporting.terms import term

_MOST_ROWS = 1000
_MARKERS = ("s", "o", "^", "D", "v")  # one for each shape of section
_WIDEST_LINEAR_RANGE = 30  # values that span a larger ratio get logarithmic axes


def quantity_name(kind: str) -> str:
    """Return a kind of measurement in words. One that has none is shown as it is."""
    return {
        "M_p": say("peak moment"),
        "moment_curve": say("moment on a curve"),
        "curvature_ultimate": say("ultimate curvature"),
        "curvature_usable": say("usable curvature"),
        "stress_curve": say("stress on a curve"),
        "drift": say("drift at the loss of strength"),
    }.get(kind, kind)


def _column(tests: list[Record], key: str) -> np.ndarray:
    """Return one value of each test, with NaN where that is None."""
    return np.array([test[key] for test in tests], float)


def _plot_by_shape(axes: Axes, tests: list[Record], x: np.ndarray, y: np.ndarray) -> None:
    """Plot a point for each test, with a colour and a marker for each shape of section."""
    shapes = np.array([test["shape"] for test in tests])
    for shape, colour, marker in zip(
        dict.fromkeys(shapes), cycle(style.SERIES), cycle(_MARKERS), strict=False
    ):
        axes.plot(
            x[shapes == shape],
            y[shapes == shape],
            marker,
            color=colour,
            markersize=3.2,
            alpha=0.65,
            markeredgewidth=0,
            label=term(shape),
        )
    style.legend_above(axes, columns=4)


def _draw_measured(tests: list[Record], prediction_key: str, axes: Axes) -> None:
    """Plot measured against predicted values, with the line of equality."""
    measured = _column(tests, "measured")
    predicted = _column(tests, prediction_key)
    _plot_by_shape(axes, tests, predicted, measured)
    low = 0.9 * np.nanmin([measured, predicted])
    high = 1.1 * np.nanmax([measured, predicted])
    axes.plot([low, high], [low, high], color=style.INK, linewidth=0.8)
    if high > _WIDEST_LINEAR_RANGE * low:
        style.log_axis(axes, "x")
        style.log_axis(axes, "y")
    axes.set(xlabel=say("Predicted"), ylabel=say("Measured"))


def _draw_residuals(
    tests: list[Record], prediction_key: str, trait: str, label: str, axes: Axes
) -> None:
    """Plot measured / predicted against one property of the tests, which shows any trend in it."""
    ratios = _column(tests, "measured") / _column(tests, prediction_key)
    _plot_by_shape(axes, tests, _column(tests, trait), ratios)
    axes.axhline(1, color=style.INK, linewidth=0.8)
    axes.set(xlabel=label, ylabel=say("Measured / predicted"))


def comparison_figures(tests: list[Record], prediction_key: str) -> list[Figure]:
    """Return the figures of one kind of measurement. Lower bounds have figures of their own."""
    tests = [test for test in tests if not test.get("at_least")]
    quantity = quantity_name(tests[0].get("kind", "M_p"))
    title = say("Measured and predicted: {}", quantity)
    figures = [Figure("measured-predicted", title, partial(_draw_measured, tests, prediction_key))]
    for trait, label in (
        ("axial_ratio", say("Axial load ratio")),
        ("f_c", say("Concrete strength (MPa)")),
        ("confinement", say("Confinement, ρs fyw / fc")),
    ):
        draw = partial(_draw_residuals, tests, prediction_key, trait, label)
        figures.append(Figure(f"residuals-{trait}", label, draw))
    return figures


def tests_table(tests: list[Record], prediction_key: str) -> Table:
    """Return a row for each test. A measurement that is only a lower bound is marked with >."""
    rows = []
    for test in tests[:_MOST_ROWS]:
        measured = number(test["measured"])
        if test.get("at_least"):
            measured = f"> {measured}"
        predicted = test[prediction_key]
        ratio = test["measured"] / predicted if predicted else predicted
        rows.append((test["name"], test["programme"], measured, number(predicted), fixed(ratio)))
    header = (say("Test"), say("Programme"), say("Measured"), say("Predicted"), say("Ratio"))
    note = say("tests.csv has them all. Moments are in kNm.")
    return Table(say("The tests"), header, rows, note, users_text=True)
