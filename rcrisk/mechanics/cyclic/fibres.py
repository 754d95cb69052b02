"""Strips of concrete and layers of bars, their state, and their resultants. Units are N and mm."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.tree_util import register_dataclass

from rcrisk.base.arrays import Real, clamp, fold_rows, map_rows, when
from rcrisk.materials.concrete.hysteresis import ConcreteState, Envelope, Hysteresis
from rcrisk.materials.steel.menegotto_pinto import MenegottoPinto, SteelState
from rcrisk.mechanics.integration import Plane, Resultant, plus
from rcrisk.mechanics.section import Bars, Section, Zone
from rcrisk.mechanics.strips import Strips, cut

# Even with no curvature a strip spalls over some strain, so that its force has no jump.
_LEAST_CURVATURE = 1e-7


@register_dataclass
@dataclass(frozen=True)
class CyclicLaws:
    concrete: Hysteresis
    hardening_ratio: Real  # below 0: from each bar's monotonic law
    isotropic: Real
    R0: Real
    strips: int = field(metadata={"static": True})


class Concrete(NamedTuple):
    """One zone. A polygon's cores have a row for each core."""

    envelope: Envelope
    strips: Strips

    @property
    def has_rows(self) -> bool:
        return self.strips.depth.ndim > 1


class StripState(NamedTuple):
    law: ConcreteState
    left: Array | None  # the share of the strip that has not spalled, where the stress drops


class Layer(NamedTuple):
    depth: Array
    area: Array
    lag: Array
    f_su: Array
    law: MenegottoPinto

    def strain(self, plane: Plane) -> Array:
        """A slab bar lags by a share of how much more it is stretched than the far face.

        That is the monotonic rule in both senses, with no jump between them.
        """
        own = plane.strain(self.depth)
        beyond = own - jnp.where(plane.top_strain < 0, plane.top_strain, 0.0)
        return own - (1 - self.lag) * jnp.where(beyond < 0, beyond, 0.0)


class FibreState(NamedTuple):
    zones: tuple[StripState, ...]
    bars: SteelState


def _layer(laws: CyclicLaws, bars: Bars) -> Layer:
    """By default b is the slope from yield to the monotonic law at half its last strain."""
    steel, end = bars.steel, bars.steel.hardening.end
    gain = -steel.stress(-end / 2) - steel.f_y
    slope = clamp(gain / jnp.maximum(end / 2 - steel.yield_strain, 1e-4) / steel.modulus, 0.0, 0.5)
    ratio, zero = jnp.where(laws.hardening_ratio < 0, slope, laws.hardening_ratio), 0 * slope
    law = MenegottoPinto(steel.f_y, steel.modulus, ratio, laws.isotropic + zero, laws.R0 + zero)
    return Layer(bars.depth, bars.area, bars.lag, -steel.stress(-end), law)


def _in_strip(
    zone: Concrete, plane: Plane, strip: Strips, state: StripState
) -> tuple[Array, Array | None]:
    """Its strain, and what is left of it. Cover goes as its last strain moves through a strip."""
    strain, curve = plane.strain(strip.depth), zone.envelope.curve
    if (left := state.left) is None:
        return strain, None
    span = (jnp.abs(plane.curvature) + _LEAST_CURVATURE) * strip.thickness
    short = curve.last_strain - strain + span / 2
    left = when(short < left * span, lambda: jnp.where(short > 0, short / span, 0.0), left)
    last = curve.last_strain * (1 - 1e-6)
    return jnp.where(strain < last, strain, last), left


def shortfall(bars: Bars, layer: Layer, state: SteelState) -> Array:
    """The share by which the line of its hardening lies below its monotonic law, at the worst."""
    law, furthest = layer.law, -jnp.minimum(state.branch.least, state.strain)
    eps_y = law.f_y / law.modulus
    beyond = (furthest - eps_y) * np.linspace(0, 1, 9)[1:].astype(eps_y.dtype)
    line = law.f_y + law.hardening_ratio * law.modulus * beyond
    return (1 + line / bars.steel.stress(-eps_y - beyond)).max()


class Fibres(NamedTuple):
    rule: Hysteresis
    zones: tuple[Concrete, ...]
    bars: Layer
    centroid: Real

    @staticmethod
    def of(section: Section, laws: CyclicLaws, f_c: Real) -> "Fibres":
        def concrete(zone: Zone) -> Concrete:
            return Concrete(Envelope.of(zone.curve, f_c), cut(zone, laws.strips))

        zones = tuple(
            map_rows(concrete, zone, loop=True) if zone.has_rows else concrete(zone)
            for zone in section.zones
        )
        bars = map_rows(partial(_layer, laws), section.bars)
        return Fibres(laws.concrete, zones, bars, section.centroid)

    def unstrained(self) -> FibreState:
        def zone_state(zone: Concrete) -> StripState:
            whole = jnp.ones_like(zone.strips.area) if zone.envelope.curve.drops else None
            return StripState(self.rule.unstrained(zone.strips.area), whole)

        return FibreState(tuple(map(zone_state, self.zones)), self.bars.law.unstrained())

    def _with_zone(self, plane: Plane, total: Resultant, row: tuple) -> Resultant:
        zone, states = row

        def with_strip(total: Resultant, row: tuple[Strips, StripState]) -> Resultant:
            strip, state = row

            def added() -> Resultant:
                strain, left = _in_strip(zone, plane, strip, state)
                area = strip.area if left is None else strip.area * left
                force = area * self.rule.stress(zone.envelope, state.law, strain)
                return plus(total, (force, force * strip.depth))

            return when(plane.strain(strip.depth) > 0, added, total)

        return fold_rows(with_strip, total, (zone.strips, states))

    def resultants(self, state: FibreState, plane: Plane) -> tuple[Array, Array, Array]:
        """On trying a plane: the axial force, the moment, and the bars' most stress over f_su."""

        def with_layer(sums: tuple[Resultant, Array], row: tuple) -> tuple[Resultant, Array]:
            layer, own = row
            stress = layer.law.stress(own, layer.strain(plane))
            force, share = layer.area * stress, jax.lax.stop_gradient(jnp.abs(stress) / layer.f_su)
            return plus(sums[0], (force, force * layer.depth)), jnp.maximum(sums[1], share)

        zero = jnp.zeros_like(plane.curvature)
        total, most = fold_rows(with_layer, ((zero, zero), zero), (self.bars, state.bars))
        add: Callable = partial(self._with_zone, plane)
        for row in zip(self.zones, state.zones, strict=True):
            total = fold_rows(add, total, row, loop=True) if row[0].has_rows else add(total, row)
        return total[0], total[0] * self.centroid - total[1], most

    def step(self, state: FibreState, plane: Plane, slight: Real = 0.0) -> FibreState:
        """The state on going to a plane. Going to the same one again changes nothing."""

        def zone_step(row: tuple[Concrete, StripState]) -> StripState:
            zone, states = row

            def strip_step(row: tuple[Strips, StripState]) -> StripState:
                strain, left = _in_strip(zone, plane, *row)
                return StripState(self.rule.step(zone.envelope, row[1].law, strain)[0], left)

            return map_rows(strip_step, (zone.strips, states))

        def layer_step(row: tuple[Layer, SteelState]) -> SteelState:
            return row[0].law.step(row[1], row[0].strain(plane), slight)[0]

        zones = tuple(
            map_rows(zone_step, row, loop=True) if row[0].has_rows else zone_step(row)
            for row in zip(self.zones, state.zones, strict=True)
        )
        return FibreState(zones, map_rows(layer_step, (self.bars, state.bars)))
