"""A hinge's rotations by TBDY 2018 and EN 1998-3, for any number of samples at once.

The formulas take each sample's strengths, load and curve, and the sizes as they are drawn. Units
are N, mm and MPa unless a name's comment says otherwise, and rotations are in radians.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.codes import en1998_3, tbdy2018
from rcrisk.mechanics.idealised import Idealised
from rcrisk.members.hinge_section import HingeSection, area_above

# For each variable, its value in every sample.
Columns = Mapping[str, np.ndarray]
# These factors belong to the configured concrete law, so their samples are not applied to TBDY's.
_LAW_FACTORS = ("strength_factor", "cover_strength_factor", "model_factor")
# The compression zone counts as at least this share of the depth, so that it has a width.
_LEAST_COMPRESSED_SHARE = 0.01


def tbdy_variables(section: HingeSection, values: Columns) -> dict[str, np.ndarray]:
    """Return the samples of each variable for the hinge's model, which has TBDY's material laws.

    `values` has an array of samples for each of the member's variables. They are passed on, except
    for the concrete law's factors and coefficients, which stay at TBDY's nominal values.
    """
    sample_count = len(values["f_c"])
    columns = {}
    for name, nominal in section.model.nominal.items():
        if name in _LAW_FACTORS or name in section.model.law.coefficients:
            columns[name] = np.full(sample_count, nominal)
        else:
            columns[name] = values[name]
    return columns


def at_expected_strengths(values: Columns) -> dict[str, np.ndarray]:
    """Return `values` with the strengths raised to the expected ones of TBDY 2018, Table 5.1.

    f_c is multiplied by 1.3, and f_y, f_su and f_yw by 1.2. Other variables are unchanged.
    """
    factors = dict.fromkeys(("f_y", "f_su", "f_yw"), tbdy2018.EXPECTED_STEEL)
    factors["f_c"] = tbdy2018.EXPECTED_CONCRETE
    return {name: column * factors.get(name, 1.0) for name, column in values.items()}


class Rotations(NamedTuple):
    """A hinge's rotations in radians and its effective stiffness, with a value for each sample.

    The first three fields are by TBDY 2018, and the next two by EN 1998-3.
    """

    theta_y: Real  # the chord rotation at yield
    EI_effective: Real  # the effective stiffness in bending, in kNm²
    theta_p: dict[str, Real]  # the plastic rotation, for each level of damage
    theta_y_en1998: Real  # the chord rotation at yield
    theta_u: Real  # the chord rotation at failure, which includes that at yield
    working: dict[str, object]  # every number that the formulas take or give, for the report

    def limits(self, plastic: bool) -> dict[str, np.ndarray]:
        """Return the limiting rotation in radians of each TBDY damage level, and EN's `theta_u`.

        They are plastic rotations if `plastic`, and otherwise whole chord rotations. The two kinds
        differ by the yield rotation of the code that gives the limit.
        """
        # The levels are put in the code's order, since JAX sorts the keys of a record that it maps.
        theta_p = {level: self.theta_p[level] for level in tbdy2018.DAMAGE_LEVELS}
        if plastic:
            return theta_p | {"theta_u": self.theta_u - self.theta_y_en1998}
        of_chord = {level: rotation + self.theta_y for level, rotation in theta_p.items()}
        return of_chord | {"theta_u": self.theta_u}


def compression_width(section: HingeSection, neutral_axis: float) -> float:
    """Return b, the mean width in mm of the compression zone, which is `neutral_axis` mm deep."""
    depth = min(max(neutral_axis, _LEAST_COMPRESSED_SHARE * section.h), section.h)
    return area_above(section.model, depth) / depth


def rotations(section: HingeSection, values: Columns, curves: Idealised, b: float) -> Rotations:
    """Return a hinge's yield and limiting rotations in each sample, by TBDY 2018 and EN 1998-3.

    `values` has the samples of each variable, as `tbdy_variables` gives them. `curves` are their
    bilinear moment-curvature curves, which must all exist. `b` is the width of the compression
    zone, in mm.
    """
    nominal = section.model.nominal
    L_s, h, d_b = section.shear_span, section.h, section.d_b
    f_c = values["f_c"]
    f_y_over_nominal = values["f_y"] / nominal["f_y"]
    f_y = section.f_y * f_y_over_nominal
    axial = 1e3 * values["axial"]

    # TBDY 2018 takes the knee of the bilinear curve for yield.
    phi_y = curves.curvature_yield / 1e3
    phi_u = curves.curvature_ultimate / 1e3
    theta_y_terms = tbdy2018.theta_y_terms(phi_y, L_s, h, d_b, f_y, f_c, section.eta)
    theta_p_terms = tbdy2018.theta_p_terms(phi_y, phi_u, L_s, h, d_b)
    theta_y = sum(theta_y_terms)
    theta_p_collapse = sum(theta_p_terms)

    # EN 1998-3 takes first yield. a_V is 1 if the web cracks in shear before that, and else 0.
    z = section.d - section.d_prime
    gross_area = area_above(section.model, h)
    V_Rc = en1998_3.V_Rc(f_c, section.b_w, section.d, section.A_s, sigma_cp=axial / gross_area)
    a_V = 1 * (1e6 * curves.M_first >= L_s * V_Rc)
    phi_first = curves.curvature_first / 1e3
    theta_y_en1998_terms = en1998_3.theta_y_terms(
        phi_first, L_s, a_V * z, h, d_b, f_y, f_c, is_wall=section.wall
    )

    # The ultimate rotation of EN 1998-3.
    nu = axial / (b * h * f_c)
    omega_per_force = f_y_over_nominal * values["bar_area"] / (b * section.d * f_c)
    omega = section.tension * omega_per_force
    omega_prime = section.compression * omega_per_force
    if section.model.confined:
        rho_sx = section.rho_sx * nominal["hoop_spacing"] / values["hoop_spacing"]
        f_yw = values["f_yw"]
    else:
        rho_sx = f_yw = 0 * f_c
    confinement = curves.alpha * rho_sx * f_yw / f_c
    theta_u_factors = en1998_3.theta_um_factors(nu, omega, omega_prime, f_c, L_s / h, confinement)
    if section.wall:
        theta_u_factors += (en1998_3.WALL_FACTOR,)

    working = {
        "h": h,
        "d": section.d,
        "d_b": d_b,
        "b_w": section.b_w,
        "eta": section.eta,
        "wall": float(section.wall),
        "f_c": f_c,
        "f_y": f_y,
        "f_yw": f_yw,
        "L_p": tbdy2018.hinge_length(h),
        "b": b,
        "z": z,
        "V_Rc": V_Rc / 1e3,  # kN
        "a_V": a_V,
        "nu": nu,
        "omega": omega,
        "omega_prime": omega_prime,
        "rho_sx": rho_sx,
        "alpha": curves.alpha,
        "omega_we": curves.omega,
        "concrete_limit": curves.concrete_limit,
        "M_first": curves.M_first,  # kNm
        "curvature_first": curves.curvature_first,  # 1/m
        "theta_y": theta_y_terms,
        "theta_p": theta_p_terms,
        "theta_y_en1998": theta_y_en1998_terms,
        "theta_u": theta_u_factors,
    }
    theta_p = {level: share * theta_p_collapse for level, share in tbdy2018.DAMAGE_LEVELS.items()}
    return Rotations(
        theta_y=theta_y,
        EI_effective=tbdy2018.EI_e(curves.M_yield, L_s / 1e3, theta_y),
        theta_p=theta_p,
        theta_y_en1998=sum(theta_y_en1998_terms),
        theta_u=math.prod(theta_u_factors),
        working=working,
    )
