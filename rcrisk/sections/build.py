"""One sample of a section model, turned into the laws and regions that the solver integrates."""

import math
from collections.abc import Mapping
from functools import reduce
from operator import and_
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from rcrisk.arrays import Real, T, choose, root
from rcrisk.materials import CONCRETE_LAWS
from rcrisk.materials.concrete import Cage, Concrete
from rcrisk.materials.mander import arching
from rcrisk.materials.steel import E_S, steel_law, with_buckling
from rcrisk.sections import shapes
from rcrisk.sections.fibres import Bars, Marks, Section, Zone
from rcrisk.sections.model import SectionModel

Values = Mapping[str, Real]


class Built(NamedTuple):
    section: Section
    model_factor: Array
    valid: Array  # if false, `section` is the nominal one and only stands in
    law_continued: Array
    hardening_cut: Array  # f_su below f_y, or eps_su not past the plateau


def _size(values: Values) -> shapes.Size:
    width, height = (values.get(name, values.get("diameter")) for name in ("width", "height"))
    return shapes.Size(width, height, values["cover"])


def completed(model: SectionModel, values: Values) -> dict[str, Real]:
    """Every variable. Unless it is given, f_su keeps its nominal ratio to f_y."""
    unknown = sorted(set(values) - set(model.nominal))
    if unknown:
        raise ValueError(f"this section has no {unknown[0]!r}; it has {', '.join(model.nominal)}")
    full = {**model.nominal, **values}
    if "f_su" not in values:
        full["f_su"] = model.nominal["f_su"] * (full["f_y"] / model.nominal["f_y"])
    return full


def _physical(model: SectionModel, values: Values) -> Array:
    """Whether such a section can exist."""
    size, detail = _size(values), model.detail
    checks = [jnp.isfinite(value) for value in values.values()]
    checks += [
        value >= 0 if name == "cover" or name.startswith("k_") else value > 0
        for name, value in values.items()
        if name != "axial"
    ]
    room = 2 * (size.cover + detail.hoop_diameter) + jnp.maximum(detail.top_bar, detail.bottom_bar)
    zones = 2 * (size.cover + detail.hoop_diameter + detail.boundary_length)
    checks += [size.width > room, size.height > jnp.maximum(room, detail.slab_thickness)]
    return reduce(and_, checks, size.height >= zones)


def _cage(model: SectionModel, values: Values) -> Cage | None:
    if not model.confined:
        return None
    detail = model.detail
    width, height = shapes.hoop_sides(model.shape, _size(values), detail)
    return Cage(
        width=width,
        height=height,
        hoop_diameter=detail.hoop_diameter,
        hoop_area=math.pi / 4 * detail.hoop_diameter**2,
        spacing=values["hoop_spacing"],
        legs_vertical=detail.legs_vertical,
        legs_horizontal=detail.legs_horizontal,
        top_gaps=detail.top_gaps,
        bottom_gaps=detail.bottom_gaps,
        side_gaps=detail.side_gaps,
        top_bar=detail.top_bar,
        bottom_bar=detail.bottom_bar,
        steel_area=detail.core_steel * values["bar_area"],
        f_yw=values["f_yw"],
        eps_su=values["eps_su"],
        spiral=detail.spiral,
        circular=model.shape == "circle",
    )


def _collapse_strain(cage: Cage | None, f: Real) -> Real:
    """TBDY 2018, 5.8.1: the concrete strain of the collapse limit state."""
    if cage is None:
        return 0.0035
    omega = arching(cage, clear=False) * jnp.minimum(cage.rho_x, cage.rho_y) * cage.f_yw / f
    return jnp.minimum(0.0035 + (0.07 if cage.circular else 0.04) * root(omega), 0.018)


