"""An invented edition, in one file, as someone outside the package would write it.

Its rules are simple enough to work by hand, and no number in it is that of a built-in code.
"""

import math

from rcrisk.codes import capacity_rules as rules
from rcrisk.codes.design_code import DesignCode, FixedFactors
from rcrisk.codes.detailing import Detailing, Practice
from rcrisk.codes.stress_block import StressBlock


class BeamShear(rules.BeamShearRules):
    clauses = {"V_e": "Example 2030, 1.1", "V_r": "Example 2030, 1.2"}
    optional_inputs = ()

    def end_moment(self, probable, joint):
        return probable

    def shear_cap(self, analysis):
        return math.inf

    def design_shear(self, V_hinges, analysis):
        return V_hinges + analysis.gravity

    def concrete_counts(self, web, V_hinges, analysis):
        return True

    def V_c(self, web):
        return 0.2 * web.b_w * web.d / 1e3

    def V_r(self, web, V_c):
        return V_c + web.stirrups * web.f_yw / self.gamma_s * web.d / 1e3

    def V_max(self, web, V_c):
        return 0.3 * web.f_c / self.gamma_c * web.b_w * web.d / 1e3

    def stirrups_for(self, web, V_c, V_e):
        return 1e3 * (V_e - V_c) / (web.f_yw / self.gamma_s * web.d)

    def minimum_stirrups(self, web):
        return 0.001 * web.b_w


class StrongColumn(rules.StrongColumnRules):
    clauses = {"required_ratio": "Example 2030, 2.1"}
    optional_inputs = ()
    required_ratio = 1.45
    storey_exemption = None

    def is_waived(self, axial_ratio_below, axial_ratio_above):
        return False


class ExampleDetailing(Detailing):
    def hinge_zone_length(self, kind, depth, clear_length):
        return 1.25 * depth

    def widest_spacing(self, cage):
        return 85.0

    def widest_leg_gap(self, cage):
        return None

    def section_warnings(self, zone):
        yield from self.axial_warnings(zone.axial_ratio, 0.3, "f_ck")

    def cage_warnings(self, zone, cage):
        yield from ()


EDITION = DesignCode(
    name="example2030",
    title="Example 2030",
    gamma_c=1.25,
    gamma_s=1.05,
    stress_block=lambda f_ck, f_cd: StressBlock(0.9 * f_cd, 0.75, 0.004, "Example 2030"),
    overstrength=FixedFactors(beam=1.55, column=1.65, wall=1.75),
    counts_slab_at_joints=False,
    designs_to_ts500=False,
    detailing=ExampleDetailing(
        title="Example 2030",
        practice=Practice(
            bar_sizes=(21.0, 27.0, 33.0),
            hoop_sizes=(11.0, 13.0),
            closest_hoops=60.0,
            most_column_steel=0.06,
        ),
    ),
    beam_shear=BeamShear,
    column_shear=None,
    strong_column=StrongColumn,
    joint_shear=None,
    wall_shear=None,
)
