"""Finding the members of a model that a bar schedule's row names, by label, section or storey."""

import re
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.keys.words import join_name
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import WALL_BARS, Entry
from rcrisk.inputs.sheets.columns import whole_member_column
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.rows import KINDS, kind_in

# What separates the names in a cell that lists several.
_SEPARATOR = re.compile("[,;]")
# The columns of bars that a row for a wall does not have.
_NOT_FOR_WALLS = ("top_bars", "bottom_bars", "total_bars", "ring_bars")


class Specificity(IntEnum):
    """How narrowly a bar schedule's row picks its members. A higher value overrules a lower one."""

    SECTION = 0
    SECTION_ON_A_STOREY = 1
    MEMBER = 2
    MEMBER_ON_A_STOREY = 3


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


def _specificity(names_a_member: bool, names_a_storey: bool) -> Specificity:
    """Return a bar schedule row's rank, from whether it names a member, and a storey."""
    if names_a_member:
        return Specificity.MEMBER_ON_A_STOREY if names_a_storey else Specificity.MEMBER
    return Specificity.SECTION_ON_A_STOREY if names_a_storey else Specificity.SECTION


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

        `B1, B2` is split at commas and semicolons, unless the whole text is a name in the model.
        """
        cell = row.values.get("name", row.values.get("section", ""))
        if self._find(cell, row).entries:
            return [cell]
        return _SEPARATOR.split(cell)

    def _storeys_in(self, cell: str) -> list[str]:
        """Return the storeys in a `cell` such as `1,2`, split unless it is one storey's name."""
        if join_name(cell) in self._storeys:
            return [cell]
        return _SEPARATOR.split(cell)

    def match(self, row: Row) -> RowMatch:
        """Return the members that a schedule's row picks by its `name`, `section` and `storey`.

        If only some of the row's names are in the model, the result has both members and a
        `problem`.
        """
        names = self._names(row)
        entries: list[Entry] = []
        unknown = []
        names_a_member = False
        for name in dict.fromkeys(name.strip() for name in names):
            match = self._find(name, row)
            entries += match.entries
            if not match.entries:
                unknown.append(name)
            elif not match.is_by_section:
                names_a_member = True
        entries = list(dict.fromkeys(entries))

        names_a_storey = "storey" in row.values
        if names_a_storey:
            storeys = self._storeys_in(row.values["storey"])
            unknown += [name.strip() for name in storeys if join_name(name) not in self._storeys]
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
        specificity = _specificity(names_a_member, names_a_storey)
        return RowMatch(entries=entries, specificity=specificity, problem=problem)
