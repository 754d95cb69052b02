"""The sizes and spacings that the cures choose among, in mm, and the measure of what they add."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rcrisk.building.building import Building

KG_PER_MM3 = 7.85e-6  # of steel
SPACING_STEP = 10
# Diameters within this are one size, so that a 15.9 in a table is the #5 bar of 15.875.
_SAME_SIZE = 0.3


class Steel(NamedTuple):
    """Some of a span's reinforcement."""

    description: str  # such as Ø10/100 [3×2]
    kg: float


def _thicker(sizes: Sequence[float], diameter: float) -> list[float]:
    """Return the sizes that are thicker than a diameter, from the thinnest up."""
    return [size for size in sorted(sizes) if size > diameter + _SAME_SIZE]


def thicker_bars(building: Building, diameter: float) -> list[float]:
    """Return the sizes that may replace a longitudinal bar: the config's, or the usual ones."""
    usual = building.edition.detailing.practice.bar_sizes
    return _thicker(building.options.bar_sizes or usual, diameter)


def hoop_sizes_from(building: Building, diameter: float) -> list[float]:
    """Return the present size of some hoops, and then the thicker ones that may replace them."""
    usual = building.edition.detailing.practice.hoop_sizes
    return [diameter, *_thicker(building.options.hoop_sizes or usual, diameter)]


def spacings_between(closest: float, widest: float) -> list[float]:
    """Return the spacings in whole steps from the closest, and then the widest itself."""
    steps = range(round(closest), math.ceil(widest), SPACING_STEP)
    return [*map(float, steps), widest]
