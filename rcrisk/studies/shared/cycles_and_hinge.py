"""The results that a config's `cyclic` and `hinge` blocks add to a simulation or a table's row."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.base.storage import Content
from rcrisk.codes.tbdy2018 import DAMAGE_LEVELS
from rcrisk.mechanics.capacity import Capacity
from rcrisk.members.member import Member
from rcrisk.reporting.csv_files import csv_text
from rcrisk.reporting.parts import shear_first
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.summaries.hinges import Cyclic, Hinge
from rcrisk.reporting.summaries.simulation import (
    CyclicStatistics,
    HingeStatistics,
    Record,
    SimulateDetails,
    SimulateSummary,
    governing_sense,
)
from rcrisk.runtime.machine import Machine
from rcrisk.solving.monte_carlo import Progress, StoredDraws
from rcrisk.studies.shared.cycles import (
    MAIN_OUTPUTS,
    NominalCycles,
    hysteresis_loops,
    nominal_cycles,
    sampled_cycles,
    with_sensitivities,
)
from rcrisk.studies.shared.hinges import NominalHinge, nominal_hinge, sampled_hinge
from rcrisk.studies.shared.sampling import histogram


@dataclass
class CyclesAndHinge:
    """A collector of one member's cyclic results and plastic-hinge rotations, in two stages.

    First `solve_nominal` solves the nominal section, so that bad input is found before a long Monte
    Carlo run. After the run, `add_to_simulation` or `table_cells` solves the draws, which are the
    samples that the run stored. Each analysis is skipped unless the config has its block, `cyclic`
    or `hinge`.
    """

    machine: Machine
    member: Member
    cycles: NominalCycles | None = None  # None until it is solved, or with no `cyclic` block
    hinge: NominalHinge | None = None  # None until it is solved, or with no `hinge` block
    warnings: list[str] = field(default_factory=list)
    sample_arrays: dict[str, np.ndarray] = field(default_factory=dict)  # for samples.nc
    files: dict[str, Content] = field(default_factory=dict)  # further files to write, by name

    def solve_nominal(self, monotonic: Capacity) -> None:
        """Run the nominal section's cyclic and hinge analyses, where the config asks for them.

        `monotonic` is the section's result without cycles. Raise KeyProblem if the `cyclic` or the
        `hinge` block cannot be used for this member.
        """
        self._solve_cycles(monotonic)
        self._solve_hinge()

    def solve_nominal_or_warn(self, monotonic: Capacity) -> None:
        """Run the nominal cyclic and hinge analyses, and skip with a warning any that is invalid.

        This is `solve_nominal` for a table, in which one bad row must not stop the others.
        """
        with self._problem_as_warning():
            self._solve_cycles(monotonic)
        with self._problem_as_warning():
            self._solve_hinge()

    @property
    def needs_draws(self) -> bool:
        """Whether the simulation must store its first samples, for a cyclic or hinge analysis."""
        return bool(self.cycles or self.hinge)

    def add_to_simulation(
        self,
        findings: SimulateSummary,
        details: SimulateDetails,
        draws: StoredDraws,
        progress: Progress | None,
    ) -> None:
        """Run the cyclic and hinge analyses on a simulation's stored samples, `draws`.

        The nominal and the sampled results are added to `findings` and `details` in place. This
        object's `sample_arrays`, `files` and `warnings` are filled too.
        """
        machine, member = self.machine, self.member
        self._warn_of_fewer_draws(draws)
        if self.cycles:
            history = self.cycles.cycles
            findings["nominal"]["cyclic"] = self.cycles.findings
            details["cyclic"] = hysteresis_loops(machine, history, with_materials=False).details
            cycled = sampled_cycles(machine, member, history, draws, progress)
            cycled = with_sensitivities(member, draws, cycled)
            findings["cyclic"] = cycled.findings
            details["cyclic_distributions"] = {}
            for name in MAIN_OUTPUTS:
                if name in cycled.outputs:
                    details["cyclic_distributions"][name] = histogram(cycled.outputs[name])
            self.sample_arrays |= cycled.columns
            self.warnings += cycled.warnings
        if self.hinge:
            findings["nominal"]["hinge"] = self.hinge.findings
            hinges = sampled_hinge(machine, member, self.hinge, draws, with_curves=True)
            findings["hinge"] = hinges.findings
            self.sample_arrays |= hinges.columns
            self.warnings += hinges.warnings
            if hinges.fragility:
                details["fragility"] = hinges.fragility
                self.files["fragility.csv"] = _fragility_csv(member, hinges.fragility)

    def table_cells(self, draws: StoredDraws | None) -> Record:
        """Return the cyclic and hinge cells of the member's row in a table, by column name.

        The nominal results are always given. With `draws`, a simulation's stored samples, those are
        solved too and their statistics are added.
        """
        machine, member = self.machine, self.member
        cells: Record = {}
        if draws:
            self._warn_of_fewer_draws(draws)
        if self.cycles:
            cells |= _nominal_cyclic_cells(self.cycles.findings)
            if draws:
                cycled = sampled_cycles(machine, member, self.cycles.cycles, draws)
                cells |= _sampled_cyclic_cells(cycled.findings)
                self.warnings += cycled.warnings
        if self.hinge and self.hinge.findings:
            hinge, sampled = self.hinge.findings, None
            cells |= _nominal_hinge_cells(hinge)
            if draws:
                hinges = sampled_hinge(machine, member, self.hinge, draws, with_curves=False)
                sampled = hinges.findings
                if sampled:
                    cells |= _sampled_hinge_cells(sampled)
                self.warnings += hinges.warnings
            if "shear_obstacle" in hinge:
                self.warnings.append(shear_first.not_worked_out(hinge["shear_obstacle"]))
            else:
                cells |= _shear_first_cells(hinge, sampled)
        return cells

    def _solve_cycles(self, monotonic: Capacity) -> None:
        """Set `cycles` to the nominal section's cyclic results, if there is a `cyclic` block."""
        if self.member.settings.cyclic:
            self.cycles = nominal_cycles(self.machine.cpu, self.member, monotonic)
            self.warnings += self.cycles.warnings

    def _solve_hinge(self) -> None:
        """Set `hinge` to the rotations at TBDY's expected strengths, given a `hinge` block."""
        if self.member.settings.hinge:
            self.hinge = nominal_hinge(self.machine.cpu, self.member, expected=True)
            self.warnings += self.hinge.warnings

    @contextmanager
    def _problem_as_warning(self) -> Iterator[None]:
        """Catch a KeyProblem that is raised in the `with` statement, and add it to `warnings`."""
        try:
            yield
        except KeyProblem as problem:
            self.warnings.append(
                say(
                    "The cyclic or hinge analysis is left out, because of {}: {}",
                    problem.key,
                    problem,
                )
            )

    def _warn_of_fewer_draws(self, draws: StoredDraws) -> None:
        """Add a warning if the cyclic and hinge statistics use only part of the run's samples."""
        draw_count = len(draws.capacity.status)
        sample_count = self.member.settings.simulation.samples
        if self.needs_draws and draw_count < sample_count:
            self.warnings.append(
                say(
                    "Cycles and hinges take the first {:,} of the {:,} samples. For more, raise "
                    "simulation.stored_draws.",
                    draw_count,
                    sample_count,
                )
            )


