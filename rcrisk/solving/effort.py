"""Rough estimates of a study's time on one CPU core, which are used to choose its device.

The figures are those of docs/performance.md, and need only be right within a factor of three.
"""

from rcrisk.geometry.regions import Disc, Polygon
from rcrisk.mechanics.model import SectionModel

_SECONDS_PER_RECTANGLE = 0.8e-6  # the full solver's time for a rectangular section
_SECONDS_PER_LAYER = 0.06e-6  # its further time for each layer of bars
# The time for other kinds of outline, as a multiple of a rectangle's.
_TIMES_A_RECTANGLE = {Disc: 5.0, Polygon: 5.0}
# The short cut's time, divided by the full solver's.
_SHORT_CUT_SHARE = 0.25
# Seconds of the cyclic solver for one sample.
_THROUGH_CYCLES = 80e-6


def solving_seconds(model: SectionModel, samples: int, precision: str = "float64") -> float:
    """Estimate the seconds of one core that it takes to solve a section `samples` times.

    Precision `auto` takes the short cut.
    """
    per_sample = _SECONDS_PER_RECTANGLE + _SECONDS_PER_LAYER * len(model.layers.depth)
    per_sample *= _TIMES_A_RECTANGLE.get(type(model.outline[0]), 1.0)
    seconds = samples * per_sample
    if precision == "auto":
        seconds *= _SHORT_CUT_SHARE
    return seconds


def cycling_seconds(samples: int) -> float:
    """Estimate the seconds of one core to take `samples` sections through about ten reversals."""
    return samples * _THROUGH_CYCLES
