"""Writing CSV files that open safely in a spreadsheet, with no text run as a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence


def _escape_formula(cell: object) -> object:
    """Return `cell`, with a leading apostrophe if a spreadsheet would run it as a formula."""
    if not isinstance(cell, str):
        return cell
    if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")):
        return f"'{cell}"
    return cell


def csv_text(header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    """Return the text of a CSV file with a `header` row and then the rows in `lines`.

    Text that looks like a formula gets a leading apostrophe. If any letter is not ASCII, the file
    starts with a byte-order mark, which Excel needs in order to read it as UTF-8.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for line in (header, *lines):
        writer.writerow([_escape_formula(cell) for cell in line])
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"


def header_of(records: Sequence[Mapping[str, object]]) -> list[str]:
    """Return every key that any of the records has, in the order of first appearance."""
    keys: dict[str, object] = {}
    for record in records:
        keys.update(record)
    return list(keys)


def records_csv(records: Sequence[Mapping[str, object]]) -> str:
    """Return records as CSV, with a column for each key. A missing key leaves its cell empty."""
    header = header_of(records)
    lines = []
    for record in records:
        lines.append([record.get(key) for key in header])
    return csv_text(header, lines)
