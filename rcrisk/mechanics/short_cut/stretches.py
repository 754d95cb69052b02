"""Estimates an upper bound on the moment between two solved points, from their values and slopes.

The part of the path between the points is a "stretch", and the bound is its "ceiling". The ceiling
is infinite if the stretch is too long to judge, or if the cover starts to spall within it. That
forces a "probe", a point that is solved at a scheduled top strain. So every sample is probed at
spalling, and at even ratios of the top strain after it.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import when
from rcrisk.mechanics.equilibrium import PathPoint
from rcrisk.mechanics.monotonic.peaks import (
    StepCubic,
    bar_strain_cubic,
    may_spike_to_limit,
    yields_between,
)
from rcrisk.mechanics.monotonic.state import strain_tolerance
from rcrisk.mechanics.monotonic.steps import PathConstants

# The relative error that is allowed for in comparing two points.
ROUNDING = 1e-4
# If a cover loses its stress gradually, the moment peaks at about this fraction of its last strain.
_PEAK_STRAIN_SHARE = 0.8
# After spalling, the top strain grows by at most this factor from one probe to the next.
_STRAIN_GROWTH = 1.5
# But every other probe is left out where the moment rises steadily, and by over this share.
_STEEP_RISE = 0.02
# A bar that yields can raise a spike of this share of the moment, of which the ends show no sign.
_SPIKE_SHARE = 0.015
# A smooth ripple can rise by this share of the moment, in a stretch that is not narrow.
_RIPPLE_SHARE = 0.004
_NARROW_STRAIN_RATIO = 1.25  # the largest ratio of the top strains at its ends
# The fraction by which a stretch may seem to exceed the ultimate curvature, or a bar's strain
# limit, without being split.
_END_TOLERANCE = 1e-3
_TINY_DIVISOR = 1e-30  # keeps a divisor above 0


class Stretch(NamedTuple):
    """The part of a moment-curvature path between two solved points, with a bound on its moment."""

    start: PathPoint
    end: PathPoint
    ceiling: Array  # the estimated upper bound on its moment, in N mm
    # Whether to split it at a scheduled top strain, and not at its estimated peak.
    needs_probe: Array


def cubic_of(quantity: str, start: PathPoint, end: PathPoint) -> StepCubic:
    """Return the end values and slopes of the "moment" or the "curvature" between two points."""
    length = end.top_strain - start.top_strain
    return StepCubic(
        start=getattr(start, quantity),
        end=getattr(end, quantity),
        start_slope=getattr(start, f"{quantity}_slope") * length,
        end_slope=getattr(end, f"{quantity}_slope") * length,
        record=getattr(end, quantity),
    )


def _smooth_ceiling(cubic: StepCubic) -> Array:
    """Return a heuristic upper bound on a smooth quantity with the ends and slopes of `cubic`."""
    rise = jnp.maximum(cubic.inward_rise, 0.0)
    fall = jnp.abs(cubic.end - cubic.start)
    # A parabola that rises from the higher end would gain a quarter of this.
    over_peak = rise * (rise / (rise + fall + _TINY_DIVISOR))
    over_wave = 2 * cubic.wave
    over_steep_end = cubic.excess_steepness + 2 * cubic.inward_rise
    # A cubic can turn back if its two slopes add up to over three times its chord's.
    over_steep_ends = (cubic.excess_steepness - cubic.inward_rise - fall) / 2
    gain = reduce(jnp.maximum, (over_peak, over_wave, over_steep_end, over_steep_ends))
    return jnp.maximum(cubic.start, cubic.end) + gain


class Path(NamedTuple):
    """The data from which the short cut schedules its probes and bounds one sample's moment."""

    constants: PathConstants
    spalling: Array  # the top strain of the first probe
    last_curvature: Array  # the ultimate curvature, in 1/mm

    @staticmethod
    def of(constants: PathConstants, ultimate: PathPoint) -> "Path":
        """Return the data for a sample whose `ultimate` point has been solved.

        A cover whose stress drops suddenly is first probed just before that drop.
        """
        cover = constants.section.cover
        share = 1 - strain_tolerance(cover.last_strain) if cover.drops else _PEAK_STRAIN_SHARE
        return Path(constants, share * cover.last_strain, ultimate.curvature)

    def _before_spalling(self, point: PathPoint) -> Array:
        """Return whether `point` comes before the first probe, which is where the cover spalls."""
        return point.top_strain < self.spalling * (1 - ROUNDING)

    def _is_too_long(self, start: PathPoint, end: PathPoint) -> Array:
        """Return whether `start` and `end` are too far apart to bound the moment between them."""
        moment = cubic_of("moment", start, end)
        chord = end.moment - start.moment
        is_steep = chord > _STEEP_RISE * end.moment
        rises_steadily = is_steep & (jnp.minimum(moment.start_slope, moment.end_slope) > chord / 2)
        growth = jnp.where(rises_steadily, _STRAIN_GROWTH**2, _STRAIN_GROWTH * (1 + ROUNDING))
        furthest = growth.astype(chord.dtype) * start.top_strain
        return end.top_strain > jnp.where(self._before_spalling(start), self.spalling, furthest)

    def next_probe(self, start: PathPoint, end: PathPoint) -> Array:
        """Return the top strain of the next scheduled point to solve between `start` and `end`."""
        halfway = jnp.sqrt(jnp.abs(start.top_strain * end.top_strain))
        onward = jnp.minimum(_STRAIN_GROWTH * start.top_strain, halfway)
        probe = jnp.where(self._before_spalling(start), self.spalling, onward)
        # A path that ends before spalling is still probed once.
        middle = (start.top_strain + end.top_strain) / 2
        return jnp.where(probe < end.top_strain, probe, middle)

    def stretch(self, start: PathPoint, end: PathPoint, record: Array) -> Stretch:
        """Return the stretch from `start` to `end`, with an estimated upper bound on its moment.

        `record` is the largest moment found so far, in N mm. The bound allows for a smooth peak, a
        ripple, and a spike where a bar yields. It is infinite if the stretch is too long to judge.
        """
        moment = cubic_of("moment", start, end)
        too_long = self._is_too_long(start, end)
        ceiling = _smooth_ceiling(moment)
        # The more steeply the moment falls away from the higher end, the less a bump matters.
        higher = jnp.maximum(start.moment, end.moment)
        with_spike = (1 + _SPIKE_SHARE) * higher + moment.inward_rise / 2
        with_ripple = (1 + _RIPPLE_SHARE) * higher + moment.inward_rise / 2

        def a_bar_yields() -> Array:
            bars = self.constants.thresholds.compression_yield
            return yields_between(bars, start.plane, end.plane)

        spike_matters = ~too_long & (with_spike > jnp.maximum(ceiling, record))
        bar = bar_strain_cubic(self.constants.thresholds, start, end)
        bar_may_spike = ~too_long & may_spike_to_limit(bar)
        has_yield = when(spike_matters | bar_may_spike, a_bar_yields, jnp.bool(False))
        ceiling = jnp.where(spike_matters & has_yield, with_spike, ceiling)

        is_wide = (
            end.top_strain > _NARROW_STRAIN_RATIO * start.top_strain
        ) & ~self._before_spalling(start)
        may_ripple = is_wide & (with_ripple > ceiling)
        ceiling = jnp.where(may_ripple, with_ripple, ceiling)

        # The path would end here if its curvature turned back from beyond the ultimate point's, or
        # if a bar came back from its limit. A ceiling of twice the record forces a split, to check.
        furthest = _smooth_ceiling(cubic_of("curvature", start, end))
        may_end = (
            jnp.maximum(furthest / self.last_curvature, _smooth_ceiling(bar)) > 1 + _END_TOLERANCE
        )
        may_end |= bar_may_spike & has_yield
        ceiling = jnp.where(may_end, 2 * record, ceiling)
        ceiling = jnp.where(too_long, jnp.inf, ceiling)
        return Stretch(start, end, ceiling=ceiling, needs_probe=too_long | may_ripple)
