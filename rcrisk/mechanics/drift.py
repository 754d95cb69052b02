"""A best estimate of the drift at which a cantilever has lost its strength. Units are N and mm.

    drift = theta_y + c phi_p L_p (1 - L_p / (2 L_s))
    L_p = hinge_span L_s + hinge_depth h + hinge_slip d_b f_y / sqrt(f_c), at most L_s
    phi_p h / 0.1 = ((phi_u - phi_y) h / 0.1)^hinge_power
    phi_y = curvature at first yield * M_p / moment at first yield, at most phi_usable
    phi_u = phi_usable + hinge_beyond (phi_ultimate - phi_usable)

theta_y is TBDY's yield rotation. phi_u lies past the usable curvature, since a member outlasts the
spalling of one section. c is hinge_circle in a circle, and otherwise 1. With a hinge_power below 1
the drift grows less than in proportion to the section's ductility, as it does in tested columns.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp

from rcrisk.base.arrays import Real, power
from rcrisk.codes import tbdy2018

# The coefficients without a calibration. The first three are those of EN 1998-3's equation A.9,
# from memory. The last is assumed.
PUBLISHED_COEFFICIENTS = {
    "hinge_span": 1 / 30,
    "hinge_depth": 0.2,
    "hinge_slip": 0.11,
    "hinge_power": 1.0,
    "hinge_circle": 1.0,
    "hinge_beyond": 0.25,
}
_TYPICAL_PHI_P_H = 0.1  # the value of phi_p h on which `hinge_power` has no effect


class Cantilever(NamedTuple):
    """The part of a member from its plastic hinge to its point of contraflexure, in mm and MPa."""

    L_s: Real  # the shear span
    h: Real  # the depth of the section
    d_b: Real  # the diameter of the tension bars
    f_y: Real  # MPa
    f_c: Real  # MPa
    eta: Real  # the factor on the shear term of TBDY's yield rotation
    circular: Real  # 1 or 0
    coefficients: Mapping[str, Real]  # with the keys of PUBLISHED_COEFFICIENTS

    @property
    def drift_per_curvature(self) -> Real:
        """The drift per unit of plastic curvature, L_p (1 - L_p / (2 L_s)), in mm."""
        slip = self.d_b * self.f_y / self.f_c**0.5
        L_p = (
            self.coefficients["hinge_span"] * self.L_s
            + self.coefficients["hinge_depth"] * self.h
            + self.coefficients["hinge_slip"] * slip
        )
        # This is min(L_p, L_s), in a form that serves floats, NumPy and JAX alike.
        L_p = (L_p + self.L_s - abs(L_p - self.L_s)) / 2
        return L_p * (1 - L_p / (2 * self.L_s))

    def theta_y(self, phi_y: Real) -> Real:
        """Return the drift at yield by TBDY's equation 5.3, for a curvature in 1/mm."""
        terms = tbdy2018.theta_y_terms(
            phi_y, self.L_s, self.h, self.d_b, self.f_y, self.f_c, self.eta
        )
        return sum(terms)

    def drift(self, curve: Any) -> Real:
        """Return the drift in radians at the loss of strength, or 0 if there is no first yield.

        `curve` is the section's Capacity or Response, with curvatures in 1/m. The equations are at
        the head of this module.
        """
        coefficients = self.coefficients
        yields = curve.M_yield > 0
        usable = curve.curvature_usable / 1e3
        ultimate = curve.curvature_ultimate / 1e3
        peak_over_yield = curve.M_p / jnp.where(yields, curve.M_yield, 1.0)
        phi_y = jnp.minimum(curve.curvature_yield / 1e3 * peak_over_yield, usable)
        phi_u = usable + jnp.minimum(coefficients["hinge_beyond"], 1.0) * (ultimate - usable)
        typical_phi_p = _TYPICAL_PHI_P_H / self.h
        over_typical = (phi_u - phi_y) * self.h / _TYPICAL_PHI_P_H
        phi_p = typical_phi_p * power(over_typical, coefficients["hinge_power"])
        shape_factor = 1 + self.circular * (coefficients["hinge_circle"] - 1)
        plastic_drift = shape_factor * phi_p * self.drift_per_curvature
        return jnp.where(yields, self.theta_y(phi_y) + plastic_drift, 0.0)
