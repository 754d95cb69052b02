"""`method: stress_block`: the thesis's closed form for a confined beam (see docs/equations.md).

It is the ultimate state of a Kent-Park rectangle whose top cover is gone. Its stress block is that
law's exact integral, so the one solver finds it.
"""

from dataclasses import replace
from functools import cached_property

import jax.numpy as jnp
from jax import Array

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.layout import BOTTOM, TOP, Layout
from rcrisk.geometry.regions import Regions, Strip
from rcrisk.materials.concrete.kent_park import KENT_PARK
from rcrisk.mechanics.capacity import PointOfSection, Response, around_cores
from rcrisk.mechanics.model import Method, SectionModel


def _without_top_cover(outline: Regions, cores: Regions) -> Regions:
    """Return the regions of the cover from the top of the core down."""
    return around_cores((outline[0]._replace(top=cores[0].top),), cores)


class UltimateState(Response):
    """The response of the closed form: M_p is the moment at the first limit, and nothing yields."""

    @property
    def _peak(self) -> PointOfSection:
        return self._last

    @cached_property
    def _yields(self) -> Array:
        return jnp.zeros_like(self._ok)


CLOSED_FORM = Method("stress_block", _without_top_cover, UltimateState, has_curve=False)


def closed_form(model: SectionModel, layout: Layout) -> SectionModel:
    """Return a section's model for the closed form. Raises KeyProblem where that is not defined."""
    parts = {row.part for row in layout.rows}
    depths = {row.depth for row in layout.rows}
    has_two_layers = parts <= {TOP, BOTTOM} or len(depths) <= 2
    geometry = model.geometry.at({})
    kinds = [type(region) for region in (*geometry.outline, *geometry.cores)]
    is_upright_rectangle = kinds == [Strip, Strip] and model.layers.placing is None
    is_confined_kent_park = model.law is KENT_PARK and model.confined
    displaces = model.layers.displacing is not None
    if displaces or not (is_upright_rectangle and has_two_layers and is_confined_kent_park):
        raise KeyProblem(
            "method",
            "stress_block is defined for kent_park rectangles with hoops and two layers of "
            "bars, in sagging or hogging, that displace no concrete. "
            "Use `method: fiber`, which takes every section.",
        )
    return replace(model, method=CLOSED_FORM)


def at_design_strengths(model: SectionModel, gamma_c: float, gamma_s: float) -> SectionModel:
    """Return a model with its strengths divided by the partial factors, and with no hardening.

    The hoops' stress is divided by `gamma_c`, so that it keeps its ratio to the concrete's.
    """
    design = {name: model.nominal[name] / gamma_c for name in ("f_c", "f_yw")}
    layers = model.layers._replace(f_y=model.layers.f_y / gamma_s, hardens=0 * model.layers.hardens)
    return replace(model, nominal=model.nominal | design | {"model_factor": 1.0}, layers=layers)
