"""A rectangular web under a slab, whose concrete is all cover."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Self

from pydantic import model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import UNSET, Block, Cover, KeyProblem, Measured, Side, Span
from rcrisk.base.language import label
from rcrisk.geometry.layout import BarLine, BarRow, Layout, Part, pairs_along
from rcrisk.geometry.regions import Regions, Strip
from rcrisk.geometry.reinforcement import Groups, given_only_by
from rcrisk.geometry.shape import Drawing, Sizes
from rcrisk.geometry.shapes.rectangle import Rectangle

SLAB_TOP = Part("slab.top", label("slab top"), tied=False, in_slab=True, thin=5)
SLAB_BOTTOM = Part("slab.bottom", label("slab bottom"), tied=False, in_slab=True, thin=5)


class Slab(Block):
    """The flange of a tee. Its bars are those beside the web, on both sides together."""

    width: Side
    thickness: Annotated[float, Measured(q.SLAB_THICKNESS)]
    cover: Cover = 15.0
    top: Groups | None = None
    bottom: Groups | None = None
    span: Span | None = None
    transverse_span: Span | None = None

    @model_validator(mode="after")
    def _amounts(self) -> Self:
        given_only_by(self, ("top", "bottom"), ("count", "area", "spacing", "offsets"))
        if self.given("span", "transverse_span"):
            self.require("span", "transverse_span", why="the effective width needs both spans")
        return self


class Tee(Rectangle):
    name = "tee"
    label = label("tee")
    needs = (*Rectangle.needs, "slab")
    parts = (*Rectangle.parts, SLAB_TOP, SLAB_BOTTOM)
    sign_column = "slab_width"

    slab: Slab = UNSET

    @property
    def flange(self) -> dict[str, float]:
        return {"width": self.slab.width, "thickness": self.slab.thickness}

    def outline(self, sizes: Sizes, flange_width: float = math.inf) -> Regions:
        """The overhang stays as it is drawn when the web's width is sampled."""
        overhang = max(min(flange_width, self.slab.width) - self.width, 0.0)
        return *super().outline(sizes), Strip(0.0, self.slab.thickness, overhang)

    def clearances(self, sizes: Sizes) -> tuple[float, ...]:
        return *super().clearances(sizes), sizes["height"] - self.slab.thickness

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        yield from super().rows(layout, hogging)
        slab, overhang = self.slab, (self.slab.width - self.width) / 2
        if overhang <= 0:
            advice = "must exceed the web's. Give the whole width, web included."
            raise KeyProblem("slab.width", advice)
        if slab.thickness >= self.height:
            advice = "must be less than the height, which includes the slab."
            raise KeyProblem("slab.thickness", advice)
        for part, group in ((p, g) for p in (SLAB_TOP, SLAB_BOTTOM) for g in self.at(p.key) or []):
            if group.offsets is not None:
                offsets, area = group.offsets, 2 * len(group.offsets) * group.bar_area
            else:
                offsets, area = pairs_along(group, overhang, 0)
            if max(offsets, default=0) > overhang:
                raise KeyProblem(
                    part.key,
                    "an offset is beyond the slab's edge. Measure from the web's face: at "
                    f"most {overhang:g} mm.",
                )
            edge = slab.cover + group.diameter / 2
            depth = edge if part == SLAB_TOP else slab.thickness - edge
            for x in (self.width / 2 + offset for offset in offsets):
                row = layout.row(part, group, depth, area / len(offsets))
                yield replace(row, position=0.0, xs=(-x, x))

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        yield from super().lines(layout)
        for part in (SLAB_TOP, SLAB_BOTTOM):
            yield BarLine(layout.of(part), self.slab.width - self.width)

    @classmethod
    def drawn_outline(cls, drawing: Drawing) -> list[tuple[float, float]]:
        """The results of earlier releases have the slab, and no regions."""
        slab, web = drawing["slab"] or {}, drawing["width"] / 2
        edge, underside = slab["width"] / 2, slab["thickness"]
        return [(edge, 0), (edge, underside), (web, underside), (web, drawing["height"])]
