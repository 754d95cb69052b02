"""One sample of a section model, turned into the laws and regions that the solver integrates."""

from dataclasses import replace
from functools import partial, reduce
from operator import and_
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Flag, Real, T, choose, map_rows
from rcrisk.codes import tbdy2018
from rcrisk.geometry.regions import Disc, Polygon, Voids, centroid
from rcrisk.materials.concrete.law import Cage, Fitted
from rcrisk.materials.concrete.mander import arching
from rcrisk.materials.polynomials import Rule
from rcrisk.materials.steel.buckling import with_buckling
from rcrisk.materials.steel.law import BarProperties, bar_steel
from rcrisk.mechanics.model import Displacing, Geometry, Place, SectionModel, SizedPlan, Values
from rcrisk.mechanics.section import Bars, Section, StrainEvents, Zone


class Built(NamedTuple):
    section: Section
    model_factor: Array
    valid: Array  # if false, `section` only stands in
    law_continued: Flag
    hardening_cut: Array  # f_su below f_y, or eps_su not past the plateau
    rules: list[Rule]
    cage: Cage | None  # as it is in this sample


def completed(model: SectionModel, values: Values) -> dict[str, Real]:
    """Every variable. Unless it is given, f_su keeps its nominal ratio to f_y."""
    unknown = sorted(set(values) - set(model.nominal))
    if unknown:
        raise ValueError(f"this section has no {unknown[0]!r}; it has {', '.join(model.nominal)}")
    full = {**model.nominal, **values}
    if "f_su" not in values:
        full["f_su"] = model.nominal["f_su"] * (full["f_y"] / model.nominal["f_y"])
    return full


def _geometry(model: SectionModel, values: Values) -> Geometry:
    sized = model.geometry
    geometry = sized.at({name: values[name] - model.nominal[name] for name in sized.rates})
    if isinstance(sized, SizedPlan):
        return geometry
    # The compression face is at 0 by definition, which spares the inner loop some work.
    first, *others = geometry.outline
    return geometry._replace(outline=(first._replace(top=0.0), *others))


def _spacing(model: SectionModel, cage: Cage, values: Values) -> Real:
    """A polygon's cages all depart from their spacings in the same proportion."""
    if isinstance(model.geometry, SizedPlan):
        return cage.spacing * (values["hoop_spacing"] / model.nominal["hoop_spacing"])
    return values["hoop_spacing"]


def _physical(model: SectionModel, values: Values) -> Array:
    """Whether such a section can exist."""
    may_be_zero = ("cover", *model.law.coefficients)
    checks = [jnp.isfinite(value) for value in values.values()]
    checks += [
        value >= 0 if name in may_be_zero else value > 0
        for name, value in values.items()
        if name != "axial"
    ]
    if model.cage is not None:
        checks.append(jnp.all(_spacing(model, model.cage, values) > model.cage.hoop_diameter))
    return reduce(and_, [*checks, *(gap > 0 for gap in _geometry(model, values).clearances)])


def effective_confinement(cage: Cage, f: Real) -> Real:
    """TBDY's omega_we."""
    return arching(cage, clear=False) * jnp.minimum(cage.rho_x, cage.rho_y) * cage.f_yw / f


def _collapse_strain(cage: Cage | None, f: Real) -> Real:
    if cage is None:
        return tbdy2018.UNCONFINED_COLLAPSE_STRAIN
    return tbdy2018.collapse_strain(effective_confinement(cage, f), cage.circular)


def _sampled_cage(model: SectionModel, cage: Cage, values: Values, geometry: Geometry) -> Cage:
    core = geometry.cores[0]
    width, height = geometry.cage_sides or (core.width, core.bottom - core.top)
    nothing = jnp.zeros_like(width)
    return replace(
        cage,
        width=width,
        height=height,
        spacing=_spacing(model, cage, values),
        steel_area=cage.steel_area * values["bar_area"],
        f_yw=values["f_yw"] + nothing,
        eps_su=values["eps_su"] + nothing,
    )


def _concrete(
    model: SectionModel, values: Values, geometry: Geometry
) -> tuple[list[Zone], StrainEvents, list[Fitted], Cage | None]:
    """The zones, the concrete's limits, what the law gave, and the cage that it was given."""
    law, cage, f = model.law, model.cage, values["strength_factor"] * values["f_c"]
    concrete = model.concrete._replace(
        f=f,
        f_cover=values["cover_strength_factor"] * f,
        coefficients={**model.concrete.coefficients}
        | {name: values[name] for name in law.coefficients if name in values},
    )
    curves = [law.cover(concrete)]
    zones = [Zone(curves[0].curve, geometry.outline)]
    if cage is not None and law.core is not None:
        cores, cage = geometry.cores, _sampled_cage(model, cage, values, geometry)
        if isinstance(cores[0], Polygon):
            curves.append(map_rows(partial(law.core, concrete), cage, loop=True))
        else:
            curves.append(law.core(concrete, cage))
            if law.core_outside_hoops:
                cores = tuple(core.grown(cage.hoop_diameter / 2) for core in cores)
        cover = model.method.cover(geometry.outline, cores)
        zones = [Zone(curves[0].curve, cover), Zone(curves[1].curve, cores)]

    limits, share = model.limits, model.limits.collapse_share
    strain = jnp.where(share > 0, share * _collapse_strain(cage, f), zones[-1].curve.last_strain)
    strain = jnp.where(limits.concrete_strain > 0, limits.concrete_strain, strain)
    crushing = StrainEvents(zones[-1].regions[0].top, strain)
    crushing = choose(limits.top_strain > 0, StrainEvents(0.0, limits.top_strain), crushing)  # type: ignore[arg-type]
    return zones, jax.tree.map(lambda leaf: leaf.reshape(-1), crushing), curves, cage


