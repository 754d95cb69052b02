"""A zone of concrete, cut into strips along the neutral axis."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Real, clamp, map_rows
from rcrisk.geometry.regions import Voids
from rcrisk.materials.concrete.curve import Curve, Piece, integrated
from rcrisk.mechanics.integration import Plane, Resultant
from rcrisk.mechanics.section import Zone, with_zone

# Strips crowd towards both faces, where the compression zones are. This part of them does not.
_EVEN = 0.1
_ANY_CURVATURE = 1e-5


class Strips(NamedTuple):
    depth: Array  # of each one's centroid
    area: Array
    thickness: Array


def extent(zone: Zone) -> tuple[Array, Array]:
    """The depths of its top and its bottom."""
    tops, bottoms = zip(
        *((own.top, own.bottom) for own in zone.regions if not isinstance(own, Voids)), strict=True
    )
    return jnp.stack(tops).min(0), jnp.stack(bottoms).max(0)


def above(zone: Zone, depth: Real) -> Resultant:
    """The area above a depth, and its moment: the resultant of a unit stress down to there."""
    zero = jnp.zeros_like(zone.curve.peak_stress)
    unit = zone.with_curve(Curve(integrated(Piece(zero, (zero + 1,))), zero + 1, zero, zero))
    return with_zone((zero, zero), unit, Plane(_ANY_CURVATURE * depth, zero + _ANY_CURVATURE))


def cut(zone: Zone, count: int) -> Strips:
    """Of a zone that has no rows."""
    (top, bottom), even = extent(zone), np.linspace(0, 1, count + 1)
    shares = _EVEN * even + (1 - _EVEN) * np.sin(np.pi / 2 * even) ** 2
    edges = top + (bottom - top) * shares.astype(top.dtype)
    area, moment = map(jnp.diff, map_rows(lambda edge: above(zone, edge), edges))
    centroid = moment / jnp.where(area == 0, 1.0, area)
    return Strips(clamp(centroid, edges[:-1], edges[1:]), area, jnp.diff(edges))
