"""A checked config as the numbers that the solver takes."""

import math
from typing import Any

import numpy as np

from rcrisk.config.held_bars import held_gaps
from rcrisk.config.layout import Layout
from rcrisk.config.material_schema import STRENGTH_FACTORS
from rcrisk.materials import CONCRETE_LAWS
from rcrisk.materials.steel import STEEL_LAWS
from rcrisk.sections.model import Detail, Layers, Limits, SectionModel
from rcrisk.sections.shapes import Size, hoop_sides

# TBDY 2018, 5.8.1.
_LIMIT_PRESETS = {
    None: Limits(),
    "tbdy_collapse": Limits(collapse_share=1.0, steel_share=0.4),
    "tbdy_controlled": Limits(collapse_share=0.75, steel_share=0.3),
    "tbdy_limited": Limits(concrete_strain=0.0025, steel_strain=0.0075),
}


def _limits(given: Any) -> Limits:
    limits = _LIMIT_PRESETS[given.preset]._replace(strength_loss=given.strength_loss)
    if given.concrete_strain:
        limits = limits._replace(concrete_strain=given.concrete_strain)
    if given.steel_strain:
        limits = limits._replace(steel_strain=given.steel_strain, steel_share=1.0)
    return limits


def _detail(settings: Any, layout: Layout) -> Detail:
    concrete, section, hogging = settings.concrete, layout.section, settings.load.hogging
    hoops, slab, zone = section.ties, section.slab, section.boundary
    top_bar, bottom_bar = layout.corner_bar("top"), layout.corner_bar("bottom")
    in_core = [row.area for row in layout.rows if row.key.startswith(("bars", "boundary"))]
    top, bottom, side = held_gaps(layout)
    return Detail(
        eps_co=concrete.eps_co,
        eps_spall=concrete.eps_spall,
        hoop_diameter=hoops.diameter if hoops else 0.0,
        legs_vertical=(hoops and hoops.legs_vertical) or 0.0,
        legs_horizontal=(hoops and hoops.legs_horizontal) or 0.0,
        spiral=float(bool(hoops) and hoops.kind == "spiral"),
        top_gaps=bottom if hogging else top,
        bottom_gaps=top if hogging else bottom,
        side_gaps=side,
        unequal=float(concrete.pressures == "unequal"),
        top_bar=bottom_bar if hogging else top_bar,
        bottom_bar=top_bar if hogging else bottom_bar,
        core_steel=math.fsum(in_core) / (2 if zone else 1),
        overhang=slab.width - layout.width if slab else 0.0,
        slab_thickness=slab.thickness if slab else 0.0,
        slab_below=float(hogging),
        boundary_length=zone.length - layout.inset if zone else 0.0,
    )


def _hoop_spacing(settings: Any, layout: Layout, detail: Detail) -> float:
    """A volumetric ratio refers to the core as the chosen law measures it."""
    section, hoops = layout.section, layout.section.ties
    if hoops.spacing:
        return hoops.spacing
    size = Size(layout.width, layout.height, section.cover)
    width, height = hoop_sides(section.shape, size, detail)
    grown = hoops.diameter if CONCRETE_LAWS[settings.concrete.model].core_outside_hoops else 0
    length = detail.legs_horizontal * width + detail.legs_vertical * height or 4 * width
    volume = math.pi / 4 * hoops.diameter**2 * length
    return volume / (hoops.volumetric_ratio * (width + grown) * (height + grown))


def _layers(settings: Any, layout: Layout, spacing: float) -> Layers:
    hogging = settings.load.hogging
    web = [row for row in layout.rows if not row.in_slab]
    outermost_web_bar = layout.width / 2 - layout.edge(layout.corner_bar("top"))
    areas: dict[tuple[bool, Layers], list[float]] = {}
    for row in filter(lambda row: row.area, layout.rows):
        steel: Any = row.steel or settings.steel
        position = 1 - row.position if hogging else row.position
        tied = row in web and row.key != "web.bars" and spacing
        layer = Layers(
            depth=layout.height - row.depth if hogging else row.depth,
            area=0.0,
            per_height=position,
            per_cover=0.0 if row.in_slab else 1 - 2 * position,
            offset=row.xs[-1] - outermost_web_bar if row.in_slab and hogging else 0.0,
            slenderness=spacing / row.diameter if tied and settings.steel.buckling else 1.0,
            f_y=steel.f_yk,
            f_su=steel.f_su,
            eps_sh=steel.eps_sh,
            eps_su=steel.eps_su,
            hardens=STEEL_LAWS[steel.model][0],
            bow=STEEL_LAWS[steel.model][1],
        )
        areas.setdefault((row.in_slab, layer), []).append(row.area)
    order = sorted(areas, key=lambda key: (key[0], -key[1].depth, key[1].f_y, key[1]))
    rows = [key[1]._replace(area=math.fsum(areas[key])) for key in order]
    return Layers(*np.array(rows, float).T)


def to_model(settings: Any, layout: Layout) -> SectionModel:
    section, concrete, steel = layout.section, settings.concrete, settings.steel
    detail, hoops = _detail(settings, layout), section.ties
    nominal = {
        "f_c": concrete.f_ck,
        **{name: getattr(concrete, name) for name in STRENGTH_FACTORS},
        "f_y": steel.f_yk,
        "f_su": steel.f_su,
        "eps_sh": steel.eps_sh,
        "eps_su": steel.eps_su,
        "cover": section.cover,
        "bar_area": 1.0,
        "axial": settings.load.axial,
        "model_factor": concrete.model_factor.mean if concrete.model_factor else 1.0,
    }
    if section.shape == "circle":
        nominal["diameter"] = layout.height
    else:
        nominal |= {"width": layout.width, "height": layout.height}
    confined = hoops is not None and CONCRETE_LAWS[concrete.model].core is not None
    if hoops is not None:
        nominal |= {"hoop_spacing": _hoop_spacing(settings, layout, detail), "f_yw": steel.f_yw}
    if confined:
        nominal |= concrete.coefficients
    return SectionModel(
        nominal={name: float(value) for name, value in nominal.items()},
        layers=_layers(settings, layout, nominal.get("hoop_spacing", 0.0)),
        detail=detail,
        limits=_limits(settings.limits),
        shape=section.shape,
        law=concrete.model,
        confined=confined,
        buckling=steel.buckling,
        closed_form=settings.method == "stress_block",
    )
