"""The points of a `sweep` block, which are every combination of one value from each axis.

This sweep has two axes, and 3 x 2 points. Keys that are joined by commas vary together:

    sweep:
      load.axial: {from: 0, to: 1000, points: 3}
      section.width, section.height: [[300, 500], [400, 600]]
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rcrisk.base.errors import InputError
from rcrisk.base.keys import quantities
from rcrisk.base.keys.blocks import KeyProblem, known_keys
from rcrisk.inputs.config.loading import Config, located

MAX_POINTS = 20_000
_RANGE_KEYS = ("from", "to", "points")

# The steps along one axis of a sweep, such as [{"load.axial": 0}, {"load.axial": 500}].
Axis = list[dict[str, Any]]


class GridPoint(NamedTuple):
    """One combination of a sweep's values, with the config that has those values."""

    values: dict[str, Any]  # by the swept keys, such as {"load.axial": 500}
    config: Config  # with those values in it, and no sweep


def _range_values(written: Mapping[str, Any]) -> list[float]:
    """Return the evenly spaced values of a sweep's range, as `{from: 0.3, to: 1.0, points: 8}`.

    Both ends are included. Raises ValueError for a malformed range.
    """
    written = known_keys(written, _RANGE_KEYS)
    if len(written) < len(_RANGE_KEYS):
        raise ValueError("a range is written {from: 0.3, to: 1.0, points: 8}.")
    first = quantities.NUMBER.read(written["from"])
    last = quantities.NUMBER.read(written["to"])
    count = quantities.whole_number(written["points"], 2, MAX_POINTS)
    # Rounding gives 0.7 where the arithmetic leaves 0.7000000000000001.
    return [float(f"{value:.12g}") for value in np.linspace(first, last, count)]


def _axis(joined_keys: str, values: Any) -> Axis:
    """Return the steps of one entry of a `sweep` block, each as a mapping from keys to values.

    `joined_keys` is one key, or several that commas join, and `values` is a list or a range. So
    `"a, b"` with `[[1, 2], [3, 4]]` gives `[{"a": 1, "b": 2}, {"a": 3, "b": 4}]`. Raises ValueError
    for a malformed entry.
    """
    keys = [key.strip() for key in joined_keys.split(",")]
    if isinstance(values, Mapping):
        values = _range_values(values)
    elif isinstance(values, np.ndarray):
        values = values.tolist()
    if not isinstance(values, list | tuple) or not values:
        raise ValueError("needs a list of values, such as [0.3, 0.5], or {from, to, points}.")
    if any(key.lower().startswith("sweep") for key in keys):
        raise ValueError("a sweep cannot vary itself. Remove it.")

    if len(keys) == 1:
        return [{keys[0]: value} for value in values]
    steps = []
    for step in values:
        if not isinstance(step, list | tuple) or len(step) != len(keys):
            raise ValueError(f"each value must be a list of {len(keys)}, one for each key.")
        steps.append(dict(zip(keys, step, strict=True)))
    return steps


def _has_nested_keys(value: object) -> bool:
    """Return whether a value in a sweep is a block of further keys, and not a list or a range."""
    if not isinstance(value, Mapping) or not value:
        return False
    keys = {key.lower() for key in value}
    return "from" not in keys and "to" not in keys


def _flattened(block: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return a `sweep` block with its nested keys joined by dots, and `prefix` before each.

    `{"load": {"axial": [0, 500]}}` becomes `{"load.axial": [0, 500]}`.
    """
    flat: dict[str, Any] = {}
    for key, value in block.items():
        if _has_nested_keys(value):
            flat |= _flattened(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def grid_axes(config: Config) -> list[Axis]:
    """Return the steps along each axis of a config's sweep, with an axis for each of its entries.

    Raises InputError if the sweep is missing or malformed, or has more than `MAX_POINTS` points.
    """
    if not config.settings.sweep:
        raise config.error(
            "sweep", "missing. Add one, as in `sweep: {section.height: [500, 600]}`."
        )
    axes = []
    with located(config.document, "sweep"):
        for joined_keys, values in _flattened(config.settings.sweep).items():
            try:
                axes.append(_axis(joined_keys, values))
            except ValueError as error:
                raise KeyProblem(joined_keys, str(error)) from None
    count = math.prod(len(axis) for axis in axes)
    if count > MAX_POINTS:
        raise config.error(
            "sweep", f"has {count:,} points, and the limit is {MAX_POINTS:,}. Use fewer values."
        )
    return axes


def grid_points(config: Config) -> list[GridPoint]:
    """Return every combination of the values in a config's sweep, each with its checked config.

    The last axis varies fastest. Raises InputError, naming the point, if any gives an invalid
    member.
    """
    axes = grid_axes(config)
    places: dict[str, str] = {}
    for axis in axes:
        keys = list(axis[0])
        places |= dict.fromkeys(keys, config.document.place(("sweep", ",".join(keys))))

    points = []
    for steps in itertools.product(*axes):
        values: dict[str, Any] = {}
        for step in steps:
            values |= step
        try:
            point_config = config.changed({"sweep": None, **values}, places)
            _ = point_config.member  # making the member checks the keys against one another
        except InputError as error:
            point = ", ".join(f"{key} = {value}" for key, value in values.items())
            raise InputError(f"{error} (At the sweep's point {point}.)") from None
        points.append(GridPoint(values=values, config=point_config))
    return points
