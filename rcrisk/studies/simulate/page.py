"""The report of `rcrisk simulate`."""

from dataclasses import replace

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.drawing import section_figure
from rcrisk.reporting.page import (
    BLANK,
    Axes,
    Figure,
    Page,
    Table,
    between,
    chance,
    chance_bounds,
    chances,
    count,
    fixed,
    number,
    percent,
    rough_chance,
)
from rcrisk.reporting.parts import assumptions, biaxial, cycles, hinges, member
from rcrisk.reporting.parts.spreads import spread_header, spread_row
from rcrisk.reporting.style import BLUE, GREEN, INK, PALE_BLUE, PALE_RED, RED
from rcrisk.reporting.summaries.simulation import (
    Exceedance,
    Sensitivity,
    SimulateDetails,
    SimulateSummary,
    SteelCase,
)
from rcrisk.reporting.terms import term, variable, with_unit

# The verdict leaves out an interval that is narrower than this share of the rarer outcome.
_SETTLED = 0.2


def _chance_of_exceeding(exceedance: Exceedance, factor: float) -> str:
    probability, low, high = (exceedance[key] for key in ("probability", "low", "high"))
    if probability == 0:
        return say(
            "No sample's M_p exceeds {:.3g} M_r: the chance is below {}, at 95 % confidence.",
            factor,
            chance(high),
        )
    if probability == 1:
        return say(
            "Every sample's M_p exceeds {:.3g} M_r: the chance is above {}, at 95 % confidence.",
            factor,
            chance(low),
        )
    if high - low < _SETTLED * min(probability, 1 - probability):
        return say(
            "As built, M_p exceeds {:.3g} M_r with a probability of {}.",
            factor,
            rough_chance(probability),
        )
    return say(
        "As built, M_p exceeds {:.3g} M_r with a probability of {} (95 % interval {} to {}).",
        factor,
        *chances(probability, low, high),
    )


def _outcome(case: SteelCase) -> str:
    """A case's probability and factor, or its mean where it has too few samples for a factor."""
    parts = [] if case["exceedance"] is None else [say("probability {}", _case_chance(case))]
    if case["required_factor"]:
        return ", ".join([*parts, say("factor {:.2f}", case["required_factor"])])
    return ", ".join([*parts, say("mean {:.2f}", case["mean"])])


def _case_chance(case: SteelCase) -> str:
    if case["exceedance"] is None:
        return BLANK
    # With so few samples, 0 and 1 only mean "nearly".
    whole = round(100 * case["exceedance"])
    return {0: f"< {percent('1')}", 100: f"> {percent('99')}"}.get(whole, percent(str(whole)))


def _with_other_steel(cases: dict[str, SteelCase]) -> list[str]:
    parts = [f"{_case_name(name)}: {_outcome(case)}." for name, case in cases.items()]
    return [" ".join(parts)] if parts else []


def _case_name(name: str) -> str:
    if name == "conforming":
        return say("With only steel that passes TS 708")
    return say("With f_su/f_y at {}", {"least_hardening": 1.15, "most_hardening": 1.35}[name])


def _steel_cases(cases: dict[str, SteelCase]) -> list[Table]:
    rows = [
        (
            _case_name(name),
            fixed(case["mean"], 2),
            _case_chance(case),
            fixed(case["required_factor"], 2),
            count(case["samples"]),
        )
        for name, case in cases.items()
    ]
    header = ("", say("Mean"), say("Exceeds"), say("Required factor"), say("Samples"))
    note = say("From the run's first samples. TBDY 2018 allows f_su/f_y from 1.15 to 1.35.")
    if "conforming" in cases:
        note += " " + say(
            "{:.0f} % of the sampled steel fails TS 708 †; `random.ts708` leaves it out.",
            100 * (1 - cases["conforming"]["share"]),
        )
    return [Table(say("M_p/M_r with other steel"), header, rows, note)] if rows else []


def _verdict(summary: SimulateSummary) -> list[str]:
    required, factor = summary["required_factor"], summary["code_factor"]
    lines = member.nominal_verdict(summary["nominal"], factor)
    if required is None:
        mean = summary["M_p"]["mean"] if summary["M_p"] else None
        return [*lines, say("As built, M_p averages {} kNm.", number(mean))]
    if summary["exceedance"] and factor:
        lines.append(_chance_of_exceeding(summary["exceedance"], factor))
    lines += [
        say(
            "The factor that is exceeded only {:g} % of the time is {:.2f}.",
            100 * required["exceedance"],
            required["value"],
        ),
        assumptions.assumed_scatter(summary["config"]),
        *_with_other_steel(summary.get("steel_cases", {})),
    ]
    if driver := next(iter(summary["sensitivity"].items()), None):
        lines.append(
            say(
                "The largest share of the scatter, {:.0f} %, comes from {}.",
                100 * driver[1]["share"],
                variable(driver[0]),
            )
        )
    return lines


