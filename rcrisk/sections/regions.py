"""Areas of concrete, and the force and moment that a stress-strain curve puts on them.

Depth runs down from the compression face, where the strain is `top_strain`. A region with a
negative `sign` or width is a hole in another.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.arrays import Real, clamp, root
from rcrisk.materials.curve import Piece, gauss_rule

_DISC_POINTS = 6


class Plane(NamedTuple):
    """A plane strain profile. Curvature is in 1/mm and not negative."""

    top_strain: Array
    curvature: Array

    def strain(self, depth: Real) -> Array:
        return self.top_strain - self.curvature * depth


class Strip(NamedTuple):
    """A rectangle."""

    top: Real
    bottom: Real
    width: Real

    @property
    def area(self) -> Real:
        return self.width * (self.bottom - self.top)

    def hole(self) -> "Strip":
        return self._replace(width=-self.width)

    def resultants(self, piece: Piece, plane: Plane, upper: Array, lower: Array) -> list[Array]:
        """Force, and force times depth, of one piece that acts from `upper` down to `lower`."""
        upper, lower = clamp(upper, self.top, self.bottom), clamp(lower, self.top, self.bottom)
        middle, half = (upper + lower) / 2, (lower - upper) / 2
        mean, tilt = piece.averages(plane.strain(middle), plane.curvature * half)
        area = 2 * half * self.width
        return [area * mean, area * (mean * middle - tilt * half)]


class Disc(NamedTuple):
    """A circle."""

    top: Real
    bottom: Real
    sign: Real = 1.0

    @property
    def area(self) -> Real:
        return self.sign * math.pi / 4 * (self.bottom - self.top) ** 2

    def hole(self) -> "Disc":
        return self._replace(sign=-self.sign)

    def resultants(self, piece: Piece, plane: Plane, upper: Array, lower: Array) -> list[Array]:
        """As for a strip. With y = s sqrt(2 - s^2) the chord is 2 (1 - s^2): smooth to the rim."""
        centre, radius = (self.top + self.bottom) / 2, (self.bottom - self.top) / 2

        def to_s(depth: Array) -> Array:
            y = clamp((depth - centre) / radius, -1.0, 1.0)
            return y / jnp.sqrt(1 + root(1 - y * y))

        first, last = to_s(upper), to_s(lower)
        rule = jnp.asarray(gauss_rule(_DISC_POINTS), first.dtype)
        node, weight = rule.T.reshape((2, -1) + (1,) * first.ndim)
        s = (first + last) / 2 + node * (last - first) / 2
        stretch = jnp.sqrt(2 - s * s)
        depth = centre + radius * s * stretch
        force = weight * (1 - s * s) ** 2 / stretch * piece.stress(plane.strain(depth))
        scale = 4 * self.sign * radius**2 * (last - first)
        return [scale * force.sum(0), scale * (force * depth).sum(0)]


Region = Strip | Disc
