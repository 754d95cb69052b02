"""A zone of concrete, cut into strips along the neutral axis for the cyclic solver."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Real, clamp, map_rows
from rcrisk.geometry.regions import Voids
from rcrisk.materials.concrete.curve import Curve, CurvePiece, integrated
from rcrisk.mechanics.integration import Plane, Resultant
from rcrisk.mechanics.section import Zone, add_zone

# Strips are thinner towards both faces, where the compression zones are. Their edges blend that
# spacing with an even spacing, which has this weight.
_EVEN_WEIGHT = 0.1
# An arbitrary curvature for `above`, in 1/mm. Under a uniform stress only the depth of the neutral
# axis matters.
_ANY_CURVATURE = 1e-5


class Strips(NamedTuple):
    """The strips of one zone, from the top down. Lengths are in mm."""

    depth: Array  # of each one's centroid
    area: Array
    thickness: Array


def extent(zone: Zone) -> tuple[Array, Array]:
    """Return the depths in mm of a zone's top and bottom, for each core if it has several."""
    tops, bottoms = [], []
    for region in zone.regions:
        if not isinstance(region, Voids):
            tops.append(region.top)
            bottoms.append(region.bottom)
    return jnp.stack(tops).min(0), jnp.stack(bottoms).max(0)


def above(zone: Zone, depth: Real) -> Resultant:
    """Return a zone's area above `depth` (mm²), and that area's first moment about the top (mm³).

    They are found as the resultant of a unit stress, from the top down to a neutral axis at
    `depth`.
    """
    zero = jnp.zeros_like(zone.curve.peak_stress)
    unit_stress = Curve(
        pieces=integrated(CurvePiece(start=zero, terms=(zero + 1,))),
        peak_stress=zero + 1,
        peak_strain=zero,
        last_strain=zero,
    )
    uniform = zone.with_curve(unit_stress)
    return add_zone((zero, zero), uniform, Plane(_ANY_CURVATURE * depth, zero + _ANY_CURVATURE))


def cut(zone: Zone, count: int) -> Strips:
    """Cut a cover or a single core into `count` strips, which are thinner towards both faces."""
    top, bottom = extent(zone)
    even = np.linspace(0, 1, count + 1)
    crowded = np.sin(np.pi / 2 * even) ** 2
    shares = _EVEN_WEIGHT * even + (1 - _EVEN_WEIGHT) * crowded
    edges = top + (bottom - top) * shares.astype(top.dtype)
    area_above, moment_above = map_rows(lambda edge: above(zone, edge), edges)
    area = jnp.diff(area_above)
    centroid = jnp.diff(moment_above) / jnp.where(area == 0, 1.0, area)
    return Strips(
        depth=clamp(centroid, edges[:-1], edges[1:]), area=area, thickness=jnp.diff(edges)
    )
