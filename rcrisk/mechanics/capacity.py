"""The section solver, which gives M_p, ductility and a status for one sample of a model.

It works in two stages. `search` follows the moment-curvature path and finds its key points, which
is nearly all the work. `Response` then reads the results off those points, and is the only stage
that is differentiated.
"""

from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import choose, fold_rows, untraced_copy
from rcrisk.geometry.regions import Regions
from rcrisk.mechanics.build import build
from rcrisk.mechanics.events import FIRST_LIMIT
from rcrisk.mechanics.implicit import Stationary, moment_at, plane_at
from rcrisk.mechanics.integration import Plane, harmless_plane
from rcrisk.mechanics.model import Method, SectionModel, Values
from rcrisk.mechanics.monotonic.path import KeyPoints, follow
from rcrisk.mechanics.monotonic.state import KeyPoint
from rcrisk.mechanics.section import Bars, Section, moment_across

STATUSES = ("ok", "axial_overload", "invalid_input", "not_converged")
# What can end a curve. With `axial`, the section can bend no further and still carry its load.
LIMITS = ("concrete", "steel", "buckling", "axial")
OK, AXIAL_OVERLOAD, INVALID_INPUT, NOT_CONVERGED = range(len(STATUSES))
# The fields of Capacity that are 0 if the curve has no first yield.
YIELD_OUTPUTS = ("M_yield", "curvature_yield", "ductility", "usable_ductility")
# The `last_event` that marks an invalid sample. No real event has this number.
_NO_PATH = np.iinfo(np.int32).min // 2


class Capacity(NamedTuple):
    """The results of one sample, with moments in kNm and curvatures in 1/m.

    Unless `status` is 0 (ok), the moments, curvatures, ductilities and strains at the ultimate
    point are all 0, with zero gradients. The yield values and the ductilities are also 0 where the
    curve has no first yield.
    """

    M_p: Array  # the largest moment of the curve
    curvature_peak: Array  # at that moment
    M_yield: Array  # at first yield, of the extreme bar or of the concrete
    curvature_yield: Array
    M_ultimate: Array  # at the first limit
    curvature_ultimate: Array
    ductility: Array  # the ultimate curvature divided by that at first yield
    concrete_strain: Array  # at the ultimate point, at the first core's most compressed fibre
    steel_strain: Array  # at the ultimate point, in the extreme bar; tension is positive
    f_cc: Array  # the peak stress of the core that comes nearest to its limit, in MPa
    eps_cc: Array  # that core's strain at f_cc
    eps_cu: Array  # that core's strain limit
    limit: Array  # an index into LIMITS
    status: Array  # an index into STATUSES
    law_continued: Array  # whether a concrete law was used beyond its range, or capped
    hardening_cut: Array  # f_su is below f_y, or eps_su is not past the plateau
    curvature_usable: Array  # where the strength is lost, or else the ultimate curvature
    usable_ductility: Array  # `curvature_usable` divided by the curvature at first yield
    M_across_peak: Array  # at M_p, the moment about the axis normal to the neutral axis
    M_across_ultimate: Array  # the same at the ultimate point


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
        """Return the fields of `capacity` that a simulation needs."""
        return SampleResult._make(getattr(capacity, name) for name in SampleResult._fields)


# The fields of Capacity that vary smoothly with the inputs.
QUANTITIES = tuple(
    name
    for name in Capacity._fields
    if name not in ("limit", "status", "law_continued", "hardening_cut")
)


