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
from rcrisk.inputs.models.records import Record, Units

# A quoted text, in which "" is a quotation mark; a bare word; or a mark that is never closed.
_TOKEN = re.compile(r'"(?:[^"]|""(?=[^"]*"))*"|[^\s"]+|"')
# The keywords that are read. Other lines are passed over without being taken apart.
_KEYWORD = re.compile(
    r"[ \t]*(PROGRAM|UNITS|STORY|MATERIAL|REBARDEFINITION|FRAMESECTION|CONCRETESECTION|SDSECTION"
    r"|PIERSECTION|SHELLPROP|POINT|LINE|LINEASSIGN|AREA|AREAASSIGN|LOADPATTERN|LOADCASE|RSCASE|COMBO"
    r"|CONCRETEPREFERENCE|WALLPREFERENCE|LINECURVEDATA)[ \t]",
    re.I,
)


class _Line(NamedTuple):
    """One line of an ETABS file: its number, and the tokens after its keyword, still quoted."""

    number: int
    tokens: list[str]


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


class Records:
    """The records of an ETABS file, to be looked up by their keyword."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self._lines: dict[str, list[_Line]] = defaultdict(list)
        for number, line in enumerate(text.split("\n"), 1):
            keyword = _KEYWORD.match(line)
            if not keyword:
                continue
            tokens = _TOKEN.findall(line, keyword.end())
            if '"' in tokens:
                raise self._error(number, "a quotation mark is not closed")
            self._lines[keyword[1].upper()].append(_Line(number, tokens))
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
        """Yield the lines with a `keyword`, or raise InputError if one has too few tokens."""
        for line in self._lines[keyword]:
            if len(line.tokens) < least_tokens:
                raise self._error(line.number, f"this {keyword} is cut short")
            yield line

    def positional(self, keyword: str, least_values: int) -> Iterator[tuple[str, Positional]]:
        """Yield the name and the values of each line with a `keyword` whose values have no keys.

        `POINT "1" 0 6.5` has the name `1`, and the values `0` and `6.5`. Raises InputError for a
        line with fewer than `least_values`.
        """
        for line in self._whole_lines(keyword, 1 + least_values):
            name, *values = map(_unquoted, line.tokens)
            record = Record((), self._place(line.number), self.units)
            yield name, Positional(values=values, record=record)

    def unmerged(self, keyword: str, name_count: int) -> Iterator[tuple[tuple[str, ...], Record]]:
        """Yield each line with a `keyword` as its `name_count` names and a record of its fields.

        With two names, `LINEASSIGN "C1" "Story1" ANG 90` gives `("C1", "Story1")` and
        `{"ANG": "90"}`.
        """
        for line in self._whole_lines(keyword, name_count):
            names = tuple(map(_unquoted, line.tokens[:name_count]))
            fields = _fields(line.tokens[name_count:])
            yield names, Record(fields, self._place(line.number), self.units)

    def merged(self, keyword: str, name_count: int) -> dict[tuple[str, ...], Record]:
        """Return the records with a `keyword`, by the `name_count` names that start each line.

        ETABS may spread one object's fields over several lines, so lines with the same names are
        merged into one record. A later value replaces an earlier one.
        """
        records: dict[tuple[str, ...], Record] = {}
        for names, record in self.unmerged(keyword, name_count):
            records.setdefault(names, record).update(record)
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
