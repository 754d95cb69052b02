"""Taking from a force table the shears that `rcrisk building` needs.

The load cases are those that the user names in `--gravity` and `--earthquake`.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys.words import join_name
from rcrisk.base.language import say
from rcrisk.inputs.importing.earthquakes import Earthquakes, PlanShears, plan_shears
from rcrisk.inputs.importing.entry import Cells, Entry
from rcrisk.inputs.importing.force_tables import ForceRow
from rcrisk.inputs.importing.load_cases import LoadCases, NamedCases, join_names
from rcrisk.inputs.models.model import Model


class PeakForces(NamedTuple):
    """The largest magnitudes of a member's forces in one load case, anywhere along it."""

    V2: float  # kN, along the section's height
    V3: float  # kN, along its width; 0 unless the member is a column
    M3: float  # kNm, which only a wall needs


def _largest_size(values: Iterable[float | None]) -> float | None:
    """Return the largest magnitude among the `values` that are not None, or None if all are."""
    return max((abs(value) for value in values if value is not None), default=None)


def _peak_forces(rows: Sequence[ForceRow], kind: str) -> PeakForces | None:
    """Return the largest shear and moment in one member's `rows` for one load case.

    The result is None if a force that this `kind` of member needs is missing. Every member needs
    V2, a column also needs V3, and a wall also needs M3.
    """
    V2 = _largest_size(row.V2 for row in rows)
    V3 = _largest_size(row.V3 for row in rows)
    M3 = _largest_size(row.M3 for row in rows)
    if V2 is None or (kind == "wall" and M3 is None):
        return None
    if kind != "column":
        return PeakForces(V2=V2, V3=0.0, M3=M3 or 0.0)
    if V3 is None:
        return None
    return PeakForces(V2=V2, V3=V3, M3=M3 or 0.0)


def _peaks_in_cases(
    names: Sequence[str], rows: Sequence[ForceRow], kind: str, cases: LoadCases
) -> dict[str, PeakForces]:
    """Return a member's largest shears and moment in each of the load cases in `names`.

    `rows` are the member's rows of the force table, and `kind` is `beam`, `column` or `wall`. The
    result is empty if any of the cases is missing, or lacks a force that is needed.
    """
    peaks = {}
    for name in names:
        peak = _peak_forces(cases.rows_in(name, rows), kind)
        if peak is None:
            return {}
        peaks[name] = peak
    return peaks


def building_shears(
    name: str, rows_of: Mapping[Entry, Sequence[ForceRow]], cases: LoadCases
) -> PlanShears:
    """Return the sums of the members' shears along x and y in the load case `name`, in kN."""
    x = y = 0.0
    for entry, rows in rows_of.items():
        peak = _peak_forces(cases.rows_in(name, rows), entry.kind)
        if peak:
            shears = plan_shears(peak.V2, peak.V3, entry.cells["direction"])
            x += shears.x
            y += shears.y
    return PlanShears(x=x, y=y)


def _wall_design_forces(
    gravity: Mapping[str, PeakForces], seismic: Mapping[str, PeakForces], earthquakes: Earthquakes
) -> Cells:
    """Return a wall's design shear `V_d` in kN and moment `M_d` in kNm, paired to give most shear.

    A wall's capacity-design shear V_e grows with V_d / M_d, so gravity is added to the shear and
    taken from the moment:

        V_d = V_E + V_g,    M_d = M_E - M_g

    V_g and M_g are sums over the `gravity` cases. V_E is the largest shear of the `seismic` cases,
    each with 30 % of the other direction. M_E is V_E times the least ratio of moment to shear among
    those combinations that give at least V_E / 2. `M_d` is left out if M_g is half of M_E or more.
    """
    V_g = sum(peak.V2 for peak in gravity.values())
    M_g = sum(peak.M3 for peak in gravity.values())
    shears = {case: peak.V2 for case, peak in seismic.items()}
    moments = {case: peak.M3 for case, peak in seismic.items()}
    V_E = earthquakes.largest(shears)
    lever_arms = []
    for combination in earthquakes.combinations(shears):
        # An earthquake that gives less than half of that shear acts across the wall.
        if combination.size(shears) >= V_E / 2:
            lever_arms.append(combination.size(moments) / combination.size(shears))
    M_E = V_E * min(lever_arms)
    cells = {"V_d": V_g + V_E}
    if M_g < M_E / 2:
        cells["M_d"] = M_E - M_g
    return cells


