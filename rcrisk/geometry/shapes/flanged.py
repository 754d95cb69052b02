"""L, T, U, I and box sections, by their overall sizes. The origin is at the lower left.

Each is made of webs, which stand upright over its whole height, and of level flanges. A boundary
zone is put at both ends of each web, and at each free end of a flange.
"""

import math
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from pydantic import Field

from rcrisk.base.keys.blocks import UNSET, Cover, KeyProblem, Side
from rcrisk.base.language import label
from rcrisk.geometry.free_bars import CageSettings, FreeBars
from rcrisk.geometry.free_form import WALL_RATIO, FreeForm
from rcrisk.geometry.outlines import Point
from rcrisk.geometry.reinforcement import BarSettings, Group
from rcrisk.geometry.shapes.wall import BOUNDARY, WEB, Boundary, Web


class _Leg(NamedTuple):
    """A web, or the part of a flange that stands out from the webs."""

    upright: bool
    along: Point
    through: Point
    zones: tuple[bool, bool]  # whether each end has a boundary zone

    def point(self, along: float, through: float) -> Point:
        return (through, along) if self.upright else (along, through)


class Flanged(FreeForm):
    needs = ("width", "height", "web_thickness")
    parts = (BOUNDARY, WEB)
    bars_key = BOUNDARY.key
    hoops_key = "boundary.hoops"
    webs: ClassVar[tuple[float, ...]]  # where each stands: 0 at the left and 1 at the right
    flanges: ClassVar[tuple[int, ...]]  # 0 at the bottom, and 1 at the top

    width: Side = UNSET
    height: Side = UNSET
    web_thickness: Side = UNSET
    flange_thickness: Side = UNSET
    cover: Cover = UNSET
    boundary: Boundary | None = None
    web: Web | None = None
    cages_: list[CageSettings] | None = Field(None, alias="cages")
    bars: list[FreeBars] | None = None

    @property
    def _flange(self) -> float:
        return self.flange_thickness or self.web_thickness

    @property
    def has_bars(self) -> bool:
        return super().has_bars or bool(self.at(WEB.key))

    @property
    def kind(self) -> str | None:
        ratio = max(self.height / self.web_thickness, self.width / self._flange)
        return "wall" if ratio >= WALL_RATIO else "column"

    def _legs(self) -> list[_Leg]:
        web, flange = self.web_thickness, self._flange
        if len(self.webs) * web >= self.width:
            raise KeyProblem("web_thickness", "leaves no flange. `width` is the overall width.")
        if len(self.flanges) * flange >= self.height:
            key = "flange_thickness" if self.flange_thickness else "web_thickness"
            raise KeyProblem(key, "leaves no web. `height` is the overall height.")
        lefts = [place * (self.width - web) for place in self.webs]
        legs = [_Leg(True, (0.0, self.height), (x, x + web), (True, True)) for x in lefts]
        spans = zip([0.0, *(x + web for x in lefts)], [*lefts, self.width], strict=True)
        for start, end in (span for span in spans if span[1] - span[0] > 1e-9):
            for y in (place * (self.height - flange) for place in self.flanges):
                legs.append(
                    _Leg(False, (start, end), (y, y + flange), (start == 0, end == self.width))
                )
        return legs

    def rings(self) -> tuple[list[Point], list[list[Point]]]:
        import shapely

        ends = [zip(leg.along, leg.through, strict=True) for leg in self._legs()]
        boxes = [
            shapely.box(*(x for end in both for x in leg.point(*end)))
            for leg, both in zip(self._legs(), ends, strict=True)
        ]
        whole = shapely.union_all(boxes, grid_size=1e-6).normalize().simplify(0)
        return list(whole.exterior.coords), [list(ring.coords) for ring in whole.interiors]

    def _clear_cover(self) -> float:
        self.require("cover", why="the bars of `boundary` and `web` are placed by it")
        return self.cover

    def _zone(self, zone: Boundary, leg: _Leg, along: Point) -> CageSettings:
        """Its bars stand in two curtains, and its vertical legs run along the wall."""
        count = zone.bars[0].count if len(zone.bars) == 1 else None
        if not count or count < 4 or count % 2:
            advice = "must be four or more bars of one size, in pairs. For others, give `cages`."
            raise KeyProblem(BOUNDARY.key, advice)

        def bars(count: int) -> list[Group]:
            return [zone.bars[0].model_copy(update={"count": count})] if count else []

        hoops, cover = zone.hoops, self._clear_cover()
        through = leg.through[0] + cover, leg.through[1] - cover
        if leg.upright:
            own = BarSettings.model_construct(
                top=bars(2), bottom=bars(2), side=bars(count // 2 - 2)
            )
            return CageSettings.model_construct(x=through, y=along, bars=own, hoops=hoops)
        own = BarSettings.model_construct(top=bars(count // 2), bottom=bars(count // 2))
        if hoops:
            legs = {"legs_vertical": hoops.legs_horizontal, "legs_horizontal": hoops.legs_vertical}
            hoops = hoops.model_copy(update=legs)
        return CageSettings.model_construct(x=along, y=through, bars=own, hoops=hoops)

    def all_cages(self) -> Iterator[tuple[str, CageSettings]]:
        yield from super().all_cages()
        for leg in self._legs() if self.boundary else ():
            assert self.boundary is not None
            (start, end), length = leg.along, self.boundary.length
            if sum(leg.zones) * length > end - start + 1e-9:
                raise KeyProblem(
                    "boundary.length",
                    f"is too long for a {'web' if leg.upright else 'flange'} that has "
                    f"{end - start:g} mm for it. Shorten it, or give `cages` in its place.",
                )
            cover = self._clear_cover()
            spans = (start + cover, start + length), (end - length, end - cover)
            for span in (span for span, zoned in zip(spans, leg.zones, strict=True) if zoned):
                yield "boundary", self._zone(self.boundary, leg, span)

    def all_bars(self) -> Iterator[tuple[str, FreeBars]]:
        yield from super().all_bars()
        groups = self.at(WEB.key) or []
        if len(groups) > 1 or any(not group.spacing for group in groups):
            advice = "must be one size at a spacing, as in 12/200. For others, give `bars`."
            raise KeyProblem(WEB.key, advice)
        zone = self.boundary.length if self.boundary else 0.0
        hoops = self.at(self.hoops_key)
        for group, leg in ((group, leg) for group in groups for leg in self._legs()):
            edge = self._clear_cover() + (hoops.diameter if hoops else 0) + group.diameter / 2
            start, end = leg.along[0] + zone * leg.zones[0], leg.along[1] - zone * leg.zones[1]
            # As in a wall, the pairs are spread evenly, and share the area that the spacing gives.
            pairs = math.ceil((end - start) / group.spacing - 1e-9)
            for index in range(pairs):
                along = start + (index + 0.5) * (end - start) / pairs
                area = group.bar_area * (end - start) / group.spacing / pairs
                for through in (leg.through[0] + edge, leg.through[1] - edge):
                    bar = {"diameter": group.diameter, "area": area, "steel": group.steel}
                    yield WEB.key, FreeBars.model_construct(at_=leg.point(along, through), **bar)


class LSection(Flanged):
    name = "L"
    label = label("L section")
    webs, flanges = (0.0,), (0,)


class TSection(Flanged):
    name = "T"
    label = label("T section")
    webs, flanges = (0.5,), (1,)


class USection(Flanged):
    name = "U"
    label = label("U section")
    webs, flanges = (0.0, 1.0), (0,)


class ISection(Flanged):
    name = "I"
    label = label("I section")
    webs, flanges = (0.5,), (0, 1)


class BoxSection(Flanged):
    name = "box"
    label = label("box section")
    webs, flanges = (0.0, 1.0), (0, 1)
