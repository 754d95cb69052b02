"""The base class of the shapes of any outline, whose cages and bars are given by coordinates.

When `width` and `height` are sampled they stretch the whole drawing. A larger `cover` moves every
side of a cage inwards, with its bars, and any other bar away from the faces nearest to it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations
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
    LaidOutCage,
    PlacedBar,
    cage_round_free_bars,
    lay_out_cage,
    without_shared,
)
from rcrisk.geometry.layout import BarLine, Layout, Part
from rcrisk.geometry.outlines import Point
from rcrisk.geometry.plan import NO_CORE, Plan, PlanBar, Sizes
from rcrisk.geometry.regions import Regions
from rcrisk.geometry.reinforcement import Hoops
from rcrisk.geometry.shape import DrawnCage, Shape
from rcrisk.geometry.turning import BendingAxes, polygon_as_drawn, without_overlaps

# TBDY 2018, 7.6.1: a wall is at least this many times as long as it is thick.
WALL_RATIO = 6.0
# A length of 1 mm, with its rates for the cover, the width and the height.
_FIXED_UNIT = np.array([1.0, 0.0, 0.0, 0.0])


class _Cage(NamedTuple):
    """A cage of a free-form section, with its position in the section's x and y."""

    settings: CageSettings
    drawn: DrawnCage | None  # its hoops and core; None if it has no hoops

    @property
    def box(self) -> np.ndarray:
        """The cage's lower left and upper right corners, at the outside of the hoops."""
        return self.settings.box


class _Resolved(NamedTuple):
    """The checked outline, cages and bars of a free-form section, in x and y as drawn, in mm."""

    rings: list[np.ndarray]  # the outline anticlockwise, and then the holes clockwise
    cages: list[_Cage]
    bars: list[PlacedBar]
    least_cover: float  # the least clear cover of any cage or bar
    warnings: list[str]


