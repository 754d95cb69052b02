"""The analysis of a nominal section: its curves, its moments and its interaction diagrams."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.base.keys.quantities import Quantity
from rcrisk.base.language import say
from rcrisk.base.storage import Content
from rcrisk.inputs.config.loading import Config, Source, load, located
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.mechanics.capacity import OK, Capacity
from rcrisk.mechanics.model import allow_reversed_peak
from rcrisk.members.member import Member
from rcrisk.reporting.csv_files import csv_text
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.summaries.section import Nominal, SectionDetails, SectionSummary
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import solve_samples
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.section.contour import contour, nominal_capacity
from rcrisk.studies.shared import curves
from rcrisk.studies.shared.brittleness import brittleness_warnings
from rcrisk.studies.shared.cycles import hysteresis_loops, nominal_cycles
from rcrisk.studies.shared.description import describe
from rcrisk.studies.shared.engines import on_either_engine
from rcrisk.studies.shared.hinges import nominal_hinge
from rcrisk.studies.shared.nominal import (
    axial_capacities,
    nominal_warnings,
    solve_members,
    solve_nominal,
)
from rcrisk.studies.shared.path_points import states_at

_INTERACTION_POINTS = 61
_MOST_CURVATURES = 200
_CURVATURE = Quantity("curvature", 1e-5, 20)  # 1/m


@on_either_engine
def analyse_section(
    config: Source,
    *,
    compare: bool = False,
    curvatures: Sequence[float] | str | None = None,
    device: str = "auto",
    engine: str = "auto",
) -> Result:
    """Analyse a member's section as drawn: its moment-curvature curve, M_r, M_p and interaction.

    `config` is a path, a mapping or a loaded config. `compare` repeats the analysis with every
    concrete model. At each of `curvatures`, in 1/m, the moment, neutral axis and strains are also
    reported. `device` is "auto", "cpu" or "gpu", and `engine` is "auto", "native" or "xla".
    """
    config = load(config).as_one_member()
    wanted_curvatures = None if curvatures is None else _read_curvatures(curvatures)
    member = config.member
    if wanted_curvatures and not member.model.method.has_curve:
        raise config.error("method", "has no curve for --curvatures. Use `method: fiber`.")
    machine = choose_machine(device, engine=engine)

    analysis = _Analysis.of(machine, config)
    analysis.add_curve()
    analysis.add_contour()
    if wanted_curvatures:
        analysis.add_states(wanted_curvatures)
    with located(config.expanded):
        analysis.add_cycles()
        analysis.add_hinge()
    findings, details = analysis.findings, analysis.details
    if compare:
        findings["models"], details["models"] = _compare_concrete_laws(machine, config)
    return make_result(
        "section", config.resolved(), analysis.warnings, findings, details, analysis.files
    )


@dataclass
class _Analysis:
    """The results of `rcrisk section` for one member, while they are being gathered.

    `of` solves the section. Each `add_` method then adds a further result, if it applies.
    """

    machine: Machine
    member: Member
    capacity: Capacity  # the solver's result for the nominal section
    findings: SectionSummary  # for summary.json
    details: SectionDetails  # for details.json, which holds the data behind the figures
    files: dict[str, Content]  # the CSV files, by name
    warnings: list[str]

    @staticmethod
    def of(machine: Machine, config: Config) -> "_Analysis":
        """Start an analysis with a section's moments, N-M diagrams and stress-strain curves."""
        member = config.member
        nominal, capacity = solve_nominal(machine, config)
        warnings = nominal_warnings(member, capacity)
        warnings += brittleness_warnings(machine, member, capacity)
        interaction = _interaction_diagrams(machine, member)
        unsolved = int(np.isnan(interaction["nominal"]["moment"]).sum())
        if unsolved:
            warnings.append(
                say(
                    "{} points of the interaction diagram were not solved, and are blank.", unsolved
                )
            )
        materials = curves.material_curves(machine, member.model, capacity)
        return _Analysis(
            machine=machine,
            member=member,
            capacity=capacity,
            findings={
                **nominal,
                "code_factor": member.factor,
                "bilinear": None,
                "engine": machine.engine,
            },
            details={**describe(config), "materials": materials, "interaction": interaction},
            files={"interaction.csv": _interaction_csv(interaction)},
            warnings=warnings,
        )

    def add_curve(self) -> None:
        """Add the moment-curvature curve and its bilinear idealisation, if there is a curve."""
        member = self.member
        if not member.model.method.has_curve:
            return
        curve = curves.nominal_curve(self.machine, member.model, self.capacity)
        self.details["curve"] = curve
        self.findings["bilinear"] = curves.bilinear(curve, self.capacity, member.gross_stiffness)
        self.files["curve.csv"] = _columns_csv(curve)

    def add_contour(self) -> None:
        """Add the M_x-M_y contour, and check any moment demand against the nominal contour."""
        member = self.member
        if not member.settings.section.turnable:
            self.warnings.append(
                say("This shape bends in sagging and hogging only, so it has no contour.")
            )
            return
        points = contour(self.machine, member)
        self.details["contour"] = points
        self.files["contour.csv"] = _columns_csv(points)
        unsolved = int(np.isnan(points["M_p"][1:]).sum())  # the first point is also the last
        if unsolved and member.model.method.has_curve:
            self.warnings.append(
                say("{} points of the nominal contour were not solved, and are blank.", unsolved)
            )
        demand = member.settings.load.demand
        if demand:
            capacity = nominal_capacity(self.machine, member, points, demand)
            check = self.findings["demand"]
            check["nominal_capacity"] = capacity
            check["nominal_ratio"] = math.hypot(*demand) / capacity if capacity else None

    def add_states(self, curvatures: list[float]) -> None:
        """Add the section's moments, neutral axis and strains at each of `curvatures`, in 1/m."""
        states = states_at(self.machine, self.member, self.capacity, curvatures)
        self.findings["states"] = states
        past_the_end = sum(state["moment"] is None for state in states)
        if past_the_end:
            self.warnings.append(
                say(
                    "{} of the curvatures lie past the end of the curve, {:.4g} 1/m, and have no "
                    "result.",
                    past_the_end,
                    self.capacity.curvature_ultimate,
                )
            )

    def add_cycles(self) -> None:
        """Add the cyclic results and hysteresis loops, if the config has a `cyclic` block.

        Raise KeyProblem if the block does not define a usable history.
        """
        if not self.member.settings.cyclic:
            return
        cycled = nominal_cycles(self.machine, self.member, self.capacity)
        loops = hysteresis_loops(self.machine, cycled.cycles, with_materials=True)
        self.findings["cyclic"] = cycled.findings
        self.details["cyclic"] = loops.details
        self.files["cycles.csv"] = loops.csv
        self.warnings += cycled.warnings

    def add_hinge(self) -> None:
        """Add the codes' plastic-hinge rotations, if the config has a `hinge` block.

        Raise KeyProblem if the member's settings do not define a hinge.
        """
        if not self.member.settings.hinge:
            return
        hinge = nominal_hinge(self.machine, self.member, expected=True)
        self.findings["hinge"] = hinge.findings
        self.warnings += hinge.warnings


