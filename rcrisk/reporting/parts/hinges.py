"""The parts of a report on a plastic hinge's rotations, with the working behind each.

SH, KH and GÖ are TBDY's abbreviations for limited damage, controlled damage and collapse
prevention. Rotations are in radians.
"""

from collections.abc import Sequence
from functools import partial

from rcrisk.base.language import say
from rcrisk.codes.tbdy2018 import DAMAGE_LEVELS
from rcrisk.members.settings import HingeSettings
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Table, chance, count, fixed, number, percent
from rcrisk.reporting.parts.spreads import spread_header, spread_row
from rcrisk.reporting.summaries.common import CurvePoints, Json
from rcrisk.reporting.summaries.hinges import Hinge
from rcrisk.reporting.summaries.simulation import HingeStatistics
from rcrisk.reporting.terms import materials_name, term

# The rotation limits that have a fragility curve.
_FRAGILITY_LIMITS = ("limited", "controlled", "collapse", "theta_u")


def limit_name(name: str) -> str:
    """Return the report's label for one of a hinge's rotation limits.

    `name` is TBDY's "limited", "controlled" or "collapse", or "theta_u" for EN 1998-3's ultimate
    rotation.
    """
    return {
        "limited": say("limited damage (SH)"),
        "controlled": say("controlled damage (KH)"),
        "collapse": say("collapse prevention (GÖ)"),
        "theta_u": "EN 1998-3 θ_um",
    }[name]


def _rotation(radians: float | None) -> str:
    """Return a rotation in radians, or a strain, as text to five decimals."""
    return fixed(radians, 5)


def _sum_of(rotations: Sequence[float]) -> str:
    """Return the terms of a formula for a rotation as text, such as "0.00512 + 0.00195"."""
    return " + ".join(_rotation(radians) for radians in rotations)


def _metres(millimetres: float) -> str:
    """Return a length that is given in mm as text in metres, such as "2.5 m"."""
    return f"{millimetres / 1e3:.4g} m"


def _demand(config: Json) -> tuple[float | None, str]:
    """Return the rotation in radians that a config puts on its hinge, and a label for it.

    The rotation is None if the config gives none. The label says whether it is a plastic rotation
    or a chord rotation.
    """
    rotation, is_plastic = HingeSettings.model_validate(config["hinge"]).demand
    if is_plastic:
        return rotation, say("Plastic rotation (rad)")
    return rotation, say("Rotation of the chord (rad)")


def _demand_verdict(exceeds: dict[str, bool], config: Json) -> str:
    """Return the sentence that says which of a hinge's limits the config's rotation exceeds.

    `exceeds` has that answer for each limit, by name.
    """
    rotation, _ = _demand(config)
    exceeded = [limit_name(limit) for limit, is_exceeded in exceeds.items() if is_exceeded]
    if not exceeded:
        return say("The given rotation, {:g} rad, exceeds none of the hinge's limits.", rotation)
    names = ", ".join(exceeded)
    return say("The given rotation, {:g} rad, exceeds these limits: {}.", rotation, names)


def verdict(hinge: Hinge | None, config: Json, sampled: HingeStatistics | None = None) -> list[str]:
    """Return the verdict's sentences on a hinge's rotations, or [] if there is no `hinge`.

    If the config gives a rotation demand, they say which limits it exceeds. With a simulation's
    `sampled` statistics, they also give the probability that it exceeds collapse prevention.
    """
    if not hinge:
        return []
    sentences = [
        say(
            "By TBDY the hinge yields at {:.4f} rad, and may rotate {:.4f} rad further before the "
            "collapse prevention limit.",
            hinge["theta_y"],
            hinge["theta_p"]["collapse"],
        )
    ]
    if "exceeds" in hinge:
        sentences.append(_demand_verdict(hinge["exceeds"], config))
    if sampled and "exceedance" in sampled:
        share = chance(sampled["exceedance"]["collapse"]["probability"])
        sentences.append(
            say(
                "As built, the given rotation exceeds the collapse prevention limit in {} of the "
                "samples.",
                share,
            )
        )
    return sentences


def _results_table(hinge: Hinge) -> Table:
    """Return the table of a hinge's rotations and stiffness, by TBDY 2018 and by EN 1998-3."""
    rows = [
        (say("TBDY: yield rotation θ_y"), _rotation(hinge["theta_y"]), "rad"),
        (say("TBDY: effective stiffness EI_e"), number(hinge["EI_effective"]), "kNm²"),
        (say("Effective over gross stiffness"), fixed(hinge["stiffness_ratio"]), ""),
    ]
    for level in DAMAGE_LEVELS:
        rows.append((f"TBDY: θ_p, {limit_name(level)}", _rotation(hinge["theta_p"][level]), "rad"))
    rows += [
        (say("EN 1998-3 †: yield rotation θ_y"), _rotation(hinge["theta_y_en1998"]), "rad"),
        (say("EN 1998-3 †: ultimate rotation θ_um"), _rotation(hinge["theta_u"]), "rad"),
    ]
    if hinge.get("drift"):
        words = say("Calibrated: median drift at the loss of strength")
        rows.append((words, _rotation(hinge["drift"]), "rad"))
    note = say(
        "At 1.3 f_ck and 1.2 f_yk, with the laws of TBDY's Annex 5A, whatever the config's are. "
        "θ_p is the plastic part alone; θ_um includes yield, and has γ_el = 1. For the code's "
        "check of a primary member, divide θ_um by 1.5, and by 1.2 more without seismic detailing."
    )
    return Table(say("The hinge"), (), rows, note, brief=True)


