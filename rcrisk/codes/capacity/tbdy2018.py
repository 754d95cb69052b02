"""TBDY 2018, chapter 7, for high ductility. Later amendments were not looked for.

The copy that was read loses root signs, so each limit with sqrt(f_ck) is marked as second-hand.
"""

from rcrisk.arrays import Real, minimum, where
from rcrisk.codes.capacity.dbybhy2007 import TS_500, WithTs500
from rcrisk.codes.capacity.rules import (
    Analysis,
    HigherModes,
    JointMoments,
    JointPanel,
    WallSystem,
    WallWeb,
    Web,
)

# Table 4.1: D of ductile frames, and of systems with ductile walls.
D_OF_FRAMES, D_OF_WALLS = 3.0, 2.5
# 7.3.6: some joints of a storey may have weak columns, if the others carry this share of its shear.
LEAST_ALPHA = 0.70
# 7.3.5.3 and 7.3.6.1: up to this N_d / (A_c f_ck) a column need not be the stronger.
LIGHTLY_LOADED = 0.10
_SLENDER = 2.0  # a wall's H_w / l_w


class Tbdy2018(WithTs500):
    name = "tbdy2018"
    clauses = {
        "beam_shear": {
            "V_e": "TBDY 2018 7.4.5.1 (7.9)",
            **TS_500,
            "V_c": "TBDY 2018 7.4.5.3; TS 500 (8.1), (8.4) †",
            "V_max": "TBDY 2018 (7.10) †",
        },
        "column_shear": {
            "V_e": "TBDY 2018 7.3.7 (7.5)",
            **TS_500,
            "V_c": "TBDY 2018 7.3.7.6; TS 500 (8.1), (8.4) †",
            "V_max": "TBDY 2018 (7.7) †",
        },
        "strong_column": {"required_ratio": "TBDY 2018 7.3.5 (7.3)", "waived": "TBDY 2018 7.3.5.3"},
        "joint_shear": {"V_e": "TBDY 2018 (7.11)", "V_r": "TBDY 2018 7.5.1, (7.12), (7.13) †"},
        "wall_shear": {
            "V_e": "TBDY 2018 7.6.6 (7.16), 4.3.4.9",
            "V_r": "TBDY 2018 (7.17)",
            "V_max": "TBDY 2018 (7.18) †",
            "stirrups_needed": "TBDY 2018 7.6.3",
        },
    }
    optional = {
        "beam_shear": ("V_E", "D"),
        "column_shear": ("V_E", "V_d", "D"),
        "wall_shear": ("V_E", "D", "coupled", "walls_alone"),
    }

    def column_moment(self, M_r: float, probable: float, joint: JointMoments) -> float:
        """7.3.7.2 where the joint meets equation 7.3, and 7.3.7.3, which may always be used."""
        is_strong = joint.least_ratio >= self.strong_column_ratio
        return min(joint.share * joint.largest, probable) if is_strong else probable

    def most_shear(self, check: str, analysis: Analysis) -> float:
        """7.3.7.1 and 7.4.5.1: gravity, and D times the earthquake."""
        if analysis.V_E is None:
            return float("inf")
        return analysis.gravity + (analysis.D or D_OF_FRAMES) * analysis.V_E

    def design_shear(self, kind: str, seismic: float, analysis: Analysis) -> float:
        """A column's end moments include gravity's, and by 7.3.7.5 its V_e is at least V_d."""
        if kind == "beam":
            return super().design_shear(kind, seismic, analysis)
        return max(min(seismic, self.most_shear("column_shear", analysis)), analysis.combined)

    def V_max(self, kind: str, web: Web, V_c: Real) -> Real:
        """Equations 7.7 and 7.10: 0.85 b_w d sqrt(f_ck)."""
        return 0.85 * web.b_w * web.d * web.f_c**0.5 / 1e3

    def waives_strong_column(self, below: float, above: float | None) -> bool:
        return above is None or max(below, above) <= LIGHTLY_LOADED

    def joint_steel_factor(self) -> float:
        return 1.25

    def joint_strength(self, panel: JointPanel) -> Real:
        """1.7 b_j h sqrt(f_ck) with wide beams on all four sides, and otherwise 1.0."""
        covered = panel.b_w / 2 - panel.eccentricity >= panel.b_c / 2
        narrower = minimum(2 * panel.to_nearer_side, panel.b_w + panel.h_c)
        confined = panel.interior * panel.along * panel.across
        b_j = where(covered, panel.b_c, narrower)
        return (1.0 + 0.7 * confined) * b_j * panel.h_c * panel.f_c**0.5 / 1e3

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """beta_v."""
        return HigherModes(1.5 if wall.slenderness > _SLENDER and not system.walls_alone else 1.0)

    def wall_shear(
        self, wall: WallWeb, system: WallSystem, strength: float, factor: float, analysis: Analysis
    ) -> float:
        if wall.slenderness <= _SLENDER:
            return analysis.combined * (
                1.0 if system.coupled else min(2, 3 / (1 + wall.slenderness))
            )
        V_e = self.higher_modes(wall, system).times * factor * strength * analysis.combined
        if analysis.V_E is None:
            return V_e
        times = (1.4 if system.coupled else 1.2) * (analysis.D or D_OF_WALLS)
        return min(V_e, max(analysis.combined - analysis.V_E, 0.0) + times * analysis.V_E)

    def wall_strengths(self, wall: WallWeb, coupled: Real) -> tuple[Real, Real]:
        area = wall.l_w * wall.b_w / 1e3
        stress = 0.65 * self.f_ctd(wall.f_c) + wall.rho_h * wall.f_yw / self.gamma_s
        return area * stress, (0.85 - 0.2 * coupled) * area * wall.f_c**0.5
