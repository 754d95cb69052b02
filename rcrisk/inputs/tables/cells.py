"""Reading the cells of a member's row that use a drawing's notation: size, bars and materials.

`normalised_row` normalises a row, so that each column matches one key of a config. For example,
`size: 25/50`, `hoops: Φ8/10` and `materials: C20/S220` become `width`, `height`, `hoop_diameter`,
`hoop_spacing`, `concrete` and `steel`.
"""

import re
from dataclasses import replace
from typing import Any

from rcrisk.base.errors import InputError, shown
from rcrisk.base.keys.notation.bars import Faces, are_bent_up, placed, read_bars, written
from rcrisk.base.keys.notation.callouts import Callout, Units
from rcrisk.base.keys.notation.hoops import hinge_hoops, read_hoops
from rcrisk.base.keys.notation.materials import same_class, split_concrete
from rcrisk.base.keys.notation.sizes import Size, is_size, read_size
from rcrisk.base.keys.words import fold
from rcrisk.inputs.sheets.columns import (
    ADDED_BAR_COLUMNS,
    LEGS,
    PLACE,
    SECOND_LAYERS,
    holds_bars_or_hoops,
    is_imported,
)
from rcrisk.inputs.sheets.recognising import DASHES, has_grades, is_unit, words_in
from rcrisk.inputs.sheets.table import Row, refuse
from rcrisk.members import readings

# The table's column for the bars of each face. The key "" is for bars that are given as a total.
COLUMN_OF = {
    "top": "top_bars",
    "bottom": "bottom_bars",
    "side": "side_bars",
    "top_second": SECOND_LAYERS["top"],
    "bottom_second": SECOND_LAYERS["bottom"],
    "": "total_bars",
}
# The believable range of a hoop spacing, in mm. One outside it was read in the wrong unit.
BELIEVABLE_HOOP_SPACING = (25, 600)
# The table's column for each key of a config's `hoops` block.
_HOOP_COLUMNS = {
    "diameter": "hoop_diameter",
    "spacing": "hoop_spacing",
    "legs_vertical": "legs_vertical",
    "legs_horizontal": "legs_horizontal",
}
_LENGTH_UNIT = re.compile(r"(?<![^\W_])(?:mm|cm|m|in)(?![\w²^])", re.I)
_DIAMETER_WORD = re.compile("[ØøΦφϕ⌀]|çap|dia", re.I)
_SPACING_WORD = re.compile("aral|spac", re.I)
_INCHES = re.compile(r"""\d\s*(?:in\b|")|\(in(?:ch\w*)?\.?\)""", re.I)
# These are matched against the folded words of the side bars' heading.
_FACE_WORD = r"(?:face|side|yuz\w*|yan\w*|taraf\w*)"
_BOTH_FACES = re.compile(r"\b(?:total|all|both|toplam)\b")
_EACH_FACE = re.compile(rf"\b(?:each|per|one|her|bir|tek) {_FACE_WORD}\b")
# Folded words that may follow a concrete class and name no steel, such as the exposure class XC2.
_CONCRETE_REMARK = re.compile(r"(?:x[cdsfa]?\d|beton(?:arme)?|hazir|concrete|reinforced|rc)*")


def _last_length_unit(text: str) -> str:
    """Return the last unit of length in the text, in lower case, or "" if it has none."""
    units = _LENGTH_UNIT.findall(text)
    return units[-1].lower() if units else ""


def units_of(row: Row, name: str) -> Units:
    """Return the units that the heading of the column `name` gives to numbers typed without one.

    In a heading such as `Hoops (cm)`, the unit is for diameters and spacings. `(mm/cm)` gives a
    unit for each, `(Ø mm)` is for diameters alone, and `(cm2)` makes a lone number an area.
    """
    if name not in row.headings:
        return Units()
    qualifier = row.headings[name].unit
    if is_unit(qualifier, "area"):
        return Units(area=qualifier)
    parts = re.split("[/@]", qualifier, maxsplit=1)
    unit = _last_length_unit(parts[0])
    if len(parts) == 2:
        return Units(diameter=unit, spacing=_last_length_unit(parts[1]))
    if _DIAMETER_WORD.search(qualifier) and not _SPACING_WORD.search(qualifier):
        return Units(diameter=unit)
    return Units(diameter=unit, spacing=unit)


