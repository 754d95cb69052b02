"""The properties of a section that the codes' formulas for hinge rotations need.

Units are N, mm and MPa. The codes write those formulas for rectangles with bars at two faces. This
module finds the equivalent sizes and bars of any section, as docs/hinges.md describes.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.codes import tbdy2018
from rcrisk.geometry.layout import BOTTOM_SECOND, SIDE, TOP_SECOND, BarRow, Part
from rcrisk.geometry.plan import as_drawn
from rcrisk.geometry.turning import direction
from rcrisk.materials.concrete.settings import ConcreteSettings
from rcrisk.materials.steel.law import STEEL_LAWS
from rcrisk.mechanics import drift
from rcrisk.mechanics.model import SectionModel
from rcrisk.members.member import Member
from rcrisk.members.section_model import drawn_cages, to_model
from rcrisk.members.settings import HingeSettings, LimitSettings
from rcrisk.members.view import View, is_turned

# The bars of a face lie within this share of the distance between the outermost bars.
_FACE_SHARE = 0.2
# The width of the web is the median of those of this many slices of the section.
_SLICES = 21
# d' divided by d, for a section that has no bars at its compression face.
_ASSUMED_D_PRIME = 0.1


def tbdy_model(member: Member) -> SectionModel:
    """Return the member's solver model with the material laws of TBDY 2018, Annex 5A.

    Its curve ends at TBDY's strains for collapse prevention. The laws and strain limits that the
    config gives are ignored, and no bar buckles.
    """
    settings = member.settings
    concrete = ConcreteSettings.model_validate({"f_ck": settings.concrete.f_ck, "model": "tbdy"})
    steel = settings.steel.model_copy(update={"buckling": False, "table": None, "model": "tbdy"})
    limits = LimitSettings(preset="tbdy_collapse", strength_loss=settings.limits.strength_loss)
    by_tbdy = settings.model_copy(update={"concrete": concrete, "steel": steel, "limits": limits})
    # A hoop spacing that follows from a volumetric ratio stays as the configured law gives it.
    cages = drawn_cages(settings, member.layout)
    model = to_model(by_tbdy, member.layout, cages=cages)

    # Bars that are given a separate steel get TBDY's law too.
    laws = tuple(law for law in model.steel_laws if law.parabola)
    ones = np.ones_like(model.layers.law)
    layers = model.layers._replace(hardens=ones, law=laws.index(STEEL_LAWS["tbdy"]) * ones)
    return replace(model, layers=layers, steel_laws=laws)


class _Bars(NamedTuple):
    """A section's bars, with an item in each field for each bar or row of bars."""

    depth: np.ndarray  # below the compression face
    area: np.ndarray
    rows: Sequence[BarRow]  # the row that each belongs to

    def centroid(self, chosen: np.ndarray) -> float:
        """Return the depth in mm of the centroid of the bars in the boolean mask `chosen`."""
        return float(np.average(self.depth[chosen], weights=self.area[chosen]))

    def mean_diameter(self, chosen: np.ndarray) -> float:
        """Return the mean diameter in mm of the bars in the mask `chosen`, weighted by number."""
        diameter = np.array([row.diameter for row in self.rows])
        relative_count = self.area / diameter**2
        return float(np.average(diameter[chosen], weights=relative_count[chosen]))

    def given_under(self, part: Part) -> np.ndarray:
        """Return a mask of the bars that the config gives under the key of `part`, such as SIDE."""
        return np.array([row.key == part.key for row in self.rows])


def _bars_of(member: Member) -> _Bars:
    """Return the member's bars, with their depths below the face that its load compresses."""
    settings, layout = member.settings, member.layout
    if is_turned(settings, layout):
        _, plan, axes = View.of(settings, layout)
        depths, _ = axes.bars(plan)
        return _Bars(
            depth=as_drawn(depths),
            area=np.array([bar.area for bar in plan.bars]),
            rows=[bar.row for bar in plan.bars],
        )
    rows = [row for row in layout.rows if row.area]
    depth = np.array([row.depth for row in rows])
    if settings.load.hogging:
        depth = layout.height - depth
    return _Bars(depth=depth, area=np.array([row.area for row in rows]), rows=rows)


