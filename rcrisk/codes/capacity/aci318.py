"""ACI 318-19, for special frames and walls of normal-weight concrete. Its text was not read."""

import math

from rcrisk.arrays import Real, maximum, minimum
from rcrisk.codes.blocks import ACI_PROBABLE_STRESS
from rcrisk.codes.capacity.rules import (
    Analysis,
    HigherModes,
    JointMoments,
    JointPanel,
    Rules,
    WallSystem,
    WallWeb,
    Web,
)

_ONE_WAY = {
    "V_r": "ACI 318 22.5.1.1, 22.5.8.5 †",
    "V_max": "ACI 318 22.5.1.2 †",
    "stirrups_needed": "ACI 318 22.5.8.5 †, 9.6.3.4 ‡",
}
_CRUSHING = 0.66  # times sqrt(f'c)
STOREYS_PER_MM = 0.00028


class Aci318(Rules):
    """Its V_c is nominal, and its V_r and V_max have phi in them."""

    name = "aci318"
    clauses = {
        "beam_shear": {"V_e": "ACI 318 18.6.5.1 †", "V_c": "ACI 318 18.6.5.2, 22.5.5.1 †"}
        | _ONE_WAY,
        "column_shear": {"V_e": "ACI 318 18.7.6.1 †", "V_c": "ACI 318 18.7.6.2, 22.5.5.1 †"}
        | _ONE_WAY,
        "strong_column": {"required_ratio": "ACI 318 18.7.3.2 †", "waived": "ACI 318 18.7.3.1 †"},
        "joint_shear": {"V_e": "ACI 318 18.8.4.1 †", "V_r": "ACI 318 18.8.4.3 †, 15.4.2.4 ‡"},
        "wall_shear": {
            "V_e": "ACI 318 18.10.3.1 †",
            "V_r": "ACI 318 18.10.4.1 †",
            "V_max": "ACI 318 18.10.4.4 †",
            "stirrups_needed": "ACI 318 18.10.2.1 ‡",
        },
    }
    optional = {"column_shear": ("V_E", "V_d"), "wall_shear": ("storeys",)}
    strong_column_ratio = 1.2
    slab_counts_in_joint = True
    joint_takes_analysis = False

    def _phi(self, phi: float = 0.75) -> float:
        return phi if self.factored else 1.0

    def _per_stirrup(self, web: Web) -> Real:
        """Both legs of a round hoop count in full."""
        return (1 + web.circular * (4 / math.pi - 1)) * web.f_yw / self.gamma_s * web.d / 1e3

    def _most_V_s(self, web: Web) -> Real:
        return _CRUSHING * (web.f_c / self.gamma_c) ** 0.5 * web.b_w * web.d / 1e3

    def column_moment(self, M_r: float, probable: float, joint: JointMoments) -> float:
        return min(probable, joint.share * joint.probable)

    def design_shear(self, kind: str, seismic: float, analysis: Analysis) -> float:
        return analysis.gravity + seismic if kind == "beam" else max(seismic, analysis.combined)

    def concrete_counts(self, kind: str, web: Web, seismic: float, analysis: Analysis) -> bool:
        """Not if the earthquake gives half the shear, under P_u < A_g f'c / 20."""
        total = self.design_shear(kind, seismic, analysis)
        return bool(seismic < total / 2 or web.axial_ratio >= 1 / 20)

    def V_c(self, web: Web) -> Real:
        f_c = web.f_c / self.gamma_c
        stress = 0.17 * f_c**0.5 + minimum(1e3 * web.axial / (6 * web.A_c), 0.05 * f_c)
        return minimum(maximum(stress, 0.0), 0.42 * f_c**0.5) * web.b_w * web.d / 1e3

    def V_r(self, kind: str, web: Web, V_c: Real) -> Real:
        return self._phi() * (
            V_c + minimum(web.stirrups * self._per_stirrup(web), self._most_V_s(web))
        )

    def V_max(self, kind: str, web: Web, V_c: Real) -> Real:
        return self._phi() * (V_c + self._most_V_s(web))

    def stirrups_for(self, kind: str, web: Web, V_c: Real, V_e: Real) -> Real:
        return (V_e / self._phi() - V_c) / self._per_stirrup(web)

    def minimum_stirrups(self, web: Web) -> float:
        return max(0.062 * web.f_c**0.5, 0.35) * web.b_w / web.f_yw

    def waives_strong_column(self, below: float, above: float | None) -> bool:
        return above is None and below < 0.1

    def joint_steel_factor(self) -> float:
        return ACI_PROBABLE_STRESS

    def joint_strength(self, panel: JointPanel) -> Real:
        """gamma is 0.7, 1.0, 1.2 or 1.7, as none to all of its three conditions hold."""
        held = panel.continuous + panel.interior + panel.across
        gamma = 0.7 + 0.3 * (held > 0.5) + 0.2 * (held > 1.5) + 0.5 * (held > 2.5)
        b_j = minimum(2 * panel.to_nearer_side, panel.b_w + panel.h_c)
        return self._phi(0.85) * gamma * (panel.f_c / self.gamma_c) ** 0.5 * b_j * panel.h_c / 1e3

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        """omega_v."""
        n = max(system.storeys or 0, STOREYS_PER_MM * wall.H_w)
        omega = 0.9 + n / 10 if n <= 6 else min(1.3 + n / 30, 1.8)
        return HigherModes(omega if wall.slenderness >= 2 else 1.0)

    def wall_shear(
        self, wall: WallWeb, system: WallSystem, strength: float, factor: float, analysis: Analysis
    ) -> float:
        overstrength = max(factor * strength, 1.5) if wall.slenderness > 1.5 else 1.0
        return min(overstrength * self.higher_modes(wall, system).times, 3.0) * analysis.combined

    def wall_strengths(self, wall: WallWeb, coupled: Real) -> tuple[Real, Real]:
        alpha_c = 0.25 - 0.16 * (minimum(maximum(wall.slenderness, 1.5), 2.0) - 1.5)
        area, root = self._phi() * wall.l_w * wall.b_w / 1e3, (wall.f_c / self.gamma_c) ** 0.5
        stress = alpha_c * root + wall.rho_h * wall.f_yw / self.gamma_s
        return area * minimum(stress, _CRUSHING * root), area * _CRUSHING * root
