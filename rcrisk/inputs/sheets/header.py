"""Reading a table's header as a whole: two-row headers, units, ambiguous headings and errors."""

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
    """The number of different known columns that a row names, for ranking candidate headers.

    Scores compare as tuples, so unambiguous headings decide and ambiguous ones break a tie.
    """

    unambiguous: int  # columns that are named by an unambiguous heading, such as `Width`
    ambiguous: int  # columns that are named by an ambiguous heading, such as `P`

    @property
    def total(self) -> int:
        """The count of columns named unambiguously, plus the count named ambiguously."""
        return self.unambiguous + self.ambiguous


def score(headings: Sequence[Heading]) -> Score:
    """Count the known columns that `headings` name, keeping ambiguous headings apart."""
    unambiguous = {heading.name for heading in headings if heading.name and not heading.ambiguous}
    ambiguous = {heading.name for heading in headings if heading.name and heading.ambiguous}
    return Score(unambiguous=len(unambiguous), ambiguous=len(ambiguous))


def _group_names_bars_or_end(group: object, vocabulary: Vocabulary) -> bool:
    """Return whether the upper cell of a two-row header names bars, a face or a beam's end.

    Such a `group`, like `Left support`, changes what the cells under it mean, so they must not be
    read without it.
    """
    if not group:
        return False
    names_bars = holds_bars_or_hoops(vocabulary.heading(0, group).name or "")
    return names_bars or any(word in END_WORDS for word in words_in(group))


