"""The report of `rcrisk section`.

Results of earlier releases lack some of the keys, so those are read with `get`.
"""

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.drawing import section_figure
from rcrisk.reporting.page import BLANK, Axes, Figure, Page, Table, fixed, number
from rcrisk.reporting.parts import assumptions, biaxial, cycles, hinges, member, shear_first
from rcrisk.reporting.summaries.common import CurvePoints, Json
from rcrisk.reporting.summaries.section import Bilinear, Nominal, SectionDetails, SectionSummary
from rcrisk.reporting.terms import concrete_name, materials_name, steel_name, term


def page(summary: SectionSummary, details: SectionDetails) -> Page:
    """Return the report of `rcrisk section`, from its stored results."""
    config = summary["config"]
    blocks = [*_figures(summary, details), *_result_tables(summary)]
    if "models" in summary:
        blocks += _concrete_laws_compared(summary["models"], details["models"], config)
    blocks += member.formula_tables(summary)
    blocks += member.hand_check_table(config, details["hand_check"])
    blocks.append(assumptions.assumptions_table(config, details))
    return Page(say("Analysis of the nominal section"), _verdict(summary), blocks)


def _verdict(summary: SectionSummary) -> list[str]:
    """Return the opening sentences of a section's report, which give its main results."""
    shear = shear_first.verdict(summary.get("hinge"))
    lines = [*shear.leading, *member.nominal_verdict(summary, summary["code_factor"])]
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
    lines += shear.following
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
    config, cyclic = summary["config"], summary.get("cyclic")
    materials = materials_name(config)
    at_axial_load = f"{materials}; N = {config['load']['axial']:g} kN"
    figures: list[Table | Figure] = [section_figure(config, details["drawing"])]
    if details.get("curve"):
        curve = member.curve_figure(summary, details, summary["code_factor"], summary["bilinear"])
        figures.append(style.titled(curve, at_axial_load))
    if cyclic:
        figures.append(style.titled(cycles.loops_figure(cyclic, details), at_axial_load))
    concrete_labels = {"core": term("core"), "cover": term("cover")}
    steel_labels = {"steel": say("in tension"), "buckling": say("in compression")}
    concrete = _material_figure("concrete", say("Concrete"), concrete_labels, details["materials"])
    steel = _material_figure("steel", say("Steel"), steel_labels, details["materials"])
    figures += [
        style.titled(concrete, concrete_name(config)),
        style.titled(steel, steel_name(config)),
        style.titled(_interaction_figure(summary, details["interaction"]), materials),
    ]
    if cyclic and details["cyclic"].get("materials"):
        figures += cycles.material_figures(details["cyclic"]["materials"], config)
    contour = details.get("contour")
    if contour:
        compass = biaxial.overstrength_compass(summary, contour)
        for figure in (biaxial.contour_figure(summary, contour), *compass):
            figures.append(style.titled(figure, at_axial_load))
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
    tables += shear_first.tables(summary.get("hinge"))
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
        for index, (material, label) in enumerate(labels.items()):
            if material in curves:
                curve = curves[material]
                axes.plot(
                    curve["strain"], curve["stress"], label=label, **style.series(index).line()
                )
        axes.set(xlabel=say("Strain"), ylabel=say("Stress (MPa)"), xlim=(0, None), ylim=(0, None))
        axes.locator_params("x", nbins=5)
        style.legend_above(axes)

    return Figure(name, title, draw)


def _interaction_figure(summary: SectionSummary, diagrams: dict[str, CurvePoints]) -> Figure:
    """Return the N-M interaction chart, of the axial load against M_r and the nominal M_p."""

    def draw(axes: Axes) -> None:
        # As floats, moments that were stored as None become NaN, which is not drawn.
        for index, (name, label) in enumerate((("nominal", say("nominal Mp")), ("design", "Mr"))):
            moments = np.array(diagrams[name]["moment"], float)
            axes.plot(moments, diagrams[name]["axial"], label=label, **style.series(index).line())
        axial = summary["config"]["load"]["axial"]
        at_this_load = np.array([summary["M_r"], summary["M_p"]], float)
        axes.plot(
            at_this_load,
            [axial, axial],
            "o",
            color=style.INK,
            markersize=4,
            label=f"N = {axial:g} kN",
        )
        axes.set(xlabel=say("Moment (kNm)"), ylabel=say("Axial load (kN)"))
        axes.locator_params("x", nbins=6)
        style.legend_above(axes)

    note = say("The dots are at this section's axial load.")
    return Figure("interaction", say("Axial load and moment"), draw, note)


def _concrete_laws_compared(
    findings: dict[str, Nominal | None], curves: dict[str, CurvePoints], config: Json
) -> list[Table | Figure]:
    """Return the chart and the table that compare a section's results under each concrete law.

    `findings` and the moment-curvature `curves` are by the law's name. The findings are None for a
    law that cannot be applied to the section. The chart names the materials of `config`.
    """

    def draw(axes: Axes) -> None:
        for index, (law, curve) in enumerate(curves.items()):
            look = style.series(index).line_with_points()
            look.update(markersize=5, markevery=[-1])
            axes.plot(curve["curvature"], curve["moment"], label=law, linewidth=1.2, **look)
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
    figure = Figure("models", title, draw, say("A marker ends each curve."), height=3.4)
    return [
        style.titled(figure, materials_name(config)),
        Table(title, header, rows, note, brief=True),
    ]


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
