"""The one section solver: a model and sampled values in, capacities and a status out."""

from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import choose, fold_rows, unseen
from rcrisk.geometry.regions import Regions
from rcrisk.mechanics.build import build
from rcrisk.mechanics.events import FIRST_LIMIT
from rcrisk.mechanics.implicit import Stationary, moment_at, plane_at
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.model import Method, SectionModel, Values
from rcrisk.mechanics.monotonic.path import KeyPoints, follow
from rcrisk.mechanics.monotonic.state import KeyPoint
from rcrisk.mechanics.section import Bars, Section, moment_across

STATUSES = ("ok", "axial_overload", "invalid_input", "not_converged")
LIMITS = ("concrete", "steel", "buckling", "axial")
OK, AXIAL_OVERLOAD, INVALID_INPUT, NOT_CONVERGED = range(len(STATUSES))
# The fields of Capacity that rest on first yield.
YIELD_OUTPUTS = ("M_yield", "curvature_yield", "ductility", "usable_ductility")
# The last event of an invalid sample, which has no path. It is the number of no real event.
_NO_PATH = np.iinfo(np.int32).min // 2


class Capacity(NamedTuple):
    """Moments in kNm and curvatures in 1/m.

    Unless `status` is 0 they are all 0, with zero gradients. The yield values and the ductilities
    are also 0 where the curve has no first yield.
    """

    M_p: Array
    curvature_peak: Array
    M_yield: Array
    curvature_yield: Array
    M_ultimate: Array
    curvature_ultimate: Array
    ductility: Array
    concrete_strain: Array  # at the ultimate point, at the first core's most compressed fibre
    steel_strain: Array  # at the ultimate point, in the extreme bar; tension is positive
    f_cc: Array  # of the core that comes nearest to its limit
    eps_cc: Array
    eps_cu: Array
    limit: Array  # an index into LIMITS
    status: Array  # an index into STATUSES
    law_continued: Array
    hardening_cut: Array
    curvature_usable: Array  # where the strength is lost, or else the ultimate curvature
    usable_ductility: Array
    M_across_peak: Array  # the moment's other component, along the neutral axis
    M_across_ultimate: Array


class SampleResult(NamedTuple):
    """The fields of Capacity that a simulation tallies or stores."""

    M_p: Array
    M_yield: Array
    curvature_yield: Array
    M_ultimate: Array
    curvature_ultimate: Array
    ductility: Array
    usable_ductility: Array
    limit: Array
    status: Array
    law_continued: Array
    hardening_cut: Array

    @staticmethod
    def of(capacity: Capacity) -> "SampleResult":
        return SampleResult(*(getattr(capacity, name) for name in SampleResult._fields))


# The fields of Capacity that vary smoothly with the inputs.
QUANTITIES = tuple(
    name
    for name in Capacity._fields
    if name not in ("limit", "status", "law_continued", "hardening_cut")
)


@jax.jit
def search(model: SectionModel, values: Values, wanted: Array | bool = True) -> KeyPoints:
    """Find the points of interest. This is nearly all the work, and is not differentiated.

    It alone decides whether the sample is valid, which `is_valid` reads from its outcome.
    """
    built = build(*lax.stop_gradient((model, values)))
    section, bars = built.section, built.section.bars
    stretch = section.limits.strain[section.core_count :][: len(bars.area)].max()

    def with_layer(pull: Array, layer: Bars) -> Array:
        return pull + layer.area * layer.steel.stress(layer.lag * stretch)

    strongest_pull = fold_rows(with_layer, jnp.zeros_like(stretch), bars)
    outcome = follow(section, wanted & built.valid & (section.axial > strongest_pull * (1 - 1e-5)))
    return outcome._replace(last_event=jnp.where(built.valid, outcome.last_event, _NO_PATH))


def is_valid(outcome: KeyPoints) -> Array:
    """Return whether the search found that the section can exist, and that its laws are usable.

    Another program, such as XLA's beside a native search, rounds differently. If it judged the
    section again, it could take an invalid sample's missing path for an axial overload.
    """
    return outcome.last_event != _NO_PATH


# A key point, and what is stationary there.
_Fixed = tuple[Stationary, Section, KeyPoint]


def _governing_core(section: Section, end: KeyPoint) -> tuple[Array, ...]:
    """Its peak stress and strain, and its limit."""
    depth, strain = (column[: section.core_count] for column in section.limits)
    curve = section.zones[-1].curve
    if not section.zones[-1].has_rows:
        return curve.peak_stress, curve.peak_strain, strain[0]
    shares = (end.top_strain - end.curvature * depth) / strain
    rows = np.arange(len(shares), dtype=np.int32)
    chosen = rows == jnp.where(shares == shares.max(), rows, len(rows) - 1).min()
    columns = curve.peak_stress, curve.peak_strain, strain
    return tuple(jnp.where(chosen, column, 0.0).sum() for column in columns)


def limit_kind(section: Section, event: Array) -> Array:
    """The index into LIMITS of a strain limit, which is given as a row of `event_table`."""
    past_cores = event - FIRST_LIMIT - section.core_count
    buckles = past_cores >= len(section.bars.area)
    return jnp.where(past_cores < 0, 0, 1 + buckles.astype(event.dtype))


