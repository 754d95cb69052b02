"""Regions of concrete, placed by their depth below the compression face. Lengths are in mm.

The regions of a section add up, and one with a negative area is a hole. The coordinate `across`
runs along the neutral axis, to the right when the compression face is on top.

`Strip`, `Disc` and `Polygon` all have these:

    top, bottom    the least and the greatest depth
    centre         the depth of the centroid
    area           in mm²
    inertia        the second moment of area about the level axis through the centroid, in mm⁴
    above(depth)   the area above a depth, and its first moment about the compression face
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rcrisk.base.arrays import Real


class Strip(NamedTuple):
    """A rectangle of concrete, centred on the section's centre line, between two depths in mm.

    Depths are from the compression face. A negative `width` makes it a hole.
    """

    top: Real
    bottom: Real
    width: Real

    @property
    def centre(self) -> Real:
        """The depth of the strip's centroid, in mm."""
        return (self.top + self.bottom) / 2

    @property
    def area(self) -> Real:
        """The strip's area in mm², which is negative for a hole."""
        return self.width * (self.bottom - self.top)

    @property
    def inertia(self) -> Real:
        """The second moment of area about the strip's horizontal centroidal axis, in mm⁴."""
        return self.area * (self.bottom - self.top) ** 2 / 12

    def above(self, depth: float) -> tuple[float, float]:
        """Return the strip's area above `depth` in mm², and its first moment about depth 0."""
        height = min(max(depth, self.top), self.bottom) - self.top
        area = self.width * height
        return area, area * (self.top + height / 2)

    def grown(self, by: Real) -> "Strip":
        """Return this strip with every side moved outwards by `by` mm, or inwards if negative.

        The strip must not be a hole.
        """
        return Strip(top=self.top - by, bottom=self.bottom + by, width=self.width + 2 * by)

    def hole(self) -> "Strip":
        """Return this strip with the opposite sign of area, to subtract it from other regions."""
        return self._replace(width=-self.width)


class Disc(NamedTuple):
    """A circle of concrete on the centre line, from the depth `top` to `bottom`, in mm."""

    top: Real
    bottom: Real
    sign: Real = 1.0  # -1 for a hole

    @property
    def centre(self) -> Real:
        """The depth of the disc's centre, in mm."""
        return (self.top + self.bottom) / 2

    @property
    def radius(self) -> Real:
        """The disc's radius, in mm."""
        return (self.bottom - self.top) / 2

    @property
    def width(self) -> Real:
        """The disc's diameter in mm, which like a strip's width is negative for a hole."""
        return self.sign * (self.bottom - self.top)

    @property
    def area(self) -> Real:
        """The disc's area in mm², which is negative for a hole."""
        return self.sign * math.pi * self.radius**2

    @property
    def inertia(self) -> Real:
        """The disc's second moment of area about a diameter, in mm⁴."""
        return self.area * self.radius**2 / 4

    def above(self, depth: float) -> tuple[float, float]:
        """Return the disc's area above `depth` in mm², and its first moment about depth 0."""
        radius = self.radius
        height = min(max(depth, self.top), self.bottom) - self.top
        half_angle = math.acos(1 - height / radius)
        area = self.sign * radius**2 * (half_angle - math.sin(half_angle) * math.cos(half_angle))
        half_chord = radius * math.sin(half_angle)
        moment_about_centre = self.sign * 2 / 3 * half_chord**3
        return area, area * self.centre - moment_about_centre

    def grown(self, by: Real) -> "Disc":
        """Return this disc with its radius longer by `by` mm, or shorter if that is negative."""
        return Disc(top=self.top - by, bottom=self.bottom + by, sign=self.sign)

    def hole(self) -> "Disc":
        """Return this disc with the opposite sign of area, to subtract it from other regions."""
        return self._replace(sign=-self.sign)


