"""The names and units of swept config keys, and of their values, in a sweep's report."""

from collections.abc import Sequence

from rcrisk.base.keys.quantities import UNITS, degrees, parse_quantity
from rcrisk.base.language import say
from rcrisk.reporting.summaries.common import Json
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.reporting.terms import concrete_name, label_with_unit, steel_name, unit_of

_SYMBOLS = {
    "section.bars.bottom.ratio": "ρ",
    "section.bars.top.ratio": "ρ'",
    "section.bars.top.share": "ρ'/ρ",
    "section.hoops.volumetric_ratio": "ρs",
    "concrete.f_ck": "fck",
    "steel.f_yk": "fyk",
    "steel.f_su": "fsu",
    "steel.f_yw": "fyw",
    "load.axial": "N",
}
# The last parts of the config keys that have each unit, in lower case.
_KEYS_BY_UNIT = {
    "mm": (
        "width height diameter length thickness web_thickness flange_thickness flange_width depth "
        "cover cover_top cover_bottom cover_left cover_right spacing layer_gap offsets span "
        "transverse_span shear_span bar_diameter drop"
    ),
    "mm²": "area",
    "MPa": "f_ck f_ctf e_c f_yk f_su f_yw e_s",
    "kN": "axial",
    "kNm": "m_x m_y",
    "1/m": "curvatures",
    "rad": "rotation plastic_rotation",
    "°": "angle",
}
# The parameters of a distribution that have the unit of its random variable.
_PARAMETERS_WITH_UNITS = ("mean", "std", "lower", "upper", "shift")
# The keys whose values name a member's steel, and those that name its concrete.
_STEEL_KEYS = ("steel", "steel.grade", "steel.table", "materials")
_CONCRETE_KEYS = ("concrete", "concrete.class", "concrete.f_ck", "concrete.table", "materials")


def _words(key: str) -> str:
    """Return the words for a swept key in the current language, or else the key, shortened."""
    return {
        "section.width": say("width"),
        "section.height": say("height"),
        "section.diameter": say("diameter"),
        "section.cover": say("clear cover"),
        "section.hoops.spacing": say("hoop spacing"),
        "section.hoops.diameter": say("hoop diameter"),
        "section.hoops.volumetric_ratio": say("volumetric ratio of hoops"),
        "section.bars.bottom.ratio": say("bottom steel ratio"),
        "section.bars.top.ratio": say("top steel ratio"),
        "section.bars.top.share": say("top steel / bottom steel"),
        "concrete": say("concrete class"),
        "concrete.class": say("concrete class"),
        "concrete.f_ck": say("concrete strength"),
        "concrete.model": say("concrete model"),
        "steel": say("steel grade"),
        "steel.grade": say("steel grade"),
        "steel.f_yk": say("yield strength"),
        "steel.f_su": say("tensile strength"),
        "steel.f_yw": say("yield strength of hoops"),
        "load.axial": say("axial load"),
        "load.angle": say("direction of bending"),
    }.get(key.lower(), key.removeprefix("section."))


def key_unit(key: str) -> str:
    """Return the unit of a swept key, such as "mm" for `section.width`, or "" if it has none."""
    *blocks, name = key.lower().split(".")
    if blocks[:1] == ["random"]:
        has_unit = len(blocks) == 2 and name in _PARAMETERS_WITH_UNITS
        return (unit_of(blocks[1]) or key_unit(blocks[1])) if has_unit else ""
    for unit, names in _KEYS_BY_UNIT.items():
        if name in names.split():
            return unit
    return ""


def key_heading(key: str) -> str:
    """Return a swept key as a table's heading: its symbol, or `width` for `section.width`."""
    if not key.startswith("section."):
        return key
    return _SYMBOLS.get(key, key.removeprefix("section."))


def axis_label(key: str) -> str:
    """Return a swept key as a chart's axis names it, such as "Axial load, N (kN)"."""
    words = _words(key)
    if "." not in words and "_" not in words:  # a config key is left as it was typed
        words = words[0].upper() + words[1:]
    if key.lower() in _SYMBOLS:
        words += f", {_SYMBOLS[key.lower()]}"
    return label_with_unit(words, key_unit(key))


def as_number(key: str, value: object) -> float | None:
    """Return a value of the swept `key` in that key's unit, such as 500.0 for a height of "50 cm".

    It is None for a value that is not a quantity, such as a grade, or a bar group such as "4x20".
    """
    if isinstance(value, bool):
        return None
    if isinstance(value, int | float):
        return value
    unit = key_unit(key).replace("²", "2")
    try:
        if unit == "°":
            return degrees(value)
        if not unit and not str(value).endswith("%"):
            return None
        kind = next(kind for kind, units in UNITS.items() if unit in units)
        return parse_quantity(value, kind)
    except ValueError:
        return None


def value_text(value: object) -> str:
    """Return a swept value as it was typed, for a label or a cell, such as `300` for 300.0."""
    return f"{value:g}" if isinstance(value, float) else str(value)


def _setting(key: str, value: object) -> str:
    """Return a label for one value of a swept key, such as "width = 300 mm" or "Steel S420"."""
    if key.lower() in ("steel", "steel.grade"):
        return say("Steel {}", value)
    if key.lower() in ("concrete", "concrete.class"):
        return say("Concrete {}", value)
    name = _SYMBOLS.get(key.lower()) or _words(key)
    number = as_number(key, value)
    if number is None:
        return f"{name} = {value}"
    return f"{name} = {number:g} {key_unit(key)}".rstrip().replace(" °", "°")


def settings_at(point: Record, keys: Sequence[str]) -> str:
    """Return a label of a grid point's values of `keys`, as in "ρ = 0.01, height = 600 mm"."""
    return ", ".join(_setting(key, point[key]) for key in keys)


def unswept_materials(config: Json, swept_keys: Sequence[str]) -> list[str]:
    """Return the names of the concrete and the steel of `config`, leaving out any that is swept."""
    swept = {key.lower() for key in swept_keys}
    names = []
    if swept.isdisjoint(_CONCRETE_KEYS):
        names.append(concrete_name(config))
    has_grade = bool(config.get("steel", {}).get("grade"))
    if swept.isdisjoint(_STEEL_KEYS) and (has_grade or "steel.f_yk" not in swept):
        names.append(steel_name(config))
    return [name for name in names if name]
