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

# The first three are those of EN 1998-3's equation A.9, from memory. The last is assumed.
PUBLISHED = {
    "hinge_span": 1 / 30,
    "hinge_depth": 0.2,
    "hinge_slip": 0.11,
    "hinge_power": 1.0,
    "hinge_circle": 1.0,
    "hinge_beyond": 0.25,
}
_TYPICAL = 0.1  # phi_p h, which the power leaves as it is


class Cantilever(NamedTuple):
    L_s: Real
    h: Real
    d_b: Real
    f_y: Real
    f_c: Real
    eta: Real
    circular: Real  # 1 or 0
    coefficients: Mapping[str, Real]

    @property
    def lever(self) -> Real:
        """The drift that a unit of plastic curvature gives."""
        k, slip = self.coefficients, self.d_b * self.f_y / self.f_c**0.5
        length = k["hinge_span"] * self.L_s + k["hinge_depth"] * self.h + k["hinge_slip"] * slip
        length = (length + self.L_s - abs(length - self.L_s)) / 2
        return length * (1 - length / (2 * self.L_s))

    def theta_y(self, phi_y: Real) -> Real:
        return sum(tbdy2018.theta_y_terms(phi_y, *self[:6]))

    def drift(self, curve: Any) -> Real:
        """`curve` has the fields of a Capacity. With no first yield, the drift is 0."""
        k, yields = self.coefficients, curve.M_yield > 0
        usable, last = curve.curvature_usable / 1e3, curve.curvature_ultimate / 1e3
        raised = curve.M_p / jnp.where(yields, curve.M_yield, 1.0)
        phi_y = jnp.minimum(curve.curvature_yield / 1e3 * raised, usable)
        phi_u = usable + jnp.minimum(k["hinge_beyond"], 1.0) * (last - usable)
        phi_p = _TYPICAL / self.h * power((phi_u - phi_y) * self.h / _TYPICAL, k["hinge_power"])
        plastic = (1 + self.circular * (k["hinge_circle"] - 1)) * phi_p * self.lever
        return jnp.where(yields, self.theta_y(phi_y) + plastic, 0.0)
