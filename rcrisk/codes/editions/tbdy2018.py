"""TBDY 2018, the Turkish seismic code: chapter 7, for frames and walls of high ductility.

Units are mm, MPa, kN and kNm. Its text was read, but later amendments were not looked for. The copy
that was read loses root signs, so each limit with sqrt(f_ck) is marked as second-hand. For the
strength of stirrups and of concrete in shear, the code refers to TS 500.
"""

import math
from collections.abc import Iterator

from rcrisk.base.arrays import Real, maximum, minimum, where
from rcrisk.base.language import say
from rcrisk.base.working import step
from rcrisk.codes import en1992, practice, ts500
from rcrisk.codes.capacity_rules import (
    BeamShearRules,
    ColumnShearRules,
    JointShearRules,
    StoreyExemption,
    StrongColumnRules,
    WallShearRules,
)
from rcrisk.codes.design_code import DesignCode, FixedFactors
from rcrisk.codes.detailing import LIMIT_TOLERANCE, Detailing, HingeZone, HoopCage, JointHoopLimits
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
from rcrisk.codes.ts500_rules import SHEAR_CLAUSES, Ts500Shear, beam_steel_warnings

# Table 4.1: the overstrength factor D of ductile frames, and of systems with ductile walls.
D_OF_FRAMES = 3.0
D_OF_WALLS = 2.5
# 7.3.5.3 and 7.3.6.1: up to this N_d / (A_c f_ck), a column need not be stronger than the beams.
LIGHT_AXIAL_RATIO = 0.10
# A wall is squat up to this H_w / l_w.
SQUAT_SLENDERNESS = 2.0
# 7.3.1.2 and 7.6.1.1: the largest N / (A_c f_ck).
MOST_AXIAL_RATIO = {"column": 0.40, "wall": 0.35}
# 7.6.3.1: the largest spacing in mm of the vertical and of the horizontal bars in a wall's web.
WIDEST_WALL_BARS = 250.0


def stress_block(f_ck: float, f_cd: float) -> StressBlock:
    """Return the stress block for TBDY 2018, from the concrete's `f_ck` and `f_cd` in MPa.

    Up to C50 it is TS 500's. Above that it is EN 1992's, with 0.85 f_cd in place of f_cd.
    """
    if f_ck > 50:
        return en1992.stress_block(f_ck, 0.85 * f_cd)
    return ts500.stress_block(f_ck, f_cd)


def _shear_cap(analysis: AnalysedShears) -> float:
    """Return the upper limit on a design shear in kN: V_gravity + D V_E (7.3.7.1 and 7.4.5.1).

    D is the structural system's overstrength factor, which is 3 unless it is given. The limit is
    infinite if the earthquake's shear V_E is not given.
    """
    if analysis.V_E is None:
        return math.inf
    D = step("D", analysis.D or D_OF_FRAMES)
    return step("V_cap", analysis.gravity + D * analysis.V_E)


class _FrameShear(Ts500Shear):
    """The shear strength of beams and columns under TBDY 2018: TS 500's, with another V_max."""

    def V_max(self, web: Web, V_c: Real) -> Real:
        """Return the upper limit on shear in kN (equations 7.7, 7.10): 0.85 b_w d sqrt(f_ck)."""
        return 0.85 * web.b_w * web.d * web.f_c**0.5 / 1e3