@jax.jit
def search(model: SectionModel, values: Values, wanted: Array | bool = True) -> KeyPoints:
    """Follow one sample's moment-curvature path, and return its key points in N and mm.

    No path is followed if the sample is not `wanted`, is invalid, or has an axial tension beyond
    what its bars can carry. Only this function decides validity, which `is_valid` reads from the
    result. It is never differentiated.
    """
    built = build(*lax.stop_gradient((model, values)))
    section, bars = built.section, built.section.bars
    # Tension is negative, so the largest of the layers' limits is the first that is reached.
    first_limit = section.limits.strain[section.core_count :][: len(bars.area)].max()

    def add_layer(force: Array, layer: Bars) -> Array:
        return force + layer.area * layer.steel.stress(layer.lag * first_limit)

    pure_tension = fold_rows(add_layer, jnp.zeros_like(first_limit), bars)
    has_path = wanted & built.valid & (section.axial > pure_tension * (1 - 1e-5))
    outcome = follow(section, has_path)
    return outcome._replace(last_event=jnp.where(built.valid, outcome.last_event, _NO_PATH))


def is_valid(outcome: KeyPoints) -> Array:
    """Return whether `search` found the sample physically possible, with usable material laws.

    Validity is read from the search's `outcome` and never recomputed. Another engine rounds
    differently and could disagree, and would then report an invalid sample as an axial overload.
    """
    return outcome.last_event != _NO_PATH


class PointOfSection(NamedTuple):
    """The arguments of `plane_at` and `moment_at`, which make a key point differentiable."""

    stationary: Stationary
    by_gradients: bool
    section: Section
    point: KeyPoint


def _governing_core(section: Section, ultimate: KeyPoint) -> tuple[Array, ...]:
    """Return f_cc in MPa, eps_cc and eps_cu of the core that is nearest to its strain limit.

    The cores are compared at the `ultimate` point. An unconfined section gives its cover's values.
    """
    depths = section.limits.depth[: section.core_count]
    limits = section.limits.strain[: section.core_count]
    curve = section.zones[-1].curve
    if not section.zones[-1].has_rows:
        return curve.peak_stress, curve.peak_strain, limits[0]
    shares = ultimate.plane.strain(depths) / limits
    rows = np.arange(len(shares), dtype=np.int32)
    first_with_most = jnp.where(shares == shares.max(), rows, len(rows) - 1).min()
    governs = rows == first_with_most
    columns = curve.peak_stress, curve.peak_strain, limits
    return tuple(jnp.where(governs, column, 0.0).sum() for column in columns)


def limit_kind(section: Section, event: Array) -> Array:
    """Return the index into LIMITS (concrete, steel or buckling) of the strain limit `event`.

    `event` is a row of `event_table`. That has a limit for each core, then for each layer in
    tension, and then for each layer in buckling.
    """
    past_cores = event - FIRST_LIMIT - section.core_count
    buckles = past_cores >= len(section.bars.area)
    return jnp.where(past_cores < 0, 0, 1 + buckles.astype(event.dtype))


