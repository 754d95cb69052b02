"""Making the sheets of a building's checks, and tracing their inputs to the member table's rows."""

import math
from collections import defaultdict
from collections.abc import Sequence

from rcrisk.base.errors import RunError
from rcrisk.base.working import Given
from rcrisk.building.building import Building
from rcrisk.building.check import CHECKS
from rcrisk.building.findings import Finding, severity
from rcrisk.building.sections import LoadedSection
from rcrisk.building.sheets.design_moment import design_moment_sheet
from rcrisk.building.sheets.records import Calculation, FromMoment, FromSolver, FromTable
from rcrisk.frame.pieces import End
from rcrisk.geometry.shape import Drawing
from rcrisk.inputs.sheets.columns import ENDS
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import is_in_span
from rcrisk.inputs.tables.pieces import MemberTable
from rcrisk.inputs.tables.schedule import Hinge
from rcrisk.inputs.tables.slabs import assumed_columns
from rcrisk.reporting.summaries.schedule import AsRead
from rcrisk.studies.building.sheets.stored import (
    StoredCalculation,
    StoredInput,
    StoredMoment,
    StoredSheet,
    StoredSheets,
)

# The other columns of a table that can give a value, as the class C30 gives f_c.
_GIVEN_BY = {
    "f_c": ("concrete", "materials"),
    "f_y": ("steel", "materials"),
    "f_yw": ("steel", "materials"),
    **dict.fromkeys(("width", "height"), ("size", "section")),
    **dict.fromkeys(
        ("hoop_diameter", "hoop_spacing", "legs_vertical", "legs_horizontal"), ("hoops",)
    ),
}
_DIGITS = 7  # significant, of a stored number


def _rounded(value: float) -> float:
    """Return `value` to the digits that are stored."""
    return float(f"{value:.{_DIGITS}g}")


class _Gatherer:
    """Turns calculations into their stored form, and collects their sections and moments."""

    def __init__(self, building: Building, table: MemberTable, as_read: Sequence[AsRead]) -> None:
        self._building = building
        self._table = table
        self._hinges: dict[int, list[tuple[Hinge, AsRead]]] = defaultdict(list)  # by the member
        for hinge, record in zip(table.schedule.hinges, as_read, strict=True):
            self._hinges[hinge.member].append((hinge, record))
        self.sections: list[AsRead] = []
        self.moments: list[StoredMoment] = []
        self._section_indices: dict[tuple, int] = {}  # by the section's first row and its end
        self._moment_indices: dict[tuple, int] = {}

    def _read_at(self, end: End) -> tuple[list[Row], AsRead]:
        """Return the table's rows for a piece, those of its `end` first, and that end's values."""
        rows = self._table.rows_of[end.piece]
        hinge, record = min(
            self._hinges[rows[0].number],
            key=lambda read: (
                is_in_span(read[0].rows[0]),
                read[0].rows[0].end not in (None, ENDS[end.side]),
            ),
        )
        return [*hinge.rows, *rows], record

    def section(self, end: End) -> int:
        """Return the index among the `sections` of the one at `end`."""
        _, record = self._read_at(end)
        index = self._section_indices.setdefault(
            (record["rows"][0], record["member_end"]), len(self.sections)
        )
        if index == len(self.sections):
            self.sections.append({**record, "notes": []})
        return index

    def _moment(self, moment: FromMoment) -> int:
        """Return the index among the `moments` of the sheet of `moment`, made if need be."""
        section = moment.section
        key = section.design, section.angle, section.load.axial, moment.stress_multiple
        if key not in self._moment_indices:
            self._moment_indices[key] = len(self.moments)
            self.moments.append(
                StoredMoment(
                    section=self.section(section.end),
                    angle=section.angle,
                    source=section.member.design.block.source,
                    calculation=self.calculation(design_moment_sheet(self._building, moment)),
                )
            )
        return self._moment_indices[key]

    def _from_table(self, value: float, origin: FromTable) -> tuple[str, list]:
        """Return the kind and the details of the origin of a `value` from a table's column."""
        rows, record = self._read_at(origin.end)
        column, load = origin.column, origin.load
        cells = (column, *_GIVEN_BY.get(column, ()))
        filled = [row for row in rows if row.has_any(*cells)]
        if load:
            filled.sort(key=lambda row: row.values.get("case") != load.case)
        # A shear is the largest of any row's, whatever its sign.
        same = [row for row in filled if row.values.get(column) in (value, -value)]
        row = (same or filled or rows)[0]
        typed = (
            row.headings[cell].text for cell in cells if cell in row.values and cell in row.headings
        )
        place = [row.number, next(typed, column)]
        marks = record["marks"]
        if column in marks:
            return marks[column], place
        if column in assumed_columns(row):
            return "assumed", place
        if not same and origin.otherwise:
            return "words", [origin.otherwise]
        return "row", place

    def _input(self, given: Given) -> StoredInput:
        """Return an input in its stored form."""
        origin = given.origin
        kind, details = "words", [origin]
        if isinstance(origin, FromTable):
            kind, details = self._from_table(given.value, origin)
        elif isinstance(origin, FromMoment):
            kind, details = "moment", [*_place_of(origin.section), self._moment(origin)]
        elif isinstance(origin, FromSolver):
            kind, details = "solver", _place_of(origin.section)
        return StoredInput(
            symbol=given.symbol, value=_rounded(given.value), kind=kind, origin=details
        )

    def calculation(self, calculation: Calculation) -> StoredCalculation:
        """Return a calculation in its stored form."""
        return StoredCalculation(
            inputs=[self._input(given) for given in calculation.inputs],
            lines=[
                (symbol, formula, None if value is None else _rounded(value))
                for symbol, formula, value in calculation.lines
            ],
        )


