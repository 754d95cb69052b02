"""EN 1998-1:2004, for medium (DCM) and for high (DCH) ductility. Units are mm, MPa, kN and kNm.

Its official text was not read. Its overstrength factor gamma_Rd is what rcrisk calls the code
factor, M_p / M_r. For the strength in shear, it refers to the truss model of EN 1992-1-1.
"""

import math
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from rcrisk.base.arrays import Real, maximum, minimum, where
from rcrisk.base.language import say
from rcrisk.base.working import step
from rcrisk.codes import en1992, practice
from rcrisk.codes.capacity_rules import (
    BeamShearRules,
    ColumnShearRules,
    HingeShearRules,
    JointShearRules,
    StrongColumnRules,
    WallShearRules,
)
from rcrisk.codes.design_code import DesignCode, FixedFactors
from rcrisk.codes.detailing import Detailing, HingeZone, HoopCage, JointHoopLimits
from rcrisk.codes.quantities import (
    AnalysedShears,
    BeamEndJoint,
    ColumnEndJoint,
    HigherModes,
    JointHoopDemand,
    JointPanel,
    WallStrength,
    WallSystem,
    WallWeb,
    Web,
)

TRUSS_CLAUSES = {
    "V_r": "EN 1992-1-1 (6.8), (6.9) †",
    "V_max": "EN 1992-1-1 (6.9) †",
    "stirrups_needed": "EN 1992-1-1 (6.8), (9.5N) †",
}
LEVER_ARM = 0.9  # z / d; from memory
LEAST_EPSILON = 1.5  # the least magnification of a wall's shear
GAMMA_RD_DCH = 1.2  # the overstrength of the bars in DCH's joints and walls
SQUAT_SLENDERNESS = 2.0  # a wall is squat up to this H_w / l_w
WIDEST_WALL_BARS = 400.0  # mm, by EN 1992-1-1 9.6.2 and 9.6.3; from memory
# A column whose clear length is under this many times its larger side is all critical region.
SHORT_COLUMN_RATIO = 3.0


def _widest_dch_wall_bars(diameter: float) -> float:
    """Return the largest spacing in mm of a DCH wall's web bars of `diameter` mm, either way.

    It is 25 diameters, and at most 250 mm, by 5.5.3.4.5(15), from memory.
    """
    return min(25 * diameter, 250.0)


def _is_slender_in_a_dual_system(wall: WallWeb, system: WallSystem) -> bool:
    """Return whether the shear envelope of 5.4.2.4(8) and figure 5.4 applies to a wall.

    It is for slender walls in dual systems. Any system counts as dual unless its walls are said to
    take the whole earthquake load.
    """
    return bool(wall.slenderness > SQUAT_SLENDERNESS) and not system.walls_alone


def _struts(b_w: Real, z: Real, f_c: Real, gamma_c: Real) -> Real:
    """Return b_w z nu f_cd in N, which sets the strength of the struts in EN 1992's truss model.

    `b_w` is the web's width and `z` the lever arm, in mm. f_cd is `f_c` / `gamma_c`, in MPa, and nu
    reduces it for cracking.
    """
    return step("F_strut", b_w * z * en1992.nu(f_c) * step("f_cd", f_c / gamma_c))