def _heading_in_group(position: int, group: Any, cell: Any, vocabulary: Vocabulary) -> Heading:
    """Return the heading of one column of a two-row header.

    `group` is the upper cell and `cell` the lower; one of the two may be None. They are read as one
    text, such as `Left support Top`. If that is no known column, the lower cell is tried alone,
    unless the group names bars or an end. A heading with no unit may take the group's.
    """
    texts = [str(part) for part in (group, cell) if part is not None]
    texts = list(dict.fromkeys(texts))  # a cell that is merged downwards repeats itself
    both = vocabulary.heading(position, " ".join(texts))
    lower = vocabulary.heading(position, texts[-1])
    heading = both
    if both.name is None and lower.name and not _group_names_bars_or_end(group, vocabulary):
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
    """Return the headings of a header that takes up two rows, `upper` and `lower`.

    An upper cell names a group of columns, which reaches right to the next upper cell or empty
    column. For example, `Section (cm)` over `b` and `h` gives a width and a height in cm.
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


def _cells_fit_column(heading: Heading, kind: str | None, cells: Sequence[object]) -> bool:
    """Return whether the `cells` under an ambiguous heading look right for its known column.

    `kind` is the column's kind of quantity, or None for text. For example, `P` is an axial load
    only over numbers, and `Reinforcement` is a column of bars only over cells such as `4Ø16`.
    """
    cells = [cell for cell in cells if not is_blank(cell)]
    if kind:
        unit_fits = kind_of_unit(heading.unit) in (None, kind)
        return unit_fits and any(is_number_like(cell) or bar_size(cell) for cell in cells)
    if heading.name == "name":
        return bool(cells)
    if heading.name == "size":
        return any(is_size(cell) for cell in cells)
    if not holds_bars_or_hoops(heading.name or ""):
        return has_grades(cells)  # the other ambiguous columns of text are for materials
    if kind_of_unit(heading.unit) == "area":
        return any(is_number_like(cell) for cell in cells)
    return has_bars(cells) or any(is_callout(cell) and not is_size(cell) for cell in cells)


def _is_harmless(name: str, cells: Sequence[object], taken: set[str]) -> bool:
    """Return whether an ambiguous heading can be read as the column `name` whatever it means.

    That is so for a column of bars whose `cells` are all blank, and for `size` if no other column
    gives a dimension. `taken` has the known columns that other headings already name.
    """
    if name == "size":
        return not taken & {"width", "height", "diameter"}
    return holds_bars_or_hoops(name) and all(is_blank(cell) for cell in cells)


def _best_for_names(headings: list[Heading], rows: Sequence[Sequence[object]]) -> Heading | None:
    """Return the heading with the most distinct cells, of the headings that may mean `name`.

    Between `Beam` and `Beam no`, this picks the one that better tells the members apart. The result
    is None if no heading means `name`.
    """

    def distinct_cells(heading: Heading) -> int:
        return len({str(heading.cell(cells)) for cells in rows})

    candidates = [heading for heading in headings if heading.name == "name"]
    return max(candidates, key=distinct_cells, default=None)


def resolve_ambiguous_headings(
    headings: list[Heading], rows: Sequence[Sequence[object]], vocabulary: Vocabulary
) -> list[Heading]:
    """Return the headings, with each ambiguous one either confirmed or marked as unknown.

    An ambiguous heading such as `P` becomes unknown if an unambiguous one (`Axial load`) names the
    same column, or if its cells in the data `rows` look like something else. A heading for
    `total_bars` over cells such as `top` and `bottom` becomes `position`.
    """
    taken = {heading.name for heading in headings if heading.name and not heading.ambiguous}
    if taken & {"hoop_diameter", "hoop_spacing"}:
        taken.add("hoops")
    best_for_names = _best_for_names(headings, rows)

    settled = []
    for heading in headings:
        if heading.ambiguous and heading.name == "name" and heading is not best_for_names:
            heading = heading.as_unknown()
        cells = [heading.cell(row) for row in rows]
        if heading.name == "total_bars" and "position" in vocabulary.columns and are_faces(cells):
            heading = heading._replace(name="position")  # `Reinforcement` over `top` and `bottom`
        name = heading.name or ""
        is_label = vocabulary.is_label(heading) or name == "label"
        if heading.ambiguous:
            is_confirmed = name not in taken and (
                is_label
                or _is_harmless(name, cells, taken)
                or _cells_fit_column(heading, vocabulary.kind(heading), cells)
            )
            if not is_confirmed:
                heading = heading.as_unknown()
        if heading.name and is_label:  # the first of several wins
            taken.add(name)
        settled.append(heading)
    return settled


def _unit_problem(heading: Heading, kind: str | None) -> str | None:
    """Return a message if a heading's unit does not suit its column, as in `Width (kN)`, or None.

    `kind` is the column's kind of quantity, or None for text.
    """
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
    """Return a message if an unknown heading, such as `Heigth`, is a typo for a missing column.

    `present` has the known columns that the table does have. The result is None if there is no
    typo. A typo is an error because the column would otherwise be ignored, and a default used.
    """
    if vocabulary.heading(0, heading.text or " ").name:
        return None  # it is spelt correctly, but was ambiguous and was rejected
    similar = vocabulary.resembles(heading, present)
    if similar is None or not similar.is_typo:
        return None
    return (
        f"not a known column. Did you mean '{similar.name}'? If not, give it a less similar name."
    )


def heading_problems(at: str, headings: Sequence[Heading], vocabulary: Vocabulary) -> list[str]:
    """Return a message for each heading that is misspelt, is given twice or has a wrong unit.

    `at` starts each message, and names the file and the header's row: `beams.csv, row 1`.
    """
    present = {heading.name for heading in headings if heading.name}
    first_texts: dict[str, str] = {}
    problems = []
    for heading in headings:
        if heading.name is None:
            problem = _spelling_problem(heading, present, vocabulary)
        elif heading.name in first_texts:
            first = first_texts[heading.name]
            problem = (
                f"means {heading.name}, and so does the heading '{first}'. Remove or rename one."
            )
        else:
            first_texts[heading.name] = heading.text
            problem = _unit_problem(heading, vocabulary.kind(heading))
        if problem:
            problems.append(f"{at}, {heading.place}: {problem}")
    return problems


def units_in(
    cells: Sequence[object], headings: Sequence[Heading], vocabulary: Vocabulary
) -> dict[int, str]:
    """Return the units in a row of units, such as `cm | cm | kN`, by column position.

    The result is empty if `cells` is not a row of units. Such a row has a recognised unit under at
    least one column of numbers, bars or sizes, and a number under none of them. Its other texts
    under those columns are returned too, even if they are not valid units.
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
