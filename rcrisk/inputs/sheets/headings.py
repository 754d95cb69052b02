"""Reading a single heading, such as `Genişlik (cm)`, as a known column and a unit."""

import difflib
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from rcrisk.base.keys.quantities import UNITS
from rcrisk.base.keys.words import fold
from rcrisk.inputs.sheets.columns import MEASURED_COLUMNS, Column
from rcrisk.inputs.sheets.grids import MAX_COLUMNS, letters
from rcrisk.inputs.sheets.recognising import (
    END_WORDS,
    LONGEST_TEXT,
    SUPPORT_WORDS,
    end_words,
    is_unit,
    kind_of_unit,
    labels_in,
    words_in,
)


def _any_unit_pattern() -> str:
    """Return a regular expression that matches the name of any unit in `UNITS`.

    The tonne, `t`, is left out because it is too common as a subscript.
    """
    patterns = []
    for units in UNITS.values():
        for unit in units:
            if unit not in ("", "-", "t"):
                patterns.append(re.escape(unit).replace("2", "[2²]"))
    return "|".join(patterns)


# East Asian keyboards type full-width brackets and signs. This maps them to ASCII.
_TO_ASCII = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
# `Width (cm)` or `N [kN]`.
_BRACKETED_PATTERN = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\W*")
# `width_mm`, `N, kN` or `Agt%`.
_COMMON_SUFFIX = re.compile(
    r"(.*?)[\s_,/]*((?<=[\s_,/])(?:mm|cm|m|kn|mn|knm|mpa|ton|tf)|[%‰])", re.I
)
# `P kip`. A rarer suffix is a unit only after a column of its kind.
_ANY_SUFFIX = re.compile(rf"(.*?)[\s_,]+({_any_unit_pattern()})", re.I)
_SHORTEST_SIMILAR = 5  # letters; typos are not looked for in shorter names
_LONG_NAME = 10  # letters; a name of at least this length may have two typos
_SIMILARITY = 0.8  # the least difflib ratio at which a heading resembles a name
_EXAMPLE_COUNT = 7  # the number of column names that a message suggests


class Heading(NamedTuple):
    """One cell of a table's header, with the known column and the unit that were read from it.

    `Genişlik (cm)` has the `name` `width` and the `unit` `cm`.
    """

    position: int  # of the column, from 0
    text: str  # as typed; empty for a column that has cells but no heading
    name: str | None  # the known column's standard name; None for an unknown column
    unit: str  # the unit, or any other text in brackets; empty if there is none
    ambiguous: bool = False  # whether the heading's words can mean other things too

    @property
    def place(self) -> str:
        """The column as a message names it: `column B (Width)`."""
        column = f"column {letters(self.position)}"
        return f"{column} ({self.text})" if self.text else column

    def cell(self, cells: Sequence[object]) -> Any:
        """Return the cell under this heading among a row's `cells`, or None past the row's end."""
        return cells[self.position] if self.position < len(cells) else None

    def as_unknown(self) -> "Heading":
        """Return a copy of this heading that names no known column, so its cells are not read."""
        return self._replace(name=None, ambiguous=False)


class Meaning(NamedTuple):
    """The known column that a heading's words name, such as `width` for `genişlik`."""

    name: str
    ambiguous: bool  # whether the words can mean other things too


class Resemblance(NamedTuple):
    """A known column whose name is close to an unknown heading, as `height` is to `Heigth`."""

    name: str
    is_typo: bool  # whether the heading is a misspelling of the name, and not merely similar


def _is_typo_of(typed: str, word: str) -> bool:
    """Return whether `typed` is `word` with one letter wrong, missing, added or swapped.

    A word of ten letters or more may have two such typos. The first letter must be right, and words
    of under five letters never match. If `typed` has a `?`, which replaces a letter that was lost
    in saving, that matches any letter and the rest must be exact.
    """
    if "?" in typed:
        return bool(re.fullmatch(typed.replace("?", "."), word))
    if len(word) < _SHORTEST_SIMILAR or typed[:1] != word[:1] or abs(len(typed) - len(word)) > 1:
        return False
    blocks = difflib.SequenceMatcher(None, typed, word).get_matching_blocks()
    typos = max(len(typed), len(word)) - sum(block.size for block in blocks)
    allowed = 2 if len(word) >= _LONG_NAME else 1
    return typos <= allowed


def _spellings(columns: Mapping[str, Column]) -> dict[str, Meaning]:
    """Return the known column that each accepted heading names, by the heading's folded text.

    If a text is an unambiguous heading of one column and an ambiguous heading of another, the
    unambiguous meaning wins.
    """
    spellings = {}
    for ambiguous in (True, False):
        for name, column in columns.items():
            words = (column.ambiguous if ambiguous else column.aliases).split(",")
            if column.name_is_ambiguous == ambiguous:
                words.append(name)
            for word in words:
                if fold(word):
                    spellings[fold(word)] = Meaning(name, ambiguous)
    return spellings


