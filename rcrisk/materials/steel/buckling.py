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

# The slenderness below which a bar does not buckle, and that above which its stress falls after
# yield.
STOCKY_LIMIT = 4.5
SLENDER_LIMIT = 8.0
# The buckling strain given to a stocky bar. No section reaches it.
_UNREACHABLE_STRAIN = 1e3
# The least stress that a slender bar loses, in MPa, so that its falling branch has a length.
_LEAST_LOSS = 1e-3


def with_buckling(steel: Steel, slenderness: Real, nominal: Real) -> tuple[Steel, Array]:
    """Return `steel` with a buckling law in compression, and the strain at which the bar buckles.

    `slenderness` is the sample's hoop spacing / bar diameter, and `nominal` is the same as drawn.
    The published end strain jumps at a slenderness of 8. So `nominal` chooses among the three
    formulas, and samples never cross the jump.
    """
    tension = steel.hardening
    eps_y = steel.yield_strain
    log_slenderness = jnp.log(slenderness)
    # All three branches must have as many terms, so that one can be chosen term by term.
    higher_terms = (0.0,) * (len(tension.terms) - 2)

    # From 4.5 to 8. Neither its end strain nor its gain may exceed that in tension.
    middle_end = eps_y + (tension.end - eps_y) * jnp.minimum(6 * jnp.exp(-0.4 * slenderness), 1.0)
    gain = sum(tension.terms) * jnp.minimum(48 * jnp.exp(-0.9 * slenderness), 1.0)
    middle = Branch(
        start=tension.start,
        per_strain=1 / jnp.maximum(middle_end - tension.start, SHORTEST_HARDENING),
        terms=(2 * gain, -gain, *higher_terms),
    )

    # Above 8. The published slope falls only from L = 8.09, and below that the stress stays level.
    slender_end = eps_y * jnp.maximum(40 - 6 * log_slenderness, 1.0)
    softening = jnp.maximum(11_000 * log_slenderness - 23_000, 1.0)
    loss = jnp.maximum(steel.f_y * (1 - 28 * jnp.exp(-1.7 * log_slenderness)), _LEAST_LOSS)
    loss = jnp.where(11_000 * log_slenderness > 23_000, loss, _LEAST_LOSS)
    slender = Branch(start=eps_y, per_strain=softening / loss, terms=(-loss, 0.0, *higher_terms))

    def by_slenderness(if_stocky: Real, if_middle: Real, if_slender: Real) -> Array:
        return jnp.where(
            nominal < STOCKY_LIMIT,
            if_stocky,
            jnp.where(nominal <= SLENDER_LIMIT, if_middle, if_slender),
        )

    buckled = jax.tree.map(by_slenderness, tension, middle, slender)
    return steel._replace(buckled=buckled), by_slenderness(
        _UNREACHABLE_STRAIN, middle_end, slender_end
    )
