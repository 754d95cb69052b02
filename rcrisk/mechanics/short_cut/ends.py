"""Finds first yield and the ultimate point directly, from a guess at the strain plane of each."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.base.arrays import Real, choose, map_rows
from rcrisk.mechanics.equilibrium import PathPoint
from rcrisk.mechanics.events import NO_EVENT
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.model import Values
from rcrisk.mechanics.monotonic.state import CONCRETE_YIELD, Step, Threshold, Thresholds
from rcrisk.mechanics.section import Section
from rcrisk.mechanics.short_cut.roots import LAST_STEP, point_near, unsolved_point

_MOST_TRIES = 3
# The tighter tolerance on the curvature at a bar's limit in tension. There the force can be nearly
# constant past a kink, with the root far beyond it.
_LAST_STEP_AT_A_BAR = 2e-5


class Regression(NamedTuple):
    """A linear regression of one quantity on a sample's variables, with the slopes by name."""

    intercept: Real
    slopes: dict[str, Real]

    def at(self, values: Values) -> Array:
        """Return the regression's prediction for the sample with these `values`."""
        total = self.intercept
        for name, slope in self.slopes.items():
            total = total + slope * values[name]
        return total


class PlaneGuess(NamedTuple):
    """Regressions that predict a sample's strain plane at first yield, or at its ultimate point."""

    log_curvature: Regression  # ln of the curvature in 1/mm
    axis_depth: Regression  # the depth of the neutral axis, in mm

    def at(self, values: Values) -> Plane:
        """Return the predicted strain plane for the sample with these `values`."""
        curvature = jnp.exp(self.log_curvature.at(values))
        return Plane(curvature * self.axis_depth.at(values), curvature)


def _nearest_yield(thresholds: Thresholds, plane: Plane) -> Threshold:
    """Return the first yield that `plane` is nearer to: the extreme bar's, or the concrete's.

    The concrete counts as yielding at a top strain of CONCRETE_YIELD.
    """
    zero = jnp.zeros_like(plane.top_strain)
    share = plane.top_strain / CONCRETE_YIELD
    concrete = Threshold(
        share=share, depth=zero, strain=zero + CONCRETE_YIELD, event=np.int32(NO_EVENT)
    )
    steel = thresholds.first_yield(plane)
    return choose(steel.share > share, steel, concrete)


class _Search(NamedTuple):
    """The state of the search for first yield or for the ultimate point."""

    tries: Array
    point: PathPoint  # the last that was found, or the guess
    threshold: Threshold  # the nearest to that point


def _reach(section: Section, thresholds: Thresholds, guess: Plane, is_yield: Array) -> Step:
    """Solve for first yield if `is_yield`, and else for the first strain limit, from `guess`.

    The threshold nearest to `guess` is tried first. If its solution is past another threshold, that
    one is tried instead. The point returned is not `balanced` if every try fails.
    """

    def as_arrays(threshold: Threshold) -> Threshold:
        return jax.tree.map(jnp.asarray, threshold)

    def nearest(plane: Plane) -> Threshold:
        """Return the nearest threshold of the kind that is sought."""
        return lax.cond(
            is_yield,
            lambda: as_arrays(_nearest_yield(thresholds, plane)),
            lambda: as_arrays(thresholds.nearest_limit(plane)),
        )

    def tried(search: _Search) -> _Search:
        """Solve for the nearest threshold. The point counts only if it has passed no other."""
        aim = search.threshold
        curvature = search.point.curvature / aim.share  # were the neutral axis to stay
        at_a_bars_limit = ~is_yield & (aim.strain < 0)
        last_step = jnp.where(at_a_bars_limit, _LAST_STEP_AT_A_BAR, LAST_STEP)
        last_step = last_step.astype(curvature.dtype)
        point = point_near(section, aim.depth, aim.strain, curvature, last_step)
        threshold = nearest(point.plane)
        point = point._replace(balanced=point.balanced & ~threshold.passed)
        return _Search(tries=search.tries + 1, point=point, threshold=threshold)

    def unfinished(search: _Search) -> Array:
        return ~search.point.balanced & (search.tries < _MOST_TRIES)

    zero = jnp.zeros_like(guess.curvature)
    start = unsolved_point(guess, zero)
    search = lax.while_loop(unfinished, tried, _Search(jnp.int32(0), start, nearest(guess)))
    return Step(search.point, search.threshold.event)


def both_ends(
    section: Section, thresholds: Thresholds, first_yield: Plane, ultimate: Plane
) -> tuple[Step, Step]:
    """Solve for first yield and the ultimate point, and return each with its event.

    `first_yield` and `ultimate` are the guesses at their strain planes. One loop solves both, which
    keeps the compiled code short.
    """

    def reach(row: tuple[Plane, Array]) -> Step:
        guess, is_yield = row
        return _reach(section, thresholds, guess, is_yield)

    guesses = jax.tree.map(lambda *pair: jnp.stack(pair), first_yield, ultimate)
    ends = map_rows(reach, (guesses, np.array([True, False])), loop=True)
    return jax.tree.map(lambda pair: pair[0], ends), jax.tree.map(lambda pair: pair[1], ends)
