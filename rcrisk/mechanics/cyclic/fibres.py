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
    """The rules by which fibres unload and reload, and how many strips each zone has."""

    concrete: Hysteresis
    # These three belong to the bars' Menegotto-Pinto law.
    hardening_ratio: Real  # b; below 0, it is taken from each bar's monotonic law
    isotropic: Real
    R0: Real
    strips: int = field(metadata={"static": True})


class Concrete(NamedTuple):
    """The strips of one zone, and their monotonic law. A polygon's cores have a row for each."""

    envelope: Envelope
    strips: Strips

    @property
    def has_rows(self) -> bool:
        """Whether it is a table with a row for each core."""
        return self.strips.depth.ndim > 1


class StripState(NamedTuple):
    """What a strip of concrete remembers of its past."""

    law: ConcreteState
    left: Array | None  # the share of it that has not spalled; None unless its law drops at once


class Layer(NamedTuple):
    """A layer of bars with a cyclic law, or a table of such layers."""

    depth: Array
    area: Array
    lag: Array  # the shear lag of a slab bar, or 1
    f_su: Array  # the last stress of its monotonic law in tension
    law: MenegottoPinto

    def strain(self, plane: Plane) -> Array:
        """Return the bars' strain, which in a slab lags behind the plane's.

        It lags by a share of how much more it is stretched than the far face. That is the
        monotonic rule in both senses, with no jump between them.
        """
        in_plane = plane.strain(self.depth)
        beyond_face = in_plane - jnp.where(plane.top_strain < 0, plane.top_strain, 0.0)
        return in_plane - (1 - self.lag) * jnp.where(beyond_face < 0, beyond_face, 0.0)


class FibreState(NamedTuple):
    """What all the fibres of a section remember of their past."""

    zones: tuple[StripState, ...]
    bars: SteelState


def _cyclic_layer(laws: CyclicLaws, bars: Bars) -> Layer:
    """Return a layer of bars with a Menegotto-Pinto law in place of its monotonic one.

    By default the hardening ratio is that of the line from yield to the monotonic law at half its
    last strain.
    """
    steel = bars.steel
    eps_su = steel.hardening.end
    stress_gain = -steel.stress(-eps_su / 2) - steel.f_y
    plastic_strain = jnp.maximum(eps_su / 2 - steel.yield_strain, 1e-4)
    default_ratio = clamp(stress_gain / plastic_strain / steel.modulus, 0.0, 0.5)
    ratio = jnp.where(laws.hardening_ratio < 0, default_ratio, laws.hardening_ratio)
    zero = 0 * default_ratio
    law = MenegottoPinto(steel.f_y, steel.modulus, ratio, laws.isotropic + zero, laws.R0 + zero)
    return Layer(
        depth=bars.depth, area=bars.area, lag=bars.lag, f_su=-steel.stress(-eps_su), law=law
    )


def _strain_and_share_left(
    zone: Concrete, plane: Plane, strip: Strips, state: StripState
) -> tuple[Array, Array | None]:
    """Return a strip's strain, and the share of it that has not spalled.

    A cover whose stress drops at once goes bit by bit, as its last strain moves through the strip.
    What is left of the strip is taken at just below that strain.
    """
    strain = plane.strain(strip.depth)
    if state.left is None:
        return strain, None
    last_strain = zone.envelope.curve.last_strain
    # The strain changes by `span` across the strip, and `sound` of that is below the last strain.
    span = (jnp.abs(plane.curvature) + _LEAST_CURVATURE) * strip.thickness
    sound = last_strain - strain + span / 2
    loses_more = sound < state.left * span
    left = when(loses_more, lambda: jnp.where(sound > 0, sound / span, 0.0), state.left)
    just_below = last_strain * (1 - 1e-6)
    return jnp.where(strain < just_below, strain, just_below), left


def shortfall(bars: Bars, layer: Layer, state: SteelState) -> Array:
    """Return the largest share by which a layer's line of hardening is below its monotonic law.

    They are compared at eight strains, from yield to the furthest in tension that it has reached.
    """
    law = layer.law
    furthest = -jnp.minimum(state.branch.least, state.strain)
    eps_y = law.f_y / law.modulus
    past_yield = (furthest - eps_y) * np.linspace(0, 1, 9)[1:].astype(eps_y.dtype)
    line = law.f_y + law.hardening_ratio * law.modulus * past_yield
    monotonic = bars.steel.stress(-eps_y - past_yield)  # negative, since it is a tension
    return (1 + line / monotonic).max()


