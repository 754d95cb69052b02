"""Reads a table of shear tests of exterior joints, of walls or of deep beams.

Published databases give such tests by their sizes and their ratios of steel, and not bar by bar, so
these tables have columns of their own. Units are mm, MPa and kN.
"""

from collections.abc import Mapping
from typing import NamedTuple

from rcrisk.base.errors import InputError
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.words import fold
from rcrisk.base.language import say
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.sheets import columns
from rcrisk.inputs.sheets.columns import Column
from rcrisk.inputs.sheets.data_frames import TableSource
from rcrisk.inputs.sheets.reading import read_table
from rcrisk.inputs.sheets.table import InputTable, Row, refuse, refuse_bad
from rcrisk.inputs.tables.specimens import source_of_tests
from rcrisk.reporting.summaries.common import Skipped

_SIZE = q.Quantity("length", 10, 30_000)
_SMEARED_STEEL = q.Quantity("stress", 0, 500)  # a ratio of steel times its yield stress
_SHEAR = q.Quantity("force", 0.1, 1e6)
_ENGLISH_AND_TURKISH_MODES = {
    "shear": "shear",
    "kesme": "shear",
    "flexureshear": "flexure-shear",
    "egilmekesme": "flexure-shear",
    "flexure": "flexure",
    "egilme": "flexure",
}


class _Format(NamedTuple):
    """The columns of one kind of table of shear tests."""

    member: str  # "joint", "wall" or "beam"
    marker: str  # the column by which such a table is known
    numbers: Mapping[str, q.Quantity]  # each column of numbers, with its believable range
    # The mode that each word under `failure_mode` means, as `fold` leaves the word. It is empty if
    # every test failed in shear.
    modes: Mapping[str, str]


_FORMATS = (
    _Format(
        member="joint",
        marker="h_c",
        numbers={
            **dict.fromkeys(("h_c", "b_c", "h_b", "b_b"), _SIZE),
            "f_c": q.CONCRETE_STRESS,
            "rho_h_fy": _SMEARED_STEEL,
            "V_measured": _SHEAR,
        },
        # The joint failed before or after its beam yielded, or the beam or column failed instead.
        modes={"j": "shear", "bj": "flexure-shear", "bf": "flexure", "cf": "flexure"}
        | _ENGLISH_AND_TURKISH_MODES,
    ),
    _Format(
        member="wall",
        marker="t_w",
        numbers={
            **dict.fromkeys(("t_w", "l_w"), _SIZE),
            "shear_span_ratio": q.Quantity("ratio", 0.05, 20),
            "axial_ratio": q.Quantity("ratio", -0.5, 1),
            "f_c": q.CONCRETE_STRESS,
            "A_g": q.Quantity("area", 1000, 1e8),
            "A_boundary": q.Quantity("area", 0, 1e8),
            **dict.fromkeys(("rho_boundary_fy", "rho_v_fy", "rho_h_fy"), _SMEARED_STEEL),
            "V_measured": _SHEAR,
        },
        modes=_ENGLISH_AND_TURKISH_MODES,
    ),
    _Format(
        member="beam",
        marker="rho_l",
        numbers={
            **dict.fromkeys(("b", "h", "d", "a"), _SIZE),
            "f_c": q.CONCRETE_STRESS,
            **dict.fromkeys(("rho_l", "rho_v"), q.STEEL_RATIO),
            "f_yv": q.STEEL_STRESS.from_zero(),
            "V_measured": _SHEAR,
        },
        modes={},
    ),
)
# A table with any of these columns is a member table, whatever else it has.
_COLUMNS_OF_BARS = (
    "top_bars",
    "bottom_bars",
    "total_bars",
    "ring_bars",
    "boundary_bars",
    "section_file",
)


class ShearSpecimen(NamedTuple):
    """One laboratory test of a joint, a wall or a deep beam."""

    name: str
    programme: str
    # "shear" before any yielding, "flexure-shear" for shear after it, or "flexure".
    mode: str
    numbers: dict[str, float]  # by the names of the table's columns


class ShearSpecimens(NamedTuple):
    """The tests that were read from a table, with the rows skipped and the warnings."""

    member: str  # "joint", "wall" or "beam"
    usable: list[ShearSpecimen]
    skipped: list[Skipped]
    warnings: list[str]
    table: InputTable


