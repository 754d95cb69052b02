"""DBYBHY 2007, Turkey's earlier seismic code. Units are mm, MPa, kN and kNm.

Its own text was not read. Of its capacity design, only the rules for beams and the ratio for strong
columns are here. For the strength in shear, the code refers to TS 500.
"""

import math
from collections.abc import Iterator

from rcrisk.base.arrays import Real
from rcrisk.codes import practice, ts500
from rcrisk.codes.capacity_rules import BeamShearRules, StrongColumnRules
from rcrisk.codes.design_code import DesignCode, FixedFactors
from rcrisk.codes.detailing import Detailing, HingeZone, HoopCage
from rcrisk.codes.quantities import AnalysedShears, BeamEndJoint, Web
from rcrisk.codes.ts500_rules import SHEAR_CLAUSES, Ts500Shear, beam_steel_warnings


class BeamShear(Ts500Shear, BeamShearRules):
    """The shear check of a beam by DBYBHY 2007, 3.4.5, with the strengths of TS 500."""

    clauses = {"V_e": "DBYBHY 2007 3.4.5 ‡", **SHEAR_CLAUSES, "V_max": "TS 500 (8.7) †"}
    optional_inputs = ()

    def end_moment(self, probable: float, joint: BeamEndJoint | None) -> float:
        """Return the beam's `probable` moment, 1.4 M_r by default, however weak the columns are."""
        return probable

    def shear_cap(self, analysis: AnalysedShears) -> float:
        """Return infinity, since no upper limit is put on a beam's design shear under this code."""
        return math.inf

    def design_shear(self, V_hinges: float, analysis: AnalysedShears) -> float:
        """Return a beam's design shear in kN: V_e = V_gravity + (M_pi + M_pj) / l_n.

        `V_hinges` is the second term: the two end moments divided by the clear length.
        """
        return analysis.gravity + V_hinges

    def concrete_counts(self, web: Web, V_hinges: float, analysis: AnalysedShears) -> bool:
        """Return whether V_c counts: not if the earthquake gives over half of the shear."""
        return self.gravity_governs(V_hinges, analysis)

    def V_max(self, web: Web, V_c: Real) -> Real:
        """Return the upper limit on shear in kN, by TS 500's equation 8.7: 0.22 f_cd b_w d."""
        return 0.22 * web.f_c / self.gamma_c * web.b_w * web.d / 1e3


class StrongColumn(StrongColumnRules):
    """DBYBHY 2007's rule (3.3.5) that a joint's columns be 1.2 times as strong as its beams."""

    clauses = {"required_ratio": "DBYBHY 2007 3.3.5 ‡"}
    optional_inputs = ()
    required_ratio = 1.2
    storey_exemption = None

    def is_waived(self, axial_ratio_below: float, axial_ratio_above: float | None) -> bool:
        """Return False for every joint, since DBYBHY 2007's exemptions were not read."""
        return False


class DbybhyDetailing(Detailing):
    """DBYBHY 2007's limits on a column's hoop spacing and load, and TS 500's on a beam's bars."""

    def hinge_zone_length(self, kind: str, depth: float, clear_length: float) -> float:
        """Return the length in mm of the confined zone at a member's end, from memory.

        beam (3.4.4):      2 depth
        column (3.3.4.1):  max(larger side, clear_length / 6, 500)
        """
        if kind == "beam":
            return 2 * depth
        return max(depth, clear_length / 6, 500)

    def widest_spacing(self, cage: HoopCage) -> float | None:
        """Return a column's largest hoop spacing: a third of its smaller side, and at most 100 mm.

        Beams and walls are not checked, and give None.
        """
        if cage.kind != "column":
            return None
        return min(min(cage.width, cage.height) / 3, 100)

    def widest_leg_gap(self, cage: HoopCage) -> None:
        """Return None, since the distance between hoop legs is not checked under DBYBHY 2007."""

    def section_warnings(self, zone: HingeZone) -> Iterator[str]:
        """Yield warnings for beam bars outside TS 500's limits, or a column above 0.50 A_c f_ck."""
        yield from beam_steel_warnings(zone.beam_steel)
        if zone.kind == "column":
            yield from self.axial_warnings(zone.axial_ratio, 0.50, "f_ck")

    def cage_warnings(self, zone: HingeZone, cage: HoopCage) -> Iterator[str]:
        """Yield nothing, since the spacing is the only rule for hoops that is checked here."""
        yield from ()


DBYBHY_2007 = DesignCode(
    name="dbybhy2007",
    title="DBYBHY 2007",
    gamma_c=1.5,
    gamma_s=1.15,
    stress_block=ts500.stress_block,
    overstrength=FixedFactors(beam=1.4, column=1.4, wall=1.25),
    counts_slab_at_joints=False,
    designs_to_ts500=True,
    detailing=DbybhyDetailing(title="DBYBHY 2007 †", practice=practice.TURKISH_PRACTICE),
    beam_shear=BeamShear,
    column_shear=None,
    strong_column=StrongColumn,
    joint_shear=None,
    wall_shear=None,
).register()
