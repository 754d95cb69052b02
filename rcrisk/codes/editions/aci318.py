"""ACI 318-19, for special frames and walls of normal-weight concrete. Its text was not read.

Units are mm, MPa, kN and kNm. The code has no partial factors on materials, and instead reduces a
strength by a factor phi. Here V_c is nominal, and V_r and V_max have phi in them.
"""

import math
from collections.abc import Iterator

from rcrisk.base.arrays import Real, maximum, minimum, where
from rcrisk.base.language import say
from rcrisk.base.working import step
from rcrisk.codes import practice
from rcrisk.codes.capacity_rules import (
    BeamShearRules,
    ColumnShearRules,
    HingeShearRules,
    JointShearRules,
    Rules,
    StrongColumnRules,
    WallShearRules,
)
from rcrisk.codes.design_code import DesignCode, ProbableStress
from rcrisk.codes.detailing import Detailing, HingeZone, HoopCage, JointHoopLimits
from rcrisk.codes.quantities import (
    AnalysedShears,
    BeamEndJoint,
    ColumnEndJoint,
    HigherModes,
    JointPanel,
    WallStrength,
    WallSystem,
    WallWeb,
    Web,
)
from rcrisk.codes.stress_block import StressBlock

ONE_WAY_CLAUSES = {
    "V_r": "ACI 318 22.5.1.1, 22.5.8.5 †",
    "V_max": "ACI 318 22.5.1.2 †",
    "stirrups_needed": "ACI 318 22.5.8.5 †, 9.6.3.4 ‡",
}
# The stress of the bars in a probable moment M_pr, divided by f_y.
PROBABLE_STRESS = 1.25
# The strength reduction factors for shear in members, and in joints.
PHI_SHEAR = 0.75
PHI_JOINT = 0.85
# The factor for a wall that would fail in shear before it reaches its nominal moment (21.2.4.1).
PHI_BRITTLE = 0.60
# The limit on the shear stress from a member's stirrups, or in a wall, divided by sqrt(f'c).
CRUSHING_STRESS = 0.66
# For its dynamic amplification, a wall counts as at least this many storeys per mm of height.
LEAST_STOREYS_PER_MM = 0.00028
# The tension in MPa, on the gross area, at which a wall's concrete carries no shear (11.5.4.4).
TENSION_WITHOUT_V_C = 3.45
# The largest spacing in mm of the vertical and of the horizontal bars in a wall's web (18.10.2.1).
WIDEST_WALL_BARS = 450.0
# The largest distance in mm between bars that hoops or crossties hold (18.6.4.2 and 18.7.5.2).
WIDEST_LEG_GAP = 350.0
# The yield stress in MPa of Grade 60 bars. Stronger bars need closer hoops.
GRADE_60 = 420.0


def stress_block(f_ck: float, f_cd: float) -> StressBlock:
    """Return ACI 318's stress block (22.2.2): 0.85 f'c over a depth beta_1 c, at a strain of 0.003.

        beta_1 = 0.85 - 0.05 (f'c - 28) / 7, from 0.65 to 0.85

    c is the depth of the neutral axis. `f_ck` is f'c in MPa, and sets beta_1. `f_cd` sets the
    stress, and equals f'c unless a config gives a partial factor.
    """
    beta_1 = min(max(0.85 - 0.05 * (f_ck - 28) / 7, 0.65), 0.85)
    return StressBlock(stress=0.85 * f_cd, depth=beta_1, strain=0.003, source="ACI 318")


def _phi(rules: Rules, design_value: Real) -> Real:
    """Return the strength reduction factor phi: `design_value`, or 1 if `rules` are unfactored."""
    return step("φ", design_value) if rules.reduces_strength else 1.0


