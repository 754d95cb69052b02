"""The law of Sheikh and Üzümeri (1982), for a square tied core of side b with n bars a apart.

    K_s = 1 + (b^2 / (140 N_o)) (1 - n a^2 / (5.5 b^2)) (1 - s / (2 b))^2 sqrt(rho_s f_yw)
    eps_1 = 80e-6 K_s f
    eps_2 = eps_co (1 + (248 / a) (1 - 5 s^2 / b^2) rho_s f_yw / sqrt(f))

The curve is a parabola to 0.85 f K_s at eps_1, and is level to eps_2. It then loses 15 % of that in
each 0.225 rho_s sqrt(b / s) of strain, down to 30 % at eps_cu. s is the spacing of the hoops. The
constants need mm, MPa, and the unconfined core's capacity N_o = 0.85 f (b^2 - A_s) in kN.
"""

import jax.numpy as jnp

from rcrisk.base.arrays import root
from rcrisk.base.language import label
from rcrisk.materials.concrete import hognestad
from rcrisk.materials.concrete.curve import Curve, CurvePiece, descent, integrated, rising_parabola
from rcrisk.materials.concrete.law import Cage, Concrete, ConcreteLaw, Fitted

IN_PLACE = 0.85  # member strength divided by cylinder strength
RESIDUAL_SHARE = 0.3  # the residual stress, as a fraction of the peak
# The longer side divided by the shorter, up to which a core counts as square.
SQUARE_SIDE_RATIO = 1.05


def cover(concrete: Concrete) -> Fitted:
    """Return Sheikh and Üzümeri's cover: Hognestad's curve, at 0.85 of the cover's strength."""
    return hognestad.cover(concrete._replace(f_cover=IN_PLACE * concrete.f_cover))


def core(concrete: Concrete, cage: Cage) -> Fitted:
    """Return Sheikh and Üzümeri's curve of the concrete that a square `cage` confines.

    The equations are at the head of this module. The result is flagged as extrapolated if either
    arching factor is negative, and so is taken as 0.
    """
    f, s = concrete.f, cage.spacing
    rho_f_yw = cage.rho_s * cage.f_yw
    # A sampled core is never quite square: it counts as the square of equal area.
    b = root(cage.width * cage.height)
    faces = cage.held_bars()
    n = sum(bars.gaps for bars in faces)
    a = sum(bars.gaps * bars.spacing for bars in faces) / n

    between_bars = 1 - n * a**2 / (5.5 * b**2)
    between_hoops = 1 - s / (2 * b)
    confined_share = jnp.maximum(between_bars, 0.0) * jnp.maximum(between_hoops, 0.0) ** 2
    N_o = IN_PLACE * f * (b**2 - cage.steel_area) / 1000
    K_s = 1 + b**2 / (140 * N_o) * confined_share * root(rho_f_yw)

    f_cc = IN_PLACE * f * K_s
    eps_1 = 80e-6 * K_s * f
    plateau_factor = 1 + 248 / a * (1 - 5 * (s / b) ** 2) * rho_f_yw / root(f)
    eps_2 = jnp.maximum(concrete.eps_co * plateau_factor, eps_1)
    slope = 0.15 * f_cc / (0.225 * cage.rho_s * root(b / s))
    falling, level = descent(eps_2, f_cc, slope, RESIDUAL_SHARE * f_cc)
    plateau = CurvePiece(eps_1, (f_cc,))
    pieces = integrated(rising_parabola(f_cc, eps_1), plateau, falling, level)
    curve = Curve(pieces, peak_stress=f_cc, peak_strain=eps_1, last_strain=level.start)
    return Fitted(curve, extrapolated=(between_bars < 0) | (between_hoops < 0))


def refusal(cage: Cage) -> str | None:
    """Return None if `cage` is square and tied, as this law needs, and otherwise an error's text.

    The text completes the sentence "sheikh_uzumeri is defined for ...".
    """
    shorter, longer = sorted((cage.width, cage.height))
    if cage.circular or longer > SQUARE_SIDE_RATIO * shorter:
        return "square tied cores only. Use mander, tbdy, saatcioglu_razvi or kent_park"
    return None


ConcreteLaw(
    name="sheikh_uzumeri",
    source=label("Sheikh and Üzümeri (1982)"),
    cover=cover,
    core=core,
    tested=(25, 45),
    refusal=refusal,
).register()
