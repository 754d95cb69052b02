"""Reading the fields of ETABS's and SAP2000's records as names, or as numbers in mm and MPa."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from rcrisk.base.errors import InputError, shown
from rcrisk.base.keys.quantities import unit_factor

FORCE_UNITS = ("N", "kN", "kgf", "tonf", "ton", "lb", "kip")
LENGTH_UNITS = ("mm", "cm", "m", "in", "ft")
# No value of a sound model is as large as this.
_LARGEST_NUMBER = 1e30
# The words that a program writes where a record refers to nothing.
_NO_NAME = ("none", "default", "n.a.")
# The relative tolerance within which two areas are of one bar size. Tables give few digits.
_SAME_AREA = 0.004
# A listed diameter is used only if its circle has the bar's area to within this fraction.
_NOMINAL_AREA = 0.03
# The keys that cannot matter to a member: output stations, meshing, colours, labels and counts.
_HARMLESS_KEY = re.compile(
    "MINNUMSTA|MAXSTASPC|.*MESH.*|.*COLOR|GUID|NOTES|UNIQUENAME|USERJOINT|SPECIALJT|GRADE"
    "|PROPTYPE|EDGE(ID)?|CORNER(ID)?|NUMSHAPES|NUMCORNERPTS"
)
# The values by which a field says that nothing is assigned, or only what the import assumes.
_NOTHING_ASSIGNED = (
    "",
    "no",
    *_NO_NAME,
    "program determined",
    "from material",
    "ties",
    "isotropic",
)


class Unread(NamedTuple):
    """A line of a model's file, with those of its fields that say something and were not read."""

    record: str  # its keyword or its table, such as `LINEASSIGN`
    keys: tuple[str, ...]  # empty if nothing at all was read from the line
    kind: str  # what it is about: line, area, point, pier, section, shell section or material
    name: str  # the name of that
    storey: str = ""  # empty if the record has none


def _says_something(key: str, text: str) -> bool:
    """Return whether a field may matter: it is not 0 or `No`, nor a property modifier of 1."""
    if _HARMLESS_KEY.fullmatch(key) or text.lower() in _NOTHING_ASSIGNED:
        return False
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return True
    return number != (1 if "MOD" in key else 0)


def unread_keys(fields: Iterable[tuple[str, str]], read: set[str]) -> tuple[str, ...]:
    """Return the keys of a line's `fields` that may matter, and are not among those `read`."""
    return tuple(key for key, text in fields if key not in read and _says_something(key, text))


def _known_unit(typed: str, known_units: Sequence[str], place: str) -> str:
    """Return the one of `known_units` that a model's file has `typed`, such as `kN` for `KN`.

    Raises InputError, naming the file and line in `place`, for any other unit.
    """
    for unit in known_units:
        if unit.lower() == typed.lower():
            return unit
    raise InputError(
        f"{place}: the unit {shown(typed)} is not known. Set the model's units to "
        "kN and m, and export it again."
    )


class Units(NamedTuple):
    """A file's units, with the factors that take its lengths to mm and its stresses to MPa."""

    force: str
    length: str
    to_mm: float
    to_mpa: float

    @classmethod
    def named(cls, force: str, length: str, place: str) -> "Units":
        """Return the `Units` for a file's names of its `force` and `length` units, as `KN` and `M`.

        Raises InputError, naming the file and line in `place`, for a unit that is not known.
        """
        force = _known_unit(force, FORCE_UNITS, place)
        length = _known_unit(length, LENGTH_UNITS, place)
        to_mm = unit_factor(length, "length")
        to_newtons = 1e3 * unit_factor(force, "force")
        return cls(force=force, length=length, to_mm=to_mm, to_mpa=to_newtons / to_mm**2)


