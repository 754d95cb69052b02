"""The `calibration` block."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import Block, Choice, Measured, whole

Positive = Annotated[float, Measured(q.Quantity("ratio", 1e-6, 1e5))]


class Belief(Block):
    """A coefficient's bounds, and the standard deviation of its logarithm before any data."""

    lower: Positive | None = None
    upper: Positive | None = None
    log_std: Annotated[float, Measured(q.Quantity("ratio", 1e-3, 3))] = 0.5


def _beliefs(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: belief or {} for name, belief in value.items()}
    return {str(name): {} for name in (value if isinstance(value, list | tuple) else [value])}


class Calibration(Block):
    """Which coefficients to fit, and how. `folds: 0` skips the cross-validation."""

    coefficients: Annotated[
        dict[str, Belief] | None,
        BeforeValidator(_beliefs, json_schema_input_type=list[str] | dict[str, Belief | None]),
    ] = None
    method: Annotated[str, Choice("map", "nuts")] = "map"
    folds: Annotated[int, whole(0, 1000)] = 10
    repeats: Annotated[int, whole(1, 100)] = 5
    chains: Annotated[int, whole(2, 64)] = 4
    draws: Annotated[int, whole(20, 100_000)] = 500
    warmup: Annotated[int, whole(20, 100_000)] = 120
