"""Expanding the notation of drawings into a config's ordinary keys, with notes on the reading.

Three steps are here, in the order in which a config takes them:

1. `with_compounds_expanded` splits a value that gives two keys, as `materials: C20/S220` does.
2. `with_bars_placed` moves bars to the face and the layer that their labels name.
3. `with_total_spread` spreads a column's `total` bars round its faces.
"""

import contextlib
import copy
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from rcrisk.base.document import Document, split_key
from rcrisk.base.errors import InputError
from rcrisk.base.keys.notation.bars import FACES, Faces, are_bent_up, placed, read_bars, written
from rcrisk.base.keys.notation.callouts import Callout
from rcrisk.base.keys.notation.hoops import read_hoops
from rcrisk.base.keys.notation.materials import split_concrete
from rcrisk.base.keys.notation.sizes import is_size, read_size
from rcrisk.base.keys.words import fold
from rcrisk.geometry.perimeter import spread
from rcrisk.geometry.shape import Shape
from rcrisk.inputs.config.editing import Change, get, with_changes, with_keys
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.materials.steel.grades import known_grade
from rcrisk.members import readings

# The keys whose value may be shorthand for other keys.
_COMPOUND_KEYS = ("section.size", "section.width", "section.bars", "materials", "concrete", "steel")
# The blocks whose texts may tell in which unit a size such as 25/50 is.
_BLOCKS_BESIDE_A_SIZE = ("section", "concrete", "steel", "load")


class Expansion(NamedTuple):
    """The separate config keys that one compound value, such as `C20/S220`, expands into."""

    values: dict[str, Any]  # by dotted key: {"concrete.class": "C20", "steel.grade": "S220"}
    notes: list[str]  # sentences for the user on how the value was read


def _get_as_typed(data: object, key: str) -> Any:
    """Return the value at a dotted `key` of a config's `data`, or None, expanding no short forms.

    With `concrete: C30`, the key `concrete.class` gives None here, where `get` gives `C30`.
    """
    for part in split_key(key):
        if isinstance(data, str):
            return None
        data = get(data, (part,))
    return data


def _texts(data: object, key: str) -> Iterator[tuple[str, str]]:
    """Yield a pair of a dotted key and a string for every string that is nested in `data`.

    `data` is the part of a config at `key`. One pair might be `("section.bars.top", "3x16")`.
    """
    if isinstance(data, str):
        yield key, data
    elif isinstance(data, Mapping):
        for name, item in data.items():
            yield from _texts(item, f"{key}.{name}")
    elif isinstance(data, list):
        for index, item in enumerate(data):
            yield from _texts(item, f"{key}.{index}")


def _with_notes(document: Document, notes: Iterable[str]) -> Document:
    """Return a config's document with `notes` for the user added, leaving out any duplicates."""
    new_notes = [note for note in dict.fromkeys(notes) if note not in document.notes]
    if not new_notes:
        return document
    return replace(document, notes=(*document.notes, *new_notes))


def _without_key(document: Document, key: str) -> Document:
    """Return a copy of a config's document with a dotted `key` deleted, in every spelling.

    Setting the key to None is not enough, since a key such as `materials` would be refused as
    unknown.
    """
    *path, name = split_key(key)
    data = copy.deepcopy(document.data)
    block = get(data, tuple(path))
    for spelling in list(block):
        if fold(spelling) == fold(name):
            del block[spelling]
    return replace(document, data=data)


