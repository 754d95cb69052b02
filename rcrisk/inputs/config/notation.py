"""A drawing's notation in a config, put into plain keys, with a note of how it was read.

Three steps are here, in the order in which a config takes them:

1. `with_plain_keys` takes apart values that stand for two keys, as `materials: C20/S220`.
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
from rcrisk.materials.steel.grades import known_grade
from rcrisk.members import readings

# The keys whose value may stand for other keys.
_COMPOUND_KEYS = ("section.size", "section.width", "section.bars", "materials", "concrete", "steel")
# The blocks whose texts may tell in which unit a size such as 25/50 is.
_BLOCKS_BESIDE_A_SIZE = ("section", "concrete", "steel", "load")


class PlainKeys(NamedTuple):
    """The keys that one value stands for, with notes on how it was read."""

    values: dict[str, Any]
    notes: list[str]


def _get_as_typed(data: object, key: str) -> Any:
    """Return the value at `key`, or None. Unlike `get`, it does not look into a short form."""
    for part in split_key(key):
        if isinstance(data, str):
            return None
        data = get(data, (part,))
    return data


def _texts(data: object, key: str) -> Iterator[tuple[str, str]]:
    """Yield every text within the value at `key`, after its own key."""
    if isinstance(data, str):
        yield key, data
    elif isinstance(data, Mapping):
        for name, item in data.items():
            yield from _texts(item, f"{key}.{name}")
    elif isinstance(data, list):
        for index, item in enumerate(data):
            yield from _texts(item, f"{key}.{index}")


def _with_notes(document: Document, notes: Iterable[str]) -> Document:
    """Return a document with those of these notes that it does not have yet."""
    new_notes = [note for note in dict.fromkeys(notes) if note not in document.notes]
    if not new_notes:
        return document
    return replace(document, notes=(*document.notes, *new_notes))


def _without_key(document: Document, key: str) -> Document:
    """Return a document with a key deleted. Setting it to None would leave it to be refused."""
    *path, name = split_key(key)
    data = copy.deepcopy(document.data)
    block = get(data, tuple(path))
    for spelling in list(block):
        if fold(spelling) == fold(name):
            del block[spelling]
    return replace(document, data=data)


def plain_keys(key: str, value: object, beside: Iterable[str] = ()) -> PlainKeys:
    """Return the keys that a value stands for, or none if it stands only for its own.

    `section.size: 25/50` gives a width and a height, whose unit the texts `beside` it may tell.
    `materials: C20/S220` gives a class and a grade, and `section.bars: 12x20` a total. Raises
    ValueError.
    """
    folded_key = ".".join(fold(part) for part in split_key(key))
    if folded_key == "section.size" or (folded_key == "section.width" and is_size(value)):
        size = read_size(value, beside=beside)
        sides = {"section.width": size.width, "section.height": size.height}
        return PlainKeys(values=sides, notes=readings.of_size(value, size))
    if folded_key == "section.bars" and isinstance(value, str):
        return PlainKeys(values={"section.bars": {"total": value}}, notes=[])
    if folded_key in ("materials", "concrete", "steel") and isinstance(value, str):
        concrete, steel = split_concrete(value)
        if concrete and known_grade(steel):
            return PlainKeys(values={"concrete.class": concrete, "steel.grade": steel}, notes=[])
    if folded_key == "materials":
        raise ValueError("should be a concrete class and a steel grade, as in C20/S220.")
    return PlainKeys(values={}, notes=[])


def _texts_beside_a_size(data: object) -> Iterator[str]:
    """Yield the texts of a config that may tell in which unit its size is."""
    for name in _BLOCKS_BESIDE_A_SIZE:
        for _, text in _texts(get(data, name), name):
            yield text


def with_plain_keys(document: Document) -> Document:
    """Return a document with a key of its own for each thing that one value gives."""
    for key in _COMPOUND_KEYS:
        value = _get_as_typed(document.data, key)
        if value is None:
            continue
        try:
            plain = plain_keys(key, value, beside=_texts_beside_a_size(document.data))
        except ValueError as error:
            raise document.error(key, str(error)) from None
        if not plain.values:
            continue

        place = document.place(key)
        document = _without_key(document, key)
        for plain_key, plain_value in plain.values.items():
            existing = get(document.data, plain_key)
            if existing not in (None, plain_value):
                advice = f"conflicts with {plain_key}, which is {existing}. Keep one of them."
                raise InputError(f"{place}: {key}: {advice}")
        document = _with_notes(with_keys(document, plain.values, place), plain.notes)
    return document


def _reading_notes(data: object) -> list[str]:
    """Return notes on how a config's hoops, bars and materials are read.

    What cannot be read is left for the settings to refuse.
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
    """Return notes on how the short forms among some changes are read.

    A change takes them apart before the config is loaded, so loading would not see them.
    """
    notes = []
    for key, value in changes.items():
        if not isinstance(value, str):
            continue
        with contextlib.suppress(ValueError):
            notes += plain_keys(key, value).notes
            if "hoops" in key:
                notes += readings.of_hoops(value, read_hoops(value))
    return notes


def _as_list(value: object) -> list:
    """Return a value that may be one item, a list of them or absent as a list."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _listed_bars(data: object, block_key: str) -> tuple[Faces, dict[str, list]]:
    """Return a block's bars by the face under which they are written, and its other items.

    Those under `total` have no face, so their key is the empty text. The other items are mappings,
    or texts for the settings to refuse.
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
    """Move one block's bars to the face and the layer that their labels name, if they have any.

    Returns the document, and notes on how bent bars were read.
    """
    listed_bars, other_items = _listed_bars(document.data, block_key)
    callouts: list[Callout] = []
    for face_bars in listed_bars.values():
        callouts += face_bars
    if any(bars.end for bars in callouts):
        advice = "names a left or a right end, but a config is one section. Give the bars of one."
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
    """Return the key of the bars of each of a section's cages."""
    cages = _get_as_typed(data, "section.cages")
    if not isinstance(cages, list):
        return []
    return [f"section.cages.{index}.bars" for index in range(len(cages))]


def with_bars_placed(document: Document) -> Document:
    """Return a document with labelled bars on their faces, and with notes on its notation."""
    notes = _reading_notes(document.data)
    for block_key in ("section.bars", *_cage_bar_keys(document.data)):
        document, bent_bar_notes = _place_labelled_bars(document, block_key)
        notes += bent_bar_notes
    return _with_notes(document, notes)


def with_total_spread(document: Document, section: Shape, member: str | None) -> Document:
    """Return a document with a column's `total` bars spread round its faces, or in its ring.

    `section` and `member` are its checked settings. The very same document is returned if it has
    no total, or if it leaves its sizes to a table.
    """
    for block_key in _cage_bar_keys(document.data):
        if _get_as_typed(document.data, f"{block_key}.total"):
            raise document.error(f"{block_key}.total", "a cage has none. Use top, bottom and side.")
    groups = section.at("bars.total")
    if groups is None or any(section.at(name) is None for name in section.size_keys.values()):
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
