"""Finding the members of a model that a bar schedule's row names, by label, section or storey."""

from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.keys.words import join_name
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import MM_PER_UNIT, SAME_SIZE, WALL_BARS, Entry
from rcrisk.inputs.importing.name_lists import names_in
from rcrisk.inputs.sheets.columns import whole_member_column
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import size_of
from rcrisk.inputs.tables.rows import KINDS, kind_in

# The columns of bars that a row for a wall does not have.
_NOT_FOR_WALLS = ("top_bars", "bottom_bars", "total_bars", "ring_bars")


class Specificity(IntEnum):
    """How narrowly a bar schedule's row picks its members. A higher value overrules a lower one."""

    SECTION = 0
    SIZE = 1  # the walls of a section that have one size
    SECTION_ON_A_STOREY = 2
    SIZE_ON_A_STOREY = 3
    MEMBER = 4
    MEMBER_ON_A_STOREY = 5


class RowMatch(NamedTuple):
    """The members of the model to which one row of a bar schedule applies."""

    entries: list[Entry]
    specificity: Specificity
    problem: str | None  # why the row, or one of the names in it, matches no member


class _NameMatch(NamedTuple):
    """The members of the model that one name in a bar schedule refers to."""

    entries: list[Entry]
    is_by_section: bool = False  # the name is that of their section, and not their label


def _kinds_meant(row: Row) -> tuple[str, ...]:
    """Return the kinds of member, such as `("beam", "column")`, that a schedule's row may mean.

    If the row does not state a kind, its columns decide: `web_bars` mean a wall. This matters in
    SAP2000, where a line member and a panel may have the same number.
    """
    kind = kind_in(row)
    if kind in KINDS:
        return (kind,)
    columns = {whole_member_column(column) for column in row.values}
    if columns.intersection(WALL_BARS):
        return ("wall",)
    if columns.intersection(_NOT_FOR_WALLS):
        return ("beam", "column")
    return KINDS


def _specificity(names_a_member: bool, picks_a_size: bool, names_a_storey: bool) -> Specificity:
    """Return a bar schedule row's rank, from whether it picks a member, a size and a storey."""
    if names_a_member:
        return Specificity.MEMBER_ON_A_STOREY if names_a_storey else Specificity.MEMBER
    if picks_a_size:
        return Specificity.SIZE_ON_A_STOREY if names_a_storey else Specificity.SIZE
    return Specificity.SECTION_ON_A_STOREY if names_a_storey else Specificity.SECTION


def _wall_length_in(row: Row) -> float | None:
    """Return the length of wall that a schedule's row gives as its `height` or `size`, or None."""
    if "height" in row.values:
        return row.values["height"]
    size = size_of(row) if "size" in row.values else None
    return size[1].height if size else None


def _walls_of_length(walls: Sequence[Entry], length: float) -> list[Entry]:
    """Return the `walls` that have a `length` in plan, which may be in mm, cm, m or inches."""
    for mm_per_unit in (1, *MM_PER_UNIT.values()):
        in_mm = length * mm_per_unit
        exact = [wall for wall in walls if round(wall.cells["height"]) == round(in_mm)]
        near = [wall for wall in walls if abs(wall.cells["height"] - in_mm) < SAME_SIZE]
        if exact or near:
            return exact or near
    return []


class MemberIndex:
    """A model's members indexed by label, pier, panel and section, to match a bar schedule."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._by_name: dict[str, list[Entry]] = defaultdict(list)  # by member's or pier's name
        self._by_panel: dict[str, list[Entry]] = defaultdict(list)
        self._by_section: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            for name in {entry.name, entry.pier} - {""}:
                self._by_name[join_name(name)].append(entry)
            for label in entry.panels:
                self._by_panel[join_name(label)].append(entry)
            self._by_section[join_name(entry.section)].append(entry)
        self._storeys = {join_name(entry.storey) for entry in entries}

    def _find(self, name: str, row: Row) -> _NameMatch:
        """Return the members that one `name` from a bar schedule's `row` refers to.

        If the row has a `name` column, the name is tried as a member's or a pier's, then as a
        panel's, and then as a section's. Otherwise it is tried only as a section's.
        """
        indices = [self._by_section]
        if "name" in row.values:
            indices = [self._by_name, self._by_panel, self._by_section]
        kinds = _kinds_meant(row)
        for index in indices:
            entries = [entry for entry in index.get(join_name(name), ()) if entry.kind in kinds]
            if entries:
                return _NameMatch(entries=entries, is_by_section=index is self._by_section)
        return _NameMatch(entries=[])

    def _names(self, row: Row) -> list[str]:
        """Return the names in a schedule row's `name` cell, or else in its `section` cell.

        `B1, B2` is split at commas and semicolons, except within a name of the model.
        """
        cell = row.values.get("name", row.values.get("section", ""))
        return names_in(cell, lambda name: bool(self._find(name, row).entries))

    def match(self, row: Row) -> RowMatch:
        """Return the members that a schedule's row picks by its `name`, `section` and `storey`.

        If only some of the row's names are in the model, the result has both members and a
        `problem`. A row for a section of walls that gives a length is for the walls of that length.
        """
        names = self._names(row)
        entries: list[Entry] = []
        unknown = []
        names_a_member = False
        for name in names:
            match = self._find(name, row)
            entries += match.entries
            if not match.entries:
                unknown.append(name)
            elif not match.is_by_section:
                names_a_member = True
        entries = list(dict.fromkeys(entries))

        picks_a_size = False
        are_walls = {entry.kind for entry in entries} == {"wall"}
        length = _wall_length_in(row) if are_walls and not names_a_member else None
        if length:
            of_length = _walls_of_length(entries, length)
            # Walls that are all alike keep a row of another size, which then gets a warning.
            if of_length or len({round(wall.cells["height"]) for wall in entries}) > 1:
                entries, picks_a_size = of_length, True
            if not entries:
                unknown.append(f"{listed(names)} ({length:g})")

        names_a_storey = "storey" in row.values
        if names_a_storey:
            storeys = names_in(row.values["storey"], lambda name: join_name(name) in self._storeys)
            unknown += [name for name in storeys if join_name(name) not in self._storeys]
            storey_keys = {join_name(name) for name in storeys}
            entries = [entry for entry in entries if join_name(entry.storey) in storey_keys]

        problem = None
        if unknown or not entries:
            problem = say(
                "Row {} names something that is not in the model: {}.",
                row.number,
                listed(unknown or names),
            )

        # Where a row has a name and one of the model's sections, the two must go together.
        section = join_name(row.values.get("section", ""))
        if entries and "name" in row.values and section in self._by_section:
            entries = [entry for entry in entries if join_name(entry.section) == section]
            if not entries:
                problem = say(
                    "Row {} gives a section that differs from the model's. Check that the row "
                    "names the member by its label in the model.",
                    row.number,
                )
        specificity = _specificity(names_a_member, picks_a_size, names_a_storey)
        return RowMatch(entries=entries, specificity=specificity, problem=problem)
