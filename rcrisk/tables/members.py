"""A row of a member table as a config. A blank takes the base config's value."""

from typing import Any

from rcrisk.config.loading import Config
from rcrisk.config.notation import one_of, parse_spaced
from rcrisk.config.section_schema import SHAPE_KEYS
from rcrisk.config.text import fold
from rcrisk.errors import InputError
from rcrisk.tables.columns import WORDS
from rcrisk.tables.reading import Row

_KEYS = {
    "member": "member",
    "width": "section.width",
    "height": "section.height",
    "diameter": "section.diameter",
    "cover": "section.cover",
    **{f"{face}_bars": f"section.bars.{face}" for face in ("top", "bottom", "side", "ring")},
    "hoops": "section.hoops",
    "hoop_diameter": "section.hoops.diameter",
    "hoop_spacing": "section.hoops.spacing",
    "legs_vertical": "section.hoops.legs_vertical",
    "legs_horizontal": "section.hoops.legs_horizontal",
    "slab_width": "section.slab.width",
    "slab_thickness": "section.slab.thickness",
    "slab_top_bars": "section.slab.top",
    "slab_bottom_bars": "section.slab.bottom",
    "boundary_length": "section.boundary.length",
    "boundary_bars": "section.boundary.bars",
    "web_bars": "section.web.bars",
    "axial": "load.axial",
    "bending": "load.bending",
    "concrete": "concrete.class",
    "f_c": "concrete.f_ck",
    "steel": "steel.grade",
    "f_y": "steel.f_yk",
    **{name: f"steel.{name}" for name in ("f_su", "f_yw", "eps_sh", "eps_su")},
}


def _keys(shape: str) -> dict[str, str]:
    """A wall's thickness and length stand in the width and height columns."""
    if shape != "wall":
        return _KEYS
    moved = {name: key.replace(".hoops", ".boundary.hoops") for name, key in _KEYS.items()}
    return moved | {"width": "section.thickness", "height": "section.length"}


def _shape(row: Row, values: dict[str, Any], base: Config) -> str:
    if "shape" in values:
        try:
            return one_of(values["shape"], SHAPE_KEYS)
        except ValueError as error:
            raise InputError(f"{row.place('shape')}: {error}") from None
    signs = {"diameter": "circle", "slab_width": "tee", "boundary_length": "wall"}
    default = base.settings.section.shape if base.settings.section else "rectangle"
    default = "rectangle" if default == "circle" and "width" in values else default
    return next((shape for name, shape in signs.items() if name in values), default)


def _inherited(base: Config, shape: str) -> dict[str, Any]:
    """The part of the base's section that this shape can use."""
    written = base.settings.section.model_dump(exclude_unset=True) if base.settings.section else {}
    section = {
        key: value
        for key, value in written.items()
        if any(key in keys for keys in SHAPE_KEYS[shape])
    }
    unfit = (
        ("top", "bottom", "side", "legs_vertical", "legs_horizontal")
        if shape == "circle"
        else ("ring", "kind")
    )
    for block in {"bars", "hoops"} & set(section):
        section[block] = {key: value for key, value in section[block].items() if key not in unfit}
    return section | {"shape": shape}


def _steel_changes(base: Config, values: dict[str, Any]) -> dict[str, Any]:
    """A row's own steel must not be mixed with numbers that belong to the base's."""
    steel = base.settings.steel
    if "steel" in values and steel.f_yk and fold(values["steel"]) != fold(steel.grade):
        return dict.fromkeys(f"steel.{key}" for key in ("f_yk", "f_su", "eps_sh", "eps_su"))
    if "f_y" in values and steel.f_yk:
        return {"steel.f_su": steel.f_su / steel.f_yk * values["f_y"]}
    return {}


def row_config(base: Config, row: Row) -> Config:
    """Raises InputError naming the cell. The member as a whole is not yet checked."""
    values = {
        name: WORDS.get(fold(value), value) if name in ("member", "shape", "bending") else value
        for name, value in row.values.items()
    }
    shape = _shape(row, values, base)
    keys = _keys(shape)
    places = {key: row.place(name) for name, key in keys.items() if name in row.places}
    changes = {"section": _inherited(base, shape), **_steel_changes(base, values)}
    if hoops := values.pop("hoops", None):
        try:
            spaced = {} if hoops == "-" else parse_spaced(hoops)
        except ValueError as error:
            raise InputError(f"{row.place('hoops')}: {error}") from None
        changes |= {} if spaced else {keys["hoops"]: None}
        for part, value in spaced.items():
            if values.setdefault(f"hoop_{part}", value) != value:
                raise InputError(
                    f"{row.place('hoops')}: disagrees with hoop_{part}. Keep one of them."
                )
            places[keys[f"hoop_{part}"]] = row.place("hoops")
    if shape == "circle":
        values = {
            name: value
            for name, value in values.items()
            if not (name.startswith("legs") and value in (0, 2))
        }
    for name in [name for name in values if name.endswith("bars") and values[name] in ("-", "0")]:
        # No bars here: it only needs saying where the base has some.
        del values[name]
        changes["section"].get(keys[name].split(".")[1], {}).pop(keys[name].split(".")[2], None)
    changes |= {key: values[name] for name, key in keys.items() if name in values}
    return base.for_row(changes, row.at, places)
