"""Parsing numbers as people type them, with units, thousands separators and decimal commas.

Values are converted to the project's units: mm, mm², MPa, kN, kNm, 1/m and radians. These functions
raise ValueError with a remedy; the caller adds the file and the key or cell.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import cache
from numbers import Real

from rcrisk.base.errors import shown
from rcrisk.base.keys.words import tidy

_GRAVITY = 9.80665  # kN in a tonne-force
_POUND = 4.4482216152605e-3  # kN in a pound-force
_FORCES = {
    "kN": 1,
    "N": 1e-3,
    "MN": 1e3,
    "tf": _GRAVITY,
    "t": _GRAVITY,
    "ton": _GRAVITY,
    "tonf": _GRAVITY,
    "kgf": _GRAVITY / 1e3,
    "kip": 1e3 * _POUND,
    "lbf": _POUND,
    "daN": 0.01,
}
# For each kind of quantity, the factor from each unit to the first, which is the project's.
UNITS: dict[str, dict[str, float]] = {
    "length": {"mm": 1, "cm": 10, "m": 1000, "in": 25.4, "ft": 304.8},
    "area": {"mm2": 1, "cm2": 100, "m2": 1e6, "in2": 645.16},
    "stress": {
        "MPa": 1,
        "N/mm2": 1,
        "GPa": 1e3,
        "kPa": 1e-3,
        "Pa": 1e-6,
        "kN/m2": 1e-3,
        "kgf/cm2": _GRAVITY / 100,
        "kg/cm2": _GRAVITY / 100,
        "psi": 6.894757e-3,
        "ksi": 6.894757,
        "tonf/m2": _GRAVITY / 1e3,
        "kN/cm2": 10,
    },
    "force": _FORCES,
    "moment": {
        "kNm": 1,
        "Nm": 1e-3,
        "Nmm": 1e-6,
        "MNm": 1e3,
        "kNcm": 0.01,
        "tm": _GRAVITY,
        "tonf-m": _GRAVITY,
        "kgf-m": _GRAVITY / 1e3,
        "kgf-cm": _GRAVITY / 1e5,
        "kip-ft": 304.8 * _POUND,
        "kip-in": 25.4 * _POUND,
        "lbf-ft": 0.3048 * _POUND,
        "lbf-in": 0.0254 * _POUND,
        "kNmm": 1e-3,
        "Ncm": 1e-5,
        "tonf-cm": _GRAVITY / 100,
        "tonf-mm": _GRAVITY / 1e3,
        "kgf-mm": _GRAVITY / 1e6,
    },
    "curvature": {"1/m": 1, "rad/m": 1, "1/mm": 1e3, "1/km": 1e-3},
    "ratio": {"": 1, "-": 1, "%": 0.01, "‰": 0.001},
    "rotation": {"rad": 1, "": 1, "-": 1, "%": 0.01, "‰": 0.001, "mrad": 0.001, "pct": 0.01},
}
# Other spellings of units, as `_simplified_unit` leaves them.
_SPELLINGS = {
    '"': "in",
    "inch": "in",
    "inches": "in",
    "feet": "ft",
    "kips": "kip",
    "kg": "kgf",
    "lb": "lbf",
    "lbs": "lbf",
    "tonne": "tonf",
    "tonnes": "tonf",
    "lb/in2": "psi",
    **dict.fromkeys(("tfm", "tonm"), "tonfm"),
    **dict.fromkeys(("t/m2", "tf/m2", "ton/m2"), "tonf/m2"),
    **dict.fromkeys(("kft", "ftkip", "ftkips", "kipsft"), "kipft"),
    **dict.fromkeys(("inkip", "inkips", "kipsin"), "kipin"),
    "lbft": "lbfft",
    "lbin": "lbfin",
    "kgm": "kgfm",
    "kgcm": "kgfcm",
    "kip/in2": "ksi",
}
_NUMBER_AND_UNIT = re.compile(
    r"(?P<number>[+-]?(?:\d[\d_.,' ]*?|[.,]\d+)(?:[eE][+-]?\d+)?)\s*"
    r"(?P<unit>1/[a-z]+|[^\d\s.,_'].*)?"
)
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([ ']\d{3})+(?!\d)")  # 1 200 or 1'200
_LONGEST_QUANTITY = 79  # characters


def _may_mark_thousands(digits: str, mark: str) -> bool:
    """Return whether `mark` could be a thousands separator in `digits`: `1.200` or `12,000,000`."""
    return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+", digits))


def decimal_mark(text: str) -> str | None:
    """Return the decimal mark, `.` or `,`, that a typed number must be using, or else None.

    `1,5` gives a comma. `15` and `1,500` give None, since the second may mean 1500.
    """
    match = _NUMBER_AND_UNIT.fullmatch(text.strip())
    if not match:
        return None
    marks = re.findall("[.,]", match["number"])
    if not marks:
        return None
    last = marks[-1]
    if marks.count(last) > 1 or _may_mark_thousands(match["number"], last):
        return None
    return last


def _not_a_number(value: object) -> ValueError:
    """Return the error, for the caller to raise, that says that `value` is not a number."""
    return ValueError(f"{shown(value)} is not a number. Write one like 1200 or 0.06.")


def parse_number(typed: str, decimal: str = ".") -> float:
    """Parse a number such as `1200`, `1 200`, `0,06`, `1,200.5` or `1.200,5`, or raise ValueError.

    `decimal` is the decimal mark of the rest of the file, or "" if that is not known. A number such
    as `1.200` may mean 1.2 or 1200. It is read as 1.2 if its mark is `decimal`, and is otherwise
    refused.
    """
    digits = typed.replace("_", "")
    spaced = _SPACED_THOUSANDS.match(digits)
    if spaced:
        digits = re.sub("[ ']", "", spaced[0]) + digits[spaced.end() :]

    marks = re.findall("[.,]", digits)
    if len(set(marks)) == 2:  # the first marks thousands, and the last decimals
        whole, _, fraction = digits.rpartition(marks[-1])
        if not _may_mark_thousands(whole, marks[0]):
            raise _not_a_number(typed)
        digits = f"{whole.replace(marks[0], '')}.{fraction}"
    elif marks and _may_mark_thousands(digits, marks[0]):
        as_thousands = digits.replace(marks[0], "")
        if len(marks) > 1:
            digits = as_thousands
        elif marks[0] != decimal:
            as_decimals = float(digits.replace(",", "."))
            raise ValueError(
                f"{shown(typed)} is ambiguous: its '{marks[0]}' may mark thousands or decimals. "
                f"Write {as_thousands}, or {as_decimals:.4f} if you mean that."
            )
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise _not_a_number(typed) from None


def _simplified_unit(unit: str) -> str:
    """Return a unit without case or separators, so that `kN·m` and `kN-m` are both `knm`."""
    return re.sub(r"[\s.·*^]|(?<=\w)-", "", unit).replace("²", "2").lower()


@cache
def _factors_by_simplified_unit(kind: str) -> dict[str, float]:
    """Return the conversion factor of each unit of a `kind`, by simplified name, such as `knm`."""
    return {_simplified_unit(name): factor for name, factor in UNITS[kind].items()}


def unit_factor(unit: str, kind: str) -> float:
    """Return the factor that converts `unit` to the project's unit for a `kind` of quantity.

    `unit_factor("cm", "length")` is 10, since lengths are in mm. Raises ValueError if the unit is
    not of that kind.
    """
    simplified = _simplified_unit(unit)
    factor = _factors_by_simplified_unit(kind).get(_SPELLINGS.get(simplified, simplified))
    if factor is None:
        known = ", ".join(name for name in UNITS[kind] if name.strip("-"))
        raise ValueError(f"{shown(unit)} is not a unit of {kind}. Use one of: {known}.")
    return factor


def _split_quantity(value: object, decimal: str) -> tuple[float, str]:
    """Split a value into its number and its unit, unconverted: `5,5 cm` gives `(5.5, "cm")`.

    The unit is "" if none was typed. `decimal` is the file's decimal mark, or "" if that is not
    known. Raises ValueError if the value is not a number.
    """
    if isinstance(value, Real) and not isinstance(value, bool):
        if isinstance(value, int):
            return float(str(value)), ""  # as text, a huge one gives inf and does not overflow
        return float(value), ""
    if not isinstance(value, str):
        raise _not_a_number(value)
    text = re.sub(r"^([%‰])\s*(.*)", r"\2\1", tidy(value).strip())  # Turkish writes %6
    match = _NUMBER_AND_UNIT.fullmatch(text) if len(text) <= _LONGEST_QUANTITY else None
    if not match:
        raise _not_a_number(value)
    return parse_number(match["number"].strip(), decimal), match["unit"] or ""


def parse_quantity(value: object, kind: str, unit: str = "", decimal: str = ".") -> float:
    """Convert a number or a text to the project's unit for its `kind`: `5,5 cm` gives 55.0 (mm).

    `kind` is a key of `UNITS`. `unit` applies if the value has none; with neither, the number is
    taken to be in the project's unit. `decimal` is the file's decimal mark, or "" if that is not
    known. Raises ValueError for a bad number or unit.
    """
    number, typed_unit = _split_quantity(value, decimal)
    if not math.isfinite(number):
        raise ValueError(f"{shown(value)} is not a finite number. Give a finite one.")
    unit = typed_unit or unit
    if not unit:
        return number
    # Rounding makes `5.5 cm` the very same float as `55`.
    return float(f"{number * unit_factor(unit, kind):.15g}")


@dataclass(frozen=True)
class Quantity:
    """A kind of quantity, such as a length, with its believable range in the project's unit."""

    kind: str  # a key of `UNITS`
    low: float
    high: float

    @property
    def unit(self) -> str:
        """The project's unit for this kind of quantity, such as `mm`; empty for a ratio."""
        return next(iter(UNITS[self.kind]))

    def from_zero(self) -> "Quantity":
        """Return this quantity with a range that starts at zero."""
        return replace(self, low=0)

    def read(self, value: object) -> float:
        """Convert a typed value, such as `30 cm`, to the project's unit, and check its range.

        Raises ValueError if the value is unreadable or out of range. For a number with no unit, the
        message suggests the first unit that would bring it into range.
        """
        number = parse_quantity(value, self.kind)
        if self.low <= number <= self.high:
            return number
        unit = f" {self.unit}".rstrip()
        problem = f"{number:g}{unit} is outside {self.low:g} to {self.high:g}{unit}."
        if not isinstance(value, str):
            for name, factor in UNITS[self.kind].items():
                converted = number * factor
                if self.low <= converted <= self.high:
                    raise ValueError(
                        f"{problem} If it is in {name}, write {converted:g} or '{number:g} {name}'."
                    )
        raise ValueError(f"{problem} Check the value and its unit.")


