"""A rectangle, with bars along its faces inside one cage. Lengths are in mm."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from rcrisk.base.keys.blocks import UNSET, Cover, KeyProblem, Side
from rcrisk.base.language import label
from rcrisk.geometry.layout import (
    BOTTOM,
    BOTTOM_SECOND,
    LAYERS,
    SIDE,
    TOP,
    TOP_SECOND,
    BarLine,
    BarRow,
    Layout,
    Part,
    equivalent_even_gaps,
    smear_groups,
    with_steel,
)
from rcrisk.geometry.plan import Sizes
from rcrisk.geometry.regions import Regions, Strip
from rcrisk.geometry.reinforcement import BarSettings, Group, Hoops, Layer
from rcrisk.geometry.shape import Gaps, Shape, count_bars

# Layers count as evenly spaced if `equivalent_even_gaps` is at least this share of their gaps.
_NEARLY_EVEN = 0.98
# The default clear distance between two layers, unless the bars are thicker.
_LAYER_GAP = 25.0
_FACE_COVERS = ("cover_top", "cover_bottom", "cover_left", "cover_right")


class _ExtraCover(NamedTuple):
    """How much the cover of each face of a rectangle exceeds the section's `cover`, in mm."""

    top: float
    bottom: float
    left: float
    right: float


