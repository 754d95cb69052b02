"""Concrete that is unloaded and reloaded, on any envelope. Stresses are in MPa.

The envelope peaks at (eps_0, f), and has fallen to 0.2 f at eps_20. Below the furthest point
reached on it, (eps_m, stress_m), a rule gives one line, which meets zero stress at eps_p:

    karsan_jirsa    eps_p / eps_0 = 0.145 n^2 + 0.13 n, or from n = 2 on, 0.707 (n - 2) + 0.834,
                    with n = min(eps_m, eps_20) / eps_0. The slope is at most 2 f / eps_0.
    thompson_park   up to eps_0 the slope is 2 f / eps_0. Beyond, it is F E_c, with
                    F = 0.8 - 0.7 (eps_m - eps_0) / (eps_20 - eps_0), at least 0.1. That line is
                    for reloading: unloading has half its stress, and 20 E_c leads between them.

In both, eps_p is kept at or above 0. Otherwise an envelope that starts more steeply than
2 f / eps_0 would leave a stress at no strain, and give out energy.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.tree_util import register_static

from rcrisk.base.arrays import Real, clamp, when
from rcrisk.base.language import label
from rcrisk.materials.concrete.curve import SPENT, Curve

_STEEP = 20.0  # Thompson and Park's vertical parts, over E_c
_FURTHEST, _HALVINGS = 1.0, 32  # of the search for eps_20
_TINY = 1e-9  # strain


def _strain_20(curve: Curve) -> Array:
    """Or the curve's last strain, if it never falls so far."""
    if curve.strain_20 is not None:
        return curve.strain_20
    # Many laws level off at exactly that stress.
    level = SPENT * curve.peak_stress * (1 + 1e-5)

    def halved(_: Array, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = bracket
        fallen = curve.stress(middle := (low + high) / 2) <= level
        return jnp.where(fallen, low, middle), jnp.where(fallen, middle, high)

    far = _FURTHEST + jnp.zeros_like(curve.peak_strain)
    found = lax.fori_loop(0, _HALVINGS, halved, (curve.peak_strain + 0 * far, far))[1]
    return jnp.where(curve.stress(far) <= level, found, curve.last_strain)


class Envelope(NamedTuple):
    curve: Curve
    strain_20: Real
    modulus: Real  # E_c, which is that of the unconfined concrete

    @staticmethod
    def of(curve: Curve, f_c: Real) -> "Envelope":
        return Envelope(curve, _strain_20(curve), 12_680 + 460 * f_c + 0 * curve.peak_stress)

    @property
    def first_slope(self) -> Real:
        return 2 * self.curve.peak_stress / self.curve.peak_strain


class ConcreteState(NamedTuple):
    strain_m: Array
    stress_m: Array
    slope: Array
    intercept: Array | None  # of the steep line through the last point, if the rule has one


def _karsan_jirsa(envelope: Envelope, strain_m: Array, stress_m: Array) -> Array:
    peak = envelope.curve.peak_strain
    n = jnp.minimum(strain_m, envelope.strain_20) * (1 / peak)
    plastic = peak * jnp.where(n < 2, (0.145 * n + 0.13) * n, 0.707 * (n - 2) + 0.834)
    return jnp.minimum(stress_m / jnp.maximum(strain_m - plastic, _TINY), envelope.first_slope)


def _thompson_park(envelope: Envelope, strain_m: Array, stress_m: Array) -> Array:
    peak = envelope.curve.peak_strain
    per_strain = 0.7 / jnp.maximum(envelope.strain_20 - peak, _TINY)
    share = jnp.maximum(0.8 - (strain_m - peak) * per_strain, 0.1)
    return jnp.where(strain_m > peak, share * envelope.modulus, envelope.first_slope)


@register_static
@dataclass(frozen=True)
class Hysteresis:
    """A rule. `stress` tries a strain, and `step` goes there. Both are exact for any step."""

    name: str
    source: str = field(repr=False)
    slope: Callable[[Envelope, Array, Array], Array] = field(repr=False)
    two_lines: bool = field(repr=False)

    def unstrained(self, like: Array) -> ConcreteState:
        zero = jnp.zeros_like(like)
        return ConcreteState(zero, zero, zero, zero if self.two_lines else None)

    def _inside(self, envelope: Envelope, state: ConcreteState, strain: Array) -> Array:
        line = state.stress_m + state.slope * (strain - state.strain_m)
        line = jnp.where(line > 0, line, 0.0)
        if state.intercept is None:
            return line
        lower = jnp.where(state.strain_m > envelope.curve.peak_strain, line / 2, line)
        return clamp(state.intercept + _STEEP * envelope.modulus * strain, lower, line)

    def stress(self, envelope: Envelope, state: ConcreteState, strain: Array) -> Array:
        inside = self._inside(envelope, state, strain)
        return when(strain > state.strain_m, lambda: envelope.curve.stress(strain), inside)

    def step(
        self, envelope: Envelope, state: ConcreteState, strain: Array
    ) -> tuple[ConcreteState, Array]:
        """The new state and the stress, in the order that `jax.lax.scan` takes."""

        def further() -> tuple[Array, Array, Array, Array]:
            stress = envelope.curve.stress(strain)
            secant = stress / jnp.maximum(strain, _TINY)
            return strain, stress, jnp.maximum(self.slope(envelope, strain, stress), secant), stress

        within = *state[:3], self._inside(envelope, state, strain)
        strain_m, stress_m, slope, stress = when(strain > state.strain_m, further, within)
        intercept = stress - _STEEP * envelope.modulus * strain if self.two_lines else None
        return ConcreteState(strain_m, stress_m, slope, intercept), stress


THOMPSON_PARK = Hysteresis("thompson_park", label("Thompson and Park (1980)"), _thompson_park, True)
KARSAN_JIRSA = Hysteresis("karsan_jirsa", label("Karsan and Jirsa (1969)"), _karsan_jirsa, False)
HYSTERESES = {rule.name: rule for rule in (THOMPSON_PARK, KARSAN_JIRSA)}