def expand_compound(key: str, value: object, beside: Iterable[str] = ()) -> Expansion:
    """Return the separate config keys for which the `value` at `key` is shorthand.

    `section.size: 25/50` gives a width and a height. `materials: C20/S220` gives a class and a
    grade, and `section.bars: 12x20` gives `{total: 12x20}`. For any other value the expansion is
    empty. `beside` are the config's other strings, which may show whether a size is in cm or mm.
    Raises ValueError for a size or materials that cannot be read.
    """
    folded_key = ".".join(fold(part) for part in split_key(key))
    if folded_key == "section.size" or (folded_key == "section.width" and is_size(value)):
        size = read_size(value, beside=beside)
        sides = {"section.width": size.width, "section.height": size.height}
        return Expansion(values=sides, notes=readings.of_size(value, size))
    if folded_key == "section.bars" and isinstance(value, str):
        return Expansion(values={"section.bars": {"total": value}}, notes=[])
    if folded_key in ("materials", "concrete", "steel") and isinstance(value, str):
        concrete, steel = split_concrete(value)
        if concrete and known_grade(steel):
            return Expansion(values={"concrete.class": concrete, "steel.grade": steel}, notes=[])
    if folded_key == "materials":
        raise ValueError("should be a concrete class and a steel grade, as in C20/S220.")
    return Expansion(values={}, notes=[])


def _texts_beside_a_size(data: object) -> Iterator[str]:
    """Yield the texts of a config that may tell in which unit its size is."""
    for name in _BLOCKS_BESIDE_A_SIZE:
        for _, text in _texts(get(data, name), name):
            yield text


def with_compounds_expanded(document: Document) -> Document:
    """Return a config's document with values such as `materials: C20/S220` split into their keys.

    Raises InputError if such a value cannot be read, or conflicts with a key that is given
    separately.
    """
    for key in _COMPOUND_KEYS:
        value = _get_as_typed(document.data, key)
        if value is None:
            continue
        try:
            expansion = expand_compound(key, value, beside=_texts_beside_a_size(document.data))
        except ValueError as error:
            raise document.error(key, str(error)) from None
        if not expansion.values:
            continue

        place = document.place(key)
        document = _without_key(document, key)
        for expanded_key, expanded_value in expansion.values.items():
            existing = get(document.data, expanded_key)
            if existing not in (None, expanded_value):
                advice = f"conflicts with {expanded_key}, which is {existing}. Keep one of them."
                raise InputError(f"{place}: {key}: {advice}")
        document = _with_notes(with_keys(document, expansion.values, place), expansion.notes)
    return document


def _reading_notes(data: object) -> list[str]:
    """Return notes for the user on how the hoops, bars and materials in a config's `data` are read.

    Text that cannot be read gives no note. It is reported when the settings are checked.
    """
    notes: list[str] = []
    for key, text in _texts(get(data, "section"), "section"):
        parts = {fold(part) for part in split_key(key)}
        with contextlib.suppress(ValueError):
            if "hoops" in parts:
                notes += readings.of_hoops(text, read_hoops(text))
            elif parts & {"bars", "top", "bottom"} and "area" not in parts:
                notes += readings.of_bars(read_bars(text))
    for key in ("concrete.class", "steel.grade"):
        notes += readings.of_material(get(data, key))
    return notes


def notes_of_changes(changes: Mapping[str, object]) -> list[str]:
    """Return notes for the user on how the sizes and hoops among a config's `changes` are read.

    A change such as `section.size: 25/50` is expanded before the config is loaded, so loading never
    sees its text and cannot write these notes.
    """
    notes = []
    for key, value in changes.items():
        if not isinstance(value, str):
            continue
        with contextlib.suppress(ValueError):
            notes += expand_compound(key, value).notes
            if "hoops" in key.lower():
                notes += readings.of_hoops(value, read_hoops(value))
    return notes


