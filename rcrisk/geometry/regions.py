"""Areas of concrete, by their depth below the compression face. A negative one is a hole.

`across` runs along the neutral axis, to the right when the compression face is on top.
"""

import math
from collections.abc import Callable
from operator import mul
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rcrisk.base.arrays import Real


class Strip(NamedTuple):
    """A rectangle."""

    top: Real
    bottom: Real
    width: Real

    @property
    def centre(self) -> Real:
        return (self.top + self.bottom) / 2

    @property
    def area(self) -> Real:
        return self.width * (self.bottom - self.top)

    @property
    def inertia(self) -> Real:
        return self.area * (self.bottom - self.top) ** 2 / 12

    def above(self, depth: float) -> tuple[float, float]:
        """The area above `depth`, and that area times its centroid's depth."""
        reach = min(max(depth, self.top), self.bottom) - self.top
        return self.width * reach, self.width * reach * (self.top + reach / 2)

    def grown(self, by: Real) -> "Strip":
        return Strip(self.top - by, self.bottom + by, self.width + 2 * by)

    def hole(self) -> "Strip":
        return self._replace(width=-self.width)


class Disc(NamedTuple):
    """A circle."""

    top: Real
    bottom: Real
    sign: Real = 1.0

    @property
    def centre(self) -> Real:
        return (self.top + self.bottom) / 2

    @property
    def radius(self) -> Real:
        return (self.bottom - self.top) / 2

    @property
    def width(self) -> Real:
        return self.sign * (self.bottom - self.top)

    @property
    def area(self) -> Real:
        return self.sign * math.pi * self.radius**2

    @property
    def inertia(self) -> Real:
        return self.area * self.radius**2 / 4

    def above(self, depth: float) -> tuple[float, float]:
        radius, reach = self.radius, min(max(depth, self.top), self.bottom) - self.top
        angle = math.acos(1 - reach / radius)
        area = self.sign * radius**2 * (angle - math.sin(angle) * math.cos(angle))
        return area, area * self.centre - self.sign * 2 / 3 * (radius * math.sin(angle)) ** 3

    def grown(self, by: Real) -> "Disc":
        return Disc(self.top - by, self.bottom + by, self.sign)

    def hole(self) -> "Disc":
        return self._replace(sign=-self.sign)


class Polygon(NamedTuple):
    """Closed rings of edges, along the last axis. Each has a start, and its changes to its end.

    By Green's theorem an integral over the area is one of `across` by depth along the edges. They
    run clockwise round concrete. One that neither falls nor runs counts only as a vertex.
    """

    depth: Real
    across: Real
    fall: Real
    run: Real

    @property
    def top(self) -> Real:
        return self.depth.min(-1)

    @property
    def bottom(self) -> Real:
        return self.depth.max(-1)

    def _integral(self, function: Callable[[Real, Real], Real]) -> Real:
        """Of a function of across and depth, by depth. Simpson's rule is exact for cubics."""
        start, middle, end = (
            function(self.across + t * self.run, self.depth + t * self.fall) for t in (0, 0.5, 1)
        )
        return (self.fall * (start + 4 * middle + end)).sum(-1) / 6

    @property
    def area(self) -> Real:
        return self._integral(lambda across, _: across)

    @property
    def centre(self) -> Real:
        return self._integral(mul) / self.area

    @property
    def centre_across(self) -> Real:
        return self._integral(lambda across, _: across**2 / 2) / self.area

    @property
    def inertia(self) -> Real:
        middle = self.centre
        return self._integral(lambda across, depth: across * (depth - middle) ** 2)

    def _cut(self, depth: float) -> "Polygon":
        """The edges above a depth. The cut itself is level, and so adds nothing."""
        first, last = (np.minimum(end, depth) for end in (self.depth, self.depth + self.fall))
        slope = self.run / np.where(self.fall == 0, np.inf, self.fall)
        across = self.across + slope * (first - self.depth)
        return Polygon(first, across, last - first, slope * (last - first))

    def above(self, depth: float) -> tuple[float, float]:
        cut = self._cut(depth)
        return cut.area, cut._integral(mul)

    def across_above(self, depth: float) -> float:
        """The area above `depth` times its centroid's `across`."""
        return self._cut(depth)._integral(lambda across, _: across**2 / 2)

    def hole(self) -> "Polygon":
        """All its rings as one hole, whatever their leading axes."""
        turned = self.depth + self.fall, self.across + self.run, -self.fall, -self.run
        return Polygon(*(column.reshape(-1) for column in turned))


class Voids(NamedTuple):
    """The concrete that bars displace: a rectangle of negative width for each layer."""

    top: Real
    bottom: Real
    width: Real
    across: Real

    @staticmethod
    def of(depth: Real, across: Real, area: Real, diameter: Real) -> "Voids":
        """A bar counts as the square of its own area."""
        side = math.sqrt(math.pi) / 2 * diameter
        return Voids(depth - side / 2, depth + side / 2, -area / side, across)

    def _reach(self, depth: float) -> np.ndarray:
        return np.clip(depth, self.top, self.bottom) - self.top

    def above(self, depth: float) -> tuple[float, float]:
        reach = self._reach(depth)
        return self.width @ reach, self.width @ (reach * (self.top + reach / 2))

    def across_above(self, depth: float) -> float:
        return self.width @ (self._reach(depth) * self.across)


# Any of the four. Strips and discs lie on the centre line, and they alone can grow or turn over.
Region: TypeAlias = Any
Regions = tuple[Region, ...]


def upside_down(regions: Regions, height: float) -> Regions:
    return tuple(r._replace(top=height - r.bottom, bottom=height - r.top) for r in regions)


def centroid(regions: Regions) -> Real:
    return sum(r.area * r.centre for r in regions) / sum(r.area for r in regions)


def inertia(regions: Regions) -> Real:
    """About their centroid."""
    middle = centroid(regions)
    return sum(r.inertia + r.area * (r.centre - middle) ** 2 for r in regions)
