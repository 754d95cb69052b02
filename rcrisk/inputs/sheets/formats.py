"""Excel's number formats, which can scale a number and display a unit or a sign beside it.

The format matters because a cell that stores 25 and displays `25 cm` means 250 mm.

A format code has sections between semicolons, for positive numbers, negative numbers and zero, as
in `0.0 "kN";(0.0 "kN");-`. Sections with conditions, as in `[<100]0 "cm";0 "mm"`, are tried in
turn.
"""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from rcrisk.base.keys.words import tidy

# One token of a format code: a quoted text, an escaped character, padding, anything in square
# brackets, the digit placeholders, or any other character.
_TOKEN = re.compile(
    r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[0#?][0#?.,]*(?:E[+-]0+)?|.', re.I | re.S
)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+\.?\d*)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_LONGEST_CODE = 255  # characters
_LARGEST_NUMBER = 1e300  # a larger one could overflow when it is scaled


@dataclass(frozen=True)
class Formatted:
    """A cell's number that the spreadsheet displays scaled or with text, as in `10.5%` or `Ø8`."""

    stored: float  # as the file holds it: 0.105
    number: float  # as it is shown, but not rounded: 10.5
    before: str  # the text that is shown before it
    after: str  # the text that is shown after it: %

    def __str__(self) -> str:
        return f"{self.before}{self.number:.15g}{self.after}"


class _Condition(NamedTuple):
    """The condition under which a section of an Excel format code applies, such as `[<100]`."""

    compare: Callable[[float, float], bool]
    limit: float


class _Section(NamedTuple):
    """One section of an Excel format code: when it applies, and how it displays a number."""

    condition: _Condition | None
    scale: float = 1  # the displayed number over the stored one: 100 for a percentage
    before: str = ""  # the text that is displayed before the number
    after: str = ""  # the text that is displayed after it


def _without_sign(text: str) -> str:
    """Return the text beside a number, without the brackets or sign that mark it as negative.

    `kN)` gives `kN`. Nothing is lost, because the stored number has the sign.
    """
    return re.sub(r"^[\s(+-]+|[\s).]+$", "", tidy(text))


def _read_section(tokens: list[str]) -> _Section:
    """Parse the tokens of one section of an Excel format code, such as `0.0 "kN"`.

    A `%` multiplies the number by 100, and each comma after the digits divides it by 1000. A
    section with no digit placeholder leaves the number as it is.
    """
    condition = None
    scale = 1.0
    before = after = ""
    has_number = False
    for token in tokens:
        text = ""
        comparison = _CONDITION.fullmatch(token)
        if comparison:
            condition = _Condition(_COMPARISONS[comparison[1]], float(comparison[2]))
        elif token[0] in "0#?" or token.lower() == "general":
            trailing_commas = len(token) - len(token.rstrip(","))
            scale /= 1000**trailing_commas
            has_number = True
            after = ""  # text between two groups of digits is not after the number
        elif token.startswith("[$"):  # a symbol and its locale, as in [$kN-409]
            text, _, _ = token[2:-1].partition("-")
        elif token[0] not in "[_*@":  # those are colours, padding and the place of a text
            text = token.strip('"').removeprefix("\\")
            if token == "%":
                scale *= 100
        if has_number:
            after += text
        else:
            before += text
    if not has_number:
        return _Section(condition)
    return _Section(
        condition, scale=scale, before=_without_sign(before), after=_without_sign(after)
    )


@lru_cache(maxsize=256)
def _sections(code: str) -> list[_Section]:
    """Parse an Excel format code into its first three sections. The fourth is only for text."""
    tokens_by_section: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:_LONGEST_CODE]):
        if token == ";":
            tokens_by_section.append([])
        else:
            tokens_by_section[-1].append(token)
    return [_read_section(tokens) for tokens in tokens_by_section[:3]]


def _section_for(number: float, sections: list[_Section]) -> _Section:
    """Return the section of an Excel format code that applies to `number`.

    If any section has a condition, the first that fits is taken, or else the last. Otherwise the
    sections are for positive numbers, negative numbers and zero, in that order.
    """
    if any(section.condition for section in sections):
        for section in sections:
            condition = section.condition
            if condition is None or condition.compare(number, condition.limit):
                return section
        return sections[-1]
    if number < 0 and len(sections) > 1:
        return sections[1]
    if number == 0 and len(sections) > 2:
        return sections[2]
    return sections[0]


def apply_number_format(value: Any, code: str | None) -> Any:
    """Return a cell's value as Excel displays it under the number format `code`.

    The result is a `Formatted` if the format scales the number or adds text: 0.105 under `0.0%`
    becomes 10.5 with `%` after it. Any other value is returned unchanged.
    """
    if type(value) not in (int, float) or not code or not abs(value) < _LARGEST_NUMBER:
        return value
    section = _section_for(value, _sections(code))
    if section.scale == 1 and not section.before and not section.after:
        return value
    number = float(f"{value * section.scale:.15g}")  # without the error of the product
    return Formatted(stored=value, number=number, before=section.before, after=section.after)
