"""Combining a face's main bars with its *extra bars*: added bars, bent bars and second layers.

A bar schedule may give these on different rows. A section's row may give `top_bars` of 3x16, and a
beam's row may add 2x14 to them. So the extra bars are collected separately while a member's rows
overrule one another, and are added at the end.
"""

from dataclasses import replace
from typing import NamedTuple

from rcrisk.base.keys.notation.bars import face_of, read_bars, written
from rcrisk.base.keys.notation.callouts import Callout
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import TOP_AND_BOTTOM_BARS, Cells, Entry
from rcrisk.inputs.importing.names import Specificity
from rcrisk.inputs.sheets.columns import ADDED_BAR_COLUMNS, ENDS, SECOND_LAYERS
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import COLUMN_OF, bars_of, is_in_span


class BarGroup(NamedTuple):
    """A set of bars that one schedule row gives or replaces as a whole, such as added top bars."""

    column: str  # the member table's column for their layer, such as `top_second_bars`
    role: str = ""  # `added` or `bent`; empty for the layer's main bars

    @property
    def face(self) -> str:
        """The face on which the bars lie, such as `top` for the column `top_second_bars`."""
        return self.column.partition("_")[0]


# The bars of each group, as a drawing writes them.
ExtraCells = dict[BarGroup, str]


class _RowBars(NamedTuple):
    """Extra bars as text, such as `2x14`, with the rank of the schedule row that gave them."""

    text: str
    specificity: Specificity


def _role(bars: Callout, column: str) -> str:
    """Return `added` or `bent` if the bars' label or their `column` says so, or else `""`."""
    for role in ("added", "bent"):
        if bars.role == role or role in column:
            return role
    return ""


def _grouped_bars(row: Row) -> dict[BarGroup, list[Callout]]:
    """Return the bars in a schedule's row, grouped by their layer and their role.

    `top_bars` of `2Ø16 + 2Ø14 ilave` give the top layer's main bars and its added bars. The
    returned bars have no labels, since the group says where they lie.
    """
    in_span = is_in_span(row)
    face_of_column = {column: face for face, column in COLUMN_OF.items()}
    for column, (face_at_support, face_in_span) in ADDED_BAR_COLUMNS.items():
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
    """Separate the added bars, bent bars and second layers from a schedule row's other values.

    `cells` are the values that were read from `row`, in which each face's bars are merged. Returns
    those cells with only the main bars in `top_bars` and `bottom_bars`, and then the extra bars by
    their group.
    """
    second_layers = [column for column in SECOND_LAYERS.values() if column in cells]
    layers = [*TOP_AND_BOTTOM_BARS, *second_layers]

    # A dash says that a layer has no main bars, which overrules other rows as bars would.
    extra = {BarGroup(column): "-" for column in layers if row.values.get(column) == "-"}
    for group, bars in _grouped_bars(row).items():
        if group.column in layers:
            extra[group] = written(bars)

    main_cells = {column: value for column, value in cells.items() if column not in layers}
    for column in TOP_AND_BOTTOM_BARS:
        if BarGroup(column) in extra:
            main_cells[column] = extra.pop(BarGroup(column))
    return main_cells, extra


def _replaced_faces(cells: Cells) -> set[str]:
    """Return the faces, of `top` and `bottom`, whose main bars a schedule row's `cells` replace."""
    if "total_bars" in cells or "section_file" in cells:
        return {"top", "bottom"}
    return {BarGroup(column).face for column in TOP_AND_BOTTOM_BARS if column in cells}


class ExtraBars:
    """A collector of one member's added bars, bent bars and second layers from a bar schedule.

    Call `take` with each of the member's rows, and then `add_to`.
    """

    def __init__(self) -> None:
        # By the end, which is `left` or `right`, and the group.
        self._by_end_and_group: dict[tuple[str, BarGroup], _RowBars] = {}
        self._bent_bars_need_confirming = False

    def take(
        self, specificity: Specificity, end: str | None, cells: Cells, extra: ExtraCells
    ) -> None:
        """Record one schedule row's `extra` bars, at the `left` or `right` `end`, or None for both.

        Rows must come in order of `specificity`, from a section's to a member's in one storey. If a
        row's `cells` give a face's main bars, the extra bars that less specific rows gave that face
        are dropped.
        """
        ends = [end] if end else ENDS
        faces = _replaced_faces(cells)
        for (earlier_end, group), earlier in list(self._by_end_and_group.items()):
            if not faces or earlier_end not in ends or earlier.specificity >= specificity:
                continue
            # Bent bars pass from one face to the other, so the user must confirm them if either
            # face gets new main bars.
            if group.role == "bent" and group not in extra:
                self._bent_bars_need_confirming = True
            if group.face in faces:
                del self._by_end_and_group[earlier_end, group]
        for row_end in ends:
            for group, text in extra.items():
                self._by_end_and_group[row_end, group] = _RowBars(
                    text=text, specificity=specificity
                )

    def add_to(self, entry: Entry) -> None:
        """Add the collected extra bars to the main bars in a member's `entry`.

        The user is asked to confirm a face that has extra bars but no main ones, and a member whose
        main bars were overruled by a row that says nothing of its bent bars.
        """
        for (end, group), extra in self._by_end_and_group.items():
            before = entry.ends[end].get(group.column)
            bars = [*read_bars(before or "-"), *read_bars(extra.text)]
            entry.put({group.column: written(bars)}, end)
            entry.scheduled.add(group.column)
            if before is None and group.column in TOP_AND_BOTTOM_BARS:
                note = say("A face has added bars but no main bars. Check that none are missing.")
                entry.mark_assumed([group.column], note)
        if self._bent_bars_need_confirming:
            note = say(
                "A more specific row replaces the member's straight bars, but does not mention "
                "its bent bars. Check those."
            )
            entry.mark_assumed(["top_bars"], note)
