"""The bilinear idealisation of a moment-curvature curve, with the same area under it.

It is elastic through first yield, and then level. The area needs no points of the curve: since the
laws have no unloading, it equals the strain energy gained, less the work of the axial load.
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
from rcrisk.mechanics.integration import Plane, harmless_plane
from rcrisk.mechanics.model import SectionModel, Values
from rcrisk.mechanics.section import Bars, Section, concrete_force


class Idealised(NamedTuple):
    """A sample's bilinear moment-curvature curve, with moments in kNm and curvatures in 1/m."""

    exists: Array  # if not, the other fields mean nothing
    M_first: Array  # at first yield
    curvature_first: Array
    neutral_axis: Array  # its depth at first yield, in mm
    M_yield: Array  # the effective yield moment, at the corner of the two lines
    curvature_yield: Array
    M_p: Array  # the peak of the real curve
    M_ultimate: Array  # of the real curve
    curvature_ultimate: Array
    top_strain: Array  # at the ultimate point
    curvature_usable: Array  # at the loss of strength, or else at the ultimate point
    limit: Array  # an index into LIMITS
    # Of the core nearest to the compression face: TBDY's alpha_se and omega_we, and its limit.
    alpha: Array
    omega: Array
    concrete_limit: Array


def _steel_energy(steel: Steel, strain: Array) -> Array:
    """Return a steel's strain energy density in MPa: the area under its curve up to `strain`.

    Buckling and tabulated hardening are ignored, so `steel` must have neither.
    """
    magnitude = jnp.abs(strain)
    hardening = steel.hardening
    elastic_strain = jnp.minimum(magnitude, steel.yield_strain)
    # The stress above f_y is a polynomial in t, which runs from 0 to 1 over the hardening branch.
    t = hardening.position(magnitude)
    t_squared = t * t
    integrated_terms = [term / (index + 2) for index, term in enumerate(hardening.terms)]
    while_hardening = t_squared * horner(integrated_terms, t) / hardening.per_strain
    after_hardening = sum(hardening.terms) * jnp.maximum(magnitude - hardening.end, 0.0)
    elastic_plastic = steel.modulus * elastic_strain * (magnitude - elastic_strain / 2)
    return elastic_plastic + while_hardening + after_hardening


def _work(section: Section, plane: Plane) -> Array:
    """Return the area under the moment-curvature curve up to `plane`, in N, plus a constant.

    It is the strain energy per unit length, less the axial load times the centroid's strain. Only
    the difference between two planes on the path has a meaning.
    """

    def add_layer(total: Array, layer: Bars) -> Array:
        strain = layer.lag * plane.strain(layer.depth)
        return total + layer.area / layer.lag * _steel_energy(layer.steel, strain)

    # Under curves that give energy in place of stress, the concrete's force is its strain energy.
    zones = tuple(zone.with_curve(zone.curve.energy()) for zone in section.zones)
    concrete_energy = concrete_force(section._replace(zones=zones), plane) / PER_MILLE
    axial_work = section.axial * plane.strain(section.centroid)
    return fold_rows(add_layer, concrete_energy - axial_work, section.bars)


@jax.jit
def idealise(model: SectionModel, values: Values) -> Idealised:
    """Return the equal-area bilinear curve of one sample, up to its first limit.

    `values` replace nominal variables by name. For a confined section they must include `f_c` and
    `strength_factor`.
    """
    built = build(model, values)
    section = built.section
    points = search(model, values)
    response = Response(model, values, points)
    exists = (response.status == OK) & (response.M_yield > 0) & (response.ductility > 1)
    harmless = harmless_plane(section.height)
    first = choose(exists, points.first_yield.plane, harmless)
    last = choose(exists, points.ultimate.plane, harmless)

    # The real curve is taken as straight up to first yield.
    first_moment = jnp.where(exists, points.first_yield.moment, 1.0)
    area = first_moment * first.curvature / 2 + _work(section, last) - _work(section, first)
    stiffness = first_moment / first.curvature
    # The curvature at the knee is the lesser root of: area = stiffness knee (last - knee / 2).
    knee = 2 * area / stiffness / (last.curvature + root(last.curvature**2 - 2 * area / stiffness))
    knee = jnp.minimum(knee, last.curvature)

    alpha = omega = jnp.zeros_like(knee)
    if built.cage is not None:
        f = values["strength_factor"] * values["f_c"]
        alpha_of_cores = arching(built.cage, clear=False)
        omega_of_cores = effective_confinement(built.cage, f)
        alpha = alpha_of_cores.reshape(-1)[0]
        omega = omega_of_cores.reshape(-1)[0]
    return Idealised(
        exists=exists & (knee > 0),
        M_first=response.M_yield,
        curvature_first=response.curvature_yield,
        neutral_axis=first.top_strain / first.curvature,
        M_yield=response.M_yield * knee / first.curvature,
        curvature_yield=1e3 * knee,
        M_p=response.M_p,
        M_ultimate=response.M_ultimate,
        curvature_ultimate=response.curvature_ultimate,
        top_strain=last.top_strain,
        curvature_usable=response.curvature_usable,
        limit=response.limit,
        alpha=alpha,
        omega=omega,
        concrete_limit=section.limits.strain[0],
    )
