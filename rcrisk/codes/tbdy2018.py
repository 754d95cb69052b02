"""TBDY 2018, the Turkish seismic code. Stresses are in MPa."""

import jax.numpy as jnp

from rcrisk.base.arrays import Real, root

UNCONFINED_COLLAPSE_STRAIN = 0.0035
# Table 5.1: expected over characteristic strengths.
EXPECTED_CONCRETE, EXPECTED_STEEL = 1.3, 1.2
WALL_ETA = 0.5
# Equations 5.6 to 5.8: each level's plastic rotation, over that of collapse prevention.
DAMAGE_LEVELS = {"limited": 0.0, "controlled": 0.75, "collapse": 1.0}


def eps_su(f_yk: float) -> float:
    """Annex 5A: the strain at the tensile strength, of S220 and of the stronger grades."""
    return 0.12 if f_yk < 300 else 0.08


def collapse_strain(omega: Real, circular: bool) -> Real:
    """5.8.1: 0.0035 + 0.04 sqrt(omega), or 0.07 in a circle, and at most 0.018.

    `omega` is the effective confinement, alpha min(rho_x, rho_y) f_yw / f_c.
    """
    gain = (0.07 if circular else 0.04) * root(omega)
    return jnp.minimum(UNCONFINED_COLLAPSE_STRAIN + gain, 0.018)


def hinge_length(h: Real) -> Real:
    """5.3.1.2: L_p, for a section of depth h."""
    return 0.5 * h


def theta_y_terms(
    phi_y: Real, L_s: Real, h: Real, d_b: Real, f_ye: Real, f_ce: Real, eta: Real
) -> tuple[Real, Real, Real]:
    """Equation 5.3: the yield rotation from bending, from shear and from the bars' slip.

    Lengths are in mm, and the effective yield curvature in 1/mm. `eta` is 1, or WALL_ETA.
    """
    slip = phi_y * d_b * f_ye / (8 * f_ce**0.5)
    return phi_y * L_s / 3, 0.0015 * eta * (1 + 1.5 * h / L_s), slip


def EI_e(M_y: Real, L_s: Real, theta_y: Real) -> Real:
    """Equation 5.2: the effective stiffness, in the units of M_y times those of L_s."""
    return M_y * L_s / (3 * theta_y)


def theta_p_terms(phi_y: Real, phi_u: Real, L_s: Real, h: Real, d_b: Real) -> tuple[Real, Real]:
    """Equation 5.6: the plastic rotation at collapse prevention, in the hinge and from slip.

    `phi_u` is the curvature at the collapse strains. Units are as in `theta_y_terms`.
    """
    L_p = hinge_length(h)
    return 2 / 3 * (phi_u - phi_y) * L_p * (1 - 0.5 * L_p / L_s), 2 / 3 * 4.5 * phi_u * d_b
