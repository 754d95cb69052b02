"""EN 1998-1:2004, for medium (DCM) and for high (DCH) ductility. Units are mm, MPa, kN and kNm.

Its official text was not read. Its factor gamma_Rd is the code factor on M_r. For the strength in
shear, it refers to the truss of EN 1992-1-1.
"""

import math
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from rcrisk.base.arrays import Real, maximum, minimum, where
from rcrisk.base.language import say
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
from rcrisk.codes.detailing import Detailing, HingeZone, HoopCage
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

TRUSS_CLAUSES = {
    "V_r": "EN 1992-1-1 (6.8), (6.9) †",
    "V_max": "EN 1992-1-1 (6.9) †",
    "stirrups_needed": "EN 1992-1-1 (6.8), (9.5N) †",
}
LEVER_ARM = 0.9  # z / d; from memory
LEAST_EPSILON = 1.5  # the least magnification of a wall's shear
GAMMA_RD_DCH = 1.2  # the overstrength of the bars in DCH's joints and walls


def _struts(b_w: Real, z: Real, f_c: Real, gamma_c: Real) -> Real:
    """Return b_w z nu f_cd in N, the term of EN 1992's truss that stands for the concrete."""
    return b_w * z * en1992.nu(f_c) * f_c / gamma_c


class _Truss(HingeShearRules):
    """The shear strength of a beam or a column, by EN 1992-1-1 6.2.3."""

    most_cot_theta: ClassVar[float] = en1992.MOST_COT_THETA

    def _web_struts(self, web: Web) -> Real:
        """Return b_w z nu f_cd, in N."""
        return _struts(web.b_w, LEVER_ARM * web.d, web.f_c, self.gamma_c)

    def _force_per_stirrup(self, web: Web) -> Real:
        """Return z f_ywd: the shear in N that an A_sw / s of 1 mm²/mm carries at 45 degrees."""
        return LEVER_ARM * web.d * web.f_yw / self.gamma_s

    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """The truss has no share for the concrete."""
        return False

    def V_c(self, web: Web) -> Real:
        """The truss has no share for the concrete."""
        return 0.0

    def V_r(self, web: Web, V_c: Real) -> Real:
        """Equations 6.8 and 6.9 give the strength, at the best angle of the struts."""
        ties = web.stirrups * self._force_per_stirrup(web)
        return en1992.V_Rd(ties, self._web_struts(web), self.most_cot_theta) / 1e3

    def V_max(self, web: Web, V_c: Real) -> Real:
        """Equation 6.9 is largest with the struts at 45 degrees."""
        return en1992.V_Rd_max(self._web_struts(web), 1.0) / 1e3

    def stirrups_for(self, web: Web, V_c: Real, V_e: Real) -> Real:
        """Equation 6.8 gives the stirrups, at the flattest angle that the struts can stand."""
        ties = en1992.ties_for(1e3 * V_e, self._web_struts(web), self.most_cot_theta)
        return ties / self._force_per_stirrup(web)

    def minimum_stirrups(self, web: Web) -> float:
        """Equation 9.5N gives the least stirrups."""
        return en1992.minimum_stirrup_ratio(web.f_c, web.f_yw) * web.b_w


class MediumBeamShear(_Truss, BeamShearRules):
    """5.4.2.2: the design shear of beams in DCM."""

    clauses = {"V_e": "EN 1998-1 5.4.2.2 †", **TRUSS_CLAUSES}
    optional_inputs = ()

    def end_moment(self, probable: float, joint: BeamEndJoint | None) -> float:
        """M = gamma_Rd M_Rb min(1, ΣM_Rc / ΣM_Rb), since weak columns hinge first."""
        if joint is None:
            return probable
        return probable * min(1.0, joint.M_r_columns / joint.M_r_beams)

    def shear_cap(self, analysis: AnalysedShears) -> float:
        """The analysis puts no cap on the design shear."""
        return math.inf

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """V_Ed is the shear of the end moments, plus gravity's."""
        return V_hinges + analysis.gravity


class HighBeamShear(MediumBeamShear):
    """5.5.2.1 and 5.5.3.1.2: in DCH, the struts of a beam's hinge zone stand at 45 degrees."""

    clauses = {
        "V_e": "EN 1998-1 5.5.2.1 †",
        **TRUSS_CLAUSES,
        "V_r": "EN 1998-1 5.5.3.1.2; EN 1992-1-1 (6.8), (6.9) †",
    }
    most_cot_theta = 1.0


class MediumColumnShear(_Truss, ColumnShearRules):
    """5.4.2.3: the design shear of columns in DCM."""

    clauses = {"V_e": "EN 1998-1 5.4.2.3 ‡", **TRUSS_CLAUSES}
    optional_inputs = ()

    def end_moment(self, M_r: float, probable: float, joint: ColumnEndJoint) -> float:
        """M = gamma_Rd M_Rc min(1, ΣM_Rb / ΣM_Rc), since weak beams hinge first."""
        return probable * min(1.0, joint.M_r_beams / (M_r + joint.M_r_other_column))

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """V_Ed is the shear of the end moments alone."""
        return V_hinges


