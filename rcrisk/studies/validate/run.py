"""Running `rcrisk validate`: predicting a table of laboratory tests, and comparing the results."""

from collections.abc import Sequence

import jax
import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.base.language import say
from rcrisk.base.storage import Content
from rcrisk.calibration.predictions import KINDS, MOMENTS, gather, predictor
from rcrisk.calibration.specimen import Observation, Specimen
from rcrisk.inputs.config.loading import Config, Source, read_config
from rcrisk.inputs.tables.shear_specimens import ShearSpecimens, read_shear_specimens
from rcrisk.inputs.tables.specimens import read_specimens
from rcrisk.mechanics.capacity import OK, STATUSES, Capacity
from rcrisk.reporting.csv_files import records_csv
from rcrisk.reporting.summaries.common import Skipped
from rcrisk.reporting.summaries.measurements import Agreement
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import solve_models
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared.agreement import agreement
from rcrisk.studies.shared.drift_limits import code_limits, drift_limits
from rcrisk.studies.shared.engines import on_either_engine
from rcrisk.studies.shared.specimens import (
    coverage_warnings,
    curvature_warnings,
    details_of,
    specimen_properties,
)
from rcrisk.studies.validate.histories import add_histories
from rcrisk.studies.validate.shear_tests import compare_in_shear
from rcrisk.studies.validate.strength_tests import compare_strengths, strength_warnings
from rcrisk.studies.validate.summary import ValidateDetails, ValidateSummary

# A record for each measurement that has a prediction, by the kind of measurement.
_ByKind = dict[str, list[Record]]


def _predictions_besides_peaks(machine: Machine, specimens: Sequence[Specimen]) -> list[float]:
    """Return a prediction of every measurement except the peak moments M_p, as one flat list.

    The order is by specimen, and then by measurement. A value that cannot be predicted is NaN.
    Moments include the member's nominal model factor.
    """
    without_peaks = []
    for specimen in specimens:
        others = [observation for observation in specimen.observations if observation.kind != "M_p"]
        without_peaks.append(specimen._replace(observations=others))
    if not any(specimen.observations for specimen in without_peaks):
        return []
    # Calibration's predictor needs a coefficient to vary, so one is named and left unchanged.
    data = gather(without_peaks, ("strength_factor",))
    with jax.enable_x64(True):
        log_predictions, _ = predictor(machine, data)(data.published)
        log_predictions = jax.device_get(log_predictions)
    predictions = []
    for log_prediction, test, kind in zip(log_predictions, data.test, data.kind, strict=True):
        prediction = float(np.exp(log_prediction))
        if data.kinds[kind] in MOMENTS:
            prediction *= specimens[test].member.model_factor
        predictions.append(prediction)
    return predictions


def _record(
    machine: Machine, specimen: Specimen, observation: Observation, predicted: float
) -> Record:
    """Return the CSV row of one measurement, with its `predicted` value and measured / predicted.

    A drift's row also has the design codes' drift limits for the specimen.
    """
    record = specimen_properties(specimen) | {
        "measured": observation.value,
        "predicted": predicted,
        "ratio": observation.value / predicted,
        "kind": observation.kind,
    }
    if observation.kind == "drift":
        record["at_least"] = observation.at_least
        record |= code_limits(machine, specimen)
    return record


def _compare(
    machine: Machine, specimens: Sequence[Specimen], capacities: Capacity
) -> tuple[_ByKind, list[Skipped]]:
    """Predict every measurement, and return (rows by measured quantity, skipped tests).

    `capacities` has the solver's result for each specimen. A test is listed as skipped, with the
    reason, if any of its measurements has no positive prediction; its other measurements still get
    rows.
    """
    other_predictions = iter(_predictions_besides_peaks(machine, specimens))
    by_kind: _ByKind = {kind: [] for kind in KINDS}
    skipped = []
    for specimen, M_p, status in zip(specimens, capacities.M_p, capacities.status, strict=True):
        reasons = {}  # by kind, so that the points of a curve give one reason
        for observation in specimen.observations:
            if observation.kind == "M_p":
                predicted = float(M_p) if status == OK else 0.0
            else:
                predicted = next(other_predictions)
            if predicted > 0:
                by_kind[observation.kind].append(_record(machine, specimen, observation, predicted))
            else:
                quantity = "moment" if observation.kind == "M_p" else observation.kind
                cause = "no prediction" if status == OK else STATUSES[status]
                reasons[observation.kind] = f"no {quantity}: {cause}"
        if reasons:
            skipped.append(Skipped(name=specimen.name, reason="; ".join(reasons.values())))
    return by_kind, skipped