def _mark_factors(axes: Axes, summary: SimulateSummary) -> None:
    required = summary["required_factor"]
    marks = (
        (summary["nominal"]["overstrength"], INK, ":", say("nominal")),
        (summary["code_factor"], RED, "--", say("code factor")),
        (required["value"] if required else None, GREEN, "-.", say("required factor")),
    )
    for value, colour, line, label in marks:
        if value is not None:
            axes.axvline(
                value, color=colour, linestyle=line, linewidth=1.3, label=f"{label} {value:.2f}"
            )
    axes.set_xlabel("Mp / Mr")
    style.legend_above(axes)


def _distribution(summary: SimulateSummary, details: SimulateDetails) -> list[Figure]:
    def histogram(axes: Axes) -> None:
        edges, density = (np.array(details["distribution"][key]) for key in ("edges", "density"))
        axes.stairs(density, edges, fill=True, color=PALE_BLUE)
        if summary["code_factor"]:
            axes.stairs(
                density, np.maximum(edges, summary["code_factor"]), fill=True, color=PALE_RED
            )
        axes.stairs(density, edges, color=BLUE, linewidth=0.8)
        axes.set_ylabel(say("Probability density"))
        _mark_factors(axes, summary)

    def tail(axes: Axes) -> None:
        curve = details["distribution"]["tail"]
        axes.plot(curve["factor"], curve["probability"], color=BLUE)
        style.log_axis(axes, "y")
        axes.set_ylabel(say("Probability of exceeding"))
        _mark_factors(axes, summary)

    return [
        Figure(
            "distribution",
            say("M_p/M_r as built"),
            histogram,
            say(
                "Red is the part beyond the code factor. Nominal is M_p at f_ck and f_yk, "
                "which are low fractiles."
            ),
        ),
        Figure(
            "exceedance",
            say("Chance of exceeding a factor"),
            tail,
            say("The curve ends where only a few samples lie beyond it."),
        ),
    ]


def _causes(causes: dict[str, float]) -> Figure:
    def draw(axes: Axes) -> None:
        steps = list(causes.values())
        starts = 1 + np.r_[0, np.cumsum(steps)[:-1]]
        labels = [style.wrapped(term(name)) for name in causes]
        colours = [BLUE if step >= 0 else RED for step in steps]
        axes.use_sticky_edges = False
        style.horizontal_bars(
            axes, labels, steps, [f"{step:+.3f}" for step in steps], left=starts, color=colours
        )
        axes.set_xlabel("Mp / Mr")

    note = say(
        "Each step adds to those above it, from 1 up to the mean of {:.3f}.",
        1 + sum(causes.values()),
    )
    return Figure("causes", say("Where the overstrength comes from"), draw, note)


def _shares(sensitivity: dict[str, Sensitivity]) -> Figure:
    def draw(axes: Axes) -> None:
        shares = [100 * entry["share"] for entry in sensitivity.values()]
        style.horizontal_bars(
            axes, [*map(variable, sensitivity)], shares, [f"{share:.1f}" for share in shares]
        )
        axes.set_xlabel(say("Share of the variance (%)"))

    return Figure(
        "sensitivities",
        say("What drives the scatter"),
        draw,
        say("Correlated inputs split the part that they have in common."),
    )


def _convergence(steps: list) -> Figure:
    def draw(axes: Axes) -> None:
        samples, probability, low, high = np.array(steps[min(3, len(steps) - 1) :]).T
        axes.errorbar(
            samples,
            100 * probability,
            100 * np.abs([probability - low, high - probability]),
            fmt="o-",
            color=BLUE,
            markersize=3,
            linewidth=1,
            capsize=2,
        )
        style.log_axis(axes, "x")
        axes.set(xlabel=say("Samples"), ylabel=say("Exceedance (%)"))

    return Figure(
        "convergence",
        say("Convergence"),
        draw,
        say("The estimate and its 95 % interval as the run went on."),
    )


