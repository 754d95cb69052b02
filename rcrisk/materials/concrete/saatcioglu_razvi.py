"""The law of Saatcioglu and Razvi (1992). Its constants need stresses in MPa.

    gain = k_gain p_e^(1 - k_exponent) / f; f_cc = f (1 + gain); eps_cc = eps_co (1 + 5 gain)
    stress = f_cc (2 x - x^2)^(1 / (1 + 2 gain)), with x = strain / eps_cc

Then a line through 0.85 f_cc at k_softening rho eps_cc + 0.0038, down to 0.2 f_cc at eps_cu.
"""

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import Real, power, root
from rcrisk.base.language import label
from rcrisk.materials.concrete import hognestad
from rcrisk.materials.concrete.curve import Curve, descent, fitted, integrated
from rcrisk.materials.concrete.law import Cage, Coefficient, Concrete, ConcreteLaw, Fitted

RESIDUAL = 0.2
# eps_85 falls to eps_cc for weak concrete with sparse hoops; it is kept this far beyond it.
SHORTEST_FALL = 1e-4
# Weak concrete in heavy hoops would otherwise last to strains near 1.
MAX_EPS_CU = 0.3
# The rise starts with an infinite slope, so it is cut at these shares of eps_cc.
RISE_CUTS = (0.015, 0.16, 1.0)


def equivalent_pressure(cage: Cage, k_beta: Real) -> Real:
    """The uniform lateral pressure that has the hoops' effect, MPa."""
    if cage.circular:
        return cage.rho_s * cage.f_yw / 2
    (_, top, _), (_, bottom, _), (_, side, _) = cage.gaps()

    def weighted(length: Real, rho: Real, gap: Real) -> Real:
        pressure = rho * cage.f_yw
        beta = k_beta * length / root(gap * cage.spacing * pressure)
        return jnp.minimum(beta, 1.0) * pressure * length

    across = weighted(cage.width, cage.rho_y, jnp.maximum(top, bottom))
    return (across + weighted(cage.height, cage.rho_x, side)) / (cage.width + cage.height)


def core(concrete: Concrete, cage: Cage) -> Fitted:
    f, k = concrete.f, concrete.coefficients
    gain = k["k_gain"] * power(equivalent_pressure(cage, k["k_beta"]), 1 - k["k_exponent"]) / f
    f_cc, eps_cc = f * (1 + gain), concrete.eps_co * (1 + 5 * gain)
    rho = (cage.rho_y * cage.width + cage.rho_x * cage.height) / (cage.width + cage.height)
    fall = k["k_softening"] * rho * eps_cc + hognestad.EPS_CU - eps_cc
    slope = 0.15 * f_cc / jnp.maximum(fall, SHORTEST_FALL)
    line, flat = descent(eps_cc, f_cc, slope, RESIDUAL * f_cc)

    def rise(strain: Array) -> Array:
        x = strain / eps_cc
        return f_cc * power(x * (2 - x), 1 / (1 + 2 * gain))

    rising = fitted(rise, [eps_cc * cut for cut in RISE_CUTS])[:-1]
    pieces = integrated(*rising, line, flat)
    curve = Curve(pieces, f_cc, eps_cc, jnp.minimum(flat.start, MAX_EPS_CU))
    return Fitted(curve, (fall < SHORTEST_FALL) | (flat.start > MAX_EPS_CU))


ConcreteLaw(
    name="saatcioglu_razvi",
    source=label("Saatcioglu and Razvi (1992)"),
    cover=hognestad.cover,
    core=core,
    tested=(20, 45),
    coefficients={
        "k_beta": Coefficient(0.26),
        "k_gain": Coefficient(6.7),
        "k_exponent": Coefficient(0.17, below=1.0, fitted=False),  # it does nearly what k_gain does
        "k_softening": Coefficient(260.0),
    },
).register()