def bars_of(row: Row, name: str) -> list[Callout]:
    """Parse the row's cell in the column `name`, such as `4Ø16+2Ø12`, into groups of bars.

    Any unit in the heading is applied. Raises InputError, naming the cell, if it is not bars.
    """
    with row.reading(name):
        return read_bars(row.values[name], units_of(row, name))


def _has_believable_spacing(hoops: object, units: Units) -> bool:
    """Return whether the text `hoops`, read in `units`, gives a closest spacing of 25 to 600 mm."""
    try:
        spacing = min(read_hoops(hoops, units).spacings)
    except ValueError:
        return False
    closest, widest = BELIEVABLE_HOOP_SPACING
    return closest <= spacing <= widest


def hoops_overrule_unit(row: Row) -> bool:
    """Return whether a row's hoops have a believable spacing only if the heading's unit is ignored.

    An example is `8/100` under `Hoops (cm)`, which is read as 100 mm and not as 100 cm.
    """
    hoops = row.values.get("hoops")
    if hoops is None or not _has_believable_spacing(hoops, Units()):
        return False
    return not _has_believable_spacing(hoops, units_of(row, "hoops"))


def is_in_inches(row: Row) -> bool:
    """Return whether a cell or a heading gives the section's size in inches."""
    for name in ("size", "section", "width", "diameter"):
        if name in row.headings:
            text = f"{row.typed(name)} ({row.headings[name].unit})"
            if _INCHES.search(text):
                return True
    return False


def says_no_hoops(row: Row) -> bool:
    """Return whether the row has a dash for its hoops, or for their diameter and their spacing."""
    if "hoops" in row.values:
        return row.values["hoops"] == "-"
    return row.typed("hoop_diameter") in DASHES and row.typed("hoop_spacing") in DASHES


def _hoop_values(row: Row) -> tuple[dict[str, Any], Callout | None]:
    """Return a row's hoops as separate numbers, and the parsed `hoops` cell or else None.

    `hoops: Ø8/10` gives `{"hoop_diameter": 8.0, "hoop_spacing": 100.0}`, in mm, with any counts of
    legs. A row that says that it has no hoops gives `{"hoops": "-"}`. Raises InputError if the
    `hoops` cell is unreadable, or disagrees with a separate column such as `hoop_spacing`.
    """
    values = {name: row.values[name] for name in _HOOP_COLUMNS.values() if name in row.values}
    if says_no_hoops(row):
        for name in ("hoop_diameter", "hoop_spacing"):
            if name in values:
                raise InputError(f"{row.place('hoops')}: says none, but {name} is given. Keep one.")
        return {"hoops": "-"}, None
    if "hoops" not in row.values:
        return values, None

    with row.reading("hoops"):
        units = Units() if hoops_overrule_unit(row) else units_of(row, "hoops")
        units = units._replace(may_be_inches=is_in_inches(row))
        callout = read_hoops(row.values["hoops"], units)
        for key, value in hinge_hoops(callout).items():
            name = _HOOP_COLUMNS[key]
            if name in values and values[name] != value:
                raise ValueError(f"disagrees with {name}. Keep one of them.")
            values.setdefault(name, value)
    return values, callout


def side_reading(row: Row, otherwise: str | None) -> str | None:
    """Return whether a row's side bars are those of `each_face`, or the `total` of both faces.

    The heading decides if it says which, as `Side bars (total)` does. A table that `rcrisk import`
    wrote always means `each_face`. In any other case the result is `otherwise`.
    """
    if is_imported(row.headings):
        return "each_face"
    if "side_bars" not in row.headings:
        return otherwise
    words = " ".join(words_in(row.headings["side_bars"].text))
    says_total, says_each_face = _BOTH_FACES.search(words), _EACH_FACE.search(words)
    if says_total and not says_each_face:
        return "total"
    if says_each_face and not says_total:
        return "each_face"
    return otherwise


