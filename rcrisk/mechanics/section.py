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
        """Whether its curve and its regions are tables, with a row for each core."""
        return jnp.ndim(self.curve.peak_stress) > 0

    def with_curve(self, curve: Curve) -> "Zone":
        """Return the same regions under another curve."""
        table = None
        if self.table is not None:
            table = curve.stress_table(jnp.result_type(self.curve.peak_stress))
        return Zone(curve, self.regions, table)


class Bars(NamedTuple):
    """Layers of bars, one for each row of the arrays."""

    depth: Array
    area: Array
    lag: Array  # the bar's strain divided by the plane's at its level; below 1 for slab bars
    steel: Steel
    across: Real = None  # None where the section is the same on either side

    def force(self, plane: Plane) -> Array:
        """Return each layer's force under a plane, positive in compression."""
        return self.area * self.steel.stress(self.lag * plane.strain(self.depth))


class StrainEvents(NamedTuple):
    """Events on the way to failure: the plane's strain at `depth` reaches `strain`."""

    depth: Array
    strain: Array

    @staticmethod
    def join(*parts: "StrainEvents") -> "StrainEvents":
        """Return several tables of events as one, in this order."""
        return StrainEvents(
            depth=jnp.concatenate([part.depth for part in parts]),
            strain=jnp.concatenate([part.strain for part in parts]),
        )


class Section(NamedTuple):
    """Everything that fixes one moment-curvature curve."""

    zones: tuple[Zone, ...]  # the cover first
    bars: Bars
    height: Real
    centroid: Real  # the depth of the gross centroid, where the axial load acts
    centroid_across: Real
    mean_width: Real  # for first guesses
    axial: Real  # positive in compression
    first_yield: StrainEvents  # of the extreme tension bar
    limits: StrainEvents  # each core; each layer in tension; then each buckling, if it can
    retained: Real  # the share of the largest moment so far below which the curve is not usable

    @property
    def cover(self) -> Curve:
        """The stress-strain curve of the cover, or of all the concrete if none is confined."""
        return self.zones[0].curve

    @property
    def core_count(self) -> int:
        """How many of the limits are the concrete's: one for each core, and at least one."""
        return len(self.zones[-1].curve.peak_stress) if self.zones[-1].has_rows else 1

    @property
    def core(self) -> Curve:
        """The curve of the core nearest the compression face, or else that of the cover."""
        zone = self.zones[-1]
        if zone.has_rows:
            return jax.tree.map(lambda leaf: leaf[0], zone.curve)
        return zone.curve


def _bars_to_first_order(bars: Bars, plane: Plane) -> Resultant:
    """Return the resultant of the bars, with only its first derivatives by the plane.

    Each layer's tangent stiffness is found once, however many derivatives are then taken.
    """
    held = lax.stop_gradient(plane)

    def with_layer(sums: tuple[Array, ...], layer: Bars) -> tuple[Array, ...]:
        """Add a layer's force and stiffness, and their moments in depth."""
        stress, modulus = layer.steel.with_tangent(layer.lag * held.strain(layer.depth))
        force = layer.area * stress
        k0 = layer.area * layer.lag * modulus
        k1 = k0 * layer.depth
        terms = force, force * layer.depth, k0, k1, k1 * layer.depth
        return tuple(map(add, sums, terms))

    zeros: tuple[Array, ...] = (jnp.zeros_like(held.curvature),) * 5
    force, moment, k0, k1, k2 = fold_rows(with_layer, zeros, bars)
    return linearised(plane, force, moment, k0, k1, k2)


def _over_zones(
    plus_region: Callable[[T, Zone, Region], T], total: T, section: Section, plane: Plane
) -> T:
    """Return `total` after `plus_region` has added each region of the concrete to it.

    A polygon's core is skipped while it is all in tension.
    """

    def with_regions(total: T, zone: Zone) -> T:
        for region in zone.regions:
            total = plus_region(total, zone, region)
        return total

    def with_row(total: T, row: Zone) -> T:
        is_compressed = plane.strain(row.regions[0].top) > 0
        return when(is_compressed, lambda: with_regions(total, row), total)

    for zone in section.zones:
        if zone.has_rows:
            total = fold_rows(with_row, total, zone, loop=True)
        else:
            total = with_regions(total, zone)
    return total


def with_zone(total: Resultant, zone: Zone, plane: Plane) -> Resultant:
    """Return `total` with all the regions of a zone that has no rows."""
    for region in zone.regions:
        total = _with_concrete(plane, False, total, zone, region)
    return total


def _with_concrete(
    plane: Plane, first_order: bool, total: Resultant, zone: Zone, region: Region
) -> Resultant:
    """Return `total` with one region of a zone, of any kind."""
    if isinstance(region, Polygon):
        return with_polygon(total, zone.table, plane, region, first_order)
    return with_region(total, zone.curve, plane, region, first_order)


def concrete_force(section: Section, plane: Plane) -> Array:
    """Return the axial force of the concrete alone."""
    zero = jnp.zeros_like(plane.strain(section.height))
    force, _ = _over_zones(partial(_with_concrete, plane, False), (zero, zero), section, plane)
    return force


@partial(jax.jit, static_argnames="first_order")
def resultants(section: Section, plane: Plane, first_order: bool = False) -> tuple[Array, Array]:
    """Return the axial force, and the moment about the gross section's centroid.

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
    plus_region = partial(_with_concrete, plane, first_order)
    force, force_times_depth = _over_zones(plus_region, total, section, plane)
    return force, force * section.centroid - force_times_depth


@jax.jit
def moment_across(section: Section, plane: Plane) -> Array:
    """Return the moment's other component, which is positive with compression on the right.

    The plane must be in equilibrium, since the axial load stands in for the sum of the forces.
    """

    def with_layer(total: Array, layer: Bars) -> Array:
        return total + layer.force(plane) * layer.across

    def with_concrete(total: Array, zone: Zone, region: Region) -> Array:
        """Add a region's force times its `across`. Strips and discs lie on the centre line."""
        if isinstance(region, Polygon):
            return total + polygon_across(zone.table, plane, region)
        if isinstance(region, Voids):
            # The force of a void whose width is multiplied by its `across` is that product.
            weighted = region._replace(width=region.width * region.across)
            total, _ = with_region((total, total), zone.curve, plane, weighted, first_order=False)
        return total

    total = fold_rows(with_layer, -section.axial * section.centroid_across, section.bars)
    return _over_zones(with_concrete, total, section, plane)
