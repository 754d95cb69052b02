"""The shear strength of a hinge in cycles: Biskinis, Roupakias and Fardis (2004).

It is EN 1998-3's equation A.12 with no safety factor, and was seen only second-hand. Its form for
circles is from memory. Units are mm, MPa and kN.
"""

from rcrisk.base.arrays import Real, maximum, minimum, where
from rcrisk.codes.quantities import Web

CLAUSE = "EN 1998-3 (A.12) †"
# Measured over predicted, with the CoV of unseen programmes: see docs/capacity-design.md.
BIAS, COV = 1.02, 0.26
# That bias where each test is taken at the ductility at which it failed, and not at DUCTILITY.
BIAS_AT_FAILURE = 0.89
# Of the logarithms of that ratio, for two specimens of one programme.
CORRELATION = 0.6
# Up to this L_V / h the web may crush first, which the formula does not cover.
SQUAT = 2.0
DUCTILITY = 6.0  # from this rotation over that at yield, the strength falls no further


def V_R_terms(web: Web, L_V: Real, x: Real, ductility: Real) -> tuple[Real, Real, Real]:
    """From the axial load, the concrete and the stirrups.

    `x` is the depth of the neutral axis at first yield, or 0 if there is none. Under a high load
    the concrete yields first, while all the bars are still compressed; x is then taken as d.
    """
    x = where(x > 0, minimum(x, web.d), web.d)
    load = minimum(maximum(1e3 * web.axial, 0.0), 0.55 * web.A_web * web.f_c)
    kept = 1 - 0.05 * minimum(maximum(ductility - 1, 0.0), DUCTILITY - 1)
    bars, squat = maximum(100 * web.A_s / web.A_web, 0.5), 1 - 0.16 * minimum(L_V / web.h, 5.0)
    concrete = 0.16 * bars * squat * web.f_c**0.5 * web.A_web
    stirrups = web.stirrups * web.z * web.f_yw
    return (web.h - x) / (2 * L_V) * load / 1e3, kept * concrete / 1e3, kept * stirrups / 1e3


def V_R(web: Web, L_V: Real, x: Real, ductility: Real) -> Real:
    return sum(V_R_terms(web, L_V, x, ductility))
