"""The chance that a member fails in shear before its hinge reaches a rotation.

The codes' rotation limits are for bending, and take for granted that the member lasts that long. At
a chord rotation theta, whose ductility is mu = theta / theta_y:

    V = min(mu M_y, M_p) / L_s
    P = Phi((ln(V / V_R(mu)) - lambda) / zeta)

V_R is Biskinis's strength, with the further factor of a squat member. lambda and zeta are the mean
and the standard deviation of the logarithm of its model factor. V never falls as theta grows, and
V_R never rises. So P is also the chance of a failure anywhere on the way to theta.

Units are mm, kN, kNm and radians.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr

from rcrisk.base.arrays import Real
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.codes import biskinis
from rcrisk.codes.quantities import Web
from rcrisk.mechanics.idealised import Idealised
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.member import Member
from rcrisk.members.rotations import Columns
from rcrisk.members.web import web_of
from rcrisk.probability.marginals import Marginal

# The real strength divided by Biskinis's, as measured on tests of columns.
MODEL_FACTOR = Marginal("lognormal", biskinis.BIAS, biskinis.BIAS * biskinis.COV)
_LEAST_SHEAR = 1e-12  # kN; keeps the logarithm finite at no rotation

Obstacle = Literal["wall", "shape", "angle", "bars"]


def obstacle(member: Member) -> Obstacle | None:
    """Return why Biskinis's strength cannot be found for `member`, or None if it can."""
    settings = member.settings
    if settings.member == "wall" or settings.section.kind == "wall":
        return "wall"
    if settings.section.free_form:
        return "shape"
    if settings.load.direction % 90 and not settings.section.circular:
        return "angle"
    try:
        web_of(member)
    except KeyProblem:  # what is left is a face without bars
        return "bars"
    return None


class ShearAtRotation(NamedTuple):
    """The shear on a hinge at one rotation, and its strength there, for each sample."""

    ductility: Real  # the chord rotation divided by that at yield
    V: Real  # the largest shear so far, in kN
    V_R: Real  # Biskinis's strength at this ductility, before the model factor, in kN
    probability: Real  # that the model factor times V_R is below V


class HingeInShear(NamedTuple):
    """All that a hinge's chance of failing in shear depends on, for each sample."""

    web: Web  # as built
    shear_span: float  # L_s, in mm
    neutral_axis: Real  # its depth at first yield, in mm
    M_y: Real  # at the knee of the bilinear curve, in kNm
    M_p: Real  # the peak of the real curve, in kNm
    theta_y: Real  # the chord rotation at that knee

    @staticmethod
    def of(
        member: Member, shear_span: float, values: Columns, curves: Idealised, theta_y: Real
    ) -> "HingeInShear":
        """Return the hinge of `member`, which must have no `obstacle`, in each sample.

        `values` has the samples of each variable, `curves` their moment-curvature curves, and
        `theta_y` their yield rotations by TBDY.
        """
        return HingeInShear(
            web=AsBuilt.of(member).web(web_of(member), values),
            shear_span=shear_span,
            neutral_axis=curves.neutral_axis,
            M_y=curves.M_yield,
            M_p=curves.M_p,
            theta_y=theta_y,
        )

    def at(self, rotation: Real) -> ShearAtRotation:
        """Return the shear, the strength and the chance of failure at a chord `rotation`."""
        ductility = rotation / self.theta_y
        V = 1e3 * np.minimum(ductility * self.M_y, self.M_p) / self.shear_span
        V_R = biskinis.V_R(
            self.web, self.shear_span, self.neutral_axis, ductility, biskinis.SQUAT_BIAS
        )
        log_mean, log_std = MODEL_FACTOR.log_parameters
        log_ratio = np.log(np.maximum(V, _LEAST_SHEAR) / V_R)
        probability = ndtr((log_ratio - log_mean) / log_std)
        return ShearAtRotation(ductility=ductility, V=V, V_R=V_R, probability=probability)