def _as_list(value: object) -> list:
    """Return `value` as a list: None gives `[]`, a list itself, and anything else `[value]`."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _listed_bars(data: object, block_key: str) -> tuple[Faces, dict[str, list]]:
    """Return the bars in the block at `block_key`, by the face under which the user listed them.

    The first result has the bars that are written as text, such as `3x16`, parsed. The second has
    the remaining items: mappings, and invalid texts that the settings will refuse. Both are by
    face, such as `top`, with the empty string for the items under `total`.
    """
    bars: Faces = {}
    other_items: dict[str, list] = {}
    for name in (*FACES, "total"):
        face = "" if name == "total" else name
        for item in _as_list(_get_as_typed(data, f"{block_key}.{name}")):
            bars.setdefault(face, [])
            try:
                bars[face] += read_bars(item)
            except ValueError:
                other_items.setdefault(face, []).append(item)
    return bars, other_items


def _place_labelled_bars(document: Document, block_key: str) -> tuple[Document, list[str]]:
    """Move the bars of the block at `block_key` to the face and the layer that their labels name.

    For example, `total: 3x16 top + 2x14 bottom` becomes `top: 3x16` and `bottom: 2x14`. Returns the
    new document, and notes on how bent bars were read. Raises InputError if a label names an end of
    the member, or if only some of the `total` bars name a face.
    """
    listed_bars, other_items = _listed_bars(document.data, block_key)
    callouts: list[Callout] = []
    for face_bars in listed_bars.values():
        callouts += face_bars
    if any(bars.end for bars in callouts):
        advice = (
            "names a left or a right end, but a config is one section. Give the bars of one end."
        )
        raise document.error(block_key, advice)
    if not any(bars.face or bars.role or bars.layer for bars in callouts):
        return document, []
    try:
        placed_bars = placed(listed_bars)
    except ValueError as error:
        raise document.error(f"{block_key}.total", str(error)) from None

    changes = []
    for face in listed_bars | placed_bars:
        items = other_items.get(face, [])
        if placed_bars.get(face):
            items = [written(placed_bars[face]), *items]
        changes.append(Change(f"{block_key}.{face or 'total'}", items or None))
    return with_changes(document, changes), readings.of_bent_bars(are_bent_up(listed_bars))


def _cage_bar_keys(data: object) -> list[str]:
    """Return the dotted key of each cage's bars in a config, such as `section.cages.0.bars`."""
    cages = _get_as_typed(data, "section.cages")
    if not isinstance(cages, list):
        return []
    return [f"section.cages.{index}.bars" for index in range(len(cages))]


def with_bars_placed(document: Document) -> Document:
    """Return a config's document with bars such as `3x16 top` moved to the face that they name.

    The document also gets notes for the user on how its bars, hoops and materials were read.
    """
    notes = _reading_notes(document.data)
    for block_key in ("section.bars", *_cage_bar_keys(document.data)):
        document, bent_bar_notes = _place_labelled_bars(document, block_key)
        notes += bent_bar_notes
    return _with_notes(document, notes)


def with_total_spread(document: Document, section: Shape, member: str | None) -> Document:
    """Return a config's document with a column's `total` bars spread round its faces or its ring.

    In a square, `total: 12x20` becomes 4x20 at the top, 4x20 at the bottom and 2x20 on each side.
    `section` and `member` are the checked values of those keys. The same document object is
    returned if there is no total, or if the sizes are left to a table. Raises InputError for a
    total in a beam or a cage, or one that cannot be spread.
    """
    for block_key in _cage_bar_keys(document.data):
        if _get_as_typed(document.data, f"{block_key}.total"):
            raise document.error(
                f"{block_key}.total", "a cage cannot take a total. Use top, bottom and side."
            )
    groups = setting_at(section, "bars.total")
    if groups is None or any(
        setting_at(section, name) is None for name in section.size_keys.values()
    ):
        return document

    key = "section.bars.total"
    place = document.place(key)
    changes = [Change(key, None)]
    if section.circular:
        changes.append(Change("section.bars.ring", get(document.data, key), place))
        return with_changes(document, changes)
    if member == "beam" or section.has_flange():
        raise document.error(
            key, "does not say which bars of a beam lie on top. Give top and bottom."
        )
    if any(group.steel for group in groups):
        raise document.error(key, "cannot have a steel of its own. Give top, bottom and side.")

    total = [Callout(diameter=group.diameter, count=group.count) for group in groups]
    try:
        width, height = section.sides(section.sizes)
        faces = spread(total, width, height)
    except ValueError as error:
        raise document.error(key, str(error)) from None
    for face, bars in faces.items():
        if bars:
            changes.append(Change(f"section.bars.{face}", written(bars), place))
    if not member:
        changes.append(Change("member", "column"))
    return _with_notes(with_changes(document, changes), [readings.of_spread(total, faces)])
