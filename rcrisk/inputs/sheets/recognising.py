"""Guessing what a cell or a heading holds, even in notations and units that cannot be read.

The guesses choose between possible headings, and trigger warnings. The strict grammar that reads a
cell's value is in `rcrisk.base.keys.notation`.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

from rcrisk.base.keys.notation.bars import parts_of
from rcrisk.base.keys.notation.callouts import Labels, read_callout, without_labels
from rcrisk.base.keys.quantities import UNITS, unit_factor
from rcrisk.base.keys.words import fold

DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}")
# The number of a cell's characters that are searched. The limit keeps the patterns quick.
LONGEST_TEXT = 200
_LONGEST_NUMBER = 80
# Patterns for further folded units, by kind. They are recognised, but not all can be converted.
_OTHER_UNITS = {
    "force": r"tons",
    "length": r"inc",
    "stress": r"psf|ksf|knmm2",
    "moment": r"(?:tonf?|tf|kgf?|kips?|lbf?)(?:m|cm|ft|in)",
}
_COUNT_WORDS = ("adet", "ad", "pcs", "no", "nos", "kol", "kollu", "leg", "legs")
# The place along a beam that each folded word names.
END_WORDS = {
    **dict.fromkeys(("left", "sol", "start", "i", "l", "左"), "left"),
    **dict.fromkeys(("right", "sag", "end", "j", "r", "右"), "right"),
    **dict.fromkeys(("mid", "middle", "midspan", "span", "centre", "center"), "middle"),
    **dict.fromkeys(("orta", "aciklik", "中"), "middle"),
}
# Folded words for a support or its confined zone, which do not say which end it is.
SUPPORT_WORDS = (
    "support",
    "supports",
    "end",
    "ends",
    "at",
    "mesnet",
    "uc",
    "siklastirma",
    "sarilma",
    "bolgesi",
    "zone",
)
_NUMBER_WITH_UNIT = re.compile(r"[%‰]?\s*[+-]?[.,]?\d[\d.,' eE+-]*(?:[^\d\s]\D*[23]?)?")
_SECTION_IN_CM = re.compile(r"\b[2-9][05]\s*[xX×*]\s*[2-9][05]\b")
_DIAMETER = r"(?:[3-9]|[1-3]\d|40)(?:[.,]\d+)?(?!\d)"  # from 3 to 40
_BARS = re.compile(
    # Ø16, %%c16 or fi16
    rf"(?:[ΦφϕɸФфØø⌀∅ǿ𝜙𝜑ƒ]|%%c|(?<![a-z])(?:f[iıİ]|phi))\s*{_DIAMETER}"
    # 4x16, 4T16 or 4HA16
    rf"|(?<![\w.,/-])\d{{1,2}}\s*-?\s*(?:[x×✕х*qθ]|ha|[thyndb])\s*{_DIAMETER}(?![\w/-])"
    # 3Ø5/8" or 4-20mm
    r"|\d\s*[ΦφØø⌀]\s*\d(?:/\d)?\"|(?<![\w.])\d{1,2}\s*-\s*\d\d\s*(?:[ΦφØø⌀]|mm|dia)"
    # American: (4) #8 or #4@
    r"|(?<![\w.])\(?\d{1,2}\)?\s*-?\s*#\d|#\d{1,2}\s*@"
    # Canadian: 4-20M or 10M@
    r"|(?<![\w.])\d{1,2}[- x][1-5][05]M\b|\b[12][05]M\s*@"
    # Hoops: 8/100, T10@150 or H8-100
    r"|(?<![\w.,/-])(?:[thyrndq]?(?:6|8|10|12|14|16)(?:mm)?\s*[/@]|[thyr](?:8|10|12|16)-)\s*"
    r"(?:[5-9]|[1-9]\d{1,2})(?:[.,]\d)?(?:/[1-3][05])?(?![\d/])",
    re.I,
)
# C30 or BS25; S420 or B500C; BÇIII; Grade 60, A615 or 4000 psi.
_GRADE = re.compile(
    r"(?<![a-z0-9])(?:(?:c|bs)[ -]?(?:1[2468]|2[058]|3[025]|[45][05]|[6-9]0)"
    r"|(?:s|b|fe) ?(?:160|220|225|300|400|415|420|450|460|500|550)[a-d]?"
    r"|(?:b[çc]|st) ?-?i{1,3}[ab]?"
    r"|(?:grade|gr\.?) ?[4-8][05]|a615\w*|\d{4} ?psi)(?![a-z0-9])",
    re.I,
)


def words_in(text: object) -> list[str]:
    """Split a text into words and numbers, without case or accents.

    `Üst 2.sıra` gives `["ust", "2", "sira"]`.
    """
    return [fold(word) for word in re.findall(r"[^\W\d_]+|\d+", str(text)[:LONGEST_TEXT])]


def is_blank(cell: object) -> bool:
    """Return whether a cell is empty or has only a dash."""
    return cell is None or cell in DASHES


def is_unit(text: str, kind: str) -> bool:
    """Return whether `text` is a valid unit of a `kind` of quantity, as `cm` is of `length`."""
    if not text:
        return False
    try:
        unit_factor(text, kind)
    except ValueError:
        return False
    return True


@lru_cache(maxsize=4096)
def kind_of_unit(text: str) -> str | None:
    """Return the kind of quantity that a unit measures, as `force` for `kN`, or None for no unit.

    Some units that cannot be converted, such as `psf`, are recognised too.
    """
    for kind in UNITS:
        if is_unit(text, kind):
            return kind
    for kind, pattern in _OTHER_UNITS.items():
        if re.fullmatch(pattern, fold(text)):
            return kind
    return None


def is_count_word(text: str) -> bool:
    """Return whether the text is a word for pieces or legs, such as `pcs` or `adet`."""
    return fold(text) in _COUNT_WORDS


def is_number_like(cell: object) -> bool:
    """Return whether a cell looks like one number, with or without a unit."""
    return bool(_NUMBER_WITH_UNIT.fullmatch(str(cell)[:_LONGEST_NUMBER]))


def has_bars(cells: Sequence[object]) -> bool:
    """Return whether any cell seems to hold bars or hoops. A section's size, as 30x30, does not."""
    texts = {str(cell)[:LONGEST_TEXT] for cell in cells}
    return any(_BARS.search(_SECTION_IN_CM.sub("", text)) for text in texts)


