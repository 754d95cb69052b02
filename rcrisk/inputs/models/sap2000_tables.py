"""The syntax of SAP2000's .s2k and .$2k files.

A file holds tables, whose rows are keys with values. A line that ends in ` _` is continued:

    TABLE:  "FRAME SECTION PROPERTIES 01 - GENERAL"
       SectionName="Col A"   Material=C30   Shape=Rectangular _
            t3=0.55   t2=0.35
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from rcrisk.base.errors import InputError
from rcrisk.inputs.models.records import (
    FORCE_UNITS,
    LENGTH_UNITS,
    Record,
    Units,
    Unread,
    unread_keys,
)

_TITLE = re.compile(r'\s*TABLE:\s*"?([^"]*)', re.I)
# A key and its value, which is bare or quoted. Within quotes, "" is a quotation mark.
_FIELD = re.compile(r'([^\s="]+)=("[^"]*(?:""[^"]*)*"|\S*)')
# A placeholder that converts nothing, for reading the table that gives the real units.
_UNKNOWN_UNITS = Units(force="", length="", to_mm=1.0, to_mpa=1.0)

# The formats of numbers whose units do not matter, since no such number is imported.
_UNUSED_FORMAT = re.compile(
    "displ|veloc|accel|mass|weight|time|temp|stiff|damp|output|energy|modulus|/|length[3-6]|inertia"
)
# What a row is about, by the keys that name it.
_KIND_BY_KEY = {
    "FRAME": "line",
    "AREA": "area",
    "JOINT": "point",
    "SECTIONNAME": "section",
    "SECTION": "shell section",
    "MATERIAL": "material",
}
# The tables that cannot matter to a member: output stations, meshing, groups, and results.
_HARMLESS_TABLE = re.compile(
    "OUTPUT STATION|MESH|FIBER GENERAL|SHAPE REFERENCE|^GROUPS|^ELEMENT |^OBJECTS AND|^ASSEMBLED"
    "|^JOINT (DISPLACEMENTS|REACTIONS|VELOCITIES|ACCELERATIONS)|^MATERIAL LIST| DESIGN [0-9] - "
)
# The fields that only repeat what other fields give, such as a section's area and its inertias.
_DERIVED_KEY = re.compile(
    r"AREA|TORSCONST|[ISZR][23][23](TOP|BOT|LEFT|RIGHT)?|AS[23]|CW|ECCV[23]|CGOFFSET[23]|CONC(COL|BEAM)"
    r"|TOTAL(WT|MASS)|LENGTH|PERIMETER|AREAAREA|VOLUME|CENTROID[XYZ]|NUMJOINTS|JOINT\d+|XORR|[XYZ]"
    r"|SECTIONTYPE|DESIGNSECT|SHAPENAME|ZORDER|N[A-Z]*SHP"
)

FORCES_TABLE = "ELEMENT FORCES - FRAMES"


@dataclass
class _RowText:
    """The unparsed text of one row of a SAP2000 table, with the line on which it starts."""

    line_number: int
    text: str
    read: set[str] = field(default_factory=set)  # the keys whose values have been asked for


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


def _has_other_units(listed: str, units: Units) -> bool:
    """Return whether a `listed` unit, such as `KN/m2`, has a force or a length not in `units`."""
    known = {unit.lower() for unit in (*FORCE_UNITS, *LENGTH_UNITS, "ksi", "psi", "mpa")}
    words = set(re.findall("[a-z]+", listed.lower())) & known
    return not words <= {units.force.lower(), units.length.lower()}


def _unread_of(title: str, row: _RowText) -> list[Unread]:
    """Return what was not read of a row about an object or a property, or of one on two joints."""
    fields = _fields(row.text)
    if not fields:
        return []
    first_key, name = fields[0]
    if first_key in _KIND_BY_KEY:
        kind, names = _KIND_BY_KEY[first_key], [name]
    else:  # such as a link or a cable
        kind, names = "point", [text for key, text in fields if key in ("JOINTI", "JOINTJ")]
    if row.read:
        fields = [(key, text) for key, text in fields if not _DERIVED_KEY.fullmatch(key)]
    keys = unread_keys(fields, row.read | {first_key})
    if not keys:
        return []
    if not row.read:
        keys = ()
    return [Unread(record=title, keys=keys, kind=kind, name=name) for name in names]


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

        Raises InputError if there are no units, or if a kind of number that is imported has others.
        """
        force, _, rest = self.control.get("CURRUNITS", default_units).partition(",")
        length, _, _ = rest.partition(",")
        if not length:
            raise InputError(
                f"{self._file}: has no units, which are in the table PROGRAM CONTROL. Export it "
                "again with all the tables of the model's definition."
            )
        units = Units.named(force.strip(), length.strip(), self.control.place)
        self._refuse_other_units(units)
        return units

    def _refuse_other_units(self, units: Units) -> None:
        """Raise InputError if the file's tables are not in its current `units`.

        With `UnitsCurr=No`, the file lists a unit for each kind of number. These are often the
        current units all the same.
        """
        formats = self.rows("DATABASE FORMAT TYPES")
        if not any(row.word("UNITSCURR") == "no" for row in formats):
            return
        advice = "Export it again with 'Use Current Units'."
        if not any("UNITS" in row for row in formats):
            raise InputError(f"{formats[0].place}: its tables have units of their own. {advice}")
        for row in formats:
            is_used = not _UNUSED_FORMAT.search(row.word("FORMATTYPE"))
            if is_used and _has_other_units(row.name("UNITS"), units):
                raise InputError(
                    f"{row.place}: its tables have units of their own, with "
                    f"{row.name('FORMATTYPE')} in {row.name('UNITS')}, although the model is in "
                    f"{units.force} and {units.length}. {advice}"
                )

    def has(self, title: str) -> bool:
        """Return whether the file has a table, even an empty one, with this `title` in capitals."""
        return title in self._tables

    def titles_starting(self, start: str) -> list[str]:
        """Return the titles of the file's tables that begin with `start`, which is in capitals."""
        return [title for title in self._tables if title.startswith(start)]

    def rows(self, *titles: str) -> list[Record]:
        """Return the parsed rows of the tables with these `titles`, skipping absent tables."""
        records = []
        for title in titles:
            for row in self._tables.get(title, ()):
                place = f"{self._file}, line {row.line_number}"
                records.append(Record(_fields(row.text), place, self.units, row.read))
        return records

    def rows_by(self, key: str, *titles: str) -> dict[str, Record]:
        """Return the rows of the tables with these `titles`, by the value of their field `key`.

        `rows_by("JOINT", "JOINT COORDINATES")` gives each joint's row by its name. Rows with the
        same name are merged into one record, and rows without the field are skipped.
        """
        records: dict[str, Record] = {}
        for row in self.rows(*titles):
            if key in row:
                records.setdefault(row[key], row).merge(row)
        return records

    def unread(self) -> list[Unread]:
        """Return what has not been read so far of the rows about objects and their properties."""
        found = []
        for title, rows in self._tables.items():
            if not _HARMLESS_TABLE.search(title):
                for row in rows:
                    found += _unread_of(title, row)
        return found
