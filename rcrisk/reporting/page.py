"""The building blocks of a report (pages, tables and figures), and the formatting of its numbers.

Each command lays out a `Page`, which `html.py` or `terminal.py` then displays. Text in a page is
already in the reader's language. A function that formats a number gives a dash for None.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from rcrisk.base.language import current, say
from rcrisk.geometry.shape import Drawing
from rcrisk.reporting.summaries.common import Json

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = object  # matplotlib is slow to import, and is needed only to draw

BLANK = "\N{EN DASH}"  # shown in place of a value that does not exist
# A table with fewer rows than this is not split across printed pages. The second limit is for
# tables with `Lines`, whose rows are taller.
_SHORT_TABLE = 25
_SHORT_TABLE_OF_LINES = 5
# Any letter but the e of an exponent.
_LETTER = re.compile(r"[^\W\de]")
_SMALLEST_PERCENTAGE = 1e-4  # a probability below this is written with an exponent


class Phrase(NamedTuple):
    """A run of text within one line of a table's cell: a label, or a value shown as typed."""

    text: str
    # The source of a value that is not from the user's table: "config", "default" or "assumed".
    mark: str = ""
    label: bool = False  # whether the text is rcrisk's label for a value, and not the value


def mark_letters() -> dict[str, str]:
    """Return the letter that flags each source of a value: "config", "default" and "assumed".

    It is the word's initial in the current language, and tells the sources apart when a report is
    printed without colour.
    """
    return {"config": say("config")[0], "default": say("default")[0], "assumed": say("assumed")[0]}


class Lines(str):
    """A table's cell with several lines, each of which is a sequence of `Phrase`s.

    The HTML report shows `lines`. As a string, the cell is their text joined by semicolons, which
    is what the terminal shows.
    """

    lines: Sequence[Sequence[Phrase]]

    @classmethod
    def of(cls, lines: Sequence[Sequence[Phrase]]) -> "Lines":
        """Return a cell made from `lines`, each of which is a sequence of phrases."""
        texts = []
        for line in lines:
            texts.append(" ".join(phrase.text for phrase in line))
        cell = cls("; ".join(texts))
        cell.lines = lines
        return cell


class Picture(str):
    """A table's cell that holds SVG drawn by rcrisk, and goes into the HTML without escaping."""


class Formula(str):
    """A table's cell that holds mathematics, in which braces mark the symbols: `{V_c} + {V_w}`."""


class Link(NamedTuple):
    """A run of text that opens the calculation sheet with this `anchor`, or plain text with none."""

    text: str
    anchor: str = ""


class Linked(str):
    """A table's cell with links to calculation sheets. As a string it is the text of its `parts`."""

    parts: Sequence[Link]

    @classmethod
    def of(cls, parts: Sequence[Link]) -> "Linked":
        """Return a cell made from `parts`."""
        cell = cls("".join(part.text for part in parts))
        cell.parts = parts
        return cell


@dataclass(frozen=True)
class Table:
    """A table in a report, with every cell already formatted as text.

    A table that has no rows is not shown.
    """

    title: str
    header: Sequence[str]  # the column headings, or empty for a table without any
    rows: Sequence[Sequence[str]]
    note: str = ""  # shown under the table
    brief: bool = False  # whether the terminal shows it too
    users_text: bool = False  # whether its cells hold the user's text, to be shown as typed
    sortable: bool = False  # whether a reader can sort and filter it in a browser
    leads: bool = False  # whether it comes first, just after the verdict and before the figures
    most_in_terminal: int | None = None  # the most rows that the terminal shows, or None for all
    columns_in_terminal: int | None = None  # the most columns that it shows, or None for all

    @property
    def is_short(self) -> bool:
        """Whether the table is short enough that printing should not split it across pages."""
        if any(isinstance(cell, Lines) for cell in self.rows[0]):
            return len(self.rows) < _SHORT_TABLE_OF_LINES
        return len(self.rows) < _SHORT_TABLE

    @property
    def numeric(self) -> list[bool]:
        """For each column of the table, whether it holds numbers, and so is aligned right.

        The first column holds names, and never counts as numeric.
        """
        is_numeric = []
        for index, column in enumerate(zip(*self.rows, strict=True)):
            filled = [cell for cell in column if cell not in ("", BLANK)]
            is_numeric.append(index > 0 and all(map(self._is_number, filled)))
        return is_numeric

    def _is_number(self, cell: str) -> bool:
        """Return whether the text of `cell` looks like a number, perhaps with a sign or a unit.

        It must start with a digit, after any sign, and be too short to be a sentence.
        """
        if self.sortable and _LETTER.search(cell):  # a name, such as 1.4G+1.6Q, sorts as text
            return False
        starts_with_digit = cell.lstrip("-+<> %")[:1].isdigit()
        return starts_with_digit and len(cell) < 26 and cell.count(" ") < 5


