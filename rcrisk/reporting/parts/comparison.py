"""Measured against predicted, for the reports of `validate` and `calibrate`."""

from itertools import cycle

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Table, fixed, number
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.reporting.terms import term

_MOST_ROWS = 1000


def _by_shape(axes: Axes, tests: list[Record], x: np.ndarray, y: np.ndarray) -> None:
    shapes = np.array([test["shape"] for test in tests])
    for shape, colour, marker in zip(
        dict.fromkeys(shapes), cycle(style.SERIES), cycle("so^Dv"), strict=False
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
    style.legend_above(axes, 4)


def comparison_figures(tests: list[Record], key: str) -> list[Figure]:
    """`key` names the prediction in each test. Lower bounds have figures of their own."""
    tests = [test for test in tests if not test.get("at_least")]
    measured, predicted = (
        np.array([test[name] for test in tests], float) for name in ("measured", key)
    )

    compared = quantity_name(tests[0].get("kind", "M_p"))

    def scatter(axes: Axes) -> None:
        _by_shape(axes, tests, predicted, measured)
        ends = [0.9 * np.nanmin([measured, predicted]), 1.1 * np.nanmax([measured, predicted])]
        axes.plot(ends, ends, color=style.INK, linewidth=0.8)
        for which in "xy" if ends[1] > 30 * ends[0] else "":
            style.log_axis(axes, which)
        axes.set(xlabel=say("Predicted"), ylabel=say("Measured"))

    def residuals(trait: str, label: str) -> Figure:
        def draw(axes: Axes) -> None:
            _by_shape(axes, tests, np.array([test[trait] for test in tests]), measured / predicted)
            axes.axhline(1, color=style.INK, linewidth=0.8)
            axes.set(xlabel=label, ylabel=say("Measured / predicted"))

        return Figure(f"residuals-{trait}", label, draw)

    return [
        Figure("measured-predicted", say("Measured and predicted: {}", compared), scatter),
        residuals("axial_ratio", say("Axial load ratio")),
        residuals("f_c", say("Concrete strength (MPa)")),
        residuals("confinement", say("Confinement, ρs fyw / fc")),
    ]


def quantity_name(kind: str) -> str:
    return {
        "M_p": say("peak moment"),
        "moment_curve": say("moment on a curve"),
        "curvature_ultimate": say("ultimate curvature"),
        "curvature_usable": say("usable curvature"),
        "stress_curve": say("stress on a curve"),
        "drift": say("drift at the loss of strength"),
    }.get(kind, kind)


def tests_table(tests: list[Record], key: str) -> Table:
    rows = [
        (
            test["name"],
            test["programme"],
            "> " * test.get("at_least", False) + number(test["measured"]),
            number(test[key]),
            fixed(test[key] and test["measured"] / test[key]),
        )
        for test in tests[:_MOST_ROWS]
    ]
    header = (say("Test"), say("Programme"), say("Measured"), say("Predicted"), say("Ratio"))
    return Table(
        say("The tests"),
        header,
        rows,
        say("tests.csv has them all. Moments are in kNm."),
        users_text=True,
    )
