"""Tests of whether a step along the moment-curvature path may have jumped over a peak.

A peak matters if it is the largest moment or curvature so far (a new "record"), or a strain of the
extreme bar beyond its limit. Only the step's two ends and their slopes are known, so these tests
are heuristics. Their constants are checked by the slow tests, which compare the solver with a dense
reference solution.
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

# A step is split if its S-shape or its overshoot exceeds this fraction of its higher end's value.
_WAVE_SHARE = 5e-4
# The moment's fraction is smaller: a bar that starts to harden puts ripples of 1e-4 on a flat peak.
_MOMENT_WAVE_SHARE = 5e-5
# A bar that yields can raise a spike between two ends that show no sign of it. Such a step is split
# if its moment is within this fraction of the record, and rises by less than this fraction.
_SPIKE_SHARE = 0.01
# It is also split if the slope of the moment, or of the curvature, falls to this fraction of its
# value at the start.
_MOMENT_FLATTENING = 1 / 3
_CURVATURE_FLATTENING = 1 / 2
# The counterpart of _SPIKE_SHARE for the extreme bar's strain, as a fraction of its limit.
_BAR_SPIKE = 0.1


class StepCubic(NamedTuple):
    """One quantity, such as the moment, over a step of the path: its end values and end slopes.

    These define a cubic in the position along the step, from 0 to 1. The slopes are with respect to
    that position, and so have the quantity's unit.
    """

    start: Array
    end: Array
    start_slope: Array  # d(quantity) / d(top strain), times the step's change of top strain
    end_slope: Array  # the same, at the step's end
    record: Array  # the value that a peak must pass to matter

    @property
    def inward_rise(self) -> Array:
        """The slope from the higher end into the step. If it is positive, a peak lies inside."""
        return jnp.where(self.start >= self.end, self.start_slope, -self.end_slope)

    @property
    def wave(self) -> Array:
        """A measure of how high a bump an S-shaped step could hide, in the quantity's unit.

        It can be positive even if the curve falls away from the higher end.
        """
        start_slope, end_slope = self.start_slope, self.end_slope
        chord = self.end - self.start
        # This is positive if both slopes lie on the same side of the chord's.
        twist = jnp.maximum(
            jnp.minimum(start_slope, end_slope) - chord, chord - jnp.maximum(start_slope, end_slope)
        )
        return twist + self.inward_rise / 2

    def hides_record(
        self, softening: Array, peak_tolerance: float, wave_share: float = _WAVE_SHARE
    ) -> Array:
        """Return whether the step may contain a peak that is higher than `record`.

        `peak_tolerance` is the fraction of a peak's value that may be missed. An S-shape counts
        only if the section is `softening`, and if `wave` exceeds `wave_share` of the higher end's
        value.
        """
        higher = jnp.maximum(self.start, self.end)
        chord = self.end - self.start
        inward_rise, wave = self.inward_rise, self.wave
        peaks = (inward_rise > peak_tolerance * jnp.abs(higher)) & (
            higher + 2 * inward_rise > self.record
        )
        is_wavy = jnp.isfinite(chord) & (wave > wave_share * jnp.abs(higher))
        wave_matters = is_wavy & (higher + 2 * wave > self.record)
        return peaks | (softening & wave_matters)

    @property
    def excess_steepness(self) -> Array:
        """The slope at the lower end, less that of a parabola which peaks at the higher end."""
        steepness = jnp.where(self.start >= self.end, -self.end_slope, self.start_slope)
        return steepness - 2 * jnp.abs(self.end - self.start)

    def overshoots(self, wave_share: float = _WAVE_SHARE) -> Array:
        """Return whether the step's lower end is so steep that it may pass `record` and return.

        The excess steepness must be over `wave_share` of the higher end's value.
        """
        higher = jnp.maximum(self.start, self.end)
        excess_steepness = self.excess_steepness
        both_known = jnp.isfinite(self.end - self.start)
        return (
            both_known
            & (excess_steepness > wave_share * jnp.abs(higher))
            & (higher + excess_steepness > self.record)
        )

    def peak_position(self) -> Array:
        """Return where the cubic peaks, from 0 to 1 along the step, or 0.5 if it shows no peak."""
        # In units of the ends, so that the squares stay within float32.
        unit = 1 / (jnp.abs(self.start) + jnp.abs(self.end))
        start_slope, end_slope = self.start_slope * unit, self.end_slope * unit
        bulge = start_slope + end_slope - 3 * (self.end - self.start) * unit
        spread = jnp.sqrt(jnp.maximum(bulge * bulge - start_slope * end_slope, 0.0))
        position = 1 - (spread + bulge - end_slope) / (start_slope - end_slope + 2 * spread)
        return jnp.where((position > 0) & (position < 1) & (self.inward_rise > 0), position, 0.5)


def _may_spike(moment: StepCubic, curvature: StepCubic) -> Array:
    """Return whether a bar yielding within a step could raise the moment above the largest so far.

    That is so if the moment is near its record, and it or the curvature is levelling off.
    """
    higher = jnp.maximum(moment.start, moment.end)
    chord = moment.end - moment.start
    spike = _SPIKE_SHARE * jnp.abs(higher)
    flat = chord < spike
    flat |= moment.end_slope < _MOMENT_FLATTENING * moment.start_slope
    flat |= curvature.end_slope < _CURVATURE_FLATTENING * curvature.start_slope
    return jnp.isfinite(chord) & (higher + spike > moment.record) & flat


def yields_between(compression_yield: StrainEvents, here: Plane, there: Plane) -> Array:
    """Return whether any layer of bars crosses its yield strain between planes `here` and `there`.

    Yield in tension counts too, at the negative of the strain in `compression_yield`.
    """

    def add_layer(any_before: Array, layer: StrainEvents) -> Array:
        gap = 2 * strain_tolerance(layer.strain) * layer.strain
        before = jnp.abs(here.strain(layer.depth)) - layer.strain
        after = jnp.abs(there.strain(layer.depth)) - layer.strain
        crosses = (jnp.minimum(before, after) < -gap) & (jnp.maximum(before, after) > gap)
        return any_before | crosses

    return fold_rows(add_layer, jnp.zeros(here.curvature.shape, bool), compression_yield)


def bar_strain_cubic(thresholds: Thresholds, here: PathPoint, there: PathPoint) -> StepCubic:
    """Return the extreme bar's strain over a step, as a fraction of its limit in tension.

    As the cover spalls, the bar can reach that limit, shorten again, and stretch once more.
    """
    depth, limit = thresholds.extreme_bar
    length = there.top_strain - here.top_strain
    start = here.plane.strain(depth) / limit
    return StepCubic(
        start=start,
        end=there.plane.strain(depth) / limit,
        start_slope=(1 - here.curvature_slope * depth) * length / limit,
        end_slope=(1 - there.curvature_slope * depth) * length / limit,
        record=jnp.ones_like(start),
    )


def may_spike_to_limit(bar: StepCubic) -> Array:
    """Return whether a yield within a step could take the extreme bar's strain to its limit.

    `bar` is from `bar_strain_cubic`. The strain must be near the limit, and growing slowly or
    falling.
    """
    slowest = jnp.minimum(jnp.minimum(bar.start_slope, bar.end_slope), bar.end - bar.start)
    return (slowest < _BAR_SPIKE) & (jnp.maximum(bar.start, bar.end) > 1 - _BAR_SPIKE)


def splittable(here: PathPoint, there: PathPoint) -> Array:
    """Return whether the step from `here` to `there` is long enough to be split in two."""
    length = there.top_strain - here.top_strain
    return length > 3 * strain_tolerance(length) * jnp.abs(there.top_strain)


def hidden_peak(thresholds: Thresholds, state: PathState, there: PathPoint) -> tuple[Array, Array]:
    """Return whether the step from `state.here` to `there` may hide a peak, and its position.

    The peak may be a new largest moment or curvature, or the extreme bar passing its strain limit.
    The position runs from 0 to 1 along the step.
    """
    here = state.here.point
    length = there.top_strain - here.top_strain

    def cubic_of(quantity: str, record: Array) -> StepCubic:
        """Return the cubic of the "moment" or "curvature", with -inf at an unbalanced end."""
        return StepCubic(
            start=jnp.where(here.balanced, getattr(here, quantity), -jnp.inf),
            end=jnp.where(there.balanced, getattr(there, quantity), -jnp.inf),
            start_slope=getattr(here, f"{quantity}_slope") * length,
            end_slope=getattr(there, f"{quantity}_slope") * length,
            record=record,
        )

    moment = cubic_of("moment", state.peak.moment)
    curvature = cubic_of("curvature", state.ultimate.curvature)
    softening = there.top_strain > CONCRETE_YIELD * 1.001
    bar = bar_strain_cubic(thresholds, here, there)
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
    in_moment = moment.hides_record(softening, tolerance(length), _MOMENT_WAVE_SHARE)
    in_moment |= a_bar_yields & moment_may_spike
    in_moment |= softening & moment.overshoots(_MOMENT_WAVE_SHARE)
    folds = curvature.hides_record(softening, fold_tolerance(length))
    in_either = in_moment | folds | (softening & curvature.overshoots())

    # A peak of the moment is sought first, then one of the curvature, then one of the bar's strain.
    sought = choose(in_moment, moment, choose(in_either, curvature, bar))
    position = sought.peak_position()
    return (in_either | in_bar) & splittable(here, there), position
