"""The `calibration` block of a config."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import Block, Choice, Measured, whole

Positive = Annotated[float, Measured(q.Quantity("ratio", 1e-6, 1e5))]


class Belief(Block):
    """What is believed of a coefficient before any data: its bounds, and the spread of its log.

    By default a law's coefficient lies between a fifth of its published value and five times it.
    """

    lower: Positive | None = None
    upper: Positive | None = None
    log_std: Annotated[float, Measured(q.Quantity("ratio", 1e-3, 3))] = 0.5


def _read_beliefs(value: Any) -> Any:
    """Read one name, a list of names, or a mapping such as `{k_strength: {upper: 2}}`."""
    if isinstance(value, dict):
        return {name: belief or {} for name, belief in value.items()}
    names = value if isinstance(value, list | tuple) else [value]
    return {str(name): {} for name in names}


class Calibration(Block):
    """Which coefficients to fit, and how.

    The `method` is map for the most probable values, or nuts to sample the whole posterior with
    `chains`, `draws` and `warmup`. The cross-validation deals the test programmes into `folds`, in
    `repeats` different ways. `folds: 0` skips it.
    """

    coefficients: Annotated[
        dict[str, Belief] | None,
        BeforeValidator(_read_beliefs, json_schema_input_type=list[str] | dict[str, Belief | None]),
    ] = None
    method: Annotated[str, Choice("map", "nuts")] = "map"
    folds: Annotated[int, whole(0, 1000)] = 10
    repeats: Annotated[int, whole(1, 100)] = 5
    chains: Annotated[int, whole(2, 64)] = 4
    draws: Annotated[int, whole(20, 100_000)] = 500
    warmup: Annotated[int, whole(20, 100_000)] = 120
