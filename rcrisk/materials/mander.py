"""The law of Mander, Priestley and Park, and its variant in TBDY 2018 Annex 5A."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import jax.numpy as jnp
from jax import Array
from jax.tree_util import register_dataclass

from rcrisk.arrays import Real, power, root
from rcrisk.materials.concrete import Cage, Concrete, ConcreteLaw, Fitted
from rcrisk.materials.curve import ENDLESS, Curve, Line, Piece

# r has a pole where the secant modulus reaches E_c: at 100 MPa for unconfined concrete.
MAX_R = 20.0
# The strength formula peaks at this relative pressure and would fall beyond it.
MAX_PRESSURE = 2.395
# The curve is cut where x^r / (r - 1) has these values, so three Gauss points suit each piece.
CORE_CUTS = (0.4, 3.5, 30.0)
COVER_CUTS = (0.5, 8.0)


@register_dataclass
@dataclass(frozen=True)
class Popovics(Piece):
    """stress = peak x r / (r - 1 + x^r), with x = strain x per_strain."""

    peak: Real
    per_strain: Real
    r: Real

    def stress(self, strain: Real) -> Array:
        x = strain * self.per_strain
        # Past the cap the stress is nil, and the square in the derivative would overflow float32.
        x_r = jnp.exp(jnp.minimum(self.r * jnp.log(jnp.maximum(x, 1e-9)), 20.0))
        return self.peak * x * self.r / (self.r - 1 + x_r)


def _pieces(
    f: Real, peak: Real, peak_strain: Real, end: Real, cuts: tuple[float, ...]
) -> tuple[tuple[Piece, ...], Real]:
    """The curve up to `end`, and whether r had to be capped."""
    inverse_r = 1 - peak / (peak_strain * 5000 * root(f))
    r = 1 / jnp.maximum(inverse_r, 1 / MAX_R)
    inner = [jnp.minimum(peak_strain * power(cut * (r - 1), 1 / r), end) for cut in cuts]
    edges = pairwise([0.0, *inner, end])
    pieces = tuple(Popovics(a, b, peak, 1 / peak_strain, r) for a, b in edges)
    return pieces, inverse_r < 1 / MAX_R


def arching(cage: Cage, clear: bool) -> Real:
    """The share of the core that arching between bars and between hoops leaves confined."""
    pitch = cage.spacing - cage.hoop_diameter if clear else cage.spacing
    across = jnp.maximum(1 - pitch / (2 * cage.width), 0.0)
    if cage.circular:
        return across if cage.kind == "spiral" else across**2
    squares = sum(n * (gap - bar if clear else gap) ** 2 for n, gap, bar in cage.gaps())
    in_plan = jnp.maximum(1 - squares / (6 * cage.width * cage.height), 0.0)
    return in_plan * across * jnp.maximum(1 - pitch / (2 * cage.height), 0.0)


def cover(concrete: Concrete, knee: float) -> Fitted:
    f, gone = concrete.f_cover, concrete.eps_spall
    start = jnp.minimum(knee, 0.8 * gone)
    pieces, capped = _pieces(f, f, concrete.eps_co, start, COVER_CUTS)
    level = pieces[-1].stress(start)
    line = Line(start, gone, level, -level / (gone - start))
    return Fitted(Curve((*pieces, line), f, concrete.eps_co, gone), capped)


def core(concrete: Concrete, cage: Cage, clear: bool) -> Fitted:
    f, k = concrete.f, concrete.coefficients
    area = cage.width * cage.height * (math.pi / 4 if cage.circular else 1)
    k_e = arching(cage, clear) / (1 - cage.steel_area / area)
    pressure = k["k_pressure"] * k_e * cage.rho_s * cage.f_yw / (2 * f)
    q = jnp.minimum(pressure, MAX_PRESSURE)
    gain = 2.254 * root(1 + 7.94 * q) - 2 * q - 1.254
    f_cc = gain * f
    eps_cc = concrete.eps_co * (1 + k["k_peak_strain"] * (gain - 1))
    eps_cu = 0.004 + k["k_ultimate"] * cage.rho_s * cage.f_yw * cage.eps_su / f_cc
    pieces, capped = _pieces(f, f_cc, eps_cc, ENDLESS, CORE_CUTS)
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