def _fragility_csv(member: Member, curves: CurvePoints) -> str:
    """Return the text of fragility.csv: rotations, and the probability of exceeding each limit.

    The first column is headed `plastic_rotation` if the config's rotation is a plastic one.
    Otherwise it is headed `rotation`, and holds chord rotations.
    """
    header = list(curves)
    if member.settings.rotation_demand.is_plastic:
        header[0] = "plastic_rotation"
    return csv_text(header, zip(*curves.values(), strict=True))


def _nominal_cyclic_cells(cyclic: Cyclic) -> Record:
    """Return the table cells of a nominal section's cyclic results, by column name."""
    return {
        "cyclic_status": cyclic["status"],
        "cyclic_M_p": cyclic["M_p"],
        "cyclic_M_p_reverse": cyclic["M_p_reverse"],
        "cyclic_overstrength": cyclic["overstrength"],
        "cyclic_overstrength_reverse": cyclic["overstrength_reverse"],
        "cyclic_energy": cyclic["energy"],
        "cyclic_strength_loss": cyclic["strength_loss"],
    }


def _sampled_cyclic_cells(statistics: CyclicStatistics) -> Record:
    """Return the table cells of a member's cyclic statistics, in the governing sense of bending.

    The governing sense is that with the larger required factor. It is called `positive` if it is
    the sense of the config's load, so `positive` means hogging for a member in hogging.
    """
    factor, exceedance, is_reverse = governing_sense(statistics)
    overstrength = statistics["overstrength_reverse"] if is_reverse else statistics["overstrength"]
    return {
        "cyclic_unsolved": statistics["samples"] - statistics["status"]["ok"],
        "cyclic_governing_sense": "negative" if is_reverse else "positive",
        "cyclic_overstrength_mean": overstrength["mean"] if overstrength else None,
        "cyclic_exceedance": exceedance["probability"] if exceedance else None,
        "cyclic_required_factor": factor["value"] if factor else None,
    }


