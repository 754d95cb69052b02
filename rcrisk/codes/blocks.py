"""The rectangular stress blocks of the codes, and the overstrength factors that go with them.

Stresses are in MPa. The EN 1992, EN 1998 and ACI 318 values were not checked against the
standards' official texts.
"""

from typing import NamedTuple

TURKISH_CODES, EUROCODES = ("tbdy2018", "dbybhy2007"), ("ec8_dcm", "ec8_dch")
CODES = (*TURKISH_CODES, *EUROCODES, "aci318")
# By member. EN 1998 gives walls no such factor; they take the columns'.
FACTORS = {
    "tbdy2018": {"beam": 1.4, "column": 1.4, "wall": 1.25},
    "dbybhy2007": {"beam": 1.4, "column": 1.4, "wall": 1.25},
    "ec8_dcm": {"beam": 1.0, "column": 1.1, "wall": 1.1},
    "ec8_dch": {"beam": 1.2, "column": 1.3, "wall": 1.3},
}
# ACI 318 has no fixed factor: its probable moment takes the bars at this multiple of f_y.
ACI_PROBABLE_STRESS = 1.25


class StressBlock(NamedTuple):
    stress: float
    depth: float  # over that of the neutral axis
    strain: float  # at the extreme fibre
    source: str


def k1(f_ck: float) -> float:
    """TS 500:2000, 7.1: k1 = 0.85 - 0.006 (f_ck - 25), from 0.70 to 0.85."""
    return min(max(0.85 - 0.006 * (f_ck - 25), 0.70), 0.85)


def ts500_block(f_ck: float, f_cd: float) -> StressBlock:
    """TS 500:2000, 7.1: 0.85 f_cd over k1 c, at an extreme strain of 0.003."""
    return StressBlock(0.85 * f_cd, k1(f_ck), 0.003, "TS 500")


def en1992_block(f_ck: float, stress: float) -> StressBlock:
    """EN 1992-1-1:2004, 3.1.7: eta `stress` over lambda c. Stronger concrete keeps C90's shape.

    Up to C50 eta = 1, lambda = 0.8 and eps_cu3 = 0.0035. Beyond, eta = 1 - (f_ck - 50) / 200,
    lambda = 0.8 - (f_ck - 50) / 400 and eps_cu3 = 0.0026 + 0.035 ((90 - f_ck) / 100)^4.
    """
    beyond = min(max(f_ck - 50, 0), 40)
    strain = 0.0026 + 0.035 * ((40 - beyond) / 100) ** 4 if beyond else 0.0035
    return StressBlock((1 - beyond / 200) * stress, 0.8 - beyond / 400, strain, "EN 1992")


def aci_block(f_ck: float, f_cd: float) -> StressBlock:
    """ACI 318-19, 22.2.2: 0.85 f_cd over beta_1 c, at an extreme strain of 0.003.

    beta_1 = 0.85 - 0.05 (f_ck - 28) / 7, from 0.65 to 0.85.
    """
    return StressBlock(
        0.85 * f_cd, min(max(0.85 - 0.05 * (f_ck - 28) / 7, 0.65), 0.85), 0.003, "ACI 318"
    )


def block_of(code: str, f_ck: float, gamma_c: float) -> StressBlock:
    """With f_cd = f_ck / gamma_c. Above C50, TBDY 2018 takes the shape of EN 1992's block."""
    f_cd = f_ck / gamma_c
    if code == "aci318":
        return aci_block(f_ck, f_cd)
    if code in EUROCODES:
        return en1992_block(f_ck, f_cd)
    if code == "tbdy2018" and f_ck > 50:
        return en1992_block(f_ck, 0.85 * f_cd)
    return ts500_block(f_ck, f_cd)
