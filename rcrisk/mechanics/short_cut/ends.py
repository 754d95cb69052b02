"""First yield and the ultimate point, each from a guess at its plane."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import Real, choose, map_rows
from rcrisk.mechanics.equilibrium import PathPoint
from rcrisk.mechanics.events import FREE
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.model import Values
from rcrisk.mechanics.monotonic.state import CONCRETE_YIELD, Step, Threshold, Thresholds
from rcrisk.mechanics.section import Section
from rcrisk.mechanics.short_cut.roots import LAST_STEP, point_near

_MOST_TRIES = 3
# About a bar at its limit the force can be nearly level past a kink, and the root far beyond it.
_LAST_STEP_AT_A_BAR = 2e-5


class Regression(NamedTuple):
    """A quantity as a linear function of a sample's variables."""

    intercept: Real
    slopes: dict[str, Real]

    def at(self, values: Values) -> Array:
        return sum((slope * values[name] for name, slope in self.slopes.items()), self.intercept)


class PlaneGuess(NamedTuple):
    """A guess at one point of any sample's path. Curvature is in 1/mm, and depth in mm."""

    log_curvature: Regression
    axis_depth: Regression

    def at(self, values: Values) -> Plane:
        curvature = jnp.exp(self.log_curvature.at(values))
        return Plane(curvature * self.axis_depth.at(values), curvature)


def _nearest_yield(thresholds: Thresholds, plane: Plane) -> Threshold:
    """The extreme bar's yield, or the concrete's if the plane is nearer to that."""
    zero = jnp.zeros_like(plane.top_strain)
    share = plane.top_strain / CONCRETE_YIELD
    concrete = Threshold(share, zero, zero + CONCRETE_YIELD, np.int32(FREE))
    steel = thresholds.first_yield(plane)
    return choose(steel.share > share, steel, concrete)


def _reach(section: Section, thresholds: Thresholds, guess: Plane, is_yield: Array) -> Step:
    """The point at the threshold that is nearest to `guess`.

    If that point turns out to be past another threshold, the other one is tried in its place.
    """

    def nearest(plane: Plane) -> Threshold:
        def as_arrays(threshold: Threshold) -> Threshold:
            return jax.tree.map(jnp.asarray, threshold)

        return lax.cond(
            is_yield,
            lambda: as_arrays(_nearest_yield(thresholds, plane)),
            lambda: as_arrays(thresholds.nearest_limit(plane)),
        )

    def attempt(state: tuple[Array, PathPoint, Threshold]) -> tuple[Array, PathPoint, Threshold]:
        tries, point, aim = state
        guess, at_a_bars_limit = point.curvature / aim.share, ~is_yield & (aim.strain < 0)
        last_step = jnp.where(at_a_bars_limit, _LAST_STEP_AT_A_BAR, LAST_STEP).astype(guess.dtype)
        point = point_near(section, aim.depth, aim.strain, guess, last_step)
        following = nearest(point.plane)
        balanced = point.balanced & ~following.passed
        return tries + 1, point._replace(balanced=balanced), following

    def unfinished(state: tuple[Array, PathPoint, Threshold]) -> Array:
        return ~state[1].balanced & (state[0] < _MOST_TRIES)

    zero = jnp.zeros_like(guess.curvature)
    start = PathPoint(*guess, zero, zero, zero, jnp.bool(False))
    _, point, reached = lax.while_loop(unfinished, attempt, (jnp.int32(0), start, nearest(guess)))
    return Step(point, reached.event)


def both_ends(
    section: Section, thresholds: Thresholds, first_yield: Plane, ultimate: Plane
) -> tuple[Step, Step]:
    """Both points, from a guess at each. One loop takes the two, which keeps the code short."""
    guesses = jax.tree.map(lambda *pair: jnp.stack(pair), first_yield, ultimate)
    table = guesses, np.array([True, False])
    found = map_rows(lambda row: _reach(section, thresholds, *row), table, loop=True)
    return jax.tree.map(lambda pair: pair[0], found), jax.tree.map(lambda pair: pair[1], found)