def _statistics(summary: SimulateSummary) -> Table:
    nominal, rows = summary["nominal"], []
    for label, value, spread in (
        ("M_p/M_r", nominal["overstrength"], summary["overstrength"]),
        ("M_p (kNm)", nominal["M_p"], summary["M_p"]),
        (say("Ductility"), nominal["ductility"], summary["ductility"]),
        (say("Usable ductility"), nominal.get("usable_ductility"), summary.get("usable_ductility")),
    ):
        rows += spread_row(label, value, spread)
    note = say("M_r is {} kNm.", number(nominal["M_r"])) if nominal["M_r"] else ""
    if exceedance := summary["exceedance"]:
        note += " " + say(
            "Sampling alone leaves the probability within {}, at 95 % confidence.",
            between(*chance_bounds(exceedance)),
        )
    if required := summary["required_factor"]:
        note += " " + say(
            "The required factor's 95 % interval is {}.",
            between(fixed(required["low"], 4), fixed(required["high"], 4)),
        )
    return Table(say("Nominal and as built"), spread_header(), rows, note, brief=True)


def _sensitivities(summary: SimulateSummary) -> Table:
    rows = [
        (
            with_unit(name),
            fixed(100 * entry["share"], 1),
            fixed(entry["elasticity"]),
            number(entry["gradient"], 3),
        )
        for name, entry in summary["sensitivity"].items()
    ]
    note = say(
        "Elasticity: the % change of M_p/M_r for 1 % of the input. Gradient: for one unit of it."
    )
    return Table(
        say("Sensitivities"),
        (say("Variable"), say("Share (%)"), say("Elasticity"), say("Gradient")),
        rows,
        note,
        brief=True,
    )


def _outcomes(summary: SimulateSummary) -> Table:
    labelled = [(say("ends when {}", term(name)), n) for name, n in summary["limits"].items()]
    labelled += [(term(name), n) for name, n in summary["status"].items() if name != "ok"]
    rows = [
        (label, count(n), percent(f"{100 * n / summary['samples']:.2f}"))
        for label, n in labelled
        if n
    ]
    note = say(
        "{} samples ({}) on {}: {:.1f} s, and {:.1f} s to compile. samples.nc holds the first {}.",
        count(summary["samples"]),
        summary["config"]["simulation"]["sampler"],
        summary["device"],
        summary["timing"]["run_s"],
        summary["timing"]["compile_s"],
        count(summary["stored_draws"]),
    )
    if audit := summary.get("audit"):
        note += " " + say(
            "The full solver audited the short cut on {} samples: M_p differed by {} at most.",
            count(audit["samples"]),
            percent(number(max(100 * audit["worst_error"], 1e-4), 2)),
        )
    return Table(say("How the samples end"), (), rows, note, brief=True)


def page(summary: SimulateSummary, details: SimulateDetails) -> Page:
    config = summary["config"]
    blocks: list[Table | Figure] = [section_figure(config, details["drawing"])]
    verdict = _verdict(summary)
    if "angles" in summary:
        blocks += [biaxial.angles_figure(summary["angles"], summary["worst_angle"])]
        worst = say(
            "The worst direction of bending is {:g}°, and all that follows is for it.",
            summary["worst_angle"],
        )
        verdict.insert(0, worst)
    verdict += biaxial.demand_verdict(summary["nominal"].get("demand"))
    blocks += _distribution(summary, details) if details.get("distribution") else []
    blocks += (
        [member.curve_figure(summary["nominal"], details, summary["code_factor"])]
        if details.get("curve")
        else []
    )
    blocks += [_causes(causes)] if (causes := summary.get("causes")) else []
    blocks += [_shares(summary["sensitivity"])] if summary["sensitivity"] else []
    blocks += [_convergence(steps)] if (steps := details.get("convergence")) else []
    cyclic, hinge = summary["nominal"].get("cyclic"), summary["nominal"].get("hinge")
    verdict += cycles.sampled_verdict(summary) + hinges.verdict(hinge, config, summary.get("hinge"))
    blocks += [_statistics(summary)]
    if cyclic:
        blocks += [cycles.loops_figure(cyclic, details), *cycles.sampled_figures(summary, details)]
        blocks += cycles.sampled_tables(summary)
    if hinge and (turns := summary["hinge"]):
        blocks += [hinges.fragility_figure(details["fragility"], config)]
        blocks += hinges.sampled_tables(hinge, turns, config)
    blocks += [
        *_steel_cases(summary.get("steel_cases", {})),
        _sensitivities(summary),
        _outcomes(summary),
        member.nominal_table(summary["nominal"]),
        *(cycles.nominal_tables(cyclic, config, brief=False) if cyclic else ()),
        *(replace(table, brief=False) for table in hinges.nominal_tables(hinge)),
        *member.formula_tables({**summary["nominal"], "ductility_formulas": {}}),
        *member.hand_check_table(config, details["hand_check"]),
        assumptions.variables_table(
            details["variables"], config["correlation"], config["random"]["preset"]
        ),
        assumptions.assumptions_table(config, details),
    ]
    return Page(say("Monte Carlo simulation of the overstrength"), verdict, blocks)
