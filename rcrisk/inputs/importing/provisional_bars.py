"""Giving members the steel that the analysis program requires, until their bars are drawn.

It fills only what the model and the bar schedules leave blank, and is all marked as assumed. Main
bars have the required area exactly. Lengths are in mm.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys.notation.bars import read_bars, written
from rcrisk.base.keys.notation.callouts import Callout
from rcrisk.base.keys.words import join_name
from rcrisk.base.language import say
from rcrisk.geometry.perimeter import spread
from rcrisk.inputs.importing.entry import BARS, HOOP_DIAMETER_AND_SPACING, Cells, Entry
from rcrisk.inputs.importing.required_tables import RequiredRow, RequiredTable
from rcrisk.inputs.sheets.columns import ENDS
from rcrisk.inputs.tables.cells import COLUMN_OF
from rcrisk.reporting.summaries.common import Skipped

# A beam's face has at least two 12 mm bars, to hold its hoops. This is their area in mm².
_LEAST_FACE_AREA = 226.0
# A column with no pattern in the model has bars about this far apart.
_BAR_SPACING = 200.0
_LEAST_COLUMN_BAR = 12.0
_HOOP_DIAMETERS = (8, 10, 12, 14, 16)
# Hoops at a member's end are no further apart than this, nor than a quarter of a beam's depth or a
# third of a column's least side: TBDY 2018 7.3.4.1 and 7.4.4.
_LARGEST_SPACING = 150.0
# A larger hoop is taken before the spacing goes below this.
_CONVENIENT_SPACING = 100.0
_LEAST_SPACING = 50.0
# Hoop legs are no further apart than about this, and lie about this far inside the faces.
_LEG_SPACING = 350.0
_LEG_INSET = 35.0
# A table whose usual share of steel is outside these limits is not in the units that were taken.
_PLAUSIBLE_SHARES = (2e-4, 0.1)
_MAIN_AREAS = ("required_top", "required_bottom", "required_total")
_HOOP_AREAS = ("required_along_height", "required_along_width")

# The required amounts at a member's `left` or `right` end, by their columns in `required_tables`.
AmountsByEnd = dict[str, dict[str, float]]


class Provisional(NamedTuple):
    """The outcome of joining tables of required steel to a model's members."""

    members: list[Entry]  # those that got bars or hoops
    unjoined: list[Skipped]
    warnings: list[str]  # all of which the verdict repeats


def _sides(entry: Entry) -> tuple[float, float]:
    """Return a section's overall width and height, which for a circle are its diameter."""
    if "diameter" in entry.cells:
        return entry.cells["diameter"], entry.cells["diameter"]
    return entry.cells["width"], entry.cells["height"]


def _gross_area(entry: Entry) -> float:
    """Return the area of a column's concrete, or of a beam's web, in mm²."""
    width, height = _sides(entry)
    if entry.drawing:
        import shapely

        return shapely.Polygon(entry.drawing.outline, entry.drawing.holes).area
    return math.pi / 4 * width**2 if "diameter" in entry.cells else width * height


def _add_amounts(amounts: AmountsByEnd, entry: Entry, rows: Sequence[RequiredRow]) -> None:
    """Raise a member's `amounts` to those that its `rows` of one table require at each end.

    A beam's ends take its first and its last station. A column, and a beam that passes through
    joints, has one section all along, and takes the largest of all its stations.
    """
    stations = [row.station for row in rows]
    is_uniform = entry.kind == "column" or entry.has("via") or entry.has("diameter")
    for end, station in zip(ENDS, (min(stations), max(stations)), strict=True):
        for row in rows:
            if is_uniform or row.station == station:
                for name, amount in row.amounts.items():
                    amounts[end][name] = max(amount, amounts[end].get(name, 0.0))