class Response:
    """One sample's results, read off the key points that `search` found.

    Its attributes include every field of Capacity. They are differentiable in `model` and `values`,
    and each property is computed only if it is asked for. Moments include the model factor.
    """

    def __init__(
        self, model: SectionModel, values: Values, outcome: KeyPoints, by_gradients: bool = False
    ) -> None:
        """Build the sample again, now with derivatives, and work out its status.

        `by_gradients` chooses how the derivatives are found, as `implicit.py` explains.
        """
        built = build(model, values)
        self._outcome = outcome
        self._by_gradients = by_gradients
        self._section = built.section
        self._to_knm = 1e-6 * built.model_factor
        self._last = PointOfSection(
            "curvature", self._by_gradients, built.section, outcome.ultimate
        )
        self._first = PointOfSection(None, self._by_gradients, built.section, outcome.first_yield)

        # An axial load that is eccentric to the bars can keep the moment negative all along the
        # curve.
        bends = (self._peak.point.moment > 0) | (model.limits.any_sense > 0)
        status = jnp.where((outcome.ultimate.curvature > 0) & bends, OK, AXIAL_OVERLOAD)
        valid = is_valid(outcome)
        status = jnp.where(outcome.converged, status, NOT_CONVERGED)
        self.status = jnp.where(valid, status, INVALID_INPUT)
        self._ok = self.status == OK

        self.law_continued = built.law_continued
        self.hardening_cut = built.hardening_cut
        self.f_cc, self.eps_cc, self.eps_cu = _governing_core(built.section, outcome.ultimate)

    def _reported(self, moment: Array, exists: Array) -> Array:
        """Return a `moment` in N mm as kNm with the model factor applied, or 0 unless it `exists`.

        It is masked first, since a moment that is not finite would spoil the factor's gradient.
        """
        return self._to_knm * jnp.where(exists, moment, 0.0)

    @property
    def _peak(self) -> PointOfSection:
        """The key point of the largest moment, M_p."""
        return PointOfSection("moment", self._by_gradients, self._section, self._outcome.peak)

    @cached_property
    def _yields(self) -> Array:
        """Whether the sample is solved, and its curve has a first yield."""
        return self._ok & (self._outcome.first_yield.curvature > 0)

    @cached_property
    def _ultimate(self) -> Plane:
        """The strain plane at the ultimate point, or zero strain if the sample has no result."""
        return choose(self._ok, plane_at(*self._last), Plane(0.0, 0.0))  # type: ignore[arg-type]

    @property
    def M_p(self) -> Array:
        """The largest moment, in kNm."""
        return self._reported(moment_at(*self._peak), exists=self._ok)

    @property
    def curvature_peak(self) -> Array:
        """The curvature at M_p, in 1/m."""
        return jnp.where(self._ok, 1e3 * plane_at(*self._peak).curvature, 0.0)

    @property
    def M_yield(self) -> Array:
        """The moment at first yield, in kNm."""
        return self._reported(moment_at(*self._first), exists=self._yields)

    @cached_property
    def curvature_yield(self) -> Array:
        """The curvature at first yield, in 1/m."""
        return jnp.where(self._yields, 1e3 * plane_at(*self._first).curvature, 0.0)

    @property
    def M_ultimate(self) -> Array:
        """The moment at the ultimate point, in kNm."""
        return self._reported(moment_at(*self._last), exists=self._ok)

    @property
    def neutral_axis_yield(self) -> Array:
        """The neutral axis's depth at first yield in mm, or 0 if there is no first yield."""
        plane = plane_at(*self._first)
        curvature = jnp.where(self._yields, plane.curvature, 1.0)
        return jnp.where(self._yields, plane.top_strain / curvature, 0.0)

    @property
    def tension_peak(self) -> Array:
        """The force with which the bars pull on a joint at M_p, in kN, times the model factor.

        Bars in the third of the depth next to the compression face are left out. They may be
        stretched, as a slab's are in sagging, but the concrete beside them balances that force
        before it reaches the middle of the joint.
        """
        plane = choose(self._ok, plane_at(*self._peak), Plane(0.0, 0.0))  # type: ignore[arg-type]

        def add_layer(tension: Array, layer: Bars) -> Array:
            pulls_on_joint = layer.depth > self._section.height / 3
            return tension - jnp.where(pulls_on_joint, jnp.minimum(layer.force(plane), 0.0), 0.0)

        tension = fold_rows(add_layer, jnp.zeros_like(self._to_knm), self._section.bars)
        return 1e3 * self._to_knm * tension

    def _moment_across(self, point: PointOfSection) -> Array:
        """Return the moment in kNm about the axis normal to the neutral axis, at `point`.

        It is positive with compression on the right, and 0 if the section is symmetric about that
        axis.
        """
        if self._section.bars.across is None:
            return jnp.zeros_like(self._to_knm)
        harmless = harmless_plane(self._section.height)
        moment = moment_across(self._section, choose(self._ok, plane_at(*point), harmless))
        return self._reported(moment, exists=self._ok)

    @property
    def M_across_peak(self) -> Array:
        """The moment in kNm about the axis normal to the neutral axis, at M_p."""
        return self._moment_across(self._peak)

    @property
    def M_across_ultimate(self) -> Array:
        """The moment in kNm about the axis normal to the neutral axis, at the ultimate point."""
        return self._moment_across(self._last)

    @property
    def curvature_ultimate(self) -> Array:
        """The curvature at the ultimate point, in 1/m."""
        return 1e3 * self._ultimate.curvature

    @cached_property
    def curvature_usable(self) -> Array:
        """The curvature in 1/m at the loss of strength, or else at the ultimate point.

        The strength is lost where the moment first falls to `section.retained` (by default 80 %) of
        the largest so far.
        """
        section, outcome = self._section, self._outcome
        # The moment that marks the loss moves with the peak before it, and the point follows.
        level = section.retained * moment_at(
            "moment", self._by_gradients, section, outcome.peak_before
        )
        usable = plane_at(
            "curvature", self._by_gradients, section, outcome.usable._replace(moment=level)
        )
        return jnp.where(self._ok, 1e3 * usable.curvature, 0.0)

    def _over_yield(self, curvature: Array) -> Array:
        """Return a curvature divided by that at first yield, or 0 if there is no first yield."""
        return self._yields * curvature / jnp.where(self._yields, self.curvature_yield, 1.0)

    @property
    def ductility(self) -> Array:
        """The curvature ductility: the ultimate curvature / the curvature at first yield."""
        return self._over_yield(self.curvature_ultimate)

    @property
    def usable_ductility(self) -> Array:
        """The curvature ductility up to the loss of strength, or to the end if none is lost."""
        return self._over_yield(self.curvature_usable)

    @property
    def concrete_strain(self) -> Array:
        """The strain at the ultimate point in the most compressed fibre of any core."""
        return self._ultimate.strain(jnp.min(self._section.zones[-1].regions[0].top))

    @property
    def steel_strain(self) -> Array:
        """The strain at the ultimate point in the extreme bar, positive in tension."""
        return -self._ultimate.strain(self._section.bars.depth[0])

    @property
    def limit(self) -> Array:
        """The index into LIMITS of what ended the curve.

        It is `axial` if the curvature of a compressed section turned back before a strain limit.
        """
        last = self._outcome.last_event
        turned_back = (self._outcome.ultimate.event != last) & (self._section.axial > 0)
        return jnp.where(turned_back, LIMITS.index("axial"), limit_kind(self._section, last))


