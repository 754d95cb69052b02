"""EN 1998-1:2004, for medium and for high ductility. Its official text was not read."""

from rcrisk.arrays import Real, maximum, minimum, where
from rcrisk.codes import en1992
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

_TRUSS = {
    "V_r": "EN 1992-1-1 (6.8), (6.9) †",
    "V_max": "EN 1992-1-1 (6.9) †",
    "stirrups_needed": "EN 1992-1-1 (6.8), (9.5N) †",
}
_STRONG_COLUMN = dict.fromkeys(("required_ratio", "waived"), "EN 1998-1 4.4.2.3 †")
_LEVER_ARM = 0.9  # over d; from memory
_LEAST_EPSILON, _GAMMA_RD = 1.5, 1.2


class MediumDuctility(Rules):
    """It has no check of a joint's shear."""

    name = "ec8_dcm"
    clauses = {
        "beam_shear": {"V_e": "EN 1998-1 5.4.2.2 †", **_TRUSS},
        "column_shear": {"V_e": "EN 1998-1 5.4.2.3 ‡", **_TRUSS},
        "strong_column": _STRONG_COLUMN,
        "wall_shear": {
            "V_e": "EN 1998-1 5.4.2.4(7) †",
            **_TRUSS,
            "stirrups_needed": "EN 1992-1-1 9.6.3 ‡",
        },
    }
    strong_column_ratio = 1.3
    least_wall_ratio = 0.001

    def _flattest(self, kind: str) -> float:
        return en1992.FLATTEST

    def _struts(self, b_w: Real, z: Real, f_c: Real) -> Real:
        return b_w * z * en1992.nu(f_c) * f_c / self.gamma_c

    def _web_struts(self, web: Web) -> Real:
        return self._struts(web.b_w, _LEVER_ARM * web.d, web.f_c)

    def _per_stirrup(self, web: Web) -> Real:
        return _LEVER_ARM * web.d * web.f_yw / self.gamma_s

    def beam_moment(self, probable: float, joint: JointMoments | None) -> float:
        return probable * (min(1.0, joint.columns / joint.beams) if joint else 1.0)

    def column_moment(self, M_r: float, probable: float, joint: JointMoments) -> float:
        return probable * min(1.0, joint.beams / (M_r + joint.other_column))

    def design_shear(self, kind: str, seismic: float, analysis: Analysis) -> float:
        return seismic + analysis.gravity * (kind == "beam")

    def concrete_counts(self, kind: str, web: Web, seismic: float, analysis: Analysis) -> bool:
        return False

    def V_c(self, web: Web) -> Real:
        return 0.0

    def V_r(self, kind: str, web: Web, V_c: Real) -> Real:
        ties = web.stirrups * self._per_stirrup(web)
        return en1992.V_Rd(ties, self._web_struts(web), self._flattest(kind)) / 1e3

    def V_max(self, kind: str, web: Web, V_c: Real) -> Real:
        return en1992.V_Rd_max(self._web_struts(web), 1.0) / 1e3

    def stirrups_for(self, kind: str, web: Web, V_c: Real, V_e: Real) -> Real:
        ties = en1992.ties_for(1e3 * V_e, self._web_struts(web), self._flattest(kind))
        return ties / self._per_stirrup(web)

    def minimum_stirrups(self, web: Web) -> float:
        return en1992.minimum_ratio(web.f_c, web.f_yw) * web.b_w

    def waives_strong_column(self, below: float, above: float | None) -> bool:
        return above is None

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        return HigherModes(_LEAST_EPSILON)

    def wall_shear(
        self, wall: WallWeb, system: WallSystem, strength: float, factor: float, analysis: Analysis
    ) -> float:
        return _LEAST_EPSILON * analysis.combined

    def wall_strengths(self, wall: WallWeb, coupled: Real) -> tuple[Real, Real]:
        z = _LEVER_ARM * wall.d
        ties = wall.rho_h * wall.b_w * z * wall.f_yw / self.gamma_s
        struts = self._struts(wall.b_w, z, wall.f_c)
        return en1992.V_Rd(ties, struts, en1992.FLATTEST) / 1e3, en1992.V_Rd_max(struts, 1.0) / 1e3


class HighDuctility(MediumDuctility):
    name = "ec8_dch"
    clauses = {
        "beam_shear": {
            "V_e": "EN 1998-1 5.5.2.1 †",
            **_TRUSS,
            "V_r": "EN 1998-1 5.5.3.1.2; EN 1992-1-1 (6.8), (6.9) †",
        },
        "column_shear": {"V_e": "EN 1998-1 5.5.2.2 ‡", **_TRUSS},
        "strong_column": _STRONG_COLUMN,
        "joint_shear": {"V_e": "EN 1998-1 5.5.2.3 †", "V_r": "EN 1998-1 5.5.3.3 †"},
        "wall_shear": {
            "V_e": "EN 1998-1 (5.25), (5.26) ‡",
            "V_r": "EN 1998-1 5.5.3.4.3 ‡",
            "V_max": "EN 1998-1 5.5.3.4.2 ‡",
            "stirrups_needed": "EN 1998-1 5.5.3.4.5 ‡",
        },
    }
    wall_needs = ("q", "spectral_ratio")
    least_wall_ratio = 0.002

    def _flattest(self, kind: str) -> float:
        return 1.0 if kind == "beam" else en1992.FLATTEST

    def joint_steel_factor(self) -> float:
        return _GAMMA_RD / self.gamma_s

    def joint_strength(self, panel: JointPanel) -> Real:
        """eta f_cd sqrt(1 - nu_d / eta) b_j h_jc, and 0.8 of that in an exterior joint."""
        eta, f_cd = en1992.nu(panel.f_c), panel.f_c / self.gamma_c
        nu_d = maximum(1e3 * panel.axial / (panel.b_c * panel.h_c * f_cd), 0.0)
        wide, narrow = maximum(panel.b_c, panel.b_w), minimum(panel.b_c, panel.b_w)
        area = minimum(wide, narrow + panel.h_c / 2) * panel.h_jc
        stress = eta * f_cd * maximum(1 - nu_d / eta, 1e-12) ** 0.5
        return (0.8 + 0.2 * panel.interior) * stress * area / 1e3

    def higher_modes(self, wall: WallWeb, system: WallSystem) -> HigherModes:
        added = 0.1**0.5 * (system.q or 0.0) * (system.spectral_ratio or 0.0)
        return HigherModes(1.0, added if wall.slenderness > 2 else 0.0)

    def wall_shear(
        self, wall: WallWeb, system: WallSystem, strength: float, factor: float, analysis: Analysis
    ) -> float:
        epsilon = self.higher_modes(wall, system).amplification(_GAMMA_RD * strength)
        return max(min(epsilon, system.q or 0.0), _LEAST_EPSILON) * analysis.combined

    def wall_strengths(self, wall: WallWeb, coupled: Real) -> tuple[Real, Real]:
        """At 45 degrees over 0.8 l_w, with 40 % of the struts, as in the critical region.

        Below a shear ratio of 2 the code has the bars of 0.75 of the shear span, and V_Rd,c. That
        is left out, so the lesser of the two lengths is taken.
        """
        z = 0.8 * wall.l_w
        crossed = where(wall.shear_ratio < 2, minimum(0.75 * wall.shear_ratio * wall.l_w, z), z)
        ties = wall.rho_h * wall.b_w * crossed * wall.f_yw / self.gamma_s
        return ties / 1e3, 0.4 * en1992.V_Rd_max(self._struts(wall.b_w, z, wall.f_c), 1.0) / 1e3
