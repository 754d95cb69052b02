"""The strains at which something happens to a section, numbered as rows of one table."""

import jax.numpy as jnp

from rcrisk.materials.steel import E_S
from rcrisk.sections.fibres import Marks, Section

# A point that holds no mark is FREE, and one that holds its moment marks a LOSS of strength.
LOSS, FREE, YIELD, FIRST_LIMIT = -2, -1, 0, 1


def spalling_row(section: Section) -> int:
    """The first of the kinks: the cover's last strain at the compression face."""
    return FIRST_LIMIT + len(section.limits.depth)


def far_face_row(section: Section) -> int:
    """The same strain at the other face."""
    return spalling_row(section) + 1


def squashing(section: Section) -> Marks:
    """Where each layer of bars yields in compression."""
    bars = section.bars
    return Marks(bars.depth, bars.steel.f_y / E_S / bars.lag)


def kinks(section: Section) -> Marks:
    """Where the path can have a sharp crest: the cover dropping at an edge, a bar softening."""
    bars, cover = section.bars, section.zones[0]
    edges = [cover.regions[0].top, cover.regions[0].bottom]
    if cover.curve.drops:
        edges += [edge for region in cover.regions[1:] for edge in (region.top, region.bottom)]
    depth = jnp.stack([edge + jnp.zeros_like(section.height) for edge in edges])
    yields = squashing(section)
    end = (bars.steel.buckled or bars.steel.hardening).end
    return Marks.join(
        Marks(depth, cover.curve.last_strain + jnp.zeros_like(depth)),
        yields,
        Marks(bars.depth, -yields.strain),
        Marks(bars.depth, end / bars.lag),
    )


def mark_table(section: Section) -> Marks:
    """First yield, then the limits, then the kinks."""
    return Marks.join(section.first_yield, section.limits, kinks(section))
