"""The modified Kent-Park law (Park, Priestley and Gill 1982), in the design form of Gündüz.

A parabola to K f at K eps_co, then a line of slope -f psi_c down to 0.2 K f:

    K = 1 + k_strength rho_h f_yw / f, with twice that gain in a circle
    psi_c = (K - 0.5) / (eps_50u + k_ductility rho_h sqrt(side / s) - K eps_co)

Stresses are in MPa, which the constants of eps_50u need. The cover has K = 1 and no hoops.
"""

import jax.numpy as jnp

from rcrisk.base.arrays import Real, root
from rcrisk.base.language import label
from rcrisk.materials.concrete.curve import Curve, cut_off, descent, integrated, rising_parabola
from rcrisk.materials.concrete.law import Cage, Coefficient, Concrete, ConcreteLaw, Fitted

MAX_HOOP_RATIO = 0.03
MAX_EPS_CU = 0.03
RESIDUAL = 0.2
# eps_50u has a pole at 6.9 MPa. Weaker concrete than this keeps this strength's value, 0.033.
WEAKEST = 8.0
# The fall to half strength takes at least this much strain, which keeps its slope finite.
SHORTEST_FALL = 1e-4


def eps_50u(f_u: Real) -> Real:
    """The strain at which unconfined concrete has fallen to half its strength."""
    f_u = jnp.maximum(f_u, WEAKEST)
    return (3 + 0.29 * f_u) / (145 * f_u - 1000)


def cover(concrete: Concrete) -> Fitted:
    f_u, eps_co, gone = concrete.f_cover, concrete.eps_co, concrete.eps_spall
    fall = eps_50u(f_u) - eps_co
    slope = 0.5 * f_u / jnp.maximum(fall, SHORTEST_FALL)
    stresses = (rising_parabola(f_u, eps_co), *descent(eps_co, f_u, slope, RESIDUAL * f_u))
    pieces = integrated(*cut_off(stresses, gone))
    curve = Curve(pieces, f_u, eps_co, gone, drops=True)
    return Fitted(curve, (f_u < WEAKEST) | (fall < SHORTEST_FALL))


def core(concrete: Concrete, cage: Cage) -> Fitted:
    f, k = concrete.f, concrete.coefficients
    rho_h = jnp.minimum(cage.rho_outside, MAX_HOOP_RATIO)
    gain = 1 + (2 if cage.circular else 1) * k["k_strength"] * rho_h * cage.f_yw / f
    side = jnp.minimum(cage.width, cage.height) + cage.hoop_diameter
    eps_50h = k["k_ductility"] * rho_h * root(side / cage.spacing)
    f_cc, eps_cc = gain * f, gain * concrete.eps_co
    fall = eps_50u(concrete.f_cover) + eps_50h - eps_cc
    psi_c = (gain - 0.5) / jnp.maximum(fall, SHORTEST_FALL)
    falling = descent(eps_cc, f_cc, f * psi_c, RESIDUAL * f_cc)
    pieces = integrated(rising_parabola(f_cc, eps_cc), *falling)
    eps_cu = jnp.minimum(eps_cc + 0.2 * gain / psi_c, MAX_EPS_CU)
    return Fitted(Curve(pieces, f_cc, eps_cc, eps_cu), fall < SHORTEST_FALL)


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
