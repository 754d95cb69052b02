"""ACI 318-19, for special frames and walls of normal-weight concrete. Its text was not read.

Units are mm, MPa, kN and kNm. The code has no partial factors on materials, and instead reduces a
strength by a factor phi. Here V_c is nominal, and V_r and V_max have phi in them.
"""

import math
from collections.abc import Iterator

from rcrisk.base.arrays import Real, maximum, minimum
from rcrisk.base.language import say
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
from rcrisk.codes.stress_block import StressBlock

ONE_WAY_CLAUSES = {
    "V_r": "ACI 318 22.5.1.1, 22.5.8.5 †",
    "V_max": "ACI 318 22.5.1.2 †",
    "stirrups_needed": "ACI 318 22.5.8.5 †, 9.6.3.4 ‡",
}
PROBABLE_STRESS = 1.25  # of the bars in a probable moment, divided by f_y
PHI_SHEAR = 0.75
PHI_JOINT = 0.85
CRUSHING_STRESS = 0.66  # of a web, divided by sqrt(f'c)
LEAST_STOREYS_PER_MM = 0.00028  # of a wall's height, for its dynamic amplification


def stress_block(f_ck: float, f_cd: float) -> StressBlock:
    """Return the block of 22.2.2: 0.85 f'c over beta_1 c, at an extreme strain of 0.003.

    beta_1 = 0.85 - 0.05 (f'c - 28) / 7, from 0.65 to 0.85.
    """
    beta_1 = min(max(0.85 - 0.05 * (f_ck - 28) / 7, 0.65), 0.85)
    return StressBlock(stress=0.85 * f_cd, depth=beta_1, strain=0.003, source="ACI 318")


def _phi(rules: Rules, design_value: float) -> float:
    """Return the strength reduction factor: its design value, or 1 for a real strength."""
    return design_value if rules.reduces_strength else 1.0


class _OneWayShear(HingeShearRules):
    """22.5: the shear strength of a beam or a column."""

    def _force_per_stirrup(self, web: Web) -> Real:
        """Return f_yt d: the shear in kN that an A_v / s of 1 mm²/mm carries.

        A web's `stirrups` count a round hoop as pi / 2 legs, and this code counts it as 2.
        """
        for_round_hoops = 1 + web.circular * (4 / math.pi - 1)
        return for_round_hoops * web.f_yw / self.gamma_s * web.d / 1e3

    def _most_V_s(self, web: Web) -> Real:
        """Return the most that stirrups can add: 0.66 sqrt(f'c) b_w d, by 22.5.1.2."""
        return CRUSHING_STRESS * (web.f_c / self.gamma_c) ** 0.5 * web.b_w * web.d / 1e3

    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """V_c is 0 if the earthquake gives at least half the shear, and P_u < A_g f'c / 20."""
        V_e = self.design_shear(V_hinges, analysis)
        return bool(V_hinges < V_e / 2 or web.axial_ratio >= 1 / 20)

    def V_c(self, web: Web) -> Real:
        """22.5.5.1: V_c = (0.17 sqrt(f'c) + N_u / 6 A_g) b_w d.

        The axial term is at most 0.05 f'c, and the whole stress from 0 to 0.42 sqrt(f'c).
        """
        f_c = web.f_c / self.gamma_c
        stress = 0.17 * f_c**0.5 + minimum(1e3 * web.axial / (6 * web.A_c), 0.05 * f_c)
        return minimum(maximum(stress, 0.0), 0.42 * f_c**0.5) * web.b_w * web.d / 1e3

    def V_r(self, web: Web, V_c: Real) -> Real:
        """22.5.1.1 and 22.5.8.5: phi (V_c + V_s), with V_s = A_v f_yt d / s."""
        V_s = minimum(web.stirrups * self._force_per_stirrup(web), self._most_V_s(web))
        return _phi(self, PHI_SHEAR) * (V_c + V_s)

    def V_max(self, web: Web, V_c: Real) -> Real:
        """22.5.1.2: phi (V_c + 0.66 sqrt(f'c) b_w d)."""
        return _phi(self, PHI_SHEAR) * (V_c + self._most_V_s(web))

    def stirrups_for(self, web: Web, V_c: Real, V_e: Real) -> Real:
        """22.5.8.5, solved for the stirrups: A_v / s = (V_e / phi - V_c) / (f_yt d)."""
        return (V_e / _phi(self, PHI_SHEAR) - V_c) / self._force_per_stirrup(web)

    def minimum_stirrups(self, web: Web) -> float:
        """9.6.3.4: A_v / s is at least max(0.062 sqrt(f'c), 0.35) b_w / f_yt."""
        return max(0.062 * web.f_c**0.5, 0.35) * web.b_w / web.f_yw


