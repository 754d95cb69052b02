"""A hinge's rotations by TBDY 2018 and EN 1998-3, for any number of samples.

The formulas take each sample's strengths, load and curve, and the sizes as they are drawn.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.codes import en1998_3, tbdy2018
from rcrisk.mechanics.idealised import Idealised
from rcrisk.members.hinge_section import HingeSection, area_above

Columns = Mapping[str, np.ndarray]
# What a sample brings to the codes' own laws. Coefficients and factors are the codes'.
_OWN_LAWS = ("strength_factor", "cover_strength_factor", "model_factor")


def for_tbdy(section: HingeSection, values: Columns) -> dict[str, np.ndarray]:
    """Every variable of the section's model, from those of the member's own."""
    count, model = len(values["f_c"]), section.model
    fixed = (*_OWN_LAWS, *model.law.coefficients)
    return {
        name: np.full(count, value) if name in fixed else values[name]
        for name, value in model.nominal.items()
    }


def at_expected_strengths(values: Columns) -> dict[str, np.ndarray]:
    factors = dict.fromkeys(("f_y", "f_su", "f_yw"), tbdy2018.EXPECTED_STEEL)
    factors["f_c"] = tbdy2018.EXPECTED_CONCRETE
    return {name: column * factors.get(name, 1.0) for name, column in values.items()}


class Rotations(NamedTuple):
    """In radians, and kNm². `working` has every number that the formulas take or give."""

    theta_y: Real
    EI_effective: Real
    theta_p: dict[str, Real]
    theta_y_en1998: Real
    theta_u: Real
    working: dict[str, object]

    def limits(self, plastic: bool) -> dict[str, np.ndarray]:
        """As rotations of the chord, or less each code's own at yield."""
        elastic = (not plastic) * self.theta_y
        found = {level: self.theta_p[level] + elastic for level in tbdy2018.DAMAGE_LEVELS}
        return found | {"theta_u": self.theta_u - plastic * self.theta_y_en1998}


def compression_width(section: HingeSection, neutral_axis: float) -> float:
    """b: the mean width above the neutral axis."""
    depth = min(max(neutral_axis, 0.01 * section.h), section.h)
    return area_above(section.model, depth) / depth


def rotations(section: HingeSection, values: Columns, got: Idealised, b: float) -> Rotations:
    """`values` are as `for_tbdy` gives them, and `got` their curves, which must all exist."""
    nominal, L_s, h, d_b = section.model.nominal, section.shear_span, section.h, section.d_b
    f_c, stronger, axial = values["f_c"], values["f_y"] / nominal["f_y"], 1e3 * values["axial"]
    f_y, phi_y, phi_u = (
        section.f_y * stronger,
        got.curvature_yield / 1e3,
        got.curvature_ultimate / 1e3,
    )
    yielding = tbdy2018.theta_y_terms(phi_y, L_s, h, d_b, f_y, f_c, section.eta)
    plastic = tbdy2018.theta_p_terms(phi_y, phi_u, L_s, h, d_b)

    gross, z = area_above(section.model, h), section.d - section.d_prime
    cracking = en1998_3.V_Rc(f_c, section.b_w, section.d, section.A_s, axial / gross)
    a_V = 1e6 * got.M_first >= L_s * cracking
    european = en1998_3.theta_y_terms(got.curvature_first / 1e3, L_s, a_V * z, h, d_b, f_y, f_c)
    per_force, nu = stronger * values["bar_area"] / (b * section.d * f_c), axial / (b * h * f_c)
    omega, omega_prime = section.tension * per_force, section.compression * per_force
    rho_sx = f_yw = 0 * f_c
    if section.model.confined:
        rho_sx = section.rho_sx * nominal["hoop_spacing"] / values["hoop_spacing"]
        f_yw = values["f_yw"]
    confinement = got.alpha * rho_sx * f_yw / f_c
    factors = en1998_3.theta_um_factors(nu, omega, omega_prime, f_c, L_s / h, confinement)
    factors += (en1998_3.WALL_FACTOR,) if section.wall else ()

    working = {name: getattr(section, name) for name in ("h", "d", "d_b", "b_w", "eta")}
    working |= {
        "f_c": f_c,
        "f_y": f_y,
        "f_yw": f_yw,
        "L_p": tbdy2018.hinge_length(h),
        "b": b,
        "z": z,
    }
    working |= {"V_Rc": cracking / 1e3, "a_V": 1 * a_V, "nu": nu, "omega": omega}
    working |= {"omega_prime": omega_prime, "rho_sx": rho_sx, "alpha": got.alpha}
    working |= {"omega_we": got.omega, "concrete_limit": got.concrete_limit}
    working |= {"M_first": got.M_first, "curvature_first": got.curvature_first}
    working |= {
        "theta_y": yielding,
        "theta_p": plastic,
        "theta_y_en1998": european,
        "theta_u": factors,
    }
    return Rotations(
        theta_y=sum(yielding),
        EI_effective=tbdy2018.EI_e(got.M_yield, L_s / 1e3, sum(yielding)),
        theta_p={name: share * sum(plastic) for name, share in tbdy2018.DAMAGE_LEVELS.items()},
        theta_y_en1998=sum(european),
        theta_u=math.prod(factors),
        working=working,
    )
