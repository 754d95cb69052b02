"""The base class of the limit states, and the records in which each states its problem.

A limit state is one way to fail. These terms are used throughout the package:

- The *margin* g is the safety margin, such as resistance - load. Failure is g <= 0.
- A *response* is a result of the section solver that g reads in each sample, such as M_p.
- The *factor* is the one design quantity that is varied to meet a target reliability, such as
  the code's factor on M_r or a multiplier on the capacity.
- The *facts* are the quantities of the code's deterministic check, such as V_e, for the report.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, NamedTuple, Self

from pydantic import model_validator

from rcrisk.base.arrays import Real
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import label
from rcrisk.base.registry import Registry
from rcrisk.limit_states.assembly import Assembly
from rcrisk.limit_states.settings import ReliabilityOptions
from rcrisk.mechanics.model import SectionModel, Values
from rcrisk.members.member import Member
from rcrisk.members.scatter import Distribution

# The deterministic numbers that a margin needs, such as a span. Each limit state defines a record
# for them. They are arguments of the compiled margin, so changing them does not recompile it.
Parameters = Any
# The margin g(x, responses, parameters, factor) is a JAX function of one sample. `x` has every
# variable and constant by name, and `responses` has the solver's results by name. Failure is
# g <= 0, and g must not fall as the factor rises.
Margin = Callable[[Values, Values, Parameters, Real], Real]


class Members(NamedTuple):
    """The members that take part in a limit state: the config's main member, and its neighbours.

    The top-level `section` describes `main`. The others come from the keys of the same name in the
    `reliability` block, and are None where that key is absent.
    """

    main: Member
    beam: Member | None = None  # at the ends of a main member that is a column
    column: Member | None = None  # below the joint of a main member that is a beam
    column_above: Member | None = None  # None if it is the same as the column below
    above_has_direction: bool = False  # whether its block says which way the upper column bends


class MemberResponse(NamedTuple):
    """A request that the solver find one result, such as M_p, for one member in each sample.

    Responses that hold the same `sources` object are taken from one solution of the member.
    """

    model: SectionModel
    # From the member's name for each random variable to the problem's, as {"f_y": "below.f_y"}.
    sources: Mapping[str, str]
    output: str  # a field of the member's Capacity, such as M_p


class Regime(NamedTuple):
    """A range of the factor, from `low` to `high`, within which the code's rules do not change.

    A beam in shear may have two regimes: the concrete's share V_c counts at low factors, and the
    code drops it at high ones.
    """

    low: float
    high: float
    parameters: Parameters  # the argument of g for a factor in this range
    # The factor below which the code's minimum reinforcement governs the design.
    minimum_governs_below: float = -math.inf


class Formulation(NamedTuple):
    """A limit state applied to particular members: the margin g, its inputs and report data."""

    g: Margin
    responses: dict[str, MemberResponse]  # by the name under which g reads each
    factor: float  # the factor's value in the design as drawn
    assembly: Assembly  # the random variables and the constants
    members: Mapping[str, Member]  # by their label in the report, such as "below"; "" if alone
    facts: Mapping[str, float | None]  # the quantities of the code's check, such as M_r or V_e
    warnings: Sequence[str] = ()
    parameters: Parameters = ()  # the argument of g for the design as drawn
    regimes: tuple[Regime, ...] = ()  # empty if `parameters` apply at every factor
    clauses: Mapping[str, str] = {}  # the code's clause for each fact, by the fact's key


class Labels(NamedTuple):
    """The report's phrases for one limit state, as English templates that `say` translates."""

    event: str  # completes "The probability that ..."
    factor: str = label("factor on M_r")  # what the factor is called
    facts: Mapping[str, str] = {}  # the label of each quantity of the code's check, by its key
    event_at_factor: str = ""  # replaces `event` except in a sweep; its field takes the factor
    factor_caveat: str = ""  # a sentence that follows the required factor
    # The warning that a range of lower factors meets the target too. Its fields take the two ends.
    lower_factors_too: str = ""
    minimum_governs: str = ""  # the warning that the code's minimum reinforcement governs


