"""Reading the data files that a table of tests names: cyclic histories and measured curves."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys.quantities import DRIFT
from rcrisk.base.language import say
from rcrisk.calibration.specimen import Observation, Recording
from rcrisk.inputs.sheets import columns
from rcrisk.inputs.sheets.columns import Column
from rcrisk.inputs.sheets.reading import read_table
from rcrisk.inputs.sheets.table import InputTable, refuse
from rcrisk.members.cyclic_settings import MAX_REVERSALS

_MAX_POINTS = 200_000
# A turn back by less than this share of the largest drift is the gauge's noise.
_NOISE_SHARE = 0.02
# The most points of a curve that are used. Neighbouring points add little information.
_CURVE_POINTS = 12
# Points below this share of a curve's peak are not used. Near the origin the concrete is
# uncracked, and a ratio of measured to predicted is all noise.
_LOWEST_SHARE_OF_PEAK = 0.3


class _CurveKind(NamedTuple):
    """A kind of measured curve, moment-curvature or stress-strain, and its two columns."""

    name: str  # the `kind` of the observations that are made from the curve
    x: str  # the column of curvatures or strains
    y: str  # the column of moments or stresses
    largest_x: float  # a curvature in 1/m, or a strain; a larger x must be in the wrong unit


_CURVE_KINDS = (
    _CurveKind("moment_curve", x="curvature", y="moment", largest_x=20),
    _CurveKind("stress_curve", x="strain", y="stress", largest_x=0.3),
)


def _read_points(path: Path, known_columns: dict[str, Column]) -> InputTable:
    """Read the table of a curve or a cyclic history, and raise InputError if any cell is bad."""
    table = read_table(path, known_columns, most_rows=_MAX_POINTS)
    problems = []
    for row in table.rows:
        problems += row.problems
    refuse(problems)
    return table


def _warnings(table: InputTable, file_name: str, x: str, y: str) -> list[str]:
    """Return the warnings for a file of points, starting with one for any incomplete rows.

    A row is incomplete if it leaves the column `x` or the column `y` blank.
    """
    incomplete = [row.number for row in table.rows if not row.has_all(x, y)]
    if not incomplete:
        return table.warnings
    warning = say("Rows {} of {} are incomplete, and unused.", listed(incomplete), file_name)
    return [warning, *table.warnings]


def reversals(drifts: np.ndarray) -> np.ndarray:
    """Return the drifts at which a cyclic history changes direction, and then its last peak.

    The history starts from zero. A turn back by up to 2 % of the largest drift is ignored as noise.
    For example, `[0.01, 0.02, 0, -0.02, 0.03]` gives `[0.02, -0.02, 0.03]`.
    """
    noise = _NOISE_SHARE * np.abs(drifts).max()
    turns = []
    sense = 0.0  # of the present branch: 1, -1, or 0 before the first
    furthest = 0.0  # the drift that the present branch has reached
    for drift in drifts.tolist():
        if sense * (drift - furthest) > 0:
            furthest = drift
        elif abs(drift - furthest) > noise:
            if sense:
                turns.append(furthest)
            sense = np.sign(drift - furthest)
            furthest = drift
    turns.append(furthest)
    return np.array(turns)


def read_recording(path: Path, shear_span: float, warnings: list[str]) -> Recording:
    """Read a cyclic test's history of drifts, in radians, and base moments, in kNm.

    If the file has displacements instead, drift = displacement / `shear_span`, both in mm. Warnings
    are appended to `warnings`. Raises InputError if the history is empty, has an unbelievable
    largest drift or too many reversals, or has moments whose sign opposes that of the drifts.
    """
    table = _read_points(path, columns.RECORDING)
    table.require("drift", "displacement", why="a test's history needs drifts or displacements")
    table.require("moment", why="it is the moment at the base, with P-delta")
    motion = "drift" if "drift" in table.names else "displacement"
    rows = [row for row in table.rows if row.has_all(motion, "moment")]
    if len(rows) < 2:
        raise InputError(f"{table.at}: the history is empty. Give a row for each of its points.")
    warnings += _warnings(table, path.name, motion, "moment")

    drift, moment = np.array([[row.values[motion], row.values["moment"]] for row in rows]).T
    if motion == "displacement":
        drift = drift / shear_span
    largest = np.abs(drift).max()
    if not DRIFT.low <= largest <= DRIFT.high:
        advice = "Give its unit in the heading, as in `drift (%)` or `displacement (mm)`."
        raise InputError(f"{table.at}: the largest drift is {100 * largest:.3g} %. {advice}")
    if drift @ moment <= 0:
        advice = "Give moments that are positive where the drift is positive."
        raise InputError(f"{table.at}: the moments and the drifts have opposite signs. {advice}")
    turns = reversals(drift)
    if len(turns) > MAX_REVERSALS:
        raise InputError(
            f"{table.at}: the history has {len(turns):,} reversals, and the limit is "
            f"{MAX_REVERSALS:,}. Leave out its smallest cycles."
        )
    return Recording(drift=drift, moment=moment, reversals=turns)


def _curve_kind(table: InputTable) -> _CurveKind:
    """Return a table's kind of curve, moment-curvature or stress-strain, or raise InputError."""
    for kind in _CURVE_KINDS:
        if kind.x in table.names and kind.y in table.names:
            return kind
    raise InputError(
        f"{table.at}: a curve needs the columns curvature and moment, or strain and stress."
    )


def read_curve(folder: Path, file_name: str, warnings: list[str]) -> list[Observation]:
    """Read a measured moment-curvature or stress-strain curve, as an observation for each point.

    Only positive points with at least 30 % of the peak moment or stress are used. A curve with more
    than 12 is thinned to at most 12, evenly spread on a logarithmic scale of curvature or strain.
    Warnings are appended to `warnings`. Raises InputError if no point is usable, or if the
    curvature or strain decreases or is too large.
    """
    table = _read_points(folder / file_name, columns.CURVE)
    kind = _curve_kind(table)
    warnings += _warnings(table, file_name, kind.x, kind.y)

    # A blank counts as zero, which leaves its point out.
    x = np.array([row.values.get(kind.x, 0.0) for row in table.rows])
    y = np.array([row.values.get(kind.y, 0.0) for row in table.rows])
    is_used = (x > 0) & (y > 0) & (y >= _LOWEST_SHARE_OF_PEAK * y.max())
    x, y = x[is_used], y[is_used]
    if len(x) == 0 or (np.diff(x) < 0).any() or x[-1] > kind.largest_x:
        raise InputError(
            f"{table.at}: {kind.x} must rise from row to row, with both columns "
            "positive and in the project's units. Give a cyclic test's envelope."
        )
    if len(x) > _CURVE_POINTS:
        targets = np.geomspace(x[0], x[-1], _CURVE_POINTS)
        kept = np.unique(np.searchsorted(x, targets).clip(max=len(x) - 1))
        x, y = x[kept], y[kept]
    points = zip(x.tolist(), y.tolist(), strict=True)
    return [Observation(kind=kind.name, at=at, value=value) for at, value in points]
