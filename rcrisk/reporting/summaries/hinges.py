"""The results for a history of curvature and for a hinge. Rotations are in radians."""

from typing import Any, NotRequired, TypedDict

from rcrisk.reporting.summaries.common import CurvePoints, Series


class Passed(TypedDict):
    """A place in a history. Branch 1 leads to the first reversal."""

    branch: int
    curvature: float
    limit: NotRequired[str]


class Cyclic(TypedDict):
    """The energy is in kN. After `axial_lost`, no moment exists and nothing more is counted."""

    status: str
    curvatures: Series
    M_reversals: Series
    M_p: float
    M_p_reverse: float
    M_r_reverse: float | None
    overstrength: float | None
    overstrength_reverse: float | None
    energy: float
    strength_loss: float | None
    first_limit: Passed | None
    axial_lost: Passed | None
    past_f_su: bool
    steel_shortfall: float
    hardening_ratio: float
    strips: int
    refinement: float | None  # how far moments move on halving steps and strips, over M_p


class CyclicDetails(TypedDict):
    loops: CurvePoints
    materials: NotRequired[dict[str, CurvePoints]]


class Hinge(TypedDict):
    shear_span: float
    theta_y: float
    EI_effective: float
    stiffness_ratio: float
    theta_p: dict[str, float]
    theta_y_en1998: float
    theta_u: float
    M_yield: float
    curvature_yield: float
    M_ultimate: float
    curvature_ultimate: float
    limit: str
    working: dict[str, Any]
    exceeds: NotRequired[dict[str, bool]]  # whether the config's rotation is beyond each limit
    drift: NotRequired[float | None]
