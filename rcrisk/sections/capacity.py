"""The one section solver: a model and sampled values in, capacities and a status out."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.sections.build import Built, Values, build
from rcrisk.sections.implicit import moment_at, plane_at
from rcrisk.sections.marks import FIRST_LIMIT
from rcrisk.sections.model import SectionModel
from rcrisk.sections.path import Outcome, follow

STATUSES = ("ok", "axial_overload", "invalid_input", "not_converged")
LIMITS = ("concrete", "steel", "buckling", "axial")
OK, AXIAL_OVERLOAD, INVALID_INPUT, NOT_CONVERGED = range(len(STATUSES))


class Capacity(NamedTuple):
    """Moments in kNm and curvatures in 1/m.

    Unless `status` is 0 they are all 0, with zero gradients. The yield values and `ductility` are
    also 0 where the curve has no first yield.
    """

    M_p: Array
    curvature_peak: Array
    M_yield: Array
    curvature_yield: Array
    M_ultimate: Array
    curvature_ultimate: Array
    ductility: Array
    concrete_strain: Array  # at the ultimate point, at the fibre that eps_cu applies to
    steel_strain: Array  # at the ultimate point, in the extreme bar; tension is positive
    f_cc: Array
    eps_cc: Array
    eps_cu: Array
    limit: Array  # an index into LIMITS
    status: Array  # an index into STATUSES
    law_continued: Array
    hardening_cut: Array


def search(model: SectionModel, values: Values, wanted: Array | bool = True, stragglers: Array | int = 0) -> Outcome:
    """Find the points of interest. This is nearly all the work, and is never differentiated."""
    built = build(*lax.stop_gradient((model, values)))
    section = built.section
    bars = section.bars
    stretch = section.limits.strain[1 : 1 + len(bars.area)].max()
    strongest_pull = (bars.area * bars.steel.stress(bars.lag * stretch)).sum()
    active = wanted & built.valid & (section.axial > strongest_pull * (1 - 1e-5))
    return follow(section, active, jnp.asarray(stragglers, jnp.int32))


def _limit(built: Built, outcome: Outcome) -> Array:
    layers = len(built.section.bars.area)
    reached = (outcome.last_mark - FIRST_LIMIT + layers - 1) // layers
    turned_back = (outcome.ultimate.mark != outcome.last_mark) & (built.section.axial > 0)
    return jnp.where(turned_back, LIMITS.index("axial"), reached)


def report(model: SectionModel, values: Values, outcome: Outcome) -> Capacity:
    """The capacities at the points that `search` found, differentiable in `model` and `values`."""
    built = build(model, values)
    section = built.section
    status = jnp.where(outcome.ultimate.curvature > 0, OK, AXIAL_OVERLOAD)
    status = jnp.where(outcome.converged, status, NOT_CONVERGED)
    status = jnp.where(built.valid, status, INVALID_INPUT)
    ok = status == OK
    yields = ok & (outcome.first_yield.curvature > 0) & (not model.closed_form)

    ultimate = plane_at("curvature", section, outcome.ultimate)
    last_moment = moment_at("curvature", section, outcome.ultimate)
    peak, peak_moment = ultimate, last_moment
    if not model.closed_form:
        peak = plane_at("moment", section, outcome.peak)
        peak_moment = moment_at("moment", section, outcome.peak)
    yield_curvature = plane_at(None, section, outcome.first_yield).curvature
    yield_moment = moment_at(None, section, outcome.first_yield)
    to_knm, core = 1e-6 * built.model_factor, section.zones[-1].curve
    return Capacity(
        M_p=to_knm * jnp.where(ok, peak_moment, 0.0),
        curvature_peak=jnp.where(ok, 1e3 * peak.curvature, 0.0),
        M_yield=to_knm * jnp.where(yields, yield_moment, 0.0),
        curvature_yield=jnp.where(yields, 1e3 * yield_curvature, 0.0),
        M_ultimate=to_knm * jnp.where(ok, last_moment, 0.0),
        curvature_ultimate=jnp.where(ok, 1e3 * ultimate.curvature, 0.0),
        ductility=jnp.where(yields, ultimate.curvature / jnp.where(yields, yield_curvature, 1), 0),
        concrete_strain=jnp.where(ok, ultimate.strain(section.limits.depth[0]), 0.0),
        steel_strain=jnp.where(ok, -ultimate.strain(section.bars.depth[0]), 0.0),
        f_cc=core.peak_stress,
        eps_cc=core.peak_strain,
        eps_cu=section.limits.strain[0],
        limit=_limit(built, outcome),
        status=status,
        law_continued=built.law_continued,
        hardening_cut=built.hardening_cut,
    )


def capacity(model: SectionModel, values: Values | None = None) -> Capacity:
    """Solve one section. `values` replace nominal variables by name, such as `{"f_y": 480.0}`.

    A pure function, for use under `jax.jit`, `jax.vmap` and `jax.grad`.
    """
    values = values or {}
    return report(model, values, search(model, values))


def stresses(model: SectionModel, strain: Array, values: Values | None = None) -> dict[str, Array]:
    """The `cover`, `core` and `steel` stresses at a strain, in MPa. Compression is positive.

    Pure, as `capacity` is. The steel is that of the extreme tension bar.
    """
    section = build(model, values or {}).section
    return {
        "cover": section.cover.stress(strain),
        "core": section.zones[-1].curve.stress(strain),
        "steel": jax.tree.map(lambda leaf: leaf[0], section.bars.steel).stress(strain),
    }
