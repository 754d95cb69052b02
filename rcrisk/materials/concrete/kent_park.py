"""The modified Kent-Park law (Park, Priestley and Gill 1982), in the design form of Gündüz.

A parabola to K f at K eps_co, then a line of slope -f psi_c down to 0.2 K f:

    K = 1 + k_strength rho_h f_yw / f, with twice that gain in a circle
    psi_c = (K - 0.5) / (eps_50u + k_ductility rho_h sqrt(side / s) - K eps_co)
    eps_cu = K (0.2 / psi_c + eps_co)

The core is measured to the outside of the hoops: rho_h is their share of its volume, and `side` is
its smaller side. s is their spacing. Stresses are in MPa, which the constants of eps_50u need. The
cover has K = 1 and no hoops.
"""

import jax.numpy as jnp

from rcrisk.base.arrays import Real, root
from rcrisk.base.language import label
from rcrisk.materials.concrete.curve import Curve, cut_off, descent, integrated, rising_parabola
from rcrisk.materials.concrete.law import Cage, Coefficient, Concrete, ConcreteLaw, Fitted

MAX_HOOP_RATIO = 0.03  # the cap on rho_h
MAX_EPS_CU = 0.03
RESIDUAL_SHARE = 0.2  # the residual stress, as a fraction of the peak
# The formula for eps_50u has a pole at 6.9 MPa. Below this strength, in MPa, eps_50u stays at
# 0.033.
LEAST_STRENGTH = 8.0
# The least strain from the peak to half strength, which keeps the falling slope finite.
SHORTEST_FALL = 1e-4


def eps_50u(f_u: Real) -> Real:
    """Return the strain at which unconfined concrete has fallen to half its strength `f_u`.

    eps_50u = (3 + 0.29 f_u) / (145 f_u - 1000), with f_u in MPa and taken as at least 8
    """
    f_u = jnp.maximum(f_u, LEAST_STRENGTH)
    return (3 + 0.29 * f_u) / (145 * f_u - 1000)


def cover(concrete: Concrete) -> Fitted:
    """Return the Kent-Park curve of unconfined concrete, which drops to zero at eps_spall."""
    f_u, eps_co, eps_spall = concrete.f_cover, concrete.eps_co, concrete.eps_spall
    fall = eps_50u(f_u) - eps_co  # the strain from the peak to half of f_u
    slope = 0.5 * f_u / jnp.maximum(fall, SHORTEST_FALL)
    rising = rising_parabola(f_u, eps_co)
    falling, level = descent(eps_co, f_u, slope, RESIDUAL_SHARE * f_u)
    pieces = integrated(*cut_off([rising, falling, level], eps_spall))
    curve = Curve(pieces, peak_stress=f_u, peak_strain=eps_co, last_strain=eps_spall, drops=True)
    return Fitted(curve, extrapolated=(f_u < LEAST_STRENGTH) | (fall < SHORTEST_FALL))


def core(concrete: Concrete, cage: Cage) -> Fitted:
    """Return the modified Kent-Park curve of the concrete that `cage` confines.

    The equations are at the head of this module. rho_h and eps_cu are each capped at 0.03.
    """
    f, k = concrete.f, concrete.coefficients
    rho_h = jnp.minimum(cage.rho_outside, MAX_HOOP_RATIO)
    shape_factor = 2 if cage.circular else 1
    K = 1 + shape_factor * k["k_strength"] * rho_h * cage.f_yw / f
    side = jnp.minimum(cage.width, cage.height) + cage.hoop_diameter
    eps_50h = k["k_ductility"] * rho_h * root(side / cage.spacing)
    f_cc = K * f
    eps_cc = K * concrete.eps_co
    fall = eps_50u(concrete.f_cover) + eps_50h - eps_cc  # the strain from the peak to half of f
    psi_c = (K - 0.5) / jnp.maximum(fall, SHORTEST_FALL)
    falling, level = descent(eps_cc, f_cc, f * psi_c, RESIDUAL_SHARE * f_cc)
    pieces = integrated(rising_parabola(f_cc, eps_cc), falling, level)
    eps_cu = jnp.minimum(eps_cc + 0.2 * K / psi_c, MAX_EPS_CU)  # where 20 % of f_cc is lost
    curve = Curve(pieces, peak_stress=f_cc, peak_strain=eps_cc, last_strain=eps_cu)
    return Fitted(curve, extrapolated=fall < SHORTEST_FALL)


KENT_PARK = ConcreteLaw(
    name="kent_park",
    source=label("modified Kent-Park (Park, Priestley and Gill 1982) in the form of Gündüz"),
    cover=cover,
    core=core,
    tested=(16, 80),
    coefficients={
        "k_strength": Coefficient(lambda f_ck: 1.0 if f_ck < 50 else 0.75),
        "k_ductility": Coefficient(0.75),
    },
    eps_spall=0.004,
    core_outside_hoops=True,
    arches=False,
).register()
