"""The shear strength of a plastic hinge under cycles, by Biskinis, Roupakias and Fardis (2004).

It is EN 1998-3's equation A.12 with no safety factor, and was seen only second-hand. Its form for
circles is from memory. Units are mm, MPa and kN.
"""

from rcrisk.base.arrays import Real, maximum, minimum, where
from rcrisk.codes.quantities import Web

CLAUSE = "EN 1998-3 (A.12) †"
BIAS = 1.02  # the mean of measured / predicted strength
# The CoV of that ratio, for programmes of tests that took no part in the fit. See
# docs/capacity-design.md.
COV = 0.26
# The mean of that ratio if each test is predicted at its ductility at failure, not at DUCTILITY.
BIAS_AT_FAILURE = 0.89
# The correlation of the logarithms of that ratio, for two specimens of one programme.
CORRELATION = 0.6
# Up to this L_V / h the web may crush first, which the formula does not cover.
SQUAT_SHEAR_SPAN_RATIO = 2.0
# The ductility (chord rotation / yield rotation) beyond which the strength falls no further.
DUCTILITY = 6.0


def plastic_ductility(ductility: Real) -> Real:
    """Return mu_pl, the plastic part of a `ductility`, as far as it lowers a strength: 0 to 5."""
    return minimum(maximum(ductility - 1, 0.0), DUCTILITY - 1)


def V_R_terms(web: Web, L_V: Real, x: Real, ductility: Real) -> tuple[Real, Real, Real]:
    """Return a hinge's shear strength in three parts, in kN: axial load, concrete and stirrups.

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
    cyclic_factor = 1 - 0.05 * plastic_ductility(ductility)
    steel_percent = maximum(100 * web.A_s / web.A_web, 0.5)
    span_factor = 1 - 0.16 * minimum(L_V / web.h, 5.0)
    V_c = 0.16 * steel_percent * span_factor * web.f_c**0.5 * web.A_web
    V_w = web.stirrups * web.z * web.f_yw
    V_N = (web.h - x) / (2 * L_V) * N
    return V_N / 1e3, cyclic_factor * V_c / 1e3, cyclic_factor * V_w / 1e3


def V_R(web: Web, L_V: Real, x: Real, ductility: Real) -> Real:
    """Return the shear strength in kN of a plastic hinge under cycles, by Biskinis et al. (2004).

    `L_V` is the shear span and `x` the depth of the neutral axis at first yield, in mm. `ductility`
    is the chord rotation divided by that at yield. `V_R_terms` gives the equations.
    """
    return sum(V_R_terms(web, L_V, x, ductility))
