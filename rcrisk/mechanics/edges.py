"""The force and moments that a stress-strain curve puts on a polygon, edge by edge.

By Green's theorem, an integral over the polygon is a sum of integrals along its edges. An edge
starts at `depth` and `across`, and these change by its `fall` and its `run` as t goes from 0 to 1.
So each result needs only m0, m1 and m2: the integrals of the stress times 1, t and t² along it.

Each edge is cut where the strain passes from one polynomial of the curve to the next. Gauss points
then integrate each part exactly. No result is a difference over an edge's fall, so it may be level.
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
_LEVEL = 1e-12
Sums = tuple[Array, ...]


def _on_edge(t: Array) -> Array:
    """Return t, held between 0 and 1.

    A cut at a vertex has no derivative, since the empty part beside it is skipped.
    """
    return jnp.where(t <= 0, 0.0, jnp.where(t >= 1, 1.0, t))


def _stress_moments(table: StressTable, plane: Plane, edge: Polygon) -> Sums:
    """Return the integrals of the stress times 1, t and t², as t runs from 0 to 1 along an edge."""
    start_strain = plane.strain(edge.depth)
    strain_drop = plane.curvature * edge.fall
    t_per_drop = 1 / jnp.where(jnp.abs(strain_drop) > _LEVEL, strain_drop, _LEVEL)
    # This many Gauss points are exact for a piece's polynomial times t².
    nodes, weights = np.polynomial.legendre.leggauss((len(table.pieces.terms) + 3) // 2)
    nodes, weights = nodes.astype(start_strain.dtype), weights.astype(start_strain.dtype)

    def with_piece(state: tuple[Array, Sums], row: tuple[CurvePiece, Array]) -> tuple[Array, Sums]:
        """Add the part of the edge that lies in one piece, and pass on the t at which that ends."""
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
    _, sums = fold_rows(with_piece, (t_at_no_strain, zeros), tuple(table), loop=True)
    return sums


def _sum_over_edges(
    terms: Callable[..., Sums], count: int, table: StressTable, plane: Plane, polygon: Polygon
) -> Sums:
    """Return the sums of `count` terms over the edges of a polygon.

    `terms` takes an edge and its m0, m1 and m2. Edges in tension, or of no length, are skipped.
    """

    def with_edge(sums: Sums, edge: Polygon) -> Sums:
        def added() -> Sums:
            m0, m1, m2 = _stress_moments(table, plane, edge)
            pairs = zip(sums, terms(edge, m0, m1, m2), strict=True)
            return tuple(total + term for total, term in pairs)

        compressed = plane.strain(edge.depth + jnp.minimum(edge.fall, 0.0)) > 0
        has_length = (edge.fall != 0) | (edge.run != 0)
        return when(compressed & has_length, added, sums)

    return fold_rows(with_edge, (jnp.zeros_like(plane.curvature),) * count, polygon)


def _resultant(edge: Polygon, m0: Array, m1: Array, m2: Array) -> Resultant:
    """Return an edge's share of the force, and of the force times its depth."""
    depth, across, fall, run = edge
    force = fall * (across * m0 + run * m1)
    return force, force * depth + fall * fall * (across * m1 + run * m2)


def _with_widening(edge: Polygon, m0: Array, m1: Array, m2: Array) -> Sums:
    """Return an edge's resultant, and three more terms for the tangent stiffness.

    These are the integrals, by `across`, of the stress times 1, the depth and its square.
    """
    depth, _, fall, run = edge
    times_depth = depth * m0 + fall * m1
    times_depth_squared = depth * times_depth + fall * (depth * m1 + fall * m2)
    return *_resultant(edge, m0, m1, m2), run * m0, run * times_depth, run * times_depth_squared


def _moment_across(edge: Polygon, m0: Array, m1: Array, m2: Array) -> Sums:
    """Return an edge's share of the force times its `across`."""
    _, across, fall, run = edge
    return (fall * (across * across * m0 / 2 + across * run * m1 + run * run * m2 / 2),)


@partial(jax.jit, static_argnames="first_order")
def with_polygon(
    total: Resultant, table: StressTable, plane: Plane, polygon: Polygon, first_order: bool
) -> Resultant:
    """Return `total` with the resultant of one more polygon.

    With `first_order`, only its first derivatives by the plane are right. They then come from
    integrating the tangent stiffness by parts, which needs only the stress.
    """
    if not first_order:
        force, moment = _sum_over_edges(_resultant, 2, table, plane, polygon)
        return plus(total, (force, moment))
    held = lax.stop_gradient(plane)
    force, moment, s0, s1, s2 = _sum_over_edges(_with_widening, 5, table, held, polygon)
    radius = 1 / held.curvature
    k0, k1, k2 = s0 * radius, (s1 + force) * radius, (s2 + 2 * moment) * radius
    return plus(total, linearised(plane, force, moment, k0, k1, k2))


@jax.jit
def polygon_across(table: StressTable, plane: Plane, polygon: Polygon) -> Array:
    """Return the force on a polygon, times the `across` at which it acts."""
    (moment,) = _sum_over_edges(_moment_across, 1, table, plane, polygon)
    return moment
