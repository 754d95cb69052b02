"""Reading the steel that ETABS or SAP2000 requires, from its tables of concrete frame design.

These are the beams' and the columns' design summaries, and the envelopes of flexure, of PMM and of
shear. They have a row for each station of each member, and often a row of units under the header.
"""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from rcrisk.base.errors import InputError, shown
from rcrisk.base.keys.quantities import decimal_mark, parse_number, unit_factor
from rcrisk.base.keys.words import fold
from rcrisk.inputs.sheets.columns import SCHEDULE, Column, holds_bars_or_hoops
from rcrisk.inputs.sheets.data_frames import TableSource
from rcrisk.inputs.sheets.formats import Formatted
from rcrisk.inputs.sheets.grids import Line
from rcrisk.inputs.sheets.header_search import Header, find_headers
from rcrisk.inputs.sheets.headings import Heading, Vocabulary
from rcrisk.inputs.sheets.recognising import DASHES, is_callout

# Areas of main bars, in mm².
_AREAS = {
    "required_top": "As Top, FTopArea",
    "required_bottom": "As Bot, As Bottom, FBotArea",
    "required_total": "As, PMMArea",
}
# Areas of hoop legs for each length of the member, in mm²/mm, for V2 and for V3.
_HOOP_AREAS = {
    "required_along_height": "VRebar, At Shear, At, VMajRebar, At V Major, At Major, Av Major",
    "required_along_width": "VMinRebar, At V Minor, At Minor, Av Minor",
}
# A column's bars as a share of its area. A plain number under `PMM Ratio or Rebar %` is no share.
_SHARE = {"required_share": "PMM Ratio or Rebar %, RatioRebar, Rebar %, Rebar Percent"}
_AMOUNTS = _AREAS | _HOOP_AREAS | _SHARE
_COLUMNS = {
    "storey": Column(None, "story"),
    "label": Column(None, "BayID, ColLine, Frame, Beam, Column"),
    "station": Column(None, "StnLoc, Location, Station Loc"),
    **{name: Column(None, headings) for name, headings in _AMOUNTS.items()},
}
# How far along a member each named station is.
_NAMED_STATIONS = {"endi": 0.0, "bottom": 0.0, "middle": 0.5, "endj": 1.0, "top": 1.0}
# The programs' words for a section that no steel can make strong enough, and for no value.
_OVERSTRESSED = re.compile(r"o/s|overstress|fail", re.I)
_NO_VALUE = ("", "na", "nc", "notcalculated", "notneeded")


class RequiredRow(NamedTuple):
    """The steel that is required at one station of a member."""

    member: str
    storey: str | None
    station: float  # in any unit that grows from the member's end I
    amounts: dict[str, float]  # by the keys of `_AMOUNTS`, in mm², mm²/mm, or as a share of 1
    is_overstressed: bool
    at: str  # its file and row


class RequiredTable(NamedTuple):
    """The rows of one sheet of required steel."""

    file: str
    rows: list[RequiredRow]
    lacks_units: bool  # the model's units were taken


def _is_of_required_steel(header: Header) -> bool:
    """Return whether a sheet names members and their required steel, and has no bars of its own."""
    schedule = Vocabulary(SCHEDULE)
    for heading in header.headings:
        in_a_schedule = schedule.heading(heading.position, heading.text).name or ""
        cells = [heading.cell(line.cells) for line in header.read_ahead]
        if holds_bars_or_hoops(in_a_schedule) and any(is_callout(cell) for cell in cells if cell):
            return False
    return "label" in header.names and bool(header.names & _AMOUNTS.keys())


def _headers(path: TableSource, columns: dict[str, Column], sheet: str | None) -> list[Header]:
    """Return the header of each visible sheet of a file that has any of `columns`."""
    try:
        headers = find_headers(path, Vocabulary(columns), sheet)
    except InputError:  # reading the file as a bar schedule will say what is wrong with it
        return []
    if not headers[0].grid.sheet:  # a CSV file has one table, under its likeliest delimiter
        return headers[:1]
    return [header for header in headers if sheet or not header.grid.marks.hidden]


def has_other_bars(path: TableSource, sheet: str | None) -> bool:
    """Return whether a workbook of required steel also has a sheet that is a bar schedule."""
    required = [
        header for header in _headers(path, _COLUMNS, sheet) if _is_of_required_steel(header)
    ]
    titles = {header.grid.sheet for header in required}
    for header in _headers(path, SCHEDULE, sheet):
        if header.grid.sheet not in titles and any(map(holds_bars_or_hoops, header.names)):
            return True
    return False


