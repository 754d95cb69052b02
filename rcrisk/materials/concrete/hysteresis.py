"""The rules by which concrete unloads and reloads, below any envelope. Stresses are in MPa.

The envelope is the monotonic curve. It peaks at (eps_0, f), and has fallen to 0.2 f at eps_20.
Below the furthest point reached on it, (eps_m, stress_m), a rule gives a straight line, which meets
zero stress at the plastic strain eps_p:

    karsan_jirsa    eps_p / eps_0 = 0.145 n^2 + 0.13 n, or from n = 2 on, 0.707 (n - 2) + 0.834,
                    with n = min(eps_m, eps_20) / eps_0. The slope is at most 2 f / eps_0.
    thompson_park   up to eps_0 the slope is 2 f / eps_0. Beyond, it is F E_c, with
                    F = 0.8 - 0.7 (eps_m - eps_0) / (eps_20 - eps_0), at least 0.1. That line is
                    for reloading. The unloading line has half its stress, and the stress moves
                    between the two lines at a slope of 20 E_c.

In both rules eps_p is at least 0. Otherwise an envelope that starts more steeply than 2 f / eps_0
would leave a stress at zero strain, and a cycle would create energy.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.tree_util import register_static

from rcrisk.base.arrays import Real, clamp, when
from rcrisk.base.language import label
from rcrisk.materials.concrete.curve import EPS_20_STRESS_SHARE, Curve

# Thompson and Park join the unloading and reloading lines vertically. Here those joins have a slope
# of _JOIN_SLOPE_RATIO times E_c.
_JOIN_SLOPE_RATIO = 20.0
# The upper end of the bisection that finds eps_20, and its number of steps.
_FURTHEST_STRAIN = 1.0
_HALVINGS = 32
_TINY_STRAIN = 1e-9  # a strain that keeps a quotient finite


def _strain_20(curve: Curve) -> Array:
    """Return eps_20, the strain past the peak at which the stress has fallen to 20 % of the peak.

    If the curve never falls that far, the result is `curve.last_strain`: the ultimate strain
    eps_cu of a core, or the spalling strain of a cover.
    """
    if curve.strain_20 is not None:
        return curve.strain_20
    # Many laws level off at exactly 20 %, so the search is for a slightly higher stress.
    spent_stress = EPS_20_STRESS_SHARE * curve.peak_stress * (1 + 1e-5)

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
    """A monotonic concrete curve, with the two constants that the unloading rules need."""

    curve: Curve
    strain_20: Real  # eps_20, where the stress has fallen to 20 % of the peak
    modulus: Real  # E_c of the unconfined concrete, in MPa

    @staticmethod
    def of(curve: Curve, f_c: Real) -> "Envelope":
        """Return the envelope of `curve`, with E_c = 12680 + 460 f_c.

        That modulus, in MPa, is the one in the `thompson_park` rule (see docs/cycles.md). `f_c` is
        the unconfined strength in MPa, even if `curve` is that of a core.
        """
        return Envelope(
            curve=curve,
            strain_20=_strain_20(curve),
            modulus=12_680 + 460 * f_c + 0 * curve.peak_stress,  # with the shape of the peak
        )

    @property
    def first_slope(self) -> Real:
        """The initial slope of a parabola to the peak (eps_0, f): 2 f / eps_0, in MPa."""
        return 2 * self.curve.peak_stress / self.curve.peak_strain


class ConcreteState(NamedTuple):
    """The history variables of a concrete fibre in cyclic loading. Stresses are in MPa."""

    strain_m: Array  # eps_m, the largest compressive strain so far
    stress_m: Array  # the envelope's stress at eps_m
    slope: Array  # of the reloading line, which ends at (eps_m, stress_m)
    # The stress at zero strain of the line of slope 20 E_c through the current point. It is None if
    # the rule unloads and reloads along one line.
    intercept: Array | None


def _karsan_jirsa_slope(envelope: Envelope, strain_m: Array, stress_m: Array) -> Array:
    """Return the slope in MPa of Karsan and Jirsa's unloading line, as in OpenSees's Concrete01.

    The line runs from the envelope at (`strain_m`, `stress_m`) to zero stress at eps_p. Its slope
    is at most 2 f / eps_0. The module's docstring gives eps_p.
    """
    eps_0 = envelope.curve.peak_strain
    n = jnp.minimum(strain_m, envelope.strain_20) * (1 / eps_0)
    eps_p = eps_0 * jnp.where(n < 2, (0.145 * n + 0.13) * n, 0.707 * (n - 2) + 0.834)
    return jnp.minimum(stress_m / jnp.maximum(strain_m - eps_p, _TINY_STRAIN), envelope.first_slope)


def _thompson_park_slope(envelope: Envelope, strain_m: Array, stress_m: Array) -> Array:
    """Return the slope in MPa of Thompson and Park's line of reloading to the strain `strain_m`.

    It is 2 f / eps_0 up to the peak, and F E_c beyond it. `stress_m` is not needed by this rule.
    """
    eps_0 = envelope.curve.peak_strain
    loss_per_strain = 0.7 / jnp.maximum(envelope.strain_20 - eps_0, _TINY_STRAIN)
    F = jnp.maximum(0.8 - (strain_m - eps_0) * loss_per_strain, 0.1)
    return jnp.where(strain_m > eps_0, F * envelope.modulus, envelope.first_slope)


@register_static
@dataclass(frozen=True)
class Hysteresis:
    """A rule for unloading and reloading concrete, such as Thompson and Park's.

    `stress` evaluates a trial strain, and `step` also returns the fibre's new state. Both are exact
    for a strain increment of any size.
    """

    name: str
    source: str = field(repr=False)
    # The slope of the reloading line, from the envelope, eps_m and stress_m.
    slope: Callable[[Envelope, Array, Array], Array] = field(repr=False)
    # Whether unloading and reloading follow separate lines. Only then has a state an `intercept`.
    two_lines: bool = field(repr=False)

    def unstrained(self, like: Array) -> ConcreteState:
        """Return the state of fibres that have never been loaded, in the shape of `like`."""
        zero = jnp.zeros_like(like)
        intercept = zero if self.two_lines else None
        return ConcreteState(strain_m=zero, stress_m=zero, slope=zero, intercept=intercept)

    def stress(self, envelope: Envelope, state: ConcreteState, strain: Array) -> Array:
        """Return the stress in MPa of a fibre that goes from `state` to the trial `strain`."""
        below = _stress_below_envelope(envelope, state, strain)
        return when(strain > state.strain_m, lambda: envelope.curve.stress(strain), below)

    def step(
        self, envelope: Envelope, state: ConcreteState, strain: Array
    ) -> tuple[ConcreteState, Array]:
        """Move a fibre from `state` to `strain`, and return its new state and its stress in MPa."""

        def on_envelope() -> tuple[ConcreteState, Array]:
            """Return the state and the stress at a new furthest point."""
            stress = envelope.curve.stress(strain)
            # A line that is no flatter than the secant keeps eps_p at or above 0.
            secant = stress / jnp.maximum(strain, _TINY_STRAIN)
            slope = jnp.maximum(self.slope(envelope, strain, stress), secant)
            return ConcreteState(strain, stress, slope, intercept=None), stress

        below = state._replace(intercept=None), _stress_below_envelope(envelope, state, strain)
        new_state, stress = when(strain > state.strain_m, on_envelope, below)
        if self.two_lines:
            new_state = new_state._replace(
                intercept=stress - _JOIN_SLOPE_RATIO * envelope.modulus * strain
            )
        return new_state, stress


def _stress_below_envelope(envelope: Envelope, state: ConcreteState, strain: Array) -> Array:
    """Return a fibre's stress in MPa while it unloads or reloads, at a strain of at most eps_m."""
    reloading = state.stress_m + state.slope * (strain - state.strain_m)
    reloading = jnp.where(reloading > 0, reloading, 0.0)
    if state.intercept is None:
        return reloading
    unloading = jnp.where(state.strain_m > envelope.curve.peak_strain, reloading / 2, reloading)
    on_steep_line = state.intercept + _JOIN_SLOPE_RATIO * envelope.modulus * strain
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
