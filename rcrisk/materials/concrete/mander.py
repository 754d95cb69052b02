"""The law of Mander, Priestley and Park (1988): Popovics's curve, with stresses in MPa.

q = k_pressure k_e rho_s f_yw / 2 f, where k_e is the share of the core that is confined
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

# The strength formula peaks at this relative pressure and would fall beyond it.
MAX_PRESSURE = 2.395


def arching(cage: Cage, clear: bool) -> Real:
    """Return the share of the core that arching between bars and between hoops leaves confined.

    The arches span `clear` distances, or else those between centres. With g for each gap between
    held bars and t for that between hoops, a core of sides b and h keeps

        (1 - sum(g^2) / 6 b h) (1 - t / 2 b) (1 - t / 2 h)

    A circle of diameter b keeps 1 - t / 2 b in a spiral, and the square of that in separate hoops.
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
    """Return k_e: the confined area divided by that of the core's concrete, without its bars."""
    share_of_square = math.pi / 4 if cage.circular else 1
    core_area = cage.width * cage.height * share_of_square
    return arching(cage, clear) / (1 - cage.steel_area / core_area)


def _gain_on_surface(pressure: Real, ratio: Real) -> Array:
    """Return f_cc / f - 1, from two pressures: their mean / f, and the smaller / the larger.

    This is Chang and Mander's (1994) fit to the failure surface of Mander, Priestley and Park.
    """
    a = 6.8886 - (0.6069 + 17.275 * ratio) * jnp.exp(-4.989 * ratio)
    b = 4.5 / (5 / a * (0.9849 - 0.6306 * jnp.exp(-3.8939 * ratio)) - 0.1) - 5
    return a * (0.1 + 0.9 / (1 + b * pressure)) * pressure


def _unequal_share(cage: Cage, pressure: Real) -> Array:
    """Return the part of the gain from equal pressures that unequal ones of the same mean give."""
    ratio = jnp.minimum(cage.rho_x, cage.rho_y) / jnp.maximum(cage.rho_x, cage.rho_y)
    pressure = jnp.maximum(pressure, 1e-6)  # with none, the quotient would be 0 / 0
    return _gain_on_surface(pressure, ratio) / _gain_on_surface(pressure, 1.0)


def core(concrete: Concrete, cage: Cage, clear: bool) -> Fitted:
    """Return the confined curve. `clear` says what the arches span, as in `arching`."""
    f, k = concrete.f, concrete.coefficients
    k_e = effectiveness(cage, clear)
    pressure = k["k_pressure"] * k_e * cage.rho_s * cage.f_yw / (2 * f)
    q = jnp.minimum(pressure, MAX_PRESSURE)
    gain = 2.254 * root(1 + 7.94 * q) - 2 * q - 1.254  # f_cc / f
    if not cage.circular:
        gain = when(concrete.unequal > 0, lambda: 1 + (gain - 1) * _unequal_share(cage, q), gain)
    f_cc = gain * f
    eps_cc = concrete.eps_co * (1 + k["k_peak_strain"] * (gain - 1))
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
