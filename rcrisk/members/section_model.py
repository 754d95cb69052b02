"""Builds the solver's model of a section from a member's settings. Units are mm, MPa and kN.

A section in sagging or hogging is described by strips or discs, with its compression face on top.
One that is free-form, or is bent at an angle, is described by polygons: see `view.py`.
"""

import math
from dataclasses import replace
from operator import itemgetter

import jax
import numpy as np

from rcrisk.geometry.layout import Layout
from rcrisk.geometry.plan import Plan, as_drawn
from rcrisk.geometry.regions import Strip, upside_down
from rcrisk.geometry.shape import DrawnCage
from rcrisk.materials.concrete.law import MODULUS_COEFFICIENT, Cage, Concrete
from rcrisk.materials.concrete.settings import STRENGTH_FACTORS, ConcreteSettings
from rcrisk.materials.steel.law import STEEL_LAWS, TABLE_STEEL, SteelLaw
from rcrisk.materials.steel.table import read_points
from rcrisk.mechanics.capacity import FIBRE
from rcrisk.mechanics.model import (
    AxialTrend,
    Geometry,
    Limits,
    PolygonPlan,
    SectionModel,
    SizedGeometry,
    SizedPlan,
    Values,
)
from rcrisk.members.bar_layers import turned_layers, upright_layers
from rcrisk.members.settings import LIMIT_PRESETS, LimitSettings, MemberSettings
from rcrisk.members.view import View, is_turned


def _limits(settings: LimitSettings) -> Limits:
    """Return the solver's strain limits: the preset's, overridden by any that the config gives."""
    limits = LIMIT_PRESETS[settings.preset] if settings.preset else Limits()
    limits = limits._replace(strength_loss=settings.strength_loss)
    if settings.concrete_strain:
        limits = limits._replace(concrete_strain=settings.concrete_strain)
    if settings.steel_strain:
        limits = limits._replace(steel_strain=settings.steel_strain, steel_share=1.0)
    return limits


def _lies_on_its_side(settings: MemberSettings, layout: Layout) -> bool:
    """Return whether the section is a rectangle with a centred cage, bent at 90 or 270 degrees.

    It can then be solved as strips with its width and height swapped, and needs no polygon.
    """
    shape = settings.section
    if shape.free_form or settings.load.direction not in (90, 270):
        return False
    kinds = [type(region) for region in (*shape.outline(shape.sizes), *shape.cores(shape.sizes))]
    top_inset, bottom_inset = layout.extra_insets
    cage_is_centred = layout.shift == 0 and top_inset == bottom_inset
    return kinds == [Strip, Strip] and cage_is_centred


def _sized_geometry(
    settings: MemberSettings, layout: Layout, flange_width: float, on_its_side: bool
) -> SizedGeometry:
    """Return the strips or discs of a section, and how they move when its sizes are sampled.

    A slab counts within `flange_width`, in mm. `on_its_side` swaps the width and the height of a
    rectangle that is bent at 90 or 270 degrees.
    """
    shape = settings.section

    def geometry_at(sizes: Values, hogging: bool) -> Geometry:
        """Return the regions for these sizes, with the compression face on top."""
        outline = shape.outline(sizes, flange_width)
        cores = shape.cores(sizes)
        clearances = shape.room(layout, sizes)
        if on_its_side:
            (whole,), (core,) = outline, cores
            side_inset = (whole.width - core.width) / 2
            core_height = core.bottom - core.top
            return Geometry(
                outline=(Strip(top=0.0, bottom=whole.width, width=whole.bottom),),
                cores=(Strip(top=side_inset, bottom=side_inset + core.width, width=core_height),),
                clearances=clearances,
                cage_sides=(core.width, core_height),
            )
        if hogging:
            height = outline[0].bottom
            outline = upside_down(outline, height)
            cores = upside_down(cores[::-1], height)
        return Geometry(outline=outline, cores=cores, clearances=clearances)

    return SizedGeometry.of(geometry_at, shape.sizes, settings.load.hogging)