def _tbdy_by_hand(hinge: Hinge) -> Table:
    """Return a table for checking TBDY's hinge by hand, with each equation's terms and result."""
    working, theta_p = hinge["working"], hinge["theta_p"]
    inputs = [
        f"L_s = {_metres(hinge['shear_span'])}",
        f"h = {_metres(working['h'])}",
        f"L_p = {_metres(working['L_p'])}",
        f"d_b = {_metres(working['d_b'])}",
        f"η = {working['eta']:g}",
        f"f_ce = {working['f_c']:.4g} MPa",
        f"f_ye = {working['f_y']:.4g} MPa",
    ]
    strain_limit = (
        "min(0.0035 + k √ω_we, 0.018); "
        f"α = {working['alpha']:.3f}; ω_we = {working['omega_we']:.4f}"
    )
    curve_end = say("The curve ends when {}.", term(hinge["limit"]))
    first_yield = say(
        "First yield is at {} kNm and {} 1/m. The bilinear curve goes through that point, and "
        "from there to φ_u has the same area as the real curve.",
        number(working["M_first"]),
        number(working["curvature_first"]),
    )
    yield_rotation = "φ_y L_s / 3 + 0.0015 η (1 + 1.5 h / L_s) + φ_y d_b f_ye / (8 √f_ce) = "
    yield_rotation += _sum_of(working["theta_y"])
    plastic_rotation = "(2/3) (φ_u − φ_y) L_p (1 − 0.5 L_p / L_s) + (2/3) 4.5 φ_u d_b = "
    plastic_rotation += _sum_of(working["theta_p"])
    rows = [
        (say("Given"), "; ".join(inputs), ""),
        (say("Concrete strain limit (5.4)"), strain_limit, _rotation(working["concrete_limit"])),
        ("φ_u (1/m)", curve_end, number(hinge["curvature_ultimate"])),
        ("φ_y (1/m)", first_yield, number(hinge["curvature_yield"])),
        (
            "M_y (kNm)",
            say("The moment on the plateau of that bilinear curve."),
            number(hinge["M_yield"]),
        ),
        ("θ_y (5.3)", yield_rotation, _rotation(hinge["theta_y"])),
        ("EI_e (5.2), kNm²", "M_y L_s / (3 θ_y)", number(hinge["EI_effective"])),
        ("θ_p GÖ (5.6)", plastic_rotation, _rotation(theta_p["collapse"])),
        ("θ_p KH (5.7)", "0.75 θ_p GÖ", _rotation(theta_p["controlled"])),
        ("θ_p SH (5.8)", "", _rotation(theta_p["limited"])),
    ]
    note = say(
        "k is 0.04, or 0.07 in a circle, and the steel's limit is 0.4 eps_su. d_b is the mean "
        "diameter of the bars at the tension face. EI_e is for this end and sense: the code "
        "averages M_y and θ_y over both ends. † The roots in 5.3 and 5.4, and the outer bracket "
        "of 5.6, were not checked against the official text. The code gives no rule for the "
        "bilinear curve."
    )
    return Table(say("TBDY's hinge, to check by hand"), (), rows, note)


def _en1998_by_hand(hinge: Hinge) -> Table:
    """Return a table for checking EN 1998-3's hinge by hand, with each equation's terms."""
    working = hinge["working"]
    inputs = [f"{size} = {_metres(working[size])}" for size in ("b", "b_w", "d", "z")]
    inputs += [
        f"ν = {working['nu']:.4g}",
        f"ω = {working['omega']:.4g}",
        f"ω' = {working['omega_prime']:.4g}",
        f"α = {working['alpha']:.4g}",
        f"rho_sx = {working['rho_sx']:.4g}",
        f"f_yw = {working['f_yw']:.4g} MPa",
        f"V_Rc = {working['V_Rc']:.4g} kN",
        f"a_V = {working['a_V']:g}",
    ]
    equation, from_shear = "A.10b", "0.0014 (1 + 1.5 h / L_s)"
    if working.get("wall"):  # results of release 0.2 lack this key, and took A.10b for walls too
        equation, from_shear = "A.11b ‡", "0.0013"
    at_yield = f"φ_y (L_s + a_V z) / 3 + {from_shear} + φ_y d_b f_ye / (8 √f_ce) = "
    at_yield += _sum_of(working["theta_y_en1998"])
    ultimate = "0.016 × 0.3^ν × (f_ce ω' / ω)^0.225 × (L_s / h)^0.35 × 25^(α rho_sx f_yw / f_ce) = "
    ultimate += " × ".join(f"{factor:.4g}" for factor in working["theta_u"])
    rows = [
        (say("Given"), "; ".join(inputs), ""),
        (f"θ_y ({equation})", at_yield, _rotation(hinge["theta_y_en1998"])),
        ("θ_um (A.1)", ultimate, _rotation(hinge["theta_u"])),
    ]
    note = say(
        "Here φ_y is that of first yield, and a_V is 1 if the moment there is at least L_s V_Rc. "
        "ω and ω' count as 0.01 at least. † Not checked against the official text. From memory: "
        "L_s / h counts as 9 at most, and a wall has a last factor of 0.6."
    )
    return Table(say("EN 1998-3's hinge †, to check by hand"), (), rows, note)