def _nominal_hinge_cells(hinge: Hinge) -> Record:
    """Return the table cells of a nominal hinge's rotations and stiffness, by column name.

    If the config gives a rotation demand, `limit_exceeded` is the most severe of TBDY's damage
    limits that the demand exceeds, or "none".
    """
    cells: Record = {
        "shear_span": hinge["shear_span"],
        "theta_y": hinge["theta_y"],
        "EI_effective": hinge["EI_effective"],
    }
    for level, limit in hinge["theta_p"].items():
        cells[f"theta_p_{level}"] = limit
    cells["theta_y_en1998"] = hinge["theta_y_en1998"]
    cells["theta_u"] = hinge["theta_u"]
    cells["stiffness_ratio"] = hinge["stiffness_ratio"]
    cells["M_yield_hinge"] = hinge["M_yield"]
    if "exceeds" in hinge:
        exceeded = [level for level in DAMAGE_LEVELS if hinge["exceeds"][level]]
        cells["limit_exceeded"] = exceeded[-1] if exceeded else "none"
    return cells


def _shear_first_cells(hinge: Hinge, sampled: HingeStatistics | None) -> Record:
    """Return the table cells of the chance that a member fails in shear before a hinge's rotations.

    The chances are those of the `sampled` hinges, or else of the nominal `hinge`. If shear is more
    likely than not to come before the given rotation, "shear" replaces a `limit_exceeded` that is
    short of collapse.
    """
    chances = shear_first.chances_of(hinge, sampled)
    cells: Record = {"shear_first_collapse": chances["collapse"]}
    if "demand" in chances:
        cells["shear_first"] = chances["demand"]
        if chances["demand"] >= 0.5 and not hinge["exceeds"]["collapse"]:
            cells["limit_exceeded"] = "shear"
    return cells


def _sampled_hinge_cells(statistics: HingeStatistics) -> Record:
    """Return the table cells of a hinge's sampled rotations: each mean and 5 % fractile.

    If the config gives a rotation demand, the probability that it exceeds each limit is added.
    """
    spreads = {
        "theta_y": statistics["theta_y"],
        "theta_p_collapse": statistics["theta_p"]["collapse"],
        "theta_u": statistics["theta_u"],
    }
    cells: Record = {}
    for name, spread in spreads.items():
        cells[f"{name}_mean"] = spread["mean"] if spread else None
        cells[f"{name}_q05"] = spread["quantiles"]["0.05"] if spread else None
    for limit, exceedance in statistics.get("exceedance", {}).items():
        cells[f"exceeds_{limit}"] = exceedance["probability"]
    return cells