class _Truss(HingeShearRules):
    """The shear strength of a beam or a column, by the truss model of EN 1992-1-1, 6.2.3.

    The stirrups are the ties, and the concrete forms struts at an angle theta to the member's axis.
    cot theta may be from 1 to `most_cot_theta`, and the lever arm z is 0.9 d.
    """

    most_cot_theta: ClassVar[float] = en1992.MOST_COT_THETA

    def _web_struts(self, web: Web) -> Real:
        """Return the struts' term b_w z nu f_cd of a beam or a column in N, with z = 0.9 d."""
        return _struts(web.b_w, step("z", LEVER_ARM * web.d), web.f_c, self.gamma_c)

    def _force_per_stirrup(self, web: Web) -> Real:
        """Return z f_ywd: the shear in N that an A_sw / s of 1 mm²/mm carries at 45 degrees."""
        return step("z", LEVER_ARM * web.d) * step("f_ywd", web.f_yw / self.gamma_s)

    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """Return False, since EN 1992's truss model has no concrete term V_c."""
        return False

    def V_c(self, web: Web) -> Real:
        """Return 0, since EN 1992's truss model has no concrete term V_c."""
        return 0.0

    def V_r(self, web: Web, V_c: Real) -> Real:
        """Return the shear strength in kN: the lesser of EN 1992's equations 6.8 and 6.9.

            V_Rd,s = (A_sw / s) z f_ywd cot theta
            V_Rd,max = b_w z nu f_cd / (cot theta + tan theta)

        theta is the allowed angle of the struts that gives the most strength. `V_c` is not used.
        """
        ties = step("F_tie", web.stirrups * self._force_per_stirrup(web))
        return en1992.V_Rd(ties, self._web_struts(web), self.most_cot_theta) / 1e3

    def V_max(self, web: Web, V_c: Real) -> Real:
        """Return the crushing limit in kN: equation 6.9 at 45 degrees, b_w z nu f_cd / 2."""
        return en1992.V_Rd_max(self._web_struts(web), 1.0) / 1e3

    def stirrups_for(self, web: Web, V_c: Real, V_e: Real) -> Real:
        """Return the stirrups in mm²/mm that carry a design shear of `V_e` kN, by equation 6.8.

            A_sw / s = V_e / (z f_ywd cot theta)

        theta is the flattest allowed angle at which the struts do not crush. `V_c` is not used.
        """
        ties = en1992.ties_for(1e3 * V_e, self._web_struts(web), self.most_cot_theta)
        return ties / self._force_per_stirrup(web)

    def minimum_stirrups(self, web: Web) -> float:
        """Return the least A_sw / s in mm²/mm, by equation 9.5N: 0.08 sqrt(f_ck) b_w / f_yk."""
        return en1992.minimum_stirrup_ratio(web.f_c, web.f_yw) * web.b_w


class MediumBeamShear(_Truss, BeamShearRules):
    """The shear check of a beam of medium ductility (DCM), by EN 1998-1, 5.4.2.2."""

    clauses = {"V_e": "EN 1998-1 5.4.2.2 †", **TRUSS_CLAUSES}
    optional_inputs = ()

    def end_moment(self, probable: float, joint: BeamEndJoint | None) -> float:
        """Return a beam's end moment in kNm, reduced if weaker columns would hinge first.

            M = gamma_Rd M_Rb min(1, ΣM_Rc / ΣM_Rb)

        `probable` is gamma_Rd M_Rb. The sums are of the design moments of the columns and of the
        beams at `joint`. If `joint` is None there is no reduction.
        """
        if joint is None:
            return probable
        return probable * minimum(1.0, joint.M_r_columns / joint.M_r_beams)

    def shear_cap(self, analysis: AnalysedShears) -> float:
        """Return infinity, since no upper limit is put on a beam's design shear under EN 1998-1."""
        return math.inf

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Return a beam's design shear V_Ed in kN: the end moments' `V_hinges`, plus gravity's."""
        return V_hinges + analysis.gravity


class HighBeamShear(MediumBeamShear):
    """The shear check of a beam of high ductility (DCH), by EN 1998-1, 5.5.2.1 and 5.5.3.1.2.

    It differs from DCM's in that the struts of the hinge zone must stand at 45 degrees.
    """

    clauses = {
        "V_e": "EN 1998-1 5.5.2.1 †",
        **TRUSS_CLAUSES,
        "V_r": "EN 1998-1 5.5.3.1.2; EN 1992-1-1 (6.8), (6.9) †",
    }
    most_cot_theta = 1.0


class MediumColumnShear(_Truss, ColumnShearRules):
    """The shear check of a column of medium ductility (DCM), by EN 1998-1, 5.4.2.3."""

    clauses = {"V_e": "EN 1998-1 5.4.2.3 ‡", **TRUSS_CLAUSES}
    optional_inputs = ()

    def end_moment(self, M_r: float, probable: float, joint: ColumnEndJoint) -> float:
        """Return a column's end moment in kNm, reduced if weaker beams would hinge first.

            M = gamma_Rd M_Rc min(1, ΣM_Rb / ΣM_Rc)

        `M_r` is the column's M_Rc, and `probable` is gamma_Rd M_Rc. The sums are of the design
        moments of the beams and of the columns at `joint`.
        """
        return probable * minimum(1.0, joint.M_r_beams / (M_r + joint.M_r_other_column))

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Return a column's design shear V_Ed in kN, which is the end moments' `V_hinges` alone."""
        return V_hinges


class HighColumnShear(MediumColumnShear):
    """The shear check of a column in DCH, by EN 1998-1, 5.5.2.2: DCM's, with a larger gamma_Rd."""

    clauses = {"V_e": "EN 1998-1 5.5.2.2 ‡", **TRUSS_CLAUSES}