@dataclass(frozen=True)
class Figure:
    """A figure in a report, with the function that draws it. The terminal shows no figures."""

    name: str  # its file's name, without the extension
    title: str
    draw: Callable[[Axes], None]  # draws it on the matplotlib axes that it is given
    note: str = ""  # its caption
    height: float = 3.1  # inches
    polar: bool = False  # whether it needs polar axes


class SheetSection(NamedTuple):
    """A cross-section in a calculation sheet."""

    drawing: int  # an index into the `drawings` of all the sheets
    lines: Lines  # its sizes, bars and materials


class SheetPart(NamedTuple):
    """One calculation of a sheet. Each row of its tables has words, a `Formula` and a source.

    The last table has the working. Those before it list values, and are set in two columns.
    """

    title: str
    notes: Sequence[str]  # shown as typed, since they may hold names
    tables: Sequence[Table]


class Sheet(NamedTuple):
    """A calculation sheet, which a link opens in place of the rest of the report."""

    anchor: str  # starts with "sheet-"
    title: str
    lead: Sequence[str]  # the sentences that state its result
    links: Sequence[Link]  # to related sheets
    sections: Sequence[SheetSection]
    parts: Sequence[SheetPart]


class Sheets(NamedTuple):
    """A report's calculation sheets. They are laid out only for the HTML report."""

    laid_out: Callable[[], Iterable[Sheet]]
    drawings: Sequence[Drawing]


@dataclass(frozen=True)
class Page:
    """The content of one report: its kind of study, its opening verdict, its tables and figures.

    The warnings and the config are not part of it. They are taken from the stored results.
    """

    kind: str  # the study in words, such as "Reliability analysis"
    verdict: list[str]  # the opening sentences, which state the main results
    blocks: Sequence[Table | Figure]  # its tables and figures, in order
    sheets: Sheets | None = None

    @property
    def figures(self) -> list[Figure]:
        """The figures among the page's blocks, in order."""
        return [block for block in self.blocks if isinstance(block, Figure)]


# A function that lays out stored results, from their summary and details, in the current language.
PageMaker = Callable[[Json, Json], Page]


def number(value: float | None, digits: int = 4) -> str:
    """Return `value` as text, to `digits` significant digits, or a dash if it is None.

    No digit before the point is dropped: 123456.7 gives "123457". A value smaller than 1e-5 gets an
    exponent, and at most three digits.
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
    """Return `value` as text to `decimals` places, or a dash if it is None.

    A negative value that rounds to zero loses its minus sign.
    """
    return BLANK if value is None else f"{value:z.{decimals}f}"


def count(value: int) -> str:
    """Return a whole number as text, with narrow spaces between thousands, as in "1 000 000".

    Unlike a comma or a point, a space reads the same in any language.
    """
    return f"{value:,}".replace(",", "\N{NARROW NO-BREAK SPACE}")


def percent(digits: str) -> str:
    """Return the text `digits` with a percent sign: "5 %" in English, and "%5" in Turkish."""
    return f"%{digits}" if current() == "tr" else f"{digits}\N{NO-BREAK SPACE}%"


def chance(value: float | None, extra: int = 0) -> str:
    """Return a probability as text, such as "12.3 %" or "99.95 %", or a dash if it is None.

    There are enough decimals to give the distance from 0 or 100 %, whichever is nearer, to two
    significant digits. `extra` adds more. A probability under 1e-4 is written as a fraction with an
    exponent, such as "3.20e-05".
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
    """Return the least `extra` digits, 0 to 2, with which `chance` prints `low` and `high` apart.

    Return 0 if the two probabilities look the same even with 2.
    """
    for extra in (0, 1, 2):
        if chance(low, extra) != chance(high, extra):
            return extra
    return 0


def chances(value: float | None, low: float | None, high: float | None) -> list[str]:
    """Return a probability and its `low` and `high` bounds as three texts, in that order.

    They get up to two extra digits, if that is needed to tell the bounds apart.
    """
    extra = _digits_to_tell_apart(low, high)
    return [chance(value, extra), chance(low, extra), chance(high, extra)]


def chance_bounds(estimate: Mapping[str, Any]) -> list[str]:
    """Return the lower and upper bounds of a stored probability, as text.

    `estimate` has the keys "probability", "low" and "high".
    """
    _, low, high = chances(estimate["probability"], estimate["low"], estimate["high"])
    return [low, high]


def rough_chance(value: float) -> str:
    """Return a probability as text with about two digits, such as "12 %", for a report's verdict.

    More digits would mislead, since the probability rests on assumed scatter.
    """
    if 0 < value < _SMALLEST_PERCENTAGE:
        return f"{value:.1e}"
    if 0.1 <= value <= 0.99 or value in (0, 1):
        return percent(f"{100 * value:.0f}")
    return chance(value)


def between(low: str, high: str) -> str:
    """Return the text of a range, with a dash between its ends `low` and `high`."""
    return f"{low} \N{EN DASH} {high}"


def yes_or_no(value: bool) -> str:
    """Return "yes" or "no" for `value`, in the current language."""
    return say("yes") if value else say("no")