class FreeForm(Shape):
    """The base class of sections of any outline, with cages and bars placed by coordinates.

    A subclass defines `rings`, which gives the outline, and may add cages and bars.
    """

    free_form = True
    parts: ClassVar[tuple[Part, ...]] = ()

    if TYPE_CHECKING:  # each shape declares them, in their place among the keys
        cages_: list[CageSettings] | None
        bars: list[FreeBars] | None

    @classmethod
    def prepared(cls, values: dict[str, object]) -> dict[str, Any]:
        """Return the block's `values`, after refusing a `bars` that is not a list of free bars."""
        if not isinstance(values.get("bars", []), list | tuple):
            raise KeyProblem(
                "bars",
                "should be a list of bars by their centres, as in [{at: [900, 40], diameter: 12}]. "
                "`top`, `bottom` and `side` go in a cage.",
            )
        return values

    @model_validator(mode="after")
    def _check_hoops_of_cages(self) -> Self:
        """Fill in the defaults of each cage's hoops, and require their spacing."""
        for index, cage in enumerate(self.cages_ or ()):
            if cage.hoops:
                self._complete_hoops(cage.hoops, f"cages.{index}.hoops")
                if not cage.hoops.given("spacing", "volumetric_ratio"):
                    advice = "missing. Add it, or a volumetric_ratio."
                    raise KeyProblem(f"cages.{index}.hoops.spacing", advice)
        return self

    def rings(self) -> tuple[list[Point], list[list[Point]]]:
        """Return the vertices of the outline, and a list of those of each hole, as (x, y) in mm.

        Each ring may run clockwise or anticlockwise. Every free-form shape must define this.
        """
        raise NotImplementedError

    def all_cages(self) -> Iterator[tuple[str, CageSettings]]:
        """Yield the config key of each cage, such as `cages.0`, with that cage's settings."""
        for index, cage in enumerate(self.cages_ or ()):
            yield f"cages.{index}", cage

    def all_bars(self) -> Iterator[tuple[str, FreeBars]]:
        """Yield the config key, such as `bars.0`, and the block of each free bar or line."""
        for index, bars in enumerate(self.bars or ()):
            yield f"bars.{index}", bars

    def _free_bars(self) -> list[PlacedBar]:
        """Return every bar that is given by its coordinates, and not by a cage's `bars`."""
        placed: list[PlacedBar] = []
        for key, bars in self.all_bars():
            placed += bars.placed(key)
            _check_count(key, placed)
        return placed

    @cached_property
    def _resolved(self) -> _Resolved:
        """The outline with its cages and bars placed in it. Raises KeyProblem if any do not fit."""
        outline, holes = self.rings()
        rings = outlines.checked_rings(outline, holes)
        typed_cages = list(self.all_cages())
        if len(typed_cages) > MAX_CAGES:
            raise KeyProblem("cages", f"more than {MAX_CAGES}. Give fewer.")
        cover_of = outlines.cover_of_box
        if self.has_round_hoops:
            _check_round_cages(typed_cages)
            cover_of = outlines.cover_of_disc
        concrete = outlines.as_shapely(rings)
        free_bars = self._free_bars()
        cage_covers = [cover_of(concrete, key, cage.box) for key, cage in typed_cages]

        cages: list[_Cage] = []
        bars: list[PlacedBar] = []
        warnings: list[str] = []
        for index, (key, settings) in enumerate(typed_cages):
            laid_out = _lay_out_with_free_bars(key, settings, free_bars)
            bars += [bar._replace(cage=index) for bar in laid_out.bars]
            _check_count(key, bars)
            cage = _Cage(settings, _with_cover(laid_out.drawn, cage_covers[index]))
            warnings += laid_out.warnings
            warnings += _confinement_warnings(key, cage, earlier=cages)
            cages.append(cage)

        bars += free_bars
        if not bars:
            raise KeyProblem(self.bars_key, "there are none. Add some.")
        _check_count("bars", bars)
        bar_covers = outlines.covers_of_bars(
            concrete,
            keys=[bar.row.key for bar in bars],
            places=np.array([bar.place for bar in bars]),
            diameters=np.array([bar.row.diameter for bar in bars]),
        )
        distinct_bars = without_shared(bars)
        shared = len(bars) - len(distinct_bars)
        if shared:
            warnings.append(say("{} bars belong to two cages, and are counted once.", shared))
        return _Resolved(
            rings=rings,
            cages=cages,
            bars=distinct_bars,
            least_cover=round(float(min([*cage_covers, *bar_covers])), 6),
            warnings=warnings,
        )

    @property
    def has_bars(self) -> bool:
        """Whether the config gives any free bars or cages."""
        return bool(self.bars or self.cages_)

    @property
    def has_round_hoops(self) -> bool:
        """Whether the section's cages are round. If one is, all must be."""
        return any(cage.round for cage in self.cages_ or ())

    @property
    def ties(self) -> Hoops | None:
        """The hoops of the first cage that has any."""
        for _, cage in self.all_cages():
            if cage.hoops:
                return cage.hoops
        return None

    @property
    def sizes(self) -> dict[str, float]:
        """The section's `cover` and its overall `width` and `height` as drawn, in mm.

        If the config gives no cover, it is the least clear cover of any cage or bar.
        """
        width, height = np.ptp(self._resolved.rings[0], axis=0).round(6).tolist()
        cover = self.covers.get("cover", self._resolved.least_cover)
        return {"cover": cover, "width": width, "height": height}

    @property
    def slenderness(self) -> float:
        """The section's longer overall side divided by its mean thickness, to recognise a wall.

        The mean thickness is the shorter side of the rectangle with the same area and perimeter.
        """
        concrete = outlines.as_shapely(self._resolved.rings)
        half_perimeter = concrete.length / 2
        discriminant = max(half_perimeter**2 - 4 * concrete.area, 0)
        thickness = (half_perimeter - math.sqrt(discriminant)) / 2
        return max(self.sides(self.sizes)) / thickness

    def outline(self, sizes: Sizes, flange_width: float = math.inf) -> Regions:
        """Return the gross section as one polygon, with depths measured from its top.

        It is always as drawn, and the arguments are ignored: sampled sizes act through `plan`.
        """
        rings = self._resolved.rings
        sagging = BendingAxes(angle=0.0, centre=rings[0].max(0), reach=0.0)
        return (polygon_as_drawn(sagging.edges([_with_no_rates(ring) for ring in rings])),)

    def layout_warnings(self) -> list[str]:
        """Return the warnings that arose while the cages and bars were placed."""
        return list(self._resolved.warnings)

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        """Yield no lines of bars to check, since each cage is checked as a separate rectangle."""
        return iter(())

    def lay_out(self, hogging: bool) -> Layout:
        """Return a layout with one row for each bar. Raises KeyProblem if any does not fit.

        Depths are from the top of the outline, and x from the middle of its overall width.
        `hogging` has no effect.
        """
        outline = self._resolved.rings[0]
        left, _ = outline.min(0)
        right, top = outline.max(0)
        middle = (left + right) / 2
        rows = []
        for bar in self._resolved.bars:
            x, y = bar.place
            rows.append(replace(bar.row, depth=top - y, xs=(x - middle,), area=bar.area))
        width, height = self.sides(self.sizes)
        return Layout(width=width, height=height, inset=self.sizes["cover"], rows=tuple(rows))

    def cages(self, layout: Layout) -> list[DrawnCage]:
        """Return those of the section's cages that have hoops, in the order of `all_cages`."""
        return [cage.drawn for cage in self._resolved.cages if cage.drawn]

    def plan(self, layout: Layout, flange_width: float = math.inf) -> Plan:
        """Return the section in x and y, for bending at any angle. The arguments are not needed."""
        return self._plan

    @cached_property
    def _plan(self) -> Plan:
        """The section in x and y, with the rates at which it moves with cover, width and height."""
        rings, cages = self._resolved.rings, self._resolved.cages
        outline = rings[0]

        # More cover moves the lower left corner of a core up and right, and the other corner back.
        inward = np.array([[1.0], [-1.0]])
        cores = []
        clearances = [_FIXED_UNIT]  # so that there is one even with no cores
        for cage in cages:
            if cage.drawn is None:
                continue
            hoop = cage.drawn.hoops.diameter
            core = _with_rates(cage.box + inward * hoop / 2, outline, per_cover=inward)
            cores.append(core)
            # The width and the height of the core must each leave room for a corner bar.
            taken = hoop + max(cage.drawn.top_bar, cage.drawn.bottom_bar)
            clearances.extend(core[1] - core[0] - taken * _FIXED_UNIT)

        bars = []
        for bar in self._resolved.bars:
            place = _with_rates(bar.place, outline, per_cover=_move_per_cover(bar, cages, rings))
            bars.append(PlanBar(place, area=bar.area, row=bar.row, core=_core_of(bar, cages)))
        return Plan(
            sizes=tuple(self.sizes),
            rings=[_with_rates(ring, outline) for ring in rings],
            cores=cores,
            bars=bars,
            clearances=np.array(clearances),
            round_cores=self.has_round_hoops,
        )