class BeamShear(_FrameShear, BeamShearRules):
    """The shear check of a beam by TBDY 2018, 7.4.5."""

    clauses = {
        "V_e": "TBDY 2018 7.4.5.1 (7.9)",
        **SHEAR_CLAUSES,
        "V_c": "TBDY 2018 7.4.5.3; TS 500 (8.1), (8.4) †",
        "V_max": "TBDY 2018 (7.10) †",
    }
    optional_inputs = ("V_E", "D")

    def end_moment(self, probable: float, joint: BeamEndJoint | None) -> float:
        """Return the beam's `probable` moment, 1.4 M_r by default, however weak the columns are."""
        return probable

    def shear_cap(self, analysis: AnalysedShears) -> float:
        """Return the upper limit on a beam's design shear in kN, by 7.4.5.1: V_gravity + D V_E.

        It is infinite if `analysis` does not give the earthquake's shear V_E.
        """
        return _shear_cap(analysis)

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Return a beam's design shear in kN, by equation 7.9.

            V_e = V_gravity + (M_pi + M_pj) / l_n, and at most V_gravity + D V_E

        `V_hinges` is (M_pi + M_pj) / l_n: the two end moments divided by the clear length.
        """
        return minimum(analysis.gravity + V_hinges, self.shear_cap(analysis))

    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """Return whether V_c counts: not if the earthquake gives over half the shear (7.4.5.3)."""
        return self.gravity_governs(V_hinges, analysis)


class ColumnShear(_FrameShear, ColumnShearRules):
    """The shear check of a column by TBDY 2018, 7.3.7."""

    clauses = {
        "V_e": "TBDY 2018 7.3.7 (7.5)",
        **SHEAR_CLAUSES,
        "V_c": "TBDY 2018 7.3.7.6; TS 500 (8.1), (8.4) †",
        "V_max": "TBDY 2018 (7.7) †",
    }
    optional_inputs = ("V_E", "V_d", "D")

    def end_moment(self, M_r: float, probable: float, joint: ColumnEndJoint) -> float:
        """Return the moment in kNm at a column's end, from which its design shear follows.

        If the joint passes the strong-column check in both senses of sway, the end takes its share
        of the beams' probable moments, in the sense that gives more (7.3.7.2). Otherwise it takes
        the column's `probable` moment (7.3.7.3). That may always be used, so it also caps the
        share.
        """
        if joint.least_strength_ratio >= StrongColumn.required_ratio:
            return minimum(joint.share * joint.probable_beams_either_way, probable)
        return probable

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Return a column's design shear in kN, by equation 7.5.

            V_e = (M_a + M_ü) / l_n, at most V_gravity + D V_E, and by 7.3.7.5 at least V_d

        M_a and M_ü are the moments at the bottom and the top, so `V_hinges` is the first
        expression. Gravity's shear is not added to it, since a column's end moments already include
        gravity's. In the cap, gravity's shear is at least V_d - V_E.
        """
        if analysis.V_d is not None and analysis.V_E is not None:
            gravity = maximum(analysis.gravity, analysis.V_d - analysis.V_E)
            analysis = analysis._replace(gravity=step("V_g,cap", gravity))
        return maximum(minimum(V_hinges, _shear_cap(analysis)), analysis.combined)

    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """Return whether the concrete's shear V_c counts in a column's hinge zone, by 7.3.7.6.

        It does not if both hold: the earthquake gives over half the shear, and N <= 0.05 A_c f_ck.
        """
        return self.gravity_governs(V_hinges, analysis) or web.axial_ratio > 0.05


class StrongColumn(StrongColumnRules):
    """The rule of TBDY 2018, 7.3.5, that a joint's columns be 1.2 times as strong as its beams."""

    clauses = {"required_ratio": "TBDY 2018 7.3.5 (7.3)", "waived": "TBDY 2018 7.3.5.3"}
    optional_inputs = ()
    required_ratio = 1.2
    storey_exemption = StoreyExemption(light_axial_ratio=LIGHT_AXIAL_RATIO)  # 7.3.6

    def is_waived(self, axial_ratio_below: float, axial_ratio_above: float | None) -> bool:
        """Return whether a joint is exempt from the strong-column check, by 7.3.5.3.

        It is exempt if there is no column above, or if both columns have N <= 0.10 A_c f_ck.
        """
        if axial_ratio_above is None:
            return True
        return bool(maximum(axial_ratio_below, axial_ratio_above) <= LIGHT_AXIAL_RATIO)


class JointShear(JointShearRules):
    """The shear check of a beam-column joint by TBDY 2018, 7.5."""

    clauses = {"V_e": "TBDY 2018 (7.11)", "V_r": "TBDY 2018 7.5.1, (7.12), (7.13) †"}
    optional_inputs = ()
    takes_analysed_shear = True

    def bar_stress_factor(self) -> float:
        """Return the 1.25 of equation 7.11: V_e = 1.25 f_yk (A_s1 + A_s2) - V_column."""
        return 1.25

    def strength(self, panel: JointPanel) -> Real:
        """Return a joint's shear strength in kN, by equations 7.12 and 7.13.

            V_r = 1.7 b_j h sqrt(f_ck)   if the joint is confined
            V_r = 1.0 b_j h sqrt(f_ck)   otherwise

        A joint is confined if wide beams meet all four of its faces. h is the column's depth along
        the beams. b_j is the column's width if the beam covers that. If not, it is twice the
        distance from the beam's axis to the nearer side of the column, and at most b_w + h.
        """
        beam_covers_column = panel.b_w / 2 - panel.eccentricity >= panel.b_c / 2
        partial_width = minimum(2 * panel.to_nearer_side, panel.b_w + panel.h_c)
        is_confined = panel.interior * panel.confined_along * panel.confined_across
        b_j = step("b_j", where(beam_covers_column, panel.b_c, partial_width))
        gamma = step("γ_j", 1.0 + 0.7 * is_confined)
        return gamma * b_j * panel.h_c * panel.f_c**0.5 / 1e3