def cage_of(settings: MemberSettings, drawn: DrawnCage) -> Cage:
    """Return the cage `drawn` as the concrete laws need it, with its compression face on top.

    The hoops' steel is added, and a volumetric ratio is turned into a spacing. A cage is returned
    even if the member's concrete law ignores confinement.
    """
    hoops = drawn.hoops
    top_gaps, bottom_gaps, side_gaps = drawn.held_gaps
    top_bar, bottom_bar = drawn.top_bar, drawn.bottom_bar
    if settings.load.hogging:
        top_gaps, bottom_gaps = bottom_gaps, top_gaps
        top_bar, bottom_bar = bottom_bar, top_bar
    cage = Cage(
        width=drawn.width,
        height=drawn.height,
        hoop_diameter=hoops.diameter,
        spacing=hoops.spacing or 1.0,
        legs_vertical=hoops.legs_vertical or 0.0,
        legs_horizontal=hoops.legs_horizontal or 0.0,
        top_gaps=top_gaps,
        bottom_gaps=bottom_gaps,
        side_gaps=side_gaps,
        top_bar=top_bar,
        bottom_bar=bottom_bar,
        steel_area=drawn.steel_area,
        f_yw=settings.steel.f_yw,
        eps_su=settings.steel.eps_su,
        spiral=float(hoops.kind == "spiral"),
        circular=drawn.circular,
    )
    if hoops.volumetric_ratio is None:
        return cage
    # The cage above has a spacing of 1 mm, so its ratio divided by the one wanted is the real
    # spacing. The ratio refers to the core as the chosen law measures it.
    ratio = cage.rho_outside if settings.concrete.law.core_outside_hoops else cage.rho_s
    return replace(cage, spacing=ratio / hoops.volumetric_ratio)


def drawn_cages(settings: MemberSettings, layout: Layout) -> list[Cage]:
    """Return each of the section's cages in the form that the concrete laws need."""
    return [cage_of(settings, drawn) for drawn in settings.section.cages(layout)]


def core_boxes(settings: MemberSettings, plan: Plan, cages: list[Cage]) -> list[np.ndarray]:
    """Return two corners of each confined core of `plan`, with derivatives by the sizes.

    A core reaches the centre lines of its hoops, or their outside if the concrete law measures it
    so. The list is empty if the law ignores confinement.
    """
    if not settings.concrete.confines:
        return []
    # The plan's boxes end at the centre lines of the hoops. This moves the lower left and the upper
    # right corner outwards by half a hoop diameter, and leaves their rates as they are.
    outward = np.array([-0.5, 0.5])[:, None, None] * np.eye(1 + len(plan.sizes))[0]
    outward *= settings.concrete.law.core_outside_hoops
    return [box + outward * cage.hoop_diameter for box, cage in zip(plan.cores, cages, strict=True)]


def _sized_plan(
    settings: MemberSettings, view: View, cages: list[Cage]
) -> tuple[SizedPlan, list[int]]:
    """Return the section's rotated polygons, and how they move when its sizes are sampled.

    The second result has, for each of the solver's cores, the index of its cage in `cages`.
    """
    _, plan, axes = view
    polygons = PolygonPlan(
        outline=axes.outline(plan), cores=None, cage_sides=None, clearances=plan.clearances
    )
    core_order: list[int] = []
    boxes = core_boxes(settings, plan, cages)
    if boxes:
        cores, core_order = axes.cores(boxes, are_round=plan.round_cores)
        diagonals = []
        for index in core_order:
            lower_left, upper_right = plan.cores[index]
            diagonals.append(upper_right - lower_left)
        widths, heights = np.stack(diagonals, axis=1)
        polygons = polygons._replace(cores=cores, cage_sides=(widths, heights))

    # The last axis of every array has its value as drawn, and then its rate with each size.
    drawn = jax.tree.map(as_drawn, polygons)
    rates = {}
    for index, size in enumerate(plan.sizes, start=1):
        rates[size] = jax.tree.map(itemgetter((..., index)), polygons)
    return SizedPlan(drawn=drawn, rates=rates), core_order


def _cage_table(cages: list[Cage], core_order: list[int]) -> Cage | None:
    """Return `cages` as one Cage whose fields are arrays, with an item for each solver's core.

    `core_order` has the index in `cages` for each of those cores. If it is empty, the result is
    None.
    """
    if not core_order:
        return None
    in_order = [cages[index] for index in core_order]
    return jax.tree.map(lambda *column: np.array(column), *in_order)


def _constant_coefficients(concrete: ConcreteSettings, has_hoops: bool) -> dict[str, float]:
    """Return the concrete law's coefficients if they must be constants, or {} if they can vary.

    They are constants if the section has no hoops and they enter only the law of a confined core,
    since sampling them would then have no effect.
    """
    law = concrete.law
    if law.core and not (has_hoops or law.cover_coefficients):
        return concrete.coefficients
    return {}


