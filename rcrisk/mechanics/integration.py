"""The force and moment that a stress-strain curve puts on a strip or a disc of concrete.

Depth runs down from the compression face, where the strain is `top_strain`. Units are N and mm.

A strip is integrated exactly, from the curve's own integrals at its two edges. A disc is cut where
the strain passes from one piece of the curve to the next, and each part takes Gauss points.

The option `first_order` makes first derivatives with respect to the strain plane cheaper. No other
derivative may then be taken, since it could be wrong.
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

# A force in N, positive in compression, and that force times its depth, in N mm.
Resultant = tuple[Array, Array]
# A placeholder plane of strain replaces a point that does not exist, so that gradients stay finite.
HARMLESS_TOP_STRAIN = 0.001
HARMLESS_STRAIN_ACROSS = 0.003  # the curvature times the height
# The nodes and the weights for one part of a disc.
_DISC_RULE = np.polynomial.legendre.leggauss(6)
# A polynomial for 1 / sqrt(2 - x) from 0 to 1, within 1e-7. A square root would cost more than all
# the rest.
_PER_STRETCH = (
    np.polynomial.Chebyshev.interpolate(lambda x: (2 - x) ** -0.5, 8, [0, 1])
    .convert(kind=np.polynomial.Polynomial)
    .coef.tolist()
)


class Plane(NamedTuple):
    """A linear strain profile over a section's depth, with compression positive."""

    top_strain: Array  # at depth 0, the compression face
    curvature: Array  # in 1/mm; positive, except in cyclic loading

    def strain(self, depth: Real) -> Array:
        """Return the strain at `depth`, in mm below the top face. It is positive in compression."""
        return self.top_strain - self.curvature * depth


def harmless_plane(height: Real) -> Plane:
    """Return a placeholder strain plane with finite gradients, for a section `height` mm deep.

    It is used where a key point does not exist, and the results from it are discarded.
    """
    return Plane(HARMLESS_TOP_STRAIN, HARMLESS_STRAIN_ACROSS / height)  # type: ignore[arg-type]


def plus(first: Resultant, second: Resultant) -> Resultant:
    """Return the sum of two resultants, each of which is a force and that force times its depth."""
    return first[0] + second[0], first[1] + second[1]


def linearised(
    plane: Plane, force: Array, moment: Array, k0: Array, k1: Array, k2: Array
) -> Resultant:
    """Return (`force`, `moment`), with derivatives with respect to `plane` from a given stiffness.

    `moment` is the force times its depth. With E_t the tangent modulus and y the depth, `k0`, `k1`
    and `k2` are the integrals over the area of E_t, E_t y and E_t y². Then

        d force = k0 d top_strain - k1 d curvature
        d moment = k1 d top_strain - k2 d curvature
    """
    frozen = lax.stop_gradient(plane)
    # These changes are zero, but carry the derivatives.
    top_change = plane.top_strain - frozen.top_strain
    curvature_change = plane.curvature - frozen.curvature
    return (
        force + k0 * top_change - k1 * curvature_change,
        moment + k1 * top_change - k2 * curvature_change,
    )


@jax.jit
def _add_band(total: Resultant, curve: Curve, plane: Plane, depth: Real, width: Real) -> Resultant:
    """Return `total` plus the resultant of concrete from `depth` down to the neutral axis.

    The band has a constant `width`, in mm, and a negative width subtracts it. Nothing is added if
    `depth` is at or below the neutral axis.
    """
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
    """The strain across a circle, by a level that runs from -1 at the top to 1 at the bottom."""

    at_centre: Array
    per_level: Array  # the fall in strain per unit of level: curvature times radius
    levels_per_strain: Array  # 1 / `per_level`

    def level(self, strain: Real) -> Array:
        """Return where the circle has `strain`, from -1 at its top to 1 at its bottom.

        The result is outside that range if no fibre of the circle has this strain.
        """
        return (self.at_centre - strain) * self.levels_per_strain


def _stretched(level: Array, first_order: bool) -> Array:
    """Return the integration variable s for a `level` in a unit circle: level = s sqrt(2 - s²).

    The chord there is 2 (1 - s²), which is smooth up to the rim, as Gauss integration needs.
    `level` is clamped from -1 to 1. With `first_order`, s has no derivative: where the stress is
    continuous, moving the boundary between two pieces changes nothing.
    """
    level = clamp(lax.stop_gradient(level) if first_order else level, -1.0, 1.0)
    return root((1 + level) / 2) - root((1 - level) / 2)