def is_in_span(row: Row) -> bool:
    """Return whether the row is for a beam's span (`Açıklık`), and not for a support."""
    return fold(row.values.get("bending", "")) == "aciklik" or row.end == "middle"


def _listed_bars(row: Row) -> Faces:
    """Return a row's groups of bars, by the face of the column in which they are typed.

    Columns such as `hanger_bars` and `added_bars` are appended to the face that they reinforce.
    Labels within a cell, such as `bent` or `layer 2`, are not yet applied.
    """
    listed = {}
    for face, name in COLUMN_OF.items():
        if name in row.values:
            listed[face] = bars_of(row, name)
    for name, joins in ADDED_BAR_COLUMNS.items():
        if name not in row.values:
            continue
        bars = bars_of(row, name)
        face = joins.in_span if is_in_span(row) else joins.at_support
        if bars:
            listed.setdefault(face, []).extend(bars)
    return listed


def _halved(side_bars: list[Callout]) -> list[Callout]:
    """Return the bars of one side face, given those of both together: `4x12` gives `2x12`.

    Raises ValueError if a group has an odd count, or is given by a spacing.
    """
    halves = []
    for bars in side_bars:
        is_odd = (bars.count or 0) % 2 == 1
        if is_odd or bars.spacings:
            raise ValueError(
                f"{shown(written(side_bars))} is read as the bars of both faces together, and "
                "cannot be halved. Give an even number, or set table.side_bars to each_face."
            )
        count = None if bars.count is None else bars.count // 2
        area = None if bars.area is None else bars.area / 2
        halves.append(replace(bars, count=count, area=area))
    return halves


def _bars_by_face(row: Row, side_bars: str | None) -> Faces:
    """Return a row's groups of bars by the face on which they lie, with their labels applied.

    `side_bars` is the config's `table.side_bars`. Side bars that are the total of both faces are
    halved. Bars under `total_bars` have the key "", and are dropped if the top, the bottom or a
    ring has bars too.
    """
    listed = _listed_bars(row)
    with row.reading("total_bars"):
        faces = placed(listed, is_in_span(row))
    if faces.get("top") or faces.get("bottom") or "ring_bars" in row.values:
        faces.pop("", None)  # a total beside the faces' own bars is only their sum
    if faces.get("side") and side_reading(row, side_bars) == "total":
        with row.reading("side_bars"):
            faces["side"] = _halved(faces["side"])
    return faces


def _size_cell(row: Row) -> tuple[str, object] | None:
    """Return the column name and the cell that give a row's size in one, like `25/50`, or None.

    The columns `size`, `width` and `section` are tried in that order.
    """
    if "size" in row.values:
        return "size", row.values["size"]
    if is_size(row.typed("width")):
        return "width", row.typed("width")
    # `section` may be only a name, so it counts only where nothing else gives the size.
    is_sized = row.has_any("width", "height", "diameter", "section_file")
    if not is_sized and is_size(row.typed("section")):
        return "section", row.typed("section")
    return None


def size_of(row: Row) -> tuple[str, Size] | None:
    """Parse a row's size such as `25/50`, and return its column's name and the `Size`, in mm.

    The result is None if the row has no such cell. Raises InputError if the size's unit is unclear,
    or if it disagrees with the `width` or `height` column.
    """
    size_cell = _size_cell(row)
    if size_cell is None:
        return None
    name, cell = size_cell
    # The row's other cells and units may hint that bare numbers are inches.
    hints = []
    for column, heading in row.headings.items():
        if column not in PLACE:
            hints += [row.typed(column), heading.unit]
    with row.reading(name):
        size = read_size(cell, units_of(row, name).diameter, hints)
        for side, length in (("width", size.width), ("height", size.height)):
            if side in row.values and row.values[side] != length:
                raise ValueError(f"disagrees with the {side}. Keep one of them.")
    return name, size


