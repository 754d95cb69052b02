"""The strains at which something happens to a section, numbered as rows of one table.

An event is a depth, and the strain that the plane reaches there. The table has first yield, then
the limits that end the curve, and then the kinks, at which the curve's slope can jump.
"""

import jax.numpy as jnp

from rcrisk.base.arrays import Real
from rcrisk.geometry.regions import Polygon, Region
from rcrisk.mechanics.section import Section, StrainEvents

# Two event numbers that are not rows of the table.
STRENGTH_LOSS = -2  # the loss of strength, which is fixed by its moment
NO_EVENT = -1  # a point that is at no event
# The first two rows of the table.
YIELD, FIRST_LIMIT = 0, 1


def spalling_row(section: Section) -> int:
    """Return the row of `event_table` at which the cover spalls at the compression face.

    It is the first of the kinks.
    """
    return FIRST_LIMIT + len(section.limits.depth)


def far_face_row(section: Section) -> int:
    """Return the row of `event_table` at which the cover spalls at the least compressed face."""
    return spalling_row(section) + 1


def compression_yield(section: Section) -> StrainEvents:
    """Return each layer's depth, and the plane's strain there when it yields in compression."""
    bars = section.bars
    return StrainEvents(bars.depth, bars.steel.yield_strain / bars.lag)


def _levels(region: Region) -> tuple[Real, ...]:
    """Return the depths at which a region's width can jump."""
    if isinstance(region, Polygon):
        return (region.depth,)
    return region.top, region.bottom


def kinks(section: Section) -> StrainEvents:
    """Return the events at which the moment-curvature path can have a sharp peak.

    They are the cover spalling at the edge of a region, and a bar passing a corner of its
    stress-strain curve. The first two are spalling at the top face and at the bottom face.
    """
    bars, cover = section.bars, section.zones[0]
    outline, *other_regions = cover.regions
    edges = [outline.top, outline.bottom]
    if cover.curve.drops:
        for region in other_regions:
            edges += _levels(region)
        if isinstance(outline, Polygon):
            edges += _levels(outline)
    depth = jnp.concatenate([(edge + jnp.zeros_like(section.height)).reshape(-1) for edge in edges])
    yields = compression_yield(section)
    last_in_compression = (bars.steel.buckled or bars.steel.hardening).end
    events = [
        StrainEvents(depth, cover.curve.last_strain + jnp.zeros_like(depth)),
        yields,
        StrainEvents(bars.depth, -yields.strain),
        StrainEvents(bars.depth, last_in_compression / bars.lag),
    ]
    for strain in bars.steel.corners():
        for sign in (1, -1):
            events.append(StrainEvents(bars.depth, sign * strain / bars.lag))
    return StrainEvents.join(*events)


def event_table(section: Section) -> StrainEvents:
    """Return all of a section's events: first yield, then the limits, then the kinks."""
    return StrainEvents.join(section.first_yield, section.limits, kinks(section))