def _read_curvatures(typed: str | float | Sequence[float | str]) -> list[float]:
    """Return the curvatures of `--curvatures` in 1/m, from a number, a list or text.

    Text is separated by commas, as in `0.01,0.05`, or by semicolons if it has decimal commas, as in
    `0,01;0,05`. Raise InputError unless there are 1 to 200 valid curvatures.
    """
    if isinstance(typed, str):
        typed = typed.split(";" if ";" in typed else ",")
    items = [item for item in np.ravel(np.array(typed, object)) if str(item).strip()]
    if not 0 < len(items) <= _MOST_CURVATURES:
        raise InputError(f"--curvatures: give 1 to {_MOST_CURVATURES} of them, as in 0.01,0.05.")
    try:
        return [_CURVATURE.read(item) for item in items]
    except ValueError as error:
        advice = "Give positive curvatures in 1/m, with decimal points, as in 0.01,0.05."
        raise InputError(f"--curvatures: {error} {advice}") from None


def _interaction_diagrams(machine: Machine, member: Member) -> dict[str, CurvePoints]:
    """Return a member's two N-M interaction diagrams: "design" for M_r and "nominal" for M_p.

    Each has the columns "axial" in kN and "moment" in kNm, over the range of loads that the section
    can carry at those strengths. A nominal moment that was not solved is NaN.
    """
    # Cosine spacing puts more points near both ends of the range, and stops just short of them.
    shares = (1 - np.cos(np.linspace(0.01, np.pi - 0.01, _INTERACTION_POINTS))) / 2
    design_loads, design_moments = [], []
    for axial in np.interp(shares, [0, 1], member.design.axial_range()):
        state = member.design.ultimate_state(axial)
        if state:
            design_loads.append(state.axial / 1e3)
            design_moments.append(state.moment / 1e6)
    model = allow_reversed_peak(member.model)
    loads = np.interp(shares, [0, 1], axial_capacities(machine, model))
    capacities, _ = solve_samples(machine, model, {"axial": loads})
    moments = np.where(capacities.status == OK, capacities.M_p, np.nan)
    return {
        "design": {"axial": design_loads, "moment": design_moments},
        "nominal": {"axial": loads, "moment": moments},
    }


def _finite_or_blank(value: float) -> float | None:
    """Return `value` for a CSV cell, or None, which is written as a blank, if it is not finite."""
    return value if np.isfinite(value) else None


def _interaction_csv(diagrams: dict[str, CurvePoints]) -> str:
    """Return the text of interaction.csv, with a line for each point of each N-M diagram."""
    lines = []
    for name, diagram in diagrams.items():
        for axial, moment in zip(diagram["axial"], diagram["moment"], strict=True):
            lines.append((name, axial, _finite_or_blank(moment)))
    return csv_text(("diagram", "axial", "moment"), lines)


def _columns_csv(columns: CurvePoints) -> str:
    """Return named columns of numbers as CSV text, with a blank cell in place of NaN."""
    lines = []
    for point in zip(*columns.values(), strict=True):
        lines.append([_finite_or_blank(value) for value in point])
    return csv_text(list(columns), lines)


def _compare_concrete_laws(
    machine: Machine, config: Config
) -> tuple[dict[str, Nominal | None], dict[str, CurvePoints]]:
    """Solve the nominal section with each concrete law, and return its results and its curves.

    Both are by the law's name. The results are None for a law that cannot be applied to this
    section, and only a law with which the section is solved has a moment-curvature curve. Every law
    but the config's keeps its published coefficients.
    """
    chosen_law = config.settings.concrete.model
    findings: dict[str, Nominal | None] = {}
    curves_by_law: dict[str, CurvePoints] = {}
    for law in dict.fromkeys([*CONCRETE_LAWS, chosen_law]):
        changes: dict[str, object] = {"method": "fiber", "random": {}, "correlation": []}
        if law != chosen_law:
            changes |= {
                "concrete.model": law,
                "concrete.eps_spall": None,
                "concrete.table": None,
                "concrete.model_factor": None,
            }
        try:
            member = config.changed(changes).member
        except InputError:
            findings[law] = None
            continue
        (nominal,) = solve_members(machine, [member])
        findings[law] = nominal.findings
        if nominal.capacity.status == OK:
            curves_by_law[law] = curves.nominal_curve(machine, member.model, nominal.capacity)
    return findings, curves_by_law
