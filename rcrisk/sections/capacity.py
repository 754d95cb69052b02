"""The one section solver: a model and sampled values in, capacities and a status out."""

from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.arrays import choose
from rcrisk.sections.build import Values, build
from rcrisk.sections.fibres import Section
from rcrisk.sections.implicit import Crest, moment_at, plane_at
from rcrisk.sections.marks import FIRST_LIMIT
from rcrisk.sections.model import SectionModel
from rcrisk.sections.path import Outcome, follow, follow_all
from rcrisk.sections.regions import Plane
from rcrisk.sections.walk import Found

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


def _start(model: SectionModel, values: Values) -> tuple[Section, Array]:
    """The section, and whether it has a path at all."""
    built = build(*lax.stop_gradient((model, values)))
    section = built.section
    bars = section.bars
    stretch = section.limits.strain[1 : 1 + len(bars.area)].max()
    strongest_pull = (bars.area * bars.steel.stress(bars.lag * stretch)).sum()
    return section, built.valid & (section.axial > strongest_pull * (1 - 1e-5))


def search(
    models: SectionModel, values: Values, wanted: Array | bool = True, stragglers: Array | int = 0
) -> Outcome:
    """Find a batch's points of interest. This is nearly all the work, and is not differentiated."""
    sections, active = jax.vmap(_start, out_axes=-1)(models, values)
    return follow_all(sections, wanted & active, stragglers)


class Points:
    """The fields of Capacity at the points that `search` found.

    They are differentiable in `model` and `values`, and each is traced only when it is asked for.
    """

    def __init__(self, model: SectionModel, values: Values, outcome: Outcome) -> None:
        built = build(model, values)
        self._outcome, self._section, self._to_knm = (
            outcome,
            built.section,
            1e-6 * built.model_factor,
        )
        status = jnp.where(outcome.ultimate.curvature > 0, OK, AXIAL_OVERLOAD)
        self.status = jnp.where(
            built.valid, jnp.where(outcome.converged, status, NOT_CONVERGED), INVALID_INPUT
        )
        self._ok = self.status == OK
        self._yields = self._ok & (outcome.first_yield.curvature > 0) & (not model.closed_form)
        self._last: tuple[Crest, Section, Found] = ("curvature", built.section, outcome.ultimate)
        self._peak: tuple[Crest, Section, Found] = (
            self._last if model.closed_form else ("moment", built.section, outcome.peak)
        )
        self._first: tuple[Crest, Section, Found] = (None, built.section, outcome.first_yield)
        self.law_continued, self.hardening_cut = built.law_continued, built.hardening_cut
        core = built.section.zones[-1].curve
        self.f_cc, self.eps_cc, self.eps_cu = (
            core.peak_stress,
            core.peak_strain,
            built.section.limits.strain[0],
        )

    @cached_property
    def _ultimate(self) -> Plane:
        return choose(self._ok, plane_at(*self._last), Plane(0.0, 0.0))  # type: ignore[arg-type]

    @property
    def M_p(self) -> Array:
        return jnp.where(self._ok, self._to_knm * moment_at(*self._peak), 0.0)

    @property
    def curvature_peak(self) -> Array:
        return jnp.where(self._ok, 1e3 * plane_at(*self._peak).curvature, 0.0)

    @property
    def M_yield(self) -> Array:
        return jnp.where(self._yields, self._to_knm * moment_at(*self._first), 0.0)

    @cached_property
    def curvature_yield(self) -> Array:
        return jnp.where(self._yields, 1e3 * plane_at(*self._first).curvature, 0.0)

    @property
    def M_ultimate(self) -> Array:
        return jnp.where(self._ok, self._to_knm * moment_at(*self._last), 0.0)

    @property
    def curvature_ultimate(self) -> Array:
        return 1e3 * self._ultimate.curvature

    @property
    def ductility(self) -> Array:
        return (
            self._yields
            * self.curvature_ultimate
            / jnp.where(self._yields, self.curvature_yield, 1.0)
        )

    @property
    def concrete_strain(self) -> Array:
        return self._ultimate.strain(self._section.limits.depth[0])

    @property
    def steel_strain(self) -> Array:
        return -self._ultimate.strain(self._section.bars.depth[0])

    @property
    def limit(self) -> Array:
        layers, last = len(self._section.bars.area), self._outcome.last_mark
        turned_back = (self._outcome.ultimate.mark != last) & (self._section.axial > 0)
        return jnp.where(
            turned_back, LIMITS.index("axial"), (last - FIRST_LIMIT + layers - 1) // layers
        )


def report(model: SectionModel, values: Values, outcome: Outcome) -> Capacity:
    points = Points(model, values, outcome)
    return Capacity(*(getattr(points, name) for name in Capacity._fields))


def capacity(model: SectionModel, values: Values | None = None) -> Capacity:
    """Solve one section. `values` replace nominal variables by name, such as `{"f_y": 480.0}`.

    A pure function, for use under `jax.jit`, `jax.vmap` and `jax.grad`.
    """
    values = values or {}
    return report(model, values, follow(*_start(model, values)))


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