class StrongColumn(StrongColumnRules):
    """EN 1998-1's rule (4.4.2.3) that a joint's columns be 1.3 times as strong as its beams."""

    clauses = {
        "M_r_beams": "EN 1998-1 5.2.3.3(3) †",
        "required_ratio": "EN 1998-1 4.4.2.3 †",
        "waived": "EN 1998-1 4.4.2.3 †",
    }
    optional_inputs = ()
    required_ratio = 1.3
    storey_exemption = None

    def is_waived(self, axial_ratio_below: float, axial_ratio_above: float | None) -> bool:
        """Return whether a joint is exempt from the check, as it is with no column above."""
        return axial_ratio_above is None


class HighJointShear(JointShearRules):
    """The shear check of a joint in DCH, by EN 1998-1, 5.5.2.3 and 5.5.3.3. DCM has none."""

    clauses = {"V_e": "EN 1998-1 5.5.2.3 †", "V_r": "EN 1998-1 5.5.3.3 †"}
    optional_inputs = ()
    takes_analysed_shear = True

    def bar_stress_factor(self) -> float:
        """Return gamma_Rd / gamma_s, since the beams' bars load the joint at gamma_Rd f_yd."""
        return GAMMA_RD_DCH / self.gamma_s

    def strength(self, panel: JointPanel) -> Real:
        """Return a joint's shear strength in kN.

            V_r = eta f_cd sqrt(1 - nu_d / eta) b_j h_jc, and 0.8 of that in an exterior joint
            eta = 0.6 (1 - f_ck / 250)
            nu_d = N / (b_c h_c f_cd), and 0 in tension

        The effective width b_j is that of the wider of the beam and the column, and at most that of
        the narrower plus h_c / 2.
        """
        eta = en1992.nu(panel.f_c)
        f_cd = step("f_cd", panel.f_c / self.gamma_c)
        nu_d = step("ν_d", maximum(1e3 * panel.axial / (panel.b_c * panel.h_c * f_cd), 0.0))
        stress = step("v_j", eta * f_cd * maximum(1 - nu_d / eta, 1e-12) ** 0.5)
        return (0.8 + 0.2 * panel.interior) * stress * self._b_j(panel) * panel.h_jc / 1e3

    @staticmethod
    def _b_j(panel: JointPanel) -> Real:
        """Return a joint's effective width in mm, by equation 5.34."""
        wider = maximum(panel.b_c, panel.b_w)
        narrower = minimum(panel.b_c, panel.b_w)
        return step("b_j", minimum(wider, narrower + panel.h_c / 2))

    def least_hoop_area(self, panel: JointPanel, hoops: JointHoopDemand) -> float:
        """Return the area A_sh in mm² of a joint's hoop legs along the beams, by 5.5.3.3(3), (4).

        Either of these is enough, so the lesser counts. Both are from memory.

            A_sh f_ywd = b_j h_jw ((V_e / (b_j h_jc))² / (f_ctd + nu_d f_cd) - f_ctd)   (5.35)
            A_sh f_ywd = gamma_Rd (A_s1 + A_s2) f_yd (1 - 0.8 nu_d)                     (5.36)

        nu_d is negative in tension, and 5.35 does not apply once that alone cracks the concrete.
        An exterior joint has the bars that the sway stretches in place of the code's bottom bars.
        """
        f_cd = step("f_cd", panel.f_c / self.gamma_c)
        f_ctd = step("f_ctd", 0.7 * (0.3 * panel.f_c ** (2 / 3)) / self.gamma_c)
        nu_d = step("ν_d,min", 1e3 * hoops.least_axial / (panel.b_c * panel.h_c * f_cd))
        force = 1e3 * (self.bar_stress_factor() * hoops.yield_force) * (1 - 0.8 * nu_d)
        if f_ctd + nu_d * f_cd > 0:
            b_j = self._b_j(panel)
            shear_stress = step("v_e", 1e3 * hoops.V_e / (b_j * panel.h_jc))
            uncracked = b_j * hoops.h_jw * (shear_stress**2 / (f_ctd + nu_d * f_cd) - f_ctd)
            force = minimum(uncracked, force)
        force = step("F_tie", maximum(force, 0.0))
        return force / step("f_ywd", hoops.f_yw / self.gamma_s)


