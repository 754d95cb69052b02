"""The force and moments that a stress-strain curve puts on a polygon, edge by edge.

Each edge is cut where the strain passes from one polynomial of the curve to the next. Gauss points
then integrate each part exactly. Nothing is divided by a difference, so an edge may be level.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.arrays import clamp, fold_rows, when
from rcrisk.geometry.regions import Polygon
from rcrisk.materials.concrete.curve import PER_MILLE, Piece, StressTable
from rcrisk.materials.polynomials import horner
from rcrisk.mechanics.integration import Plane, Resultant, plus

# An edge along which the strain changes by less than this is level.
_LEVEL = 1e-12


def _along_edge(table: StressTable, plane: Plane, edge: Polygon, sideways: bool) -> Resultant:
    """The position t runs from 0 at the edge's start to 1 at its end."""
    first, loss = plane.strain(edge.depth), plane.curvature * edge.fall
    per_loss = 1 / jnp.where(jnp.abs(loss) > _LEVEL, loss, _LEVEL)
    count = (len(table.pieces.terms) + 3) // 2
    nodes, weights = (part.astype(first.dtype) for part in np.polynomial.legendre.leggauss(count))

    def with_piece(total: Resultant, row: tuple[Piece, Array]) -> Resultant:
        piece, end = row
        one, other = (clamp((first - own) * per_loss, 0.0, 1.0) for own in (piece.start, end))

        def added() -> Resultant:
            half = jnp.where(one > other, one - other, other - one) / 2
            t = (one + other) / 2 + half * nodes
            across = edge.across + edge.run * t
            beyond = PER_MILLE * (first - piece.start) - PER_MILLE * loss * t
            forces = horner(piece.terms, beyond) * (weights * across)
            lever = across / 2 if sideways else t
            return plus(total, (half * forces.sum(), half * (forces * lever).sum()))

        return when(one != other, added, total)

    force, moment = fold_rows(with_piece, (jnp.zeros_like(first),) * 2, tuple(table), loop=True)
    moment = moment if sideways else force * edge.depth + moment * edge.fall
    return edge.fall * force, edge.fall * moment


@partial(jax.jit, static_argnames="sideways")
def with_polygon(
    total: Resultant, table: StressTable, plane: Plane, polygon: Polygon, sideways: bool = False
) -> Resultant:
    """`total` with one more polygon. If `sideways`, the force's lever is across, and not depth."""

    def with_edge(total: Resultant, edge: Polygon) -> Resultant:
        compressed = plane.strain(edge.depth + jnp.minimum(edge.fall, 0.0)) > 0
        counts = compressed & ((edge.fall != 0) | (edge.run != 0))
        return when(counts, lambda: plus(total, _along_edge(table, plane, edge, sideways)), total)

    return fold_rows(with_edge, total, polygon)
