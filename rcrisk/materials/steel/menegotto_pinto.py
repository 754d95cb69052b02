"""Steel in cycles: Menegotto and Pinto (1973), with the hardening of Filippou and others (1983).

A branch starts at the last reversal (eps_r, stress_r), in the sense s. Stresses are in MPa.

    stress = stress_r + E_s (eps_t - eps_r) (b x + (1 - b) x / (1 + |x|^R)^(1 / R))
    x = (eps - eps_r) / (eps_t - eps_r)
    eps_t = (s g f_y (1 - b) - stress_r + E_s eps_r) / (E_s (1 - b))
    g = 1 + a ((eps_+ - eps_-) / 2 eps_y)^0.8, or 1 on the first branch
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
_TINY = 1e-12  # keeps a logarithm or a quotient finite


class Excursion(NamedTuple):
    """One branch of the curve, from a reversal onwards."""

    sense: Array  # s: 1 or -1, and 0 before the first branch
    strain_r: Array
    stress_r: Array
    per_strain: Array  # 1 / |eps_t - eps_r|
    R: Array
    most: Array  # eps_+
    least: Array  # eps_-


class SteelState(NamedTuple):
    """All that a bar remembers of its history: its last strain, and the branch that it is on."""

    strain: Array
    branch: Excursion


class MenegottoPinto(NamedTuple):
    """The cyclic law of a bar. `stress` tries a strain, and `step` goes there.

    Both are exact for a step of any size.
    """

    f_y: Real
    modulus: Real  # E_s
    hardening_ratio: Real  # b: the slope of hardening divided by E_s
    isotropic: Real  # a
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
            most=eps_y,
            least=-eps_y,
        )
        return SteelState(strain=zero, branch=branch)

    def stress(self, state: SteelState, strain: Array) -> Array:
        """Return the stress that the bar would have, if it went from its state to this strain."""
        return self._stress_on(self._branch_towards(state, strain), strain)

    def step(
        self, state: SteelState, strain: Array, slight: Real = 0.0
    ) -> tuple[SteelState, Array]:
        """Return the new state and the stress, in the order that `jax.lax.scan` takes.

        A bar that turns back by however little is on a new and stiffer branch when it goes on.
        So a turn of less than `slight` times the yield strain leaves the state as it is.
        """
        branch = self._branch_towards(state, strain)
        turned_back = state.branch.sense * (state.strain - strain)
        is_slight = (turned_back > 0) & (turned_back < slight * self.f_y / self.modulus)
        new_state = choose(is_slight, state, SteelState(strain, branch))
        return new_state, self._stress_on(branch, strain)

    def _stress_on(self, branch: Excursion, strain: Array) -> Array:
        """Return the stress at a strain on a branch."""
        b = self.hardening_ratio
        since_reversal = strain - branch.strain_r
        x = jnp.abs(since_reversal * branch.per_strain)
        log_x = jnp.log(jnp.where(x > _TINY, x, _TINY))
        # `secant` is 1 / (1 + x^R)^(1 / R), in a form in which no power can overflow.
        rounding = jnp.log(1 + jnp.exp(-branch.R * jnp.abs(log_x))) / branch.R
        secant = jnp.exp(-rounding - jnp.where(log_x > 0, log_x, 0.0))
        return branch.stress_r + self.modulus * since_reversal * (b + (1 - b) * secant)

    def _branch_towards(self, state: SteelState, strain: Array) -> Excursion:
        """Return the branch that leads to a strain: the present one, unless the bar turns back."""
        sense = jnp.sign(strain - state.strain)
        reverses = (sense != 0) & (sense != state.branch.sense)
        return when(reverses, lambda: self._new_branch(state, sense), state.branch)

    def _new_branch(self, state: SteelState, sense: Array) -> Excursion:
        """Return the branch that starts where the bar is now, and goes in this sense."""
        old_branch = state.branch
        eps_y = self.f_y / self.modulus
        strain_r = state.strain
        stress_r = self._stress_on(old_branch, strain_r)
        most = jnp.maximum(old_branch.most, strain_r)
        least = jnp.minimum(old_branch.least, strain_r)

        strain_range = (most - least) / (2 * eps_y)
        growth = when(  # g - 1
            self.isotropic > 0, lambda: self.isotropic * power(strain_range, 0.8), 0 * strain_range
        )
        shift = (self.modulus * strain_r - stress_r) / (self.modulus * (1 - self.hardening_ratio))
        eps_t = sense * eps_y * jnp.where(old_branch.sense == 0, 1.0, 1 + growth) + shift

        eps_s = jnp.where(sense > 0, most, least)
        xi = jnp.abs(eps_s - eps_t) / eps_y
        largest_fall, xi_at_half_fall = R_FALL
        return Excursion(
            sense=sense,
            strain_r=strain_r,
            stress_r=stress_r,
            per_strain=1 / jnp.maximum(jnp.abs(eps_t - strain_r), _TINY),
            R=self.R0 * (1 - largest_fall * xi / (xi_at_half_fall + xi)),
            most=most,
            least=least,
        )
