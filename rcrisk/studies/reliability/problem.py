"""The reliability problem that a config poses, with a named limit state or the user's function."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.inputs.config.loading import Config, located
from rcrisk.inputs.config.neighbours import JointConfigs, SourcedMember
from rcrisk.limit_states.assembly import Assembly
from rcrisk.limit_states.limit_state import MemberResponse, Regime
from rcrisk.mechanics.capacity import YIELD_OUTPUTS
from rcrisk.probability.nataf import Variables
from rcrisk.probability.surface import LimitStateFunction, Surface
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import like_models
from rcrisk.studies.reliability.member_state import MemberState
from rcrisk.studies.reliability.user_function import user_limit_state


class ReliabilityProblem(NamedTuple):
    """A margin and its random variables, with what the report says of them."""

    state: LimitStateFunction
    variables: Variables
    nominal: dict[str, float]  # the nominal value of each variable that has one
    members: Mapping[str, SourcedMember]  # by their label in the report
    facts: Mapping[str, float | None]  # the designer's side of the check
    warnings: list[str]
    machine: Machine
    regimes: tuple[Regime, ...] = ()  # where the code's rules change with the factor
    clauses: Mapping[str, str] = {}  # by the fact that rests on each

    @property
    def member_state(self) -> MemberState:
        """The margin of a named limit state. The user's own function has none."""
        assert isinstance(self.state, MemberState)
        return self.state

    def surface(self) -> Surface:
        """Return the margin in standard normal space, with a fresh count of evaluations."""
        return Surface(self.state, self.variables, self.machine.map)


def _variables(config: Config, assembly: Assembly) -> Variables:
    """Return the problem's random variables, with the correlations that the config gives them.

    The top-level `correlation` is a section's, and its member has brought it along. Without a
    section, it can only be meant for the variables of the limit state.
    """
    settings = config.settings
    correlation = settings.reliability.correlation or []
    if settings.section:
        return assembly.variables(correlation, "reliability")
    block_for_errors = "reliability" if correlation else ""
    return assembly.variables(correlation + settings.correlation, block_for_errors)


def _with_like_models(responses: Mapping[str, MemberResponse]) -> dict[str, MemberResponse]:
    """Return the responses with their models made alike, so that one compiled solver serves."""
    models = like_models([response.model for response in responses.values()])
    alike = {}
    for (name, response), model in zip(responses.items(), models, strict=True):
        alike[name] = response._replace(model=model)
    return alike


def _of_limit_state(config: Config, machine: Machine) -> ReliabilityProblem:
    """Return the problem of the limit state that a config names."""
    limit_state = config.settings.reliability
    if limit_state.variables and not limit_state.takes_variables:
        advice = "only a limit state written in Python uses them. Remove them."
        raise KeyProblem("reliability.variables", advice)
    configs = JointConfigs(config)
    formulation = limit_state.formulate(configs.members())
    for response in formulation.responses.values():
        if response.output in YIELD_OUTPUTS and not response.model.method.has_curve:
            raise KeyProblem("method", "the closed form gives no ductility. Use `method: fiber`.")

    assembly = formulation.assembly
    responses = _with_like_models(formulation.responses)
    variables = _variables(config, assembly)
    state = MemberState(
        machine=machine,
        names=variables.names,
        g=formulation.g,
        responses=responses,
        constants=assembly.constants,
        parameters=formulation.parameters,
        factor=formulation.factor,
    )
    return ReliabilityProblem(
        state=state,
        variables=variables,
        nominal=assembly.nominal,
        members={name: configs.sourced(member) for name, member in formulation.members.items()},
        facts=formulation.facts,
        warnings=[*formulation.warnings, *assembly.warnings],
        machine=machine,
        regimes=formulation.regimes,
        clauses=formulation.clauses,
    )


def _of_function(config: Config, machine: Machine, function: Callable) -> ReliabilityProblem:
    """Return the problem of the user's function, with any section's variables and those listed."""
    options = config.settings.reliability
    if options.target or config.settings.sweep:
        raise KeyProblem(
            "reliability.target",
            "your own limit state has no factor to solve for. Remove the target and any sweep.",
        )
    assembly = Assembly()
    members = {}
    if config.settings.section:
        members[""] = SourcedMember(member=config.member, document=config.document)
        assembly.add_member(config.member)
    for name, distribution in (options.variables or {}).items():
        assembly.add(name, distribution, f"variables.{name}")
    variables = _variables(config, assembly)
    return ReliabilityProblem(
        state=user_limit_state(function, variables, assembly.constants, machine.map),
        variables=variables,
        nominal=assembly.nominal,
        members=members,
        facts={},
        warnings=assembly.warnings,
        machine=machine,
    )


def pose(config: Config, machine: Machine, function: Callable | None = None) -> ReliabilityProblem:
    """Return the problem of the user's `function`, or without one, of the config's limit state."""
    with located(config.document):
        if config.settings.random.ts708:
            advice = "works with `simulate` only. Truncate f_y with `upper` here instead."
            raise KeyProblem("random.ts708", advice)
        if function is None:
            return _of_limit_state(config, machine)
        return _of_function(config, machine, function)


def solver_warnings(statuses: Mapping[str, int]) -> list[str]:
    """Return a warning for each of the solver's statuses that made a response count as 0."""
    warnings = []
    if statuses.get("axial_overload"):
        warnings.append(
            say(
                "In {} evaluations a member could not carry its axial load; "
                "its capacity counts as 0.",
                statuses["axial_overload"],
            )
        )
    if statuses.get("no_first_yield"):
        warnings.append(
            say(
                "In {} evaluations there was no first yield; the ductility "
                "and the values at yield count as 0.",
                statuses["no_first_yield"],
            )
        )
    return warnings
