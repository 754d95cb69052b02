"""The force and moments that a stress-strain curve puts on a polygon, edge by edge.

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
from rcrisk.materials.concrete.curve import PER_MILLE, Piece, StressTable
from rcrisk.materials.polynomials import horner
from rcrisk.mechanics.integration import Plane, Resultant, linearised, plus

# An edge along which the strain changes by less than this is level.
_LEVEL = 1e-12
Sums = tuple[Array, ...]


def _on_edge(t: Array) -> Array:
    """From 0 to 1. A cut at a vertex does not move, since the empty part beside it is skipped."""
    return jnp.where(t <= 0, 0.0, jnp.where(t >= 1, 1.0, t))


def _stress_moments(table: StressTable, plane: Plane, edge: Polygon) -> Sums:
    """The integrals of the stress times 1, t and t², as t runs from 0 to 1 along an edge."""
    first, loss = plane.strain(edge.depth), plane.curvature * edge.fall
    per_loss = 1 / jnp.where(jnp.abs(loss) > _LEVEL, loss, _LEVEL)
    count = (len(table.pieces.terms) + 3) // 2
    nodes, weights = (part.astype(first.dtype) for part in np.polynomial.legendre.leggauss(count))

    def with_piece(state: tuple[Array, Sums], row: tuple[Piece, Array]) -> tuple[Array, Sums]:
        (one, sums), (piece, end) = state, row
        other = _on_edge((first - end) * per_loss)

        def added() -> Sums:
            half = jnp.where(one > other, one - other, other - one) / 2
            t = (one + other) / 2 + half * nodes
            beyond = PER_MILLE * (first - piece.start) - PER_MILLE * loss * t
            stresses = horner(piece.terms, beyond) * weights
            parts = stresses, stresses * t, stresses * t * t
            return tuple(own + half * part.sum() for own, part in zip(sums, parts, strict=True))

        return other, when(one != other, added, sums)

    start: tuple[Array, Sums] = _on_edge(first * per_loss), (jnp.zeros_like(first),) * 3
    return fold_rows(with_piece, start, tuple(table), loop=True)[1]


def _round_edges(
    terms: Callable[..., Sums], count: int, table: StressTable, plane: Plane, polygon: Polygon
) -> Sums:
    """The sums of `count` terms, each of an edge and of its stress moments."""

    def with_edge(sums: Sums, edge: Polygon) -> Sums:
        def added() -> Sums:
            own = terms(edge, *_stress_moments(table, plane, edge))
            return tuple(a + b for a, b in zip(sums, own, strict=True))

        compressed = plane.strain(edge.depth + jnp.minimum(edge.fall, 0.0)) > 0
        return when(compressed & ((edge.fall != 0) | (edge.run != 0)), added, sums)

    return fold_rows(with_edge, (jnp.zeros_like(plane.curvature),) * count, polygon)


def _resultant(edge: Polygon, m0: Array, m1: Array, m2: Array) -> Resultant:
    depth, across, fall, run = edge
    force = fall * (across * m0 + run * m1)
    return force, force * depth + fall * fall * (across * m1 + run * m2)


def _with_widening(edge: Polygon, m0: Array, m1: Array, m2: Array) -> Sums:
    """Also the integrals of the stress times 1, the depth and its square, by `across`."""
    depth, _, fall, run = edge
    lever = depth * m0 + fall * m1
    square = depth * lever + fall * (depth * m1 + fall * m2)
    return *_resultant(edge, m0, m1, m2), run * m0, run * lever, run * square


def _sideways(edge: Polygon, m0: Array, m1: Array, m2: Array) -> Sums:
    _, across, fall, run = edge
    return (fall * (across * across * m0 / 2 + across * run * m1 + run * run * m2 / 2),)


@partial(jax.jit, static_argnames="first_order")
def with_polygon(
    total: Resultant, table: StressTable, plane: Plane, polygon: Polygon, first_order: bool
) -> Resultant:
    """`total` with one more polygon. With `first_order`, only slopes by the plane are right.

    They then come from integrating the tangent stiffness by parts, which needs only the stress.
    """
    if not first_order:
        force, moment = _round_edges(_resultant, 2, table, plane, polygon)
        return plus(total, (force, moment))
    held = lax.stop_gradient(plane)
    force, moment, s0, s1, s2 = _round_edges(_with_widening, 5, table, held, polygon)
    radius = 1 / held.curvature
    k0, k1, k2 = s0 * radius, (s1 + force) * radius, (s2 + 2 * moment) * radius
    return plus(total, linearised(plane, force, moment, k0, k1, k2))


@jax.jit
def polygon_across(table: StressTable, plane: Plane, polygon: Polygon) -> Array:
    """Its force times that force's `across`."""
    return _round_edges(_sideways, 1, table, plane, polygon)[0]