class HighColumnShear(MediumColumnShear):
    """5.5.2.2: DCH has the same rule for columns, with its own gamma_Rd."""

    clauses = {"V_e": "EN 1998-1 5.5.2.2 ‡", **TRUSS_CLAUSES}


class StrongColumn(StrongColumnRules):
    """4.4.2.3: columns must be stronger than beams, in both classes."""

    clauses = {"required_ratio": "EN 1998-1 4.4.2.3 †", "waived": "EN 1998-1 4.4.2.3 †"}
    optional_inputs = ()
    required_ratio = 1.3
    storey_exemption = None

    def is_waived(self, axial_ratio_below: float, axial_ratio_above: float | None) -> bool:
        """The rule is waived where the column stops."""
        return axial_ratio_above is None


class HighJointShear(JointShearRules):
    """5.5.2.3 and 5.5.3.3: the shear of joints in DCH. DCM has no such check."""

    clauses = {"V_e": "EN 1998-1 5.5.2.3 †", "V_r": "EN 1998-1 5.5.3.3 †"}
    optional_inputs = ()
    takes_analysed_shear = True

    def bar_stress_factor(self) -> float:
        """The bars are at gamma_Rd f_yd."""
        return GAMMA_RD_DCH / self.gamma_s

    def strength(self, panel: JointPanel) -> Real:
        """V = eta f_cd sqrt(1 - nu_d / eta) b_j h_jc, and 0.8 of that in an exterior joint.

        b_j is the wider of the beam and the column, and at most the narrower plus h_c / 2.
        """
        eta = en1992.nu(panel.f_c)
        f_cd = panel.f_c / self.gamma_c
        nu_d = maximum(1e3 * panel.axial / (panel.b_c * panel.h_c * f_cd), 0.0)
        wider = maximum(panel.b_c, panel.b_w)
        narrower = minimum(panel.b_c, panel.b_w)
        area = minimum(wider, narrower + panel.h_c / 2) * panel.h_jc
        stress = eta * f_cd * maximum(1 - nu_d / eta, 1e-12) ** 0.5
        return (0.8 + 0.2 * panel.interior) * stress * area / 1e3


class MediumWallShear(WallShearRules):
    """5.4.2.4: the shear of walls in DCM."""

    clauses = {
        "V_e": "EN 1998-1 5.4.2.4(7) †",
        **TRUSS_CLAUSES,
        "stirrups_needed": "EN 1992-1-1 9.6.3 ‡",
    }
    optional_inputs = ()
    required_inputs = ()
    least_horizontal_ratio = 0.001

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """The code's one factor of 1.5 is taken as its allowance for higher modes."""
        return HigherModes(times=LEAST_EPSILON)

    def design_shear(
        self,
        wall: WallWeb,
        system: WallSystem,
        M_r_over_M_d: float,
        code_factor: float,
        analysis: AnalysedShears,
    ) -> float:
        """V_Ed is 1.5 times the shear of the analysis."""
        return LEAST_EPSILON * analysis.combined

    def strengths(self, wall: WallWeb, coupled: Real) -> WallStrength:
        """The wall is a truss, as a beam is, with its horizontal bars for stirrups."""
        z = LEVER_ARM * wall.d
        ties = wall.rho_h * wall.b_w * z * wall.f_yw / self.gamma_s
        struts = _struts(wall.b_w, z, wall.f_c, self.gamma_c)
        return WallStrength(
            V_r=en1992.V_Rd(ties, struts, en1992.MOST_COT_THETA) / 1e3,
            V_max=en1992.V_Rd_max(struts, 1.0) / 1e3,
        )

    def input_warnings(self, wall: WallWeb, system: WallSystem) -> Iterator[str]:
        """These rules assume nothing."""
        yield from ()


