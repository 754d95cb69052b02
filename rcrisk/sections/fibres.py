"""A section as the solver sees it, and its resultants under a plane strain profile.

Inside the kernel, units are N and mm, and the compression face is on top. A batch of sections
has the samples on the last axes of every leaf.
"""

from collections.abc import Callable
from functools import partial, reduce
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from rcrisk.arrays import Real, T, always, packed, stored, summed
from rcrisk.materials.curve import Curve
from rcrisk.materials.steel import Steel
from rcrisk.sections.regions import Disc, Plane, Resultant, below_edge, on_discs

# A few layers are fastest one by one, and many as one array.
_UNROLLED_LAYERS = 5


class Zone(NamedTuple):
    """Regions that share a curve."""

    curve: Curve
    regions: tuple[Any, ...]  # all strips or all discs


class Bars(NamedTuple):
    """Layers of bars, one for each row of the arrays."""

    depth: Array
    area: Array
    lag: Array  # the bar's strain over the plane's at its level; below 1 for slab bars
    steel: Steel


class Marks(NamedTuple):
    """Events on the way to failure: the plane's strain at `depth` reaches `strain`."""

    depth: Array
    strain: Array

    @staticmethod
    def join(*parts: "Marks") -> "Marks":
        return Marks(*(jnp.concatenate(rows) for rows in zip(*parts, strict=True)))


class Section(NamedTuple):
    """Everything that fixes one moment-curvature curve."""

    zones: tuple[Zone, ...]  # the cover first
    bars: Bars
    height: Real
    centroid: Real
    axial: Real
    first_yield: Marks  # of the extreme tension bar
    limits: Marks  # concrete; each layer in tension; then each layer buckling, if it can

    @property
    def cover(self) -> Curve:
        return self.zones[0].curve

    def once(self, compute: Callable[[], T]) -> T:
        """`compute()`, with a value for each sample in every leaf, and never repeated."""
        return packed(always(self.height), self.height, compute)


def _total(parts: list[Resultant]) -> Resultant:
    forces, about_top = zip(*parts, strict=True)
    return sum(forces[1:], forces[0]), sum(about_top[1:], about_top[0])


def _concrete(zones: tuple[Zone, ...], plane: Plane, quick: bool) -> Resultant:
    if isinstance(zones[0].regions[0], Disc):
        return _total([on_discs(curve, plane, discs, quick) for curve, discs in zones])
    strips = [(curve, strip) for curve, regions in zones for strip in regions]
    tops = [below_edge(curve, plane, s.top, s.width) for curve, s in strips]

    def bottoms() -> Resultant:
        return _total([below_edge(curve, plane, s.bottom, -s.width) for curve, s in strips])

    # In plain bending every bottom edge is in tension, which halves the work.
    highest = reduce(jnp.minimum, (strip.bottom for _, strip in strips))
    return _total([*tops, stored(plane.strain(highest) > 0, bottoms)])


def _steel(bars: Bars, plane: Plane) -> Resultant:
    def of(layers: Bars) -> Resultant:
        force = layers.area * layers.steel.stress(layers.lag * plane.strain(layers.depth))
        return force, force * layers.depth

    if len(bars.area) <= _UNROLLED_LAYERS:
        return _total([of(jax.tree.map(itemgetter(i), bars)) for i in range(len(bars.area))])
    force, about_top = of(bars)
    return summed(force, force[0]), summed(about_top, force[0])


@partial(jax.jit, static_argnames="quick")
def resultants(section: Section, plane: Plane, quick: bool = False) -> tuple[Array, Array]:
    """The axial force, and the moment about the gross section's centroid.

    If `quick`, they can be differentiated only once, and only by the plane.
    """

    force, about_top = _total([_steel(section.bars, plane), _concrete(section.zones, plane, quick)])
    return force, force * section.centroid - about_top