class Response:
    """The fields of Capacity at the points that `search` found.

    They are differentiable in `model` and `values`, and each is traced only when it is asked for.
    """

    def __init__(self, model: SectionModel, values: Values, outcome: KeyPoints) -> None:
        built = build(model, values)
        self._outcome, self._section = outcome, built.section
        self._to_knm = 1e-6 * built.model_factor
        self._last: _Fixed = ("curvature", built.section, outcome.ultimate)
        self._first: _Fixed = (None, built.section, outcome.first_yield)
        # A load far from the bars' own centre can need a moment of the other sense to hold it.
        bends = (self._peak[2].moment > 0) | (model.limits.any_sense > 0)
        status = jnp.where((outcome.ultimate.curvature > 0) & bends, OK, AXIAL_OVERLOAD)
        self.status = jnp.where(
            is_valid(outcome), jnp.where(outcome.converged, status, NOT_CONVERGED), INVALID_INPUT
        )
        self._ok = self.status == OK
        self.law_continued, self.hardening_cut = built.law_continued, built.hardening_cut
        self.f_cc, self.eps_cc, self.eps_cu = _governing_core(built.section, outcome.ultimate)

    @property
    def _peak(self) -> _Fixed:
        return "moment", self._section, self._outcome.peak

    @cached_property
    def _yields(self) -> Array:
        return self._ok & (self._outcome.first_yield.curvature > 0)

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
    def neutral_axis_yield(self) -> Array:
        """Its depth in mm, or 0 where there is no first yield. It is no field of Capacity."""
        plane = plane_at(*self._first)
        curvature = jnp.where(self._yields, plane.curvature, 1.0)
        return jnp.where(self._yields, plane.top_strain / curvature, 0.0)

    @property
    def tension_peak(self) -> Array:
        """The force in kN of all the bars that are stretched at M_p. It is no field of Capacity."""
        plane = choose(self._ok, plane_at(*self._peak), Plane(0.0, 0.0))  # type: ignore[arg-type]

        def with_layer(pull: Array, layer: Bars) -> Array:
            return pull - jnp.minimum(layer.force(plane), 0.0)

        pull = fold_rows(with_layer, jnp.zeros_like(self._to_knm), self._section.bars)
        return 1e3 * self._to_knm * pull

    def _across(self, point: _Fixed) -> Array:
        if self._section.bars.across is None:
            return jnp.zeros_like(self._to_knm)
        harmless = Plane(0.001, 0.003 / self._section.height)  # type: ignore[arg-type]
        moment = moment_across(self._section, choose(self._ok, plane_at(*point), harmless))
        return jnp.where(self._ok, self._to_knm * moment, 0.0)

    @property
    def M_across_peak(self) -> Array:
        return self._across(self._peak)

    @property
    def M_across_ultimate(self) -> Array:
        return self._across(self._last)

    @property
    def curvature_ultimate(self) -> Array:
        return 1e3 * self._ultimate.curvature

    @cached_property
    def curvature_usable(self) -> Array:
        section, outcome = self._section, self._outcome
        level = section.retained * moment_at("moment", section, outcome.peak_before)
        usable = plane_at("curvature", section, outcome.usable._replace(moment=level))
        return jnp.where(self._ok, 1e3 * usable.curvature, 0.0)

    def _over_yield(self, curvature: Array) -> Array:
        return self._yields * curvature / jnp.where(self._yields, self.curvature_yield, 1.0)

    @property
    def ductility(self) -> Array:
        return self._over_yield(self.curvature_ultimate)

    @property
    def usable_ductility(self) -> Array:
        return self._over_yield(self.curvature_usable)

    @property
    def concrete_strain(self) -> Array:
        return self._ultimate.strain(jnp.min(self._section.zones[-1].regions[0].top))

    @property
    def steel_strain(self) -> Array:
        return -self._ultimate.strain(self._section.bars.depth[0])

    @property
    def limit(self) -> Array:
        last = self._outcome.last_event
        turned_back = (self._outcome.ultimate.event != last) & (self._section.axial > 0)
        return jnp.where(turned_back, LIMITS.index("axial"), limit_kind(self._section, last))


def around_cores(outline: Regions, cores: Regions) -> Regions:
    return *outline, *(core.hole() for core in cores)


FIBRE = Method("fiber", around_cores, Response, has_curve=True)


def report(model: SectionModel, values: Values, outcome: KeyPoints) -> Capacity:
    points = model.method.response(model, values, outcome)
    return Capacity(*(getattr(points, name) for name in Capacity._fields))


def solve(model: SectionModel, values: Values, wanted: Array) -> tuple[Capacity, KeyPoints]:
    """The results of a sample that is not `wanted` mean nothing, and cost little."""
    outcome = search(model, values, wanted)
    return report(model, values, outcome), outcome


def stresses(model: SectionModel, strain: Array, values: Values | None = None) -> dict[str, Array]:
    """The `cover`, `core` and `steel` stresses at a strain, in MPa. Compression is positive.

    Pure, as `capacity` is. The steel is that of the extreme tension bar.
    """
    section = build(*unseen((model, values or {}))).section
    return {
        "cover": section.cover.stress(strain),
        "core": section.core.stress(strain),
        "steel": jax.tree.map(lambda leaf: leaf[0], section.bars.steel).stress(strain),
    }
