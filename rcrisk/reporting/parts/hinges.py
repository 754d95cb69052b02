"""The parts of a report that show a hinge's rotations, with the numbers behind each."""

from collections.abc import Sequence

from rcrisk.base.language import say
from rcrisk.codes.tbdy2018 import DAMAGE_LEVELS
from rcrisk.members.settings import HingeSettings
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Table, chance, count, fixed, number, percent
from rcrisk.reporting.parts.spreads import spread_header, spread_row
from rcrisk.reporting.summaries.common import CurvePoints, Json
from rcrisk.reporting.summaries.hinges import Hinge
from rcrisk.reporting.summaries.simulation import HingeStatistics
from rcrisk.reporting.terms import term


def limit_name(name: str) -> str:
    return {
        "limited": say("limited damage (SH)"),
        "controlled": say("controlled damage (KH)"),
        "collapse": say("collapse prevention (GÖ)"),
        "theta_u": "EN 1998-3 θ_um",
    }[name]


def _turn(value: float | None) -> str:
    return fixed(value, 5)


def _demand(config: Json) -> tuple[float | None, str]:
    rotation, is_plastic = HingeSettings.model_validate(config["hinge"]).demand
    return rotation, say("Plastic rotation (rad)") if is_plastic else say(
        "Rotation of the chord (rad)"
    )


def verdict(hinge: Hinge | None, config: Json, sampled: HingeStatistics | None = None) -> list[str]:
    if not hinge:
        return []
    lines = [
        say(
            "By TBDY the hinge yields at {:.4f} rad, and may turn {:.4f} rad further before "
            "collapse prevention.",
            hinge["theta_y"],
            hinge["theta_p"]["collapse"],
        )
    ]
    if "exceeds" in hinge:
        passed, demand = (
            [limit_name(n) for n, is_ in hinge["exceeds"].items() if is_],
            _demand(config)[0],
        )
        lines.append(
            say(
                "The given rotation, {:g} rad, exceeds these limits: {}.", demand, ", ".join(passed)
            )
            if passed
            else say("The given rotation, {:g} rad, exceeds none of its limits.", demand)
        )
    if sampled and "exceedance" in sampled:
        text = chance(sampled["exceedance"]["collapse"]["probability"])
        lines.append(
            say("As built, it exceeds the limit of collapse prevention in {} of the samples.", text)
        )
    return lines


def _results(hinge: Hinge) -> Table:
    rows = [
        (say("TBDY: yield rotation θ_y"), _turn(hinge["theta_y"]), "rad"),
        (say("TBDY: effective stiffness EI_e"), number(hinge["EI_effective"]), "kNm²"),
        (say("Effective over gross stiffness"), fixed(hinge["stiffness_ratio"]), ""),
        *(
            (f"TBDY: θ_p, {limit_name(level)}", _turn(hinge["theta_p"][level]), "rad")
            for level in DAMAGE_LEVELS
        ),
        (say("EN 1998-3 †: yield rotation θ_y"), _turn(hinge["theta_y_en1998"]), "rad"),
        (say("EN 1998-3 †: ultimate rotation θ_um"), _turn(hinge["theta_u"]), "rad"),
    ]
    if drift := hinge.get("drift"):
        rows.append((say("Calibrated: median drift at the loss of strength"), _turn(drift), "rad"))
    note = say(
        "At 1.3 f_ck and 1.2 f_yk, with the laws of TBDY's Annex 5A, whatever the config's are. "
        "θ_p is the plastic part alone; θ_um includes yield, and has γ_el = 1. For the code's "
        "check of a primary member, divide θ_um by 1.5, and by 1.2 more without seismic detailing."
    )
    return Table(say("The hinge"), (), rows, note, brief=True)


def _summed(terms: Sequence[float]) -> str:
    return " + ".join(map(_turn, terms))


def _listed(**values: str) -> str:
    return "; ".join(f"{name} = {value}" for name, value in values.items())


def _tbdy_by_hand(hinge: Hinge) -> Table:
    own, theta_p = hinge["working"], hinge["theta_p"]
    sizes = {name: f"{own[name] / 1e3:.4g} m" for name in ("h", "L_p", "d_b")}
    strengths = {"f_ce": f"{own['f_c']:.4g} MPa", "f_ye": f"{own['f_y']:.4g} MPa"}
    given = _listed(
        L_s=f"{hinge['shear_span'] / 1e3:.4g} m", **sizes, η=f"{own['eta']:g}", **strengths
    )
    first = say(
        "First yield is at {} kNm and {} 1/m. The bilinear curve goes through it, and from there "
        "to φ_u has the area of the real one.",
        number(own["M_first"]),
        number(own["curvature_first"]),
    )
    rows = [
        (say("Given"), given, ""),
        (
            say("Concrete strain limit (5.4)"),
            f"min(0.0035 + k √ω_we, 0.018); α = {own['alpha']:.3f}; ω_we = {own['omega_we']:.4f}",
            _turn(own["concrete_limit"]),
        ),
        (
            "φ_u (1/m)",
            say("The curve ends when {}.", term(hinge["limit"])),
            number(hinge["curvature_ultimate"]),
        ),
        ("φ_y (1/m)", first, number(hinge["curvature_yield"])),
        ("M_y (kNm)", say("The level of that bilinear curve."), number(hinge["M_yield"])),
        (
            "θ_y (5.3)",
            "φ_y L_s / 3 + 0.0015 η (1 + 1.5 h / L_s) + φ_y d_b f_ye / (8 √f_ce) = "
            + _summed(own["theta_y"]),
            _turn(hinge["theta_y"]),
        ),
        ("EI_e (5.2), kNm²", "M_y L_s / (3 θ_y)", number(hinge["EI_effective"])),
        (
            "θ_p GÖ (5.6)",
            "(2/3) (φ_u − φ_y) L_p (1 − 0.5 L_p / L_s) + (2/3) 4.5 φ_u d_b = "
            + _summed(own["theta_p"]),
            _turn(theta_p["collapse"]),
        ),
        ("θ_p KH (5.7)", "0.75 θ_p GÖ", _turn(theta_p["controlled"])),
        ("θ_p SH (5.8)", "", _turn(theta_p["limited"])),
    ]
    note = say(
        "k is 0.04, or 0.07 in a circle, and the steel's limit is 0.4 eps_su. d_b is the mean "
        "diameter of the bars at the tension face. EI_e is for this end and sense: the code "
        "averages M_y and θ_y over both ends. † The roots in 5.3 and 5.4, and the outer bracket "
        "of 5.6, were not checked against the official text. The code gives no rule for the "
        "bilinear curve."
    )
    return Table(say("TBDY's hinge, to check by hand"), (), rows, note)


