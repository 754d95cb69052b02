"""What the `cyclic` and `hinge` blocks add to a simulation, or to a row of a table."""

from dataclasses import dataclass, field

import numpy as np

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.base.storage import Content
from rcrisk.codes.tbdy2018 import DAMAGE_LEVELS
from rcrisk.mechanics.capacity import Capacity
from rcrisk.members.cycles import Cycles
from rcrisk.members.member import Member
from rcrisk.reporting.csv_files import csv_text
from rcrisk.reporting.summaries.hinges import Cyclic
from rcrisk.reporting.summaries.simulation import (
    Record,
    SimulateDetails,
    SimulateSummary,
    governing_sense,
)
from rcrisk.runtime.machine import Machine
from rcrisk.solving.monte_carlo import Draws, Progress
from rcrisk.studies.shared.cycles import (
    drawn_cycles,
    nominal_cycles,
    sampled_cycles,
    with_sensitivities,
)
from rcrisk.studies.shared.hinges import NominalHinge, nominal_hinge, sampled_hinge
from rcrisk.studies.shared.sampling import distribution

_DRAWN = ("overstrength", "energy", "strength_loss")


@dataclass
class Further:
    """The nominal results come first, so that bad input is met before a long run."""

    machine: Machine
    member: Member
    cycles: tuple[Cycles, Cyclic] | None = None
    hinge: NominalHinge | None = None
    warnings: list[str] = field(default_factory=list)
    columns: dict[str, np.ndarray] = field(default_factory=dict)  # for samples.nc
    files: dict[str, Content] = field(default_factory=dict)

    def solve_cycles(self, got: Capacity) -> None:
        """Raises KeyProblem."""
        if self.member.settings.cyclic:
            cycles, found, warnings = nominal_cycles(self.machine.cpu, self.member, got)
            self.cycles = cycles, found
            self.warnings += warnings

    def solve_hinge(self) -> None:
        """Raises KeyProblem."""
        if self.member.settings.hinge:
            self.hinge = nominal_hinge(self.machine.cpu, self.member)
            self.warnings += self.hinge.warnings

    @property
    def needs_draws(self) -> bool:
        return bool(self.cycles or self.hinge)

    def _count_draws(self, draws: Draws) -> None:
        kept, samples = len(draws.capacity.status), self.member.settings.simulation.samples
        if self.needs_draws and kept < samples:
            self.warnings.append(
                say(
                    "Cycles and hinges take the first {:,} of the {:,} samples. For more, raise "
                    "simulation.stored_draws.",
                    kept,
                    samples,
                )
            )

    def add_to(
        self,
        findings: SimulateSummary,
        details: SimulateDetails,
        draws: Draws,
        progress: Progress | None,
    ) -> None:
        machine, member = self.machine, self.member
        self._count_draws(draws)
        if self.cycles:
            cycles, findings["nominal"]["cyclic"] = self.cycles
            details["cyclic"] = drawn_cycles(machine, cycles, materials=False)[0]
            sampled = sampled_cycles(machine, member, cycles, draws, progress)
            findings["cyclic"], lists, columns, warnings = with_sensitivities(
                member, draws, sampled
            )
            details["cyclic_distributions"] = {
                n: distribution(lists[n]) for n in _DRAWN if n in lists
            }
            self.columns |= columns
            self.warnings += warnings
        if self.hinge:
            findings["nominal"]["hinge"] = self.hinge.findings
            findings["hinge"], curves, columns, warnings = sampled_hinge(
                machine, member, self.hinge, draws
            )
            self.columns |= columns
            self.warnings += warnings
            if curves:
                details["fragility"], (_, plastic) = curves, member.settings.at("hinge.demand")
                header = ["plastic_rotation" if plastic else "rotation", *list(curves)[1:]]
                self.files["fragility.csv"] = csv_text(header, zip(*curves.values(), strict=True))

    def solve_for_row(self, got: Capacity) -> None:
        """What one row lacks is no reason to stop the others."""
        for solve in (lambda: self.solve_cycles(got), self.solve_hinge):
            try:
                solve()
            except KeyProblem as problem:
                self.warnings.append(
                    say(
                        "The cycles or the hinge are left out, because of {}: {}",
                        problem.key,
                        problem,
                    )
                )

    def _cyclic_row(self, cycles: Cycles, found: Cyclic, draws: Draws | None) -> Record:
        moments = "M_p", "M_p_reverse", "overstrength", "overstrength_reverse"
        keys = "status", *moments, "energy", "strength_loss"
        row = {key: found.get(key) for key in keys}
        if draws:
            sampled, _, _, warnings = sampled_cycles(self.machine, self.member, cycles, draws)
            factor, chance, reverse = governing_sense(sampled)
            ratio = sampled["overstrength_reverse"] if reverse else sampled["overstrength"]
            row |= {
                "unsolved": sampled["samples"] - sampled["status"]["ok"],
                "governing_sense": "negative" if reverse else "positive",
                "overstrength_mean": ratio and ratio["mean"],
                "exceedance": chance and chance["probability"],
                "required_factor": factor and factor["value"],
            }
            self.warnings += warnings
        return {f"cyclic_{key}": value for key, value in row.items()}

    def _hinge_row(self, hinge: NominalHinge, draws: Draws | None) -> Record:
        if not (found := hinge.findings):
            return {}
        row: Record = {key: found.get(key) for key in ("shear_span", "theta_y", "EI_effective")}
        row |= {f"theta_p_{level}": limit for level, limit in found["theta_p"].items()}
        row |= {key: found.get(key) for key in ("theta_y_en1998", "theta_u", "stiffness_ratio")}
        row["M_yield_hinge"] = found["M_yield"]
        if beyond := found.get("exceeds"):
            row["limit_exceeded"] = ["none", *filter(beyond.get, DAMAGE_LEVELS)][-1]
        sampled = sampled_hinge(self.machine, self.member, hinge, draws) if draws else None
        self.warnings += sampled.warnings if sampled else []
        if sampled and (own := sampled.findings):
            spreads = own["theta_y"], own["theta_p"]["collapse"], own["theta_u"]
            for name, spread in zip(
                ("theta_y", "theta_p_collapse", "theta_u"), spreads, strict=True
            ):
                row[f"{name}_mean"] = spread and spread["mean"]
                row[f"{name}_q05"] = spread and spread["quantiles"]["0.05"]
            row |= {f"exceeds_{n}": p["probability"] for n, p in own.get("exceedance", {}).items()}
        return row

    def row(self, draws: Draws | None) -> Record:
        if draws:
            self._count_draws(draws)
        row = self._cyclic_row(*self.cycles, draws) if self.cycles else {}
        return row | (self._hinge_row(self.hinge, draws) if self.hinge else {})
