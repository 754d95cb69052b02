"""What a report consists of, whatever shows it. Text here is already in the reader's language."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from rcrisk.base.language import current, say

if TYPE_CHECKING:  # a report of tables alone needs no JAX
    from matplotlib.axes import Axes as Axes

    from rcrisk.reporting.summaries.simulation import Exceedance
    from rcrisk.studies.reliability.summary import MethodResult
else:
    Axes = object  # matplotlib is imported only to draw

BLANK = "\N{EN DASH}"


class Piece(NamedTuple):
    """Part of a line. It is the user's own text unless it is a `label`."""

    text: str
    mark: str = ""  # where a value came from, if not from the table
    label: bool = False


def mark_letters() -> dict[str, str]:
    """They tell marks apart on paper, where there may be no colour."""
    return {"config": say("config")[0], "default": say("default")[0], "assumed": say("assumed")[0]}


class Lines(str):
    """A cell of several lines. As a string it is their plain text."""

    lines: Sequence[Sequence[Piece]]

    @classmethod
    def of(cls, lines: Sequence[Sequence[Piece]]) -> "Lines":
        cell = cls("; ".join(" ".join(piece.text for piece in line) for line in lines))
        cell.lines = lines
        return cell


class Picture(str):
    """A cell of SVG that rcrisk itself drew."""


@dataclass(frozen=True)
class Table:
    """Columns of numbers align right. A `brief` table is shown in the terminal too."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    brief: bool = False
    users_text: bool = False  # its cells hold names, to be shown exactly as typed
    sortable: bool = False  # in a browser, where it can be filtered too
    leads: bool = False  # it follows the verdict, and then come the figures
    most_in_terminal: int | None = None  # rows
    columns_in_terminal: int | None = None

    @property
    def is_short(self) -> bool:
        """Whether it should stay on one printed page."""
        return len(self.rows) < (5 if any(type(c) is Lines for c in self.rows[0]) else 25)

    @property
    def numeric(self) -> list[bool]:
        def is_number(cell: str) -> bool:
            if self.sortable and re.search(r"[^\W\de]", cell):  # a name, such as 1.4G+1.6Q
                return False
            return cell.lstrip("-+<> %")[:1].isdigit() and len(cell) < 26 and cell.count(" ") < 5

        return [
            index > 0 and all(is_number(cell) or cell in ("", BLANK) for cell in column)
            for index, column in enumerate(zip(*self.rows, strict=True))
        ]


@dataclass(frozen=True)
class Figure:
    name: str  # of its file
    title: str
    draw: Callable[[Axes], None]  # on matplotlib axes
    note: str = ""
    height: float = 3.1  # inches
    polar: bool = False


@dataclass(frozen=True)
class Page:
    kind: str
    verdict: list[str]
    blocks: Sequence[Table | Figure]


def number(value: float | None, digits: int = 4) -> str:
    """To so many significant digits, with an exponent only for the very small."""
    if value is None:
        return BLANK
    if value == 0:
        return "0"
    if abs(value) < 1e-5:
        return f"{value:.{min(digits, 3) - 1}e}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def fixed(value: float | None, decimals: int = 3) -> str:
    return BLANK if value is None else f"{value:z.{decimals}f}"


def count(value: int) -> str:
    """With thin gaps between thousands, which read the same in every language."""
    return f"{value:,}".replace(",", "\N{NARROW NO-BREAK SPACE}")


def percent(digits: str) -> str:
    """Turkish writes the sign first."""
    return f"%{digits}" if current() == "tr" else f"{digits}\N{NO-BREAK SPACE}%"


def chance(value: float | None, extra: int = 0) -> str:
    """A probability, never rounded to 0 or to 100 % unless it is that."""
    if value is None:
        return BLANK
    if 0 < value < 1e-4:
        return f"{value:.{2 + extra}e}"
    nearest_end = min(value, 1 - value)
    decimals = (
        min(max(1, -math.floor(math.log10(100 * nearest_end)) + 1) + extra, 10)
        if nearest_end > 0
        else 0
    )
    return percent(f"{100 * value:.{decimals}f}")


def chances(value: float | None, low: float | None, high: float | None) -> list[str]:
    """A probability and its bounds, with enough digits to tell the bounds apart."""
    extra = next((extra for extra in range(3) if chance(low, extra) != chance(high, extra)), 0)
    return [chance(number, extra) for number in (value, low, high)]


def chance_bounds(estimate: "Exceedance | MethodResult") -> list[str]:
    return chances(estimate["probability"], estimate["low"], estimate["high"])[1:]


def rough_chance(value: float) -> str:
    """For a verdict: a probability that rests on assumed scatter is good for two digits at most."""
    if 0 < value < 1e-4:
        return f"{value:.1e}"
    if 0.1 <= value <= 0.99 or value in (0, 1):
        return percent(f"{100 * value:.0f}")
    return chance(value)


def between(low: str, high: str) -> str:
    return f"{low} \N{EN DASH} {high}"


def yes_or_no(value: bool) -> str:
    return say("yes") if value else say("no")