def _european_by_hand(hinge: Hinge) -> Table:
    own = hinge["working"]
    sizes = {name: f"{own[name] / 1e3:.4g} m" for name in ("b", "b_w", "d", "z")}
    ratios = {"ν": "nu", "ω": "omega", "ω'": "omega_prime", "α": "alpha", "rho_sx": "rho_sx"}
    given = _listed(
        **sizes,
        **{name: f"{own[key]:.4g}" for name, key in ratios.items()},
        f_yw=f"{own['f_yw']:.4g} MPa",
        V_Rc=f"{own['V_Rc']:.4g} kN",
        a_V=f"{own['a_V']:g}",
    )
    rows = [
        (say("Given"), given, ""),
        (
            "θ_y (A.10b)",
            "φ_y (L_s + a_V z) / 3 + 0.0014 (1 + 1.5 h / L_s) + φ_y d_b f_ye / (8 √f_ce) = "
            + _summed(own["theta_y_en1998"]),
            _turn(hinge["theta_y_en1998"]),
        ),
        (
            "θ_um (A.1)",
            "0.016 × 0.3^ν × (f_ce ω' / ω)^0.225 × (L_s / h)^0.35 × 25^(α rho_sx f_yw / f_ce) = "
            + " × ".join(f"{factor:.4g}" for factor in own["theta_u"]),
            _turn(hinge["theta_u"]),
        ),
    ]
    note = say(
        "Here φ_y is that of first yield, and a_V is 1 if the moment there is at least L_s V_Rc. "
        "ω and ω' count as 0.01 at least. † Not checked against the official text. From memory: "
        "L_s / h counts as 9 at most, and a wall has a last factor of 0.6."
    )
    return Table(say("EN 1998-3's hinge †, to check by hand"), (), rows, note)


def nominal_tables(hinge: Hinge | None) -> list[Table]:
    return [_results(hinge), _tbdy_by_hand(hinge), _european_by_hand(hinge)] if hinge else []


def fragility_figure(curves: CurvePoints, config: Json) -> Figure:
    demand, words = _demand(config)

    def draw(axes: Axes) -> None:
        colours = style.GREEN, style.BLUE, style.RED, style.GREY
        for name, colour in zip((*DAMAGE_LEVELS, "theta_u"), colours, strict=True):
            label = limit_name(name).replace("_", "")
            axes.plot(curves["rotation"], curves[name], color=colour, label=label)
        if demand is not None:
            axes.axvline(demand, color=style.INK, linestyle=":", linewidth=1.2)
        axes.set(xlabel=words, ylabel=say("Probability of exceeding"), xlim=(0, None))
        axes.locator_params("x", nbins=6)
        style.legend_above(axes)

    note = say(
        "The chance that a rotation exceeds each code limit, as strengths and sizes scatter. It is "
        "not the chance of real damage: tests scatter about these formulas far more."
    )
    return Figure("fragility", say("Fragility of the hinge"), draw, note)


def sampled_tables(hinge: Hinge, found: HingeStatistics, config: Json) -> list[Table]:
    rows = [
        *spread_row("TBDY θ_y", hinge["theta_y"], found["theta_y"]),
        *spread_row("TBDY EI_e (kNm²)", hinge["EI_effective"], found["EI_effective"]),
        *spread_row("TBDY θ_p KH", hinge["theta_p"]["controlled"], found["theta_p"]["controlled"]),
        *spread_row("TBDY θ_p GÖ", hinge["theta_p"]["collapse"], found["theta_p"]["collapse"]),
        *spread_row("EN 1998-3 θ_y", hinge["theta_y_en1998"], found["theta_y_en1998"]),
        *spread_row("EN 1998-3 θ_um", hinge["theta_u"], found["theta_u"]),
    ]
    note = say(
        "{} samples, each at its own strengths. The code's values are at the expected ones.",
        count(found["samples"] - found["unsolved"]),
    )
    chances = [
        (limit_name(name), *map(chance, (own["probability"], own["low"], own["high"])))
        for name, own in found.get("exceedance", {}).items()
    ]
    demand, words = _demand(config)
    header = (
        f"{words}: {demand or 0:g}",
        say("Probability of exceeding"),
        *map(percent, ("2.5", "97.5")),
    )
    return [
        Table(say("The hinge as built"), spread_header(say("Code")), rows, note, brief=True),
        Table(say("The given rotation"), header, chances, brief=True),
    ]
