"""The force and moment that a stress-strain curve puts on a strip or a disc of concrete.

Depth runs down from the compression face, where the strain is `top_strain`. Units are N and mm.

A strip is integrated exactly, from the curve's own integrals at its two edges. A disc is cut where
the strain passes from one piece of the curve to the next, and each part takes Gauss points.

With `first_order`, a result's first derivatives by the plane cost less, and others may be wrong.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import Real, clamp, fold_rows, map_rows, root, when
from rcrisk.geometry.regions import Disc, Region, Strip, Voids
from rcrisk.materials.concrete.curve import PER_MILLE, Curve, CurvePiece
from rcrisk.materials.polynomials import horner

# A force, and that force times its depth.
Resultant = tuple[Array, Array]
# The strains of a plane that stands in for one that does not exist, so that gradients stay finite.
HARMLESS_TOP_STRAIN, HARMLESS_STRAIN_ACROSS = 0.001, 0.003
# The nodes and the weights for one part of a disc.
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
        """Return the strain at a depth, positive in compression."""
        return self.top_strain - self.curvature * depth


def harmless_plane(height: Real) -> Plane:
    """Return a plane that can stand in for a missing one, in a section of this height."""
    return Plane(HARMLESS_TOP_STRAIN, HARMLESS_STRAIN_ACROSS / height)  # type: ignore[arg-type]


def plus(first: Resultant, second: Resultant) -> Resultant:
    """Return the sum of two resultants."""
    return first[0] + second[0], first[1] + second[1]


def linearised(
    plane: Plane, force: Array, moment: Array, k0: Array, k1: Array, k2: Array
) -> Resultant:
    """Return a resultant whose derivatives by the plane come from a given tangent stiffness.

    `k0` is the sum of that stiffness, and `k1` and `k2` are its first and second moments in depth.
    """
    held = lax.stop_gradient(plane)
    # These changes are zero, but carry the derivatives.
    top_change = plane.top_strain - held.top_strain
    turn = plane.curvature - held.curvature
    return force + k0 * top_change - k1 * turn, moment + k1 * top_change - k2 * turn


@jax.jit
def _below_edge(
    total: Resultant, curve: Curve, plane: Plane, depth: Real, width: Real
) -> Resultant:
    """Return `total` with a band of concrete that runs from `depth` down to the neutral axis."""
    strain = plane.strain(depth)
    per_mille_depth = 1 / (PER_MILLE * plane.curvature)  # over which the strain changes by 0.001

    def added() -> Resultant:
        # The curve holds the stress integrated twice over strain. That gives the band's moment
        # about its edge, and its derivative gives the force.
        terms, t = curve.at(strain)
        force = width * per_mille_depth * horner(terms, t, 1)
        at_edge = force * depth
        about_edge = width * per_mille_depth * per_mille_depth * horner(terms, t)
        return plus(total, (force, at_edge + about_edge))

    return when(strain > 0, added, total)


class _DiscStrain(NamedTuple):
    """The strain across a disc, by the level: from -1 at its top to 1 at its bottom."""

    at_centre: Array
    per_level: Array  # by which the strain falls
    levels_per_strain: Array

    def level(self, strain: Real) -> Array:
        """Return the level that has this strain, which may lie outside the disc."""
        return (self.at_centre - strain) * self.levels_per_strain


def _stretched(level: Array, first_order: bool) -> Array:
    """Return the stretched level s, for which the level is s sqrt(2 - s²).

    The chord there is 2 (1 - s²), which is smooth up to the rim, as Gauss points need. With
    `first_order` s has no derivative: where the stress is continuous, moving a cut changes nothing.
    """
    level = clamp(lax.stop_gradient(level) if first_order else level, -1.0, 1.0)
    return root((1 + level) / 2) - root((1 - level) / 2)


def _segment(
    lower: Array, upper: Array, piece: CurvePiece, disc_strain: _DiscStrain, first_order: bool
) -> Resultant:
    """Return the resultant of one piece of stress on a unit disc, between two stretched levels.

    Its moment is about the disc's centre.
    """
    middle = (lower + upper) / 2
    half = (lower - upper) / 2
    rule = tuple(column.astype(half.dtype) for column in _DISC_RULE)
    # An empty piece lies outside the disc, where its polynomial could overflow.
    scale = jnp.where(half > 0, PER_MILLE, jnp.zeros_like(half))
    # The argument of the piece's polynomial is t = t_centre - t_per_level level.
    t_centre = scale * (disc_strain.at_centre - piece.start)
    t_per_level = scale * disc_strain.per_level
    held_centre, held_per_level = t_centre, t_per_level
    if first_order:
        held_centre, held_per_level = lax.stop_gradient((t_centre, t_per_level))

    def gauss_point(node: Real, weight: Real) -> tuple[Array, Array, Array]:
        """Return its level, its area over 4 `half`, and the polynomial's argument there."""
        s = middle + node * half
        per_stretch = horner(_PER_STRETCH, s * s)
        level = s * (2 - s * s) * per_stretch
        area = weight * (1 - s * s) ** 2 * per_stretch
        return level, area, held_centre - held_per_level * level

    def with_point(total: Resultant, node_and_weight: tuple[Array, Array]) -> Resultant:
        level, area, t = gauss_point(*node_and_weight)
        force = area * horner(piece.terms, t)
        return plus(total, (force, force * level))

    if first_order:
        level, area, t = gauss_point(*rule)
        forces = area * horner(piece.terms, t)
        stiffness = area * horner(piece.terms, t, 1)
        k0 = stiffness.sum()
        k1 = (stiffness * level).sum()
        k2 = (stiffness * level * level).sum()
        # These changes are zero, but carry the derivatives.
        centre_change = t_centre - held_centre
        turn = t_per_level - held_per_level
        force = forces.sum() + k0 * centre_change - k1 * turn
        moment = (forces * level).sum() + k1 * centre_change - k2 * turn
    else:
        zero = jnp.zeros_like(half)
        force, moment = fold_rows(with_point, (zero, zero), rule)
    return 4 * half * force, 4 * half * moment