def _nominal_values(settings: MemberSettings, first_cage: Cage | None) -> dict[str, float]:
    """Return the nominal value of every variable of the section that can be sampled, by name.

    Units are mm, MPa and kN; `bar_area` is a factor on the drawn areas. `first_cage` gives the hoop
    spacing, and is None if there are no hoops.
    """
    concrete, steel = settings.concrete, settings.steel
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
    }
    if first_cage is not None:
        nominal |= {"hoop_spacing": first_cage.spacing, "f_yw": steel.f_yw}
    if not _constant_coefficients(concrete, has_hoops=first_cage is not None):
        nominal |= concrete.coefficients
    return {name: float(value) for name, value in nominal.items()}


def _axial_trend(settings: MemberSettings) -> AxialTrend | None:
    """Return how the member's model factor varies with its axial load, or None if it does not."""
    factor = settings.concrete.model_factor
    if not (factor and factor.axial_trend):
        return None
    ratios, multiples = np.transpose(factor.axial_trend)
    return AxialTrend(
        gross_area=settings.section.gross_area, ratios=ratios, log_multiples=np.log(multiples)
    )


def _nominal_concrete(concrete: ConcreteSettings, has_hoops: bool) -> Concrete:
    """Return the unconfined concrete at f_ck. The solver puts in each sample's strengths."""
    f_ck = concrete.f_ck
    return Concrete(
        f=f_ck,
        f_cover=f_ck,
        eps_co=concrete.eps_co,
        eps_spall=concrete.eps_spall,
        coefficients=_constant_coefficients(concrete, has_hoops),
        unequal=float(concrete.pressures == "unequal"),
        stiffness=concrete.E_c / f_ck**0.5 if concrete.E_c else MODULUS_COEFFICIENT,
        tables=concrete.table.relative(f_ck) if concrete.table else (),
    )


def _steel_laws(settings: MemberSettings, layout: Layout) -> tuple[SteelLaw, ...]:
    """Return the steel laws of a section's model, to which its layers of bars refer by index.

    The laws that harden as a parabola are always included, even if unused, so that sections which
    differ only in these share a compiled program.
    """
    used = {(row.steel or settings.steel).law for row in layout.rows}
    laws = [law for law in STEEL_LAWS.values() if law.parabola or law in used]
    if settings.steel.table:
        laws.append(TABLE_STEEL)
    return tuple(laws)


def to_model(
    settings: MemberSettings,
    layout: Layout,
    flange_width: float = math.inf,
    view: View | None = None,
    cages: list[Cage] | None = None,
) -> SectionModel:
    """Return the model from which the solver finds a section's moment-curvature curve and M_p.

    The concrete of a slab counts within `flange_width`, in mm. With a `view`, the section is solved
    from its plan at that view's angle. `cages` replace those that the settings would give. Raises
    KeyProblem if the section cannot be bent at that angle, or has too many layers of bars.
    """
    concrete, steel = settings.concrete, settings.steel
    if cages is None:
        cages = drawn_cages(settings, layout)
    first_cage = cages[0] if cages else None
    steel_laws = _steel_laws(settings, layout)

    on_its_side = view is None and _lies_on_its_side(settings, layout)
    if view is None and is_turned(settings, layout):
        view = View.of(settings, layout, flange_width)
        if on_its_side:
            view = view.on_its_side()

    geometry: SizedGeometry | SizedPlan
    if view is None or view.plan.radius is not None:
        geometry = _sized_geometry(settings, layout, flange_width, on_its_side)
        cage, core_order = first_cage, [0]
    else:
        geometry, core_order = _sized_plan(settings, view, cages)
        cage = _cage_table(cages, core_order)

    if view is None:
        hoop_spacing = first_cage.spacing if first_cage else 0.0
        layers = upright_layers(settings, layout, steel_laws, hoop_spacing)
    else:
        hoop_spacings = [drawn.spacing for drawn in cages]
        layers = turned_layers(settings, view, steel_laws, hoop_spacings, core_order)

    return SectionModel(
        nominal=_nominal_values(settings, first_cage),
        geometry=geometry,
        layers=layers,
        concrete=_nominal_concrete(concrete, has_hoops=bool(cages)),
        cage=cage if concrete.confines else None,
        limits=_limits(settings.limits),
        steel_modulus=steel.modulus,
        steel_table=read_points(steel.table).hardening if steel.table else None,
        axial_trend=_axial_trend(settings),
        law=concrete.law,
        steel_laws=steel_laws,
        buckling=steel.buckling,
        method=FIBRE,
    )
