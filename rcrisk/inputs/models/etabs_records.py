"""The syntax of ETABS's .e2k and .$et files.

Each line is a keyword, some quoted names, and then keys with their values:

    LINEASSIGN  "C1"  "Story1"  SECTION "C40x60"  ANG 90

A few records have values alone, which go by their position:

    POINT "1"  0 6.5
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rcrisk.base.errors import InputError
from rcrisk.inputs.models.records import Record, Units, Unread, unread_keys

# A quoted text, in which "" is a quotation mark; a bare word; or a mark that is never closed.
_TOKEN = re.compile(r'"(?:[^"]|""(?=[^"]*"))*"|[^\s"]+|"')
_KEYWORD = re.compile(r"[ \t]*([A-Za-z]\w*)[ \t]")
# The end releases that the import uses, which are those of the moment M3.
_USED_RELEASES = ("M3I", "M3J", "PINNED")
# What a record is about, by the start of its keyword. A record that has a label and a storey, and
# some other keyword, is about a line, as a hinge or a design overwrite is.
_KINDS_ON_A_STOREY = {
    "POINT": "point",
    "JOINT": "point",
    "PANELZONE": "point",
    "AREA": "area",
    "SHELL": "area",
    "WALL": "area",
    "PIER": "pier",
}


class _Line(NamedTuple):
    """One line of an ETABS file: its number, and the tokens after its keyword, still quoted."""

    number: int
    tokens: list[str]
    read: set[str]  # the keys whose values have been asked for


class Positional(NamedTuple):
    """The values of an ETABS record that has no keys, as `0` and `6.5` in `POINT "1" 0 6.5`."""

    values: list[str]
    record: Record  # it has no fields, but knows the line and the units


def _unquoted(token: str) -> str:
    """Return a token without the quotation marks round it, if it has any."""
    if token.startswith('"'):
        return token[1:-1].replace('""', '"')
    return token


def _fields(tokens: list[str]) -> list[tuple[str, str]]:
    """Return the tokens of an ETABS line as pairs of a key in capitals and its unquoted value.

    A key is a bare word, and its value is the next token: `SECTION "C40" ANG 90` gives
    `[("SECTION", "C40"), ("ANG", "90")]`.
    """
    fields = []
    remaining = iter(tokens)
    for token in remaining:
        if token[0].isalpha():
            value = next(remaining, '""')
            fields.append((token.upper(), _unquoted(value)))
    return fields


def _kind_of_property(keyword: str) -> str:
    """Return `section`, `shell section` or `material` if a `keyword` defines one, or else ""."""
    if keyword.startswith("SHELLPROP"):
        return "shell section"
    if keyword.startswith("MATERIAL"):
        return "material"
    if "SECTION" in keyword or "PRISMATIC" in keyword:
        return "section"
    return ""


def _unread_of(keyword: str, line: _Line, storeys: set[str]) -> Unread | None:
    """Return what was not read of a line about an object or a property, or None if nothing was."""
    if not line.tokens or not line.tokens[0].startswith('"'):  # a name is quoted
        return None
    name, storey = _unquoted(line.tokens[0]), ""
    kind = _kind_of_property(keyword)
    rest = line.tokens[1:]
    if not kind:
        if not rest or _unquoted(rest[0]) not in storeys:
            return None
        storey, rest = _unquoted(rest[0]), rest[1:]
        kinds = [kind for start, kind in _KINDS_ON_A_STOREY.items() if keyword.startswith(start)]
        kind = kinds[0] if kinds else "line"

    fields = _fields(rest)
    keys = unread_keys(fields, line.read)
    for key, text in fields:
        if key == "RELEASE" and key in line.read:
            releases = [word for word in text.upper().split() if word not in _USED_RELEASES]
            keys += tuple(f"RELEASE {word}" for word in releases)
    if fields and not keys:
        return None
    return Unread(record=keyword, keys=keys, kind=kind, name=name, storey=storey)


class Records:
    """The records of an ETABS file, to be looked up by their keyword."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self._lines: dict[str, list[_Line]] = defaultdict(list)
        self._keyed: set[str] = set()  # the keywords that have been read as keys with values
        self._positional: set[str] = set()  # and those that have been read by position
        for number, line in enumerate(text.split("\n"), 1):
            keyword = _KEYWORD.match(line)
            if keyword:
                tokens = _TOKEN.findall(line, keyword.end())
                self._lines[keyword[1].upper()].append(_Line(number, tokens, read=set()))
        self.units = self._read_units()

    def _read_units(self) -> Units:
        """Return the file's units from a line such as `UNITS "KN" "M" "C"`, or raise InputError."""
        lines = self._lines["UNITS"]
        if not lines or len(lines[0].tokens) < 2:
            raise InputError(f"{self.file}: has no UNITS, so no size can be read. Export it again.")
        line = lines[0]
        force, length = line.tokens[:2]
        return Units.named(_unquoted(force), _unquoted(length), self._place(line.number))

    def _place(self, number: int) -> str:
        """Return the file's name and a line's `number` for a message, as `frame.e2k, line 12`."""
        return f"{self.file}, line {number}"

    def _error(self, number: int, problem: str) -> InputError:
        """Return an InputError about a `problem` on the file's line with this `number`."""
        return InputError(f"{self._place(number)}: {problem}. Export the model again.")

    def _whole_lines(self, keyword: str, least_tokens: int) -> Iterator[_Line]:
        """Yield the lines with a `keyword`, or raise InputError if one is damaged."""
        for line in self._lines[keyword]:
            if '"' in line.tokens:
                raise self._error(line.number, "a quotation mark is not closed")
            if len(line.tokens) < least_tokens:
                raise self._error(line.number, f"this {keyword} is cut short")
            yield line

    def positional(self, keyword: str, least_values: int) -> Iterator[tuple[str, Positional]]:
        """Yield the name and the values of each line with a `keyword` whose values have no keys.

        `POINT "1" 0 6.5` has the name `1`, and the values `0` and `6.5`. Raises InputError for a
        line with fewer than `least_values`.
        """
        self._positional.add(keyword)
        for line in self._whole_lines(keyword, 1 + least_values):
            name, *values = map(_unquoted, line.tokens)
            record = Record((), self._place(line.number), self.units)
            yield name, Positional(values=values, record=record)

    def unmerged(self, keyword: str, name_count: int) -> Iterator[tuple[tuple[str, ...], Record]]:
        """Yield each line with a `keyword` as its `name_count` names and a record of its fields.

        With two names, `LINEASSIGN "C1" "Story1" ANG 90` gives `("C1", "Story1")` and
        `{"ANG": "90"}`.
        """
        self._keyed.add(keyword)
        for line in self._whole_lines(keyword, name_count):
            names = tuple(map(_unquoted, line.tokens[:name_count]))
            fields = _fields(line.tokens[name_count:])
            yield names, Record(fields, self._place(line.number), self.units, line.read)

    def merged(self, keyword: str, name_count: int) -> dict[tuple[str, ...], Record]:
        """Return the records with a `keyword`, by the `name_count` names that start each line.

        ETABS may spread one object's fields over several lines, so lines with the same names are
        merged into one record. A later value replaces an earlier one.
        """
        records: dict[tuple[str, ...], Record] = {}
        for names, record in self.unmerged(keyword, name_count):
            records.setdefault(names, record).merge(record)
        return records

    def named(self, keyword: str) -> dict[str, Record]:
        """Return the records with a `keyword` that takes one name, such as MATERIAL, by that name.

        Lines with the same name are merged into one record.
        """
        return {name: record for (name,), record in self.merged(keyword, 1).items()}

    def settings(self, keyword: str) -> Record:
        """Return the merged fields of a `keyword` that takes no name, such as CONCRETEPREFERENCE.

        The record is empty if the file has no such line.
        """
        return self.merged(keyword, 0).get(()) or Record((), self.file, self.units)

    def unread(self) -> list[Unread]:
        """Return what has not been read so far of the lines about objects and their properties."""
        storeys = set(self.named("STORY"))
        found = []
        for keyword, lines in self._lines.items():
            if keyword in self._positional:
                continue
            for line in lines:
                unread = _unread_of(keyword, line, storeys)
                if unread:
                    found.append(unread if keyword in self._keyed else unread._replace(keys=()))
        return found
