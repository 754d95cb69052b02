"""Steel in cycles: Menegotto and Pinto (1973), with the hardening of Filippou and others (1983).

A branch starts at the last reversal (eps_r, stress_r), in the sense s. Stresses are in MPa.

    stress = stress_r + E_s (eps_t - eps_r) (b x + (1 - b) x / (1 + |x|^R)^(1 / R))
    x = (eps - eps_r) / (eps_t - eps_r)
    eps_t = (s g f_y (1 - b) - stress_r + E_s eps_r) / (E_s (1 - b))
    g = 1 + a ((eps_+ - eps_-) / (2 eps_y))^0.8, or 1 on the first branch
    R = R0 (1 - 0.925 xi / (0.15 + xi)), with xi = |eps_s - eps_t| / eps_y

eps_t is where the branch's two asymptotes meet. eps_+ and eps_- are the furthest reversals, at
first those of yield; eps_s is the one ahead. This is the law of OpenSees's Steel02.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import Real, choose, power, when
from rcrisk.base.language import label

SOURCE = label(
    "Menegotto and Pinto (1973), with the hardening of Filippou, Popov and Bertero (1983)"
)
# The two constants by which R falls as the plastic strain xi grows: Steel02's cR1 and cR2.
R_FALL = 0.925, 0.15
_TINY_NUMBER = 1e-12  # keeps a logarithm or a quotient finite


class Excursion(NamedTuple):
    """One branch of a Menegotto-Pinto curve, from a strain reversal onwards."""

    sense: Array  # s: 1 if the strain grows, -1 if it falls, and 0 before the first branch
    strain_r: Array  # eps_r, the strain at the reversal
    stress_r: Array  # the stress there, in MPa
    per_strain: Array  # 1 / |eps_t - eps_r|
    R: Array  # the sharpness of the bend between the two asymptotes
    max_strain: Array  # eps_+, the largest strain at any reversal, and at least eps_y
    min_strain: Array  # eps_-, the least strain at any reversal, and at most -eps_y


class SteelState(NamedTuple):
    """The history variables of a bar in cyclic loading: its current strain and branch."""

    strain: Array
    branch: Excursion


class MenegottoPinto(NamedTuple):
    """The Menegotto-Pinto law of a bar in cyclic loading. Stresses are in MPa.

    `stress` evaluates a trial strain, and `step` also returns the bar's new state. Both are exact
    for a strain increment of any size.
    """

    f_y: Real
    modulus: Real  # E_s
    hardening_ratio: Real  # b: the slope of hardening divided by E_s
    isotropic: Real  # a: the coefficient of isotropic hardening
    R0: Real  # the sharpness of the first yield

    def unstrained(self) -> SteelState:
        """Return the state of a bar that has never been loaded."""
        eps_y = jnp.asarray(self.f_y / self.modulus)
        zero = jnp.zeros_like(eps_y)
        branch = Excursion(
            sense=zero,
            strain_r=zero,
            stress_r=zero,
            per_strain=1 / eps_y,
            R=zero + self.R0,
            max_strain=eps_y,
            min_strain=-eps_y,
        )
        return SteelState(strain=zero, branch=branch)

    def stress(self, state: SteelState, strain: Array) -> Array:
        """Return the stress in MPa of a bar that goes from `state` to the trial `strain`."""
        return self._stress_on(self._branch_towards(state, strain), strain)

    def step(
        self, state: SteelState, strain: Array, min_reversal: Real = 0.0
    ) -> tuple[SteelState, Array]:
        """Move a bar from `state` to `strain`, and return its new state and its stress in MPa.

        Any reversal, however small, puts the bar on a new and stiffer branch when loading resumes.
        So a reversal of less than `min_reversal` times the yield strain leaves the state unchanged.
        """
        branch = self._branch_towards(state, strain)
        turned_back = state.branch.sense * (state.strain - strain)
        is_negligible = (turned_back > 0) & (turned_back < min_reversal * self.f_y / self.modulus)
        new_state = choose(is_negligible, state, SteelState(strain, branch))
        return new_state, self._stress_on(branch, strain)

    def _stress_on(self, branch: Excursion, strain: Array) -> Array:
        """Return the stress in MPa at `strain` on `branch`, by Menegotto and Pinto's equation."""
        b = self.hardening_ratio
        since_reversal = strain - branch.strain_r
        x = jnp.abs(since_reversal * branch.per_strain)
        log_x = jnp.log(jnp.where(x > _TINY_NUMBER, x, _TINY_NUMBER))
        # `secant` is 1 / (1 + x^R)^(1 / R), in a form in which no power can overflow.
        rounding = jnp.log(1 + jnp.exp(-branch.R * jnp.abs(log_x))) / branch.R
        secant = jnp.exp(-rounding - jnp.where(log_x > 0, log_x, 0.0))
        return branch.stress_r + self.modulus * since_reversal * (b + (1 - b) * secant)

    def _branch_towards(self, state: SteelState, strain: Array) -> Excursion:
        """Return the branch that leads from `state` to `strain`, which is new after a reversal."""
        sense = jnp.sign(strain - state.strain)
        reverses = (sense != 0) & (sense != state.branch.sense)
        return when(reverses, lambda: self._new_branch(state, sense), state.branch)

    def _new_branch(self, state: SteelState, sense: Array) -> Excursion:
        """Return the branch that starts with a reversal at `state`, in the `sense` 1 or -1."""
        old_branch = state.branch
        eps_y = self.f_y / self.modulus
        strain_r = state.strain
        stress_r = self._stress_on(old_branch, strain_r)
        max_strain = jnp.maximum(old_branch.max_strain, strain_r)
        min_strain = jnp.minimum(old_branch.min_strain, strain_r)

        strain_range = (max_strain - min_strain) / (2 * eps_y)
        growth = when(  # g - 1
            self.isotropic > 0, lambda: self.isotropic * power(strain_range, 0.8), 0 * strain_range
        )
        shift = (self.modulus * strain_r - stress_r) / (self.modulus * (1 - self.hardening_ratio))
        eps_t = sense * eps_y * jnp.where(old_branch.sense == 0, 1.0, 1 + growth) + shift

        eps_s = jnp.where(sense > 0, max_strain, min_strain)
        xi = jnp.abs(eps_s - eps_t) / eps_y
        largest_fall, xi_at_half_fall = R_FALL
        return Excursion(
            sense=sense,
            strain_r=strain_r,
            stress_r=stress_r,
            per_strain=1 / jnp.maximum(jnp.abs(eps_t - strain_r), _TINY_NUMBER),
            R=self.R0 * (1 - largest_fall * xi / (xi_at_half_fall + xi)),
            max_strain=max_strain,
            min_strain=min_strain,
        )
