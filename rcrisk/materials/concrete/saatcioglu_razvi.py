"""The law of Saatcioglu and Razvi (1992). Its constants need stresses in MPa.

    gain = k_gain p_e^(1 - k_exponent) / f; f_cc = f (1 + gain); eps_cc = eps_co (1 + 5 gain)
    stress = f_cc (2 x - x^2)^(1 / (1 + 2 gain)), with x = strain / eps_cc

Then a line through 0.85 f_cc at k_softening rho eps_cc + 0.0038, down to 0.2 f_cc at eps_cu. rho
is the mean of the hoops' ratios in the two directions, weighted by the sides. The cover is
Hognestad's.
"""

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import Real, power, root
from rcrisk.base.language import label
from rcrisk.materials.concrete import hognestad
from rcrisk.materials.concrete.curve import Curve, descent, fit_quintics, integrated
from rcrisk.materials.concrete.law import Cage, Coefficient, Concrete, ConcreteLaw, Fitted

RESIDUAL_SHARE = 0.2  # the residual stress, as a fraction of the peak
# The least value of eps_85 - eps_cc, which would reach zero for weak concrete with sparse hoops.
SHORTEST_FALL = 1e-4
# Weak concrete in heavy hoops would otherwise last to strains near 1.
MAX_EPS_CU = 0.3
# The rising branch starts with an infinite slope, so it is fitted by three quintics. They end at
# these fractions of eps_cc.
RISE_CUTS = (0.015, 0.16, 1.0)


def equivalent_pressure(cage: Cage, k_beta: Real) -> Real:
    """Return Saatcioglu and Razvi's equivalent uniform lateral pressure p_e, in MPa.

    On a side of length b, with restrained bars a apart, hoops at a spacing s exert p = rho f_yw.
    The effective fraction of p is beta = min(1, k_beta sqrt(b^2 / (a s p))). p_e is the mean of
    beta p over the sides, weighted by b. In a circle, p_e = rho_s f_yw / 2.
    """
    if cage.circular:
        return cage.rho_s * cage.f_yw / 2
    top, bottom, sides = cage.held_bars()

    def force_on(side: Real, rho: Real, bar_spacing: Real) -> Real:
        """Return beta p b, in N/mm, for a side of the core of length `side`."""
        pressure = rho * cage.f_yw
        beta = k_beta * side / root(bar_spacing * cage.spacing * pressure)
        return jnp.minimum(beta, 1.0) * pressure * side

    on_width = force_on(cage.width, cage.rho_y, jnp.maximum(top.spacing, bottom.spacing))
    on_height = force_on(cage.height, cage.rho_x, sides.spacing)
    return (on_width + on_height) / (cage.width + cage.height)


def core(concrete: Concrete, cage: Cage) -> Fitted:
    """Return Saatcioglu and Razvi's curve of the concrete that `cage` confines.

    The equations are at the head of this module. eps_cu is capped at MAX_EPS_CU.
    """
    f, k = concrete.f, concrete.coefficients
    p_e = equivalent_pressure(cage, k["k_beta"])
    gain = k["k_gain"] * power(p_e, 1 - k["k_exponent"]) / f
    f_cc = f * (1 + gain)
    eps_cc = concrete.eps_co * (1 + 5 * gain)
    rho = (cage.rho_y * cage.width + cage.rho_x * cage.height) / (cage.width + cage.height)
    eps_85 = k["k_softening"] * rho * eps_cc + hognestad.EPS_CU
    fall = eps_85 - eps_cc
    slope = 0.15 * f_cc / jnp.maximum(fall, SHORTEST_FALL)
    falling, level = descent(eps_cc, f_cc, slope, RESIDUAL_SHARE * f_cc)

    def rising_stress(strain: Array) -> Array:
        x = strain / eps_cc
        return f_cc * power(x * (2 - x), 1 / (1 + 2 * gain))

    rising, _ = fit_quintics(rising_stress, [eps_cc * cut for cut in RISE_CUTS])
    pieces = integrated(*rising, falling, level)
    eps_cu = jnp.minimum(level.start, MAX_EPS_CU)
    curve = Curve(pieces, peak_stress=f_cc, peak_strain=eps_cc, last_strain=eps_cu)
    return Fitted(curve, extrapolated=(fall < SHORTEST_FALL) | (level.start > MAX_EPS_CU))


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
