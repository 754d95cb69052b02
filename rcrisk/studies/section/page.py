"""The report of `rcrisk section`."""

from collections.abc import Callable
from itertools import cycle

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.drawing import section_figure
from rcrisk.reporting.page import BLANK, Axes, Figure, Page, Table, fixed, number
from rcrisk.reporting.parts import assumptions, biaxial, cycles, hinges, member
from rcrisk.reporting.style import BLUE, GREY, INK, RED
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.summaries.section import Bilinear, Nominal, SectionDetails, SectionSummary
from rcrisk.reporting.terms import term


def _verdict(summary: SectionSummary) -> list[str]:
    lines = member.nominal_verdict(summary, summary["code_factor"])
    lines += biaxial.demand_verdict(summary.get("demand"))
    if member.loses_strength(summary):
        lines.append(
            say(
                "The usable ductility is {:.3g}: there the section has lost {:g} % of its "
                "strength.",
                summary["usable_ductility"],
                100 * summary["config"]["limits"]["strength_loss"],
            )
        )
    lines += cycles.nominal_verdict(summary) + hinges.verdict(
        summary.get("hinge"), summary["config"]
    )
    if summary["overstrength"] is not None:
        lines.append(
            say(
                "Built strengths are usually above the nominal ones: `rcrisk simulate` allows for "
                "that."
            )
        )
    return lines


def _materials(curves: dict[str, CurvePoints]) -> list[Figure]:
    def plot(labels: dict[str, str]) -> Callable[[Axes], None]:
        def draw(axes: Axes) -> None:
            for (name, label), colour in zip(labels.items(), (BLUE, RED), strict=True):
                if name in curves:
                    axes.plot(
                        curves[name]["strain"], curves[name]["stress"], color=colour, label=label
                    )
            axes.set(
                xlabel=say("Strain"), ylabel=say("Stress (MPa)"), xlim=(0, None), ylim=(0, None)
            )
            axes.locator_params("x", nbins=5)
            style.legend_above(axes)

        return draw

    return [
        Figure("concrete", say("Concrete"), plot({"core": term("core"), "cover": term("cover")})),
        Figure(
            "steel",
            say("Steel"),
            plot({"steel": say("in tension"), "buckling": say("in compression")}),
        ),
    ]


def _interaction(summary: SectionSummary, diagrams: dict[str, CurvePoints]) -> Figure:
    def draw(axes: Axes) -> None:
        for name, colour, label in (("design", GREY, "Mr"), ("nominal", BLUE, say("nominal Mp"))):
            axes.plot(
                np.array(diagrams[name]["moment"], float),
                diagrams[name]["axial"],
                color=colour,
                label=label,
            )
        moments = np.array([summary["M_r"], summary["M_p"]], float)
        axes.plot(moments, [summary["config"]["load"]["axial"]] * 2, "o", color=INK, markersize=4)
        axes.set(xlabel=say("Moment (kNm)"), ylabel=say("Axial load (kN)"))
        axes.locator_params("x", nbins=6)
        style.legend_above(axes)

    return Figure(
        "interaction",
        say("Axial load and moment"),
        draw,
        say("The dots are at this section's axial load."),
    )


def _models(
    findings: dict[str, Nominal | None], curves: dict[str, CurvePoints]
) -> list[Table | Figure]:
    def draw(axes: Axes) -> None:
        for (law, curve), colour in zip(curves.items(), cycle(style.SERIES), strict=False):
            axes.plot(curve["curvature"], curve["moment"], color=colour, label=law, linewidth=1.2)
            axes.plot(curve["curvature"][-1], curve["moment"][-1], "o", color=colour, zorder=3)
        axes.set(xlabel=say("Curvature (1/m)"), ylabel=say("Moment (kNm)"), xlim=(0, None))
        style.legend_above(axes)

    rows = [
        (
            law,
            *(number(found[key]) for key in ("M_p", "overstrength", "ductility")),
            number(found.get("usable_ductility")),
            number(found["core"]["f_cc"]),
            number(found["core"]["eps_cu"], 3),
        )
        if found
        else (law, *[BLANK] * 6)
        for law, found in findings.items()
    ]
    header = (
        say("Model"),
        "M_p (kNm)",
        "M_p/M_r",
        say("Ductility"),
        say("Usable ductility"),
        "f_cc (MPa)",
        "eps_cu",
    )
    note = say("A dash: the model does not define this section, or cannot carry its load.")
    title = say("The concrete models compared")
    return [Figure("models", title, draw), Table(title, header, rows, note, brief=True)]


def _bilinear(fit: Bilinear) -> Table:
    rows = [
        (say("Moment of the level line"), number(fit["M_plastic"]), "kNm"),
        (say("Curvature at the knee"), number(fit["curvature_yield"]), "1/m"),
        (say("Its last curvature over that at the knee"), number(fit["ductility"], 3), ""),
        (say("Effective stiffness"), number(fit["EI_effective"]), "kNm²"),
        (say("Effective over gross stiffness"), fixed(fit["stiffness_ratio"]), ""),
    ]
    note = say(
        "At the stiffness of first yield, then level, with the same area as the curve that it "
        "spans. Unless it is set, E_c = 5000 √f_ck."
    )
    return Table(say("Bilinear idealisation"), (), rows, note, brief=True)


def page(summary: SectionSummary, details: SectionDetails) -> Page:
    config = summary["config"]
    blocks: list[Table | Figure] = [section_figure(config, details["drawing"])]
    blocks += (
        [member.curve_figure(summary, details, summary["code_factor"], summary["bilinear"])]
        if details.get("curve")
        else []
    )
    blocks += [*_materials(details["materials"]), _interaction(summary, details["interaction"])]
    if cyclic := summary.get("cyclic"):
        blocks.insert(2, cycles.loops_figure(cyclic, details))
        blocks += (
            cycles.material_figures(loops) if (loops := details["cyclic"].get("materials")) else []
        )
    if contour := details.get("contour"):
        blocks += [biaxial.contour_figure(summary, contour)]
        blocks += biaxial.overstrength_compass(summary, contour)
    blocks += [member.nominal_table(summary, brief=True)]
    blocks += [biaxial.states_table(summary["states"])] if "states" in summary else []
    blocks += [_bilinear(summary["bilinear"])] if summary["bilinear"] else []
    blocks += cycles.nominal_tables(cyclic, config, brief=True) if cyclic else []
    blocks += hinges.nominal_tables(summary.get("hinge"))
    blocks += _models(summary["models"], details["models"]) if "models" in summary else []
    blocks += [
        *member.formula_tables(summary),
        *member.hand_check_table(config, details["hand_check"]),
        assumptions.assumptions_table(config, details),
    ]
    return Page(say("Analysis of the nominal section"), _verdict(summary), blocks)
