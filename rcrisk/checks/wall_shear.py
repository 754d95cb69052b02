"""The shear demand, shear strength and code check of a wall whose base has hinged.

M_d and V_d are the moment and the shear from the designer's analysis. H_w is the height of the
whole wall, and l_w is its length in plan.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rcrisk.base.arrays import Real, maximum, minimum
from rcrisk.base.language import say
from rcrisk.base.working import step
from rcrisk.checks.code_check import CodeCheckInShear
from rcrisk.codes import wall_strength
from rcrisk.codes.capacity_rules import NO_SAFETY_FACTORS, WallShearRules
from rcrisk.codes.detailing import LIMIT_TOLERANCE
from rcrisk.codes.quantities import (
    ROUNDING,
    AnalysedShears,
    HigherModes,
    ShearCheck,
    WallSystem,
    WallWeb,
)
from rcrisk.codes.wall_strength import RealWall
from rcrisk.geometry.reinforcement import Group

# Above this M_r / M_d, the design earthquake is unlikely to yield the base.
SELDOM_YIELDS = 3.0
# The codes treat a wall as squat up to this H_w / l_w.
SQUAT_ASPECT_RATIO = 2.0
# The largest plausible lever arm M_d / V_d, divided by the wall's height. It is above 1 because
# M_d includes the moment of gravity.
_ABOVE_THE_TOP = 1.2
# The largest M / (V l_w) of a tested wall that failed in shear.
_SLENDER_SPAN_RATIO = 3.0


def demand(*, M_p: Real, M_d: Real, V_d: Real, modes: HigherModes) -> Real:
    """Return the shear in kN in a wall whose base has reached its peak moment `M_p`.

        V = V_d √((factor × M_p / M_d)² + added_term²)

    `M_d` is the base's moment in kNm and `V_d` the shear in kN, from the designer's analysis.
    `factor` and `added_term` are the fields of `modes`, and allow for higher modes of vibration.
    """
    return modes.amplification(M_p / M_d) * V_d


def shear_span(*, M_r: float, M_d: float, V_d: float, modes: HigherModes) -> float:
    """Return M / V in mm at the base of a wall that has hinged, for its real shear strength.

    It is M_d / V_d, shortened by the higher modes, which add to the shear but not to the moment.
    The design moment `M_r` stands for M_p. Moments are in kNm, and `V_d` is in kN.
    """
    return 1e3 * M_r / demand(M_p=M_r, M_d=M_d, V_d=V_d, modes=modes)


def strength(rules: type[WallShearRules], wall: WallWeb, coupled: Real) -> Real:
    """Return a wall's shear strength in kN by the code's formulas, with no safety factors.

    It is the lesser of the strength with the horizontal bars, V_r, and the crushing strength of the
    web, V_max. `coupled` is 1 for a coupled wall, and otherwise 0.
    """
    strengths = rules(NO_SAFETY_FACTORS).strengths(wall, coupled)
    return minimum(strengths.V_r, strengths.V_max)


class WallStrength(NamedTuple):
    """The chosen formula for a wall's real shear strength. Call it to get the strength."""

    model: str  # "tests" for the formula that rests on tests, or "code" for the design code's
    rules: type[WallShearRules]  # the design code's rules, which only the "code" model uses

    def __call__(self, wall: RealWall, coupled: Real) -> Real:
        """Return the shear strength in kN of `wall` as built, before the model factor.

        `coupled` is 1 for a coupled wall, and otherwise 0. Only the "code" model uses it.
        """
        if self.model == "tests":
            return wall_strength.terms(wall).V_R
        return strength(self.rules, wall.web, coupled)


def untested_warnings(wall: RealWall) -> Iterator[str]:
    """Yield a warning for each way in which the drawn `wall` is unlike those that were tested.

    They apply to the "tests" model. The sentences hold no figures of the wall's own, so that a
    building can list its walls under each.
    """
    web = wall.web
    if wall.shear_span > _SLENDER_SPAN_RATIO * web.l_w:
        yield say(
            "No tested wall with M / V over 3 times its length failed in shear, so the strength of "
            "so slender a wall is extrapolated."
        )
    unmatched_flange = wall.A_g - web.b_w * web.l_w - 2 * wall.A_flange
    if abs(unmatched_flange) > 0.1 * wall.A_g:
        yield say(
            "The tested walls are taken to be alike at both ends, with flanges no larger than the "
            "web. The strength of an L, a T, a U or a core is less certain than its model factor "
            "says."
        )
    if web.axial < 0:
        yield say("No tested wall was in axial tension, which may make a wall much weaker.")


def is_too_weak_in_bending(*, M_d: float, M_r: float) -> bool:
    """Return whether the moment `M_d` from the analysis exceeds the wall's design moment `M_r`.

    Both are at the base, in kNm. An excess of up to 0.1 % is allowed for rounding.
    """
    return M_d > (1 + ROUNDING) * M_r


def acts_above_the_top(*, M_d: float, V_d: float, wall_height: float) -> bool:
    """Return whether the lever arm M_d / V_d is over 1.2 times a wall's height, which is suspect.

    The earthquake's force cannot act above the wall, so either a unit is wrong or the wall is
    taller than was given. `M_d` is in kNm, `V_d` in kN and `wall_height` in mm.
    """
    return 1e3 * M_d / V_d > _ABOVE_THE_TOP * wall_height