def _place_of(section: LoadedSection) -> list:
    """Return a section's member, its end, its angle of bending and its axial load."""
    piece, side = section.end
    end = ENDS[side]
    if piece.kind != "beam":
        is_head = bool(side) != piece.runs_downwards
        end = "head" if is_head and piece.kind == "column" else "foot"
    return [piece.label, end, section.angle, section.load.axial]


def sheets_of(
    building: Building,
    findings: Sequence[Finding],
    table: MemberTable,
    as_read: tuple[list[AsRead], list[Drawing]],
) -> StoredSheets:
    """Return the sheet of each of `findings` that has results. No change may have been proposed.

    `findings` are in the order of the summary's `checks`, and `as_read` is what `members_as_read`
    gives for the `table`.
    """
    records, drawings = as_read
    gatherer = _Gatherer(building, table, records)
    sheets = []
    for index, finding in enumerate(findings):
        if not finding.results:
            continue
        sheet = CHECKS[finding.check].sheet(building, finding.owner, finding)
        if sheet is None:
            continue
        worst = max((result.code for result in finding.results), key=severity)
        if not math.isclose(sheet.code.utilisation, worst.utilisation, rel_tol=1e-6, abs_tol=1e-9):
            raise RunError(
                f"The calculation sheet of {finding.owner.label} does not agree with its check "
                f"({finding.check}). This is a fault in rcrisk: please report it, with the table."
            )
        likeliest = finding.likeliest
        sheets.append(
            StoredSheet(
                check=index,
                sections=list(dict.fromkeys(map(gatherer.section, sheet.ends))),
                code_situation=sheet.code.situation._asdict(),
                code_notes=list(sheet.code.notes),
                code=gatherer.calculation(sheet.code.calculation),
                real_situation=likeliest.situation._asdict() | likeliest.chance._asdict(),
                real_notes=list(sheet.real.notes),
                spreads=[
                    (symbol, _rounded(mean), _rounded(cov))
                    for symbol, mean, cov in sheet.real.spreads
                ],
                real=gatherer.calculation(sheet.real.at_the_means),
            )
        )
    return StoredSheets(
        checks=sheets, moments=gatherer.moments, sections=gatherer.sections, drawings=drawings
    )
