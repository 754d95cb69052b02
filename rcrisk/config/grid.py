"""The points of a `sweep` block."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rcrisk.config.loading import Config, located
from rcrisk.errors import InputError
from rcrisk.keys import quantities
from rcrisk.keys.blocks import KeyProblem, known_keys

MAX_POINTS = 20_000


class GridPoint(NamedTuple):
    values: dict[str, Any]
    config: Config


def _range(spec: Mapping[str, Any]) -> list[float]:
    spec = known_keys(spec, ("from", "to", "points"))
    if len(spec) < 3:
        raise ValueError("a range is written {from: 0.3, to: 1.0, points: 8}.")
    first, last = (quantities.NUMBER.read(spec[end]) for end in ("from", "to"))
    values = np.linspace(first, last, quantities.whole_number(spec["points"], 2, MAX_POINTS))
    return [float(f"{value:.12g}") for value in values]


def _axis(keys: str, spec: object) -> list[dict[str, Any]]:
    """Keys joined by commas vary together, and each of their values is a list."""
    names = [name.strip() for name in keys.split(",")]
    try:
        values: Any = _range(spec) if isinstance(spec, Mapping) else spec
        values = values.tolist() if isinstance(values, np.ndarray) else values
        if not isinstance(values, list | tuple) or not values:
            raise ValueError("needs a list of values, such as [0.3, 0.5], or {from, to, points}.")
        if any(name.lower().startswith("sweep") for name in names):
            raise ValueError("a sweep cannot vary itself. Remove it.")
        if len(names) == 1:
            return [{names[0]: value} for value in values]
        if not all(
            isinstance(value, list | tuple) and len(value) == len(names) for value in values
        ):
            raise ValueError(f"each value must be a list of {len(names)}, one for each key.")
    except ValueError as error:
        raise KeyProblem(keys, str(error)) from None
    return [dict(zip(names, value, strict=True)) for value in values]


def _flattened(block: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested keys mean the same as dotted ones."""
    flat: dict[str, Any] = {}
    for key, spec in block.items():
        nested = (
            isinstance(spec, Mapping) and spec and not {"from", "to"} & {k.lower() for k in spec}
        )
        flat |= _flattened(spec, f"{prefix}{key}.") if nested else {prefix + key: spec}
    return flat


def grid_axes(config: Config) -> list[list[dict[str, Any]]]:
    if not config.settings.sweep:
        raise config.error(
            "sweep", "missing. Add one, as in `sweep: {section.height: [500, 600]}`."
        )
    with located(config.document, "sweep"):
        axes = [_axis(keys, spec) for keys, spec in _flattened(config.settings.sweep).items()]
    if (count := math.prod(map(len, axes))) > MAX_POINTS:
        raise config.error(
            "sweep", f"has {count:,} points, and the limit is {MAX_POINTS:,}. Use fewer values."
        )
    return axes


def grid_points(config: Config) -> list[GridPoint]:
    """Every point, checked. The last axis varies fastest."""
    axes, points = grid_axes(config), []
    places = {
        key: config.document.place(("sweep", ",".join(axis[0]))) for axis in axes for key in axis[0]
    }
    for parts in itertools.product(*axes):
        values = {key: value for part in parts for key, value in part.items()}
        try:
            point = config.changed({"sweep": None, **values}, places)
            _ = point.member
        except InputError as error:
            at = ", ".join(f"{key} = {value}" for key, value in values.items())
            raise InputError(f"{error} (At the sweep's point {at}.)") from None
        points.append(GridPoint(values, point))
    return points
