"""The report of `rcrisk simulate`.

Results of earlier releases lack some of the keys, so those are read with `get`.
"""

from dataclasses import replace

from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import (
    BLANK,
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
from rcrisk.reporting.parts import (
    assumptions,
    biaxial,
    cycles,
    hinges,
    member,
    sampled_means,
    shear_first,
)
from rcrisk.reporting.parts.spreads import spread_header, spread_row
from rcrisk.reporting.summaries.simulation import (
    HARDENING_RATIOS,
    Exceedance,
    SimulateDetails,
    SimulateSummary,
    SteelCase,
)
from rcrisk.reporting.terms import materials_name, term, variable, with_unit
from rcrisk.studies.simulate.figures import figures_of

# The verdict gives a probability p without its interval if that is narrower than this share of
# min(p, 1 - p).
_NEGLIGIBLE_INTERVAL = 0.2
_SMALLEST_AUDIT_ERROR = 1e-4  # in per cent; a smaller error of the short cut is shown as this


def page(summary: SimulateSummary, details: SimulateDetails) -> Page:
    """Return the report of `rcrisk simulate`, from its stored results."""
    blocks = [
        *figures_of(summary, details),
        _statistics_table(summary),
        *_cycle_and_hinge_blocks(summary, details),
        *_steel_case_tables(summary.get("steel_cases", {})),
        _sensitivity_table(summary),
        _outcome_table(summary),
        *_nominal_tables(summary, details),
    ]
    return Page(
        say("Monte Carlo simulation of the overstrength"), _verdict(summary, details), blocks
    )


# The verdict


def _verdict(summary: SimulateSummary, details: SimulateDetails) -> list[str]:
    """Return the opening sentences of a simulation's report, which lead with the probability."""
    nominal = summary["nominal"]
    shear = shear_first.verdict(nominal.get("hinge"), summary.get("hinge"))
    lines = [*shear.leading, *_as_built_verdict(summary)]
    if "angles" in summary:
        lines.append(
            say(
                "The worst direction of bending is {:g}°, and all these results are for that "
                "direction.",
                summary["worst_angle"],
            )
        )
    # The nominal ratio is not compared with the code's factor, since the probability does that.
    lines += member.nominal_verdict(nominal, factor=None)
    if "model_factor" in nominal:
        lines.append(say("That M_p includes a model factor of {:.3f}.", nominal["model_factor"]))
    lines += sampled_means.verdict(details["variables"])
    lines += _scatter_verdict(summary, details)
    lines += biaxial.demand_verdict(nominal.get("demand"))
    lines += cycles.sampled_verdict(summary)
    lines += hinges.verdict(nominal.get("hinge"), summary["config"], summary.get("hinge"))
    lines += shear.following
    return lines


def _as_built_verdict(summary: SimulateSummary) -> list[str]:
    """Return the report's sentences on the sampled M_p / M_r, or on M_p if the member has no M_r.

    They give the chance of exceeding the code's factor, and the required factor.
    """
    required = summary["required_factor"]
    if required is None:
        mean = summary["M_p"]["mean"] if summary["M_p"] else None
        return [say("As built, M_p averages {} kNm.", number(mean))]
    lines = []
    if summary["exceedance"] and summary["code_factor"]:
        lines.append(_chance_of_exceeding(summary["exceedance"], summary["code_factor"]))
    lines.append(
        say(
            "The factor that is exceeded only {:g} % of the time is {:.2f}.",
            100 * required["exceedance"],
            required["value"],
        )
    )
    return lines


def _scatter_verdict(summary: SimulateSummary, details: SimulateDetails) -> list[str]:
    """Return the report's sentences on the scatter of M_p / M_r, or none if the member has no M_r.

    They give its source, the effect of other assumptions about the steel, and its main cause.
    """
    if summary["required_factor"] is None:
        return []
    lines = [assumptions.assumed_scatter(summary["config"], details["variables"])]
    cases = summary.get("steel_cases", {})
    if cases:
        lines.append(" ".join(_case_sentence(name, case) for name, case in cases.items()))
    if summary["sensitivity"]:
        largest = next(iter(summary["sensitivity"]))  # they are stored largest first
        lines.append(
            say(
                "The largest share of the scatter, {:.0f} %, comes from {}.",
                100 * summary["sensitivity"][largest]["share"],
                variable(largest),
            )
        )
    return lines


def _chance_of_exceeding(exceedance: Exceedance, code_factor: float) -> str:
    """Return the sentence that says how likely M_p is to exceed the code's factor times M_r."""
    probability, low, high = exceedance["probability"], exceedance["low"], exceedance["high"]
    if probability == 0:
        return say(
            "No sample's M_p exceeds {:.3g} M_r: the chance is below {}, at 95 % confidence.",
            code_factor,
            chance(high),
        )
    if probability == 1:
        return say(
            "Every sample's M_p exceeds {:.3g} M_r: the chance is above {}, at 95 % confidence.",
            code_factor,
            chance(low),
        )
    if high - low < _NEGLIGIBLE_INTERVAL * min(probability, 1 - probability):
        return say(
            "As built, M_p exceeds {:.3g} M_r with a probability of {}.",
            code_factor,
            rough_chance(probability),
        )
    return say(
        "As built, M_p exceeds {:.3g} M_r with a probability of {} (95 % interval {} to {}).",
        code_factor,
        *chances(probability, low, high),
    )


# The steel cases, which are other assumptions about the steel (see steel_cases.py)


def _case_name(name: str) -> str:
    """Return the report's label for an alternative assumption about the steel.

    `name` is "conforming", for steel that passes TS 708, or a key of `HARDENING_RATIOS`.
    """
    if name == "conforming":
        return say("With only steel that passes TS 708")
    return say("With f_su/f_y at {}", HARDENING_RATIOS[name])


def _case_chance(case: SteelCase) -> str:
    """Return a steel case's probability of exceeding the code's factor, as text in whole per cent.

    A case has few samples, so 0 and 100 % are written as "< 1 %" and "> 99 %".
    """
    if case["exceedance"] is None:
        return BLANK
    per_cent = round(100 * case["exceedance"])
    if per_cent == 0:
        return f"< {percent('1')}"
    if per_cent == 100:
        return f"> {percent('99')}"
    return percent(str(per_cent))


def _case_sentence(name: str, case: SteelCase) -> str:
    """Return the report's sentence on the results under one alternative assumption about the steel.

    It gives the probability of exceeding the code's factor, and the required factor. The mean of
    M_p / M_r replaces the required factor if the case has too few samples for that quantile.
    """
    parts = []
    if case["exceedance"] is not None:
        parts.append(say("probability {}", _case_chance(case)))
    if case["required_factor"]:
        parts.append(say("factor {:.2f}", case["required_factor"]))
    else:
        parts.append(say("mean {:.2f}", case["mean"]))
    return f"{_case_name(name)}: {', '.join(parts)}."


def _steel_case_tables(cases: dict[str, SteelCase]) -> list[Table]:
    """Return a list with the table of M_p / M_r under other assumptions about the steel, if any."""
    if not cases:
        return []
    header = ("", say("Mean"), say("Exceeds"), say("Required factor"), say("Samples"))
    rows = []
    for name, case in cases.items():
        rows.append(
            (
                _case_name(name),
                fixed(case["mean"], 2),
                _case_chance(case),
                fixed(case["required_factor"], 2),
                count(case["samples"]),
            )
        )
    note = say("From the run's first samples. TBDY 2018 allows f_su/f_y from 1.15 to 1.35.")
    if "conforming" in cases:
        note += " " + say(
            "{:.0f} % of the sampled steel fails TS 708 †; `random.ts708` leaves it out.",
            100 * (1 - cases["conforming"]["share"]),
        )
    return [Table(say("M_p/M_r with other steel"), header, rows, note)]


# The tables


def _statistics_table(summary: SimulateSummary) -> Table:
    """Return the table of M_p / M_r, M_p and ductility: nominal values beside sample statistics."""
    nominal = summary["nominal"]
    rows = [
        *spread_row("M_p/M_r", nominal["overstrength"], summary["overstrength"]),
        *spread_row("M_p (kNm)", nominal["M_p"], summary["M_p"]),
        *spread_row(say("Ductility"), nominal["ductility"], summary["ductility"]),
        *spread_row(
            say("Usable ductility"),
            nominal.get("usable_ductility"),
            summary.get("usable_ductility"),
        ),
    ]
    note = say("M_r is {} kNm.", number(nominal["M_r"])) if nominal["M_r"] else ""
    if summary["exceedance"]:
        low, high = chance_bounds(summary["exceedance"])
        note += " " + say(
            "Sampling alone leaves the probability within {}, at 95 % confidence.",
            between(low, high),
        )
    required = summary["required_factor"]
    if required:
        note += " " + say(
            "The required factor's 95 % interval is {}.",
            between(fixed(required["low"], 4), fixed(required["high"], 4)),
        )
    return Table(say("Nominal and as built"), spread_header(), rows, note, brief=True)


def _cycle_and_hinge_blocks(
    summary: SimulateSummary, details: SimulateDetails
) -> list[Table | Figure]:
    """Return the figures and tables of a simulation's cyclic and plastic-hinge results, if any."""
    config = summary["config"]
    blocks: list[Table | Figure] = []
    nominal_cycles = summary["nominal"].get("cyclic")
    if nominal_cycles:
        loops = cycles.loops_figure(nominal_cycles, details)
        blocks.append(style.titled(loops, materials_name(config)))
        blocks += cycles.sampled_figures(summary, details)
        blocks += cycles.sampled_tables(summary)
    nominal_hinge = summary["nominal"].get("hinge")
    if nominal_hinge and summary["hinge"]:
        blocks.append(hinges.fragility_figure(details["fragility"], config))
        blocks += hinges.sampled_tables(nominal_hinge, summary["hinge"], config)
    blocks += shear_first.tables(nominal_hinge, summary.get("hinge"))
    return blocks


def _sensitivity_table(summary: SimulateSummary) -> Table:
    """Return the table of how strongly M_p / M_r depends on each variable."""
    header = (say("Variable"), say("Share (%)"), say("Elasticity"), say("Gradient"))
    rows = []
    for name, sensitivity in summary["sensitivity"].items():
        rows.append(
            (
                with_unit(name),
                fixed(100 * sensitivity["share"], 1),
                fixed(sensitivity["elasticity"]),
                number(sensitivity["gradient"], 3),
            )
        )
    note = say(
        "Elasticity: the % change of M_p/M_r for 1 % of the input. Gradient: for one unit of it."
    )
    return Table(say("Sensitivities"), header, rows, note, brief=True)


def _outcome_table(summary: SimulateSummary) -> Table:
    """Return the table that counts the samples by the limit that ends their curve, or by failure.

    Its note gives the sampler, the device, the run's times and the result of any audit.
    """
    outcomes = []
    for limit, samples in summary["limits"].items():
        outcomes.append((say("ends when {}", term(limit)), samples))
    for status, samples in summary["status"].items():
        if status != "ok":
            outcomes.append((term(status), samples))
    rows = []
    for words, samples in outcomes:
        if samples:
            share = percent(f"{100 * samples / summary['samples']:.2f}")
            rows.append((words, count(samples), share))

    note = say(
        "{} samples ({}) on {}: {:.1f} s, and {:.1f} s to compile. samples.nc holds the first {}.",
        count(summary["samples"]),
        summary["config"]["simulation"]["sampler"],
        summary["device"],
        summary["timing"]["run_s"],
        summary["timing"]["compile_s"],
        count(summary["stored_draws"]),
    )
    audit = summary.get("audit")
    if audit:
        worst_error = max(100 * audit["worst_error"], _SMALLEST_AUDIT_ERROR)
        note += " " + say(
            "The full solver audited the short cut on {} samples: M_p differed by {} at most.",
            count(audit["samples"]),
            percent(number(worst_error, 2)),
        )
    return Table(say("How the samples end"), (), rows, note, brief=True)


def _nominal_tables(summary: SimulateSummary, details: SimulateDetails) -> list[Table]:
    """Return the tables of the nominal section and of the assumptions, which close the report."""
    config, nominal = summary["config"], summary["nominal"]
    tables = [member.nominal_table(nominal)]
    nominal_cycles = nominal.get("cyclic")
    if nominal_cycles:
        tables += cycles.nominal_tables(nominal_cycles, config, brief=False)
    for table in hinges.nominal_tables(nominal.get("hinge")):
        tables.append(replace(table, brief=False))
    # The published formulas for the ductility are shown by `rcrisk section` alone.
    tables += member.formula_tables({**nominal, "ductility_formulas": {}})
    tables += member.hand_check_table(config, details["hand_check"])
    preset = config["random"]["preset"]
    tables.append(assumptions.variables_table(details["variables"], config["correlation"], preset))
    tables.append(assumptions.assumptions_table(config, details))
    return tables
