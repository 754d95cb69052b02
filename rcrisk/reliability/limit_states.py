"""The built-in limit states, each from a config to a function and its variables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from rcrisk.arrays import Real
from rcrisk.codes import ts500
from rcrisk.config.loading import Config
from rcrisk.config.reference import beam_ratios
from rcrisk.language import say
from rcrisk.probability.nataf import Variables
from rcrisk.probability.surface import Surface
from rcrisk.reliability.assembly import Assembly
from rcrisk.reliability.member_state import MemberState, Term
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.solver import like_models

# TBDY 2018, 7.3.5: the columns' M_r over the beams' at a joint.
STRONG_COLUMN_RATIO = 1.2
Values = Mapping[str, Real]
# A load whose mean is within so many standard deviations of 0 may well reverse.
_REVERSIBLE = 1.0


class Regime(NamedTuple):
    """The limit state of a design with any factor from `low` to `high`."""

    low: float
    high: float
    state: MemberState
    least: float = -math.inf  # below this factor, a minimum of the code governs the design


class Question(NamedTuple):
    state: Any  # a MemberState, unless it is the user's own function
    variables: Variables
    nominal: dict[str, float]
    members: dict[str, Config]
    facts: dict[str, Any]  # the designer's side of the check
    warnings: list[str]
    machine: Machine
    regimes: tuple[Regime, ...] = ()  # where the code's rules change with the factor

    def surface(self) -> Surface:
        return Surface(self.state, self.variables, self.machine.map)


def _moment_of(config: Config) -> float:
    if config.member.M_r is None or config.member.factor is None:
        raise config.document.error(
            "load.axial", "at design strengths the section has no M_r under this load. Lower it."
        )
    return config.member.M_r


def _question(
    assembly: Assembly,
    machine: Machine,
    members: dict[str, Config],
    terms: list[Term],
    function: Callable,
    parameters: Any,
    factor: float,
    facts: dict[str, Any],
    warnings: tuple[str, ...] = (),
) -> Question:
    variables = assembly.variables()
    models = like_models([term.model for term in terms])
    alike = tuple(term._replace(model=model) for term, model in zip(terms, models, strict=True))
    state = MemberState(machine, variables.names, function, parameters, alike, factor)
    return Question(
        state, variables, assembly.nominal, members, facts, [*warnings, *assembly.warnings], machine
    )


def _the_factor(values: Values, parameters: None, factor: Real) -> Real:
    return factor


def _less_demands(values: Values, means: Values, factor: Real) -> Real:
    return -sum(values.get(name, mean) for name, mean in means.items())


def overstrength(config: Config, machine: Machine) -> Question:
    """g = factor - M_p / M_r."""
    assembly, member, M_r = Assembly(config), config.member, _moment_of(config)
    terms = [Term(member.model, assembly.add_member(member), "M_p", -1 / M_r)]
    return _question(
        assembly, machine, {"": config}, terms, _the_factor, None, member.factor or 0, {"M_r": M_r}
    )


def _against_demands(
    config: Config, machine: Machine, output: str, demands: dict[str, tuple[Any, str]]
) -> Question:
    """g = factor x capacity - the demands, with a factor of 1."""
    assembly, member = Assembly(config), config.member
    terms = [Term(member.model, assembly.add_member(member), output, 0.0, 1.0)]
    means = {name: assembly.add(name, spec, key) for name, (spec, key) in demands.items()}
    facts = {"M_r": member.M_r, "mean_demand": sum(means.values())}
    return _question(assembly, machine, {"": config}, terms, _less_demands, means, 1.0, facts)


def flexure(config: Config, machine: Machine) -> Question:
    moments = config.settings.reliability.moments
    demands = {
        name: (getattr(moments, name), f"moments.{name}")
        for name in moments.given("dead", "live", "seismic")
    }
    question = _against_demands(config, machine, "M_p", demands)
    marginals = question.variables.marginals
    spread = sum(marginals[name].moments()[1] ** 2 for name in demands if name in marginals) ** 0.5
    if (mean := question.facts["mean_demand"]) < _REVERSIBLE * spread:
        question.warnings.append(
            say(
                "The moments add up to {:.4g} ± {:.3g} kNm, so they can be negative. That counts "
                "as relief: only {} is checked, and its moments are positive. Check their signs, "
                "and run the other sense too.",
                mean,
                spread,
                config.settings.load.bending,
            )
        )
    return question


def ductility(config: Config, machine: Machine) -> Question:
    if config.member.model.closed_form:
        raise config.document.error(
            "method", "the closed form gives no ductility. Use `method: fiber`."
        )
    return _against_demands(
        config,
        machine,
        "usable_ductility",
        {"demand": (config.settings.reliability.demand, "demand")},
    )


def _both_ways(config: Config) -> dict[str, Config]:
    if config.member.layout.section.shape not in ("rectangle", "tee"):
        raise config.document.error(
            "section.shape", "must describe the beam here. Use rectangle or tee."
        )
    return {way: config.changed({"load.bending": way}) for way in ("hogging", "sagging")}


def _shear_margin(values: Values, given: Values, factor: Real) -> Real:
    """The shear strength less the gravity shear, kN. The stirrups grow with the factor."""

    def value(name: str) -> Real:
        return values.get(name, values.get(f"hogging.{name}", given[name]))

    depth = given["depth"] + (value("height") - given["height"]) - (value("cover") - given["cover"])
    stirrups = (
        (given["stirrups"] + factor * given["per_factor"])
        * given["hoop_spacing"]
        / value("hoop_spacing")
    )
    f_ct, axial_stress = (
        ts500.tensile_strength(value("f_c")),
        1e3 * value("axial") / (value("width") * value("height")),
    )
    concrete = given["concrete_counts"] * ts500.concrete_shear(
        f_ct, value("width"), depth, axial_stress
    )
    strength = concrete + ts500.stirrup_shear(stirrups, value("f_yw"), depth)
    return value("shear_model_factor") * strength / 1e3 - value("gravity_shear")


def beam_shear(config: Config, machine: Machine) -> Question:
    """g = V_r - V_gravity - (M_p hogging + M_p sagging) / span."""
    options, ends, assembly = config.settings.reliability, _both_ways(config), Assembly(config)
    member = ends["hogging"].member
    nominal, code, hoops = member.model.nominal, member.settings.code, member.layout.section.ties
    ratios = [beam_ratios(member.layout, hogging) for hogging in (True, False)]
    if hoops is None:
        raise config.document.error(
            "section.hoops",
            "missing. A beam in shear needs them; with `stirrups: code` they only confine.",
        )
    if None in ratios:
        raise config.document.error(
            "section.bars", "a beam with two hinges needs both top and bottom bars. Add them."
        )
    span, depth = options.span / 1e3, min(ratio.effective_depth for ratio in ratios if ratio)
    terms = [
        Term(end.member.model, assembly.add_member(end.member, way), "M_p", -1 / span)
        for way, end in ends.items()
    ]
    gravity = assembly.add("gravity_shear", options.gravity_shear, "gravity_shear")
    model_factor = assembly.add(
        "shear_model_factor", options.shear_model_factor, "shear_model_factor", 1.0
    )

    seismic = sum(map(_moment_of, ends.values())) / span  # for a factor of 1
    factor = max(end.member.factor or 0 for end in ends.values())
    concrete_counts = factor * seismic <= gravity
    f_ctd, f_ywd = (
        ts500.tensile_strength(nominal["f_c"]) / code.gamma_c,
        nominal["f_yw"] / code.gamma_s,
    )
    axial_stress = 1e3 * nominal["axial"] / (nominal["width"] * nominal["height"])
    with_concrete = ts500.concrete_shear(f_ctd, nominal["width"], depth, axial_stress) / 1e3
    V_c, per_kn = concrete_counts * with_concrete, 1e3 / ts500.stirrup_shear(1.0, f_ywd, depth)
    minimum = ts500.minimum_stirrups(f_ctd, f_ywd, nominal["width"])
    provided = needed = max((gravity + factor * seismic - V_c) * per_kn, minimum)
    if options.stirrups == "hoops":
        provided = hoops.legs_vertical * math.pi / 4 * hoops.diameter**2 / nominal["hoop_spacing"]

    def given(concrete_counts: bool) -> dict[str, float]:
        names = ("f_c", "f_yw", "width", "height", "cover", "hoop_spacing", "axial")
        return {name: nominal[name] for name in names} | {
            "depth": depth,
            "stirrups": (gravity - concrete_counts * with_concrete) * per_kn,
            "per_factor": seismic * per_kn,
            "concrete_counts": float(concrete_counts),
            "gravity_shear": gravity,
            "shear_model_factor": model_factor,
        }

    def factor_for(stirrups: float, concrete_counts: bool) -> float:
        """That for which the code would have given just these stirrups."""
        return (stirrups - given(concrete_counts)["stirrups"]) / (seismic * per_kn)

    facts = {
        **{f"M_r_{way}": end.member.M_r for way, end in ends.items()},
        "V_e": gravity + factor * seismic,
        "V_c": V_c,
        "V_r": V_c + provided / per_kn,
        "stirrups_needed": needed,
        "stirrups_provided": provided,
    }
    crushing = ts500.WEB_CRUSHING * nominal["f_c"] / code.gamma_c * nominal["width"] * depth / 1e3
    doubts = {
        say("The stirrups are less than the code asks for this beam."): provided < needed * 0.999,
        say(
            "V_e is above TS 500's limit of {:.0f} kN for crushing of the web, which the "
            "probability does not allow for.",
            crushing,
        ): facts["V_e"] > crushing,
        say("gravity_shear is negative, and so counts as relief. Give its size."): gravity < 0,
    }
    warnings = tuple(sentence for sentence, applies in doubts.items() if applies)
    own = given(concrete_counts), factor_for(provided, concrete_counts)
    question = _question(assembly, machine, ends, terms, _shear_margin, *own, facts, warnings)
    switch = gravity / seismic
    regimes = tuple(
        Regime(
            low,
            high,
            replace(question.state, parameters=given(counts)),
            factor_for(minimum, counts),
        )
        for low, high, counts in ((-math.inf, switch, True), (switch + 1e-9, math.inf, False))
    )
    return question._replace(regimes=regimes)


def _column(base: Config, blocks: Any, key: str, reset: dict[str, Any] | None = None) -> Config:
    """`base` with a column's blocks, which override it as any other change does."""
    changes = {name: getattr(blocks, name) for name in blocks.given(*type(blocks).model_fields)}
    # The beam's load is never the column's, so losing it needs no warning.
    base = base.changed(reset) if reset else base
    return base.changed(
        {"member": "column", "code.flange_width": None, "method": "fiber", **changes},
        {name: base.document.place(f"reliability.{key}.{name}") for name in changes},
    )


