"""Whether a step along the path may have passed over a peak of the moment or of the curvature,
or one of the extreme bar's strain that is beyond its limit.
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
# of the record, such a step is split if it rises by less than that,
_SPIKE = 0.01
# or if the slope of the moment or of the curvature falls to these shares of what it was.
_FLATTENING = (1 / 3, 1 / 2)
# The same for a spike in the extreme bar's strain, as a share of its limit.
_BAR_SPIKE = 0.1


class StepCubic(NamedTuple):
    """One quantity over a step. `out` and `into` are its slopes at the ends, times the length."""

    start: Array
    end: Array
    out: Array
    into: Array
    record: Array

    @property
    def inward(self) -> Array:
        """The rise from the higher end into the step."""
        return jnp.where(self.start >= self.end, self.out, -self.into)

    @property
    def wave(self) -> Array:
        """The room for a peak in an S-shaped step, even if it slopes away from its higher end."""
        out, into, chord = self.out, self.into, self.end - self.start
        twist = jnp.maximum(jnp.minimum(out, into) - chord, chord - jnp.maximum(out, into))
        return twist + self.inward / 2

    def hides_record(self, softening: Array, unfound: float, wave_share: float = _WAVE) -> Array:
        """`unfound` is the share of a peak's height that may be missed."""
        start, end, record = self.start, self.end, self.record
        top, chord, inward, room = jnp.maximum(start, end), end - start, self.inward, self.wave
        hidden = (inward > unfound * jnp.abs(top)) & (top + 2 * inward > record)
        wavy = jnp.isfinite(chord) & (room > wave_share * jnp.abs(top)) & (top + 2 * room > record)
        return hidden | (softening & wavy)

    @property
    def spare(self) -> Array:
        """How much more steeply it leaves its lower end than a parabola that peaks at the other."""
        steepness = jnp.where(self.start >= self.end, -self.into, self.out)
        return steepness - 2 * jnp.abs(self.end - self.start)

    def overshoots(self, wave_share: float = _WAVE) -> Array:
        """Whether it is so steep at its lower end that it may pass the higher one and turn back."""
        top, spare = jnp.maximum(self.start, self.end), self.spare
        both_known = jnp.isfinite(self.end - self.start)
        return both_known & (spare > wave_share * jnp.abs(top)) & (top + spare > self.record)

    def peak_position(self) -> Array:
        """Where a cubic through the ends has its peak, from 0 to 1."""
        # In units of the ends, so that the squares stay within float32.
        unit = 1 / (jnp.abs(self.start) + jnp.abs(self.end))
        out, into = self.out * unit, self.into * unit
        bulge = out + into - 3 * (self.end - self.start) * unit
        spread = jnp.sqrt(jnp.maximum(bulge * bulge - out * into, 0.0))
        position = 1 - (spread + bulge - into) / (out - into + 2 * spread)
        return jnp.where((position > 0) & (position < 1) & (self.inward > 0), position, 0.5)


def _may_spike(moment: StepCubic, curvature: StepCubic) -> Array:
    top, chord = jnp.maximum(moment.start, moment.end), moment.end - moment.start
    room = _SPIKE * jnp.abs(top)
    flat = chord < room
    for cubic, share in zip((moment, curvature), _FLATTENING, strict=True):
        flat |= cubic.into < share * cubic.out
    return jnp.isfinite(chord) & (top + room > moment.record) & flat


def yields_between(compression_yield: StrainEvents, here: Plane, there: Plane) -> Array:
    """Whether any layer of bars passes its yield strain, in either sense, between two planes."""

    def crosses(any_before: Array, bar: StrainEvents) -> Array:
        gap = 2 * strain_tolerance(bar.strain) * bar.strain
        before, after = (jnp.abs(plane.strain(bar.depth)) - bar.strain for plane in (here, there))
        return any_before | (
            (jnp.minimum(before, after) < -gap) & (jnp.maximum(before, after) > gap)
        )

    return fold_rows(crosses, jnp.zeros(here.curvature.shape, bool), compression_yield)


def stretching(thresholds: Thresholds, here: PathPoint, there: PathPoint) -> StepCubic:
    """The extreme bar's strain over a step, as a share of its limit in tension.

    As the cover spalls, the bar can reach that limit, shorten again, and stretch once more.
    """
    (depth, limit), length = thresholds.extreme_bar, there.top_strain - here.top_strain
    start, end = (point.plane.strain(depth) / limit for point in (here, there))
    out, into = ((1 - point.curvature_slope * depth) * length / limit for point in (here, there))
    return StepCubic(start, end, out, into, record=jnp.ones_like(start))


def may_spike_to_limit(bar: StepCubic) -> Array:
    """Whether `stretching` is so slow and so near its limit that a yield could take it there."""
    slowest = jnp.minimum(jnp.minimum(bar.out, bar.into), bar.end - bar.start)
    return (slowest < _BAR_SPIKE) & (jnp.maximum(bar.start, bar.end) > 1 - _BAR_SPIKE)


def splittable(here: PathPoint, there: PathPoint) -> Array:
    length = there.top_strain - here.top_strain
    return length > 3 * strain_tolerance(length) * jnp.abs(there.top_strain)


def hidden_peak(thresholds: Thresholds, state: PathState, there: PathPoint) -> tuple[Array, Array]:
    """Whether the step from `state.here` may hide a new record, and where, from 0 to 1."""
    here = state.here.point
    length = there.top_strain - here.top_strain

    def cubic(name: str, record: Array) -> StepCubic:
        ends = (jnp.where(p.balanced, getattr(p, name), -jnp.inf) for p in (here, there))
        rises = (getattr(p, f"{name}_slope") * length for p in (here, there))
        return StepCubic(*ends, *rises, record)  # type: ignore[call-arg]

    moment, curvature = (
        cubic("moment", state.peak.moment),
        cubic("curvature", state.ultimate.curvature),
    )
    softening = there.top_strain > CONCRETE_YIELD * 1.001
    bar, both_balanced = stretching(thresholds, here, there), here.balanced & there.balanced
    moment_spiky = softening & _may_spike(moment, curvature)
    bar_spiky = softening & may_spike_to_limit(bar)
    spiky = moment_spiky | bar_spiky
    spike = when(
        spiky, lambda: yields_between(thresholds.compression_yield, here.plane, there.plane), spiky
    )
    in_bar = bar.hides_record(softening, tolerance(length)) | (softening & bar.overshoots())
    in_bar = both_balanced & (in_bar | (spike & bar_spiky))
    in_moment = moment.hides_record(softening, tolerance(length), _MOMENT_WAVE)
    in_moment |= spike & moment_spiky
    in_moment |= softening & moment.overshoots(_MOMENT_WAVE)
    folds = curvature.hides_record(softening, fold_tolerance(length))
    hidden = in_moment | folds | (softening & curvature.overshoots())
    position = choose(in_moment, moment, choose(hidden, curvature, bar)).peak_position()
    return (hidden | in_bar) & splittable(here, there), position
