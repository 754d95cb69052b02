"""A record of how each member of a table was read, for the user to check against the drawings.

A value that the table does not give has a mark, which says where it came from:

    config    the config gave it
    default   it is rcrisk's default
    assumed   it was guessed from the table's cells, or is assumed for the steel's grade

A `Hinge` here is one end of a member, or both ends if they are the same, with its load cases.
"""

from typing import Any, NamedTuple

from rcrisk.base.errors import listed
from rcrisk.geometry.shape import Drawing
from rcrisk.inputs.config.editing import get
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import normalised_row, side_reading, size_of
from rcrisk.inputs.tables.member_table import side_bars_setting
from rcrisk.inputs.tables.members import column_keys
from rcrisk.inputs.tables.schedule import Hinge
from rcrisk.reporting.sketch import as_png, bars_text
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.schedule import AsRead
from rcrisk.reporting.workbook import ASSUMED_COLOUR, PICTURE_HEIGHT, Sheet
from rcrisk.studies.shared.description import drawing_of

_MOST_PICTURES = 300  # in a workbook
# Values that another column or config key can give indirectly, as the class C30 gives f_c.
_GIVEN_BY_COLUMN = {"f_c": "concrete", "f_y": "steel", "ring_bars": "total_bars"}
_GIVEN_BY_KEY = {"f_c": "concrete.class", "f_y": "steel.grade"}
_ASSUMED_FOR_A_GRADE = ("f_su", "eps_sh", "eps_su")
_MARK_HEADINGS = {"config": "from the config", "default": "by default", "assumed": "assumed"}
_COLUMNS_NOT_SHOWN = ("hoops", "total_bars", "bending", "load_angle", "concrete")
_LAYERS_KEY = "section.bars.layers"


class _Reading(NamedTuple):
    """The values and marks of one member's config, shared by every hinge that has that config."""

    values: Json  # by the name of a member table's column
    marks: dict[str, str]  # "config", "default" or "assumed", for values that the row does not give
    drawing: int  # an index into the table's drawings


def members_as_read(base: Config, hinges: list[Hinge]) -> tuple[list[AsRead], list[Drawing]]:
    """Return a record of the values read for each member end of a table, and the drawings.

    Each record marks the values that its row does not give, and has an index into the list of
    drawings. Identical sections share a drawing. `base` is the config that fills the table's blank
    cells.
    """
    records: list[AsRead] = []
    drawings: list[Drawing] = []
    drawing_indices: dict[str, int] = {}  # by a drawing's repr
    readings: dict[tuple[int, str | None], _Reading] = {}
    for hinge in hinges:
        row, config = hinge.heaviest, hinge.config
        reading_key = (id(config), row.values.get("assumed"))
        if reading_key not in readings:
            values = _values(config)
            drawing = drawing_of(config.member)
            index = drawing_indices.setdefault(repr(drawing), len(drawings))
            if index == len(drawings):
                drawings.append(drawing)
            marks = _marks(base, config, row, values)
            readings[reading_key] = _Reading(values=values, marks=marks, drawing=index)
        reading = readings[reading_key]
        axial_loads = [case.values.get("axial", base.settings.load.axial) for case in hinge.rows]
        records.append(
            AsRead(
                name=row.name,
                storey=row.values.get("storey"),
                member_end=row.end,
                rows=[case.number for case in hinge.rows],
                values=reading.values,
                marks=reading.marks,
                least_axial=min(axial_loads),
                notes=list(dict.fromkeys(config.member.input_warnings)),
                drawing=reading.drawing,
            )
        )
    return records, drawings


def _values(config: Config) -> Json:
    """Return a member's sizes, bars, strengths and M_r, by the names of a member table's columns.

    These are the values that the analysis uses, with the config and the defaults applied.
    """
    member = config.member
    settings, section = member.settings, member.settings.section
    as_json = settings.model_dump(mode="json", exclude_none=True, include={"section"})
    values: Json = {"shape": section.shape}
    for column, key in column_keys(section).items():
        value = setting_at(settings, key)
        if column.endswith("_bars") and value:
            values[column] = bars_text(_value_at(as_json, key))
        elif isinstance(value, str | float) and column not in _COLUMNS_NOT_SHOWN:
            values[column] = value
    layers = _value_at(as_json, _LAYERS_KEY)
    if layers:
        values["layers"] = bars_text(layers)
    if section.free_form:
        values = {"width": member.layout.width, "height": member.layout.height} | values
        values["A_s"] = round(sum(bars.area for bars in member.layout.rows))
    if not section.ties:
        values["hoops"] = None
        del values["f_yw"]
    values["M_r"] = member.M_r
    return values


def _value_at(data: Any, dotted_key: str) -> Any:
    """Return the value at a key such as `section.bars.top` in nested dicts, or None."""
    for name in dotted_key.split("."):
        if not isinstance(data, dict):
            return None
        data = data.get(name)
    return data


