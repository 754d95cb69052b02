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

# Ways to say one thing. Setting one of them removes the others.
_RIVALS = (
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
# The key that a block's one word stands for: `concrete: C30` is `concrete: {class: C30}`.
SHORT_FORMS = {"concrete": "class", "steel": "grade", "code": "name", "random": "preset"}
# Where changes come from, for messages: one place for all of them, or one for each key.
Origin = str | Mapping[str, str] | None


class Change(NamedTuple):
    """A new value for one key. A value of None stands for a key that is not given."""

    key: str
    value: Any
    place: str | None = None  # where it comes from, such as a flag or a cell


def place_of(key: str, origin: Origin) -> str | None:
    """Return where the change of one key comes from, if that is known."""
    return origin.get(key) if isinstance(origin, Mapping) else origin


def long_form(name: object, value: object) -> Any:
    """Return the block called `name` as a mapping, if it is absent or in its short form.

    `hoops: 8/100` gives its diameter and spacing, and bars such as `2x16+1x20` a list of
    mappings. Any other value is returned as it is.
    """
    if value is None:
        # An absent `random` block stands for the standard preset.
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


def _meaning(name: object, block_name: object) -> str:
    """Return what a key of a block is compared by. In `random`, `f_ck` means `f_c`."""
    return fold(unaliased(name) if fold(block_name) == "random" else name)


def _value_in(block: object, block_name: object, name: str | int) -> Any:
    """Return the value under one name of a block, or None."""
    if isinstance(block, Mapping):
        for spelling, value in block.items():
            if _meaning(spelling, block_name) == fold(name):
                return value
    return None


def get(data: object, key: str | Key) -> Any:
    """Return the value at `key`, or None. It looks into short forms."""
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
    """Return a name as the block at `path` already spells it, or else as it is."""
    if is_users_name(path):
        return name
    block_name = path[-1] if path else None
    for spelling in block:
        if _meaning(spelling, block_name) == _meaning(name, block_name):
            return spelling
    return name


def _remove_rivals(block: dict, name: str | int) -> None:
    """Remove the keys of a block that say the same thing as `name` in another way."""
    rivals = set()
    for group in _RIVALS:
        folded_group = {fold(rival) for rival in group}
        if fold(name) in folded_group:
            rivals |= folded_group
    for spelling in list(block):
        if spelling != name and fold(spelling) in rivals:
            del block[spelling]


def _put(block: object, key: Key, value: object, path: Key = ()) -> None:
    """Set `key` within the block at `path`, in place. Raises ValueError if it cannot have it."""
    name: Any = key[0]
    if isinstance(block, dict):
        name = _spelling(block, name, path)
        block.setdefault(name, None)
    elif not (isinstance(block, list) and isinstance(name, int) and name < len(block)):
        raise ValueError(f"{shown(block)} has no part '{name}'. Set the whole of it instead.")

    if len(key) > 1:
        block[name] = long_form(name, block[name])
        _put(block[name], key[1:], value, (*path, name))
        return
    if isinstance(block, dict) and value is not None and not is_users_name(path):
        _remove_rivals(block, name)
    block[name] = copy.deepcopy(value)


def with_changes(document: Document, changes: Iterable[Change]) -> Document:
    """Return a copy of a document with these keys set, in order, and their rivals removed."""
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
    """Return a copy of a document with these keys set, all of which come from one `place`."""
    return with_changes(document, [Change(key, value, place) for key, value in keys.items()])
