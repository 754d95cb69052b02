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
    """Return a beam's curvature ductility by each formula, or None where that is not defined.

    They are Foroughi and Yüksel's own equation 4.7, and the four that they restate as equations
    3.1 to 3.4. Kwan and Ho's is taken without confinement. `compression_stress_ratio` is the stress
    of the compression bars at the ultimate state, divided by their yield stress.
    """
    degree = (rho - rho_compression) / rho_b  # of reinforcement, which the sources call lambda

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
    """Return a tee's M_p in hogging divided by the M_r of its web, by Aydemir's equation 9."""
    return 0.9 + 0.5 * rho_compression / rho + 0.011 / rho**0.95


def aydemir_width(transverse_span: float, span: float) -> float:
    """Return the width within which slab bars count towards 1.4 M_r, by Aydemir's equation 10.

    `span` is that of the beam, and `transverse_span` that across it.
    """
    return min(0.8 * transverse_span, 0.5 * span)
