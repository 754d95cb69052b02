"""The parts of a report that describe one member, whichever study it is for."""

import numpy as np

from rcrisk.base.language import say
from rcrisk.codes.design_code import EDITIONS
from rcrisk.materials.steel.law import E_S
from rcrisk.reporting.page import BLANK, Axes, Figure, Table, fixed, number
from rcrisk.reporting.style import BLUE, GREEN, GREY, INK, PALE_BLUE, RED, legend_above
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.section import Bilinear, HandCheck, MemberDetails, Nominal
from rcrisk.reporting.terms import term

_AUTHORS = {
    "foroughi_yuksel": "Foroughi & Yüksel",
    "pam_2001": "Pam et al. (2001)",
    "kwan_2002": "Kwan et al. (2002)",
    "kwan_ho_2010": "Kwan & Ho (2010)",
    "lee_2013": "Lee (2013)",
}


def code_name(config: Json) -> str:
    """Return the title of a config's code, or its name if that edition is no longer registered."""
    name = config["code"]["name"]
    return EDITIONS[name].title if name in EDITIONS else name


def loses_strength(nominal: Nominal) -> bool:
    """Whether it does so before its curve ends."""
    return (nominal.get("usable_ductility") or np.inf) < 0.999 * (nominal["ductility"] or 0)


def nominal_verdict(nominal: Nominal, factor: float | None) -> list[str]:
    """M_p at the specified strengths, with hardening and confinement, is how TBDY defines it."""
    M_p, ratio = number(nominal["M_p"]), nominal["overstrength"]
    if ratio is None:
        return [say("The nominal M_p is {} kNm. There is no M_r to compare it with.", M_p)]
    # Enough digits to tell the ratio from the factor.
    digits = next((n for n in (2, 3) if round(ratio, n) != round(factor or 0, n)), 4)
    line = say(
        "The nominal M_p is {} kNm, which is {} times the M_r of {} kNm.",
        M_p,
        fixed(ratio, digits),
        number(nominal["M_r"]),
    )
    if factor and ratio > factor:
        line += " " + say("That is above the code's factor of {:.3g}.", factor)
    elif factor:
        line += " " + say("That is within the code's factor of {:.3g}.", factor)
    if abs((nominal.get("overstrength_flanged") or ratio) / ratio - 1) <= 0.01:
        return [line]
    flanged = say(
        "If M_r counts the whole slab, as M_p does, it is {} kNm and the ratio is {:.2f}.",
        number(nominal["M_r_flanged"]),
        nominal["overstrength_flanged"],
    )
    return [line, flanged]


def nominal_table(nominal: Nominal, brief: bool = False) -> Table:
    core = nominal["core"]
    components = ("M_x", nominal.get("M_x_ultimate")), ("M_y", nominal.get("M_y_ultimate"))
    skew = abs(components[1][1] or 0) > 1e-6 * abs(nominal["M_p"] or 0)
    rows = [
        (say("M_r, at design strengths"), number(nominal["M_r"]), "kNm"),
        (say("Nominal M_p, at f_ck and f_yk"), number(nominal["M_p"]), "kNm"),
        (say("Nominal M_p/M_r"), fixed(nominal["overstrength"]), ""),
        (say("M_r with the whole slab"), number(nominal.get("M_r_flanged")), "kNm"),
        (say("Nominal M_p over that M_r"), fixed(nominal.get("overstrength_flanged")), ""),
        (
            say("Confined moment at design strengths"),
            number(nominal.get("M_confined_design")),
            "kNm",
        ),
        (say("Cracking moment"), number(nominal.get("M_cracking")), "kNm"),
        (say("Moment at first yield"), number(nominal["M_yield"]), "kNm"),
        (say("Curvature at first yield"), number(nominal["curvature_yield"]), "1/m"),
        (say("Ultimate moment"), number(nominal["M_ultimate"]), "kNm"),
        *(
            (say("Ultimate moment, as {}", key), fixed(value, 1), "kNm")
            for key, value in components
            if skew
        ),
        (say("Ultimate curvature"), number(nominal["curvature_ultimate"]), "1/m"),
        (say("Ductility, to the ultimate curvature"), number(nominal["ductility"], 3), ""),
        (say("Usable ductility"), number(nominal.get("usable_ductility"), 3), ""),
        (say("Core strength f_cc"), number(core["f_cc"]), "MPa"),
        (say("Core strain at its peak, eps_cc"), number(core["eps_cc"], 3), ""),
        (say("Concrete strain limit eps_cu"), number(core["eps_cu"], 3), ""),
    ]
    note = say("The curve ends when {}.", term(nominal["limit"] or ""))
    if (nominal.get("M_cracking") or 0) > (nominal["M_p"] or np.inf):
        note += " " + say(
            "The cracking moment is above M_p, so the section fails as it cracks, or before."
        )
    if nominal.get("usable_ductility"):
        note += " " + say(
            "Ductilities are curvatures over that at first yield. The usable one ends earlier if "
            "the strength is lost."
        )
    return Table(
        say("The nominal section"), (), [row for row in rows if row[1] != BLANK], note, brief
    )


