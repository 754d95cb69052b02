"""Reads a stress-strain curve as it is typed: pairs of a strain and a stress in MPa."""

from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator

from rcrisk.base.errors import shown
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import KeyProblem

MAX_POINTS = 32  # besides the origin
_ORIGIN = (0.0, 0.0)
_STRAIN = q.Quantity("ratio", 0, 0.4)
_STRESS = q.Quantity("stress", 0, 3000)
# The least increase in strain from one point to the next, so that no line is vertical.
_LEAST_STRAIN_STEP = 1e-6


def _read_point(index: int, pair: object) -> tuple[float, float]:
    """Parse one `[strain, stress]` pair of a typed curve, and return it with the stress in MPa.

    `index` is the pair's position in the list. A KeyProblem names it if the pair is not valid.
    """
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        advice = "is not a strain and a stress. Write it like [0.002, 30]."
        raise KeyProblem(str(index), f"{shown(pair)} {advice}")
    try:
        return _STRAIN.read(pair[0]), _STRESS.read(pair[1])
    except ValueError as error:
        advice = "Each point is [strain, stress], both positive."
        raise KeyProblem(str(index), f"{error} {advice}") from None


def _read_points(value: object) -> list[tuple[float, float]]:
    """Parse a curve such as `[[0.002, 30], [0.004, 25]]`, and return its points from (0, 0) on.

    The origin is added if it is missing. The strains must increase.
    """
    if not isinstance(value, list | tuple):
        raise ValueError("should be a list of points, as in [[0.002, 30], [0.004, 25]].")
    # The origin and one point too many are enough to show that a list is too long.
    typed = [_read_point(index, pair) for index, pair in enumerate(value[: MAX_POINTS + 2])]
    first_index = 1 if typed and typed[0] == _ORIGIN else 0
    beyond_origin = typed[first_index:]
    if not 2 <= len(beyond_origin) <= MAX_POINTS:
        raise ValueError(f"needs 2 to {MAX_POINTS} points besides the origin.")

    points = [_ORIGIN, *beyond_origin]
    strains = [strain for strain, _ in points]
    for index, (before, after) in enumerate(pairwise(strains), first_index):
        if after < before + _LEAST_STRAIN_STEP:
            advice = (
                "the strain must be larger than that of the previous point. The curve starts at "
                "[0, 0]."
            )
            raise KeyProblem(str(index), advice)
    return points


Points = Annotated[
    list[tuple[float, float]],
    BeforeValidator(_read_points, json_schema_input_type=list[list[float | str]]),
]
