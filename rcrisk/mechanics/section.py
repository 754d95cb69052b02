"""A section as the solver sees it, and its resultants under a plane strain profile.

Units are N and mm, and the compression face is on top.
"""

from collections.abc import Callable
from functools import partial
from operator import add
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.base.arrays import Real, T, fold_rows, when
from rcrisk.geometry.regions import Polygon, Region, Voids
from rcrisk.materials.concrete.curve import Curve, StressTable
from rcrisk.materials.steel.law import Steel
from rcrisk.mechanics.edges import polygon_across, with_polygon
from rcrisk.mechanics.integration import Plane, Resultant, linearised, plus, with_region


class Zone(NamedTuple):
    """Regions that share a curve. A polygon's cores are one zone, with a row for each core."""

    curve: Curve
    regions: tuple[Region, ...]
    table: StressTable | None = None  # of the curve, where the regions have polygons

    @property
    def has_rows(self) -> bool:
        return jnp.ndim(self.curve.peak_stress) > 0

    def with_curve(self, curve: Curve) -> "Zone":
        """The same regions, under another curve."""
        dtype = jnp.result_type(self.curve.peak_stress)
        return Zone(curve, self.regions, self.table and curve.stress_table(dtype))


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


def _bars_to_first_order(bars: Bars, plane: Plane) -> Resultant:
    """Each layer's tangent stiffness is found once, whatever slopes are then taken."""
    held = lax.stop_gradient(plane)

    def with_layer(sums: tuple[Array, ...], layer: Bars) -> tuple[Array, ...]:
        stress, slope = layer.steel.with_tangent(layer.lag * held.strain(layer.depth))
        force, stiffness = layer.area * stress, layer.area * layer.lag * slope
        lever = stiffness * layer.depth
        own = force, force * layer.depth, stiffness, lever, lever * layer.depth
        return tuple(map(add, sums, own))

    start: tuple[Array, ...] = (jnp.zeros_like(held.curvature),) * 5
    return linearised(plane, *fold_rows(with_layer, start, bars))


def _over_zones(
    plus_region: Callable[[T, Zone, Region], T], total: T, section: Section, plane: Plane
) -> T:
    """`plus_region` for each region in turn. A polygon's core is skipped while in tension."""

    def with_regions(total: T, zone: Zone) -> T:
        for region in zone.regions:
            total = plus_region(total, zone, region)
        return total

    def with_row(total: T, row: Zone) -> T:
        return when(plane.strain(row.regions[0].top) > 0, lambda: with_regions(total, row), total)

    for zone in section.zones:
        total = (
            fold_rows(with_row, total, zone, loop=True)
            if zone.has_rows
            else with_regions(total, zone)
        )
    return total


def with_zone(total: Resultant, zone: Zone, plane: Plane) -> Resultant:
    """`total` with all the regions of a zone that has no rows."""
    for region in zone.regions:
        total = _with_concrete(plane, False, total, zone, region)
    return total


def _with_concrete(
    plane: Plane, first_order: bool, total: Resultant, zone: Zone, region: Region
) -> Resultant:
    if isinstance(region, Polygon):
        return with_polygon(total, zone.table, plane, region, first_order)
    return with_region(total, zone.curve, plane, region, first_order)


def concrete_force(section: Section, plane: Plane) -> Array:
    zero = jnp.zeros_like(plane.strain(section.height))
    return _over_zones(partial(_with_concrete, plane, False), (zero, zero), section, plane)[0]


@partial(jax.jit, static_argnames="first_order")
def resultants(section: Section, plane: Plane, first_order: bool = False) -> tuple[Array, Array]:
    """The axial force, and the moment about the gross section's centroid.

    With `first_order` their derivatives by the plane cost less, but no others may be taken.
    """

    def with_layer(total: Resultant, layer: Bars) -> Resultant:
        force = layer.force(plane)
        return plus(total, (force, force * layer.depth))

    zero = jnp.zeros_like(plane.strain(section.height))
    if first_order:
        total = _bars_to_first_order(section.bars, plane)
    else:
        total = fold_rows(with_layer, (zero, zero), section.bars)
    total = _over_zones(partial(_with_concrete, plane, first_order), total, section, plane)
    return total[0], total[0] * section.centroid - total[1]


@jax.jit
def moment_across(section: Section, plane: Plane) -> Array:
    """The moment's other component, in equilibrium. Compression on the right is positive."""

    def with_concrete(total: Array, zone: Zone, region: Region) -> Array:
        if isinstance(region, Polygon):
            return total + polygon_across(zone.table, plane, region)
        if isinstance(region, Voids):
            weighted = region._replace(width=region.width * region.across)
            return with_region((total, total), zone.curve, plane, weighted, False)[0]
        return total

    start = -section.axial * section.centroid_across
    total = fold_rows(lambda sum_, bar: sum_ + bar.force(plane) * bar.across, start, section.bars)
    return _over_zones(with_concrete, total, section, plane)
