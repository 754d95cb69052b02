"""The parts of a report that show a member in cycles."""

from collections.abc import Callable

from rcrisk.base.language import retell, say
from rcrisk.materials.concrete.hysteresis import HYSTERESES
from rcrisk.materials.steel import menegotto_pinto
from rcrisk.reporting import style
from rcrisk.reporting.page import BLANK, Axes, Figure, Table, count, fixed, number, rough_chance
from rcrisk.reporting.parts.spreads import spread_header, spread_row
from rcrisk.reporting.summaries.common import CurvePoints, Json
from rcrisk.reporting.summaries.hinges import Cyclic
from rcrisk.reporting.summaries.section import MemberDetails, Nominal
from rcrisk.reporting.summaries.simulation import (
    CyclicStatistics,
    Histogram,
    SimulateDetails,
    SimulateSummary,
    governing_sense,
)
from rcrisk.reporting.terms import term, with_unit

_MOST_REVERSALS = 60


def _quantities() -> dict[str, str]:
    return {
        "overstrength": say("Cyclic M_p/M_r"),
        "overstrength_reverse": say("Cyclic M_p/M_r, the other way"),
        "M_p": say("Cyclic M_p (kNm)"),
        "M_p_reverse": say("Cyclic M_p, the other way (kNm)"),
        "energy": say("Energy (kN)"),
        "strength_loss": say("Loss of strength"),
    }


def nominal_verdict(nominal: Nominal) -> list[str]:
    if not (found := nominal.get("cyclic")):
        return []
    if lost := found["axial_lost"]:
        return [say("In cycles it loses its axial load, on branch {}.", lost["branch"])]
    return [
        say(
            "In cycles it reaches {} kNm, and {} kNm the other way, and loses {:.0f} % of its "
            "strength.",
            number(found["M_p"]),
            number(found["M_p_reverse"]),
            100 * (found["strength_loss"] or 0),
        )
    ]


def loops_figure(found: Cyclic, details: MemberDetails) -> Figure:
    loops, passed = details["cyclic"]["loops"], found["first_limit"]

    def draw(axes: Axes) -> None:
        axes.plot(*loops.values(), color=style.BLUE, linewidth=0.9, label=say("in cycles"))
        curve = details["curve"]
        axes.plot(
            curve["curvature"],
            curve["moment"],
            "--",
            color=style.INK,
            linewidth=1.2,
            label=say("monotonic"),
        )
        if passed:
            axes.axvline(
                passed["curvature"],
                color=style.RED,
                linestyle=":",
                linewidth=1.2,
                label=say("first limit"),
            )
        if found["axial_lost"] and len(loops["moment"]):
            axes.plot(
                *(column[-1] for column in loops.values()), "X", color=style.RED, markersize=7
            )
        axes.set(xlabel=say("Curvature (1/m)"), ylabel=say("Moment (kNm)"))
        axes.locator_params("x", nbins=6)
        style.legend_above(axes, 3)

    note = say(
        "The nominal section. Its cyclic steel has no yield plateau, and hardens along a line."
    )
    if found["axial_lost"]:
        note += " " + say("At the cross the axial load is lost.")
    return Figure("cycles", say("Moment and curvature in cycles"), draw, note)


def material_figures(loops: dict[str, CurvePoints]) -> list[Figure]:
    def plot(*names: str) -> Callable[[Axes], None]:
        def draw(axes: Axes) -> None:
            for name, colour in zip(names, (style.BLUE, style.RED), strict=False):
                if own := loops.get(name):
                    axes.plot(
                        own["strain"], own["stress"], color=colour, linewidth=0.9, label=term(name)
                    )
            axes.set(xlabel=say("Strain"), ylabel=say("Stress (MPa)"))
            axes.locator_params("x", nbins=5)
            if len(names) > 1:
                furthest = max(max(loops[name]["strain"]) for name in names if name in loops)
                axes.set_xlim(0, 1.05 * max(furthest, 1e-4))
                style.legend_above(axes)

        return draw

    return [
        Figure(
            "concrete-cycles",
            say("Concrete in cycles"),
            plot("core", "cover"),
            say("At the edges that a positive curvature compresses; in a tee, those of its web."),
        ),
        Figure(
            "steel-cycles",
            say("Steel in cycles"),
            plot("steel"),
            say("The outermost bar at the other face."),
        ),
    ]


def _laws(found: Cyclic, config: Json) -> str:
    given = config["cyclic"]
    return say(
        "Concrete: {}. Steel: {}, with b = {:.4g}, a = {:g} and R0 = {:g}. Each zone has {} "
        "strips. The energy is ∫M dφ. The loss of strength is at the last visit to the furthest "
        "curvature, from that sense's peak.",
        retell(HYSTERESES[given["concrete"]].source),
        retell(menegotto_pinto.SOURCE),
        found["hardening_ratio"],
        given["isotropic"],
        given["R0"],
        found["strips"],
    )