def _round_bars(entry: Entry, area: float) -> Callout:
    """Return equal bars with a total `area` in mm², if possible in the model's pattern."""
    width, height = _sides(entry)
    perimeter = math.pi * width if "diameter" in entry.cells else 2 * (width + height)
    count = (
        entry.pattern.total if entry.pattern else 2 * max(round(perimeter / _BAR_SPACING / 2), 4)
    )
    most_bars = 2 * math.floor(area / (math.pi / 4 * _LEAST_COLUMN_BAR**2) / 2)
    count = max(min(count, most_bars), 4)
    diameter = math.sqrt(4 * area / count / math.pi)
    return Callout(diameter=max(round(diameter, 2), _LEAST_COLUMN_BAR), count=count)


def _bar_cells(entry: Entry, amounts: dict[str, float]) -> Cells:
    """Return the main bars for the `amounts` that one end requires, by their columns."""
    if entry.kind == "beam" and not entry.has("diameter"):
        cells = {}
        for face in ("top", "bottom"):
            if f"required_{face}" in amounts:
                area = max(amounts[f"required_{face}"], _LEAST_FACE_AREA)
                cells[f"{face}_bars"] = f"{round(area, 1):g} mm2"
        return cells

    area = sum(amounts.get(name, 0.0) for name in _MAIN_AREAS)
    area = area or amounts.get("required_share", 0.0) * _gross_area(entry)
    if not area or entry.has(*BARS) or (entry.drawing and entry.drawing.bars):
        return {}
    bars = _round_bars(entry, area)
    if entry.drawing:
        return {"total_bars": written([bars])}
    if entry.has("diameter"):
        return {"ring_bars": written([bars])}
    on_top = entry.pattern.on_top if entry.pattern and entry.pattern.total == bars.count else None
    faces = spread([bars], *_sides(entry), on_top)
    return {COLUMN_OF[face]: written(face_bars) for face, face_bars in faces.items()}


def _legs(entry: Entry, end: str) -> tuple[int, int]:
    """Return the numbers of hoop legs along a section's height and along its width.

    They are those that are given, or else the fewest that are close enough and have a bar to hold.
    """
    cells = entry.ends[end]
    if entry.has("diameter") or entry.drawing:
        return 2, 2
    across, down = (math.ceil((side - 2 * _LEG_INSET) / _LEG_SPACING) + 1 for side in _sides(entry))
    on_top = sum(bars.count or 0 for bars in read_bars(cells.get("top_bars", "-")))
    on_side = sum(bars.count or 0 for bars in read_bars(cells.get("side_bars", "-")))
    across = max(min(across, on_top or across), 2)
    down = max(min(down, on_side + 2), 2)
    return cells.get("legs_vertical", across), cells.get("legs_horizontal", down)