def _face_bounds(model: SectionModel, web_depths: np.ndarray) -> tuple[float, float]:
    """Return the depths in mm at which the compression face's bars end, and the tension's begin.

    `web_depths` are the depths of all bars outside a slab. Each face takes the outer fifth of their
    range, and the whole of any cage that reaches into that fifth and stays in its half.
    """
    geometry = model.geometry.at({})
    mid_height = geometry.outline[0].bottom / 2
    # The margins settle a bar that lies just on a bound, and a section with only one layer.
    reach = max(_FACE_SHARE * np.ptp(web_depths) * (1 - 1e-6), 1e-3)
    compression_reach = min(web_depths.min() + reach, mid_height)
    tension_reach = web_depths.max() - reach

    # A cage that reaches a face, and keeps to its half of the section, counts whole.
    compression_ends, tension_begins = compression_reach, tension_reach
    for core in geometry.cores:
        for top, bottom in zip(np.ravel(core.top), np.ravel(core.bottom), strict=True):
            if top < compression_reach and bottom < mid_height:
                compression_ends = max(compression_ends, bottom)
            if bottom > tension_reach and top > mid_height:
                tension_begins = min(tension_begins, top)
    return compression_ends, tension_begins


def _face_masks(member: Member, model: SectionModel, bars: _Bars) -> tuple[np.ndarray, np.ndarray]:
    """Return two boolean masks over `bars`: those of the compression face, and the tension face.

    Bars in between belong to neither, and slab bars never belong to the tension face.
    """
    load = member.settings.load
    in_web = np.array([not row.part.in_slab for row in bars.rows])
    compression_ends, tension_begins = _face_bounds(model, bars.depth[in_web])
    compression = bars.depth < compression_ends
    tension = in_web & (bars.depth > tension_begins)

    if not (load.inclined or member.settings.section.free_form):
        # Here the bars' keys say more than their depths do: a second layer belongs to its face,
        # and side bars to neither.
        side = bars.given_under(SIDE)
        compression_second = bars.given_under(BOTTOM_SECOND if load.hogging else TOP_SECOND)
        tension_second = bars.given_under(TOP_SECOND if load.hogging else BOTTOM_SECOND)
        compression = (compression & ~side) | compression_second
        tension = tension | tension_second
        for excluded in (compression_second, side):
            # Remove these from the tension face, unless that would leave it with no bars.
            if (tension & ~excluded).any():
                tension = tension & ~excluded
    return compression & ~tension, tension


def area_above(model: SectionModel, depth: float) -> float:
    """Return the gross area in mm² between the compression face and `depth` mm below it."""
    return float(sum(region.above(depth)[0] for region in model.outline))


def _web_width(model: SectionModel, h: float) -> float:
    """Return the web's width b_w in mm, as the median width of a section that is `h` mm deep."""
    areas_above = [area_above(model, depth) for depth in np.linspace(0, h, _SLICES + 1)]
    slice_areas = np.diff(areas_above)
    return float(np.median(slice_areas)) * _SLICES / h


def _hoop_ratio(member: Member, model: SectionModel, b_w: float) -> float:
    """Return rho_sx = A_sx / (b s), the ratio of the hoop legs that run along the shear.

    b is the web's width `b_w`, or the width of the cage to the outside of its hoops if that is
    more. At an inclined angle the two directions are weighted by cos² and sin². Of several cages,
    the one nearest to the compression face counts. An unconfined section gives 0.
    """
    cage = model.cage
    if cage is None:
        return 0.0
    sine, cosine = direction(member.settings.load.direction)
    legs_per_length = cosine**2 * cage.rho_y * cage.width + sine**2 * cage.rho_x * cage.height
    cage_width = cosine**2 * cage.width + sine**2 * cage.height + cage.hoop_diameter
    return float(np.ravel(legs_per_length / np.maximum(cage_width, b_w))[0])


