"""What the shapes of any outline share: cages and free bars, by their coordinates.

When `width` and `height` are sampled they stretch the whole drawing. A larger `cover` moves every
side of a cage inwards, with its bars, and any other bar away from the faces nearest to it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.geometry import outlines
from rcrisk.geometry.free_bars import (
    MAX_BARS,
    MAX_CAGES,
    CageSettings,
    FreeBars,
    PlacedBar,
    caged,
    round_free_bars,
    without_shared,
)
from rcrisk.geometry.layout import BarLine, Layout, Part
from rcrisk.geometry.outlines import Point
from rcrisk.geometry.plan import Plan, PlanBar, Sizes
from rcrisk.geometry.regions import Regions
from rcrisk.geometry.reinforcement import Hoops
from rcrisk.geometry.shape import DrawnCage, Shape
from rcrisk.geometry.turning import Frame, drawn, without_overlaps

# TBDY 2018, 7.6.1: a wall is at least this many times as long as it is thick.
WALL_RATIO = 6.0


class _Cage(NamedTuple):
    key: str
    box: np.ndarray
    hoops: Hoops | None
    drawn: DrawnCage | None  # None unless it has hoops

    def holds(self, place: np.ndarray) -> bool:
        return bool(((self.box[0] < place) & (place < self.box[1])).all())


class _Checked(NamedTuple):
    rings: list[np.ndarray]
    cages: list[_Cage]
    bars: list[PlacedBar]
    cover: float  # the least
    warnings: list[str]


class FreeForm(Shape):
    free_form = True
    parts: ClassVar[tuple[Part, ...]] = ()

    if TYPE_CHECKING:  # each shape declares them, in their place among the keys
        cages_: list[CageSettings] | None
        bars: list[FreeBars] | None

    @classmethod
    def prepared(cls, values: dict[str, object]) -> dict[str, Any]:
        if not isinstance(values.get("bars", []), list | tuple):
            raise KeyProblem(
                "bars",
                "should be a list of bars by their centres, as in [{at: [900, 40], diameter: 12}]. "
                "`top`, `bottom` and `side` go in a cage.",
            )
        return values

    @model_validator(mode="after")
    def _hoops_of_cages(self) -> Self:
        for index, cage in enumerate(self.cages_ or ()):
            if cage.hoops:
                self._default_hoops(cage.hoops, f"cages.{index}.hoops")
                if not cage.hoops.given("spacing", "volumetric_ratio"):
                    advice = "missing. Add it, or a volumetric_ratio."
                    raise KeyProblem(f"cages.{index}.hoops.spacing", advice)
        return self

    def rings(self) -> tuple[list[Point], list[list[Point]]]:
        """The outline and the holes."""
        raise NotImplementedError

    def all_cages(self) -> Iterator[tuple[str, CageSettings]]:
        """Each with its key."""
        return ((f"cages.{index}", cage) for index, cage in enumerate(self.cages_ or ()))

    def all_bars(self) -> Iterator[tuple[str, FreeBars]]:
        return ((f"bars.{index}", bars) for index, bars in enumerate(self.bars or ()))

    def _free_bars(self) -> list[PlacedBar]:
        found: list[PlacedBar] = []
        for key, bars in self.all_bars():
            found += bars.placed(key)
            _check_count(key, found)
        return found

    @cached_property
    def _checked(self) -> _Checked:
        rings, typed = outlines.checked_rings(*self.rings()), list(self.all_cages())
        if len(typed) > MAX_CAGES:
            raise KeyProblem("cages", f"more than {MAX_CAGES}. Give fewer.")
        concrete, free = outlines.as_shape(rings), self._free_bars()
        covers = [outlines.cover_of_box(concrete, key, cage.box) for key, cage in typed]
        cages: list[_Cage] = []
        bars: list[PlacedBar] = []
        owners: list[int] = []
        warnings: list[str] = []
        for index, (key, given) in enumerate(typed):
            cage = _Cage(key, given.box, given.hoops, None)
            inside = [bar for bar in free if cage.holds(bar.place)]
            if given.bars:
                own, found, doubts = caged(key, cage.box, given.bars, cage.hoops)
                bars, owners, warnings = bars + own, owners + [index] * len(own), warnings + doubts
                _check_count(key, bars)
                more = sum(bar.area for bar in inside)
                found = found and found._replace(steel_area=found.steel_area + more)
            elif cage.hoops:
                found = round_free_bars(key, cage.box, cage.hoops, inside)
            else:
                raise KeyProblem(key, "has neither bars nor hoops. Add them.")
            if found:
                sides = tuple(side + 2 * covers[index] for side in found.sides)
                cage = cage._replace(drawn=found._replace(sides=sides))  # type: ignore[arg-type]
            else:
                warnings.append(say("section.{} has no hoops, so it confines nothing.", key))
            earlier = [other.box[..., None] for other in cages if other.drawn]
            if found and not without_overlaps([*earlier, cage.box[..., None]])[-1]:
                warnings.append(
                    say("section.{} lies within earlier cages, so its hoops add nothing.", key)
                )
            cages.append(cage)
        if not (bars := bars + free):
            raise KeyProblem(self.bars_key, "there are none. Add some.")
        _check_count("bars", bars)
        keys, places = [bar.row.key for bar in bars], np.array([bar.place for bar in bars])
        diameters = np.array([bar.row.diameter for bar in bars])
        covers += list(outlines.covers_of_bars(concrete, keys, places, diameters))
        kept = without_shared(bars, owners + [-1] * len(free))
        if shared := len(bars) - len(kept):
            warnings.append(say("{} bars belong to two cages, and are counted once.", shared))
        return _Checked(rings, cages, kept, round(float(min(covers)), 6), warnings)

    @property
    def has_bars(self) -> bool:
        return bool(self.bars or self.cages_ or self.at(self.bars_key))

    @property
    def ties(self) -> Hoops | None:
        """The first cage's."""
        return next((cage.hoops for _, cage in self.all_cages() if cage.hoops), None)

    @property
    def sizes(self) -> dict[str, float]:
        """The width and the height are overall."""
        width, height = np.ptp(self._checked.rings[0], axis=0).round(6).tolist()
        cover = self.covers.get("cover", self._checked.cover)
        return {"cover": cover, "width": width, "height": height}

    @property
    def slenderness(self) -> float:
        """Its longer side over the mean thickness of a strip with its area and its perimeter."""
        concrete = outlines.as_shape(self._checked.rings)
        half = concrete.length / 2
        thickness = (half - math.sqrt(max(half**2 - 4 * concrete.area, 0))) / 2
        return max(self.sides(self.sizes)) / thickness

    def outline(self, sizes: Sizes, flange_width: float = math.inf) -> Regions:
        """As drawn, whatever the sizes."""
        rings = [ring[..., None] for ring in self._checked.rings]
        return (drawn(Frame(0.0, rings[0][..., 0].max(0), 0.0).edges(rings)),)

    def own_warnings(self) -> list[str]:
        return list(self._checked.warnings)

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        return iter(())

    def lay_out(self, hogging: bool) -> Layout:
        outline, sizes = self._checked.rings[0], self.sizes
        middle, top = (outline.min(0) + outline.max(0))[0] / 2, outline.max(0)[1]
        rows = (
            replace(bar.row, depth=top - bar.place[1], xs=(bar.place[0] - middle,), area=bar.area)
            for bar in self._checked.bars
        )
        return Layout(*self.sides(sizes), sizes["cover"], tuple(rows))

    def cages(self, layout: Layout) -> list[DrawnCage]:
        return [cage.drawn for cage in self._checked.cages if cage.drawn]

    def plan(self, layout: Layout, flange_width: float = math.inf) -> Plan:
        return self._plan

    @cached_property
    def _plan(self) -> Plan:
        rings, cages, bars, *_ = self._checked
        low, overall = rings[0].min(0), np.ptp(rings[0], axis=0)
        hooped = [(cage, cage.drawn) for cage in cages if cage.drawn]

        def moving(points: np.ndarray, per_cover: np.ndarray | float = 0.0) -> np.ndarray:
            stretch = ((points - low) / overall)[..., None] * np.eye(2)
            return np.concatenate([np.stack([points, per_cover + 0 * points], -1), stretch], -1)

        def placed(bar: PlacedBar) -> PlanBar:
            core = next((i for i, (cage, _) in enumerate(hooped) if cage.holds(bar.place)), -1)
            if cage := next((cage for cage in cages if cage.holds(bar.place)), None):
                inset = (cage.hoops.diameter if cage.hoops else 0) + bar.row.diameter / 2
                reach = np.maximum(np.ptp(cage.box, axis=0) / 2 - inset, 1e-9)
                inward = ((cage.box.mean(0) - bar.place) / reach).clip(-1, 1)
            else:
                inward = outlines.away_from_faces(rings, bar.place)
            return PlanBar(moving(bar.place, inward), bar.area, bar.row, core)

        inward = np.array([[1.0], [-1.0]])
        cores = [moving(c.box + inward * own.hoops.diameter / 2, inward) for c, own in hooped]
        taken = (own.hoops.diameter + max(own.top_bar, own.bottom_bar) for _, own in hooped)
        one = np.eye(4)[0]
        room = [core[1] - core[0] - bar * one for core, bar in zip(cores, taken, strict=True)]
        clearances = np.concatenate([one[None], *room])
        outline = list(map(moving, rings))
        return Plan(tuple(self.sizes), outline, cores, list(map(placed, bars)), clearances)


def _check_count(key: str, bars: list[PlacedBar]) -> None:
    if len(bars) > MAX_BARS:
        raise KeyProblem(key, f"more than {MAX_BARS} bars in the section. Lump some together.")
