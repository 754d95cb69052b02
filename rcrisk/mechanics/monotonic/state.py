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
    """A point of the path, and the row of `event_table` that fixes it."""

    top_strain: Array
    curvature: Array
    moment: Array
    event: Array

    @staticmethod
    def at(point: PathPoint, event: Array) -> "KeyPoint":
        """Return a point of the path without its slopes."""
        return KeyPoint(point.top_strain, point.curvature, point.moment, event)

    @property
    def plane(self) -> Plane:
        """Its strain profile."""
        return Plane(self.top_strain, self.curvature)


class Step(NamedTuple):
    """The point at which a step ends, and the event that it aimed at, or FREE."""

    point: PathPoint
    event: Array


class RejectedPeak(NamedTuple):
    """A rejected point that would be a record. No later step may pass over it."""

    top_strain: Array
    moment: Array


class PathState(NamedTuple):
    """All that the loop carries from one trial to the next.

    The largest moment and curvature so far are the "records": those of `peak` and of `ultimate`.
    Until the path ends, FIRST_LIMIT is the event of every limit.
    """

    here: Step  # the last step that was accepted
    rejected: Step  # the last step that was rejected
    rejected_peak: RejectedPeak
    first_yield: KeyPoint
    peak: KeyPoint
    ultimate: KeyPoint
    usable: KeyPoint  # where the strength was lost; until then its curvature is 0
    peak_before: KeyPoint  # the peak until then
    yielded: Array  # first yield is behind
    last_failed: Array  # the last trial missed its root
    active: Array  # the path has not ended
    trials: Array  # how many have been made

    @property
    def pending(self) -> Array:
        """Whether the rejected step is still to be reached."""
        return self.rejected.point.top_strain > self.here.point.top_strain

    def on_path(self, point: PathPoint) -> Array:
        """Return whether a point carries the load, and lies in no snap-back of the curvature."""
        slack = 1 - 10 * tolerance(point.curvature)
        return point.balanced & (point.curvature >= slack * self.ultimate.curvature)


def tolerance(like: Array) -> float:
    """Return the share of a peak's height that may be left unfound, in the precision of `like`."""
    return 1e-6 if like.dtype == jnp.float64 else 3e-5


def fold_tolerance(like: Array) -> float:
    """Return the share of the curvature's peak that may be left unfound.

    It is smaller than the moment's, since the moment falls steeply there and the place matters too.
    """
    return 1e-9 if like.dtype == jnp.float64 else 1e-6


def strain_tolerance(like: Array) -> float:
    """Return the share of its strain by which a kink is missed, when it is visited on each side."""
    return tolerance(like) / 10


class Threshold(NamedTuple):
    """First yield or a limit, and the share of its strain that a plane has reached."""

    share: Array
    depth: Array
    strain: Array
    event: Real

    @property
    def passed(self) -> Array:
        """Whether the plane is beyond it, by more than the tolerance."""
        return self.share > 1 + strain_tolerance(self.share)

    @property
    def reached(self) -> Array:
        """Whether the plane is at it, within the tolerance, or beyond it."""
        return self.share > 1 - 2 * strain_tolerance(self.share)


class Thresholds(NamedTuple):
    """The rows of `event_table` before the kinks, and where each layer yields in compression."""

    events: StrainEvents
    per_strain: Array  # 1 over each event's strain
    compression_yield: StrainEvents
    extreme_bar: StrainEvents  # its limit in tension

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
        """Return one row of the table, with the share of it that a plane has reached."""
        depth, strain = self.events.depth[row], self.events.strain[row]
        share = plane.strain(depth) * self.per_strain[row]
        return Threshold(share=share, depth=depth, strain=strain, event=np.int32(row))

    def nearest_limit(self, plane: Plane) -> Threshold:
        """Return the limit of which a plane has reached the largest share."""

        def nearer(best: Threshold, row: tuple[StrainEvents, Array, Array]) -> Threshold:
            (depth, strain), per_strain, event = row
            threshold = Threshold(plane.strain(depth) * per_strain, depth, strain, event)
            return choose(threshold.share > best.share, threshold, best)

        table = self.events, self.per_strain, np.arange(len(self.per_strain), dtype=np.int32)
        others = jax.tree.map(lambda column: column[FIRST_LIMIT + 1 :], table)
        return fold_rows(nearer, self._event(plane, FIRST_LIMIT), others)

    def first_yield(self, plane: Plane) -> Threshold:
        """Return the extreme bar's yield, with a strain that is just past it.

        A step that lands there has the slopes that the next step needs.
        """
        first = self._event(plane, YIELD)
        return first._replace(strain=first.strain * (1 + strain_tolerance(first.strain) / 2))

    def or_yield(self, limit: Threshold, plane: Plane, yielded: Array) -> Threshold:
        """Return `limit`, or first yield if that is still to come and is nearer."""
        first = self.first_yield(plane)
        limit = limit._replace(event=np.int32(FIRST_LIMIT))
        return choose(~yielded & (first.share > limit.share), first, limit)

    def nearest(self, plane: Plane, yielded: Array) -> Threshold:
        """Return the nearest of the limits and of a first yield that is still to come."""
        return self.or_yield(self.nearest_limit(plane), plane, yielded)
