"""A member as the codes' rules for hinges see it. Units are N, mm and MPa.

The codes write those rules for rectangles with bars at two faces. This module finds the sizes and
the bars that stand for these in any section, as docs/hinges.md describes.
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
    """Return the member's model with the laws of TBDY 2018, Annex 5A, up to its collapse strains.

    The config's own laws and strain limits are set aside, and no bar buckles.
    """
    settings = member.settings
    concrete = ConcreteSettings.model_validate({"f_ck": settings.concrete.f_ck, "model": "tbdy"})
    steel = settings.steel.model_copy(update={"buckling": False, "table": None, "model": "tbdy"})
    limits = LimitSettings(preset="tbdy_collapse", strength_loss=settings.limits.strength_loss)
    by_tbdy = settings.model_copy(update={"concrete": concrete, "steel": steel, "limits": limits})
    # A spacing that follows from a volumetric ratio stays as the config's own law gives it.
    cages = drawn_cages(settings, member.layout)
    model = to_model(by_tbdy, member.layout, cages=cages)

    # Bars that have a steel of their own get TBDY's law too.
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
        """Return the depth of the centroid of the bars that a mask picks out."""
        return float(np.average(self.depth[chosen], weights=self.area[chosen]))

    def mean_diameter(self, chosen: np.ndarray) -> float:
        """Return the mean diameter of the bars that a mask picks out, weighted by their number."""
        diameter = np.array([row.diameter for row in self.rows])
        relative_count = self.area / diameter**2
        return float(np.average(diameter[chosen], weights=relative_count[chosen]))

    def typed_as(self, part: Part) -> np.ndarray:
        """Return a mask of the bars that were given under the key of one part of the section."""
        return np.array([row.key == part.key for row in self.rows])


def _bars_of(member: Member) -> _Bars:
    """Return the member's bars, as they lie in its direction of bending."""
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
    """Return the depths at which the compression face's bars end, and the tension face's begin."""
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
    """Return masks of the bars of the compression face, and of those of the tension face."""
    load = member.settings.load
    in_web = np.array([not row.part.in_slab for row in bars.rows])
    compression_ends, tension_begins = _face_bounds(model, bars.depth[in_web])
    compression = bars.depth < compression_ends
    tension = in_web & (bars.depth > tension_begins)

    if not (load.inclined or member.settings.section.free_form):
        # Here the bars' keys say more than their depths do: a second layer belongs to its face,
        # and side bars to neither.
        side = bars.typed_as(SIDE)
        compression_second = bars.typed_as(BOTTOM_SECOND if load.hogging else TOP_SECOND)
        tension_second = bars.typed_as(TOP_SECOND if load.hogging else BOTTOM_SECOND)
        compression = (compression & ~side) | compression_second
        tension = tension | tension_second
        for excluded in (compression_second, side):
            # They stay if they are all the bars that can be in tension.
            if (tension & ~excluded).any():
                tension = tension & ~excluded
    return compression & ~tension, tension


def area_above(model: SectionModel, depth: float) -> float:
    """Return the gross area between the compression face and a depth below it."""
    return float(sum(region.above(depth)[0] for region in model.outline))


def _web_width(model: SectionModel, h: float) -> float:
    """Return the median width of a section whose whole depth is h."""
    areas_above = [area_above(model, depth) for depth in np.linspace(0, h, _SLICES + 1)]
    slice_areas = np.diff(areas_above)
    return float(np.median(slice_areas)) * _SLICES / h


def _hoop_ratio(member: Member, model: SectionModel, b_w: float) -> float:
    """Return rho_sx: the area of the legs along the shear, divided by their spacing times a width.

    That is the web's width `b_w`, or the width of the cage to the outside of its hoops if that is
    more. Of several cages, it is the one nearest to the compression face that counts.
    """
    cage = model.cage
    if cage is None:
        return 0.0
    sine, cosine = direction(member.settings.load.direction)
    legs_per_length = cosine**2 * cage.rho_y * cage.width + sine**2 * cage.rho_x * cage.height
    cage_width = cosine**2 * cage.width + sine**2 * cage.height + cage.hoop_diameter
    return float(np.ravel(legs_per_length / np.maximum(cage_width, b_w))[0])


class HingeSection(NamedTuple):
    """What the formulas for rotations need of a section, as drawn and at nominal strengths."""

    model: SectionModel  # with TBDY's laws
    shear_span: float  # L_s, which is M / V at the hinge
    wall: bool
    h: float  # the whole depth in the direction of bending
    d: float  # the depth of the tension face's bars
    d_prime: float  # the depth of the compression face's bars
    d_b: float  # the mean diameter of the tension face's bars
    f_y: float  # their mean yield stress
    mixed: bool  # whether their grades differ
    A_s: float  # their area
    compression: float  # the yield force of the compression face's bars
    tension: float  # the yield force of all the other bars
    b_w: float  # the median width
    rho_sx: float  # the ratio of the hoops' legs that run along the shear

    @property
    def eta(self) -> float:
        """The factor on the shear's part of the yield rotation, in TBDY's equation 5.3."""
        return tbdy2018.WALL_ETA if self.wall else 1.0

    @staticmethod
    def of(member: Member) -> "HingeSection":
        """Return a member's hinge section. Raises KeyProblem if it has no shear span."""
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
    """Return the coefficients of the drift model: the config's, and else the published ones."""
    coefficients = dict(drift.PUBLISHED)
    if concrete.drift:
        coefficients |= concrete.drift.model_dump(exclude_none=True)
    return coefficients


def cantilever_of(member: Member, section: HingeSection) -> drift.Cantilever:
    """Return the cantilever that stands for a member in the drift model, at nominal strengths."""
    settings = member.settings
    return drift.Cantilever(
        L_s=section.shear_span,
        h=section.h,
        d_b=section.d_b,
        f_y=section.f_y,
        f_c=settings.concrete.f_ck,
        eta=section.eta,
        circular=float(settings.section.circular),
        coefficients=drift_coefficients(settings.concrete),
    )