class _OneWayShear(HingeShearRules):
    """The shear strength of a beam or a column by ACI 318, 22.5."""

    def _force_per_stirrup(self, web: Web) -> Real:
        """Return f_yt d: the shear in kN that stirrups with an A_v / s of 1 mm²/mm carry.

        The stirrups are counted as `Web.stirrups` counts them.
        """
        return self._A_v_per_stirrup(web) * web.f_yw / self.gamma_s * web.d / 1e3

    def _A_v_per_stirrup(self, web: Web) -> Real:
        """Return ACI 318's A_v / s divided by `Web.stirrups`: 4 / pi for a circle, and otherwise 1.

        ACI 318 counts a round hoop as 2 legs, and `Web.stirrups` counts it as pi / 2.
        """
        return 1 + web.circular * (4 / math.pi - 1)

    def _most_V_s(self, web: Web) -> Real:
        """Return the limit on the stirrups' shear V_s, in kN: 0.66 sqrt(f'c) b_w d (22.5.1.2)."""
        root_f_c = (web.f_c / self.gamma_c) ** 0.5
        return step("V_s,max", CRUSHING_STRESS * root_f_c * web.b_w * web.d / 1e3)

    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """Return whether the concrete's shear V_c counts in a hinge zone.

        It does not if both of these hold: the shear of the end moments, `V_hinges`, is at least
        half of the design shear V_e, and the axial load P_u is below A_g f'c / 20.
        """
        V_e = step("V_e,max", self.design_shear(V_hinges, analysis))
        return bool(V_hinges < V_e / 2 or web.axial_ratio >= 1 / 20)

    def V_c(self, web: Web) -> Real:
        """Return the concrete's nominal shear strength in kN, without phi, by 22.5.5.1.

            V_c = (0.17 sqrt(f'c) + N_u / (6 A_g)) b_w d

        N_u is positive in compression. The axial term is at most 0.05 f'c, and the whole bracket is
        limited to between 0 and 0.42 sqrt(f'c).
        """
        f_c = web.f_c / self.gamma_c
        from_load = minimum(1e3 * web.axial / (6 * web.A_c), 0.05 * f_c)
        stress = step("v_c", 0.17 * f_c**0.5 + from_load)
        return minimum(maximum(stress, 0.0), 0.42 * f_c**0.5) * web.b_w * web.d / 1e3

    def V_r(self, web: Web, V_c: Real) -> Real:
        """Return the shear strength in kN, by 22.5.1.1 and 22.5.8.5.

        V_r = phi (V_c + V_s)
        V_s = A_v f_yt d / s, and at most 0.66 sqrt(f'c) b_w d
        """
        V_s = step("V_w", minimum(web.stirrups * self._force_per_stirrup(web), self._most_V_s(web)))
        return _phi(self, PHI_SHEAR) * (V_c + V_s)

    def V_max(self, web: Web, V_c: Real) -> Real:
        """Return the upper limit on shear in kN, by 22.5.1.2: phi (V_c + 0.66 sqrt(f'c) b_w d)."""
        return _phi(self, PHI_SHEAR) * (V_c + self._most_V_s(web))

    def stirrups_for(self, web: Web, V_c: Real, V_e: Real) -> Real:
        """Return the stirrups in mm²/mm that carry a design shear of `V_e` kN, by 22.5.8.5.

        A_v / s = (V_e / phi - V_c) / (f_yt d)
        """
        return (V_e / _phi(self, PHI_SHEAR) - V_c) / self._force_per_stirrup(web)

    def minimum_stirrups(self, web: Web) -> float:
        """Return the least stirrups allowed, in mm²/mm, by 9.6.3.4.

        A_v / s = max(0.062 sqrt(f'c), 0.35) b_w / f_yt
        """
        least_A_v = maximum(0.062 * web.f_c**0.5, 0.35) * web.b_w / web.f_yw
        return least_A_v / self._A_v_per_stirrup(web)


