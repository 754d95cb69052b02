"""A schedule's members, and the cases in which each is analysed: its loads, ends and directions."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rcrisk.base.errors import InputError, listed, shown
from rcrisk.base.language import say
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.sheets.columns import ENDS, LOADS, SCHEDULE, Column
from rcrisk.inputs.sheets.table import Row, refuse, refuse_bad
from rcrisk.inputs.tables.member_table import member_config, read_members
from rcrisk.inputs.tables.rows import end_and_section, ends_of, member_key, section_cells
from rcrisk.members.directions import directions_of
from rcrisk.reporting.summaries.common import Skipped

# The word for each upright direction of bending, by the load's angle in degrees.
BENDING = {0.0: "sagging", 180.0: "hogging"}
# This stands in a message for the file and row, so that rows with one fault can share the message.
_ROW_PLACE = "\0"
_MOST_ROWS_LISTED = 30
_MOST_NAMES_LISTED = 20


def _heaviest(rows: list[Row]) -> Row:
    """Return the first of the rows with the largest axial load."""
    return max(rows, key=lambda row: row.values.get("axial", 0))


class Hinge(NamedTuple):
    """One end of a member, or both if they are alike."""

    member: int  # the number of the member's first row
    rows: list[Row]  # its load cases
    config: Config  # under the largest axial load

    @property
    def heaviest(self) -> Row:
        """The load case with the largest axial load."""
        return _heaviest(self.rows)


class Case(NamedTuple):
    """One end of a member, under one load case, bent in one direction."""

    member: int  # the number of the member's first row
    row: Row
    config: Config  # cases that are alike share one object


def _grouped_by_member(rows: list[Row]) -> list[list[Row]]:
    """Group rows by name, storey and section. Each group is the load cases of one member.

    Rows that name an end belong together whatever their sections.
    """
    members: dict[tuple, list[Row]] = {}
    for row in rows:
        section = frozenset() if row.end else frozenset(section_cells(row).items())
        members.setdefault((member_key(row), section), []).append(row)
    return list(members.values())


def _grouped_by_end(rows: list[Row]) -> list[list[Row]]:
    """Split a member's rows into their ends, and return the load cases of each end."""
    ends: dict[tuple, list[Row]] = {}
    for row in rows:
        for end_row in ends_of(row):
            ends.setdefault(end_and_section(end_row), []).append(end_row)
    return list(ends.values())


def _as_one_member(rows: list[Row]) -> list[list[Row]]:
    return [rows]


def _config_key(row: Row) -> tuple:
    """Return a key that is equal for rows that give the same config."""
    section = tuple(section_cells(row).items())
    loads = tuple(row.values.get(name) for name in LOADS)
    # Without a size, the section's name goes into the error message.
    section_name = None if row.has_any("width", "height") else row.values.get("section")
    return section, loads, section_name, row.end


def _require_size_and_bars(config: Config, row: Row) -> None:
    """Refuse a row with no size or no bars, naming the table's columns and not a config's keys."""
    section = config.settings.section
    if section and section.free_form:
        return
    is_sized = section and all(section.at(key) for key in section.size_keys.values())
    if not is_sized and "section" in row.values:
        advice = "is only a name here. Give its size, as in 300x600, or its width and height."
        raise InputError(f"{row.place('section')}: {shown(row.values['section'])} {advice}")
    if section and not section.has_bars:
        if section.kind == "wall":
            columns = "boundary_length, boundary_bars and web_bars"
        else:
            columns = "top_bars and bottom_bars, or a column's total_bars"
        subject = f"its {row.end} end" if row.end else "it"
        raise InputError(f"{row.at}: {subject} has no bars. Fill in {columns}.")


def _bent_in_each_direction(config: Config) -> list[Config]:
    """Return the config itself, and a copy for each other direction in which it is checked."""
    configs = [config]
    for angle in directions_of(config.member):
        if angle == config.member.settings.load.direction:
            continue
        if angle in BENDING:
            turned = config.changed({"load.bending": BENDING[angle]})
        else:
            turned = config.changed({"load.angle": angle})
        _ = turned.member  # building the member checks it
        configs.append(turned)
    return configs


