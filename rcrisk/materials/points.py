"""A stress-strain curve as it is typed: pairs of a strain and a stress in MPa."""

from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator

from rcrisk.base.errors import shown
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import KeyProblem

MAX_POINTS = 32
_STRAIN, _STRESS = q.Quantity("ratio", 0, 0.4), q.Quantity("stress", 0, 3000)


def _point(index: int, pair: object) -> tuple[float, float]:
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        advice = "is not a strain and a stress. Write it like [0.002, 30]."
        raise KeyProblem(str(index), f"{shown(pair)} {advice}")
    try:
        return _STRAIN.read(pair[0]), _STRESS.read(pair[1])
    except ValueError as error:
        advice = "Each point is [strain, stress], both positive."
        raise KeyProblem(str(index), f"{error} {advice}") from None


def _points(value: object) -> list[tuple[float, float]]:
    """They start at the origin, whether or not it was typed."""
    if not isinstance(value, list | tuple):
        raise ValueError("should be a list of points, as in [[0.002, 30], [0.004, 25]].")
    points = [_point(index, pair) for index, pair in enumerate(value[: MAX_POINTS + 2])]
    typed_origin = points[:1] == [(0.0, 0.0)]
    points = points if typed_origin else [(0.0, 0.0), *points]
    if not 2 <= len(points) - 1 <= MAX_POINTS:
        raise ValueError(f"needs 2 to {MAX_POINTS} points besides the origin.")
    for index, (before, after) in enumerate(pairwise(points), typed_origin):
        if after[0] < before[0] + 1e-6:
            advice = "its strain must be above that before it. The curve starts at [0, 0]."
            raise KeyProblem(str(index), advice)
    return points


Points = Annotated[
    list[tuple[float, float]],
    BeforeValidator(_points, json_schema_input_type=list[list[float | str]]),
]
