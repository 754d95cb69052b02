"""Searching the rows above a table's header for units, and for inputs that would be missed."""

import re
from collections.abc import Container, Sequence

from rcrisk.base.keys.quantities import unit_factor
from rcrisk.inputs.sheets.columns import holds_bars_or_hoops
from rcrisk.inputs.sheets.grids import Line, Place
from rcrisk.inputs.sheets.header import score
from rcrisk.inputs.sheets.headings import Heading, Vocabulary
from rcrisk.inputs.sheets.recognising import (
    LONGEST_TEXT,
    has_bars,
    has_grades,
    is_number_like,
    is_unit,
    kind_of_unit,
)

# `cm` or `Loads (t)`. The group is the unit.
_UNIT_AT_THE_END = re.compile(r"(?:.*[(\[])?\s*([^()\[\]]+?)\s*[)\]]?")
# `cover = 30`. The group is the name.
_SETTING = re.compile(r"([^\W\d][\w ]*?)\s*[=:]\s*-?\d")
# A word that may be a unit. A word of one letter, such as m or t, counts only in brackets.
_POSSIBLE_UNIT = re.compile(r"(?<=[(\[])\w(?=[)\]])|[^\W\d][\w/²]+")
_LONGEST_TITLE = 2000  # the characters of a row that are searched


def _kind_of_unit_for(heading: Heading, vocabulary: Vocabulary) -> str | None:
    """Return the kind of unit that a heading's column can take, such as `force`, or None for none.

    Columns of bars (`Ø8/10`) and of sizes (`25/50`) hold text, but take a unit of length.
    """
    if holds_bars_or_hoops(heading.name or "") or heading.name in ("size", "section"):
        return "length"
    return vocabulary.kind(heading)


def units_over(
    cells: Sequence[object], headings: Sequence[Heading], vocabulary: Vocabulary
) -> dict[int, str]:
    """Return the units in `cells`, the row just above the header, by column position.

    A cell counts if it is a unit that suits the column under it, or ends in one, as `Loads (t)`
    does. A title of the second form is ignored over a heading that has a unit.
    """
    units = {}
    for heading in headings:
        cell, kind = heading.cell(cells), _kind_of_unit_for(heading, vocabulary)
        if not kind or not isinstance(cell, str):
            continue
        match = _UNIT_AT_THE_END.fullmatch(cell[:LONGEST_TEXT])
        if not match or kind_of_unit(match[1].strip("-")) != kind:
            continue
        # A title over the whole table gives way to a heading's own unit.
        unit = match[1]
        if not heading.unit or unit == cell:
            units[heading.position] = unit
    return units


def _names_another_unit(text: str, unitless_kinds: Container[str | None]) -> bool:
    """Return whether a title, such as `All sizes in cm`, names a unit that would change a column.

    `unitless_kinds` are the kinds of quantity of the columns whose headings give no unit. Those are
    read in the default units (mm, MPa, kN, kNm), so a title that names a default does not count.
    """
    for word in _POSSIBLE_UNIT.findall(text):
        kind = kind_of_unit(word)
        if kind is None or kind not in unitless_kinds or word.lower() == "in":  # the preposition
            continue
        is_default = is_unit(word, kind) and unit_factor(word, kind) == 1
        if not is_default:
            return True
    return False


def _describes_members(cells: Sequence[object], text: str, vocabulary: Vocabulary) -> bool:
    """Return whether a row above the header gives materials, bars, or a value like `cover = 30`.

    `cells` are the row's filled cells, and `text` is those cells joined together.
    """
    if has_grades(cells) or has_bars(cells):
        return True
    return any(vocabulary.kind(vocabulary.heading(0, name)) for name in _SETTING.findall(text))


def rows_with_unread_inputs(
    lines: Sequence[Line],
    headings: Sequence[Heading],
    vocabulary: Vocabulary,
    unit_cells: Container[Place],
) -> list[int]:
    """Return the row numbers of the `lines` above the header that seem to hold input.

    Such rows are not read, so the user is warned of them. They hold another table, or materials,
    settings or units for this one. `unit_cells` were already read as units, and are ignored.
    """
    unitless_kinds = {vocabulary.kind(heading) for heading in headings if not heading.unit}
    is_under_another_header = False
    numbers = []
    for line in lines:
        cells = []
        for position, cell in enumerate(line.cells):
            if cell is not None and (line.number, position) not in unit_cells:
                cells.append(cell)
        text = ": ".join(map(str, cells))[:_LONGEST_TITLE]
        number_count = sum(map(is_number_like, cells))
        fills_most_columns = len(headings) > 1 and 2 * number_count > len(headings)
        is_data = number_count > 0 and (is_under_another_header or fills_most_columns)
        is_input = vocabulary.is_of_members and _describes_members(cells, text, vocabulary)
        if is_data or is_input or _names_another_unit(text, unitless_kinds):
            numbers.append(line.number)

        known_count = score(vocabulary.headings(cells)).unambiguous
        if number_count == 0 and known_count > 0 and 2 * known_count >= len(cells):
            is_under_another_header = True
    return numbers
