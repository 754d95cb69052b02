"""The law of Sheikh and Üzümeri, for square tied cores."""

import jax.numpy as jnp

from rcrisk.arrays import root
from rcrisk.materials import hognestad
from rcrisk.materials.concrete import Cage, Concrete, ConcreteLaw, Fitted
from rcrisk.materials.curve import Curve, Piece, descent, integrated, rising_parabola

IN_PLACE = 0.85  # member strength over cylinder strength
RESIDUAL = 0.3


def cover(concrete: Concrete) -> Fitted:
    return hognestad.cover(concrete._replace(f_cover=IN_PLACE * concrete.f_cover))


def core(concrete: Concrete, cage: Cage) -> Fitted:
    f, s, hoops = concrete.f, cage.spacing, cage.rho_s * cage.f_yw
    # A sampled core is never quite square: it counts as the square of equal area.
    b = root(cage.width * cage.height)
    bars = sum(count for count, _, _ in cage.gaps())
    gap = sum(count * length for count, length, _ in cage.gaps()) / bars
    in_plan, along = 1 - bars * gap**2 / (5.5 * b**2), 1 - s / (2 * b)
    confined = jnp.maximum(in_plan, 0.0) * jnp.maximum(along, 0.0) ** 2
    plain_load = IN_PLACE * f * (b**2 - cage.steel_area) / 1000
    gain = 1 + b**2 / (140 * plain_load) * confined * root(hoops)
    f_cc, eps_1 = IN_PLACE * f * gain, 80e-6 * gain * f
    plateau = 1 + 248 / gap * (1 - 5 * (s / b) ** 2) * hoops / root(f)
    eps_2 = jnp.maximum(concrete.eps_co * plateau, eps_1)
    slope = 0.15 * f_cc / (0.225 * cage.rho_s * root(b / s))
    line, flat = descent(eps_2, f_cc, slope, RESIDUAL * f_cc)
    pieces = integrated(rising_parabola(f_cc, eps_1), Piece(eps_1, (f_cc,)), line, flat)
    return Fitted(Curve(pieces, f_cc, eps_1, flat.start), (in_plan < 0) | (along < 0))


SHEIKH_UZUMERI = ConcreteLaw(
    source="Sheikh and Üzümeri (1982)", cover=cover, core=core, tested=(25, 45)
)
