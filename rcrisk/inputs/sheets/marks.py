"""Warnings of cells that are read although Excel hides them, strikes them out or merges them."""

from collections.abc import Iterator, Sequence

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.inputs.sheets.grids import Line, Place, letters
from rcrisk.inputs.sheets.header_search import Header


def warnings_of_marks(header: Header, lines: Sequence[Line]) -> Iterator[str]:
    """Yield warnings of hidden, struck-through or merged cells that are read like any others.

    `lines` are the table's rows of data. Only the cells of known columns are reported.
    """
    marks = header.grid.marks
    numbers = {line.number for line in lines}
    known = {heading.position: heading for heading in header.headings if heading.name}

    def read_among(places: set[Place]) -> list[str]:
        """Return the addresses, such as B7, of the `places` in a data row and a known column."""
        names = []
        for number, position in sorted(places):
            if number in numbers and position in known:
                names.append(f"{letters(position)}{number}")
        return names

    if marks.hidden:
        yield say("The sheet {} is hidden in Excel.", header.grid.sheet)
    hidden_rows = sorted(numbers & marks.hidden_rows)
    if hidden_rows:
        yield say(
            "{} rows are hidden or filtered out in Excel, and are read like the others: {}. "
            "Delete them to leave them out.",
            len(hidden_rows),
            listed(hidden_rows),
        )
    hidden_columns = [
        known[position].text for position in sorted(marks.hidden_columns & set(known))
    ]
    if hidden_columns:
        yield say("These columns are hidden in Excel, and are read: {}.", listed(hidden_columns))
    struck = read_among(marks.struck)
    if struck:
        yield say("These cells are struck through in Excel, and are read: {}.", listed(struck))
    merged = read_among(marks.filled)
    if merged:
        yield say("These cells are merged, and take the first cell's value: {}.", listed(merged))