@partial(jax.jit, static_argnames="first_order")
def _with_disc(
    total: Resultant, curve: Curve, plane: Plane, disc: Disc, first_order: bool
) -> Resultant:
    """Return `total` with one more disc, which is integrated as a unit disc and then scaled."""
    per_level = plane.curvature * disc.radius
    disc_strain = _DiscStrain(
        at_centre=plane.strain(disc.centre), per_level=per_level, levels_per_strain=1 / per_level
    )

    def cut_at(strain: Real) -> Array:
        return _stretched(disc_strain.level(strain), first_order)

    def with_piece(unit: Resultant, row: tuple[Array, Array, CurvePiece]) -> Resultant:
        """Add the part of the unit disc whose strain lies in one piece, if there is any."""
        lower, upper, piece = row

        def added() -> Resultant:
            return plus(unit, _segment(lower, upper, piece, disc_strain, first_order))

        return when(lower > upper, added, unit)

    zero = jnp.zeros_like(per_level)
    pieces, ends = curve.stress_table(zero.dtype)
    uppers = map_rows(cut_at, ends)
    lowers = jnp.concatenate([cut_at(0.0)[None], uppers[:-1]])
    unit = fold_rows(with_piece, (zero, zero), (lowers, uppers, pieces))
    if first_order and curve.drops:
        # The stress jumps at the last cut, so moving that one does change the resultant. The area
        # that it sweeps is zero, but carries the derivative.
        level = disc_strain.level(curve.last_strain)
        held_level = clamp(lax.stop_gradient(level), -1.0, 1.0)
        swept_area = 2 * root(1 - held_level**2) * (level - lax.stop_gradient(level))
        lost_force = curve.stress(curve.last_strain) * swept_area
        unit = plus(unit, (-lost_force, -lost_force * held_level))
    force, about_centre = (disc.sign * disc.radius**2 * part for part in unit)
    return plus(total, (force, force * disc.centre + about_centre * disc.radius))


def with_region(
    total: Resultant, curve: Curve, plane: Plane, region: Region, first_order: bool
) -> Resultant:
    """Return `total` with one more disc, strip or table of voids."""
    if isinstance(region, Disc):
        return _with_disc(total, curve, plane, region, first_order)
    if isinstance(region, Voids):
        return fold_rows(lambda sum_, void: _with_void(sum_, curve, plane, void), total, region)
    return _with_strip(total, curve, plane, region)


def _with_void(total: Resultant, curve: Curve, plane: Plane, void: Voids) -> Resultant:
    """Return `total` less the concrete that one layer of bars displaces."""
    return when(void.width != 0, lambda: _with_strip(total, curve, plane, void), total)


def _with_strip(total: Resultant, curve: Curve, plane: Plane, region: Strip | Voids) -> Resultant:
    """Return `total` with a rectangle: the band below its top, less that below its bottom."""
    total = _below_edge(total, curve, plane, region.top, region.width)
    return _below_edge(total, curve, plane, region.bottom, -region.width)
