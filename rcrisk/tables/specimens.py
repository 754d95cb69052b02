"""A table of laboratory tests: each row a member, with what was measured on it."""

from typing import NamedTuple

import numpy as np

from rcrisk.config import quantities as q
from rcrisk.config.loading import Config
from rcrisk.config.member import Member
from rcrisk.errors import InputError
from rcrisk.language import say
from rcrisk.tables import columns
from rcrisk.tables.members import row_config
from rcrisk.tables.reading import Row, read_table, refuse

# What each measured column is a measurement of, and the range in which it is believable.
_KINDS = {
    "M_measured": ("M_p", q.Quantity("moment", 0.01, 1e7)),
    "curvature_measured": ("curvature_ultimate", q.Quantity("curvature", 5e-4, 20)),
    "f_cc_measured": ("f_cc", q.Quantity("stress", 3, 1000)),
    "eps_cc_measured": ("eps_cc", q.CONCRETE_STRAIN),
}
_CURVES = {"moment_curve": ("curvature", "moment"), "stress_curve": ("strain", "stress")}
# Neighbouring points of a curve say much the same, so a long one is thinned to this many.
CURVE_POINTS = 12


class Observation(NamedTuple):
    kind: str
    at: float  # the curvature or the strain of a point on a curve
    value: float


class Specimen(NamedTuple):
    name: str
    programme: str
    member: Member
    observations: list[Observation]


class Specimens(NamedTuple):
    usable: list[Specimen]
    skipped: list[dict[str, str]]
    warnings: list[str]
    at: str  # the header's place


def _curve(config: Config, name: str) -> list[Observation]:
    table = read_table(
        (config.document.folder / config.settings.tests).parent / name,
        columns.CURVE,
        most_rows=200_000,
    )
    refuse([problem for row in table.rows for problem in row.problems])
    for kind, axes in _CURVES.items():
        if set(axes) <= table.names:
            points = np.array([[row.values.get(axis, 0) for axis in axes] for row in table.rows])
            # Near the origin a ratio of measured to predicted is all noise, and concrete is
            # uncracked.
            points = points[
                (points[:, 0] > 0) & (points[:, 1] >= 0.3 * points[:, 1].max()) & (points[:, 1] > 0)
            ]
            if (
                not len(points)
                or (np.diff(points[:, 0]) < 0).any()
                or points[-1, 0] > (0.3 if kind == "stress_curve" else 20)
            ):
                raise InputError(
                    f"{table.at}: {axes[0]} must rise from row to row, with both columns "
                    "positive and in the project's units. Give a cyclic test's envelope."
                )
            spread = np.searchsorted(
                points[:, 0], np.geomspace(points[0, 0], points[-1, 0], CURVE_POINTS)
            ).clip(max=len(points) - 1)
            return [
                Observation(kind, *point)
                for point in (
                    points if len(points) <= CURVE_POINTS else points[np.unique(spread)]
                ).tolist()
            ]
    raise InputError(
        f"{table.at}: a curve needs the columns curvature and moment, or strain and stress."
    )


def _observations(config: Config, row: Row) -> list[Observation]:
    found = []
    for column, (kind, quantity) in _KINDS.items():
        try:
            found += (
                [Observation(kind, 0.0, quantity.read(row.values[column]))]
                if column in row.values
                else []
            )
        except ValueError as error:
            raise InputError(f"{row.place(column)}: {error}") from None
    return found + (_curve(config, row.values["curve"]) if "curve" in row.values else [])


def _defaults(config: Config, rows: list[Row]) -> list[str]:
    steel, blank = (
        config.settings.steel,
        {
            name: sum(name not in row.values for row in rows)
            for name in ("f_su", "f_yw", "programme", "axial")
        },
    )
    f_su = (
        f"{steel.f_su / steel.f_yk:.3g} f_y"
        if steel.f_yk
        else f"{steel.f_su:g} MPa"
        if steel.f_su
        else "1.3 f_y"
    )
    hoops = config.settings.steel.f_yw if steel.f_yw != steel.f_yk else None
    taken = {
        "f_su": f_su,
        "f_yw": f"{hoops:g} MPa" if hoops else "f_y",
        "axial": f"{config.settings.load.axial:g} kN",
    }
    warnings = [
        say("{} is blank in {} tests, and is taken as {}.", name, blank[name], value)
        for name, value in taken.items()
        if blank[name]
    ]
    return warnings + [
        say(
            "{} tests name no programme, and each counts as a programme of its own.",
            blank["programme"],
        )
    ] * bool(blank["programme"])


def read_specimens(config: Config) -> Specimens:
    """A bad cell is an error. A specimen that the chosen models cannot describe is skipped."""
    if config.settings.tests is None:
        raise config.document.error(
            "tests", "missing. Name a table of tests, as in `tests: columns.csv`."
        )
    table = read_table(config.document.folder / config.settings.tests, columns.TEST)
    table.require(*columns.MEASURED, why="a test needs a measured result")
    if config.settings.concrete.f_ck is None:
        table.require("f_c", "concrete", why="a test needs its concrete's strength")
    if config.settings.steel.f_yk is None:
        table.require("f_y", "steel", why="a test needs its steel's strength")
    base = config.changed({"random": {}, "correlation": [], "concrete.posterior": None})
    usable, skipped, problems = [], [], []
    for row in table.rows:
        name = row.values.get("name") or f"row {row.number}"
        try:
            refuse(row.problems)
            own, observations = row_config(base, row), _observations(config, row)
            own.check_complete()
        except InputError as error:
            problems.append(str(error))
            continue
        try:
            if not observations:
                raise InputError(f"{row.at}: nothing was measured.")
            usable.append(
                Specimen(
                    name,
                    row.values.get("programme") or f"(row {row.number})",
                    own.member,
                    observations,
                )
            )
        except InputError as error:
            skipped.append({"name": name, "reason": str(error)})
    refuse(problems)
    if not usable:
        refuse([entry["reason"] for entry in skipped])
    return Specimens(usable, skipped, table.warnings + _defaults(config, table.rows), table.at)
