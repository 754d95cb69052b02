"""The force and moment that a stress-strain curve puts on a region of concrete.

Depth runs down from the compression face, where the strain is `top_strain`.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import Real, clamp, fold_rows, map_rows, root, when
from rcrisk.geometry.regions import Disc, Region, Strip, Voids
from rcrisk.materials.concrete.curve import PER_MILLE, Curve, Piece
from rcrisk.materials.polynomials import horner

# A force, and that force times its depth.
Resultant = tuple[Array, Array]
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


def plus(first: Resultant, second: Resultant) -> Resultant:
    return first[0] + second[0], first[1] + second[1]


def linearised(plane: Plane, force: Array, moment: Array, *stiffness: Array) -> Resultant:
    """A resultant that gets its slopes by the plane from the tangent stiffness.

    That is given by its sum, and by its first and second moments in depth.
    """
    (k0, k1, k2), held = stiffness, lax.stop_gradient(plane)
    # These changes are zero, but carry the derivatives.
    stretch, turn = plane.top_strain - held.top_strain, plane.curvature - held.curvature
    return force + k0 * stretch - k1 * turn, moment + k1 * stretch - k2 * turn


@jax.jit
def _below_edge(
    total: Resultant, curve: Curve, plane: Plane, depth: Real, width: Real
) -> Resultant:
    """`total`, with all the concrete below `depth` in a band of `width`."""
    strain, reach = plane.strain(depth), 1 / (PER_MILLE * plane.curvature)

    def added() -> Resultant:
        terms, t = curve.at(strain)
        force = width * reach * horner(terms, t, 1)
        return plus(total, (force, force * depth + width * reach * reach * horner(terms, t)))

    return when(strain > 0, added, total)


class _Slope(NamedTuple):
    """The strain across a disc, by the level: from -1 at its top to 1 at its bottom."""

    at_centre: Array
    per_level: Array
    levels_per_strain: Array

    def level(self, strain: Real) -> Array:
        return (self.at_centre - strain) * self.levels_per_strain


def _stretched(level: Array, first_order: bool) -> Array:
    """s, where the level is s sqrt(2 - s^2). The chord is 2 (1 - s^2), smooth up to the rim.

    Where the stress is continuous, moving an edge changes nothing to the first order.
    """
    level = clamp(lax.stop_gradient(level) if first_order else level, -1.0, 1.0)
    return root((1 + level) / 2) - root((1 - level) / 2)


def _segment(
    lower: Array, upper: Array, piece: Piece, slope: _Slope, first_order: bool
) -> Resultant:
    """Of one piece of stress on a unit disc, by Gauss points between two stretched levels."""
    middle, half = (lower + upper) / 2, (lower - upper) / 2
    rule = tuple(column.astype(half.dtype) for column in _DISC_RULE)
    # An empty piece lies outside the disc, where its polynomial could overflow.
    scale = jnp.where(half > 0, PER_MILLE, jnp.zeros_like(half))
    line = scale * (slope.at_centre - piece.start), scale * slope.per_level
    held = lax.stop_gradient(line) if first_order else line

    def at(node: Real, weight: Real) -> tuple[Array, Array, Array]:
        """The level, the area, and the polynomial's argument."""
        s = middle + node * half
        per_stretch = horner(_PER_STRETCH, s * s)
        level = s * (2 - s * s) * per_stretch
        return level, weight * (1 - s * s) ** 2 * per_stretch, held[0] - held[1] * level

    def with_point(total: Resultant, point: tuple[Array, Array]) -> Resultant:
        level, area, t = at(*point)
        force = area * horner(piece.terms, t)
        return plus(total, (force, force * level))

    if first_order:
        level, area, t = at(*rule)
        forces, tangent = (area * horner(piece.terms, t, order) for order in (0, 1))
        k0, k1, k2 = tangent.sum(), (tangent * level).sum(), (tangent * level * level).sum()
        # These changes are zero, but carry the derivatives.
        stretch, turn = line[0] - held[0], line[1] - held[1]
        force = forces.sum() + k0 * stretch - k1 * turn
        moment = (forces * level).sum() + k1 * stretch - k2 * turn
    else:
        force, moment = fold_rows(with_point, (jnp.zeros_like(half),) * 2, rule)
    return 4 * half * force, 4 * half * moment


@partial(jax.jit, static_argnames="first_order")
def _with_disc(
    total: Resultant, curve: Curve, plane: Plane, disc: Disc, first_order: bool
) -> Resultant:
    per_level = plane.curvature * disc.radius
    slope = _Slope(plane.strain(disc.centre), per_level, 1 / per_level)

    def with_piece(unit: Resultant, row: tuple[Array, Array, Piece]) -> Resultant:
        return when(row[0] > row[1], lambda: plus(unit, _segment(*row, slope, first_order)), unit)

    zero = jnp.zeros_like(per_level)
    pieces, ends = curve.stress_table(zero.dtype)
    uppers = map_rows(lambda end: _stretched(slope.level(end), first_order), ends)
    lowers = jnp.concatenate([_stretched(slope.level(0.0), first_order)[None], uppers[:-1]])
    unit = fold_rows(with_piece, (zero, zero), (lowers, uppers, pieces))
    if first_order and curve.drops:
        level = slope.level(curve.last_strain)
        held = clamp(lax.stop_gradient(level), -1.0, 1.0)
        swept = 2 * root(1 - held**2) * (level - lax.stop_gradient(level))
        lost = curve.stress(curve.last_strain) * swept
        unit = plus(unit, (-lost, -lost * held))
    force, about_centre = (disc.sign * disc.radius**2 * part for part in unit)
    return plus(total, (force, force * disc.centre + about_centre * disc.radius))


def with_region(
    total: Resultant, curve: Curve, plane: Plane, region: Region, first_order: bool
) -> Resultant:
    """`total` with one more region. With `first_order`, higher derivatives may be wrong."""
    if isinstance(region, Disc):
        return _with_disc(total, curve, plane, region, first_order)
    if isinstance(region, Voids):
        return fold_rows(lambda sum_, void: _with_void(sum_, curve, plane, void), total, region)
    return _with_strip(total, curve, plane, region)


def _with_void(total: Resultant, curve: Curve, plane: Plane, void: Voids) -> Resultant:
    return when(void.width != 0, lambda: _with_strip(total, curve, plane, void), total)


def _with_strip(total: Resultant, curve: Curve, plane: Plane, region: Strip | Voids) -> Resultant:
    total = _below_edge(total, curve, plane, region.top, region.width)
    return _below_edge(total, curve, plane, region.bottom, -region.width)
