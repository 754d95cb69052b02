"""The shear in a wall whose base has hinged."""

from dataclasses import dataclass
from typing import NamedTuple

from rcrisk.base.arrays import Real, minimum
from rcrisk.checks.code_check import CodeCheckInShear
from rcrisk.codes.capacity_rules import UNFACTORED, WallShearRules
from rcrisk.codes.quantities import (
    ROUNDING,
    AnalysedShears,
    HigherModes,
    ShearCheck,
    WallSystem,
    WallWeb,
)

# Above this M_r / M_d, the design earthquake is unlikely to yield the base.
SELDOM_YIELDS = 3.0
# The codes treat a wall as squat up to this H_w / l_w.
SQUAT = 2.0
# Gravity's moment can put M_d / V_d a little above a wall's top, but not by this factor.
_ABOVE_THE_TOP = 1.2


def demand(*, M_p: Real, M_d: Real, V_d: Real, modes: HigherModes) -> Real:
    """Return the wall's shear: V_d, raised by its base's M_p / M_d and by the higher modes."""
    return modes.amplification(M_p / M_d) * V_d


def strength(rules: type[WallShearRules], wall: WallWeb, coupled: Real) -> Real:
    """Return the real strength of a wall as it is built: the code's, with no safety factor."""
    strengths = rules(UNFACTORED).strengths(wall, coupled)
    return minimum(strengths.V_r, strengths.V_max)


def is_too_weak_in_bending(*, M_d: float, M_r: float) -> bool:
    """Return whether the analysis's moment is more than the base was designed to carry."""
    return M_d > (1 + ROUNDING) * M_r


def acts_above_the_top(*, M_d: float, V_d: float, wall_height: float) -> bool:
    """Return whether M_d / V_d puts the earthquake's force higher than the wall is tall.

    Either a unit is then wrong, or the wall goes on upwards.
    """
    return 1e3 * M_d / V_d > _ABOVE_THE_TOP * wall_height


class WallBase(NamedTuple):
    """The section at which a wall hinges."""

    web: WallWeb
    M_r: float
    code_factor: float  # M_p / M_r
    M_d: float  # from the analysis


@dataclass(frozen=True, kw_only=True)
class WallCheck(CodeCheckInShear):
    """The code's check of one storey of a wall. Its stirrups are the horizontal bars."""

    M_d: float  # at the base
    V_d: float
    M_r_over_M_d: float  # at the base
    wall_height: float
    slenderness: float  # H_w / l_w, at the base
    input_warnings: tuple[str, ...]  # of the code's rules

    def sources(self) -> dict[str, float]:
        """They are the forces of the analysis, and the wall's overstrength and height."""
        return {
            "M_d": self.M_d,
            "V_d": self.V_d,
            "M_r_over_M_d": self.M_r_over_M_d,
            "wall_height": self.wall_height,
            "slenderness": self.slenderness,
        }


def code_check(
    rules: WallShearRules,
    web: WallWeb,
    *,
    base: WallBase,
    system: WallSystem,
    M_d: float,
    analysis: AnalysedShears,
) -> tuple[WallCheck, WallWeb]:
    """Return the code's check of a storey, and its web with the shear ratio M_d / (V_e l_w).

    `web`, `M_d` and `analysis` are that storey's, which may be the base itself.
    """
    M_r_over_M_d = base.M_r / base.M_d
    V_e = rules.design_shear(base.web, system, M_r_over_M_d, base.code_factor, analysis)
    web = web._replace(shear_ratio=1e3 * M_d / (V_e * web.l_w))
    strengths = rules.strengths(web, float(system.coupled))
    shear = ShearCheck(
        V_e=V_e,
        V_r=strengths.V_r,
        V_max=strengths.V_max,
        stirrups_needed=rules.least_horizontal_ratio * web.b_w,
        stirrups_provided=web.rho_h * web.b_w,
    )
    check = WallCheck(
        shear=shear,
        M_d=base.M_d,
        V_d=analysis.combined,
        M_r_over_M_d=M_r_over_M_d,
        wall_height=base.web.H_w,
        slenderness=base.web.slenderness,
        input_warnings=tuple(rules.input_warnings(base.web, system)),
    )
    return check, web
