"""Whether a step along the path may have passed over a peak that matters.

That is a new record of the moment or of the curvature, or a strain of the extreme bar beyond its
limit. Only the step's two ends and their slopes are known, so these tests are heuristics. Their
numbers rest on the slow tests, which compare the solver with a dense reference.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import choose, fold_rows, when
from rcrisk.mechanics.equilibrium import PathPoint
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.monotonic.state import (
    CONCRETE_YIELD,
    PathState,
    Thresholds,
    fold_tolerance,
    strain_tolerance,
    tolerance,
)
from rcrisk.mechanics.section import StrainEvents

# A step is split if it departs from a simple curve by more than this share of its height.
# The moment's share is smaller: a bar that starts to harden puts ripples of 1e-4 on a flat peak.
_WAVE, _MOMENT_WAVE = 5e-4, 5e-5
# A bar that yields can raise a spike between two ends that show no sign of it. Within this share
# of the record, such a step is split if it rises by less than that share.
_SPIKE = 0.01
# It is also split if the slope of the moment or of the curvature falls to this share of its first.
_MOMENT_FLATTENING, _CURVATURE_FLATTENING = 1 / 3, 1 / 2
# The same for a spike in the extreme bar's strain, as a share of its limit.
_BAR_SPIKE = 0.1


class StepCubic(NamedTuple):
    """One quantity over a step, as its values and slopes at the two ends describe it."""

    start: Array
    end: Array
    out: Array  # the slope out of the start, times the step's length
    into: Array  # the slope into the end, likewise
    record: Array  # the value that a peak must pass to matter

    @property
    def inward(self) -> Array:
        """The rise from the higher end into the step. If it is positive, there is a peak inside."""
        return jnp.where(self.start >= self.end, self.out, -self.into)

    @property
    def wave(self) -> Array:
        """The room for a peak in an S-shaped step, even if it slopes away from its higher end."""
        out, into = self.out, self.into
        chord = self.end - self.start
        # This is positive if both slopes lie on the same side of the chord's.
        twist = jnp.maximum(jnp.minimum(out, into) - chord, chord - jnp.maximum(out, into))
        return twist + self.inward / 2

    def hides_record(self, softening: Array, unfound: float, wave_share: float = _WAVE) -> Array:
        """Return whether a peak inside the step may pass the record.

        `unfound` is the share of a peak's height that may be missed. A wave counts only once the
        section is `softening`, and if it is more than `wave_share` of the height.
        """
        higher = jnp.maximum(self.start, self.end)
        chord = self.end - self.start
        inward, wave = self.inward, self.wave
        peaks = (inward > unfound * jnp.abs(higher)) & (higher + 2 * inward > self.record)
        is_wavy = jnp.isfinite(chord) & (wave > wave_share * jnp.abs(higher))
        wave_matters = is_wavy & (higher + 2 * wave > self.record)
        return peaks | (softening & wave_matters)

    @property
    def spare(self) -> Array:
        """How much more steeply it leaves its lower end than a parabola that peaks at the other."""
        steepness = jnp.where(self.start >= self.end, -self.into, self.out)
        return steepness - 2 * jnp.abs(self.end - self.start)

    def overshoots(self, wave_share: float = _WAVE) -> Array:
        """Return whether it is so steep at its lower end that it may pass the record and return."""
        higher = jnp.maximum(self.start, self.end)
        spare = self.spare
        both_known = jnp.isfinite(self.end - self.start)
        return both_known & (spare > wave_share * jnp.abs(higher)) & (higher + spare > self.record)

    def peak_position(self) -> Array:
        """Return where a cubic through the ends has its peak, from 0 to 1, or else 0.5."""
        # In units of the ends, so that the squares stay within float32.
        unit = 1 / (jnp.abs(self.start) + jnp.abs(self.end))
        out, into = self.out * unit, self.into * unit
        bulge = out + into - 3 * (self.end - self.start) * unit
        spread = jnp.sqrt(jnp.maximum(bulge * bulge - out * into, 0.0))
        position = 1 - (spread + bulge - into) / (out - into + 2 * spread)
        return jnp.where((position > 0) & (position < 1) & (self.inward > 0), position, 0.5)


def _may_spike(moment: StepCubic, curvature: StepCubic) -> Array:
    """Return whether a step is so flat, and so near the record, that a yield could pass that."""
    higher = jnp.maximum(moment.start, moment.end)
    chord = moment.end - moment.start
    spike = _SPIKE * jnp.abs(higher)
    flat = chord < spike
    flat |= moment.into < _MOMENT_FLATTENING * moment.out
    flat |= curvature.into < _CURVATURE_FLATTENING * curvature.out
    return jnp.isfinite(chord) & (higher + spike > moment.record) & flat


def yields_between(compression_yield: StrainEvents, here: Plane, there: Plane) -> Array:
    """Return whether any layer passes its yield strain, in either sense, between two planes."""

    def with_layer(any_before: Array, layer: StrainEvents) -> Array:
        gap = 2 * strain_tolerance(layer.strain) * layer.strain
        before = jnp.abs(here.strain(layer.depth)) - layer.strain
        after = jnp.abs(there.strain(layer.depth)) - layer.strain
        crosses = (jnp.minimum(before, after) < -gap) & (jnp.maximum(before, after) > gap)
        return any_before | crosses

    return fold_rows(with_layer, jnp.zeros(here.curvature.shape, bool), compression_yield)


def stretching(thresholds: Thresholds, here: PathPoint, there: PathPoint) -> StepCubic:
    """Return the extreme bar's strain over a step, as a share of its limit in tension.

    As the cover spalls, the bar can reach that limit, shorten again, and stretch once more.
    """
    depth, limit = thresholds.extreme_bar
    length = there.top_strain - here.top_strain
    start = here.plane.strain(depth) / limit
    return StepCubic(
        start=start,
        end=there.plane.strain(depth) / limit,
        out=(1 - here.curvature_slope * depth) * length / limit,
        into=(1 - there.curvature_slope * depth) * length / limit,
        record=jnp.ones_like(start),
    )


def may_spike_to_limit(bar: StepCubic) -> Array:
    """Return whether `stretching` is so slow and so near its limit that a yield could reach it."""
    slowest = jnp.minimum(jnp.minimum(bar.out, bar.into), bar.end - bar.start)
    return (slowest < _BAR_SPIKE) & (jnp.maximum(bar.start, bar.end) > 1 - _BAR_SPIKE)


def splittable(here: PathPoint, there: PathPoint) -> Array:
    """Return whether a step is long enough to have a point inside it, beyond the tolerances."""
    length = there.top_strain - here.top_strain
    return length > 3 * strain_tolerance(length) * jnp.abs(there.top_strain)


def hidden_peak(thresholds: Thresholds, state: PathState, there: PathPoint) -> tuple[Array, Array]:
    """Return whether the step from `state.here` may hide a new record, and where, from 0 to 1."""
    here = state.here.point
    length = there.top_strain - here.top_strain

    def cubic_of(quantity: str, record: Array) -> StepCubic:
        """Return the "moment" or the "curvature". It is minus infinity at an end with no root."""
        return StepCubic(
            start=jnp.where(here.balanced, getattr(here, quantity), -jnp.inf),
            end=jnp.where(there.balanced, getattr(there, quantity), -jnp.inf),
            out=getattr(here, f"{quantity}_slope") * length,
            into=getattr(there, f"{quantity}_slope") * length,
            record=record,
        )

    moment = cubic_of("moment", state.peak.moment)
    curvature = cubic_of("curvature", state.ultimate.curvature)
    softening = there.top_strain > CONCRETE_YIELD * 1.001
    bar = stretching(thresholds, here, there)
    both_balanced = here.balanced & there.balanced

    # Going through the layers costs time, so it is done only where a spike would matter.
    moment_may_spike = softening & _may_spike(moment, curvature)
    bar_may_spike = softening & may_spike_to_limit(bar)
    may_spike = moment_may_spike | bar_may_spike
    a_bar_yields = when(
        may_spike,
        lambda: yields_between(thresholds.compression_yield, here.plane, there.plane),
        may_spike,
    )

    in_bar = bar.hides_record(softening, tolerance(length)) | (softening & bar.overshoots())
    in_bar = both_balanced & (in_bar | (a_bar_yields & bar_may_spike))
    in_moment = moment.hides_record(softening, tolerance(length), _MOMENT_WAVE)
    in_moment |= a_bar_yields & moment_may_spike
    in_moment |= softening & moment.overshoots(_MOMENT_WAVE)
    folds = curvature.hides_record(softening, fold_tolerance(length))
    in_either = in_moment | folds | (softening & curvature.overshoots())

    # A peak of the moment is sought first, then one of the curvature, then one of the bar's strain.
    sought = choose(in_moment, moment, choose(in_either, curvature, bar))
    position = sought.peak_position()
    return (in_either | in_bar) & splittable(here, there), position
