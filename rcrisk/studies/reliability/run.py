"""The probability of a limit state, what drives it, and the factor that meets a target."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.base.language import label, say
from rcrisk.inputs.config.loading import Config, Source, read_config
from rcrisk.limit_states.limit_state import LIMIT_STATES
from rcrisk.mechanics.capacity import STATUSES
from rcrisk.probability.sobol_indices import sobol_indices
from rcrisk.probability.surface import Surface
from rcrisk.reporting.csv_files import records_csv
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.reliability import derivatives, inverse
from rcrisk.studies.reliability.family import solve_family
from rcrisk.studies.reliability.methods import Answer, answer, describe_estimate
from rcrisk.studies.reliability.own_function import mode_shares
from rcrisk.studies.reliability.problem import pose, solver_warnings
from rcrisk.studies.reliability.summary import FoundPoint, ReliabilityDetails, ReliabilitySummary
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared.brittleness import sudden_losses
from rcrisk.studies.shared.description import describe, describe_variables
from rcrisk.studies.shared.engines import on_either_engine
from rcrisk.studies.shared.nominal import nominal_warnings, solve_nominal


def _add_design_points(findings: ReliabilitySummary, surface: Surface, found: Answer) -> None:
    points, places = [], surface.physical(np.array([point.u for point in found.points]))
    for point, x in zip(found.points, places, strict=True):
        values = dict(zip(surface.variables.names, x, strict=True))
        alpha = derivatives.importance_vector(surface, point)
        points.append(FoundPoint(beta=point.beta, design_point=values, alpha=alpha))
        if point.mode:
            points[-1]["mode"] = point.mode
    findings["design_point"], findings["alpha"] = points[0]["design_point"], points[0]["alpha"]
    findings["design_points"] = points


def _one(
    config: Config, machine: Machine, function: Callable | None
) -> tuple[ReliabilitySummary, ReliabilityDetails, list[str]]:
    options, seed = config.settings.reliability, config.settings.simulation.seed
    problem = pose(config, machine, function)
    details = ReliabilityDetails(source=config.document.name, members={})
    warnings = list(problem.warnings)
    if config.settings.load.demand:
        warnings.append(say("load.M_x and load.M_y are no part of this limit state."))
    if config.settings.given("cyclic", "hinge"):
        warnings.append(say("Limit states take the monotonic curve, and not `cyclic` or `hinge`."))
    for place, part in problem.members.items():
        nominal, got = solve_nominal(machine, part) if function is None else (None, None)
        warnings += nominal_warnings(part.member, got) if got else part.member.warnings
        warnings += sudden_losses(machine, [part.member], [got])[0] if got else ()
        details["members"][place] = {
            **describe(part),
            "nominal": nominal,
            "config": part.member.settings.model_dump(mode="json", exclude_none=True),
        }
    surface = problem.surface()
    found = answer(surface, options, seed)
    findings: ReliabilitySummary = {
        "limit_state": "python" if function else options.limit_state,
        **describe_estimate(found.estimate),
        "evaluations": surface.evaluations,
        "cross_checks": [describe_estimate(other) for other in found.others],
        "check": problem.facts,
    }
    if problem.clauses:
        findings["clauses"] = problem.clauses
    if function is None:
        statuses = dict(problem.member_state.statuses)
        findings["factor"] = problem.member_state.factor
        findings["status"] = {name: statuses.get(name, 0) for name in STATUSES}
        warnings += solver_warnings(statuses)
    if len(surface.modes) > 1:
        findings["modes"] = mode_shares(surface, found, seed)
    if found.points:
        _add_design_points(findings, surface, found)
    elif found.estimate.method == "form":
        findings["design_point"] = findings["alpha"] = None
    if found.points and options.derivatives:
        nearest, posing = found.points[0], partial(pose, machine=machine)
        findings["beta_derivatives"] = {
            "variables": derivatives.by_parameter(surface.of_mode(nearest.mode), nearest),
            "design": {} if function else derivatives.by_design_value(config, posing, nearest),
        }
    if options.sobol_samples:
        findings["sobol"], left_out = sobol_indices(surface, options.sobol_samples, seed)
        if left_out:
            text = label(
                "The Sobol indices leave out {} samples at which the limit state was unknown."
            )
            warnings.append(say(text, left_out))
    if options.target:
        probability = options.target.chance
        tail = inverse.tail_of(problem, probability, options, np.random.default_rng([seed, 1]))
        findings["required_factor"] = inverse.required_factor(tail, probability)
        details["tail"] = inverse.tail_details(tail, probability)
        warnings += inverse.target_warnings(
            tail, findings["required_factor"], options.labels, problem.regimes
        )
    details["variables"] = describe_variables(problem.variables, problem.nominal)
    details["correlation"] = [
        (*pair, value) for pair, value in problem.variables.correlations.items()
    ]
    return findings, details, found.warnings + warnings


@on_either_engine
def estimate_reliability(
    config: Source | None = None,
    *,
    limit_state: Callable[[Mapping[str, object]], object] | str | None = None,
    variables: Mapping[str, object] | None = None,
    correlation: Sequence[Sequence[object]] | None = None,
    method: str | None = None,
    seed: int | None = None,
    device: str = "auto",
    engine: str = "auto",
    progress: Progress | None = None,
) -> Result:
    """The probability of the config's limit state, or of your own.

    Your own `limit_state` is a JAX function of a mapping from names to scalars, and fails at or
    below 0; or it returns several such margins, and fails when any does. It gets the config's
    random variables, if there is a config, and `variables`.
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
    options, machine = checked.settings.reliability, choose_machine(device, engine=engine)
    with Stopwatch() as watch:
        family = checked.settings.sweep and function is None
        findings, details, warnings = (
            solve_family(checked, machine, progress) if family else _one(checked, machine, function)
        )
    if function is None and options.name not in LIMIT_STATES.built_in:
        details["labels"] = options.labels._asdict()
    findings["device"], findings["engine"] = machine.describe(), machine.engine
    findings["timing"] = watch.timing()
    files = {"family.csv": records_csv(findings["points"])} if family else {}
    return make_result("reliability", checked.resolved(), warnings, findings, details, files)
