"""Popovics's (1973) concrete curve, approximated by quintic polynomials. Stresses are in MPa.

    stress = peak * x r / (r - 1 + x^r), with x = strain / peak_strain
    r = E_c / (E_c - peak / peak_strain), with E_c = 5000 sqrt(f) unless it is set

The `mander` and `tbdy` laws use it. A "cut" is a strain at which one quintic ends.
"""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import Real, power, root
from rcrisk.materials.concrete.curve import (
    EPS_20_STRESS_SHARE,
    Curve,
    CurvePiece,
    fit_quintics,
    integrated,
    line,
)
from rcrisk.materials.concrete.law import Concrete, Fitted

# r has a pole where the secant modulus reaches E_c: at 100 MPa for unconfined concrete.
MAX_R = 20.0
# Beyond this x, and beyond eps_cu, the core's stress stays level.
LONGEST_TAIL = 20.0
# ln(x^r) is capped here. The stress is nil by then, and the square in its derivative would
# otherwise overflow float32.
_LARGEST_LOG = 20.0


class _Cut(NamedTuple):
    """The rule for where one quintic of the fit to Popovics's curve ends.

    It ends where x^r / (r - 1) reaches `level`, or at `least_x` if that is later. x is the strain
    divided by the peak strain.
    """

    level: float
    least_x: float


# With these, the quintics stay within 0.4 % of the concrete's strength at any strain.
CORE_CUTS = (_Cut(0.03, 0.025), _Cut(0.5, 0.16), _Cut(5.0, 0.8), _Cut(60.0, 0.0), _Cut(1500.0, 0.0))
COVER_CUTS = (_Cut(0.05, 0.1), _Cut(1.2, 0.5), _Cut(25.0, 0.0))


def popovics(strain: Real, peak: Real, peak_strain: Real, r: Real) -> Array:
    """Return the stress on Popovics's curve, in the unit of the peak stress `peak`.

    stress = peak * x r / (r - 1 + x^r), with x = strain / peak_strain
    """
    x = strain / peak_strain
    x_to_r = jnp.exp(jnp.minimum(r * jnp.log(jnp.maximum(x, 1e-9)), _LARGEST_LOG))
    return peak * x * r / (r - 1 + x_to_r)


def _exponent(modulus: Real, peak: Real, peak_strain: Real) -> tuple[Array, Array]:
    """Return Popovics's r = E_c / (E_c - peak / peak_strain), and whether MAX_R capped it.

    `modulus` is E_c and `peak` is the peak stress, both in MPa.
    """
    inverse_r = 1 - peak / (peak_strain * modulus)
    return 1 / jnp.maximum(inverse_r, 1 / MAX_R), inverse_r < 1 / MAX_R


def _strains_of_cuts(peak_strain: Real, r: Array, cuts: tuple[_Cut, ...]) -> Array:
    """Return the strains at which the quintics end, for Popovics's curve with the exponent `r`."""
    levels, least_xs = jnp.asarray(cuts, r.dtype).T
    return peak_strain * jnp.maximum(power(levels * (r - 1), 1 / r), least_xs)


def _x_when_spent(r: Array) -> Array:
    """Return eps_20 / peak strain for Popovics's curve with the exponent `r`.

    At eps_20 the stress has fallen to EPS_20_STRESS_SHARE (20 %) of the peak. That ratio x is found
    by fixed-point iteration on x^(r - 1) = r / EPS_20_STRESS_SHARE - (r - 1) / x. Each round gains
    two digits.
    """
    log_x = jnp.zeros_like(r)
    for _ in range(3):
        right_side = r / EPS_20_STRESS_SHARE - (r - 1) * jnp.exp(-log_x)
        log_x = jnp.log(right_side) / jnp.maximum(r - 1, 0.1)
    return jnp.exp(log_x)


def popovics_core(concrete: Concrete, f_cc: Real, eps_cc: Real, eps_cu: Real) -> Fitted:
    """Return Popovics's curve, as quintics, for a core that peaks at `f_cc` (MPa) and `eps_cc`.

    `eps_cu` is the core's ultimate strain. `concrete` gives the initial modulus.
    """
    r, capped = _exponent(concrete.stiffness * root(concrete.f), f_cc, eps_cc)
    stress = partial(popovics, peak=f_cc, peak_strain=eps_cc, r=r)
    first, second, third, fourth, last = _strains_of_cuts(eps_cc, r, CORE_CUTS)
    last = jnp.minimum(last, jnp.maximum(LONGEST_TAIL * eps_cc, eps_cu))
    # If the last cut was capped, the fourth is at most the geometric mean of its neighbours.
    fourth = jnp.minimum(fourth, root(third * last))
    quintics, level = fit_quintics(stress, [first, second, third, fourth, last])
    curve = Curve(
        integrated(*quintics, level),
        peak_stress=f_cc,
        peak_strain=eps_cc,
        last_strain=eps_cu,
        strain_20=eps_cc * _x_when_spent(r),
    )
    return Fitted(curve, extrapolated=capped)


def popovics_cover(concrete: Concrete, knee: float) -> Fitted:
    """Return a cover's curve: Popovics's up to the strain `knee`, then a line to 0 at eps_spall."""
    f, eps_co, eps_spall = concrete.f_cover, concrete.eps_co, concrete.eps_spall
    # The line keeps some length even if eps_spall is set below the law's knee.
    line_start = jnp.minimum(knee, 0.8 * eps_spall)
    r, capped = _exponent(concrete.stiffness * root(f), f, eps_co)
    stress = partial(popovics, peak=f, peak_strain=eps_co, r=r)

    # The cuts are capped so that they stay in order, and come before the line.
    first, second, third = _strains_of_cuts(eps_co, r, COVER_CUTS)
    first = jnp.minimum(first, 0.55 * line_start)
    second = jnp.minimum(second, 0.75 * line_start)
    third = jnp.minimum(third, root(second * line_start))
    quintics, _ = fit_quintics(stress, [first, second, third, line_start])

    knee_stress = stress(line_start)
    spalling = line(line_start, knee_stress, -knee_stress / (eps_spall - line_start))
    pieces = integrated(*quintics, spalling, CurvePiece(eps_spall, ()))
    curve = Curve(pieces, peak_stress=f, peak_strain=eps_co, last_strain=eps_spall)
    return Fitted(curve, extrapolated=capped)
