"""The random variables of a problem with several members, some of which share a batch.

A variable that all the members share keeps its name, such as `f_y`. One that the members of a kind
share is named for the kind, as `beams.f_y`, and one that a member has to itself is named for the
member's label, as `left.f_y`.
"""

from collections.abc import Container
from dataclasses import dataclass, field
from typing import Annotated

from rcrisk.base.keys.blocks import Block, Choice, KeyProblem
from rcrisk.base.language import say
from rcrisk.members.member import Member
from rcrisk.members.scatter import Distribution, Pair, known_variables
from rcrisk.members.variables import Pairs, listed_pairs
from rcrisk.probability.marginals import Marginal
from rcrisk.probability.nataf import Variables

BATCH_VARIABLES = {
    "steel": ("f_y", "f_su", "eps_su", "eps_sh", "bar_area", "f_yw"),
    "concrete": ("f_c",),
}
# Each member has its own variables of these kinds. Any others that are of no batch are errors of
# the model, which are the same for like members.
_AS_BUILT = ("length", "force")


def _batch_of(name: str) -> str | None:
    """Return `steel` or `concrete` for a property of that material, and else None."""
    for batch, names in BATCH_VARIABLES.items():
        if name in names:
            return batch
    return None


def origin_of(name: str) -> str:
    """Return what a variable belongs to: `steel`, `concrete`, one `member`, or the `model`."""
    batch = _batch_of(name)
    if batch:
        return batch
    return "member" if known_variables()[name].kind in _AS_BUILT else "model"


Batch = Annotated[str, Choice("shared", "grouped", "separate")]


class Batches(Block):
    """Which members are built from the same batch of steel, and of concrete.

    With `shared` they all are. With `grouped` the beams have one batch and the columns another.
    With `separate` each member has its own.
    """

    steel: Batch | None = None
    concrete: Batch | None = None

    def or_else(self, default: str) -> "Batches":
        """Return the block with `default` for a material that it says nothing of."""
        return Batches(steel=self.steel or default, concrete=self.concrete or default)


@dataclass
class Assembly:
    """The variables of one problem, gathered member by member. Its methods raise KeyProblem."""

    batches: Batches | None = None
    marginals: dict[str, Marginal] = field(default_factory=dict)
    pairs: Pairs = field(default_factory=dict)  # the correlations within each member
    nominal: dict[str, float] = field(default_factory=dict)  # of the members' variables
    constants: dict[str, float] = field(default_factory=dict)  # inputs that have no spread
    warnings: list[str] = field(default_factory=list)
    # For a variable that a kind shares, from each member's `label.name` to its `kind.name`.
    aliases: dict[str, str] = field(default_factory=dict)

    def _sharing(self, name: str, label: str, kind: str) -> str:
        """Return whether a member's variable is `shared`, `grouped` or `separate`."""
        batch = _batch_of(name)
        if batch and label:
            sharing = getattr(self.batches, batch)
            # Members with no kind are all of one group.
            return "shared" if sharing == "grouped" and not kind else sharing
        if not kind:
            return "shared"
        return "separate" if origin_of(name) == "member" else "grouped"

    def _name_in_problem(self, name: str, marginal: Marginal, label: str, kind: str) -> str:
        """Return the problem's name for one of a member's variables."""
        sharing = self._sharing(name, label, kind)
        if sharing == "shared":
            return name
        # A member whose distribution differs from that of its group gets a variable of its own.
        is_like_its_group = self.marginals.get(f"{kind}.{name}", marginal) == marginal
        if sharing == "grouped" and is_like_its_group:
            return f"{kind}.{name}"
        return f"{label}.{name}"

    def add_member(
        self, member: Member, label: str = "", kind: str = "", only: Container[str] | None = None
    ) -> dict[str, str]:
        """Add a member's variables, or `only` some, and return the problem's name for each.

        Members with no `kind` are ends of one piece, and have all but their batches in common.
        """
        sources = {}
        for name, marginal in member.variables.marginals.items():
            if only is not None and name not in only:
                continue
            source = self._name_in_problem(name, marginal, label, kind)
            if self.marginals.setdefault(source, marginal) != marginal:
                batch = _batch_of(name)
                raise KeyProblem(
                    f"reliability.batches.{batch}",
                    f"members that share a batch need the same {batch}, and their {name} "
                    "differs. Use `separate`.",
                )
            sources[name] = source
            self.nominal[source] = member.model.nominal[name]
            if source == f"{kind}.{name}":
                self.aliases[f"{label}.{name}"] = source
        for (first, second), value in member.variables.correlations.items():
            if first in sources and second in sources:
                self.pairs[sources[first], sources[second]] = value
        return sources

    def add(
        self, name: str, distribution: Distribution, key: str, nominal: float | None = None
    ) -> float:
        """Add an input that belongs to no member, and return its mean.

        It becomes a constant if it has no spread. `key` is its place in the `reliability` block.
        """
        try:
            if distribution.dist == "fixed" and nominal is None:
                raise ValueError("has no nominal value to be fixed at. Give a number.")
            if name in self.marginals:
                raise ValueError("is already a variable of the section. Choose another name.")
            if distribution.dist == "fixed":
                marginal = Marginal("normal", mean=nominal or 0, std=0)
            else:
                marginal = distribution.marginal(nominal)
        except ValueError as error:
            raise KeyProblem(f"reliability.{key}", str(error)) from None
        if marginal.std:
            self.marginals[name] = marginal
        else:
            self.constants[name] = marginal.mean
        cov = distribution.cov or 0
        if cov > 1:
            self.warnings.append(
                say("The cov of {} is {:g}, or {:g} %: is that meant?", name, cov, 100 * cov)
            )
        mean, _ = marginal.moments()
        return mean

    def _without_aliases(self, correlation: list[Pair]) -> list[Pair]:
        """Return correlations with the kind's name for each variable that a kind shares.

        One that thereby repeats another, or pairs a variable with itself, is dropped with a
        warning.
        """
        kept: list[Pair] = []
        for written_first, written_second, value in correlation:
            first = self.aliases.get(written_first, written_first)
            second = self.aliases.get(written_second, written_second)
            is_renamed = (first, second) != (written_first, written_second)
            is_repeat = (first, second, value) in kept or (second, first, value) in kept
            if is_renamed and (first == second or is_repeat):
                self.warnings.append(
                    say(
                        "The correlation of {} with {} adds nothing: like members share one draw.",
                        written_first,
                        written_second,
                    )
                )
            else:
                kept.append((first, second, value))
        return kept

    def variables(self, correlation: list[Pair], block: str) -> Variables:
        """Return all the variables, with a config's correlations in place of the members' own.

        `block` is where the config wrote them, for messages.
        """
        if not any(marginal.std for marginal in self.marginals.values()):
            raise KeyProblem(
                "random",
                "nothing is random, so there is no probability to find. Add a variable or "
                "a preset.",
            )
        names = tuple(self.marginals)
        try:
            known = (*names, *self.constants)
            listed = listed_pairs(self._without_aliases(correlation), names, known)
            # A listed pair also replaces one that names its two variables in the other order.
            kept = {pair: value for pair, value in self.pairs.items() if pair[::-1] not in listed}
            variables = Variables(self.marginals, kept | listed)
            variables.nataf()  # raises if the correlations cannot all hold
        except ValueError as error:
            key = getattr(error, "key", "correlation")
            raise KeyProblem(f"{block}.{key}", str(error)) from None
        return variables
