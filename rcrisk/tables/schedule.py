"""A schedule's members, and the cases in which each is analysed: its loads, ends and directions."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rcrisk.config.loading import Config
from rcrisk.errors import InputError, listed, shown
from rcrisk.io.tables.columns import ENDS, LOADS, SCHEDULE, Column
from rcrisk.io.tables.reading import Row, refuse, refuse_bad
from rcrisk.language import say
from rcrisk.members.directions import directions_of
from rcrisk.results.common import Skipped
from rcrisk.tables.drawn import member_config, read_members
from rcrisk.tables.rows import ends_of, member_key, section_cells

_AT = "\0"  # stands in a message for the place of its row
BENDING = {0.0: "sagging", 180.0: "hogging"}  # by the load's angle


class Hinge(NamedTuple):
    """One end of a member, or both if they are alike."""

    member: int  # the number of the member's first row
    rows: list[Row]  # its load cases
    config: Config  # under the largest axial load

    @property
    def heaviest(self) -> Row:
        return max(self.rows, key=lambda row: row.values.get("axial", 0))


class Case(NamedTuple):
    member: int
    row: Row
    config: Config  # like cases share one


def _members(rows: list[Row]) -> list[list[Row]]:
    """Rows of one name, storey and section are the load cases of one member."""
    members: dict[tuple, list[Row]] = {}
    for row in rows:
        section = () if row.end else tuple(section_cells(row).items())
        members.setdefault((member_key(row), frozenset(section)), []).append(row)
    return list(members.values())


def _by_end(rows: list[Row]) -> list[list[Row]]:
    ends: dict[tuple, list[Row]] = {}
    for own in (own for row in rows for own in ends_of(row)):
        ends.setdefault((own.end, frozenset(section_cells(own).items())), []).append(own)
    return list(ends.values())


class Schedule:
    """A member with one bad row is left out whole: its other rows could hide the worst."""

    def __init__(
        self,
        path: Path,
        base: Config,
        sheet: str | None,
        columns: dict[str, Column] = SCHEDULE,
        split: Callable[[list[Row]], list[list[Row]]] = lambda rows: [rows],
    ) -> None:
        """`split` may find several members among rows of one name, storey and section."""
        self.base, self.folder = base, path.parent
        self.table = read_members(path, columns, base, sheet)
        self.members = {
            own[0].number: own for rows in _members(self.table.rows) for own in split(rows)
        }
        self.problems: dict[int, str] = {}
        self._configs: dict[tuple, Config | str] = {}
        self._turned: dict[int, list[Config]] = {}
        self._hinges = list(self._read())

    def _config(self, row: Row) -> Config:
        """Like rows share one, or share its fault."""
        refuse(row.problems)
        loads = (row.values.get(name) for name in LOADS)
        named = None if {"width", "height"} & set(row.values) else row.values.get("section")
        key = *section_cells(row).items(), *loads, named, row.end
        if key not in self._configs:
            try:
                config = member_config(self.base, row, self.folder)
                _require_section(config, row)
                _ = config.member
                self._configs[key] = config
            except InputError as error:
                self._configs[key] = str(error).replace(row.at, _AT)
        if isinstance(found := self._configs[key], str):
            raise InputError(found.replace(_AT, row.at))
        return found

    def _read(self) -> Iterator[Hinge]:
        for number, rows in self.members.items():
            try:
                refuse([problem for row in rows for problem in row.problems])
                for own in _by_end(rows):
                    heaviest = Hinge(number, own, self.base).heaviest
                    config = self._config(heaviest)
                    # Where only its load says what it is, its heaviest case decides for the rest.
                    kind = {"member": config.member.settings.member}
                    is_open = not config.settings.member
                    own = [
                        r if r is heaviest or not is_open else replace(r, values=r.values | kind)
                        for r in own
                    ]
                    yield Hinge(number, own, config)
            except InputError as error:
                self.problems[number] = str(error)

    @property
    def hinges(self) -> list[Hinge]:
        return [hinge for hinge in self._hinges if hinge.member not in self.problems]

    def directions(self, row: Row) -> list[Config]:
        """The row's config, bent in each direction that it is checked in."""
        config = self._config(row)
        if {"bending", "load_angle"} & set(row.values):
            return [config]
        if id(config) not in self._turned:
            load, configs = config.member.settings.load, []
            for angle in dict.fromkeys([load.direction, *directions_of(config.member)]):
                sense = BENDING.get(angle)
                change = {"load.bending": sense} if sense else {"load.angle": angle}
                configs.append(config if angle == load.direction else config.changed(change))
                _ = configs[-1].member
            self._turned[id(config)] = configs
        return self._turned[id(config)]

    def cases(self) -> list[Case]:
        found = []
        for hinge in self.hinges:
            try:
                for row in hinge.rows:
                    found += [Case(hinge.member, row, own) for own in self.directions(row)]
            except InputError as error:
                self.problems[hinge.member] = str(error)
        return [case for case in found if case.member not in self.problems]

    def skipped(self, skip_bad: bool) -> list[Skipped]:
        """Raises InputError, unless bad members may be skipped and others remain."""
        problems = sorted(self.problems.items())
        alike: dict[str, list[int]] = {}
        for number, reason in problems:
            alike.setdefault(reason.replace(self.members[number][0].at, _AT), []).append(number)
        reasons = [
            reason.replace(_AT, self.members[first][0].at)
            + f" So too in {listed((f'row {number}' for number in rest), 30)}." * bool(rest)
            for reason, (first, *rest) in alike.items()
        ]
        refuse_bad(reasons, bool(self.hinges), skip_bad, self.table)
        return [Skipped(name=self.members[n][0].name, reason=reason) for n, reason in problems]

    def notes(self, all_warnings: bool = False) -> dict[str, dict[str, None]]:
        """On how notation was read, each with the members that it concerns."""
        found: dict[str, dict[str, None]] = {}
        for hinge in self.hinges:
            config = hinge.config
            for note in config.member.warnings if all_warnings else config.expanded.notes:
                found.setdefault(note, {})[hinge.rows[0].name] = None
        return found

    def warnings(self) -> Iterator[str]:
        yield from self.table.warnings
        if self.problems:
            count = sum(len(self.members[number]) for number in self.problems)
            yield say("{} bad rows were left out; each has its reason listed.", count)
        keys = Counter(member_key(rows[0]) for rows in self.members.values())
        if twins := {r[0].name: 0 for r in self.members.values() if keys[member_key(r[0])] > 1}:
            yield say(
                "Several rows are named {}, but their sections differ, so each is a member of its "
                "own.",
                listed(twins),
            )
        if cased := [hinge for hinge in self.hinges if len(hinge.rows) > 1]:
            yield say(
                "These members have several rows, which are taken as their load cases: {}.",
                listed(dict.fromkeys(hinge.rows[0].name for hinge in cased), 20),
            )
        sides = Counter(hinge.member for hinge in self.hinges if hinge.rows[0].end in ENDS)
        if lone := [self.members[number][0].name for number in sides if sides[number] == 1]:
            yield say("Only one end is given, and is analysed, of: {}.", listed(lone))
        if "axial" not in self.table.names:
            axial = self.base.settings.load.axial
            yield say("There is no axial column, so every member has {:g} kN.", axial)


def _require_section(config: Config, row: Row) -> None:
    """In the words of a table, where a config's own message would name its keys."""
    section = config.settings.section
    is_sized = section and all(section.at(key) for key in section.size_keys.values())
    if not (is_sized or (section and section.free_form)) and "section" in row.values:
        advice = "is only a name here. Give its size, as in 300x600, or its width and height."
        raise InputError(f"{row.place('section')}: {shown(row.values['section'])} {advice}")
    if section and not section.free_form and not section.has_bars:
        columns = "top_bars and bottom_bars, or a column's total_bars"
        columns = (
            "boundary_length, boundary_bars and web_bars" if section.kind == "wall" else columns
        )
        raise InputError(
            f"{row.at}: {f'its {row.end} end' if row.end else 'it'} has no bars. Fill in {columns}."
        )