def curve_figure(
    nominal: Nominal, details: MemberDetails, factor: float | None, fit: Bilinear | None = None
) -> Figure:
    lost = loses_strength(nominal)

    def draw(axes: Axes) -> None:
        if band := details.get("band"):
            axes.fill_between(
                band["curvature"],
                band["low"],
                band["high"],
                color=PALE_BLUE,
                linewidth=0,
                label=say("as built, 5 to 95 %"),
            )
            axes.plot(band["curvature"], band["median"], color=BLUE, linewidth=1.1)
        axes.plot(
            details["curve"]["curvature"],
            details["curve"]["moment"],
            color=INK,
            label=say("nominal"),
        )
        if fit:
            curvatures = fit["curvature_yield"] * np.array([0, 1, fit["ductility"]])
            axes.plot(
                curvatures,
                [0, *[fit["M_plastic"]] * 2],
                color=GREEN,
                linewidth=1,
                label=say("bilinear"),
            )
        for curvature, moment, marker in (
            (nominal["curvature_yield"], nominal["M_yield"], "s"),
            (nominal["curvature_peak"], nominal["M_p"], "o"),
        ):
            if curvature is not None and moment is not None:
                axes.plot(curvature, moment, marker, color=INK, markersize=4.5)
        if lost and (usable := nominal["curvature_usable"]):
            curve = details["curve"]
            axes.plot(
                usable,
                np.interp(usable, curve["curvature"], curve["moment"]),
                "X",
                color=RED,
                markersize=7,
                zorder=4,
            )
        if nominal["M_r"]:
            axes.axhline(nominal["M_r"], color=GREY, linestyle=":", linewidth=1.2, label="Mr")
        if nominal["M_r"] and factor:
            axes.axhline(
                factor * nominal["M_r"],
                color=RED,
                linestyle="--",
                linewidth=1.2,
                label=f"{factor:.3g} Mr",
            )
        axes.set(xlabel=say("Curvature (1/m)"), ylabel=say("Moment (kNm)"), xlim=(0, None))
        axes.locator_params("x", nbins=6)
        axes.set_ylim(min(0, *details["curve"]["moment"]), None)
        legend_above(axes)

    note = say("The square marks first yield and the dot M_p.")
    if lost:
        note += " " + say("At the cross the strength is lost, and the usable ductility ends.")
    if band := details.get("band"):
        note += " " + say(
            "The band covers {} samples, as far as half of them reach.", band["curves"]
        )
    return Figure("moment-curvature", say("Moment and curvature"), draw, note)


def hand_check_table(config: Json, check: HandCheck | None) -> list[Table]:
    if check is None:
        return []
    block, centroid = check["block"], check["centroid"]
    area = 1e3 * check["concrete_force"] / block["stress"]
    parts: list[tuple] = [(say("block"), check["concrete_depth"], area, None, block["stress"])]
    parts += [
        (say("bars"), *(layer[key] for key in ("depth", "area", "strain", "stress")))
        for layer in check["layers"]
    ]
    rows, axial, moment = [], 0.0, 0.0
    for name, depth, area, strain, stress in parts:
        force, arm = area * stress / 1e3, (centroid - depth) / 1e3
        axial, moment = axial + force, moment + force * arm
        rows.append(
            (
                name,
                fixed(depth, 1),
                fixed(area, 0),
                fixed(strain, 5),
                fixed(stress, 2),
                fixed(force, 1),
                fixed(force * arm, 1),
            )
        )
    rows.append((say("sum"), "", "", "", "", fixed(axial, 1), fixed(moment, 1)))
    header = (
        "",
        say("Depth (mm)"),
        say("Area (mm²)"),
        say("Strain"),
        say("Stress (MPa)"),
        say("Force (kN)"),
        say("Moment (kNm)"),
    )
    note = say(
        "{} block: f_cd = f_ck / {:g}, f_yd = f_yk / {:g}, E_s = {:g} MPa, extreme strain "
        "{:.4g}. "
        "The neutral axis is at c = {:.1f} mm and the block {:.3g} c = {:.1f} mm deep. Depths run "
        "from the compression face, compression is positive, and moments are about the gross "
        "section's centroid at {:.1f} mm.",
        block["source"],
        config["code"]["gamma_c"],
        config["code"]["gamma_s"],
        config["steel"].get("E_s", E_S),
        block["strain"],
        check["neutral_axis"],
        block["depth"],
        check["block_depth"],
        centroid,
    )
    return [Table(say("M_r, to check by hand"), header, rows, note)]


def formula_tables(nominal: Nominal) -> list[Table]:
    tables = []
    if formulas := nominal.get("ductility_formulas"):
        rows = [(_AUTHORS[name], number(value, 3)) for name, value in formulas.items()]
        note = say(
            "The formulas are fitted to beams with little or no confinement, with their own "
            "definitions of yield and failure. A dash: not defined for these ratios."
        )
        tables.append(Table(say("Ductility by published formulas"), (), rows, note))
    if cuts := nominal.get("aydemir"):
        width = cuts["effective_width"]
        rows = [
            (say("Regression on rho and rho'"), number(cuts["regression"]["M_p"])),
            (
                say("1.4 M_r with the slab bars within {:.0f} mm", width["width"]),
                number(width["M_p"]),
            ),
            (say("This analysis, nominal"), number(nominal["M_p"])),
        ]
        tables.append(
            Table(say("Aydemir's formulas for a tee"), ("", "M_p (kNm)"), rows, brief=True)
        )
    return tables
