"""The results of `section` and `design`, and those of the nominal member in any study.

Moments are in kNm, curvatures in 1/m, stresses in MPa and lengths in mm.
"""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from rcrisk.geometry.shape import Drawing
from rcrisk.reporting.summaries.common import CurvePoints, Details, Json, Series, Summary
from rcrisk.reporting.summaries.hinges import Cyclic, CyclicDetails, Hinge


class PublishedFormulas(TypedDict, total=False):
    """What published formulas say."""

    ratios: dict[str, float]
    ductility_formulas: dict[str, float | None]
    aydemir: dict[str, dict[str, float]]


class DemandCheck(TypedDict):
    """`capacity` is the design moment that points as the demand does, bent at `angle`."""

    M_x: float
    M_y: float
    ratio: float | None
    capacity: float | None
    angle: float | None
    nominal_ratio: NotRequired[float | None]
    nominal_capacity: NotRequired[float | None]


# At one curvature: the moment, M_x and M_y, the depth of the neutral axis, and three strains.
StateAt = Mapping[str, float | None]


class Nominal(PublishedFormulas):
    M_r: float | None
    M_p: float | None
    overstrength: float | None
    M_r_flanged: NotRequired[float]
    overstrength_flanged: NotRequired[float | None]
    M_yield: float | None
    curvature_yield: float | None
    curvature_peak: float | None
    M_ultimate: float | None
    curvature_ultimate: float | None
    ductility: float | None
    curvature_usable: NotRequired[float | None]
    usable_ductility: NotRequired[float | None]
    limit: str | None
    core: dict[str, float]
    M_confined_design: NotRequired[float | None]
    M_x_ultimate: NotRequired[float | None]
    M_y_ultimate: NotRequired[float | None]
    M_cracking: NotRequired[float | None]
    demand: NotRequired[DemandCheck]
    cyclic: NotRequired[Cyclic]
    hinge: NotRequired[Hinge | None]


class HandCheck(TypedDict):
    """The forces behind M_r."""

    block: Json
    centroid: float
    neutral_axis: float
    block_depth: float
    concrete_force: float
    concrete_depth: float
    layers: list[dict[str, float]]


class RandomVariable(TypedDict):
    name: str
    dist: str
    mean: float
    std: float
    low: float  # the 5 % fractile
    high: float
    lower: float | None  # where it is truncated
    upper: float | None
    form: NotRequired[dict[str, float]]
    nominal: NotRequired[float | None]
    own: NotRequired[bool]  # the config gave it


class Band(TypedDict):
    curvature: Series
    low: Series
    median: Series
    high: Series
    curves: int


class MemberDetails(Details):
    steel_sources: NotRequired[dict[str, str]]
    drawing: Drawing
    hand_check: HandCheck | None
    law_source: str
    confined: bool
    f_su_assumed: bool
    variables: list[RandomVariable]
    curve: NotRequired[CurvePoints]
    band: NotRequired[Band | None]
    cyclic: NotRequired[CyclicDetails]


class Bilinear(TypedDict):
    M_plastic: float
    curvature_yield: float
    ductility: float
    EI_effective: float
    stiffness_ratio: float


class SectionSummary(Summary, Nominal):
    code_factor: float | None
    bilinear: Bilinear | None
    models: NotRequired[dict[str, Nominal | None]]
    states: NotRequired[list[StateAt]]


class SectionDetails(MemberDetails):
    materials: dict[str, CurvePoints]
    interaction: dict[str, CurvePoints]
    contour: NotRequired[CurvePoints]
    models: NotRequired[dict[str, CurvePoints]]


class ExportSummary(Summary):
    to: str
    file: str
    nominal: Nominal
    hinges: NotRequired[dict[str, Hinge]]  # by sense
    points: NotRequired[list[Json]]


class DesignSummary(Summary):
    moment: float
    kind: str
    A_s: float
    A_s_compression: float
    compression_stress: float | None
    minimum_governs: bool
    effective_depth: float
    rho: float
    rho_compression: float
    ratios: dict[str, float]
    bars: dict[str, str]
    M_r: float | None
