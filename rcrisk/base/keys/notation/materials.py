"""Parsing concrete classes such as `C30`, and splitting pairs of materials such as `C20/S220`."""

import re

from rcrisk.base.errors import shown
from rcrisk.base.keys.quantities import parse_quantity
from rcrisk.base.keys.words import fold, tidy

# Turkey's old classes, by their cube strength in kgf/cm², and the f_ck in MPa taken for each.
OLD_CLASSES = {"b160": 14.0, "b225": 18.0, "b300": 25.0}
_NUMBER = r"\d+(?:[.,]\d+)?"
# `C30`, `BS25` or `C25/30`. In `C30/60 ksi` the second number is the steel's.
_CLASS = rf"(?:c|bs)[ -]?(?P<f_ck>{_NUMBER})(?:\s*/\s*{_NUMBER}(?![\d\s]*[kp]si))?"
# `4,000 psi` or `fck = 30 MPa`.
_STRENGTH = (
    rf"(?:f'?c'?k?\s*=?\s*)?(?P<number>\d,\d{{3}}(?=\s*psi)|{_NUMBER})\s*"
    r"(?P<unit>[kp]si|mpa|n/mm[2²]|kgf?/cm[2²])"
)
_CONCRETE = re.compile(rf"{_CLASS}|(?P<old>b[ -]?(?:160|225|300))(?![\w])|{_STRENGTH}", re.I)
_LONGEST_CLASS = 80  # the number of characters that are searched in a class's name
_LONGEST_TEXT = 200  # the number that are searched in a text that may hold such a name


def class_strength(name: object) -> float:
    """Return f_ck in MPa for a class such as `C30`, `C25/30`, `BS25`, `B225` or `4000 psi`.

    Raises ValueError if `name` is not a concrete class.
    """
    text = " ".join(tidy(str(name)).split())[:_LONGEST_CLASS]
    match = _CONCRETE.fullmatch(text) or _CONCRETE.fullmatch(text.replace(" ", ""))
    if not match:
        problem = f"{shown(name)} is not a concrete class. Write it like C30, C30/37 or 4000 psi."
        if re.fullmatch(r"[bmk]\d+", fold(text)):
            problem += " Its number may be a cube strength: give the cylinder strength."
        raise ValueError(problem)
    if match["old"]:
        return OLD_CLASSES[fold(match["old"])]
    if match["f_ck"]:
        return parse_quantity(match["f_ck"], "stress")
    number = match["number"]
    if fold(match["unit"]) == "psi":
        number = number.replace(",", "")  # there a comma marks thousands
    return parse_quantity(number, "stress", match["unit"])


def same_class(first: object, second: object) -> bool:
    """Return whether two names mean the same material, as `C30` and `C30/37` do.

    Concrete classes are compared by f_ck. Other names, such as steel grades, are compared as text
    without case or separators.
    """
    try:
        return class_strength(first) == class_strength(second)
    except ValueError:
        return fold(first) == fold(second)


def split_concrete(text: str) -> tuple[str, str]:
    """Split a text into the first concrete class that it names and the rest of the text.

    `C20/S220` gives `("C20", "S220")`. The class is "" if the text names none.
    """
    concrete, rest = "", text
    for match in _CONCRETE.finditer(text[:_LONGEST_TEXT]):
        before, after = text[: match.start()], text[match.end() :]
        is_inside_a_word = before[-1:].isalnum()  # as the C2 of the exposure class XC2 is
        if not is_inside_a_word:
            concrete, rest = match[0], f"{before} {after}"
            break
    return concrete, rest.strip(" /-–+,;&")
