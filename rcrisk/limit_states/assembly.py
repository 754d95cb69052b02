"""Collecting the random variables of several members into those of one reliability problem.

Members that are built from one batch of steel or concrete share that material's variables. Each
member has a *label*, such as `below`, and may have a *kind*, `beams` or `columns`. A variable's
name in the problem shows who shares it:

- `f_y` is shared by all the members;
- `beams.f_y` is shared by the members of one kind;
- `below.f_y` belongs to one member.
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

# The variables that have one value throughout a batch of each material.
BATCH_VARIABLES = {
    "steel": ("f_y", "f_su", "eps_su", "eps_sh", "bar_area", "f_yw"),
    "concrete": ("f_c",),
}
# Variables that measure these quantities (sizes, covers, loads) differ from member to member. Any
# variable that is neither such a quantity nor a material's is a model uncertainty, which members
# of one kind share.
_AS_BUILT = ("length", "force")


def _batch_of(name: str) -> str | None:
    """Return the material, "steel" or "concrete", that the variable `name` describes, or None."""
    for batch, names in BATCH_VARIABLES.items():
        if name in names:
            return batch
    return None


def origin_of(name: str) -> str:
    """Return the source of the scatter in the variable `name`, which decides who shares its value.

    The source is "steel" or "concrete" for a material's property, "member" for a size or a load,
    and "model" for a model uncertainty.
    """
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
        """Return a copy in which `steel` and `concrete`, where not given, are set to `default`."""
        return Batches(steel=self.steel or default, concrete=self.concrete or default)


@dataclass
class Assembly:
    """A collector of the random variables and constants of one reliability problem.

    Call `add_member` for each member and `add` for each other input, and then `variables` for their
    joint distribution. All three raise KeyProblem for a fault in the config.
    """

    batches: Batches | None = None  # needed only if members are added with a label
    marginals: dict[str, Marginal] = field(default_factory=dict)  # each variable's distribution
    pairs: Pairs = field(default_factory=dict)  # the correlations within each member
    nominal: dict[str, float] = field(default_factory=dict)  # the members' values as drawn
    constants: dict[str, float] = field(default_factory=dict)  # inputs that have no spread
    warnings: list[str] = field(default_factory=list)
    # For a variable that a kind shares, from each member's `label.name` to its `kind.name`.
    aliases: dict[str, str] = field(default_factory=dict)

    def _sharing(self, name: str, label: str, kind: str) -> str:
        """Return which members share the variable `name` of the member with this label and kind.

        The answer is "shared" for all the members, "grouped" for those of the same `kind`, or
        "separate" for this member alone.
        """
        batch = _batch_of(name)
        if batch and label:
            sharing = getattr(self.batches, batch)
            # Members with no kind all form one group, so "grouped" means all of them.
            return "shared" if sharing == "grouped" and not kind else sharing
        if not kind:
            return "shared"
        return "separate" if origin_of(name) == "member" else "grouped"

    def _name_in_problem(self, name: str, marginal: Marginal, label: str, kind: str) -> str:
        """Return the name that a member's variable `name` has in the whole problem.

        That is `f_y`, `beams.f_y` or `below.f_y`, for example, according to who shares the
        variable. `marginal` is its distribution in this member.
        """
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
        """Add a member's random variables and their correlations, and return their new names.

        The result maps the member's name for each variable to the problem's, as {"f_y":
        "below.f_y"}. `label` names the member, and `kind` is "beams" or "columns". Members with no
        `kind` are sections of one beam or column, and share every variable except the materials
        that `batches` separates. `only`, if given, lists the variables to add.

        Raises KeyProblem if members that share a batch give its material different distributions.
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
        """Add an input that belongs to no member, such as a load, and return its mean.

        An input with no scatter becomes a constant. `key` is its key within the `reliability`
        block, for error messages. `nominal` is its nominal value, if it has one, such as 1 for a
        model factor.
        """
        try:
            if distribution.dist == "fixed" and nominal is None:
                raise ValueError("has no nominal value, so it cannot be `fixed`. Give a number.")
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
        """Return the config's correlations, with each variable under its name in the problem.

        A user may write `below.f_y` for a variable that all the columns share, which is renamed
        `columns.f_y`. If renaming makes a pair repeat another, or pairs a variable with itself, the
        pair is dropped with a warning.
        """
        pairs: list[Pair] = []
        for written_first, written_second, value in correlation:
            first = self.aliases.get(written_first, written_first)
            second = self.aliases.get(written_second, written_second)
            is_renamed = (first, second) != (written_first, written_second)
            is_repeat = (first, second, value) in pairs or (second, first, value) in pairs
            if is_renamed and (first == second or is_repeat):
                self.warnings.append(
                    say(
                        "The correlation of {} with {} has no effect: identical members share one "
                        "sampled value.",
                        written_first,
                        written_second,
                    )
                )
            else:
                pairs.append((first, second, value))
        return pairs

    def variables(self, correlation: list[Pair], block: str) -> Variables:
        """Return the joint distribution of all the random variables that have been added.

        `correlation` has the config's (name, name, coefficient) entries. Each replaces any
        correlation that a member gave the same pair. `block` is the config block in which they were
        written, for error messages.

        Raises KeyProblem if nothing is random, or if the correlations are not valid together.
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
            within_members = {
                pair: value for pair, value in self.pairs.items() if pair[::-1] not in listed
            }
            variables = Variables(self.marginals, within_members | listed)
            variables.nataf()  # raises if the correlations cannot all hold
        except ValueError as error:
            key = getattr(error, "key", "correlation")
            raise KeyProblem(f"{block}.{key}", str(error)) from None
        return variables