class Polygon(NamedTuple):
    """A region of concrete of any outline, given by its straight edges, in mm.

    `depth` runs down from the compression face, and `across` to the right along the neutral axis.
    The edges form closed rings, clockwise round concrete and anticlockwise round a hole.

    The last axis of each field has an entry for each edge. An edge of no length adds nothing to any
    integral, and counts only as a vertex.
    """

    depth: Real  # of the edge's start
    across: Real  # of the edge's start
    fall: Real  # the change in depth from its start to its end
    run: Real  # the change in `across` from its start to its end

    @property
    def top(self) -> Real:
        """The least depth of any vertex, in mm."""
        return self.depth.min(-1)

    @property
    def bottom(self) -> Real:
        """The greatest depth of any vertex, in mm."""
        return self.depth.max(-1)

    def _integral(self, integrand: Callable[[Real, Real], Real]) -> Real:
        """Integrate `integrand(across, depth)` with respect to depth, along all the edges.

        By Green's theorem, that is the integral over the area of the integrand's derivative with
        respect to `across`. Simpson's rule is exact here, since no integrand is above a cubic.
        """

        def at(share: float) -> Real:
            return integrand(self.across + share * self.run, self.depth + share * self.fall)

        start, middle, end = at(0), at(0.5), at(1)
        return (self.fall * (start + 4 * middle + end)).sum(-1) / 6

    def _moment_of_depth(self) -> Real:
        """Return the first moment of area about depth 0 in mm³: the integral of depth dA."""
        return self._integral(lambda across, depth: across * depth)

    def _moment_of_across(self) -> Real:
        """Return the first moment of area about `across` = 0 in mm³: the integral of across dA."""
        return self._integral(lambda across, depth: across**2 / 2)

    @property
    def area(self) -> Real:
        """The polygon's area in mm², less that of its holes."""
        return self._integral(lambda across, depth: across)

    @property
    def centre(self) -> Real:
        """The depth of the polygon's centroid, in mm."""
        return self._moment_of_depth() / self.area

    @property
    def centre_across(self) -> Real:
        """The position of the polygon's centroid along the neutral axis, in mm to the right."""
        return self._moment_of_across() / self.area

    @property
    def inertia(self) -> Real:
        """The second moment of area about the polygon's horizontal centroidal axis, in mm⁴."""
        centre = self.centre
        return self._integral(lambda across, depth: across * (depth - centre) ** 2)

    def _part_above(self, depth: float) -> "Polygon":
        """Return the part of the polygon above `depth`, by cutting its edges off there.

        The rings are left open, since the cut is horizontal and so adds nothing to an integral.
        """
        start = np.minimum(self.depth, depth)
        end = np.minimum(self.depth + self.fall, depth)
        slope = self.run / np.where(self.fall == 0, np.inf, self.fall)
        return Polygon(
            depth=start,
            across=self.across + slope * (start - self.depth),
            fall=end - start,
            run=slope * (end - start),
        )

    def above(self, depth: float) -> tuple[float, float]:
        """Return the polygon's area above `depth` in mm², and its first moment about depth 0."""
        part = self._part_above(depth)
        return part.area, part._moment_of_depth()

    def across_above(self, depth: float) -> float:
        """Return the first moment about `across` = 0 of the area above `depth`, in mm³."""
        return self._part_above(depth)._moment_of_across()

    def hole(self) -> "Polygon":
        """Return this polygon with the opposite sign of area, to subtract it from other regions.

        Every edge is reversed. If the fields have a row for each of several polygons, these are
        merged into one.
        """
        backwards = Polygon(
            depth=self.depth + self.fall,
            across=self.across + self.run,
            fall=-self.fall,
            run=-self.run,
        )
        return Polygon._make(field.reshape(-1) for field in backwards)


class Voids(NamedTuple):
    """The concrete that bars displace: a rectangle of negative width for each layer of bars."""

    top: Real
    bottom: Real
    width: Real
    across: Real  # of the rectangle's centre

    @staticmethod
    def of(depth: Real, across: Real, area: Real, diameter: Real) -> "Voids":
        """Return the concrete that layers of bars displace, with each bar as a square of its area.

        `depth` and `across` locate each layer's centre, in mm. `area` is that of a whole layer, and
        `diameter` that of one of its bars.
        """
        side = math.sqrt(math.pi) / 2 * diameter
        return Voids(
            top=depth - side / 2, bottom=depth + side / 2, width=-area / side, across=across
        )

    def _heights_above(self, depth: float) -> np.ndarray:
        """Return how much of each rectangle's height lies above `depth`."""
        return np.clip(depth, self.top, self.bottom) - self.top

    def above(self, depth: float) -> tuple[float, float]:
        """Return the voids' negative area above `depth`, and its first moment about depth 0."""
        heights = self._heights_above(depth)
        return self.width @ heights, self.width @ (heights * (self.top + heights / 2))

    def across_above(self, depth: float) -> float:
        """Return the sideways first moment of the voids' negative area above `depth`, in mm³."""
        return self.width @ (self._heights_above(depth) * self.across)


# A Strip, a Disc, a Polygon or Voids. Only strips and discs can be grown or turned upside down.
# Voids have no first or second moments of their own, so `centroid` and `inertia` do not take them.
Region: TypeAlias = Any
Regions = tuple[Region, ...]


def upside_down(regions: Regions, height: float) -> Regions:
    """Return strips or discs with their depths measured from the other face, as for hogging.

    `height` is the whole depth of the section, in mm.
    """
    return tuple(
        region._replace(top=height - region.bottom, bottom=height - region.top)
        for region in regions
    )


def centroid(regions: Regions) -> Real:
    """Return the depth in mm of the centroid of all the `regions` together."""
    first_moment = sum(region.area * region.centre for region in regions)
    return first_moment / sum(region.area for region in regions)


def inertia(regions: Regions) -> Real:
    """Return the second moment of area of the regions about their common centroid, in mm⁴."""
    centre = centroid(regions)
    return sum(region.inertia + region.area * (region.centre - centre) ** 2 for region in regions)
