"""The rules that both Turkish seismic codes take from TS 500. Units are mm, MPa and kN."""

from collections.abc import Iterator

from rcrisk.base.arrays import Real
from rcrisk.base.language import say
from rcrisk.base.working import step
from rcrisk.codes import ts500
from rcrisk.codes.capacity_rules import HingeShearRules
from rcrisk.codes.detailing import LIMIT_TOLERANCE, BeamSteel
from rcrisk.codes.quantities import AnalysedShears, Web

SHEAR_CLAUSES = {
    "V_c": "TS 500 (8.1), (8.4) †",
    "V_r": "TS 500 (8.3), (8.5) †",
    "stirrups_needed": "TS 500 (8.5), (8.6) †",
}


class Ts500Shear(HingeShearRules):
    """TS 500's shear strength of a beam or a column: the concrete's V_c plus the stirrups' V_w."""

    def _f_ctd(self, web: Web) -> Real:
        """Return the concrete's design tensile strength in MPa: 0.35 sqrt(f_c) / gamma_c."""
        return step("f_ctd", ts500.tensile_strength(web.f_c) / self.gamma_c)

    def _f_ywd(self, web: Web) -> Real:
        """Return the stirrups' design yield stress in MPa: f_yw / gamma_s."""
        return step("f_ywd", web.f_yw / self.gamma_s)

    @staticmethod
    def gravity_governs(V_hinges: float, analysis: AnalysedShears) -> bool:
        """Return whether gravity gives at least half of a member's shear.

        The earthquake's part is the analysis's V_E if that is given, and otherwise `V_hinges`, the
        shear of the end moments in kN.
        """
        earthquake = V_hinges if analysis.V_E is None else analysis.V_E
        return earthquake <= analysis.gravity

    def V_c(self, web: Web) -> Real:
        """Return the concrete's contribution to the shear strength in kN (equations 8.1, 8.4).

            V_c = 0.8 x 0.65 f_ctd b_w d (1 + gamma |N| / A_c), and at least 0

        gamma is 0.07 in compression, and -0.3 in tension.
        """
        axial_stress = step("σ_N", 1e3 * web.axial / web.A_c)
        return ts500.concrete_shear(self._f_ctd(web), web.b_w, web.d, axial_stress) / 1e3

    def V_r(self, web: Web, V_c: Real) -> Real:
        """Return the shear strength in kN, by equation 8.3: V_r = V_c + (A_sw / s) f_ywd d."""
        V_w = step("V_w", ts500.stirrup_shear(web.stirrups, self._f_ywd(web), web.d) / 1e3)
        return V_c + V_w

    def stirrups_for(self, web: Web, V_c: Real, V_e: Real) -> Real:
        """Return the stirrups in mm²/mm that carry a design shear of `V_e` kN (equation 8.5).

        A_sw / s = (V_e - V_c) / (f_ywd d)
        """
        return 1e3 * (V_e - V_c) / ts500.stirrup_shear(1.0, self._f_ywd(web), web.d)

    def minimum_stirrups(self, web: Web) -> float:
        """Return the least A_sw / s in mm²/mm, by equation 8.6: 0.3 (f_ctd / f_ywd) b_w."""
        return ts500.minimum_stirrups(self._f_ctd(web), self._f_ywd(web), web.b_w)


def beam_steel_warnings(steel: BeamSteel | None) -> Iterator[str]:
    """Yield a warning for each of TS 500's limits on a beam's tension bars that is broken.

    `steel` is None for a member to which the limits do not apply, and nothing is yielded.
    """
    if steel is None:
        return
    if steel.rho is None:
        yield say("No bars lie on the tension side: check load.bending.")
        return
    limits = steel.ts500_limits
    if not limits.minimum * 0.999 <= steel.rho <= limits.maximum * LIMIT_TOLERANCE:
        yield say(
            "The tension ratio {:.4f} is outside TS 500's {:.4f} to {:.2f}.",
            steel.rho,
            limits.minimum,
            limits.maximum,
        )
    if steel.rho - steel.rho_compression > limits.maximum_net * LIMIT_TOLERANCE:
        yield say("rho - rho' is above TS 500's limit of 0.85 rho_b = {:.4f}.", limits.maximum_net)