class BeamShear(_OneWayShear, BeamShearRules):
    """The shear check of a beam in a special moment frame, by ACI 318, 18.6.5."""

    clauses = {
        "V_e": "ACI 318 18.6.5.1 †",
        "V_c": "ACI 318 18.6.5.2, 22.5.5.1 †",
        **ONE_WAY_CLAUSES,
    }
    optional_inputs = ()

    def end_moment(self, probable: float, joint: BeamEndJoint | None) -> float:
        """Return the beam's probable moment M_pr in kNm, however weak the columns are."""
        return probable

    def shear_cap(self, analysis: AnalysedShears) -> float:
        """Return infinity, since ACI 318 puts no upper limit on a beam's design shear."""
        return math.inf

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Return a beam's design shear in kN: V_e = V_gravity + (M_pr1 + M_pr2) / l_n.

        `V_hinges` is the second term. The gravity shear is that of the factored load.
        """
        return analysis.gravity + V_hinges


class ColumnShear(_OneWayShear, ColumnShearRules):
    """The shear check of a column in a special moment frame, by ACI 318, 18.7.6."""

    clauses = {
        "V_e": "ACI 318 18.7.6.1 †",
        "V_c": "ACI 318 18.7.6.2, 22.5.5.1 †",
        **ONE_WAY_CLAUSES,
    }
    optional_inputs = ("V_E", "V_d")

    def end_moment(self, M_r: float, probable: float, joint: ColumnEndJoint) -> float:
        """Return a column's end moment in kNm: its M_pr, or its share of the beams' M_pr if less.

        `probable` is the column's probable moment M_pr.
        """
        return minimum(probable, joint.share * joint.probable_beams)

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Return a column's V_e in kN: the end moments' shear, and at least the analysis's."""
        return maximum(V_hinges, analysis.combined)


class StrongColumn(StrongColumnRules):
    """The rule of ACI 318, 18.7.3, that a joint's columns be 1.2 times as strong as its beams."""

    clauses = {"required_ratio": "ACI 318 18.7.3.2 †", "waived": "ACI 318 18.7.3.1 †"}
    optional_inputs = ()
    required_ratio = 1.2
    storey_exemption = None

    def is_waived(self, axial_ratio_below: float, axial_ratio_above: float | None) -> bool:
        """Return whether a joint is exempt from the strong-column check, by 18.7.3.1.

        It is exempt if there is no column above, and the column below has P_u < A_g f'c / 10.
        """
        return axial_ratio_above is None and axial_ratio_below < 0.1


class JointShear(JointShearRules):
    """The shear check of a beam-column joint in a special moment frame, by ACI 318, 18.8.4."""

    clauses = {"V_e": "ACI 318 18.8.4.1 †", "V_r": "ACI 318 18.8.4.3 †, 15.4.2.4 ‡"}
    optional_inputs = ()
    takes_analysed_shear = False

    def bar_stress_factor(self) -> float:
        """Return 1.25, since a joint's shear is found with the beams' bars at 1.25 f_y."""
        return PROBABLE_STRESS

    def strength(self, panel: JointPanel) -> Real:
        """Return a joint's shear strength in kN, by 18.8.4.3.

            V_r = phi gamma sqrt(f'c) b_j h_c

        gamma is 0.7, 1.0, 1.2 or 1.7, as none, one, two or all of these hold: there is a column
        above, there is a beam on both sides, and wide beams confine the other two faces.

        The effective width b_j is twice the distance from the beams' axis to the nearer side of the
        column, and at most b_w + h_c.
        """
        conditions = panel.continuous + panel.interior + panel.confined_across
        gamma = 0.7 + 0.3 * (conditions > 0.5) + 0.2 * (conditions > 1.5) + 0.5 * (conditions > 2.5)
        b_j = step("b_j", minimum(2 * panel.to_nearer_side, panel.b_w + panel.h_c))
        root_f_c = (panel.f_c / self.gamma_c) ** 0.5
        return _phi(self, PHI_JOINT) * step("γ_j", gamma) * root_f_c * b_j * panel.h_c / 1e3


