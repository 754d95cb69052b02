"""The state of the moment-curvature path, and the thresholds that it must land on."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Real, choose, fold_rows
from rcrisk.mechanics.equilibrium import PathPoint
from rcrisk.mechanics.events import FIRST_LIMIT, YIELD, compression_yield
from rcrisk.mechanics.integration import Plane
from rcrisk.mechanics.section import Section, StrainEvents

# The top strain that counts as first yield, if the extreme bar has not yielded before it.
CONCRETE_YIELD = 0.002


class KeyPoint(NamedTuple):
    """A point of the moment-curvature path, in N and mm, with the event that defines it."""

    top_strain: Array
    curvature: Array
    moment: Array
    event: Array  # a row of `event_table`, NO_EVENT or STRENGTH_LOSS

    @staticmethod
    def at(point: PathPoint, event: Array) -> "KeyPoint":
        """Return `point` as a key point that `event` defines, without its slopes."""
        return KeyPoint(point.top_strain, point.curvature, point.moment, event)

    @property
    def plane(self) -> Plane:
        """The strain profile at this point."""
        return Plane(self.top_strain, self.curvature)


class Step(NamedTuple):
    """The point at which a step ends, and the event that it aimed at, or NO_EVENT."""

    point: PathPoint
    event: Array


class RejectedPeak(NamedTuple):
    """A rejected point whose moment would be the largest so far. No later step may jump over it."""

    top_strain: Array
    moment: Array


class PathState(NamedTuple):
    """The state that the loop along the moment-curvature path carries from trial to trial.

    `peak` and `ultimate` have the largest moment and curvature so far, which are called the
    records. Until the path ends, a point at any limit has the event FIRST_LIMIT.
    """

    here: Step  # the last step that was accepted
    rejected: Step  # the last step that was rejected
    rejected_peak: RejectedPeak
    first_yield: KeyPoint
    peak: KeyPoint
    ultimate: KeyPoint
    usable: KeyPoint  # where the strength was lost; until then its curvature is 0
    peak_before: KeyPoint  # the peak from which that loss is measured
    yielded: Array  # whether first yield has been reached
    last_failed: Array  # whether the last trial failed to find equilibrium
    active: Array  # whether the path has yet to end
    trials: Array  # how many have been made

    @property
    def pending(self) -> Array:
        """Whether the end of the last rejected step still lies ahead of the current point."""
        return self.rejected.point.top_strain > self.here.point.top_strain

    def on_path(self, point: PathPoint) -> Array:
        """Return whether `point` is in equilibrium, at no less than the largest curvature so far.

        So it is false for a point in a snap-back.
        """
        slack = 1 - 10 * tolerance(point.curvature)
        return point.balanced & (point.curvature >= slack * self.ultimate.curvature)


def tolerance(like: Array) -> float:
    """Return the solver's relative tolerance on a peak, in the float precision of array `like`."""
    return 1e-6 if like.dtype == jnp.float64 else 3e-5


def fold_tolerance(like: Array) -> float:
    """Return the relative tolerance on the largest curvature that a section's curve reaches.

    `like` is any array in the solver's precision, float32 or float64.

    The tolerance is tighter than for the moment. Where the curvature turns back the moment falls
    steeply, so the peak's position matters too.
    """
    return 1e-9 if like.dtype == jnp.float64 else 1e-6


def strain_tolerance(like: Array) -> float:
    """Return the relative tolerance on an event's strain, for the precision of the array `like`.

    The path visits each side of a kink at this relative distance from it.
    """
    return tolerance(like) / 10


class Threshold(NamedTuple):
    """First yield or a strain limit, and how near to it a given strain plane is."""

    share: Array  # the plane's strain at `depth`, divided by `strain`
    depth: Array
    strain: Array
    event: Real  # its row of `event_table`

    @property
    def passed(self) -> Array:
        """Whether the plane is beyond this threshold by more than the tolerance."""
        return self.share > 1 + strain_tolerance(self.share)

    @property
    def reached(self) -> Array:
        """Whether the plane is at this threshold, within the tolerance, or beyond it."""
        return self.share > 1 - 2 * strain_tolerance(self.share)


class Thresholds(NamedTuple):
    """The strains that the path must not step over: first yield, and the limits that end it."""

    events: StrainEvents  # the rows of `event_table` before the kinks
    per_strain: Array  # 1 over each event's strain
    compression_yield: StrainEvents  # where each layer of bars yields in compression
    extreme_bar: StrainEvents  # the strain limit of the extreme tension bar

    @staticmethod
    def of(section: Section) -> "Thresholds":
        """Return the thresholds of one sample."""
        events = StrainEvents.join(section.first_yield, section.limits)
        row = section.core_count  # the layers' limits follow those of the cores
        extreme_bar = StrainEvents(section.limits.depth[row], section.limits.strain[row])
        return Thresholds(
            events=events,
            per_strain=1 / events.strain,
            compression_yield=compression_yield(section),
            extreme_bar=extreme_bar,
        )

    def _event(self, plane: Plane, row: int) -> Threshold:
        """Return the threshold in `row`, with the fraction of its strain that `plane` reaches."""
        depth, strain = self.events.depth[row], self.events.strain[row]
        share = plane.strain(depth) * self.per_strain[row]
        return Threshold(share=share, depth=depth, strain=strain, event=np.int32(row))

    def nearest_limit(self, plane: Plane) -> Threshold:
        """Return the strain limit of which `plane` has reached the largest fraction."""

        def nearer(best: Threshold, row: tuple[StrainEvents, Array, Array]) -> Threshold:
            (depth, strain), per_strain, event = row
            threshold = Threshold(plane.strain(depth) * per_strain, depth, strain, event)
            return choose(threshold.share > best.share, threshold, best)

        table = self.events, self.per_strain, np.arange(len(self.per_strain), dtype=np.int32)
        others = jax.tree.map(lambda column: column[FIRST_LIMIT + 1 :], table)
        return fold_rows(nearer, self._event(plane, FIRST_LIMIT), others)

    def first_yield(self, plane: Plane) -> Threshold:
        """Return the threshold at which the extreme bar yields, with its strain raised slightly.

        A step that lands just past yield has the post-yield slopes, which the next step needs.
        """
        first = self._event(plane, YIELD)
        return first._replace(strain=first.strain * (1 + strain_tolerance(first.strain) / 2))

    def or_yield(self, limit: Threshold, plane: Plane, yielded: Array) -> Threshold:
        """Return `limit`, or first yield if `plane` is nearer to that and `yielded` is false."""
        first = self.first_yield(plane)
        limit = limit._replace(event=np.int32(FIRST_LIMIT))
        return choose(~yielded & (first.share > limit.share), first, limit)

    def nearest(self, plane: Plane, yielded: Array) -> Threshold:
        """Return the limit that `plane` is nearest to, counting first yield unless `yielded`."""
        return self.or_yield(self.nearest_limit(plane), plane, yielded)
