"""The variables of a problem with several members, some of which share a batch."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rcrisk.config.fields import Problem
from rcrisk.config.loading import Config, located
from rcrisk.config.member import Member
from rcrisk.config.random_schema import Distribution
from rcrisk.config.variables import Pairs, listed_pairs
from rcrisk.probability.marginals import Marginal
from rcrisk.probability.nataf import Variables

BATCH_VARIABLES = {
    "steel": ("f_y", "f_su", "eps_su", "eps_sh", "bar_area", "f_yw"),
    "concrete": ("f_c",),
}


@dataclass
class Assembly:
    config: Config
    marginals: dict[str, Marginal] = field(default_factory=dict)
    pairs: Pairs = field(default_factory=dict)
    nominal: dict[str, float] = field(default_factory=dict)

    def add_member(
        self, member: Member, label: str = "", one_piece: bool = False
    ) -> dict[str, str]:
        """The problem's name for each of the member's variables: its own are `label.name`.

        Members that are ends of `one_piece` have its geometry in common.
        """
        batches: Any = self.config.settings.reliability.batches
        sources = {}
        for name, marginal in member.variables.marginals.items():
            batch = next((batch for batch, names in BATCH_VARIABLES.items() if name in names), None)
            shared = not label or (getattr(batches, batch) == "shared" if batch else one_piece)
            source = sources[name] = name if shared else f"{label}.{name}"
            if self.marginals.setdefault(source, marginal) != marginal:
                raise self.config.document.error(
                    f"reliability.batches.{batch}",
                    f"members that share a batch need the same {batch}, and their {name} "
                    "differs. Use `separate`.",
                )
            self.nominal[source] = member.model.nominal[name]
        self.pairs |= {
            (sources[a], sources[b]): value
            for (a, b), value in member.variables.correlations.items()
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
            raise self.config.document.error(f"reliability.{key}", str(error)) from None
        if marginal.std:
            self.marginals[name] = marginal
        return marginal.moments()[0]

    def variables(self) -> Variables:
        settings, names = self.config.settings, tuple(self.marginals)
        if not any(marginal.std for marginal in self.marginals.values()):
            raise self.config.document.error(
                "random",
                "nothing is random, so there is no probability to find. Add a variable or "
                "a preset.",
            )
        own = settings.reliability.correlation
        with located(self.config.document, "reliability" if own or settings.section else ""):
            listed = listed_pairs(
                own or ([] if settings.section else settings.correlation), names, names
            )
            kept: Mapping = {
                pair: value for pair, value in self.pairs.items() if pair[::-1] not in listed
            }
            variables = Variables(self.marginals, {**kept, **listed})
            try:
                variables.joint()
            except ValueError as error:
                raise Problem("correlation", str(error)) from None
        return variables
