"""Reading a table of laboratory tests, in which each row is a member and its measured results."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.words import fold
from rcrisk.base.language import say
from rcrisk.calibration.specimen import Observation, Recording, ShearTest, Specimen
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.inputs.sheets import columns
from rcrisk.inputs.sheets.data_frames import FrameCells, TableSource
from rcrisk.inputs.sheets.table import InputTable, Row, refuse, refuse_bad
from rcrisk.inputs.tables.member_table import member_config, read_members
from rcrisk.inputs.tables.recordings import read_curve, read_recording
from rcrisk.inputs.tables.row_warnings import merge_row_warnings, warnings_of_row
from rcrisk.materials.steel.grades import UNGRADED_HARDENING
from rcrisk.reporting.summaries.common import Skipped

_CURVATURE = q.Quantity("curvature", 5e-4, 20)
# For each measured column, the kind of its observation and the range in which it is believable.
_MEASUREMENTS = {
    "M_measured": ("M_p", q.Quantity("moment", 0.01, 1e7)),
    "curvature_measured": ("curvature_ultimate", _CURVATURE),
    "usable_curvature_measured": ("curvature_usable", _CURVATURE),
    "drift_measured": ("drift", q.DRIFT),
    "drift_at_least": ("drift", q.DRIFT),
    "f_cc_measured": ("f_cc", q.Quantity("stress", 3, 1000)),
    "eps_cc_measured": ("eps_cc", q.CONCRETE_STRAIN),
}
# Words under `failure_mode`, as `fold` leaves them.
_SHEAR_FAILURES = ("shear", "flexureshear", "kesme", "egilmekesme")
_FLEXURAL_FAILURES = ("flexure", "egilme")


class Specimens(NamedTuple):
    """The laboratory tests that were read from a table, with the rows skipped and the warnings."""

    usable: list[Specimen]
    skipped: list[Skipped]
    warnings: list[str]
    table: InputTable


def _observations(row: Row, folder: Path, warnings: list[str]) -> list[Observation]:
    """Return a test's measured values, such as its peak moment, and then the points of its curve.

    A `curve` file is looked for in `folder`, and its warnings are appended to `warnings`. Raises
    InputError for a value that is out of range, or a bad curve.
    """
    if row.has_all("drift_measured", "drift_at_least"):
        advice = "conflicts with drift_measured. Give a bound only if the strength was not lost."
        raise InputError(f"{row.place('drift_at_least')}: {advice}")
    observations = []
    for column, (kind, quantity) in _MEASUREMENTS.items():
        if column not in row.values:
            continue
        with row.reading(column):
            value = quantity.read(row.values[column])
        is_bound = column == "drift_at_least"
        observations.append(Observation(kind=kind, at=0.0, value=value, at_least=is_bound))
    if "curve" in row.values:
        observations += read_curve(folder, row.values["curve"], warnings)
    return observations


def _recording(config: Config, row: Row, folder: Path, warnings: list[str]) -> Recording | None:
    """Return the cyclic history in a test's `history_file`, or None if the row names no file.

    The file is looked for in `folder`, and its warnings are appended to `warnings`. Raises
    InputError if the row gives a history or a drift, but the test has no shear span.
    """
    shear_span = setting_at(config.settings, "hinge.shear_span")
    for name in ("drift_measured", "drift_at_least", "history_file"):
        if name in row.values and not shear_span:
            raise InputError(f"{row.place(name)}: needs the test's shear_span. Add that.")
    if "history_file" not in row.values:
        return None
    return read_recording(folder / row.values["history_file"], shear_span, warnings)


def _shear_test(config: Config, row: Row) -> ShearTest | None:
    """Return a test's failure mode, peak shear and ductility, for checking the shear models.

    The result is None if the failure mode is not recognised, there is no shear span, or
    `V_measured` is given and is not positive. A ductility that is not positive raises InputError.
    """
    mode = fold(row.values.get("failure_mode", ""))
    if mode not in _SHEAR_FAILURES + _FLEXURAL_FAILURES:
        return None
    V = row.values.get("V_measured")
    if not setting_at(config.settings, "hinge.shear_span") or (V is not None and V <= 0):
        return None
    ductility = row.values.get("ductility_measured")
    if ductility is not None and ductility <= 0:
        raise InputError(f"{row.place('ductility_measured')}: must be above 0. Correct it.")
    return ShearTest(in_shear=mode in _SHEAR_FAILURES, V=V, ductility=ductility)


def _count_blank(rows: list[Row], name: str) -> int:
    """Return the number of `rows` that have no value in the column `name`."""
    return sum(name not in row.values for row in rows)


def _warnings_of_defaults(config: Config, rows: list[Row]) -> list[str]:
    """Return warnings of how many tests leave `f_su`, `f_yw`, `axial` or `programme` blank.

    Each warning says what was assumed in place of the blank.
    """
    steel = config.settings.steel
    graded_rows = [row for row in rows if "steel" in row.values]
    ungraded_rows = [row for row in rows if "steel" not in row.values]
    f_su_is_fixed = steel.grade or config.written("steel.f_su")
    f_su = f"{steel.f_su:g} MPa" if f_su_is_fixed else f"{UNGRADED_HARDENING:g} f_y"
    f_yw = f"{steel.f_yw:g} MPa" if steel.f_yw != steel.f_yk else "f_y"

    warnings = []
    for name, count, default in (
        ("f_su", _count_blank(ungraded_rows, "f_su"), f_su),
        ("f_yw", _count_blank(rows, "f_yw"), f_yw),
        ("axial", _count_blank(rows, "axial"), f"{config.settings.load.axial:g} kN"),
    ):
        if count:
            warnings.append(
                say("{} is blank in {} tests, and is taken as {}.", name, count, default)
            )
    count = _count_blank(graded_rows, "f_su")
    if count:
        warnings.append(say("f_su is blank in {} tests, and is taken from their grade.", count))
    count = _count_blank(rows, "programme")
    if count:
        warnings.append(
            say("{} tests name no test programme, so each counts as a programme of its own.", count)
        )
    return warnings


def _read_tests(config: Config, path: TableSource) -> InputTable:
    """Read the table of tests, and check that it has the columns that every test needs."""
    table = read_members(path, columns.TEST, config)
    table.require(*columns.MEASURED_COLUMNS, why="a test needs a measured result")
    if config.settings.concrete.f_ck is None:
        table.require("f_c", "concrete", why="a test needs its concrete's strength")
    if config.settings.steel.f_yk is None:
        table.require("f_y", "steel", why="a test needs its steel's strength")
    return table


def _specimen(
    config: Config,
    row: Row,
    observations: list[Observation],
    recording: Recording | None,
    shear: ShearTest | None,
) -> Specimen:
    """Build the `Specimen` for one row of a table of tests.

    A row with a cyclic `recording` and no `M_measured` takes the recording's largest moment as its
    peak. Raises InputError if nothing was measured, or if the member cannot be built from `config`.
    """
    if recording and "M_measured" not in row.values:
        peak = float(np.abs(recording.moment).max())
        observations = [Observation(kind="M_p", at=0.0, value=peak), *observations]
    if not (observations or shear):
        raise InputError(f"{row.at}: nothing was measured.")
    return Specimen(
        name=row.name,
        programme=row.values.get("programme") or f"(row {row.number})",
        member=config.member,
        observations=observations,
        recording=recording,
        shear=shear,
    )


def source_of_tests(config: Config) -> Path | FrameCells:
    """Return the table that the config names under `tests`. Raises InputError if it names none."""
    if config.settings.tests is None:
        raise config.error("tests", "missing. Name a table of tests, as in `tests: columns.csv`.")
    tests = config.written("tests")
    if isinstance(tests, FrameCells):
        return tests
    return config.document.folder / config.settings.tests


def read_specimens(config: Config, skip_bad: bool = False, with_shear: bool = False) -> Specimens:
    """Read the table of laboratory tests that the config names under `tests`.

    A row with a bad cell raises InputError, unless `skip_bad` is set. A specimen that the chosen
    models cannot describe is always skipped, with its reason. `with_shear` also reads how each test
    failed, for the comparison of shear strengths.
    """
    path = source_of_tests(config)
    table = _read_tests(config, path)
    # A specimen's properties were measured, so they have no scatter.
    base = config.changed({"random": {}, "correlation": [], "concrete.posterior": None})

    usable, usable_rows, skipped = [], [], []
    bad_cells, not_compared_in_shear, row_warnings = [], [], []
    warnings = list(table.warnings)
    for row in table.rows:
        try:
            test_config = member_config(base, row, path.parent)
            observations = _observations(row, path.parent, warnings)
            test_config.check_complete()
            recording = _recording(test_config, row, path.parent, warnings)
            shear = _shear_test(test_config, row) if with_shear else None
        except InputError as error:
            bad_cells.append(str(error))
            skipped.append(Skipped(name=row.name, reason=str(error)))
            continue
        if with_shear and shear is None and row.has_any("V_measured", "failure_mode"):
            not_compared_in_shear.append(row.number)
        try:
            specimen = _specimen(test_config, row, observations, recording, shear)
        except InputError as error:
            skipped.append(Skipped(name=row.name, reason=str(error)))
            continue
        usable.append(specimen)
        usable_rows.append(row)
        row_warnings += warnings_of_row(base, row, [specimen.member], measured=True)
        warnings += test_config.document.notes

    refuse_bad(bad_cells, bool(usable), skip_bad, table)
    if not usable:
        refuse([entry["reason"] for entry in skipped])
    if not_compared_in_shear:
        warnings.append(
            say(
                "Rows {} are not compared in shear. That needs a shear_span, a failure_mode of "
                "shear, flexure-shear or flexure, and a positive V_measured if there is one.",
                listed(not_compared_in_shear),
            )
        )
    warnings += _warnings_of_defaults(config, usable_rows)
    warnings += merge_row_warnings(row_warnings)
    warnings = list(dict.fromkeys(warnings))
    return Specimens(usable=usable, skipped=skipped, warnings=warnings, table=table)
