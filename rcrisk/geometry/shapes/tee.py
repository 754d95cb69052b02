"""A tee: a rectangular web with a slab at its top, at its bottom or part way down.

The slab is unconfined, and lengths are in mm.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Self

from pydantic import model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import UNSET, Block, Cover, KeyProblem, Measured, Side, Span
from rcrisk.base.language import label
from rcrisk.geometry.layout import BarLine, BarRow, Layout, Part, pairs_along
from rcrisk.geometry.regions import Regions, Strip
from rcrisk.geometry.reinforcement import Group, Groups, require_amounts
from rcrisk.geometry.shape import Drawing, Sizes
from rcrisk.geometry.shapes.rectangle import Rectangle

SLAB_TOP = Part("slab.top", label("slab top"), tied=False, in_slab=True, thin=5)
SLAB_BOTTOM = Part("slab.bottom", label("slab bottom"), tied=False, in_slab=True, thin=5)
# A slab that ends within this many mm of the bottom face is flush with it, as rounded sizes are.
_FLUSH = 0.5


class Slab(Block):
    """The flange of a tee. Its `width` in mm includes the web's.

    `top` and `bottom` are its bars beside the web, on both sides together. `drop` is the distance
    in mm from the beam's top face down to the slab's, as in an upstand beam.
    """

    width: Side
    thickness: Annotated[float, Measured(q.SLAB_THICKNESS)]
    drop: Annotated[float, Measured(q.SLAB_DROP)] = 0.0
    cover: Cover = 15.0
    top: Groups | None = None
    bottom: Groups | None = None
    span: Span | None = None
    transverse_span: Span | None = None

    @model_validator(mode="after")
    def _check_amounts_and_spans(self) -> Self:
        """Refuse slab bars that are given by a ratio or a share, and one span without the other."""
        require_amounts(self, ("top", "bottom"), ("count", "area", "spacing", "offsets"))
        if self.given("span", "transverse_span"):
            self.require("span", "transverse_span", why="the effective width needs both spans")
        return self

    @model_validator(mode="after")
    def _check_drop(self) -> Self:
        """Refuse a drop that is so small that it must have been written in metres."""
        if 0.01 <= self.drop < 1:
            advice = (
                f"{self.drop:g} mm is too small for a drop. If in m, write {self.drop * 1e3:g}."
            )
            raise KeyProblem("drop", advice)
        return self


class Tee(Rectangle):
    """A beam with a `slab`, with the keys of a rectangle. Sizes are in mm.

    `width` is the web's, and `height` includes the slab. `cover` is clear, to the outside of the
    hoops.
    """

    name = "tee"
    label = label("tee")
    needs = (*Rectangle.needs, "slab")
    parts = (*Rectangle.parts, SLAB_TOP, SLAB_BOTTOM)
    implied_by_column = "slab_width"

    slab: Slab = UNSET

    def groups_by_part(self) -> Mapping[Part, list[Group] | None]:
        """Return the bars that the config gives for the web, and for the slab's top and bottom."""
        return {**super().groups_by_part(), SLAB_TOP: self.slab.top, SLAB_BOTTOM: self.slab.bottom}

    @property
    def flange(self) -> dict[str, float]:
        """The slab's whole `width`, its `thickness` and its `drop` below the top face, in mm."""
        drop = self._slab_top(self.height)
        return {"width": self.slab.width, "thickness": self.slab.thickness, "drop": drop}

    def slab_level(self, hogging: bool = False) -> float:
        """Return where the slab lies: 0 if at the compression face, and 1 if at the tension face.

        In sagging that is drop / (height - thickness), and in hogging 1 less that.
        """
        web_beside_slab = self.height - self.slab.thickness
        if self.slab.drop == 0:
            from_top = 0.0
        elif self.slab.drop >= web_beside_slab - _FLUSH:
            from_top = 1.0
        else:
            from_top = self.slab.drop / web_beside_slab
        return 1 - from_top if hogging else from_top

    def _slab_top(self, height: float) -> float:
        """Return the depth in mm of the slab's top, in a beam of this drawn or sampled `height`.

        The slab keeps its level, so one that is flush with a face stays flush with it.
        """
        return self.slab_level() * (height - self.slab.thickness)

    @property
    def _overhang(self) -> float:
        """How far the slab projects on each side of the web, in mm."""
        return (self.slab.width - self.width) / 2

    def outline(self, sizes: Sizes, flange_width: float = math.inf) -> Regions:
        """Return the gross section as two strips: the web, and both overhangs of the slab together.

        The slab is cut down to `flange_width`, which includes the web. The overhangs stay as they
        are drawn when the web's width is sampled.
        """
        both_overhangs = max(min(flange_width, self.slab.width) - self.width, 0.0)
        height, level = sizes["height"], self.slab_level()
        # This is the top plus the thickness, written so that it is exact at either face.
        underside = level * height + (1 - level) * self.slab.thickness
        slab = Strip(top=self._slab_top(height), bottom=underside, width=both_overhangs)
        return *super().outline(sizes), slab

    def clearances(self, sizes: Sizes) -> tuple[float, ...]:
        """Return a rectangle's clearances, and the height of the web clear of the slab."""
        return *super().clearances(sizes), sizes["height"] - self.slab.thickness

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        """Yield the rows of bars of the web, and then those of the slab.

        Raises KeyProblem if the slab is no wider than the web, is as deep as the section, or
        reaches below it.
        """
        yield from super().rows(layout, hogging)
        if self._overhang <= 0:
            advice = "must exceed the web's width. Give the whole width, web included."
            raise KeyProblem("slab.width", advice)
        if self.slab.thickness >= self.height:
            advice = "must be less than the height, which includes the slab."
            raise KeyProblem("slab.thickness", advice)
        greatest_drop = self.height - self.slab.thickness
        if self.slab.drop > greatest_drop + _FLUSH:
            raise KeyProblem(
                "slab.drop",
                "puts the slab below the beam. Measure from the beam's top face to the slab's: at "
                f"most {greatest_drop:g} mm.",
            )
        for part in (SLAB_TOP, SLAB_BOTTOM):
            for group in self.groups_at(part):
                yield from self._slab_rows(layout, part, group)

    def _slab_rows(self, layout: Layout, part: Part, group: Group) -> Iterator[BarRow]:
        """Yield a row for each pair of slab bars, one on either side of the web."""
        if group.offsets is not None:
            offsets = group.offsets
            area = 2 * len(offsets) * group.bar_area
        else:
            offsets, area = pairs_along(group, self._overhang, concrete_area=0)
        if max(offsets, default=0) > self._overhang:
            raise KeyProblem(
                part.key,
                "an offset is beyond the slab's edge. Measure from the web's face: at "
                f"most {self._overhang:g} mm.",
            )
        edge = self.slab.cover + group.diameter / 2
        depth_in_slab = edge if part == SLAB_TOP else self.slab.thickness - edge
        depth = self._slab_top(self.height) + depth_in_slab
        for offset in offsets:
            x = self.width / 2 + offset
            row = layout.row(part, group, depth, area / len(offsets))
            yield replace(row, position=self.slab_level(), xs=(-x, x))

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        """Yield the lines of bars that must fit: the web's, and then the slab's top and bottom."""
        yield from super().lines(layout)
        for part in (SLAB_TOP, SLAB_BOTTOM):
            yield BarLine(layout.of(part), length=self.slab.width - self.width)

    @classmethod
    def drawn_outline(cls, drawing: Drawing) -> list[tuple[float, float]]:
        """Return the right half of the tee's outline, from the top down, as points of x and depth.

        It is built from the drawing's `slab`, since older stored results have no `outline`. Those
        have no `drop` either, and their slab is at the top.
        """
        slab = drawing["slab"] or {}
        slab_edge, web_face = slab["width"] / 2, drawing["width"] / 2
        slab_top = slab.get("drop", 0)
        underside = slab_top + slab["thickness"]
        points = [(slab_edge, slab_top), (slab_edge, underside)]
        if slab_top > 0:
            points = [(web_face, 0), (web_face, slab_top), *points]
        if not math.isclose(underside, drawing["height"]):
            points += [(web_face, underside), (web_face, drawing["height"])]
        return points