def _hoop_cells(entry: Entry, amounts: dict[str, float], end: str) -> Cells:
    """Return the lightest hoops that give the required A_sw / s in both directions at one `end`."""
    width, height = _sides(entry)
    by_size = height / 4 if entry.kind == "beam" else min(width, height) / 3
    largest = max(min(_LARGEST_SPACING, by_size), _LEAST_SPACING)
    legs = _legs(entry, end)
    per_leg = max(amounts.get(name, 0.0) / n for name, n in zip(_HOOP_AREAS, legs, strict=True))
    for diameter in _HOOP_DIAMETERS:
        spacing = largest
        if per_leg:
            spacing = min(math.pi / 4 * diameter**2 / per_leg, largest)
        if spacing >= min(_CONVENIENT_SPACING, largest):
            break
    # Rounding down to 5 mm keeps the required area.
    cells: Cells = {"hoop_diameter": diameter, "hoop_spacing": max(5 * (spacing // 5), 5)}
    if not entry.has("diameter") and not entry.drawing:
        cells["legs_vertical"], cells["legs_horizontal"] = legs
    return cells


def _fill_blanks(entry: Entry, amounts: AmountsByEnd) -> bool:
    """Give a member provisional bars and hoops where it has none, and return whether it got any."""
    bars = {end: _bar_cells(entry, amounts[end]) for end in ENDS}
    filled: dict[str, None] = {}
    lacks_shear = False
    for end in ENDS:
        given = entry.ends[end]
        cells = {column: value for column, value in bars[end].items() if column not in given}
        entry.put(cells, end)
        if not given.keys() & {*HOOP_DIAMETER_AND_SPACING, "hoops"}:
            hoops = _hoop_cells(entry, amounts[end], end)
            cells |= {column: value for column, value in hoops.items() if column not in given}
            entry.put(hoops, end)
            lacks_shear |= not amounts[end].keys() & set(_HOOP_AREAS)
        filled |= dict.fromkeys(cells)
    if not filled:
        return False
    if entry.has("cover_to_centre") and "cover" not in entry.scheduled:
        entry.clear(["cover"])  # it was worked out without these hoops
    note = say("The marked bars and hoops are provisional, from the table of required steel.")
    entry.mark_assumed(list(filled), note)
    if lacks_shear:
        note = say("The table gives no steel for shear, so the hoops are only nominal ones.")
        entry.mark_assumed(["hoop_spacing"], note)
    return True


def _refuse_wrong_units(table: RequiredTable, rows_of: dict[Entry, list[RequiredRow]]) -> None:
    """Raise InputError if a table's usual area of bars, or of hoops, cannot be in its units."""
    of_bars, of_hoops = [], []
    for entry, rows in rows_of.items():
        for row in rows:
            of_bars += [row.amounts.get(name, 0) / _gross_area(entry) for name in _MAIN_AREAS]
            of_hoops += [row.amounts.get(name, 0) / min(_sides(entry)) for name in _HOOP_AREAS]
    low, high = _PLAUSIBLE_SHARES
    for shares, least in ((of_bars, low), (of_hoops, low / 10)):
        if any(shares):
            usual = statistics.median(share for share in shares if share)
            if not least <= usual <= high:
                raise InputError(
                    f"{table.file}: the required steel comes to {100 * usual:.2g} % of the "
                    "concrete, so its units are wrong. Give them in a row under the header, such "
                    "as cm2 and cm2/m."
                )


def add_provisional_bars(entries: Sequence[Entry], tables: Sequence[RequiredTable]) -> Provisional:
    """Fill the blank bars and hoops of the members' `entries` from `tables` of required steel.

    A member that the program finds overstressed gets none. Raises InputError if a table's amounts
    cannot be in its units.
    """
    members_by_name: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.kind != "wall" and not entry.has("section_file"):
            members_by_name[join_name(entry.name)].append(entry)

    amounts: dict[Entry, AmountsByEnd] = defaultdict(lambda: {end: {} for end in ENDS})
    reasons: dict[str, str] = {}
    overstressed: dict[Entry, None] = {}
    warnings = []
    for table in tables:
        rows_of: dict[Entry, list[RequiredRow]] = defaultdict(list)
        for row in table.rows:
            matches = members_by_name.get(join_name(row.member), [])
            if row.storey is not None:
                storey = join_name(row.storey)
                matches = [entry for entry in matches if join_name(entry.storey) == storey]
            name = ", ".join(part for part in (row.member, row.storey) if part)
            if not matches:
                reasons[name] = say("The model has no such member, or it was left out.")
            elif len(matches) > 1:
                reasons[name] = say("Several members have this name. Give the table its Story.")
            elif row.is_overstressed:
                reasons[name] = say("The member is overstressed, so no steel is enough for it.")
                overstressed[matches[0]] = None
            else:
                rows_of[matches[0]].append(row)
        _refuse_wrong_units(table, rows_of)
        for entry, rows in rows_of.items():
            _add_amounts(amounts[entry], entry, rows)
        if table.lacks_units:
            warnings.append(say("{} gives no units, so the model's are taken.", table.file))

    members = []
    for entry, required in amounts.items():
        if entry not in overstressed and _fill_blanks(entry, required):
            members.append(entry)
    if members:
        warnings.append(
            say(
                "Members with provisional bars or hoops, from the table of required steel: {}. "
                "The bars that are built will be more, and so M_p and the shears will be higher. "
                "Import again once the bars are drawn.",
                len(members),
            )
        )
    if overstressed:
        names = listed(f"{entry.name} ({entry.storey})" for entry in overstressed)
        warnings.append(say("The table of required steel has these as overstressed: {}.", names))
    unjoined = [Skipped(name=name, reason=reason) for name, reason in reasons.items()]
    return Provisional(members=members, unjoined=unjoined, warnings=warnings)
