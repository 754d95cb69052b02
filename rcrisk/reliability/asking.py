"""From a config, and perhaps the user's function, to the question that it asks."""

from collections.abc import Callable, Mapping

from rcrisk.config.loading import Config
from rcrisk.language import say
from rcrisk.reliability.assembly import Assembly
from rcrisk.reliability.limit_states import LIMIT_STATES, Question
from rcrisk.reliability.own_function import own_state
from rcrisk.runtime.machine import Machine


def ask(config: Config, machine: Machine, function: Callable | None = None) -> Question:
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
    for name, spec in (options.variables or {}).items():
        assembly.add(name, spec, f"variables.{name}")
    variables = assembly.variables()
    state = own_state(function, variables, assembly.constants, machine.map)
    return Question(state, variables, assembly.nominal, members, {}, assembly.warnings, machine)


def solver_warnings(statuses: Mapping[str, int]) -> list[str]:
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
