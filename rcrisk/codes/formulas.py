"""Published formulas for a beam's ductility and for a tee's overstrength.

rho and rho_top are the tension and compression ratios of the web, rho_b the balanced ratio.
Strengths are in MPa, and lengths in mm.
"""


def ductility_formulas(
    rho: float, rho_top: float, rho_b: float, f_ck: float, f_yk: float, top_stress: float
) -> dict[str, float | None]:
    """Curvature ductility, from Foroughi and Yüksel's equations 4.7 and 3.1 to 3.4.

    `top_stress` is the compression bars' stress at the ultimate state, over their yield stress.
    A formula is None where it is not defined. Kwan and Ho's is taken without confinement.
    """
    degree, net = (rho - rho_top) / rho_b, (rho - rho_top * top_stress) / rho_b
    kwan = 10.7 * f_ck**-0.45 * degree**-1.25 if degree > 1e-9 else None
    lee = (-0.6 * f_ck**2 + 95.2 * f_ck + 2506.2) / 1000 * f_yk**-0.23
    own = 9.40 * 2.72 ** (-1.69 * degree) * (0.0074 * f_ck + 0.80)
    return {
        "foroughi_yuksel": own if degree > -1e-9 else None,
        "pam_2001": kwan and kwan * (1 + 95.2 * f_ck**-1.1 * (rho_top / rho) ** 3),
        "kwan_2002": kwan,
        "kwan_ho_2010": kwan and kwan * (f_yk / 460) ** -0.25,
        "lee_2013": lee * net**-1.283 if net > 1e-9 else None,
    }


def aydemir_overstrength(rho: float, rho_top: float) -> float:
    """Aydemir's equation 9: a tee's hogging M_p over the web's M_r.

    0.9 + 0.5 rho_top / rho + 0.011 / rho^0.95
    """
    return 0.9 + 0.5 * rho_top / rho + 0.011 / rho**0.95


def aydemir_width(transverse_span: float, span: float) -> float:
    """Aydemir's equation 10: the width within which slab bars count towards 1.4 M_r."""
    return min(0.8 * transverse_span, 0.5 * span)
