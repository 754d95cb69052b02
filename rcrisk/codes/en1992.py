"""EN 1992-1-1:2004, 6.2.3: the truss of a web with vertical stirrups, in N, mm and MPa.

It was not checked against the official text. There is no concrete term, and alpha_cw is 1.
"""

from rcrisk.arrays import Real, maximum, minimum

FLATTEST = 2.5  # cot theta


def nu(f_ck: Real) -> Real:
    """(6.6N): the strength of cracked concrete, over f_cd."""
    return 0.6 * (1 - f_ck / 250)


def V_Rd_max(struts: Real, cot_theta: Real) -> Real:
    """(6.9). `struts` is b_w z nu f_cd."""
    return struts / (cot_theta + 1 / cot_theta)


def V_Rd(ties: Real, struts: Real, flattest: float) -> Real:
    """The lesser of (6.8) and (6.9), at the best angle. `ties` is A_sw z f_ywd / s."""
    balanced = maximum(struts / maximum(ties, 1.0) - 1, 1.0) ** 0.5
    cot_theta = minimum(balanced, flattest)
    return minimum(ties * cot_theta, V_Rd_max(struts, cot_theta))


def ties_for(V_Ed: Real, struts: Real, flattest: float) -> Real:
    """At the flattest angle at which the struts carry V_Ed, or else at 45 degrees."""
    share = maximum(V_Ed, V_Rd_max(struts, flattest)) / struts
    cot_theta = (1 + maximum(1 - 4 * share**2, 1e-12) ** 0.5) / (2 * share)
    return V_Ed / minimum(maximum(cot_theta, 1.0), flattest)


def minimum_ratio(f_ck: float, f_yk: float) -> float:
    """(9.5N), of the stirrups."""
    return 0.08 * f_ck**0.5 / f_yk