class BeamShear(_OneWayShear, BeamShearRules):
    """18.6.5: the shear strength of beams in special moment frames."""

    clauses = {
        "V_e": "ACI 318 18.6.5.1 †",
        "V_c": "ACI 318 18.6.5.2, 22.5.5.1 †",
        **ONE_WAY_CLAUSES,
    }
    optional_inputs = ()

    def end_moment(self, probable: float, joint: BeamEndJoint | None) -> float:
        """Each end has its M_pr, however weak the columns are."""
        return probable

    def shear_cap(self, analysis: AnalysedShears) -> float:
        """The analysis puts no cap on the design shear."""
        return math.inf

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """V_e is the shear of the two M_pr, plus that of the factored gravity load."""
        return analysis.gravity + V_hinges


class ColumnShear(_OneWayShear, ColumnShearRules):
    """18.7.6: the shear strength of columns in special moment frames."""

    clauses = {
        "V_e": "ACI 318 18.7.6.1 †",
        "V_c": "ACI 318 18.7.6.2, 22.5.5.1 †",
        **ONE_WAY_CLAUSES,
    }
    optional_inputs = ("V_E", "V_d")

    def end_moment(self, M_r: float, probable: float, joint: ColumnEndJoint) -> float:
        """An end has its own M_pr, and at most its share of the beams' M_pr."""
        return min(probable, joint.share * joint.probable_beams)

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """V_e is the shear of the end moments, and at least that of the analysis."""
        return max(V_hinges, analysis.combined)


class StrongColumn(StrongColumnRules):
    """18.7.3: columns must be stronger than beams."""

    clauses = {"required_ratio": "ACI 318 18.7.3.2 †", "waived": "ACI 318 18.7.3.1 †"}
    optional_inputs = ()
    required_ratio = 1.2
    storey_exemption = None

    def is_waived(self, axial_ratio_below: float, axial_ratio_above: float | None) -> bool:
        """18.7.3.1: the rule is waived where the column stops, and has P_u < A_g f'c / 10."""
        return axial_ratio_above is None and axial_ratio_below < 0.1


class JointShear(JointShearRules):
    """18.8.4: the shear strength of joints in special moment frames."""

    clauses = {"V_e": "ACI 318 18.8.4.1 †", "V_r": "ACI 318 18.8.4.3 †, 15.4.2.4 ‡"}
    optional_inputs = ()
    takes_analysed_shear = False

    def bar_stress_factor(self) -> float:
        """The bars are at 1.25 f_y."""
        return PROBABLE_STRESS

    def strength(self, panel: JointPanel) -> Real:
        """18.8.4.3: phi gamma sqrt(f'c) b_j h_c.

        gamma is 0.7, 1.0, 1.2 or 1.7, as none, one, two or all of these hold: the column goes on,
        the beam goes on, and wide beams confine the other two faces.
        """
        conditions = panel.continuous + panel.interior + panel.confined_across
        gamma = 0.7 + 0.3 * (conditions > 0.5) + 0.2 * (conditions > 1.5) + 0.5 * (conditions > 2.5)
        b_j = minimum(2 * panel.to_nearer_side, panel.b_w + panel.h_c)
        root_f_c = (panel.f_c / self.gamma_c) ** 0.5
        return _phi(self, PHI_JOINT) * gamma * root_f_c * b_j * panel.h_c / 1e3


