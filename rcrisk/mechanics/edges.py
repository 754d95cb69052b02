"""The force and moments that a stress-strain curve puts on a polygon, edge by edge.

By Green's theorem, an integral over the polygon is a sum of integrals along its edges. An edge
starts at `depth` and `across`, and these change by its `fall` and its `run` as t goes from 0 to 1.
So each result needs only m0, m1 and m2: the integrals of the stress times 1, t and t² along it.

Each edge is cut where the strain passes from one polynomial of the curve to the next. Gauss points
then integrate each part exactly. Nothing is divided by an edge's fall, so an edge may be level.
"""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import fold_rows, when
from rcrisk.geometry.regions import Polygon
from rcrisk.materials.concrete.curve import PER_MILLE, CurvePiece, StressTable
from rcrisk.materials.polynomials import horner
from rcrisk.mechanics.integration import Plane, Resultant, linearised, plus

# An edge along which the strain changes by less than this is level.
_LEVEL_TOLERANCE = 1e-12
Sums = tuple[Array, ...]


def _on_edge(t: Array) -> Array:
    """Return `t`, a position along a polygon's edge, clamped between 0 (start) and 1 (end).

    The derivative is zero even exactly at a vertex, since the empty part beside it is skipped.
    """
    return jnp.where(t <= 0, 0.0, jnp.where(t >= 1, 1.0, t))


def _stress_moments(table: StressTable, plane: Plane, edge: Polygon) -> Sums:
    """Return m0, m1 and m2: the integrals of the stress times 1, t and t² along one `edge`.

    t runs from 0 to 1 along the edge, so all three are in MPa. `table` gives the stress-strain
    curve.
    """
    start_strain = plane.strain(edge.depth)
    strain_drop = plane.curvature * edge.fall
    t_per_drop = 1 / jnp.where(
        jnp.abs(strain_drop) > _LEVEL_TOLERANCE, strain_drop, _LEVEL_TOLERANCE
    )
    # The number of Gauss points is the least that is exact for a piece's polynomial times t².
    nodes, weights = np.polynomial.legendre.leggauss((len(table.pieces.terms) + 3) // 2)
    nodes, weights = nodes.astype(start_strain.dtype), weights.astype(start_strain.dtype)

    def add_piece(state: tuple[Array, Sums], row: tuple[CurvePiece, Array]) -> tuple[Array, Sums]:
        """Integrate the part of the edge in one piece of the curve, and return its end t too."""
        t_start, sums = state
        piece, end_strain = row
        t_end = _on_edge((start_strain - end_strain) * t_per_drop)

        def added() -> Sums:
            half_length = jnp.where(t_start > t_end, t_start - t_end, t_end - t_start) / 2
            t = (t_start + t_end) / 2 + half_length * nodes
            into_piece = PER_MILLE * (start_strain - piece.start) - PER_MILLE * strain_drop * t
            weighted = horner(piece.terms, into_piece) * weights
            integrands = weighted, weighted * t, weighted * t * t
            pairs = zip(sums, integrands, strict=True)
            return tuple(total + half_length * integrand.sum() for total, integrand in pairs)

        return t_end, when(t_start != t_end, added, sums)

    t_at_no_strain = _on_edge(start_strain * t_per_drop)
    zeros: Sums = (jnp.zeros_like(start_strain),) * 3
    _, sums = fold_rows(add_piece, (t_at_no_strain, zeros), tuple(table), loop=True)
    return sums


def _sum_over_edges(
    terms: Callable[..., Sums], count: int, table: StressTable, plane: Plane, polygon: Polygon
) -> Sums:
    """Sum the `count` values that `terms` returns, over the edges of a polygon.

    `terms` takes an edge and its m0, m1 and m2 (see `_stress_moments`). Edges that are wholly in
    tension, or have no length, are skipped.
    """

    def add_edge(sums: Sums, edge: Polygon) -> Sums:
        def added() -> Sums:
            m0, m1, m2 = _stress_moments(table, plane, edge)
            pairs = zip(sums, terms(edge, m0, m1, m2), strict=True)
            return tuple(total + term for total, term in pairs)

        compressed = plane.strain(edge.depth + jnp.minimum(edge.fall, 0.0)) > 0
        has_length = (edge.fall != 0) | (edge.run != 0)
        return when(compressed & has_length, added, sums)

    return fold_rows(add_edge, (jnp.zeros_like(plane.curvature),) * count, polygon)


def _resultant(edge: Polygon, m0: Array, m1: Array, m2: Array) -> Resultant:
    """Return an edge's term in a polygon's force (N), and in its force times depth (N mm).

    `m0`, `m1` and `m2` are the integrals of the stress times 1, t and t² along the edge.
    """
    depth, across, fall, run = edge
    force = fall * (across * m0 + run * m1)
    return force, force * depth + fall * fall * (across * m1 + run * m2)


def _resultant_and_stiffness(edge: Polygon, m0: Array, m1: Array, m2: Array) -> Sums:
    """Return an edge's terms in a polygon's force and force times depth, and three for stiffness.

    The three are the integrals, with respect to `across`, of the stress times 1, depth and depth².
    `add_polygon` turns them into the tangent stiffness.
    """
    depth, _, fall, run = edge
    times_depth = depth * m0 + fall * m1
    times_depth_squared = depth * times_depth + fall * (depth * m1 + fall * m2)
    return *_resultant(edge, m0, m1, m2), run * m0, run * times_depth, run * times_depth_squared


def _moment_across(edge: Polygon, m0: Array, m1: Array, m2: Array) -> Sums:
    """Return an edge's term in the integral of stress times `across` over a polygon, in N mm."""
    _, across, fall, run = edge
    return (fall * (across * across * m0 / 2 + across * run * m1 + run * run * m2 / 2),)


@partial(jax.jit, static_argnames="first_order")
def add_polygon(
    total: Resultant, table: StressTable, plane: Plane, polygon: Polygon, first_order: bool
) -> Resultant:
    """Return `total` plus the force (N), and force times depth (N mm), of a polygon of concrete.

    With `first_order`, only first derivatives with respect to `plane` are valid. They then come
    from integrating the tangent stiffness by parts, which needs only the stress.
    """
    if not first_order:
        force, moment = _sum_over_edges(_resultant, 2, table, plane, polygon)
        return plus(total, (force, moment))
    frozen = lax.stop_gradient(plane)
    force, moment, s0, s1, s2 = _sum_over_edges(_resultant_and_stiffness, 5, table, frozen, polygon)
    radius = 1 / frozen.curvature
    k0, k1, k2 = s0 * radius, (s1 + force) * radius, (s2 + 2 * moment) * radius
    return plus(total, linearised(plane, force, moment, k0, k1, k2))


@jax.jit
def polygon_across(table: StressTable, plane: Plane, polygon: Polygon) -> Array:
    """Return the force on a polygon of concrete times the `across` at which it acts, in N mm."""
    (moment,) = _sum_over_edges(_moment_across, 1, table, plane, polygon)
    return moment
