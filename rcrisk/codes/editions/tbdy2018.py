"""TBDY 2018, the Turkish seismic code: chapter 7, for frames and walls of high ductility.

Units are mm, MPa, kN and kNm. Its text was read, but later amendments were not looked for. The copy
that was read loses root signs, so each limit with sqrt(f_ck) is marked as second-hand. For the
strength of stirrups and of concrete in shear, the code refers to TS 500.
"""

import math
from collections.abc import Iterator

from rcrisk.base.arrays import Real, minimum, where
from rcrisk.base.language import say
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
from rcrisk.codes.detailing import SLACK, Detailing, HingeZone, HoopCage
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


def stress_block(f_ck: float, f_cd: float) -> StressBlock:
    """Return TS 500's block. Above C50 it keeps its 0.85 f_cd, and takes EN 1992's shape."""
    if f_ck > 50:
        return en1992.stress_block(f_ck, 0.85 * f_cd)
    return ts500.stress_block(f_ck, f_cd)


def _shear_cap(analysis: AnalysedShears) -> float:
    """Return gravity's shear plus D times the earthquake's: 7.3.7.1 and 7.4.5.1."""
    if analysis.V_E is None:
        return math.inf
    return analysis.gravity + (analysis.D or D_OF_FRAMES) * analysis.V_E


class _FrameShear(Ts500Shear):
    """The strength in shear of beams and columns: TS 500's, with TBDY's own upper limit."""

    def V_max(self, web: Web, V_c: Real) -> Real:
        """Equations 7.7 and 7.10: V_max = 0.85 b_w d sqrt(f_ck)."""
        return 0.85 * web.b_w * web.d * web.f_c**0.5 / 1e3


class BeamShear(_FrameShear, BeamShearRules):
    """7.4.5: the shear safety of beams."""

    clauses = {
        "V_e": "TBDY 2018 7.4.5.1 (7.9)",
        **SHEAR_CLAUSES,
        "V_c": "TBDY 2018 7.4.5.3; TS 500 (8.1), (8.4) †",
        "V_max": "TBDY 2018 (7.10) †",
    }
    optional_inputs = ("V_E", "D")

    def end_moment(self, probable: float, joint: BeamEndJoint | None) -> float:
        """Each end has M_p = 1.4 M_r, however weak the columns are."""
        return probable

    def shear_cap(self, analysis: AnalysedShears) -> float:
        """7.4.5.1: the hinges' shear need not be designed for above V_gravity + D V_E."""
        return _shear_cap(analysis)

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Equation 7.9: V_e = V_gravity + (M_pi + M_pj) / l_n, up to its cap."""
        return min(analysis.gravity + V_hinges, self.shear_cap(analysis))

    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """7.4.5.3: V_c is 0 if the earthquake gives over half of the shear."""
        return self.gravity_governs(V_hinges, analysis)


class ColumnShear(_FrameShear, ColumnShearRules):
    """7.3.7: the shear safety of columns."""

    clauses = {
        "V_e": "TBDY 2018 7.3.7 (7.5)",
        **SHEAR_CLAUSES,
        "V_c": "TBDY 2018 7.3.7.6; TS 500 (8.1), (8.4) †",
        "V_max": "TBDY 2018 (7.7) †",
    }
    optional_inputs = ("V_E", "V_d", "D")

    def end_moment(self, M_r: float, probable: float, joint: ColumnEndJoint) -> float:
        """7.3.7.2: where the columns are strong, an end takes its share of the beams' moments.

        Otherwise it takes its own probable moment, by 7.3.7.3, which may always be used.
        """
        if joint.least_strength_ratio >= StrongColumn.required_ratio:
            return min(joint.share * joint.probable_beams_either_way, probable)
        return probable

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Equation 7.5: V_e = (M_a + M_ü) / l_n, up to its cap, and by 7.3.7.5 at least V_d.

        Gravity's shear is not added, since a column's end moments already include gravity's.
        """
        return max(min(V_hinges, _shear_cap(analysis)), analysis.combined)

    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """7.3.7.6: V_c is 0 if the earthquake gives over half the shear, and N <= 0.05 A_c f_ck."""
        return self.gravity_governs(V_hinges, analysis) or web.axial_ratio > 0.05


class StrongColumn(StrongColumnRules):
    """7.3.5: columns must be stronger than beams."""

    clauses = {"required_ratio": "TBDY 2018 7.3.5 (7.3)", "waived": "TBDY 2018 7.3.5.3"}
    optional_inputs = ()
    required_ratio = 1.2
    storey_exemption = StoreyExemption(light_axial_ratio=LIGHT_AXIAL_RATIO)  # 7.3.6

    def is_waived(self, axial_ratio_below: float, axial_ratio_above: float | None) -> bool:
        """7.3.5.3: the rule is waived where the column stops, or where both are lightly loaded."""
        if axial_ratio_above is None:
            return True
        return max(axial_ratio_below, axial_ratio_above) <= LIGHT_AXIAL_RATIO


