"""The best estimate of a wall's shear strength under cycles, which no design code enters.

It is the mean of two published formulas, whose errors partly cancel: that of Biskinis, Roupakias
and Fardis (2004), which EN 1998-3 gives as A.12 and A.15, and that of Rojas-León, Wallace, Abdullah
and Kolozvari (2024). A.12 was seen second-hand, and the rest is from memory. No constant was fitted
here. Units are mm, MPa and kN.
"""

from typing import NamedTuple

from rcrisk.base.arrays import Real, maximum, minimum
from rcrisk.base.working import step
from rcrisk.codes import biskinis
from rcrisk.codes.quantities import WallWeb

CLAUSE = "EN 1998-3 (A.12) †, (A.15) ‡; Rojas-León et al. (2024) ‡"
# The model factor is the real strength divided by the formula's. These are its mean and its CoV on
# programmes of tests that took no part in the fit, and the correlation of its logarithms for two
# walls of one programme. See docs/capacity-design.md.
BIAS = 1.09
COV = 0.34
CORRELATION = 0.65

END_ZONE = 0.2  # the share of a wall's length, from its tension end, whose bars make up `A_s_end`
# The most flange that counts at one end, divided by the web's area. No test had more.
LARGEST_FLANGE = 0.8
_LEAST_SPAN_RATIO = 0.25  # the least L_V / l_w of the tests; a squatter wall gains nothing more
_LARGEST_AXIAL_RATIO = 0.5  # the largest N / (A f_c) of the tests


class RealWall(NamedTuple):
    """The properties of a wall that its real strength depends on, in mm, mm², MPa and kN.

    They are for one direction and sense of bending. The web is the l_w by b_w rectangle that runs
    the whole length along the shear, and a flange is whatever stands out from it.
    """

    web: WallWeb
    A_g: Real  # the gross area of the whole section
    A_flange: Real  # the flange that counts at the compressed end; 0 in a straight wall
    A_s: Real  # all the vertical bars of the web and of the flanges that count
    A_s_end: Real  # those of them within END_ZONE of the tension end
    f_y: Real  # the yield stress of the vertical bars
    shear_span: Real  # M / V
    ductility: Real  # the rotation divided by that at yield; 1 where the wall does not yield


class WallTerms(NamedTuple):
    """The steps by which `terms` finds a wall's strength. Forces are in kN."""

    span_ratio: Real  # L_V / l_w
    N: Real  # the axial load on the web and on the flanges that count
    V_tension: Real  # Biskinis's strength in diagonal tension, before yield
    V_crushing: Real  # Biskinis's strength in web crushing, before yield
    V_rojas_leon: Real
    cyclic_factor: Real
    V_R: Real  # the strength


def _diagonal_tension(wall: RealWall, span_ratio: Real, N: Real) -> Real:
    """Return a wall's strength in diagonal tension before yield, in kN, by EN 1998-3's A.12.

        V = (l_w - x) / (2 L_V) min(N, 0.55 A_w f_c) + V_c + rho_h b_w z f_yw
        V_c = 0.16 max(0.5, 100 rho_tot) (1 - 0.16 min(5, L_V / l_w)) √f_c b_w d

    Here d is 0.9 l_w, z is 0.8 l_w, and the neutral axis's depth x is (0.2 + N / (A_g f_c)) l_w.
    The axial load `N`, in kN, counts as 0 in tension.
    """
    web = wall.web
    A_w = step("A_w", web.b_w * web.l_w)
    axial_ratio = minimum(maximum(1e3 * web.axial / (wall.A_g * web.f_c), 0.0), 0.6)
    compression = minimum(maximum(N, 0.0), 0.55 * A_w * web.f_c / 1e3)
    V_N = step("V_N", (0.8 - axial_ratio) / (2 * span_ratio) * compression)
    steel_percent = maximum(100 * wall.A_s / A_w, 0.5)
    span_factor = 1 - 0.16 * minimum(span_ratio, 5.0)
    V_c = step("V_con", 0.16 * steel_percent * span_factor * web.f_c**0.5 * 0.9 * A_w / 1e3)
    V_w = step("V_w", web.rho_h * web.f_yw * 0.8 * A_w / 1e3)
    return V_N + V_c + V_w


