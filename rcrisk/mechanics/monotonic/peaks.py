"""Whether a step along the path may have passed over a peak of the moment or of the curvature."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.arrays import choose, fold_rows, when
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
_WAVE = 5e-4
# A bar that yields can raise a spike between two ends that show no sign of it. Within this share
# of the record, such a step is split if it rises by less than that,
_SPIKE = 0.01
# or if the slope of the moment or of the curvature falls to these shares of what it was.
_FLATTENING = (1 / 3, 1 / 2)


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

    def hides_record(self, softening: Array, unfound: float) -> Array:
        """`unfound` is the share of a peak's height that may be missed."""
        start, end, out, into, record = self
        top, chord, inward = jnp.maximum(start, end), end - start, self.inward
        hidden = (inward > unfound * jnp.abs(top)) & (top + 2 * inward > record)
        # An S-shaped step can hide a peak even though it slopes away from its higher end.
        wave = jnp.maximum(jnp.minimum(out, into) - chord, chord - jnp.maximum(out, into))
        room = wave + inward / 2
        wavy = jnp.isfinite(chord) & (room > _WAVE * jnp.abs(top)) & (top + 2 * room > record)
        return hidden | (softening & wavy)

    def overshoots(self) -> Array:
        """Whether it sets out so steeply that it may pass its end, turn back and rise again."""
        top, spare = jnp.maximum(self.start, self.end), self.out - 2 * (self.end - self.start)
        rises = jnp.isfinite(self.end) & (self.end > self.start)
        return rises & (spare > _WAVE * jnp.abs(top)) & (top + spare > self.record)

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


def _yields_between(compression_yield: StrainEvents, here: Plane, there: Plane) -> Array:
    def crosses(any_before: Array, bar: StrainEvents) -> Array:
        gap = 2 * strain_tolerance(bar.strain) * bar.strain
        before, after = (jnp.abs(plane.strain(bar.depth)) - bar.strain for plane in (here, there))
        return any_before | (
            (jnp.minimum(before, after) < -gap) & (jnp.maximum(before, after) > gap)
        )

    return fold_rows(crosses, jnp.zeros(here.curvature.shape, bool), compression_yield)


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
    spiky = softening & _may_spike(moment, curvature)
    spike = when(
        spiky, lambda: _yields_between(thresholds.compression_yield, here.plane, there.plane), spiky
    )
    in_moment = moment.hides_record(softening, tolerance(length)) | spike
    folds = curvature.hides_record(softening, fold_tolerance(length))
    hidden = in_moment | folds | (softening & curvature.overshoots())
    return hidden & splittable(here, there), choose(in_moment, moment, curvature).peak_position()
