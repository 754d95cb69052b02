"""A user's limit state for one member. Its further inputs are under `reliability.variables`."""

from collections.abc import Callable, Iterator, Mapping

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import Real
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import label
from rcrisk.base.user_functions import Named, Trial, numbers
from rcrisk.limit_states.limit_state import (
    CAPACITY_FACTS,
    Formulation,
    Labels,
    LimitState,
    Members,
    design_moment_of,
    of_one_member,
)
from rcrisk.mechanics.capacity import QUANTITIES
from rcrisk.mechanics.model import Values

_MARGIN = "one margin that is at or below 0 on failure, such as resistance - load"
_OF_SECTION = (*QUANTITIES, "M_r")


class _Asked(Mapping[str, Array]):
    """It has every name, and notes which are asked for."""

    def __init__(self, one: Array, asked: dict[str, None]) -> None:
        self.one, self.asked = one, asked

    def __getitem__(self, name: str) -> Array:
        self.asked[name] = None
        return self.one + list(self.asked).index(name)

    def __iter__(self) -> Iterator[str]:
        raise TypeError("read each variable by its name")

    def __len__(self) -> int:
        return len(self.asked)


class _AskedSection(Named):
    """A section whose numbers come from `_asked`, which notes them."""

    def __getattr__(self, name: str) -> Real:
        if name in _OF_SECTION:
            return self._asked[name]
        return getattr(Named(**dict.fromkeys(_OF_SECTION)), name)  # raises, naming them all


def user_state(
    own_name: str, function: Callable, event: str, designed: float | None
) -> tuple[Callable[[], type[LimitState]], Trial]:
    """What defines the limit state, and the trial that must first find out what it reads."""
    variables: dict[str, None] = {}
    outputs: dict[str, None] = {}

    def margin(x: Values, section: Named, factor: Array) -> Array:
        given = (x, section) if designed is None else (x, section, factor)
        return numbers(function(*given), jnp.asarray(factor), _MARGIN)

    def trial(one: Array) -> Array:
        return margin(_Asked(one, variables), _AskedSection(_asked=_Asked(one, outputs)), one)

    def g(x: Values, responses: Values, given: Values, factor: Real) -> Real:
        # As in the section, f_su keeps its ratio to f_y unless it is sampled.
        x = {**x, "f_su": given["hardening"] * x["f_y"]} if "hardening" in given else x
        return margin(x, Named(**responses, M_r=given.get("M_r")), factor)

    def define() -> type[LimitState]:
        class Own(LimitState):
            name = own_name
            labels = Labels(
                event.replace("{", "{{").replace("}", "}}"),
                label("factor"),
                {"M_r": CAPACITY_FACTS["M_r"]},
            )
            takes_variables = True

            def formulate(self, members: Members) -> Formulation:
                if self.target and designed is None:
                    advice = f"{own_name} was registered with no factor to solve for. Remove it."
                    raise KeyProblem("reliability.target", advice)
                inputs, nominal = self.variables or {}, members.main.model.nominal
                _match(own_name, variables, inputs, nominal)
                facts = {"M_r": design_moment_of(members.main)} if "M_r" in outputs else {}
                given = dict(facts)
                if "f_su" not in members.main.variables.names:
                    given["hardening"] = nominal["f_su"] / nominal["f_y"]
                # Even if g reads nothing of it, the member is solved, so its failures are counted.
                read = [name for name in outputs if name != "M_r"] or ["M_p"]
                found = of_one_member(
                    members.main, g, outputs=read, inputs=inputs, inputs_under="variables."
                )
                factor = 1.0 if designed is None else designed
                return found._replace(factor=factor, facts=facts, parameters=given)

        return Own

    return define, trial


def _match(name: str, read: Mapping, inputs: Mapping, of_section: Mapping) -> None:
    for key in (key for key in inputs if key in of_section):
        advice = "is a variable of the section. Give its scatter under `random`, or rename this."
        raise KeyProblem(f"reliability.variables.{key}", advice)
    for key in (key for key in read if key not in inputs and key not in of_section):
        raise KeyProblem(f"reliability.variables.{key}", f"missing. Add it: {name} reads it.")
    for key in (key for key in inputs if key not in read):
        advice = f"has no use here. Remove it: {name} does not read it."
        raise KeyProblem(f"reliability.variables.{key}", advice)
