"""The fibres of the cyclic solver, which are strips of concrete and layers of bars, in N and mm.

A zone "has rows" if it is a table with a row for each of a polygon's cores.
"""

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
from rcrisk.materials.steel.menegotto_pinto import ELASTIC_RANGE, MenegottoPinto, SteelState
from rcrisk.mechanics.integration import Plane, Resultant, plus
from rcrisk.mechanics.section import Bars, Section, Zone
from rcrisk.mechanics.strips import Strips, cut

# Added to the curvature, in 1/mm, so that even a uniformly strained strip spalls gradually and its
# force has no jump.
_LEAST_CURVATURE = 1e-7


@register_dataclass
@dataclass(frozen=True)
class CyclicLaws:
    """The rules by which fibres unload and reload, and how many strips each zone has."""

    concrete: Hysteresis
    # These three belong to the bars' Menegotto-Pinto law.
    hardening_ratio: Real  # b; below 0, it is taken from each bar's monotonic law
    isotropic: Real  # a, the coefficient of isotropic hardening
    R0: Real  # the sharpness of the first yield
    strips: int = field(metadata={"static": True})


class Concrete(NamedTuple):
    """The strips of a cover or core, with their envelope. A polygon's cores have a row each."""

    envelope: Envelope
    strips: Strips

    @property
    def has_rows(self) -> bool:
        """Whether this zone is a table with a row for each of a polygon's cores."""
        return self.strips.depth.ndim > 1


class StripState(NamedTuple):
    """The history variables of a strip of concrete."""

    law: ConcreteState
    intact: Array | None  # the fraction that has not spalled; None unless its stress drops suddenly


class Layer(NamedTuple):
    """A layer of bars with a cyclic law, or a table of such layers."""

    depth: Array
    area: Array
    lag: Array  # the shear-lag factor on a slab bar's strain; 1 for other bars
    f_su: Array  # the last stress of its monotonic law in tension
    law: MenegottoPinto

    def strain(self, plane: Plane) -> Array:
        """Return the bars' strain under `plane`, positive in compression, allowing for shear lag.

        For a slab bar, `lag` multiplies only the tensile strain in excess of any at the top face.
        That matches the monotonic rule in both senses of bending, with no jump between them.
        """
        in_plane = plane.strain(self.depth)
        beyond_face = in_plane - jnp.where(plane.top_strain < 0, plane.top_strain, 0.0)
        return in_plane - (1 - self.lag) * jnp.where(beyond_face < 0, beyond_face, 0.0)


class FibreState(NamedTuple):
    """The history variables of all of a section's strips of concrete and layers of bars."""

    zones: tuple[StripState, ...]
    bars: SteelState


