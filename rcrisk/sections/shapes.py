"""Each shape's concrete as regions of cover and of core."""

from typing import NamedTuple

from rcrisk.arrays import Real
from rcrisk.sections.model import Detail
from rcrisk.sections.regions import Disc, Region, Strip


class Size(NamedTuple):
    """A wall's length is its height here; a circle has its diameter in both."""

    width: Real
    height: Real
    cover: Real


def outline(shape: str, size: Size, detail: Detail) -> tuple[Region, ...]:
    """The gross section."""
    if shape == "circle":
        return (Disc(0.0, size.height),)
    web = Strip(0.0, size.height, size.width)
    if shape != "tee":
        return (web,)
    top = detail.slab_below * (size.height - detail.slab_thickness)
    return web, Strip(top, top + detail.slab_thickness, detail.overhang)


def centroid(regions: tuple[Region, ...]) -> Real:
    return sum(r.area * (r.top + r.bottom) / 2 for r in regions) / sum(r.area for r in regions)


def hoop_sides(shape: str, size: Size, detail: Detail) -> tuple[Real, Real]:
    """The core's width and height between hoop centre lines."""
    inset = 2 * size.cover + detail.hoop_diameter
    return size.width - inset, detail.boundary_length if shape == "wall" else size.height - inset


def cores(shape: str, size: Size, detail: Detail, outside_hoops: bool) -> tuple[Region, ...]:
    """The confined regions, the one at the compression face first."""
    grown = detail.hoop_diameter if outside_hoops else 0.0
    width, height = (side + grown for side in hoop_sides(shape, size, detail))
    top = size.cover + (detail.hoop_diameter - grown) / 2
    if shape == "circle":
        return (Disc(top, top + height),)
    first = Strip(top, top + height, width)
    if shape != "wall":
        return (first,)
    return first, Strip(size.height - first.bottom, size.height - top, width)