class WallShear(WallShearRules):
    """18.10.3 and 18.10.4: the design shear and the shear strength of special structural walls."""

    clauses = {
        "V_e": "ACI 318 18.10.3.1 †",
        "V_r": "ACI 318 18.10.4.1 †",
        "V_max": "ACI 318 18.10.4.4 †",
        "stirrups_needed": "ACI 318 18.10.2.1 ‡",
    }
    optional_inputs = ("storeys",)
    required_inputs = ()
    least_horizontal_ratio = 0.0025

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """omega_v is 0.9 + n / 10 up to six storeys, and then 1.3 + n / 30 up to 1.8.

        It is 1 in a wall that is less than twice as tall as it is long.
        """
        if wall.slenderness < 2:
            return HigherModes(times=1.0)
        storeys = max(system.storeys or 0, LEAST_STOREYS_PER_MM * wall.H_w)
        if storeys <= 6:
            return HigherModes(times=0.9 + storeys / 10)
        return HigherModes(times=min(1.3 + storeys / 30, 1.8))

    def design_shear(
        self,
        wall: WallWeb,
        system: WallSystem,
        M_r_over_M_d: float,
        code_factor: float,
        analysis: AnalysedShears,
    ) -> float:
        """18.10.3.1: V_e = Omega_v omega_v V_u, and at most 3 V_u.

        Omega_v is M_pr / M_u and at least 1.5; or 1, up to an H_w / l_w of 1.5.
        """
        Omega_v = 1.0
        if wall.slenderness > 1.5:
            Omega_v = max(code_factor * M_r_over_M_d, 1.5)
        omega_v = self.higher_modes(wall, system).times
        return min(Omega_v * omega_v, 3.0) * analysis.combined

    def strengths(self, wall: WallWeb, coupled: Real) -> WallStrength:
        """18.10.4.1: phi A_cv (alpha_c sqrt(f'c) + rho_t f_yt), at most phi A_cv 0.66 sqrt(f'c).

        alpha_c falls from 0.25 at an H_w / l_w of 1.5 to 0.17 at 2.
        """
        alpha_c = 0.25 - 0.16 * (minimum(maximum(wall.slenderness, 1.5), 2.0) - 1.5)
        reduced_area = _phi(self, PHI_SHEAR) * wall.l_w * wall.b_w / 1e3
        root_f_c = (wall.f_c / self.gamma_c) ** 0.5
        stress = alpha_c * root_f_c + wall.rho_h * wall.f_yw / self.gamma_s
        return WallStrength(
            V_r=reduced_area * minimum(stress, CRUSHING_STRESS * root_f_c),
            V_max=reduced_area * CRUSHING_STRESS * root_f_c,
        )

    def input_warnings(self, wall: WallWeb, system: WallSystem) -> Iterator[str]:
        """Without a number of storeys, omega_v rests on the wall's height alone."""
        if not system.storeys:
            yield say("`storeys` is not given, so the least that the code allows is taken.")


class AciDetailing(Detailing):
    """None of this code's rules of detailing is checked."""

    def hinge_zone_length(self, kind: str, depth: float, clear_length: float) -> float:
        """The length is TBDY 2018's, since this code's own was not read."""
        return practice.hinge_zone_length(kind, depth, clear_length)

    def widest_spacing(self, cage: HoopCage) -> None:
        """The spacing is not checked."""

    def widest_leg_gap(self, cage: HoopCage) -> None:
        """The legs are not checked."""

    def section_warnings(self, zone: HingeZone) -> Iterator[str]:
        """The section is not checked."""
        yield from ()

    def cage_warnings(self, zone: HingeZone, cage: HoopCage) -> Iterator[str]:
        """The hoops are not checked."""
        yield from ()


ACI_318 = DesignCode(
    name="aci318",
    title="ACI 318 †",
    gamma_c=1.0,
    gamma_s=1.0,
    stress_block=stress_block,
    overstrength=ProbableStress(multiple=PROBABLE_STRESS),
    counts_slab_at_joints=True,
    designs_to_ts500=False,
    detailing=AciDetailing(title="ACI 318 †", practice=practice.AMERICAN),
    beam_shear=BeamShear,
    column_shear=ColumnShear,
    strong_column=StrongColumn,
    joint_shear=JointShear,
    wall_shear=WallShear,
).register()
