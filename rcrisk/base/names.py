"""Naming many members in a sentence, and giving one warning for all those that it concerns."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import NamedTuple, Protocol

from rcrisk.base.errors import listed
from rcrisk.base.keys.words import natural_order
from rcrisk.base.language import Sentence, say

MOST_NAMED = 6  # the most members that one warning names; the rest are counted
_MOST_ALTERNATIVES = 4  # the most different texts that one place in a merged sentence lists


class InStorey(Protocol):
    """Anything that has a name and a storey, such as a span or a piece of a frame."""

    @property
    def name(self) -> str:
        """The name that the user gave it."""

    @property
    def storey(self) -> str:
        """The name of its storey, which is empty if the table has none."""


class Remark(NamedTuple):
    """A sentence about one member."""

    name: str
    storey: str
    sentence: str


def storeys_by_name(members: Iterable[InStorey]) -> dict[str, list[str]]:
    """Return the storeys in which each name occurs, with names and storeys in natural order."""
    storeys: dict[str, set[str]] = {}
    for member in members:
        storeys.setdefault(member.name, set()).add(member.storey)
    in_order = {}
    for name in sorted(storeys, key=natural_order):
        in_order[name] = sorted(storeys[name], key=natural_order)
    return in_order


def with_storeys(name: str, storeys: Iterable[str]) -> str:
    """Return a name with its storeys, as in "B2 (1, 2)". Blank storeys are left out."""
    named = [storey for storey in storeys if storey]
    return f"{name} ({', '.join(named)})" if named else name


def member_names(members: Iterable[InStorey], most: int = MOST_NAMED) -> str:
    """Return `members` as text, each name once with its storeys: "B2 (1, 2), B10 (1)".

    Names beyond the first `most` are only counted.
    """
    labels = [with_storeys(name, storeys) for name, storeys in storeys_by_name(members).items()]
    return listed(labels, most)


def kind_of(sentence: str) -> str:
    """Return what `sentence` shares with others that differ only in their values: its template."""
    return sentence.template if isinstance(sentence, Sentence) else sentence


class _Range(NamedTuple):
    """The least and the largest of several numbers, which a template formats as "92–108"."""

    least: float
    largest: float

    def __format__(self, specification: str) -> str:
        least, largest = format(self.least, specification), format(self.largest, specification)
        if least == largest:
            return least
        # A dash would read as a sign beside a negative number.
        between = " \N{HORIZONTAL ELLIPSIS} " if self.least < 0 else "\N{EN DASH}"
        return f"{least}{between}{largest}"


def _merged_value(values: Sequence[object]) -> object:
    """Return one value that stands for all of `values`: a range of numbers, or a list of texts."""
    distinct = list(dict.fromkeys(values))
    if len(distinct) == 1:
        return distinct[0]
    numbers: list = [value for value in distinct if isinstance(value, Real)]
    if len(numbers) == len(distinct):
        return _Range(least=min(numbers), largest=max(numbers))
    texts = sorted(map(str, distinct), key=natural_order)
    shown = " / ".join(texts[:_MOST_ALTERNATIVES])
    return shown if len(texts) <= _MOST_ALTERNATIVES else f"{shown} / ..."


def merged(sentences: Sequence[str]) -> str:
    """Return one sentence that stands for all of `sentences`, which must be of one kind.

    Where their numbers differ it has the range, as in "The hoop spacing of 120–150 mm is above the
    108 mm...". Where their texts differ it has each, with strokes between them.
    """
    first = sentences[0]
    if not isinstance(first, Sentence):
        return first
    all_values = [sentence.values for sentence in sentences if isinstance(sentence, Sentence)]
    return say(first.template, *map(_merged_value, zip(*all_values, strict=True)))


def by_kind(remarks: Iterable[Remark]) -> list[list[Remark]]:
    """Return `remarks` in groups whose sentences are of one kind, in order of first appearance."""
    groups: dict[str, list[Remark]] = {}
    for remark in remarks:
        groups.setdefault(kind_of(remark.sentence), []).append(remark)
    return list(groups.values())


def grouped_warnings(remarks: Iterable[Remark]) -> list[str]:
    """Return one warning for each kind of sentence in `remarks`, followed by its members."""
    warnings = []
    for group in by_kind(remarks):
        sentence = merged([remark.sentence for remark in group])
        warnings.append(say("{} Where: {}.", sentence, member_names(group)))
    return warnings
