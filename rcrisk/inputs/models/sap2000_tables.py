"""The syntax of SAP2000's .s2k and .$2k files.

A file holds tables, whose rows are keys with values. A line that ends in ` _` is continued:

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
# A placeholder that converts nothing, for reading the table that gives the real units.
_UNKNOWN_UNITS = Units(force="", length="", to_mm=1.0, to_mpa=1.0)

FORCES_TABLE = "ELEMENT FORCES - FRAMES"


@dataclass
class _RowText:
    """The unparsed text of one row of a SAP2000 table, with the line on which it starts."""

    line_number: int
    text: str


def _row_texts(text: str) -> dict[str, list[_RowText]]:
    """Split a SAP2000 file's `text` into the unparsed rows of each table, by its title in capitals.

    A row that continues over several lines is joined into one.
    """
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
    """Return the `text` of a SAP2000 row as pairs of a key in capitals and its unquoted value.

    `SectionName="Col A" t3=0.55` gives `[("SECTIONNAME", "Col A"), ("T3", "0.55")]`.
    """
    fields = []
    for key, value in _FIELD.findall(text):
        if value.startswith('"'):
            value = value[1:-1].replace('""', '"')
        fields.append((key.upper(), value))
    return fields


class Tables:
    """The tables of a SAP2000 text file, by title, each parsed only when it is asked for."""

    def __init__(self, text: str, file: str, default_units: str = "") -> None:
        """Split a SAP2000 file's `text` into tables, and read its units. `file` names it in errors.

        `default_units`, such as `kN, m`, serve a file that has only results and gives no units.
        """
        self._file = file
        self._tables = _row_texts(text)
        self.units = _UNKNOWN_UNITS
        control_rows = self.rows("PROGRAM CONTROL")
        self.control = control_rows[0] if control_rows else Record((), file, self.units)
        self.units = self._read_units(default_units)

    def _read_units(self, default_units: str) -> Units:
        """Return the file's units from a field like `CurrUnits="KN, m, C"`, or `default_units`.

        Raises InputError if there are no units, or if the file says that its tables use different
        ones.
        """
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
        """Return whether the file has a table, even an empty one, with this `title` in capitals."""
        return title in self._tables

    def row_count(self, title: str) -> int:
        """Return the number of rows in a table, or 0 if the file does not have it."""
        return len(self._tables.get(title, ()))

    def titles_starting(self, start: str) -> list[str]:
        """Return the titles of the file's tables that begin with `start`, which is in capitals."""
        return [title for title in self._tables if title.startswith(start)]

    def rows(self, *titles: str) -> list[Record]:
        """Return the parsed rows of the tables with these `titles`, skipping absent tables."""
        records = []
        for title in titles:
            for row in self._tables.get(title, ()):
                place = f"{self._file}, line {row.line_number}"
                records.append(Record(_fields(row.text), place, self.units))
        return records

    def rows_by(self, key: str, *titles: str) -> dict[str, Record]:
        """Return the rows of the tables with these `titles`, by the value of their field `key`.

        `rows_by("JOINT", "JOINT COORDINATES")` gives each joint's row by its name. Rows with the
        same name are merged into one record, and rows without the field are skipped.
        """
        records: dict[str, Record] = {}
        for row in self.rows(*titles):
            if key in row:
                records.setdefault(row[key], row).update(row)
        return records