class WallShear(WallShearRules):
    """The shear check of a wall by TBDY 2018, 7.6.6 and 7.6.7."""

    clauses = {
        "V_e": "TBDY 2018 7.6.6 (7.16), 4.3.4.9; figure 7.12(c) ‡",
        "V_r": "TBDY 2018 (7.17)",
        "V_max": "TBDY 2018 (7.18) †",
        "stirrups_needed": "TBDY 2018 7.6.3",
    }
    optional_inputs = ("V_E", "D", "coupled", "walls_alone")
    required_inputs = ()
    least_horizontal_ratio = 0.0025

    def widest_bar_spacing(self, diameter: float) -> float:
        """Return the 250 mm of 7.6.3.1. The 300 mm of 7.6.3.2 needs the whole building's walls."""
        return WIDEST_WALL_BARS

    def has_shear_envelope(self, wall: WallWeb, system: WallSystem) -> bool:
        """Return whether the envelope of figure 7.12(c) applies, as it does if H_w / l_w > 2."""
        return bool(wall.slenderness > SQUAT_SLENDERNESS)

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """Return the dynamic amplification beta_v of a wall's shear, in the field `factor`.

        beta_v is 1.5. It is 1 in a squat wall (H_w / l_w <= 2), or where walls take the whole
        earthquake load.
        """
        if wall.slenderness <= SQUAT_SLENDERNESS or system.walls_alone:
            return HigherModes(factor=1.0)
        return HigherModes(factor=1.5)

    def design_shear(
        self,
        wall: WallWeb,
        system: WallSystem,
        M_r_over_M_d: float,
        code_factor: float,
        analysis: AnalysedShears,
    ) -> float:
        """Return a wall's design shear in kN, by equation 7.16.

            V_e = beta_v (M_p / M_d) V_d

        V_d is the shear from the analysis, and M_p / M_d at the base is `code_factor` times
        `M_r_over_M_d`. If the earthquake's shear V_E is given, V_e is at most gravity's shear plus
        1.2 D V_E, or 1.4 D V_E in a coupled wall. Gravity's shear is taken as V_d - V_E.

        A squat wall (H_w / l_w <= 2) has V_d times the factor of 4.3.4.9 instead.
        """
        V_d = analysis.combined
        if wall.slenderness <= SQUAT_SLENDERNESS:
            return V_d * step("k_w", self._squat_factor(wall, system))
        beta_v = step("β_v", self.higher_modes(wall, system).factor)
        V_e = beta_v * code_factor * M_r_over_M_d * V_d
        if analysis.V_E is None:
            return V_e
        multiple = 1.4 if system.coupled else 1.2
        gravity = step("V_g", maximum(V_d - analysis.V_E, 0.0))
        D = step("D", analysis.D or D_OF_WALLS)
        return minimum(V_e, step("V_cap", gravity + multiple * D * analysis.V_E))

    @staticmethod
    def _squat_factor(wall: WallWeb, system: WallSystem) -> float:
        """Return the factor on a squat wall's shear, by 4.3.4.9: 3 / (1 + H_w / l_w), at most 2.

        It is 1 for a coupled wall.
        """
        if system.coupled:
            return 1.0
        return minimum(3 / (1 + wall.slenderness), 2.0)

    def strengths(self, wall: WallWeb, coupled: Real) -> WallStrength:
        """Return a wall's shear strength and its upper limit in kN, by equations 7.17 and 7.18.

            V_r = A_ch (0.65 f_ctd + rho_sh f_ywd)
            V_max = 0.85 A_ch sqrt(f_ck), with 0.65 for 0.85 if `coupled` is 1

        A_ch is the gross area l_w b_w, and rho_sh is the ratio of the horizontal bars.
        """
        A_ch = step("A_ch", wall.l_w * wall.b_w)
        f_ctd = step("f_ctd", ts500.tensile_strength(wall.f_c) / self.gamma_c)
        f_ywd = step("f_ywd", wall.f_yw / self.gamma_s)
        return WallStrength(
            V_r=A_ch * (0.65 * f_ctd + wall.rho_h * f_ywd) / 1e3,
            V_max=(0.85 - 0.2 * coupled) * A_ch * wall.f_c**0.5 / 1e3,
        )

    def input_warnings(self, wall: WallWeb, system: WallSystem) -> Iterator[str]:
        """Yield a warning that a squat wall's V_d is raised here, by the factor of 4.3.4.9.

        An analysis program may have applied that factor already, and it would then count twice. A
        slender wall gets a warning that 7.6.6.2 is not checked instead.
        """
        if wall.slenderness > SQUAT_SLENDERNESS:
            yield say(
                "TBDY 7.6.6.2 is not checked: at each floor, the wall's M_r must sum to 1.2 times "
                "that of the beams in its plane."
            )
        if self._squat_factor(wall, system) > 1:
            yield say(
                "The wall is squat, so rcrisk multiplies V_d by the factor of TBDY 4.3.4.9. Give "
                "V_d without that factor."
            )


