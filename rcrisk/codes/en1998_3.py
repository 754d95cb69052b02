"""EN 1998-3:2005, annex A: chord rotations. None of it was checked against the official text.

Units are N, mm and MPa, with curvatures in 1/mm. L_V is the shear span.
"""

import numpy as np

from rcrisk.base.arrays import Real

# These two are from memory.
MOST_SLENDER, WALL_FACTOR = 9.0, 0.6


def V_Rc(f_c: Real, b_w: Real, d: Real, A_s: Real, sigma_cp: Real) -> Real:
    """EN 1992-1-1, 6.2.2(1), with no partial factor: the shear that cracks a web."""
    k, rho = np.minimum(1 + (200 / d) ** 0.5, 2.0), np.minimum(A_s / (b_w * d), 0.02)
    stress = np.maximum(0.18 * k * (100 * rho * f_c) ** (1 / 3), 0.035 * k**1.5 * f_c**0.5)
    return np.maximum(stress + 0.15 * np.minimum(sigma_cp, 0.2 * f_c), 0.0) * b_w * d


def theta_y_terms(
    phi_y: Real, L_V: Real, shift: Real, h: Real, d_b: Real, f_y: Real, f_c: Real
) -> tuple[Real, Real, Real]:
    """A.10b: from bending, shear and slip. `shift` is a_V z: the lever arm if the web cracks."""
    slip = phi_y * d_b * f_y / (8 * f_c**0.5)
    return phi_y * (L_V + shift) / 3, 0.0014 * (1 + 1.5 * h / L_V), slip


def theta_um_factors(
    nu: Real, omega: Real, omega_prime: Real, f_c: Real, slenderness: Real, confinement: Real
) -> tuple[Real, ...]:
    """A.1, with gamma_el = 1 and no diagonal bars: the factors whose product is theta_um.

    `slenderness` is L_V / h, and `confinement` is alpha rho_sx f_yw / f_c.
    """
    bars = f_c * np.maximum(omega_prime, 0.01) / np.maximum(omega, 0.01)
    return 0.016, 0.3**nu, bars**0.225, min(slenderness, MOST_SLENDER) ** 0.35, 25**confinement
