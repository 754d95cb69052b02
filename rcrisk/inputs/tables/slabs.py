"""Giving the beams of a building's table their slabs, where the table leaves something open.

A slab's thickness, width and bars each come from the first of these that has them:

1. the row, unless it lists the cell under `assumed`;
2. the config's `building.slab`;
3. the row's assumed value;
4. for the width the rule in `frame.floors`, and for the bars 0.2 % of the slab's area in each face.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rcrisk.building.settings import SlabSettings
from rcrisk.frame.floors import Flange, Floors, assumed_slab_bars
from rcrisk.frame.frame import Frame
from rcrisk.frame.pieces import Piece
from rcrisk.frame.spans import Span
from rcrisk.inputs.sheets.recognising import DASHES
from rcrisk.inputs.sheets.table import Row

_BARS = ("slab_top_bars", "slab_bottom_bars")
_SLAB_COLUMNS = ("slab_width", "slab_thickness", "slab_drop", *_BARS)
Cells = dict[str, Any]


class SlabCells(NamedTuple):
    """The cells to put into a table's rows, and the beams for which something was assumed."""

    by_row: dict[int, Cells]  # by the row's number; None empties a cell
    assumed_bars: set[str]  # the labels of beams whose slabs have the assumed 0.2 %


def assumed_columns(row: Row) -> list[str]:
    """Return the names of the columns that a row's `assumed` cell lists."""
    return re.split(r"[,;\s]+", row.values.get("assumed", ""))


def put_cells(row: Row, cells: Cells) -> None:
    """Put `cells` into `row` in place of what was typed there. None empties a cell."""
    row.headings = {name: heading for name, heading in row.headings.items() if name not in cells}
    row.values = {name: value for name, value in (row.values | cells).items() if value is not None}


def without_open_slab(row: Row) -> Cells:
    """Return the changes that take a slab of unknown width or thickness off a row, if it has one.

    The width follows from the frame, and the frame is first built from the rows without it.
    """
    if row.has_all("slab_width", "slab_thickness"):
        return {}
    cells: Cells = {name: None for name in _SLAB_COLUMNS if name in row.values}
    if cells:
        cells["shape"] = None
    return cells


def _given(row: Row, settings: SlabSettings) -> Cells:
    """Return the slab's cells that a row and the config's `building.slab` give between them."""
    of_config = {
        "slab_width": settings.width,
        "slab_thickness": settings.thickness,
        "slab_top_bars": settings.top,
        "slab_bottom_bars": settings.bottom,
    }
    cells = {name: row.values[name] for name in _SLAB_COLUMNS if name in row.values}
    assumed = assumed_columns(row)
    for name, value in of_config.items():
        if value is not None and (name not in cells or name in assumed):
            cells[name] = value
    return cells


def slab_cells(
    rows_of: Mapping[Piece, Sequence[Row]], typed: Mapping[int, Row], settings: SlabSettings
) -> SlabCells:
    """Return the cells that complete the slab of each beam.

    `rows_of` has the table's pieces, read `without_open_slab`, and `typed` has its rows as they
    were typed, by number. A beam has no slab if nothing gives a thickness, if its `slab_width` is a
    dash, or if it is not a rectangle or a tee.
    """
    found = SlabCells(by_row={}, assumed_bars=set())
    widths = _Widths(list(rows_of))
    for piece, rows in rows_of.items():
        if piece.kind != "beam" or not (piece.size and piece.size.width):
            continue
        for number in dict.fromkeys(row.number for row in rows):
            row = typed[number]
            cells = _given(row, settings)
            is_ruled_out = row.typed("slab_width") in DASHES or row.has_any("section_file")
            if is_ruled_out or "slab_thickness" not in cells:
                continue
            thickness = cells["slab_thickness"]
            width = cells.get("slab_width") or widths.of(piece, thickness)
            if "slab_width" not in row.values and (width or 0) <= piece.size.width:
                found.by_row[number] = without_open_slab(row)
                continue
            cells |= {"shape": "tee", "slab_width": width}
            if "slab_width" not in row.values:
                cells["slab_thickness"] = Flange(width, thickness).thickness_in(piece.size.depth)
            for name, of_config in zip(_BARS, (settings.top, settings.bottom), strict=True):
                if name not in cells or (name in assumed_columns(row) and of_config is None):
                    found.assumed_bars.add(piece.label)
                cells.setdefault(name, assumed_slab_bars(thickness))
            changes = {name: cells[name] for name in cells if cells[name] != row.values.get(name)}
            if changes:
                found.by_row[number] = changes
    return found


class _Widths:
    """The widths of slab that the rule gives a table's beams. The frame is built on first use."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._pieces = pieces
        self._spans_of: dict[Piece, list[Span]] = {}
        self._floors: Floors | None = None

    def of(self, piece: Piece, thickness: float) -> float:
        """Return the width in mm of the widest flange among the spans of `piece`, or 0."""
        if self._floors is None:
            frame = Frame(self._pieces)
            self._floors = Floors(frame.spans)
            self._spans_of = frame.spans_of
        spans = self._spans_of.get(piece, ())
        flanges = [self._floors.flange_of_thickness(span, thickness) for span in spans]
        return max((flange.width for flange in flanges if flange), default=0.0)
