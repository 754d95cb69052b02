"""A section as fibres and as tables of stress, for a program that integrates no polynomials."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Real, map_rows
from rcrisk.materials.concrete.curve import Curve
from rcrisk.materials.steel.law import Steel
from rcrisk.mechanics.build import build
from rcrisk.mechanics.cyclic.fibres import CyclicLaws, Fibres
from rcrisk.mechanics.model import SectionModel

_ALONG = np.linspace(0, 1, 17)[1:] * (1 - 1e-7)  # each piece


class Tabulated(NamedTuple):
    """The strains of a table are in no order, and may repeat."""

    fibres: Fibres
    concrete: tuple[tuple[Real, Real], ...]  # for each zone, strains and stresses
    steel: tuple[Real, Real]  # with a row for each layer


def _concrete(curve: Curve) -> tuple[Array, Array]:
    zero = jnp.zeros_like(curve.last_strain)
    edges = jnp.stack([*(zero + piece.start for piece in curve.pieces), 2 * curve.last_strain])
    edges = jnp.concatenate([edges[:-1], edges.max()[None]])
    strains = (edges[:-1, None] + jnp.diff(edges)[:, None] * _ALONG.astype(zero.dtype)).ravel()
    return strains, curve.stress(strains)


def _steel(steel: Steel) -> tuple[Array, Array]:
    branches = steel.hardening, steel.buckled or steel.hardening
    corners = jnp.stack([steel.yield_strain, *(own.start for own in branches), *steel.corners()])
    along = (own.start + _ALONG.astype(corners.dtype) / own.per_strain for own in branches)
    sizes = jnp.concatenate([corners, *along])
    strains = jnp.concatenate([-sizes, sizes])
    return strains, steel.stress(strains)


def tabulate(laws: CyclicLaws, model: SectionModel) -> Tabulated:
    section = build(model, {}).section
    concrete = tuple(
        map_rows(_concrete, zone.curve, loop=True) if zone.has_rows else _concrete(zone.curve)
        for zone in section.zones
    )
    fibres = Fibres.of(section, laws, model.nominal["f_c"])
    return Tabulated(fibres, concrete, map_rows(_steel, section.bars.steel))
