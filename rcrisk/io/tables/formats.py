"""What Excel shows for a number: its format can scale it, and put a unit or a sign beside it."""

import operator
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from rcrisk.keys.words import tidy

_TOKEN = re.compile(
    r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[0#?][0#?.,]*(?:E[+-]0+)?|.', re.I | re.S
)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+\.?\d*)\]")
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


@dataclass(frozen=True)
class Formatted:
    """`number` is the one that is shown, without its rounding: 10.5 for 0.105 shown as 10.5 %."""

    stored: float
    number: float
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.before}{self.number:.15g}{self.after}"


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    scale: float
    before: str
    after: str


def _section(tokens: list[str]) -> _Section:
    condition, scale, sides, digits = None, 1.0, ["", ""], False
    for token in tokens:
        if found := _CONDITION.fullmatch(token):
            condition = found[1], float(found[2])
        elif token[0] in "0#?" or token.lower() == "general":
            scale /= 1000 ** (len(token) - len(token.rstrip(",")))
            digits, sides[1] = True, ""
        elif token.startswith("[$"):
            sides[digits] += token[2:-1].partition("-")[0]
        elif token[0] not in "[_*@":
            scale *= 100 if token == "%" else 1
            sides[digits] += token.strip('"').removeprefix("\\")
    # Brackets and a minus only mark a negative number, which keeps its own sign.
    before, after = (re.sub(r"^[\s(+-]+|[\s).]+$", "", tidy(side)) for side in sides)
    return _Section(condition, scale, before, after) if digits else _Section(condition, 1, "", "")


@lru_cache(maxsize=256)
def _sections(code: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [_section(part) for part in parts[:3]]


def as_shown(value: Any, code: str | None) -> Any:
    """The value itself, unless its format adds to its meaning."""
    if type(value) not in (int, float) or not code or not abs(value) < 1e300:
        return value
    sections = _sections(code)
    if any(section.condition for section in sections):
        holding = (
            s for s in sections if not s.condition or _TESTS[s.condition[0]](value, s.condition[1])
        )
        section = next(holding, sections[-1])
    else:
        index = 1 if value < 0 else 2 if value == 0 else 0
        section = sections[index if index < len(sections) else 0]
    if section[1:] == (1, "", ""):
        return value
    return Formatted(value, float(f"{value * section.scale:.15g}"), section.before, section.after)
