"""Roughly how long one core takes over a study's samples, by which a device is chosen for it.

The figures are those of docs/performance.md, and need only be right within a factor of three.
"""

from rcrisk.geometry.regions import Disc, Polygon
from rcrisk.mechanics.model import SectionModel

# Seconds of the full solver for a rectangle, and for each layer of its bars.
_RECTANGLE, _LAYER = 0.8e-6, 0.06e-6
_TIMES_A_RECTANGLE = {Disc: 5.0, Polygon: 5.0}
_SHORT_CUT_SHARE = 0.25
_THROUGH_CYCLES = 80e-6


def solving_seconds(model: SectionModel, samples: int, precision: str = "float64") -> float:
    """For so many samples of one section, to their ultimate points."""
    each = _RECTANGLE + _LAYER * len(model.layers.depth)
    each *= _TIMES_A_RECTANGLE.get(type(model.outline[0]), 1.0)
    return samples * each * (_SHORT_CUT_SHARE if precision == "auto" else 1.0)


def cycling_seconds(samples: int) -> float:
    """For so many samples, through a history of about ten reversals."""
    return samples * _THROUGH_CYCLES
