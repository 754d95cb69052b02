"""`Entry`, in which an import gathers one member's or one section's cells of the member table."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rcrisk.inputs.models.drawings import Drawing
from rcrisk.inputs.sheets.columns import BY_END, ENDS, LEGS

# Groups of a member table's columns.
SIZES = ("width", "height", "diameter")
TOP_AND_BOTTOM_BARS = ("top_bars", "bottom_bars")
BEAM_AND_COLUMN_BARS = (
    *TOP_AND_BOTTOM_BARS,
    "side_bars",
    "top_second_bars",
    "bottom_second_bars",
    "ring_bars",
    "total_bars",
)
WALL_BARS = ("boundary_length", "boundary_bars", "web_bars")
SLAB_BARS = ("slab_top_bars", "slab_bottom_bars")
BARS = (*BEAM_AND_COLUMN_BARS, *WALL_BARS)
HOOP_DIAMETER_AND_SPACING = ("hoop_diameter", "hoop_spacing")
HOOPS = (*HOOP_DIAMETER_AND_SPACING, *LEGS, "hoops")
COVERS_TO_CENTRE = ("cover_to_centre", "bottom_cover_to_centre")
COVERS = ("cover", *COVERS_TO_CENTRE)
# Columns that the table reader knows by one name (the key), and an import writes under another.
RENAMED_COLUMNS = {"f_c": "f_ck", "f_y": "f_yk"}

# A schedule's size is the model's if they differ by less than this, in mm.
SAME_SIZE = 1
# The other units in which a schedule's sizes may be, without its saying so.
MM_PER_UNIT = {"cm": 10, "m": 1000, "in": 25.4}

# One row of a member table: its values by their columns.
Cells = dict[str, Any]


class BarPattern(NamedTuple):
    """The numbers of bars on the faces of a rectangular column."""

    on_top: int  # with the corners. The bottom has as many.
    on_each_side: int  # between the corners

    @property
    def total(self) -> int:
        """The number of bars in the section."""
        return 2 * (self.on_top + self.on_each_side)


class AxialLoad(NamedTuple):
    """A member's axial force in one load case."""

    case: str | None  # None if the force table names no cases
    axial: float  # kN, with compression positive


