"""Published formulas for a beam's ductility and for a tee's overstrength.

`rho` and `rho_compression` are the ratios of the web's tension and compression bars, and `rho_b` is
the balanced ratio. Strengths are in MPa, and lengths in mm. docs/equations.md names the sources.
"""

# A net ratio of tension steel within this of 0 is 0, but for rounding.
_ROUNDING = 1e-9


def ductility_formulas(
    rho: float,
    rho_compression: float,
    rho_b: float,
    f_ck: float,
    f_yk: float,
    compression_stress_ratio: float,
) -> dict[str, float | None]:
    """Return a beam's curvature ductility by five published formulas, keyed by their authors.

    They are Foroughi and Yüksel's equation 4.7, and the four that they restate as equations 3.1 to
    3.4. Kwan and Ho's is taken without confinement.

    `rho` and `rho_compression` are the ratios of the tension and the compression bars, and `rho_b`
    is the balanced ratio. Strengths are in MPa. `compression_stress_ratio` is the stress of the
    compression bars at the ultimate state, divided by their yield stress.

    A formula gives None where it is not defined: where the net ratio of tension steel is negative,
    or, except for Foroughi and Yüksel's, zero.
    """
    # The degree of reinforcement, which the sources call lambda.
    degree = (rho - rho_compression) / rho_b

    foroughi_yuksel = None
    if degree > -_ROUNDING:
        foroughi_yuksel = 9.40 * 2.72 ** (-1.69 * degree) * (0.0074 * f_ck + 0.80)

    kwan = pam = kwan_ho = None
    if degree > _ROUNDING:
        kwan = 10.7 * f_ck**-0.45 * degree**-1.25
        pam = kwan * (1 + 95.2 * f_ck**-1.1 * (rho_compression / rho) ** 3)
        kwan_ho = kwan * (f_yk / 460) ** -0.25

    lee = None
    net_degree = (rho - rho_compression * compression_stress_ratio) / rho_b
    if net_degree > _ROUNDING:
        concrete_factor = (-0.6 * f_ck**2 + 95.2 * f_ck + 2506.2) / 1000
        lee = concrete_factor * f_yk**-0.23 * net_degree**-1.283

    return {
        "foroughi_yuksel": foroughi_yuksel,
        "pam_2001": pam,
        "kwan_2002": kwan,
        "kwan_ho_2010": kwan_ho,
        "lee_2013": lee,
    }


def aydemir_overstrength(rho: float, rho_compression: float) -> float:
    """Return a tee's M_p in hogging divided by the M_r of its web, by Aydemir's equation 9.

        M_p / M_r = 0.9 + 0.5 rho' / rho + 0.011 / rho^0.95

    `rho` and `rho_compression` (rho') are the ratios of the web's tension and compression bars.
    """
    return 0.9 + 0.5 * rho_compression / rho + 0.011 / rho**0.95


def aydemir_width(transverse_span: float, span: float) -> float:
    """Return the width in mm within which slab bars count in M_r, by Aydemir's equation 10.

    1.4 times that M_r then estimates the tee's M_p in hogging. `span` is the beam's, and
    `transverse_span` is the span at right angles to it, both in mm.
    """
    return min(0.8 * transverse_span, 0.5 * span)