def _marks(base: Config, config: Config, row: Row, values: Json) -> dict[str, str]:
    """Return the origin of each of a member's `values` that its table `row` does not give.

    The result maps a column's name to "config", "default" or "assumed". `base` is the config that
    fills blank cells, and `config` is the member's, made from `base` and the row.
    """
    section = config.settings.section
    expanded_row, _notes = normalised_row(row, side_bars_setting(base))
    cells = expanded_row.values
    keys = column_keys(section) | {"layers": _LAYERS_KEY}
    assumed = _assumed_columns(base, row, cells, values)
    from_outline = set()
    if section.free_form:
        from_outline = {"width", "height"} - set(section.key_names())

    marks = {}
    for column in values:
        if column not in keys or column in from_outline:
            continue
        in_section_file = "section_file" in cells and keys[column].startswith("section.")
        if column in assumed:
            marks[column] = "assumed"
        elif column in cells or _GIVEN_BY_COLUMN.get(column) in cells or in_section_file:
            continue
        elif _is_from_config(base, config, column, keys[column]):
            marks[column] = "config"
        elif column in _ASSUMED_FOR_A_GRADE:
            marks[column] = "assumed"
        else:
            marks[column] = "default"
    return marks


def _assumed_columns(base: Config, row: Row, cells: Json, values: Json) -> set[str]:
    """Return the columns of a member's table `row` whose values rcrisk had to guess or derive.

    `cells` are the row's cells, expanded into the columns that match a config's keys. `values` are
    those that the member ends up with, and `base` is the config that fills blank cells.
    """
    # `rcrisk import` lists the values that it guessed in the column `assumed`.
    assumed = set(row.values.get("assumed", "").replace(",", " ").split())
    # A total of bars was shared out among the faces.
    if "total_bars" in cells or base.written("section.bars.total"):
        assumed |= {"top_bars", "bottom_bars", "side_bars"} - set(cells)
    # The clear cover was worked out from that to the bars' centres.
    if "cover_to_centre" in cells and cells.get("cover") != values.get("cover"):
        assumed |= {column for column in values if column.startswith("cover")}
    # Nothing says whether the side bars are those of one face or of both.
    if "side_bars" in cells and not side_reading(row, side_bars_setting(base)):
        assumed.add("side_bars")
    # Bars were given as an area.
    for column, text in cells.items():
        if column.endswith("_bars") and "mm2" in text:
            assumed.add(column)
    # A size such as 25/50 was taken to be in cm.
    size_cell = size_of(row)
    if size_cell:
        _column, size = size_cell
        if size.guessed == "cm":
            assumed |= {"width", "height"}
    return assumed


def _is_from_config(base: Config, config: Config, column: str, key: str) -> bool:
    """Return whether a member's value for a table's `column` came from the config `base`.

    `base` fills the table's blank cells. `config` is the member's config, which holds the value at
    the dotted `key`, such as `section.cover`.
    """
    if column.endswith("_bars") and base.written("section.bars"):
        return True  # `section.bars` may be a single callout that is divided among the faces
    if (
        get(base.document_without_defaults.data, key) is not None
        and config.written(key) is not None
    ):
        return True
    return column in _GIVEN_BY_KEY and bool(base.written(_GIVEN_BY_KEY[column]))


def as_read_sheets(records: list[AsRead], drawings: list[Drawing]) -> list[Sheet]:
    """Return the workbook sheets "as read" and "drawings", from what `members_as_read` gives."""
    return [_values_sheet(records), _drawings_sheet(records, drawings)]


def _values_sheet(records: list[AsRead]) -> Sheet:
    """Return the sheet "as read", with a line for each member end and the values read for it.

    A value that the table did not give is coloured, and is listed by origin in the last columns.
    """
    columns: dict[str, None] = {}  # of all the records, in the order in which they are met
    for record in records:
        columns |= dict.fromkeys(record["values"])
    lines = []
    for record in records:
        line: Json = {
            "name": record["name"],
            "storey": record["storey"],
            "member_end": record["member_end"],
            "drawing": record["drawing"] + 1,
        }
        for column in columns:
            line[column] = record["values"].get(column)
        line["least_axial"] = record["least_axial"]
        line["rows"] = listed(record["rows"])
        marks = record["marks"]
        for mark, heading in _MARK_HEADINGS.items():
            line[heading] = ", ".join(column for column in marks if marks[column] == mark)
        line["notes"] = " ".join(record["notes"])
        lines.append(line)
    fills = [dict.fromkeys(record["marks"], ASSUMED_COLOUR) for record in records]
    return Sheet("as read", lines, fills)


def _drawings_sheet(records: list[AsRead], drawings: list[Drawing]) -> Sheet:
    """Return the sheet "drawings", with a picture of each section and the members that have it."""
    names_by_drawing: dict[int, list[str]] = {}
    for record in records:
        names_by_drawing.setdefault(record["drawing"], []).append(record["name"])
    lines = []
    for index, drawing in enumerate(drawings):
        picture = as_png(drawing, PICTURE_HEIGHT) if index < _MOST_PICTURES else "in the report"
        names = list(dict.fromkeys(names_by_drawing[index]))
        lines.append({"drawing": index + 1, "section, to scale": picture, "of": listed(names)})
    return Sheet("drawings", lines)
