"""The strains and rotations of a plastic hinge by TBDY 2018, the Turkish seismic code.

Units are mm and MPa, with curvatures in 1/mm and rotations in radians. The roots, and the outer
bracket of equation 5.6, were not checked against the official text.
"""

import jax.numpy as jnp

from rcrisk.base.arrays import Real, root

# 5.8.1: the concrete's strain at collapse prevention without hoops, and the most with them.
UNCONFINED_COLLAPSE_STRAIN = 0.0035
_MOST_COLLAPSE_STRAIN = 0.018
# Table 5.1: expected divided by characteristic strengths.
EXPECTED_CONCRETE = 1.3
EXPECTED_STEEL = 1.2
# Equation 5.3: eta, the factor on the shear term, for a wall. That of a beam or a column is 1.
WALL_ETA = 0.5
# Equations 5.6 to 5.8: each level's plastic rotation, divided by that of collapse prevention.
DAMAGE_LEVELS = {"limited": 0.0, "controlled": 0.75, "collapse": 1.0}


def eps_su(f_yk: float) -> float:
    """Return a bar's strain at its tensile strength by Annex 5A, from its `f_yk` in MPa.

    It is 0.12 for S220, which is taken as any steel below 300 MPa, and otherwise 0.08.
    """
    return 0.12 if f_yk < 300 else 0.08


def collapse_strain(omega: Real, circular: bool) -> Real:
    """Return the strain of a confined core at collapse prevention, by 5.8.1.

        eps_c = 0.0035 + 0.04 sqrt(omega), with 0.07 for 0.04 in a circle, and at most 0.018

    `omega` is the effective confinement, alpha min(rho_x, rho_y) f_yw / f_c.
    """
    coefficient = 0.07 if circular else 0.04
    strain = UNCONFINED_COLLAPSE_STRAIN + coefficient * root(omega)
    return jnp.minimum(strain, _MOST_COLLAPSE_STRAIN)


def hinge_length(h: Real) -> Real:
    """Return the plastic hinge length L_p = 0.5 h of a section of depth `h`, by 5.3.1.2."""
    return 0.5 * h


def theta_y_terms(
    phi_y: Real, L_s: Real, h: Real, d_b: Real, f_ye: Real, f_ce: Real, eta: Real
) -> tuple[Real, Real, Real]:
    """Return the yield rotations from bending, from shear and from the bars' slip: equation 5.3.

        theta_y = phi_y L_s / 3 + 0.0015 eta (1 + 1.5 h / L_s) + phi_y d_b f_ye / (8 sqrt(f_ce))

    `phi_y` is the effective yield curvature, in 1/mm. `L_s` is the shear span, `h` the section's
    depth and `d_b` the diameter of the tension bars, in mm. `f_ye` and `f_ce` are the expected
    strengths of the bars and the concrete, in MPa. `eta` is 1, or WALL_ETA.
    """
    slip = phi_y * d_b * f_ye / (8 * f_ce**0.5)
    bending = phi_y * L_s / 3
    shear = 0.0015 * eta * (1 + 1.5 * h / L_s)
    return bending, shear, slip


def EI_e(M_y: Real, L_s: Real, theta_y: Real) -> Real:
    """Return a member's effective stiffness in bending, by equation 5.2: M_y L_s / (3 theta_y).

    `theta_y` is the chord rotation at yield, in radians. With the yield moment `M_y` in kNm and the
    shear span `L_s` in m, the result is in kNm².
    """
    return M_y * L_s / (3 * theta_y)


def theta_p_terms(phi_y: Real, phi_u: Real, L_s: Real, h: Real, d_b: Real) -> tuple[Real, Real]:
    """Return the plastic rotation at collapse prevention in two parts: the hinge's, and bar slip.

    They are in radians, and add up to equation 5.6:

        theta_p = (2/3) [(phi_u - phi_y) L_p (1 - 0.5 L_p / L_s) + 4.5 phi_u d_b]

    `phi_y` is the effective yield curvature, and `phi_u` the curvature at the collapse strains, in
    1/mm. `L_s` is the shear span, `h` the section's depth and `d_b` the diameter of the tension
    bars, in mm. The hinge length L_p is h / 2.
    """
    L_p = hinge_length(h)
    hinge = 2 / 3 * (phi_u - phi_y) * L_p * (1 - 0.5 * L_p / L_s)
    slip = 2 / 3 * 4.5 * phi_u * d_b
    return hinge, slip
