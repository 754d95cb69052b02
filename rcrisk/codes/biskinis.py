"""The shear strength of a plastic hinge under cycles, by Biskinis, Roupakias and Fardis (2004).

It is EN 1998-3's equation A.12 for diagonal tension, and A.16 for the crushing of a squat member's
web, with no safety factor. A.12 was seen only second-hand. A.16 and the form for circles are from
memory. Units are mm, MPa and kN.
"""

from rcrisk.base.arrays import Real, maximum, minimum, where
from rcrisk.base.working import step
from rcrisk.codes.quantities import Web

CLAUSE = "EN 1998-3 (A.12) †, (A.16) ‡"
# The mean of measured / predicted strength by A.12, and its CoV for programmes of tests that took
# no part in the fit. With A.16 they are 1.04 and 0.25, but that changes no slender member's
# strength, so the less favourable pair is used. See docs/capacity-design.md.
BIAS = 1.02
COV = 0.26
# The mean of that ratio if each test is predicted at its ductility at failure, not at DUCTILITY.
BIAS_AT_FAILURE = 0.91
# The correlation of the logarithms of that ratio, for two specimens of one programme.
CORRELATION = 0.6
# A member is squat up to the first L_V / h, as in EN 1998-3, and is not at all from the second.
SQUAT_SHEAR_SPAN_RATIO = 2.0
_SLENDER_SHEAR_SPAN_RATIO = 2.25
# The further model factor on a squat member's strength in diagonal tension. Squat columns fail in
# shear more often than the formula says, and this is fitted to how they failed.
SQUAT_BIAS = 0.75
# The ductility (chord rotation / yield rotation) beyond which the strength falls no further.
DUCTILITY = 6.0


def plastic_ductility(ductility: Real) -> Real:
    """Return mu_pl, the plastic part of a `ductility`, as far as it lowers a strength: 0 to 5."""
    return minimum(maximum(ductility - 1, 0.0), DUCTILITY - 1)


def V_R_terms(web: Web, L_V: Real, x: Real, ductility: Real) -> tuple[Real, Real, Real]:
    """Return the parts of the strength in diagonal tension, in kN: axial load, concrete, stirrups.

        V_R = (h - x) / (2 L_V) min(N, 0.55 A_web f_c) + (1 - 0.05 min(5, mu_pl)) (V_c + V_w)
        V_c = 0.16 max(0.5, 100 rho_tot) (1 - 0.16 min(5, L_V / h)) sqrt(f_c) A_web
        V_w = (A_sw / s) z f_yw

    The last two parts include the factor for cycles, so the three add up to V_R. `L_V` is the shear
    span M / V, in mm. `ductility` is the chord rotation divided by that at yield, and its plastic
    part mu_pl is 1 less. rho_tot is A_s / A_web. The axial load N counts as 0 in tension.

    `x` is the depth of the neutral axis at first yield in mm, or 0 if there is none. It counts as
    at most d, and 0 counts as d. That matters under a high load, when the concrete yields while all
    the bars are still compressed.
    """
    x = where(x > 0, minimum(x, web.d), web.d)
    N = minimum(maximum(1e3 * web.axial, 0.0), 0.55 * web.A_web * web.f_c)
    cyclic_factor = step("k_cyc", 1 - 0.05 * plastic_ductility(ductility))
    steel_percent = maximum(100 * web.A_s / web.A_web, 0.5)
    span_factor = 1 - 0.16 * minimum(L_V / web.h, 5.0)
    V_c = 0.16 * steel_percent * span_factor * web.f_c**0.5 * web.A_web
    V_w = web.stirrups * web.z * web.f_yw
    V_N = (web.h - x) / (2 * L_V) * N
    return (
        step("V_N", V_N / 1e3),
        step("V_con", cyclic_factor * V_c / 1e3),
        step("V_w", cyclic_factor * V_w / 1e3),
    )


def V_crushing(web: Web, L_V: Real, ductility: Real) -> Real:
    """Return the shear in kN at which the web of a squat member crushes, by EN 1998-3's A.16.

        V = 4/7 (1 - 0.02 min(5, mu_pl)) (1 + 1.35 N / (A_web f_c)) (1 + 0.45 × 100 rho_tot)
            sqrt(min(40, f_c)) b_w z sin(2 delta)

    delta is the slope of the member's diagonal: tan(delta) = h / (2 L_V). rho_tot is A_s / A_web,
    and tension counts as no axial load. In a circle, A_web also takes the place of b_w z.
    """
    cyclic_factor = 1 - 0.02 * plastic_ductility(ductility)
    axial_factor = 1 + 1.35 * maximum(1e3 * web.axial, 0.0) / (web.A_web * web.f_c)
    steel_factor = 1 + 0.45 * 100 * web.A_s / web.A_web
    tan_delta = step("tanδ", web.h / (2 * L_V))
    sin_2_delta = 2 * tan_delta / (1 + tan_delta**2)
    area = where(web.circular > 0, web.A_web, web.b_w * web.z)
    stress = 4 / 7 * cyclic_factor * axial_factor * steel_factor * minimum(web.f_c, 40.0) ** 0.5
    return step("V_cr", stress * area * sin_2_delta / 1e3)


def squatness(web: Web, L_V: Real) -> Real:
    """Return how far a member counts as squat: 1 up to an L_V / h of 2, and 0 from 2.25.

    EN 1998-3 has a step at 2. The straight line in its place keeps a millimetre of length from
    changing the strength, and is never less safe than the step.
    """
    ramp = _SLENDER_SHEAR_SPAN_RATIO - SQUAT_SHEAR_SPAN_RATIO
    share = (_SLENDER_SHEAR_SPAN_RATIO - L_V / web.h) / ramp
    return step("k_squat", minimum(maximum(share, 0.0), 1.0))


def combined(V_tension: Real, V_crushing: Real, squatness: Real, squat_bias: float) -> Real:
    """Return a hinge's shear strength in kN, from those in diagonal tension and in web crushing.

    A slender member has `V_tension`. A squat one has the lesser of `squat_bias` times that and
    `V_crushing`. `squatness` interpolates between the two.
    """
    V_squat = step("V_squat", minimum(squat_bias * V_tension, V_crushing))
    return where(squatness > 0, V_tension - squatness * (V_tension - V_squat), V_tension)


def V_R(web: Web, L_V: Real, x: Real, ductility: Real, squat_bias: float = SQUAT_BIAS) -> Real:
    """Return the shear strength in kN of a plastic hinge under cycles, by Biskinis et al. (2004).

    `L_V` is the shear span and `x` the depth of the neutral axis at first yield, in mm. `ductility`
    is the chord rotation divided by that at yield. A `squat_bias` of 1 gives the formula as
    published. `V_R_terms` and `V_crushing` give the equations.
    """
    V_tension = step("V_t", sum(V_R_terms(web, L_V, x, ductility)))
    return combined(V_tension, V_crushing(web, L_V, ductility), squatness(web, L_V), squat_bias)
