"""The variables of a problem with several members, some of which share a batch."""

from collections.abc import Container
from dataclasses import dataclass, field
from typing import Annotated

from rcrisk.base.keys.blocks import Block, Choice, KeyProblem
from rcrisk.base.language import say
from rcrisk.members.member import Member
from rcrisk.members.scatter import Distribution, known_variables
from rcrisk.members.variables import Pairs, listed_pairs
from rcrisk.probability.marginals import Marginal
from rcrisk.probability.nataf import Variables

BATCH_VARIABLES = {
    "steel": ("f_y", "f_su", "eps_su", "eps_sh", "bar_area", "f_yw"),
    "concrete": ("f_c",),
}
_BATCH_OF = {name: batch for batch, names in BATCH_VARIABLES.items() for name in names}
# Each member has its own. The rest are errors of the model, which are the same for like members.
_AS_BUILT = ("length", "force")


def origin_of(name: str) -> str:
    """A variable is of a batch of `steel` or `concrete`, of one `member`, or of the `model`."""
    return _BATCH_OF.get(name) or (
        "member" if known_variables()[name].kind in _AS_BUILT else "model"
    )


Batch = Annotated[str, Choice("shared", "grouped", "separate")]


class Batches(Block):
    """Whether all members are built from one batch, the beams from one and the columns from
    another (`grouped`), or each from its own."""

    steel: Batch | None = None
    concrete: Batch | None = None

    def or_else(self, default: str) -> "Batches":
        return Batches(steel=self.steel or default, concrete=self.concrete or default)


@dataclass
class Assembly:
    """Its methods raise KeyProblem."""

    batches: Batches | None = None
    marginals: dict[str, Marginal] = field(default_factory=dict)
    pairs: Pairs = field(default_factory=dict)
    nominal: dict[str, float] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)  # `label.name`, where that is `kind.name`

    def _source(self, name: str, marginal: Marginal, label: str, kind: str) -> str:
        batch = _BATCH_OF.get(name)
        if batch and label:
            sharing = getattr(self.batches, batch)
        else:
            as_built = origin_of(name) == "member"
            sharing = "shared" if not kind else "separate" if as_built else "grouped"
        if sharing == "shared" or (sharing == "grouped" and not kind):
            return name
        alike = self.marginals.get(f"{kind}.{name}", marginal) == marginal
        return f"{kind if sharing == 'grouped' and alike else label}.{name}"

    def add_member(
        self, member: Member, label: str = "", kind: str = "", only: Container[str] | None = None
    ) -> dict[str, str]:
        """The problem's name for each of the member's variables, or for `only` some.

        Its own are `label.name`, and those of all members of its kind are `kind.name`. Members
        with no kind are ends of one piece, and have all but their batches in common.
        """
        sources = {}
        for name, marginal in member.variables.marginals.items():
            if only is not None and name not in only:
                continue
            source = sources[name] = self._source(name, marginal, label, kind)
            batch = _BATCH_OF.get(name)
            if self.marginals.setdefault(source, marginal) != marginal:
                raise KeyProblem(
                    f"reliability.batches.{batch}",
                    f"members that share a batch need the same {batch}, and their {name} "
                    "differs. Use `separate`.",
                )
            self.nominal[source] = member.model.nominal[name]
            if source == f"{kind}.{name}":
                self.aliases[f"{label}.{name}"] = source
        self.pairs |= {
            (sources[a], sources[b]): value
            for (a, b), value in member.variables.correlations.items()
            if a in sources and b in sources
        }
        return sources

    def add(self, name: str, spec: Distribution, key: str, nominal: float | None = None) -> float:
        """Add a variable unless it has no spread, and return its mean."""
        try:
            if spec.dist == "fixed" and nominal is None:
                raise ValueError("has no nominal value to be fixed at. Give a number.")
            if name in self.marginals:
                raise ValueError("is already a variable of the section. Choose another name.")
            marginal = (
                Marginal("normal", nominal or 0, 0)
                if spec.dist == "fixed"
                else spec.marginal(nominal)
            )
        except ValueError as error:
            raise KeyProblem(f"reliability.{key}", str(error)) from None
        if marginal.std:
            self.marginals[name] = marginal
        else:
            self.constants[name] = marginal.mean
        if (cov := spec.cov or 0) > 1:
            self.warnings.append(
                say("The cov of {} is {:g}, or {:g} %: is that meant?", name, cov, 100 * cov)
            )
        return marginal.moments()[0]

    def _by_source(self, pairs: list) -> list:
        """A correlation may name a member for the variable that its kind shares."""
        kept: list = []
        for *written, value in pairs:
            first, second = (self.aliases.get(name, name) for name in written)
            repeats = first == second or {(first, second, value), (second, first, value)} & {*kept}
            if repeats and written != [first, second]:
                self.warnings.append(
                    say(
                        "The correlation of {} with {} adds nothing: like members share one draw.",
                        *written,
                    )
                )
            else:
                kept.append((first, second, value))
        return kept

    def variables(self, written: list, under: str) -> Variables:
        """With the correlations that are `written` in the block `under`."""
        names = tuple(self.marginals)
        if not any(marginal.std for marginal in self.marginals.values()):
            raise KeyProblem(
                "random",
                "nothing is random, so there is no probability to find. Add a variable or "
                "a preset.",
            )
        try:
            listed = listed_pairs(self._by_source(written), names, (*names, *self.constants))
            kept = {pair: value for pair, value in self.pairs.items() if pair[::-1] not in listed}
            variables = Variables(self.marginals, kept | listed)
            variables.nataf()
        except ValueError as error:
            raise KeyProblem(
                f"{under}.{getattr(error, 'key', 'correlation')}", str(error)
            ) from None
        return variables