class HingeSection(NamedTuple):
    """The sizes and bars of a hinge that the formulas for rotations need, in N, mm and MPa.

    They are as drawn and at nominal strengths. Depths are from the compression face.
    """

    model: SectionModel  # with TBDY's laws
    shear_span: float  # L_s, which is M / V at the hinge
    wall: bool  # whether the member is a wall
    h: float  # the whole depth in the direction of bending
    d: float  # the depth of the tension face's bars
    d_prime: float  # the depth of the compression face's bars
    d_b: float  # the mean diameter of the tension face's bars
    f_y: float  # their mean yield stress
    mixed: bool  # whether their grades differ
    A_s: float  # their area
    compression: float  # the yield force of the compression face's bars, in N
    tension: float  # the yield force of all the other bars, in N
    b_w: float  # the median width
    rho_sx: float  # the ratio of the hoops' legs that run along the shear

    @property
    def eta(self) -> float:
        """The factor on the shear's part of the yield rotation, in TBDY's equation 5.3."""
        return tbdy2018.WALL_ETA if self.wall else 1.0

    @staticmethod
    def of(member: Member) -> "HingeSection":
        """Return the properties of the member's hinge, in the direction in which it is bent.

        Raises KeyProblem if the config gives no `hinge.shear_span`.
        """
        settings = member.settings
        model = tbdy_model(member)
        hinge = settings.hinge or HingeSettings()
        if hinge.shear_span is None:
            advice = "missing. Add it: it is M / V at the hinge, about half the clear length."
            raise KeyProblem("hinge.shear_span", advice)

        bars = _bars_of(member)
        compression_face, tension_face = _face_masks(member, model, bars)
        yield_force = bars.area * [(row.steel or settings.steel).f_yk for row in bars.rows]
        yield_stress = yield_force / bars.area
        A_s = float(bars.area[tension_face].sum())

        h = float(model.outline[0].bottom)
        d = bars.centroid(tension_face)
        d_prime = _ASSUMED_D_PRIME * d
        if compression_face.any():
            d_prime = bars.centroid(compression_face)
        b_w = _web_width(model, h)
        return HingeSection(
            model=model,
            shear_span=hinge.shear_span,
            wall=settings.member == "wall",
            h=h,
            d=d,
            d_prime=d_prime,
            d_b=hinge.bar_diameter or bars.mean_diameter(tension_face),
            f_y=float(yield_force[tension_face].sum() / A_s),
            mixed=bool(np.ptp(yield_stress[tension_face]) > 1e-6),
            A_s=A_s,
            compression=float(yield_force[compression_face].sum()),
            tension=float(yield_force[~compression_face].sum()),
            b_w=b_w,
            rho_sx=_hoop_ratio(member, model, b_w),
        )


def drift_coefficients(concrete: ConcreteSettings) -> dict[str, float]:
    """Return the drift model's coefficients by name: the config's, and else the published ones."""
    coefficients = dict(drift.PUBLISHED_COEFFICIENTS)
    if concrete.drift:
        coefficients |= concrete.drift.model_dump(exclude_none=True)
    return coefficients


def cantilever_of(member: Member, section: HingeSection) -> drift.Cantilever:
    """Return the member as the drift model's cantilever, from its hinge to zero moment.

    It has the drawn sizes and the nominal strengths.
    """
    settings = member.settings
    return drift.Cantilever(
        L_s=section.shear_span,
        h=section.h,
        d_b=section.d_b,
        f_y=section.f_y,
        f_c=settings.concrete.f_ck,
        eta=section.eta,
        circular=float(settings.section.has_round_hoops),
        coefficients=drift_coefficients(settings.concrete),
    )