class Fibres(NamedTuple):
    """A section as strips of concrete and layers of bars. What they remember is a FibreState."""

    rule: Hysteresis  # of the concrete
    zones: tuple[Concrete, ...]
    bars: Layer
    centroid: Real

    @staticmethod
    def of(section: Section, laws: CyclicLaws, f_c: Real) -> "Fibres":
        """Return the fibres of one sample, whose concrete has the strength `f_c` in MPa."""

        def in_strips(zone: Zone) -> Concrete:
            return Concrete(Envelope.of(zone.curve, f_c), cut(zone, laws.strips))

        zones = []
        for zone in section.zones:
            if zone.has_rows:
                zones.append(map_rows(in_strips, zone, loop=True))
            else:
                zones.append(in_strips(zone))
        bars = map_rows(partial(_cyclic_layer, laws), section.bars)
        return Fibres(rule=laws.concrete, zones=tuple(zones), bars=bars, centroid=section.centroid)

    def unstrained(self) -> FibreState:
        """Return the state before any load."""
        zones = []
        for zone in self.zones:
            left = jnp.ones_like(zone.strips.area) if zone.envelope.curve.drops else None
            zones.append(StripState(law=self.rule.unstrained(zone.strips.area), left=left))
        return FibreState(zones=tuple(zones), bars=self.bars.law.unstrained())

    def _with_zone(
        self, plane: Plane, total: Resultant, zone_and_states: tuple[Concrete, StripState]
    ) -> Resultant:
        """Return `total` with the strips of a zone that has no rows. They take no tension."""
        zone, states = zone_and_states

        def with_strip(total: Resultant, row: tuple[Strips, StripState]) -> Resultant:
            """Add one strip, if it is compressed."""
            strip, state = row

            def added() -> Resultant:
                strain, left = _strain_and_share_left(zone, plane, strip, state)
                area = strip.area if left is None else strip.area * left
                force = area * self.rule.stress(zone.envelope, state.law, strain)
                return plus(total, (force, force * strip.depth))

            return when(plane.strain(strip.depth) > 0, added, total)

        return fold_rows(with_strip, total, (zone.strips, states))

    def resultants(self, state: FibreState, plane: Plane) -> tuple[Array, Array, Array]:
        """Return what going from `state` to a plane would give.

        That is the axial force, the moment about the centroid, and the largest stress of any bar
        divided by its f_su.
        """

        def with_layer(
            so_far: tuple[Resultant, Array], row: tuple[Layer, SteelState]
        ) -> tuple[Resultant, Array]:
            """Add one layer to the resultant, and to the largest share of f_su."""
            total, largest_share = so_far
            layer, layer_state = row
            stress = layer.law.stress(layer_state, layer.strain(plane))
            force = layer.area * stress
            share = jax.lax.stop_gradient(jnp.abs(stress) / layer.f_su)
            return plus(total, (force, force * layer.depth)), jnp.maximum(largest_share, share)

        zero = jnp.zeros_like(plane.curvature)
        total, stress_share = fold_rows(with_layer, ((zero, zero), zero), (self.bars, state.bars))
        with_zone: Callable = partial(self._with_zone, plane)
        for zone, states in zip(self.zones, state.zones, strict=True):
            if zone.has_rows:
                total = fold_rows(with_zone, total, (zone, states), loop=True)
            else:
                total = with_zone(total, (zone, states))
        force, force_times_depth = total
        return force, force * self.centroid - force_times_depth, stress_share

    def step(self, state: FibreState, plane: Plane, slight: Real = 0.0) -> FibreState:
        """Return the state after going to a plane. Going to the same one again changes nothing.

        A bar forgets a turn of under `slight` yield strains.
        """

        def zone_step(zone_and_states: tuple[Concrete, StripState]) -> StripState:
            """Return the next state of every strip of a zone that has no rows."""
            zone, states = zone_and_states

            def strip_step(row: tuple[Strips, StripState]) -> StripState:
                strip, before = row
                strain, left = _strain_and_share_left(zone, plane, strip, before)
                law_state, _ = self.rule.step(zone.envelope, before.law, strain)
                return StripState(law=law_state, left=left)

            return map_rows(strip_step, (zone.strips, states))

        def layer_step(row: tuple[Layer, SteelState]) -> SteelState:
            layer, before = row
            after, _ = layer.law.step(before, layer.strain(plane), slight)
            return after

        zones = []
        for zone, states in zip(self.zones, state.zones, strict=True):
            if zone.has_rows:
                zones.append(map_rows(zone_step, (zone, states), loop=True))
            else:
                zones.append(zone_step((zone, states)))
        return FibreState(zones=tuple(zones), bars=map_rows(layer_step, (self.bars, state.bars)))