class Rectangle(Shape):
    """A rectangular section, with bars along its faces inside one set of hoops. Sizes are in mm.

    `cover` is clear, to the outside of the hoops. `cover_top` and the like are for faces whose
    cover differs from it.
    """

    name = "rectangle"
    label = label("rectangle")
    needs: ClassVar[tuple[str, ...]] = ("width", "height", "cover")
    parts: ClassVar[tuple[Part, ...]] = (TOP, BOTTOM, SIDE, TOP_SECOND, BOTTOM_SECOND, LAYERS)

    width: Side = UNSET
    height: Side = UNSET
    cover: Cover = UNSET
    cover_top: Cover = UNSET
    cover_bottom: Cover = UNSET
    cover_left: Cover = UNSET
    cover_right: Cover = UNSET
    bars: BarSettings = UNSET
    hoops: Hoops | None = None

    @classmethod
    def prepared(cls, values: dict[str, object]) -> dict[str, Any]:
        """Return the block's `values`, after refusing a `cover` that is a mapping of faces."""
        if isinstance(values.get("cover"), Mapping):
            advice = (
                f"must be one number. For faces with another cover, add {', '.join(_FACE_COVERS)}."
            )
            raise KeyProblem("cover", advice)
        return values

    @property
    def bar_settings(self) -> BarSettings | None:
        """The rectangle's `bars` block."""
        return self.bars

    @property
    def hoop_settings(self) -> Hoops | None:
        """The rectangle's `hoops` block, or None if it is unconfined."""
        return self.hoops

    def groups_by_part(self) -> Mapping[Part, list[Group] | None]:
        """Return the bars that the config gives for each face, and for each second layer."""
        return {
            TOP: self.bars.top,
            BOTTOM: self.bars.bottom,
            SIDE: self.bars.side,
            TOP_SECOND: self.bars.top_second,
            BOTTOM_SECOND: self.bars.bottom_second,
        }

    @property
    def covers(self) -> dict[str, float]:
        """The clear covers that the config gives, in mm: `cover`, and those of any single faces."""
        return {key: getattr(self, key) for key in self.given("cover", *_FACE_COVERS)}

    @property
    def _extra_cover(self) -> _ExtraCover:
        """How much each face's cover exceeds `cover`, in mm. This excess is never sampled."""
        covers = self.covers
        return _ExtraCover._make(covers.get(key, self.cover) - self.cover for key in _FACE_COVERS)

    def cores(self, sizes: Sizes) -> Regions:
        """Return the single core, to the hoops' centre lines, allowing for each face's cover."""
        (with_even_cover,) = super().cores(sizes)
        extra = self._extra_cover
        core = Strip(
            top=with_even_cover.top + extra.top,
            bottom=with_even_cover.bottom - extra.bottom,
            width=with_even_cover.width - extra.left - extra.right,
        )
        return (core,)

    def clearances(self, sizes: Sizes) -> tuple[float, ...]:
        """Return the least cover of any face in mm, which must not be negative in a sample.

        A tiny amount is added, since clearances must be positive and a cover may be zero.
        """
        return (sizes["cover"] + min(self._extra_cover) + 1e-9,)

    def empty_layout(self) -> Layout:
        """Return a layout with the rectangle's sizes and covers, and no bars yet.

        Both sides get the mean of the two side covers, and `shift` records their difference.
        """
        extra = self._extra_cover
        layout = super().empty_layout()
        mean_at_sides = (extra.left + extra.right) / 2
        return replace(
            layout,
            inset=layout.inset + mean_at_sides,
            extra_insets=(extra.top - mean_at_sides, extra.bottom - mean_at_sides),
            shift=(extra.left - extra.right) / 2,
        )

    def rows(self, layout: Layout, hogging: bool) -> Iterator[BarRow]:
        """Yield the rows of bars: top, bottom, sides, `layers`, and then any second layers."""
        yield from self._face_rows(layout, TOP, opposite=BOTTOM)
        yield from self._face_rows(layout, BOTTOM, opposite=TOP)
        if self.bars.side:
            yield from self._side_rows(layout, self.bars.side)
        yield from layout.layers(self.bars.layers)
        if self.bars.top_second:
            yield from self._second_layer_rows(layout, TOP, TOP_SECOND)
        if self.bars.bottom_second:
            yield from self._second_layer_rows(layout, BOTTOM, BOTTOM_SECOND)

    def _depth_from(self, face: Part, distance: float) -> float:
        """Return the depth below the top face of a point `distance` mm from the TOP or BOTTOM."""
        return distance if face == TOP else self.height - distance

    def _face_rows(self, layout: Layout, face: Part, opposite: Part) -> list[BarRow]:
        """Return the rows of bars that lie against the hoops at the `face` TOP or BOTTOM.

        `opposite` is the other of the two, to whose area bars that are given as a `share` refer.
        """
        opposite_area = sum(
            group.area_of(_effective_area(layout, group, opposite))
            for group in self.groups_at(opposite)
        )
        rows = []
        for group in self.groups_at(face):
            area = group.area_of(_effective_area(layout, group, face), opposite_area)
            depth = self._depth_from(face, layout.edge(group.diameter, face))
            rows.append(layout.row(face, group, depth, area))
        return layout.spread(rows)

    def _side_rows(self, layout: Layout, groups: list[Group]) -> Iterator[BarRow]:
        """Yield the rows of the two side faces, evenly spaced between the corner bars."""
        largest = max(group.diameter for group in groups)

        def corner_edge(face: Part) -> float:
            """Return the distance in mm from the TOP or BOTTOM to the centres of its corner bars.

            If that face has no bars, they are taken to be as thick as the largest side bar.
            """
            diameters = [group.diameter for group in self.groups_at(face)]
            return layout.edge(max(diameters, default=largest), face)

        top_depth = corner_edge(TOP)
        bottom_depth = layout.height - corner_edge(BOTTOM)
        count, areas = smear_groups(groups, layout.width * bottom_depth)
        with_corners = np.linspace(top_depth, bottom_depth, count + 2).tolist()
        for depth in with_corners[1:-1]:
            x = layout.reach(depth, largest)
            for group, area in zip(groups, areas, strict=True):
                yield replace(layout.row(SIDE, group, depth, 2 * area / count), xs=(-x, x))

    def _second_layer_rows(self, layout: Layout, face: Part, part: Part) -> Iterator[BarRow]:
        """Return the rows of the second layer of bars behind the `face` TOP or BOTTOM.

        `part` is TOP_SECOND or BOTTOM_SECOND. The rows have its key, but belong to the part LAYERS.
        The clear gap between the layers is `layer_gap`, or by default the larger of 25 mm and the
        thickest bar.
        """
        first, second = self.groups_at(face), self.groups_at(part)
        if not first:
            raise KeyProblem(part.key, f"a second layer needs a first. Give {face.key}.")
        outer_bar = max(group.diameter for group in first)
        inner_bar = max(group.diameter for group in second)
        gap = self.bars.layer_gap or max(_LAYER_GAP, outer_bar, inner_bar)
        inside_hoops = layout.edge(0, face)
        depth = self._depth_from(face, inside_hoops + outer_bar + gap + inner_bar / 2)
        layer = Layer.model_construct(depth=depth, bars=second, steel=None)
        return layout.layers([layer], part.key)

    def lines(self, layout: Layout) -> Iterator[BarLine]:
        """Yield the lines of bars that must fit: each horizontal layer, and then one side face."""
        yield from super().lines(layout)
        corner_bars = layout.corner_bar(TOP) + layout.corner_bar(BOTTOM)
        between_corners = layout.inner_height - corner_bars
        yield BarLine(layout.of(SIDE), length=between_corners, share=1 / 2, more_gaps=1)

    def gaps(self, layout: Layout) -> Gaps:
        """Return the number of gaps between the longitudinal bars along each face of the cage.

        Each layer between the top and the bottom is taken to have a bar on both sides. Unevenly
        spaced layers count as fewer equal gaps.
        """
        rows = with_steel(layout.web)
        top_rows = _rows_along(TOP, rows, layout.height)
        bottom_rows = _rows_along(BOTTOM, rows, layout.height)
        inner_rows = [row for row in rows if row not in top_rows + bottom_rows]

        side = math.inf
        if all(row.counted for row in inner_rows):
            side = len({row.depth for row in inner_rows}) + 1.0
            # Side bars are always evenly spaced, but layers need not be.
            if top_rows and bottom_rows and any(row.part == LAYERS for row in inner_rows):
                levels = np.unique([row.depth for row in rows])
                even_gaps = equivalent_even_gaps(np.diff(levels))
                if even_gaps < _NEARLY_EVEN * side:
                    side = even_gaps
        return Gaps(top=count_bars(top_rows) - 1, bottom=count_bars(bottom_rows) - 1, side=side)


def _effective_area(layout: Layout, group: Group, face: Part) -> float:
    """Return b d in mm², to which a ratio of steel refers, for bars at the TOP or the BOTTOM."""
    return layout.width * (layout.height - layout.edge(group.diameter, face))


def _rows_along(face: Part, rows: list[BarRow], height: float) -> list[BarRow]:
    """Return those of `rows` that line the `face` TOP or BOTTOM of a section `height` mm deep.

    If no bars were given for that face, the outermost layer is taken, provided that it lies in that
    half of the section.
    """
    face_rows = [row for row in rows if row.part == face]
    if face_rows:
        return face_rows
    depths = [row.depth for row in rows]
    outermost = min(depths) if face == TOP else max(depths)
    nearer_face = TOP if outermost < height / 2 else BOTTOM
    if nearer_face != face:
        return []
    return [row for row in rows if row.part == LAYERS and row.depth == outermost]
