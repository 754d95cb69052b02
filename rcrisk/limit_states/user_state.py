"""Building a limit state for one member from a margin function that a user registers.

The user does not list what the function reads. It is called once with dummy arguments, which record
every name that it asks for. The config gives any inputs that are not the section's under
`reliability.variables`.
"""

from collections.abc import Callable, Collection, Iterator, Mapping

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

_MUST_RETURN = "one margin that is at or below 0 on failure, such as resistance - load"
_SECTION_OUTPUTS = (*QUANTITIES, "M_r")


class _RecordingValues(Mapping[str, Array]):
    """A dummy mapping that has a value for any name, and appends each new name to `names_read`.

    It reveals which variables a user's function reads. `one` is the JAX scalar 1, from which the
    dummy values are made.
    """

    def __init__(self, one: Array, names_read: list[str]) -> None:
        self.one = one
        self.names_read = names_read

    def __getitem__(self, name: str) -> Array:
        """Record `name` as read, and return a dummy value for it.

        The values are 1 for the first name, 2 for the second and so on, so that the difference of
        two variables is never 0.
        """
        if name not in self.names_read:
            self.names_read.append(name)
        return self.one + self.names_read.index(name)

    def __iter__(self) -> Iterator[str]:
        raise TypeError("read each variable by its name")

    def __len__(self) -> int:
        return len(self.names_read)


class _RecordingSection(Named):
    """A dummy solved section that records which of its outputs, such as M_p, a function reads.

    The attribute `_values` is the `_RecordingValues` that supplies and records them.
    """

    def __getattr__(self, name: str) -> Real:
        if name in _SECTION_OUTPUTS:
            return self._values[name]
        # This raises the error that lists all the outputs.
        return getattr(Named(**dict.fromkeys(_SECTION_OUTPUTS)), name)


def user_state(
    state_name: str, function: Callable, event: str, design_factor: float | None
) -> tuple[Callable[[], type[LimitState]], Trial]:
    """Prepare a user's margin `function` to be registered as the limit state `state_name`.

    `function` takes the variables and the solved section, and also a factor if `design_factor`, the
    factor's value as designed, is not None. `event` completes the report's sentence "The
    probability that ...".

    Returns two functions, (define, trial). Run `trial` first: it calls `function` with dummy
    arguments to learn what it reads. `define` then creates and registers the LimitState subclass.
    """
    variables_read: list[str] = []
    outputs_read: list[str] = []

    def margin(x: Values, section: Named, factor: Array) -> Array:
        """Call the user's function, and check that it returns one number for each sample."""
        arguments = (x, section) if design_factor is None else (x, section, factor)
        return numbers(function(*arguments), jnp.asarray(factor), _MUST_RETURN)

    def trial(one: Array) -> Array:
        """Call the user's function with dummy arguments, recording the names that it reads."""
        x = _RecordingValues(one, variables_read)
        section = _RecordingSection(_values=_RecordingValues(one, outputs_read))
        return margin(x, section, one)

    def g(x: Values, responses: Values, parameters: Values, factor: Real) -> Real:
        """Return the user's margin for one sample, given the arguments of any limit state's g."""
        if "hardening" in parameters:
            # As in the section, f_su keeps its ratio to f_y unless it is sampled.
            x = {**x, "f_su": parameters["hardening"] * x["f_y"]}
        return margin(x, Named(**responses, M_r=parameters.get("M_r")), factor)

    def define() -> type[LimitState]:
        """Create and return the LimitState subclass, which registers it for use in configs."""

        class UserLimitState(LimitState):
            """A limit state that was registered from outside the package."""

            name = state_name
            labels = Labels(
                event=event.replace("{", "{{").replace("}", "}}"),  # it is used as a template
                factor=label("factor"),
                facts={"M_r": CAPACITY_FACTS["M_r"]},
            )
            takes_variables = True

            def formulate(self, members: Members) -> Formulation:
                """Return the user's margin for the main member, with the inputs that it reads."""
                if self.target and design_factor is None:
                    advice = (
                        f"{state_name} was registered with no factor to solve for. Remove the "
                        "target."
                    )
                    raise KeyProblem("reliability.target", advice)
                member = members.main
                inputs = self.variables or {}
                nominal = member.model.nominal
                _check_inputs(state_name, variables_read, inputs, nominal)

                facts = {"M_r": design_moment_of(member)} if "M_r" in outputs_read else {}
                parameters = dict(facts)
                if "f_su" not in member.variables.names:
                    parameters["hardening"] = nominal["f_su"] / nominal["f_y"]
                # Solve the member even if g reads no output, so that solver failures are counted.
                outputs = [name for name in outputs_read if name != "M_r"] or ["M_p"]
                formulation = of_one_member(
                    member, g, outputs=outputs, inputs=inputs, inputs_under="variables."
                )
                factor = 1.0 if design_factor is None else design_factor
                return formulation._replace(factor=factor, facts=facts, parameters=parameters)

        return UserLimitState

    return define, trial


def _check_inputs(
    name: str, read: Collection[str], inputs: Collection[str], of_section: Collection[str]
) -> None:
    """Raise KeyProblem unless the config defines exactly the extra variables that a function reads.

    `name` is the limit state's name, and `read` has the names that its function reads. `inputs` has
    the names under `reliability.variables`. `of_section` has the section's variables, which need no
    definition and must not be redefined.
    """
    for key in inputs:
        if key in of_section:
            advice = (
                "is a variable of the section. Give its scatter under `random`, or rename this."
            )
            raise KeyProblem(f"reliability.variables.{key}", advice)
    for key in read:
        if key not in inputs and key not in of_section:
            raise KeyProblem(f"reliability.variables.{key}", f"missing. Add it: {name} reads it.")
    for key in inputs:
        if key not in read:
            advice = f"has no use here. Remove it: {name} does not read it."
            raise KeyProblem(f"reliability.variables.{key}", advice)
