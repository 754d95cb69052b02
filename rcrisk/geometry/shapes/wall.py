"""A wall bent in its plane, with a confined boundary zone at each end. Its length is its height."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from rcrisk.base.keys.blocks import UNSET, Block, Cover, KeyProblem, Side
from rcrisk.base.language import label
from rcrisk.geometry.layout import BarLine, BarRow, Layout, Part, pairs_along, smeared
from rcrisk.geometry.regions import Regions, upside_down
from rcrisk.geometry.reinforcement import Groups, Hoops, given_only_by
from rcrisk.geometry.shape import Gaps, Shape, Sizes, bars_in

BOUNDARY = Part("boundary.bars", label("each boundary zone"), copies=2)
WEB = Part("web.bars", label("web"), tied=False, thin=5)


class Boundary(Block):
    """The zone at each end of a wall. Its bars stand in two curtains."""

    length: Side
    bars: Groups
    hoops: Hoops | None = None

    @model_validator(mode="after")
    def _amounts(self) -> Self:
        given_only_by(self, ("bars",), ("count", "area", "ratio"))
        return self


class Web(Block):
    """A wall between its boundary zones. A spacing is that of each of two curtains."""

    bars: Groups | None = None

    @model_validator(mode="after")
    def _amounts(self) -> Self:
        given_only_by(self, ("bars",), ("count", "area", "ratio", "spacing"))
        return self


class Wall(Shape):
    name = "wall"
    label = label("wall")
    needs = ("length", "thickness", "cover", "boundary")
    parts = (BOUNDARY, WEB)
    size_keys = {"width": "thickness", "height": "length"}
    bars_key = BOUNDARY.key
    hoops_key = "boundary.hoops"
    member = "wall"
    sign_column = "boundary_length"
    drawn_lying = True

    length: Side = UNSET
    thickness: Side = UNSET
    cover: Cover = UNSET
    boundary: Boundary = UNSET
    web: Web | None = None

    def cores(self, sizes: Sizes) -> Regions:
        """As drawn, the hoops reach from the cover at the wall's end to the zone's length."""
        (whole,), length = super().cores(sizes), self.boundary.length - self.empty_layout().inset
        first = whole._replace(bottom=whole.top + length)
        return first, *upside_down((first,), sizes["height"])

    def clearances(self, sizes: Sizes) -> tuple[float, ...]:
        """The zones may touch, whatever the rounding."""
        zone = self.boundary.length + sizes["cover"] - self.cover
        return (sizes["height"] - 2 * zone + 1e-9,)

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        zone = self.boundary
        if 2 * zone.length > self.length:
            raise KeyProblem("boundary.length", "is more than half the wall's length. Shorten it.")
        count, areas = smeared(zone.bars, zone.length * self.thickness, least=4)
        pairs = math.ceil(count / 2)
        for group, area in zip(zone.bars, areas, strict=True):
            edge = layout.edge(group.diameter)
            for depth in np.linspace(edge, zone.length - edge + self.cover, pairs).tolist():
                row = layout.row(BOUNDARY, group, depth, area / pairs)
                yield replace(row, position=0.0)
                yield replace(row, depth=self.length - depth, position=1.0)
        between = self.length - 2 * zone.length
        for group in self.at(WEB.key) or []:
            places, area = pairs_along(group, between, between * self.thickness)
            for place in places:
                yield layout.row(WEB, group, zone.length + place, area / len(places))

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        yield from layout.levels(layout.web, more_gaps=None)
        zone = self.boundary.length
        yield BarLine(layout.of(BOUNDARY), zone - 2 * layout.inset + self.cover, 1 / 4)
        yield BarLine(layout.of(WEB), self.length - 2 * zone, 1 / 2)

    def gaps(self, layout: Layout) -> Gaps:
        both_zones = bars_in(layout.of(BOUNDARY))
        return 1, 1, both_zones if math.isinf(both_zones) else math.ceil(both_zones / 4) - 1
