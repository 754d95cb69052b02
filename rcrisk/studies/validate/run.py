"""Predictions for a table of laboratory tests, beside what was measured."""

from collections.abc import Iterator, Sequence

import jax
import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.base.language import say
from rcrisk.calibration.predictions import KINDS, MOMENTS, gather, predictor
from rcrisk.calibration.specimen import Specimen
from rcrisk.inputs.config.loading import Config, Source, read_config
from rcrisk.inputs.tables.specimens import read_specimens
from rcrisk.mechanics.capacity import OK, STATUSES
from rcrisk.members.section_model import drawn_cages
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.summaries.common import Details, Skipped
from rcrisk.reporting.summaries.measurements import Agreement, ValidateDetails, ValidateSummary
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import solve_models
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared.agreement import agreement
from rcrisk.studies.shared.drift_limits import code_limits, drift_limits
from rcrisk.studies.shared.engines import on_either_engine
from rcrisk.studies.validate.histories import add_histories
from rcrisk.studies.validate.shear_tests import shear_agreement


def traits(specimen: Specimen) -> Record:
    """What residuals are plotted against. Confinement is rho_s f_yw / f_c."""
    settings, nominal = specimen.member.settings, specimen.member.model.nominal
    cage = next(iter(drawn_cages(settings, specimen.member.layout)), None)
    return {
        "name": specimen.name,
        "programme": specimen.programme,
        "shape": settings.section.name,
        "f_c": nominal["f_c"],
        "axial_ratio": 1e3 * nominal["axial"] / (settings.section.gross_area * nominal["f_c"]),
        "confinement": cage.rho_s * cage.f_yw / nominal["f_c"] if cage else 0.0,
    }


def coverage_warnings(
    config: Config, specimens: Sequence[Specimen], skipped: Sequence[Skipped]
) -> Iterator[str]:
    law = config.settings.concrete.model
    low, high = config.settings.concrete.law.tested
    outside = sum(not low <= specimen.member.model.nominal["f_c"] <= high for specimen in specimens)
    if skipped:
        yield say("{} tests were skipped; each has its reason listed.", len(skipped))
    if outside:
        yield say(
            "{} tests lie outside the {} to {} MPa that {} rests on.", outside, low, high, law
        )


def curvature_warnings(machine: Machine, specimens: Sequence[Specimen]) -> Iterator[str]:
    """Laboratories mostly end a curve at a loss of strength, and `curvature_measured` does not."""
    models = [
        specimen.member.model
        for specimen in specimens
        if any(own.kind == "curvature_ultimate" for own in specimen.observations)
    ]
    if not models:
        return
    got = solve_models(machine, models)
    if late := int((got.curvature_usable < 0.99 * got.curvature_ultimate).sum()):
        yield say(
            "In {} tests the predicted curve goes on after its strength is lost, and "
            "curvature_measured is compared with its end. If it was measured at the loss of "
            "strength, head it usable_curvature_measured.",
            late,
        )


def details_of(config: Config, command: str, skip_bad: bool) -> Details:
    details = Details(source=config.document.name)
    if skip_bad:
        details["repeat"] = f"rcrisk {command} config.yaml --skip-bad"
    return details


def _predictions(machine: Machine, specimens: Sequence[Specimen]) -> Iterator[float]:
    """For each observation in turn but the peak moments, with NaN where there is none."""
    others = [
        specimen._replace(observations=[o for o in specimen.observations if o.kind != "M_p"])
        for specimen in specimens
    ]
    if not any(specimen.observations for specimen in others):
        return
    data = gather(others, ("strength_factor",))
    with jax.enable_x64(True):
        logs = jax.device_get(predictor(machine, data)(data.published)[0])
    for log, test, kind in zip(logs, data.test, data.kind, strict=True):
        factor = specimens[test].member.model.nominal["model_factor"]
        yield float(np.exp(log)) * (factor if data.kinds[kind] in MOMENTS else 1.0)