class WallBase(NamedTuple):
    """The section at which a wall hinges, with its design moment and its moment from analysis."""

    web: WallWeb
    M_r: float  # kNm, the design moment
    code_factor: float  # the M_p / M_r that the code assumes
    M_d: float  # kNm, the moment from the designer's analysis

    def design_shear(
        self, rules: WallShearRules, system: WallSystem, analysis: AnalysedShears
    ) -> float:
        """Return the code's V_e in kN for a storey with the shears `analysis`, with no envelope."""
        return rules.design_shear(self.web, system, self.M_r / self.M_d, self.code_factor, analysis)


@dataclass(frozen=True, kw_only=True)
class WallCheck(CodeCheckInShear):
    """The result of the design code's shear check of one storey of a wall.

    The stirrups in its `shear` are the wall's horizontal bars.
    """

    M_d: float  # kNm, at the base, from the analysis
    V_d: float  # kN, in this storey, from the analysis with gravity and the earthquake
    M_r_over_M_d: float  # at the base
    wall_height: float  # mm, H_w of the whole wall
    slenderness: float  # H_w / l_w, at the base
    has_close_bars: bool  # whether the horizontal bars are as close as the code requires
    input_warnings: tuple[str, ...]  # the warnings about the wall's inputs

    @property
    def passes(self) -> bool:
        """Whether the wall is strong enough, and has the horizontal bars that the code requires."""
        return self.shear.passes and self.has_close_bars

    def facts(self) -> dict[str, float]:
        """Return the shear check's numbers, its utilisation and the terms of V_e, for storing."""
        return super().facts() | {"passes": self.passes}

    def demand_terms(self) -> dict[str, float]:
        """Return the wall's M_d, V_d, M_r / M_d, height and slenderness, by their stored names."""
        return {
            "M_d": self.M_d,
            "V_d": self.V_d,
            "M_r_over_M_d": self.M_r_over_M_d,
            "wall_height": self.wall_height,
            "slenderness": self.slenderness,
        }


def _spacing_warning(rules: WallShearRules, bars: Group) -> str | None:
    """Return a warning if a wall's horizontal `bars` are too far apart for the code, or else None.

    Bars that are given only by their ratio have no spacing to check.
    """
    widest = rules.widest_bar_spacing(bars.diameter)
    if not bars.spacing or bars.spacing <= widest * LIMIT_TOLERANCE:
        return None
    return say(
        "The wall's horizontal bars are {:.0f} mm apart, and so fail the code's check, which "
        "allows {:.0f} mm.",
        bars.spacing,
        widest,
    )


def shear_check(
    rules: WallShearRules,
    web: WallWeb,
    *,
    base: WallBase,
    system: WallSystem,
    M_d: float,
    analysis: AnalysedShears,
    least_V_e: float,
) -> tuple[ShearCheck, WallWeb]:
    """Return the forces and the strengths of `code_check`, which says what the arguments are."""
    V_e = base.design_shear(rules, system, analysis)
    V_e = step("V_e", maximum(V_e, least_V_e) if least_V_e else V_e)
    web = web._replace(
        shear_ratio=step("α_s,code", 1e3 * M_d / (V_e * web.l_w)),
        shear_at_M_r=base.M_r / base.M_d * analysis.combined,
    )
    strengths = rules.strengths(web, float(system.coupled))
    shear = ShearCheck(
        V_e=V_e,
        V_r=step("V_r", strengths.V_r),
        V_max=step("V_max", strengths.V_max),
        stirrups_needed=rules.least_horizontal_ratio * web.b_w,
        stirrups_provided=web.rho_h * web.b_w,
    )
    return shear, web


def code_check(
    rules: WallShearRules,
    web: WallWeb,
    *,
    bars: Group,
    base: WallBase,
    system: WallSystem,
    M_d: float,
    analysis: AnalysedShears,
    least_V_e: float = 0.0,
) -> tuple[WallCheck, WallWeb]:
    """Return the design code's shear check of one storey of a wall, and that storey's web.

    `web`, the horizontal `bars`, `M_d` in kNm and the shears in `analysis` belong to the storey
    that is checked, which may be the base itself. `base` is the section that hinges, whose
    M_r / M_d amplifies the design shear V_e. `least_V_e` is the code's envelope in this storey, in
    kN. The web is returned with its `shear_ratio` and its `shear_at_M_r` filled in.
    """
    shear, web = shear_check(
        rules, web, base=base, system=system, M_d=M_d, analysis=analysis, least_V_e=least_V_e
    )
    warnings = list(rules.input_warnings(web, system))
    too_far_apart = _spacing_warning(rules, bars)
    if too_far_apart:
        warnings.append(too_far_apart)
    check = WallCheck(
        shear=shear,
        M_d=base.M_d,
        V_d=analysis.combined,
        M_r_over_M_d=base.M_r / base.M_d,
        wall_height=base.web.H_w,
        slenderness=base.web.slenderness,
        has_close_bars=too_far_apart is None,
        input_warnings=tuple(warnings),
    )
    return check, web