def _concrete(model: SectionModel, values: Values) -> tuple[tuple[Zone, ...], Marks, Array]:
    """The zones, the concrete's limit, and whether a law was continued past its range."""
    law, detail, size = CONCRETE_LAWS[model.law], model.detail, _size(values)
    f = values["strength_factor"] * values["f_c"]
    f_cover = values["cover_strength_factor"] * f
    concrete = Concrete(f, f_cover, detail.eps_co, detail.eps_spall, values, detail.unequal)
    cover, continued = law.cover(concrete)
    gross, cage = shapes.outline(model.shape, size, detail), _cage(model, values)
    zones: tuple[Zone, ...] = (Zone(cover, gross),)
    if cage is not None and law.core is not None:
        core, core_continued = law.core(concrete, cage)
        continued |= core_continued
        confined = shapes.cores(model.shape, size, detail, law.core_outside_hoops)
        if model.closed_form:
            gross = (gross[0]._replace(top=confined[0].top),)
        holes = tuple(region.hole() for region in confined)
        zones = (Zone(cover, gross + holes), Zone(core, confined))

    given, share = model.limits.concrete_strain, model.limits.collapse_share
    strain = jnp.where(share > 0, share * _collapse_strain(cage, f), zones[-1].curve.last_strain)
    limit = Marks(jnp.asarray(zones[-1].regions[0].top), jnp.where(given > 0, given, strain))
    return zones, limit, continued


def _bars(model: SectionModel, values: Values) -> tuple[Bars, list[Marks], Array]:
    """The bars, their limits, and whether any lost its hardening."""
    layers, nominal = model.layers, model.nominal
    size, drawn = _size(values), _size(nominal)
    depth = (
        layers.depth
        + layers.per_height * (size.height - drawn.height)
        + layers.per_cover * (size.cover - drawn.cover)
    )
    # Every grade in the section departs from its nominal value in the same proportion.
    f_y, f_su, eps_sh, eps_su = (
        getattr(layers, name) * (values[name] / nominal[name])
        for name in ("f_y", "f_su", "eps_sh", "eps_su")
    )
    steel = steel_law(f_y, f_y + layers.hardens * (f_su - f_y), eps_sh, eps_su, layers.bow)
    cut = (layers.hardens > 0) & ((f_su < f_y * (1 - 1e-6)) | (eps_su <= steel.hardening.start))
    # Pantazopoulou, Moehle and Shahrooz: sin^2 alpha, with tan alpha = d / offset.
    lag = 1 / (1 + (layers.offset / depth[0]) ** 2)
    stretch = jnp.minimum(model.limits.steel_strain, model.limits.steel_share * eps_su)
    limits = [Marks(depth, -stretch / lag)]
    if model.buckling:
        slenderness = layers.slenderness * values["hoop_spacing"] / nominal["hoop_spacing"]
        steel, buckles = with_buckling(steel, slenderness, layers.slenderness)
        limits.append(Marks(depth, buckles))
    return Bars(depth, layers.area * values["bar_area"], lag, steel), limits, cut.any()


@jax.jit
def build(model: SectionModel, values: Values) -> Built:
    """`values` replace nominal variables. The model's arrays set the precision."""
    dtype = jnp.asarray(model.layers.depth).dtype

    def arrays(tree: T) -> T:
        return jax.tree.map(lambda leaf: jnp.asarray(leaf, dtype), tree)

    model, values = arrays((model, completed(model, values)))
    valid = _physical(model, values)
    values = choose(valid, values, model.nominal)
    size = _size(values)
    zones, crushing, continued = _concrete(model, values)
    bars, bar_limits, cut = _bars(model, values)
    section = Section(
        zones=zones,
        bars=bars,
        height=size.height,
        centroid=shapes.centroid(shapes.outline(model.shape, size, model.detail)),
        axial=1e3 * values["axial"],
        first_yield=Marks(bars.depth[:1], -bars.steel.f_y[:1] / E_S),
        limits=Marks.join(Marks(crushing.depth[None], crushing.strain[None]), *bar_limits),
        retained=1 - model.limits.strength_loss,
    )
    return Built(arrays(section), values["model_factor"], valid, continued, cut)
