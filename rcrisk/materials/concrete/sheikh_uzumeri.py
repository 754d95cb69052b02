"""The law of Sheikh and Üzümeri (1982), for a square tied core of side b with n bars a apart.

    K_s = 1 + b^2 / (140 N_o) (1 - n a^2 / 5.5 b^2) (1 - s / 2 b)^2 sqrt(rho_s f_yw)

A parabola to 0.85 f K_s at eps_1, level to eps_2, then a line down to 30 % of that at eps_cu. Its
constants need mm, MPa, and the plain core's load N_o in kN.
"""

import jax.numpy as jnp

from rcrisk.base.arrays import root
from rcrisk.base.language import label
from rcrisk.materials.concrete import hognestad
from rcrisk.materials.concrete.curve import Curve, Piece, descent, integrated, rising_parabola
from rcrisk.materials.concrete.law import Cage, Concrete, ConcreteLaw, Fitted

IN_PLACE = 0.85  # member strength over cylinder strength
RESIDUAL = 0.3
# The longer side over the shorter, up to which a core counts as square.
SQUARE = 1.05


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


def refusal(cage: Cage) -> str | None:
    shorter, longer = sorted((cage.width, cage.height))
    if cage.circular or longer > SQUARE * shorter:
        return "square tied cores only. Use mander, tbdy, saatcioglu_razvi or kent_park"
    return None


ConcreteLaw(
    "sheikh_uzumeri",
    label("Sheikh and Üzümeri (1982)"),
    cover,
    core,
    tested=(25, 45),
    refusal=refusal,
).register()
