"""A wall bent in its plane, with a confined boundary zone at each end. Lengths are in mm.

The section stands on end: its height is the wall's length, and its width the wall's thickness.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from rcrisk.base.keys.blocks import UNSET, Block, Cover, KeyProblem, Side
from rcrisk.base.language import label
from rcrisk.geometry.layout import BarLine, BarRow, Layout, Part, pairs_along, smear_groups
from rcrisk.geometry.regions import Regions, upside_down
from rcrisk.geometry.reinforcement import Group, Groups, Hoops, require_amounts
from rcrisk.geometry.shape import Gaps, Shape, Sizes, count_bars

BOUNDARY = Part("boundary.bars", label("each boundary zone"), copies=2)
WEB = Part("web.bars", label("web"), tied=False, thin=5)


class Boundary(Block):
    """The zone at each end of a wall, whose `length` in mm is measured from that end.

    `bars` are those of one zone, and stand in two curtains.
    """

    length: Side
    bars: Groups
    hoops: Hoops | None = None

    @model_validator(mode="after")
    def _check_amounts(self) -> Self:
        """Require the zone's bars to be given by a count, an area or a ratio."""
        require_amounts(self, ("bars",), ("count", "area", "ratio"))
        return self


class Web(Block):
    """The part of a wall between its boundary zones. A spacing is that in each of two curtains."""

    bars: Groups | None = None

    @model_validator(mode="after")
    def _check_amounts(self) -> Self:
        """Require the web's bars to be given by a count, an area, a ratio or a spacing."""
        require_amounts(self, ("bars",), ("count", "area", "ratio", "spacing"))
        return self


class Wall(Shape):
    """A rectangular wall, with a `boundary` zone at each end and a `web` between them.

    Sizes are in mm, and `cover` is clear, to the outside of the hoops.
    """

    name = "wall"
    label = label("wall")
    needs = ("length", "thickness", "cover", "boundary")
    parts = (BOUNDARY, WEB)
    size_keys = {"width": "thickness", "height": "length"}
    bars_key = BOUNDARY.key
    hoops_key = "boundary.hoops"
    member = "wall"
    implied_by_column = "boundary_length"
    drawn_lying = True

    length: Side = UNSET
    thickness: Side = UNSET
    cover: Cover = UNSET
    boundary: Boundary = UNSET
    web: Web | None = None

    @property
    def has_bars(self) -> bool:
        """Whether the config gives the boundary zones, which hold the wall's main bars."""
        return self.boundary is not None

    @property
    def hoop_settings(self) -> Hoops | None:
        """The hoops of the boundary zones, or None if the config gives none."""
        return self.boundary.hoops if self.boundary else None

    def groups_by_part(self) -> Mapping[Part, list[Group] | None]:
        """Return the bars that the config gives for each boundary zone, and for the web."""
        return {BOUNDARY: self.boundary.bars, WEB: self.web.bars if self.web else None}

    @property
    def _web_length(self) -> float:
        """The clear distance between the two boundary zones, in mm."""
        return self.length - 2 * self.boundary.length

    def cores(self, sizes: Sizes) -> Regions:
        """Return the core of each boundary zone.

        As drawn, the outside of the hoops reaches from the cover at the wall's end to the zone's
        length. The cores keep their length when the cover is sampled.
        """
        (whole_wall,) = super().cores(sizes)
        core_length = self.boundary.length - (self.cover + self.hoop_diameter)
        top_core = whole_wall._replace(bottom=whole_wall.top + core_length)
        (bottom_core,) = upside_down((top_core,), sizes["height"])
        return top_core, bottom_core

    def clearances(self, sizes: Sizes) -> tuple[float, ...]:
        """Return the distance in mm between the boundary zones, which must not be negative.

        A tiny amount is added, since clearances must be positive and the zones may touch.
        """
        zone_length = self.boundary.length + sizes["cover"] - self.cover
        return (sizes["height"] - 2 * zone_length + 1e-9,)

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        """Yield the rows of bars of both boundary zones, and then those of the web."""
        if 2 * self.boundary.length > self.length:
            raise KeyProblem("boundary.length", "is more than half the wall's length. Shorten it.")
        yield from self._boundary_rows(layout)
        yield from self._web_rows(layout)

    def _boundary_rows(self, layout: Layout) -> Iterator[BarRow]:
        """Yield a row for each pair of bars in both boundary zones, evenly spaced in the hoops.

        A zone has at least a bar in each corner. When the wall's length is sampled, the bars keep
        their distance from the nearer end.
        """
        zone = self.boundary
        count, areas = smear_groups(zone.bars, zone.length * self.thickness, at_least=4)
        pairs = math.ceil(count / 2)
        for group, area in zip(zone.bars, areas, strict=True):
            outermost = layout.edge(group.diameter)
            innermost = zone.length - outermost + self.cover  # this end of a zone has no cover
            for depth in np.linspace(outermost, innermost, pairs).tolist():
                row = layout.row(BOUNDARY, group, depth, area / pairs)
                yield replace(row, position=0.0)
                yield replace(row, depth=self.length - depth, position=1.0)

    def _web_rows(self, layout: Layout) -> Iterator[BarRow]:
        """Yield a row for each pair of web bars, evenly spaced between the boundary zones."""
        web_area = self._web_length * self.thickness
        for group in self.groups_at(WEB):
            distances, area = pairs_along(group, self._web_length, web_area)
            for distance in distances:
                depth = self.boundary.length + distance
                yield layout.row(WEB, group, depth, area / len(distances))

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        """Yield the lines of bars that must fit side by side in a wall.

        They are each pair across the thickness, one curtain of a boundary zone, and one curtain of
        the web.
        """
        yield from layout.levels(layout.web, more_gaps=None)
        inside_hoops = self.boundary.length - 2 * layout.inset + self.cover
        yield BarLine(layout.of(BOUNDARY), length=inside_hoops, share=1 / 4)
        yield BarLine(layout.of(WEB), length=self._web_length, share=1 / 2)

    def gaps(self, layout: Layout) -> Gaps:
        """Return the number of gaps between a boundary zone's bars along each face of its cage.

        There is one across each end of the zone, and `side` counts those along one curtain.
        """
        in_both_zones = count_bars(layout.of(BOUNDARY))
        if math.isinf(in_both_zones):
            return Gaps(top=1, bottom=1, side=math.inf)
        in_one_curtain = math.ceil(in_both_zones / 4)
        return Gaps(top=1, bottom=1, side=in_one_curtain - 1)