def _factor(name: str, unit: str) -> float:
    """Return the factor to mm² or mm²/mm from the `unit` of the column `name`, such as `cm²/m`.

    Raises ValueError if the unit is not of that kind.
    """
    area, _, length = unit.replace("²", "2").replace("^", "").partition("/")
    if not area.strip().endswith("2") or bool(length) != (name in _HOOP_AREAS):
        example = "mm2/m" if name in _HOOP_AREAS else "mm2"
        raise ValueError(f"{shown(unit)} is not a unit such as {example}. Correct it.")
    factor = unit_factor(area.strip().removesuffix("2"), "length") ** 2
    return factor / unit_factor(length.strip(), "length") if length else factor


def _number(cell: object, decimal: str) -> float:
    """Return a cell's number, without any % sign. Raises ValueError unless it is 0 or more."""
    if isinstance(cell, Formatted):
        cell = cell.number
    if isinstance(cell, int | float):
        number = float(cell)
    else:
        number = parse_number(str(cell).strip("% "), decimal)
    if not 0 <= number < float("inf"):
        raise ValueError(f"{shown(cell)} should be 0 or more. Export the table again.")
    return number


def _share(cell: object, heading: Heading, unit: str, decimal: str) -> float | None:
    """Return a column's share of steel, or None if the cell is the PMM ratio of a checked one."""
    is_percentage = "%" in str(cell) or unit == "%" or "ratio" not in fold(heading.text)
    if not is_percentage:
        return None
    if isinstance(cell, Formatted) and "%" in str(cell):
        return _number(str(cell), ".") / 100
    return _number(cell, decimal) / 100


def _text(cell: object) -> str:
    """Return a name as it is shown, although a spreadsheet may have taken it for a number."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _rows(
    file: str, lines: list[Line], headings: dict[str, Heading], units: dict[str, str]
) -> Iterator[RequiredRow]:
    """Yield the rows in a sheet's `lines`. Raises InputError for a cell that cannot be read."""
    amount_headings = {name: headings[name] for name in _AMOUNTS if name in headings}
    numeric = [heading for name, heading in headings.items() if name not in ("label", "storey")]
    marks = {decimal_mark(str(heading.cell(line.cells))) for line in lines for heading in numeric}
    decimal = "," if "," in marks else "."
    for line in lines:
        cells = {name: heading.cell(line.cells) for name, heading in headings.items()}
        at = f"{file}, row {line.number}"
        if cells["label"] is None:
            raise InputError(f"{at}, {headings['label'].place}: is blank. Name the member.")
        amounts = {}
        is_overstressed = False
        station = 0.0
        for name, heading in headings.items():
            cell = cells[name]
            if cell is None or cell in DASHES or fold(cell) in _NO_VALUE:
                continue
            try:
                if name == "station" and fold(cell) in _NAMED_STATIONS:
                    station = _NAMED_STATIONS[fold(cell)]
                elif name == "station":
                    station = _number(cell, decimal)
                elif name not in amount_headings:
                    continue
                elif _OVERSTRESSED.search(str(cell)):
                    is_overstressed = True
                elif name not in _SHARE:
                    amounts[name] = _number(cell, decimal) * _factor(name, units[name])
                elif share := _share(cell, heading, units[name], decimal):
                    amounts[name] = share
            except ValueError as error:
                raise InputError(f"{at}, {heading.place}: {error}") from None
        storey = cells.get("storey")
        yield RequiredRow(
            member=_text(cells["label"]),
            storey=None if storey is None else _text(storey),
            station=station,
            amounts=amounts,
            is_overstressed=is_overstressed,
            at=at,
        )


def _table(path: TableSource, header: Header, length_unit: str) -> RequiredTable:
    """Return the required steel under a `header`. With no unit, it is in the `length_unit`."""
    file = f"{path}, sheet {header.grid.sheet}" if header.grid.sheet else str(path)
    headings = {heading.name: heading for heading in reversed(header.headings) if heading.name}
    lines = list(itertools.chain(header.read_ahead, header.grid.rows))
    unit_cells: list[object] = []
    if lines and fold(headings["label"].cell(lines[0].cells) or "") in ("", "text"):
        unit_cells = lines.pop(0).cells

    units = {}
    lacks_units = False
    for name in _AMOUNTS.keys() & headings.keys():
        units[name] = str(headings[name].cell(unit_cells) or headings[name].unit)
        if name in _SHARE:
            units[name] = str(headings[name].cell(unit_cells))
        elif not units[name]:
            lacks_units = True
            units[name] = (
                f"{length_unit}2/{length_unit}" if name in _HOOP_AREAS else f"{length_unit}2"
            )
    rows = list(_rows(file, lines, headings, units))
    return RequiredTable(file=file, rows=rows, lacks_units=lacks_units)


def read_required(path: TableSource, sheet: str | None, length_unit: str) -> list[RequiredTable]:
    """Return each table of required steel in a file, or in its `sheet`. A bar schedule has none.

    `length_unit` is the model's, for a table that gives no units.
    """
    headers = _headers(path, _COLUMNS, sheet)
    return [
        _table(path, header, length_unit) for header in headers if _is_of_required_steel(header)
    ]
