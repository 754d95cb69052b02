"""Applying a normalised row of a member table (see `cells.normalised_row`) to the base config.

Each filled cell sets one key of the config. A blank cell keeps the base config's value.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from rcrisk.base.document import read
from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys.blocks import Measured
from rcrisk.base.keys.words import fold, one_of
from rcrisk.base.language import say
from rcrisk.geometry.shape import SHAPES, Shape
from rcrisk.inputs.config.editing import get
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.inputs.sheets.columns import LEGS, Column, holds_bars_or_hoops, in_english
from rcrisk.inputs.sheets.recognising import DASHES, words_in
from rcrisk.inputs.sheets.table import Row
from rcrisk.materials.steel.grades import GRADES, known_grade

# The config key that each normalised column sets. `column_keys` adapts these to a shape.
_KEYS = {
    "member": "member",
    "width": "section.width",
    "height": "section.height",
    "diameter": "section.diameter",
    "cover": "section.cover",
    "top_bars": "section.bars.top",
    "bottom_bars": "section.bars.bottom",
    "side_bars": "section.bars.side",
    "ring_bars": "section.bars.ring",
    "total_bars": "section.bars.total",
    "hoops": "section.hoops",
    "hoop_diameter": "section.hoops.diameter",
    "hoop_spacing": "section.hoops.spacing",
    "legs_vertical": "section.hoops.legs_vertical",
    "legs_horizontal": "section.hoops.legs_horizontal",
    "slab_width": "section.slab.width",
    "slab_thickness": "section.slab.thickness",
    "slab_drop": "section.slab.drop",
    "slab_top_bars": "section.slab.top",
    "slab_bottom_bars": "section.slab.bottom",
    "boundary_length": "section.boundary.length",
    "boundary_bars": "section.boundary.bars",
    "web_bars": "section.web.bars",
    "axial": "load.axial",
    "bending": "load.bending",
    "load_angle": "load.angle",
    "demand_M_x": "load.M_x",
    "demand_M_y": "load.M_y",
    "shear_span": "hinge.shear_span",
    "rotation_demand": "hinge.rotation",
    "plastic_rotation_demand": "hinge.plastic_rotation",
    "top_second_bars": "section.bars.top_second",
    "bottom_second_bars": "section.bars.bottom_second",
    "concrete": "concrete.class",
    "f_c": "concrete.f_ck",
    "steel": "steel.grade",
    "f_y": "steel.f_yk",
    "f_su": "steel.f_su",
    "f_yw": "steel.f_yw",
    "eps_sh": "steel.eps_sh",
    "eps_su": "steel.eps_su",
}
# The load angle, in degrees, for each word under `bending` that means bending about the y axis.
# A schedule's results use these words.
_ANGLES_ABOUT_Y = {"right": 90, "left": 270}


def shape_columns() -> dict[str, Column]:
    """Return a table column for each dimension of a shape that no standard column sets.

    Each column is named after the shape's config key, such as `web_thickness`.
    """
    return _columns_of(tuple(SHAPES.values()))


@lru_cache(maxsize=1)
def _columns_of(shapes: tuple[type[Shape], ...]) -> dict[str, Column]:
    """Return a table column for each dimension of `shapes` that no standard column sets.

    The shapes are an argument so that registering a new shape renews the cached result.
    """
    columns = {}
    for shape in shapes:
        usual_sizes = [key for name, key in shape.size_keys.items() if name in _KEYS]
        for key, field in shape.model_fields.items():
            if key in _KEYS or key in usual_sizes:
                continue
            for annotation in field.metadata:
                if isinstance(annotation, Measured):
                    columns[key] = Column(annotation.quantity.kind)
    return columns


def column_keys(shape: Shape | type[Shape]) -> dict[str, str]:
    """Return the dotted config key that each column of a normalised row sets, for a given shape.

    For a rectangle, `width` sets `section.width`. For a wall, `width` sets the thickness and
    `height` sets the length.
    """
    hoops_key = f"section.{shape.hoops_key}"
    keys = {name: key.replace("section.hoops", hoops_key) for name, key in _KEYS.items()}
    for name in shape_columns():
        keys[name] = f"section.{name}"
    for name, key in shape.size_keys.items():
        keys[name] = f"section.{key}"
    return keys


def with_section_file(base: Config, row: Row, folder: Path) -> Config:
    """Return the `base` config with its `section` taken from the row's `section_file`, if any.

    That cell names another config, relative to `folder`. Only the file's `section` block is used,
    and a note lists the blocks that are not. Raises InputError, naming the cell, for a bad file.
    """
    if "section_file" not in row.values:
        return base
    path = folder / row.values["section_file"]
    try:
        document = read(path)
        section = get(document.data, "section")
        if not isinstance(section, Mapping):
            raise document.error(
                "section", "missing. The section_file must be a config with a section block."
            )
        # Loaded on its own, the section finds a drawing beside its file, and its errors name
        # that file.
        expanded = Config.of(replace(document, data={"section": section})).expanded
    except InputError as error:
        raise InputError(f"{row.place('section_file')}: {error}") from None

    config = base.changed({"section": get(expanded.data, "section")}, str(path))
    for note in expanded.notes:
        config = config.with_warning(note)
    unused = [str(key) for key in document.data if fold(key) not in ("section", "title")]
    if unused:
        note = say("Only the section of {} is used, and not its {}.", path.name, listed(unused))
        config = config.with_warning(note)
    return config


def _shape_name(row: Row, base: Config) -> str:
    """Return the name of the shape that a row describes, such as `rectangle`, `tee` or `wall`.

    The `shape` column decides first. Next comes a filled column that implies a shape, as `diameter`
    implies a circle. Last comes the config's shape. If the row rules that out, as a dash under
    `slab_width` rules out a tee, the shape is a rectangle.
    """
    if "shape" in row.values:
        with row.reading("shape"):
            return one_of(in_english(row.values["shape"]), SHAPES)
    default = base.settings.section.shape if base.settings.section else "rectangle"
    if "section_file" in row.values:
        return default

    marked_shapes = {
        shape.implied_by_column: name for name, shape in SHAPES.items() if shape.implied_by_column
    }
    is_ruled_out = "width" in row.values and "width" not in SHAPES[default].size_keys
    for column, name in marked_shapes.items():
        if name == default and row.typed(column) in DASHES:
            is_ruled_out = True
    if is_ruled_out:
        default = "rectangle"
    elif SHAPES[default].free_form and not row.has_any("diameter", "slab_width"):
        return default  # boundary zones do not make a flanged wall a straight one

    for column, name in marked_shapes.items():
        if column in row.values:
            return name
    return default


def _values_in_config_words(row: Row) -> dict[str, Any]:
    """Return a row's values, with `member` and `bending` in the English words of a config.

    A `bending` of `right` or `left` becomes a `load_angle` of 90 or 270 degrees. Raises InputError
    if the row gives both `bending` and `load_angle`.
    """
    if row.has_all("bending", "load_angle"):
        raise InputError(f"{row.place('load_angle')}: conflicts with bending. Keep one of them.")
    values = dict(row.values)
    for name in ("member", "bending"):
        if name in values:
            values[name] = in_english(values[name])
    bending = fold(values.get("bending", ""))
    if bending in _ANGLES_ABOUT_Y:
        del values["bending"]
        values["load_angle"] = _ANGLES_ABOUT_Y[bending]
    return values


def _raised_f_su(base: Config, row: Row) -> float | None:
    """Return a higher f_su, in MPa, for a row whose f_y exceeds the f_su of its grade or config.

    The new value keeps that steel's ratio: (f_su / f_yk) * the row's f_y. The result is None if the
    row gives f_su, or if f_su need not be raised.
    """
    steel: Any = base.settings.steel
    if "steel" in row.values and known_grade(row.values["steel"]) != steel.grade:
        steel = GRADES.get(known_grade(row.values["steel"]) or "")
    elif not (steel.grade or base.written("steel.f_su")):
        return None  # nothing fixes f_su, so it follows f_y anyway
    if "f_su" in row.values or not (steel and steel.f_yk):
        return None
    if row.values.get("f_y", 0) <= steel.f_su:
        return None
    return steel.f_su / steel.f_yk * row.values["f_y"]


def _is_headed_as_column(row: Row) -> bool:
    """Return whether the heading over the members' names starts with `Column` or `Kolon`."""
    if "name" not in row.headings:
        return False
    words = words_in(row.headings["name"].text)
    return bool(words) and in_english(words[0]) == "column"