@dataclass(eq=False)
class Entry:
    """The values that an import has found so far for one member or section, by table column.

    An entry starts from the analysis model, takes the values of a bar schedule and a force table,
    and becomes rows of the member table. Bars and hoops may differ between the two ends, so they
    are in `ends`, as in `ends["left"]["top_bars"] == "3x16"`. Everything else is in `cells`, as in
    `cells["width"] == 300`. A value that is not known is absent. Units are mm, MPa, kN and kNm.
    """

    cells: Cells = field(default_factory=dict)
    ends: dict[str, Cells] = field(default_factory=lambda: {end: {} for end in ENDS})
    assumed: set[str] = field(default_factory=set)  # columns that the user should confirm
    # Each sentence for the user, mapped to the column that it is about, or to "".
    notes: dict[str, str] = field(default_factory=dict)
    scheduled: set[str] = field(default_factory=set)  # columns that a bar schedule gave
    panels: tuple[str, ...] = ()  # the labels of the model's panels that make up a wall
    pier: str = ""  # the label of the model's pier that a wall belongs to
    # A column's numbers of bars in the model, which are known even if their size is a placeholder.
    pattern: BarPattern | None = None
    loads: list[AxialLoad] = field(default_factory=list)  # each becomes a row of the member table
    # The outline of a column that is no rectangle or circle. Its `width` and `height` are then the
    # overall sizes, and its bars are the drawing's, unless it has `total_bars`.
    drawing: Drawing | None = None
    has_cages: bool = False  # the file of its drawing has cages, to which the row's hoops apply

    @property
    def name(self) -> str:
        """The member's name, which may recur on other storeys."""
        return self.cells["name"]

    @property
    def storey(self) -> str:
        """The name of the member's storey."""
        return self.cells["storey"]

    @property
    def kind(self) -> str:
        """The kind of member: `beam`, `column` or `wall`."""
        return self.cells["member"]

    @property
    def section(self) -> str:
        """The name of the member's section in the analysis model."""
        return self.cells["section"]

    def copy_of_section(self) -> "Entry":
        """Return an independent copy of a section's entry, as the starting point for one member."""
        return Entry(
            cells=dict(self.cells),
            ends={end: dict(cells) for end, cells in self.ends.items()},
            assumed=set(self.assumed),
            notes=dict(self.notes),
            pattern=self.pattern,
            drawing=self.drawing,
        )

    def _cells_at(self, end: str | None) -> list[Cells]:
        """Return a list of the bar and hoop cells of one `end`, or of both if `end` is None."""
        return [self.ends[end]] if end else list(self.ends.values())

    def put(self, cells: Cells, end: str | None = None) -> None:
        """Store `cells`, such as `{"cover": 30}`, in this entry, skipping any value that is None.

        Bars and hoops go to the `left` or the `right` `end`, or to both if `end` is None.
        """
        for column, value in cells.items():
            if value is None:
                continue
            if column in BY_END:
                for end_cells in self._cells_at(end):
                    end_cells[column] = value
            else:
                self.cells[column] = value

    def clear(self, columns: Collection[str], end: str | None = None) -> None:
        """Remove the values of `columns` from this entry, with their notes and `assumed` marks.

        Bars and hoops are removed from the `left` or the `right` `end`, or from both if `end` is
        None.
        """
        for cells in (self.cells, *self._cells_at(end)):
            for column in columns:
                cells.pop(column, None)
        self.assumed -= set(columns)
        self.notes = {note: about for note, about in self.notes.items() if about not in columns}

    def has(self, *columns: str) -> bool:
        """Return whether this entry has a value in any of `columns`, at either end."""
        return any(self._has_at(end, columns) for end in ENDS)

    def _has_at(self, end: str, columns: Collection[str]) -> bool:
        """Return whether any of `columns` has a value for the whole member, or for this `end`."""
        return any(column in self.cells or column in self.ends[end] for column in columns)

    def note(self, sentence: str, about: str = "") -> None:
        """Add a note for the user, which is removed if the column that it is `about` is cleared."""
        self.notes[sentence] = about

    def mark_assumed(self, columns: Collection[str], why: str) -> None:
        """Mark each of `columns` that has a value as assumed, which asks the user to confirm it.

        The sentence `why` becomes a note about the first of the columns, even if none has a value.
        """
        self.note(why, about=next(iter(columns), ""))
        self.assumed.update(column for column in columns if self.has(column))

    def flat(self) -> Cells:
        """Return this entry's values as one row, with no axial loads from a force table.

        A value that differs between the ends gets two columns, such as `top_bars_left` and
        `top_bars_right`. What a column's section file holds is left out.
        """
        cells = dict(self.cells)
        left, right = self.ends["left"], self.ends["right"]
        in_section_file: tuple[str, ...] = ()
        if self.drawing and "section_file" in cells:
            in_section_file = (*SIZES, *BARS, *COVERS, *(() if self.has_cages else HOOPS))
        for column in in_section_file:
            cells.pop(column, None)
        for column in left | right:
            if column in in_section_file:
                continue
            if left.get(column) == right.get(column):
                cells[column] = left[column]
            else:
                cells[f"{column}_left"] = left.get(column)
                cells[f"{column}_right"] = right.get(column)
        return cells

    def to_fill(self) -> list[str]:
        """Return the blank columns that must be filled in to analyse this member as it is built.

        A column that is blank at only one end is named for that end, as in `top_bars_left`.
        """
        blank = []
        for column, alternatives in self._required_columns().items():
            blank_ends = [end for end in ENDS if not self._has_at(end, (column, *alternatives))]
            if len(blank_ends) == len(ENDS):
                blank.append(column)
            else:
                blank += [f"{column}_{end}" for end in blank_ends]
        needs_load = self.cells.get("member") in ("column", "wall")
        if needs_load and not self.loads and not self.has("axial"):
            blank.append("axial")
        return blank

    def _required_columns(self) -> dict[str, tuple[str, ...]]:
        """Return each column that the member's section needs, with the columns that can replace it.

        `"f_ck": ("concrete",)` means that either a strength or a concrete class is enough.
        """
        required: dict[str, tuple[str, ...]] = {}
        if self.drawing or not self.has("section_file"):
            for column in self._required_bars():
                required[column] = ("total_bars",)
            for column in HOOP_DIAMETER_AND_SPACING:
                required[column] = ("hoops",)
            if self._required_bars():
                required["cover"] = COVERS_TO_CENTRE
        required["f_ck"] = ("concrete",)
        required["f_yk"] = ("steel",)
        return required

    def _required_bars(self) -> tuple[str, ...]:
        """Return the columns of bars that the section needs, such as a circle's `ring_bars`."""
        if self.drawing:
            return () if self.drawing.bars else ("total_bars",)
        shape = self.cells.get("shape")
        if shape == "wall":
            return WALL_BARS
        if shape == "circle":
            return ("ring_bars",)
        # Once a column has some bars, blank side bars mean that it has none there.
        if self.cells.get("member") == "column" and shape == "rectangle" and not self.has(*BARS):
            return (*TOP_AND_BOTTOM_BARS, "side_bars")
        return TOP_AND_BOTTOM_BARS
