"""The export of a member as a fibre section for OpenSeesPy, or as a hinge for ETABS and SAP2000."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcrisk.base.language import say
from rcrisk.base.storage import Content
from rcrisk.inputs.config.loading import Config, Source, load, located
from rcrisk.materials.concrete.hysteresis import KARSAN_JIRSA
from rcrisk.mechanics.cyclic.path import LONG_BRANCH, CyclicProblem
from rcrisk.mechanics.model import padded
from rcrisk.mechanics.tabulated import Tabulated, tabulate
from rcrisk.members.cycles import cycles_of
from rcrisk.members.member import Member
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.summaries.section import ExportSummary, MemberDetails
from rcrisk.runtime.devices import check_choice, choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import repeated, rows
from rcrisk.studies.export import opensees
from rcrisk.studies.export.hinge_table import hinge_table
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared.brittleness import brittleness_warnings
from rcrisk.studies.shared.cycles import nominal_cycles
from rcrisk.studies.shared.description import describe
from rcrisk.studies.shared.engines import on_either_engine
from rcrisk.studies.shared.hinges import nominal_hinge
from rcrisk.studies.shared.nominal import nominal_warnings, solve_nominal

# The concrete laws whose curves have the same shape as OpenSees's Concrete01.
_LIKE_CONCRETE01 = ("kent_park", "hognestad")
_SAGGING = 0  # degrees
_HOGGING = 180  # degrees


class _Exported(NamedTuple):
    """The file that `rcrisk export` makes for another program, with its findings and warnings."""

    findings: ExportSummary
    content: Content  # of the file that the findings name
    warnings: list[str]


def export(config: Source, to: str, *, engine: str = "auto") -> Result:
    """Export a member as an OpenSeesPy script, or as a hinge table for ETABS or SAP2000.

    `config` is a path, a mapping or a loaded config. `to` is "opensees" or "hinge". Saving the
    result writes the file, which is section.py or hinge.csv.
    """
    return _export(config, to, device="cpu", engine=engine)


@on_either_engine
def _export(config: Source, to: str, device: str, engine: str) -> Result:
    """Export a member to the format `to`, "opensees" or "hinge". This is the body of `export`.

    `device` is an argument, which `export` does not offer, because `on_either_engine` reads it.
    """
    exporters = {"opensees": _to_opensees, "hinge": _to_hinge}
    check_choice("--to", to, tuple(exporters))
    config = load(config).as_one_member()
    machine = choose_machine(device, engine=engine)
    with located(config.expanded):
        findings, content, warnings = exporters[to](machine, config)
    findings["engine"] = machine.engine
    details: MemberDetails = {**describe(config), "flags": f" --to {to}"}
    files = {findings["file"]: content}
    return make_result("export", config.resolved(), warnings, findings, details, files)


def _to_opensees(machine: Machine, config: Config) -> _Exported:
    """Return an OpenSeesPy script of the member's fibre section, with findings and warnings.

    The script follows the config's cyclic history, or without one bends the section to the end of
    its monotonic curve. Raise InputError if the config's method has no fibres.
    """
    member = config.member
    if not member.model.method.has_curve:
        raise config.error("method", "has no fibres to export. Use `method: fiber`.")
    nominal, capacity = solve_nominal(machine, config)
    warnings = [
        *_differences_from_opensees(member),
        *nominal_warnings(member, capacity),
        *brittleness_warnings(machine, member, capacity),
    ]
    if member.settings.cyclic:
        cycled = nominal_cycles(machine, member, capacity)
        nominal["cyclic"] = cycled.findings
        warnings += cycled.warnings
        problem = cycled.cycles.problem
        warnings += _small_reversal_warnings(problem)
        M_p = cycled.findings["M_p"]
        M_reversals = cycled.findings["M_reversals"]
    else:
        # A history of one branch, with the model as it is bent in the member's own sense.
        problem = cycles_of(member, [float(capacity.curvature_ultimate)]).problem
        problem = problem._replace(model=padded(member.model), sense=1.0)
        M_p = float(capacity.M_p)
        M_reversals = [float(capacity.M_ultimate)]

    model_factor = member.model_factor  # which OpenSees does not apply
    expected = {
        "M_p": M_p / model_factor,
        "M_reversals": [moment / model_factor for moment in M_reversals],
    }
    script = opensees.script(member, problem, _tabulated(machine, problem), expected)
    findings = ExportSummary(to="opensees", file="section.py", nominal=nominal)
    return _Exported(findings=findings, content=script, warnings=warnings)


def _tabulated(machine: Machine, problem: CyclicProblem) -> Tabulated:
    """Return the nominal section's fibres, and points on the curves of their materials."""
    laws = replace(problem.laws, strips=opensees.STRIPS)
    shared, one_sample = machine.cast(((laws,), (repeated(problem.model, 1),)))
    return rows(machine.map(tabulate, shared, one_sample), 0)


