"""The directions in which a model's earthquake loads act, and which combinations are envelopes."""

import re
from collections import defaultdict

from rcrisk.inputs.models.etabs_records import Records
from rcrisk.inputs.models.model import Model
from rcrisk.inputs.models.sap2000_tables import Tables

_AXIS_OF_ACCELERATION = {"u1": "X", "u2": "Y", "u3": "Z", "ux": "X", "uy": "Y", "uz": "Z"}


def _axis(acceleration: str, angle: float) -> str:
    """Return the global axis nearest to an `acceleration`, such as `u1`, or "" for any other load.

    `angle` is the turn of the load case's axes about the vertical, in degrees.
    """
    axis = _AXIS_OF_ACCELERATION.get(acceleration.removeprefix("accel "), "")
    if round(angle / 90) % 2:
        return {"X": "Y", "Y": "X"}.get(axis, axis)
    return axis


def _record_accelerations(model: Model, axes_by_case: dict[str, set[str]]) -> None:
    """Record in `model` the axes along which each case shakes the ground at one time."""
    for name, axes in axes_by_case.items():
        if any(axes):
            model.load_directions[name] = {"".join(sorted(axes))}


def read_etabs_directions(records: Records, model: Model) -> None:
    """Record in `model` the directions of an ETABS file's earthquake loads, and its envelopes.

    A pattern with `DIR "X X+ECC Y"` has a step for each word, and its steps do not act together.
    """
    for (name,), record in records.unmerged("SEISMIC", 1):
        axes = re.findall(r"\b[XY]", record.word("DIR").upper())
        if axes:
            model.load_directions.setdefault(name, set()).update(axes)

    axes_by_case: dict[str, set[str]] = defaultdict(set)
    for (name,), record in records.unmerged("LOADCASE", 1):
        axes_by_case[name].add(_axis(record.word("ACCEL"), record.number("ANGLE", "ANG")))
    for name, record in records.named("RSCASE").items():  # the spectrum cases of version 9
        for number in "123":
            if record.name(f"FUNC{number}"):
                axes_by_case[name].add(_axis(f"u{number}", record.number("ANG")))
    _record_accelerations(model, axes_by_case)

    for name, record in records.named("COMBO").items():
        if record.word("TYPE").startswith("enve"):
            model.envelopes.add(name)


def read_sap2000_directions(tables: Tables, model: Model) -> None:
    """Record in `model` the directions of a SAP2000 file's earthquake loads, and its envelopes."""
    for name, row in tables.rows_by("LOADPAT", *tables.titles_starting("AUTO SEISMIC")).items():
        if row.word("DIR") in ("x", "y"):
            model.load_directions[name] = {row.word("DIR").upper()}

    axes_by_case: dict[str, set[str]] = defaultdict(set)
    titles = [title for title in tables.titles_starting("CASE") if "LOAD ASSIGNMENTS" in title]
    for row in tables.rows(*titles):
        if row.word("LOADTYPE").startswith("accel"):
            axes_by_case[row.name("CASE")].add(_axis(row.word("LOADNAME"), row.number("ANGLE")))
    _record_accelerations(model, axes_by_case)

    for name, row in tables.rows_by("COMBONAME", "COMBINATION DEFINITIONS").items():
        if row.word("COMBOTYPE").startswith("enve"):
            model.envelopes.add(name)
