"""Parsing one callout: a drawing's text for bars or hoops, like `2Ø16 ilave L=450` or `#4@4in`.

`read_callout` first takes out the labels, which are the words that say where the bars lie. It then
removes the spaces, and matches what is left with one of three forms:

    an area, and perhaps a diameter     12.57 cm2, 1257 mm2 Ø16
    a size and spacings                 Ø8/10/20, T10@100, #4@4in
    a count, a size, perhaps spacings   4x20, (4) #8, 2Ø8/10
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from rcrisk.base.errors import shown
from rcrisk.base.keys.quantities import parse_quantity
from rcrisk.base.keys.words import fold, tidy

_MM_PER_INCH = 25.4
# Nominal diameters in mm by a bar's number, of ASTM A615 and of CSA G30.18. Up to #8, an American
# number counts eighths of an inch.
AMERICAN_DIAMETERS = {number: number * _MM_PER_INCH / 8 for number in range(2, 9)}
AMERICAN_DIAMETERS |= {9: 28.6512, 10: 32.258, 11: 35.814, 14: 43.0022, 18: 57.3278}
CANADIAN_DIAMETERS = {
    10: 11.3,
    15: 16.0,
    20: 19.5,
    25: 25.2,
    30: 29.9,
    35: 35.7,
    45: 43.7,
    55: 56.4,
}

# The fields of a `Callout` that its words set, in the order of the words: any of `face`, `role`,
# `end`, `layer` and `legs`.
Labels = dict[str, Any]
# Words as `fold` leaves them, by the field of a callout that they set and its value.
_LABEL_WORDS = {
    ("face", "top"): "top ust ustte upper 上層",
    ("face", "bottom"): "bottom bot btm alt altta lower 下層",
    ("face", "side"): "side govde skin",
    ("role", "hanger"): "hanger hangers montaj mont mon montage",
    ("role", "added"): "added extra additional ilave ek chapeau chapeaux",
    ("role", "straight"): "straight duz",
    ("role", "bent"): "bent cranked pilye pliye pil",
    ("role", "hoop"): "etr etriye sargi stirrup stirrups link links tie ties hoop hoops",
    ("end", "left"): "left sol",
    ("end", "right"): "right sag",
    ("role", "continuous"): "cont continuous thru through surekli",
}
_FILLER_WORDS = ("bars", "bar", "reinforcement", "donati", "donatisi")

_NUMBER = r"(?:\d+(?:[.,]\d+)?|[.,]\d+)"
_ROW = r"(?:s[ıi]ra|layer|row)"
# `2. sıra`, `layer 2`, `second layer`, `第二排` or `(T2)`.
_LAYER = re.compile(
    rf"(?<![\d.,])(?P<ordinal>[12])(?:\.|st|nd)\s*{_ROW}|\b{_ROW}\s*(?P<digit>[12])(?![\w.,])"
    rf"|(?P<word>first|second|birinci|[iİ]kinci)\s*{_ROW}|第(?P<chinese>[一二])排"
    r"|(?:(?<=[\s(])|^)(?P<face>[TB])(?P<after_face>[12])(?=\)|\s|$)",
    re.I,
)
# A bar's cutting length, as in `L=450`, which is ignored.
_CUT_LENGTH = re.compile(rf"(?<![^\W\d_])(?:l|boy)\s*[=:]\s*{_NUMBER}(?:\s*[cm]?m\b)?", re.I)
# `4 kollu`, `4 legs` or `4L-`.
_LEGS = re.compile(
    r"(?<![\d/@.,])(\d{1,2})\s*-?\s*(?:kollu|kol|legged|legs?|l)(?![^\W\d_])\s*-?", re.I
)
# The characters and codes that are typed for the diameter sign. Each is replaced by ⌀.
_DIAMETER_SIGNS = re.compile(r"%%c|[ΦφϕɸФфØø∅ǿθ𝜙𝜑ƒ]", re.I)

# The patterns below are for a callout without its words and spaces.
# What may stand before a diameter: a sign, a times sign, or letters for the type of bar.
_PREFIX = r"(?:[⌀x×✕х*q]|f[iıİ]|phi|tor|h[ad]|db|[thyndbr])"
_INCH = r"""(?:"|''|in\.?|inch)"""
_UNIT = rf"(?:[cm]?m|{_INCH})"
# `#8`, `20M`, `5/8"` or `⌀16`.
_SIZE = (
    rf"(?P<prefix>{_PREFIX}{{0,2}})(?:#(?P<american>\d\d?)|(?P<canadian>[1-5][05])m(?!m)"
    rf"|(?P<inches>[1357]/[248](?={_INCH}|@)|[12](?:\.\d+)?(?={_INCH})){_INCH}?"
    rf"|(?P<metric>{_NUMBER})(?P<suffix>mm(?:⌀|dia\.?)?|⌀|dia\.?)?)"
)
# `4`, `4-`, `(4)` or `4adet`.
_COUNT = r"\(?(?P<count>\d{1,4})(?P<after>\)|(?:adet|ad\.?|nos?\.?|pcs)-?|-|(?=[^\d.,]))"
# `/10/20`, `@100c/c` or `@4in`.
_SPACINGS = (
    rf"(?P<before>/|@|-|c/|at|[se]=)(?P<spacings>{_NUMBER}(?:[/-]{_NUMBER}){{0,4}})"
    rf"(?P<unit>{_UNIT})?(?:c/?c|o\.?c\.?|crs)?"
)
_WITHOUT_COUNT = re.compile(f"{_SIZE}{_SPACINGS}", re.I)
_WITH_COUNT = re.compile(f"{_COUNT}{_SIZE}(?:{_SPACINGS})?", re.I)
_AREA = re.compile(
    rf"(?:as=)?(?P<area>{_NUMBER})(?P<unit>(?:[cm]?m|in)\^?[2²])?"
    rf"(?:⌀(?P<diameter>{_NUMBER})(?:mm)?)?",
    re.I,
)

# These two are applied before the spaces are removed: `@3 1/2"`, and the first mark of `@4"/8"`.
_MIXED_FRACTION = re.compile(rf"([@⌀]\s*)(\d+)[ -]+([1357])/([248])(?=\s*{_INCH})")
_REPEATED_INCH_MARK = re.compile(rf"(@\s*{_NUMBER})\s*{_INCH}(?=\s*/\s*{_NUMBER}\s*{_INCH})")
_ASCII_PUNCTUATION = str.maketrans("–—”″", '--""')

# A spacing with no unit is in cm if it is up to 35, and in mm if it is 50 or more.
_LARGEST_SPACING_IN_CM = 35
_SMALLEST_SPACING_IN_MM = 50
_WIDEST_ZONE = 600  # mm, the largest spacing that a callout with several zones may have
# A diameter with no unit is always in mm if it is at least this large. A smaller one takes the unit
# of its column's heading.
_THINNEST_SPACED = 2.5  # for bars or hoops with a spacing
_THINNEST_COUNTED = 5.5  # for other bars
LONGEST_CALLOUT = 400  # characters


class Units(NamedTuple):
    """The units that a table's heading, like `Hoops (mm/cm)`, gives to the numbers in a callout.

    They apply only to numbers that are typed without a unit. A field is "" if the heading gives
    none.
    """

    diameter: str = ""
    spacing: str = ""
    area: str = ""
    may_be_inches: bool = False  # whether the row's size is in inches, so a spacing may be too


NO_UNITS = Units()


@dataclass(frozen=True)
class Callout:
    """One parsed group of bars or set of hoops, such as `2Ø16 top` or `Ø8/10/20`.

    A field that the text does not give is None, empty or zero.
    """

    diameter: float | None = None  # mm
    count: int | None = None
    area: float | None = None  # mm², where it was written in place of a count
    spacings: tuple[float, ...] = ()  # mm, one for each zone along the member
    legs: int | None = None
    is_smooth: bool = False  # whether written with an R, as in `4R20`, for smooth mild steel
    face: str = ""  # top, bottom or side
    role: str = ""  # hanger, added, straight, bent, hoop or continuous
    end: str = ""  # left or right
    layer: int = 0  # 1 or 2

    @property
    def steel_area(self) -> float:
        """The total area of the group's bars in mm², or zero if it has no count and no area."""
        if self.area:
            return self.area
        return (self.count or 0) * math.pi / 4 * (self.diameter or 0) ** 2

    def _numbers(self) -> str:
        """Return the callout as text without its labels, such as `4x16`, `8/100` or `1257 mm2`."""
        diameter = "" if self.diameter is None else f"{self.diameter:.15g}"
        if self.area is not None:
            area = f"{self.area:.15g} mm2"
            return f"{area} Ø{diameter}" if diameter else area
        text = "" if self.count is None else str(self.count)
        if self.is_smooth:
            text += "R"
        elif self.count is not None:
            text += "x"
        text += diameter
        for spacing in self.spacings:
            text += f"/{spacing:.15g}"
        if self.spacings and min(self.spacings) < _SMALLEST_SPACING_IN_MM:
            text += "mm"  # or it would be read back as centimetres
        return text

    def __str__(self) -> str:
        """Return the callout as text that parses back to the same callout, such as `2x16 top`."""
        legs = f"{self.legs} legs" if self.legs else ""
        layer = f"layer {self.layer}" if self.layer else ""
        parts = (self._numbers(), legs, self.face, self.role, self.end, layer)
        return " ".join(part for part in parts if part)


@lru_cache(maxsize=4096)
def _label_of(word: str) -> tuple[str, str] | None:
    """Return the `Callout` field and value that a folded word sets, or None if it is no label.

    `ilave` gives `("role", "added")`, and `top` gives `("face", "top")`.
    """
    for field_and_value, words in _LABEL_WORDS.items():
        if word in words.split():
            return field_and_value
    return None


def without_labels(text: str) -> tuple[str, Labels]:
    """Split a callout's text into what remains without its labels, and the fields that they set.

    `2Ø16 ilave L=450` gives `2⌀16` and `{"role": "added"}`. Labels that contradict each other, such
    as `top` and `bottom`, raise ValueError.
    """
    labels: Labels = {}

    def set_label(field: str, value: object) -> None:
        """Record a label, unless another word has given that field a different value."""
        if field in labels and labels[field] != value:
            raise ValueError(f"{shown(text)} says both {labels[field]} and {value}. Keep one.")
        labels[field] = value

    # Each of these three records what a pattern matched, and returns the text to leave there.
    def take_layer(match: re.Match) -> str:
        if match["face"]:
            set_label("face", "top" if match["face"] in "Tt" else "bottom")
        groups = match.group("ordinal", "digit", "chinese", "after_face", "word")
        number = "".join(group for group in groups if group)  # only one of them has matched
        set_label("layer", 1 if fold(number) in ("1", "一", "first", "birinci") else 2)
        return " "

    def take_legs(match: re.Match) -> str:
        set_label("legs", int(match[1]))
        return " "

    def take_word(match: re.Match) -> str:
        word = fold(match[0])
        label = _label_of(word)
        if label:
            field, value = label
            set_label(field, value)
        return " " if label or word in _FILLER_WORDS else match[0]

    rest = _DIAMETER_SIGNS.sub("⌀", text)
    rest = _CUT_LENGTH.sub(" ", rest)
    rest = _LAYER.sub(take_layer, rest)
    rest = _LEGS.sub(take_legs, rest)
    rest = re.sub(r"\bbent[ -]up\b", "bent", rest, flags=re.I)
    rest = re.sub(r"[^\W\d_]+\.?", take_word, rest)
    rest = re.sub(r"[(\[][\s,]*[)\]]", " ", rest)  # brackets that are now empty
    return rest.strip(" ,:;"), labels


def _numbered_bar(number: int, diameters: dict[int, float], country: str, text: str) -> float:
    """Return the diameter in mm of an American or a Canadian bar size, such as `#8` or `20M`.

    `diameters` is the country's table by bar number. A `number` that is not in it raises
    ValueError, whose message names `country` and quotes the callout's `text`.
    """
    if number not in diameters:
        raise ValueError(
            f"{shown(text)} does not match any {country} bar number: those are "
            f"{', '.join(map(str, diameters))}. For a bar of {number} mm, write Ø{number}."
        )
    return round(diameters[number], 4)


def _diameter(match: re.Match, text: str, units: Units) -> float:
    """Return the bar diameter, in mm, from a callout's regular-expression `match`.

    A drawing gives diameters in mm whatever its other lengths are in. So a diameter with no unit
    takes the heading's unit, from `units`, only if it is too small for millimetres, as 1.6 is.
    `text` is the callout as typed, for an error message.
    """
    if match["american"]:
        return _numbered_bar(int(match["american"]), AMERICAN_DIAMETERS, "American", text)
    if match["canadian"]:
        return _numbered_bar(int(match["canadian"]), CANADIAN_DIAMETERS, "Canadian", text)
    if match["inches"]:
        numerator, _, denominator = match["inches"].partition("/")
        return round(_MM_PER_INCH * float(numerator) / int(denominator or 1), 4)
    number = parse_quantity(match["metric"], "length")
    thinnest = _THINNEST_SPACED if match["spacings"] else _THINNEST_COUNTED
    if number >= thinnest or "mm" in (match["suffix"] or "").lower():
        return number
    return parse_quantity(number, "length", units.diameter)


def _unit_of_bare_spacing(closest: float, match: re.Match, text: str, units: Units) -> str:
    """Guess the unit of a callout's spacings from the smallest, `closest`, when no unit is given.

    A spacing under 1 is in `m`, one up to 35 in `cm`, and one from 50 in `mm`. Raises ValueError
    between 35 and 50, and from 1 to under 50 if the bar or the section is sized in inches. `match`
    is the callout's regular-expression match, and `text` the callout as typed.
    """
    if closest < 1:
        return "m"
    if closest >= _SMALLEST_SPACING_IN_MM:
        return "mm"
    if match["american"] or match["inches"] or units.may_be_inches:
        rival, rival_unit = "inches", "in"
    elif closest > _LARGEST_SPACING_IN_CM:
        rival, rival_unit = "mm", "mm"
    else:
        return "cm"
    numbers = match.string[: match.end("spacings")].replace("⌀", "Ø")
    raise ValueError(
        f"the spacing in {shown(text)} may be in cm or in {rival}. Write {numbers}cm or "
        f"{numbers}{rival_unit}."
    )


def _spacings(match: re.Match, text: str, units: Units) -> tuple[float, ...]:
    """Return the spacings, in mm, from a callout's `match`: `Ø8/10/20` gives `(100.0, 200.0)`.

    The unit is the one typed, or else the heading's in `units`, or else is guessed from the size.
    The result is empty if there is no spacing. Raises ValueError, quoting `text`, if it is
    ambiguous.
    """
    if not match["spacings"]:
        return ()
    numbers = [parse_quantity(part, "length") for part in re.split("[/-]", match["spacings"])]
    typed_unit = re.sub(_INCH, "in", (match["unit"] or "").lower())
    unit = typed_unit or units.spacing or _unit_of_bare_spacing(min(numbers), match, text, units)
    spacings = tuple(parse_quantity(number, "length", unit) for number in numbers)
    if len(spacings) > 1 and (max(spacings) > _WIDEST_ZONE or match["before"] == "-"):
        raise ValueError(
            f"the numbers in {shown(text)} may be spacings in several units, or include a bar "
            "mark. Write only the spacing in the hinge zone, as in 8/100."
        )
    return spacings


def _is_size_marked(match: re.Match) -> bool:
    """Return whether a matched callout shows which of its numbers is the bar's size.

    A sign or a unit shows that, as in `Ø20` and `20mm`. So does a form such as `#8`, `20M` or
    `5/8"`.
    """
    return bool(match["prefix"] or match["suffix"] or not match["metric"])


def _match_bars(packed: str) -> re.Match | None:
    """Match a callout that has a bar size with a count or spacings, or else return None.

    `packed` is the callout without labels and spaces, such as `4⌀20` or `8/100`. The ambiguous
    `4-20` and `8-100` do not match.
    """
    match = _WITHOUT_COUNT.fullmatch(packed)
    if match and (_is_size_marked(match) or match["before"] != "-"):
        return match
    match = _WITH_COUNT.fullmatch(packed)
    if match and _is_size_marked(match):
        is_count_set_apart = match["after"] or match["prefix"] or match["american"]
        if is_count_set_apart:
            return match
    return None


def _read_area(packed: str, units: Units, labels: Labels) -> Callout | None:
    """Parse a callout that gives an area of steel, such as `12.57cm2`, or else return None.

    `packed` is the callout without spaces and without its `labels`. A number with no unit is an
    area only if the heading gives a unit of area, in `units`.
    """
    match = _AREA.fullmatch(packed)
    if not match:
        return None
    unit = match["unit"]
    if not unit and not match["diameter"]:  # `4⌀20` is four bars under any heading
        unit = units.area
    if not unit:
        return None
    diameter = parse_quantity(match["diameter"], "length") if match["diameter"] else None
    return Callout(diameter=diameter, area=parse_quantity(match["area"], "area", unit), **labels)


def _as_decimal(mixed_fraction: re.Match) -> str:
    """Return a matched mixed fraction of inches as a decimal: `@3 1/2` becomes `@3.5`."""
    sign, whole, numerator, denominator = mixed_fraction.groups()
    return f"{sign}{int(whole) + int(numerator) / int(denominator):g}"


def _packed(text: str) -> str:
    """Return a callout's text without spaces, ready for matching: `4 ⌀ 20` gives `4⌀20`.

    A space between two digits becomes a dash, so that the numbers stay apart. `@3 1/2"` becomes
    `@3.5"`.
    """
    text = _MIXED_FRACTION.sub(_as_decimal, text)
    text = _REPEATED_INCH_MARK.sub(r"\1", text)
    text = re.sub(r"(?<=\d)\s+(?=\d)", "-", text)
    return re.sub(r"\s", "", text)


@lru_cache(maxsize=4096)
def read_callout(text: str, units: Units = NO_UNITS) -> Callout | None:
    """Parse one group of bars or set of hoops, such as `2Ø16 ilave` or `Ø8/10`, into a `Callout`.

    `units` are those that a table's heading gives to numbers without a unit. The result is None if
    the text is not a callout. Raises ValueError if it is ambiguous or contradicts itself.
    """
    if len(text) > LONGEST_CALLOUT:
        return None
    rest, labels = without_labels(tidy(text).translate(_ASCII_PUNCTUATION))
    packed = _packed(rest)
    area = _read_area(packed, units, labels)
    if area:
        return area
    match = _match_bars(packed)
    if not match:
        return None
    count = match.groupdict().get("count")
    return Callout(
        diameter=_diameter(match, text, units),
        count=None if count is None else int(count),
        spacings=_spacings(match, text, units),
        is_smooth=match["prefix"].lower() == "r",
        **labels,
    )
