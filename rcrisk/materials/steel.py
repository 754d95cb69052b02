"""Reinforcing steel: elastic, a plateau, then hardening. Compression is positive.

The three laws differ only in numbers, so mixing or changing them never recompiles.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.arrays import Real, clamp

E_S = 200_000.0
# Hardening takes at least this much strain, even where a sample has eps_su below eps_sh.
SHORTEST_HARDENING = 1e-4
# (share of f_su - f_y that is reached, bow of the hardening branch) for each law.
STEEL_LAWS = {"elastic_plastic": (0.0, 0.0), "trilinear": (1.0, 0.0), "tbdy": (1.0, 1.0)}
# Hoop spacing over bar diameter: where buckling starts to matter, and where it softens the bar.
STOCKY, SLENDER = 4.5, 8.0


class Branch(NamedTuple):
    """Past yield the stress gains `gain` (t + bow t (1 - t)), as t goes from 0 to 1."""

    start: Real
    per_strain: Real
    gain: Real
    bow: Real

    @property
    def end(self) -> Real:
        return self.start + 1 / self.per_strain

    def extra(self, strain: Real) -> Array:
        t = clamp((strain - self.start) * self.per_strain, 0.0, 1.0)
        return self.gain * t * (1 + self.bow * (1 - t))


class Steel(NamedTuple):
    """A bar's law. Without `buckled` it is the same in compression as in tension."""

    f_y: Real
    hardening: Branch
    buckled: Branch | None = None

    def stress(self, strain: Real) -> Array:
        """Stress in MPa. It stays constant past the end of the curve."""
        yielding = clamp(E_S * strain, -self.f_y, self.f_y)
        if self.buckled is not None:
            return yielding + self.buckled.extra(strain) - self.hardening.extra(-strain)
        extra = self.hardening.extra(jnp.abs(strain))
        return yielding + jnp.where(strain < 0, -extra, extra)


def _branch(start: Real, end: Real, gain: Real, bow: Real) -> Branch:
    return Branch(start, 1 / jnp.maximum(end - start, SHORTEST_HARDENING), gain, bow)


def steel_law(f_y: Real, f_su: Real, eps_sh: Real, eps_su: Real, bow: Real = 1.0) -> Steel:
    """The `tbdy` law; `trilinear` with bow = 0; `elastic_plastic` with f_su <= f_y."""
    start = jnp.maximum(eps_sh, f_y / E_S)
    return Steel(f_y, _branch(start, eps_su, jnp.maximum(f_su - f_y, 0.0), bow))


def with_buckling(steel: Steel, slenderness: Real, nominal: Real) -> tuple[Steel, Array]:
    """The law of Yalçın and Saatcioglu in compression, and the strain at which the bar buckles.

    Slenderness is hoop spacing over bar diameter. The published end strain jumps at 8, so the
    `nominal` slenderness picks the branch and samples never cross the jump.
    """
    f_y, tension = steel.f_y, steel.hardening
    eps_y, log = f_y / E_S, jnp.log(slenderness)

    end = eps_y + (tension.end - eps_y) * jnp.minimum(6 * jnp.exp(-0.4 * slenderness), 1.0)
    gain = tension.gain * jnp.minimum(48 * jnp.exp(-0.9 * slenderness), 1.0)
    middling = _branch(tension.start, end, gain, 1.0)

    slender_end = eps_y * jnp.maximum(40 - 6 * log, 1.0)
    softening = jnp.maximum(11_000 * log - 23_000, 1.0)
    loss = jnp.maximum(f_y * (1 - 28 * jnp.exp(-1.7 * log)), 1e-3)
    loss = jnp.where(11_000 * log > 23_000, loss, 1e-3)
    slender = Branch(eps_y, softening / loss, -loss, 0.0)

    def by_branch(stocky: Real, between: Real, beyond: Real) -> Array:
        return jnp.where(nominal < STOCKY, stocky, jnp.where(nominal <= SLENDER, between, beyond))

    buckled = Branch(*map(by_branch, tension, middling, slender))
    return steel._replace(buckled=buckled), by_branch(1e3, end, slender_end)
