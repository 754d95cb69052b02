"""The syntax of SAP2000's .s2k and .$2k files.

They hold tables, whose rows are keys with values. A line that ends in ` _` goes on in the next:

    TABLE:  "FRAME SECTION PROPERTIES 01 - GENERAL"
       SectionName="Col A"   Material=C30   Shape=Rectangular _
            t3=0.55   t2=0.35
"""

import re
from collections import defaultdict
from dataclasses import dataclass

from rcrisk.base.errors import InputError
from rcrisk.inputs.models.records import Record, Units

_TITLE = re.compile(r'\s*TABLE:\s*"?([^"]*)', re.I)
# A key and its value, which is bare or quoted. Within quotes, "" is a quotation mark.
_FIELD = re.compile(r'([^\s="]+)=("[^"]*(?:""[^"]*)*"|\S*)')
# For reading the table that gives the units.
_UNKNOWN_UNITS = Units(force="", length="", to_mm=1.0, to_mpa=1.0)

FORCES_TABLE = "ELEMENT FORCES - FRAMES"


@dataclass
class _RowText:
    """A row before it is taken apart, with the number of the line on which it starts."""

    line_number: int
    text: str


def _row_texts(text: str) -> dict[str, list[_RowText]]:
    """Return the rows of each table, by its title in capitals."""
    tables: dict[str, list[_RowText]] = defaultdict(list)
    rows: list[_RowText] = []
    is_continued = False
    for number, line in enumerate(text.split("\n"), 1):
        line = line.rstrip()
        title = _TITLE.match(line)
        if title:
            words = title[1].upper().split()
            rows = tables[" ".join(words)]
        elif is_continued and rows:
            rows[-1].text = rows[-1].text[:-1] + line
        elif "=" in line:
            rows.append(_RowText(line_number=number, text=line))
        is_continued = line.endswith(" _")
    return tables


def _fields(text: str) -> list[tuple[str, str]]:
    """Return a row's keys, in capitals, with their values."""
    fields = []
    for key, value in _FIELD.findall(text):
        if value.startswith('"'):
            value = value[1:-1].replace('""', '"')
        fields.append((key.upper(), value))
    return fields


class Tables:
    """The tables of a SAP2000 file. A table's rows are taken apart only when it is asked for."""

    def __init__(self, text: str, file: str, default_units: str = "") -> None:
        """`default_units`, such as `kN, m`, serve a file that has results alone and no units."""
        self._file = file
        self._tables = _row_texts(text)
        self.units = _UNKNOWN_UNITS
        control_rows = self.rows("PROGRAM CONTROL")
        self.control = control_rows[0] if control_rows else Record((), file, self.units)
        self.units = self._read_units(default_units)

    def _read_units(self, default_units: str) -> Units:
        """Return the units in `CurrUnits="KN, m, C"`, and refuses tables that have others."""
        force, _, rest = self.control.get("CURRUNITS", default_units).partition(",")
        length, _, _ = rest.partition(",")
        if not length:
            raise InputError(
                f"{self._file}: has no units, which are in the table PROGRAM CONTROL. Export it "
                "again with all the tables of the model's definition."
            )
        units = Units.named(force.strip(), length.strip(), self.control.place)
        for row in self.rows("DATABASE FORMAT TYPES"):
            if row.word("UNITSCURR") == "no":
                raise InputError(
                    f"{row.place}: its tables have units of their own. Export it again with "
                    "'Use Current Units'."
                )
        return units

    def has(self, title: str) -> bool:
        """Return whether the file has a table, even an empty one."""
        return title in self._tables

    def row_count(self, title: str) -> int:
        """Return the number of rows in a table, or 0 if the file does not have it."""
        return len(self._tables.get(title, ()))

    def titles_starting(self, start: str) -> list[str]:
        """Return the titles that start with these words."""
        return [title for title in self._tables if title.startswith(start)]

    def rows(self, *titles: str) -> list[Record]:
        """Return the rows of those of these tables that the file has."""
        records = []
        for title in titles:
            for row in self._tables.get(title, ()):
                place = f"{self._file}, line {row.line_number}"
                records.append(Record(_fields(row.text), place, self.units))
        return records

    def rows_by(self, key: str, *titles: str) -> dict[str, Record]:
        """Return rows by the name under `key`. Those with one name add up to one record."""
        records: dict[str, Record] = {}
        for row in self.rows(*titles):
            if key in row:
                records.setdefault(row[key], row).update(row)
        return records