def _refuse_no_hoops_beside_cages(base: Config, row: Row) -> None:
    """Raise InputError if the config's `section.cages` have hoops.

    This is called for a row with a dash under `hoops`, which would not remove the cages' hoops.
    """
    cages = setting_at(base.settings, "section.cages") or ()
    if any(cage.hoops for cage in cages):
        advice = (
            "says none, but the section's cages have hoops of their own. Remove those hoops, or "
            "this dash."
        )
        raise InputError(f"{row.place('hoops')}: {advice}")


def _changes(base: Config, row: Row, shape: type[Shape], values: dict[str, Any]) -> dict[str, Any]:
    """Return the changes that a normalised row's `values` make to the config, by dotted key.

    `width: 250` gives `{"section.width": 250}`. A value of None removes a key, as a dash under bars
    or hoops requires.
    """
    keys = column_keys(shape)
    values = dict(values)
    changes: dict[str, Any] = {}
    if not shape.has_flange() and base.settings.code.flange_width:
        changes["code.flange_width"] = None
    if not shape.has_flange() and values.get("slab_drop") == 0:
        del values["slab_drop"]  # a table of mixed shapes may say 0 for a beam with no slab
    if values.pop("hoops", None):  # in a normalised row, `hoops` can only be a dash
        _refuse_no_hoops_beside_cages(base, row)
        changes[keys["hoops"]] = None
    if "member" not in values and not base.settings.member and _is_headed_as_column(row):
        changes["member"] = "column"
    if shape.circular:
        # A round hoop has no legs to count, but a table of mixed shapes may say 0 or 2.
        for name in LEGS:
            if values.get(name) in (0, 2):
                del values[name]
    for name, value in list(values.items()):
        if holds_bars_or_hoops(name) and value in ("-", "0"):
            del values[name]
            if base.written(keys[name]):
                changes[keys[name]] = None
    for name, key in keys.items():
        if name in values:
            changes[key] = values[name]
    return changes


def row_config(base: Config, row: Row) -> Config:
    """Return the `base` config with a normalised row (see `normalised_row`) applied to it.

    The result remembers which cell set each key, and has a note for each cell that is not used and
    for a raised f_su. Raises InputError, naming the bad cell.
    """
    shape = SHAPES[_shape_name(row, base)]
    values = _values_in_config_words(row)
    # A column that this shape does not take may be there for other rows, or for the reader.
    unused = [name for name in shape_columns() if name in values and name not in shape.key_names()]
    for name in unused:
        del values[name]

    changes: dict[str, Any] = {"section.shape": shape.name}
    f_su = _raised_f_su(base, row)
    if f_su is not None:
        changes["steel.f_su"] = f_su
    changes.update(_changes(base, row, shape, values))
    keys = column_keys(shape)
    places = {key: row.place(name) for name, key in keys.items() if name in row.headings}
    config = base.for_row(changes, row.at, places)

    if unused:
        note = say("A {} has no {}, so that input is not used.", shape.name, listed(unused))
        config = config.with_warning(note)
    if f_su is not None:
        note = say("f_y is above the f_su of its grade or config, so f_su is raised in proportion.")
        config = config.with_warning(note)
    return config