def _differences_from_opensees(member: Member) -> Iterator[str]:
    """Yield a warning for each way in which the script's section differs from rcrisk's."""
    settings, model = member.settings, member.model
    if member.model_factor != 1:
        yield say("The script's moments have no model factor.")
    if not settings.cyclic:
        yield say(
            "The script's materials unload along their loading curves, and dissipate no energy. "
            "For cycles or an earthquake record, export a config that has a `cyclic` block."
        )
        return
    if settings.cyclic.concrete != KARSAN_JIRSA.name:
        yield say(
            "OpenSees has no {}, so the script follows Karsan and Jirsa.", settings.cyclic.concrete
        )
    if model.law.name not in _LIKE_CONCRETE01:
        yield say(
            "Under cyclic loading, OpenSees's concrete only approximates {}. Run the script to "
            "compare.",
            model.law.name,
        )
    flange = settings.section.flange
    if flange and flange["drop"]:
        yield say(
            "In the script, the shear lag of the slab's bars is the same in tension and in "
            "compression, and in both senses of bending. The script's moments can be 10 % off."
        )
    elif flange:
        yield say(
            "In the script, the shear lag of the slab's bars applies in both senses of bending, "
            "and not in hogging alone. The script's moments can be 10 % off."
        )


def _small_reversal_warnings(problem: CyclicProblem) -> Iterator[str]:
    """Yield a warning if a history has a small reversal, which Steel02 treats unlike rcrisk.

    That is a short branch that turns back again before it has undone the branch before it.
    """
    branches = np.diff(np.r_[0.0, problem.reversals])
    across_section = np.abs(branches) / 1e3 * problem.model.outline[0].bottom
    for this in range(1, len(branches) - 1):
        before, after = this - 1, this + 1
        turns_twice = branches[before] * branches[this] < 0 and branches[this] * branches[after] < 0
        if turns_twice and across_section[this] < min(LONG_BRANCH, across_section[before]):
            yield say(
                "The history has a small reversal. After it, OpenSees's Steel02 overshoots the "
                "curve that the bars were on, and rcrisk's steel does not, so their moments differ."
            )
            return


def _to_hinge(machine: Machine, config: Config) -> _Exported:
    """Return the CSV table of a member's moment-rotation hinge, with findings and warnings.

    The hinge is found in both senses, at TBDY's expected strengths. Sagging is positive, as M3 is
    in ETABS and SAP2000. For a member that is bent at an inclined angle, that angle is positive.
    Raise InputError if either sense has no first yield.
    """
    nominal = solve_nominal(machine, config).findings
    loading = config.member.settings.load
    angles: dict[str, float] = {"positive": _SAGGING, "negative": _HOGGING}
    if loading.inclined:
        angles = {"positive": loading.direction % 360, "negative": (loading.direction + 180) % 360}
    hinges = {}
    warnings = list(config.member.warnings)
    for sense, angle in angles.items():
        hinge = nominal_hinge(machine, config.changed({"load.angle": angle}).member, expected=True)
        if hinge.findings is None:
            raise config.error(
                "load.axial",
                f"under this load the section has no first yield when bent at {angle:g}°, and so "
                "no hinge. Check the load, or enlarge the section.",
            )
        hinges[sense] = hinge.findings
        warnings += hinge.warnings
    if loading.axial:
        warnings.append(
            say(
                "The hinge holds only for an axial load of {:g} kN. Where the load varies much, "
                "export a hinge for each load, or use an interacting hinge.",
                loading.axial,
            )
        )
    points = hinge_table(hinges["positive"], hinges["negative"])
    findings = ExportSummary(
        to="hinge", file="hinge.csv", nominal=nominal, points=points, hinges=hinges
    )
    return _Exported(findings=findings, content=records_csv(points), warnings=warnings)
