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
from rcrisk.mechanics.integration import HARMLESS_STRAIN_ACROSS, HARMLESS_TOP_STRAIN, Plane
from rcrisk.mechanics.monotonic.state import KeyPoint
from rcrisk.mechanics.section import Section, resultants

# What is stationary at a point that is at no event. With None, its top strain is held.
Stationary = Literal["moment", "curvature"] | None
# A peak that misses a kink's strain by less than this share of the top strain is at it.
_AT_KINK = 3e-4
# Two conditions whose determinant is smaller than this do not fix a point.
_SINGULAR = 1e-12


def _slopes(function: Callable[[Array], T], strains: Array) -> tuple[T, T]:
    """Return a function's value, and its derivatives by both strains, stacked.

    They are taken in a loop, which keeps the code short when this is itself differentiated.
    """
    directions = np.eye(2, dtype=strains.dtype)
    values, slopes = lax.map(lambda along: jax.jvp(function, (strains,), (along,)), directions)
    return jax.tree.map(lambda twice: twice[0], values), slopes


def _fixing_event(stationary: Stationary, section: Section, point: KeyPoint) -> Array:
    """Return the event that fixes a point, as a row of `event_table`, FREE or LOSS.

    A peak that the path closed in on by halving is marked FREE, but may lie at a kink.
    """
    if stationary is None:
        return point.event
    depth, strain = lax.stop_gradient(kinks(section))
    misses = jnp.abs(point.top_strain - point.curvature * depth - strain)
    if not section.cover.drops:  # then the path is smooth where the cover ends at a face
        misses = jnp.where(np.arange(len(misses)) < 2, jnp.inf, misses)
    near = misses.min() < _AT_KINK * jnp.abs(point.top_strain)
    rows = spalling_row(section) + np.arange(len(misses), dtype=np.int32)
    nearest_kink = jnp.where(misses == misses.min(), rows, FREE).max()
    return jnp.where((point.event == FREE) & near, nearest_kink, point.event)


def _equations(
    stationary: Stationary, event: Array, section: Section, strains: Array
) -> tuple[Array, ...]:
    """Return both conditions that fix a point, up to constants, and then the moment.

    `strains` are the top strain, and the curvature times the height. Forces are divided by the
    height squared and moments by its cube, which keeps products of these equations within float32.
    """
    height = lax.stop_gradient(section.height)

    def scaled(strains: Array) -> tuple[Array, Array]:
        """Return the force less the load, and the moment."""
        force, moment = resultants(section, Plane(strains[0], strains[1] / height))
        return (force - section.axial) / height**2, moment / height**3

    table = event_table(section)
    chosen = np.arange(len(table.depth), dtype=np.int32) == event
    depth = jnp.where(chosen, table.depth, 0.0).sum()
    strain = jnp.where(chosen, table.strain, 0.0).sum()
    past_event = strains[0] - strains[1] * depth / height - strain
    if stationary is None:
        excess, moment = scaled(strains)
        return excess, past_event, moment

    (excess, moment), ((force_e, force_k), (moment_e, moment_k)) = _slopes(scaled, strains)
    # This is 0 where the curvature, or else the moment, is stationary along the path.
    slope = force_e if stationary == "curvature" else force_k * moment_e - force_e * moment_k
    is_free = event == FREE
    at_event = jnp.where(event == LOSS, moment, past_event)
    return excess, jnp.where(is_free, slope, at_event), moment


@partial(jax.jit, static_argnums=0)
def _changes(
    stationary: Stationary,
    event: Array,
    section: Section,
    plane: Plane,
    section_change: Section,
    level_change: Array,
) -> tuple[Plane, Array]:
    """Return how the plane and the moment move, so that both conditions hold as a section changes.

    `level_change` is the change of the moment that fixes a LOSS.
    """
    height = lax.stop_gradient(section.height)
    exists = plane.curvature > 0
    strains = jnp.stack(
        [
            jnp.where(exists, plane.top_strain, HARMLESS_TOP_STRAIN),
            jnp.where(exists, plane.curvature * height, HARMLESS_STRAIN_ACROSS),
        ]
    )
    equations = partial(_equations, stationary, event)
    # The Jacobian of the two conditions by the two strains is [[a, b], [c, d]].
    _, ((a, b), (c, d), (moment_e, moment_k)) = _slopes(partial(equations, section), strains)
    # How the two conditions and the moment would change if the plane stayed as it is.
    _, (first, second, moment) = jax.jvp(
        lambda changed: equations(changed, strains), (section,), (section_change,)
    )
    second = second - jnp.where(event == LOSS, level_change / height**3, 0.0)

    determinant = a * d - b * c
    # On a plateau the peak has no one place, and stays where it is.
    regular = jnp.abs(determinant) > _SINGULAR
    inverse = jnp.where(regular, 1 / jnp.where(regular, determinant, 1.0), 0.0)
    top_change = (b * second - d * first) * inverse
    turn = (c * first - a * second) * inverse
    plane_change = Plane(top_change, turn / height)
    moment_change = (moment + moment_e * top_change + moment_k * turn) * height**3
    return plane_change, moment_change


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def plane_at(stationary: Stationary, section: Section, point: KeyPoint) -> Plane:
    """Return the plane of a key point, as a differentiable function of the section."""
    return Plane(point.top_strain, point.curvature)


@plane_at.defjvp
def _plane_jvp(stationary: Stationary, primals: tuple, tangents: tuple) -> tuple[Plane, Plane]:
    """Return `plane_at` and its change."""
    section, point = primals
    section_change, point_change = tangents
    plane = plane_at(stationary, section, point)
    event = _fixing_event(stationary, section, point)
    change, _ = _changes(stationary, event, section, plane, section_change, point_change.moment)
    return plane, change


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def moment_at(stationary: Stationary, section: Section, point: KeyPoint) -> Array:
    """Return the moment of a key point in N mm, as a differentiable function of the section."""
    return point.moment


@moment_at.defjvp
def _moment_jvp(stationary: Stationary, primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    """Return `moment_at` and its change."""
    section, point = primals
    section_change, point_change = tangents
    plane = plane_at(stationary, section, point)
    # At its own peak the moment does not feel the peak move, which saves second derivatives.
    followed = None if stationary == "moment" else stationary
    event = _fixing_event(stationary, section, point)
    _, change = _changes(followed, event, section, plane, section_change, point_change.moment)
    return moment_at(stationary, section, point), change