def has_grades(cells: Sequence[object]) -> bool:
    """Return whether a column's cells seem to name concrete classes or steel grades, as `C30` does.

    Member marks can look the same. So the distinct grades must outnumber the other marks of that
    form: a column of `C19`, `C20` and `C21` does not qualify, although `C20` is a class.
    """
    texts = {str(cell)[:LONGEST_TEXT] for cell in cells}
    grades = {text for text in texts if _GRADE.search(text)}
    marks = {text for text in texts - grades if re.fullmatch(r"[BCS]-?\d+", text, re.I)}
    return len(grades) > len(marks)


def end_words(words: Sequence[str]) -> list[str]:
    """Return the folded `words` that name a place along a beam, such as `left`, `sag` or `mid`.

    `end` means the right end only if no other word names a place: `left end` gives `["left"]`.
    """
    ends = [word for word in words if word in END_WORDS]
    definite_ends = [word for word in ends if word != "end"]
    return definite_ends or ends


def bar_size(cell: object) -> float | None:
    """Return the diameter in mm of a single size such as `Ø8`, `T10` or `#4`, or else None."""
    if not isinstance(cell, str) or is_number_like(cell):
        return None
    try:
        bar = read_callout(f"1 {cell}")
    except ValueError:
        return None
    if bar is None or bar.count != 1 or bar.spacings:
        return None
    return bar.diameter


def is_callout(cell: object) -> bool:
    """Return whether a cell starts with a whole callout of bars or hoops, like `4Ø16` or `Ø8/10`.

    Only the first group, up to any plus sign, is tested. An ambiguous callout counts as one.
    """
    parts = parts_of(cell)
    try:
        return bool(parts) and read_callout(parts[0]) is not None
    except ValueError:  # it is a callout that has two readings
        return True


def labels_in(cell: object) -> Labels:
    """Return the face, layer, role and end of bars that a heading or a `position` cell names.

    `top, layer 2` gives `{"layer": 2, "face": "top"}`, and `Sol mesnet` gives `{"end": "left"}`.
    The result is empty if the cell has any other words too, or contradicts itself.
    """
    words_for_ends = end_words(words_in(cell))
    ends = {END_WORDS[word] for word in words_for_ends}

    def blank_out_places(word: re.Match) -> str:
        is_place = fold(word[0]) in words_for_ends or fold(word[0]) in SUPPORT_WORDS
        return " " if is_place else word[0]

    text = re.sub(r"[^\W\d_]+", blank_out_places, str(cell)[:LONGEST_TEXT])
    try:
        rest, labels = without_labels(text)
    except ValueError:
        return {}
    if fold(rest) or len(ends) > 1:
        return {}
    if ends:
        labels["end"] = ends.pop()
    return labels


def are_faces(cells: Sequence[object]) -> bool:
    """Return whether every filled cell names a face of a section, such as `top` or `bottom`.

    A column with no filled cell gives False.
    """
    texts = {str(cell) for cell in cells if cell is not None}
    return bool(texts) and all("face" in labels_in(text) for text in texts)
