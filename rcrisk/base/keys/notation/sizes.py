"""Parsing a section's width and height from one text, such as `25/50` or `300x600 mm`."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from rcrisk.base.errors import shown
from rcrisk.base.keys.quantities import parse_quantity
from rcrisk.base.keys.words import tidy

# One side. The groups are its number and its unit.
_SIDE = r"""(\d+(?:[.,]\d+)?)\s*([cm]?m|in|"|'')?"""
_PAIR = re.compile(rf"\(?{_SIDE}\s*[/x×✕х*]\s*{_SIDE}\)?(?:\s*(?:dp|deep))?", re.I)
_LONGEST_SIZE = 80  # the characters that are read
# Signs of American practice, in the cells and units beside a size.
_IMPERIAL_PATTERN = re.compile(
    r"""[kp]si|gr(?:ade)?\W*60|a615|\d\s*(?:in\b|")|^in$|kip|#\d""", re.I
)
_MOST_INCHES = 48  # a larger side is not taken to be in inches
# The ranges of the smaller side for which a size with no unit is in m, in cm or in mm. Between the
# ranges, the unit is ambiguous.
_METRES_UP_TO = 3
_CM_FROM = 15
_CM_UP_TO = 99.9
_MM_FROM = 150
_MM_UP_TO = 1e9


class Size(NamedTuple):
    """A section's width and height, in mm."""

    width: float
    height: float
    guessed: str  # the unit, if it was guessed from the size of the numbers; otherwise ""


def _match_size(text: object) -> re.Match | None:
    """Match a size such as `25/50`, or return None. The groups are each side's number and unit."""
    return _PAIR.fullmatch(tidy(str(text)).strip()[:_LONGEST_SIZE])


def is_size(text: object) -> bool:
    """Return whether a text has the form of a width and a height, such as `25/50` or `300x600`."""
    return _match_size(text) is not None


def _guess_unit(text: object, width: float, height: float, beside: Iterable[object]) -> str:
    """Guess the unit, `m`, `cm` or `mm`, of a `width` and a `height` that were typed without one.

    The smaller side decides: up to 3 is in m, 15 to 99.9 in cm, and from 150 in mm. Between those
    ranges, ValueError is raised, quoting `text`. It is also raised for a size in the range of cm
    that may be in inches: no side is over 48, and a text in `beside` is American, like `4000 psi`.
    """
    smaller, larger = min(width, height), max(width, height)
    if smaller <= _METRES_UP_TO:
        return "m"
    if _MM_FROM <= smaller <= _MM_UP_TO:
        return "mm"
    if smaller > _CM_UP_TO:
        raise ValueError(f"{shown(text)} may be in cm or in mm. Write {text} cm or {text} mm.")
    seems_imperial = larger <= _MOST_INCHES and any(
        _IMPERIAL_PATTERN.search(str(hint)) for hint in beside
    )
    if smaller < _CM_FROM or seems_imperial:
        raise ValueError(f"{shown(text)} may be in cm or in inches. Write {text} cm or {text} in.")
    return "cm"


def read_size(text: object, unit: str = "", beside: Iterable[object] = ()) -> Size:
    """Parse a width and a height, such as `25/50`, `300x600 mm` or `14"x24"`, into mm.

    A unit after either number serves both, and `unit` applies if neither has one. Failing that, the
    unit is guessed from the numbers, and `beside` has neighbouring texts that may suggest inches.
    Raises ValueError if the text is not a size, or if its unit is ambiguous.
    """
    match = _match_size(text)
    if not match:
        raise ValueError(f"{shown(text)} is not a width and a height. Write it like 300x600.")
    typed_width, width_unit, typed_height, height_unit = match.groups()
    width = parse_quantity(typed_width, "length")
    height = parse_quantity(typed_height, "length")
    guessed = ""
    if not (width_unit or height_unit or unit):
        unit = guessed = _guess_unit(text, width, height, beside)
    return Size(
        width=parse_quantity(width, "length", width_unit or height_unit or unit),
        height=parse_quantity(height, "length", height_unit or width_unit or unit),
        guessed=guessed,
    )
