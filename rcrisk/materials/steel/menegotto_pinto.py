"""Steel in cycles: Menegotto and Pinto (1973), with the hardening of Filippou and others (1983).

A branch starts at the last reversal (eps_r, stress_r), in the sense s. Stresses are in MPa.

    stress = stress_r + E_s (eps_t - eps_r) (b x + (1 - b) x / (1 + |x|^R)^(1 / R))
    x = (eps - eps_r) / (eps_t - eps_r)
    eps_t = (s g f_y (1 - b) - stress_r + E_s eps_r) / (E_s (1 - b))
    g = 1 + a ((eps_+ - eps_-) / (2 eps_y))^0.8, or 1 on the first branch
    R = R0 (1 - 0.925 xi / (0.15 + xi)), with xi = |eps_s - eps_t| / eps_y

eps_t is where the branch's two asymptotes meet. eps_+ and eps_- are the furthest reversals, at
first those of yield; eps_s is the one ahead. This is the law of OpenSees's Steel02.

That law forgets the curve that a reversal interrupts. After a small reversal it starts a new and
stiffer one, and overshoots the stress that the bar would have had. So here a bar that has turned
back by at most eps_y reloads elastically to the curve that it left, and goes on along it. From
2 eps_y on, which is the whole elastic range, it takes Steel02's new curve. In between, the curve's
parameters are interpolated, so that the stress has no jump as the reversal grows. `step` may be
given another size in place of 2 eps_y. This memory is rcrisk's rule, and not the authors'.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import Real, choose, clamp, power, when
from rcrisk.base.language import label

SOURCE = label(
    "Menegotto and Pinto (1973), with the hardening of Filippou, Popov and Bertero (1983)"
)
# The two constants by which R falls as the plastic strain xi grows: Steel02's cR1 and cR2.
R_FALL = 0.925, 0.15
# A reversal of less than this many yield strains is not recorded at all, so that the length of a
# solver's steps cannot decide whether it is seen.
_NEGLIGIBLE_REVERSAL = 0.1
# The strain from yield in one sense to yield in the other, in yield strains.
ELASTIC_RANGE = 2.0
_TINY_NUMBER = 1e-12  # keeps a logarithm or a quotient finite


class Transition(NamedTuple):
    """One Menegotto-Pinto curve, which bends from an elastic line to the line of hardening."""

    strain_r: Array  # eps_r, the strain at its origin
    stress_r: Array  # the stress there, in MPa
    span: Array  # |eps_t - eps_r|
    R: Array  # the sharpness of the bend between the two asymptotes

    def towards(self, other: "Transition", share: Array) -> "Transition":
        """Return the curve whose parameters lie `share` of the way from these to `other`'s."""
        pairs = zip(self, other, strict=True)
        return Transition(*(first + share * (second - first) for first, second in pairs))


class Branch(NamedTuple):
    """The path of a bar from one reversal to the next.

    After a large reversal, its curve has its origin at that reversal. After a small one, the origin
    lies further back, and the bar joins the curve along an elastic line.
    """

    sense: Array  # s: 1 if the strain grows, -1 if it falls, and 0 before the first branch
    start_strain: Array  # at the reversal
    start_stress: Array  # in MPa
    curve: Transition
    furthest: Array  # the furthest strain so far on that curve, on this branch or an earlier one


class SteelState(NamedTuple):
    """The history variables of a bar in cyclic loading."""

    strain: Array
    branch: Branch  # that it is on
    interrupted: Branch  # the one before, which ran in the other sense
    memory: Array  # how fully a reversal here would resume the interrupted curve, from 0 to 1
    max_strain: Array  # eps_+, the largest strain so far, and at least eps_y
    min_strain: Array  # eps_-, the least strain so far, and at most -eps_y


