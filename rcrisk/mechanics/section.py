"""A section as the solver sees it, and its resultants under a plane strain profile.

Units are N and mm, and the compression face is on top.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from rcrisk.arrays import Real, fold_rows, when
from rcrisk.geometry.regions import Polygon, Region, Voids
from rcrisk.materials.concrete.curve import Curve, StressTable
from rcrisk.materials.steel.law import Steel
from rcrisk.mechanics.edges import with_polygon
from rcrisk.mechanics.integration import Plane, Resultant, plus, with_region


class Zone(NamedTuple):
    """Regions that share a curve. A polygon's cores are one zone, with a row for each core."""

    curve: Curve
    regions: tuple[Region, ...]
    table: StressTable | None = None  # of the curve, where the regions have polygons

    @property
    def has_rows(self) -> bool:
        return jnp.ndim(self.curve.peak_stress) > 0


class Bars(NamedTuple):
    """Layers of bars, one for each row of the arrays."""

    depth: Array
    area: Array
    lag: Array  # the bar's strain over the plane's at its level; below 1 for slab bars
    steel: Steel
    across: Real = None  # None where the section is the same on either side

    def force(self, plane: Plane) -> Array:
        return self.area * self.steel.stress(self.lag * plane.strain(self.depth))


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
    centroid_across: Real
    mean_width: Real  # for first guesses
    axial: Real
    first_yield: StrainEvents  # of the extreme tension bar
    limits: StrainEvents  # each core; each layer in tension; then each buckling, if it can
    retained: Real  # the share of the largest moment so far below which the curve is not usable

    @property
    def cover(self) -> Curve:
        return self.zones[0].curve

    @property
    def core_count(self) -> int:
        """How many limits are the concrete's."""
        return len(self.zones[-1].curve.peak_stress) if self.zones[-1].has_rows else 1

    @property
    def core(self) -> Curve:
        """That of the core nearest the compression face, or else the cover's."""
        zone = self.zones[-1]
        return jax.tree.map(lambda leaf: leaf[0], zone.curve) if zone.has_rows else zone.curve


def _with_zone(
    total: Resultant, zone: Zone, plane: Plane, with_other: Callable, sideways: bool
) -> Resultant:
    def with_row(total: Resultant, row: Zone) -> Resultant:
        compressed = plane.strain(row.regions[0].top) > 0
        return when(compressed, lambda: _with_zone(total, row, plane, with_other, sideways), total)

    if zone.has_rows:
        return fold_rows(with_row, total, zone, loop=True)
    for region in zone.regions:
        if isinstance(region, Polygon):
            total = with_polygon(total, zone.table, plane, region, sideways)
        else:
            total = with_other(total, zone.curve, plane, region)
    return total


@partial(jax.jit, static_argnames="first_order")
def resultants(section: Section, plane: Plane, first_order: bool = False) -> tuple[Array, Array]:
    """The axial force, and the moment about the gross section's centroid.

    With `first_order` their derivatives by the plane cost less, but no others may be taken.
    """

    def with_layer(total: Resultant, layer: Bars) -> Resultant:
        force = layer.force(plane)
        return plus(total, (force, force * layer.depth))

    zero = jnp.zeros_like(plane.strain(section.height))
    total = fold_rows(with_layer, (zero, zero), section.bars)
    for zone in section.zones:
        total = _with_zone(total, zone, plane, partial(with_region, first_order=first_order), False)
    return total[0], total[0] * section.centroid - total[1]


@jax.jit
def moment_across(section: Section, plane: Plane) -> Array:
    """The moment's other component, in equilibrium. Compression on the right is positive."""
    zero = jnp.zeros_like(plane.strain(section.height))

    def with_layer(total: Resultant, layer: Bars) -> Resultant:
        return plus(total, (zero, layer.force(plane) * layer.across))

    def with_other(total: Resultant, curve: Curve, plane: Plane, region: Region) -> Resultant:
        def with_void(total: Resultant, void: Voids) -> Resultant:
            row = jax.tree.map(lambda leaf: leaf[None], void)
            force = with_region((zero, zero), curve, plane, row, False)[0]
            return plus(total, (zero, force * void.across))

        return fold_rows(with_void, total, region) if isinstance(region, Voids) else total

    total = fold_rows(with_layer, (zero, zero), section.bars)
    for zone in section.zones:
        total = _with_zone(total, zone, plane, with_other, True)
    return total[1] - section.axial * section.centroid_across