class Schedule:
    """A member table, read into members and their hinges.

    A member is known by the number of its first row: `members` has its rows, and `problems` the
    reason why it is left out, if it is. One bad row leaves out the whole member, since that row
    could be its worst load case.
    """

    def __init__(
        self,
        path: Path,
        base: Config,
        sheet: str | None,
        columns: dict[str, Column] = SCHEDULE,
        split: Callable[[list[Row]], list[list[Row]]] = _as_one_member,
    ) -> None:
        """`split` may find several members among the rows of one name, storey and section."""
        self.base = base
        self.folder = path.parent
        self.table = read_members(path, columns, base, sheet)
        self.members: dict[int, list[Row]] = {}
        for group in _grouped_by_member(self.table.rows):
            for rows in split(group):
                self.members[rows[0].number] = rows
        self.problems: dict[int, str] = {}

        # Rows that are alike share a config, or an error, by `_config_key`.
        self._configs: dict[tuple, Config] = {}
        self._errors: dict[tuple, str] = {}
        self._directions: dict[int, list[Config]] = {}  # by the identity of a config
        self._hinges: list[Hinge] = []
        for number, rows in self.members.items():
            try:
                self._hinges += self._read_hinges(number, rows)
            except InputError as error:
                self.problems[number] = str(error)

    def _config(self, row: Row) -> Config:
        """Return the row's checked config, or raise InputError at this row."""
        refuse(row.problems)
        key = _config_key(row)
        if key not in self._configs and key not in self._errors:
            try:
                config = member_config(self.base, row, self.folder)
                _require_size_and_bars(config, row)
                _ = config.member  # building the member checks it
                self._configs[key] = config
            except InputError as error:
                self._errors[key] = str(error).replace(row.at, _ROW_PLACE)
        if key in self._errors:
            raise InputError(self._errors[key].replace(_ROW_PLACE, row.at))
        return self._configs[key]

    def _read_hinges(self, number: int, rows: list[Row]) -> list[Hinge]:
        """Return the hinges of one member, or raise InputError with all its bad cells."""
        problems = []
        for row in rows:
            problems += row.problems
        refuse(problems)

        hinges = []
        for cases in _grouped_by_end(rows):
            heaviest = _heaviest(cases)
            config = self._config(heaviest)
            if not config.settings.member:
                # Only the load tells a beam from a column, so the heaviest case decides for all.
                kind = {"member": config.member.settings.member}
                for index, row in enumerate(cases):
                    if row is not heaviest:
                        cases[index] = replace(row, values=row.values | kind)
            hinges.append(Hinge(member=number, rows=cases, config=config))
        return hinges

    @property
    def hinges(self) -> list[Hinge]:
        """The hinges of the members that have no problem so far."""
        return [hinge for hinge in self._hinges if hinge.member not in self.problems]

    def directions(self, row: Row) -> list[Config]:
        """Return the row's config, bent in each direction in which it is checked."""
        config = self._config(row)
        if row.has_any("bending", "load_angle"):
            return [config]
        if id(config) not in self._directions:
            self._directions[id(config)] = _bent_in_each_direction(config)
        return self._directions[id(config)]

    def cases(self) -> list[Case]:
        """Return every case to analyse. A member with a case that is refused joins `problems`."""
        cases = []
        for hinge in self.hinges:
            try:
                for row in hinge.rows:
                    for config in self.directions(row):
                        cases.append(Case(member=hinge.member, row=row, config=config))
            except InputError as error:
                self.problems[hinge.member] = str(error)
        return [case for case in cases if case.member not in self.problems]

    def _merged_problems(self) -> list[str]:
        """Return each problem once, at its first row, followed by the other rows that have it."""
        numbers_by_problem: dict[str, list[int]] = {}
        for number, problem in sorted(self.problems.items()):
            unplaced = problem.replace(self.members[number][0].at, _ROW_PLACE)
            numbers_by_problem.setdefault(unplaced, []).append(number)
        messages = []
        for first, *others in numbers_by_problem.values():
            message = self.problems[first]
            if others:
                rows = [f"row {number}" for number in others]
                message += f" So too in {listed(rows, _MOST_ROWS_LISTED)}."
            messages.append(message)
        return messages

    def _name(self, number: int) -> str:
        """Return the name of the member whose first row has this number."""
        return self.members[number][0].name

    def skipped(self, skip_bad: bool) -> list[Skipped]:
        """Return the bad members, or raise InputError unless `skip_bad` is set and some remain."""
        refuse_bad(self._merged_problems(), bool(self.hinges), skip_bad, self.table)
        problems = sorted(self.problems.items())
        return [Skipped(name=self._name(number), reason=reason) for number, reason in problems]

    def notes(self, all_warnings: bool = False) -> dict[str, dict[str, None]]:
        """Return each note on how notation was read, with the names of its members in order.

        `all_warnings` adds the members' other warnings.
        """
        names_by_note: dict[str, dict[str, None]] = {}
        for hinge in self.hinges:
            config = hinge.config
            notes = config.member.warnings if all_warnings else config.expanded.notes
            for note in notes:
                names_by_note.setdefault(note, {})[hinge.rows[0].name] = None
        return names_by_note

    def _shared_names(self) -> list[str]:
        """Return the names that several members of one storey have."""
        first_rows = [rows[0] for rows in self.members.values()]
        counts = Counter(member_key(row) for row in first_rows)
        names = [row.name for row in first_rows if counts[member_key(row)] > 1]
        return list(dict.fromkeys(names))

    def _names_with_load_cases(self) -> list[str]:
        """Return the names of the members that have several load cases."""
        names = [hinge.rows[0].name for hinge in self.hinges if len(hinge.rows) > 1]
        return list(dict.fromkeys(names))

    def _names_with_one_end(self) -> list[str]:
        """Return the names of the members of which only the left or the right end is given."""
        end_counts = Counter(hinge.member for hinge in self.hinges if hinge.rows[0].end in ENDS)
        return [self._name(number) for number, count in end_counts.items() if count == 1]

    def warnings(self) -> Iterator[str]:
        """Yield the table's warnings, and then those on how its rows were grouped into members."""
        yield from self.table.warnings
        if self.problems:
            count = sum(len(self.members[number]) for number in self.problems)
            yield say("{} bad rows were left out; each has its reason listed.", count)
        names = self._shared_names()
        if names:
            yield say(
                "Several rows are named {}, but their sections differ, so each is a member of its "
                "own.",
                listed(names),
            )
        names = self._names_with_load_cases()
        if names:
            yield say(
                "These members have several rows, which are taken as their load cases: {}.",
                listed(names, _MOST_NAMES_LISTED),
            )
        names = self._names_with_one_end()
        if names:
            yield say("Only one end is given, and is analysed, of: {}.", listed(names))
        if "axial" not in self.table.names:
            axial = self.base.settings.load.axial
            yield say("There is no axial column, so every member has {:g} kN.", axial)