def _memory(interrupted: Branch, strain: Array, large_reversal: Real) -> Array:
    """Return how fully a bar that reversed at `strain` would resume `interrupted`, from 0 to 1.

    The memory is whole until the bar has turned back from the furthest point of that branch's curve
    by half of the strain `large_reversal`, and is gone at all of it. It is also gone once the bar
    has passed the curve's origin.
    """
    turned_back = interrupted.sense * (interrupted.furthest - strain)
    memory = clamp(2 * (1 - turned_back / large_reversal), 0.0, 1.0)
    is_within_curve = interrupted.sense * (strain - interrupted.curve.strain_r) > 0
    return jnp.where(is_within_curve, memory, 0.0)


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

    @property
    def yield_strain(self) -> Real:
        """The strain eps_y = f_y / E_s."""
        return self.f_y / self.modulus

    def unstrained(self) -> SteelState:
        """Return the state of a bar that has never been loaded."""
        eps_y = jnp.asarray(self.yield_strain)
        zero = jnp.zeros_like(eps_y)
        curve = Transition(strain_r=zero, stress_r=zero, span=eps_y, R=zero + self.R0)
        branch = Branch(
            sense=zero, start_strain=zero, start_stress=zero, curve=curve, furthest=zero
        )
        return SteelState(
            strain=zero,
            branch=branch,
            interrupted=branch,
            memory=zero,
            max_strain=eps_y,
            min_strain=-eps_y,
        )

    def stress(self, state: SteelState, strain: Array) -> Array:
        """Return the stress in MPa of a bar that goes from `state` to the trial `strain`."""
        return self._stress_on(self._branch_towards(state, strain), strain)

    def step(
        self, state: SteelState, strain: Array, large_reversal: Real = ELASTIC_RANGE
    ) -> tuple[SteelState, Array]:
        """Move a bar from `state` to `strain`, and return its new state and its stress in MPa.

        The bar has forgotten its interrupted curve once it has turned back by `large_reversal`
        yield strains. A negligible reversal changes the stress, but leaves the state as it is.
        """
        branch = self._branch_towards(state, strain)
        interrupted = choose(branch.sense != state.branch.sense, state.branch, state.interrupted)
        goes_further = branch.sense * (strain - branch.furthest) > 0
        moved = SteelState(
            strain=strain,
            branch=branch._replace(furthest=jnp.where(goes_further, strain, branch.furthest)),
            interrupted=interrupted,
            memory=_memory(interrupted, strain, large_reversal * self.yield_strain),
            max_strain=jnp.maximum(state.max_strain, strain),
            min_strain=jnp.minimum(state.min_strain, strain),
        )
        turned_back = state.branch.sense * (state.strain - strain)
        is_negligible = (turned_back > 0) & (turned_back < _NEGLIGIBLE_REVERSAL * self.yield_strain)
        return choose(is_negligible, state, moved), self._stress_on(branch, strain)

    def _stress_on(self, branch: Branch, strain: Array) -> Array:
        """Return the stress in MPa at `strain` on `branch`, by Menegotto and Pinto's equation.

        From the start of the branch the stress moves only in its sense, and at most elastically.
        """
        curve, b = branch.curve, self.hardening_ratio
        since_origin = strain - curve.strain_r
        x = jnp.abs(since_origin / curve.span)
        log_x = jnp.log(jnp.where(x > _TINY_NUMBER, x, _TINY_NUMBER))
        # `secant` is 1 / (1 + x^R)^(1 / R), in a form in which no power can overflow.
        rounding = jnp.log(1 + jnp.exp(-curve.R * jnp.abs(log_x))) / curve.R
        secant = jnp.exp(-rounding - jnp.where(log_x > 0, log_x, 0.0))
        on_curve = curve.stress_r + self.modulus * since_origin * (b + (1 - b) * secant)

        # Before the first branch there is no sense, and either serves.
        sense = jnp.where(branch.sense < 0, -1, 1).astype(on_curve.dtype)
        gain = sense * (on_curve - branch.start_stress)
        elastic_gain = sense * self.modulus * (strain - branch.start_strain)
        return branch.start_stress + sense * clamp(gain, 0.0, elastic_gain)

    def _branch_towards(self, state: SteelState, strain: Array) -> Branch:
        """Return the branch that leads from `state` to `strain`, which is new after a reversal."""
        sense = jnp.sign(strain - state.strain)
        reverses = (sense != 0) & (sense != state.branch.sense)
        return when(reverses, lambda: self._new_branch(state, sense), state.branch)

    def _new_branch(self, state: SteelState, sense: Array) -> Branch:
        """Return the branch that starts with a reversal at `state`, in the `sense` 1 or -1."""
        stress = self._stress_on(state.branch, state.strain)
        new_curve = self._new_curve(state, stress, sense)
        return Branch(
            sense=sense,
            start_strain=state.strain,
            start_stress=stress,
            curve=new_curve.towards(state.interrupted.curve, state.memory),
            furthest=state.strain + state.memory * (state.interrupted.furthest - state.strain),
        )

    def _new_curve(self, state: SteelState, stress_r: Array, sense: Array) -> Transition:
        """Return Steel02's curve from a reversal at `state` and `stress_r`, in the given sense."""
        eps_y, strain_r = self.yield_strain, state.strain
        strain_range = (state.max_strain - state.min_strain) / (2 * eps_y)
        growth = when(  # g - 1
            self.isotropic > 0, lambda: self.isotropic * power(strain_range, 0.8), 0 * strain_range
        )
        shift = (self.modulus * strain_r - stress_r) / (self.modulus * (1 - self.hardening_ratio))
        eps_t = sense * eps_y * jnp.where(state.branch.sense == 0, 1.0, 1 + growth) + shift

        eps_s = jnp.where(sense > 0, state.max_strain, state.min_strain)
        xi = jnp.abs(eps_s - eps_t) / eps_y
        largest_fall, xi_at_half_fall = R_FALL
        return Transition(
            strain_r=strain_r,
            stress_r=stress_r,
            span=jnp.maximum(jnp.abs(eps_t - strain_r), _TINY_NUMBER),
            R=self.R0 * (1 - largest_fall * xi / (xi_at_half_fall + xi)),
        )
