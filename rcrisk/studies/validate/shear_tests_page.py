"""Biskinis's shear strength beside tests."""

from collections.abc import Iterator

from rcrisk.base.language import say
from rcrisk.codes import biskinis
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Table, between, fixed, number, percent, rough_chance
from rcrisk.reporting.summaries.measurements import ShearAgreement


def _mode(name: str) -> str:
    return say("failed in shear") if name == "shear" else say("failed in flexure")


def verdict(shear: ShearAgreement) -> Iterator[str]:
    if ratio := shear["ratio"]:
        yield say(
            "Over {} failures in shear, measured / Biskinis's strength has a mean of {:.3f} and a "
            "CoV of {}.",
            ratio["count"],
            ratio["mean"],
            fixed(ratio["cov"]),
        )
    if unseen := shear["unseen"]:
        yield say(
            "With the bias taken from the other programmes alone, those are {:.3f} and {}.",
            unseen["mean"],
            fixed(unseen["cov"]),
        )
    yield say(
        "The way of failure is predicted rightly for {} of {} in shear, and {} of {} in flexure.",
        *(own[key] for own in shear["modes"].values() for key in ("right", "count")),
    )


def blocks(shear: ShearAgreement) -> Iterator[Table | Figure]:
    tests = shear["tests"]
    failed = [test for test in tests if test["ratio"]]

    def strengths(axes: Axes) -> None:
        points = [[test[key] for test in failed] for key in ("predicted", "measured")]
        ends = 0.8 * min(map(min, points)), 1.25 * max(map(max, points))
        axes.plot(ends, ends, color=style.GREY, linewidth=1)
        axes.plot(*points, "o", color=style.BLUE, markersize=3.5)
        axes.set(xlabel=say("Biskinis's strength (kN)"), ylabel=say("Measured shear (kN)"))
        style.log_axis(axes, "x")
        style.log_axis(axes, "y")

    def by_stirrups(axes: Axes) -> None:
        axes.axhline(1, color=style.GREY, linewidth=1)
        points = ([test[key] for test in failed] for key in ("stirrups_share", "ratio"))
        axes.plot(*points, "o", color=style.BLUE, markersize=3.5)
        axes.set(
            xlabel=say("The stirrups' share of the strength"), ylabel=say("Measured / predicted")
        )

    if failed:
        yield Figure("shear", say("Failures in shear"), strengths, biskinis.CLAUSE)
        yield Figure("shear-residuals", say("Their ratios, by the stirrups' share"), by_stirrups)
    yield Table(
        say("The predicted probability of a failure in shear"),
        (say("Probability"), say("Tests"), _mode("shear")),
        [
            (
                between(*(percent(f"{100 * band[end]:g}") for end in ("low", "high"))),
                *(str(band[key]) for key in ("count", "shear")),
            )
            for band in shear["bands"]
        ],
        say(
            "At a ductility of {:g}, with rcrisk's own model factor, against the shear at M_p. "
            "From a half on, a failure in shear is predicted.",
            biskinis.DUCTILITY,
        ),
        brief=True,
    )
    header = say("Measured shear (kN)"), say("Biskinis's strength (kN)"), say("Probability")
    yield Table(
        say("Each test in shear"),
        (say("Test"), "", *header),
        [
            (
                test["name"],
                _mode(test["failed_in"]),
                *(number(test[key]) for key in ("measured", "predicted")),
                rough_chance(test["probability"]),
            )
            for test in tests
        ],
        users_text=True,
        sortable=True,
    )
