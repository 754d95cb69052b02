"""Running `rcrisk reliability`: a probability, its sensitivities and the factor that is needed."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.base.language import say
from rcrisk.inputs.config.loading import Config, Source, read_config
from rcrisk.inputs.config.neighbours import SourcedMember
from rcrisk.limit_states.limit_state import LIMIT_STATES
from rcrisk.mechanics.capacity import STATUSES
from rcrisk.probability.design_points import DesignPoint
from rcrisk.probability.sobol_indices import sobol_indices
from rcrisk.probability.surface import Surface
from rcrisk.reporting.csv_files import records_csv
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.stopwatch import Stopwatch
from rcrisk.solving.monte_carlo import Progress
from rcrisk.studies.reliability import derivatives
from rcrisk.studies.reliability.family import solve_family
from rcrisk.studies.reliability.inverse import tail_of
from rcrisk.studies.reliability.methods import Answer, answer, describe_estimate
from rcrisk.studies.reliability.problem import ReliabilityProblem, pose, solver_warnings
from rcrisk.studies.reliability.summary import (
    BetaDerivatives,
    Findings,
    MemberPart,
    ReliabilityDetails,
    ReliabilitySummary,
    StoredDesignPoint,
)
from rcrisk.studies.reliability.tail import points_to_plot, required_factor, target_warnings
from rcrisk.studies.reliability.user_function import mode_shares
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared.brittleness import brittleness_warnings_of_each
from rcrisk.studies.shared.description import describe, describe_variables
from rcrisk.studies.shared.engines import on_either_engine
from rcrisk.studies.shared.nominal import nominal_warnings, solve_nominal


def _unused_key_warnings(config: Config) -> list[str]:
    """Return warnings about config keys that other commands read but a limit state ignores."""
    warnings = []
    if config.settings.load.demand:
        warnings.append(say("load.M_x and load.M_y are not used by this limit state."))
    if config.settings.given("cyclic", "hinge"):
        warnings.append(say("Limit states take the monotonic curve, and not `cyclic` or `hinge`."))
    return warnings


def _describe_member(
    sourced: SourcedMember, machine: Machine, *, solve: bool
) -> tuple[MemberPart, list[str]]:
    """Return the report's description of one member of a problem, and the member's warnings.

    With `solve`, the member is also solved at its nominal values, and the results are included.
    """
    member = sourced.member
    nominal = None
    warnings = list(member.warnings)
    if solve:
        nominal, capacity = solve_nominal(machine, sourced)
        warnings = nominal_warnings(member, capacity)
        (loss_warnings,) = brittleness_warnings_of_each(machine, [member], [capacity])
        warnings += loss_warnings
    part: MemberPart = {
        **describe(sourced),
        "nominal": nominal,
        "config": member.settings.model_dump(mode="json", exclude_none=True),
    }
    return part, warnings


def _stored_design_points(surface: Surface, points: list[DesignPoint]) -> list[StoredDesignPoint]:
    """Return FORM's design points as stored records, each with its importance vector alpha.

    The coordinates are converted from standard normal space to the variables' physical units.
    """
    positions = surface.physical(np.array([point.u for point in points]))
    records = []
    for point, x in zip(points, positions, strict=True):
        record = StoredDesignPoint(
            beta=point.beta,
            design_point=dict(zip(surface.variables.names, x, strict=True)),
            alpha=derivatives.importance_vector(surface, point),
        )
        if point.mode:
            record["mode"] = point.mode
        records.append(record)
    return records


def _add_design_points(summary: ReliabilitySummary, surface: Surface, result: Answer) -> None:
    """Add the design points of `result` to `summary`, with the nearest also at its top level.

    If FORM was the method and found no point, `design_point` and `alpha` are set to None.
    """
    if result.points:
        records = _stored_design_points(surface, result.points)
        summary["design_point"] = records[0]["design_point"]
        summary["alpha"] = records[0]["alpha"]
        summary["design_points"] = records
    elif result.estimate.method == "form":
        summary["design_point"] = None
        summary["alpha"] = None


def _add_sobol_indices(findings: Findings, surface: Surface, samples: int, seed: int) -> None:
    """Add to `findings` the Sobol indices: each variable's share of the margin's variance."""
    findings.summary["sobol"], left_out = sobol_indices(surface, samples, seed)
    if left_out:
        findings.warnings.append(
            say(
                "The Sobol indices leave out {} samples at which the limit state was unknown.",
                left_out,
            )
        )


def _add_required_factor(
    findings: Findings, config: Config, problem: ReliabilityProblem, target: float
) -> None:
    """Add to `findings` the factor at which the probability of failure equals `target`.

    The curve of probability against factor, for the report's plot, and any warnings are added too.
    """
    options = config.settings.reliability
    rng = np.random.default_rng([config.settings.simulation.seed, 1])
    tail = tail_of(problem, target, options, rng)
    required = required_factor(tail, target)
    findings.summary["required_factor"] = required
    findings.details["tail"] = points_to_plot(tail, target)
    findings.warnings.extend(target_warnings(tail, required, options.labels, problem.regimes))


def _solve_one(config: Config, machine: Machine, function: Callable | None) -> Findings:
    """Solve one reliability problem, with no sweep, and return its summary, details and warnings.

    The margin is the user's `function`, or that of the config's limit state if `function` is None.
    """
    options, seed = config.settings.reliability, config.settings.simulation.seed
    is_named = function is None  # only a named limit state solves members, and has a factor
    problem = pose(config, machine, function)
    details = ReliabilityDetails(source=config.document.name, members={})
    input_warnings = problem.warnings + _unused_key_warnings(config)
    for place, sourced in problem.members.items():
        part, member_warnings = _describe_member(sourced, machine, solve=is_named)
        details["members"][place] = part
        input_warnings += member_warnings

    surface = problem.surface()
    result = answer(surface, options, seed)
    summary: ReliabilitySummary = {
        "limit_state": options.limit_state if is_named else "python",
        **describe_estimate(result.estimate),
        "evaluations": surface.evaluations,
        "cross_checks": [describe_estimate(check) for check in result.cross_checks],
        "check": problem.facts,
    }
    findings = Findings(summary=summary, details=details, warnings=result.warnings + input_warnings)
    if problem.clauses:
        summary["clauses"] = problem.clauses
    if is_named:
        statuses = problem.member_state.statuses
        summary["factor"] = problem.member_state.factor
        summary["status"] = {name: statuses[name] for name in STATUSES}
        findings.warnings.extend(solver_warnings(statuses))
    if len(surface.modes) > 1:
        summary["modes"] = mode_shares(surface, result, seed)
    _add_design_points(summary, surface, result)

    if result.points and options.derivatives:
        nearest = result.points[0]
        by_parameter = derivatives.by_parameter(surface.of_mode(nearest.mode), nearest)
        by_design = derivatives.by_design_value(config, machine, nearest) if is_named else {}
        summary["beta_derivatives"] = BetaDerivatives(variables=by_parameter, design=by_design)
    if options.sobol_samples:
        _add_sobol_indices(findings, surface, options.sobol_samples, seed)
    if options.target:
        _add_required_factor(findings, config, problem, options.target.failure_probability)

    details["variables"] = describe_variables(problem.variables, problem.nominal)
    details["correlation"] = [
        (first, second, value) for (first, second), value in problem.variables.correlations.items()
    ]
    return findings


def _read(source: Source | None, arguments: Mapping[str, object], seed: int | None) -> Config:
    """Read the config, overriding its seed and the keys of its `reliability` block.

    `arguments` has the overrides by key, such as {"method": "form"}; a value of None is ignored. A
    config with no `reliability` block gets the default block.
    """
    changes = {f"reliability.{key}": value for key, value in arguments.items() if value is not None}
    config = read_config(source or {}, changes).with_samples_and_seed(None, seed)
    if not config.settings.reliability:
        return config.changed({"reliability": {}})
    return config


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
    """Return a `Result` with the probability of failure of a limit state, named or your own.

    Your own `limit_state` is a JAX function that takes a mapping from variable names to scalars. It
    returns a margin, which fails at or below 0; or several margins, and fails when any of them
    does. The mapping has `variables`, and the config's random variables if there is a config.

    A `limit_state` that is a name, and `variables`, `correlation` and `method`, replace those keys
    of the config's `reliability` block. A config with a `sweep` describes a family of members, for
    which one factor is found.
    """
    function = limit_state if callable(limit_state) else None
    if config is None and function is None:
        raise InputError("Give a config, or a limit_state function and its variables.")
    arguments = {
        "limit_state": None if function else limit_state,
        "variables": variables,
        "correlation": correlation,
        "method": method,
    }
    checked = _read(config, arguments, seed)
    options = checked.settings.reliability
    machine = choose_machine(device, engine=engine)
    is_family = checked.settings.sweep and function is None
    with Stopwatch() as watch:
        if is_family:
            summary, details, warnings = solve_family(checked, machine, progress)
        else:
            summary, details, warnings = _solve_one(checked, machine, function)

    if function is None and options.name not in LIMIT_STATES.built_in:
        # The report may be made again where this limit state is not registered.
        details["labels"] = options.labels._asdict()
    summary["device"] = machine.describe()
    summary["engine"] = machine.engine
    summary["timing"] = watch.timing()
    files = {}
    if is_family:
        files["family.csv"] = records_csv(summary["points"])
    resolved = checked.resolved_as_base() if is_family else checked.resolved()
    return make_result("reliability", resolved, warnings, summary, details, files)
