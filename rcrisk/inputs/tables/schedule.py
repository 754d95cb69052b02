"""Grouping a table's rows into members, and listing each end, load and direction to analyse."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from rcrisk.base.errors import InputError, listed, shown
from rcrisk.base.language import say
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.inputs.sheets.columns import ENDS, LOADS, SCHEDULE, Column
from rcrisk.inputs.sheets.data_frames import TableSource
from rcrisk.inputs.sheets.table import Row, refuse, refuse_bad
from rcrisk.inputs.tables.member_table import member_config, read_members
from rcrisk.inputs.tables.rows import end_and_section, ends_of, member_key, section_cells
from rcrisk.members.directions import directions_of
from rcrisk.reporting.summaries.common import Skipped

# The word for each direction of bending in the vertical plane, by the load's angle in degrees.
BENDING = {0.0: "sagging", 180.0: "hogging"}
# A placeholder for the file and row in a message, so that rows with the same fault can share it.
_ROW_PLACE = "\0"
_MOST_ROWS_LISTED = 30
_MOST_NAMES_LISTED = 20


class Hinge(NamedTuple):
    """A place where a member can form a plastic hinge: one end, or both if they are identical."""

    member: int  # the number of the member's first row
    rows: list[Row]  # a row for each load case at this end
    heaviest: Row  # the first row with the largest axial compression
    config: Config  # that of the heaviest row


class Case(NamedTuple):
    """One analysis of a schedule: a member's end, under one load case, bent in one direction."""

    member: int  # the number of the member's first row
    row: Row
    config: Config  # identical cases share one object


def _grouped_by_member(rows: list[Row]) -> list[list[Row]]:
    """Group a table's rows into members, by name, storey and section.

    The rows of a group are the member's load cases. Rows that name an end, such as `left`, are
    grouped by name and storey alone, since the two ends may have different sections.
    """
    members: dict[tuple, list[Row]] = {}
    for row in rows:
        section = frozenset() if row.end else frozenset(section_cells(row).items())
        members.setdefault((member_key(row), section), []).append(row)
    return list(members.values())


def _grouped_by_end(rows: list[Row]) -> list[list[Row]]:
    """Group one member's rows by end, and return a list of load-case rows for each end.

    A row that describes two different ends is first split into two. Identical ends form one group.
    """
    ends: dict[tuple, list[Row]] = {}
    for row in rows:
        for end_row in ends_of(row):
            ends.setdefault(end_and_section(end_row), []).append(end_row)
    return list(ends.values())


def _as_one_member(rows: list[Row]) -> list[list[Row]]:
    """Return `rows` as a single member. This is the default `split` of a `Schedule`."""
    return [rows]


def _config_key(row: Row) -> tuple:
    """Return a cache key that is equal for rows with the same section, loads and end."""
    section = tuple(section_cells(row).items())
    loads = tuple(row.values.get(name) for name in LOADS)
    # Without a size, the section's name goes into the error message.
    section_name = None if row.has_any("width", "height") else row.values.get("section")
    return section, loads, section_name, row.end


