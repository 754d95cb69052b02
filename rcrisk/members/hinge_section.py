"""A member as the codes' rules for hinges see it. Units are N, mm and MPa."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.codes import tbdy2018
from rcrisk.geometry.layout import BOTTOM_SECOND, SIDE, TOP_SECOND, BarRow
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
_FACE = 0.2
_SLICES = 21


def tbdy_model(member: Member) -> SectionModel:
    """With the laws of Annex 5A and the collapse strains, whatever the config's own are."""
    settings = member.settings
    changes = {
        "concrete": ConcreteSettings.model_validate(
            {"f_ck": settings.concrete.f_ck, "model": "tbdy"}
        ),
        "steel": settings.steel.model_copy(
            update={"buckling": False, "table": None, "model": "tbdy"}
        ),
        "limits": LimitSettings(
            preset="tbdy_collapse", strength_loss=settings.limits.strength_loss
        ),
    }
    cages = drawn_cages(settings, member.layout)
    model = to_model(settings.model_copy(update=changes), member.layout, cages=cages)
    laws, one = (
        tuple(law for law in model.steel_laws if law.parabola),
        np.ones_like(model.layers.law),
    )
    layers = model.layers._replace(hardens=one, law=laws.index(STEEL_LAWS["tbdy"]) * one)
    return replace(model, layers=layers, steel_laws=laws)


def _bars(member: Member) -> list[tuple[float, float, BarRow]]:
    """Each bar or row's depth below the compression face, its area, and its row."""
    settings, layout = member.settings, member.layout
    if is_turned(settings, layout):
        _, plan, frame = View.of(settings, layout)
        depths = frame.bars(plan)[0][:, 0].tolist()
        return [(depth, bar.area, bar.row) for depth, bar in zip(depths, plan.bars, strict=True)]
    hogging = settings.load.hogging
    return [
        (layout.height - row.depth if hogging else row.depth, row.area, row)
        for row in layout.rows
        if row.area
    ]


def _faces(
    member: Member, model: SectionModel, depth: np.ndarray, rows: Sequence[BarRow]
) -> tuple[np.ndarray, np.ndarray]:
    """Which bars are those of the compression face, and of the tension face."""
    load, (outline, cores, *_) = member.settings.load, model.geometry.at({})
    in_web, half = np.array([not row.part.in_slab for row in rows]), outline[0].bottom / 2
    near = max(_FACE * np.ptp(depth[in_web]) * (1 - 1e-6), 1e-3)
    upper, lower = min(depth[in_web].min() + near, half), depth[in_web].max() - near
    # A cage that reaches a face, and keeps to its half of the section, counts whole.
    ends = [end for core in cores for end in np.c_[np.ravel(core.top), np.ravel(core.bottom)]]
    upper = max([upper, *(bottom for top, bottom in ends if top < upper and bottom < half)])
    lower = min([lower, *(top for top, bottom in ends if bottom > lower and top > half)])
    pressed, stretched = depth < upper, in_web & (depth > lower)
    if not (load.inclined or member.settings.section.free_form):
        side, *seconds = (
            np.array([row.key == part.key for row in rows])
            for part in (SIDE, TOP_SECOND, BOTTOM_SECOND)
        )
        above, below = seconds[:: -1 if load.hogging else 1]
        pressed, stretched = pressed & ~side | above, stretched | below
        for other in (above, side):  # unless they are all the bars that can be in tension
            if (stretched & ~other).any():
                stretched = stretched & ~other
    return pressed & ~stretched, stretched


def area_above(model: SectionModel, depth: float) -> float:
    return float(sum(region.above(depth)[0] for region in model.outline))


def _hoop_ratio(member: Member, model: SectionModel, web: float) -> float:
    """rho_sx: the legs along the shear, over the spacing and the width that they serve."""
    if (cage := model.cage) is None:
        return 0.0
    sine, cosine = direction(member.settings.load.direction)
    along = (cosine**2 * cage.rho_y * cage.width) + (sine**2 * cage.rho_x * cage.height)
    outside = cosine**2 * cage.width + sine**2 * cage.height + cage.hoop_diameter
    return float(np.ravel(along / np.maximum(outside, web))[0])


class HingeSection(NamedTuple):
    """As drawn, with the nominal strengths."""

    model: SectionModel
    shear_span: float
    wall: bool
    h: float
    d: float  # of the tension face's bars
    d_prime: float
    d_b: float
    f_y: float  # of the tension face's bars
    mixed: bool  # whether their grades differ
    A_s: float
    compression: float  # the yield force of the compression face's bars
    tension: float  # and that of all the others
    b_w: float  # the median width
    rho_sx: float

    @property
    def eta(self) -> float:
        return tbdy2018.WALL_ETA if self.wall else 1.0

    @staticmethod
    def of(member: Member) -> "HingeSection":
        """Raises KeyProblem."""
        settings, model = member.settings, tbdy_model(member)
        given = settings.hinge or HingeSettings()
        if given.shear_span is None:
            advice = "missing. Add it: it is M / V at the hinge, about half the clear length."
            raise KeyProblem("hinge.shear_span", advice)
        depths, areas, rows = zip(*_bars(member), strict=True)
        depth, area, h = np.array(depths), np.array(areas), float(model.outline[0].bottom)
        diameter = np.array([row.diameter for row in rows])
        force = area * [(row.steel or settings.steel).f_yk for row in rows]
        pressed, stretched = _faces(member, model, depth, rows)
        d = float(np.average(depth[stretched], weights=area[stretched]))
        mean_bar = np.average(diameter[stretched], weights=(area / diameter**2)[stretched])
        above = [area_above(model, level) for level in np.linspace(0, h, _SLICES + 1)]
        web = float(np.median(np.diff(above))) * _SLICES / h
        return HingeSection(
            model=model,
            shear_span=given.shear_span,
            wall=settings.member == "wall",
            h=h,
            d=d,
            d_prime=float(np.average(depth[pressed], weights=area[pressed]))
            if pressed.any()
            else 0.1 * d,
            d_b=given.bar_diameter or float(mean_bar),
            f_y=float(force[stretched].sum() / area[stretched].sum()),
            mixed=bool(np.ptp((force / area)[stretched]) > 1e-6),
            A_s=float(area[stretched].sum()),
            compression=float(force[pressed].sum()),
            tension=float(force[~pressed].sum()),
            b_w=web,
            rho_sx=_hoop_ratio(member, model, web),
        )


def drift_coefficients(concrete: ConcreteSettings) -> dict[str, float]:
    return drift.PUBLISHED | (
        concrete.drift.model_dump(exclude_none=True) if concrete.drift else {}
    )


def cantilever_of(member: Member, section: HingeSection) -> drift.Cantilever:
    """At the nominal strengths."""
    settings = member.settings
    sizes = section.shear_span, section.h, section.d_b
    own = section.f_y, settings.concrete.f_ck, section.eta, float(settings.section.circular)
    return drift.Cantilever(*sizes, *own, drift_coefficients(settings.concrete))