class TbdyDetailing(Detailing):
    """The detailing rules of TBDY 2018, 7.2 to 7.6, for hinge zones of beams, columns and walls."""

    def hinge_zone_length(self, kind: str, depth: float, clear_length: float) -> float:
        """Return the length in mm of the confined zone at a member's end.

        beam (7.4.4):      2 depth
        column (7.3.4.1):  max(1.5 x larger side, clear_length / 6, 500)
        """
        if kind == "beam":
            return 2 * depth
        return max(1.5 * depth, clear_length / 6, 500)

    def widest_spacing(self, cage: HoopCage) -> float:
        """Return the largest hoop spacing that TBDY 2018 allows in a hinge zone, in mm.

            beam (7.4.4):                        min(d / 4, 8 d_b, 150)
            spiral (7.3.4.1):                    min(core's diameter / 5, 80)
            column (7.3.4.1) or wall (7.6.5.2):  min(smaller side / 3, 6 d_b, 150)

        d_b is the diameter of the smallest longitudinal bar.
        """
        if cage.kind == "beam":
            return min(cage.effective_depth / 4, 8 * cage.smallest_bar, 150)
        if cage.is_spiral:
            return min(cage.core_width / 5, 80)
        return min(min(cage.width, cage.height) / 3, 6 * cage.smallest_bar, 150)

    def widest_leg_gap(self, cage: HoopCage) -> float | None:
        """Return the largest distance allowed between hoop legs in mm, or None for round hoops.

        It is 350 mm in a beam (7.4.4), and otherwise 25 hoop diameters (7.3.4.1 and 7.6.5.2).
        """
        if cage.is_circular:
            return None
        if cage.kind == "beam":
            return 350.0
        return 25 * cage.diameter

    def section_warnings(self, zone: HingeZone) -> Iterator[str]:
        """Yield a warning for each of these limits of TBDY 2018 that a section breaks.

        - A beam's ratios of steel are within TS 500's limits.
        - The axial load is at most 0.40 A_c f_ck in a column, and 0.35 A_c f_ck in a wall.
        - The concrete is from C25 to C80 (7.2.5.1).
        - A column's ratio of steel is from 0.01 to 0.04 (7.3.2.1).
        - A boundary zone in a wall's critical height is at least 0.2 l_w and 2 b_w long (7.6.2.3).
        - The vertical bars of a wall's web are at most 250 mm apart (7.6.3.1).
        """
        yield from beam_steel_warnings(zone.beam_steel)
        if zone.kind in MOST_AXIAL_RATIO:
            yield from self.axial_warnings(zone.axial_ratio, MOST_AXIAL_RATIO[zone.kind], "f_ck")
        if not 25 <= zone.f_ck <= 80:
            yield say("TBDY asks for concrete from C25 to C80 in new buildings.")
        ratio = zone.steel_area / zone.gross_area
        if zone.kind == "column" and not 0.01 / LIMIT_TOLERANCE <= ratio <= 0.04 * LIMIT_TOLERANCE:
            yield say("The steel ratio {:.4f} is outside TBDY's 0.01 to 0.04 for columns.", ratio)
        if zone.wall:
            yield from self.web_bar_warnings(zone.wall, WIDEST_WALL_BARS)
            shortest = max(0.2 * zone.wall.l_w, 2 * zone.wall.b_w)
            if zone.wall.boundary_length * LIMIT_TOLERANCE < shortest:
                yield say(
                    "The boundary zones are shorter than the {:.0f} mm that TBDY requires at the "
                    "base of a slender wall.",
                    shortest,
                )

    def cage_warnings(self, zone: HingeZone, cage: HoopCage) -> Iterator[str]:
        """Yield a warning for each of TBDY 2018's rules on hoops that a cage breaks.

        Hoops must be at least 8 mm thick and, except in a beam, at least 50 mm apart. Their legs
        must be close enough, and their area enough for confinement. The largest spacing is checked
        by `spacing_warnings`.
        """
        if cage.spacing < 50 and cage.kind != "beam":
            yield say("The hoops are closer than TBDY's 50 mm.")
        if not self.has_legs_enough(cage):
            widest = self.widest_leg_gap(cage)
            yield say("The hoops' legs are further apart than TBDY's {:.0f} mm.", widest)
        if cage.diameter < 8:
            yield say("The hoops are thinner than TBDY's 8 mm.")
        needed = _least_confinement(zone, cage)
        if cage.ratio * LIMIT_TOLERANCE < needed:
            yield say(
                "The hoops have {:.2f} of the area that TBDY requires for confinement.",
                cage.ratio / needed,
            )

    def joint_hoops(self, zone: HingeZone, cage: HoopCage, is_confined: bool) -> JointHoopLimits:
        """Return the limits of 7.5.2.3 on a joint's hoops, which are at least 8 mm thick.

        A confined joint needs 40 % of the confinement that the column under it needs, at most
        150 mm apart. Any other needs 60 %, at most 100 mm apart.
        """
        return JointHoopLimits(
            least_ratio=(0.4 if is_confined else 0.6) * _least_confinement(zone, cage),
            widest_spacing=150.0 if is_confined else 100.0,
            least_diameter=8.0,
            clause="TBDY 2018 7.5.2.3",
        )


