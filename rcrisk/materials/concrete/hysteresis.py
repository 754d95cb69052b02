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

# Thompson and Park's vertical lines, between unloading and reloading, get a slope of this times
# E_c.
_STEEP = 20.0
# eps_20 is looked for by bisection, up to this strain and in this many steps.
_FURTHEST_STRAIN = 1.0
_HALVINGS = 32
_TINY = 1e-9  # a strain that keeps a quotient finite


def _strain_20(curve: Curve) -> Array:
    """Return eps_20, or the curve's last strain if it never falls to a fifth of its peak."""
    if curve.strain_20 is not None:
        return curve.strain_20
    # Many laws level off at exactly that stress, so the search is for one that is a trifle higher.
    spent_stress = SPENT * curve.peak_stress * (1 + 1e-5)

    def halve(_: Array, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = bracket
        middle = (low + high) / 2
        is_spent = curve.stress(middle) <= spent_stress
        return jnp.where(is_spent, low, middle), jnp.where(is_spent, middle, high)

    # Adding zeros gives the two ends of the bracket one shape and type, as the loop needs.
    furthest = _FURTHEST_STRAIN + jnp.zeros_like(curve.peak_strain)
    _, strain = lax.fori_loop(0, _HALVINGS, halve, (curve.peak_strain + 0 * furthest, furthest))
    return jnp.where(curve.stress(furthest) <= spent_stress, strain, curve.last_strain)


class Envelope(NamedTuple):
    """The monotonic curve, with what the rules of unloading need to know of it."""

    curve: Curve
    strain_20: Real
    modulus: Real  # E_c, which is that of the unconfined concrete

    @staticmethod
    def of(curve: Curve, f_c: Real) -> "Envelope":
        """Return a curve's envelope, with E_c = 12680 + 460 f_c from the unconfined strength."""
        return Envelope(
            curve=curve,
            strain_20=_strain_20(curve),
            modulus=12_680 + 460 * f_c + 0 * curve.peak_stress,  # with the shape of the peak
        )

    @property
    def first_slope(self) -> Real:
        """2 f / eps_0, the slope at the origin of a parabola to the peak."""
        return 2 * self.curve.peak_stress / self.curve.peak_strain


class ConcreteState(NamedTuple):
    """All that a fibre of concrete remembers of its history."""

    strain_m: Array  # the furthest point reached on the envelope
    stress_m: Array
    slope: Array  # of the reloading line, which ends at that point
    intercept: Array | None  # the stress at no strain of the steep line through the last point


def _karsan_jirsa_slope(envelope: Envelope, strain_m: Array, stress_m: Array) -> Array:
    """Return the slope of Karsan and Jirsa's line, as OpenSees's Concrete01 has it."""
    eps_0 = envelope.curve.peak_strain
    n = jnp.minimum(strain_m, envelope.strain_20) * (1 / eps_0)
    eps_p = eps_0 * jnp.where(n < 2, (0.145 * n + 0.13) * n, 0.707 * (n - 2) + 0.834)
    return jnp.minimum(stress_m / jnp.maximum(strain_m - eps_p, _TINY), envelope.first_slope)


def _thompson_park_slope(envelope: Envelope, strain_m: Array, stress_m: Array) -> Array:
    """Return the slope of Thompson and Park's reloading line."""
    eps_0 = envelope.curve.peak_strain
    loss_per_strain = 0.7 / jnp.maximum(envelope.strain_20 - eps_0, _TINY)
    F = jnp.maximum(0.8 - (strain_m - eps_0) * loss_per_strain, 0.1)
    return jnp.where(strain_m > eps_0, F * envelope.modulus, envelope.first_slope)


@register_static
@dataclass(frozen=True)
class Hysteresis:
    """A rule of unloading and reloading. `stress` tries a strain, and `step` goes there.

    Both are exact for a step of any size.
    """

    name: str
    source: str = field(repr=False)
    # The slope of the reloading line, from the envelope, eps_m and stress_m.
    slope: Callable[[Envelope, Array, Array], Array] = field(repr=False)
    # Whether unloading has a line of its own. Only then does a state have an `intercept`.
    two_lines: bool = field(repr=False)

    def unstrained(self, like: Array) -> ConcreteState:
        """Return the state of fibres that have never been loaded, in the shape of `like`."""
        zero = jnp.zeros_like(like)
        intercept = zero if self.two_lines else None
        return ConcreteState(strain_m=zero, stress_m=zero, slope=zero, intercept=intercept)

    def stress(self, envelope: Envelope, state: ConcreteState, strain: Array) -> Array:
        """Return the stress that a fibre would have, if it went from its state to this strain."""
        below = _stress_below_envelope(envelope, state, strain)
        return when(strain > state.strain_m, lambda: envelope.curve.stress(strain), below)

    def step(
        self, envelope: Envelope, state: ConcreteState, strain: Array
    ) -> tuple[ConcreteState, Array]:
        """Return the new state and the stress, in the order that `jax.lax.scan` takes."""

        def on_envelope() -> tuple[ConcreteState, Array]:
            """Return the state and the stress at a new furthest point."""
            stress = envelope.curve.stress(strain)
            # A line that is no flatter than the secant keeps eps_p at or above 0.
            secant = stress / jnp.maximum(strain, _TINY)
            slope = jnp.maximum(self.slope(envelope, strain, stress), secant)
            return ConcreteState(strain, stress, slope, intercept=None), stress

        below = state._replace(intercept=None), _stress_below_envelope(envelope, state, strain)
        new_state, stress = when(strain > state.strain_m, on_envelope, below)
        if self.two_lines:
            new_state = new_state._replace(intercept=stress - _STEEP * envelope.modulus * strain)
        return new_state, stress


def _stress_below_envelope(envelope: Envelope, state: ConcreteState, strain: Array) -> Array:
    """Return the stress at a strain that is no greater than eps_m."""
    reloading = state.stress_m + state.slope * (strain - state.strain_m)
    reloading = jnp.where(reloading > 0, reloading, 0.0)
    if state.intercept is None:
        return reloading
    unloading = jnp.where(state.strain_m > envelope.curve.peak_strain, reloading / 2, reloading)
    on_steep_line = state.intercept + _STEEP * envelope.modulus * strain
    return clamp(on_steep_line, unloading, reloading)


THOMPSON_PARK = Hysteresis(
    name="thompson_park",
    source=label("Thompson and Park (1980)"),
    slope=_thompson_park_slope,
    two_lines=True,
)
KARSAN_JIRSA = Hysteresis(
    name="karsan_jirsa",
    source=label("Karsan and Jirsa (1969)"),
    slope=_karsan_jirsa_slope,
    two_lines=False,
)
HYSTERESES = {rule.name: rule for rule in (THOMPSON_PARK, KARSAN_JIRSA)}
