"""The types of the stored results of a nominal section in cyclic bending, and as a plastic hinge.

A history is the sequence of curvatures that is imposed in cycles. A reversal is a curvature at
which it turns, and a branch is the part that leads to one reversal.
"""

from typing import Any, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Series


class Passed(TypedDict):
    """The point in a cyclic history where a strain limit is passed, or the axial load is lost."""

    branch: int  # branch 1 leads to the first reversal
    curvature: float  # 1/m
    limit: NotRequired[str]  # the strain limit that is passed: "concrete", "steel" or "buckling"


class Cyclic(TypedDict):
    """The results of a nominal section under a cyclic history of curvature.

    They cover the history only up to any `axial_lost`. A key that ends in `_reverse` is for the
    sense of bending opposite to that of the config's load.
    """

    status: str  # the solver's outcome, such as "ok" or "axial_overload"
    curvatures: Series  # 1/m, at each reversal
    M_reversals: Series  # kNm, the moment at each reversal
    M_p: float  # kNm, the largest moment in the sense of the config's load
    M_p_reverse: float  # kNm, the size of the largest moment in the opposite sense
    M_r_reverse: float | None  # kNm, the design moment in the opposite sense
    overstrength: float | None  # M_p / M_r
    overstrength_reverse: float | None  # M_p_reverse / M_r_reverse
    energy: float  # kN (kNm per m of length), the integral of M dφ over the history
    # The loss of strength 1 - M / M_p, with M at the last reversal that reaches the largest
    # curvature. It is the larger value of the two senses, and None if the axial load is lost.
    strength_loss: float | None
    first_limit: Passed | None  # where a strain limit is first passed; the analysis continues
    axial_lost: Passed | None  # where the section can no longer carry its axial load
    past_f_su: bool  # whether a bar's stress exceeds f_su, which the cyclic steel law allows
    # The largest fraction by which the cyclic steel law's stress is below the monotonic law's.
    steel_shortfall: float
    hardening_ratio: float  # the cyclic steel's b, its hardening slope divided by E_s
    strips: int  # the number of fibres in each zone of concrete
    # The largest change in a moment when the steps and strips are halved, as a fraction of M_p.
    # None if halving them changes whether or where the axial load is lost.
    refinement: float | None


class CyclicDetails(TypedDict):
    """The points of a nominal section's hysteresis loops, for the report's figures."""

    loops: CurvePoints  # "curvature" in 1/m and "moment" in kNm
    # The "strain" and the "stress" in MPa, for each of "core", "cover" and "steel".
    materials: NotRequired[dict[str, CurvePoints]]


class ShearFirst(TypedDict):
    """The chance that a member fails in shear before its hinge reaches one rotation."""

    rotation: float  # rad, of the chord
    ductility: float  # that rotation divided by TBDY's θ_y
    V: float  # kN, the largest shear up to that rotation
    V_R: float  # kN, Biskinis's strength at that ductility, before the model factor
    probability: float


class Hinge(TypedDict):
    """A plastic hinge's rotations and stiffness, by TBDY 2018 and by EN 1998-3.

    The materials have TBDY's expected strengths, 1.3 f_ck and 1.2 f_yk.
    """

    shear_span: float  # mm, L_s = M / V
    theta_y: float  # rad, TBDY's yield rotation
    EI_effective: float  # kNm², TBDY's effective stiffness M_y L_s / (3 θ_y)
    stiffness_ratio: float  # EI_effective divided by the gross section's stiffness
    # TBDY's limits on plastic rotation in rad, for "limited", "controlled" and "collapse".
    theta_p: dict[str, float]
    theta_y_en1998: float  # rad, EN 1998-3's yield rotation
    theta_u: float  # rad, EN 1998-3's ultimate rotation θ_um, which includes yield
    M_yield: float  # kNm, at the knee of the bilinear moment-curvature curve
    curvature_yield: float  # 1/m, at that knee
    M_p: NotRequired[float]  # kNm, the peak of the real curve
    M_ultimate: float  # kNm, at the end of the real curve
    curvature_ultimate: float  # 1/m, at that end
    limit: str  # what ends the curve: "concrete", "steel", "buckling" or "axial"
    working: dict[str, Any]  # the inputs and terms of the formulas, for a check by hand
    exceeds: NotRequired[dict[str, bool]]  # whether the config's rotation exceeds each limit
    # At each limit, and under "demand" at the config's rotation, if it gives one.
    shear_first: NotRequired[dict[str, ShearFirst]]
    shear_model_factor: NotRequired[dict[str, float]]  # the "mean" and the "cov" behind those
    # In their place, why they were not worked out: "wall", "shape", "angle" or "bars".
    shear_obstacle: NotRequired[str]
    # The median drift ratio at the loss of strength, if the config has a calibrated model of it.
    drift: NotRequired[float | None]