class MediumWallShear(WallShearRules):
    """The shear check of a wall of medium ductility (DCM), by EN 1998-1, 5.4.2.4."""

    clauses = {
        "V_e": "EN 1998-1 5.4.2.4(7) †, (8) ‡",
        **TRUSS_CLAUSES,
        "stirrups_needed": "EN 1992-1-1 9.6.3 ‡",
    }
    optional_inputs = ("walls_alone",)
    required_inputs = ()
    least_horizontal_ratio = 0.001

    def widest_bar_spacing(self, diameter: float) -> float:
        """Return the 400 mm that EN 1992-1-1, 9.6.3, allows between horizontal bars."""
        return WIDEST_WALL_BARS

    def has_shear_envelope(self, wall: WallWeb, system: WallSystem) -> bool:
        """Return whether the wall is slender and in a dual system, and so has the envelope."""
        return _is_slender_in_a_dual_system(wall, system)

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """Return the code's single factor of 1.5 on a wall's shear, taken as for higher modes."""
        return HigherModes(factor=LEAST_EPSILON)

    def design_shear(
        self,
        wall: WallWeb,
        system: WallSystem,
        M_r_over_M_d: float,
        code_factor: float,
        analysis: AnalysedShears,
    ) -> float:
        """Return a wall's design shear V_Ed in kN: 1.5 times the shear from the analysis."""
        return LEAST_EPSILON * analysis.combined

    def strengths(self, wall: WallWeb, coupled: Real) -> WallStrength:
        """Return a wall's shear strength and crushing limit in kN, by EN 1992's truss model.

        The wall is treated as a beam with z = 0.9 d, whose stirrups are the horizontal bars.
        `coupled` has no effect.
        """
        z = step("z", LEVER_ARM * wall.d)
        f_ywd = step("f_ywd", wall.f_yw / self.gamma_s)
        ties = step("F_tie", wall.rho_h * wall.b_w * z * f_ywd)
        struts = _struts(wall.b_w, z, wall.f_c, self.gamma_c)
        return WallStrength(
            V_r=en1992.V_Rd(ties, struts, en1992.MOST_COT_THETA) / 1e3,
            V_max=en1992.V_Rd_max(struts, 1.0) / 1e3,
        )

    def input_warnings(self, wall: WallWeb, system: WallSystem) -> Iterator[str]:
        """Yield nothing, since DCM's rules for a wall assume no missing input."""
        yield from ()


