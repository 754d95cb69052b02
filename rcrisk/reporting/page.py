"""What a report consists of, whatever shows it, and how its numbers are written.

Each command lays out a `Page`, which `html.py` and `terminal.py` then show. Text in a page is
already in the reader's language. Where a number is None, each function here gives a dash.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from rcrisk.base.language import current, say
from rcrisk.reporting.summaries.common import Json

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = object  # matplotlib is slow to import, and is needed only to draw

BLANK = "\N{EN DASH}"
# A table with fewer rows than this is kept on one printed page. Rows with `Lines` are taller.
_SHORT_TABLE = 25
_SHORT_TABLE_OF_LINES = 5
# Any letter but the e of an exponent.
_LETTER = re.compile(r"[^\W\de]")
_SMALLEST_PERCENTAGE = 1e-4  # a probability below this is written with an exponent


class Phrase(NamedTuple):
    """Part of a line in a cell. It is the user's own text, shown as typed, unless it is a label."""

    text: str
    mark: str = ""  # config, default or assumed, for a value that is not from the user's table
    label: bool = False


def mark_letters() -> dict[str, str]:
    """Return the letter of each mark. They tell marks apart on paper, which may have no colour."""
    return {"config": say("config")[0], "default": say("default")[0], "assumed": say("assumed")[0]}


class Lines(str):
    """A cell of several lines. As a string it is their plain text, which the terminal shows."""

    lines: Sequence[Sequence[Phrase]]

    @classmethod
    def of(cls, lines: Sequence[Sequence[Phrase]]) -> "Lines":
        """Return the cell that has these lines."""
        texts = []
        for line in lines:
            texts.append(" ".join(phrase.text for phrase in line))
        cell = cls("; ".join(texts))
        cell.lines = lines
        return cell


class Picture(str):
    """A cell of SVG that rcrisk itself drew. It goes into the page without being escaped."""


@dataclass(frozen=True)
class Table:
    """A table of text. One that has no rows is not shown."""

    title: str
    header: Sequence[str]  # may be empty
    rows: Sequence[Sequence[str]]
    note: str = ""
    brief: bool = False  # it is shown in the terminal too
    users_text: bool = False  # its cells hold names, to be shown exactly as typed
    sortable: bool = False  # in a browser, where it can be filtered too
    leads: bool = False  # it follows the verdict, and then come the figures
    most_in_terminal: int | None = None  # rows
    columns_in_terminal: int | None = None

    @property
    def is_short(self) -> bool:
        """Whether it should stay on one printed page."""
        if any(isinstance(cell, Lines) for cell in self.rows[0]):
            return len(self.rows) < _SHORT_TABLE_OF_LINES
        return len(self.rows) < _SHORT_TABLE

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers, and so aligns right. The first is always of names."""
        is_numeric = []
        for index, column in enumerate(zip(*self.rows, strict=True)):
            filled = [cell for cell in column if cell not in ("", BLANK)]
            is_numeric.append(index > 0 and all(map(self._is_number, filled)))
        return is_numeric

    def _is_number(self, cell: str) -> bool:
        """Return whether a cell starts as a number does, and is too short to be a sentence."""
        if self.sortable and _LETTER.search(cell):  # a name, such as 1.4G+1.6Q, sorts as text
            return False
        starts_with_digit = cell.lstrip("-+<> %")[:1].isdigit()
        return starts_with_digit and len(cell) < 26 and cell.count(" ") < 5


@dataclass(frozen=True)
class Figure:
    """A figure, which is drawn only if the page is shown as HTML."""

    name: str  # of its file
    title: str
    draw: Callable[[Axes], None]  # on matplotlib axes
    note: str = ""
    height: float = 3.1  # inches
    polar: bool = False


@dataclass(frozen=True)
class Page:
    """A whole report, but for the warnings and the config, which come from its results."""

    kind: str  # the study in words, such as "Reliability analysis"
    verdict: list[str]  # the sentences that open it
    blocks: Sequence[Table | Figure]


# Lays out stored results, from their summary and their details, in the current language.
PageMaker = Callable[[Json, Json], Page]


def number(value: float | None, digits: int = 4) -> str:
    """Return a number to `digits` significant digits, with an exponent only if it is very small.

    No digit before the point is dropped: 123456.7 gives "123457".
    """
    if value is None:
        return BLANK
    if value == 0:
        return "0"
    if abs(value) < 1e-5:
        decimals = min(digits, 3) - 1
        return f"{value:.{decimals}e}"
    magnitude = math.floor(math.log10(abs(value)))
    decimals = max(digits - 1 - magnitude, 0)
    return f"{value:.{decimals}f}"


def fixed(value: float | None, decimals: int = 3) -> str:
    """Return a number to `decimals` places. One that rounds to zero has no minus sign."""
    return BLANK if value is None else f"{value:z.{decimals}f}"


def count(value: int) -> str:
    """Return a whole number with thin gaps between thousands, which read alike in any language."""
    return f"{value:,}".replace(",", "\N{NARROW NO-BREAK SPACE}")


def percent(digits: str) -> str:
    """Return some digits with a percent sign, which Turkish writes first."""
    return f"%{digits}" if current() == "tr" else f"{digits}\N{NO-BREAK SPACE}%"


def chance(value: float | None, extra: int = 0) -> str:
    """Return a probability, which is never rounded to 0 or to 100 % unless it is that.

    Its distance from the nearer of those has at least two significant digits, and `extra` more.
    """
    if value is None:
        return BLANK
    if 0 < value < _SMALLEST_PERCENTAGE:
        return f"{value:.{2 + extra}e}"
    to_nearer_end = min(value, 1 - value)
    decimals = 0
    if to_nearer_end > 0:
        magnitude = math.floor(math.log10(100 * to_nearer_end))
        decimals = min(max(1, 1 - magnitude) + extra, 10)
    return percent(f"{100 * value:.{decimals}f}")


def _digits_to_tell_apart(low: float | None, high: float | None) -> int:
    """Return the extra digits at which two probabilities differ, or 0 if two more will not do."""
    for extra in (0, 1, 2):
        if chance(low, extra) != chance(high, extra):
            return extra
    return 0


def chances(value: float | None, low: float | None, high: float | None) -> list[str]:
    """Return a probability and its bounds, with enough digits to tell the bounds apart."""
    extra = _digits_to_tell_apart(low, high)
    return [chance(value, extra), chance(low, extra), chance(high, extra)]


def chance_bounds(estimate: Mapping[str, Any]) -> list[str]:
    """Return the two ends of the interval of a stored `probability`, as text."""
    _, low, high = chances(estimate["probability"], estimate["low"], estimate["high"])
    return [low, high]


def rough_chance(value: float) -> str:
    """Return a probability for a verdict. Resting on assumed scatter, it is good for two digits."""
    if 0 < value < _SMALLEST_PERCENTAGE:
        return f"{value:.1e}"
    if 0.1 <= value <= 0.99 or value in (0, 1):
        return percent(f"{100 * value:.0f}")
    return chance(value)


def between(low: str, high: str) -> str:
    """Return a range, from its two ends."""
    return f"{low} \N{EN DASH} {high}"


def yes_or_no(value: bool) -> str:
    return say("yes") if value else say("no")
