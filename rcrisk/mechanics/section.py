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
from rcrisk.mechanics.edges import add_polygon, polygon_across
from rcrisk.mechanics.integration import Plane, Resultant, add_region, linearised, plus


class Zone(NamedTuple):
    """Regions of concrete that share a stress-strain curve: a section's cover, or its core.

    A polygon's cores form one zone, whose arrays have a row for each core.
    """

    curve: Curve
    regions: tuple[Region, ...]
    table: StressTable | None = None  # of the curve, where the regions have polygons

    @property
    def has_rows(self) -> bool:
        """Whether the zone's arrays have a row for each core, as those of a polygon's cores do."""
        return jnp.ndim(self.curve.peak_stress) > 0

    def with_curve(self, curve: Curve) -> "Zone":
        """Return this zone with `curve` in place of its stress-strain curve."""
        table = None
        if self.table is not None:
            table = curve.stress_table(jnp.result_type(self.curve.peak_stress))
        return Zone(curve, self.regions, table)


class Bars(NamedTuple):
    """The layers of bars of one sample, as arrays with a row for each layer."""

    depth: Array  # below the compression face, in mm
    area: Array  # in mm²
    lag: Array  # the bar's strain divided by the plane's at its level; below 1 for slab bars
    steel: Steel
    across: Real = None  # the position along the neutral axis; None in a symmetric section

    def force(self, plane: Plane) -> Array:
        """Return each layer's force in N under `plane`, positive in compression."""
        return self.area * self.steel.stress(self.lag * plane.strain(self.depth))


class StrainEvents(NamedTuple):
    """A table of events such as yield or crushing, each a `strain` reached at a `depth` in mm.

    The strain is the plane's, and is positive in compression.
    """

    depth: Array
    strain: Array

    @staticmethod
    def join(*parts: "StrainEvents") -> "StrainEvents":
        """Return the tables of events in `parts`, concatenated in order."""
        return StrainEvents(
            depth=jnp.concatenate([part.depth for part in parts]),
            strain=jnp.concatenate([part.strain for part in parts]),
        )


class Section(NamedTuple):
    """One sample of a section in N and mm, with all that fixes its moment-curvature curve."""

    zones: tuple[Zone, ...]  # the cover first
    bars: Bars
    height: Real
    centroid: Real  # the depth of the gross centroid, where the axial load acts
    centroid_across: Real  # its position along the neutral axis
    mean_width: Real  # for first guesses at the neutral axis
    axial: Real  # the axial load, positive in compression
    first_yield: StrainEvents  # of the extreme tension bar
    limits: StrainEvents  # each core; each layer in tension; then each buckling, if it can
    retained: Real  # the share of the largest moment so far below which the curve is not usable

    @property
    def cover(self) -> Curve:
        """The stress-strain curve of the cover, or of all the concrete if none is confined."""
        return self.zones[0].curve

    @property
    def core_count(self) -> int:
        """The number of concrete strain limits: one for each core, or 1 if there is no core."""
        return len(self.zones[-1].curve.peak_stress) if self.zones[-1].has_rows else 1

    @property
    def core(self) -> Curve:
        """The curve of the core nearest the compression face, or else that of the cover."""
        zone = self.zones[-1]
        if zone.has_rows:
            return jax.tree.map(lambda leaf: leaf[0], zone.curve)
        return zone.curve


def _bars_to_first_order(bars: Bars, plane: Plane) -> Resultant:
    """Return the bars' force and force times depth, valid for first derivatives by `plane` only.

    Each layer's tangent stiffness is found once, however many derivatives are then taken.
    """
    frozen = lax.stop_gradient(plane)

    def add_layer(sums: tuple[Array, ...], layer: Bars) -> tuple[Array, ...]:
        """Add a layer's force and stiffness, and their moments in depth."""
        stress, modulus = layer.steel.with_tangent(layer.lag * frozen.strain(layer.depth))
        force = layer.area * stress
        k0 = layer.area * layer.lag * modulus
        k1 = k0 * layer.depth
        terms = force, force * layer.depth, k0, k1, k1 * layer.depth
        return tuple(map(add, sums, terms))

    zeros: tuple[Array, ...] = (jnp.zeros_like(frozen.curvature),) * 5
    force, moment, k0, k1, k2 = fold_rows(add_layer, zeros, bars)
    return linearised(plane, force, moment, k0, k1, k2)


