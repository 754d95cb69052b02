"""L, T, U, I and box sections, by their overall sizes in mm. The origin is at the lower left.

Each is made of webs, which stand upright over its whole height, and of level flanges. A boundary
zone is put at both ends of each web, and at each free end of a flange.
"""

import math
from collections.abc import Iterator, Mapping
from typing import ClassVar, NamedTuple

from pydantic import Field

from rcrisk.base.keys.blocks import UNSET, Cover, KeyProblem, Side
from rcrisk.base.language import label
from rcrisk.geometry.free_bars import CageSettings, FreeBars
from rcrisk.geometry.free_form import WALL_RATIO, FreeForm
from rcrisk.geometry.layout import Part
from rcrisk.geometry.outlines import Point
from rcrisk.geometry.reinforcement import BarSettings, Group, Hoops
from rcrisk.geometry.shapes.wall import BOUNDARY, WEB, Boundary, Web

_ROUNDING = 1e-9


class _Leg(NamedTuple):
    """One straight part of a flanged section: a web, or a stretch of flange clear of the webs.

    A web is `upright` and runs along y, and a flange runs along x. Coordinates are in mm.
    """

    upright: bool
    start: float  # the coordinate along its length at which it begins
    end: float
    faces: tuple[float, float]  # the other coordinate, on either side of its thickness
    zone_at_start: bool  # that end takes a boundary zone
    zone_at_end: bool

    def point(self, along: float, through: float) -> Point:
        """Return x and y, from the coordinates along the leg and through its thickness."""
        return (through, along) if self.upright else (along, through)

    def inside_faces(self, inset: float) -> tuple[float, float]:
        """Return the two coordinates through the thickness that lie `inset` inside its faces."""
        low, high = self.faces
        return low + inset, high - inset


class Flanged(FreeForm):
    """The base class of sections made of vertical webs and horizontal flanges.

    A subclass sets `webs` and `flanges`, which say where those are.
    """

    needs = ("width", "height", "web_thickness")
    parts = (BOUNDARY, WEB)
    bars_key = BOUNDARY.key
    hoops_key = "boundary.hoops"
    webs: ClassVar[tuple[float, ...]]  # each web's position: 0 at the left, and 1 at the right
    flanges: ClassVar[tuple[int, ...]]  # each flange's position: 0 at the bottom, and 1 at the top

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
    def _flange_thickness(self) -> float:
        """The thickness of the flanges, which by default is that of the webs."""
        return self.flange_thickness or self.web_thickness

    @property
    def has_bars(self) -> bool:
        """Whether the config gives any bars: in `boundary`, in `web`, in cages or as free bars."""
        return super().has_bars or any(self.groups_by_part().values())

    @property
    def hoop_settings(self) -> Hoops | None:
        """The hoops of the boundary zones, or None if the config gives none."""
        return self.boundary.hoops if self.boundary else None

    def groups_by_part(self) -> Mapping[Part, list[Group] | None]:
        """Return the bars that the config gives for each boundary zone, and for the web."""
        return {
            BOUNDARY: self.boundary.bars if self.boundary else None,
            WEB: self.web.bars if self.web else None,
        }

    @property
    def kind(self) -> str | None:
        """The kind of member: "wall" if a web or a flange is slender enough, or else "column".

        That needs an overall length of at least WALL_RATIO times the thickness.
        """
        ratio = max(self.height / self.web_thickness, self.width / self._flange_thickness)
        return "wall" if ratio >= WALL_RATIO else "column"

    def _check_thicknesses(self) -> None:
        """Refuse webs that fill the whole width, and flanges that fill the whole height."""
        if len(self.webs) * self.web_thickness >= self.width:
            raise KeyProblem("web_thickness", "leaves no flange. `width` is the overall width.")
        if len(self.flanges) * self._flange_thickness >= self.height:
            key = "flange_thickness" if self.flange_thickness else "web_thickness"
            raise KeyProblem(key, "leaves no web. `height` is the overall height.")

    def _legs(self) -> list[_Leg]:
        """Return the section's straight parts: the webs, and then the stretches of flange."""
        self._check_thicknesses()
        web_lefts = [place * (self.width - self.web_thickness) for place in self.webs]
        web_rights = [left + self.web_thickness for left in web_lefts]
        legs = []
        for left, right in zip(web_lefts, web_rights, strict=True):
            web = _Leg(
                upright=True,
                start=0.0,
                end=self.height,
                faces=(left, right),
                zone_at_start=True,
                zone_at_end=True,
            )
            legs.append(web)
        for start, end in zip([0.0, *web_rights], [*web_lefts, self.width], strict=True):
            if end - start <= _ROUNDING:
                continue
            for place in self.flanges:
                bottom = place * (self.height - self._flange_thickness)
                flange = _Leg(
                    upright=False,
                    start=start,
                    end=end,
                    faces=(bottom, bottom + self._flange_thickness),
                    zone_at_start=start == 0,
                    zone_at_end=end == self.width,
                )
                legs.append(flange)
        return legs

    def rings(self) -> tuple[list[Point], list[list[Point]]]:
        """Return the vertices of the outline, and of any hole, that the webs and flanges form."""
        import shapely

        boxes = []
        for leg in self._legs():
            low_face, high_face = leg.faces
            left, bottom = leg.point(leg.start, low_face)
            right, top = leg.point(leg.end, high_face)
            boxes.append(shapely.box(left, bottom, right, top))
        union = shapely.union_all(boxes, grid_size=1e-6).normalize().simplify(0)
        return list(union.exterior.coords), [list(hole.coords) for hole in union.interiors]

    def _required_cover(self) -> float:
        """Return the section's `cover` in mm, or raise KeyProblem if the config leaves it out.

        It is needed to place the bars of `boundary` and `web`, but not bars given by coordinates.
        """
        self.require("cover", why="the cover is needed to place the bars of `boundary` and `web`")
        return self.cover

    def all_cages(self) -> Iterator[tuple[str, CageSettings]]:
        """Yield the config key and settings of each listed cage, and then of each boundary zone."""
        yield from super().all_cages()
        if self.boundary is None:
            return
        length = self.boundary.length
        for leg in self._legs():
            zones = sum((leg.zone_at_start, leg.zone_at_end))
            if zones * length > leg.end - leg.start + _ROUNDING:
                raise KeyProblem(
                    "boundary.length",
                    f"is too long for a {'web' if leg.upright else 'flange'} with only "
                    f"{leg.end - leg.start:g} mm available. Shorten it, or give `cages` instead.",
                )
            cover = self._required_cover()
            if leg.zone_at_start:
                along = (leg.start + cover, leg.start + length)
                yield "boundary", _zone_cage(self.boundary, leg, along, cover)
            if leg.zone_at_end:
                along = (leg.end - length, leg.end - cover)
                yield "boundary", _zone_cage(self.boundary, leg, along, cover)

    def all_bars(self) -> Iterator[tuple[str, FreeBars]]:
        """Yield the config key and block of each listed free bar, and then of each bar of `web`."""
        yield from super().all_bars()
        groups = self.groups_at(WEB)
        if not groups:
            return
        if len(groups) > 1 or not groups[0].spacing:
            advice = "must be one size at a spacing, as in 12/200. For others, give `bars`."
            raise KeyProblem(WEB.key, advice)
        for leg in self._legs():
            for bar in self._web_bars(leg, groups[0]):
                yield WEB.key, bar

    def _web_bars(self, leg: _Leg, group: Group) -> Iterator[FreeBars]:
        """Yield the distributed bars of a web or a flange, in two curtains between its end zones.

        As in a `wall`, the pairs are spread evenly, and share the area that the spacing of `group`
        gives over that length.
        """
        assert group.spacing is not None
        hoops = self.hoop_settings
        hoop_diameter = hoops.diameter if hoops else 0
        edge = self._required_cover() + hoop_diameter + group.diameter / 2
        start, end = leg.start, leg.end
        if self.boundary and leg.zone_at_start:
            start += self.boundary.length
        if self.boundary and leg.zone_at_end:
            end -= self.boundary.length

        length = end - start
        pairs = math.ceil(length / group.spacing - _ROUNDING)
        for index in range(pairs):
            along = start + (index + 0.5) * length / pairs
            area = group.bar_area * length / group.spacing / pairs
            for through in leg.inside_faces(edge):
                place = leg.point(along, through)
                yield FreeBars.model_construct(
                    at_=place, diameter=group.diameter, area=area, steel=group.steel
                )


