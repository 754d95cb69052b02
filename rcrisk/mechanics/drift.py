"""A best estimate of the drift at which a cantilever has lost its strength. Units are N and mm.

    drift = theta_y + c phi_p (1 - L_p / 2 L_s) L_p
    L_p = hinge_span L_s + hinge_depth h + hinge_slip d_b f_y / sqrt(f_c), at most L_s
    phi_p h / 0.1 = ((phi_u - phi_y) h / 0.1)^hinge_power

theta_y is TBDY's, and phi_y that of first yield times M_p over the moment there. phi_u is the
usable curvature, and the share hinge_beyond of the curve past it: a member outlasts the spalling of
one section. c is hinge_circle in a circle, and else 1. With a power below 1 the drift follows the
section's ductility less than in proportion, as that of tested columns does.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp

from rcrisk.base.arrays import Real, power
from rcrisk.codes import tbdy2018

# The coefficients without a calibration. The first three are those of EN 1998-3's equation A.9,
# from memory. The last is assumed.
PUBLISHED = {
    "hinge_span": 1 / 30,
    "hinge_depth": 0.2,
    "hinge_slip": 0.11,
    "hinge_power": 1.0,
    "hinge_circle": 1.0,
    "hinge_beyond": 0.25,
}
_TYPICAL_TURN = 0.1  # phi_p h, which the power leaves as it is


class Cantilever(NamedTuple):
    """A member from its hinge to its point of contraflexure."""

    L_s: Real  # the shear span
    h: Real  # the depth of the section
    d_b: Real  # the diameter of the tension bars
    f_y: Real  # MPa
    f_c: Real  # MPa
    eta: Real  # of TBDY's yield rotation
    circular: Real  # 1 or 0
    coefficients: Mapping[str, Real]  # with the keys of PUBLISHED

    @property
    def lever(self) -> Real:
        """The drift that a unit of plastic curvature gives: L_p (1 - L_p / 2 L_s)."""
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
        """Return the drift at the loss of strength, or 0 if the section has no first yield.

        `curve` has the fields of a Capacity.
        """
        coefficients = self.coefficients
        yields = curve.M_yield > 0
        usable = curve.curvature_usable / 1e3
        ultimate = curve.curvature_ultimate / 1e3
        peak_over_yield = curve.M_p / jnp.where(yields, curve.M_yield, 1.0)
        phi_y = jnp.minimum(curve.curvature_yield / 1e3 * peak_over_yield, usable)
        phi_u = usable + jnp.minimum(coefficients["hinge_beyond"], 1.0) * (ultimate - usable)
        typical_phi_p = _TYPICAL_TURN / self.h
        over_typical = (phi_u - phi_y) * self.h / _TYPICAL_TURN
        phi_p = typical_phi_p * power(over_typical, coefficients["hinge_power"])
        shape_factor = 1 + self.circular * (coefficients["hinge_circle"] - 1)
        plastic_drift = shape_factor * phi_p * self.lever
        return jnp.where(yields, self.theta_y(phi_y) + plastic_drift, 0.0)
