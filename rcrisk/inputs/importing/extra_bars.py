"""Added bars, bent bars and second layers, which may be on other rows than a face's own bars.

A section's row may give `top_bars` of 3x16, and a beam's row may add 2x14 to them. So these extra
bars are kept apart while a member's rows overrule one another, and are added at the end.
"""

from dataclasses import replace
from typing import NamedTuple

from rcrisk.base.keys.notation.bars import face_of, read_bars, written
from rcrisk.base.keys.notation.callouts import Callout
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import TOP_AND_BOTTOM_BARS, Cells, Entry
from rcrisk.inputs.importing.names import Closeness
from rcrisk.inputs.sheets.columns import ENDS, JOINING, SECOND_LAYERS
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import COLUMN_OF, bars_of, is_in_span


class BarGroup(NamedTuple):
    """Bars that a row gives, and that another row may replace, as one."""

    column: str  # of the member table, to which they belong
    role: str = ""  # `added` or `bent`; empty for the layer's own bars

    @property
    def face(self) -> str:
        """Whether they are at the `top` or the `bottom`."""
        return self.column.partition("_")[0]


# The bars of each group, as a drawing writes them.
ExtraCells = dict[BarGroup, str]


class _HeldBars(NamedTuple):
    """A group's bars, with the closeness of the row that gave them."""

    text: str
    closeness: Closeness


def _role(bars: Callout, column: str) -> str:
    """Return `added` or `bent` if the bars or their column say so, or else an empty text."""
    for role in ("added", "bent"):
        if bars.role == role or role in column:
            return role
    return ""


def _grouped_bars(row: Row) -> dict[BarGroup, list[Callout]]:
    """Return all the bars on a row's faces by their group, without the words that place them."""
    in_span = is_in_span(row)
    face_of_column = {column: face for face, column in COLUMN_OF.items()}
    for column, (face_at_support, face_in_span) in JOINING.items():
        face_of_column[column] = face_in_span if in_span else face_at_support

    groups: dict[BarGroup, list[Callout]] = {}
    for column, usual_face in face_of_column.items():
        if column not in row.values:
            continue
        for bars in bars_of(row, column):
            face = face_of(bars, usual_face, in_span)
            group = BarGroup(column=COLUMN_OF[face], role=_role(bars, column))
            groups.setdefault(group, []).append(replace(bars, face="", role="", end="", layer=0))
    return groups


def split_extra(row: Row, cells: Cells) -> tuple[Cells, ExtraCells]:
    """Take the extra bars out of the `cells` that were read from a row.

    Returns the cells with only the first layers' own bars, and the extra bars.
    """
    second_layers = [column for column in SECOND_LAYERS.values() if column in cells]
    layers = [*TOP_AND_BOTTOM_BARS, *second_layers]

    # A dash says that a layer has no bars of its own, which overrules other rows as bars would.
    extra = {BarGroup(column): "-" for column in layers if row.values.get(column) == "-"}
    for group, bars in _grouped_bars(row).items():
        if group.column in layers:
            extra[group] = written(bars)

    plain_cells = {column: value for column, value in cells.items() if column not in layers}
    for column in TOP_AND_BOTTOM_BARS:
        if BarGroup(column) in extra:
            plain_cells[column] = extra.pop(BarGroup(column))
    return plain_cells, extra


def _replaced_faces(cells: Cells) -> set[str]:
    """Return the faces whose own bars a row's cells give."""
    if "total_bars" in cells or "section_file" in cells:
        return {"top", "bottom"}
    return {BarGroup(column).face for column in TOP_AND_BOTTOM_BARS if column in cells}


class ExtraBars:
    """The extra bars of one member, gathered from its rows."""

    def __init__(self) -> None:
        # By the end, which is `left` or `right`, and the group.
        self._held: dict[tuple[str, BarGroup], _HeldBars] = {}
        self._are_bent_bars_in_doubt = False

    def take(self, closeness: Closeness, end: str | None, cells: Cells, extra: ExtraCells) -> None:
        """Take a row for the `left` or the `right` end, or with None for both.

        Rows must come in order, from the least specific (a section's) to the most (a member's in
        one storey). If a row's `cells` give a face's main bars, the extra bars that less specific
        rows gave that face are dropped.
        """
        ends = [end] if end else ENDS
        faces = _replaced_faces(cells)
        for (held_end, group), held in list(self._held.items()):
            if not faces or held_end not in ends or held.closeness >= closeness:
                continue
            # Bent bars pass from one face to the other, so new bars on either put them in doubt.
            if group.role == "bent" and group not in extra:
                self._are_bent_bars_in_doubt = True
            if group.face in faces:
                del self._held[held_end, group]
        for row_end in ends:
            for group, text in extra.items():
                self._held[row_end, group] = _HeldBars(text=text, closeness=closeness)

    def add_to(self, entry: Entry) -> None:
        """Add them to the member's bars, and mark for the user to confirm what is in doubt."""
        for (end, group), held in self._held.items():
            before = entry.ends[end].get(group.column)
            bars = [*read_bars(before or "-"), *read_bars(held.text)]
            entry.put({group.column: written(bars)}, end)
            entry.scheduled.add(group.column)
            if before is None and group.column in TOP_AND_BOTTOM_BARS:
                note = say("A face has only added bars, and none that they add to.")
                entry.mark_assumed([group.column], note)
        if self._are_bent_bars_in_doubt:
            note = say("A row overrules its straight bars, and says nothing of its bent ones.")
            entry.mark_assumed(["top_bars"], note)