def _with_voids(zones: list[Zone], bars: Bars, displacing: Displacing) -> list[Zone]:
    """Each zone less the bars that lie in it."""
    across = jnp.zeros_like(bars.depth) if bars.across is None else bars.across

    def less(zone: Zone, inside: Array) -> Zone:
        voids = Voids.of(bars.depth, across, jnp.where(inside, bars.area, 0.0), displacing.diameter)
        whole = Voids(*(jnp.broadcast_to(column, inside.shape) for column in voids))
        return zone._replace(regions=(*zone.regions, whole))

    cover, *cores = zones
    if not cores:
        return [less(cover, displacing.diameter > 0)]
    inside = displacing.core >= 0
    if cores[0].has_rows:
        inside = displacing.core == np.arange(len(cores[0].regions[0].depth))[:, None]
    return [less(cover, displacing.core < 0), less(cores[0], inside)]


def _bar_places(model: SectionModel, values: Values, geometry: Geometry) -> Place:
    layers, nominal = model.layers, model.nominal
    if layers.placing is None:
        taller = geometry.outline[0].bottom - model.outline[0].bottom
        thicker = values["cover"] - nominal["cover"]
        return Place(layers.depth + layers.per_height * taller + layers.per_cover * thicker, None)
    depth, across = layers.depth, layers.placing.across
    for name, rate in layers.placing.rates.items():
        change = values[name] - nominal[name]
        depth, across = depth + rate.depth * change, across + rate.across * change
    return Place(depth if geometry.top is None else depth - geometry.top, across)


def _bars(
    model: SectionModel, values: Values, geometry: Geometry
) -> tuple[Bars, list[StrainEvents], Array, list[Rule]]:
    """The bars, their limits, whether any lost its hardening, and their laws' rules."""
    layers, nominal = model.layers, model.nominal
    depth, across = _bar_places(model, values, geometry)
    # Every grade in the section departs from its nominal value in the same proportion.
    f_y, f_su, eps_sh, eps_su = (
        getattr(layers, name) * (values[name] / nominal[name]) for name in BarProperties._fields
    )
    hardened = f_y + layers.hardens * (f_su - f_y)
    bar = BarProperties(f_y, hardened, eps_sh, eps_su)
    steel, rules = bar_steel(
        model.steel_laws, layers.law, bar, model.steel_modulus, model.steel_table
    )
    cut = (layers.hardens > 0) & ((f_su < f_y * (1 - 1e-6)) | (eps_su <= steel.hardening.start))
    # Pantazopoulou, Moehle and Shahrooz: sin^2 alpha, with tan alpha = d / offset.
    lag = 1 / (1 + (layers.offset / depth[0]) ** 2)
    stretch = jnp.minimum(model.limits.steel_strain, model.limits.steel_share * eps_su)
    limits = [StrainEvents(depth, -stretch / lag)]
    if model.buckling:
        slenderness = layers.slenderness * values["hoop_spacing"] / nominal["hoop_spacing"]
        steel, buckles = with_buckling(steel, slenderness, layers.slenderness)
        limits.append(StrainEvents(depth, buckles))
    bars = Bars(depth, layers.area * values["bar_area"], lag, steel, across)
    return bars, limits, cut.any(), rules


@jax.jit
def build(model: SectionModel, values: Values) -> Built:
    """`values` replace nominal variables. The model's arrays set the precision."""
    dtype = jnp.asarray(model.layers.depth).dtype

    def arrays(tree: T) -> T:
        return jax.tree.map(lambda leaf: jnp.asarray(leaf, dtype), tree)

    model, values = arrays((model, completed(model, values)))
    physical = _physical(model, values)
    values = choose(physical, values, model.nominal)
    geometry = _geometry(model, values)
    height = geometry.outline[0].bottom
    zones, crushing, curves, cage = _concrete(model, values, geometry)
    bars, bar_limits, cut, rules = _bars(model, values, geometry)
    if model.layers.displacing is not None:
        zones = _with_voids(zones, bars, model.layers.displacing)
    zones, whole = arrays(zones), geometry.outline[0]
    if is_polygon := isinstance(whole, Polygon):
        zones = [zone._replace(table=zone.curve.stress_table(dtype)) for zone in zones]
    section = Section(
        zones=tuple(zones),
        bars=bars,
        height=height,
        centroid=centroid(geometry.outline),
        centroid_across=whole.centre_across if is_polygon else 0.0,
        mean_width=0.7 * height if isinstance(whole, Disc) else whole.area / height,
        axial=1e3 * values["axial"],
        first_yield=StrainEvents(bars.depth[:1], -(bars.steel.yield_strain / bars.lag)[:1]),
        limits=StrainEvents.join(crushing, *bar_limits),
        retained=1 - model.limits.strength_loss,
    )
    rules += [
        Rule(jnp.all(holds), model.law.name, words)
        for own in curves
        for words, holds in own.rules.items()
    ]
    valid = reduce(and_, (rule.holds for rule in rules), physical)
    extrapolated = curves[0].extrapolated | jnp.any(curves[-1].extrapolated)
    if curves[-1].level_after is not None:
        extrapolated |= jnp.any(crushing.strain > curves[-1].level_after)
    return Built(arrays(section), values["model_factor"], valid, extrapolated, cut, rules, cage)