class HighWallShear(WallShearRules):
    """5.5.2.4 and 5.5.3.4: the shear of walls in DCH."""

    clauses = {
        "V_e": "EN 1998-1 (5.25), (5.26) ‡",
        "V_r": "EN 1998-1 5.5.3.4.3 ‡",
        "V_max": "EN 1998-1 5.5.3.4.2 ‡",
        "stirrups_needed": "EN 1998-1 5.5.3.4.5 ‡",
    }
    optional_inputs = ()
    required_inputs = ("q", "spectral_ratio")
    least_horizontal_ratio = 0.002

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """Equation 5.25 adds 0.1 (q S_e(T_C) / S_e(T_1))² under its root. Squat walls have none."""
        if wall.slenderness <= 2:
            return HigherModes(times=1.0, added=0.0)
        added = 0.1**0.5 * (system.q or 0.0) * (system.spectral_ratio or 0.0)
        return HigherModes(times=1.0, added=added)

    def design_shear(
        self,
        wall: WallWeb,
        system: WallSystem,
        M_r_over_M_d: float,
        code_factor: float,
        analysis: AnalysedShears,
    ) -> float:
        """V_Ed is epsilon times the shear of the analysis, with epsilon from 1.5 to q."""
        epsilon = self.higher_modes(wall, system).amplification(GAMMA_RD_DCH * M_r_over_M_d)
        return max(min(epsilon, system.q or 0.0), LEAST_EPSILON) * analysis.combined

    def strengths(self, wall: WallWeb, coupled: Real) -> WallStrength:
        """In the critical region the truss is at 45 degrees over 0.8 l_w, with 40 % of its struts.

        Below a shear ratio of 2, the code counts the bars within 0.75 of the shear span, and adds
        V_Rd,c. That term is left out here, so the lesser of the two lengths is taken.
        """
        z = 0.8 * wall.l_w
        within_shear_span = minimum(0.75 * wall.shear_ratio * wall.l_w, z)
        crossed_height = where(wall.shear_ratio < 2, within_shear_span, z)
        ties = wall.rho_h * wall.b_w * crossed_height * wall.f_yw / self.gamma_s
        struts = _struts(wall.b_w, z, wall.f_c, self.gamma_c)
        return WallStrength(V_r=ties / 1e3, V_max=0.4 * en1992.V_Rd_max(struts, 1.0) / 1e3)

    def input_warnings(self, wall: WallWeb, system: WallSystem) -> Iterator[str]:
        """These rules assume nothing."""
        yield from ()


class _ClassLimits(NamedTuple):
    """The numbers in which the detailing of the two classes of ductility differs."""

    bar_diameters: float  # the widest hoop spacing, in diameters of the smallest bar
    beam_spacing: float  # the widest in any beam, in mm
    column_spacing: float  # the widest in any column, in mm
    hoops_per_core: float  # a column's hoops are no further apart than its core divided by this
    axial_ratio: float  # a column's largest N / (A_c f_cd)


class EurocodeDetailing(Detailing):
    """The limits on the hoop spacing of beams and columns, and on a column's axial load."""

    def __init__(self, limits: _ClassLimits) -> None:
        super().__init__(title="EN 1998-1 †", practice=practice.EUROPEAN)
        self.limits = limits

    def hinge_zone_length(self, kind: str, depth: float, clear_length: float) -> float:
        """The length is TBDY 2018's, since this code's own was not read."""
        return practice.hinge_zone_length(kind, depth, clear_length)

    def widest_spacing(self, cage: HoopCage) -> float | None:
        """The limits are those of the critical regions. Walls are not checked."""
        against_buckling = self.limits.bar_diameters * cage.smallest_bar
        if cage.kind == "beam":
            widest = self.limits.beam_spacing
            return min(cage.height / 4, 24 * cage.diameter, widest, against_buckling)
        if cage.kind == "column":
            for_confinement = min(cage.core_width, cage.core_height) / self.limits.hoops_per_core
            return min(for_confinement, self.limits.column_spacing, against_buckling)
        return None

    def widest_leg_gap(self, cage: HoopCage) -> None:
        """The legs are not checked."""

    def section_warnings(self, zone: HingeZone) -> Iterator[str]:
        """A column's axial load is limited as a share of A_c f_cd, and not of A_c f_ck."""
        if zone.kind == "wall":
            yield say("EN 1998 gives walls no overstrength factor; the columns' is the default.")
        if zone.kind == "column":
            nu_d = zone.axial_ratio * zone.gamma_c
            yield from self.axial_warnings(nu_d, self.limits.axial_ratio, "f_cd")

    def cage_warnings(self, zone: HingeZone, cage: HoopCage) -> Iterator[str]:
        """Nothing but the spacing of the hoops is checked."""
        yield from ()


EC8_DCM = DesignCode(
    name="ec8_dcm",
    title="EN 1998 DCM †",
    gamma_c=1.5,
    gamma_s=1.15,
    stress_block=en1992.stress_block,
    # The code gives walls no such factor, so they take the columns'.
    overstrength=FixedFactors(beam=1.0, column=1.1, wall=1.1),
    counts_slab_at_joints=False,
    designs_to_ts500=False,
    detailing=EurocodeDetailing(
        _ClassLimits(
            bar_diameters=8,
            beam_spacing=225,
            column_spacing=175,
            hoops_per_core=2,
            axial_ratio=0.65,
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
    counts_slab_at_joints=False,
    designs_to_ts500=False,
    detailing=EurocodeDetailing(
        _ClassLimits(
            bar_diameters=6,
            beam_spacing=175,
            column_spacing=125,
            hoops_per_core=3,
            axial_ratio=0.55,
        )
    ),
    beam_shear=HighBeamShear,
    column_shear=HighColumnShear,
    strong_column=StrongColumn,
    joint_shear=HighJointShear,
    wall_shear=HighWallShear,
).register()