def _require_size_and_bars(config: Config, row: Row) -> None:
    """Raise InputError if a row's section has no bars, or has only a name and no size.

    The config's validation would refuse these too, but this message names the table's columns.
    """
    section = config.settings.section
    if section and section.free_form:
        return
    is_sized = section and all(setting_at(section, key) for key in section.size_keys.values())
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
    """Return a config for each direction of bending in which a member is analysed.

    The first is `config` itself. For a beam in sagging, the second is the same beam in hogging.
    """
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
    """A member table whose rows are grouped into members, with a checked config for each end.

    A member is identified by the number of its first row. `members` maps that number to the
    member's rows, and `problems` maps it to the error message if the member is left out. One bad
    row leaves out the whole member, since that row could be its worst load case.
    """

    def __init__(
        self,
        path: TableSource,
        base: Config,
        sheet: str | None,
        columns: dict[str, Column] = SCHEDULE,
        split: Callable[[list[Row]], list[list[Row]]] = _as_one_member,
        amend: Callable[[Row], None] | None = None,
    ) -> None:
        """Read the table at `path`, with the config `base` supplying whatever rows leave blank.

        `columns` are the known columns. `split` takes the rows that share a name, storey and
        section, and divides them into members; by default they are one member. `amend` may change
        each row before anything is built from it.
        """
        self.base = base
        self.folder = path.parent
        self.table = read_members(path, columns, base, sheet)
        if amend:
            for row in self.table.rows:
                amend(row)
        self.members: dict[int, list[Row]] = {}
        for group in _grouped_by_member(self.table.rows):
            for rows in split(group):
                self.members[rows[0].number] = rows
        self.problems: dict[int, str] = {}

        # Caches by `_config_key`, so that identical rows share a config or an error message.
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
        """Return a row's validated config from the cache, or raise InputError naming the row."""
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
        """Return a `Hinge` for each distinct end of the member whose first row is `number`.

        Raises InputError, which lists all the unreadable cells in the member's `rows` at once.
        """
        problems = []
        for row in rows:
            problems += row.problems
        refuse(problems)

        hinges = []
        for cases in _grouped_by_end(rows):
            heaviest = max(cases, key=self._axial_load)
            config = self._config(heaviest)
            if not config.settings.member:
                # Only the load tells a beam from a column, so the heaviest case decides for all.
                kind = {"member": config.member.settings.member}
                for index, row in enumerate(cases):
                    if row is not heaviest:
                        cases[index] = replace(row, values=row.values | kind)
            hinges.append(Hinge(member=number, rows=cases, heaviest=heaviest, config=config))
        return hinges

    def _axial_load(self, row: Row) -> float:
        """Return a row's axial load in kN, which is the config's if the cell is blank."""
        if "axial" in row.values:
            return row.values["axial"]
        return self._config(row).member.settings.load.axial

    @property
    def hinges(self) -> list[Hinge]:
        """The ends of all the members in which no error has been found so far."""
        return [hinge for hinge in self._hinges if hinge.member not in self.problems]

    def directions(self, row: Row) -> list[Config]:
        """Return a row's config for each direction of bending in which the row is analysed.

        A row that gives `bending` or `load_angle` has only that direction. Raises InputError.
        """
        config = self._config(row)
        if row.has_any("bending", "load_angle"):
            return [config]
        if id(config) not in self._directions:
            self._directions[id(config)] = _bent_in_each_direction(config)
        return self._directions[id(config)]

    def cases(self) -> list[Case]:
        """Return every analysis to run: one for each member's end, load case and direction.

        If one of a member's cases is not valid, the member is added to `problems` and left out.
        """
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
        """Return the bad members' error messages, with identical errors merged into one.

        A merged message names the first row that has the error, and ends `So too in row 5, row 9.`
        """
        numbers_by_problem: dict[str, list[int]] = {}
        for number, problem in sorted(self.problems.items()):
            unplaced = problem.replace(self.members[number][0].at, _ROW_PLACE)
            numbers_by_problem.setdefault(unplaced, []).append(number)
        messages = []
        for first, *others in numbers_by_problem.values():
            message = self.problems[first]
            if others:
                rows = [f"row {number}" for number in others]
                message += f" The same problem is in {listed(rows, _MOST_ROWS_LISTED)}."
            messages.append(message)
        return messages

    def _name(self, number: int) -> str:
        """Return the name of the member whose first row is row `number`."""
        return self.members[number][0].name

    def skipped(self, skip_bad: bool) -> list[Skipped]:
        """Return the name and the error message of each member that is left out.

        If any member is bad, this raises InputError unless `skip_bad` is set and good ones remain.
        """
        refuse_bad(self._merged_problems(), bool(self.hinges), skip_bad, self.table)
        problems = sorted(self.problems.items())
        return [Skipped(name=self._name(number), reason=reason) for number, reason in problems]

    def notes(self, all_warnings: bool = False) -> dict[str, dict[str, None]]:
        """Return each note on how the cells were read, with the members to which it applies.

        The members' names are the keys of the inner dictionary, which serves as an ordered set.
        With `all_warnings`, the members' other warnings are included too.
        """
        names_by_note: dict[str, dict[str, None]] = {}
        for hinge in self.hinges:
            config = hinge.config
            notes = config.member.input_warnings if all_warnings else config.expanded.notes
            for note in notes:
                names_by_note.setdefault(note, {})[hinge.rows[0].name] = None
        return names_by_note

    def _shared_names(self) -> list[str]:
        """Return each name that is used for more than one member on the same storey."""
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
            yield say(
                "These members have only one end given, so only that end is analysed: {}.",
                listed(names),
            )
        if "axial" not in self.table.names:
            axial = self.base.settings.load.axial
            yield say("There is no axial column, so every member has {:g} kN.", axial)
