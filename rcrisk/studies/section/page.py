"""The report of `rcrisk section`.

Results of earlier releases lack some of the keys, so those are read with `get`.
"""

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

# The index of the hysteresis loops among the figures: after the drawing and the monotonic curve.
_PLACE_OF_LOOPS = 2


def page(summary: SectionSummary, details: SectionDetails) -> Page:
    """Return the report of `rcrisk section`, from its stored results."""
    config = summary["config"]
    blocks = [*_figures(summary, details), *_result_tables(summary)]
    if "models" in summary:
        blocks += _concrete_laws_compared(summary["models"], details["models"])
    blocks += member.formula_tables(summary)
    blocks += member.hand_check_table(config, details["hand_check"])
    blocks.append(assumptions.assumptions_table(config, details))
    return Page(say("Analysis of the nominal section"), _verdict(summary), blocks)


def _verdict(summary: SectionSummary) -> list[str]:
    """Return the opening sentences of a section's report, which give its main results."""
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
    lines += cycles.nominal_verdict(summary)
    lines += hinges.verdict(summary.get("hinge"), summary["config"])
    if summary["overstrength"] is not None:
        lines.append(
            say(
                "Built strengths are usually above the nominal ones: `rcrisk simulate` allows for "
                "that."
            )
        )
    return lines


def _figures(summary: SectionSummary, details: SectionDetails) -> list[Table | Figure]:
    """Return the drawing of the section, and each chart for which the results have the data."""
    figures: list[Table | Figure] = [section_figure(summary["config"], details["drawing"])]
    if details.get("curve"):
        figures.append(
            member.curve_figure(summary, details, summary["code_factor"], summary["bilinear"])
        )
    concrete_labels = {"core": term("core"), "cover": term("cover")}
    steel_labels = {"steel": say("in tension"), "buckling": say("in compression")}
    figures += [
        _material_figure("concrete", say("Concrete"), concrete_labels, details["materials"]),
        _material_figure("steel", say("Steel"), steel_labels, details["materials"]),
        _interaction_figure(summary, details["interaction"]),
    ]
    cyclic = summary.get("cyclic")
    if cyclic:
        figures.insert(_PLACE_OF_LOOPS, cycles.loops_figure(cyclic, details))
        material_loops = details["cyclic"].get("materials")
        if material_loops:
            figures += cycles.material_figures(material_loops)
    contour = details.get("contour")
    if contour:
        figures.append(biaxial.contour_figure(summary, contour))
        figures += biaxial.overstrength_compass(summary, contour)
    return figures


def _result_tables(summary: SectionSummary) -> list[Table]:
    """Return the tables of a section's main results, states, bilinear curve, cycles and hinge."""
    tables = [member.nominal_table(summary, brief=True)]
    if "states" in summary:
        tables.append(biaxial.states_table(summary["states"]))
    if summary["bilinear"]:
        tables.append(_bilinear_table(summary["bilinear"]))
    cyclic = summary.get("cyclic")
    if cyclic:
        tables += cycles.nominal_tables(cyclic, summary["config"], brief=True)
    tables += hinges.nominal_tables(summary.get("hinge"))
    return tables


def _material_figure(
    name: str, title: str, labels: dict[str, str], curves: dict[str, CurvePoints]
) -> Figure:
    """Return a chart of up to two stress-strain curves, such as those of the core and the cover.

    `labels` maps two keys of `curves` to their text in the legend. A key that `curves` does not
    have is skipped. `name` identifies the figure, and `title` is its heading.
    """

    def draw(axes: Axes) -> None:
        for material, colour in zip(labels, (BLUE, RED), strict=True):
            if material in curves:
                curve = curves[material]
                axes.plot(curve["strain"], curve["stress"], color=colour, label=labels[material])
        axes.set(xlabel=say("Strain"), ylabel=say("Stress (MPa)"), xlim=(0, None), ylim=(0, None))
        axes.locator_params("x", nbins=5)
        style.legend_above(axes)

    return Figure(name, title, draw)


def _interaction_figure(summary: SectionSummary, diagrams: dict[str, CurvePoints]) -> Figure:
    """Return the N-M interaction chart, of the axial load against M_r and the nominal M_p."""

    def draw(axes: Axes) -> None:
        # As floats, moments that were stored as None become NaN, which is not drawn.
        for name, colour, label in (("design", GREY, "Mr"), ("nominal", BLUE, say("nominal Mp"))):
            moments = np.array(diagrams[name]["moment"], float)
            axes.plot(moments, diagrams[name]["axial"], color=colour, label=label)
        axial = summary["config"]["load"]["axial"]
        at_this_load = np.array([summary["M_r"], summary["M_p"]], float)
        axes.plot(at_this_load, [axial, axial], "o", color=INK, markersize=4)
        axes.set(xlabel=say("Moment (kNm)"), ylabel=say("Axial load (kN)"))
        axes.locator_params("x", nbins=6)
        style.legend_above(axes)

    note = say("The dots are at this section's axial load.")
    return Figure("interaction", say("Axial load and moment"), draw, note)


def _concrete_laws_compared(
    findings: dict[str, Nominal | None], curves: dict[str, CurvePoints]
) -> list[Table | Figure]:
    """Return the chart and the table that compare a section's results under each concrete law.

    `findings` and the moment-curvature `curves` are by the law's name. The findings are None for a
    law that cannot be applied to the section.
    """

    def draw(axes: Axes) -> None:
        for law, colour in zip(curves, cycle(style.SERIES), strict=False):
            curvature, moment = curves[law]["curvature"], curves[law]["moment"]
            axes.plot(curvature, moment, color=colour, label=law, linewidth=1.2)
            axes.plot(curvature[-1], moment[-1], "o", color=colour, zorder=3)
        axes.set(xlabel=say("Curvature (1/m)"), ylabel=say("Moment (kNm)"), xlim=(0, None))
        style.legend_above(axes)

    header = (
        say("Model"),
        "M_p (kNm)",
        "M_p/M_r",
        say("Ductility"),
        say("Usable ductility"),
        "f_cc (MPa)",
        "eps_cu",
    )
    rows = []
    for law, nominal in findings.items():
        if nominal:
            cells = [
                number(nominal["M_p"]),
                number(nominal["overstrength"]),
                number(nominal["ductility"]),
                number(nominal.get("usable_ductility")),
                number(nominal["core"]["f_cc"]),
                number(nominal["core"]["eps_cu"], 3),
            ]
        else:
            cells = [BLANK] * (len(header) - 1)
        rows.append((law, *cells))
    note = say("A dash: the model does not define this section, or cannot carry its load.")
    title = say("The concrete models compared")
    return [Figure("models", title, draw), Table(title, header, rows, note, brief=True)]


def _bilinear_table(bilinear: Bilinear) -> Table:
    """Return the table of the bilinear idealisation of the moment-curvature curve."""
    rows = [
        (say("Moment on the plateau"), number(bilinear["M_plastic"]), "kNm"),
        (say("Idealised yield curvature"), number(bilinear["curvature_yield"]), "1/m"),
        (say("Idealised curvature ductility"), number(bilinear["ductility"], 3), ""),
        (say("Effective stiffness"), number(bilinear["EI_effective"]), "kNm²"),
        (say("Effective over gross stiffness"), fixed(bilinear["stiffness_ratio"]), ""),
    ]
    note = say(
        "The idealised curve rises at the stiffness of first yield and is then flat, with the "
        "same area as the real curve over that range. Unless it is set, E_c = 5000 √f_ck."
    )
    return Table(say("Bilinear idealisation"), (), rows, note, brief=True)