def shear_cells(
    rows: Sequence[ForceRow], kind: str, cases: LoadCases, earthquakes: Earthquakes
) -> Cells:
    """Return a member's shears in kN, and a wall's `M_d` in kNm, by their columns.

    `gravity_shear` is the sum of the largest shear in each `--gravity` case. `V_E` is the largest
    in any `--earthquake` case with 30 % of the other direction. A column's `V_d_height` is the sum
    of the two for V2 alone, and its `V_d_width` for V3. A value is left out unless the member's
    `rows` of the force table have all the cases that it needs.
    """
    gravity = _peaks_in_cases(cases.named.gravity, rows, kind, cases)
    seismic = _peaks_in_cases(cases.named.earthquake, rows, kind, cases)
    cells: Cells = {}
    if gravity:
        cells["gravity_shear"] = sum(max(peak.V2, peak.V3) for peak in gravity.values())
    if seismic:
        along_height = earthquakes.largest({case: peak.V2 for case, peak in seismic.items()})
        along_width = earthquakes.largest({case: peak.V3 for case, peak in seismic.items()})
        cells["V_E"] = max(along_height, along_width)
        if kind == "column" and gravity:
            cells["V_d_height"] = along_height + sum(peak.V2 for peak in gravity.values())
            cells["V_d_width"] = along_width + sum(peak.V3 for peak in gravity.values())
        if kind == "wall" and gravity and cells["V_E"] > 0:
            cells |= _wall_design_forces(gravity, seismic, earthquakes)
    return {column: round(value, 1) for column, value in cells.items()}


def _blank_warnings(
    entries: Sequence[Entry], needing: Sequence[Entry], column: str, flag: str
) -> list[str]:
    """Return a warning that counts the members in `needing` with no shear in `column`, if any.

    `flag` is the option whose load cases give that column, such as `--gravity` for `gravity_shear`.
    Raises InputError if none of all the `entries` has a value in the column.
    """
    if not any(column in entry.cells for entry in entries):
        raise InputError(
            f"{flag}: no member has V2 in all of these cases. Export V2, V3 and M3 too."
        )
    blank_count = sum(column not in entry.cells for entry in needing)
    if not blank_count:
        return []
    warning = say(
        "{} members lack a case of {}, or its V2, a column's V3 or a wall's M3, so their "
        "{} is blank.",
        blank_count,
        flag,
        column,
    )
    return [warning]


def shear_warnings(entries: Sequence[Entry], model: Model, named: NamedCases) -> list[str]:
    """Return warnings of members with no shear, and of load cases that seem wrong for their option.

    An `--earthquake` case should have no dead load, and `--gravity` should have some. Raises
    InputError if either option is given and no member has the shear that it is for.
    """
    warnings = []
    if named.gravity:
        beams = [entry for entry in entries if entry.kind == "beam"]
        warnings += _blank_warnings(entries, beams, "gravity_shear", "--gravity")
    if named.earthquake:
        warnings += _blank_warnings(entries, entries, "V_E", "--earthquake")

    with_dead_load = join_names(model.cases - model.cases_without_dead_load)
    mixed = [name for name in named.earthquake if join_name(name) in with_dead_load]
    if mixed:
        warnings.append(
            say(
                "--earthquake is for cases with earthquake only, and these may include other "
                "loads: {}.",
                listed(mixed),
            )
        )
    if named.gravity and join_names(named.gravity) <= join_names(model.cases_without_dead_load):
        warnings.append(say("No case of --gravity includes dead load."))
    return warnings