class Record(dict[str, str]):
    """One record of a model's file, as a mapping from its keys in capitals to their unparsed text.

    `SHAPE "Concrete Circle" D 0.6` is `{"SHAPE": "Concrete Circle", "D": "0.6"}`, and in a model in
    metres its `length("D")` is 600. Versions of a program name one field differently, so each
    method takes several keys and reads the first that the record has.

    A record remembers the keys whose values are asked for, so that the import can name the rest.
    Going through its keys or its items does not count as asking.
    """

    def __init__(
        self,
        fields: Iterable[tuple[str, str]],
        place: str,
        units: Units,
        read: set[str] | None = None,
    ) -> None:
        """Make the record of one line. The keys that are asked for get added to the set `read`."""
        super().__init__(fields)
        self.place = place  # its file and line
        self.units = units
        self._read_by_line = [] if read is None else [read]

    def __getitem__(self, key: str) -> str:
        """Return the text of the field `key`, and remember that it has been read."""
        for read in self._read_by_line:
            read.add(key)
        return super().__getitem__(key)

    def get(self, key: str, default: Any = None) -> Any:
        """Return the text of the field `key` as `[]` does, or `default` if there is none."""
        return self[key] if key in self else default  # noqa: SIM401

    def merge(self, later: "Record") -> None:
        """Add the fields of a `later` line about the same object, which replace this one's."""
        if later is not self:
            self.update(later.items())
            self._read_by_line += later._read_by_line

    def parse_number(self, text: str, meaning: str) -> float:
        """Return `text` as a number, with no conversion of units. A decimal comma is allowed.

        Raises InputError if it is no number, or is absurdly large. The message names this record's
        line and the `meaning`, such as `a coordinate`.
        """
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if math.isnan(number) or abs(number) >= _LARGEST_NUMBER:
            raise InputError(
                f"{self.place}: {meaning} is {shown(text)}, which is not a number. Export the "
                "model again."
            )
        return number

    def number(self, *keys: str) -> float:
        """Return the first of the fields `keys` that has a value, as a raw number, or 0."""
        for key in keys:
            if self.get(key):
                return self.parse_number(self[key], key)
        return 0.0

    def length(self, *keys: str) -> float:
        """Return the first of the fields `keys` that has a value, as a length in mm, or 0."""
        return self.number(*keys) * self.units.to_mm

    def area(self, *keys: str) -> float:
        """Return the first of the fields `keys` that has a value, as an area in mm², or 0."""
        return self.number(*keys) * self.units.to_mm**2

    def stress(self, *keys: str) -> float | None:
        """Return the first of the fields `keys` that has a value, as a stress in MPa.

        The result is None if there is no such field, or if its value is 0.
        """
        return self.number(*keys) * self.units.to_mpa or None

    def word(self, *keys: str) -> str:
        """Return the first of the fields `keys` that is present, in lower case, or else `""`."""
        return self._text(keys).lower()

    def name(self, *keys: str) -> str:
        """Return the name, such as a section's, in the first of the fields `keys` that is present.

        The result is `""` if none is present, or if the field says `None`, `Default` or `N.A.`.
        """
        text = self._text(keys)
        return "" if text.lower() in _NO_NAME else text

    def _text(self, keys: Sequence[str]) -> str:
        """Return the first of the fields `keys` that is present, as it is written, or else `""`."""
        for key in keys:
            if key in self:
                return self[key]
        return ""


class BarSize(NamedTuple):
    """The area and the diameter of one bar size that a model defines, such as `#8`."""

    area: float  # mm²
    diameter: float  # mm


class BarSizes:
    """A model's list of bar sizes, to which its records refer by name or by area."""

    def __init__(self, sizes: Mapping[str, BarSize]) -> None:
        self._sizes = sizes

    def diameter(
        self, record: Record, name_keys: Sequence[str], area_keys: Sequence[str] = ()
    ) -> float | None:
        """Return the diameter, in mm, of the bar that a `record` specifies, or None if it has none.

        `name_keys` are the fields that may hold the name of a bar size, such as `#8`. If none names
        a listed size, the bar's area is read from `area_keys`.
        """
        area = 0.0
        for key in name_keys:
            if record.get(key) in self._sizes:
                area = self._sizes[record[key]].area
                break
        return self._diameter_of(area or record.area(*area_keys))

    def _diameter_of(self, area: float) -> float | None:
        """Return the diameter in mm of a bar whose `area` is in mm², or None for an area of 0.

        A listed size with that area gives its nominal diameter, if the two agree. Otherwise the
        diameter is that of a circle, sqrt(4 A / π).
        """
        if area <= 0:
            return None
        same_area = [
            size for size in self._sizes.values() if abs(size.area / area - 1) < _SAME_AREA
        ]
        if same_area:
            closest = min(same_area, key=lambda size: abs(size.area - area))
            # A user's bar, or a bundle, may have a diameter that says nothing of its area.
            circle_area = math.pi / 4 * closest.diameter**2
            if abs(circle_area / area - 1) < _NOMINAL_AREA:
                return round(closest.diameter, 2)
        return round(math.sqrt(4 * area / math.pi), 1)
