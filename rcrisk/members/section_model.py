"""A member's settings as the plain data that the solver takes."""

import math
from dataclasses import replace

import numpy as np

from rcrisk.geometry.layout import BOTTOM, TOP, Layout
from rcrisk.geometry.regions import upside_down
from rcrisk.geometry.shape import held_gaps
from rcrisk.materials.concrete.law import Cage, Concrete
from rcrisk.materials.concrete.settings import STRENGTH_FACTORS
from rcrisk.materials.steel.law import STEEL_LAWS, SteelLaw
from rcrisk.mechanics.capacity import FIBRE
from rcrisk.mechanics.model import Geometry, Layers, Limits, SectionModel, SizedGeometry, Values
from rcrisk.members.settings import LIMIT_PRESETS, LimitSettings, MemberSettings


def _limits(given: LimitSettings) -> Limits:
    limits = LIMIT_PRESETS[given.preset] if given.preset else Limits()
    limits = limits._replace(strength_loss=given.strength_loss)
    if given.concrete_strain:
        limits = limits._replace(concrete_strain=given.concrete_strain)
    if given.steel_strain:
        limits = limits._replace(steel_strain=given.steel_strain, steel_share=1.0)
    return limits


def _geometry(settings: MemberSettings, layout: Layout, flange_width: float) -> SizedGeometry:
    shape, bar = settings.section, max(map(layout.corner_bar, (TOP, BOTTOM)))

    def builder(sizes: Values, hogging: bool) -> Geometry:
        outline, cores = shape.outline(sizes, flange_width), shape.cores(sizes)
        if hogging:
            outline, cores = (upside_down(own, outline[0].bottom) for own in (outline, cores[::-1]))
        room = 2 * (sizes["cover"] + shape.hoop_diameter) + bar
        clearances = *(side - room for side in shape.sides(sizes)), *shape.clearances(sizes)
        return Geometry(outline, cores, clearances)

    return SizedGeometry.of(builder, shape.sizes, settings.load.hogging)


def drawn_cage(settings: MemberSettings, layout: Layout) -> Cage | None:
    """With the compression face on top, whether or not the law knows confinement."""
    shape, hoops = settings.section, settings.section.ties
    if hoops is None:
        return None
    cores, (top, bottom, side) = shape.cores(shape.sizes), held_gaps(shape, layout)
    faces = (top, layout.corner_bar(TOP)), (bottom, layout.corner_bar(BOTTOM))
    (top, top_bar), (bottom, bottom_bar) = faces[::-1] if settings.load.hogging else faces
    cage = Cage(
        width=cores[0].width,
        height=cores[0].bottom - cores[0].top,
        hoop_diameter=hoops.diameter,
        spacing=hoops.spacing or 1.0,
        legs_vertical=hoops.legs_vertical or 0.0,
        legs_horizontal=hoops.legs_horizontal or 0.0,
        top_gaps=top,
        bottom_gaps=bottom,
        side_gaps=side,
        top_bar=top_bar,
        bottom_bar=bottom_bar,
        steel_area=math.fsum(row.area for row in layout.rows if row.part.tied) / len(cores),
        f_yw=settings.steel.f_yw,
        eps_su=settings.steel.eps_su,
        spiral=float(hoops.kind == "spiral"),
        circular=shape.circular,
    )
    if hoops.volumetric_ratio is None:
        return cage
    # The ratio refers to the core as the chosen law measures it.
    ratio = cage.rho_outside if settings.concrete.law.core_outside_hoops else cage.rho_s
    return replace(cage, spacing=ratio / hoops.volumetric_ratio)


def _layers(
    settings: MemberSettings, layout: Layout, laws: tuple[SteelLaw, ...], spacing: float
) -> Layers:
    hogging, buckles = settings.load.hogging, spacing and settings.steel.buckling
    outermost_web_bar = layout.reach(0, layout.corner_bar(TOP))
    areas: dict[tuple[bool, Layers], list[float]] = {}
    for row in filter(lambda row: row.area, layout.rows):
        steel, in_slab = row.steel or settings.steel, row.part.in_slab
        position = 1 - row.position if hogging else row.position
        layer = Layers(
            depth=layout.height - row.depth if hogging else row.depth,
            area=0.0,
            per_height=position,
            per_cover=0.0 if in_slab else 1 - 2 * position,
            offset=row.xs[-1] - outermost_web_bar if in_slab and hogging else 0.0,
            slenderness=spacing / row.diameter if buckles and row.part.tied else 1.0,
            f_y=steel.f_yk,
            f_su=steel.f_su,
            eps_sh=steel.eps_sh,
            eps_su=steel.eps_su,
            hardens=steel.law.hardens,
            law=laws.index(steel.law),
        )
        areas.setdefault((in_slab, layer), []).append(row.area)
    order = sorted(areas, key=lambda key: (key[0], -key[1].depth, key[1].f_y, key[1]))
    rows = [key[1]._replace(area=math.fsum(areas[key])) for key in order]
    return Layers(*np.array(rows, float).T)


def to_model(
    settings: MemberSettings, layout: Layout, flange_width: float = math.inf
) -> SectionModel:
    concrete, steel, law = settings.concrete, settings.steel, settings.concrete.law
    cage = drawn_cage(settings, layout)
    nominal = {
        "f_c": concrete.f_ck,
        **{name: getattr(concrete, name) for name in STRENGTH_FACTORS},
        "f_y": steel.f_yk,
        "f_su": steel.f_su,
        "eps_sh": steel.eps_sh,
        "eps_su": steel.eps_su,
        "bar_area": 1.0,
        "axial": settings.load.axial,
        "model_factor": concrete.model_factor.mean if concrete.model_factor else 1.0,
        **settings.section.sizes,
        **({"hoop_spacing": cage.spacing, "f_yw": steel.f_yw} if cage else {}),
    }
    # Without hoops, the coefficients of a law for confinement are no variables.
    constants = concrete.coefficients if law.core and not (cage or law.cover_coefficients) else {}
    nominal |= {} if constants else concrete.coefficients
    used = {(row.steel or steel).law for row in layout.rows}
    steel_laws = tuple(own for own in STEEL_LAWS.values() if own.parabola or own in used)
    f, unequal = concrete.f_ck, float(concrete.pressures == "unequal")
    return SectionModel(
        nominal={name: float(value) for name, value in nominal.items()},
        geometry=_geometry(settings, layout, flange_width),
        layers=_layers(settings, layout, steel_laws, cage.spacing if cage else 0.0),
        concrete=Concrete(f, f, concrete.eps_co, concrete.eps_spall, constants, unequal),
        cage=cage if law.core else None,
        limits=_limits(settings.limits),
        law=law,
        steel_laws=steel_laws,
        buckling=steel.buckling,
        method=FIBRE,
    )
