"""Popovics's (1973) curve, and where to cut it into quintics. Stresses are in MPa.

stress = peak x r / (r - 1 + x^r), with x = strain / peak_strain
r = E_c / (E_c - peak / peak_strain), with E_c = 5000 sqrt(f) unless it is set
"""

from functools import partial

import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import Real, power, root
from rcrisk.materials.concrete.curve import SPENT, Curve, Piece, fitted, integrated, line
from rcrisk.materials.concrete.law import Concrete, Fitted

# r has a pole where the secant modulus reaches E_c: at 100 MPa for unconfined concrete.
MAX_R = 20.0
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


def _exponent(modulus: Real, peak: Real, peak_strain: Real) -> tuple[Array, Array]:
    """r, and whether it had to be capped."""
    inverse_r = 1 - peak / (peak_strain * modulus)
    return 1 / jnp.maximum(inverse_r, 1 / MAX_R), inverse_r < 1 / MAX_R


def _cuts(peak_strain: Real, r: Array, cuts: tuple[tuple[float, float], ...]) -> Array:
    levels, least = jnp.asarray(cuts, r.dtype).T
    return peak_strain * jnp.maximum(power(levels * (r - 1), 1 / r), least)


def _spent(r: Array) -> Array:
    """The x past the peak at which the stress is SPENT of it. Each round gains two digits."""
    log = jnp.zeros_like(r)
    for _ in range(3):
        log = jnp.log(r / SPENT - (r - 1) * jnp.exp(-log)) / jnp.maximum(r - 1, 0.1)
    return jnp.exp(log)


def popovics_core(concrete: Concrete, f_cc: Real, eps_cc: Real, eps_cu: Real) -> Fitted:
    r, capped = _exponent(concrete.stiffness * root(concrete.f), f_cc, eps_cc)
    stress = partial(popovics, peak=f_cc, peak_strain=eps_cc, r=r)
    *rising, tail, end = _cuts(eps_cc, r, CORE_CUTS)
    end = jnp.minimum(end, jnp.maximum(LONGEST_TAIL * eps_cc, eps_cu))
    pieces = integrated(*fitted(stress, [*rising, jnp.minimum(tail, root(rising[-1] * end)), end]))
    return Fitted(Curve(pieces, f_cc, eps_cc, eps_cu, strain_20=eps_cc * _spent(r)), capped)


def popovics_cover(concrete: Concrete, knee: float) -> Fitted:
    """The unconfined curve up to the strain `knee`, then a line to no stress at eps_spall."""
    f, gone = concrete.f_cover, concrete.eps_spall
    start = jnp.minimum(knee, 0.8 * gone)
    r, capped = _exponent(concrete.stiffness * root(f), f, concrete.eps_co)
    stress = partial(popovics, peak=f, peak_strain=concrete.eps_co, r=r)
    first, second, third = _cuts(concrete.eps_co, r, COVER_CUTS)
    first, second = jnp.minimum(first, 0.55 * start), jnp.minimum(second, 0.75 * start)
    curved = fitted(stress, [first, second, jnp.minimum(third, root(second * start)), start])[:-1]
    level = stress(start)
    stresses = (*curved, line(start, level, -level / (gone - start)), Piece(gone, ()))
    return Fitted(Curve(integrated(*stresses), f, concrete.eps_co, gone), capped)
