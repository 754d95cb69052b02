"""Reading the forces in members from a table that ETABS or SAP2000 exports."""

import re
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys.quantities import unit_factor
from rcrisk.base.language import say
from rcrisk.inputs.models.model import Model
from rcrisk.inputs.models.opening import is_sap, model_text, refuse_truncated
from rcrisk.inputs.models.records import Record
from rcrisk.inputs.models.sap2000_tables import FORCES_TABLE, Tables
from rcrisk.inputs.sheets.columns import FORCES, SHEARS
from rcrisk.inputs.sheets.data_frames import TableSource
from rcrisk.inputs.sheets.reading import read_tables
from rcrisk.inputs.sheets.table import InputTable, Row, refuse

MAX_ROWS = 50_000  # and ten times that with a column of load cases
_SAP_TEXT_SUFFIXES = (".s2k", ".$2k", ".txt")
# The columns that may hold a member's name, in order of preference, each with the kind of member
# that it implies.
_KIND_BY_NAMING_COLUMN = {
    "column": "column",
    "beam": "beam",
    "pier": "wall",
    "brace": "brace",
    "spandrel": "spandrel",
    "frame": "",
    "label": "",
}


class ForceRow(NamedTuple):
    """The forces at one station of a member in one load case, in kN and kNm."""

    member: str  # its label, such as `C1`
    kind: str  # such as `column` or `wall`; empty where the table does not say
    storey: str | None
    case: str  # empty where the table has no cases
    step: str  # such as `Max`
    case_type: str  # the program's word, such as `Combination` or `LinStatic`
    axial: float  # with compression positive, which is the other way from the table's P
    # The shears along the local axes 2 and 3, and the moment about axis 3, with the table's signs.
    V2: float | None = None
    V3: float | None = None
    M3: float | None = None


@dataclass
class ForceTable:
    """The member forces read from one or more files, with the warnings about those files."""

    rows: list[ForceRow] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    verdict_warnings: list[str] = field(default_factory=list)  # those that the verdict repeats

    def warn_in_verdict(self, warning: str) -> None:
        """Add a warning about the forces, to be repeated in the verdict of the import's report."""
        self.warnings.append(warning)
        self.verdict_warnings.append(warning)

    def extend(self, table: "ForceTable") -> None:
        """Add another table's rows and warnings."""
        self.rows += table.rows
        self.warnings += table.warnings
        self.verdict_warnings += table.verdict_warnings


def _no_unit_warning(file: str | Path, model: Model) -> str:
    """Return the warning that a file's forces are taken in the model's unit."""
    return say("{} gives no unit for P, so it is taken as the model's, {}.", file, model.force_unit)


def _cell(row: Row, column: str, factor_if_bare: float) -> float | None:
    """Return a force table's cell in kN or kNm, or None if the `row` has no value in that `column`.

    A value with a unit was converted when it was read. One without is multiplied by
    `factor_if_bare`, which converts from the model's units.
    """
    if column not in row.values:
        return None
    if row.has_unit(column):
        return row.values[column]
    return row.values[column] * factor_if_bare


def _force_row(row: Row, naming_column: str, model: Model) -> ForceRow:
    """Return one row of a spreadsheet of forces in kN and kNm, with compression positive.

    `naming_column` is the column that has the member's name. A number with no unit is taken to be
    in the `model`'s units.
    """
    to_kN = unit_factor(model.force_unit, "force")
    to_kNm = to_kN * unit_factor(model.length_unit, "length") / 1e3
    P = row.values["P"] if row.has_unit("P") else row.values["P"] * to_kN
    step_words = [row.values[key] for key in ("step_type", "step_number") if key in row.values]
    return ForceRow(
        member=row.values[naming_column],
        kind=_KIND_BY_NAMING_COLUMN[naming_column],
        storey=row.values.get("storey"),
        case=row.values.get("case", ""),
        step=" ".join(step_words),
        case_type=row.values.get("case_type", ""),
        axial=-P,
        V2=_cell(row, "V2", to_kN),
        V3=_cell(row, "V3", to_kN),
        M3=_cell(row, "M3", to_kNm),
    )


def _naming_column(columns: Container[str]) -> str | None:
    """Return which of a force table's `columns` has members' names, such as `pier`, or None."""
    for column in _KIND_BY_NAMING_COLUMN:
        if column in columns:
            return column
    return None