@on_either_engine
def validate(
    config: Source, *, skip_bad: bool = False, device: str = "auto", engine: str = "auto"
) -> Result:
    """Predict all that was measured on each of the config's `tests`, at its measured strengths.

    Bad rows are an error that lists them all, unless `skip_bad` leaves them out.
    """
    config = read_config(config)
    specimens = read_specimens(config, skip_bad, with_shear=True)
    machine = choose_machine(device, engine=engine)
    got = solve_models(machine, [specimen.member.model for specimen in specimens.usable])
    others, skipped = _predictions(machine, specimens.usable), list(specimens.skipped)
    by_kind: dict[str, list[Record]] = {kind: [] for kind in KINDS}
    for specimen, M_p, status in zip(specimens.usable, got.M_p, got.status, strict=True):
        missing = {}
        for kind, _, value, at_least in specimen.observations:
            predicted = next(others) if kind != "M_p" else float(M_p) if status == OK else 0.0
            if predicted > 0:
                figures = {"measured": value, "predicted": predicted, "ratio": value / predicted}
                by_kind[kind].append(traits(specimen) | figures | {"kind": kind})
                if kind == "drift":
                    by_kind[kind][-1] |= {"at_least": at_least, **code_limits(machine, specimen)}
            else:
                what = "moment" if kind == "M_p" else kind
                missing[kind] = (
                    f"no {what}: {STATUSES[status] if status != OK else 'no prediction'}"
                )
        if missing:
            skipped.append(Skipped(name=specimen.name, reason="; ".join(missing.values())))
    sheared = [specimen for specimen in specimens.usable if specimen.shear]
    shear, shear_warnings = shear_agreement(machine, sheared, [*map(traits, sheared)], skipped)
    if shear and not any(by_kind.values()):
        by_kind["V"] = [test for test in shear["tests"] if test["ratio"]]
        if not by_kind["V"]:
            advice = "no test failed in shear at a known V_measured. Add some, or moments."
            raise InputError(f"{specimens.table.at}: {advice}")
    found = {kind: tests for kind, tests in by_kind.items() if tests}
    if not found:
        raise InputError(
            f"{specimens.table.at}: no test can carry its axial load. Give the loads in kN."
        )
    quantities: dict[str, Agreement] = {
        kind: {"count": len(own), **ratio}
        for kind, own in found.items()
        if (ratio := agreement(own, [test["predicted"] for test in own]))
    }
    if not quantities:
        advice = (
            "every drift is only a lower bound. Add tests that lost their strength, or moments."
        )
        raise InputError(f"{specimens.table.at}: {advice}")
    warnings = [*specimens.warnings, *coverage_warnings(config, specimens.usable, skipped)]
    warnings += [*curvature_warnings(machine, specimens.usable), *shear_warnings]
    if continued := int(got.law_continued.sum()):
        warnings.append(
            say("{} tests needed the concrete law continued past its range.", continued)
        )
    compared = next(iter(quantities))
    tests, rest = found.pop(compared), found.values()
    findings: ValidateSummary = {
        "count": len(tests),
        "compared": compared,
        "ratio": {"mean": quantities[compared]["mean"], "cov": quantities[compared]["cov"]},
        "quantities": quantities,
        "tests": tests,
        "other_tests": [test for own in rest for test in own],
        "skipped": skipped,
        "table": specimens.table.findings(),
        "engine": machine.engine,
    }
    details: ValidateDetails = {**details_of(config, "validate", skip_bad)}
    if by_kind["drift"]:
        findings["drift_limits"] = drift_limits(by_kind["drift"])
    if shear:
        findings["shear"] = shear
    warnings += add_histories(machine, specimens.usable, got, findings, details)
    tables = {"tests.csv": tests, "other_tests.csv": findings["other_tests"]}
    tables["histories.csv"] = findings.get("histories", [])
    tables["shear.csv"] = shear["tests"] if shear else []
    files = {name: records_csv(rows) for name, rows in tables.items() if rows}
    return make_result("validate", config.resolved(), warnings, findings, details, files)
