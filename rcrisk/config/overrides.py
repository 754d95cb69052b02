"""Changing single keys of a document: for `--set`, sweeps and the rows of a table."""

import contextlib
import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from rcrisk.config.document import Document, Key, parse, split_key
from rcrisk.config.notation import parse_bars, parse_spaced
from rcrisk.config.random_schema import unaliased
from rcrisk.config.section_schema import AMOUNTS
from rcrisk.config.text import fold
from rcrisk.errors import InputError, shown

# Ways to say one thing. Setting one of them removes the others.
_RIVALS = (
    ("class", "f_ck"),
    ("spacing", "volumetric_ratio"),
    AMOUNTS,
    ("mean", "bias", "fractile"),
    ("std", "cov"),
    ("beta", "probability"),
)
_SHORT_FORMS = {"concrete": "class", "steel": "grade", "code": "name", "random": "preset"}


def _opened(name: object, value: Any) -> Any:
    """A block as a mapping, whether it was absent or in its short form."""
    if value is None:
        # An absent `random` block stands for the standard preset.
        return {"preset": "standard"} if fold(name) == "random" else {}
    if not isinstance(value, str):
        return value
    if fold(name) in _SHORT_FORMS:
        return {_SHORT_FORMS[fold(name)]: value}
    if fold(value) == "fixed":
        return {}
    with contextlib.suppress(ValueError):
        groups = [parse_spaced(value)] if fold(name) == "hoops" else parse_bars(value)
        return groups[0] if len(groups) == 1 else groups
    return value


def _put(data: Any, key: Key, value: Any, in_random: bool = False) -> None:
    name: Any = key[0]
    if isinstance(data, dict):

        def same(other: object) -> bool:
            meaning = unaliased if in_random else str
            return fold(meaning(other)) == fold(meaning(name))

        name = next(filter(same, data), name)
        data.setdefault(name, None)
    elif not (isinstance(data, list) and isinstance(name, int) and name < len(data)):
        raise ValueError(f"{shown(data)} has no part '{name}'. Set the whole of it instead.")
    if len(key) > 1:
        data[name] = _opened(name, data[name])
        _put(data[name], key[1:], value, fold(name) == "random")
        return
    rivals = {fold(r) for group in _RIVALS if fold(name) in map(fold, group) for r in group}
    if isinstance(data, dict) and value is not None:
        for other in [other for other in data if other != name and fold(other) in rivals]:
            del data[other]
    data[name] = copy.deepcopy(value)


def changed(document: Document, changes: Mapping[str, Any], place: Any = None) -> Document:
    """`place` is where the changes come from, for messages: one text, or one for each key."""
    document = replace(document, data=copy.deepcopy(document.data))
    for key, value in changes.items():
        if where := place.get(key) if isinstance(place, Mapping) else place:
            document = document.placed(key, where)
        try:
            _put(document.data, split_key(key) or ("",), value)
        except ValueError as error:
            raise document.error(key, str(error)) from None
    return document


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`--set` arguments. A value is read as YAML."""
    changes = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in --set load.axial=500.")
        is_text = fold(key) == "title" or text.startswith("%")
        changes[key.strip()] = text if is_text else parse(text, f"--set {key}").data
    return changes
