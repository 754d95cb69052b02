"""Telling a resolved config's defaults from its choices, so that they can follow a change."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from rcrisk.config.document import Document, split_key
from rcrisk.config.editing import get
from rcrisk.config.random_schema import VARIABLES

# Only a config that rcrisk wrote spells all of these out.
_SIGNS = (
    "member",
    "method",
    "steel.buckling",
    "concrete.cover_strength_factor",
    "code.gamma_s",
    "simulation.stored_draws",
    "correlation",
)
# Defaults that depend on other keys.
_DERIVED = (
    *(f"steel.{key}" for key in ("f_yk", "f_su", "eps_sh", "eps_su", "model", "f_yw")),
    *(f"concrete.{key}" for key in ("eps_spall", "coefficients")),
    *(f"code.{key}" for key in ("factor", "gamma_c", "gamma_s")),
    *(f"section.hoops.{key}" for key in ("legs_vertical", "legs_horizontal", "kind")),
    *(f"random.{name}" for name in VARIABLES),
    "correlation",
)


def is_resolved(data: Any) -> bool:
    return all(get(data, key) is not None for key in _SIGNS)


def _without(data: dict[str, Any], key: str) -> dict[str, Any]:
    first, *rest = split_key(key)
    block = str(first)
    kept = {name: value for name, value in data.items() if name != block}
    if rest and isinstance(data.get(block), dict):
        return data | {block: _without(data[block], ".".join(map(str, rest)))}
    return data if rest else kept


def _without_pair(pair: Any, data: dict[str, Any]) -> dict[str, Any]:
    return data | {"correlation": [other for other in data.get("correlation", ()) if other != pair]}


def _with_distribution(name: str, spec: Any, data: dict[str, Any]) -> dict[str, Any]:
    return data | {"random": data.get("random", {}) | {name: spec}}


def _trials(data: dict[str, Any]) -> Iterator[Callable[[dict], dict]]:
    """Ways to undo resolving: for a distribution, a key, and each coefficient or correlation."""
    for name in VARIABLES:
        if relative := get(data, f"random.{name}.given_as"):
            yield partial(_with_distribution, name, relative)
    coefficients = get(data, "concrete.coefficients")
    each = coefficients if isinstance(coefficients, dict) else ()
    for key in (*_DERIVED, *(f"concrete.coefficients.{name}" for name in each)):
        yield partial(_without, key=key)
    for pair in get(data, "correlation"):
        yield partial(_without_pair, pair)


def as_chosen(document: Document, resolve: Callable[[Document], Any]) -> Document:
    """Without the values that `resolve` fills in by itself. It returns None for a bad config."""
    if not is_resolved(document.data) or (whole := resolve(document)) is None:
        return document
    for leave_out in _trials(document.data):
        trial = replace(document, data=leave_out(document.data))
        if trial.data != document.data and resolve(trial) == whole:
            document = trial
    return document
