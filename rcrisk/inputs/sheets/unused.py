"""Warnings of a table's unknown columns, especially those that seem to hold missed input."""

import re
from collections.abc import Sequence

from rcrisk.base.errors import listed
from rcrisk.base.language import label, say
from rcrisk.inputs.sheets.grids import letters
from rcrisk.inputs.sheets.headings import Heading
from rcrisk.inputs.sheets.recognising import (
    has_bars,
    has_grades,
    is_blank,
    is_number_like,
    kind_of_unit,
    words_in,
)
from rcrisk.inputs.sheets.table import InputTable

# The warning for each thing that an unused column may seem to hold. The verdict repeats them.
_WARNINGS = {
    "bars": label(
        "These columns seem to describe bars or hoops, and the results leave them out: {}. "
        "Give them a known heading."
    ),
    "grades": label(
        "These columns seem to name materials, and the results leave them out: {}. Rename their "
        "headings to concrete or steel."
    ),
    "force": label(
        "There is no axial column, and the results leave out these forces: {}. If one is the "
        "axial load, rename its heading to axial."
    ),
    "input": label(
        "These columns seem to hold sizes, strengths or other inputs, and the results leave "
        "them out: {}. Give them a known heading."
    ),
}
# These are matched against each word of a heading, as `fold` leaves it.
_REINFORCEMENT_WORD = re.compile(
    r"(?:re)?bars?|reinforcement|as|asw|hoops?|stirrups?|(?:cross)?ties?|links?|legs?|spacing|cover"
    r"|donati\w*|etriye\w*|ciroz\w*|kol|aralik|araligi|paspayi|pilye|montaj|ilave"
)
_FORCE_WORD = re.compile(
    r"axial|loads?|forces?|compression|eksenel|yuk|yuku|kuvvet|kuvveti|basinc|fz|fx"
    r"|[np](?:[dukgqe]|ed|sd|dm)?(?:max|min|maks)?"
)
_SIZE = re.compile(r"\d{2,4}\s*[x×*/]\s*\d{2,4}(?:\s*[cm]m)?", re.I)
_CELLS_SEARCHED = 200  # the number of a column's cells in which units are looked for


def _kinds_of_units(heading: Heading, numbers: Sequence[object]) -> set[str]:
    """Return the kinds of quantity, such as `force`, that an unknown column's units suggest.

    Units are looked for in the heading, and in the column's numeric cells, `numbers`, like `30 kN`.
    """
    texts = {heading.unit}
    words = re.split(r"[\s_]", heading.text)
    if len(words) > 1:
        texts.add(words[-1])
    for cell in numbers[:_CELLS_SEARCHED]:
        texts.add(re.sub(r"^[\d\s.,+-]+", "", str(cell)))
    kinds = [kind_of_unit(text) for text in texts]
    return {kind for kind in kinds if kind}


def _likely_content(table: InputTable, heading: Heading, cells: Sequence[object]) -> str | None:
    """Guess what input an unknown column holds: `bars`, `grades`, `force` or another `input`.

    `cells` are the column's filled cells. The result is None if the column seems not to matter.
    """
    of_members = table.vocabulary.is_of_members
    if of_members and has_bars(cells):
        return "bars"
    if has_grades(cells):
        return "grades"

    numbers = [cell for cell in cells if is_number_like(cell)]
    is_numeric = 2 * len(numbers) > len(cells)
    kinds = _kinds_of_units(heading, numbers) if is_numeric else set()
    if of_members and is_numeric:
        words = words_in(heading.text)
        is_named_as_force = not kinds and any(_FORCE_WORD.fullmatch(word) for word in words)
        if "axial" not in table.names and (is_named_as_force or "force" in kinds):
            return "force"
        if any(_REINFORCEMENT_WORD.fullmatch(word) for word in words):
            return "bars"

    misses_size = of_members and not table.names & {"width", "diameter", "size", "section"}
    if misses_size and any(_SIZE.fullmatch(str(cell)) for cell in cells):
        return "input"
    # In a table of members that has both its strengths, another stress is a result.
    has_strengths = table.names & {"f_c", "concrete"} and table.names & {"f_y", "steel"}
    if "stress" in kinds and not (of_members and has_strengths):
        return "input"
    similar = table.vocabulary.resembles(heading, table.names)
    if cells and similar and similar.name not in ("name", "diameter"):
        return "input"
    return None


def warn_of_unused_columns(table: InputTable) -> None:
    """Add warnings to the table that list its unknown columns, whose cells are not used.

    Columns that seem to hold bars, materials, loads or sizes get a further warning, which comes
    first and is repeated in the report's verdict.
    """
    headed, unheaded = [], []
    titles_by_content: dict[str, list[str]] = {}
    for heading in table.headings:
        if heading.name:
            continue
        cells = [heading.cell(row.cells) for row in table.rows]
        cells = [cell for cell in cells if not is_blank(cell)]
        title = heading.text or letters(heading.position)
        if heading.text:
            headed.append(title)
        elif cells:
            unheaded.append(title)
        content = _likely_content(table, heading, cells)
        if content:
            titles_by_content.setdefault(content, []).append(title)

    for content, template in _WARNINGS.items():
        if content in titles_by_content:
            table.warn(say(template, listed(titles_by_content[content])), in_verdict=True)
    if headed:
        table.warn(
            say(
                "These columns are carried along with their rows, but not used in the analysis: "
                "{}.",
                listed(headed),
            )
        )
    if unheaded:
        table.warn(
            say("Columns {} have cells under no heading, which are not used.", listed(unheaded))
        )
