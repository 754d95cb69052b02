"""A single heading: which column it means, and in what unit."""

import difflib
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from rcrisk.base.keys.quantities import UNITS
from rcrisk.base.keys.words import fold
from rcrisk.inputs.sheets.columns import MEASURED, Column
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
    """Return a pattern for every unit's name but `t`, which is too common a subscript."""
    patterns = []
    for units in UNITS.values():
        for unit in units:
            if unit not in ("", "-", "t"):
                patterns.append(re.escape(unit).replace("2", "[2²]"))
    return "|".join(patterns)


# East Asian keyboards type full-width brackets and signs. This maps them to ASCII.
_TO_ASCII = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
# `Width (cm)` or `N [kN]`.
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\W*")
# `width_mm`, `N, kN` or `Agt%`.
_COMMON_SUFFIX = re.compile(
    r"(.*?)[\s_,/]*((?<=[\s_,/])(?:mm|cm|m|kn|mn|knm|mpa|ton|tf)|[%‰])", re.I
)
# `P kip`. A rarer suffix is a unit only after a column of its kind.
_ANY_SUFFIX = re.compile(rf"(.*?)[\s_,]+({_any_unit_pattern()})", re.I)
# A heading is compared with names from this length on, and from the second may have two slips.
_SHORTEST_SIMILAR, _LONG_NAME = 5, 10
_SIMILARITY = 0.8  # as difflib measures it
_EXAMPLE_COUNT = 7


class Heading(NamedTuple):
    """The heading of one column, with what it is read as."""

    position: int
    text: str  # empty over cells that have no heading
    name: str | None  # the known column that it means; None if it is only carried along
    unit: str  # or whatever else it has in brackets
    loose: bool = False  # its words can mean other things too

    @property
    def place(self) -> str:
        """The column as a message names it: `column B (Width)`."""
        column = f"column {letters(self.position)}"
        return f"{column} ({self.text})" if self.text else column

    def cell(self, cells: Sequence[object]) -> Any:
        """Return the cell of a row that stands under this heading."""
        return cells[self.position] if self.position < len(cells) else None

    def as_unknown(self) -> "Heading":
        """Return this heading as one whose column is only carried along."""
        return self._replace(name=None, loose=False)


class Meaning(NamedTuple):
    """The column that some words name."""

    name: str
    loose: bool  # they can mean other things too


class Resemblance(NamedTuple):
    """A column that an unknown heading is like."""

    name: str
    is_slip: bool  # the heading is a misspelling of it, and not merely similar


def _is_slip_for(typed: str, word: str) -> bool:
    """Return whether `typed` is `word` with one letter wrong, missing, added or swapped.

    A long word may have two such slips. A `?` stands for a letter that was lost in saving.
    """
    if "?" in typed:
        return bool(re.fullmatch(typed.replace("?", "."), word))
    if len(word) < _SHORTEST_SIMILAR or typed[:1] != word[:1] or abs(len(typed) - len(word)) > 1:
        return False
    blocks = difflib.SequenceMatcher(None, typed, word).get_matching_blocks()
    slips = max(len(typed), len(word)) - sum(block.size for block in blocks)
    allowed = 2 if len(word) >= _LONG_NAME else 1
    return slips <= allowed


def _spellings(columns: Mapping[str, Column]) -> dict[str, Meaning]:
    """Return the meaning of each folded name. A sure meaning overrules a loose one."""
    spellings = {}
    for loose in (True, False):
        for name, column in columns.items():
            words = (column.loose if loose else column.aliases).split(",")
            if column.always_loose == loose:
                words.append(name)
            for word in words:
                if fold(word):
                    spellings[fold(word)] = Meaning(name, loose)
    return spellings


class Vocabulary:
    """The headings that one kind of table understands."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self.columns = columns
        self.spellings = _spellings(columns)

    @cached_property
    def examples(self) -> str:
        """The names of the first few columns, for a message."""
        return ", ".join(list(self.columns)[:_EXAMPLE_COUNT])

    @property
    def is_of_members(self) -> bool:
        """Whether each row of such a table describes a member."""
        return "width" in self.columns

    def kind(self, heading: Heading) -> str | None:
        """Return the kind of quantity under a heading, or None for text or an unknown column."""
        return self.columns[heading.name].kind if heading.name else None

    def is_label(self, heading: Heading) -> bool:
        """Return whether a heading's column identifies or places a member."""
        return heading.name is not None and self.columns[heading.name].label

    def _meaning_at_an_end(self, text: str) -> Meaning | None:
        """Return the column that a heading such as `Sol mesnet üst` or `Top (right)` means."""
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
                return Meaning(f"{meaning.name}_{places.pop()}", meaning.loose)
            return Meaning(meaning.name, loose=True)  # at the supports, so at both ends
        return None

    def _meaning_of_labels(self, text: str) -> Meaning | None:
        """Return the column that labels of bars mean, as `Üst donatı, düz` or `Top, layer 2`."""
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
        return Meaning(name, loose=True) if name in self.columns else None

    def _has_fitting_unit(self, heading: Heading) -> bool:
        """Return whether a known column has a unit of its kind. Text takes a length or an area."""
        if heading.name is None:
            return False
        kind = self.kind(heading)
        if kind:
            return is_unit(heading.unit, kind)
        return is_unit(heading.unit, "length") or is_unit(heading.unit, "area")

    def heading(self, position: int, cell: object) -> Heading:
        """Read one cell of a header.

        Its text is split into words and a unit in each way that it can be. A known column with a
        fitting unit wins, and then any known column.
        """
        text = str(cell).translate(_TO_ASCII)

        def read_as(words: str, unit: str) -> Heading:
            """Return the heading as it is if `words` name its column."""
            meaning = (
                self.spellings.get(fold(words))
                or self._meaning_at_an_end(words)
                or self._meaning_of_labels(words)
            )
            if meaning is None:
                return Heading(position, text, name=None, unit=unit.strip())
            return Heading(
                position, text, name=meaning.name, unit=unit.strip(), loose=meaning.loose
            )

        usual_splits = []
        for pattern in (_BRACKETED, _COMMON_SUFFIX):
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
        """Read the filled cells of a row as headings."""
        headings = []
        for position, cell in enumerate(cells[:MAX_COLUMNS]):
            if cell is not None:
                headings.append(self.heading(position, cell))
        return headings

    def resembles(self, heading: Heading, present: set[str]) -> Resemblance | None:
        """Return the column that an unknown heading is like, among those that are not `present`."""
        absent = {}
        for word, meaning in self.spellings.items():
            if not meaning.loose and meaning.name not in present:
                absent[word] = meaning.name
        text = re.sub(r"[(\[].*", "", heading.text[:LONGEST_TEXT])  # without its unit
        if fold(text):
            typed = "?".join(fold(part) for part in text.split("?"))
            for word, name in absent.items():
                if _is_slip_for(typed, word):
                    return Resemblance(name, is_slip=True)

        candidates = []
        for word, name in absent.items():
            # The names of measured columns are all alike, merely for ending in `_measured`.
            if name not in MEASURED and len(word) >= _SHORTEST_SIMILAR:
                candidates.append(word)
        nearest = difflib.get_close_matches(fold(text), candidates, n=1, cutoff=_SIMILARITY)
        if not nearest:
            return None
        return Resemblance(absent[nearest[0]], is_slip="?" in text)