def _zone_cage(zone: Boundary, leg: _Leg, along: tuple[float, float], cover: float) -> CageSettings:
    """Return the cage of a boundary zone at one end of `leg`, which is a web or a flange.

    `along` has the coordinates of the cage's two ends along the leg, and `cover` is the clear cover
    to its faces, in mm. The bars are in two curtains; KeyProblem is raised unless they are four or
    more of one size, in pairs.

    The hoops' vertical legs are taken to run along the wall, as they do in a `wall`, so in a flange
    they change places with the horizontal ones.
    """
    count = zone.bars[0].count if len(zone.bars) == 1 else None
    if not count or count < 4 or count % 2:
        advice = "must be four or more bars of one size, in pairs. For others, give `cages`."
        raise KeyProblem(BOUNDARY.key, advice)
    in_curtain = count // 2

    def some_bars(number: int) -> list[Group]:
        """Return `number` bars of the zone's size and steel as a list of one group, or [] for 0."""
        return [zone.bars[0].model_copy(update={"count": number})] if number else []

    hoops = zone.hoops
    through = leg.inside_faces(cover)
    if leg.upright:
        bars = BarSettings.model_construct(
            top=some_bars(2), bottom=some_bars(2), side=some_bars(in_curtain - 2)
        )
        return CageSettings.model_construct(x=through, y=along, bars=bars, hoops=hoops)
    bars = BarSettings.model_construct(top=some_bars(in_curtain), bottom=some_bars(in_curtain))
    if hoops:
        swapped = {"legs_vertical": hoops.legs_horizontal, "legs_horizontal": hoops.legs_vertical}
        hoops = hoops.model_copy(update=swapped)
    return CageSettings.model_construct(x=along, y=through, bars=bars, hoops=hoops)


class LSection(Flanged):
    """An L, with a web at the left and a flange at the bottom. Its sizes are overall, in mm."""

    name = "L"
    label = label("L section")
    webs = (0.0,)
    flanges = (0,)


class TSection(Flanged):
    """A T, with a web in the middle and a flange on top. Its sizes are overall, in mm.

    For a beam under a slab, use the shape `tee`.
    """

    name = "T"
    label = label("T section")
    webs = (0.5,)
    flanges = (1,)


class USection(Flanged):
    """A U, with a web at each side and a flange at the bottom. Its sizes are overall, in mm."""

    name = "U"
    label = label("U section")
    webs = (0.0, 1.0)
    flanges = (0,)


class ISection(Flanged):
    """An I, with a web in the middle of two flanges. Its sizes are overall, in mm."""

    name = "I"
    label = label("I section")
    webs = (0.5,)
    flanges = (0, 1)


class BoxSection(Flanged):
    """A hollow box of two webs and two flanges. Its sizes are overall, in mm."""

    name = "box"
    label = label("box section")
    webs = (0.0, 1.0)
    flanges = (0, 1)
