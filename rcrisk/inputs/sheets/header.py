"""A table's header as a whole: its two rows, its units, its loose headings and its faults."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from rcrisk.base.keys.notation.sizes import is_size
from rcrisk.base.keys.quantities import unit_factor
from rcrisk.inputs.sheets.columns import holds_bars_or_hoops
from rcrisk.inputs.sheets.grids import MAX_COLUMNS
from rcrisk.inputs.sheets.headings import Heading, Vocabulary
from rcrisk.inputs.sheets.recognising import (
    END_WORDS,
    are_faces,
    bar_size,
    has_bars,
    has_grades,
    is_blank,
    is_callout,
    is_count_word,
    is_number_like,
    kind_of_unit,
    words_in,
)

# A digit that is no part of a unit, as those of `cm2` and `1/m` are.
_DIGIT_OF_A_NUMBER = re.compile(r"(?<![a-z^])\d(?!/[a-z])", re.I)


class Score(NamedTuple):
    """How many different columns a row names. Scores compare by `sure` first."""

    sure: int
    loose: int

    @property
    def total(self) -> int:
        """The count of both together."""
        return self.sure + self.loose


def score(headings: Sequence[Heading]) -> Score:
    """Count the columns that these headings name for sure, and those that they name loosely."""
    sure = {heading.name for heading in headings if heading.name and not heading.loose}
    loose = {heading.name for heading in headings if heading.name and heading.loose}
    return Score(sure=len(sure), loose=len(loose))


def _group_matters(group: object, vocabulary: Vocabulary) -> bool:
    """Return whether the name of a group of columns says which bars, face or end they are for."""
    if not group:
        return False
    names_bars = holds_bars_or_hoops(vocabulary.heading(0, group).name or "")
    return names_bars or any(word in END_WORDS for word in words_in(group))


def _heading_in_group(position: int, group: Any, cell: Any, vocabulary: Vocabulary) -> Heading:
    """Read a lower cell together with the name of its group. One of the two may be None."""
    texts = [str(part) for part in (group, cell) if part is not None]
    texts = list(dict.fromkeys(texts))  # a cell that is merged downwards repeats itself
    both = vocabulary.heading(position, " ".join(texts))
    lower = vocabulary.heading(position, texts[-1])
    heading = both
    if both.name is None and lower.name and not _group_matters(group, vocabulary):
        heading = lower

    if heading.unit:
        return heading
    if kind_of_unit(both.unit):
        return heading._replace(unit=both.unit)
    group_unit = vocabulary.heading(position, texts[0]).unit
    if kind_of_unit(group_unit) == vocabulary.kind(lower):
        return heading._replace(unit=group_unit)
    return heading


def two_row_headings(
    upper: Sequence[Any], lower: Sequence[Any], vocabulary: Vocabulary
) -> list[Heading]:
    """Read a header in two rows, where an upper cell names a group that reaches to its right.

    For example, `Section (cm)` over `b` and `h` gives a width and a height in cm.
    """
    headings = []
    group = None
    pairs = zip_longest(upper[:MAX_COLUMNS], lower[:MAX_COLUMNS])
    for position, (above, below) in enumerate(pairs):
        if above is None and below is None:
            group = None
            continue
        if above is not None:
            group = above
        headings.append(_heading_in_group(position, group, below, vocabulary))
    return headings


def _cells_bear_out(heading: Heading, kind: str | None, cells: Sequence[object]) -> bool:
    """Return whether the cells under a loose heading look like those of its column."""
    cells = [cell for cell in cells if not is_blank(cell)]
    if kind:
        unit_fits = kind_of_unit(heading.unit) in (None, kind)
        return unit_fits and any(is_number_like(cell) or bar_size(cell) for cell in cells)
    if heading.name == "name":
        return bool(cells)
    if heading.name == "size":
        return any(is_size(cell) for cell in cells)
    if not holds_bars_or_hoops(heading.name or ""):
        return has_grades(cells)  # the other loose columns of text are for materials
    if kind_of_unit(heading.unit) == "area":
        return any(is_number_like(cell) for cell in cells)
    return has_bars(cells) or any(is_callout(cell) and not is_size(cell) for cell in cells)


def _is_harmless(name: str, cells: Sequence[object], taken: set[str]) -> bool:
    """Return whether nothing is lost by reading a loose heading as the column `name`.

    That is so for an empty column of bars, and for a size where no other column gives one.
    """
    if name == "size":
        return not taken & {"width", "height", "diameter"}
    return holds_bars_or_hoops(name) and all(is_blank(cell) for cell in cells)


def _best_for_names(headings: list[Heading], rows: Sequence[Sequence[object]]) -> Heading | None:
    """Return the heading for the members' names that tells the most rows apart."""

    def distinct_cells(heading: Heading) -> int:
        return len({str(heading.cell(cells)) for cells in rows})

    candidates = [heading for heading in headings if heading.name == "name"]
    return max(candidates, key=distinct_cells, default=None)


