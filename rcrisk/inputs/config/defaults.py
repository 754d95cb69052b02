"""Removing the defaults that a report wrote into a config, so that the config can be changed.

The config in a report is *resolved*: it has every default written out. If its grade of steel is
changed, the f_yk that came from the old grade must not stay. So each value that may be a default is
removed in turn, and stays removed if filling in the defaults again gives the same config.
"""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rcrisk.base.document import Document, split_key
from rcrisk.base.language import say
from rcrisk.inputs.config.calibrated import CALIBRATED_KEYS, FITTED_KEYS
from rcrisk.inputs.config.editing import get
from rcrisk.members.scatter import known_variables
from rcrisk.members.settings import MemberSettings

# A config that has all of these keys is taken to be a resolved one, which rcrisk wrote.
_KEYS_OF_A_RESOLVED_CONFIG = (
    "member",
    "method",
    "steel.buckling",
    "concrete.cover_strength_factor",
    "code.gamma_s",
    "simulation.stored_draws",
    "correlation",
)
# Defaults that depend on other keys. If a change moves one of these, a warning names it.
_DERIVED_DEFAULTS = (
    "member",
    "steel.f_yk",
    "steel.f_su",
    "steel.eps_sh",
    "steel.eps_su",
    "steel.model",
    "steel.f_yw",
    "steel.E_s",
    *(f"concrete.{key}" for key in CALIBRATED_KEYS),
    "code.factor",
    "code.gamma_c",
    "code.gamma_s",
)
# Further defaults that depend on other keys, and that a change may move without a warning.
_DERIVED_DETAILS = (
    "reliability.shear_model_factor",
    "reliability.ductility_demand",
    "concrete.coefficients",
    "section.hoops.legs_vertical",
    "section.hoops.legs_horizontal",
    "section.hoops.kind",
)


def _is_resolved(data: object) -> bool:
    """Return whether a config has its defaults written out, as a report's has."""
    return all(get(data, key) is not None for key in _KEYS_OF_A_RESOLVED_CONFIG)


def _without_key(data: dict[str, Any], key: str) -> dict[str, Any]:
    """Return a deep copy of a config's data without one dotted `key`, such as `steel.f_yk`."""
    *path, name = split_key(key)
    data = copy.deepcopy(data)
    block = get(data, tuple(path))
    if isinstance(block, dict):
        block.pop(name, None)
    return data


def _bar_steel_keys(data: object, key: str) -> list[str]:
    """Return the dotted keys inside every `steel` block that is nested in a part of a config.

    `data` is that part, and `key` is its dotted key. A group of bars with a separate steel gives
    keys such as `section.bars.top.0.steel.f_yk`.
    """
    if isinstance(data, dict):
        parts = list(data.items())
    elif isinstance(data, list):
        parts = list(enumerate(data))
    else:
        return []
    if key.endswith(".steel"):
        return [f"{key}.{name}" for name, _ in parts]
    keys = []
    for name, part in parts:
        keys += _bar_steel_keys(part, f"{key}.{name}")
    return keys


def _possible_defaults(data: dict[str, Any]) -> list[str]:
    """Return the keys of a resolved config that may hold defaults, each block before its parts."""
    keys = [*_DERIVED_DEFAULTS, *_DERIVED_DETAILS]
    keys += [f"random.{name}" for name in known_variables()]
    keys.append("correlation")
    coefficients = get(data, "concrete.coefficients")
    if isinstance(coefficients, dict):
        keys += [f"concrete.coefficients.{name}" for name in coefficients]
    return keys + _bar_steel_keys(get(data, "section"), "section")


def without_defaults(document: Document, resolve: Callable[[Document], object]) -> Document:
    """Return a report's config without the values that are only its defaults written out.

    Those values can then be derived afresh after a change, as f_yk is from a new grade. `resolve`
    fills in a document's defaults, and returns a value to compare, or None for an invalid config. A
    key is removed only if that value stays the same. The result's `defaults` has the main removed
    values, for `changed_default_warnings`.

    A config that is invalid, or does not have its defaults written out, is returned unchanged.
    """
    if not _is_resolved(document.data):
        return document
    resolved = resolve(document)
    if resolved is None:
        return document
    written = data = document.data

    def if_equivalent(simpler: dict[str, Any]) -> dict[str, Any]:
        """Return `simpler` if it resolves to the same config, and otherwise the current data."""
        if simpler != data and resolve(replace(document, data=simpler)) == resolved:
            return simpler
        return data

    # A distribution goes back to the form in which it was given, such as a bias and a cov.
    for name in known_variables():
        first_form = get(written, f"random.{name}.given_as")
        if first_form:
            data = if_equivalent(data | {"random": data.get("random", {}) | {name: first_form}})
    for key in _possible_defaults(written):
        data = if_equivalent(_without_key(data, key))
    for pair in get(written, "correlation"):
        other_pairs = [kept for kept in data.get("correlation", ()) if kept != pair]
        data = if_equivalent(data | {"correlation": other_pairs})

    defaults = {key: get(written, key) for key in _DERIVED_DEFAULTS if get(data, key) is None}
    calibrated: tuple[str, ...] = ()
    if get(written, "concrete.posterior"):
        calibrated = tuple(f"concrete.{key}" for key in (*CALIBRATED_KEYS, *FITTED_KEYS))
    return replace(document, data=data, defaults=defaults, calibrated=calibrated)


def _value_text(value: object) -> str:
    """Return a config's value as text for a warning, with 420.0 written as `420`."""
    return f"{value:g}" if isinstance(value, float) else str(value)


def changed_default_warnings(document: Document, settings: MemberSettings) -> list[str]:
    """Return a warning that lists the defaults of a report's config that a change has moved.

    An example is `steel.f_yk 420 → 500` after a change of grade. The user may have chosen the old
    value, even though it equalled the default. `document.defaults` has the old values, and
    `settings` is the resolved config after the change. The list is empty if no default moved.
    """
    if not document.defaults:
        return []
    resolved = settings.model_dump(mode="json", exclude_none=True)
    moved = []
    for key, old in document.defaults.items():
        new = get(resolved, key)
        is_set_by_change = get(document.data, key) is not None
        if old and new and old != new and not is_set_by_change:
            moved.append(f"{key} {_value_text(old)} → {_value_text(new)}")
    if not moved:
        return []
    warning = say(
        "This config has its defaults written out, as in a report. These settings were at their "
        "defaults, so they follow your change: {}. Set any that should keep its old value.",
        ", ".join(moved),
    )
    return [warning]