class HighWallShear(WallShearRules):
    """The shear check of a wall of high ductility (DCH), by EN 1998-1, 5.5.2.4 and 5.5.3.4."""

    clauses = {
        "V_e": "EN 1998-1 (5.25), (5.26), 5.4.2.4(8) ‡",
        "V_r": "EN 1998-1 5.5.3.4.3 ‡",
        "V_max": "EN 1998-1 5.5.3.4.2 ‡",
        "stirrups_needed": "EN 1998-1 5.5.3.4.5 ‡",
    }
    optional_inputs = ("walls_alone",)
    required_inputs = ("q", "spectral_ratio")
    least_horizontal_ratio = 0.002

    def widest_bar_spacing(self, diameter: float) -> float:
        """Return the largest spacing of horizontal bars in mm: 25 diameters, and at most 250."""
        return _widest_dch_wall_bars(diameter)

    def has_shear_envelope(self, wall: WallWeb, system: WallSystem) -> bool:
        """Return whether the wall is slender and in a dual system, and so has the envelope."""
        return _is_slender_in_a_dual_system(wall, system)

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """Return the term for higher modes in equation 5.25, which magnifies a wall's shear.

            added = sqrt(0.1) q S_e(T_C) / S_e(T_1)

        Its square is added under that equation's root. It is 0 in a squat wall, with H_w / l_w <=
        2.
        """
        if wall.slenderness <= SQUAT_SLENDERNESS:
            return HigherModes(factor=1.0, added_term=0.0)
        added = step("ε_modes", 0.1**0.5 * (system.q or 0.0) * (system.spectral_ratio or 0.0))
        return HigherModes(factor=1.0, added_term=added)

    def design_shear(
        self,
        wall: WallWeb,
        system: WallSystem,
        M_r_over_M_d: float,
        code_factor: float,
        analysis: AnalysedShears,
    ) -> float:
        """Return a wall's design shear V_Ed in kN: epsilon times the shear from the analysis.

            epsilon = sqrt((gamma_Rd M_r / M_d)² + 0.1 (q S_e(T_C) / S_e(T_1))²), from 1.5 to q

        A squat wall has only the first term. gamma_Rd is 1.2, whatever `code_factor` is.
        """
        epsilon = self.higher_modes(wall, system).amplification(GAMMA_RD_DCH * M_r_over_M_d)
        bounded = step("ε", maximum(minimum(epsilon, system.q or 0.0), LEAST_EPSILON))
        return bounded * analysis.combined

    def strengths(self, wall: WallWeb, coupled: Real) -> WallStrength:
        """Return the shear strength and the crushing limit of a wall's critical region, in kN.

        The truss has its struts at 45 degrees, and a lever arm z = 0.8 l_w:

            V_r = rho_h b_w z f_ywd
            V_max = 0.4 b_w z nu f_cd / 2

        If the shear ratio M_d / (V_e l_w) is below 2, the code counts the bars within 0.75 of the
        shear span, and adds a concrete term V_Rd,c. That term is left out here, and V_r takes the
        lesser of z and 0.75 of the shear span. `coupled` has no effect.
        """
        z = step("z", 0.8 * wall.l_w)
        within_shear_span = minimum(0.75 * wall.shear_ratio * wall.l_w, z)
        crossed_height = where(wall.shear_ratio < 2, within_shear_span, z)
        f_ywd = step("f_ywd", wall.f_yw / self.gamma_s)
        ties = step("F_tie", wall.rho_h * wall.b_w * crossed_height * f_ywd)
        struts = _struts(wall.b_w, z, wall.f_c, self.gamma_c)
        return WallStrength(V_r=ties / 1e3, V_max=0.4 * en1992.V_Rd_max(struts, 1.0) / 1e3)

    def input_warnings(self, wall: WallWeb, system: WallSystem) -> Iterator[str]:
        """Yield nothing, since DCH's rules for a wall assume no missing input."""
        yield from ()


class _ClassLimits(NamedTuple):
    """The limits of EN 1998-1's detailing that differ between the classes DCM and DCH."""

    bar_diameters: float  # the widest hoop spacing, in diameters of the smallest bar
    beam_spacing: float  # the widest hoop spacing in any beam, in mm
    column_spacing: float  # the widest hoop spacing in any column, in mm
    hoops_per_core: float  # a column's hoops are no further apart than its core divided by this
    axial_ratio: float  # a column's largest N / (A_c f_cd)
    zone_depths: float  # the length of a critical region, in depths of the section
    shortest_column_zone: float  # mm, the least length of a column's critical region
    limits_wall_bars: bool  # whether a wall's web bars have a closer limit than EN 1992's


