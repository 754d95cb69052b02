"""A tee: a rectangular web under a slab. The slab is unconfined, and lengths are in mm."""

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


class Slab(Block):
    """The flange of a tee. Its `width` in mm includes the web's.

    `top` and `bottom` are its bars beside the web, on both sides together.
    """

    width: Side
    thickness: Annotated[float, Measured(q.SLAB_THICKNESS)]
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


class Tee(Rectangle):
    """A beam under a `slab`, with the keys of a rectangle. Sizes are in mm.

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
        """The slab's whole `width` and its `thickness`, in mm."""
        return {"width": self.slab.width, "thickness": self.slab.thickness}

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
        slab = Strip(top=0.0, bottom=self.slab.thickness, width=both_overhangs)
        return *super().outline(sizes), slab

    def clearances(self, sizes: Sizes) -> tuple[float, ...]:
        """Return a rectangle's clearances, and the height of the web below the slab."""
        return *super().clearances(sizes), sizes["height"] - self.slab.thickness

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        """Yield the rows of bars of the web, and then those of the slab.

        Raises KeyProblem if the slab is no wider than the web, or is as deep as the section.
        """
        yield from super().rows(layout, hogging)
        if self._overhang <= 0:
            advice = "must exceed the web's width. Give the whole width, web included."
            raise KeyProblem("slab.width", advice)
        if self.slab.thickness >= self.height:
            advice = "must be less than the height, which includes the slab."
            raise KeyProblem("slab.thickness", advice)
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
        depth = edge if part == SLAB_TOP else self.slab.thickness - edge
        for offset in offsets:
            x = self.width / 2 + offset
            row = layout.row(part, group, depth, area / len(offsets))
            yield replace(row, position=0.0, xs=(-x, x))

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        """Yield the lines of bars that must fit: the web's, and then the slab's top and bottom."""
        yield from super().lines(layout)
        for part in (SLAB_TOP, SLAB_BOTTOM):
            yield BarLine(layout.of(part), length=self.slab.width - self.width)

    @classmethod
    def drawn_outline(cls, drawing: Drawing) -> list[tuple[float, float]]:
        """Return the right half of the tee's outline, from the top down, as points of x and depth.

        It is built from the drawing's `slab`, since older stored results have no `outline`.
        """
        slab = drawing["slab"] or {}
        slab_edge, underside = slab["width"] / 2, slab["thickness"]
        web_face = drawing["width"] / 2
        return [
            (slab_edge, 0),
            (slab_edge, underside),
            (web_face, underside),
            (web_face, drawing["height"]),
        ]
