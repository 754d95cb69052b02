"""The fields of a model's records, as numbers in mm and MPa."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rcrisk.base.errors import InputError, shown
from rcrisk.base.keys.quantities import unit_factor

_FORCE_UNITS = ("N", "kN", "kgf", "tonf", "ton", "lb", "kip")
_LENGTH_UNITS = ("mm", "cm", "m", "in", "ft")
# No value of a sound model is as large as this.
_LARGEST_NUMBER = 1e30
# The words that a program writes where a record refers to nothing.
_NO_NAME = ("none", "default", "n.a.")
# Areas of bars are tabulated with few digits, so those of one size differ by this share.
_SAME_AREA = 0.004
# A listed diameter is believed if its circle has the bar's area to within this share.
_NOMINAL_AREA = 0.03


def _known_unit(typed: str, known_units: Sequence[str], place: str) -> str:
    """Return a unit in rcrisk's spelling, such as `kN` for `KN`."""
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
        """Return the units with these names. `place` is where they stand, for an error."""
        force = _known_unit(force, _FORCE_UNITS, place)
        length = _known_unit(length, _LENGTH_UNITS, place)
        to_mm = unit_factor(length, "length")
        to_newtons = 1e3 * unit_factor(force, "force")
        return cls(force=force, length=length, to_mm=to_mm, to_mpa=to_newtons / to_mm**2)


class Record(dict[str, str]):
    """The texts of one record of a model, by their keys in capitals.

    Versions of a program name one field differently, so each method takes several keys and reads
    the first that the record has.
    """

    def __init__(self, fields: Iterable[tuple[str, str]], place: str, units: Units) -> None:
        super().__init__(fields)
        self.place = place  # its file and line
        self.units = units

    def parse_number(self, text: str, meaning: str) -> float:
        """Return the number in a text, whose `meaning` an error would name.

        It may have a decimal comma, as Windows' region sets it.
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
        """Return a field as a number, or 0 if it is missing or empty."""
        for key in keys:
            if self.get(key):
                return self.parse_number(self[key], key)
        return 0.0

    def length(self, *keys: str) -> float:
        """Return a field in mm, or 0."""
        return self.number(*keys) * self.units.to_mm

    def area(self, *keys: str) -> float:
        """Return a field in mm², or 0."""
        return self.number(*keys) * self.units.to_mm**2

    def stress(self, *keys: str) -> float | None:
        """Return a field in MPa, or None if it is missing or 0."""
        return self.number(*keys) * self.units.to_mpa or None

    def word(self, *keys: str) -> str:
        """Return a field in lower case, or an empty text."""
        return self._text(keys).lower()

    def name(self, *keys: str) -> str:
        """Return the name of what a field refers to, or an empty text if that is nothing."""
        text = self._text(keys)
        return "" if text.lower() in _NO_NAME else text

    def _text(self, keys: Sequence[str]) -> str:
        """Return a field as it is written, or an empty text."""
        for key in keys:
            if key in self:
                return self[key]
        return ""


class BarSize(NamedTuple):
    """One size in a model's list of bars."""

    area: float  # mm²
    diameter: float  # mm


class BarSizes:
    """A model's list of bar sizes, to which its records refer by name or by area."""

    def __init__(self, sizes: Mapping[str, BarSize]) -> None:
        self._sizes = sizes

    def diameter(
        self, record: Record, name_keys: Sequence[str], area_keys: Sequence[str] = ()
    ) -> float | None:
        """Return the diameter of the bar that a record gives by its name, or else by its area."""
        area = 0.0
        for key in name_keys:
            if record.get(key) in self._sizes:
                area = self._sizes[record[key]].area
                break
        return self._diameter_of(area or record.area(*area_keys))

    def _diameter_of(self, area: float) -> float | None:
        """Return the diameter of the listed bar with this area, or else that of a circle."""
        if area <= 0:
            return None
        alike = [size for size in self._sizes.values() if abs(size.area / area - 1) < _SAME_AREA]
        if alike:
            closest = min(alike, key=lambda size: abs(size.area - area))
            # A user's bar, or a bundle, may have a diameter that says nothing of its area.
            circle_area = math.pi / 4 * closest.diameter**2
            if abs(circle_area / area - 1) < _NOMINAL_AREA:
                return round(closest.diameter, 2)
        return round(math.sqrt(4 * area / math.pi), 1)
