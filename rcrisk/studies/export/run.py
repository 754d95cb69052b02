"""A member as a fibre section for OpenSeesPy, or as a hinge for ETABS and SAP2000."""

from collections.abc import Iterator
from dataclasses import replace

from rcrisk.base.language import say
from rcrisk.base.storage import Content
from rcrisk.inputs.config.loading import Config, Source, load, located
from rcrisk.materials.concrete.hysteresis import KARSAN_JIRSA
from rcrisk.mechanics.model import padded
from rcrisk.mechanics.tabulated import tabulate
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
from rcrisk.studies.shared.brittleness import sudden_losses
from rcrisk.studies.shared.cycles import nominal_cycles
from rcrisk.studies.shared.description import describe
from rcrisk.studies.shared.engines import on_either_engine
from rcrisk.studies.shared.hinges import nominal_hinge
from rcrisk.studies.shared.nominal import nominal_warnings, solve_nominal

# Concrete01 has the very shape of these.
_LIKE_CONCRETE01 = ("kent_park", "hognestad")
Exported = tuple[ExportSummary, Content, list[str]]


def _differences(member: Member) -> Iterator[str]:
    settings, model = member.settings, member.model
    if model.nominal["model_factor"] != 1:
        yield say("The script's moments have no model factor.")
    if not settings.cyclic:
        yield say(
            "The script's materials unload along their own curves, and take up no energy. For "
            "cycles or an earthquake record, export a config that has a `cyclic` block."
        )
        return
    if settings.cyclic.concrete != KARSAN_JIRSA.name:
        yield say(
            "OpenSees has no {}, so the script follows Karsan and Jirsa.", settings.cyclic.concrete
        )
    if model.law.name not in _LIKE_CONCRETE01:
        yield say(
            "In cycles OpenSees's concrete is only near to {}. Run the script to compare.",
            model.law.name,
        )
    if settings.section.flange:
        yield say(
            "In the script the slab's bars lag in both senses, and not in hogging alone. Its "
            "moments can be a tenth off."
        )


def _to_opensees(machine: Machine, config: Config) -> Exported:
    member = config.member
    if not member.model.method.has_curve:
        raise config.error("method", "has no fibres to export. Use `method: fiber`.")
    nominal, got = solve_nominal(machine, config)
    warnings = nominal_warnings(member, got) + sudden_losses(machine, [member], [got])[0]
    if member.settings.cyclic:
        cycles, nominal["cyclic"], doubts = nominal_cycles(machine, member, got)
        problem, own, warnings = cycles.problem, nominal["cyclic"], warnings + doubts
        M_p, moments = own["M_p"], own["M_reversals"]
    else:
        problem = cycles_of(member, [float(got.curvature_ultimate)]).problem
        problem = problem._replace(model=padded(member.model), sense=1.0)
        M_p, moments = float(got.M_p), [float(got.M_ultimate)]
    laws, factor = (
        replace(problem.laws, strips=opensees.STRIPS),
        member.model.nominal["model_factor"],
    )
    found = rows(machine.map(tabulate, *machine.cast(((laws,), (repeated(problem.model, 1),)))), 0)
    expected = {"M_p": M_p / factor, "M_reversals": [moment / factor for moment in moments]}
    text = opensees.script(member, problem, found, expected)
    findings = ExportSummary(to="opensees", file="section.py", nominal=nominal)
    return findings, text, [*_differences(member), *warnings]


def _to_hinge(machine: Machine, config: Config) -> Exported:
    """Sagging is positive, as M3 is. At any other angle, that angle is."""
    nominal, _ = solve_nominal(machine, config)
    load, hinges, warnings = config.member.settings.load, [], list(config.member.warnings)
    for angle in (load.direction, load.direction + 180) if load.inclined else (0, 180):
        member = config.changed({"load.angle": angle % 360}).member
        _, hinge, doubts = nominal_hinge(machine, member)
        if hinge is None:
            advice = f"leaves no first yield when it bends at {angle % 360:g}°, and so no hinge."
            raise config.error("load.axial", f"{advice} Check the load, or enlarge the section.")
        hinges.append(hinge)
        warnings += doubts
    if load.axial:
        warnings.append(
            say(
                "The hinge holds for an axial load of {:g} kN alone. Where that varies much, "
                "export one for each load, or use an interacting hinge.",
                load.axial,
            )
        )
    points = hinge_table(*hinges)
    findings = ExportSummary(to="hinge", file="hinge.csv", nominal=nominal, points=points)
    findings["hinges"] = dict(zip(("positive", "negative"), hinges, strict=True))
    return findings, records_csv(points), warnings


_TARGETS = {"opensees": _to_opensees, "hinge": _to_hinge}


@on_either_engine
def _export(config: Source, to: str, device: str, engine: str) -> Result:
    check_choice("--to", to, tuple(_TARGETS))
    config, machine = load(config).as_one_member(), choose_machine(device, engine=engine)
    with located(config.expanded):
        findings, content, warnings = _TARGETS[to](machine, config)
    findings["engine"] = machine.engine
    details: MemberDetails = {**describe(config), "flags": f" --to {to}"}
    files = {findings["file"]: content}
    return make_result("export", config.resolved(), warnings, findings, details, files)


def export(config: Source, to: str, *, engine: str = "auto") -> Result:
    """Write the member for another program. `to` is "opensees" or "hinge"."""
    return _export(config, to, device="cpu", engine=engine)