class JointShear(JointShearRules):
    """7.5: the shear safety of beam-column joints."""

    clauses = {"V_e": "TBDY 2018 (7.11)", "V_r": "TBDY 2018 7.5.1, (7.12), (7.13) †"}
    optional_inputs = ()
    takes_analysed_shear = True

    def bar_stress_factor(self) -> float:
        """Equation 7.11: V_e = 1.25 f_yk (A_s1 + A_s2) - V_column."""
        return 1.25

    def strength(self, panel: JointPanel) -> Real:
        """Equations 7.12 and 7.13: 1.7 b_j h sqrt(f_ck) in a confined joint, and otherwise 1.0.

        A joint is confined if wide beams meet all four of its faces. b_j is the column's width
        if the beam covers that. If not, it is twice the distance from the beam's axis to the nearer
        side of the column, and at most b_w + h.
        """
        beam_covers_column = panel.b_w / 2 - panel.eccentricity >= panel.b_c / 2
        partial_width = minimum(2 * panel.to_nearer_side, panel.b_w + panel.h_c)
        is_confined = panel.interior * panel.confined_along * panel.confined_across
        b_j = where(beam_covers_column, panel.b_c, partial_width)
        return (1.0 + 0.7 * is_confined) * b_j * panel.h_c * panel.f_c**0.5 / 1e3


class WallShear(WallShearRules):
    """7.6.6 and 7.6.7: the design shear and the shear safety of walls."""

    clauses = {
        "V_e": "TBDY 2018 7.6.6 (7.16), 4.3.4.9",
        "V_r": "TBDY 2018 (7.17)",
        "V_max": "TBDY 2018 (7.18) †",
        "stirrups_needed": "TBDY 2018 7.6.3",
    }
    optional_inputs = ("V_E", "D", "coupled", "walls_alone")
    required_inputs = ()
    least_horizontal_ratio = 0.0025

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """beta_v is 1.5, but 1 in a squat wall, or where walls take the whole earthquake load."""
        if wall.slenderness <= SQUAT_SLENDERNESS or system.walls_alone:
            return HigherModes(times=1.0)
        return HigherModes(times=1.5)

    def design_shear(
        self,
        wall: WallWeb,
        system: WallSystem,
        M_r_over_M_d: float,
        code_factor: float,
        analysis: AnalysedShears,
    ) -> float:
        """Equation 7.16: V_e = beta_v (M_p / M_d) V_d.

        It need not be more than gravity's shear plus 1.2 D V_E, or 1.4 D V_E in a coupled wall. A
        squat wall has V_d instead, times the factor of 4.3.4.9.
        """
        V_d = analysis.combined
        if wall.slenderness <= SQUAT_SLENDERNESS:
            return V_d * self._squat_factor(wall, system)
        beta_v = self.higher_modes(wall, system).times
        V_e = beta_v * code_factor * M_r_over_M_d * V_d
        if analysis.V_E is None:
            return V_e
        multiple = 1.4 if system.coupled else 1.2
        gravity = max(V_d - analysis.V_E, 0.0)
        return min(V_e, gravity + multiple * (analysis.D or D_OF_WALLS) * analysis.V_E)

    @staticmethod
    def _squat_factor(wall: WallWeb, system: WallSystem) -> float:
        """Return 3 / (1 + H_w / l_w), and at most 2: 4.3.4.9. It is not for coupled walls."""
        if system.coupled:
            return 1.0
        return min(2, 3 / (1 + wall.slenderness))

    def strengths(self, wall: WallWeb, coupled: Real) -> WallStrength:
        """Equation 7.17: V_r = A_ch (0.65 f_ctd + rho_sh f_ywd).

        Equation 7.18: V_max = 0.85 A_ch sqrt(f_ck), or 0.65 in a coupled wall.
        """
        area = wall.l_w * wall.b_w / 1e3
        f_ctd = ts500.tensile_strength(wall.f_c) / self.gamma_c
        stress = 0.65 * f_ctd + wall.rho_h * wall.f_yw / self.gamma_s
        return WallStrength(V_r=area * stress, V_max=(0.85 - 0.2 * coupled) * area * wall.f_c**0.5)

    def input_warnings(self, wall: WallWeb, system: WallSystem) -> Iterator[str]:
        """An analysis program may already have applied the factor of a squat wall to V_d."""
        if self._squat_factor(wall, system) > 1:
            yield say("The wall is squat, so V_d is raised as in 4.3.4.9. Give it without that.")


