"""The law of Mander, Priestley and Park, and its variant in TBDY 2018 Annex 5A."""

import math
from functools import partial

import jax.numpy as jnp
from jax import Array

from rcrisk.arrays import Real, power, root, when
from rcrisk.materials.concrete import Cage, Concrete, ConcreteLaw, Fitted
from rcrisk.materials.curve import Curve, Piece, fitted, integrated, line

# r has a pole where the secant modulus reaches E_c: at 100 MPa for unconfined concrete.
MAX_R = 20.0
# The strength formula peaks at this relative pressure and would fall beyond it.
MAX_PRESSURE = 2.395
# The curve is cut into quintics where x^r / (r - 1) has the first value, and x at least the second.
CORE_CUTS = ((0.03, 0.025), (0.5, 0.16), (5.0, 0.8), (60.0, 0.0), (1500.0, 0.0))
COVER_CUTS = ((0.05, 0.1), (1.2, 0.5), (25.0, 0.0))
# Beyond this x, and beyond eps_cu, the core's stress stays level.
LONGEST_TAIL = 20.0


def popovics(strain: Real, peak: Real, peak_strain: Real, r: Real) -> Array:
    x = strain / peak_strain
    # Past the cap the stress is nil, and the square in the derivative would overflow float32.
    x_r = jnp.exp(jnp.minimum(r * jnp.log(jnp.maximum(x, 1e-9)), 20.0))
    return peak * x * r / (r - 1 + x_r)


def _exponent(f: Real, peak: Real, peak_strain: Real) -> tuple[Array, Array]:
    """r, and whether it had to be capped."""
    inverse_r = 1 - peak / (peak_strain * 5000 * root(f))
    return 1 / jnp.maximum(inverse_r, 1 / MAX_R), inverse_r < 1 / MAX_R


def _cuts(peak_strain: Real, r: Array, cuts: tuple[tuple[float, float], ...]) -> Array:
    levels, least = jnp.asarray(cuts, r.dtype).T
    return peak_strain * jnp.maximum(power(levels * (r - 1), 1 / r), least)


def arching(cage: Cage, clear: bool) -> Real:
    """The share of the core that arching between bars and between hoops leaves confined."""
    pitch = cage.spacing - cage.hoop_diameter if clear else cage.spacing
    across = jnp.maximum(1 - pitch / (2 * cage.width), 0.0)
    if cage.circular:
        return jnp.where(cage.spiral > 0, across, across**2)
    squares = sum(n * (gap - bar if clear else gap) ** 2 for n, gap, bar in cage.gaps())
    in_plan = jnp.maximum(1 - squares / (6 * cage.width * cage.height), 0.0)
    return in_plan * across * jnp.maximum(1 - pitch / (2 * cage.height), 0.0)


def cover(concrete: Concrete, knee: float) -> Fitted:
    f, gone = concrete.f_cover, concrete.eps_spall
    start = jnp.minimum(knee, 0.8 * gone)
    r, capped = _exponent(f, f, concrete.eps_co)
    stress = partial(popovics, peak=f, peak_strain=concrete.eps_co, r=r)
    first, second, third = _cuts(concrete.eps_co, r, COVER_CUTS)
    first, second = jnp.minimum(first, 0.55 * start), jnp.minimum(second, 0.75 * start)
    curved = fitted(stress, [first, second, jnp.minimum(third, root(second * start)), start])[:-1]
    level = stress(start)
    stresses = (*curved, line(start, level, -level / (gone - start)), Piece(gone, ()))
    return Fitted(Curve(integrated(*stresses), f, concrete.eps_co, gone), capped)


def _gain_on_surface(pressure: Real, ratio: Real) -> Array:
    """f_cc / f - 1, for the mean of two relative pressures and the smaller over the larger.

    Chang and Mander's (1994) fit to the failure surface of Mander, Priestley and Park.
    """
    a = 6.8886 - (0.6069 + 17.275 * ratio) * jnp.exp(-4.989 * ratio)
    b = 4.5 / (5 / a * (0.9849 - 0.6306 * jnp.exp(-3.8939 * ratio)) - 0.1) - 5
    return a * (0.1 + 0.9 / (1 + b * pressure)) * pressure


def _unequal_share(cage: Cage, pressure: Real) -> Array:
    """The part of the gain from equal pressures that unequal ones with the same mean give."""
    ratio = jnp.minimum(cage.rho_x, cage.rho_y) / jnp.maximum(cage.rho_x, cage.rho_y)
    some = jnp.maximum(pressure, 1e-6)
    return _gain_on_surface(some, ratio) / _gain_on_surface(some, 1.0)


def core(concrete: Concrete, cage: Cage, clear: bool) -> Fitted:
    f, k = concrete.f, concrete.coefficients
    area = cage.width * cage.height * (math.pi / 4 if cage.circular else 1)
    k_e = arching(cage, clear) / (1 - cage.steel_area / area)
    pressure = k["k_pressure"] * k_e * cage.rho_s * cage.f_yw / (2 * f)
    q = jnp.minimum(pressure, MAX_PRESSURE)
    gain = 2.254 * root(1 + 7.94 * q) - 2 * q - 1.254
    if not cage.circular:
        gain = when(concrete.unequal > 0, lambda: 1 + (gain - 1) * _unequal_share(cage, q), gain)
    f_cc = gain * f
    eps_cc = concrete.eps_co * (1 + k["k_peak_strain"] * (gain - 1))
    eps_cu = 0.004 + k["k_ultimate"] * cage.rho_s * cage.f_yw * cage.eps_su / f_cc
    r, capped = _exponent(f, f_cc, eps_cc)
    stress = partial(popovics, peak=f_cc, peak_strain=eps_cc, r=r)
    *rising, tail, end = _cuts(eps_cc, r, CORE_CUTS)
    end = jnp.minimum(end, jnp.maximum(LONGEST_TAIL * eps_cc, eps_cu))
    pieces = integrated(*fitted(stress, [*rising, jnp.minimum(tail, root(rising[-1] * end)), end]))
    return Fitted(Curve(pieces, f_cc, eps_cc, eps_cu), capped | (pressure > MAX_PRESSURE))


def _law(source: str, knee: float, clear: bool) -> ConcreteLaw:
    return ConcreteLaw(
        source=source,
        cover=partial(cover, knee=knee),
        core=partial(core, clear=clear),
        tested=(20, 45),
        coefficients=lambda f_ck: {"k_pressure": 1.0, "k_peak_strain": 5.0, "k_ultimate": 1.4},
        eps_spall=0.005,
    )


MANDER = _law("Mander, Priestley and Park (1988)", knee=0.004, clear=True)
TBDY = _law("TBDY 2018 Annex 5A, with eps_cu from Foroughi and Yüksel", knee=0.0035, clear=False)
