"""EN 1992-1-1:2004: the stress block, and the shear truss of a web with vertical stirrups.

Units are N, mm and MPa. None of it was checked against the official text. In the truss (6.2.3)
there is no concrete term V_c, alpha_cw is 1, and theta is the angle of the struts to the axis.
"""

from rcrisk.base.arrays import Real, maximum, minimum
from rcrisk.base.working import step
from rcrisk.codes.stress_block import StressBlock

# The flattest struts that the standard allows. The steepest have a cot theta of 1.
MOST_COT_THETA = 2.5


def stress_block(f_ck: float, f_cd: float) -> StressBlock:
    """Return EN 1992's stress block (3.1.7): a stress of eta f_cd over a depth of lambda c.

    c is the depth of the neutral axis, and the strengths are in MPa. Up to C50, eta = 1, lambda =
    0.8, and the extreme strain eps_cu3 = 0.0035. Beyond C50:

        eta = 1 - (f_ck - 50) / 200
        lambda = 0.8 - (f_ck - 50) / 400
        eps_cu3 = 0.0026 + 0.035 ((90 - f_ck) / 100)^4

    The standard ends at C90, so stronger concrete takes C90's three values.
    """
    above_c50 = min(max(f_ck - 50, 0), 40)
    strain = 0.0035
    if above_c50:
        strain = 0.0026 + 0.035 * ((40 - above_c50) / 100) ** 4
    return StressBlock(
        stress=(1 - above_c50 / 200) * f_cd,
        depth=0.8 - above_c50 / 400,
        strain=strain,
        source="EN 1992",
    )


def nu(f_ck: Real) -> Real:
    """Return nu, the factor on f_cd for concrete that is cracked in shear, by equation 6.6N.

    nu = 0.6 (1 - f_ck / 250), with f_ck in MPa
    """
    return step("ν", 0.6 * (1 - f_ck / 250))


def V_Rd_max(struts: Real, cot_theta: Real) -> Real:
    """Return the shear in N that crushes the concrete struts of a web, by equation 6.9.

        V_Rd,max = b_w z nu f_cd / (cot theta + tan theta)

    `struts` is the numerator, in N. theta is the angle of the struts to the member's axis.
    """
    return struts / (cot_theta + 1 / cot_theta)


def V_Rd(ties: Real, struts: Real, most_cot_theta: float) -> Real:
    """Return a web's shear strength in N, at the angle of the struts that makes it largest.

    It is the lesser of the stirrups' `ties` cot theta (equation 6.8) and the struts' V_Rd,max
    (equation 6.9), with cot theta from 1 to `most_cot_theta`.

    `ties` is A_sw z f_ywd / s, and `struts` is b_w z nu f_cd, both in N. The stirrups yield just as
    the struts crush where cot² theta = struts / ties - 1.
    """
    balanced_cot_theta = maximum(struts / maximum(ties, 1.0) - 1, 1.0) ** 0.5
    cot_theta = step("cotθ", minimum(balanced_cot_theta, most_cot_theta))
    return minimum(ties * cot_theta, V_Rd_max(struts, cot_theta))


def ties_for(V_Ed: Real, struts: Real, most_cot_theta: float) -> Real:
    """Return the least A_sw z f_ywd / s, in N, with which stirrups carry the shear `V_Ed` in N.

    That is V_Ed / cot theta, at the flattest angle at which the struts do not crush: equation 6.9
    solved for cot theta, up to `most_cot_theta`. `struts` is b_w z nu f_cd, in N. If the struts
    crush at every angle, 45 degrees is taken.
    """
    share = step("k_strut", maximum(V_Ed, V_Rd_max(struts, most_cot_theta)) / struts)
    cot_theta = (1 + maximum(1 - 4 * share**2, 1e-12) ** 0.5) / (2 * share)
    return V_Ed / step("cotθ_req", minimum(maximum(cot_theta, 1.0), most_cot_theta))


def minimum_stirrup_ratio(f_ck: float, f_yk: float) -> float:
    """Return the least stirrup ratio A_sw / (s b_w), by equation 9.5N: 0.08 sqrt(f_ck) / f_yk."""
    return 0.08 * f_ck**0.5 / f_yk
