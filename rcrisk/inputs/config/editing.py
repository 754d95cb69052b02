"""Reading and writing single keys of a document's data, however they are spelt.

A key is dotted, as `section.hoops.spacing`. Its case, accents and separators do not count. The
data have not been checked yet, so any value may be of any type.
"""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from rcrisk.base.document import Document, Key, is_users_name, split_key
from rcrisk.base.errors import shown
from rcrisk.base.keys.notation.bars import parse_bars
from rcrisk.base.keys.notation.hoops import parse_hoops
from rcrisk.base.keys.words import fold
from rcrisk.geometry.reinforcement import AMOUNTS
from rcrisk.members.scatter import unaliased

# Groups of keys that are alternative ways to give one quantity. Setting a key removes the others of
# its group from the same block.
_ALTERNATIVES = (
    ("class", "f_ck"),
    ("spacing", "volumetric_ratio"),
    AMOUNTS,
    ("mean", "bias", "fractile"),
    ("std", "cov"),
    ("beta", "probability"),
    ("bending", "angle"),
    ("curvatures", "ductilities"),
    ("rotation", "plastic_rotation"),
)
# The key that is set when a block is written as one word: `concrete: C30` is
# `concrete: {class: C30}`.
SHORT_FORMS = {"concrete": "class", "steel": "grade", "code": "name", "random": "preset"}
# Where changes come from, for messages: one place for all of them, or one for each key.
Origin = str | Mapping[str, str] | None


class Change(NamedTuple):
    """A new value for one dotted key of a config, such as `load.axial`. None unsets the key."""

    key: str
    value: Any
    place: str | None = None  # where it comes from, such as a flag or a cell


def place_of(key: str, origin: Origin) -> str | None:
    """Return where the change to `key` was typed, such as `--set`, or None if that is not known.

    `origin` is one text for all the changes, a mapping from keys to such texts, or None.
    """
    return origin.get(key) if isinstance(origin, Mapping) else origin


def long_form(name: object, value: object) -> Any:
    """Return the `value` of the config's block called `name`, with any short form expanded.

    `concrete: C30` gives `{"class": "C30"}`, `hoops: 8/100` gives a diameter and a spacing, and
    bars such as `2x16+1x20` give a mapping for each group. An absent block, or `fixed`, gives an
    empty mapping, except that an absent `random` gives the standard preset. Any other value is
    returned unchanged.
    """
    if value is None:
        # An absent `random` block means the standard preset.
        return {"preset": "standard"} if fold(name) == "random" else {}
    if not isinstance(value, str):
        return value
    if fold(name) in SHORT_FORMS:
        return {SHORT_FORMS[fold(name)]: value}
    if fold(value) == "fixed":
        return {}
    try:
        if fold(name) == "hoops":
            return parse_hoops(value)
        groups = parse_bars(value)
    except ValueError:
        return value
    return groups[0] if len(groups) == 1 else groups


def _canonical_name(name: object, block_name: object) -> str:
    """Return a key's `name` without case, accents or separators, so that spellings compare equal.

    If `block_name` is `random`, aliases are resolved too, so that `f_ck` matches `f_c`.
    """
    return fold(unaliased(name) if fold(block_name) == "random" else name)


def _value_in(block: object, block_name: object, name: str | int) -> Any:
    """Return `block[name]` however the key is spelt, or None if `block` is no mapping or lacks it.

    `block_name` is the key of the block itself, which is needed because `random` has aliases.
    """
    if isinstance(block, Mapping):
        for spelling, value in block.items():
            if _canonical_name(spelling, block_name) == fold(name):
                return value
    return None


def get(data: object, key: str | Key) -> Any:
    """Return the value at a dotted `key` of a config's unchecked `data`, or None if it is absent.

    Any spelling of the key is found, and short forms are expanded on the way, so
    `get({"Concrete": "C30"}, "concrete.class")` is `"C30"`.
    """
    block_name: object = None
    for part in split_key(key):
        if isinstance(data, str):
            data = long_form(block_name, data)
        if isinstance(data, list) and isinstance(part, int):
            data = data[part] if part < len(data) else None
        else:
            data = _value_in(data, block_name, part)
            block_name = part
    return data


def _spelling(block: dict, name: str | int, path: Key) -> str | int:
    """Return the existing key of `block` that is a spelling of `name`, or else `name` itself.

    Setting `f_ck` then overwrites a typed `Fck`. `path` is the key of the block within the config.
    The names that a user invents under `reliability.variables` must match exactly.
    """
    if is_users_name(path):
        return name
    block_name = path[-1] if path else None
    for spelling in block:
        if _canonical_name(spelling, block_name) == _canonical_name(name, block_name):
            return spelling
    return name


def _remove_alternatives(block: dict, name: str | int) -> None:
    """Delete from `block` the keys that are alternatives to `name`, as `cov` is to `std`."""
    alternatives = set()
    for group in _ALTERNATIVES:
        folded_group = {fold(alternative) for alternative in group}
        if fold(name) in folded_group:
            alternatives |= folded_group
    for spelling in list(block):
        if spelling != name and fold(spelling) in alternatives:
            del block[spelling]


def _put(block: object, key: Key, value: object, path: Key = ()) -> None:
    """Set a nested `key` of a config's `block` to a copy of `value`, in place.

    `path` is the key of `block` within the config. Blocks on the way are created, or expanded from
    their short forms, and alternatives to the key are deleted. Raises ValueError if the key leads
    into a single value, or past the end of a list.
    """
    name: Any = key[0]
    if isinstance(block, dict):
        name = _spelling(block, name, path)
        block.setdefault(name, None)
    elif not (isinstance(block, list) and isinstance(name, int) and name < len(block)):
        raise ValueError(f"{shown(block)} has no part '{name}'. Set the whole value instead.")

    if len(key) > 1:
        block[name] = long_form(name, block[name])
        _put(block[name], key[1:], value, (*path, name))
        return
    if isinstance(block, dict) and value is not None and not is_users_name(path):
        _remove_alternatives(block, name)
    block[name] = copy.deepcopy(value)


def with_changes(document: Document, changes: Iterable[Change]) -> Document:
    """Return a copy of a config's document with the `changes` made in order.

    Setting a key deletes its alternatives, so a new `concrete.f_ck` removes `concrete.class`.
    Nothing else is adjusted: `overrides.overridden` has the full rules for a user's changes. Raises
    InputError for a key that cannot be set.
    """
    document = replace(document, data=copy.deepcopy(document.data))
    for change in changes:
        if change.place:
            document = document.placed(change.key, change.place)
        try:
            _put(document.data, split_key(change.key) or ("",), change.value)
        except ValueError as error:
            raise document.error(change.key, str(error)) from None
    return document


def with_keys(document: Document, keys: Mapping[str, object], place: str | None = None) -> Document:
    """Return a copy of a config's document with `keys` set, such as `{"load.axial": 500}`.

    `place` is where all the values come from, such as a file's name, for later error messages.
    """
    return with_changes(document, [Change(key, value, place) for key, value in keys.items()])