def _read_sheet(sheet: InputTable, model: Model) -> ForceTable:
    """Return the forces in one sheet, which may name each kind of member in a column of its own.

    Rows with no member or no axial force P are skipped with a warning. Numbers with no unit are in
    the `model`'s units. Raises InputError for cells that cannot be read.
    """
    file = sheet.rows[0].file
    forces = ForceTable(verdict_warnings=list(sheet.verdict_warnings))
    if "case" not in sheet.names:
        forces.warn_in_verdict(
            say(
                "{} has no column of load cases, so each member keeps only its largest and "
                "smallest P.",
                file,
            )
        )
    forces.warnings += sheet.warnings

    problems, rows, incomplete_numbers = [], [], []
    for row in sheet.rows:
        problems += row.problems
        naming_column = _naming_column(row.values)
        if "P" in row.values and naming_column:
            rows.append((row, naming_column))
        elif row.values:
            incomplete_numbers.append(row.number)
    refuse(problems)
    if incomplete_numbers:
        numbers = listed(incomplete_numbers)
        forces.warnings.append(
            say("{}: rows {} have no member or no P, and are not read.", file, numbers)
        )
    if any(not row.has_unit("P") for row, _ in rows):
        forces.warn_in_verdict(_no_unit_warning(file, model))
    forces.rows = [_force_row(row, naming_column, model) for row, naming_column in rows]
    return forces


def _read_sheets(path: TableSource, model: Model, with_shears: bool) -> ForceTable:
    """Return the forces in a CSV file, or in each sheet of a workbook that has members and their P.

    V2, V3 and M3 are read only if `with_shears` is true. Other sheets are named in a warning.
    Raises InputError if no sheet has both the axial force P and the members' names.
    """
    columns = FORCES | SHEARS if with_shears else FORCES
    sheets, unread_titles = read_tables(path, columns, "P", MAX_ROWS)
    if not sheets:
        raise InputError(
            f"{path}: has no column P. Export the table of the forces in columns, piers or frames, "
            "with its header."
        )
    if not any(_naming_column(sheet.names) for sheet in sheets):
        sheets[0].require(
            "Column", "Pier", "Frame", why="it names the member that each row belongs to"
        )

    forces = ForceTable()
    for sheet in sheets:
        if _naming_column(sheet.names):
            forces.extend(_read_sheet(sheet, model))
        else:
            _, _, title = sheet.rows[0].file.rpartition(", sheet ")
            unread_titles.append(title)
    if unread_titles:
        forces.warnings.append(
            say(
                "These sheets of {} have no P or no member, and are not read: {}.",
                path.name,
                listed(unread_titles),
            )
        )
    forces.warnings = list(dict.fromkeys(forces.warnings))
    return forces


def _sap_field(row: Record, key: str, factor: float) -> float | None:
    """Return the field `key` of a SAP2000 row times a unit `factor`, or None if it is absent."""
    return factor * row.number(key) if key in row else None


def _read_sap_text(text: str, path: Path, model: Model) -> ForceTable:
    """Return the forces in the table `ELEMENT FORCES - FRAMES` of the `text` of an .s2k file.

    The `model`'s units are used, with a warning, if the file gives none. `path` is for messages.
    Raises InputError if the file is truncated or has no such table.
    """
    refuse_truncated(text, path)
    tables = Tables(text, str(path), default_units=f"{model.force_unit}, {model.length_unit}")
    forces = ForceTable()
    if "CURRUNITS" not in tables.control:
        forces.warn_in_verdict(_no_unit_warning(path, model))
    to_kN = unit_factor(tables.units.force, "force")
    to_kNm = to_kN * tables.units.to_mm / 1e3
    for row in tables.rows(FORCES_TABLE):
        force_row = ForceRow(
            member=row.get("FRAME", ""),
            kind="",
            storey=None,
            case=row.get("OUTPUTCASE", ""),
            step=f"{row.get('STEPTYPE', '')} {row.get('STEPNUM', '')}".strip(),
            case_type=row.get("CASETYPE", ""),
            V2=_sap_field(row, "V2", to_kN),
            V3=_sap_field(row, "V3", to_kN),
            M3=_sap_field(row, "M3", to_kNm),
            axial=-to_kN * row.number("P"),
        )
        forces.rows.append(force_row)
    if not forces.rows:
        raise InputError(f"{path}: has no table {FORCES_TABLE}. Run the analysis, and export it.")
    return forces


def read_forces(path: TableSource, model: Model, with_shears: bool) -> ForceTable:
    """Return the member forces in a CSV file, a workbook or an .s2k file, in kN and kNm.

    Numbers with no unit are in the `model`'s units. A spreadsheet's V2, V3 and M3 are read only if
    `with_shears` is true. Raises InputError if the file has no forces that can be read.
    """
    if isinstance(path, Path) and path.suffix.lower() in _SAP_TEXT_SUFFIXES:
        text, _ = model_text(path)
        # A .txt file may also be an ordinary delimited table, with a title above it.
        if is_sap(text) and re.search(r"\bFrame=", text):
            return _read_sap_text(text, path, model)
    return _read_sheets(path, model, with_shears)