def _cyclic_layer(laws: CyclicLaws, bars: Bars) -> Layer:
    """Return a layer of `bars` with a Menegotto-Pinto law in place of its monotonic law.

    Unless `laws` gives the hardening ratio b, it is the slope from yield to the monotonic law at
    eps_su / 2, divided by E_s, and kept within 0 to 0.5.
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


def _strain_and_intact_share(
    zone: Concrete, plane: Plane, strip: Strips, state: StripState
) -> tuple[Array, Array | None]:
    """Return a strip's strain under `plane`, and the fraction of the strip that has not spalled.

    A cover whose stress drops suddenly spalls gradually, as the spalling strain moves through the
    strip. The strain returned is then capped just below the spalling strain. For any other curve
    the fraction is None.
    """
    strain = plane.strain(strip.depth)
    if state.intact is None:
        return strain, None
    last_strain = zone.envelope.curve.last_strain
    # The strain changes by `span` across the strip, and `intact_span` of that is below spalling.
    span = (jnp.abs(plane.curvature) + _LEAST_CURVATURE) * strip.thickness
    intact_span = last_strain - strain + span / 2
    loses_more = intact_span < state.intact * span
    intact = when(
        loses_more, lambda: jnp.where(intact_span > 0, intact_span / span, 0.0), state.intact
    )
    just_below = last_strain * (1 - 1e-6)
    return jnp.where(strain < just_below, strain, just_below), intact


def shortfall(bars: Bars, layer: Layer, state: SteelState) -> Array:
    """Return the largest fraction by which a layer's cyclic hardening is below its monotonic law.

    `bars` has the monotonic law, and `layer` the cyclic law, which hardens along a straight line.
    They are compared at eight strains, from yield to the largest tensile strain in `state`.
    """
    law = layer.law
    furthest = -state.min_strain
    eps_y = law.yield_strain
    past_yield = (furthest - eps_y) * np.linspace(0, 1, 9)[1:].astype(eps_y.dtype)
    line = law.f_y + law.hardening_ratio * law.modulus * past_yield
    monotonic = bars.steel.stress(-eps_y - past_yield)  # negative, since it is a tension
    return (1 + line / monotonic).max()


class Fibres(NamedTuple):
    """A section as strips of concrete and layers of bars. Their history is in a FibreState."""

    rule: Hysteresis  # of the concrete
    zones: tuple[Concrete, ...]
    bars: Layer
    centroid: Real  # the depth of the gross centroid, in mm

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
        """Return the state of all the fibres before any load."""
        zones = []
        for zone in self.zones:
            intact = jnp.ones_like(zone.strips.area) if zone.envelope.curve.drops else None
            zones.append(StripState(law=self.rule.unstrained(zone.strips.area), intact=intact))
        return FibreState(zones=tuple(zones), bars=self.bars.law.unstrained())

    def _add_zone(
        self, plane: Plane, total: Resultant, zone_and_states: tuple[Concrete, StripState]
    ) -> Resultant:
        """Return `total` plus the force, and force times depth, of one cover's or core's strips."""
        zone, states = zone_and_states

        def add_strip(total: Resultant, row: tuple[Strips, StripState]) -> Resultant:
            """Add one strip's force, and force times depth, to `total` if it is compressed."""
            strip, state = row

            def added() -> Resultant:
                strain, intact = _strain_and_intact_share(zone, plane, strip, state)
                area = strip.area if intact is None else strip.area * intact
                force = area * self.rule.stress(zone.envelope, state.law, strain)
                return plus(total, (force, force * strip.depth))

            return when(plane.strain(strip.depth) > 0, added, total)

        return fold_rows(add_strip, total, (zone.strips, states))

    def resultants(self, state: FibreState, plane: Plane) -> tuple[Array, Array, Array]:
        """Return the section's forces if it went from `state` to the trial `plane`.

        They are the axial force in N (compression positive), the moment about the centroid in N mm,
        and the largest ratio of any bar's stress to its f_su.
        """

        def add_layer(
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
        total, stress_share = fold_rows(add_layer, ((zero, zero), zero), (self.bars, state.bars))
        add_zone: Callable = partial(self._add_zone, plane)
        for zone, states in zip(self.zones, state.zones, strict=True):
            if zone.has_rows:
                total = fold_rows(add_zone, total, (zone, states), loop=True)
            else:
                total = add_zone(total, (zone, states))
        force, force_times_depth = total
        return force, force * self.centroid - force_times_depth, stress_share

    def step(
        self, state: FibreState, plane: Plane, large_reversal: Real = ELASTIC_RANGE
    ) -> FibreState:
        """Return the fibres' state after going from `state` to `plane`.

        A bar forgets its interrupted curve once it has turned back by `large_reversal` yield
        strains. Stepping to the same plane again changes nothing.
        """

        def zone_step(zone_and_states: tuple[Concrete, StripState]) -> StripState:
            """Return the next state of every strip of one cover or core."""
            zone, states = zone_and_states

            def strip_step(row: tuple[Strips, StripState]) -> StripState:
                strip, before = row
                strain, intact = _strain_and_intact_share(zone, plane, strip, before)
                law_state, _ = self.rule.step(zone.envelope, before.law, strain)
                return StripState(law=law_state, intact=intact)

            return map_rows(strip_step, (zone.strips, states))

        def layer_step(row: tuple[Layer, SteelState]) -> SteelState:
            layer, before = row
            after, _ = layer.law.step(before, layer.strain(plane), large_reversal)
            return after

        zones = []
        for zone, states in zip(self.zones, state.zones, strict=True):
            if zone.has_rows:
                zones.append(map_rows(zone_step, (zone, states), loop=True))
            else:
                zones.append(zone_step((zone, states)))
        return FibreState(zones=tuple(zones), bars=map_rows(layer_step, (self.bars, state.bars)))
