"""What every limit state gives: its keys, its labels, and a margin g with its variables."""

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

# The numbers that a margin needs besides its variables, in a NamedTuple of the limit state's own.
# They are arguments of the compiled margin, so that another design does not compile it again.
Parameters = Any
# g(x, responses, parameters, factor) is a JAX function of scalars, and fails at or below 0. `x` has
# every variable and constant by name, and `responses` what the solver found for each member. It
# must not fall as the factor rises.
Margin = Callable[[Values, Values, Parameters, Real], Real]


class Members(NamedTuple):
    """The members that a config describes: its own, and those that its limit state names."""

    main: Member
    beam: Member | None = None  # at the ends of a main member that is a column
    column: Member | None = None  # below the joint of a main member that is a beam
    column_above: Member | None = None  # None if it is the same as the one below
    above_has_direction: bool = False  # whether its block says which way the upper column bends


class MemberResponse(NamedTuple):
    """One number that the solver must find for one member, in each sample."""

    model: SectionModel
    sources: Mapping[str, str]  # the problem's name for each of the member's random variables
    output: str  # a field of the member's Capacity, such as M_p


class Regime(NamedTuple):
    """The parameters of g for a design with any factor from `low` to `high`."""

    low: float
    high: float
    parameters: Parameters
    least: float = -math.inf  # below this factor, a minimum of the code governs the design


class Formulation(NamedTuple):
    """A limit state, applied to the members of one config."""

    g: Margin
    responses: dict[str, MemberResponse]  # by the name under which g reads each
    factor: float  # as designed; a target is met by changing it
    assembly: Assembly  # the variables
    members: Mapping[str, Member]  # by their label in the report
    facts: Mapping[str, float | None]  # the designer's side of the check
    warnings: Sequence[str] = ()
    parameters: Parameters = ()
    regimes: tuple[Regime, ...] = ()  # where the code's rules change with the factor
    clauses: Mapping[str, str] = {}  # by the fact that rests on each


class Labels(NamedTuple):
    """English templates for the report."""

    event: str  # completes "The probability that ..."
    factor: str = label("factor on M_r")
    facts: Mapping[str, str] = {}
    event_at_factor: str = ""  # for a single member, with a field for the factor
    factor_caveat: str = ""
    lower_factors_too: str = ""  # with fields for the range in which they meet a target
    minimum_governs: str = ""


class LimitState(ReliabilityOptions):
    """A limit state, and how to find its probability."""

    name: ClassVar[str]
    labels: ClassVar[Labels]
    needs: ClassVar[tuple[str, ...]] = ()  # the keys without which it is not complete
    takes_variables: ClassVar[bool] = False  # whether it reads `reliability.variables`

    @classmethod
    def __pydantic_init_subclass__(cls, **options: object) -> None:
        """Let configs name any subclass that has a name."""
        if hasattr(cls, "name"):
            LIMIT_STATES.add(cls.name, cls)

    @classmethod
    def why_not(cls, owner: str) -> str:
        """Say why a key of the limit state `owner` is refused here."""
        return f"it belongs to {owner}, and limit_state is {cls.name}"

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        self.require(*self.needs, why=f"{self.name} needs it")
        return self

    def formulate(self, members: Members) -> Formulation:
        """Return the margin of these members, and all that it needs. Raises KeyProblem."""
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
CAPACITY_MULTIPLIER = label("multiplier on the capacity")
CAPACITY_FACTS = {"M_r": "M_r (kNm)", "mean_demand": label("Mean demand")}


def design_moment_of(member: Member) -> float:
    """Return a member's M_r in kNm. Raises KeyProblem if it has none under its load."""
    if member.M_r is None or member.factor is None:
        advice = "at design strengths the section has no M_r under this load. Lower it."
        raise member.problem("load.axial", advice)
    return member.M_r


def probable_moment_of(member: Member) -> float:
    """Return what a member's code takes for its M_p, in kNm: M_r times the code factor."""
    return design_moment_of(member) * (member.factor or 0.0)


@contextmanager
def in_reliability_block() -> Iterator[None]:
    """Place a KeyProblem under `reliability`, for a fault that shows only beside the members."""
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
    """Return the formulation of a margin that reads one member, with a factor of 1.

    `outputs` are the fields of its Capacity that g reads. `inputs` are further variables, by their
    name in `x`, and `inputs_under` is the start of their keys in the `reliability` block.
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
