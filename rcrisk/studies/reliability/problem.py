"""From a config, and perhaps the user's function, to the problem that it poses."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.inputs.config.loading import Config, located
from rcrisk.inputs.config.neighbours import JointConfigs, SourcedMember
from rcrisk.limit_states.assembly import Assembly
from rcrisk.limit_states.limit_state import Regime
from rcrisk.mechanics.capacity import YIELD_OUTPUTS
from rcrisk.probability.nataf import Variables
from rcrisk.probability.surface import LimitStateFunction, Surface
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import like_models
from rcrisk.studies.reliability.member_state import MemberState
from rcrisk.studies.reliability.own_function import own_state


class ReliabilityProblem(NamedTuple):
    state: LimitStateFunction
    variables: Variables
    nominal: dict[str, float]
    members: Mapping[str, SourcedMember]
    facts: Mapping[str, float | None]  # the designer's side of the check
    warnings: list[str]
    machine: Machine
    regimes: tuple[Regime, ...] = ()
    clauses: Mapping[str, str] = {}

    @property
    def member_state(self) -> MemberState:
        assert isinstance(self.state, MemberState)
        return self.state

    def surface(self) -> Surface:
        return Surface(self.state, self.variables, self.machine.map)


def _variables(config: Config, assembly: Assembly) -> Variables:
    """Without a section, the config's own correlations can only be meant for these variables."""
    settings, own = config.settings, config.settings.reliability.correlation or []
    if settings.section:
        return assembly.variables(own, "reliability")
    return assembly.variables(own + settings.correlation, "reliability" if own else "")


def _of_limit_state(config: Config, machine: Machine) -> ReliabilityProblem:
    if config.settings.reliability.variables and not config.settings.reliability.takes_variables:
        advice = "only a limit state written in Python uses them. Remove them."
        raise KeyProblem("reliability.variables", advice)
    configs = JointConfigs(config)
    found = config.settings.reliability.formulate(configs.members())
    for response in found.responses.values():
        if response.output in YIELD_OUTPUTS and not response.model.method.has_curve:
            raise KeyProblem("method", "the closed form gives no ductility. Use `method: fiber`.")
    assembly, models = found.assembly, like_models([own.model for own in found.responses.values()])
    responses = {
        name: own._replace(model=model)
        for (name, own), model in zip(found.responses.items(), models, strict=True)
    }
    variables = _variables(config, assembly)
    given = assembly.constants, found.parameters, found.factor
    state = MemberState(machine, variables.names, found.g, responses, *given)
    members = {name: configs.sourced(member) for name, member in found.members.items()}
    warnings = [*found.warnings, *assembly.warnings]
    rest = members, found.facts, warnings, machine, found.regimes, found.clauses
    return ReliabilityProblem(state, variables, assembly.nominal, *rest)


def _of_function(config: Config, machine: Machine, function: Callable) -> ReliabilityProblem:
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
    for name, spec in (options.variables or {}).items():
        assembly.add(name, spec, f"variables.{name}")
    variables = _variables(config, assembly)
    state = own_state(function, variables, assembly.constants, machine.map)
    nominal, warnings = assembly.nominal, assembly.warnings
    return ReliabilityProblem(state, variables, nominal, members, {}, warnings, machine)


def pose(config: Config, machine: Machine, function: Callable | None = None) -> ReliabilityProblem:
    with located(config.document):
        if config.settings.random.ts708:
            advice = "works with `simulate` only. Truncate f_y with `upper` here instead."
            raise KeyProblem("random.ts708", advice)
        if function is None:
            return _of_limit_state(config, machine)
        return _of_function(config, machine, function)


def solver_warnings(statuses: Mapping[str, int]) -> list[str]:
    sentences = {
        "axial_overload": say(
            "In {} evaluations a member could not carry its axial load; its capacity counts as 0.",
            statuses.get("axial_overload"),
        ),
        "no_first_yield": say(
            "In {} evaluations there was no first yield; the ductility "
            "and the values at yield count as 0.",
            statuses.get("no_first_yield"),
        ),
    }
    return [sentence for name, sentence in sentences.items() if statuses.get(name)]