def whole_number(value: object, low: int, high: int) -> int:
    """Parse a whole number from `low` to `high`, such as `1e6` or `10 000`, or raise ValueError."""
    number = value if type(value) is int else parse_quantity(value, "ratio")
    if number != int(number) or not low <= number <= high:
        raise ValueError(
            f"{shown(value)} is not allowed. Give a whole number from {low} to {high:,}."
        )
    return int(number)


def degrees(value: object) -> float:
    """Parse an angle from -360 to 360 degrees, such as `45°` or `45 deg`, or raise ValueError."""
    typed = value
    if type(value) is str:
        typed = re.sub(r"\s*(?:°|º|deg(?:rees?)?|derece)\s*$", "", value)
    if isinstance(typed, str) and re.search(r"[^\d\s.,+-]$", typed.strip()):  # another unit
        raise ValueError(f"{shown(value)} is not an angle. Give it in degrees, as in 45.")
    angle = parse_quantity(typed, "ratio")
    if not -360 <= angle <= 360:
        raise ValueError(f"{angle:g} is outside -360 to 360. Give the angle in degrees.")
    return angle


# The believable range of each thing that a config gives, in mm, MPa, kN, kNm and radians. A value
# outside it is most likely in the wrong unit.
SIDE = Quantity("length", 50, 30_000)  # of a section
SPAN = Quantity("length", 200, 100_000)
DEPTH = Quantity("length", 1, 30_000)
COORDINATE = Quantity("length", -1e10, 1e10)
COVER = Quantity("length", 0, 200)
SLAB_THICKNESS = Quantity("length", 30, 2000)
SLAB_DROP = Quantity("length", 0, 30_000)
BAR = Quantity("length", 3, 80)  # a bar's diameter
HOOP = Quantity("length", 1.5, 40)  # a hoop's diameter
SPACING = Quantity("length", 5, 2000)
AREA = Quantity("area", 0, 2e6)
CONCRETE_STRESS = Quantity("stress", 3, 200)
STEEL_STRESS = Quantity("stress", 100, 2500)
STEEL_MODULUS = Quantity("stress", 20_000, 300_000)
CONCRETE_MODULUS = Quantity("stress", 3000, 100_000)
FORCE = Quantity("force", -2e6, 2e6)
MOMENT = Quantity("moment", 0, 1e7)
SIGNED_MOMENT = Quantity("moment", -1e7, 1e7)
CONCRETE_STRAIN = Quantity("ratio", 0.001, 0.2)
PEAK_STRAIN = Quantity("ratio", 0.001, 0.006)
STEEL_STRAIN = Quantity("ratio", 0.001, 0.4)
STEEL_RATIO = Quantity("ratio", 0, 0.15)
ROTATION = Quantity("rotation", 0, 0.3)
DRIFT = Quantity("rotation", 1e-3, 0.3)
FACTOR = Quantity("ratio", 0.2, 5)
COV = Quantity("ratio", 0, 1)  # a coefficient of variation
PROBABILITY = Quantity("ratio", 1e-12, 1 - 1e-12)
NUMBER = Quantity("ratio", -1e100, 1e100)
