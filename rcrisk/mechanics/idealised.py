"""A section's curve as two lines: elastic through first yield, then level, with the same area.

The area needs no points of the curve. Since the laws are monotonic, it is the strain energy that
the section gains, less the work of its axial load.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from rcrisk.base.arrays import choose, fold_rows, root
from rcrisk.materials.concrete.curve import PER_MILLE
from rcrisk.materials.concrete.mander import arching
from rcrisk.materials.polynomials import horner
from rcrisk.materials.steel.law import Steel
from rcrisk.mechanics.build import build, effective_confinement
from rcrisk.mechanics.capacity import OK, Response, search
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.model import SectionModel, Values
from rcrisk.mechanics.section import Bars, Section, concrete_force


class Idealised(NamedTuple):
    """Moments in kNm and curvatures in 1/m. Nothing means anything unless it `exists`."""

    exists: Array
    M_first: Array
    curvature_first: Array
    neutral_axis: Array  # its depth at first yield
    M_yield: Array
    curvature_yield: Array
    M_ultimate: Array
    curvature_ultimate: Array
    top_strain: Array  # there
    curvature_usable: Array
    limit: Array
    # Of the core nearest to the compression face: TBDY's alpha_se and omega_we, and its limit.
    alpha: Array
    omega: Array
    concrete_limit: Array


def _steel_energy(steel: Steel, strain: Array) -> Array:
    """Of steel that neither buckles nor is a table."""
    size, (_, per_strain, terms) = jnp.abs(strain), steel.hardening
    elastic, t = jnp.minimum(size, steel.yield_strain), steel.hardening.position(size)
    hardened = t * t * horner([term / (n + 2) for n, term in enumerate(terms)], t) / per_strain
    beyond = sum(terms) * jnp.maximum(size - steel.hardening.end, 0.0)
    return steel.modulus * elastic * (size - elastic / 2) + hardened + beyond


def _work(section: Section, plane: Plane) -> Array:
    """The integral of the moment over the curvature, in N, up to a constant."""

    def with_layer(total: Array, layer: Bars) -> Array:
        strain = layer.lag * plane.strain(layer.depth)
        return total + layer.area / layer.lag * _steel_energy(layer.steel, strain)

    zones = tuple(zone.with_curve(zone.curve.energy()) for zone in section.zones)
    concrete = concrete_force(section._replace(zones=zones), plane) / PER_MILLE
    return fold_rows(
        with_layer, concrete - section.axial * plane.strain(section.centroid), section.bars
    )


@jax.jit
def idealise(model: SectionModel, values: Values) -> Idealised:
    """Up to the curve's first limit."""
    built, points = build(model, values), search(model, values)
    got, section = Response(model, values, points), built.section
    exists = (got.status == OK) & (got.M_yield > 0) & (got.ductility > 1)
    harmless = Plane(0.001, 0.003 / section.height)  # type: ignore[arg-type]
    first, last = (
        choose(exists, Plane(point.top_strain, point.curvature), harmless)
        for point in (points.first_yield, points.ultimate)
    )
    moment = jnp.where(exists, points.first_yield.moment, 1.0)
    area = moment * first.curvature / 2 + _work(section, last) - _work(section, first)
    stiffness = moment / first.curvature
    knee = 2 * area / stiffness / (last.curvature + root(last.curvature**2 - 2 * area / stiffness))
    knee = jnp.minimum(knee, last.curvature)
    alpha = omega = jnp.zeros_like(knee)
    if (cage := built.cage) is not None:
        f = values["strength_factor"] * values["f_c"]
        both = arching(cage, clear=False), effective_confinement(cage, f)
        alpha, omega = (own.reshape(-1)[0] for own in both)
    return Idealised(
        exists & (knee > 0),
        got.M_yield,
        got.curvature_yield,
        first.top_strain / first.curvature,
        got.M_yield * knee / first.curvature,
        1e3 * knee,
        got.M_ultimate,
        got.curvature_ultimate,
        last.top_strain,
        got.curvature_usable,
        got.limit,
        alpha,
        omega,
        section.limits.strain[0],
    )
