"""The rules that both Turkish seismic codes take from TS 500. Units are mm, MPa and kN."""

from collections.abc import Iterator

from rcrisk.base.arrays import Real
from rcrisk.base.language import say
from rcrisk.codes import ts500
from rcrisk.codes.capacity_rules import HingeShearRules
from rcrisk.codes.detailing import SLACK, BeamSteel
from rcrisk.codes.quantities import AnalysedShears, Web

SHEAR_CLAUSES = {
    "V_c": "TS 500 (8.1), (8.4) †",
    "V_r": "TS 500 (8.3), (8.5) †",
    "stirrups_needed": "TS 500 (8.5), (8.6) †",
}


class Ts500Shear(HingeShearRules):
    """The shear strength of a beam or a column, as the sum of the concrete's and the stirrups'."""

    def _f_ctd(self, web: Web) -> Real:
        """Return the concrete's design tensile strength."""
        return ts500.tensile_strength(web.f_c) / self.gamma_c

    @staticmethod
    def gravity_governs(V_hinges: float, analysis: AnalysedShears) -> bool:
        """Return whether the earthquake gives at most half of the shear.

        Its share is V_E if the analysis gives that, and otherwise the shear of the hinges.
        """
        earthquake = V_hinges if analysis.V_E is None else analysis.V_E
        return earthquake <= analysis.gravity

    def V_c(self, web: Web) -> Real:
        """Equations 8.1 and 8.4 give the concrete's share, which grows with the axial stress."""
        axial_stress = 1e3 * web.axial / web.A_c
        return ts500.concrete_shear(self._f_ctd(web), web.b_w, web.d, axial_stress) / 1e3

    def V_r(self, web: Web, V_c: Real) -> Real:
        """Equation 8.3: V_r = V_c + V_w."""
        return V_c + ts500.stirrup_shear(web.stirrups, web.f_yw / self.gamma_s, web.d) / 1e3

    def stirrups_for(self, web: Web, V_c: Real, V_e: Real) -> Real:
        """Equation 8.5, solved for the stirrups: A_sw / s = (V_e - V_c) / (f_ywd d)."""
        return 1e3 * (V_e - V_c) / ts500.stirrup_shear(1.0, web.f_yw / self.gamma_s, web.d)

    def minimum_stirrups(self, web: Web) -> float:
        """Equation 8.6 gives the least stirrups."""
        return ts500.minimum_stirrups(self._f_ctd(web), web.f_yw / self.gamma_s, web.b_w)


def beam_steel_warnings(steel: BeamSteel | None) -> Iterator[str]:
    """Yield a warning for each of TS 500's limits on a beam's tension bars that is broken."""
    if steel is None:
        return
    if steel.rho is None:
        yield say("No bars lie on the tension side: check load.bending.")
        return
    limits = steel.ts500_limits
    if not limits.minimum * 0.999 <= steel.rho <= limits.maximum * SLACK:
        yield say(
            "The tension ratio {:.4f} is outside TS 500's {:.4f} to {:.2f}.",
            steel.rho,
            limits.minimum,
            limits.maximum,
        )
    if steel.rho - steel.rho_compression > limits.maximum_net * SLACK:
        yield say("rho - rho' is above TS 500's limit of 0.85 rho_b = {:.4f}.", limits.maximum_net)
