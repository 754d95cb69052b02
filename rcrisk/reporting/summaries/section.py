"""The results of `section`, `export` and `design`, and those of the nominal member in any study.

Moments are in kNm, curvatures in 1/m, stresses in MPa, lengths in mm and angles in degrees. A value
is None where the member has no such thing, as a first yield under a high axial load.
"""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from rcrisk.geometry.shape import Drawing
from rcrisk.reporting.summaries.common import CurvePoints, Details, Json, Series, Summary
from rcrisk.reporting.summaries.hinges import Cyclic, CyclicDetails, Hinge


class PublishedFormulas(TypedDict, total=False):
    """What published formulas say of a beam without axial load."""

    ratios: dict[str, float]  # of its steel: "rho", "rho_compression", and the balanced "rho_b"
    ductility_formulas: dict[str, float | None]  # the curvature ductility, by the formula's name
    # For a tee in hogging: the M_p by Aydemir's "regression", and by "effective_width".
    aydemir: dict[str, dict[str, float]]


class DemandCheck(TypedDict):
    """A demand about both axes, against the capacity that points in the same direction."""

    M_x: float
    M_y: float
    ratio: float | None  # the demand divided by `capacity`
    capacity: float | None  # at design strengths
    angle: float | None  # the direction of curvature that gives that capacity
    nominal_ratio: NotRequired[float | None]  # these two are at nominal strengths
    nominal_capacity: NotRequired[float | None]


# A section at one "curvature": its "moment", "M_x" and "M_y", the depth of its "neutral_axis", and
# its "top_strain", "concrete_strain" (of the core) and "steel_strain".
StateAt = Mapping[str, float | None]


class Nominal(PublishedFormulas):
    """The response of a member whose every variable is at its nominal value."""

    M_r: float | None  # the code's design moment
    M_p: float | None  # the largest moment up to the first limit
    overstrength: float | None  # M_p / M_r
    M_r_flanged: NotRequired[float]  # of a tee, counting its whole slab
    overstrength_flanged: NotRequired[float | None]  # M_p divided by that
    M_yield: float | None  # at first yield
    curvature_yield: float | None
    curvature_peak: float | None  # at M_p
    M_ultimate: float | None  # at the first limit, where the curve ends
    curvature_ultimate: float | None
    ductility: float | None  # the ultimate curvature divided by that at first yield
    curvature_usable: NotRequired[float | None]  # where the strength is lost, or the curve ends
    usable_ductility: NotRequired[float | None]
    limit: str | None  # that ends the curve: concrete, steel, buckling or axial
    core: dict[str, float]  # the confined concrete's "f_cc", "eps_cc" and "eps_cu"
    M_confined_design: NotRequired[float | None]  # the closed form's M_p at design strengths
    M_x_ultimate: NotRequired[float | None]  # the ultimate moment, about each axis
    M_y_ultimate: NotRequired[float | None]
    M_cracking: NotRequired[float | None]
    demand: NotRequired[DemandCheck]
    cyclic: NotRequired[Cyclic]
    hinge: NotRequired[Hinge | None]


class HandCheck(TypedDict):
    """The forces behind M_r. Depths run from the compression face."""

    block: Json  # the code's stress block: its "stress", "strain", "depth" / c, and "source"
    centroid: float  # the depth about which moments are taken
    neutral_axis: float  # its depth, c
    block_depth: float
    concrete_force: float  # kN
    concrete_depth: float  # at which that acts
    layers: list[dict[str, float]]  # of bars: "depth", "f_yd", "strain", "stress" and "area" in mm²


class RandomVariable(TypedDict):
    """The distribution of one variable, in its own unit."""

    name: str
    dist: str
    mean: float
    std: float
    low: float  # the 5 % fractile
    high: float  # the 95 % fractile
    lower: float | None  # where it is truncated
    upper: float | None
    form: NotRequired[dict[str, float]]  # any further parameters of its distribution
    nominal: NotRequired[float | None]
    own: NotRequired[bool]  # whether the config gave it, rather than a preset


class Band(TypedDict):
    """The spread of the samples' moments along their curves."""

    curvature: Series
    low: Series  # the 5 % fractile
    median: Series
    high: Series  # the 95 % fractile
    curves: int  # how many samples it covers


class MemberDetails(Details):
    """What a report needs in order to describe one member."""

    steel_sources: NotRequired[dict[str, str]]  # by name, for steel laws that a user has added
    drawing: Drawing
    hand_check: HandCheck | None  # None if there is no M_r
    law_source: str  # the publication of the concrete's law
    confined: bool
    f_su_assumed: bool  # whether f_su is rcrisk's choice
    variables: list[RandomVariable]
    curve: NotRequired[CurvePoints]  # the nominal moment-curvature curve
    band: NotRequired[Band | None]
    cyclic: NotRequired[CyclicDetails]


class Bilinear(TypedDict):
    """A curve that is elastic through first yield and then level, with the real one's area."""

    M_plastic: float  # of the level line
    curvature_yield: float  # at the knee
    ductility: float  # the usable curvature divided by that
    EI_effective: float  # kNm²
    stiffness_ratio: float  # that divided by the gross section's


class SectionSummary(Summary, Nominal):
    """The results of `rcrisk section`."""

    code_factor: float | None  # by which the code multiplies M_r, to estimate M_p
    bilinear: Bilinear | None
    models: NotRequired[dict[str, Nominal | None]]  # with --compare, by the concrete's law
    states: NotRequired[list[StateAt]]  # at the curvatures that were asked for


class SectionDetails(MemberDetails):
    """The curves that the report of `rcrisk section` draws."""

    materials: dict[str, CurvePoints]  # each one's stress-strain curve
    interaction: dict[str, CurvePoints]  # of axial load and moment
    contour: NotRequired[CurvePoints]  # the moments about both axes, at each angle
    models: NotRequired[dict[str, CurvePoints]]  # with --compare, by the concrete's law


class ExportSummary(Summary):
    """The results of `rcrisk export`."""

    to: str  # the format
    file: str  # the name of what was written
    nominal: Nominal
    hinges: NotRequired[dict[str, Hinge]]  # by sense
    points: NotRequired[list[Json]]  # the rows of a hinge's table


class DesignSummary(Summary):
    """The results of `rcrisk design`: the steel that a beam needs."""

    moment: float  # that it is designed for
    kind: str  # singly or doubly reinforced
    A_s: float  # mm², in tension
    A_s_compression: float
    compression_stress: float | None  # in the compression steel
    minimum_governs: bool  # whether the code's least steel is more than the moment needs
    effective_depth: float
    rho: float  # A_s / (b d)
    rho_compression: float
    ratios: dict[str, float]  # the code's limits on rho
    bars: dict[str, str]  # by face, such as "4x20"
    M_r: float | None  # with those areas
