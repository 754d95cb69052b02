"""Areas of concrete, and the force and moment that a stress-strain curve puts on them.

Depth runs down from the compression face, where the strain is `top_strain`. A region with a
negative `sign` or width is a hole in another.
"""

import math
from collections.abc import Iterable
from itertools import zip_longest
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.arrays import Real, clamp, root
from rcrisk.materials.curve import PER_MILLE, Curve, horner

# A force, and that force times its depth.
Resultant = tuple[Array, Array]
_ENDLESS = 100.0  # the strain at which a last piece ends
_DISC_RULE = np.polynomial.legendre.leggauss(6)


class Plane(NamedTuple):
    """A plane strain profile. Curvature is in 1/mm and positive."""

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


Region = Strip | Disc


def below_edge(curve: Curve, plane: Plane, depth: Real, width: Real) -> Resultant:
    """Of all the concrete below `depth` in a band of `width`. A strip is one such less another."""
    terms, t = curve.at(plane.strain(depth))
    reach = 1 / (PER_MILLE * plane.curvature)
    force = width * reach * horner(terms, t, 1)
    return force, force * depth + width * reach * reach * horner(terms, t)


def on_discs(curve: Curve, plane: Plane, discs: tuple[Disc, ...]) -> Resultant:
    """By Gauss points within each piece of the curve.

    With y = s sqrt(2 - s^2) the chord is 2 (1 - s^2), which is smooth right up to the rim.
    """
    zero = jnp.zeros_like(plane.strain(discs[0].bottom))

    def column(values: Iterable[Real]) -> Array:
        return jnp.stack([zero + value for value in values])

    # The axes are Gauss point, piece and disc, and then the samples.
    node, weight = (
        jnp.asarray(v, zero.dtype).reshape(-1, *[1] * (2 + zero.ndim)) for v in _DISC_RULE
    )
    pieces = [piece for piece in curve.pieces if len(piece.terms) > 2]
    starts = column([*(piece.start for piece in curve.pieces), _ENDLESS])[: len(pieces) + 1, None]
    terms = [
        column(row)[:, None] for row in zip_longest(*(p.terms[2:] for p in pieces), fillvalue=0.0)
    ]
    top, bottom, sign = map(column, zip(*discs, strict=True))
    centre, radius = (top + bottom) / 2, (bottom - top) / 2

    y = clamp(((plane.top_strain - starts) / plane.curvature - centre) / radius, -1.0, 1.0)
    edges = y / jnp.sqrt(1 + root(1 - y * y))
    middle, half = (edges[:-1] + edges[1:]) / 2, (edges[:-1] - edges[1:]) / 2
    s = middle + node * half
    per_stretch = lax.rsqrt(2 - s * s)
    depth = centre + radius * s * (2 - s * s) * per_stretch
    # An empty piece lies outside the disc, where its polynomial could overflow.
    t = jnp.where(half > 0, PER_MILLE * (plane.strain(depth) - starts[:-1]), 0.0)
    area = 4 * sign * radius**2 * half * weight * (1 - s * s) ** 2 * per_stretch
    force = area * horner([0.0, 0.0, *terms], t, 2)
    return _summed(force), _summed(force * depth)


def _summed(parts: Array) -> Array:
    """Over the first three axes. XLA's CPU reductions are far slower than this product."""
    rows = parts.reshape(-1, *parts.shape[3:])
    return jnp.tensordot(jnp.ones(len(rows), rows.dtype), rows, 1, precision="highest")