def _least_confinement(zone: HingeZone, cage: HoopCage) -> float:
    """Return the least hoop ratio for confinement: A_sh / (s b_k) of ties, or rho_s of a circle.

    For columns, equations 7.1 and 7.2 give it, with the core's area A_ck measured to the outside of
    the hoops:

        ties:    max(0.30 (A_c / A_ck - 1), 0.075) f_ck / f_ywk
        circles: max(0.45 (A_c / A_ck - 1), 0.12) f_ck / f_ywk

    Two thirds of that is enough up to N = 0.20 A_c f_ck. A wall's boundary zone needs two thirds of
    0.075 f_ck / f_ywk, by 7.6.5.2. Beams and free-form columns are not checked, and give 0.
    """
    if zone.kind == "wall":
        return 2 / 3 * 0.075 * zone.f_ck / zone.f_ywk
    if zone.kind != "column" or zone.is_free_form:
        return 0.0
    A_ck = step("A_ck", cage.area_outside_hoops)
    if cage.is_circular:
        coefficient = maximum(0.45 * (zone.gross_area / A_ck - 1), 0.12)
    else:
        coefficient = maximum(0.30 * (zone.gross_area / A_ck - 1), 0.075)
    ratio = step("ρ_conf", coefficient * zone.f_ck / zone.f_ywk)
    if zone.axial_ratio > 0.20:
        return ratio
    return 2 * ratio / 3


TBDY_2018 = DesignCode(
    name="tbdy2018",
    title="TBDY 2018",
    gamma_c=1.5,
    gamma_s=1.15,
    stress_block=stress_block,
    overstrength=FixedFactors(beam=1.4, column=1.4, wall=1.25),
    counts_slab_at_joints=False,
    designs_to_ts500=True,
    detailing=TbdyDetailing(title="TBDY 2018", practice=practice.TURKISH_PRACTICE),
    beam_shear=BeamShear,
    column_shear=ColumnShear,
    strong_column=StrongColumn,
    joint_shear=JointShear,
    wall_shear=WallShear,
).register()
