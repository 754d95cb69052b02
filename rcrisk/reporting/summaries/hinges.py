"""The stored results of a nominal member in a history of curvature, and as a plastic hinge.

Moments are in kNm, curvatures in 1/m, rotations in radians and lengths in mm.
"""

from typing import Any, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Series


class Passed(TypedDict):
    """The place in a history at which something happens."""

    branch: int  # branch 1 leads to the first reversal
    curvature: float
    limit: NotRequired[str]  # the strain limit that is passed there: concrete, steel or buckling


class Cyclic(TypedDict):
    """A section's response to a history. After `axial_lost`, nothing more is counted.

    A key that ends in `_reverse` is for the sense opposite to that of the config's load.
    """

    status: str
    curvatures: Series  # at the reversals
    M_reversals: Series  # the moments there
    M_p: float  # the largest moment of the history
    M_p_reverse: float
    M_r_reverse: float | None
    overstrength: float | None  # M_p / M_r
    overstrength_reverse: float | None
    energy: float  # the integral of M dφ, in kN
    strength_loss: float | None  # at the last visit to the furthest curvature, divided by the peak
    first_limit: Passed | None  # the history goes on regardless
    axial_lost: Passed | None
    past_f_su: bool  # whether a bar's stress passes f_su, which the cyclic steel does not know
    steel_shortfall: float  # the largest share by which that steel lies below the monotonic law
    hardening_ratio: float  # its b
    strips: int  # in each zone of concrete
    refinement: float | None  # how far moments move on halving steps and strips, divided by M_p


class CyclicDetails(TypedDict):
    """The curves of a history."""

    loops: CurvePoints  # "curvature" and "moment"
    materials: NotRequired[dict[str, CurvePoints]]  # "strain" and "stress" of core, cover and steel


class Hinge(TypedDict):
    """A hinge by TBDY 2018 and by EN 1998-3, at TBDY's expected strengths."""

    shear_span: float
    theta_y: float  # TBDY's yield rotation
    EI_effective: float  # kNm²
    stiffness_ratio: float  # that divided by the gross section's
    theta_p: dict[str, float]  # TBDY's plastic rotation, for limited, controlled and collapse
    theta_y_en1998: float
    theta_u: float  # EN 1998-3's ultimate rotation θ_um, which includes yield
    M_yield: float  # the knee of the bilinear curve
    curvature_yield: float
    M_ultimate: float  # the end of the real curve
    curvature_ultimate: float
    limit: str  # that ends it
    working: dict[str, Any]  # the inputs and terms of the formulas, for a check by hand
    exceeds: NotRequired[dict[str, bool]]  # whether the config's rotation is beyond each limit
    drift: NotRequired[float | None]  # the median at the loss of strength, from a calibration