class EurocodeDetailing(Detailing):
    """EN 1998-1's critical regions, and its limits on spacings and on a column's load."""

    def __init__(self, limits: _ClassLimits) -> None:
        super().__init__(title="EN 1998-1 †", practice=practice.EUROPEAN_PRACTICE)
        self.limits = limits

    def hinge_zone_length(self, kind: str, depth: float, clear_length: float) -> float:
        """Return the length in mm of a critical region, from memory.

                                              DCM                    DCH
            beam (5.4.3.1.2, 5.5.3.1.3)       h                      1.5 h
            column (5.4.3.2.2, 5.5.3.2.2)     max(h, l / 6, 450)     max(1.5 h, l / 6, 600)

        h is a beam's depth or a column's larger side, and l the clear length. A column with l / h
        under 3 is critical over its whole length.
        """
        by_depth = self.limits.zone_depths * depth
        if kind == "beam":
            return by_depth
        if clear_length < SHORT_COLUMN_RATIO * depth:
            return clear_length
        return max(by_depth, clear_length / 6, self.limits.shortest_column_zone)

    def widest_spacing(self, cage: HoopCage) -> float:
        """Return the largest hoop spacing in a critical region, in mm.

                         DCM                              DCH
            beam         min(h/4, 24 d_bw, 225, 8 d_bL)   min(h/4, 24 d_bw, 175, 6 d_bL)
            column       min(b_o/2, 175, 8 d_bL)          min(b_o/3, 125, 6 d_bL)

        d_bw is the diameter of the hoops' bar, and d_bL that of the smallest longitudinal bar. b_o
        is the smaller side of the core. A wall's boundary zone has a column's limits, by 5.4.3.4.2
        and 5.5.3.4.5, from memory.
        """
        against_buckling = self.limits.bar_diameters * cage.smallest_bar
        if cage.kind == "beam":
            widest = self.limits.beam_spacing
            return min(cage.height / 4, 24 * cage.diameter, widest, against_buckling)
        for_confinement = min(cage.core_width, cage.core_height) / self.limits.hoops_per_core
        return min(for_confinement, self.limits.column_spacing, against_buckling)

    def widest_leg_gap(self, cage: HoopCage) -> None:
        """Return None, since EN 1998-1's limit on the distance between hoop legs is not checked."""

    def section_warnings(self, zone: HingeZone) -> Iterator[str]:
        """Yield a warning if a column's axial load ratio N / (A_c f_cd) is above its limit.

        A wall always gets a warning that its overstrength factor is borrowed from columns, and
        another if its web's vertical bars are too far apart. EN 1992-1-1, 9.6.2, allows three times
        the wall's thickness and at most 400 mm.
        """
        if zone.wall:
            widest = min(3 * zone.wall.b_w, WIDEST_WALL_BARS)
            if self.limits.limits_wall_bars:
                widest = min(widest, _widest_dch_wall_bars(zone.wall.web_diameter or math.inf))
            yield from self.web_bar_warnings(zone.wall, widest)
        if zone.kind == "wall":
            yield say("EN 1998 gives walls no overstrength factor; the columns' is the default.")
        if zone.kind == "column":
            nu_d = zone.axial_ratio * zone.gamma_c
            yield from self.axial_warnings(nu_d, self.limits.axial_ratio, "f_cd")

    def cage_warnings(self, zone: HingeZone, cage: HoopCage) -> Iterator[str]:
        """Yield nothing, since the spacing is the only rule for hoops that is checked here."""
        yield from ()

    def joint_hoops(self, zone: HingeZone, cage: HoopCage, is_confined: bool) -> JointHoopLimits:
        """Return the limits of 5.4.3.3 on a joint's hoops, which are those of a critical region.

        In a confined joint their spacing may be doubled, up to 150 mm. DCH asks for more as well:
        see `HighJointShear.least_hoop_area`.
        """
        widest = self.widest_spacing(cage)
        if is_confined:
            widest = max(widest, min(2 * widest, 150.0))
        return JointHoopLimits(
            least_ratio=0.0, widest_spacing=widest, least_diameter=6.0, clause="EN 1998-1 5.4.3.3 ‡"
        )


EC8_DCM = DesignCode(
    name="ec8_dcm",
    title="EN 1998 DCM †",
    gamma_c=1.5,
    gamma_s=1.15,
    stress_block=en1992.stress_block,
    # The code gives walls no such factor, so they take the columns'.
    overstrength=FixedFactors(beam=1.0, column=1.1, wall=1.1),
    counts_slab_at_joints=True,  # 5.2.3.3(3)
    designs_to_ts500=False,
    detailing=EurocodeDetailing(
        _ClassLimits(
            bar_diameters=8,
            beam_spacing=225,
            column_spacing=175,
            hoops_per_core=2,
            axial_ratio=0.65,
            zone_depths=1.0,
            shortest_column_zone=450,
            limits_wall_bars=False,
        )
    ),
    beam_shear=MediumBeamShear,
    column_shear=MediumColumnShear,
    strong_column=StrongColumn,
    joint_shear=None,
    wall_shear=MediumWallShear,
).register()

EC8_DCH = DesignCode(
    name="ec8_dch",
    title="EN 1998 DCH †",
    gamma_c=1.5,
    gamma_s=1.15,
    stress_block=en1992.stress_block,
    overstrength=FixedFactors(beam=1.2, column=1.3, wall=1.3),
    counts_slab_at_joints=True,  # 5.2.3.3(3)
    designs_to_ts500=False,
    detailing=EurocodeDetailing(
        _ClassLimits(
            bar_diameters=6,
            beam_spacing=175,
            column_spacing=125,
            hoops_per_core=3,
            axial_ratio=0.55,
            zone_depths=1.5,
            shortest_column_zone=600,
            limits_wall_bars=True,
        )
    ),
    beam_shear=HighBeamShear,
    column_shear=HighColumnShear,
    strong_column=StrongColumn,
    joint_shear=HighJointShear,
    wall_shear=HighWallShear,
).register()