class WallShear(WallShearRules):
    """The shear check of a special structural wall, by ACI 318, 18.10.3 and 18.10.4."""

    clauses = {
        "V_e": "ACI 318 18.10.3.1 †",
        "V_r": "ACI 318 18.10.4.1, 11.5.4.4, 21.2.4.1 †",
        "V_max": "ACI 318 18.10.4.4 †",
        "stirrups_needed": "ACI 318 18.10.2.1 ‡",
    }
    optional_inputs = ("storeys",)
    required_inputs = ()
    least_horizontal_ratio = 0.0025

    def widest_bar_spacing(self, diameter: float) -> float:
        """Return the 450 mm that 18.10.2.1 allows between a wall's horizontal bars."""
        return WIDEST_WALL_BARS

    def has_shear_envelope(self, wall: WallWeb, system: WallSystem) -> bool:
        """Return False, since ACI 318 amplifies the shear of every storey alike."""
        return False

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """Return the dynamic amplification omega_v of a wall's shear, in the field `factor`.

            omega_v = 1                        if H_w / l_w < 2
            omega_v = 0.9 + n / 10             otherwise, up to n = 6
            omega_v = min(1.3 + n / 30, 1.8)   above that

        n is the number of storeys, and at least 0.00028 H_w, with the wall's height H_w in mm.
        """
        if wall.slenderness < 2:
            return HigherModes(factor=1.0)
        storeys = step("n_s", maximum(system.storeys or 0, LEAST_STOREYS_PER_MM * wall.H_w))
        if storeys <= 6:
            return HigherModes(factor=0.9 + storeys / 10)
        return HigherModes(factor=minimum(1.3 + storeys / 30, 1.8))

    def design_shear(
        self,
        wall: WallWeb,
        system: WallSystem,
        M_r_over_M_d: float,
        code_factor: float,
        analysis: AnalysedShears,
    ) -> float:
        """Return a wall's design shear in kN, by 18.10.3.1.

            V_e = Omega_v omega_v V_u, and at most 3 V_u

        V_u is the shear from the analysis, and omega_v allows for higher modes. The overstrength
        Omega_v is 1 up to an H_w / l_w of 1.5. Above that it is M_pr / M_u at the base, which is
        `code_factor` times `M_r_over_M_d`, and at least 1.5.
        """
        Omega_v = 1.0
        if wall.slenderness > 1.5:
            Omega_v = maximum(code_factor * M_r_over_M_d, 1.5)
        omega_v = step("ω_v", self.higher_modes(wall, system).factor)
        return minimum(step("Ω_v", Omega_v) * omega_v, 3.0) * analysis.combined

    def _alpha_c(self, wall: WallWeb) -> Real:
        """Return alpha_c, the shear stress that a wall's concrete carries, divided by sqrt(f'c).

        It falls linearly from 0.25 at an H_w / l_w of 1.5 to 0.17 at 2 (18.10.4.1). In net tension,
        where N_u is negative, it is that of 11.5.4.4 instead:

            alpha_c = 0.17 (1 + N_u / (3.45 A_g)), and at least 0
        """
        by_slenderness = 0.25 - 0.16 * (minimum(maximum(wall.slenderness, 1.5), 2.0) - 1.5)
        axial_stress = 1e3 * wall.axial / (wall.l_w * wall.b_w)
        in_tension = 0.17 * maximum(1 + axial_stress / TENSION_WITHOUT_V_C, 0.0)
        return step("α_c", where(wall.axial < 0, in_tension, by_slenderness))

    def _nominal_strengths(self, wall: WallWeb) -> WallStrength:
        """Return a wall's nominal shear strength V_n and its upper limit, in kN and without phi.

            V_n = A_cv (alpha_c sqrt(f'c) + rho_t f_yt), and at most A_cv 0.66 sqrt(f'c)

        A_cv is l_w b_w, and rho_t is the ratio of the horizontal bars.
        """
        A_cv = step("A_ch", wall.l_w * wall.b_w)
        root_f_c = (wall.f_c / self.gamma_c) ** 0.5
        stress = self._alpha_c(wall) * root_f_c + wall.rho_h * wall.f_yw / self.gamma_s
        limit = step("V_n,max", CRUSHING_STRESS * root_f_c * A_cv / 1e3)
        return WallStrength(V_r=step("V_n", minimum(A_cv * stress / 1e3, limit)), V_max=limit)

    def _reduced(self, wall: WallWeb, V_n: Real) -> Real:
        """Return phi `V_n` in kN, for a wall whose nominal shear strength is `V_n`.

        phi is 0.75. It is 0.60 if V_n is less than the shear at which the base reaches its nominal
        moment (21.2.4.1). 18.10.4.6 exempts a wall that is designed by 18.10.6.2, and every wall
        with H_w / l_w >= 2 is taken to be one.
        """
        is_brittle = (V_n < wall.shear_at_M_r) & (wall.slenderness < 2)
        return _phi(self, where(is_brittle, PHI_BRITTLE, PHI_SHEAR)) * V_n

    def strengths(self, wall: WallWeb, coupled: Real) -> WallStrength:
        """Return a wall's shear strength and its upper limit in kN, each with its own phi.

        `coupled` has no effect.
        """
        nominal = self._nominal_strengths(wall)
        return WallStrength(
            V_r=self._reduced(wall, nominal.V_r), V_max=self._reduced(wall, nominal.V_max)
        )

    def input_warnings(self, wall: WallWeb, system: WallSystem) -> Iterator[str]:
        """Yield a warning if `storeys` is missing, since omega_v then rests on the height alone.

        There is another if a slender wall keeps its phi of 0.75 only by the exemption of 18.10.4.6.
        """
        if not system.storeys:
            yield say(
                "`storeys` is not given, so omega_v rests on the wall's height alone, which gives "
                "the smallest value that the code allows."
            )
        if wall.slenderness >= 2 and self._nominal_strengths(wall).V_r < wall.shear_at_M_r:
            yield say(
                "V_n is under the shear at M_n. phi is kept at 0.75, which ACI 318 allows only if "
                "the wall's boundary elements follow 18.10.6.2; otherwise it is 0.60."
            )