def _segment(
    lower: Array, upper: Array, piece: CurvePiece, disc_strain: _DiscStrain, first_order: bool
) -> Resultant:
    """Return the force, and force times level, of one `piece` of a stress curve on a unit circle.

    The piece acts from `upper` down to `lower`, which are values of s (see `_stretched`). Levels
    are measured down from the centre.
    """
    middle = (lower + upper) / 2
    half = (lower - upper) / 2
    rule = tuple(column.astype(half.dtype) for column in _DISC_RULE)
    # An empty piece lies outside the disc, where its polynomial could overflow.
    scale = jnp.where(half > 0, PER_MILLE, jnp.zeros_like(half))
    # The argument of the piece's polynomial is t = t_centre - t_per_level level.
    t_centre = scale * (disc_strain.at_centre - piece.start)
    t_per_level = scale * disc_strain.per_level
    frozen_centre, frozen_per_level = t_centre, t_per_level
    if first_order:
        frozen_centre, frozen_per_level = lax.stop_gradient((t_centre, t_per_level))

    def gauss_point(node: Real, weight: Real) -> tuple[Array, Array, Array]:
        """Return a Gauss point's level, its area / (4 `half`), and the polynomial's argument."""
        s = middle + node * half
        per_stretch = horner(_PER_STRETCH, s * s)
        level = s * (2 - s * s) * per_stretch
        area = weight * (1 - s * s) ** 2 * per_stretch
        return level, area, frozen_centre - frozen_per_level * level

    def add_point(total: Resultant, node_and_weight: tuple[Array, Array]) -> Resultant:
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
        centre_change = t_centre - frozen_centre
        per_level_change = t_per_level - frozen_per_level
        force = forces.sum() + k0 * centre_change - k1 * per_level_change
        moment = (forces * level).sum() + k1 * centre_change - k2 * per_level_change
    else:
        zero = jnp.zeros_like(half)
        force, moment = fold_rows(add_point, (zero, zero), rule)
    return 4 * half * force, 4 * half * moment


@partial(jax.jit, static_argnames="first_order")
def _add_disc(
    total: Resultant, curve: Curve, plane: Plane, disc: Disc, first_order: bool
) -> Resultant:
    """Return `total` plus the resultant of a circle of concrete, integrated at unit radius."""
    per_level = plane.curvature * disc.radius
    disc_strain = _DiscStrain(
        at_centre=plane.strain(disc.centre), per_level=per_level, levels_per_strain=1 / per_level
    )

    def cut_at(strain: Real) -> Array:
        return _stretched(disc_strain.level(strain), first_order)

    def add_piece(unit: Resultant, row: tuple[Array, Array, CurvePiece]) -> Resultant:
        """Add the part of the unit disc whose strain lies in one piece, if there is any."""
        lower, upper, piece = row

        def added() -> Resultant:
            return plus(unit, _segment(lower, upper, piece, disc_strain, first_order))

        return when(lower > upper, added, unit)

    zero = jnp.zeros_like(per_level)
    pieces, ends = curve.stress_table(zero.dtype)
    uppers = map_rows(cut_at, ends)
    lowers = jnp.concatenate([cut_at(0.0)[None], uppers[:-1]])
    unit = fold_rows(add_piece, (zero, zero), (lowers, uppers, pieces))
    if first_order and curve.drops:
        # The stress jumps at the last cut, so moving that one does change the resultant. The area
        # that it sweeps is zero, but carries the derivative.
        level = disc_strain.level(curve.last_strain)
        frozen_level = clamp(lax.stop_gradient(level), -1.0, 1.0)
        swept_area = 2 * root(1 - frozen_level**2) * (level - lax.stop_gradient(level))
        lost_force = curve.stress(curve.last_strain) * swept_area
        unit = plus(unit, (-lost_force, -lost_force * frozen_level))
    force, about_centre = (disc.sign * disc.radius**2 * part for part in unit)
    return plus(total, (force, force * disc.centre + about_centre * disc.radius))


def add_region(
    total: Resultant, curve: Curve, plane: Plane, region: Region, first_order: bool
) -> Resultant:
    """Return `total` plus the force (N), and force times depth (N mm), of a region of concrete.

    `region` is a Disc, a Strip or Voids, whose stress follows `curve` under the strains of `plane`.
    """
    if isinstance(region, Disc):
        return _add_disc(total, curve, plane, region, first_order)
    if isinstance(region, Voids):
        return fold_rows(lambda sum_, void: _add_void(sum_, curve, plane, void), total, region)
    return _add_strip(total, curve, plane, region)


def _add_void(total: Resultant, curve: Curve, plane: Plane, void: Voids) -> Resultant:
    """Return `total` less the concrete that one layer of bars displaces."""
    return when(void.width != 0, lambda: _add_strip(total, curve, plane, void), total)


def _add_strip(total: Resultant, curve: Curve, plane: Plane, region: Strip | Voids) -> Resultant:
    """Return `total` plus the force, and force times depth, of a rectangle of concrete.

    That is the band from its top to the neutral axis, less the band from its bottom.
    """
    total = _add_band(total, curve, plane, region.top, region.width)
    return _add_band(total, curve, plane, region.bottom, -region.width)
