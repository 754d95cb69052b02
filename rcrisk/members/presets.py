"""The default distributions of a member's strengths and sizes. They are not Turkish mill data.

Values are from part 3 of the JCSS Probabilistic Model Code, unless a comment says otherwise.
Stresses are in MPa, and lengths in mm.
"""

import math
from collections.abc import Mapping

from rcrisk.codes import tbdy2018
from rcrisk.probability.intervals import Z_90
from rcrisk.probability.marginals import Marginal

# The correlation coefficients between the properties of the bars.
CORRELATIONS = {
    ("f_y", "bar_area"): 0.50,
    ("f_su", "bar_area"): 0.35,
    ("f_y", "f_su"): 0.85,
    ("f_y", "eps_su"): -0.50,
    ("f_su", "eps_su"): -0.55,
}
# The variables that a preset makes random, if the section has them.
PRESET_VARIABLES = (
    "f_y",
    "f_su",
    "f_yw",
    "eps_su",
    "bar_area",
    "f_c",
    "width",
    "height",
    "diameter",
    "cover",
)

_CONCRETE_MARGIN = 8  # the mean strength less f_ck, from EN 1992
_YIELD_STD = 30
_YIELD_MARGIN = 2 * _YIELD_STD  # the mean yield stress less the nominal one
_TENSILE_STRENGTH_STD = 40
_EPS_SU_COV = 0.09  # JCSS gives it for the elongation at fracture, and not for eps_su
_BAR_AREA_COV = 0.02
_COVER_STD = 5


def _concrete_strength(f_ck: float, at_expected: bool) -> Marginal:
    """Return a lognormal f_c whose mean is f_ck + 8 and whose 5 % fractile is f_ck (EN 1992).

    With `at_expected` the mean is TBDY's expected strength, and the CoV stays the same.
    """
    # This solves mean / f_ck = exp(Z_90 log_std + log_std² / 2).
    log_std = math.sqrt(Z_90**2 + 2 * math.log(1 + _CONCRETE_MARGIN / f_ck)) - Z_90
    cov = math.sqrt(math.expm1(log_std**2))
    mean = tbdy2018.EXPECTED_CONCRETE * f_ck if at_expected else f_ck + _CONCRETE_MARGIN
    return Marginal("lognormal", mean=mean, std=mean * cov)


def _yield_stress(f_yk: float, at_expected: bool) -> Marginal:
    """Return the normal distribution of a yield stress, with mean f_yk + 60 and std 30 MPa.

    With `at_expected` the mean is TBDY's expected strength instead, 1.2 f_yk.
    """
    mean = tbdy2018.EXPECTED_STEEL * f_yk if at_expected else f_yk + _YIELD_MARGIN
    return Marginal("normal", mean=mean, std=_YIELD_STD)


def _outer_size(drawn: float) -> Marginal:
    """Return the normal distribution of a width, height or diameter that is `drawn` mm as drawn.

    mean = drawn + min(0.003 drawn, 3)
    std = min(4 + 0.006 drawn, 10)
    """
    oversize = min(0.003 * drawn, 3)
    return Marginal("normal", mean=drawn + oversize, std=min(4 + 0.006 * drawn, 10))


def preset_marginals(
    preset: str, nominal: Mapping[str, float], mean_f_y: float | None
) -> dict[str, Marginal]:
    """Return the distributions that a `preset` gives to a section's variables, by their names.

    `preset` is "standard", "tbdy_expected" or "none", which gives an empty mapping. `nominal` has
    the nominal value of each variable. `mean_f_y` is the mean yield stress in MPa if the config
    sets it, and otherwise None; the mean of f_su is scaled to it.
    """
    if preset == "none":
        return {}
    at_expected = preset == "tbdy_expected"
    marginals = {}
    for name in ("f_y", "f_yw"):
        if name in nominal:
            marginals[name] = _yield_stress(nominal[name], at_expected)
    for name in ("width", "height", "diameter"):
        if name in nominal:
            marginals[name] = _outer_size(nominal[name])
    # JCSS gives no mean for f_su, so it keeps its nominal ratio to f_y.
    mean_f_su = nominal["f_su"] / nominal["f_y"] * (mean_f_y or marginals["f_y"].mean)
    return marginals | {
        "f_c": _concrete_strength(nominal["f_c"], at_expected),
        "f_su": Marginal("normal", mean=mean_f_su, std=_TENSILE_STRENGTH_STD),
        "eps_su": Marginal("normal", mean=nominal["eps_su"], std=_EPS_SU_COV * nominal["eps_su"]),
        "bar_area": Marginal("normal", mean=1.0, std=_BAR_AREA_COV),
        "cover": Marginal("normal", mean=nominal["cover"], std=_COVER_STD, lower=0),
    }
