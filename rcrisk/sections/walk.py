"""What a walk along the moment-curvature path knows, and the events that it looks out for."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.arrays import Real, choose, fold_rows
from rcrisk.sections.equilibrium import Point
from rcrisk.sections.fibres import Marks, Section
from rcrisk.sections.marks import FIRST_LIMIT, YIELD, squashing
from rcrisk.sections.regions import Plane

CONCRETE_YIELD = 0.002


class Found(NamedTuple):
    """A point of the path, and the row of `mark_table` that fixes it."""

    top_strain: Array
    curvature: Array
    moment: Array
    mark: Array


class Stop(NamedTuple):
    point: Point
    mark: Array


class Glimpse(NamedTuple):
    """A refused point that would be a record. No later step may pass over it."""

    top_strain: Array
    moment: Array


class Walk(NamedTuple):
    """Until the walk ends, FIRST_LIMIT is the mark of every limit."""

    here: Stop
    ahead: Stop  # the last step that was refused
    glimpse: Glimpse
    first_yield: Found
    peak: Found
    ultimate: Found
    usable: Found  # where the strength was lost; until then its curvature is 0
    peak_before: Found  # the peak until then
    yielded: Array
    stumbled: Array  # the last trial missed its root
    active: Array
    trials: Array

    @property
    def pending(self) -> Array:
        """Whether the refused step is still to be reached."""
        return self.ahead.point.top_strain > self.here.point.top_strain

    def on_path(self, point: Point) -> Array:
        slack = 1 - 10 * tolerance(point.curvature)
        return point.balanced & (point.curvature >= slack * self.ultimate.curvature)


def tolerance(like: Array) -> float:
    """How much of a crest's height may be left unfound."""
    return 1e-6 if like.dtype == jnp.float64 else 3e-5


def hair(like: Array) -> float:
    """A kink is visited on both sides, this relative strain away from it."""
    return tolerance(like) / 10


class Event(NamedTuple):
    """First yield or a limit, and the share of its strain that a plane has reached."""

    share: Array
    depth: Array
    strain: Array
    mark: Real

    @property
    def passed(self) -> Array:
        return self.share > 1 + hair(self.share)

    @property
    def reached(self) -> Array:
        return self.share > 1 - 2 * hair(self.share)


class Events(NamedTuple):
    """The rows of `mark_table` before the kinks, and where each layer yields in compression."""

    marks: Marks
    per_strain: Array
    squashing: Marks

    @staticmethod
    def of(section: Section) -> "Events":
        marks = Marks.join(section.first_yield, section.limits)
        return Events(marks, 1 / marks.strain, squashing(section))

    def _event(self, plane: Plane, row: int) -> Event:
        depth, strain = (column[row] for column in self.marks)
        return Event(plane.strain(depth) * self.per_strain[row], depth, strain, np.int32(row))

    def nearest_limit(self, plane: Plane) -> Event:
        def nearer(best: Event, row: tuple[Marks, Array, Array]) -> Event:
            (depth, strain), per_strain, mark = row
            event = Event(plane.strain(depth) * per_strain, depth, strain, mark)
            return choose(event.share > best.share, event, best)

        table = self.marks, self.per_strain, np.arange(len(self.per_strain), dtype=np.int32)
        others = jax.tree.map(lambda column: column[FIRST_LIMIT + 1 :], table)
        return fold_rows(nearer, self._event(plane, FIRST_LIMIT), others)

    def or_yield(self, limit: Event, plane: Plane, yielded: Array) -> Event:
        """First yield, if it is still to come and is nearer than the nearest `limit`."""
        first = self._event(plane, YIELD)
        # Landing just past yield gives the slopes that the next step will have.
        first = first._replace(strain=first.strain * (1 + hair(first.strain) / 2))
        limit = limit._replace(mark=np.int32(FIRST_LIMIT))
        return choose(~yielded & (first.share > limit.share), first, limit)

    def nearest(self, plane: Plane, yielded: Array) -> Event:
        return self.or_yield(self.nearest_limit(plane), plane, yielded)
