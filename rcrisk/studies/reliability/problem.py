"""Building the reliability problem of a config, for a named limit state or a user's function."""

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
from rcrisk.solving.batches import padded_alike
from rcrisk.studies.reliability.member_state import MemberState
from rcrisk.studies.reliability.user_function import user_limit_state


class ReliabilityProblem(NamedTuple):
    """A safety margin g and its random variables, ready to solve, with the data for the report."""

    state: LimitStateFunction  # the margin, as a function of the variables in their physical units
    variables: Variables
    nominal: dict[str, float]  # the nominal value of each variable that has one
    members: Mapping[str, SourcedMember]  # by their label in the report
    facts: Mapping[str, float | None]  # the quantities of the code's check, such as M_r or V_e
    warnings: list[str]
    machine: Machine
    regimes: tuple[Regime, ...] = ()  # the ranges of the factor in which the code's rules differ
    clauses: Mapping[str, str] = {}  # the code's clause for each fact, by the fact's key

    @property
    def member_state(self) -> MemberState:
        """The margin as a `MemberState`. Use it only for a named limit state, not a function."""
        assert isinstance(self.state, MemberState)
        return self.state

    def surface(self) -> Surface:
        """Return the margin in standard normal space, with a fresh count of evaluations."""
        return Surface(self.state, self.variables, self.machine.map)


def _variables(config: Config, assembly: Assembly) -> Variables:
    """Return the problem's random variables, with the correlations that the config gives them.

    If the config has a section, the top-level `correlation` belongs to that section and is already
    in `assembly`. Without a section it can only refer to the limit state's variables, and so is
    added to `reliability.correlation`.
    """
    settings = config.settings
    correlation = settings.reliability.correlation or []
    if settings.section:
        return assembly.variables(correlation, "reliability")
    block_for_errors = "reliability" if correlation else ""
    return assembly.variables(correlation + settings.correlation, block_for_errors)


def _with_like_models(responses: Mapping[str, MemberResponse]) -> dict[str, MemberResponse]:
    """Return the responses with their section models padded to the same number of bar layers.

    Sections of one kind can then share one compiled solver.
    """
    models = padded_alike([response.model for response in responses.values()])
    alike = {}
    for (name, response), model in zip(responses.items(), models, strict=True):
        alike[name] = response._replace(model=model)
    return alike


def _of_limit_state(config: Config, machine: Machine) -> ReliabilityProblem:
    """Return the reliability problem of the limit state that `reliability.limit_state` names."""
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
        members={name: configs.with_source(member) for name, member in formulation.members.items()},
        facts=formulation.facts,
        warnings=[*formulation.warnings, *assembly.warnings],
        machine=machine,
        regimes=formulation.regimes,
        clauses=formulation.clauses,
    )


def _of_function(config: Config, machine: Machine, function: Callable) -> ReliabilityProblem:
    """Return the reliability problem whose margin is the user's Python `function`.

    Its variables are those under `reliability.variables`, and the section's if the config has a
    section. No section is solved. Raises KeyProblem if the config has a target or a sweep.
    """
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
    """Return the reliability problem that a config describes, ready to be solved on `machine`.

    The margin is the user's `function` if one is given, and otherwise that of the limit state that
    the config names. Raises InputError for a fault in the config.
    """
    with located(config.document):
        if config.settings.random.ts708:
            advice = "works with `simulate` only. Truncate f_y with `upper` here instead."
            raise KeyProblem("random.ts708", advice)
        if function is None:
            return _of_limit_state(config, machine)
        return _of_function(config, machine, function)


def solver_warnings(statuses: Mapping[str, int]) -> list[str]:
    """Return warnings about the samples in which a member's capacity or ductility was taken as 0.

    `statuses` has the number of samples with each outcome of the solver, such as "axial_overload".
    """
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
