"""Chord rotations by EN 1998-3:2005, Annex A. None of it was checked against the official text.

Units are N, mm and MPa, with curvatures in 1/mm and rotations in radians.
"""

import numpy as np

from rcrisk.base.arrays import Real

# These two rules of theta_um are from memory.
MOST_SLENDER = 9.0  # a larger L_V / h counts as this
WALL_FACTOR = 0.6  # a wall has this share of the formula's value
# The shear term of a wall's yield rotation in equation A.11b, also from memory.
WALL_SHEAR_ROTATION = 0.0013


def V_Rc(f_c: Real, b_w: Real, d: Real, A_s: Real, sigma_cp: Real) -> Real:
    """Return the shear that cracks a web, in N: EN 1992-1-1, 6.2.2(1), with no partial factor.

        V_Rc = (max(0.18 k (100 rho f_c)^(1/3), 0.035 k^1.5 sqrt(f_c)) + 0.15 sigma_cp) b_w d
        k = min(1 + sqrt(200 / d), 2), and rho = min(A_s / (b_w d), 0.02)

    `b_w` is the web's width and `d` its effective depth, in mm. `A_s` is the area of the tension
    bars in mm². `sigma_cp` is the axial stress in MPa, which is positive in compression and counts
    up to 0.2 f_c. Under a large tension the result is 0.
    """
    k = np.minimum(1 + (200 / d) ** 0.5, 2.0)
    rho = np.minimum(A_s / (b_w * d), 0.02)
    v_min = 0.035 * k**1.5 * f_c**0.5
    without_axial = np.maximum(0.18 * k * (100 * rho * f_c) ** (1 / 3), v_min)
    from_axial = 0.15 * np.minimum(sigma_cp, 0.2 * f_c)
    return np.maximum(without_axial + from_axial, 0.0) * b_w * d


def theta_y_terms(
    phi_y: Real, L_V: Real, shift: Real, h: Real, d_b: Real, f_y: Real, f_c: Real, *, is_wall: bool
) -> tuple[Real, Real, Real]:
    """Return the yield rotations from bending, from shear and from the bars' slip: equation A.10b.

        theta_y = phi_y (L_V + a_V z) / 3 + 0.0014 (1 + 1.5 h / L_V) + phi_y d_b f_y / (8 sqrt(f_c))

    A wall has equation A.11b, in which the second term is 0.0013.

    `phi_y` is the curvature at first yield, in 1/mm. `L_V` is the shear span, `h` the section's
    depth and `d_b` the diameter of the tension bars, in mm. `shift` is a_V z: the lever arm in mm
    if the web cracks in shear before the bars yield, and else 0. `f_y` and `f_c` are in MPa.
    """
    bending = phi_y * (L_V + shift) / 3
    shear = WALL_SHEAR_ROTATION if is_wall else 0.0014 * (1 + 1.5 * h / L_V)
    slip = phi_y * d_b * f_y / (8 * f_c**0.5)
    return bending, shear, slip


def theta_um_factors(
    nu: Real, omega: Real, omega_prime: Real, f_c: Real, slenderness: Real, confinement: Real
) -> tuple[Real, ...]:
    """Return the five factors whose product is the ultimate chord rotation, by equation A.1.

        theta_um = 0.016 x 0.3^nu x (f_c omega' / omega)^0.225 x (L_V / h)^0.35 x 25^confinement

    The rotation is in radians, with gamma_el = 1 and no diagonal bars. `nu` is N / (b h f_c),
    positive in compression. `f_c` is in MPa.

    `omega` is the mechanical ratio A_s f_y / (b d f_c) of the tension and web bars, and
    `omega_prime` that of the compression bars; each counts as at least 0.01. `slenderness` is the
    shear span over the depth, L_V / h, and counts as at most 9. `confinement` is alpha rho_sx f_yw
    / f_c.
    """
    axial_factor = 0.3**nu
    bar_factor = (f_c * np.maximum(omega_prime, 0.01) / np.maximum(omega, 0.01)) ** 0.225
    span_factor = min(slenderness, MOST_SLENDER) ** 0.35
    hoop_factor = 25**confinement
    return 0.016, axial_factor, bar_factor, span_factor, hoop_factor