class LimitState(ReliabilityOptions):
    """The base class of a config's `reliability` block, with a subclass for each way to fail.

    A subclass sets `name` and `labels`, declares its config keys as fields, and implements
    `formulate`.
    """

    name: ClassVar[str]  # the value of `reliability.limit_state` that selects the subclass
    labels: ClassVar[Labels]
    needs: ClassVar[tuple[str, ...]] = ()  # the config keys that are required
    takes_variables: ClassVar[bool] = False  # whether it reads `reliability.variables`

    @classmethod
    def __pydantic_init_subclass__(cls, **options: object) -> None:
        """Register a new subclass that has a `name`, so that configs can select it."""
        if hasattr(cls, "name"):
            LIMIT_STATES.add(cls.name, cls)

    @classmethod
    def reason_to_refuse_key(cls, owner: str) -> str:
        """Return the reason for refusing a config key that belongs to the limit state `owner`."""
        return f"it belongs to {owner}, and limit_state is {cls.name}"

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        """Raise KeyProblem if the config omits one of the required keys, which `needs` lists."""
        self.require(*self.needs, why=f"{self.name} needs it")
        return self

    def formulate(self, members: Members) -> Formulation:
        """Return the margin g for `members`, with its random variables and the code's check.

        Raises KeyProblem, naming the config key to correct, if the members do not suit this limit
        state.
        """
        raise NotImplementedError


LIMIT_STATES = Registry[type[LimitState]](
    __package__,
    (
        "overstrength",
        "flexure",
        "ductility",
        "beam_shear",
        "strong_column",
        "column_shear",
        "joint_shear",
        "wall_shear",
    ),
)
# The labels of the factor and of the facts that several limit states have in common.
CAPACITY_MULTIPLIER = label("multiplier on the capacity")
CAPACITY_FACTS = {"M_r": "M_r (kNm)", "mean_demand": label("Mean demand")}


def design_moment_of(member: Member) -> float:
    """Return a member's design moment of resistance M_r, in kNm.

    Raises KeyProblem if, at design strengths, the section has no M_r under its axial load.
    """
    if member.M_r is None or member.factor is None:
        advice = "at design strengths the section has no M_r under this load. Lower the load."
        raise member.problem("load.axial", advice)
    return member.M_r


def probable_moment_of(member: Member) -> float:
    """Return the code's estimate of a member's M_p, in kNm: M_r times the code's factor.

    Under TBDY 2018 this is 1.4 M_r. Raises KeyProblem if the member has no M_r.
    """
    return design_moment_of(member) * (member.factor or 0.0)


@contextmanager
def in_reliability_block() -> Iterator[None]:
    """Prefix `reliability.` to the key of any KeyProblem that is raised inside the `with` block.

    Errors found while a config is parsed get their full key automatically. This does the same for
    the checks in `formulate`, which run later because they need the members.
    """
    try:
        yield
    except KeyProblem as problem:
        raise KeyProblem(f"reliability.{problem.key}", str(problem)) from None


def of_one_member(
    member: Member,
    g: Margin,
    *,
    outputs: Iterable[str],
    inputs: Mapping[str, Distribution],
    inputs_under: str = "",
) -> Formulation:
    """Return the formulation of a limit state that involves a single member, with a factor of 1.

    `outputs` names the solver's results that `g` reads, such as "M_p". `inputs` has the variables
    that are not the member's, such as loads, by their name in `x`. `inputs_under` is the prefix of
    their keys in the `reliability` block, such as "moments.", for error messages.

    The facts are M_r and `mean_demand`, which is the sum of the means of `inputs`.
    """
    assembly = Assembly()
    sources = assembly.add_member(member)
    for name, value in member.model.nominal.items():
        if name not in sources:
            assembly.constants[name] = value
    mean_demand = 0.0
    for name, distribution in inputs.items():
        mean_demand += assembly.add(name, distribution, inputs_under + name)
    return Formulation(
        g=g,
        responses={output: MemberResponse(member.model, sources, output) for output in outputs},
        factor=1.0,
        assembly=assembly,
        members={"": member},
        facts={"M_r": member.M_r, "mean_demand": mean_demand},
    )
