"""The probability of a limit state, what drives it, and the factor that meets a target."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from rcrisk.config.grid import grid_axes, grid_points
from rcrisk.config.loading import Config, Source, read_config
from rcrisk.config.reference import beam_ratios
from rcrisk.errors import InputError
from rcrisk.language import say
from rcrisk.probability.intervals import Z_95
from rcrisk.probability.sobol_indices import sobol_indices
from rcrisk.probability.surface import Estimate, Function, Surface
from rcrisk.reliability import derivatives, inverse
from rcrisk.reliability.assembly import Assembly
from rcrisk.reliability.limit_states import LIMIT_STATES, Question
from rcrisk.reliability.methods import Answer, answer, describe_estimate
from rcrisk.results import Result, make_result
from rcrisk.runtime.devices import choose_machine, on_either_engine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.monte_carlo import Progress
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.sections.capacity import STATUSES
from rcrisk.storage import records_csv
from rcrisk.studies.batch import gathered_warnings
from rcrisk.studies.description import describe, describe_variables
from rcrisk.studies.nominal import nominal_warnings, solve_nominal
from rcrisk.studies.sweep import cell


def _ask(config: Config, machine: Machine, function: Callable | None) -> Question:
    options = config.settings.reliability
    if config.settings.random.ts708:
        raise config.document.error(
            "random.ts708", "works with `simulate` only. Truncate f_y with `upper` here instead."
        )
    if function is None:
        if options.variables:
            raise config.document.error(
                "reliability.variables",
                "only a limit state written in Python uses them. Remove them.",
            )
        return LIMIT_STATES[options.limit_state](config, machine)
    if options.target or config.settings.sweep:
        raise config.document.error(
            "reliability.target",
            "your own limit state has no factor to solve for. Remove the target and any sweep.",
        )
    assembly, members = Assembly(config), {"": config} if config.settings.section else {}
    if members:
        assembly.add_member(config.member)
    means = {
        name: assembly.add(name, spec, f"variables.{name}")
        for name, spec in (options.variables or {}).items()
    }
    variables = assembly.variables()
    state = Function(function, variables.names, constants=means)
    return Question(state, variables, assembly.nominal, members, {}, [], machine)


def _solver_warnings(statuses: Mapping[str, int]) -> list[str]:
    sentences = {
        "axial_overload": say(
            "In {} evaluations a member could not carry its axial load; its capacity counts as 0.",
            statuses.get("axial_overload"),
        ),
        "no_first_yield": say(
            "In {} evaluations there was no first yield; the ductility counts as 0.",
            statuses.get("no_first_yield"),
        ),
    }
    return [sentence for name, sentence in sentences.items() if statuses.get(name)]


def _design_findings(
    config: Config,
    surface: Surface,
    found: Answer,
    ask: Callable[[Config], Question],
    built_in: bool,
) -> dict[str, Any]:
    if not found.points:
        return {"design_point": None, "alpha": None} if found.estimate.method == "form" else {}
    places = surface.physical(np.array([point.u for point in found.points]))
    points = [
        {
            "beta": point.beta,
            "design_point": dict(zip(surface.variables.names, x, strict=True)),
            "alpha": derivatives.importance_vector(surface, point),
        }
        for point, x in zip(found.points, places, strict=True)
    ]
    findings = {
        "design_point": points[0]["design_point"],
        "alpha": points[0]["alpha"],
        "design_points": points,
    }
    if config.settings.reliability.derivatives:
        findings["beta_derivatives"] = {
            "variables": derivatives.by_parameter(surface, found.points[0]),
            "design": derivatives.by_design_value(config, ask, found.points[0]) if built_in else {},
        }
    return findings


def _tail_details(tail: inverse.Tail, probability: float) -> dict[str, Any]:
    shown = np.flatnonzero(
        (tail.probability > probability / 30) & (tail.probability < 0.9) & (abs(tail.factors) < 1e5)
    )
    shown = shown[:: max(len(shown) // 150, 1)]
    return {"factor": tail.factors[shown], "probability": tail.probability[shown]}


def _one(
    config: Config, machine: Machine, function: Callable | None
) -> tuple[dict, dict, list[str]]:
    options, seed = config.settings.reliability, config.settings.simulation.seed
    ask = partial(_ask, machine=machine, function=function)
    question, members = ask(config), {}
    details: dict[str, Any] = {"source": config.document.name}
    warnings = list(question.warnings)
    for label, part in question.members.items():
        nominal, got = solve_nominal(machine, part) if function is None else ({}, None)
        warnings += nominal_warnings(part.member, got) if got else part.member.warnings
        members[label] = describe(part) | {"nominal": nominal, "config": part.resolved()}
    surface = question.surface()
    found = answer(surface, options, seed)
    findings = {
        "limit_state": "python" if function else options.limit_state,
        **describe_estimate(found.estimate),
        "evaluations": surface.evaluations,
        "cross_checks": [describe_estimate(other) for other in found.others],
        "check": question.facts,
    }
    if function is None:
        statuses = dict(question.state.statuses)
        findings |= {
            "factor": question.state.factor,
            "status": {name: statuses.get(name, 0) for name in STATUSES},
        }
        warnings += _solver_warnings(statuses)
    findings |= _design_findings(config, surface, found, ask, built_in=function is None)
    if options.sobol_samples:
        findings["sobol"], left_out = sobol_indices(surface, options.sobol_samples, seed)
        warnings += [
            say(
                "The Sobol indices leave out {} samples at which the limit state was unknown.",
                left_out,
            )
        ] * bool(left_out)
    if options.target:
        probability = inverse.target_probability(options.target)
        tail = inverse.tail_of(
            question, probability, options.starts, np.random.default_rng([seed, 1])
        )
        findings["required_factor"], details["tail"] = (
            inverse.required_factor(tail, probability),
            _tail_details(tail, probability),
        )
    details["members"] = members
    details["variables"] = [
        row | {"nominal": question.nominal.get(row["name"])}
        for row in describe_variables(question.variables)
    ]
    details["correlation"] = [
        (*pair, value) for pair, value in question.variables.correlations.items()
    ]
    return findings, details, found.warnings + warnings


def _weights(config: Config) -> np.ndarray:
    """A list has one weight for each point; a mapping has one for each value of a swept key."""
    given, axes = config.settings.reliability.weights, grid_axes(config)
    weights = np.ones([len(axis) for axis in axes])
    parts = given.items() if isinstance(given, dict) else [(None, given)] if given else []
    for key, values in parts:
        index = next((i for i, axis in enumerate(axes) if key in axis[0]), None)
        if key is not None and index is None:
            raise config.document.error(
                "reliability.weights", f"'{key}' is not swept. Use a key of the sweep."
            )
        shape = [size if index in (None, i) else 1 for i, size in enumerate(weights.shape)]
        if len(values) != np.prod(shape) or not any(values):
            raise config.document.error(
                "reliability.weights",
                f"needs {np.prod(shape)} weights here, not all 0. It has {len(values)}.",
            )
        weights = weights * np.reshape(values, shape)
    return weights.ravel() / weights.sum()


def _family(
    config: Config, machine: Machine, progress: Progress | None
) -> tuple[dict, dict, list[str]]:
    options, seed = config.settings.reliability, config.settings.simulation.seed
    if options.target is None:
        raise config.document.error(
            "reliability.target",
            "missing. A sweep here is a family to find one factor for: add `target: {beta: 3}`.",
        )
    probability, points, weights = (
        inverse.target_probability(options.target),
        grid_points(config),
        _weights(config),
    )
    rows, tails, warnings, variances = [], [], [], []
    for index, (point, weight) in enumerate(zip(points, weights, strict=True)):
        question, member = _ask(point.config, machine, None), point.config.member
        got = solve_nominal(machine, point.config)[1]
        tails.append(
            inverse.tail_of(
                question, probability, options.starts, np.random.default_rng([seed, index])
            )
        )
        own, variance = tails[-1].at(question.state.factor)
        ratios, steel = (
            beam_ratios(member.layout, member.settings.load.hogging),
            member.settings.steel,
        )
        rows.append(
            {key: cell(value) for key, value in point.values.items()}
            | {
                "weight": weight,
                "grade": steel.grade or f"f_yk {steel.f_yk:g}",
                "rho": ratios and ratios.rho,
                "rho_compression": ratios and ratios.rho_top,
            }
            | {
                "factor": question.state.factor,
                "probability": float(own),
                "required_factor": inverse.required_factor(tails[-1], probability)["value"],
            }
        )
        variances.append(variance)
        warnings.append(
            question.warnings
            + nominal_warnings(member, got)
            + _solver_warnings(question.state.statuses)
        )
        if progress:
            progress(index + 1, len(points))
    whole = inverse.pooled(tails, weights)
    chance, error = (
        float(weights @ [row["probability"] for row in rows]),
        float(np.sqrt(weights**2 @ variances)),
    )
    bounds = max(chance - Z_95 * error, 0), min(chance + Z_95 * error + whole.unknown, 1)
    findings = {
        "limit_state": options.limit_state,
        **describe_estimate(
            Estimate("importance", chance, error < 0.2 * chance, error / chance, *bounds)
        ),
        "evaluations": whole.evaluations,
        "required_factor": inverse.required_factor(whole, probability),
        "formula": inverse.fit_formula(rows, weights),
        "keys": list(points[0].values),
        "points": rows,
    }
    unsolved = [
        say(
            "Samples with a probability of {:.2g} were not solved; the intervals allow for them.",
            whole.unknown,
        )
    ] * bool(whole.unknown)
    return (
        findings,
        {"source": config.document.name, "tail": _tail_details(whole, probability)},
        unsolved + gathered_warnings(warnings),
    )


@on_either_engine
def estimate_reliability(
    config: Source | None = None,
    *,
    limit_state: Callable[[Mapping[str, Any]], Any] | str | None = None,
    variables: Mapping[str, Any] | None = None,
    correlation: Sequence[Sequence[Any]] | None = None,
    method: str | None = None,
    seed: int | None = None,
    device: str = "auto",
    engine: str = "auto",
    progress: Progress | None = None,
) -> Result:
    """The probability of the config's limit state, or of your own.

    Your own `limit_state` is a JAX function of a mapping from names to scalars, and fails at or
    below 0. It gets the config's random variables, if there is a config, and `variables`.
    """
    function = limit_state if callable(limit_state) else None
    if config is None and function is None:
        raise InputError("Give a config, or a limit_state function and its variables.")
    given = {
        "limit_state": None if function else limit_state,
        "variables": variables,
        "correlation": correlation,
        "method": method,
    }
    changes = {f"reliability.{key}": value for key, value in given.items() if value is not None}
    checked = read_config(config or {}, changes).sampled(None, seed)
    checked = checked if checked.settings.reliability else checked.changed({"reliability": {}})
    machine = choose_machine(device, engine=engine)
    with Stopwatch() as watch:
        family = checked.settings.sweep and function is None
        findings, details, warnings = (
            _family(checked, machine, progress) if family else _one(checked, machine, function)
        )
    if findings.get("required_factor") and findings["required_factor"]["value"] is None:
        warnings.append(say("No factor meets the target."))
    findings |= {"device": machine.describe(), "engine": machine.engine, "timing": watch.timing()}
    files = {"family.csv": records_csv(findings["points"])} if family else {}
    return make_result("reliability", checked.resolved(), warnings, findings, details, files)
