"""TBDY 2018, the Turkish seismic code. Stresses are in MPa."""

import jax.numpy as jnp

from rcrisk.arrays import Real, root

# 7.3.5: the columns' M_r over the beams' at a joint.
STRONG_COLUMN_RATIO = 1.2
UNCONFINED_COLLAPSE_STRAIN = 0.0035


def collapse_strain(omega: Real, circular: bool) -> Real:
    """5.8.1: 0.0035 + 0.04 sqrt(omega), or 0.07 in a circle, and at most 0.018.

    `omega` is the effective confinement, alpha min(rho_x, rho_y) f_yw / f_c.
    """
    gain = (0.07 if circular else 0.04) * root(omega)
    return jnp.minimum(UNCONFINED_COLLAPSE_STRAIN + gain, 0.018)