def nominal_tables(hinge: Hinge | None) -> list[Table]:
    """Return the tables of a hinge's results and each code's working, or [] without a `hinge`."""
    if not hinge:
        return []
    return [_results_table(hinge), _tbdy_by_hand(hinge), _en1998_by_hand(hinge)]


def _draw_fragility(curves: CurvePoints, config: Json, axes: Axes) -> None:
    """Plot a hinge's fragility curves: the probability that a rotation exceeds each of its limits.

    `curves` has the column "rotation" and one for each limit. A vertical line marks any rotation
    demand in `config`.
    """
    for index, limit in enumerate(_FRAGILITY_LIMITS):
        label = limit_name(limit).replace("_", "")  # a figure has no subscripts
        axes.plot(curves["rotation"], curves[limit], label=label, **style.series(index).line())
    if "shear_first" in curves:
        look = style.series(len(_FRAGILITY_LIMITS)).line()
        axes.plot(curves["rotation"], curves["shear_first"], label=say("failure in shear"), **look)
    rotation, rotation_name = _demand(config)
    if rotation is not None:
        axes.axvline(rotation, color=style.INK, linewidth=0.7, label=say("demand"))
    axes.set(xlabel=rotation_name, ylabel=say("Probability of exceeding"), xlim=(0, None))
    axes.locator_params("x", nbins=6)
    style.legend_above(axes)


def fragility_figure(curves: CurvePoints, config: Json) -> Figure:
    """Return the figure of the probability that a rotation exceeds each of a hinge's limits.

    `curves` has the column "rotation", in radians, and the probabilities under each limit's name.
    """
    note = say(
        "The chance that a rotation exceeds each code limit, as strengths and sizes scatter. It is "
        "not the chance of real damage: tests scatter about these formulas far more."
    )
    if "shear_first" in curves:
        note += " " + say("The curve for shear does include the scatter of tests.")
    draw = partial(_draw_fragility, curves, config)
    figure = Figure("fragility", say("Fragility of the hinge"), draw, note, height=3.3)
    return style.titled(figure, materials_name(config))


def _exceedance_table(statistics: HingeStatistics, config: Json) -> Table:
    """Return the table of the probability that the config's rotation exceeds each hinge limit.

    Each has its 95 % interval. The table has no rows if the config gives no rotation.
    """
    rows = []
    for limit, exceedance in statistics.get("exceedance", {}).items():
        rows.append(
            (
                limit_name(limit),
                chance(exceedance["probability"]),
                chance(exceedance["low"]),
                chance(exceedance["high"]),
            )
        )
    rotation, rotation_name = _demand(config)
    header = (
        f"{rotation_name}: {rotation or 0:g}",
        say("Probability of exceeding"),
        percent("2.5"),
        percent("97.5"),
    )
    return Table(say("The given rotation"), header, rows, brief=True)


def sampled_tables(hinge: Hinge, statistics: HingeStatistics, config: Json) -> list[Table]:
    """Return a simulation's two tables on a hinge: its statistics, and the chances of exceedance.

    The first sets the codes' values in `hinge`, at TBDY's expected strengths, beside the
    `statistics` of the samples. The second has the probability that the config's rotation exceeds
    each limit.
    """
    theta_p, sampled_theta_p = hinge["theta_p"], statistics["theta_p"]
    rows = [
        *spread_row("TBDY θ_y", hinge["theta_y"], statistics["theta_y"]),
        *spread_row("TBDY EI_e (kNm²)", hinge["EI_effective"], statistics["EI_effective"]),
        *spread_row("TBDY θ_p KH", theta_p["controlled"], sampled_theta_p["controlled"]),
        *spread_row("TBDY θ_p GÖ", theta_p["collapse"], sampled_theta_p["collapse"]),
        *spread_row("EN 1998-3 θ_y", hinge["theta_y_en1998"], statistics["theta_y_en1998"]),
        *spread_row("EN 1998-3 θ_um", hinge["theta_u"], statistics["theta_u"]),
    ]
    note = say(
        "{} samples, each at its own strengths. The code's values are at the expected strengths.",
        count(statistics["samples"] - statistics["unsolved"]),
    )
    return [
        Table(say("The hinge as built"), spread_header(say("Code")), rows, note, brief=True),
        _exceedance_table(statistics, config),
    ]