def _materials_in(column: str, text: str) -> dict[str, str]:
    """Split a cell such as `C20/S220` into `{"concrete": "C20", "steel": "S220"}`.

    `column` is the cell's column: `concrete`, `steel` or `materials`. A material that the cell does
    not name is absent from the result, or empty.
    """
    concrete, rest = split_concrete(text)
    if column == "materials":
        if not concrete:
            return {"steel": text}
        if not has_grades([rest]) and _CONCRETE_REMARK.fullmatch(fold(rest)):
            rest = ""
        return {"concrete": concrete, "steel": rest}
    # Under `steel`, a bare strength such as `60 ksi` is the steel's.
    is_steel_strength = column == "steel" and not rest and concrete[:1].isdigit()
    if concrete and not is_steel_strength and (not rest or has_grades([rest])):
        return {"concrete": concrete, "steel": rest}
    return {column: text}


def _split_materials(row: Row) -> Row:
    """Return a copy of the row with a cell such as `C20/S220` split into `concrete` and `steel`.

    The cell may be under `concrete`, `steel` or `materials`. Raises InputError if two disagree.
    """
    values, headings = dict(row.values), dict(row.headings)
    cells = {}
    for column in ("concrete", "steel", "materials"):
        if column in values:
            cells[column] = values.pop(column)
    for column, text in cells.items():
        for name, material in _materials_in(column, text).items():
            if not material:
                continue
            if name not in values:
                values[name] = material
                headings[name] = row.headings[column]
            elif not same_class(values[name], material):
                raise InputError(
                    f"{row.place(column)}: says {material}, and {headings[name].text} "
                    f"says {values[name]}. Keep one of them."
                )
    return replace(row, values=values, headings=headings)


def _with_web_bars(row: Row) -> Row:
    """Return the row with a wall's `side_bars` moved to `web_bars`, if they have a spacing.

    The Turkish heading `Gövde donatısı` means a beam's side bars, and also a wall's web bars, such
    as `Ø10/200`. Any other row is returned unchanged.
    """
    is_wall = row.has_any("boundary_bars", "boundary_length")
    if not is_wall or "side_bars" not in row.values:
        return row
    are_spaced = any(bars.spacings for bars in bars_of(row, "side_bars"))
    if not are_spaced or "web_bars" in row.values:
        return row
    values, headings = dict(row.values), dict(row.headings)
    values["web_bars"] = values.pop("side_bars")
    headings["web_bars"] = headings["side_bars"]
    return replace(row, values=values, headings=headings)


def normalised_row(row: Row, side_bars: str | None) -> tuple[Row, list[str]]:
    """Normalise a member's row, so that each of its columns matches one key of a config.

    For example, `size: 25/50` becomes `width: 250` and `height: 500`, `hoops: Ø8/10` becomes
    `hoop_diameter: 8` and `hoop_spacing: 100`, and `hanger_bars` are added to `top_bars`.
    `side_bars` is the config's `table.side_bars`.

    Returns the new row, and notes for the user on what was assumed in reading it. Each new column
    takes the heading of the cell that it came from, so that a later error still names that cell.
    Raises InputError for a bad cell.
    """
    refuse(row.problems)
    row = _with_web_bars(row)
    values, headings = dict(row.values), dict(row.headings)
    faces = _bars_by_face(row, side_bars)
    hoop_values, hoop_callout = _hoop_values(row)

    for name in (*ADDED_BAR_COLUMNS, *COLUMN_OF.values(), "hoops", *LEGS):
        values.pop(name, None)
    for name in values:
        if holds_bars_or_hoops(name):  # the bars of a ring, a slab or a wall
            values[name] = written(bars_of(row, name))
    for face, bars in faces.items():
        values[COLUMN_OF[face]] = written(bars)
    notes = readings.of_bent_bars(are_bent_up(_listed_bars(row), is_in_span(row)))

    values.update(hoop_values)
    if hoop_callout:
        notes += readings.of_hoops(row.values["hoops"], hoop_callout)
        for name in hoop_values:
            if name not in row.values:
                headings[name] = row.headings["hoops"]

    column_and_size = size_of(row)
    if column_and_size:
        name, size = column_and_size
        values["width"], values["height"] = size.width, size.height
        headings["width"] = headings["height"] = row.headings[name]
        notes += readings.of_size(row.typed(name), size)
    return _split_materials(replace(row, values=values, headings=headings)), notes