class AciDetailing(Detailing):
    """ACI 318's hinge zones, and its limits on the spacing of hoops and of a wall's bars."""

    def hinge_zone_length(self, kind: str, depth: float, clear_length: float) -> float:
        """Return the length in mm of the closely hooped zone at a member's end.

        beam (18.6.4.1):    2 depth
        column (18.7.5.1):  max(larger side, clear_length / 6, 450)
        """
        if kind == "beam":
            return 2 * depth
        return max(depth, clear_length / 6, 450)

    def widest_spacing(self, cage: HoopCage) -> float:
        """Return the largest hoop spacing that ACI 318 allows in a hinge zone, in mm.

            beam (18.6.4.4):            min(d / 4, 6 d_b, 150)
            column (18.7.5.3):          min(smaller side / 4, 6 d_b, s_o)
            wall's zone (18.10.6.4):    min(smaller side / 3, 6 d_b, s_o)
            s_o = 100 + (350 - h_x) / 3, from 100 to 150

        d_b is the diameter of the smallest longitudinal bar, and bars above Grade 60 have 5 d_b.
        h_x is taken as the largest distance between the legs. Round hoops hold every bar, and have
        an s_o of 150. A spiral also has at most 75 mm clear between its turns (25.7.3.1). A wall's
        boundary zone is taken to be a special boundary element.
        """
        against_buckling = (6 if cage.f_yk <= GRADE_60 else 5) * cage.smallest_bar
        if cage.kind == "beam":
            return min(cage.effective_depth / 4, against_buckling, 150)
        by_size = min(cage.width, cage.height) / (3 if cage.kind == "wall" else 4)
        if cage.is_spiral:
            return min(by_size, against_buckling, 75 + cage.diameter)
        s_o = 150.0
        if not cage.is_circular:
            s_o = min(max(100 + (WIDEST_LEG_GAP - cage.leg_gap) / 3, 100), 150)
        return min(by_size, against_buckling, s_o)

    def widest_leg_gap(self, cage: HoopCage) -> float | None:
        """Return the 350 mm that is allowed between hoop legs, or None for round hoops."""
        return None if cage.is_circular else WIDEST_LEG_GAP

    def section_warnings(self, zone: HingeZone) -> Iterator[str]:
        """Yield a warning if the vertical bars of a wall's web are over 450 mm apart."""
        if zone.wall:
            yield from self.web_bar_warnings(zone.wall, WIDEST_WALL_BARS)

    def cage_warnings(self, zone: HingeZone, cage: HoopCage) -> Iterator[str]:
        """Yield a warning if the hoops' legs are too far apart. Their area is not checked."""
        if not self.has_legs_enough(cage):
            yield say("The hoops' legs are further apart than ACI 318's {:.0f} mm.", WIDEST_LEG_GAP)

    def joint_hoops(self, zone: HingeZone, cage: HoopCage, is_confined: bool) -> JointHoopLimits:
        """Return the limits of 18.8.3 on a joint's hoops, which are those of a column's hinge.

            ties:    A_sh / (s b_c) = max(0.3 (A_g / A_ch - 1), 0.09) f'c / f_yt
            circles: rho_s = max(0.45 (A_g / A_ch - 1), 0.12) f'c / f_yt

        Under a load P_u over 0.3 A_g f'c, or with concrete over 70 MPa, they are also at least

            ties:    0.2 k_f k_n P_u / (f_yt A_ch)
            circles: 0.35 k_f P_u / (f_yt A_ch)
            k_f = max(f'c / 175 + 0.6, 1),  k_n = n_l / (n_l - 2)

        n_l is the number of bars that the column's hoops hold. A confined joint needs half of
        that, at most 150 mm apart. A No. 3 bar is 9.5 mm thick.
        """
        gross_over_core = zone.gross_area / step("A_ck", cage.area_outside_hoops)
        if cage.is_circular:
            coefficient = maximum(0.45 * (gross_over_core - 1), 0.12)
            of_load = 0.35
        else:
            coefficient = maximum(0.3 * (gross_over_core - 1), 0.09)
            held_bars = max(2 * (cage.legs_vertical + cage.legs_horizontal) - 4, 4)
            of_load = 0.2 * step("k_n", held_bars / (held_bars - 2))
        if zone.axial_ratio > 0.3 or zone.f_ck > 70:
            k_f = maximum(zone.f_ck / 175 + 0.6, 1.0)
            coefficient = maximum(coefficient, of_load * k_f * zone.axial_ratio * gross_over_core)
        return JointHoopLimits(
            least_ratio=(0.5 if is_confined else 1.0) * coefficient * zone.f_ck / zone.f_ywk,
            widest_spacing=150.0 if is_confined else self.widest_spacing(cage),
            least_diameter=9.5,
            clause="ACI 318 18.8.3 ‡",
        )


ACI_318 = DesignCode(
    name="aci318",
    title="ACI 318 †",
    gamma_c=1.0,
    gamma_s=1.0,
    stress_block=stress_block,
    overstrength=ProbableStress(multiple=PROBABLE_STRESS),
    counts_slab_at_joints=True,
    designs_to_ts500=False,
    detailing=AciDetailing(title="ACI 318 †", practice=practice.AMERICAN_PRACTICE),
    beam_shear=BeamShear,
    column_shear=ColumnShear,
    strong_column=StrongColumn,
    joint_shear=JointShear,
    wall_shear=WallShear,
).register()
