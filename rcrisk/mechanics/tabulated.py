"""A section as fibres and stress-strain tables, for export to OpenSees."""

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

# Each piece of a law is tabulated at these shares of its length. The last stops just short of its
# end, where the stress may drop.
_LENGTH_SHARES = np.linspace(0, 1, 17)[1:] * (1 - 1e-7)


class Tabulated(NamedTuple):
    """A section's fibres, and its monotonic laws as tables of strain and stress in MPa.

    Compression is positive. A table's strains are not sorted, and may repeat.
    """

    fibres: Fibres
    concrete: tuple[tuple[Real, Real], ...]  # for each zone, strains and stresses
    steel: tuple[Real, Real]  # with a row for each layer


def _concrete_table(curve: Curve) -> tuple[Array, Array]:
    """Return strains along each piece of a curve, and the stresses there.

    The last piece has no end, and is followed to twice the curve's last strain.
    """
    zero = jnp.zeros_like(curve.last_strain)
    starts = [zero + piece.start for piece in curve.pieces]
    edges = jnp.stack([*starts, 2 * curve.last_strain])
    edges = jnp.concatenate([edges[:-1], edges.max()[None]])  # the last piece may start later still
    strains = (
        edges[:-1, None] + jnp.diff(edges)[:, None] * _LENGTH_SHARES.astype(zero.dtype)
    ).ravel()
    return strains, curve.stress(strains)


def _steel_table(steel: Steel) -> tuple[Array, Array]:
    """Return a table of a steel's curve in tension and compression: strains, and stresses in MPa.

    It has a point at each corner, and 16 along each hardening or buckling branch.
    """
    branches = steel.hardening, steel.buckled or steel.hardening
    starts = [branch.start for branch in branches]
    corners = jnp.stack([steel.yield_strain, *starts, *steel.corners()])
    along = [
        branch.start + _LENGTH_SHARES.astype(corners.dtype) / branch.per_strain
        for branch in branches
    ]
    magnitudes = jnp.concatenate([corners, *along])
    strains = jnp.concatenate([-magnitudes, magnitudes])
    return strains, steel.stress(strains)


def tabulate(laws: CyclicLaws, model: SectionModel) -> Tabulated:
    """Return the nominal section as fibres, with tables of its monotonic laws."""
    section = build(model, {}).section
    concrete = []
    for zone in section.zones:
        if zone.has_rows:
            concrete.append(map_rows(_concrete_table, zone.curve, loop=True))
        else:
            concrete.append(_concrete_table(zone.curve))
    return Tabulated(
        fibres=Fibres.of(section, laws, model.nominal["f_c"]),
        concrete=tuple(concrete),
        steel=map_rows(_steel_table, section.bars.steel),
    )
