"""A member, or a section, on its way into a member table."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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
BARS = (*BEAM_AND_COLUMN_BARS, *WALL_BARS)
HOOP_DIAMETER_AND_SPACING = ("hoop_diameter", "hoop_spacing")
HOOPS = (*HOOP_DIAMETER_AND_SPACING, *LEGS, "hoops")
COVERS_TO_CENTRE = ("cover_to_centre", "bottom_cover_to_centre")
COVERS = ("cover", *COVERS_TO_CENTRE)
# Columns by the name under which they are read, with the one under which they are written.
RENAMED = {"f_c": "f_ck", "f_y": "f_yk"}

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
    """What is known of a member or a section, by a member table's columns.

    A value that is not known has no cell. Bars and hoops may differ between the two ends, so
    they are in `ends`. Everything else is in `cells`.
    """

    cells: Cells = field(default_factory=dict)
    ends: dict[str, Cells] = field(default_factory=lambda: {end: {} for end in ENDS})
    assumed: set[str] = field(default_factory=set)  # columns that the user should confirm
    notes: dict[str, str] = field(default_factory=dict)  # each with the column that it is about
    scheduled: set[str] = field(default_factory=set)  # columns that a bar schedule gave
    panels: tuple[str, ...] = ()  # the labels of those that a wall is made of
    pier: str = ""  # the one that a wall is, or is part of
    pattern: BarPattern | None = None  # the model's, even where its bar size is a placeholder
    loads: list[AxialLoad] = field(default_factory=list)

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
        """Whether the member is a `beam`, a `column` or a `wall`."""
        return self.cells["member"]

    @property
    def section(self) -> str:
        """The name of its section in the model."""
        return self.cells["section"]

    def copy_of_section(self) -> "Entry":
        """Return a copy of a section's entry, to become that of one of its members."""
        return Entry(
            cells=dict(self.cells),
            ends={end: dict(cells) for end, cells in self.ends.items()},
            assumed=set(self.assumed),
            notes=dict(self.notes),
            pattern=self.pattern,
        )

    def _cells_at(self, end: str | None) -> list[Cells]:
        """Return the cells of one end, or those of both if `end` is None."""
        return [self.ends[end]] if end else list(self.ends.values())

    def put(self, cells: Cells, end: str | None = None) -> None:
        """Set the values that are not None. Bars and hoops go to one `end`, or else to both."""
        for column, value in cells.items():
            if value is None:
                continue
            if column in BY_END:
                for end_cells in self._cells_at(end):
                    end_cells[column] = value
            else:
                self.cells[column] = value

    def clear(self, columns: Collection[str], end: str | None = None) -> None:
        """Remove values, with their notes. Bars and hoops go from one `end`, or else from both."""
        for cells in (self.cells, *self._cells_at(end)):
            for column in columns:
                cells.pop(column, None)
        self.assumed -= set(columns)
        self.notes = {note: about for note, about in self.notes.items() if about not in columns}

    def has(self, *columns: str) -> bool:
        """Return whether any of these columns has a value, at either end."""
        return any(self._has_at(end, columns) for end in ENDS)

    def _has_at(self, end: str, columns: Collection[str]) -> bool:
        """Return whether any of these columns has a value that holds at one end."""
        return any(column in self.cells or column in self.ends[end] for column in columns)

    def note(self, sentence: str, about: str = "") -> None:
        """Add a note for the user. It is removed if the column that it is `about` is cleared."""
        self.notes[sentence] = about

    def mark_assumed(self, columns: Collection[str], why: str) -> None:
        """Ask the user to confirm those of these columns that have a value.

        The sentence `why` becomes a note about the first of them.
        """
        self.note(why, about=next(iter(columns), ""))
        self.assumed.update(column for column in columns if self.has(column))

    def flat(self) -> Cells:
        """Return it as one row. Where its ends differ, each has a column, as `top_bars_left`."""
        cells = dict(self.cells)
        left, right = self.ends["left"], self.ends["right"]
        for column in left | right:
            if left.get(column) == right.get(column):
                cells[column] = left[column]
            else:
                cells[f"{column}_left"] = left.get(column)
                cells[f"{column}_right"] = right.get(column)
        return cells

    def to_fill(self) -> list[str]:
        """Return the blank columns without which it cannot be analysed as it is built."""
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
        """Return the columns that its section needs, each with those that may stand for it."""
        required: dict[str, tuple[str, ...]] = {}
        if not self.has("section_file"):
            for column in self._required_bars():
                required[column] = ("total_bars",)
            for column in HOOP_DIAMETER_AND_SPACING:
                required[column] = ("hoops",)
            required["cover"] = COVERS_TO_CENTRE
        required["f_ck"] = ("concrete",)
        required["f_yk"] = ("steel",)
        return required

    def _required_bars(self) -> tuple[str, ...]:
        """Return the columns of bars that its shape needs."""
        shape = self.cells.get("shape")
        if shape == "wall":
            return WALL_BARS
        if shape == "circle":
            return ("ring_bars",)
        # Once a column has some bars, blank side bars mean that it has none there.
        if self.cells.get("member") == "column" and shape == "rectangle" and not self.has(*BARS):
            return (*TOP_AND_BOTTOM_BARS, "side_bars")
        return TOP_AND_BOTTOM_BARS