def nominal_tables(found: Cyclic, config: Json, brief: bool) -> list[Table]:
    rows = [
        (words, fixed(found["strength_loss"]) if key == "strength_loss" else number(found.get(key)))  # type: ignore[arg-type]
        for key, words in _quantities().items()
    ]
    rows.append((say("M_r, the other way (kNm)"), number(found["M_r_reverse"])))
    if found["refinement"] is not None:
        text = say("Change on halving steps and strips (% of M_p)")
        rows.append((text, fixed(100 * found["refinement"], 2)))
    points = list(zip(found["curvatures"], found["M_reversals"], strict=True))
    reversals = [
        (str(n), *map(number, point)) for n, point in enumerate(points[:_MOST_REVERSALS], 1)
    ]
    header = say("Branch"), say("Curvature (1/m)"), say("Moment (kNm)")
    note = say("The summary has all {}.", len(points)) if len(points) > _MOST_REVERSALS else ""
    shown = [row for row in rows if row[1] != BLANK]
    return [
        Table(say("The nominal section in cycles"), (), shown, _laws(found, config), brief),
        Table(say("Its reversals"), header, reversals, note),
    ]


def sampled_verdict(summary: SimulateSummary) -> list[str]:
    if not (found := summary.get("cyclic")):
        return []
    lines, factor, (required, exceedance, reverse) = (
        [],
        summary["code_factor"],
        governing_sense(found),
    )
    if lost := found["status"]["axial_overload"]:
        share = rough_chance(lost / found["samples"])
        lines.append(say("In cycles, {} of the samples lose their axial load.", share))
    if required and exceedance and factor:
        lines.append(
            say(
                "In the worse sense of these cycles, the {} one, M_p exceeds {:.3g} M_r in {} of "
                "the solved samples, and the factor needed is {:.2f}.",
                say("negative") if reverse else say("positive"),
                factor,
                rough_chance(exceedance["probability"]),
                required["value"],
            )
        )
    return lines


def _stairs(axes: Axes, histogram: Histogram, colour: str, label: str | None = None) -> None:
    edges, density = histogram["edges"], histogram["density"]
    axes.stairs(density, edges, fill=True, color=colour, alpha=0.25)
    axes.stairs(density, edges, color=colour, linewidth=1, label=label)
    axes.set_ylabel(say("Probability density"))
    axes.locator_params("x", nbins=6)


def sampled_figures(summary: SimulateSummary, details: SimulateDetails) -> list[Figure]:
    histograms = details.get("cyclic_distributions", {})

    def ratios(axes: Axes) -> None:
        if "distribution" in details:
            _stairs(axes, details["distribution"], style.GREY, say("monotonic"))
        _stairs(axes, histograms["overstrength"], style.BLUE, say("in cycles"))
        if factor := summary["code_factor"]:
            axes.axvline(
                factor, color=style.RED, linestyle="--", linewidth=1.3, label=say("code factor")
            )
        axes.set_xlabel("Mp / Mr")
        style.legend_above(axes, 3)

    def alone(name: str, title: str) -> Figure:
        def draw(axes: Axes) -> None:
            _stairs(axes, histograms[name], style.BLUE)
            axes.set_xlabel(_quantities()[name])

        return Figure(f"cyclic-{name}", title, draw)

    note = say("The monotonic M_p is up to the first limit, and the cyclic one over the history.")
    figures = {
        "overstrength": Figure("cyclic-overstrength", say("M_p/M_r in cycles"), ratios, note),
        "energy": alone("energy", say("The energy of the history")),
        "strength_loss": alone("strength_loss", say("The loss of strength in cycles")),
    }
    varied = [name for name in histograms if summary["cyclic"][name]["std"]]  # type: ignore[literal-required]
    return [figure for name, figure in figures.items() if name in varied]


def _shares(summary: SimulateSummary, found: CyclicStatistics) -> Table:
    columns = {say("Monotonic M_p/M_r"): summary["sensitivity"]}
    columns |= {_quantities()[name]: own for name, own in found["sensitivity"].items() if own}
    rows = [
        (
            with_unit(name),
            *(
                f"{100 * own[name]['share']:.1f} ({fixed(own[name]['elasticity'], 2)})"
                for own in columns.values()
            ),
        )
        for name in summary["sensitivity"]
    ]
    note = say(
        "Each input's share of the variance in %, and in brackets its elasticity. The cyclic ones "
        "are from the plane that fits the samples best."
    )
    title = say("Sensitivities in cycles")
    return Table(title, (say("Variable"), *columns), rows if len(columns) > 1 else [], note)


def sampled_tables(summary: SimulateSummary) -> list[Table]:
    found, nominal = summary["cyclic"], summary["nominal"]["cyclic"]
    rows = spread_row(
        say("Monotonic M_p/M_r"), summary["nominal"]["overstrength"], summary["overstrength"]
    )
    for key, words in _quantities().items():
        rows += spread_row(words, nominal.get(key), found.get(key))  # type: ignore[arg-type]
    note = say(
        "{} of {} samples carry their load to the end.",
        *map(count, (found["status"]["ok"], found["samples"])),
    )
    return [
        Table(say("In cycles, nominal and as built"), spread_header(), rows, note, brief=True),
        _shares(summary, found),
    ]
