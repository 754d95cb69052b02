"""Areas of concrete, between two depths. One with a negative width or sign is a hole in another."""

import math
from typing import NamedTuple

from rcrisk.arrays import Real


class Strip(NamedTuple):
    """A rectangle."""

    top: Real
    bottom: Real
    width: Real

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


Region = Strip | Disc
Regions = tuple[Region, ...]


def upside_down(regions: Regions, height: float) -> Regions:
    return tuple(r._replace(top=height - r.bottom, bottom=height - r.top) for r in regions)


def centroid(regions: Regions) -> Real:
    return sum(r.area * (r.top + r.bottom) / 2 for r in regions) / sum(r.area for r in regions)


def inertia(regions: Regions) -> Real:
    """About their centroid."""
    middle = centroid(regions)
    return sum(r.inertia + r.area * ((r.top + r.bottom) / 2 - middle) ** 2 for r in regions)
