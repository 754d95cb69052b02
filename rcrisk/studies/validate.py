"""Predictions for a table of laboratory tests, beside what was measured."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rcrisk.config.loading import Config, Source, read_config
from rcrisk.errors import InputError
from rcrisk.language import say
from rcrisk.materials import CONCRETE_LAWS
from rcrisk.results import Result, make_result
from rcrisk.runtime.devices import choose_machine, on_either_engine
from rcrisk.runtime.solver import solve_models
from rcrisk.sections.capacity import OK, STATUSES
from rcrisk.sections.shapes import Size, hoop_sides
from rcrisk.storage import records_csv
from rcrisk.tables.specimens import Specimen, read_specimens


def ratio_statistics(ratios: Sequence[float] | np.ndarray) -> dict[str, float | None]:
    mean = float(np.mean(ratios))
    return {"mean": mean, "cov": float(np.std(ratios, ddof=1)) / mean if len(ratios) > 1 else None}


def traits(specimen: Specimen) -> dict[str, Any]:
    """What residuals are plotted against. Confinement is rho_s f_yw / f_c."""
    layout, nominal, detail = (
        specimen.member.layout,
        specimen.member.model.nominal,
        specimen.member.model.detail,
    )
    confinement = 0.0
    if layout.section.ties:
        width, height = hoop_sides(
            layout.section.shape, Size(layout.width, layout.height, layout.section.cover), detail
        )
        legs = (detail.legs_horizontal or 2) / height + (detail.legs_vertical or 2) / width
        confinement = (
            legs
            * np.pi
            / 4
            * detail.hoop_diameter**2
            / nominal["hoop_spacing"]
            * nominal["f_yw"]
            / nominal["f_c"]
        )
    return {
        "name": specimen.name,
        "programme": specimen.programme,
        "shape": layout.section.shape,
        "f_c": nominal["f_c"],
        "axial_ratio": 1e3 * nominal["axial"] / (layout.gross_area * nominal["f_c"]),
        "confinement": confinement,
    }


def coverage_warnings(
    config: Config, specimens: Sequence[Specimen], skipped: Sequence[Any]
) -> list[str]:
    law = config.settings.concrete.model
    low, high = CONCRETE_LAWS[law].tested
    outside = sum(not low <= specimen.member.model.nominal["f_c"] <= high for specimen in specimens)
    return [say("{} tests were skipped; each has its reason listed.", len(skipped))] * bool(
        skipped
    ) + [
        say("{} tests lie outside the {} to {} MPa that {} rests on.", outside, low, high, law)
    ] * bool(outside)


@on_either_engine
def validate(config: Source, *, device: str = "auto", engine: str = "auto") -> Result:
    """Predict the peak moment of each of the config's `tests`, at its measured strengths."""
    config = read_config(config)
    specimens = read_specimens(config)
    measured = [
        next((o.value for o in specimen.observations if o.kind == "M_p"), None)
        for specimen in specimens.usable
    ]
    if not any(measured):
        raise InputError(
            f"{specimens.at}: there is no column M_measured. Add it: validate compares peak "
            "moments."
        )
    machine = choose_machine(device, engine=engine)
    got = solve_models(machine, [specimen.member.model for specimen in specimens.usable])
    tests, skipped = [], list(specimens.skipped)
    for specimen, value, predicted, status in zip(
        specimens.usable, measured, got.M_p, got.status, strict=True
    ):
        if value and status == OK and predicted > 0:
            tests.append(
                traits(specimen)
                | {
                    "measured": value,
                    "predicted": float(predicted),
                    "ratio": float(value / predicted),
                }
            )
        else:
            skipped.append(
                {
                    "name": specimen.name,
                    "reason": f"no moment: {STATUSES[status]}" if value else "M_measured is blank",
                }
            )
    if not tests:
        raise InputError(f"{specimens.at}: no test can carry its axial load. Give the loads in kN.")
    warnings = specimens.warnings + coverage_warnings(config, specimens.usable, skipped)
    if continued := int(got.law_continued.sum()):
        warnings.append(
            say("{} tests needed the concrete law continued past its range.", continued)
        )
    findings = {
        "count": len(tests),
        "ratio": ratio_statistics([test["ratio"] for test in tests]),
        "tests": tests,
        "skipped": skipped,
        "engine": machine.engine,
    }
    return make_result(
        "validate",
        config.resolved(),
        warnings,
        findings,
        {"source": config.document.name},
        {"tests.csv": records_csv(tests)},
    )