class Vocabulary:
    """The known columns of one kind of table, with the methods that match headings to them."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self.columns = columns
        self.spellings = _spellings(columns)

    @cached_property
    def examples(self) -> str:
        """The names of the first few known columns, as examples for an error message."""
        return ", ".join(list(self.columns)[:_EXAMPLE_COUNT])

    @property
    def is_of_members(self) -> bool:
        """Whether this kind of table describes a member in each row, and so may have a `width`."""
        return "width" in self.columns

    def kind(self, heading: Heading) -> str | None:
        """Return a heading's kind of quantity, such as `length`, or None for text or unknowns."""
        return self.columns[heading.name].kind if heading.name else None

    def is_label(self, heading: Heading) -> bool:
        """Return whether a heading's column is a label, like `storey`, that the results copy."""
        return heading.name is not None and self.columns[heading.name].label

    def _meaning_at_an_end(self, text: str) -> Meaning | None:
        """Return the known column for a heading that names a place along a beam, or else None.

        `Sol mesnet üst` means `top_bars_left`, and `Top (right)` means `top_bars_right`. `Support
        top` names neither end, and so is an ambiguous heading for `top_bars`.
        """
        words = words_in(text)
        ends = end_words(words)
        places = {END_WORDS[word] for word in ends}
        without_end = [word for word in words if word not in ends]
        without_support = [word for word in without_end if word not in SUPPORT_WORDS]
        if len(places) > 1 or without_support == words:
            return None
        for rest in (without_end, without_support):
            meaning = self.spellings.get("".join(rest))
            if meaning is None or f"{meaning.name}_left" not in self.columns:
                continue
            if places:
                return Meaning(f"{meaning.name}_{places.pop()}", meaning.ambiguous)
            return Meaning(meaning.name, ambiguous=True)  # at the supports, so at both ends
        return None

    def _meaning_of_labels(self, text: str) -> Meaning | None:
        """Return the known column for a heading that gives the face and role of bars, or None.

        `Top, layer 2` means `top_second_bars`, and `Üst donatı, düz` means `top_bars`. Such a
        heading is always ambiguous.
        """
        labels = labels_in(text)
        face, role = labels.get("face"), labels.get("role")
        if face not in ("top", "bottom") or role == "hoop":
            return None
        if labels.get("layer") == 2:
            name = f"{face}_second_bars"
        elif role == "added":
            name = f"{face}_added_bars"
        elif role == "bent":
            name = "bent_bars"
        elif role == "hanger" and face == "top":
            name = "hanger_bars"
        else:
            name = f"{face}_bars"
        if "end" in labels:
            name += f"_{labels['end']}"
        return Meaning(name, ambiguous=True) if name in self.columns else None

    def _has_fitting_unit(self, heading: Heading) -> bool:
        """Return whether a heading names a known column and has a unit that suits the column.

        A column of text, such as one of bars, is suited by a length or an area.
        """
        if heading.name is None:
            return False
        kind = self.kind(heading)
        if kind:
            return is_unit(heading.unit, kind)
        return is_unit(heading.unit, "length") or is_unit(heading.unit, "area")

    def heading(self, position: int, cell: object) -> Heading:
        """Read one `cell` of a header, in the column at `position`, as a known column and a unit.

        The text is split into words and a unit in each possible way, as in `N [kN]`, `width_mm` and
        `P kip`. A split that gives a known column with a suitable unit wins, and then any that
        gives a known column. If none does, the heading's `name` is None.
        """
        text = str(cell).translate(_TO_ASCII)

        def read_as(words: str, unit: str) -> Heading:
            """Return the heading that results from splitting the text into `words` and `unit`."""
            meaning = (
                self.spellings.get(fold(words))
                or self._meaning_at_an_end(words)
                or self._meaning_of_labels(words)
            )
            if meaning is None:
                return Heading(position, text, name=None, unit=unit.strip())
            return Heading(
                position, text, name=meaning.name, unit=unit.strip(), ambiguous=meaning.ambiguous
            )

        usual_splits = []
        for pattern in (_BRACKETED_PATTERN, _COMMON_SUFFIX):
            match = pattern.fullmatch(text[:LONGEST_TEXT])
            if match:
                usual_splits.append(read_as(match[1], match[2]))
        rare_splits = []
        if text[0] in "%‰":
            rare_splits.append(read_as(text[1:], text[0]))
        match = _ANY_SUFFIX.fullmatch(text[:LONGEST_TEXT])
        if match:
            rare_splits.append(read_as(match[1], match[2]))
        splits = usual_splits + rare_splits
        for candidate in splits:
            if self._has_fitting_unit(candidate):
                return candidate

        whole = read_as(text, "")
        qualifier = usual_splits[0].unit if usual_splits else ""
        if fold(qualifier) and not kind_of_unit(qualifier):
            candidates = [whole, *usual_splits]  # all of `Üst (ilave)` says more than `Üst`
        else:
            candidates = [*usual_splits, whole]
        for candidate in candidates:
            if candidate.name:
                return candidate
        return splits[0].as_unknown() if splits else whole

    def headings(self, cells: Sequence[object]) -> list[Heading]:
        """Return a heading for each cell of a row that is not empty."""
        headings = []
        for position, cell in enumerate(cells[:MAX_COLUMNS]):
            if cell is not None:
                headings.append(self.heading(position, cell))
        return headings

    def resembles(self, heading: Heading, present: set[str]) -> Resemblance | None:
        """Return the missing column whose name is close to an unknown heading, or else None.

        `present` has the known columns that the table already has, which are not considered.
        """
        absent = {}
        for word, meaning in self.spellings.items():
            if not meaning.ambiguous and meaning.name not in present:
                absent[word] = meaning.name
        text = re.sub(r"[(\[].*", "", heading.text[:LONGEST_TEXT])  # without its unit
        if fold(text):
            typed = "?".join(fold(part) for part in text.split("?"))
            for word, name in absent.items():
                if _is_typo_of(typed, word):
                    return Resemblance(name, is_typo=True)

        candidates = []
        for word, name in absent.items():
            # The names of measured columns are all alike, merely for ending in `_measured`.
            if name not in MEASURED_COLUMNS and len(word) >= _SHORTEST_SIMILAR:
                candidates.append(word)
        nearest = difflib.get_close_matches(fold(text), candidates, n=1, cutoff=_SIMILARITY)
        if not nearest:
            return None
        return Resemblance(absent[nearest[0]], is_typo="?" in text)