class TbdyDetailing(Detailing):
    """The rules of 7.2 to 7.6 for the hinge zones of beams, columns and walls."""

    def hinge_zone_length(self, kind: str, depth: float, clear_length: float) -> float:
        """7.4.4 and 7.3.4.1 give the length of the confined zones."""
        return practice.hinge_zone_length(kind, depth, clear_length)

    def widest_spacing(self, cage: HoopCage) -> float:
        """7.4.4 has the limit for beams, 7.3.4.1 for columns and spirals, and 7.6.5.2 for walls."""
        if cage.kind == "beam":
            return min(cage.effective_depth / 4, 8 * cage.smallest_bar, 150)
        if cage.is_spiral:
            return min(cage.core_width / 5, 80)
        return min(min(cage.width, cage.height) / 3, 6 * cage.smallest_bar, 150)

    def widest_leg_gap(self, cage: HoopCage) -> float | None:
        """7.4.4 allows 350 mm in a beam; 7.3.4.1 and 7.6.5.2 allow 25 hoop diameters."""
        if cage.is_circular:
            return None
        if cage.kind == "beam":
            return 350.0
        return 25 * cage.diameter

    def section_warnings(self, zone: HingeZone) -> Iterator[str]:
        """Besides the axial load, 7.2.5.1 limits the concrete and 7.3.2.1 a column's steel.

        By 7.6.2.3, a boundary zone within a wall's critical height is at least 0.2 l_w and 2 b_w.
        """
        yield from beam_steel_warnings(zone.beam_steel)
        if zone.kind in MOST_AXIAL_RATIO:
            yield from self.axial_warnings(zone.axial_ratio, MOST_AXIAL_RATIO[zone.kind], "f_ck")
        if not 25 <= zone.f_ck <= 80:
            yield say("TBDY asks for concrete from C25 to C80 in new buildings.")
        ratio = zone.steel_area / zone.gross_area
        if zone.kind == "column" and not 0.01 / SLACK <= ratio <= 0.04 * SLACK:
            yield say("The steel ratio {:.4f} is outside TBDY's 0.01 to 0.04 for columns.", ratio)
        if zone.wall:
            shortest = max(0.2 * zone.wall.l_w, 2 * zone.wall.b_w)
            if zone.wall.boundary_length * SLACK < shortest:
                yield say(
                    "The boundary zones are shorter than the {:.0f} mm that TBDY asks at the base "
                    "of a slender wall.",
                    shortest,
                )

    def cage_warnings(self, zone: HingeZone, cage: HoopCage) -> Iterator[str]:
        """Hoops have a least spacing and diameter, a widest gap between legs, and a least area."""
        if cage.spacing < 50 and cage.kind != "beam":
            yield say("The hoops are closer than TBDY's 50 mm.")
        if not self.has_legs_enough(cage):
            widest = self.widest_leg_gap(cage)
            yield say("The hoops' legs are further apart than TBDY's {:.0f} mm.", widest)
        if cage.diameter < 8:
            yield say("The hoops are thinner than TBDY's 8 mm.")
        needed = _least_confinement(zone, cage)
        if cage.ratio * SLACK < needed:
            yield say(
                "The hoops have {:.2f} of the area that TBDY asks for confinement.",
                cage.ratio / needed,
            )


def _least_confinement(zone: HingeZone, cage: HoopCage) -> float:
    """Return the least A_sh / (s b_k) of ties, or the least rho_s of a circle; 0 for no rule.

    For columns, equations 7.1 and 7.2 give it, with A_ck measured to the outside of the hoops:

        ties:    max(0.30 (A_c / A_ck - 1), 0.075) f_ck / f_ywk
        circles: max(0.45 (A_c / A_ck - 1), 0.12) f_ck / f_ywk

    Two thirds of that is enough up to N = 0.20 A_c f_ck. A wall's boundary zone needs two thirds
    of 0.075 f_ck / f_ywk, by 7.6.5.2.
    """
    if zone.kind == "wall":
        return 2 / 3 * 0.075 * zone.f_ck / zone.f_ywk
    if zone.kind != "column" or zone.is_free_form:
        return 0.0
    A_ck = (cage.core_width + cage.diameter) * (cage.core_height + cage.diameter)
    if cage.is_circular:
        A_ck *= math.pi / 4
        coefficient = max(0.45 * (zone.gross_area / A_ck - 1), 0.12)
    else:
        coefficient = max(0.30 * (zone.gross_area / A_ck - 1), 0.075)
    ratio = coefficient * zone.f_ck / zone.f_ywk
    if zone.axial_ratio > 0.20:
        return ratio
    return 2 / 3 * ratio


TBDY_2018 = DesignCode(
    name="tbdy2018",
    title="TBDY 2018",
    gamma_c=1.5,
    gamma_s=1.15,
    stress_block=stress_block,
    overstrength=FixedFactors(beam=1.4, column=1.4, wall=1.25),
    counts_slab_at_joints=False,
    designs_to_ts500=True,
    detailing=TbdyDetailing(title="TBDY 2018", practice=practice.TURKISH),
    beam_shear=BeamShear,
    column_shear=ColumnShear,
    strong_column=StrongColumn,
    joint_shear=JointShear,
    wall_shear=WallShear,
).register()