def settle_loose_headings(
    headings: list[Heading], rows: Sequence[Sequence[object]], vocabulary: Vocabulary
) -> list[Heading]:
    """Return the headings, with each loose one made unknown if the table speaks against it.

    It does so if another heading is surely that column, or if the cells look like something else.
    """
    taken = {heading.name for heading in headings if heading.name and not heading.loose}
    if taken & {"hoop_diameter", "hoop_spacing"}:
        taken.add("hoops")
    best_for_names = _best_for_names(headings, rows)

    settled = []
    for heading in headings:
        if heading.loose and heading.name == "name" and heading is not best_for_names:
            heading = heading.as_unknown()
        cells = [heading.cell(row) for row in rows]
        if heading.name == "total_bars" and "position" in vocabulary.columns and are_faces(cells):
            heading = heading._replace(name="position")  # `Reinforcement` over `top` and `bottom`
        name = heading.name or ""
        is_label = vocabulary.is_label(heading) or name == "label"
        if heading.loose:
            stands = name not in taken and (
                is_label
                or _is_harmless(name, cells, taken)
                or _cells_bear_out(heading, vocabulary.kind(heading), cells)
            )
            if not stands:
                heading = heading.as_unknown()
        if heading.name and is_label:  # the first of several wins
            taken.add(name)
        settled.append(heading)
    return settled


def _unit_problem(heading: Heading, kind: str | None) -> str | None:
    """Return what is wrong with the unit of a known column, if anything is."""
    if not heading.unit or (is_count_word(heading.unit) and kind in (None, "ratio")):
        return None
    if (
        not kind
        and holds_bars_or_hoops(heading.name or "")
        and kind_of_unit(heading.unit) == "length"
    ):
        kind = "length"
    if not kind:
        return None
    try:
        unit_factor(heading.unit, kind)
    except ValueError as error:
        return str(error)
    return None


def _spelling_problem(heading: Heading, present: set[str], vocabulary: Vocabulary) -> str | None:
    """Return a message if an unknown heading misspells a column that the table does not have.

    Such a column would otherwise be carried along, and a default used in its place.
    """
    if vocabulary.heading(0, heading.text or " ").name:
        return None  # it is spelt rightly, and was set aside as a loose heading
    similar = vocabulary.resembles(heading, present)
    if similar is None or not similar.is_slip:
        return None
    return (
        f"not a known column. Did you mean '{similar.name}'? If not, give it a less similar name."
    )


def heading_problems(at: str, headings: Sequence[Heading], vocabulary: Vocabulary) -> list[str]:
    """Return a message for each heading that is misspelt, is given twice or has a wrong unit.

    `at` names the file and the header's row.
    """
    present = {heading.name for heading in headings if heading.name}
    first_texts: dict[str, str] = {}
    problems = []
    for heading in headings:
        if heading.name is None:
            problem = _spelling_problem(heading, present, vocabulary)
        elif heading.name in first_texts:
            first = first_texts[heading.name]
            problem = f"means {heading.name}, as '{first}' does. Remove or rename one."
        else:
            first_texts[heading.name] = heading.text
            problem = _unit_problem(heading, vocabulary.kind(heading))
        if problem:
            problems.append(f"{at}, {heading.place}: {problem}")
    return problems


def units_in(
    cells: Sequence[object], headings: Sequence[Heading], vocabulary: Vocabulary
) -> dict[int, str]:
    """Return a row's units by position, or nothing if it is no row of units.

    A row of units has a recognised unit under some column of numbers, bars or sizes, and no number
    under any. Its other units need not be ones that can be read.
    """
    units = {}
    has_recognised_unit = False
    for heading in headings:
        cell = heading.cell(cells)
        if is_blank(cell) or cell == heading.text:
            continue
        text = str(cell).strip("()[]")
        if (
            vocabulary.kind(heading)
            or holds_bars_or_hoops(heading.name or "")
            or heading.name == "size"
        ):
            if _DIGIT_OF_A_NUMBER.search(text):
                return {}
            units[heading.position] = text
            _, _, after_slash = text.rpartition("/")  # as in Ø/cm
            if kind_of_unit(text) or kind_of_unit(after_slash):
                has_recognised_unit = True
        elif kind_of_unit(text) and (heading.name is None or vocabulary.is_label(heading)):
            units[heading.position] = text
    return units if has_recognised_unit else {}
