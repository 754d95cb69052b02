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

from rcrisk.arrays import Real, always, clamp, root, stored, summed
from rcrisk.materials.curve import PER_MILLE, Curve, derived, horner

# A force, and that force times its depth.
Resultant = tuple[Array, Array]
_ENDLESS = 100.0  # the strain at which a last piece ends
_DISC_RULE = np.polynomial.legendre.leggauss(6)
# 1 / sqrt(2 - x) from 0 to 1, within 1e-7. The root itself would cost more than all the rest.
_PER_STRETCH = (
    np.polynomial.Chebyshev.interpolate(lambda x: (2 - x) ** -0.5, 8, [0, 1])
    .convert(kind=np.polynomial.Polynomial)
    .coef.tolist()
)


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


def on_discs(curve: Curve, plane: Plane, discs: tuple[Disc, ...], quick: bool) -> Resultant:
    """By Gauss points within each piece of the curve.

    With y = s sqrt(2 - s^2) the chord is 2 (1 - s^2), which is smooth right up to the rim.
    The `quick` form takes longer to compile, and only its first derivatives by the plane are right.
    """
    zero = jnp.zeros_like(plane.strain(discs[0].bottom))

    def column(values: Iterable[Real]) -> Array:
        return jnp.stack([zero + value for value in values])

    # The axes are piece and disc, and then the samples.
    pieces = [piece for piece in curve.pieces if len(piece.terms) > 2]
    starts = column([*(piece.start for piece in curve.pieces), _ENDLESS])[: len(pieces) + 1, None]
    stress = (derived(piece.terms, 2) for piece in pieces)
    terms = [column(row)[:, None] for row in zip_longest(*stress, fillvalue=0.0)]
    top, bottom, sign = map(column, zip(*discs, strict=True))
    if quick:
        # A loop that has the stacking fused into it is not vectorised.
        tables = starts, terms, top, bottom, sign
        starts, terms, top, bottom, sign = stored(always(bottom), lambda: tables)
    centre, radius = (top + bottom) / 2, (bottom - top) / 2

    y = ((plane.top_strain - starts) * (1 / plane.curvature) - centre) * (1 / radius)
    held = clamp(lax.stop_gradient(y) if quick else y, -1.0, 1.0)
    edges = held / jnp.sqrt(1 + root(1 - held * held))
    middle, half = (edges[:-1] + edges[1:]) / 2, (edges[:-1] - edges[1:]) / 2

    def at_node(node: Real, weight: Real) -> Resultant:
        s = middle + node * half
        per_stretch = horner(_PER_STRETCH, s * s)
        depth = centre + radius * s * (2 - s * s) * per_stretch
        # An empty piece lies outside the disc, where its polynomial could overflow.
        t = jnp.where(half > 0, PER_MILLE * (plane.strain(depth) - starts[:-1]), 0.0)
        force = weight * (1 - s * s) ** 2 * per_stretch * horner(terms, t)
        return force, force * depth

    scale = 4 * sign * radius**2 * half
    if not quick:
        rule = (jnp.asarray(v, zero.dtype).reshape(-1, *[1] * half.ndim) for v in _DISC_RULE)
        force, about_top = (scale * part for part in at_node(*rule))
        return summed(force, zero), summed(about_top, zero)
    nodes = map(at_node, *(values.tolist() for values in _DISC_RULE))
    force, about_top = (scale * sum(parts) for parts in zip(*nodes, strict=True))
    force, about_top = summed(force, zero), summed(about_top, zero)
    if curve.drops:
        # Where the stress is continuous, moving an edge changes nothing to the first order.
        chord = 2 * sign * radius * root(1 - held[-1] ** 2)
        moved = radius * (y[-1] - lax.stop_gradient(y[-1]))
        lost = curve.stress(curve.last_strain) * chord * moved
        force, about_top = force - sum(lost), about_top - sum(lost * (centre + radius * held[-1]))
    return force, about_top
