"""Buckling of bars in compression, after Yalçın and Saatcioglu (2000). Stresses are in MPa.

The slenderness L is the hoop spacing over the bar's diameter.

    below 4.5   as in tension
    4.5 to 8    a parabola to f_y + 48 e^(-0.9 L) (f_su - f_y), at
                eps_y + 6 e^(-0.4 L) (eps_su - eps_y)
    above 8     falls at 11000 ln L - 23000 to 28 L^-1.7 f_y, and ends at eps_y (40 - 6 ln L)
"""

import jax
import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import Real
from rcrisk.materials.steel.law import SHORTEST_HARDENING, Branch, Steel

STOCKY, SLENDER = 4.5, 8.0


def with_buckling(steel: Steel, slenderness: Real, nominal: Real) -> tuple[Steel, Array]:
    """The steel with its law in compression, and the strain at which the bar buckles.

    The published end strain jumps at 8, so the `nominal` slenderness picks the branch and samples
    never cross the jump.
    """
    f_y, tension = steel.f_y, steel.hardening
    eps_y, log, higher = steel.yield_strain, jnp.log(slenderness), (0.0,) * (len(tension.terms) - 2)

    end = eps_y + (tension.end - eps_y) * jnp.minimum(6 * jnp.exp(-0.4 * slenderness), 1.0)
    gain = sum(tension.terms) * jnp.minimum(48 * jnp.exp(-0.9 * slenderness), 1.0)
    per_strain = 1 / jnp.maximum(end - tension.start, SHORTEST_HARDENING)
    middling = Branch(tension.start, per_strain, (2 * gain, -gain, *higher))

    slender_end = eps_y * jnp.maximum(40 - 6 * log, 1.0)
    softening = jnp.maximum(11_000 * log - 23_000, 1.0)
    loss = jnp.maximum(f_y * (1 - 28 * jnp.exp(-1.7 * log)), 1e-3)
    loss = jnp.where(11_000 * log > 23_000, loss, 1e-3)
    slender = Branch(eps_y, softening / loss, (-loss, 0.0, *higher))

    def by_branch(stocky: Real, between: Real, beyond: Real) -> Array:
        return jnp.where(nominal < STOCKY, stocky, jnp.where(nominal <= SLENDER, between, beyond))

    buckled = jax.tree.map(by_branch, tension, middling, slender)
    return steel._replace(buckled=buckled), by_branch(1e3, end, slender_end)
