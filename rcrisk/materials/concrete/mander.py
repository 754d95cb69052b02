"""The law of Mander, Priestley and Park (1988): Popovics's curve, with stresses in MPa.

q = k_pressure k_e rho_s f_yw / (2 f), where k_e is the share of the core that is confined
f_cc = f (2.254 sqrt(1 + 7.94 q) - 2 q - 1.254)
eps_cc = eps_co (1 + k_peak_strain (f_cc / f - 1))
eps_cu = 0.004 + k_ultimate rho_s f_yw eps_su / f_cc
"""

import math
from functools import partial

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import Real, root, when
from rcrisk.base.language import label
from rcrisk.materials.concrete.law import Cage, Coefficient, Concrete, ConcreteLaw, Fitted
from rcrisk.materials.concrete.popovics import popovics_core, popovics_cover

# The cap on q, the lateral pressure divided by f. The formula for f_cc peaks here, and would fall
# beyond.
MAX_PRESSURE = 2.395


def arching(cage: Cage, clear: bool) -> Real:
    """Return the fraction of a core that is confined, given the arching between bars and hoops.

    With `clear` the arches span clear distances, as in Mander's law. Otherwise they span from
    centre to centre, as in TBDY's. With g for each gap between restrained bars, and t for the gap
    between hoops, the fraction for a core of sides b and h is

        (1 - sum(g^2) / (6 b h)) (1 - t / (2 b)) (1 - t / (2 h)), with no factor below 0

    For a circle of diameter b it is 1 - t / (2 b) in a spiral, and the square of that in hoops.
    """
    hoop_gap = cage.spacing - cage.hoop_diameter if clear else cage.spacing
    along_width = jnp.maximum(1 - hoop_gap / (2 * cage.width), 0.0)
    if cage.circular:
        return jnp.where(cage.spiral > 0, along_width, along_width**2)
    squares: Real = 0
    for bars in cage.held_bars():
        gap = bars.spacing - bars.diameter if clear else bars.spacing
        squares += bars.gaps * gap**2
    in_plan = jnp.maximum(1 - squares / (6 * cage.width * cage.height), 0.0)
    return in_plan * along_width * jnp.maximum(1 - hoop_gap / (2 * cage.height), 0.0)


def effectiveness(cage: Cage, clear: bool) -> Real:
    """Return Mander's confinement effectiveness, k_e = `arching` / (1 - A_s / A_core).

    A_s is the area of the core's longitudinal bars. With `clear` the arches span clear distances,
    and otherwise those between centres.
    """
    share_of_square = math.pi / 4 if cage.circular else 1
    core_area = cage.width * cage.height * share_of_square
    return arching(cage, clear) / (1 - cage.steel_area / core_area)


def _gain_on_surface(pressure: Real, ratio: Real) -> Array:
    """Return the strength gain f_cc / f - 1 of concrete under two unequal lateral pressures.

    `pressure` is their mean divided by f, and `ratio` is the smaller divided by the larger. This is
    Chang and Mander's (1994) fit to the failure surface of Mander, Priestley and Park.
    """
    a = 6.8886 - (0.6069 + 17.275 * ratio) * jnp.exp(-4.989 * ratio)
    b = 4.5 / (5 / a * (0.9849 - 0.6306 * jnp.exp(-3.8939 * ratio)) - 0.1) - 5
    return a * (0.1 + 0.9 / (1 + b * pressure)) * pressure


def _unequal_share(cage: Cage, pressure: Real) -> Array:
    """Return the factor that reduces a core's strength gain if its two lateral pressures differ.

    The pressures are in the ratio of the cage's rho_x and rho_y. `pressure` is their mean divided
    by f. The factor is 1 for equal pressures.
    """
    ratio = jnp.minimum(cage.rho_x, cage.rho_y) / jnp.maximum(cage.rho_x, cage.rho_y)
    pressure = jnp.maximum(pressure, 1e-6)  # with none, the quotient would be 0 / 0
    return _gain_on_surface(pressure, ratio) / _gain_on_surface(pressure, 1.0)


def core(concrete: Concrete, cage: Cage, clear: bool) -> Fitted:
    """Return Mander's curve of the concrete that `cage` confines, by this module's equations.

    With `clear`, k_e takes the clear gaps between bars and between hoops. Otherwise it takes their
    spacing from centre to centre, as TBDY does.
    """
    f, k = concrete.f, concrete.coefficients
    k_e = effectiveness(cage, clear)
    pressure = k["k_pressure"] * k_e * cage.rho_s * cage.f_yw / (2 * f)
    q = jnp.minimum(pressure, MAX_PRESSURE)
    strength_ratio = 2.254 * root(1 + 7.94 * q) - 2 * q - 1.254  # f_cc / f
    if not cage.circular:
        strength_ratio = when(
            concrete.unequal > 0,
            lambda: 1 + (strength_ratio - 1) * _unequal_share(cage, q),
            strength_ratio,
        )
    f_cc = strength_ratio * f
    eps_cc = concrete.eps_co * (1 + k["k_peak_strain"] * (strength_ratio - 1))
    eps_cu = 0.004 + k["k_ultimate"] * cage.rho_s * cage.f_yw * cage.eps_su / f_cc
    fitted = popovics_core(concrete, f_cc, eps_cc, eps_cu)
    return Fitted(fitted.curve, extrapolated=fitted.extrapolated | (pressure > MAX_PRESSURE))


MANDER = ConcreteLaw(
    name="mander",
    source=label("Mander, Priestley and Park (1988)"),
    cover=partial(popovics_cover, knee=0.004),
    core=partial(core, clear=True),
    tested=(20, 45),
    coefficients={
        "k_pressure": Coefficient(1.0),
        "k_peak_strain": Coefficient(5.0),
        "k_ultimate": Coefficient(1.4),
    },
    eps_spall=0.005,
    unequal_pressures=True,
    has_modulus=True,
).register()