def _agreement_by_kind(by_kind: _ByKind, table_name: str) -> dict[str, Agreement]:
    """Return the count, mean and CoV of measured / predicted for each measured quantity.

    A quantity for which only lower bounds were measured is left out. Raises InputError, naming the
    table `table_name`, if no quantity remains.
    """
    if not any(by_kind.values()):
        raise InputError(f"{table_name}: no test can carry its axial load. Give the loads in kN.")
    quantities: dict[str, Agreement] = {}
    for kind, records in by_kind.items():
        if not records:
            continue
        of_kind = agreement(records, [record["predicted"] for record in records])
        if of_kind:
            quantities[kind] = {"count": len(records), **of_kind}
    if not quantities:
        raise InputError(
            f"{table_name}: every drift is only a lower bound. Add tests that lost their "
            "strength, or measured moments."
        )
    return quantities


def _csv_files(summary: ValidateSummary) -> dict[str, Content]:
    """Return a validation's CSV files by file name, leaving out any that would have no rows."""
    tables = {
        "tests.csv": summary["tests"],
        "other_tests.csv": summary["other_tests"],
        "histories.csv": summary.get("histories", []),
    }
    if "shear" in summary:
        tables["shear.csv"] = summary["shear"]["tests"]
    return {name: records_csv(records) for name, records in tables.items() if records}


def _validate_strengths(config: Config, specimens: ShearSpecimens, skip_bad: bool) -> Result:
    """Return the result for a table of joints, walls or deep beams, which needs no solver."""
    shear = compare_strengths(specimens)
    ratio = shear["ratio"]
    assert ratio
    summary = ValidateSummary(
        count=ratio["count"],
        compared="V",
        ratio=Agreement(mean=ratio["mean"], cov=ratio["cov"]),
        quantities={"V": ratio},
        tests=[test for test in shear["tests"] if test["ratio"]],
        other_tests=[],
        shear=shear,
        skipped=specimens.skipped,
        table=specimens.table.findings(),
    )
    warnings = [*specimens.warnings, *strength_warnings(specimens, shear)]
    details = details_of(config, "validate", skip_bad)
    files = _csv_files(summary)
    return make_result("validate", config.resolved_as_base(), warnings, summary, details, files)


@on_either_engine
def validate(
    config: Source, *, skip_bad: bool = False, device: str = "auto", engine: str = "auto"
) -> Result:
    """Compare every measurement in the config's table of `tests` with rcrisk's prediction.

    The predictions use each specimen's measured material strengths. Invalid rows raise one
    InputError that lists them all, unless `skip_bad` is set to leave them out.
    """
    config = read_config(config)
    shear_specimens = read_shear_specimens(config, skip_bad)
    if shear_specimens:
        return _validate_strengths(config, shear_specimens, skip_bad)
    specimens = read_specimens(config, skip_bad, with_shear=True)
    usable, table = specimens.usable, specimens.table
    machine = choose_machine(device, engine=engine)
    capacities = solve_models(machine, [specimen.member.model for specimen in usable])
    by_kind, unpredicted = _compare(machine, usable, capacities)
    shear = compare_in_shear(machine, [specimen for specimen in usable if specimen.shear])
    skipped = [*specimens.skipped, *unpredicted, *shear.skipped]

    if shear.agreement and not any(by_kind.values()):  # then shear leads the report
        by_kind["V"] = [test for test in shear.agreement["tests"] if test["ratio"]]
        if not by_kind["V"]:
            advice = (
                "no test failed in shear at a known V_measured. Add such tests, or measured "
                "moments."
            )
            raise InputError(f"{table.at}: {advice}")
    quantities = _agreement_by_kind(by_kind, table.at)
    compared = next(iter(quantities))
    other_tests = []
    for kind, records in by_kind.items():
        if kind != compared:
            other_tests += records

    warnings = [
        *specimens.warnings,
        *coverage_warnings(config, usable, skipped),
        *curvature_warnings(machine, usable),
        *shear.warnings,
    ]
    continued = int(capacities.law_continued.sum())
    if continued:
        warnings.append(
            say("{} tests needed the concrete law to be extended past its range.", continued)
        )
    summary = ValidateSummary(
        count=len(by_kind[compared]),
        compared=compared,
        ratio=Agreement(mean=quantities[compared]["mean"], cov=quantities[compared]["cov"]),
        quantities=quantities,
        tests=by_kind[compared],
        other_tests=other_tests,
        skipped=skipped,
        table=table.findings(),
        engine=machine.engine,
    )
    details: ValidateDetails = {**details_of(config, "validate", skip_bad)}
    if by_kind["drift"]:
        summary["drift_limits"] = drift_limits(by_kind["drift"])
    if shear.agreement:
        summary["shear"] = shear.agreement
    warnings += add_histories(machine, usable, capacities, summary, details)
    files = _csv_files(summary)
    return make_result("validate", config.resolved_as_base(), warnings, summary, details, files)
