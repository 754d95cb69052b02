"""The strain at the centroid that carries the axial load at a given curvature.

Newton's method goes the way that the missing force points, in steps of bounded length, and halves
its bracket when it has one and would leave it. So where spalling leaves no root nearby, it finds
the next stable one, as the section itself would.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.base.arrays import Real, clamp
from rcrisk.mechanics.cyclic.fibres import Fibres, FibreState
from rcrisk.mechanics.integration import Plane

_MAX_TRIES, _PURE_NEWTON_TRIES = 120, 6
# The longest step of strain grows from the first of these to the second.
_FIRST_REACH, _LONGEST_REACH = 2.5e-4, 1e-3
# The last Newton step is not tried but follows the tangent, and so it must be shorter than this.
_LAST_STEP = 1e-4
_NARROWEST = 1e-8  # bracket


class Balanced(NamedTuple):
    strain: Array  # at the centroid
    moment: Array
    stress_share: Array  # the bars' most stress over f_su
    found: Array


class _Search(NamedTuple):
    point: Balanced
    low: Array
    high: Array
    reach: Array
    tries: Array


def plane_of(fibres: Fibres, strain: Array, curvature: Array) -> Plane:
    return Plane(strain + curvature * fibres.centroid, curvature)


def balance(
    fibres: Fibres, state: FibreState, axial: Real, curvature: Array, guess: Array, slack: Real
) -> Balanced:
    """`slack` is the force that the last Newton step may still have to make up."""

    def tried(search: _Search) -> _Search:
        strain = search.point.strain
        (force, moment, share), (stiffness, turning, _) = jax.jvp(
            lambda strain: fibres.resultants(state, plane_of(fibres, strain, curvature)),
            (strain,),
            (jnp.ones_like(strain),),
        )
        missing = axial - force
        low = jnp.where(missing > 0, strain, search.low)
        high = jnp.where(missing > 0, search.high, strain)
        step = clamp(missing / jnp.maximum(stiffness, 1e-6), -search.reach, search.reach)
        close = (jnp.abs(missing) < slack) & (jnp.abs(step) < _LAST_STEP)
        found = close | (high - low < _NARROWEST)
        trusted = (search.tries < _PURE_NEWTON_TRIES) | (search.tries & 1 == 0)
        inside = trusted & (strain + step > low) & (strain + step < high)
        following = jnp.where(close | inside | (high - low > 1), strain + step, (low + high) / 2)
        point = Balanced(following, moment + jnp.where(close, turning * step, 0.0), share, found)
        reach = jnp.minimum(2 * search.reach, _LONGEST_REACH)
        return _Search(point, low, high, reach, search.tries + 1)

    zero = jnp.zeros_like(guess)
    start = Balanced(guess, zero, zero, jnp.bool(False))
    return lax.while_loop(
        lambda search: ~search.point.found & (search.tries < _MAX_TRIES),
        tried,
        _Search(start, zero - 10, zero + 10, zero + _FIRST_REACH, jnp.int32(0)),
    ).point