def _web_crushing(wall: RealWall, span_ratio: Real) -> Real:
    """Return the shear in kN at which a wall's web crushes before yield, by EN 1998-3's A.15.

        V = 0.85 (1 + 1.8 min(0.15, N / (A_g f_c))) (1 + 0.25 max(1.75, 100 rho_tot))
            (1 - 0.2 min(2, L_V / l_w)) √min(100, f_c) b_w z

    z is 0.8 l_w, and tension counts as no axial load.
    """
    web = wall.web
    A_w = step("A_w", web.b_w * web.l_w)
    axial_ratio = maximum(1e3 * web.axial / (wall.A_g * web.f_c), 0.0)
    axial_factor = 1 + 1.8 * minimum(axial_ratio, 0.15)
    steel_factor = 1 + 0.25 * maximum(100 * wall.A_s / A_w, 1.75)
    span_factor = 1 - 0.2 * minimum(span_ratio, 2.0)
    stress = 0.85 * axial_factor * steel_factor * span_factor * minimum(web.f_c, 100.0) ** 0.5
    return stress * 0.8 * A_w / 1e3


def _rojas_leon(wall: RealWall, span_ratio: Real, N: Real) -> Real:
    """Return a wall's shear strength before yield, in kN, by Rojas-León et al. (2024).

        V = alpha_c A' f_c + alpha_s (A_s_end f_y + rho_h A_w f_yw)
        V is at most alpha_shape 0.83 √f_c A_w
        alpha_c = (9 (1 + N / (A' f_c))³ / ∛(L_V / l_w) - 6) / 100,  at least 0.01
        alpha_s = 0.4 / ∛(L_V / l_w),  at least 0.3
        alpha_shape = 0.7 (A' / A_w)²,  from 1 to 1.5

    A' is the area of the web and of the compressed flange. The axial load `N` is in kN.
    """
    web = wall.web
    A_w = step("A_w", web.b_w * web.l_w)
    area = step("A_f", A_w + wall.A_flange)
    axial_ratio = minimum(1e3 * N / (area * web.f_c), _LARGEST_AXIAL_RATIO)
    span_root = span_ratio ** (1 / 3)
    alpha_c = step("α_c", maximum((9 * (1 + axial_ratio) ** 3 / span_root - 6) / 100, 0.01))
    alpha_s = step("α_s", maximum(0.4 / span_root, 0.3))
    alpha_shape = step("α_shape", minimum(maximum(0.7 * (area / A_w) ** 2, 1.0), 1.5))
    V_c = alpha_c * area * web.f_c
    V_s = alpha_s * (wall.A_s_end * wall.f_y + web.rho_h * A_w * web.f_yw)
    V_max = alpha_shape * 0.83 * web.f_c**0.5 * A_w
    return minimum(V_c + V_s, V_max) / 1e3


def terms(wall: RealWall) -> WallTerms:
    """Return a wall's shear strength V_R in kN, with the steps that lead to it.

        V_R = (1 - 0.05 min(5, ductility - 1)) (min(V_tension, V_crushing) + V_rojas_leon) / 2

    The loss under cycles is that of A.12, applied to the whole strength. The axial load is spread
    evenly over the section, and only that on the web and on two flanges of `A_flange` counts.
    """
    web = wall.web
    span_ratio = step("r_V", maximum(wall.shear_span / web.l_w, _LEAST_SPAN_RATIO))
    N = step("N_w", web.axial * minimum((web.b_w * web.l_w + 2 * wall.A_flange) / wall.A_g, 1.0))
    V_tension = step("V_t", _diagonal_tension(wall, span_ratio, N))
    V_crushing = step("V_cr", _web_crushing(wall, span_ratio))
    V_rojas_leon = step("V_RL", _rojas_leon(wall, span_ratio, N))
    cyclic_factor = step("k_cyc", 1 - 0.05 * biskinis.plastic_ductility(wall.ductility))
    V_R = cyclic_factor * (minimum(V_tension, V_crushing) + V_rojas_leon) / 2
    return WallTerms(
        span_ratio=span_ratio,
        N=N,
        V_tension=V_tension,
        V_crushing=V_crushing,
        V_rojas_leon=V_rojas_leon,
        cyclic_factor=cyclic_factor,
        V_R=V_R,
    )
