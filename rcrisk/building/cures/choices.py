"""The bar diameters and spacings that proposals may use, in mm, and the record of a steel mass."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rcrisk.building.building import Building

KG_PER_MM3 = 7.85e-6  # the density of steel
SPACING_STEP = 10  # mm, between the spacings that are tried
# Diameters within this tolerance in mm count as one size, so that a table's 15.9 is the #5 bar of
# 15.875 mm.
_SAME_SIZE = 0.3


class Steel(NamedTuple):
    """The description and the mass in kg of one kind of reinforcement in a span, such as hoops."""

    description: str  # such as Ø10/100 [3×2]
    kg: float


def _thicker(sizes: Sequence[float], diameter: float) -> list[float]:
    """Return the `sizes` that exceed `diameter` by over 0.3 mm, in rising order. All are in mm."""
    return [size for size in sorted(sizes) if size > diameter + _SAME_SIZE]


def thicker_bars(building: Building, diameter: float) -> list[float]:
    """Return the diameters in mm that may replace a longitudinal bar of `diameter` mm.

    These are the thicker sizes among the config's `bar_sizes`, or else among the code's usual
    sizes, in rising order.
    """
    usual = building.edition.detailing.practice.bar_sizes
    return _thicker(building.options.bar_sizes or usual, diameter)


def hoop_sizes_from(building: Building, diameter: float) -> list[float]:
    """Return the hoop diameters to try, in mm: the present `diameter`, and then each thicker size.

    The sizes are the config's `hoop_sizes`, or else the code's usual sizes. A wall's horizontal
    bars use them too.
    """
    usual = building.edition.detailing.practice.hoop_sizes
    return [diameter, *_thicker(building.options.hoop_sizes or usual, diameter)]


def spacings_between(closest: float, widest: float) -> list[float]:
    """Return the spacings to try, in mm: from `closest` in steps of 10, and lastly `widest` itself.

    For example, 50 and 75 give 50, 60, 70 and 75. If `widest` is not above `closest`, it is the
    only spacing.
    """
    steps = range(round(closest), math.ceil(widest), SPACING_STEP)
    return [*map(float, steps), widest]
