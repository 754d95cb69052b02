"""Steel in cycles: Menegotto and Pinto (1973), with the hardening of Filippou and others (1983).

A branch starts at the last reversal (eps_r, stress_r), in the sense s. Stresses are in MPa.

    stress = stress_r + E_s (eps_t - eps_r) (b x + (1 - b) x / (1 + |x|^R)^(1 / R))
    x = (eps - eps_r) / (eps_t - eps_r)
    eps_t = (s g f_y (1 - b) - stress_r + E_s eps_r) / (E_s (1 - b))
    g = 1 + a ((eps_+ - eps_-) / 2 eps_y)^0.8, or 1 on the first branch
    R = R0 (1 - 0.925 xi / (0.15 + xi)), with xi = |eps_s - eps_t| / eps_y

eps_+ and eps_- are the furthest reversals, at first those of yield; eps_s is the one ahead.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import Real, choose, power, when
from rcrisk.base.language import label

SOURCE = label(
    "Menegotto and Pinto (1973), with the hardening of Filippou, Popov and Bertero (1983)"
)
R_FALL = 0.925, 0.15
_TINY = 1e-12  # strain


class Excursion(NamedTuple):
    """One branch. Before the first, `sense` is 0."""

    sense: Array
    strain_r: Array
    stress_r: Array
    per_strain: Array  # x for a unit of strain
    R: Array
    most: Array  # eps_+
    least: Array


class SteelState(NamedTuple):
    strain: Array
    branch: Excursion


class MenegottoPinto(NamedTuple):
    """`stress` tries a strain, and `step` goes there. Both are exact for any step."""

    f_y: Real
    modulus: Real
    hardening_ratio: Real  # b
    isotropic: Real  # a
    R0: Real

    def unstrained(self) -> SteelState:
        eps_y = jnp.asarray(self.f_y / self.modulus)
        zero = jnp.zeros_like(eps_y)
        return SteelState(
            zero, Excursion(zero, zero, zero, 1 / eps_y, zero + self.R0, eps_y, -eps_y)
        )

    def _on(self, branch: Excursion, strain: Array) -> Array:
        moved, b = strain - branch.strain_r, self.hardening_ratio
        size = jnp.abs(moved * branch.per_strain)
        log = jnp.log(jnp.where(size > _TINY, size, _TINY))
        # 1 / (1 + |x|^R)^(1 / R), in a form in which no power can overflow.
        rounding = jnp.log(1 + jnp.exp(-branch.R * jnp.abs(log))) / branch.R
        secant = jnp.exp(-rounding - jnp.where(log > 0, log, 0.0))
        return branch.stress_r + self.modulus * moved * (b + (1 - b) * secant)

    def _reversed(self, state: SteelState, sense: Array) -> Excursion:
        old, strain_r = state.branch, state.strain
        eps_y, stress_r = self.f_y / self.modulus, self._on(old, strain_r)
        most, least = jnp.maximum(old.most, strain_r), jnp.minimum(old.least, strain_r)
        span = (most - least) / (2 * eps_y)
        grown = when(self.isotropic > 0, lambda: self.isotropic * power(span, 0.8), 0 * span)
        shift = (self.modulus * strain_r - stress_r) / (self.modulus * (1 - self.hardening_ratio))
        target = sense * eps_y * jnp.where(old.sense == 0, 1.0, 1 + grown) + shift
        xi = jnp.abs(jnp.where(sense > 0, most, least) - target) / eps_y
        per_strain = 1 / jnp.maximum(jnp.abs(target - strain_r), _TINY)
        R = self.R0 * (1 - R_FALL[0] * xi / (R_FALL[1] + xi))
        return Excursion(sense, strain_r, stress_r, per_strain, R, most, least)

    def _branch(self, state: SteelState, strain: Array) -> Excursion:
        sense = jnp.sign(strain - state.strain)
        reverses = (sense != 0) & (sense != state.branch.sense)
        return when(reverses, lambda: self._reversed(state, sense), state.branch)

    def stress(self, state: SteelState, strain: Array) -> Array:
        return self._on(self._branch(state, strain), strain)

    def step(
        self, state: SteelState, strain: Array, slight: Real = 0.0
    ) -> tuple[SteelState, Array]:
        """The new state and the stress, in the order that `jax.lax.scan` takes.

        A bar that turns back by however little is on a new and stiffer branch when it goes on.
        A turn of less than `slight` times the yield strain leaves the state as it is.
        """
        branch = self._branch(state, strain)
        back = state.branch.sense * (state.strain - strain)
        forgotten = (back > 0) & (back < slight * self.f_y / self.modulus)
        return choose(forgotten, state, SteelState(strain, branch)), self._on(branch, strain)