def joint_columns(config: Config) -> dict[str, Config]:
    options = config.settings.reliability
    if options.column.section is None:
        raise config.document.error(
            "reliability.column.section", "missing. Describe the column below the joint."
        )
    columns = {
        "below": _column(config, options.column, "column", {"load.axial": 0, "load.bending": None})
    }
    if options.columns == 2:
        above = options.column_above
        columns["above"] = (
            _column(columns["below"], above, "column_above") if above else columns["below"]
        )
    return columns


def strong_column(config: Config, machine: Machine) -> Question:
    """g = the columns' M_p - the beams' M_p. The factor is the code check's own ratio."""
    options, assembly = config.settings.reliability, Assembly(config)
    beams = dict(list(_both_ways(config).items())[: options.beams])
    columns = joint_columns(config)
    sums = [sum(map(_moment_of, group.values())) for group in (columns, beams)]
    ratio = sums[0] / sums[1]
    terms = [
        Term(part.member.model, assembly.add_member(part.member, label, kind), "M_p", *weights)
        for kind, group, weights in (
            ("beams", beams, (-1.0, 0.0)),
            ("columns", columns, (0.0, 1 / ratio)),
        )
        for label, part in group.items()
    ]
    facts = {
        "M_r_columns": sums[0],
        "M_r_beams": sums[1],
        "strength_ratio": ratio,
        "passes": ratio >= STRONG_COLUMN_RATIO,
    }
    warnings = (
        say(
            "The joint fails the code's check: its columns' M_r is only {:.3f} times the beams'.",
            ratio,
        ),
    ) * (not facts["passes"])
    if not config.written("reliability.batches") and len(terms) > 2:
        warnings += (
            say(
                "Each member is taken to have its own steel and concrete. If the beams come from "
                "one batch and the columns from another, the scatter is wider: set "
                "`batches.steel` and `batches.concrete` to `grouped`."
            ),
        )
    return _question(
        assembly, machine, beams | columns, terms, _less_demands, {}, ratio, facts, warnings
    )


LIMIT_STATES: dict[str, Callable[[Config, Machine], Question]] = {
    function.__name__: function
    for function in (overstrength, flexure, ductility, beam_shear, strong_column)
}
