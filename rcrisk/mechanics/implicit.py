"""Derivatives of points that were found on the path, by the implicit function theorem.

Two conditions fix a point: axial equilibrium, and a fibre at an event's strain, a zero slope at a
smooth peak, or a given moment. The rules call themselves, so derivatives of any order are right.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import T
from rcrisk.mechanics.events import FREE, LOSS, event_table, kinks, spalling_row
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.monotonic.state import KeyPoint
from rcrisk.mechanics.section import Section, resultants

# What is stationary at a point that is at no event. With None, its top strain is held.
Stationary = Literal["moment", "curvature"] | None
# A peak that misses a kink's strain by less than this share of the top strain is at it.
_AT_KINK = 3e-4


def _slopes(function: Callable[[Array], T], strains: Array) -> tuple[T, T]:
    """The function's value, and its derivatives by both strains, stacked.

    They are taken in a loop, which keeps the code short when this is itself differentiated.
    """
    directions = np.eye(2, dtype=strains.dtype)
    values, slopes = lax.map(lambda along: jax.jvp(function, (strains,), (along,)), directions)
    return jax.tree.map(lambda twice: twice[0], values), slopes


def _event(stationary: Stationary, section: Section, found: KeyPoint) -> Array:
    """What fixes a point. A peak that was closed in on by halving may lie at a kink."""
    if stationary is None:
        return found.event
    depth, strain = lax.stop_gradient(kinks(section))
    misses = jnp.abs(found.top_strain - found.curvature * depth - strain)
    if not section.cover.drops:  # then the path is smooth where the cover ends at a face
        misses = jnp.where(np.arange(len(misses)) < 2, jnp.inf, misses)
    near = misses.min() < _AT_KINK * jnp.abs(found.top_strain)
    rows = spalling_row(section) + np.arange(len(misses), dtype=np.int32)
    kink = jnp.where(misses == misses.min(), rows, FREE).max()
    return jnp.where((found.event == FREE) & near, kink, found.event)


def _equations(
    stationary: Stationary, event: Array, section: Section, strains: Array
) -> tuple[Array, ...]:
    """Both conditions, up to constants, and then the moment.

    `strains` are the top strain and the curvature times the height. The units keep products of
    these equations within float32.
    """
    height = lax.stop_gradient(section.height)

    def scaled(strains: Array) -> tuple[Array, Array]:
        force, moment = resultants(section, Plane(strains[0], strains[1] / height))
        return (force - section.axial) / height**2, moment / height**3

    table = event_table(section)
    chosen = np.arange(len(table.depth), dtype=np.int32) == event
    depth, strain = (jnp.where(chosen, column, 0.0).sum() for column in table)
    second = strains[0] - strains[1] * depth / height - strain
    if stationary is None:
        force, moment = scaled(strains)
        return force, second, moment
    (force, moment), ((force_e, force_k), (moment_e, moment_k)) = _slopes(scaled, strains)
    slope = force_e if stationary == "curvature" else force_k * moment_e - force_e * moment_k
    return force, jnp.where(event == FREE, slope, jnp.where(event == LOSS, moment, second)), moment


@partial(jax.jit, static_argnums=0)
def _changes(
    stationary: Stationary,
    event: Array,
    section: Section,
    plane: Plane,
    change: Section,
    rise: Array,
) -> tuple[Plane, Array]:
    """How the plane and the moment move, so that both conditions hold as the section changes.

    `rise` is the change of the moment that a LOSS holds.
    """
    height = lax.stop_gradient(section.height)
    # A point that does not exist gets a harmless plane.
    exists = plane.curvature > 0
    strains = jnp.stack(
        [
            jnp.where(exists, plane.top_strain, 0.001),
            jnp.where(exists, plane.curvature * height, 0.003),
        ]
    )
    equations = partial(_equations, stationary, event)
    (a, b), (c, d), (moment_e, moment_k) = _slopes(partial(equations, section), strains)[1]
    first, second, moment = jax.jvp(lambda s: equations(s, strains), (section,), (change,))[1]
    second = second - jnp.where(event == LOSS, rise / height**3, 0.0)
    determinant = a * d - b * c
    # On a plateau the peak has no one place, and stays where it is.
    regular = jnp.abs(determinant) > 1e-12
    inverse = jnp.where(regular, 1 / jnp.where(regular, determinant, 1.0), 0.0)
    stretch, turn = (b * second - d * first) * inverse, (c * first - a * second) * inverse
    return Plane(stretch, turn / height), (
        moment + moment_e * stretch + moment_k * turn
    ) * height**3


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def plane_at(stationary: Stationary, section: Section, found: KeyPoint) -> Plane:
    return Plane(found.top_strain, found.curvature)


@plane_at.defjvp
def _plane_jvp(stationary: Stationary, primals: tuple, tangents: tuple) -> tuple[Plane, Plane]:
    section, found = primals
    plane = plane_at(stationary, section, found)
    event = _event(stationary, section, found)
    return plane, _changes(stationary, event, section, plane, tangents[0], tangents[1].moment)[0]


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def moment_at(stationary: Stationary, section: Section, found: KeyPoint) -> Array:
    return found.moment


@moment_at.defjvp
def _moment_jvp(stationary: Stationary, primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    section, found = primals
    plane = plane_at(stationary, section, found)
    # At its own peak the moment does not feel the peak move, which saves second derivatives.
    held = None if stationary == "moment" else stationary
    event = _event(stationary, section, found)
    change = _changes(held, event, section, plane, tangents[0], tangents[1].moment)[1]
    return moment_at(stationary, section, found), change
