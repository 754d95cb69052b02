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

CONCRETE_YIELD = 0.002


class KeyPoint(NamedTuple):
    """A point of the path, and the row of `event_table` that fixes it."""

    top_strain: Array
    curvature: Array
    moment: Array
    event: Array


class Step(NamedTuple):
    point: PathPoint
    event: Array


class RejectedPeak(NamedTuple):
    """A rejected point that would be a record. No later step may pass over it."""

    top_strain: Array
    moment: Array


class PathState(NamedTuple):
    """Until the path ends, FIRST_LIMIT is the event of every limit."""

    here: Step
    rejected: Step  # the last step that was rejected
    rejected_peak: RejectedPeak
    first_yield: KeyPoint
    peak: KeyPoint
    ultimate: KeyPoint
    usable: KeyPoint  # where the strength was lost; until then its curvature is 0
    peak_before: KeyPoint  # the peak until then
    yielded: Array
    last_failed: Array  # the last trial missed its root
    active: Array
    trials: Array

    @property
    def pending(self) -> Array:
        """Whether the rejected step is still to be reached."""
        return self.rejected.point.top_strain > self.here.point.top_strain

    def on_path(self, point: PathPoint) -> Array:
        slack = 1 - 10 * tolerance(point.curvature)
        return point.balanced & (point.curvature >= slack * self.ultimate.curvature)


def tolerance(like: Array) -> float:
    """How much of a peak's height may be left unfound."""
    return 1e-6 if like.dtype == jnp.float64 else 3e-5


def fold_tolerance(like: Array) -> float:
    """The same for the curvature. The moment falls steeply there, so the place matters too."""
    return 1e-9 if like.dtype == jnp.float64 else 1e-6


def strain_tolerance(like: Array) -> float:
    """A kink is visited on both sides, this relative strain away from it."""
    return tolerance(like) / 10


class Threshold(NamedTuple):
    """First yield or a limit, and the share of its strain that a plane has reached."""

    share: Array
    depth: Array
    strain: Array
    event: Real

    @property
    def passed(self) -> Array:
        return self.share > 1 + strain_tolerance(self.share)

    @property
    def reached(self) -> Array:
        return self.share > 1 - 2 * strain_tolerance(self.share)


class Thresholds(NamedTuple):
    """The rows of `event_table` before the kinks, and where each layer yields in compression."""

    events: StrainEvents
    per_strain: Array
    compression_yield: StrainEvents
    extreme_bar: StrainEvents  # its limit in tension

    @staticmethod
    def of(section: Section) -> "Thresholds":
        events = StrainEvents.join(section.first_yield, section.limits)
        extreme_bar = StrainEvents(*(column[section.core_count] for column in section.limits))
        return Thresholds(events, 1 / events.strain, compression_yield(section), extreme_bar)

    def _event(self, plane: Plane, row: int) -> Threshold:
        depth, strain = (column[row] for column in self.events)
        return Threshold(plane.strain(depth) * self.per_strain[row], depth, strain, np.int32(row))

    def nearest_limit(self, plane: Plane) -> Threshold:
        def nearer(best: Threshold, row: tuple[StrainEvents, Array, Array]) -> Threshold:
            (depth, strain), per_strain, event = row
            threshold = Threshold(plane.strain(depth) * per_strain, depth, strain, event)
            return choose(threshold.share > best.share, threshold, best)

        table = self.events, self.per_strain, np.arange(len(self.per_strain), dtype=np.int32)
        others = jax.tree.map(lambda column: column[FIRST_LIMIT + 1 :], table)
        return fold_rows(nearer, self._event(plane, FIRST_LIMIT), others)

    def first_yield(self, plane: Plane) -> Threshold:
        """That of the extreme bar. Landing just past it gives the slopes of the next step."""
        first = self._event(plane, YIELD)
        return first._replace(strain=first.strain * (1 + strain_tolerance(first.strain) / 2))

    def or_yield(self, limit: Threshold, plane: Plane, yielded: Array) -> Threshold:
        """First yield, if it is still to come and is nearer than the nearest `limit`."""
        first, limit = self.first_yield(plane), limit._replace(event=np.int32(FIRST_LIMIT))
        return choose(~yielded & (first.share > limit.share), first, limit)

    def nearest(self, plane: Plane, yielded: Array) -> Threshold:
        return self.or_yield(self.nearest_limit(plane), plane, yielded)
