"""Axial equilibrium in cycles: the centroid's strain that carries the load at a given curvature.

It is found by Newton's method. Each step has a bounded length, and the sign of the unbalanced
force. Once the root is bracketed, a step that would leave the bracket is replaced by bisection. So
where spalling leaves no root nearby, the search finds the next stable one, as the section would.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.base.arrays import Real, clamp
from rcrisk.mechanics.cyclic.fibres import Fibres, FibreState
from rcrisk.mechanics.integration import Plane

_MAX_TRIES = 120
# From this try on, every other one bisects, so that Newton cannot cycle between two kinks.
_PURE_NEWTON_TRIES = 6
# The cap on a step of strain starts at _FIRST_REACH, and doubles up to _LONGEST_REACH.
_FIRST_REACH = 2.5e-4
_LONGEST_REACH = 1e-3
# The last Newton step is extrapolated along the tangent without a check, so it must change the
# strain by less than this.
_LAST_STEP = 1e-4
# A bracket of strain that is narrower than this has found its root.
_NARROWEST_BRACKET = 1e-8
# Until a strain has been tried on one side of the root, that end of the bracket is at this strain.
_UNBOUNDED_STRAIN = 10


class Balanced(NamedTuple):
    """The state of a section in axial equilibrium at one curvature of a cyclic history."""

    strain: Array  # at the centroid
    moment: Array  # about the gross centroid, in N mm
    stress_share: Array  # the largest stress of any bar, divided by its f_su
    found: Array  # if not, the search is still going on or has failed


class _Search(NamedTuple):
    """The state of the search for the strain at the centroid."""

    point: Balanced  # with the strain to try next
    low: Array  # the bracket
    high: Array
    reach: Array  # the longest step that may be taken next
    tries: Array


def plane_of(fibres: Fibres, strain: Array, curvature: Array) -> Plane:
    """Return the strain plane with `strain` at the centroid, and a signed `curvature` in 1/mm."""
    return Plane(strain + curvature * fibres.centroid, curvature)


def balance(
    fibres: Fibres, state: FibreState, axial: Real, curvature: Array, guess: Array, slack: Real
) -> Balanced:
    """Return the centroid's strain and the moment at which the fibres carry the load `axial`.

    `axial` is in N, positive in compression, and `curvature` is in 1/mm. `guess` is the first
    strain tried. The search ends with one more Newton step once the unbalanced force is below
    `slack`, in N. The fibres' `state` is not changed. The result is not `found` if the search
    fails.
    """

    def resultants_at(strain: Array) -> tuple[Array, Array, Array]:
        return fibres.resultants(state, plane_of(fibres, strain, curvature))

    def tried(search: _Search) -> _Search:
        """Evaluate one strain at the centroid, narrow the bracket, and choose the next strain."""
        strain = search.point.strain
        values, slopes = jax.jvp(resultants_at, (strain,), (jnp.ones_like(strain),))
        force, moment, stress_share = values
        stiffness, moment_slope, _ = slopes
        missing = axial - force
        low = jnp.where(missing > 0, strain, search.low)
        high = jnp.where(missing > 0, search.high, strain)

        step = clamp(missing / jnp.maximum(stiffness, 1e-6), -search.reach, search.reach)
        close = (jnp.abs(missing) < slack) & (jnp.abs(step) < _LAST_STEP)
        found = close | (high - low < _NARROWEST_BRACKET)
        trusted = (search.tries < _PURE_NEWTON_TRIES) | (search.tries & 1 == 0)
        inside = trusted & (strain + step > low) & (strain + step < high)
        # A bracket wider than 1 still lacks one of its ends, and cannot be halved.
        takes_newton = close | inside | (high - low > 1)
        point = Balanced(
            strain=jnp.where(takes_newton, strain + step, (low + high) / 2),
            moment=moment + jnp.where(close, moment_slope * step, 0.0),
            stress_share=stress_share,
            found=found,
        )
        reach = jnp.minimum(2 * search.reach, _LONGEST_REACH)
        return _Search(point=point, low=low, high=high, reach=reach, tries=search.tries + 1)

    def unfinished(search: _Search) -> Array:
        return ~search.point.found & (search.tries < _MAX_TRIES)

    zero = jnp.zeros_like(guess)
    start = _Search(
        point=Balanced(strain=guess, moment=zero, stress_share=zero, found=jnp.bool(False)),
        low=zero - _UNBOUNDED_STRAIN,
        high=zero + _UNBOUNDED_STRAIN,
        reach=zero + _FIRST_REACH,
        tries=jnp.int32(0),
    )
    return lax.while_loop(unfinished, tried, start).point
