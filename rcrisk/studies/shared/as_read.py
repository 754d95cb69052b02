"""How each member of a schedule was read, and which of its values are not the table's own."""

from collections.abc import Iterator
from typing import Any

from rcrisk.base.errors import listed
from rcrisk.geometry.shape import Drawing
from rcrisk.inputs.config.editing import get
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.sheets.reading import Row
from rcrisk.inputs.tables.cells import plain_row, side_reading, size_of
from rcrisk.inputs.tables.member_table import side_bars_setting
from rcrisk.inputs.tables.members import column_keys
from rcrisk.inputs.tables.schedule import Hinge
from rcrisk.reporting.sketch import as_png, bars_text
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.schedule import AsRead
from rcrisk.reporting.workbook import ASSUMED, PICTURE_HEIGHT, Sheet
from rcrisk.studies.shared.description import drawing_of

_MOST_PICTURES = 300
# The columns that give another's value too.
_GIVEN_BY = {"f_c": "concrete", "f_y": "steel", "ring_bars": "total_bars"}
_GIVEN_BY_KEY = {"f_c": "concrete.class", "f_y": "steel.grade"}
_OF_A_GRADE = ("f_su", "eps_sh", "eps_su")
_MARK_HEADINGS = {"config": "from the config", "default": "by default", "assumed": "assumed"}
_NOT_SHOWN = ("hoops", "total_bars", "bending", "load_angle", "concrete")


def _values(config: Config) -> Json:
    settings = config.member.settings
    filled = settings.model_dump(mode="json", exclude_none=True, include={"section"})
    values: Json = {"shape": settings.section.shape}
    for name, key in column_keys(settings.section).items():
        value = settings.at(key)
        if name.endswith("_bars") and value:
            values[name] = bars_text(_dumped(filled, key))
        elif isinstance(value, str | float) and name not in _NOT_SHOWN:
            values[name] = value
    if layers := _dumped(filled, "section.bars.layers"):
        values["layers"] = bars_text(layers)
    if settings.section.free_form:
        layout = config.member.layout
        steel = sum(row.area for row in layout.rows)
        values = {"width": layout.width, "height": layout.height} | values | {"A_s": round(steel)}
    if not settings.section.ties:
        values["hoops"] = None
        del values["f_yw"]
    return values | {"M_r": config.member.M_r}


def _dumped(data: Any, key: str) -> Any:
    for name in key.split("."):
        data = data.get(name) if isinstance(data, dict) else None
    return data


def _marks(base: Config, config: Config, row: Row, values: Json) -> Iterator[tuple[str, str]]:
    given = plain_row(row, side_bars_setting(base))[0].values
    keys = column_keys(config.settings.section) | {"layers": "section.bars.layers"}
    assumed = set(row.values.get("assumed", "").replace(",", " ").split())
    drawn = {"width", "height"} - set(config.settings.section.key_names())  # from an outline
    drawn = drawn if config.settings.section.free_form else set()
    if "total_bars" in given or base.written("section.bars.total"):
        assumed |= {"top_bars", "bottom_bars", "side_bars"} - set(given)
    if "cover_to_centre" in given and given.get("cover") != values.get("cover"):
        assumed |= {name for name in values if name.startswith("cover")}
    if "side_bars" in given and not side_reading(row, side_bars_setting(base)):
        assumed.add("side_bars")
    assumed |= {name for name, text in given.items() if name.endswith("_bars") and "mm2" in text}
    if (sized := size_of(row)) and sized[1].guessed == "cm":
        assumed |= {"width", "height"}
    for name in (name for name in values if name in keys and name not in drawn):
        from_file = "section_file" in given and keys[name].startswith("section.")
        inherited = get(base.chosen.data, keys[name]) is not None
        is_placed = name.endswith("_bars") and base.written("section.bars")  # by its label
        if name in assumed:
            yield name, "assumed"
        elif name in given or _GIVEN_BY.get(name) in given or from_file:
            continue
        elif (
            is_placed
            or (inherited and config.written(keys[name]) is not None)
            or (name in _GIVEN_BY_KEY and base.written(_GIVEN_BY_KEY[name]))
        ):
            yield name, "config"
        else:
            yield name, "assumed" if name in _OF_A_GRADE else "default"


def members_as_read(base: Config, hinges: list[Hinge]) -> tuple[list[AsRead], list[Drawing]]:
    """Like sections share a drawing."""
    records: list[AsRead] = []
    drawings: dict[str, tuple[int, Drawing]] = {}
    known: dict[tuple, tuple[Json, dict[str, str], int]] = {}
    for hinge in hinges:
        row, config = hinge.heaviest, hinge.config
        if (key := (id(config), row.values.get("assumed"))) not in known:
            values, drawing = _values(config), drawing_of(config.member)
            index, _ = drawings.setdefault(repr(drawing), (len(drawings), drawing))
            known[key] = values, dict(_marks(base, config, row, values)), index
        values, marks, index = known[key]
        loads = (own.values.get("axial", base.settings.load.axial) for own in hinge.rows)
        records.append(
            AsRead(
                name=row.name,
                storey=row.values.get("storey"),
                member_end=row.end,
                rows=[own.number for own in hinge.rows],
                values=values,
                marks=marks,
                least_axial=min(loads),
                notes=list(dict.fromkeys(config.member.warnings)),
                drawing=index,
            )
        )
    return records, [drawing for _, drawing in drawings.values()]


def as_read_sheets(records: list[AsRead], drawings: list[Drawing]) -> list[Sheet]:
    """Cells that are not the table's own are coloured, and named in the last columns."""
    order = dict.fromkeys(name for record in records for name in record["values"])
    users: dict[int, dict[str, None]] = {}
    lines = []
    for record in records:
        marks, values = record["marks"], record["values"]
        line: Json = {key: record.get(key) for key in ("name", "storey", "member_end")}
        line |= {"drawing": record["drawing"] + 1} | {name: values.get(name) for name in order}
        line |= {"least_axial": record["least_axial"], "rows": listed(record["rows"])}
        for mark, heading in _MARK_HEADINGS.items():
            line[heading] = ", ".join(name for name in marks if marks[name] == mark)
        lines.append(line | {"notes": " ".join(record["notes"])})
        users.setdefault(record["drawing"], {})[record["name"]] = None
    pictures = [
        {
            "drawing": index + 1,
            "section, to scale": as_png(drawing, PICTURE_HEIGHT)
            if index < _MOST_PICTURES
            else "in the report",
            "of": listed(users[index]),
        }
        for index, drawing in enumerate(drawings)
    ]
    fills = [dict.fromkeys(record["marks"], ASSUMED) for record in records]
    return [Sheet("as read", lines, fills), Sheet("drawings", pictures)]
