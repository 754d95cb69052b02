"""The strains at which something happens to a section, numbered as rows of one table."""

import jax.numpy as jnp

from rcrisk.base.arrays import Real
from rcrisk.geometry.regions import Polygon, Region
from rcrisk.mechanics.section import Section, StrainEvents

# A point that is at no event is FREE, and one that is fixed by its moment is a LOSS of strength.
LOSS, FREE, YIELD, FIRST_LIMIT = -2, -1, 0, 1


def spalling_row(section: Section) -> int:
    """The first of the kinks: the cover's last strain at the compression face."""
    return FIRST_LIMIT + len(section.limits.depth)


def far_face_row(section: Section) -> int:
    """The same strain at the other face."""
    return spalling_row(section) + 1


def compression_yield(section: Section) -> StrainEvents:
    """Where each layer of bars yields in compression."""
    bars = section.bars
    return StrainEvents(bars.depth, bars.steel.yield_strain / bars.lag)


def _levels(region: Region) -> tuple[Real, ...]:
    """The depths at which its width can jump."""
    return (region.depth,) if isinstance(region, Polygon) else (region.top, region.bottom)


def kinks(section: Section) -> StrainEvents:
    """Where the path can have a sharp peak: the cover dropping at an edge, a bar softening."""
    bars, cover = section.bars, section.zones[0]
    edges = [cover.regions[0].top, cover.regions[0].bottom]
    if cover.curve.drops:
        edges += [edge for region in cover.regions[1:] for edge in _levels(region)]
        edges += _levels(cover.regions[0]) if isinstance(cover.regions[0], Polygon) else ()
    depth = jnp.concatenate([(edge + jnp.zeros_like(section.height)).reshape(-1) for edge in edges])
    yields = compression_yield(section)
    end = (bars.steel.buckled or bars.steel.hardening).end
    return StrainEvents.join(
        StrainEvents(depth, cover.curve.last_strain + jnp.zeros_like(depth)),
        yields,
        StrainEvents(bars.depth, -yields.strain),
        StrainEvents(bars.depth, end / bars.lag),
        *(
            StrainEvents(bars.depth, sign * strain / bars.lag)
            for strain in bars.steel.corners()
            for sign in (1, -1)
        ),
    )


def event_table(section: Section) -> StrainEvents:
    """First yield, then the limits, then the kinks."""
    return StrainEvents.join(section.first_yield, section.limits, kinks(section))