def _check_count(key: str, bars: list[PlacedBar]) -> None:
    """Raise KeyProblem at `key`, that of the bars added last, if there are more than MAX_BARS."""
    if len(bars) > MAX_BARS:
        raise KeyProblem(
            key, f"more than {MAX_BARS} bars in the section. Merge some into larger bars."
        )


def _check_round_cages(cages: list[tuple[str, CageSettings]]) -> None:
    """Refuse round `cages` that overlap or come with rectangular ones. Each has its config key."""
    for key, cage in cages:
        if not cage.round:
            advice = "Keep the kind that confines more of the concrete."
            raise KeyProblem(key, f"a section's cages must all be round, or none. {advice}")
    for (first_key, first), (key, second) in combinations(cages, 2):
        sum_of_radii = (np.ptp(first.x) + np.ptp(second.x)) / 2
        distance = math.dist(first.box.mean(0), second.box.mean(0))
        if distance < sum_of_radii - outlines.OVERLAP_TOLERANCE:
            raise KeyProblem(key, f"overlaps {first_key}, and round cages may not. Keep one.")


def _lay_out_with_free_bars(
    key: str, settings: CageSettings, free_bars: list[PlacedBar]
) -> LaidOutCage:
    """Lay out the cage at the config key `key`, taking account of the `free_bars` inside it.

    Those add to the cage's steel area, but are not among the bars returned. If the cage lists no
    bars itself, they are the bars that its hoops restrain.
    """
    box = settings.box
    inside = [bar for bar in free_bars if settings.holds(bar.place)]
    if not settings.bars:
        if not settings.hoops:
            raise KeyProblem(key, "has neither bars nor hoops. Add them.")
        cage = cage_round_free_bars(key, settings, settings.hoops, inside)
        return LaidOutCage(bars=[], drawn=cage, warnings=[])
    laid_out = lay_out_cage(key, box, settings.bars, settings.hoops)
    if laid_out.drawn is None:
        return laid_out
    steel_area = laid_out.drawn.steel_area + sum(bar.area for bar in inside)
    return laid_out._replace(drawn=laid_out.drawn._replace(steel_area=steel_area))