def _over_zones(
    plus_region: Callable[[T, Zone, Region], T], total: T, section: Section, plane: Plane
) -> T:
    """Return `total` after `total = plus_region(total, zone, region)` for each region of concrete.

    A polygon's core is skipped if `plane` puts all of it in tension.
    """

    def add_regions(total: T, zone: Zone) -> T:
        for region in zone.regions:
            total = plus_region(total, zone, region)
        return total

    def add_row(total: T, row: Zone) -> T:
        is_compressed = plane.strain(row.regions[0].top) > 0
        return when(is_compressed, lambda: add_regions(total, row), total)

    for zone in section.zones:
        if zone.has_rows:
            total = fold_rows(add_row, total, zone, loop=True)
        else:
            total = add_regions(total, zone)
    return total


def add_zone(total: Resultant, zone: Zone, plane: Plane) -> Resultant:
    """Return `total` plus the force (N) and force times depth (N mm) of a cover or one core."""
    for region in zone.regions:
        total = _add_concrete(plane, False, total, zone, region)
    return total


def _add_concrete(
    plane: Plane, first_order: bool, total: Resultant, zone: Zone, region: Region
) -> Resultant:
    """Return `total` plus the force and force times depth of one `region` of a `zone`."""
    if isinstance(region, Polygon):
        return add_polygon(total, zone.table, plane, region, first_order)
    return add_region(total, zone.curve, plane, region, first_order)


def concrete_force(section: Section, plane: Plane) -> Array:
    """Return the axial force in N that the concrete alone carries under `plane`."""
    zero = jnp.zeros_like(plane.strain(section.height))
    force, _ = _over_zones(partial(_add_concrete, plane, False), (zero, zero), section, plane)
    return force


@partial(jax.jit, static_argnames="first_order")
def resultants(section: Section, plane: Plane, first_order: bool = False) -> tuple[Array, Array]:
    """Return the section's axial force in N, and its moment in N mm, under the strains of `plane`.

    The force is positive in compression. The moment is about the gross centroid, and is positive if
    it compresses the top. With `first_order`, first derivatives with respect to `plane` cost less,
    but no others may be taken.
    """

    def add_layer(total: Resultant, layer: Bars) -> Resultant:
        force = layer.force(plane)
        return plus(total, (force, force * layer.depth))

    zero = jnp.zeros_like(plane.strain(section.height))
    if first_order:
        total = _bars_to_first_order(section.bars, plane)
    else:
        total = fold_rows(add_layer, (zero, zero), section.bars)
    plus_region = partial(_add_concrete, plane, first_order)
    force, force_times_depth = _over_zones(plus_region, total, section, plane)
    return force, force * section.centroid - force_times_depth


@jax.jit
def moment_across(section: Section, plane: Plane) -> Array:
    """Return the moment in N mm about the axis through the centroid normal to the neutral axis.

    It is positive with compression on the right. `plane` must be in axial equilibrium, since the
    axial load is used in place of the sum of the forces.
    """

    def add_layer(total: Array, layer: Bars) -> Array:
        return total + layer.force(plane) * layer.across

    def add_concrete(total: Array, zone: Zone, region: Region) -> Array:
        """Add a region's force times its `across`. Strips and discs lie on the centre line."""
        if isinstance(region, Polygon):
            return total + polygon_across(zone.table, plane, region)
        if isinstance(region, Voids):
            # The force of a void whose width is multiplied by its `across` is that product.
            weighted = region._replace(width=region.width * region.across)
            total, _ = add_region((total, total), zone.curve, plane, weighted, first_order=False)
        return total

    total = fold_rows(add_layer, -section.axial * section.centroid_across, section.bars)
    return _over_zones(add_concrete, total, section, plane)
