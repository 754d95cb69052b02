"""A section as the solver sees it, and its resultants under a plane strain profile.

Units are N and mm, and the compression face is on top.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from rcrisk.arrays import Real, fold_rows
from rcrisk.geometry.regions import Region
from rcrisk.materials.concrete.curve import Curve
from rcrisk.materials.steel.law import Steel
from rcrisk.mechanics.integration import Plane, Resultant, plus, with_region


class Zone(NamedTuple):
    """Regions that share a curve."""

    curve: Curve
    regions: tuple[Region, ...]


class Bars(NamedTuple):
    """Layers of bars, one for each row of the arrays."""

    depth: Array
    area: Array
    lag: Array  # the bar's strain over the plane's at its level; below 1 for slab bars
    steel: Steel


class StrainEvents(NamedTuple):
    """Events on the way to failure: the plane's strain at `depth` reaches `strain`."""

    depth: Array
    strain: Array

    @staticmethod
    def join(*parts: "StrainEvents") -> "StrainEvents":
        return StrainEvents(*(jnp.concatenate(rows) for rows in zip(*parts, strict=True)))


class Section(NamedTuple):
    """Everything that fixes one moment-curvature curve."""

    zones: tuple[Zone, ...]  # the cover first
    bars: Bars
    height: Real
    centroid: Real
    axial: Real
    first_yield: StrainEvents  # of the extreme tension bar
    limits: StrainEvents  # concrete; each layer in tension; then each layer buckling, if it can
    retained: Real  # the share of the largest moment so far below which the curve is not usable

    @property
    def cover(self) -> Curve:
        return self.zones[0].curve


@partial(jax.jit, static_argnames="first_order")
def resultants(section: Section, plane: Plane, first_order: bool = False) -> tuple[Array, Array]:
    """The axial force, and the moment about the gross section's centroid.

    With `first_order` their derivatives by the plane cost less, but no others may be taken.
    """

    def with_layer(total: Resultant, layer: Bars) -> Resultant:
        force = layer.area * layer.steel.stress(layer.lag * plane.strain(layer.depth))
        return plus(total, (force, force * layer.depth))

    zero = jnp.zeros_like(plane.strain(section.height))
    total = fold_rows(with_layer, (zero, zero), section.bars)
    for curve, regions in section.zones:
        for region in regions:
            total = with_region(total, curve, plane, region, first_order)
    return total[0], total[0] * section.centroid - total[1]