def _with_cover(cage: DrawnCage | None, cover: float) -> DrawnCage | None:
    """Return `cage` with `cover` mm of concrete added all round its `sides`. None gives None."""
    if cage is None:
        return None
    width, height = cage.sides
    return cage._replace(sides=(width + 2 * cover, height + 2 * cover))


def _confinement_warnings(key: str, cage: _Cage, earlier: list[_Cage]) -> list[str]:
    """Return a warning if `cage` has no hoops, or lies wholly within `earlier` cages with hoops."""
    if cage.drawn is None:
        return [say("section.{} has no hoops, so it confines nothing.", key)]
    boxes = [_with_no_rates(hooped.box) for hooped in (*earlier, cage) if hooped.drawn]
    left_to_this_cage = without_overlaps(boxes)[-1]
    if not left_to_this_cage:
        return [say("section.{} lies within earlier cages, so its hoops add nothing.", key)]
    return []


def _with_no_rates(points: np.ndarray) -> np.ndarray:
    """Return `points` with a last axis of length 1 added, as functions that expect rates need.

    That axis normally has a coordinate, and then its change with each sampled size: see `plan.py`.
    """
    return points[..., None]


def _with_rates(
    points: np.ndarray, outline: np.ndarray, per_cover: np.ndarray | float = 0.0
) -> np.ndarray:
    """Return `points` with a last axis added: the coordinate, and then its three rates.

    The rates are the changes in the coordinate for 1 mm more cover, width and height. `per_cover`
    is the first of them, in x and y. The width stretches x from the left of `outline`, and the
    height stretches y from its bottom.
    """
    share_of_overall = (points - outline.min(0)) / np.ptp(outline, axis=0)
    per_width = share_of_overall * [1.0, 0.0]
    per_height = share_of_overall * [0.0, 1.0]
    return np.stack([points, per_cover + 0 * points, per_width, per_height], -1)


def _move_per_cover(bar: PlacedBar, cages: list[_Cage], rings: list[np.ndarray]) -> np.ndarray:
    """Return how far a bar moves in x and y, in mm, for each mm by which the cover grows.

    In a cage, a bar against the hoops moves inwards with them, and one further in moves in
    proportion. Any other bar moves away from the nearest faces of `rings`, the outline and holes.
    """
    for cage in cages:
        if cage.settings.holds(bar.place):
            hoop = cage.drawn.hoops.diameter if cage.drawn else 0
            inset = hoop + bar.row.diameter / 2
            reach = np.maximum(np.ptp(cage.box, axis=0) / 2 - inset, 1e-9)
            return ((cage.box.mean(0) - bar.place) / reach).clip(-1, 1)
    return outlines.away_from_faces(rings, bar.place)


def _core_of(bar: PlacedBar, cages: list[_Cage]) -> int:
    """Return the index of the first core that contains `bar`, or NO_CORE if none does.

    Only the `cages` that have hoops have a core, and only those are numbered.
    """
    hooped = [cage for cage in cages if cage.drawn]
    for index, cage in enumerate(hooped):
        if cage.settings.holds(bar.place):
            return index
    return NO_CORE