def around_cores(outline: Regions, cores: Regions) -> Regions:
    """Return the regions of the cover: the section's `outline`, with a hole for each of `cores`."""
    return *outline, *(core.hole() for core in cores)


FIBRE = Method("fiber", around_cores, Response, has_curve=True)


def report(
    model: SectionModel, values: Values, outcome: KeyPoints, by_gradients: bool = False
) -> Capacity:
    """Return a sample's Capacity, from the key points `outcome` that `search` found for it.

    `by_gradients` chooses how its derivatives are found, as `implicit.py` explains.
    """
    response = model.method.response(model, values, outcome, by_gradients)
    return Capacity._make(getattr(response, name) for name in Capacity._fields)


def solve(model: SectionModel, values: Values, wanted: Array) -> tuple[Capacity, KeyPoints]:
    """Solve one sample, and return its results and the key points of its moment-curvature path.

    `values` replace nominal variables by name. If `wanted` is false the work is skipped, and the
    results are meaningless.
    """
    outcome = search(model, values, wanted)
    return report(model, values, outcome), outcome


def stresses(model: SectionModel, strain: Array, values: Values | None = None) -> dict[str, Array]:
    """Return the `cover`, `core` and `steel` stresses at a strain, in MPa.

    Compression is positive. The steel is that of the extreme tension bar. It is a pure function, as
    `capacity` is.
    """
    section = build(*untraced_copy((model, values or {}))).section
    return {
        "cover": section.cover.stress(strain),
        "core": section.core.stress(strain),
        "steel": jax.tree.map(lambda leaf: leaf[0], section.bars.steel).stress(strain),
    }
