"""Reading OpenDocument spreadsheets (.ods), as LibreOffice saves them, into grids of cells.

The XML is parsed here, because the libraries that read these files drop what a cell displays beside
its number, and which rows are hidden.
"""

import datetime
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rcrisk.base.errors import InputError
from rcrisk.inputs.sheets.formats import Formatted
from rcrisk.inputs.sheets.grids import (
    MAX_CELLS,
    MAX_COLUMNS,
    Grid,
    Marks,
    MergedRange,
    Place,
    Uncalculated,
    cleaned,
    fill_merged_and_yield_lines,
    is_total,
)

# The XML namespaces, as ElementTree puts them before a name.
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_WHITE_SPACE = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
# A number as it is shown. The groups are the texts before and after it.
_SHOWN_NUMBER = re.compile(r"([^\d]*?)[-+(]?[.,]?\d[\d.,' ]*(?:E[-+]?\d+)?(.*)", re.S)
# The markup to remove from `of:=SUM([.B2:.B9])` to get Excel's form, `=SUM(B2:B9)`.
_FORMULA_MARKUP = re.compile(r"^\w+:|[\[\]]|(?<=[\[:])\.")


def _text(element: Element) -> str:
    """Return all the text within an XML element, with a space for each tab or line break."""
    text = " " if element.tag in _WHITE_SPACE else element.text or ""
    for child in element:
        text += _text(child) + (child.tail or "")
    return text


def _number(cell: Element, shown: str) -> float | Formatted:
    """Return a numeric cell's value, as a `Formatted` if it is displayed with a unit or a symbol.

    `shown` is the text that the spreadsheet displays for the cell, such as `25 cm`.
    """
    stored = float(cell.attrib[f"{_OFFICE}value"])
    if stored.is_integer():
        stored = int(stored)
    if cell.get(f"{_OFFICE}value-type") == "percentage":
        return Formatted(stored=stored, number=float(f"{100 * stored:.15g}"), before="", after="%")
    match = _SHOWN_NUMBER.fullmatch(shown)
    if not match:
        return stored
    before, after = match[1].strip(" ()+-."), match[2].strip(" ()+-.")
    if not before and not after:
        return stored
    return Formatted(stored=stored, number=stored, before=before, after=after)


def _value(cell: Element) -> Any:
    """Return the number, date or text in a cell's XML element, or None if the cell is empty.

    A formula with no stored result gives an `Uncalculated`.
    """
    paragraphs = cell.findall(f"{_TEXT}p")
    text = cleaned(" ".join(_text(paragraph) for paragraph in paragraphs))
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        return _number(cell, text or "")
    if kind == "date":
        day = cell.attrib[f"{_OFFICE}date-value"][: len("YYYY-MM-DD")]
        return datetime.date.fromisoformat(day)
    if cell.get(f"{_TABLE}formula") and not kind and not paragraphs:
        return Uncalculated()
    return text


def _with_row_numbers(rows: Iterable[Element]) -> Iterator[tuple[Element, range]]:
    """Yield each XML row with the range of row numbers, from 1, that it covers.

    An .ods file stores a run of identical rows as one element with a repeat count.
    """
    start = 1
    for row in rows:
        end = start + int(row.get(f"{_TABLE}number-rows-repeated", 1))
        yield row, range(start, end)
        start = end


def _with_positions(elements: Iterable[Element]) -> Iterator[tuple[Element, range]]:
    """Yield each XML cell or column with the range of column positions, from 0, that it covers.

    An .ods file stores a run of identical cells or columns as one element with a repeat count.
    """
    start = 0
    for element in elements:
        end = start + int(element.get(f"{_TABLE}number-columns-repeated", 1))
        yield element, range(start, min(end, MAX_COLUMNS))
        start = end


def _styles_with(root: Element, properties: str, attribute: str, default: str) -> set[str | None]:
    """Return the names of the document's styles in which `attribute` differs from `default`.

    `properties` is the tag of the style's child that has the attribute, such as `text-properties`.
    This finds the styles that hide a sheet or strike text through.
    """
    names = set()
    for style in root.iter(f"{_STYLE}style"):
        for element in style.findall(f"{_STYLE}{properties}"):
            if element.get(attribute, default) != default:
                names.add(style.get(f"{_STYLE}name"))
    return names


def _is_hidden(row_or_column: Element) -> bool:
    """Return whether an XML row or column is hidden or filtered out."""
    return row_or_column.get(f"{_TABLE}visibility", "visible") != "visible"


def _merged_range(cell: Element, number: int, position: int) -> MergedRange | None:
    """Return the merged range that starts at an XML cell, or None if the cell is not merged.

    `number` is the cell's row, from 1, and `position` its column, from 0.
    """
    height = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
    width = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
    if height * width <= 1:
        return None
    return MergedRange(
        top=number, bottom=number + height - 1, left=position, right=position + width - 1
    )


def _grid(table: Element, is_hidden: bool, struck_styles: set[str | None], path: Path) -> Grid:
    """Return the grid of one sheet of an .ods file, given the sheet's XML `table` element.

    `struck_styles` names the styles that strike a cell's text through. Raises InputError, naming
    `path`, if the sheet has more than `MAX_CELLS` cells.
    """
    marks = Marks(hidden=is_hidden)
    for column, positions in _with_positions(table.iter(f"{_TABLE}table-column")):
        if _is_hidden(column):
            marks.hidden_columns.update(positions)

    cells: dict[Place, Any] = {}
    merged_ranges = []
    for row, numbers in _with_row_numbers(table.iter(f"{_TABLE}table-row")):
        for cell, positions in _with_positions(row):
            # The other kind of element is a cell that a merged one covers.
            value = _value(cell) if cell.tag == f"{_TABLE}table-cell" else None
            if value is None or not positions:
                continue
            if len(cells) + len(numbers) * len(positions) > MAX_CELLS:
                raise InputError(f"{path}: has more than {MAX_CELLS:,} cells. Split it.")
            formula = _FORMULA_MARKUP.sub("", cell.get(f"{_TABLE}formula", ""))
            for number, position in itertools.product(numbers, positions):
                cells[number, position] = value
                merged = _merged_range(cell, number, position)
                if merged:
                    merged_ranges.append(merged)
                if _is_hidden(row):
                    marks.hidden_rows.add(number)
                if cell.get(f"{_TABLE}style-name") in struck_styles:
                    marks.struck.add((number, position))
                if is_total(formula, position):
                    marks.totals.add((number, position))
    rows = fill_merged_and_yield_lines(cells, merged_ranges, marks)
    return Grid(sheet=table.get(f"{_TABLE}name"), delimiter=None, rows=rows, marks=marks)


def read_ods(content: bytes, path: Path) -> list[Grid]:
    """Return a grid for each sheet, given the `content.xml` of the file at `path`."""
    root = ElementTree.fromstring(content)
    hidden_styles = _styles_with(root, "table-properties", f"{_TABLE}display", "true")
    struck_styles = _styles_with(
        root, "text-properties", f"{_STYLE}text-line-through-style", "none"
    )
    grids = []
    for table in root.iter(f"{_TABLE}table"):
        is_hidden = table.get(f"{_TABLE}style-name") in hidden_styles
        grids.append(_grid(table, is_hidden, struck_styles, path))
    return grids