def _format_of(config: Config, source: TableSource) -> _Format | None:
    """Return the format of the table `source`, or None if it is to be read as a member table."""
    section = config.settings.section
    if section and section.has_bars:
        return None
    known = {name: columns.TEST[name] for name in (*_COLUMNS_OF_BARS, "V_measured", "f_c")}
    for table_format in _FORMATS:
        known[table_format.marker] = Column(table_format.numbers[table_format.marker].kind)
    try:
        names = read_table(source, known).names
    except InputError:  # the reader of member tables will say what is wrong with it
        return None
    if names & set(_COLUMNS_OF_BARS):
        return None
    for table_format in _FORMATS:
        if table_format.marker in names:
            return table_format
    return None


def _read(source: TableSource, table_format: _Format) -> InputTable:
    """Read a table of shear tests, and raise InputError unless it has every column it needs."""
    known = {name: Column(quantity.kind) for name, quantity in table_format.numbers.items()}
    known |= {"name": columns.TEST["name"], "programme": columns.TEST["programme"]}
    needed = list(table_format.numbers)
    if table_format.modes:
        known["failure_mode"] = Column(None, "göçme türü")
        needed.append("failure_mode")
    table = read_table(source, known)
    why = f"with {table_format.marker}, this is a table of {table_format.member}s tested in shear"
    for name in needed:
        table.require(name, why=why)
    return table


def _numbers(row: Row, table_format: _Format) -> dict[str, float]:
    """Return the numbers in a row's filled cells, and raise InputError if any cannot be right."""
    refuse(row.problems)
    numbers = {}
    for name, quantity in table_format.numbers.items():
        if name in row.values:
            with row.reading(name):
                numbers[name] = quantity.read(row.values[name])
    if row.has_all("A_g", "t_w", "l_w") and numbers["A_g"] < 0.5 * numbers["t_w"] * numbers["l_w"]:
        raise InputError(f"{row.place('A_g')}: is far less than t_w times l_w. Check their units.")
    if row.has_all("d", "h") and numbers["d"] > numbers["h"]:
        raise InputError(f"{row.place('d')}: is more than the beam's depth h. Correct it.")
    return numbers


def _specimen(row: Row, table_format: _Format, numbers: dict[str, float]) -> ShearSpecimen:
    """Return the test in a row. Raises InputError if a cell is blank or its mode is not known."""
    for name in table_format.numbers:
        if name not in numbers:
            raise InputError(f"{row.place(name)}: is blank. Fill it in, with 0 for no steel.")
    mode: str | None = "shear"
    if table_format.modes:
        mode = table_format.modes.get(fold(row.values.get("failure_mode", "")))
    if mode is None:
        words = (
            "J, BJ, BF or CF"
            if table_format.member == "joint"
            else "shear, flexure-shear or flexure"
        )
        raise InputError(f"{row.place('failure_mode')}: is not {words}. Correct it.")
    programme = row.values.get("programme") or f"(row {row.number})"
    return ShearSpecimen(name=row.name, programme=programme, mode=mode, numbers=numbers)


def read_shear_specimens(config: Config, skip_bad: bool) -> ShearSpecimens | None:
    """Read the config's `tests` if they are joints, walls or deep beams, and otherwise return None.

    Such a table has no columns of bars, and has `h_c`, `t_w` or `rho_l`. A row with a bad number
    raises InputError, unless `skip_bad` is set. A row that lacks a number or a known mode of
    failure is always skipped, with its reason.
    """
    source = source_of_tests(config)
    table_format = _format_of(config, source)
    if table_format is None:
        return None
    table = _read(source, table_format)

    usable, skipped, bad_cells = [], [], []
    without_programme = 0
    for row in table.rows:
        try:
            numbers = _numbers(row, table_format)
        except InputError as error:
            bad_cells.append(str(error))
            skipped.append(Skipped(name=row.name, reason=str(error)))
            continue
        try:
            usable.append(_specimen(row, table_format, numbers))
        except InputError as error:
            skipped.append(Skipped(name=row.name, reason=str(error)))
            continue
        without_programme += "programme" not in row.values
    refuse_bad(bad_cells, bool(usable), skip_bad, table)
    if not usable:
        refuse([entry["reason"] for entry in skipped])

    warnings = list(table.warnings)
    if skipped:
        warnings.append(say("{} tests were skipped; each has its reason listed.", len(skipped)))
    if without_programme:
        warnings.append(
            say(
                "{} tests name no test programme, so each counts as a programme of its own.",
                without_programme,
            )
        )
    return ShearSpecimens(
        member=table_format.member, usable=usable, skipped=skipped, warnings=warnings, table=table
    )
