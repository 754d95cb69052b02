"""A section as the solver sees it, and its resultants under a plane strain profile.

Inside the kernel, units are N and mm, and the compression face is on top. A batch of sections
has the samples on the last axes of every leaf.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.arrays import Real, fold_rows
from rcrisk.materials.curve import Curve
from rcrisk.materials.steel import Steel
from rcrisk.sections.regions import Plane, Region

# Stands in for zero curvature where a strain is turned into a depth. Its square, which the
# derivative divides by, is still a normal float32.
_FLAT = 1e-15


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


class Marks(NamedTuple):
    """Events on the way to failure: the plane's strain at `depth` reaches `strain`."""

    depth: Array
    strain: Array

    @staticmethod
    def join(*parts: "Marks") -> "Marks":
        return Marks(*(jnp.concatenate(rows) for rows in zip(*parts, strict=True)))


class Section(NamedTuple):
    """Everything that fixes one moment-curvature curve."""

    zones: tuple[Zone, ...]  # the cover first
    bars: Bars
    height: Real
    centroid: Real
    axial: Real
    first_yield: Marks  # of the extreme tension bar
    limits: Marks  # concrete; each layer in tension; then each layer buckling, if it can

    @property
    def cover(self) -> Curve:
        return self.zones[0].curve


def resultants(section: Section, plane: Plane) -> tuple[Array, Array]:
    """The axial force, and the moment about the gross section's centroid."""
    radius = 1 / jnp.where(plane.curvature > _FLAT, plane.curvature, _FLAT)

    def add_layer(total: tuple[Array, Array], layer: Bars) -> tuple[Array, Array]:
        force = layer.area * layer.steel.stress(layer.lag * plane.strain(layer.depth))
        return total[0] + force, total[1] + force * layer.depth

    zero = jnp.zeros_like(plane.strain(section.height))
    force, about_top = fold_rows(add_layer, (zero, zero), section.bars)
    for curve, regions in section.zones:
        for piece in curve.pieces:
            upper = (plane.top_strain - piece.end) * radius
            lower = (plane.top_strain - piece.start) * radius
            for region in regions:
                part, part_about_top = region.resultants(piece, plane, upper, lower)
                force, about_top = force + part, about_top + part_about_top
    return force, force * section.centroid - about_top
