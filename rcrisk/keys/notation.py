"""Bars, hoops and material names as drawings write them."""

import re
from collections.abc import Iterable
from typing import Any

from rcrisk.errors import shown, suggest
from rcrisk.keys.quantities import parse_quantity
from rcrisk.keys.words import fold, tidy

_SIGN = r"(?:[x×✕хХ*ΦφϕɸФфØø⌀∅Øǿθ𝜙𝜑ƒq]|f[iıİ]|phi)"
_NUMBER = r"\d+(?:[.,]\d+)?"
_COUNTED = re.compile(rf"(\d+)(?:adet|ad\.?)?{_SIGN}{{1,2}}({_NUMBER})(?:mm)?", re.I)
_SPACED = re.compile(rf"{_SIGN}?({_NUMBER})(?:mm)?[/@]({_NUMBER})(mm|cm)?", re.I)
# Drawings give a spacing in centimetres. A bare one up to the first figure can only be that, and
# one from the second can only be millimetres.
_SURELY_CM, _SURELY_MM = 35, 50


def _packed(text: object) -> str:
    return re.sub(r"\s", "", tidy(str(text)))[:200]


def parse_spaced(text: object) -> dict[str, float]:
    """`Φ8/100`, or `Φ8/10` in centimetres."""
    match = _SPACED.fullmatch(_packed(text))
    if not match:
        raise ValueError(f"{shown(text)} is not a diameter and one spacing. Write it like 8/100.")
    diameter, spacing, unit = match.groups()
    number = parse_quantity(spacing, "length")
    if not unit and _SURELY_CM < number < _SURELY_MM:
        raise ValueError(
            f"the spacing in {shown(text)} may be in cm or in mm. "
            f"Write {diameter}/{spacing}cm or {diameter}/{spacing}mm."
        )
    unit = unit or ("cm" if number <= _SURELY_CM else "mm")
    return {
        "diameter": parse_quantity(diameter, "length"),
        "spacing": parse_quantity(spacing, "length", unit),
    }


def parse_bars(text: object) -> list[dict[str, Any]]:
    """`4x22`, `2Φ24+2Φ20` or `8/220`, as one mapping for each group."""
    groups: list[dict[str, Any]] = []
    for part in _packed(text).split("+"):
        if counted := _COUNTED.fullmatch(part):
            diameter = parse_quantity(counted[2], "length")
            groups.append({"count": int(counted[1]), "diameter": diameter})
        elif _SPACED.fullmatch(part):
            groups.append(parse_spaced(part))
        elif part not in ("0", "-"):
            lost = " A '?' is a sign lost in saving: save as UTF-8." if "?" in part else ""
            raise ValueError(
                f"{shown(text)} is not a set of bars. Write it like 4x22 or 2x24+2x20.{lost}"
            )
    return groups


def in_units(text: object, diameter_unit: str, spacing_unit: str) -> str:
    """Bars or hoops, with the units of their column's heading written into them.

    A drawing gives diameters in mm whatever its other lengths are in, so a diameter takes the
    heading's unit only if it is too small for millimetres.
    """

    def millimetres(typed: str, below: float) -> str:
        number = parse_quantity(typed, "length")
        unit = diameter_unit if number < below else ""
        return f"{parse_quantity(number, 'length', unit):.15g}"

    parts = []
    for part in _packed(text).split("+"):
        if (counted := _COUNTED.fullmatch(part)) and not part.lower().endswith("mm"):
            part = f"{counted[1]}x{millimetres(counted[2], 5.5)}"
        elif spaced := _SPACED.fullmatch(part):
            diameter, spacing, unit = spaced.groups()
            if spacing_unit and not unit:
                spacing, unit = f"{parse_quantity(spacing, 'length', spacing_unit):.15g}", "mm"
            own_unit = "mm" in re.split("[/@]", part.lower())[0]
            part = f"{diameter if own_unit else millimetres(diameter, 2.5)}/{spacing}{unit or ''}"
        parts.append(part)
    return "+".join(parts)


def class_strength(name: object) -> float:
    """f_ck of `C30`, `C25/30` or `BS25`."""
    match = re.fullmatch(rf"(?:c|bs)-?({_NUMBER})(?:/{_NUMBER})?", _packed(name), re.I)
    if not match:
        raise ValueError(f"{shown(name)} is not a concrete class. Write it like C30 or C30/37.")
    return parse_quantity(match[1], "stress")


def same_class(first: object, second: object) -> bool:
    """Whether two names are those of one material, as C30 and C30/37 are."""
    try:
        return class_strength(first) == class_strength(second)
    except ValueError:
        return fold(first) == fold(second)


def one_of(value: object, choices: Iterable[str]) -> str:
    """The choice that `value` spells, in any letter case."""
    for choice in choices:
        if fold(choice) == fold(value):
            return choice
    raise ValueError(f"{shown(value)} is not known. {suggest(value, choices)}")
